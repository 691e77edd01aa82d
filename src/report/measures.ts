/** The scores that a report gives for each kind of model, and how people read them. @module */
import { quantileOf, sequence, sum } from "../common/arrays.ts";
import { formatG } from "../common/text.ts";
import { BalancedAccuracy, OverallAccuracy } from "../evaluation/classification.ts";
import {
  evaluate,
  type Evaluator,
  type EvaluatorClass,
  evaluatorName,
  type Results,
  splitUnit,
} from "../evaluation/evaluator.ts";
import { aucOf, RocAuc } from "../evaluation/ranking.ts";
import {
  MeanAbsoluteError,
  MeanSquaredError,
  RMSE,
  RSquared,
  SquaredCorrelation,
} from "../evaluation/regression.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import { groupClasses } from "../problem/classes.ts";
import type { Statistic } from "./intervals.ts";

/** What a model said about rows that it was not trained on. */
export interface Judged extends Results {
  /** Only a one-class model does without. */
  actual: Float64Array | undefined;
  /** For some classes, each row's score for that class. */
  classScores: Map<number, Float64Array>;
  /** With more than two classes, how far each row's true class leads its strongest rival. */
  leads?: Float64Array;
  /** Each row's group, numbered from 0. */
  groupOf?: Int32Array;
  /** For each row, 1 if a row that the model was trained on has the same features. */
  isCopy?: Uint8Array;
  /** Whether `isCopy` knows only the support vectors, and not the other training rows. */
  knowsOnlyVectors?: boolean;
  /** Each row's probability of one class, or with no `label` of the class that was predicted. */
  chances?: { label?: number; values: Float64Array };
}

export interface Measure {
  name: string;
  of: Statistic;
  /** The trivial model's score. */
  trivial: Statistic;
  /** The evaluator that ranks models as this measure does. */
  evaluator?: EvaluatorClass;
  /** Whether it is the percentage of rows that pass some test. */
  isShare?: boolean;
  /** Whether it may be of any size, as an error in the target's unit is. */
  isUnbounded?: boolean;
}

const FLAGGED = "Flagged as outliers (%)";

/** With more classes than this, a report has no ROC curves. */
const MOST_CURVES = 30;

/** The classes that get an ROC curve. Of two it is the rarer, since the other's is its mirror. */
export function curveLabels(actual: Float64Array | undefined, svmType: SvmTypeName): number[] {
  if (!actual || isRegression(svmType)) return [];
  const { labels, rows } = groupClasses(actual, sequence(actual.length));
  if (labels.length < 2 || labels.length > MOST_CURVES) return [];
  if (labels.length > 2) return labels.sort((a, b) => a - b);
  return [labels[(rows[0].length - rows[1].length || labels[1] - labels[0]) > 0 ? 1 : 0]];
}

/** The best single answer for all these rows: their commonest class, their mean, or for the MAE their median. */
export function trivialAnswer(
  actual: Float64Array,
  svmType: SvmTypeName,
  Class?: EvaluatorClass,
): number {
  if (Class === MeanAbsoluteError) return quantileOf(actual.toSorted(), 0.5);
  if (isRegression(svmType)) return sum(actual) / actual.length;
  const { labels, rows } = groupClasses(actual, sequence(actual.length));
  return labels[rows.reduce((best, own, k) => own.length > rows[best].length ? k : best, 0)];
}

/** Results that are the same for every row. */
export function constantResults(answer: number, count: number): Results {
  const predictions = new Float64Array(count).fill(answer);
  return { predictions, scores: predictions };
}

/** How much better one score is than another, whichever way the evaluator runs. */
export function gapOf(first: Evaluator, second: Evaluator): number {
  const distance = Math.abs(first.value - second.value);
  return first.betterThan(second) || distance === 0 ? distance : -distance;
}

/** The same for two sets of results on the same rows. */
export function leadOf(
  Class: EvaluatorClass,
  actual: Float64Array,
  own: Results,
  other: Results,
  rows?: Int32Array,
): number {
  return gapOf(evaluate(Class, actual, own, rows), evaluate(Class, actual, other, rows));
}

/** The measures of a report. That of `chosen` is among them. */
export function measuresOf(
  judged: Judged,
  svmType: SvmTypeName,
  chosen: EvaluatorClass,
): Measure[] {
  const { actual, predictions, classScores } = judged;
  const measures: Measure[] = [];
  if (svmType === "one_class") {
    const of: Statistic = (rows) =>
      100 * rows.reduce((count, row) => count + +(predictions[row] < 0), 0) / rows.length;
    measures.push({ name: FLAGGED, of, trivial: () => NaN, isShare: true });
  }
  if (!actual) return measures;
  const measureOf = (Class: EvaluatorClass, shown = (value: number): number => value): Measure => {
    const constant = constantResults(trivialAnswer(actual, svmType, Class), actual.length);
    return {
      name: evaluatorName(Class),
      of: (rows) => shown(evaluate(Class, actual, judged, rows).value),
      trivial: (rows) => shown(evaluate(Class, actual, constant, rows).value),
      evaluator: Class,
      isUnbounded: isUnbounded(Class, svmType),
    };
  };
  if (isRegression(svmType)) {
    measures.push(
      { ...measureOf(MeanSquaredError, Math.sqrt), name: RMSE },
      measureOf(MeanAbsoluteError),
      measureOf(RSquared),
    );
  } else {
    measures.push({ ...measureOf(OverallAccuracy), isShare: true });
    if (new Set(actual).size > 1) measures.push(measureOf(BalancedAccuracy));
  }
  const areas = [...classScores].map(([label, scores]) => aucOf(actual, scores, label));
  if (areas.length > 0) {
    const of: Statistic = (rows) => {
      // A draw may lack a rare class.
      const known = areas.map((area) => area(rows)).filter(Number.isFinite);
      return sum(known) / known.length;
    };
    const name = areas.length > 1 ? "ROC AUC, mean of the classes" : "ROC AUC";
    measures.push({ name, of, trivial: () => 0.5, ...areas.length === 1 && { evaluator: RocAuc } });
  }
  if (measures.some(({ evaluator }) => evaluator === chosen)) return measures;
  const own = measureOf(chosen);
  return [own, ...measures.filter(({ name }) => name !== own.name)];
}

/** Of a regression's evaluators, only the two correlations are known to have no unit. */
export function isUnbounded(Class: EvaluatorClass, svmType: SvmTypeName): boolean {
  return isRegression(svmType) && Class !== RSquared && Class !== SquaredCorrelation;
}

/** A measure's name without its unit, which goes with the number. */
export function shortName(name: string): string {
  return splitUnit(name)[0];
}

/** About four digits, with no exponent for numbers of an everyday size. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (Number.isNaN(value)) return "-";
  if (size >= 1000 && size < 1e15) return Math.round(value).toLocaleString("en-US");
  return formatG(value, 4);
}

/** A score of a measure, whose name ends with its unit if that is percent. */
export function formatScore(
  { name, isUnbounded }: Pick<Measure, "name" | "isUnbounded">,
  value: number,
): string {
  const isPercent = splitUnit(name)[1] === "%" && Number.isFinite(value);
  if (!isPercent && (isUnbounded || !(Math.abs(value) < 10))) return formatNumber(value);
  return (isPercent ? `${value.toFixed(1)}%` : value.toFixed(3)).replace(/^-(?=[0.]+%?$)/, "");
}
