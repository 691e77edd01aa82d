import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { withSteppedClock } from "../../support/clock.ts";
import {
  PENGUINS,
  quietly,
  synthetic,
  uniform,
  WINE,
  wine,
  withWarnings,
  withWorker,
} from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

await withWorker(sharedEngine());

testInFolder(
  "easy tunes a regression whatever the targets' unit, and saves its pipeline",
  async (folder) => {
    // A signal of variance 1/2 and noise of variance 0.03, so R² can reach 0.94.
    const random = uniform(1);
    const x = Array.from({ length: 200 }, () => [2 * Math.PI * random()]);
    const targets = x.map(([angle]) => Math.sin(angle) + 0.6 * (random() - 0.5));
    const score = async (unit: number) => {
      const [training, test] = svm.trainTestSplit(
        new svm.SvmProblem(targets.map((value) => unit * value), x),
      );
      const { evaluation, predictions } = await quietly(() =>
        svm.easy(training, test, { evaluator: svm.RSquared, save: folder.at("p.json") })
      );
      assertEquals((await svm.Pipeline.load(folder.at("p.json"))).predict(test), predictions);
      return evaluation!.value;
    };
    const plain = await score(1);
    assert(plain > 0.9);
    assertAlmostEquals(await score(2 ** 17), plain, 0.01);
  },
);

Deno.test("a one-class model is scored by its inlier: the only label, or the one that is named", async () => {
  const random = uniform(2);
  const normal = Array.from({ length: 60 }, () => [random(), random()]);
  // Two rows lie in the middle and two far away. The last is labelled normal, so 3 of 4 are right.
  const x = [[0.5, 0.5], [0.45, 0.55], [9, 9], [-9, 9]];
  const table = (rows: number[][], labels: string[]) =>
    `a,b,y\n${rows.map((row, k) => `${row},${labels[k] ?? labels[0]}\n`).join("")}`;
  const options = { svmType: 2, nus: [0.1], gammas: [0.1] };
  const check = async (result: Promise<svm.EasyResult>, test: svm.SvmProblem) => {
    const { search, evaluation, predictions, pipeline } = await result;
    assert(search.best.score > 75);
    assertEquals([predictions, evaluation!.value], [[1, 1, -1, -1], 75]);
    assertEquals(svm.Pipeline.fromJSON(JSON.stringify(pipeline)).evaluateDataset(test).value, 75);
  };
  for (const [good, bad] of [["0", "1"], ["ok", "fraud"], ["-1", "1"], ["1", "-1"]]) {
    const text = table(x, [good, good, bad, good]);
    const test = await svm.readCsv(text, { label: "y" });
    await check(svm.easy(table(normal, [good]), text, { ...options, label: "y" }), test);
    const mixed = table(normal, [good, bad]);
    await check(svm.easy(mixed, text, { ...options, label: "y", inlier: good }), test);
  }
  const zeros = new svm.SvmProblem(normal.map(() => 0), normal);
  for (const y of [[0, 0, 1, 0], [1, 1, -1, 1]]) {
    const test = new svm.SvmProblem(y, x);
    await check(svm.easy(zeros, test, options), test);
  }
  const mixed = await svm.readCsv(table(normal, ["ok", "fraud"]), { label: "y" });
  const [{ report }, warnings] = await withWarnings(() => svm.easy(mixed, options));
  assertStringIncludes(warnings, "as inlier");
  assertEquals(report!.scores.map(({ name }) => name), ["Flagged as outliers (%)"]);
  // Labels that are numbers are then compared with 1 and -1 as they are, as LIBSVM does.
  const numbers = new svm.SvmProblem(normal.map((_, k) => 1 + k % 2), normal);
  const { evaluation } = await quietly(() =>
    svm.easy(numbers, new svm.SvmProblem([1, 2, 2, 1], x), options)
  );
  assertEquals(evaluation!.value, 25);
  await assertRejects(() => svm.easy(mixed, { inlier: "fine" }), RangeError, '"fraud"');
  const numbered = await svm.Pipeline.train(new svm.SvmProblem([0, 0, 1, 0], x), "-s 2");
  const [, warning] = await withWarnings(() => numbered.evaluateDataset(numbers));
  assertStringIncludes(warning, "The score is misleading");
  const unnamed = await svm.Pipeline.train(mixed, "-s 2");
  await assertRejects(async () => await unnamed.evaluateDataset(mixed), TypeError, "inlier");
});

Deno.test("a time limit bounds all of easy, which then trains on fewer rows and says so", async () => {
  const { x, labels } = synthetic({ rows: 40_000 });
  const problem = new svm.SvmProblem(labels, x);
  // By this clock, time passes with the work's pauses, however fast the machine is.
  for (const own of [{}, { strategy: "full" }, { cost: 1000, gamma: 10 }] as const) {
    const [[{ pipeline }, seconds], warnings] = await withWarnings(() =>
      withSteppedClock(async () => {
        const start = performance.now();
        const options = { ...own, timeLimit: 2, testSize: 500, threads: 1 };
        const result = await svm.easy(problem, options);
        assert(result.evaluation!.value > 80);
        return [result, (performance.now() - start) / 1000] as const;
      }, 1)
    );
    assert(seconds < 3, `it took ${seconds} s`);
    assertMatch(warnings, /trained on \d+ of the 39500 rows/);
    assertEquals(warnings.includes("goes on by halving"), "strategy" in own);
    assert(pipeline.model.getNrSv() < Number(/trained on (\d+)/.exec(warnings)![1]));
  }
});

