// What searches and reports tell the user, and the forms in which they take options.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, synthetic, uniform, withWarnings } from "../../support/data.ts";
import { binary } from "../../support/search.ts";

Deno.test("the advice to widen a grid names options that work, and that go beyond its edge", async () => {
  const warningsOf = async (options: svm.SearchOptions) =>
    (await withWarnings(() => svm.gridSearch(binary, options)))[1];
  const [, advice] = /such as (.*)/.exec(await warningsOf({ log2c: [-9, -3, 2], gamma: 0.5 }))!;
  assertEquals(advice, "log2c: [-5, 3, 2]");
  const { axes } = await quietly(() => svm.gridSearch(binary, { log2c: [-5, 3, 2], gamma: 0.5 }));
  assertEquals(axes, [{ name: "cost", values: [1 / 32, 1 / 8, 1 / 2, 2, 8] }]);
  assertMatch(
    await warningsOf({ costs: [0.001, 0.01, 0.1], gamma: 0.5 }),
    /such as costs: \[0.01, 0.1, 1, 10, 100\]$/,
  );
});

Deno.test("the advice on a regression's cost is for a larger one, and heeds the largest gamma", async () => {
  const { x, targets } = synthetic({ rows: 200 });
  const problem = new svm.SvmProblem(targets.map((target) => 30 * target), x);
  const options = { svmType: 3, kernelType: 1 };
  const [, searched] = await withWarnings(() =>
    svm.gridSearch(problem, { ...options, costs: [2048], gammas: [1e-4, 0.1] })
  );
  assert(!searched.includes("too small"), searched);
  const [, single] = await withWarnings(() =>
    svm.svmTrain(problem, { ...options, cost: 2048, gamma: 0.005 })
  );
  assert(Number(/Try cost (\S+) or more/.exec(single)![1]) > 2048);
});

Deno.test("a search takes a string of options", async () => {
  const [{ cells }, same] = await quietly(() =>
    Promise.all([
      svm.gridSearch(binary, "-t 0 -log2c -1,3,2 -v 3"),
      svm.gridSearch(binary, { kernelType: 0, log2c: [-1, 3, 2], folds: 3 }),
    ])
  );
  assertEquals([cells.length, cells], [3, same.cells]);
  const [training, test] = svm.trainTestSplit(binary);
  const held = await quietly(() =>
    svm.crossValidationSearch(training, test, "-log2c null -log2g 1,0,-1")
  );
  assertEquals(held.axes, [{ name: "gamma", values: [2, 1] }]);
  await assertRejects(() => svm.gridSearch(binary, "-log2c 1"), RangeError, "log2c");
});

Deno.test("warnings and errors call a class by its name", async () => {
  const random = uniform(1);
  const kinds = Array.from({ length: 63 }, (_, k) => k < 3 ? "ferret" : k % 2 ? "cat" : "dog");
  const pets = kinds.map((kind) => ({ grams: 1000 * random(), kind }));
  const [, warnings] = await withWarnings(() => svm.easy(pets, { label: "kind", gamma: 1 }));
  assertStringIncludes(warnings, 'some folds lack them: "ferret" (3 rows)');
  const data = svm.fromRecords(pets, { label: "kind" });
  await assertRejects(
    () => svm.Pipeline.train(data, "-s 1 -n 0.5"),
    RangeError,
    'classes "ferret" and "',
  );
  const [, alone] = await withWarnings(() => svm.Pipeline.train(data.selectRows([0, 1, 2])));
  assertStringIncludes(alone, 'always predicts "ferret"');
});

Deno.test("a correlation that looks fine does not hide a model that is worse than the mean", async () => {
  const { x, targets } = synthetic({ rows: 200 });
  const model = svm.svmTrain(targets, x, "-s 3");
  const shifted = new svm.SvmProblem(targets.map((target) => target + 5), x);
  const report = await quietly(() =>
    svm.modelReport(model, shifted, { evaluator: svm.SquaredCorrelation })
  );
  assert(report.scores[0].value > 0.5);
  assertMatch(report.warnings[0], /no better than always predicting the mean/);
});

Deno.test("a share is shown in one way, whatever its name", async () => {
  class Errors extends svm.OverallAccuracy {
    override readonly name = "Error rate (%)";
    override get value() {
      return 100 - super.value;
    }
  }
  const report = await quietly(() =>
    svm.modelReport(svm.svmTrain(binary), binary, { evaluator: Errors })
  );
  const [errors, accuracy] = ["Error rate", "Accuracy"].map((name) =>
    Number(new RegExp(`${name} +(\\d+\\.\\d)% `).exec(String(report))![1])
  );
  assertAlmostEquals(errors + accuracy, 100, 0.11);
});
