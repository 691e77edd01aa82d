// The preset and its recipes, and the corrections that plain easy shares with them.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { runBlocking } from "../../../src/common/pausable.ts";
import { recordOf } from "../../../src/model/svm_model.ts";
import { squaredSlopes } from "../../../src/steps/feature_weights.ts";
import { withSteppedClock } from "../../support/clock.ts";
import { quietly, synthetic, uniform, withWarnings } from "../../support/data.ts";

/** A price that is a power of a skewed size, within 5%, and columns of noise. */
function houses(seed: number, length: number) {
  const random = uniform(seed);
  return Array.from({ length }, () => {
    const size = Math.exp(5 * random());
    const noise = Array.from({ length: 6 }, (_, k) => [`noise${k}`, random()]);
    return { size, ...Object.fromEntries(noise), y: size ** 1.5 * (0.95 + 0.1 * random()) };
  });
}

Deno.test("the preset finds the logarithms, and its best point trains the same pipeline", async () => {
  const [rows, test] = [houses(1, 300), houses(2, 300)];
  const { pipeline, search, report, predictions } = await quietly(() =>
    svm.easy(rows, { label: "y", preset: "best", test })
  );
  const errors = test.map(({ y }, k) => Math.abs(Math.log(+predictions![k] / y)));
  assert(Math.max(...errors) < 0.25, `${Math.max(...errors)}`);
  const { recipe, cost, gamma } = search.best;
  assertMatch(recipe!, /\+log-target/);
  assertEquals(report!.toJSON().recipes![0].recipe, recipe);
  assertMatch(`${report}`, /recipes tried[^]*won[^]*laplacian/);
  const again = await quietly(() => svm.easy(rows, { label: "y", recipe, cost, gamma }));
  assertEquals(again.pipeline.predict(test), predictions);
  assertEquals(svm.Pipeline.fromJSON(JSON.stringify(pipeline)).predict(test), predictions);
  // The errors are within 5%, so a range that holds 90% is about that wide.
  const [{ low, high }] = pipeline.predictDetails([{ ...test[0], size: 100 }], { coverage: 0.9 });
  assert(850 < low! && low! < 1000 && 1000 < high! && high! < 1150, `${low} ${high}`);
});

Deno.test("a wild cell is named by plain easy, and does not move the preset", async () => {
  const table = (seed: number) => {
    const random = uniform(seed);
    return Array.from({ length: 80 }, (_, k) => ({
      amount: 40 + 20 * (k % 2) + 10 * random(),
      other: random(),
      y: k % 2 ? "high" : "low",
    }));
  };
  const rows = table(3);
  rows[7].amount = 9999999;
  const [, warnings] = await withWarnings(() => svm.easy(rows, { label: "y" }));
  assertMatch(warnings, /7.*"amount" is 9999999/);
  assert(!(await withWarnings(() => svm.easy(table(3), { label: "y" })))[1].includes("amount"));
  const { evaluation } = await quietly(() =>
    svm.easy(rows, { label: "y", preset: "best", test: table(4) })
  );
  assertEquals(evaluation!.value, 100);
});

Deno.test("the slopes of a model are its finite differences", () => {
  const { x, labels } = synthetic({ classes: 3 });
  const model = svm.svmTrain(labels, x, { gamma: 0.7 });
  const found = runBlocking(squaredSlopes(recordOf(model), svm.CsrMatrix.fromRows(x), 5));
  x[0].forEach((_, feature) => {
    const [below, above] = [-1e-4, 1e-4].map((step) =>
      model.predictValues(x.map((row) => row.with(feature, row[feature] + step))).flat()
    );
    const squares = above.reduce((total, value, k) => total + ((value - below[k]) / 2e-4) ** 2, 0);
    assertAlmostEquals(found[feature + 1] * (2 * 0.7) ** 2 / squares, 1, 1e-5);
  });
});

Deno.test("recipes race on larger samples, alike on any threads, and stop in time", async () => {
  const { x, labels } = synthetic({ rows: 2700, features: 3 });
  const run = (options: svm.EasyOptions) =>
    quietly(() =>
      svm.easy(new svm.SvmProblem(labels, x), { preset: "best", folds: 2, ...options })
    );
  const [one, two] = [await run({ threads: 1 }), await run({ threads: 2 })];
  assertEquals(JSON.stringify(one.pipeline), JSON.stringify(two.pipeline));
  const rows = one.report!.toJSON().recipes!.map(({ rows }) => rows);
  assertEquals([rows.length, rows[0], rows.at(-1)], [5, 2700, 1500]);
  const hurried = await withSteppedClock(() => run({ timeLimit: 0.01 }));
  assert(hurried.search.timedOut && hurried.search.best.recipe);
});

Deno.test("a rare class gets balanced weights, the AUC and a threshold", async () => {
  const { x, targets } = synthetic({ rows: 400 });
  const cut = targets.toSorted((a, b) => b - a)[32];
  const problem = new svm.SvmProblem(targets.map((target) => +(target > cut)), x);
  const { search, pipeline } = await quietly(() => svm.easy(problem, { preset: "best" }));
  assertMatch(search.best.recipe!, /\+balanced/);
  assertEquals([search.metric, pipeline.threshold?.label], ["ROC AUC", 1]);
  const byNu = await quietly(() => svm.easy(problem, { preset: "best", svmType: "nu_svc" }));
  assertEquals(byNu.report.toJSON().recipes!.length, 5);
});

Deno.test("a preset or a recipe refuses what it cannot honour", async () => {
  const rows = houses(5, 30);
  const cases: [object, string][] = [
    [{ preset: "good" }, 'preset must be "best"'],
    [{ recipe: "rbf+logs" }, "is no recipe"],
    [{ recipe: "linear+weights:1:1" }, "is no recipe"],
    [{ preset: "best", recipe: "rbf" }, "give no preset"],
    [{ preset: "best", auto: false }, "auto: false"],
    [{ preset: "best", resume: "cells.out" }, "results file"],
    [{ preset: "best", svmType: 2 }, "one-class"],
    [{ recipe: "rbf+balanced" }, "need C-SVC"],
    [{ recipe: "rbf", kernelType: 0 }, "other kernel"],
    [{ recipe: "rbf+log", scale: false }, "no scale"],
  ];
  for (const [options, message] of cases) {
    await assertRejects(
      () => quietly(() => svm.easy(rows, { label: "y", ...options })),
      Error,
      message,
    );
  }
  rows[0].y = 0;
  const run = () => quietly(() => svm.easy(rows, { label: "y", recipe: "rbf+log-target" }));
  await assertRejects(run, RangeError, "above 0");
});

Deno.test("plain easy grows its own grid but no given one, and points to the preset", async () => {
  // A fine wave with no noise asks for a larger cost than the grid has.
  const rows = Array.from({ length: 300 }, (_, k) => ({ a: k / 300 + 0.001, y: Math.sin(k / 4) }));
  const { search } = await quietly(() => svm.easy(rows, { label: "y" }));
  assert(search.best.cost > Math.max(...search.axes[0].values));
  const given = await quietly(() => svm.easy(rows, { label: "y", log2g: [0, 2, 2] }));
  assert(given.search.cells.every(({ gamma }) => gamma <= 4));
  assert(!`${given.report}`.includes("preset"));
  const { report } = await quietly(() => svm.easy(houses(6, 100), { label: "y" }));
  assertStringIncludes(`${report}`, 'preset "best"');
});
