import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { withSteppedClock } from "../../support/clock.ts";
import {
  assertAllClose,
  newEngine,
  onEngine,
  synthetic,
  wine,
  withWarnings,
} from "../../support/data.ts";

const Y = [1, -1];
const X = [{ 1: 1, 3: 1 }, { 1: -1, 3: -1 }];

Deno.test("the three call forms and the three forms of options give one model", () => {
  const problem = new svm.SvmProblem(Y, X);
  const expected = svm.svmTrain(Y, X, "-t 0 -c 4").toString();
  assertEquals(svm.svmTrain(problem, { kernelType: "linear", cost: 4 }).toString(), expected);
  assertEquals(svm.svmTrain(problem, new svm.SvmParameter("-t 0 -c 4")).toString(), expected);
  // Two points at distance sqrt 8 each get the coefficient 2 / 8.
  assertEquals(
    expected,
    "svm_type c_svc\nkernel_type linear\nnr_class 2\ntotal_sv 2\nrho 0\nlabel 1 -1\nnr_sv 1 1\nSV\n0.25 1:1 3:1\n-0.25 1:-1 3:-1\n",
  );
});

Deno.test("a model answers svmutil's questions", () => {
  const model = svm.svmTrain([-1, 1], X, "-t 0");
  assertEquals([
    model.getSvmType(),
    model.getNrClass(),
    model.getNrSv(),
    model.isProbabilityModel(),
  ], [svm.SvmType.C_SVC, 2, 2, false]);
  assertEquals([model.getLabels(), model.getSvIndices(), model.getSvCoef()], [[1, -1], [2, 1], [[
    0.25,
  ], [-0.25]]]);
  assertEquals(model.getSV(), X.toReversed());
  assertEquals([model.objective, model.iterations, model.converged], [-0.25, 1, true]);
  assertEquals(svm.SvmModel.fromString(model.toString()).converged, undefined);
  assertEquals([model.predict({ 1: 2 }), model.predict([[2], [-2]]), model.predict([])], [-1, [
    -1,
    1,
  ], []]);
});

Deno.test("labels are in the order first seen, but +1 comes before -1", () => {
  const labelsOf = (y: number[]) => svm.svmTrain(y, y.map((_, k) => [k])).getLabels();
  assertEquals([labelsOf([7, 2, 5]), labelsOf([-1, 1]), labelsOf([-1, 1, 0]), labelsOf([0, 1])], [
    [7, 2, 5],
    [1, -1],
    [-1, 1, 0],
    [0, 1],
  ]);
});

Deno.test("svmPredict returns labels, evaluations and values, and takes an empty y", () => {
  const model = svm.svmTrain(Y, X, "-t 0");
  assertEquals(svm.svmPredict([1, 1], X, model), [[1, -1], [50, 2, NaN], [[1], [-1]]]);
  assertEquals(svm.svmPredict([], X, model)[1], [NaN, NaN, NaN]);
  assertAllClose(svm.evaluations([1, 1, -1, -1], [1, -1, -1, -1]), [75, 1, 1 / 3], 1e-12);
});

Deno.test("one class gives a warning and a model that predicts it", async () => {
  const [model, warnings] = await withWarnings(() => svm.svmTrain([3, 3], X, "-b 1"));
  assertStringIncludes(warnings, "only one class");
  for (const each of [model, svm.SvmModel.fromString(model.toString())]) {
    assertEquals(svm.svmPredict([], X, each).toSpliced(1, 1), [[3, 3], [[1], [1]]]);
    assertEquals(each.predictProbability(X), [[1], [1]]);
  }
});

Deno.test("the iteration limit gives a warning and a usable model", async () => {
  const [model, warnings] = await withWarnings(() => svm.svmTrain(wine, { maxIterations: 5 }));
  assertStringIncludes(warnings, "iteration limit");
  assertEquals([model.converged, model.iterations], [false, 15]);
  assert(model.evaluateDataset(wine).value > 50);
});

Deno.test("a tolerance below the precision ends with a warning", async () => {
  const [model, warnings] = await withWarnings(() => svm.svmTrain(wine, "-e 1e-30"));
  assertStringIncludes(warnings, "limit of precision");
  assertAlmostEquals(model.objective!, svm.svmTrain(wine, "-e 1e-8").objective!, 1e-9);
});

Deno.test("each call has its own generator, which the seed sets", () => {
  const train = (seed?: number) => svm.svmTrain(wine, { probability: true, seed }).toString();
  assertEquals(train(), train(1));
  assertNotEquals(train(2), train(1));
});

