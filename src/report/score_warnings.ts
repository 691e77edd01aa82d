/** Words a report's warnings about its scores, and picks the remedy for each. @module */
import { flag, listed, optionOr, show } from "../common/text.ts";
import { BalancedAccuracy, OverallAccuracy } from "../evaluation/classification.ts";
import type { ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { MeanAbsoluteError } from "../evaluation/regression.ts";
import { isRegression } from "../options/svm_types.ts";
import { formatScore, type Judged, type Measure, shortName } from "./measures.ts";
import type { NamedModel } from "./test_rows.ts";

/** What the advice depends on, apart from the scores. */
export interface Circumstances {
  evaluator: EvaluatorClass;
  /** Whether the classes are known to be weighted already, so that advising it is no help. */
  isBalanced?: boolean;
  /** Whether the model had neither scaling nor a search. */
  isUntuned?: boolean;
  /** Whether a time limit cut its search short. */
  wasHurried?: boolean;
}

/** The model's score by one measure, and that of the trivial model. */
export interface Score extends Pick<Measure, "name" | "isUnbounded"> {
  value: number;
  trivial: number;
}

/** How a model stands to the trivial one. */
export type Lead = "no better" | "not clearly better" | "better";

export function copiesWarning(
  { count, scoreWithout }: { count: number; scoreWithout: number },
  { predictions: { length: rows }, knowsOnlyVectors }: Judged,
  score: Score,
): string[] {
  const least = knowsOnlyVectors && count < rows ? "At least " : "";
  const without = count === rows
    ? "so the scores say nothing about new rows"
    : Number.isNaN(scoreWithout)
    ? "which may flatter"
    : `which flatters: without them the ${shortName(score.name)} is ${
      formatScore(score, scoreWithout)
    }, not ${formatScore(score, score.value)}`;
  return [
    `${least}${count} of the ${rows} rows are copies of rows that the model was trained on, ${without}. If ` +
    "rows repeat by mistake, remove the copies",
  ];
}

const FOR_RARE_CLASSES = `classWeights "balanced"${flag("--balanced")} ${
  optionOr("with the evaluator BalancedAccuracy", "with --evaluator balanced-accuracy")
}`;
const FOR_WEAK_FEATURES = "more rows, or columns that say more about the label";

export function trivialWarning(
  { record: { svmType }, threshold }: NamedModel,
  { evaluator, isBalanced, isUntuned, wasHurried }: Circumstances,
  [own, byClass = "better"]: Lead[],
  scoreOf: (Class: EvaluatorClass) => Score,
  answer: string | number | undefined,
): string[] {
  // A model that clearly tells the classes apart gets the benefit of the doubt.
  const passes = isRegression(svmType)
    ? own === "better"
    : own !== "no better" && byClass === "better";
  if (own === undefined || passes) return [];
  // An evaluator of one class can be pleased by a model that guesses.
  const isOwn = own !== "better";
  const score = scoreOf(isOwn ? evaluator : BalancedAccuracy);
  const middle = evaluator === MeanAbsoluteError ? "the median" : "the mean";
  const rival = isRegression(svmType) ? middle : `the commonest class, ${show(answer)}`;
  const fact = `The model is ${isOwn ? own : byClass} than always predicting ${rival} (${
    shortName(score.name)
  } ${formatScore(score, score.value)} against ${formatScore(score, score.trivial)})`;
  if (wasHurried) {
    return [
      `${fact}. The search was cut short, so try more time (${
        optionOr("timeLimit", "--time-limit")
      })`,
    ];
  }
  const untuned = isUntuned ? "scaled features and a search of the parameters (easy), " : "";
  if (isRegression(svmType)) return [`${fact}. Try ${untuned}${FOR_WEAK_FEATURES}`];
  if (svmType === "one_class" && threshold) {
    return [`${fact}. Try other columns, or another gamma${flag("-g")}`];
  }
  if (threshold) return [`${fact}. Try ${FOR_WEAK_FEATURES}`];
  if (byClass === "better") {
    return [
      `${fact}, though it does tell the classes apart. If each class matters, judge it by ` +
      optionOr("the evaluator BalancedAccuracy", "--evaluator balanced-accuracy"),
    ];
  }
  if (svmType === "one_class") {
    return [`${fact}. Try another nu${flag("-n")} or gamma${flag("-g")}`];
  }
  const { value: accuracy, trivial: commonest } = scoreOf(OverallAccuracy);
  const balanced = scoreOf(BalancedAccuracy);
  // Weights help where one class is large, and the others pay for that.
  const favoursLarge = commonest / 100 > 1.2 * balanced.trivial && balanced.value < accuracy / 100;
  const remedy = favoursLarge && !isBalanced && evaluator === OverallAccuracy
    ? FOR_RARE_CLASSES
    : `${untuned}${FOR_WEAK_FEATURES}`;
  return [`${fact}. Try ${remedy}`];
}

/** A class with fewer test rows than this may go unpredicted by chance. */
const LEAST_MISSED_ROWS = 2;

export function missedClassWarning(
  { record, threshold, labels: { nameOf } }: NamedModel,
  { counts, report }: ConfusionMatrix,
  isBalanced: boolean,
): string[] {
  const known = new Set(record.labels.map(nameOf));
  const missed = report.filter(({ label, support }, k) =>
    known.has(label) && support >= LEAST_MISSED_ROWS && counts.every((row) => row[k] === 0)
  );
  if (missed.length === 0) return [];
  const names = listed(missed.map(({ label, support }) => `${show(label)} (${support} rows)`), 5);
  const [{ label }] = missed;
  const evaluator = missed.length === 1
    ? optionOr(`the evaluator ClassF1(${show(label)})`, `--evaluator f1:${label}`)
    : optionOr("the evaluator MacroF1", "--evaluator macro-f1");
  const goal = optionOr(
    `threshold: { label: ${show(label)}, recall: 0.8 }`,
    `--threshold recall:${label}=0.8`,
  );
  const remedy = record.labels.length === 2 && (threshold || !isBalanced)
    ? `a threshold in easy, such as ${goal}${threshold ? "" : `, or ${FOR_RARE_CLASSES}`}`
    : isBalanced
    ? `${evaluator}, or more rows of the rare classes`
    : `classWeights "balanced"${flag("--balanced")}, and ${evaluator} or ${
      optionOr("BalancedAccuracy", "balanced-accuracy")
    }`;
  return [`The model never predicts ${names}. Try ${remedy}`];
}