Deno.test("a model of fewer rows numbers its vectors among all rows", async () => {
  const { x, labels } = synthetic({ rows: 5000 });
  const problem = new svm.SvmProblem(labels, x);
  const options = { cost: 1, gamma: 1, scale: false };
  const { pipeline: { model } } = await quietly(() =>
    svm.easy(problem, { ...options, timeLimit: 1e-6 })
  );
  assert(model.getNrSv() < 800);
  assertEquals(model.getSV(), model.getSvIndices().map((index) => problem.x.row(index - 1)));
  const { pipeline } = await svm.easy(problem, { ...options, timeLimit: 1e5 });
  assertEquals(pipeline.model.toString(), svm.svmTrain(problem, "-c 1 -g 1").toString());
  await assertRejects(
    () => svm.easy(problem, { ...options, timeLimit: -1 }),
    RangeError,
  );
});

Deno.test("easy takes its options second, with the test rows among them or before them", () =>
  quietly(async () => {
    const options = { label: "species", costs: [1, 8], gamma: 0.1 };
    const { predictions, report } = await svm.easy(PENGUINS, { ...options, test: PENGUINS });
    assertEquals([predictions!.length, report.toJSON().judgedOn], [344, "test rows"]);
    assertEquals((await svm.easy(PENGUINS, PENGUINS, options)).predictions, predictions);
    await assertRejects(
      () => svm.easy(PENGUINS, PENGUINS, { test: PENGUINS }),
      TypeError,
      "{ test }",
    );

    const { x, labels } = synthetic();
    const problem = new svm.SvmProblem(labels, x);
    assertEquals((await svm.easy(problem, "-t 0 -log2c 0,2,1")).search.cells.length, 3);
    // Test rows come in many forms, and none is taken for options.
    const text = svm.svmFormatProblem(labels.map((label) => -label), x);
    const bytes = new TextEncoder().encode(text);
    const stream = {
      [Symbol.asyncIterator]: () => new Blob([bytes]).stream()[Symbol.asyncIterator](),
    };
    for (const test of [problem, text, bytes, new Response(text), stream]) {
      assertEquals((await svm.easy(problem, test)).predictions!.length, 60);
    }
  }));

Deno.test("the result of easy shows as its report, and is still a plain object", async () => {
  const result = await quietly(() =>
    svm.easy(PENGUINS, { label: "species", testSize: 0.25, gamma: 0.1 })
  );
  assertEquals(Deno.inspect(result), String(result.report));
  assertEquals(Object.keys({ ...result }).sort(), [
    "evaluation",
    "pipeline",
    "predictions",
    "report",
    "search",
  ]);
  const bundle = await Reflect.get(result, Symbol.for("Jupyter.display"))();
  assertStringIncludes(bundle["text/html"], "86 test rows");
  const fixed = await quietly(() => svm.easy(PENGUINS, { label: "species", cost: 1, gamma: 0.1 }));
  assertEquals(Deno.inspect(fixed), Deno.inspect(fixed.pipeline));
});

Deno.test("what auto chose is a note, which reaches the handler as warnings do", async () => {
  const heard: unknown[][] = [];
  const options = { label: "species", costs: [1e-4], gamma: 0.1 };
  const previous = svm.setWarningHandler((message, kind) => heard.push([kind, message]));
  await svm.easy(PENGUINS, options);
  svm.setWarningHandler((...all) => heard.push(all));
  await svm.readCsv(PENGUINS, { label: "species", auto: true });
  svm.setWarningHandler(previous);
  assertMatch(heard[0].join(), /^note,.*read by auto/);
  assertMatch(heard[1].join(), /^warning,The model is no better/);
  assertEquals(heard.at(-1), [heard[0][1]]);
});

Deno.test("classes that only the test rows have do not stop a report by AUC", async () => {
  const { x, labels } = synthetic({ rows: 200 });
  const test = new svm.SvmProblem(labels.map((label, k) => k < 5 ? 3 : label), x);
  const options = { test, evaluator: svm.RocAuc, cost: 1, gamma: 1 };
  const { evaluation, pipeline } = await quietly(() =>
    svm.easy(new svm.SvmProblem(labels, x), options)
  );
  assertEquals(
    evaluation!.value,
    pipeline.evaluateDataset(test, { evaluator: svm.ClassRocAuc(2) }).value,
  );
});

Deno.test("easy tells options from test rows, and names what it takes", async () => {
  await assertRejects(() => svm.easy(wine, "--test-size 0.25"), TypeError, "Unknown option");
  await assertRejects(() => svm.easy(wine, { tests: wine } as object), TypeError, "test, testSize");
  const result = await quietly(() => svm.easy(wine, ["-t", "0", "-log2c", "1,3,2"]));
  assertEquals(result.search.cells.map(({ cost }) => cost), [2, 8]);
  assertEquals(`${result}`, `${result.report}`);
});

testInFolder("a report that cannot be made leaves the old pipeline", async (folder) => {
  folder.write("kept.json", "old");
  const { code } = await folder.svm(`easy -c 4 -g 0.5 --report - --model kept.json ${WINE}`);
  assertEquals([code, folder.read("kept.json")], [1, "old"]);
});
