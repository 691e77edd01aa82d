// The flags for folds and reports.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { CLI, run, testInFolder } from "../../support/process.ts";
import { expected, records } from "../../support/scikit_learn.ts";

const csv = (rows: typeof records) =>
  `site,strong,weak,label\n${
    rows.map(({ strong, weak, label }, k) => `s${k % 7},${strong},${weak},${label}\n`).join("")
  }`;
const EASY = "easy --label label --group site --costs 1,4 -g 0.5";

testInFolder("easy keeps its lines in a pipe, and reports when it is asked to", async (folder) => {
  folder.write("a.csv", csv(records.slice(0, 100)));
  folder.write("b.csv", csv(records.slice(100)));
  const piped = await folder.svm(`${EASY} a.csv b.csv`);
  assert(
    /^Best c=\S+ CV rate=\S+\nOutput model: \S+\nOutput prediction: \S+\nAccuracy = .*\n$/.test(
      piped.out,
    ),
  );
  assertStringIncludes(piped.err, "share 7 groups with the training rows");
  const named = await folder.ok(`${EASY} --evaluator f1:yes --report r.json a.csv b.csv`);
  const { scores: [score], units } = JSON.parse(folder.read("r.json"));
  assertStringIncludes(named, `F1 of class yes = ${Number(score.value.toPrecision(6))}\n`);
  assertEquals(units, { kind: "groups", count: 7 });

  const predict = "b.csv a.csv.pipeline.json";
  await folder.ok(`predict --evaluator f1:yes --report p.json ${predict} out`);
  assertEquals(JSON.parse(folder.read("p.json")).scores[0], score);
  assertEquals(folder.read("out"), folder.read("b.csv.predict"));
  assertStringIncludes(
    await folder.ok(`predict --evaluator mcc ${predict} out`),
    "Matthews correlation = ",
  );
  assert(
    (await folder.ok(`predict --report - ${predict}`)).startsWith(
      'Predicting "label": 103 test rows',
    ),
  );
  // New rows need no group.
  assertEquals(await folder.ok("predict - a.csv.pipeline.json", "strong,weak\n2,0\n"), "yes\n");

  assertStringIncludes(
    await folder.ok(`${EASY} --test-size 0.3 --report r.html a.csv`),
    "Accuracy = ",
  );
  assertStringIncludes(folder.read("r.html"), "keeps its rows together in folds");
  const faults = [
    [`${EASY} --report r.pdf a.csv`, ".html, .json or .txt"],
    [`${EASY} --test-size 0.3 a.csv b.csv`, "no test data"],
    [`predict --evaluator f1:maybe ${predict}`, 'label "maybe"'],
    ["train --label label --ordered a.csv", "folds of -v"],
  ];
  for (const [line, message] of faults) {
    const { code, err } = await folder.svm(line);
    assert(code !== 0 && err.includes(message), `${line}: ${err}`);
  }
});

testInFolder("on a terminal, easy ends with the report", async (folder) => {
  folder.write("a.csv", csv(records));
  const line = `${Deno.execPath()} ${CLI.join(" ")} ${EASY} a.csv`;
  const { out } = await run("script", ["-qec", line, "/dev/null"], { cwd: folder.path });
  assertStringIncludes(out, "203 rows, cross-validated in 5 folds by group");
  assert(out.includes("95% interval") && !out.includes("CV rate"));
  const plain = await run("script", ["-qec", `${line} --auto no`, "/dev/null"], {
    cwd: folder.path,
  });
  assert(plain.out.includes("CV rate") && !plain.out.includes("95% interval"));
}, { ignore: Deno.build.os !== "linux" });

testInFolder("train and grid take ordered and given folds", async (folder) => {
  folder.write("a.csv", csv(records));
  const range = (from: number, to: number) => Array.from({ length: to - from }, (_, k) => from + k);
  const splits = expected.ordered.tests.map(([from, last]: number[]) => ({
    train: range(0, from),
    test: range(from, last + 1),
  }));
  folder.write("folds.json", JSON.stringify(splits));
  const flags = "--label label --ignore site -g 0.5";
  const ordered = await folder.ok(`train ${flags} -v 4 --ordered a.csv`);
  assertEquals(await folder.ok(`train ${flags} --splits folds.json a.csv`), ordered);
  // The four blocks have 160 rows.
  const rate = Number(/([\d.]+)%/.exec(ordered)![1]);
  assert(Number.isInteger(Number((rate * 1.6).toFixed(3))));
  const last = await folder.ok(`grid ${flags} -q --costs 1 --splits folds.json a.csv`);
  assertEquals(Number(last.split(" ")[1]), rate);
  assertStringIncludes(folder.read("a.csv.out"), "4 given folds");
});
