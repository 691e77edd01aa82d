import { assert, assertAlmostEquals, assertEquals, assertStringIncludes } from "@std/assert";
import { CLI, finish, testInFolder, until } from "../../support/process.ts";

/** f(x) = 2 x1 - 1. */
const model = (type: string, more = "") =>
  `svm_type ${type}\nkernel_type linear\nnr_class 2\ntotal_sv 1\nrho 1\n${more}SV\n2 1:1\n`;
const CLASSIFIER = model("c_svc", "label 7 3\nnr_sv 1 0\n");
const lines = (count: number, line: (k: number) => string) =>
  Array.from({ length: count }, (_, k) => `${line(k)}\n`).join("");

testInFolder(
  "a file of many batches gets every line, one score, and true row numbers",
  async (folder) => {
    folder.write("m", CLASSIFIER);
    const rows = lines(300_000, (k) => `${k % 4 === 0 ? 3 : 7} 1:${k % 2}.125`);
    folder.write("d", rows);
    assertEquals(
      await folder.ok("predict --values d m out"),
      "Accuracy = 75% (225000/300000) (classification)\n",
    );
    const expected = `label 7/3\n${lines(300_000, (k) => k % 2 ? "7 1.25" : "3 -0.75")}`;
    assert(folder.read("out") === expected);
    for (
      const [last, message] of [["3 1:x", "line 300001"], ["3 1:1e308", "row 300000 overflowed"]]
    ) {
      folder.write("d", rows + last);
      const { code, out, err } = await folder.svm("predict d m");
      assertStringIncludes(err, message);
      assertEquals([code, out], [1, ""]);
    }
  },
);

testInFolder(
  "a late error or Ctrl-C in a long prediction leaves the old file and no other",
  async (folder) => {
    folder.write("m", model("epsilon_svr"));
    folder.write("out", "old");
    // Each row gives a long line, so the output is soon too large to be held back.
    const rows = "0 1:1e20\n".repeat(400_000);
    const failed = await folder.svm("predict - m out", `${rows}oops`);
    assertStringIncludes(failed.err, "line 400001");
    assertEquals([failed.code, folder.read("out"), folder.list()], [1, "old", ["m", "out"]]);

    const child = new Deno.Command(Deno.execPath(), {
      args: [...CLI, "predict", "-", "m", "out"],
      cwd: folder.path,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const writer = child.stdin.getWriter();
    await writer.write(new TextEncoder().encode(rows));
    // The input stays open, so output that shows was streamed.
    await until(() => folder.list().length === 3);
    child.kill("SIGINT");
    const { code } = await finish(child);
    await writer.close().catch(() => {});
    assertEquals([code, folder.read("out"), folder.list()], [130, "old", ["m", "out"]]);
  },
);

testInFolder("a table's dropped rows keep their places among many class pairs", async (folder) => {
  // Class k lies at k, so the hard margin of a pair is at its middle, with values of 1 and -1 at its ends.
  const name = (k: number) => `é${String(k).padStart(2, "0")}`;
  folder.write("t.csv", `x,y\n${lines(60, (k) => `${k},${name(k)}`)}`);
  await folder.ok("train -q -t 0 -c 1000 -e 1e-6 --label y t.csv m");
  const isDropped = (k: number) => k % 7 === 0 || k > 395;
  folder.write("new.csv", `id,x\n${lines(400, (k) => `${k},${isDropped(k) ? "NA" : k % 60}`)}`);
  const [header, ...rows] = (await folder.ok("predict --missing drop --values new.csv m")).slice(
    0,
    -1,
  ).split("\n");
  assert(header.startsWith("label,é00/é01,é00/é02,") && header.endsWith(",é58/é59"));
  assertEquals(rows.length, 400);
  rows.forEach((row, k) => {
    if (isDropped(k)) return assertEquals(row, "");
    const cells = row.split(",");
    assertEquals([cells[0], cells.length], [name(k % 60), 1 + 60 * 59 / 2]);
    assertAlmostEquals(Number(cells[2]), 1 - k % 60, 1e-3);
  });
  // The first chunks have no row left.
  const out = await folder.ok("predict --missing drop - m", `id,x\n${"1,NA\n".repeat(9000)}2,3\n`);
  assert(out === `${"\n".repeat(9000)}é03\n`);
});

testInFolder("probabilities come before decision values", async (folder) => {
  folder.write("m", model("c_svc", "label 7 3\nprobA -1\nprobB 0\nnr_sv 1 0\n"));
  // 1 / (1 + e^-1) = 0.731059.
  assertEquals(
    await folder.ok("predict -b 1 --values - m", "7 1:1\n"),
    "labels 7 3 7/3\n7 0.731059 0.268941 1\n",
  );
  folder.write("m", model("one_class"));
  assertEquals(await folder.ok("predict --values - m", "1 1:0.25\n"), "label value\n-1 -0.5\n");
});

testInFolder(
  "features with no scaling get one warning, and --strict refuses them",
  async (folder) => {
    await folder.ok("train -q --scale - m", "1 1:1\n2 1:2\n");
    folder.write("d", `1 1:1 5:1\n${"1 1:1\n".repeat(300_000)}1 1:1 9:1\n`);
    assertEquals((await folder.svm("predict d m out")).err.match(/dropped.*/g), ["dropped: 5, 9"]);
    const { code, err } = await folder.svm("predict --strict d m other");
    assertStringIncludes(err, "lacked them: 5, 9");
    assertEquals([code, folder.list()], [1, ["d", "m", "out"]]);
  },
);

testInFolder("--strict refuses a category that training never saw", async (folder) => {
  await folder.ok("train -q --label y - m", "c,y\np,a\nq,b\n");
  assertEquals((await folder.svm("predict - m", "c\nr\n")).code, 0);
  const { code, out, err } = await folder.svm("predict --strict - m", "c\nr\n");
  assertStringIncludes(err, "not in the training data");
  assertEquals([code, out], [1, ""]);
});

testInFolder(
  "a one-class model keeps LIBSVM's accuracy, and warns of other labels",
  async (folder) => {
    folder.write("m", model("one_class"));
    const accuracy = (text: string) => `Accuracy = ${text} (classification)\n`;
    assertEquals(await folder.svm("predict - m out", "+1 1:1\n-1 1:0\n"), {
      code: 0,
      out: accuracy("100% (2/2)"),
      err: "",
    });
    const { out, err } = await folder.svm("predict - m out", "1 1:1\n0 1:0\n");
    assertEquals(out, accuracy("50% (1/2)"));
    assertStringIncludes(err, "has the label 0");
  },
);

testInFolder("a one-class pipeline scores its training label as the inlier", async (folder) => {
  await folder.ok("train -q -s 2 -n 0.2 -g 0.1 --scale - m", "5 1:1\n5 1:2\n5 1:2\n5 1:2\n5 1:3\n");
  const rows = ["1:2", "1:90"];
  for (const [yes, no] of [[5, 1], [1, -1]]) {
    const { out, err } = await folder.svm(
      "predict - m out",
      `${yes} ${rows[0]}\n${no} ${rows[1]}\n`,
    );
    assertEquals([out, err], ["Accuracy = 100% (2/2) (classification)\n", ""]);
  }
});
