// Learners, repeats, comparisons and learning curves, against loops over the folds written out here.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import {
  assertAllClose,
  PENGUINS,
  quietly,
  synthetic,
  uniform,
  wine,
  withWarnings,
} from "../../support/data.ts";

const penguins = await quietly(() => svm.readTable(PENGUINS, { label: "sex", auto: true }));
const constant = (label: unknown) => () => ({
  predict: (rows: svm.SvmProblem) => Array.from(rows.y, () => label),
});

Deno.test("a function gets the folds that options get, whatever it returns", async () => {
  const options = { scale: true, tolerance: 1e-8 };
  const expected = await svm.crossValidate(penguins, options);
  const train = (rows: svm.Dataset) => svm.Pipeline.train(rows, options);
  const learners: svm.Learner<svm.Dataset>[] = [options, train, async (rows) => {
    const pipeline = await train(rows);
    return {
      predict: (held) => pipeline.predict(held),
      predictDetails: (held) => pipeline.predictDetails(held),
    };
  }];
  for (const learner of learners) {
    const own = await quietly(() => svm.crossValidate(penguins, { learner }));
    assertEquals([own.predictions, own.foldOf], [expected.predictions, expected.foldOf]);
    assertAllClose(own.decisionValues, expected.decisionValues, 1e-5);
  }
  const model = await svm.crossValidate(wine, { learner: (rows) => svm.svmTrain(rows, "-b 1") });
  assertEquals([model.probabilities!.length, model.probabilities![0].length], [178, 3]);
  assertAlmostEquals(
    (await svm.crossValidate(wine, { learner: constant(2) })).score,
    100 * 71 / 178,
    1e-9,
  );
});

Deno.test("nested folds do not flatter a search on noise", async () => {
  let [searched, nested] = [0, 0];
  const grid = { log2c: [-2, 10, 3], log2g: [4, -4, -2] } as const;
  for (let seed = 1; seed <= 12; seed++) {
    const random = uniform(seed);
    const rows = Array.from({ length: 40 }, () => [random(), random(), random()]);
    const noise = new svm.SvmProblem(rows.map((_, k) => k % 2), rows);
    await quietly(async () => {
      searched += (await svm.gridSearch(noise, grid)).best.score / 12;
      const learner = async (own: svm.SvmProblem) => (await svm.gridSearch(own, grid)).model;
      nested += (await svm.crossValidate(noise, { learner })).score / 12;
    });
  }
  assert(searched > 58 && Math.abs(nested - 50) < 7, `${searched} ${nested}`);
});

Deno.test("repeats are the folds of the next seeds", async () => {
  const { x, labels } = synthetic({ rows: 90 });
  const problem = new svm.SvmProblem(labels, x);
  const all = await svm.crossValidate(problem, { repeats: 3, seed: 4, tolerance: 1e-8 });
  const each = await Promise.all(
    [4, 5, 6].map((seed) => svm.crossValidate(problem, { seed, tolerance: 1e-8 })),
  );
  assertEquals(all.foldScores, each.flatMap(({ foldScores }) => foldScores));
  assertAlmostEquals(all.score, each.reduce((total, { score }) => total + score / 3, 0), 1e-9);
  assertStringIncludes(`${all}`, "5-fold cross-validation of 90 rows, 3 times");
  await assertRejects(
    () => svm.crossValidate(problem, { repeats: 2, ordered: true }),
    TypeError,
    "repeats",
  );
  await assertRejects(() => svm.crossValidate(problem, { repeats: 0.5 }), RangeError, "repeats");
});