Deno.test("SvmParameter parses, prints and resets", () => {
  const text =
    "-s 1 -t 1 -d 2 -g 0.5 -r -1 -c 4 -n 0.2 -p 0.3 -m 50 -e 0.01 -h 0 -b 1 -v 3 -q --threads 2 --seed 7 -w1 2 -w-1 5";
  const parameter = new svm.SvmParameter(text);
  assertEquals([parameter.toString(), parameter.coef0, parameter.classWeights], [text, -1, {
    1: 2,
    "-1": 5,
  }]);
  parameter.parseOptions("-c 2");
  assertEquals([parameter.toString(), parameter.folds, parameter.kernelType], [
    "-c 2",
    undefined,
    svm.KernelType.RBF,
  ]);
  parameter.setToDefaultValues();
  assertEquals(parameter.toString(), "");
  parameter.cost = -1;
  assertThrows(() => svm.svmTrain(Y, X, parameter), RangeError, "cost (-c)");
});

Deno.test("genSvmNodeArray gives the nodes and the largest index", () => {
  const shown = (...given: Parameters<typeof svm.genSvmNodeArray>) =>
    svm.genSvmNodeArray(...given).join(" ");
  assertEquals(shown([5, 0, 7]), "1:5,3:7 3");
  assertEquals(shown({ 9: 1, 2: 4, 4: 0 }, { featureMax: 5 }), "2:4 2");
  assertEquals(shown([1, 0, 7], { isKernel: true }), "0:1,1:0,2:7 2");
});

Deno.test("bad input gets an error that names the cause", () => {
  const four = [[1], [2], [3], [4], [5]];
  const model = svm.svmTrain(Y, X);
  const kernelModel = svm.svmTrain(Y, [[1, 2, 0], [2, 0, 2]], "-t 4");
  const train = svm.svmTrain as (...given: unknown[]) => unknown;
  const cases: [() => unknown, string][] = [
    [() => train(Y, X, "-z 1"), 'Unknown option "-z"'],
    [() => train(Y, X, "-c4"), "Put a space"],
    [() => train(Y, X, "-c 4 oops"), 'Stray word "oops"'],
    [() => train(Y, X, "-c"), "needs a value"],
    [() => train(Y, X, "-c 1x"), 'not "1x"'],
    [() => train(Y, X, { C: 4 }), 'Unknown option "C"'],
    ...[
      "-s 5",
      "-t 9",
      "-c 0",
      "-g -1",
      "-n 1.5",
      "-p -1",
      "-e 0",
      "-m 0",
      "-d 1.5",
      "-h 2",
      "-b 2",
      "-v 1",
      "--threads 0",
    ]
      .map((
        flags,
      ): [() => unknown, string] => [() => train(Y, X, flags), `(${flags.split(" ")[0]}) must be`]),
    [() => train(Y, X, "-w1 -2"), "weight of class 1"],
    [() => train([1], X), "1 labels for 2 rows"],
    [() => train([], []), "no rows"],
    [() => train(Y, [[1, 2], [3]]), "Row 1 has 1 values"],
    [() => train(Y, [[1, 2], [3, NaN]]), "row 1, column 1 is NaN"],
    [() => train(Y, [[null, 2], [3, 4]]), "row 0, column 0 is null"],
    [() => train(Y, [{ 1: 2 }, { 4: "5" }]), 'row 1, feature 4 is "5"'],
    [() => train(Y, [{ age: 2 }, { age: 3 }]), 'the key "age"'],
    [() => train([1, "a"], X), 'label of row 1 is "a"'],
    [() => train([1, 0.5], X), 'not an integer. For regression use svmType "epsilon_svr"'],
    [
      () => train([1, -1, -1, -1, -1], four, "-s 1"),
      "Cannot train with nu = 0.5: classes 1 and -1 have 1 and 4 rows, so nu can be at most 0.4",
    ],
    [
      () => train([1, 1, -1, -1, -1], four, "-s 1 -n 0.8 -v 2"),
      "in fold 1, classes 1 and -1 have 1 and 2 rows, so nu can be at most 0.666666",
    ],
    [
      () => train([1, 1, -1, -1, -1], four, "-s 1 -n 0.8 -b 1"),
      "in a fold of the probability estimates",
    ],
    [() => train(Y, [[1, 0], [1, 1]], "-t 4"), "wrong shape"],
    [() => train(Y, [[0.5, 0.1], [0.3, 0.5]], "-t 4"), "wrong shape"],
    [() => train(Y, [[1, 2], [2, 0]], "-t 4"), "wrong shape"],
    [() => kernelModel.predict([2]), "wrong shape"],
    [() => train(Y, [[1e200], [-1e200]], "-t 1"), "not finite"],
    [() => train(Y, [[1], [1]], "-s 1"), "no margin"],
    [() => new svm.SvmProblem(Y, X, { weights: [1, -1] }), "weight of row 1"],
    [() => svm.svmPredict(Y, X, model, "-b 1"), "no probability data"],
    [() => svm.svmPredict(Y, X, model, "-c 1"), "-c is a training option"],
    [() => svm.svmPredict([1], X, model), "lengths differ"],
    [() => model.getHyperplanes(), "Only a linear model"],
    [() => model.getSvrProbability(), "Only a regression"],
  ];
  for (const [call, message] of cases) assertThrows(call, Error, message);
});

