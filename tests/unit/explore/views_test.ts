// Figures and alarms that must stay true of many features, and what a search says of itself.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { Random } from "../../../src/common/random.ts";
import { sequence } from "../../../src/common/arrays.ts";
import {
  assertAllClose,
  quietly,
  synthetic,
  uniform,
  wine,
  withWarnings,
} from "../../support/data.ts";

Deno.test("more than two features are drawn on their principal components, as they are predicted", () => {
  // A grid in a tilted plane. Its sides, 6 and 2 long, are the components.
  const plane = [-3, -1, 1, 3].flatMap((u) => [-1, 1].map((v) => [u, v]));
  const x = plane.map(([u, v]) => [0.6 * u + 5, 0.8 * u, v - 2]);
  const y = plane.map(([u]) => +(u > 0));
  const model = svm.svmTrain(y, x, "-t 0");
  const { data, layout } = svm.plotDecisionRegions(model, new svm.SvmProblem(y.with(0, 1), x));
  assertEquals(data.map(({ name, x }) => [name, x.length]), [["0", 4], ["1", 4], ["wrong (1)", 1]]);
  assertAllClose(data[0].x.map(Math.abs), [3, 3, 1, 1], 1e-5);
  assertAllClose(data[1].y.map(Math.abs), [1, 1, 1, 1], 1e-5);
  assertEquals(layout.xaxis.title!.text, "component 1: 83% of the variance");

  const regression = svm.svmTrain(plane.map(([u, v]) => u + v), x, "-s 3");
  const [actual, predicted] = svm.plotRegression(regression, new svm.SvmProblem(y, x)).data;
  assertEquals([actual.y, predicted.y], [y, regression.predict(x)]);
});

Deno.test("named features give the slice through the means", async () => {
  const { x, targets } = synthetic({ rows: 50, features: 300, density: 0.3 });
  const problem = new svm.SvmProblem(targets, x);
  const pipeline = await quietly(() =>
    svm.Pipeline.train(problem, { svmType: 3, scale: { lower: -1 } })
  );
  const fit = svm.plotRegression(pipeline, problem, { feature: 7 }).data.find(({ name }) =>
    name === "fit"
  )!;
  const means = [...problem.x.mean(0)];
  assertAllClose(
    fit.y,
    pipeline.predict(fit.x.map((value) => means.with(6, value))) as number[],
    1e-9,
  );
});

Deno.test("the importance of many columns is that of shuffling each and predicting again", async () => {
  for (const [kernelType, density] of [[0, 0.2], [1, 1], [2, 0.2], [2, 1], [3, 1], [5, 0.5]]) {
    const { x, labels, targets } = synthetic({ rows: 45, features: 220, density, classes: 3 });
    for (
      const [svmType, y, evaluator] of [[3, targets, svm.MeanSquaredError], [
        0,
        labels,
        svm.ClassRocAuc(3),
      ]] as const
    ) {
      const model = await quietly(() =>
        svm.svmTrain(y.slice(20), x.slice(20), { svmType, kernelType })
      );
      const [rows, truths] = [x.slice(0, 20), y.slice(0, 20)];
      const scoreOf = (own: number[][]) =>
        model.evaluateDataset(new svm.SvmProblem(truths, own), { evaluator }).value;
      const { features } = await svm.permutationImportance(
        model,
        new svm.SvmProblem(truths, rows),
        { evaluator, repeats: 1 },
      );
      const donors = new Random().shuffle(sequence(20));
      for (const { name, mean } of [features[0], features[50], features.at(-1)!]) {
        const at = Number(name.slice(8)) - 1;
        const change = scoreOf(rows.map((row, k) => row.with(at, rows[donors[k]][at]))) -
          scoreOf(rows);
        assertAlmostEquals(mean, svmType === 3 ? change : -change, 1e-9);
      }
    }
  }
});

Deno.test("ordinary wide rows raise no alarm, but another unit or a wild value does", async () => {
  const random = uniform(2);
  const skewed = () =>
    Math.exp(Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random()));
  const x = Array.from({ length: 72 }, () => Array.from({ length: 7129 }, skewed));
  const pipeline = await svm.Pipeline.train(
    new svm.SvmProblem(x.slice(24).map((_, k) => k % 2), x.slice(24)),
  );
  const alarms = async (rows: number[][]) => {
    const [, warned] = await withWarnings(() => rows.map((row) => pipeline.predict(row)));
    return warned.split("far outside").length - 1;
  };
  assert(await alarms(x.slice(0, 24)) <= 2);
  assertEquals(await alarms([x[0].map((value) => 10 * value), x[0].with(5, 1e4)]), 2);
});

Deno.test("a calibration curve has each bin's mean probability and share, and residuals their sign", async () => {
  const probabilities = Array.from({ length: 40 }, (_, k) => k < 20 ? [0.9, 0.1] : [0.3, 0.7]);
  const actual = probabilities.map((_, k) => +(k % 20 < (k < 20 ? 5 : 10)));
  const [curve] =
    svm.plotCalibration({ actual, decisionValues: actual, labels: [0, 1], probabilities }).data;
  assertAllClose([...curve.x, ...curve.y], [0.1, 0.7, 0.25, 0.5], 1e-12);
  const model = svm.svmTrain(wine, "-b 1");
  const top = model.predictProbability(wine.x).map((own) => Math.max(...own)).sort((a, b) => a - b)
    .slice(0, 17);
  assertAlmostEquals(
    svm.plotCalibration(model, wine).data[0].x[0],
    top.reduce((a, b) => a + b) / 17,
    1e-9,
  );
  const folds = await svm.crossValidate(wine);
  assertThrows(() => svm.plotCalibration(folds), TypeError, "probabilit");
  assertEquals(svm.plotResiduals([1, 5], [2, 3]).data[0].y, [-1, 2]);
});

Deno.test("a search says when its cells all tie", async () => {
  const [search, warned] = await withWarnings(() =>
    svm.gridSearch(wine, { costs: [1e-4, 1e-3], gammas: [50, 100] })
  );
  for (const text of [warned, `${search}`, `${search.plot()}`]) {
    assertMatch(text, /All (4 )?cells tie/);
    assert(!text.includes("Best"));
  }
  const [other] = await withWarnings(() =>
    svm.gridSearch(wine, { costs: [1e-3, 1], gammas: [0.1] })
  );
  assertStringIncludes(`${other}`, "Best of 2");
});

Deno.test("a regression's grid that does not suit its targets gets advice that works, as options", async () => {
  const { x, targets } = synthetic({ rows: 150 });
  const problem = new svm.SvmProblem(targets.map((y) => 3e5 * y), x);
  const options = { svmType: 3, gammas: [0.5] };
  const [first, warned] = await withWarnings(() => svm.gridSearch(problem, options));
  assert(!/ -(-|log2)|\(-/.test(warned), warned);
  const log2c = JSON.parse(/do not suit targets.*log2c: (\[.*?\])/.exec(warned)![1]);
  const [second, again] = await withWarnings(() => svm.gridSearch(problem, { ...options, log2c }));
  assert(second.best.score < 0.9 * first.best.score && !again.includes("do not suit"));
});