Deno.test("groups and order hold in every fold of every size", async () => {
  const numbers = Array.from({ length: 120 }, (_, k) => k);
  const problem = new svm.SvmProblem(numbers.map((k) => k + 0.5), numbers.map((k) => [k]));
  const groups = numbers.map((k) => k % 30);
  for (const division of [{ groups, repeats: 2 }, { ordered: true }]) {
    let folds = 0;
    const learner: svm.Learner = (training, inner) => ({
      predict(held) {
        const [seen, asked] = [training, held].map(({ y }) => Array.from(y, Math.floor));
        const fresh = asked.filter((row) => !seen.includes(row));
        if (division.ordered) assert(inner.ordered && Math.min(...fresh) === seen.at(-1)! + 1);
        else {
          assert(fresh.every((row) => !seen.some((other) => groups[row] === groups[other])));
          assertEquals([inner.groups!.length, 4 * new Set(Array.from(inner.groups!)).size], [
            seen.length,
            seen.length,
          ]);
        }
        folds += +(fresh.length > 0);
        return held.y;
      },
    });
    await svm.compare(problem, { a: learner, b: learner }, division);
    await svm.learningCurve(problem, { ...division, learner, sizes: [0.3, 1] });
    assertEquals(folds, 4 * 5 * (division.repeats ?? 1));
  }
});

/** Two features that each tell as much of an uneven label, through skewed noise. */
function twins(seed: number, rows: number, signals: number[]) {
  const random = uniform(seed * 104729);
  const y = Array.from({ length: rows }, () => +(random() < 0.35));
  return new svm.SvmProblem(
    y,
    y.map((label) => signals.map((size) => size * label - Math.log(random()))),
  );
}

/** A learner that is no SVM: the label of the nearest row, or a cut, by one feature. */
function byFeature(column: number, isNearest: boolean): svm.Learner {
  return ({ x, y }) => ({
    predict: (rows) =>
      Array.from(rows.y, (_, row) => {
        const value = rows.x.get(row, column);
        if (!isNearest) return +(value > 1);
        const gaps = y.map((_, k) => Math.abs(x.get(k, column) - value));
        return y[gaps.indexOf(Math.min(...gaps))];
      }),
  });
}

Deno.test("of two equally good learners, one is seldom called better", async () => {
  let called = 0;
  for (let seed = 1; seed <= 300; seed++) {
    const learners = { a: byFeature(0, true), b: byFeature(1, true) };
    const { models } = await svm.compare(twins(seed, 100, [1, 1]), learners);
    called += +(models[1].interval[0] > 0);
  }
  assert(called <= 21, `${called} of 300`);
});

Deno.test("a real lead of five points on 2,000 rows is found", async () => {
  // A cut at 1 finds the share e^(size - 1) of the 35% positives, so 5 points are a seventh of them.
  const signals = [1, 1 + Math.log(1 - 5 / 35)];
  let [found, covered] = [0, 0];
  for (let seed = 1; seed <= 20; seed++) {
    const shared = twins(seed, 2000, [0]);
    const rows = Array.from(
      shared.y,
      (label, row) => signals.map((size) => shared.x.get(row, 0) + size * label),
    );
    const { models, verdict } = await svm.compare(new svm.SvmProblem(shared.y, rows), {
      worse: byFeature(1, false),
      better: byFeature(0, false),
    });
    found += +(verdict === "better is better than worse");
    covered += +(models[1].interval[0] < 5 && models[1].interval[1] > 5);
    assertEquals([models[0].behind, models[1].behind], [0, models[0].score - models[1].score]);
  }
  assert(found === 20 && covered >= 19, `${found} ${covered}`);
});

Deno.test("a regression's learners are ranked by the least error, and curves overlay", async () => {
  const { x, targets } = synthetic({ rows: 200 });
  const { models } = await svm.compare(new svm.SvmProblem(targets, x), {
    mean: constant(0),
    rbf: {},
  });
  assertEquals(models.map(({ name }) => name), ["rbf", "mean"]);
  assertAlmostEquals(models[1].score, targets.reduce((total, y) => total + y * y / 200, 0), 1e-12);
  assert(models[1].interval[0] > 0);

  const found = await svm.compare(penguins, {
    rbf: { scale: true },
    linear: { scale: true, kernelType: 0 },
  }, {
    evaluator: svm.RocAuc,
  });
  assertEquals(svm.plotRoc(found).data.map(({ name }) => name), [
    ...found.models.map(({ name, score }) => `${name} (${score.toFixed(3)})`),
    "chance",
  ]);
  const pipelines = {
    a: await svm.Pipeline.train(penguins),
    b: await svm.Pipeline.train(penguins, "-t 0"),
  };
  for (const plot of [svm.plotRoc, svm.plotPrecisionRecall]) {
    assertEquals(plot(pipelines, penguins).data[1].y, plot(pipelines.b, penguins).data[0].y);
  }
});

