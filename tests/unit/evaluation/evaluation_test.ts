import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, synthetic } from "../../support/data.ts";

function fed(Class: svm.EvaluatorClass, actual: number[], predicted: number[], scores = predicted) {
  const evaluator = new Class();
  actual.forEach((value, k) => evaluator.addResult(value, predicted[k], scores[k]));
  return evaluator;
}

// By actual class, the predictions of 1, 2 and 3 are (3, 1, 0), (1, 2, 1) and (0, 1, 1).
const ACTUAL = [1, 1, 1, 1, 2, 2, 2, 2, 3, 3];
const PREDICTED = [1, 1, 1, 2, 1, 2, 2, 3, 2, 3];

Deno.test("each counting evaluator gives the value worked out from the table", () => {
  const expected: [svm.EvaluatorClass, number][] = [
    [svm.OverallAccuracy, 60],
    [svm.GeometricMean, Math.cbrt(3 / 4 * 2 / 4 * 1 / 2)],
    [svm.BalancedAccuracy, (3 / 4 + 2 / 4 + 1 / 2) / 3],
    [svm.MacroF1, (6 / 8 + 4 / 8 + 2 / 4) / 3],
    [svm.MatthewsCorrelation, (6 * 10 - 36) / (100 - 36)],
  ];
  for (const [Class, value] of expected) {
    assertAlmostEquals(fed(Class, ACTUAL, PREDICTED).value, value, 1e-12);
  }
  // 2 true positives, 1 false positive, 3 false negatives, 4 true negatives.
  const actual = [1, 1, 0, 1, 1, 1, 0, 0, 0, 0];
  const predicted = [1, 1, 1, 0, 0, 0, 0, 0, 0, 0];
  const values = [
    svm.ClassPrecision(1),
    svm.ClassRecall(1),
    svm.ClassF1(1),
    svm.MatthewsCorrelation,
  ].map((Class) => fed(Class, actual, predicted).value);
  assertAllClose(values, [2 / 3, 2 / 5, 1 / 2, (2 * 4 - 1 * 3) / Math.sqrt(3 * 5 * 5 * 7)], 1e-12);
  assertEquals(`${fed(svm.OverallAccuracy, ACTUAL, PREDICTED)}`, "Accuracy = 60%");
});

Deno.test("an empty class gives the documented values", () => {
  const values = [
    svm.ClassPrecision(9),
    svm.ClassRecall(9),
    svm.ClassF1(9),
    svm.MatthewsCorrelation,
    svm.GeometricMean,
    svm.RocAuc,
  ];
  assertEquals(values.map((Class) => fed(Class, [1, 1], [1, 2]).value), [0, 0, 0, 0, 0.5, NaN]);
});

Deno.test("ROC AUC is the share of pairs in the right order, with ties as half", () => {
  const { labels, targets } = synthetic({ rows: 80 });
  const scores = targets.map((value, k) => Math.round(2 * value + k % 3));
  const [low, high] = [1, 2].map((label) => scores.filter((_, k) => labels[k] === label));
  const wins = high.flatMap((a) => low.map((b) => (Math.sign(a - b) + 1) / 2));
  assertAlmostEquals(
    fed(svm.RocAuc, labels, labels, scores).value,
    wins.reduce((a, b) => a + b) / wins.length,
    1e-12,
  );
  assertThrows(() => fed(svm.RocAuc, ACTUAL, PREDICTED).value, RangeError, "ClassRocAuc");
});

Deno.test("the regression evaluators give the worked values, far from zero too", () => {
  for (const offset of [0, 1e9]) {
    const [actual, predicted] = [[1, 2, 3, 6], [2, 2, 4, 4]].map((values) =>
      values.map((value) => value + offset)
    );
    const values = [
      svm.MeanSquaredError,
      svm.MeanAbsoluteError,
      svm.RSquared,
      svm.SquaredCorrelation,
    ].map((Class) => fed(Class, actual, predicted).value);
    assertAllClose(values, [6 / 4, 1, 1 - 6 / 14, 36 / (14 * 4)], 1e-6);
  }
});

Deno.test("betterThan knows each direction, and is true of nothing", () => {
  for (
    const Class of [svm.OverallAccuracy, svm.MeanSquaredError, svm.MeanAbsoluteError, svm.RSquared]
  ) {
    const right = fed(Class, ACTUAL, ACTUAL);
    const wrong = fed(Class, ACTUAL, PREDICTED);
    assertEquals([
      right.betterThan(wrong),
      wrong.betterThan(right),
      right.betterThan(right),
      wrong.betterThan(),
      wrong.betterThan(null),
    ], [true, false, false, true, true]);
  }
});

Deno.test("scores are turned toward the positive class, whichever label comes first", async () => {
  for (const y of [[0, 1, 0, 1, 0, 1], [1, 0, 1, 0, 1, 0], [2, 5, 9, 2, 5, 9]]) {
    const problem = new svm.SvmProblem(
      [...y, ...y],
      [...y, ...y].map((label, k) => [label + k / 100]),
    );
    for (const evaluator of [...y.includes(9) ? [] : [svm.RocAuc], ...y.map(svm.ClassRocAuc)]) {
      assertEquals(svm.svmTrain(problem).evaluateDataset(problem, { evaluator }).value, 1);
      for (const folds of [2, 12]) {
        assertEquals((await svm.crossValidate(problem, { evaluator, folds, cost: 10 })).score, 1);
      }
    }
  }
});

Deno.test("a confusion matrix has the counts and a report by class", () => {
  const matrix = new svm.ConfusionMatrix(ACTUAL, PREDICTED);
  assertEquals([matrix.labels, matrix.counts, matrix.accuracy], [[1, 2, 3], [[3, 1, 0], [1, 2, 1], [
    0,
    1,
    1,
  ]], 60]);
  assertEquals(
    new svm.ConfusionMatrix([0, 0, 1], ["b", "a", "a"], { labelNames: ["b", "a"] }).report[0],
    { label: "a", precision: 0.5, recall: 1, f1: 2 / 3, support: 1 },
  );
});

Deno.test("what is not a class of evaluators gets a clear error", () => {
  const problem = new svm.SvmProblem([1, -1], [[1], [2]]);
  const model = svm.svmTrain(problem);
  const using = (evaluator: unknown) => () =>
    model.evaluateDataset(problem, { evaluator: evaluator as svm.EvaluatorClass });
  assertThrows(using(new svm.GeometricMean()), TypeError, "must be a class");
  assertThrows(using(svm.ClassRecall), TypeError, "as in ClassRecall(1)");
  assert(using(svm.ClassRecall(1))().value === 1);
});
