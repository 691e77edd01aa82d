import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorFor, positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { runStoppable } from "../io/stoppable.ts";
import { likeliestOf, predictionsOf, scoresOf } from "../model/prediction/decisions.ts";
import { checkPredictOptions, decide } from "../model/prediction/predict.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { groupClasses } from "../problem/classes.ts";
import { checkSwitch } from "../tables/cells/notation.ts";
import { numberGroups } from "../validation/fold_options.ts";
import type { Background } from "./contents.ts";
import { type FindingOptions, findingsOf } from "./findings.ts";
import type { Judged } from "./measures.ts";
import { ModelReport } from "./report.ts";
import { type NamedModel, openTest, type TestData, type TestRows } from "./test_rows.ts";

/** With more classes than this, a report has no ROC curves. */
const MOST_CURVES = 30;

/** The options of {@linkcode modelReport}. */
export interface ReportOptions {
  /**
   * The score that the warnings and importances go by, which the report adds to its own. Default:
   * `OverallAccuracy`, or `MeanSquaredError` for regression.
   */
  evaluator?: EvaluatorClass;
  /** A key for each test row, for intervals by group. Default: the column that was read as `group`. */
  groups?: ArrayLike<string | number>;
  /** The rows are in order of time, so the intervals allow for neighbours that err together. */
  ordered?: boolean;
  /** For the intervals and importances. Default: 1. */
  seed?: number;
  /** Default: all cores. */
  threads?: number;
  /** Stops the work, which then rejects. */
  signal?: AbortSignal;
}

/** The classes that get an ROC curve. Of two it is the rarer, since the other's is its mirror. */
export function curveLabels(actual: Float64Array | undefined, svmType: SvmTypeName): number[] {
  if (!actual || isRegression(svmType)) return [];
  const { labels, rows } = groupClasses(actual, sequence(actual.length));
  if (labels.length < 2 || labels.length > MOST_CURVES) return [];
  if (labels.length > 2) return labels.sort((a, b) => a - b);
  return [labels[(rows[0].length - rows[1].length || labels[1] - labels[0]) > 0 ? 1 : 0]];
}

/** Predicts the test rows. With `probability` a classifier predicts its likeliest class. */
export function* judge(
  { record }: NamedModel,
  { x, actual, groups }: TestRows,
  evaluator: EvaluatorClass,
  { threads, probability }: { threads?: number; probability?: boolean },
): Pausable<Judged> {
  const groupOf = groups === undefined ? undefined : numberGroups(groups, x.length);
  const positive = positiveLabelOf(evaluator, record.svmType, actual ?? [], record.labels);
  const predictions = new Float64Array(x.length);
  const scores = new Float64Array(x.length);
  const classScores = new Map(
    curveLabels(actual, record.svmType).map((label) => [label, new Float64Array(x.length)]),
  );
  const predict = probability && !isRegression(record.svmType) ? likeliestOf : predictionsOf;
  yield* decide(record, x, { threads }, (decisions, from) => {
    predictions.set(predict(record, decisions), from);
    scores.set(scoresOf(record, decisions, positive), from);
    for (const [label, own] of classScores) own.set(scoresOf(record, decisions, label), from);
  });
  return { actual, predictions, scores, classScores, groupOf };
}

/** The report on some results. It leaves the telling of its warnings to the caller. */
export function* reportOn(
  named: NamedModel,
  judged: Judged,
  test: TestRows | undefined,
  options: ReportOptions & FindingOptions,
  { warnings = [], ...background }: Background & { warnings?: string[] } = {},
): Pausable<ModelReport> {
  const { evaluator, seed, threads } = options;
  const findings = yield* findingsOf(named, judged, options);
  findings.warnings.unshift(...warnings);
  const contents = { ...findings, ...background, named, judged, test };
  return new ModelReport(contents, { evaluator, seed, threads });
}

/**
 * Judges a model or a pipeline on rows that it was not trained on. Each score stands beside that of
 * the trivial model, with a 95% interval, and a model that is no better gets a warning. It leaves the
 * event loop free.
 *
 * @example
 * ```ts
 * import { modelReport, Pipeline, readCsv, trainTestSplit } from "@svmkit/svm";
 *
 * const penguins = await readCsv("examples/data/penguins.csv", { label: "species", auto: true });
 * const [training, test] = trainTestSplit(penguins);
 * const report = await modelReport(await Pipeline.train(training), test);
 * console.log(report);
 * await report.save("report.html");
 * ```
 */
export async function modelReport(
  model: SvmModel | Pipeline,
  test: TestData,
  options: ReportOptions = {},
): Promise<ModelReport> {
  checkPredictOptions(options, ["evaluator", "groups", "ordered", "seed", "threads", "signal"]);
  checkSwitch("ordered", options.ordered);
  const { signal } = options;
  const [named, read] = await openTest(model, test, signal);
  const rows = { ...read, groups: options.groups ?? read.groups };
  const evaluator = evaluatorFor(named.record.svmType, options.evaluator, named);
  const judged = await runStoppable(judge(named, rows, evaluator, options), signal);
  const report = await runStoppable(
    reportOn(named, judged, rows, { ...options, evaluator }),
    signal,
  );
  for (const warning of report.warnings) warn(warning);
  return report;
}
