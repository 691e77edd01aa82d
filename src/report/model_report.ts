import type { Pausable } from "../common/pausable.ts";
import { checkSwitch } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { runStoppable } from "../io/stoppable.ts";
import { checkPredictOptions } from "../model/prediction/checks.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { PredictionPass } from "../pipeline/prediction_pass.ts";
import type { ColumnName } from "../tables/cells/data_table.ts";
import type { Background } from "./contents.ts";
import { type FindingOptions, findingsOf } from "./findings.ts";
import { ModelReport } from "./report.ts";
import { Judge, openTest, type TestData, type Tested } from "./test_rows.ts";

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
  /** The columns by which the worst rows are named. Default: their lines. */
  keep?: readonly ColumnName[];
  /** For a model from `easy`, also say how many rows the ranges or candidates of this coverage held. */
  coverage?: number;
  /** For the intervals and importances. Default: 1. */
  seed?: number;
  /** Default: all cores. */
  threads?: number;
  /** Stops the work, which then rejects. */
  signal?: AbortSignal;
}

/** The report on some results. It leaves the telling of its warnings to the caller. */
export function* reportOn(
  { named, judged, placeOf, features }: Tested,
  options: ReportOptions & FindingOptions,
  { warnings = [], ...background }: Background & { warnings?: string[] } = {},
): Pausable<ModelReport> {
  const { evaluator, seed, threads } = options;
  const isUntuned = !named.scaling && !background.search;
  const tested = { named, judged, placeOf, features };
  const findings = yield* findingsOf(tested, { ...options, isUntuned });
  findings.warnings.unshift(...warnings);
  const contents = { ...findings, ...background, ...tested, evaluator };
  return new ModelReport(contents, { evaluator, seed, threads });
}

/**
 * Judges a model or a pipeline on rows that it was not trained on. Each score stands beside that of
 * the trivial model, with a 95% interval, and a model that is no better gets a warning. It leaves the
 * event loop free.
 *
 * The trivial model always answers the commonest class of the judged rows, or their mean; for the
 * absolute error, their median.
 *
 * - A classifier gets its accuracy, balanced accuracy and AUC, and each class's precision, recall
 *   and F1. With 3 to 30 classes the AUC is the mean of each against the rest. With more there is
 *   no AUC, and no picture of the confusion matrix.
 * - A regression gets its root mean squared and mean absolute errors, and R².
 * - A one-class model gets the share that it flags, and with labels a classifier's scores too.
 *
 * An interval shows how much the score would vary over other test rows like these. Accuracy and the
 * flagged share get Wilson's. The others get the middle 95% of 200 to 1,000 bootstrap draws, or a
 * dash if every draw scores the same. Above 30,000 rows a draw has only that many, and its spread
 * is scaled down to match. Groups are drawn whole, and `ordered` rows in blocks of √n neighbours,
 * which widens Wilson's interval too. With fewer than 10 groups the interval is too narrow, and the
 * report says so.
 *
 * It warns, and says what to try, where:
 *
 * - the model is no better than the trivial one, by the chosen evaluator;
 * - it is not clearly better, since the interval of its lead includes 0. A classifier is judged
 *   here by balanced accuracy, as mere guessing can score well on an evaluator of one class;
 * - it never predicts a class that has at least two test rows;
 * - copies of training rows flatter the score. It counts them, and gives the score without.
 *   `easy` knows all of its training rows. Here only those are known that the model keeps as support
 *   vectors, so there may be more copies, and the score without is given only if it is worse;
 * - one row has over half of the squared error, or predictions are below 0 where no label is.
 *
 * @example
 * ```ts
 * import { modelReport, Pipeline, readTable, trainTestSplit } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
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
  checkPredictOptions(options, [
    "evaluator",
    "groups",
    "ordered",
    "keep",
    "coverage",
    "seed",
    "threads",
    "signal",
  ]);
  checkSwitch("ordered", options.ordered);
  const { signal, threads, groups, keep } = options;
  const [parts, chunks] = await openTest(model, test, { signal, keep });
  const given = evaluatorFor(recordOf(parts.model).svmType, options.evaluator, parts.labels);
  const judge = new Judge(parts, chunks, given, groups);
  if (judge.fault) throw judge.fault;
  await runStoppable(new PredictionPass(parts, { threads }, [judge]).over(chunks), signal);
  judge.findCopies();
  const { evaluator } = judge;
  const report = await runStoppable(reportOn(judge, { ...options, evaluator }), signal);
  for (const warning of report.warnings) warn(warning);
  return report;
}
