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
import {
  PENGUINS,
  quietly,
  synthetic,
  uniform,
  wine,
  wineRegression,
  withWarnings,
  withWorker,
} from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { binary, search, SMALL } from "../../support/search.ts";

await withWorker(sharedEngine());
const wide = ((data) => new svm.SvmProblem(data.labels, data.x))(
  synthetic({ rows: 150, features: 80, classes: 3 }),
);

Deno.test("every cell scores what a separate run scores, on any number of threads", async () => {
  const cases: [svm.SvmProblem, svm.SearchOptions, svm.TrainOptions][] = [
    [binary, SMALL, {}],
    [wine, SMALL, {}],
    [wide, { costs: [10, 1], gammas: [0.001, 0.01, 0.1] }, {}],
    [wide, { costs: [1], gammas: [0.1], degrees: [2, 3], coef0s: [0.5, 1] }, {
      kernelType: "polynomial",
    }],
    [wine, { nus: [0.2, 0.5], gammas: [0.1, 1] }, { svmType: "nu_svc" }],
    [wine, { nus: [0.2, 0.5], gammas: [0.1] }, { svmType: "one_class" }],
    [wine, { costs: [0.02, 1], gammas: [2] }, { probability: true }],
    [wineRegression, { costs: [0.3, 1, 10], epsilons: [0.05, 0.2], gammas: [0.1] }, {
      svmType: "epsilon_svr",
    }],
    [wineRegression, { costs: [0.3, 1, 10], nus: [0.3, 0.6] }, {
      svmType: "nu_svr",
      kernelType: "linear",
    }],
  ];
  for (const [problem, axes, fixed] of cases) {
    const options = { ...fixed, tolerance: 1e-7 };
    const { cells } = await search(problem, { ...options, ...axes, threads: 2 });
    for (const { score, status, ...point } of cells) {
      assertEquals(status, "ok");
      assertAlmostEquals(
        score,
        svm.svmTrain(problem, { ...options, ...point, folds: 5 }),
        1e-6,
        JSON.stringify(point),
      );
    }
    assertEquals(
      (await search(problem, { ...options, ...axes, threads: 1, cacheSize: 500 })).cells,
      cells,
    );
  }
});

Deno.test("the default grid is grid.py's, and its model is trained at the best point", async () => {
  const { axes, cells, best, model } = await search(wine);
  assertEquals(axes.map(({ values }) => values.map(Math.log2)), [[
    -5,
    -3,
    -1,
    1,
    3,
    5,
    7,
    9,
    11,
    13,
    15,
  ], [3, 1, -1, -3, -5, -7, -9, -11, -13, -15]]);
  assertEquals([cells.length, best.score], [110, Math.max(...cells.map(({ score }) => score))]);
  assertEquals(
    model.toString(),
    svm.svmTrain(wine, { cost: best.cost, gamma: best.gamma }).toString(),
  );
  assertEquals((await search(wine, { cost: 2 })).axes.map(({ name }) => name), ["gamma"]);
});

Deno.test("a tie goes to the smaller C, and only a rise toward the edge gets a warning", async () => {
  const easy = new svm.SvmProblem([1, 1, -1, -1], [[1], [1.1], [-1], [-1.1]]);
  const [{ best }, warnings] = await withWarnings(() =>
    svm.crossValidationSearch(easy, easy, { costs: [8, 2, 4], gammas: [1] })
  );
  assertEquals(best, { cost: 2, gamma: 1, score: 100 });
  assertMatch(warnings, /^All cells tie at 100[^\n]*$/);
  // At a cost near 0 the model predicts its larger class, and at 1 it separates the two.
  const uneven = new svm.SvmProblem([1, 1, 1, -1], [[1], [1.1], [1.2], [-1]]);
  const advice = async (costs: number[]) =>
    (await withWarnings(() => svm.crossValidationSearch(uneven, uneven, { costs, gammas: [1] })))[
      1
    ];
  assertStringIncludes(await advice([0.001, 0.01, 4]), "edge (cost = 4 is the largest tried)");
  assertEquals(await advice([0.001, 4, 8]), "");
});

Deno.test("crossValidationSearch scores each pair on the held-out set", async () => {
  for (const [training, held] of [svm.trainTestSplit(wine), svm.trainTestSplit(binary)]) {
    const { cells } = await quietly(() =>
      svm.crossValidationSearch(training, held, {
        ...SMALL,
        tolerance: 1e-7,
        evaluator: svm.MacroF1,
      })
    );
    for (const { cost, gamma, score } of cells) {
      assertEquals(
        score,
        svm.svmTrain(training, { cost, gamma, tolerance: 1e-7 }).evaluateDataset(held, {
          evaluator: svm.MacroF1,
        }).value,
      );
    }
  }
});