Deno.test("memory does not follow the largest index, and small work starts no worker", async () => {
  const engine = newEngine();
  // The clock all but stands still, since work that a busy machine holds up does start one.
  await withSteppedClock(() =>
    onEngine(engine, () => {
      const model = svm.svmTrain(...svm.svmParseProblem("1 2000000000:1\n-1 1:1"), "-g 1");
      assertEquals(model.predict([{ 2000000000: 1 }, { 1: 1, 77: 0.1 }]), [1, -1]);
      for (let k = 0; k < 200; k++) svm.svmTrain(wine, "-b 1").predict(wine.x.row(k % 178));
    }), 0.001);
  assertEquals(engine.threadCount, 1);
  assert(engine.thread.heap.byteLength < 40 << 20);
});

Deno.test("-m caps the cache, and training gives all its memory back", () => {
  const engine = newEngine();
  const free = engine.allocator.largestFree;
  // A new engine has 2.1 MB of scratch rows for each core.
  const before = engine.thread.heap.byteLength;
  const { x, labels } = synthetic({ rows: 6000, features: 30 });
  onEngine(engine, () => svm.svmTrain(labels, x, "-m 10 --threads 1"));
  // The whole kernel matrix would take 137 MB. The Newton steps' factor has 12 MB, whatever -m is.
  assert(engine.thread.heap.byteLength - before < (22.8 + 12) * 2 ** 20);
  assertEquals(engine.allocator.largestFree, free);
});

Deno.test("svmTrainAsync gives the same model, reports progress and lets timers run", async () => {
  const { x, labels } = synthetic({ rows: 9000, features: 20 });
  const fractions: number[] = [];
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  const model = await withSteppedClock(() =>
    svm.svmTrainAsync(labels, x, {
      onProgress: ({ fraction }) => fractions.push(fraction),
    })
  ).finally(() => clearInterval(timer));
  assertEquals(model.toString(), svm.svmTrain(labels, x).toString());
  assertEquals([fractions[0], fractions.at(-1), fractions], [
    0,
    1,
    fractions.toSorted((a, b) => a - b),
  ]);
  assert(ticks > 1);
  await assertRejects(
    () => svm.svmTrainAsync(labels, x, { signal: AbortSignal.abort() }),
    DOMException,
  );
  await assertRejects(() => svm.svmTrainAsync(Y, X, "-c 0"), RangeError, "cost");
});

Deno.test("objects show as compact tables, in which names stay text", () => {
  const data = svm.fromRecords([{ "<b>": 1, y: "<img src=x>" }, { "<b>": 2, y: "</script>" }], {
    label: "y",
  });
  const confusion = new svm.ConfusionMatrix(data.labelNames!, data.labelNames!);
  const model = svm.svmTrain(wine);
  for (
    const shown of [
      wine,
      wine.x,
      wine.x.toDense(),
      model,
      model.evaluateDataset(wine),
      new svm.SvmParameter(),
      data,
      data.table,
      confusion,
    ]
  ) {
    const html = (shown as unknown as Record<symbol, () => Record<string, string>>)
      [Symbol.for("Jupyter.display")]()["text/html"];
    assert(!/<b>|<img|<\/script|Float64Array/.test(html) && html.length < 8000, html);
    assert(
      Deno.inspect(shown).split("\n").length < 25 && !Deno.inspect(shown).includes("Float64Array"),
    );
  }
  assertMatch(
    Deno.inspect(svm.CsrMatrix.fromRows([[1, 0], [0, 2.5]])),
    /^CsrMatrix 2 x 2, 2 stored values\n +row +1: +2:\n +0 +1 +0\n +1 +0 +2\.5$/,
  );
});

Deno.test("a few very wide rows train and predict in little memory", () => {
  const engine = newEngine();
  const width = 100_000;
  const data = new Float32Array(4 * width).map((_, k) => Math.sin(k * k));
  onEngine(engine, () => {
    const x = new svm.DenseMatrix(data, [4, width]);
    const model = svm.svmTrain([1, 1, -1, -1], x, "-c 10");
    assertEquals(model.predict(x), [1, 1, -1, -1]);
    assertEquals(
      model.predict(Array.from({ length: 300 }, (_, k) => ({ [k + 1]: 1 }))).length,
      300,
    );
  });
  assert(engine.thread.heap.byteLength < 120 << 20);
});

Deno.test("nu-SVC warns of a margin that the tolerance cannot resolve, in cross-validation too", async () => {
  const { x } = synthetic({ rows: 100, features: 2 });
  const y = x.map((_, k) => k % 2);
  for (const flags of ["", "-v 5"]) {
    assertStringIncludes(
      (await withWarnings(() => svm.svmTrain(y, x, `-s 1 -t 0 -n 0.1 ${flags}`)))[1],
      "narrower than the tolerance",
    );
  }
});
