/** What a model's decision values mean. @module */
import { argmax, extent } from "../common/arrays.ts";
import { CountingMetric, OverallAccuracy } from "../evaluation/classification.ts";
import { type EvaluatorClass, newEvaluator, type Results } from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { MeanSquaredError } from "../evaluation/regression.ts";
import {
  classCount,
  isClassification,
  isRegression,
  type ModelRecord,
  type SvmTypeName,
} from "../formats/model_record.ts";
import { pairIndex } from "./classes.ts";
import { classProbabilities, normalProbability } from "./probability.ts";

/** Calls `visit` for each non-zero coefficient, vector by vector, with its decision function. */
export function forEachCoefficient(
  model: ModelRecord,
  visit: (vector: number, pair: number, coefficient: number) => void,
): void {
  const { coefficients, vectors } = model, classes = classCount(model);
  const counts = isClassification(model.svmType) ? model.svCounts : [vectors.length];
  let vector = 0;
  counts.forEach((count, own) => {
    for (const end = vector + count; vector < end; vector++) {
      for (let k = 0; k < classes - 1; k++) {
        const coefficient = coefficients[vector * (classes - 1) + k];
        if (coefficient === 0) continue;
        visit(
          vector,
          k < own ? pairIndex(k, own, classes) : pairIndex(own, k + 1, classes),
          coefficient,
        );
      }
    }
  });
}

/**
 * The prediction for the decision values at `at`. Pairs vote, and a tie goes to the earlier class.
 */
export function predictionOf(
  { svmType, labels }: Pick<ModelRecord, "svmType" | "labels">,
  decisions: Float64Array,
  at: number,
): number {
  if (isRegression(svmType)) return decisions[at];
  if (svmType === "one_class") return decisions[at] > 0 ? 1 : -1;
  if (labels.length === 2) return labels[decisions[at] > 0 ? 0 : 1];
  const votes = labels.map(() => 0);
  for (let a = 0; a < labels.length; a++) {
    for (let b = a + 1; b < labels.length; b++) votes[decisions[at++] > 0 ? a : b]++;
  }
  return labels[argmax(votes)];
}

/** One row's probabilities, by label; for a one-class model, [normal, outlier]. */
export function probabilitiesOf(model: ModelRecord, decisions: ArrayLike<number>): number[] {
  if (model.densityMarks) {
    const normal = normalProbability(decisions[0], model.densityMarks);
    return [normal, 1 - normal];
  }
  return classProbabilities(decisions, model.probA!, model.probB!, model.labels.length);
}

/**
 * The decision values at `at` as one number that is higher for the class `positive`: the least of
 * its values against the other classes. A model that does not know the class gives -1.
 */
function scoreOf(
  { svmType, labels }: Pick<ModelRecord, "svmType" | "labels">,
  decisions: Float64Array,
  at: number,
  positive: number,
): number {
  if (!isClassification(svmType)) {
    return svmType === "one_class" && positive === -1 ? -decisions[at] : decisions[at];
  }
  const own = labels.indexOf(positive), count = labels.length;
  if (own < 0 || count === 1) return own < 0 ? -1 : 1;
  let least = Infinity;
  for (let k = 0; k < own; k++) least = Math.min(least, -decisions[at + pairIndex(k, own, count)]);
  for (let k = own + 1; k < count; k++) {
    least = Math.min(least, decisions[at + pairIndex(own, k, count)]);
  }
  return least;
}

/** The predictions and scores of `count` rows, from their decision values. */
export function resultsOf(
  model: Pick<ModelRecord, "svmType" | "labels">,
  decisions: Float64Array,
  count: number,
  positive: number,
): Results {
  const predictions = new Float64Array(count), scores = new Float64Array(count);
  for (let row = 0, width = decisions.length / count; row < count; row++) {
    predictions[row] = predictionOf(model, decisions, row * width);
    scores[row] = scoreOf(model, decisions, row * width, positive);
  }
  return { predictions, scores };
}

/** The evaluator that suits a formulation, unless one is given. */
export function evaluatorFor(svmType: SvmTypeName, given?: EvaluatorClass): EvaluatorClass {
  if (given === undefined) return isRegression(svmType) ? MeanSquaredError : OverallAccuracy;
  const sample = newEvaluator(given);
  if (!isRegression(svmType) || !(sample instanceof CountingMetric || sample instanceof RocAuc)) {
    return given;
  }
  throw new TypeError(
    `${sample.name} is for classes, not for a regression. Use MeanSquaredError (mse) or RSquared (r2)`,
  );
}

/** The class that an evaluator's scores are turned toward. */
export function positiveLabelOf(
  Class: EvaluatorClass,
  svmType: SvmTypeName,
  ...labels: ArrayLike<number>[]
): number {
  const largest = svmType === "one_class" ? 1 : Math.max(...labels.map((each) => extent(each)[1]));
  return newEvaluator(Class).positiveLabel ?? largest;
}
