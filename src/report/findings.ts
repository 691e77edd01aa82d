/** Works out what a report says, from a model's results on rows that it did not see. @module */
import { extent, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import { BalancedAccuracy, MatthewsCorrelation } from "../evaluation/classification.ts";
import { ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import { evaluate, type EvaluatorClass, splitUnit } from "../evaluation/evaluator.ts";
import { aucOf, RocAuc } from "../evaluation/ranking.ts";
import { MeanAbsoluteError, MeanSquaredError } from "../evaluation/regression.ts";
import { candidateFinder, rangeFinder } from "../finishers/conformal.ts";
import { decide } from "../model/prediction/predict.ts";
import {
  isClassification,
  isRegression,
  MAX_CLASSES,
  type SvmTypeName,
} from "../options/svm_types.ts";
import {
  bootstrap,
  type Interval,
  type Statistic,
  widened,
  wideningOfFolds,
  wilsonInterval,
  Z_95,
} from "./intervals.ts";
import {
  constantResults,
  gapOf,
  type Judged,
  leadOf,
  type Measure,
  measuresOf,
  trivialAnswer,
} from "./measures.ts";
import { freshRows, regressionWarnings, type WorstRow, worstRows } from "./row_findings.ts";
import {
  type Circumstances,
  copiesWarning,
  type Lead,
  missedClassWarning,
  type Score,
  trivialWarning,
} from "./score_warnings.ts";
import type { NamedModel, Tested } from "./test_rows.ts";

/** One score of a report. */
export interface ReportScore {
  /** The measure's name, as an evaluator gives it. */
  name: string;
  /** The model's score. */
  value: number;
  /** The 95% interval, unless these rows can show no spread. */
  interval?: [low: number, high: number];
  /** The score of always answering the commonest class, the mean or the median; NaN where that has none. */
  trivial: number;
}

export interface Findings {
  scores: ReportScore[];
  /** The measure behind each score. */
  measures: Measure[];
  /** The name of the score that stands for the chosen evaluator. */
  metric: string;
  trivialAnswer?: string | number;
  confusion?: ConfusionMatrix;
  /** The area under each class's curve, by the class's name. */
  areas: Map<string | number, number>;
  /** What the intervals take for independent. */
  units: { kind: "rows" | "groups" | "blocks"; count: number };
  /** The rows that are copies of training rows, and the chosen score without them. */
  copies?: { count: number; scoreWithout: number };
  worstRows: WorstRow[];
  /** With `coverage`, the share that was asked for, and the share of the rows that their ranges or candidates held. */
  ranges?: { coverage: number; held: number; candidates?: number };
  warnings: string[];
}

export interface FindingOptions extends Circumstances {
  ordered?: boolean;
  seed?: number;
  /** The labels of the training rows. */
  trainingLabels?: Float64Array;
  coverage?: number;
  /** From this time on the clock of `performance.now`, the intervals rest on fewer draws. */
  deadline?: number;
}

/** Rows that each come so often among the judged ones are no accident. */
const NATURAL_REPEATS = 10;
/** Copies matter if they move the score by this share of it. */
const LEAST_FLATTERY = 0.02;
/** Where that cannot be measured, if they are this share of the rows or of the support vectors. */
const MANY_COPIES = 0.25;

function isError(Class: EvaluatorClass): boolean {
  return Class === MeanSquaredError || Class === MeanAbsoluteError;
}

export function* findingsOf(tested: Tested, options: FindingOptions): Pausable<Findings> {
  const { named, judged, features } = tested;
  const { evaluator, ordered, seed, isBalanced = false, deadline, coverage } = options;
  const { actual, predictions, classScores } = judged;
  const { svmType } = named.record;
  const all = sequence(predictions.length);
  const measures = measuresOf(judged, svmType, evaluator);
  const hasClasses = actual && !isRegression(svmType);
  const answer = actual && trivialAnswer(actual, svmType);
  // With one class among the rows, no model can beat the trivial one.
  const isContest = actual && extent(actual)[0] < extent(actual)[1];
  const constant = constantResults(
    actual ? trivialAnswer(actual, svmType, evaluator) : 0,
    all.length,
  );
  // A correlation has no value for the trivial model, so the usual evaluator stands in for it.
  const isUndefined = isContest && Number.isNaN(evaluate(evaluator, actual, constant).value);
  // A threshold gives up some accuracy on purpose, so what counts is how well the rows are ranked.
  const byRank = named.threshold && classScores.size === 1;
  const umpire = byRank ? RocAuc : isUndefined ? evaluatorFor(svmType) : evaluator;
  const leads = (!isContest ? [] : hasClasses && !byRank ? [umpire, BalancedAccuracy] : [umpire])
    .map((Class: EvaluatorClass): Statistic => (rows) =>
      leadOf(Class, actual!, judged, constant, rows) /
      // The spread of the drawn targets says nothing about the model, so errors count as its shares.
      (isError(Class) && evaluate(Class, actual!, constant, rows).value || 1)
    );
  const fresh = actual && freshRows(tested);
  const flattery: Statistic[] = fresh
    ? [
      (rows) =>
        gapOf(
          evaluate(evaluator, actual, judged, rows),
          evaluate(evaluator, actual, judged, fresh(rows)),
        ),
    ]
    : [];
  const [kind, unitOf] = unitsOf(judged, ordered);
  const statistics = [...measures.map(({ of }) => of), ...leads, ...flattery];
  const intervals = yield* bootstrap(statistics, all.length, unitOf, new Random(seed), deadline);
  const values = statistics.map((statistic) => statistic(all));
  const lastLead = measures.length + leads.length - 1;
  const [low, high] = intervals[lastLead] ?? [0, 0];
  const by = features || !isContest
    ? 1
    : wideningOfFolds(2 * Z_95 * values[lastLead] / (high - low) || 0);
  /** Whether a statistic is above 0 by more than chance. */
  const isClear = (k: number): boolean =>
    !intervals[k] || widened(intervals[k], values[k], by, [-Infinity, Infinity])[0] > 0;

  const scores = measures.map((measure, k): ReportScore => {
    const value = values[k];
    const drawn = intervals[k] &&
      (by > 1 ? widened(intervals[k], value, by, boundsOf(measure, svmType)) : intervals[k]);
    const interval = measure.isShare
      ? shareInterval(value, all.length / by ** 2, unitOf && drawn)
      : drawn;
    return {
      name: measure.name,
      value,
      ...interval && { interval },
      trivial: measure.trivial(all),
    };
  });
  const verdicts = leads.map((_, k): Lead => {
    if (values[measures.length + k] <= 0) return "no better";
    return isClear(measures.length + k) ? "better" : "not clearly better";
  });
  const placeOf = (Class: EvaluatorClass): number =>
    Math.max(0, measures.findIndex((measure) => measure.evaluator === Class));
  const scoreOf = (Class: EvaluatorClass): Score => {
    const k = placeOf(Class);
    return { ...scores[k], isUnbounded: measures[k].isUnbounded };
  };
  const trivial = hasClasses ? named.labels.nameOf(answer!) : answer;
  const confusion = hasClasses ? confusionOf(named, actual, predictions) : undefined;
  const others = fresh ? fresh(all) : all;
  const gain = fresh ? values.at(-1)! : 0;
  // Support vectors are the hardest training rows, so leaving out only those may flatter yet more.
  const isScored = others.length > 0 && (!judged.knowsOnlyVectors || gain > 0);
  const copies = fresh && {
    count: all.length - others.length,
    scoreWithout: isScored ? measures[placeOf(evaluator)].of(others) : NaN,
  };
  // Rows of a few categories can only repeat, and so will those to come.
  const isFlattered = copies &&
    (isScored
      ? gain > LEAST_FLATTERY * Math.abs(evaluate(evaluator, actual!, judged).value) &&
        isClear(values.length - 1)
      : NATURAL_REPEATS * new Set(judged.scores).size > all.length &&
        copies.count > MANY_COPIES * Math.min(all.length, named.record.vectors.length));
  const warnings = [
    ...trivialWarning(named, { ...options, evaluator: umpire }, verdicts, scoreOf, trivial),
    ...isFlattered ? copiesWarning(copies, judged, scoreOf(evaluator)) : [],
    ...confusion && svmType !== "one_class" ? missedClassWarning(named, confusion, isBalanced) : [],
    ...actual && !hasClasses ? regressionWarnings(tested, options.trainingLabels) : [],
  ];
  return {
    scores,
    measures,
    metric: scoreOf(evaluator).name,
    trivialAnswer: trivial,
    confusion,
    areas: new Map(
      [...classScores].map((
        [label, own],
      ) => [named.labels.nameOf(label), aucOf(actual!, own, label)(all)]),
    ),
    units: { kind, count: unitOf ? new Set(unitOf).size : all.length },
    copies,
    worstRows: worstRows(tested),
    ranges: actual && features && coverage !== undefined
      ? yield* heldBy(tested, coverage)
      : undefined,
    warnings,
  };
}

function* heldBy(
  { named, judged: { actual, predictions }, features }: Tested,
  coverage: number,
): Pausable<Findings["ranges"]> {
  const { record, residuals, deficits, labelsByProbability } = named;
  const { length } = actual!;
  if (!isClassification(record.svmType)) {
    const rangeOf = rangeFinder(residuals, coverage);
    const inside = actual!.filter((value, row) => {
      const [low, high] = rangeOf(predictions[row]);
      return value >= low && value <= high;
    });
    return { coverage, held: inside.length / length };
  }
  const candidatesOf = candidateFinder(deficits, record, coverage);
  let [held, count] = [0, 0];
  yield* decide(record, features!(), { labelsByProbability }, (chunk, from) => {
    for (let row = 0; row < chunk.count; row++) {
      const own = candidatesOf(chunk, row);
      held += +own.includes(actual![from + row]);
      count += own.length;
    }
  });
  return { coverage, held: held / length, candidates: count / length };
}

/** The least and the most that a score can be, as far as that is known. */
function boundsOf({ name, evaluator, isUnbounded }: Measure, svmType: SvmTypeName): Interval {
  if (splitUnit(name)[1] === "%") return [0, 100];
  if (isRegression(svmType)) return isUnbounded ? [0, Infinity] : [-Infinity, 1];
  return [evaluator === MatthewsCorrelation ? -1 : 0, 1];
}

/** Rows of one group, or of one stretch of time, tend to be right or wrong together. */
function unitsOf(
  { groupOf, predictions: { length } }: Judged,
  ordered: boolean | undefined,
): [Findings["units"]["kind"], Int32Array?] {
  if (groupOf?.some((group) => group !== groupOf[0])) return ["groups", groupOf];
  if (!ordered || length < 2) return ["rows"];
  const size = Math.floor(Math.sqrt(length));
  return ["blocks", sequence(length).map((row) => Math.floor(row / size))];
}

/** Rows that go together can only widen the interval of independent ones. */
function shareInterval(percent: number, count: number, byUnits: Interval | undefined): Interval {
  return extent([...wilsonInterval(percent, count), ...byUnits ?? []]);
}

function confusionOf(
  { labels: { nameOf } }: NamedModel,
  actual: Float64Array,
  predictions: Float64Array,
): ConfusionMatrix | undefined {
  if (new Set(actual).size > MAX_CLASSES) return undefined;
  const [truths, guesses] = [actual, predictions].map((labels) => Array.from(labels, nameOf));
  return new ConfusionMatrix(truths, guesses);
}
