import { assert, assertAlmostEquals, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";
import { sequence } from "../../../src/common/arrays.ts";
import { runBlocking } from "../../../src/common/pausable.ts";
import { watchPace } from "../../../src/common/warnings.ts";
import { planKernel, profileRows } from "../../../src/engine/kernel/kernel.ts";
import { GAUSSIAN } from "../../../src/engine/kernel/records.ts";
import { storeRows } from "../../../src/engine/kernel/stored_rows.ts";
import { Stack } from "../../../src/engine/memory/heap.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { FeatureSet } from "../../../src/matrix/feature_set.ts";
import { BasisSolver } from "../../../src/solver/basis/basis_solver.ts";
import { ROUTES } from "../../../src/solver/routes.ts";
import { FORMULATIONS } from "../../../src/training/formulations.ts";
import {
  assertAllClose,
  newEngine,
  onEngine,
  quietly,
  synthetic,
  uniform,
  withWarnings,
  withWorker,
} from "../../support/data.ts";
import { assertBestInSpan, inSpanOf } from "../../support/optimality.ts";

await withWorker(sharedEngine());

const valuesOf = (model: svm.SvmModel, x: number[][]) => model.predictValues(x).flat();

Deno.test("a model within a budget is the optimum in the span of its vectors", () =>
  quietly(() =>
    fc.assert(
      fc.property(
        fc.record({
          seed: fc.nat(1e6),
          svmType: fc.constantFrom("c_svc", "nu_svc", "epsilon_svr", "nu_svr"),
          kernelType: fc.constantFrom("rbf", "polynomial"),
          maxVectors: fc.constantFrom(7, 40),
          cost: fc.constantFrom(0.1, 1, 30),
        }),
        (own) => {
          const { x, labels, targets } = synthetic({ rows: 300, seed: own.seed });
          const y = own.svmType.endsWith("svr") ? targets : labels;
          const random = uniform(own.seed);
          const weights = x.map(() => 0.5 + random());
          const options = { ...own, gamma: 0.7, coef0: 1, nu: 0.7, tolerance: 1e-6 };
          const model = svm.svmTrain(new svm.SvmProblem(y, x, { weights }), options);
          assert(model.converged && model.isApproximate && model.getNrSv() <= own.maxVectors);
          const features = inSpanOf(model.getSvIndices().map((index) => index - 1), x, options);
          const exact = svm.svmTrain(new svm.SvmProblem(y, features, { weights }), {
            ...options,
            kernelType: "linear",
            maxVectors: undefined,
          });
          assertAllClose(valuesOf(model, x), valuesOf(exact, features), 2e-3);
          assertAlmostEquals(model.objective!, exact.objective!, 1e-4 * Math.abs(exact.objective!));
        },
      ),
      { seed: 16, numRuns: 24 },
    )
  ));

Deno.test("small problems at small costs, where every variable is on a bound, converge promptly", () =>
  quietly(() => {
    for (let seed = 0; seed < 300; seed++) {
      const random = uniform(seed);
      const rows = 10 + Math.floor(150 * random());
      const { x, targets } = synthetic({ rows, features: 1 + seed % 3, seed });
      const svmType = (["c_svc", "epsilon_svr", "nu_svr"] as const)[seed % 7 % 3];
      const y = svmType === "c_svc"
        ? x.map((_, k) => +(k < 2 || (seed % 2 ? k % 4 === 0 : 2 * k < rows)))
        : targets;
      const options = { svmType, gamma: 1, cost: 2 ** (-10 * random()), maxVectors: 2 + seed % 8 };
      const model = svm.svmTrain(y, x, { ...options, maxIterations: 1000 * rows });
      assert(model.converged, `seed ${seed}`);
      assertBestInSpan(model, { x, y, weights: y.map(() => 1) }, options);
    }
  }));

Deno.test("rows that do not fit in memory together are solved in bands, to the same function", () => {
  const { x: rows, labels, targets } = synthetic({ rows: 3000 });
  const order = [...labels.keys()].sort((a, b) => labels[a] - labels[b]);
  const { x } = new svm.SvmProblem(labels, order.map((row) => rows[row]));
  const engine = newEngine();
  const arena = engine.arena();
  const data = storeRows(arena, x, FeatureSet.of(x));
  const kernel = planKernel(profileRows(arena, data, 4, GAUSSIAN), {
    shape: GAUSSIAN,
    gamma: 1,
    coef0: 0,
    degree: 0,
  });
  const threadGroup = engine.threadGroup(1, 0);
  const bytes = BasisSolver.byteLength(threadGroup, kernel, data, 3000, 30);
  const columns = sequence(3000);
  const sample = {
    columns,
    boundary: 1500,
    targets: Float64Array.from(order, (row) => targets[row]),
    weights: new Float64Array(3000).fill(1),
  };
  const cases = [["c_svc", 2], ["c_svc", 0.003], ["nu_svc", 1], ["epsilon_svr", 0.03], [
    "nu_svr",
    2,
  ]] as const;
  for (const [type, cost] of cases) {
    // The smallest band cannot hold all rows near the margin, so its sample never settles.
    const solveIn = (capacity: number) => {
      const stack = new Stack(arena.heap, arena.allocate(bytes), bytes);
      const cache = { address: stack.top, bytes: 0, touched: { end: 0 }, uses: 1 };
      const solver = new BasisSolver(
        { threadGroup, stack, cache, data, kernel, ids: columns },
        columns.filter((column) => column % 100 === 0),
        capacity * 4 * 32,
      );
      const program = FORMULATIONS[type].program(sample, { cost, nu: 0.5, epsilon: 0.1 });
      const solution = runBlocking(
        solver.solve(program, {
          tolerance: 1e-5,
          shrinking: true,
          maxIterations: 1e7,
          onGap() {},
        }),
      );
      assertEquals(solution.stopReason, "optimal");
      return [...solution.products.values].map((product) => product - solution.levels[0]);
    };
    const whole = solveIn(3000);
    for (const capacity of [700, 45]) assertAllClose(solveIn(capacity), whole, 2e-3);
    const { bands } = ROUTES;
    ROUTES.bands = () => false;
    try {
      assertAllClose(solveIn(700), whole, 2e-3);
    } finally {
      ROUTES.bands = bands;
    }
  }
});

Deno.test("all classes share one budget, with probabilities, files and searches", async () => {
  const { x, labels } = synthetic({ rows: 600, classes: 4 });
  const problem = new svm.SvmProblem(labels, x);
  const options = { gamma: 0.5, cost: 4, maxVectors: 120 };
  const model = svm.svmTrain(problem, { ...options, probability: true });
  const exact = svm.svmTrain(problem, { ...options, maxVectors: 600, probability: true });
  assert(model.getNrSv() <= 120 && exact.getNrSv() > 300 && !exact.isApproximate);
  assertAlmostEquals(model.evaluateDataset(problem).value, exact.evaluateDataset(problem).value, 2);
  assertAllClose(model.predictProbability(x).flat(), exact.predictProbability(x).flat(), 0.2);
  assert(svm.SvmModel.fromJSON(JSON.stringify(model)).isApproximate);
  assertEquals(valuesOf(svm.SvmModel.fromString(model.toJSON().libsvm), x), valuesOf(model, x));

  const grid = { costs: [0.1, 4, 16], gammas: [0.5], maxVectors: 120, scale: true } as const;
  const search = await quietly(() => svm.gridSearch(problem, grid));
  const full = await quietly(() => svm.gridSearch(problem, { ...grid, maxVectors: undefined }));
  assertAllClose(search.cells.map(({ score }) => score), full.cells.map(({ score }) => score), 3);
  assert(search.pipeline.model.isApproximate && search.pipeline.model.getNrSv() <= 120);
});

Deno.test("a linear model within a budget is exact, with a vector for each pair of classes", () => {
  const { x, labels, targets } = synthetic({ rows: 200, classes: 4 });
  for (
    const [y, svmType, vectors] of [[labels, "c_svc", 6], [targets, "epsilon_svr", 1]] as const
  ) {
    const options = { svmType, kernelType: "linear" } as const;
    const small = svm.svmTrain(y, x, { ...options, maxVectors: 6 });
    assertEquals([small.getNrSv(), small.isApproximate], [vectors, false]);
    const saved = svm.SvmModel.fromString(small.toJSON().libsvm);
    assertAllClose(valuesOf(saved, x), valuesOf(svm.svmTrain(y, x, options), x), 1e-10);
  }
});

Deno.test("large linear and budgeted trainings do not depend on threads, report progress and stop", async () => {
  const { x, labels } = synthetic({ rows: 5000, features: 8 });
  for (const own of [{ kernelType: "linear" }, { maxVectors: 100, cost: 20 }] as const) {
    const fractions: number[] = [];
    const onProgress = ({ fraction }: svm.TrainProgress) => fractions.push(fraction);
    const one = svm.svmTrain(labels, x, { ...own, threads: 1, onProgress });
    assertEquals(
      one.toJSON(),
      svm.svmTrain(labels, x, { ...own, threads: 2, cacheSize: 1 }).toJSON(),
    );
    assertEquals([fractions[0], fractions.at(-1)], [0, 1]);
    const controller = new AbortController();
    const training = svm.svmTrainAsync(labels, x, { ...own, signal: controller.signal });
    controller.abort(new Error("enough"));
    await assertRejects(() => training, Error, "enough");
  }
});

Deno.test("a budget works without SIMD, and on rows that repeat or are empty", async () => {
  const { x, labels } = synthetic({ rows: 80 });
  const options = { maxVectors: 10, tolerance: 1e-6 };
  const plain = onEngine(
    newEngine("reference"),
    () => valuesOf(svm.svmTrain(labels, x, options), x),
  );
  assertAllClose(plain, valuesOf(svm.svmTrain(labels, x, options), x), 1e-4);
  // Two distinct rows span all of them, so the model is the exact one.
  const twins = labels.map((label) => [label]);
  const model = svm.svmTrain(labels, twins, options);
  assertEquals(model.getNrSv(), 2);
  assertAllClose(
    valuesOf(model, twins),
    valuesOf(svm.svmTrain(labels, twins, { tolerance: 1e-6 }), twins),
    1e-4,
  );
  const empty = await quietly(() =>
    svm.svmTrain(x.map(() => 3), x.map(() => [0]), { ...options, svmType: 3, kernelType: 1 })
  );
  assertAlmostEquals(empty.predict([0]), 3, 0.101);
});

Deno.test("a budget that cannot be met is refused, with the cause", () => {
  const { x, labels } = synthetic({ classes: 4 });
  const cases = [
    ["-s 2 --max-vectors 9", "one-class"],
    ["-t 3 --max-vectors 9", "sigmoid"],
    ["-t 1 -r -1 --max-vectors 9", "coef0"],
    ["--max-vectors 3", "at least 4"],
    ["-t 0 --max-vectors 5", "at least 6"],
    ["--max-vectors 0", "max-vectors"],
  ];
  for (const [flags, cause] of cases) {
    assertThrows(() => svm.svmTrain(labels, x, flags), Error, cause);
  }
});

Deno.test("a hint comes once, and only when the pace has been watched and is slow", async () => {
  const { now } = performance;
  const hintsAt = async (...reports: [seconds: number, share: number][]) =>
    (await withWarnings(() => {
      performance.now = () => 0;
      const watch = watchPace({ watchedSeconds: 5, longSeconds: 100, text: "slow" });
      for (const [seconds, share] of reports) {
        performance.now = () => 1000 * seconds;
        watch(share);
      }
      performance.now = now;
    }))[1];
  assertEquals(await hintsAt([4, 0.001], [10, 0.11], [90, 0.95]), "");
  assertEquals(await hintsAt([10, 0.09], [20, 0.1]), "slow");
});
