import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { spreadOf } from "../../../src/common/arrays.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { ROUTES } from "../../../src/solver/routes.ts";
import { assertAllClose, quietly, synthetic, withWorker } from "../../support/data.ts";
import { assertOptimal } from "../../support/optimality.ts";

type Route = keyof typeof ROUTES;

/** The work's result with the route on or off, and how often its condition held. */
async function withRoute<T>(route: Route, isOn: boolean, work: () => T | Promise<T>) {
  const conditions = ROUTES as Record<Route, (...facts: never[]) => boolean>;
  const usual = conditions[route];
  let held = 0;
  conditions[route] = (...facts) => usual(...facts) && ++held > 0 && isOn;
  try {
    return { result: await quietly(work), held };
  } finally {
    conditions[route] = usual;
  }
}

const distinct = synthetic({ rows: 300 });
const repeated = {
  x: Array.from({ length: 4 }, () => distinct.x).flat(),
  labels: Array.from({ length: 4 }, () => distinct.labels).flat(),
};
const large = synthetic({ rows: 8200, features: 2 });
const noisy = { x: large.x, labels: large.labels.map((label, row) => row % 7 ? label : 3 - label) };
const CASES: [Route, { x: number[][]; labels: number[] }, svm.TrainOptions][] = [
  ["small", synthetic({ rows: 30 }), {}],
  ["merging", repeated, {}],
  ["smoothedNewton", synthetic({ rows: 900 }), { kernelType: "linear" }],
  ["coordinateDescent", synthetic({ rows: 900, features: 300, density: 0.01 }), {
    kernelType: "linear",
  }],
  ["coldStart", synthetic({ rows: 1500 }), { svmType: "nu_svc", nu: 0.6 }],
  ["float32", distinct, {}],
  ["parts", large, {}],
  ["momentum", synthetic({ rows: 1400, features: 8 }), { cost: 20 }],
  ["activeSet", synthetic({ rows: 900, features: 4 }), { cost: 10_000 }],
  ["climb", noisy, { cost: 100 }],
  ["nearMargin", noisy, { cost: 100 }],
  ["newtonStep", distinct, { cost: 1000 }],
];

for (const [route, { x, labels: y }, own] of CASES) {
  Deno.test(`a training reaches the same optimum without the route ${route}`, async () => {
    const options = { svmType: "c_svc", gamma: 1, threads: 1, ...own } as const;
    const on = await withRoute(route, true, () => svm.svmTrain(y, x, options));
    const { result: model } = await withRoute(route, false, () => svm.svmTrain(y, x, options));
    assert(on.held > 0 && model.converged);
    assertOptimal(model, { x, y, weights: y.map(() => 1) }, options);
    assertAlmostEquals(model.objective! / on.result.objective!, 1, 1e-3);
  });
}

Deno.test("Newton steps on all free variables solve each formulation, on any threads and cache", async () => {
  const { x, labels, targets } = synthetic({ rows: 700, features: 3 });
  // Too few repeats to be merged, so the block is singular.
  for (let row = 0; row < 50; row++) x[row] = x[row + 50];
  const weights = x.map((_, row) => row % 7 / 3);
  const cases: svm.TrainOptions[] = [
    { svmType: "c_svc", cost: 1e5 },
    { svmType: "c_svc", cost: 1e4, kernelType: "polynomial", degree: 5, coef0: 1 },
    { svmType: "nu_svc", nu: 0.15, tolerance: 1e-9 },
    { svmType: "one_class", nu: 0.3, gamma: 8, tolerance: 1e-9 },
    { svmType: "epsilon_svr", cost: 1000 },
    { svmType: "nu_svr", cost: 1e5 },
  ];
  await withWorker(sharedEngine());
  for (const own of cases) {
    const options = { gamma: 1, ...own };
    const y = String(own.svmType).endsWith("svr") ? targets : labels;
    const train = (more: svm.TrainOptions) => () =>
      svm.svmTrain(new svm.SvmProblem(y, x, { weights }), { ...options, ...more });
    const { result: model, held } = await withRoute("activeSet", true, train({ threads: 1 }));
    assert(held > 0 && model.converged, JSON.stringify(own));
    assertOptimal(model, { x, y, weights }, options);
    assertEquals(`${await quietly(train({ threads: 2, cacheSize: 0.2 }))}`, `${model}`);
  }
});

Deno.test("the effort of a training hardly grows with a large cost", () => {
  const { x, targets } = synthetic({ rows: 1500, features: 5 });
  const [lower, higher] = [2 ** 12, 2 ** 18].map((cost) =>
    svm.svmTrain(targets, x, { svmType: "epsilon_svr", gamma: 0.5, cost }).solves[0].iterations
  );
  assert(higher < 8 * lower, `${lower} and ${higher}`);
});

