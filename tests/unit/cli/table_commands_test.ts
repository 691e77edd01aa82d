// What the commands and searches make of a table's notation and labels.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { ROOT, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const random = uniform(2);
const NORMAL = Array.from({ length: 60 }, () => [random(), random()]);
/** Two rows lie in the middle and two far away. The last is labelled normal, so 3 of 4 are right. */
const TEST = [[0.5, 0.5], [0.45, 0.55], [9, 9], [-9, 9]];
const table = (rows: number[][], labels: string[]) =>
  `a,b,y\n${rows.map((row, k) => `${row},${labels[k] ?? labels[0]}\n`).join("")}`;

testInFolder(
  "a range file of version 2 opens, and is written only where it is needed",
  async (folder) => {
    const range = `${ROOT}tests/fixtures/v2/table.range`;
    // The sizes 1.5 and 10.5 scale to -1 and 1, and a missing one is their mean.
    const scaled = await folder.ok(`scale -r ${range} -`, "size\tkind\n8,250\t007\n-999\t010\n");
    assertEquals(scaled, "7 1:0.5\n10\n");
    for (const [flag, isNew] of [["--na -99", true], ["--missing mean", false]] as const) {
      await folder.ok(`scale --label y ${flag} -s r -`, table(TEST, ["a"]));
      assertEquals(folder.read("r").includes("format version 2"), isNew);
    }
  },
);

testInFolder("easy, train and predict score a one-class model by its inlier", async (folder) => {
  const write = (name: string, text: string) => Deno.writeTextFileSync(folder.at(name), text);
  write("a.csv", table(NORMAL, ["ok", "bad"]));
  write("b.csv", table(TEST, ["ok", "ok", "bad"]));
  write("a", svm.svmFormatProblem(NORMAL.map(() => 0), NORMAL));
  write("b", svm.svmFormatProblem([0, 0, 1, 0], TEST));
  for (const [flags, ending] of [["--label y --inlier ok", ".csv"], ["--threads 1", ""]]) {
    const training = `-s 2 -n 0.1 ${flags}`;
    const easy = await folder.ok(`easy ${training} --gammas 0.1 a${ending} b${ending}`);
    assertStringIncludes(easy, "Accuracy = 75%");
    await folder.ok(`train ${training} -g 0.1 --scale a${ending} m`);
    assertStringIncludes(await folder.ok(`predict b${ending} m out`), "Accuracy = 75%");
  }
});

testInFolder(
  "easy scores classes whose codes are long, and predict can be strict",
  async (folder) => {
    const rows = (count: number) => `0,red,4000000001\n9,blue,4000000002\n`.repeat(count);
    Deno.writeTextFileSync(folder.at("a.csv"), `x,hue,y\n${rows(5)}`);
    assertStringIncludes(
      await folder.ok("easy --label y -c 1 --gammas 1 --model m a.csv a.csv"),
      "= 100%",
    );
    assertEquals(folder.read("a.csv.predict"), "4000000001\n4000000002\n".repeat(5));
    const refused = await folder.svm("predict --strict - m", "x,hue\n1,pink\n");
    assert(refused.code !== 0 && refused.out === "" && refused.err.includes("hue=pink"));
  },
);

Deno.test("searches and cross-validation score a one-class model by its inlier", async () => {
  const fixed = { svmType: 2, nu: 0.1 };
  const zeros = new svm.SvmProblem(NORMAL.map(() => 0), NORMAL);
  const held = new svm.SvmProblem([0, 0, 1, 0], TEST);
  const search = await svm.crossValidationSearch(zeros, held, { ...fixed, gammas: [0.1] });
  assertEquals([search.best.score, search.pipeline.evaluateDataset(held).value], [75, 75]);
  const mixed = await svm.readCsv(table(NORMAL, ["ok", "bad"]), { label: "y" });
  const signs = new svm.SvmProblem(NORMAL.map((_, k) => k === 1 ? -1 : 1), NORMAL);
  const { score } = await svm.crossValidate(signs, { ...fixed, gamma: 0.1 });
  assertEquals(
    (await svm.crossValidate(mixed, { ...fixed, gamma: 0.1, inlier: "ok" })).score,
    score,
  );
  const grid = { ...fixed, gammas: [0.1] };
  assertEquals((await svm.gridSearch(mixed, { ...grid, inlier: "ok" })).best.score, score);
  assertStringIncludes((await withWarnings(() => svm.gridSearch(mixed, grid)))[1], "as inlier");
});

testInFolder(
  "subset draws whole groups, and a flag that has no effect gets a notice",
  async (folder) => {
    const rows = Array.from(
      { length: 60 },
      (_, k) => `p${k % 12},${k},${k % 2 ? "ill" : "well"}\n`,
    );
    folder.write("t.csv", `patient,x,state\n${rows.join("")}`);
    const { code, err } = await folder.svm(
      "subset --label state --group patient --words x t.csv 20 a b",
    );
    const [a, b] = ["a", "b"].map((name) => folder.read(name).match(/^p\d+/gm)!);
    assertEquals([code, a.length, b.length, a.filter((key) => b.includes(key))], [0, 20, 40, []]);
    assertStringIncludes(err, "--words is ignored");
    await folder.ok("grid -q --label state -g 1 --costs 1,2 -out g t.csv");
    assertStringIncludes((await folder.svm("grid --merge --refine g")).err, "--refine is ignored");
    await folder.ok("scale --label state -s range t.csv");
    assertStringIncludes(
      (await folder.svm("scale --standardize -r range t.csv")).err,
      "--standardize is ignored",
    );
  },
);

testInFolder(
  "a one-class model needs no label in grid, or for a table of one column",
  async (folder) => {
    const values = Array.from({ length: 40 }, (_, k) => Math.sin(k).toFixed(3));
    folder.write("one.csv", `a\n${values.join("\n")}\n`);
    folder.write("two.csv", `a,b\n${values.map((value, k) => `${value},${k % 3}`).join("\n")}\n`);
    for (const name of ["one.csv", "two.csv"]) {
      await folder.ok(`grid -s 2 -g 1 --nus 0.1,0.2 ${name}`);
      await folder.ok(`easy -s 2 -g 1 --nus 0.1,0.2 --model p ${name}`);
      assertEquals(await folder.ok("predict - p", "a,b\n99,1\n"), "-1\n");
    }
  },
);

testInFolder(
  "easy and a report predict the test rows once, and warn of them once",
  async (folder) => {
    folder.write("train", "1 1:1\n1 1:2\n-1 1:-1\n-1 1:-2\n");
    folder.write("test", "1 1:1 7:1\n-1 1:-1\n");
    for (
      const line of ["easy -c 1 -g 1 --model p train test", "predict --report r.json test p out"]
    ) {
      const { code, err } = await folder.svm(line);
      assertEquals([code, err.match(/no scaling.*: 7/g)?.length], [0, 1]);
    }
  },
);
