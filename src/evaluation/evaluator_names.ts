/** The built-in evaluators by the names that the command line takes. @module */
import * as counting from "./classification.ts";
import type { EvaluatorClass } from "./evaluator.ts";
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