Deno.test("a climb that runs out of iterations does not leave a lower cost's solution", async () => {
  const { x, targets } = large;
  const variance = spreadOf(Float64Array.from(targets)) ** 2;
  for (const maxIterations of [12_000, 20_000, 30_000]) {
    const options = { svmType: "epsilon_svr", cost: 1000, maxIterations } as const;
    const train = () => svm.svmTrain(targets, x, options);
    const { result, held } = await withRoute("climb", true, train);
    // The condition is asked before the first rounds, and after them.
    assert(held === 2 && !result.converged && result.objective! < 0);
    const [, mse] = svm.evaluations(targets, result.predict(x));
    assert(mse < variance, `${mse} after ${maxIterations}, where the mean has ${variance}`);
  }
});

const search = (rows: number, options: svm.SearchOptions) => async () => {
  const { x, targets } = synthetic({ rows });
  const { cells } = await svm.gridSearch(new svm.SvmProblem(targets, x), {
    svmType: "epsilon_svr",
    costs: [1, 2, 4],
    folds: 2,
    tolerance: 1e-6,
    threads: 1,
    ...options,
  });
  return cells.map(({ score }) => score);
};

Deno.test("a search gives the same scores without warm starts, or without their guesses", async () => {
  for (const route of ["warmStart", "extrapolation"] as const) {
    const on = await withRoute(route, true, search(200, { gammas: [1] }));
    const off = await withRoute(route, false, search(200, { gammas: [1] }));
    assert(on.held > 0);
    assertAllClose(off.result, on.result, 1e-5);
  }
});

Deno.test("folds that start from one another reach the same scores, whatever the weights", async () => {
  const { x, labels, targets } = synthetic({ rows: 400 });
  const weights = labels.map((_, k) => k % 7 === 0 ? 30 : 1 + k % 3);
  for (const [y, svmType] of [[labels, "c_svc"], [targets, "epsilon_svr"]] as const) {
    for (const cost of [0.01, 1, 100]) {
      const options = { svmType, cost, gamma: 1, tolerance: 1e-7, threads: 1 };
      const work = async () =>
        (await svm.crossValidate(new svm.SvmProblem(y, x, { weights }), options)).foldScores;
      const on = await withRoute("foldStart", true, work);
      assert(on.held > 0);
      assertAllClose(on.result, (await withRoute("foldStart", false, work)).result, 1e-5);
    }
  }
});

Deno.test("no guess is extrapolated for a solver that would not use it", async () => {
  const small = search(30, { gammas: [1] });
  const basis = search(200, { gammas: [1], maxVectors: 20 });
  const linear = search(1000, { kernelType: "linear" });
  for (const work of [small, basis, linear]) {
    assertEquals((await withRoute("extrapolation", true, work)).held, 0);
  }
});

Deno.test("the whole matrix at once gives the same bits as rows on demand", async () => {
  const cases: [Parameters<typeof synthetic>[0], svm.TrainOptions][] = [
    [{ rows: 1103, classes: 4 }, { probability: true }],
    [{ rows: 1500, classes: 2 }, { kernelType: "laplacian", gamma: 0.01 }],
    [{ rows: 701, classes: 3 }, { tolerance: 1e-9, kernelType: "polynomial" }],
    [{ rows: 1301, classes: 2 }, { svmType: "nu_svr" }],
    [{ rows: 607, classes: 3, features: 300, density: 0.15 }, {}],
  ];
  for (const [shape, options] of cases) {
    const { x, labels } = synthetic({ features: 120, ...shape });
    const train = (more: svm.TrainOptions) => () =>
      svm.svmTrain(labels, x, { ...options, ...more }).toString();
    const on = await withRoute("wholeMatrix", true, train({ threads: 1 }));
    const off = await withRoute("wholeMatrix", false, train({ threads: 1 }));
    assert(on.held > 0 && on.result === off.result);
    // With two threads, and with a cache that has room for only some of the classes' blocks.
    await withWorker(sharedEngine());
    for (const cacheSize of [1000, 4.4, 1.5]) {
      assert(await quietly(train({ threads: 2, cacheSize })) === off.result);
    }
  }
});

Deno.test("a search gives the same scores without saturation, or without small pairs", async () => {
  const cases = [
    ["saturation", 200, 3],
    ["saturation", 450, 3],
    ["smallPair", 120, 12],
    ["smallPair", 300, 3],
  ] as const;
  for (const [route, rows, classes] of cases) {
    const { x, labels } = synthetic({ rows, classes });
    const weights = labels.map((_, k) => 1 + k % 3);
    const work = async () => {
      const { cells } = await svm.gridSearch(new svm.SvmProblem(labels, x, { weights }), {
        costs: [0.1, 1, 10, 1e3, 1e4, 1e5],
        gammas: [1, 8],
        classWeights: { 2: 3 },
        tolerance: 1e-7,
        threads: 1,
      });
      return cells.map(({ score }) => score);
    };
    const [on, off] = [await withRoute(route, true, work), await withRoute(route, false, work)];
    assert(on.held > 0, route);
    assertEquals(on.result, off.result);
  }
});