Deno.test("on 900 against 100, accuracy picks a model that ignores the small class and the geometric mean does not", async () => {
  const sample = (seed: number) => {
    // Where the small class lies, the large one is still a little denser.
    const random = uniform(seed);
    const y = Array.from({ length: 1000 }, (_, k) => k < 900 ? 0 : 1);
    return new svm.SvmProblem(y, y.map((label) => [random() * (label ? 0.3 : 1), random()]));
  };
  const [training, held, test] = [1, 2, 3].map(sample);
  const grid = { costs: [0.1, 10, 1000], gammas: [0.5, 30, 1000] };
  const recallBy = async (evaluator: svm.EvaluatorClass) => {
    const { model } = await quietly(() =>
      svm.crossValidationSearch(training, held, { ...grid, evaluator })
    );
    return model.evaluateDataset(test, { evaluator: svm.ClassRecall(1) }).value;
  };
  assertEquals(await recallBy(svm.OverallAccuracy), 0);
  assert(await recallBy(svm.GeometricMean) > 0.15);
});

testInFolder(
  "a user's evaluator, for which lower is better, works with threads, files and plots",
  async (folder) => {
    class Mistakes {
      #count = 0;
      get value() {
        return this.#count;
      }
      addResult(actual: number, prediction: number) {
        if (actual !== prediction) this.#count++;
      }
      betterThan(other?: svm.Evaluator | null) {
        return !other || this.value < other.value;
      }
    }
    const options = { ...SMALL, evaluator: Mistakes, threads: 2 };
    const own = await search(binary, { ...options, out: folder.at("out") });
    const { best } = await search(binary, SMALL);
    assertEquals([own.best, own.metric], [
      { ...best, score: Math.round(4 * (100 - best.score)) },
      "Mistakes",
    ]);
    assertEquals((await search(binary, { ...options, resume: folder.at("out") })).best, own.best);
    assertEquals(own.plot().data[0].reversescale, true);
  },
);

Deno.test("cells that fail or do not converge are marked, and the search goes on", async () => {
  const [{ cells, best }, warnings] = await withWarnings(() =>
    svm.gridSearch(wine, { svmType: "nu_svc", nus: [0.95, 0.3], gamma: 0.1 })
  );
  assertEquals([cells.map(({ status }) => status), cells[0].score, best.nu], [
    ["failed", "ok"],
    NaN,
    0.3,
  ]);
  assertStringIncludes(warnings, "1 of 2 cells failed. The first: Cannot train with nu = 0.95");
  assertEquals(
    (await search(binary, { costs: [100], gamma: 1, maxIterations: 9 })).cells[0].status,
    "unconverged",
  );
  await assertRejects(
    () => search(wine, { svmType: "nu_svc", nus: [0.95] }),
    RangeError,
    "Every cell failed",
  );
});

Deno.test("refining adds cells half way to the best one's neighbours", async () => {
  const coarse = await search(binary, SMALL);
  const fine = await search(binary, { ...SMALL, refine: 1 });
  const added = fine.cells.slice(coarse.cells.length);
  const steps = (a: number, b: number) => Math.abs(Math.log2(a / b));
  assert(added.length >= 3 && fine.best.score >= coarse.best.score);
  for (const { cost, gamma } of added) {
    assertEquals(Math.max(steps(cost, coarse.best.cost), steps(gamma, coarse.best.gamma)), 1);
  }
});

Deno.test("with scale, the best model takes raw rows", async () => {
  const data = await svm.readCsv(PENGUINS, { label: "species", missing: "mean" });
  const { model } = await quietly(() => svm.gridSearch(data, { ...SMALL, scale: true }));
  assert(model instanceof svm.Pipeline && model.evaluateDataset(data).value > 98);
});

Deno.test("bad search options get clear errors", async () => {
  const cases: [unknown, string][] = [
    [{ log2c: [1, 5, -1] }, "log2c must be"],
    [{ log2c: [1, 5, 0] }, "log2c must be"],
    [{ costs: [] }, "costs must be a list"],
    [{ costs: [-1] }, "cost (-c) must be"],
    [{ costs: [1], cost: 2 }, "only one of costs and cost"],
    [{ cost: 1, gamma: 1 }, "nothing to search"],
    [{ gamas: [1] }, 'Unknown option "gamas"'],
    [{ svmType: 3, evaluator: svm.OverallAccuracy }, "not for a regression"],
    [{ shard: [0, 2] }, "1 <= K <= N"],
  ];
  for (const [options, message] of cases) {
    await assertRejects(() => search(wine, options as svm.SearchOptions), Error, message);
  }
});