Deno.test("a learning curve's scores are those of its models, and it tells a rise from a level", async () => {
  const options = { cost: 4, tolerance: 1e-8 };
  const { points } = await svm.learningCurve(wine, { ...options, sizes: [30, 1] });
  const { foldOf, score } = await svm.crossValidate(wine, options);
  const right = [0, 1, 2, 3, 4].map((fold) => {
    const rows = wine.filter((_row, _label, k) => foldOf[k] !== fold);
    return svm.svmTrain(rows, options).evaluateDataset(rows).value * rows.length;
  });
  assertEquals(points.map(({ rows }) => rows), [30, 142]);
  assertAllClose([points[1].testScore, points[1].trainScore], [
    score,
    right.reduce((a, b) => a + b) / (4 * 178),
  ], 1e-9);

  const random = uniform(5);
  const x = Array.from({ length: 1000 }, () => [random(), random()]);
  const board = new svm.SvmProblem(
    x.map(([u, v]) => (Math.floor(8 * u) + Math.floor(8 * v)) % 2),
    x,
  );
  const hard = await svm.learningCurve(board, { gamma: 200, cost: 10 });
  const easy = await svm.learningCurve(twins(1, 1000, [2]), "-t 0");
  assertEquals([hard.isRising, easy.isRising], [true, false]);
  assertStringIncludes(`${hard}`, "more than 800 rows should help");
});

Deno.test("a learner that never ends is stopped, and faults name their cause", async () => {
  const endless = () => new Promise<never>(() => {});
  for (
    const call of [
      (signal: AbortSignal) => svm.compare(wine, { a: {}, endless }, { signal }),
      (signal: AbortSignal) => svm.learningCurve(wine, { learner: endless, signal }),
    ]
  ) {
    const controller = new AbortController();
    setTimeout(() => controller.abort(new Error("Enough")), 50);
    await assertRejects(() => call(controller.signal), Error, "Enough");
  }
  const faults: [unknown, object, string][] = [
    [svm.svmTrain(wine), {}, "already trained"],
    [
      (rows: svm.SvmProblem) => svm.gridSearch(rows, { costs: [1], gammas: [1] }),
      {},
      "Return its pipeline",
    ],
    [() => ({ predict: () => [1] }), {}, "a label or value for each"],
    [constant(7), {}, "no class"],
    [constant(NaN), {}, "NaN"],
    ["-v 3", {}, "folds are the same"],
    ["-s 3", { svmType: 0 }, "cannot be scored on the same folds"],
    [{}, { cost: 4 }, "belong to a learner"],
  ];
  for (const [own, options, message] of faults) {
    await assertRejects(
      () => svm.compare(wine, { a: {}, own: own as svm.Learner }, options),
      Error,
      message,
    );
  }
  const [, warned] = await withWarnings(() =>
    svm.crossValidate(penguins, { learner: constant("male"), evaluator: svm.RocAuc })
  );
  assertStringIncludes(warned, "predictDetails");
});

Deno.test("a learner stands alone, keeps its inlier, and is refused if it saw other columns", async () => {
  const train = (rows: svm.Dataset) => svm.Pipeline.train(rows);
  const { score } = await svm.crossValidate(penguins, { scale: true });
  assertEquals((await svm.crossValidate(penguins, train as never)).score, score);
  const novelty = { svmType: 2, scale: true, nu: 0.1, inlier: "male" };
  assertEquals(
    (await svm.crossValidate(penguins, { learner: novelty })).score,
    (await svm.crossValidate(penguins, novelty)).score,
  );
  const learner = (rows: svm.Dataset) => svm.svmTrain(rows.selectFeatures(["bill_depth_mm"]));
  await assertRejects(() => svm.crossValidate(penguins, { learner }), TypeError, "Pipeline");
  const [, told] = await withWarnings(() =>
    svm.crossValidate(penguins, { learner: (rows) => svm.svmTrain(rows) })
  );
  assertEquals(told.match(/unscaled/g)?.length, 1);
});
