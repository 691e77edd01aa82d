// Results that would be wrong in silence: each must be right, or come with a warning.
import { assert, assertAlmostEquals, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { emptyProgram } from "../../../src/solver/program.ts";
import { warmStart } from "../../../src/training/tasks/warm_start.ts";
import {
  assertAllClose,
  quietly,
  synthetic,
  uniform,
  wine,
  withWarnings,
} from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { binary, search } from "../../support/search.ts";

const warningsOf = async (work: () => unknown) => (await withWarnings(work))[1];
const line = Array.from({ length: 60 }, (_, k) => [k / 30 - 1]);

Deno.test("beside unconverged cells, one that is ok scores as it does with no limit", async () => {
  const options = { log2c: [-3, 9, 2], gammas: [8, 32], folds: 2, evaluator: svm.RocAuc } as const;
  const expected = (await search(binary, options)).cells;
  for (const maxIterations of [150, 300]) {
    const { cells } = await search(binary, { ...options, maxIterations });
    assertEquals(new Set(cells.map(({ status }) => status)), new Set(["ok", "unconverged"]));
    cells.forEach(({ score, status }, k) => {
      if (status === "ok") assertAlmostEquals(score, expected[k].score, 2e-3);
    });
  }
});

Deno.test("after an unconverged cost, the last solution serves again as it was", () => {
  const point = { cost: 1, nu: 0.5, epsilon: 0.1 };
  const products = { values: Float64Array.of(0.25, -0.25), precision: 8 as const };
  const carried = [{ point, value: Float64Array.of(0.5, -0.5), products }];
  for (const cost of [4, 16]) {
    const program = emptyProgram(2);
    program.upper[0] = cost;
    program.lower[1] = -cost;
    const start = warmStart(program, { ...point, cost }, carried)!;
    assertEquals(
      [...program.value, ...start.products!(8)!],
      [2, -2, 4, -4].map((by) => cost / by),
    );
  }
});

Deno.test("cross-validation's scores are those of each fold's own model, for every class", async () => {
  // The folds meet the classes in different orders, so some pairs are turned round.
  const { labels, x } = synthetic({ rows: 90, classes: 3, seed: 5 });
  const problem = new svm.SvmProblem(labels, x);
  for (const label of [1, 2, 3]) {
    const options = {
      folds: 90,
      seed: label + 1,
      tolerance: 1e-8,
      evaluator: svm.ClassRocAuc(label),
    };
    const { decisionValues } = await quietly(() => svm.crossValidate(problem, options));
    for (const row of [0, 1, 2]) {
      const model = svm.svmTrain(labels.toSpliced(row, 1), x.toSpliced(row, 1), {
        tolerance: 1e-8,
      });
      const [a, b, c] = model.getLabels();
      const [[ab, ac, bc]] = model.predictValues([x[row]]);
      const own = { [a]: Math.min(ab, ac), [b]: Math.min(-ab, bc), [c]: Math.min(-ac, -bc) };
      assertAlmostEquals(decisionValues[row], own[label], 1e-5);
    }
  }
});

Deno.test("ROC AUC on two of a model's classes ranks by the larger of those two", async () => {
  const two = wine.selectRows([...wine.y.keys()].filter((row) => wine.y[row] < 3));
  const model = svm.svmTrain(wine);
  // Class 2's score is the least of its values against class 1 and class 3.
  const scores = model.predictValues(two.x).map(([oneTwo, , twoThree]) =>
    Math.min(-oneTwo, twoThree)
  );
  const [ones, twos] = [1, 2].map((label) => scores.filter((_, row) => two.y[row] === label));
  const area = twos.flatMap((high) => ones.filter((low) => low < high)).length / ones.length /
    twos.length;
  assert(area > 0.99);
  assertAlmostEquals(model.evaluateDataset(two, { evaluator: svm.RocAuc }).value, area, 1e-12);
  const { best } = await quietly(() =>
    svm.crossValidationSearch(wine, two, { costs: [1], log2g: null, evaluator: svm.RocAuc })
  );
  assertAlmostEquals(best.score, area, 1e-3);
});

Deno.test("where float64 loses the gradient, the model says so", async () => {
  const random = uniform(3);
  const far = Array.from({ length: 50 }, () => [3000 + random(), 900 + random()]);
  const cases: [number[], number[][], string][] = [
    [[1, -1, 1], [[2, 4e5], [3, 4e5], [4, 4e5]], "-t 1"],
    [far.map(([a]) => Math.sin(9 * a)), far, "-s 3 -t 1 -d 2 -c 100 -p 0 -e 0.00001"],
    [far.map((_, k) => k % 2), far.map((row) => row.map((v) => v * 1e5)), "-t 0"],
  ];
  for (const [y, x, flags] of cases) {
    const [model, warnings] = await withWarnings(() => svm.svmTrain(y, x, flags));
    assertEquals([model.converged, model.stopReason], [false, "precision"], flags);
    assertMatch(warnings, /kernel's values reach[^]*limit of precision/);
    assertEquals(svm.SvmModel.fromJSON(model.toJSON()).stopReason, "precision");
  }
  assertEquals(svm.svmTrain(wine).stopReason, "optimal");
  assertEquals(
    (await quietly(() => svm.svmTrain(wine, { maxIterations: 3 }))).stopReason,
    "iteration-limit",
  );
  assertEquals(svm.SvmModel.fromString(`${svm.svmTrain(wine)}`).stopReason, undefined);
});

Deno.test("a regression that stops short has the offset with the least loss", async () => {
  const { x, targets } = synthetic({ rows: 101 });
  const epsilon = 0.05;
  const model = await quietly(() =>
    svm.svmTrain(targets, x, { svmType: 3, cost: 50, epsilon, maxIterations: 4 })
  );
  const residuals = model.predict(x).map((value, row) => targets[row] - value);
  const loss = (shift: number) =>
    residuals.reduce((total, r) => total + Math.max(0, Math.abs(r - shift) - epsilon), 0);
  // The loss is linear between the shifts at which a row meets the tube.
  const least = Math.min(...residuals.flatMap((r) => [loss(r - epsilon), loss(r + epsilon)]));
  assertAlmostEquals(loss(0), least, 1e-4);
});

testInFolder("resuming a finished search that refines computes nothing", async (folder) => {
  const options = {
    costs: [0.3, 7, 50],
    gammas: [0.001, 0.1, 3],
    refine: 3,
    out: folder.at("out"),
  };
  const first = await search(binary, options);
  const text = folder.read("out");
  let done = 0;
  const again = await search(binary, {
    ...options,
    resume: options.out,
    onProgress: (p) => done = p.done,
  });
  assertEquals([done, again.cells, again.best, folder.read("out")], [
    0,
    first.cells,
    first.best,
    text,
  ]);
});

Deno.test("a dense row that does not suit the model warns, or with strict is refused", async () => {
  const model = svm.svmTrain([1, -1], [[1, 2, 0], [-1, 1, 0]]);
  const zero = svm.svmTrain([1, -1], [{ 0: 1, 1: 1 }, { 0: -1, 1: 1 }]);
  const loaded = svm.SvmModel.fromString(`${model}`);
  const doubtful: [svm.SvmModel, number[], RegExp][] = [
    [model, [1, 2], /2 values.*3 features/],
    [model, [1, 2, 0, 0], /4 values.*3 features/],
    [svm.SvmModel.fromJSON(JSON.stringify(model)), [1, 2], /2 values.*3 features/],
    [loaded, [1], /1 values.*2 features/],
    [loaded, [7, 1, 2], /3 values.*2 features/],
    [zero, [1, 1], /index 0/],
  ];
  for (const [own, row, message] of doubtful) {
    for (const x of [[row], svm.DenseMatrix.fromRows([row])]) {
      assertMatch(await warningsOf(() => svm.svmPredict([], x, own)), message);
      assertThrows(() => own.predictValues(x, { strict: true }), RangeError);
    }
    assertMatch(await warningsOf(() => own.predict(row)), message);
    assertMatch(await warningsOf(() => own.predictAsync(row)), message);
  }
  const strict = { strict: true };
  assertEquals([
    model.predict([1, 2, 0], strict),
    model.predict({ 1: 1 }, strict),
    loaded.predict([1, 2, 0], strict),
  ], [1, 1, 1]);
  assertEquals(zero.predict(svm.DenseMatrix.fromRows([[-1, 1]], { firstIndex: 0 }), strict), [-1]);
});

Deno.test("changing a matrix during asynchronous work changes no result", async () => {
  const options = { costs: [1], log2g: null };
  const model = svm.svmTrain(binary);
  const calls: ((problem: svm.SvmProblem) => Promise<unknown>)[] = [
    async (problem) => `${await svm.svmTrainAsync(problem.y, problem.x)}`,
    async (problem) => (await svm.crossValidate(problem)).decisionValues,
    async (problem) => `${(await svm.gridSearch(problem, options)).model}`,
    async (problem) => (await svm.crossValidationSearch(binary, problem, options)).best,
    async (problem) => JSON.stringify(await svm.Pipeline.train(problem)),
    (problem) => model.predictAsync(problem.x),
  ];
  for (const call of calls) {
    const own = new svm.SvmProblem(binary.y, binary.x.slice());
    const pending = call(own);
    own.x.data.fill(0.5);
    own.y.fill(1);
    assertEquals(await pending, await call(binary));
  }
});

Deno.test("settings that do not suit the data get a warning that names the cure", async () => {
  const wave = (size: number) => line.map(([a]) => size * Math.sin(3 * a));
  const sides = line.map(([a]) => a > 0 ? 1 : -1);
  const wide = line.map(([a], k) => [a, 977 * (k * 37 % 60)]);
  const cases: [number[], number[][], svm.TrainOptions, RegExp][] = [
    [wave(2e5), line, { svmType: 3 }, /cost \(1\) is too small/],
    [wave(2e5), line, { svmType: 4, kernelType: 0 }, /cost \(1\) is too small/],
    [wave(0.002), line, { svmType: 3, cost: 100 }, /tube \(epsilon 0.1\) is too wide/],
    [wave(0.0002), line, { svmType: 4 }, /tolerance \(0.001\) is too coarse/],
    [line.map((_, k) => 1000 + 17 * k), line, {}, /60 classes.*epsilon_svr/],
    [sides, wide, {}, /unscaled.*scale: true/],
    [
      sides,
      line.map(([a]) => [4 * a]),
      { kernelType: 1, degree: 30, maxIterations: 100 },
      /values reach/,
    ],
  ];
  for (const [y, x, options, message] of cases) {
    const problem = new svm.SvmProblem(y, x);
    assertMatch(await warningsOf(() => svm.svmTrain(problem, options)), message);
    assertMatch(await warningsOf(() => svm.crossValidate(problem, options)), message);
    const { cost = 1, ...fixed } = options;
    const searched = await warningsOf(() =>
      svm.gridSearch(problem, { ...fixed, costs: [cost], log2g: null } as svm.SearchOptions)
    );
    assertEquals(searched.split("\n").filter((warning) => message.test(warning)).length, 1);
  }
  assertMatch(
    await warningsOf(() => svm.svmTrain([1, -1], [[3], [-3]], "-t 0 -b 1")),
    /contradict/,
  );
  assertMatch(
    await warningsOf(() => svm.svmTrain([1, 1, 1, 1], [[1], [2], [4], [5]], "-s 2 -n 0.00001")),
    /own training rows for outliers/,
  );
  const sound = () => [
    svm.svmTrain(wine, "-b 1"),
    svm.svmTrain(wine, "-s 2 -n 0.05"),
    svm.svmTrain(wave(1), line, "-s 3"),
    svm.svmTrain(wave(2e5), line, "-s 3 -c 100000"),
    svm.svmTrain(sides, wide, "-g 1e-9"),
  ];
  assertEquals(await warningsOf(sound), "");
  assertEquals(
    await warningsOf(() => svm.crossValidate(new svm.SvmProblem(sides, wide), { scale: true })),
    "",
  );
});

Deno.test("classes of one row each cross-validate to 0%", async () => {
  const [score, warnings] = await withWarnings(() =>
    svm.svmTrain([4, 5, 6, 7], line.slice(0, 4), "-v 3")
  );
  assertEquals(score, 0);
  assertMatch(warnings, /fewer rows than the 3 folds/);
});

Deno.test("-v among a list of words is typed as a score, and a wrong type is explained", async () => {
  const score: number = svm.svmTrain(wine, ["-c", "2", "-v", "5"]);
  const later: number = await svm.svmTrainAsync(wine.y, wine.x, ["-c", "2", "-v", "5"]);
  const words: string[] = ["-c", "2"];
  const models: svm.SvmModel[] = [svm.svmTrain(wine, ["-c", "2"]), svm.svmTrain(wine, words)];
  assertEquals([score, later, `${models[0]}`], [
    svm.svmTrain(wine, "-c 2 -v 5"),
    score,
    `${models[1]}`,
  ]);
  const notModel = svm.svmTrain(wine, new svm.SvmParameter("-v 5"));
  assertThrows(() => svm.svmPredict([], wine.x, notModel), TypeError, "returns a score");
  const options: svm.SearchOptions = { scale: true, costs: [1], log2g: null };
  const { model } = await svm.gridSearch(wine, options);
  assertThrows(() => svm.svmPredict([], wine.x, model), TypeError, "Pipeline");
});

Deno.test("leave-one-out with scale equals a pipeline trained without each row", async () => {
  const small = wine.selectRows(Array.from({ length: 35 }, (_, k) => 5 * k));
  const { predictions, decisionValues } = await svm.crossValidate(small, {
    folds: 35,
    scale: true,
    tolerance: 1e-8,
  });
  for (let row = 0; row < small.length; row++) {
    const others = small.selectRows([...small.y.keys()].filter((k) => k !== row));
    const pipeline = await svm.Pipeline.train(others, { tolerance: 1e-8 });
    const own = small.x.row(row);
    const [, oneThree, twoThree] = pipeline.predictValues(own);
    assertAllClose([predictions[row], decisionValues[row]], [
      pipeline.predict(own) as number,
      -Math.max(oneThree, twoThree),
    ], 1e-6);
  }
});

Deno.test("a model shows rho, nSV, the sigmoids and the kernel, also after loading", () => {
  const text =
    "svm_type c_svc\nkernel_type polynomial\ndegree 2\ngamma 0.5\ncoef0 3\nnr_class 2\ntotal_sv 3\n" +
    "rho 0.25\nlabel 7 9\nprobA -2\nprobB 0.1\nnr_sv 2 1\nSV\n1 1:1\n1 1:2\n-2 1:-1\n";
  const { rho, nSV, probA, probB, kernelType, degree, gamma, coef0 } = svm.SvmModel.fromString(
    text,
  );
  assertEquals([rho, nSV, probA, probB, kernelType, degree, gamma, coef0], [
    [0.25],
    [2, 1],
    [-2],
    [0.1],
    1,
    2,
    0.5,
    3,
  ]);
  assertThrows(() => (rho as number[])[0] = 1, TypeError);
  // On the points 3 and -1 the decision value is (x - 1) / 2.
  const linear = svm.svmTrain([1, -1], [[3], [-1]], "-t 0");
  assertAlmostEquals(-linear.rho[0], -0.5, 1e-9);
  assertEquals([linear.nSV, linear.gamma, linear.probA, svm.svmTrain(wine).gamma], [
    [1, 1],
    undefined,
    undefined,
    1 / 13,
  ]);
});
