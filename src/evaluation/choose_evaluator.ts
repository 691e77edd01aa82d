/** The evaluators by name, the default evaluator, and the default positive class. @module */
import { extent } from "../common/arrays.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import * as counting from "./classification.ts";
import {
  type EvaluatorClass,
  type LabelNames,
  newEvaluator,
  withLabelNumber,
} from "./evaluator.ts";
import * as ranking from "./ranking.ts";
import * as regression from "./regression.ts";

export const EVALUATORS: Record<string, EvaluatorClass> = {
  "accuracy": counting.OverallAccuracy,
  "geometric-mean": counting.GeometricMean,
  "balanced-accuracy": counting.BalancedAccuracy,
  "macro-f1": counting.MacroF1,
  "mcc": counting.MatthewsCorrelation,
  "auc": ranking.RocAuc,
  "mse": regression.MeanSquaredError,
  "mae": regression.MeanAbsoluteError,
  "r2": regression.RSquared,
  "scc": regression.SquaredCorrelation,
};

export const CLASS_EVALUATORS: Record<string, (label: number | string) => EvaluatorClass> = {
  precision: counting.ClassPrecision,
  recall: counting.ClassRecall,
  f1: counting.ClassF1,
  auc: ranking.ClassRocAuc,
};

/** The given evaluator, or the default for an SVM type. `labels` resolves a class name in it. */
export function evaluatorFor(
  svmType: SvmTypeName,
  given?: EvaluatorClass,
  labels?: LabelNames,
): EvaluatorClass {
  if (given === undefined) {
    return isRegression(svmType) ? regression.MeanSquaredError : counting.OverallAccuracy;
  }
  const sample = newEvaluator(given);
  const isForClasses = sample instanceof counting.CountingMetric ||
    sample instanceof ranking.RocAuc;
  if (!isRegression(svmType) || !isForClasses) {
    return labels ? withLabelNumber(given, labels) : given;
  }
  throw new TypeError(
    `${sample.name} is for classes, not for a regression. Use MeanSquaredError (mse) or RSquared (r2)`,
  );
}

/**
 * The positive class: the evaluator's own, else 1 for a one-class model, else the largest label in
 * `actual`. If `actual` has only one class, the labels that the model `knows` count too.
 */
export function positiveLabelOf(
  Class: EvaluatorClass,
  svmType: SvmTypeName,
  actual: ArrayLike<number>,
  knows: ArrayLike<number> = [],
): number {
  const [least, most] = extent(actual);
  const largest = least < most ? most : Math.max(most, extent(knows)[1]);
  return newEvaluator(Class).positiveLabel ?? (svmType === "one_class" ? 1 : largest);
}
