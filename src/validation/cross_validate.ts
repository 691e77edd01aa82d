import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { foldOfEach } from "../common/random.ts";
import { type Cell, Displayable, showAs, type Summary, summaryText } from "../common/summary.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import {
  evaluate,
  type Evaluator,
  type EvaluatorClass,
  evaluatorName,
} from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { runStoppable } from "../io/stoppable.ts";
import { progressReporter } from "../options/options.ts";
import { toOptions } from "../options/svm_parameter.ts";
import { isClassification } from "../options/svm_types.ts";
import { classPairOf } from "../problem/classes.ts";
import { checkProblem, snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import { type PipelineOptions, planTraining } from "../steps/plan_training.ts";
import type { TrainingPlan } from "../steps/step.ts";
import {
  NARROW_MARGIN,
  NO_PROBABILITIES,
  warnAboutProblem,
  warnUnconverged,
} from "../training/warnings.ts";
import { foldsOf } from "./experiment.ts";
import { checkDivision, type Division, type FoldOptions, type Split } from "./fold_options.ts";
import { positiveOf, type ValidationPlan } from "./outcome.ts";
import { validateOne } from "./validate.ts";

const LISTED_FOLDS = 10;

/** The options of {@linkcode crossValidate}: those of a pipeline, with `folds` 5 by default. */
export interface CrossValidateOptions extends PipelineOptions {
  /**
   * A key for each row. No group is then on both sides. Default: a dataset's own `groups`.
   *
   * Whole groups are shared out so that each fold has as even a part of every class as they allow;
   * `seed` varies the choice. Rows whose group is missing form one group. A class that lies in a
   * single group gets a warning.
   */
  groups?: ArrayLike<string | number>;
  /**
   * The rows are in order of time, so each fold trains on the past and tests on the next block.
   *
   * For k folds the rows are cut into k + 1 blocks, as by scikit-learn's `TimeSeriesSplit`. They
   * are never sorted, but a table whose dates do not rise gets a warning. To keep the rows of one
   * day together, also name the day as the group: a cut within a group then moves back to its first
   * row, and training leaves out the groups that are tested.
   */
  ordered?: boolean;
  /**
   * The folds themselves, in place of `folds`, `groups` and `ordered`.
   *
   * The numbers count the rows that are left after any were dropped for missing cells. A row may be
   * tested any number of times, but not on both sides of one split. A report counts it once, by the
   * first split that tests it.
   */
  splits?: readonly Split[];
  /** Default: `OverallAccuracy`, or `MeanSquaredError` for regression; see also `recipe`. */
  evaluator?: EvaluatorClass;
}

/** What {@linkcode crossValidate} found. */
export interface CrossValidation {
  /**
   * The rows that were predicted, rising; the other lists go with this one. These are all rows,
   * except that `ordered` never tests the first block, and `splits` may test a row any number of times.
   */
  readonly rows: Int32Array;
  /** Each row's true label or target. */
  readonly actual: Float64Array;
  /** Each row's prediction by the model that did not see it. */
  readonly predictions: Float64Array;
  /** The same rows' decision values, turned toward `positiveLabel`. */
  readonly decisionValues: Float64Array;
  /** The evaluator's positive class, by default the largest label. */
  readonly positiveLabel: number;
  /** The classes, rising; for a one-class model 1 and -1. A regression has none. */
  readonly labels?: number[];
  /** The name of each label, by its number, if the labels were text. */
  readonly labelNames?: string[];
  /** With `probability`, each row's, in the order of `labels`. A class that its fold lacked has 0. */
  readonly probabilities?: number[][];
  /** Each row's fold, from 0. */
  readonly foldOf: Int32Array;
  /** The evaluator that has seen all rows. */
  readonly evaluation: Evaluator;
  /** Its value: the pooled score. */
  readonly score: number;
  /** The value on each fold alone. */
  readonly foldScores: number[];
  /** Whether every training reached the tolerance. */
  readonly converged: boolean;
}

/** How a cross-validation shows itself. */
class FoldTable extends Displayable {
  constructor(readonly found: CrossValidation, readonly metric: string) {
    super();
  }

  override toString(): string {
    return summaryText(this.summarize());
  }

  protected override summarize(): Summary {
    const { foldScores, score, rows: tested } = this.found;
    const rows: Cell[][] = foldScores.slice(0, LISTED_FOLDS).map((own, k) => [k + 1, own]);
    if (foldScores.length > LISTED_FOLDS) rows.push(["…", ""]);
    return {
      title: `${foldScores.length}-fold cross-validation of ${new Set(tested).size} rows`,
      tables: [{ header: ["fold", this.metric], rows: [...rows, ["pooled", score]] }],
    };
  }
}

/** Checks the options that a cross-validation adds to those of training. */
export function planValidation(
  prepared: TrainingPlan,
  { evaluator, groups, ordered, splits }: FoldOptions & { evaluator?: EvaluatorClass } = {},
  division?: Division,
): ValidationPlan {
  const { problem, settings: { svmType, folds } } = prepared;
  if (!problem.labels.expected(svmType, problem)) {
    warn(`The score is misleading. ${problem.labels.inlierFault(problem.y)}`);
  }
  const ranks = prepared.recipe?.isBalanced && classPairOf(problem.y, svmType);
  return {
    ...prepared,
    division: division ?? checkDivision(problem, { groups, ordered, splits, folds }),
    evaluator: evaluatorFor(svmType, evaluator ?? (ranks ? RocAuc : undefined), problem),
  };
}

function classesOf({ problem, settings: { svmType } }: TrainingPlan): number[] | undefined {
  if (svmType === "one_class") return [1, -1];
  return isClassification(svmType) ? [...new Set(problem.y)].sort((a, b) => a - b) : undefined;
}

export function* crossValidation(plan: ValidationPlan): Pausable<CrossValidation> {
  const { problem, settings, scale, evaluator } = plan;
  warnAboutProblem(problem, settings, scale !== undefined);
  const experiment = foldsOf(plan);
  const onProgress = progressReporter(settings.onProgress);
  onProgress(0);
  const outcome = yield* validateOne(plan, experiment, onProgress);
  warnUnconverged(outcome.stopReason);
  if (outcome.hasNarrowMargin) warn(NARROW_MARGIN);
  onProgress(1, true);
  const { actual, folds, rows = sequence(actual.length) } = experiment;
  const evaluation = evaluate(evaluator, actual, outcome);
  const probabilities = plan.classes && Array.from(actual, (_, at) => outcome.probabilities[at]);
  const isWhole = probabilities?.every((own) => own !== undefined);
  if (probabilities && !isWhole) warn(`In some folds: ${NO_PROBABILITIES}`);
  const labels = classesOf(plan);
  const names = isClassification(settings.svmType) && problem.labels.names;
  const found = {
    rows,
    actual: actual.slice(),
    predictions: outcome.predictions,
    decisionValues: outcome.scores,
    positiveLabel: positiveOf(plan, experiment),
    ...labels && { labels },
    ...names && { labelNames: [...names] },
    ...isWhole && { probabilities },
    foldOf: foldOfEach(folds.map(({ test }) => test), actual.length),
    evaluation,
    score: evaluation.value,
    foldScores: folds.map(({ test }) => evaluate(evaluator, actual, outcome, test).value),
    converged: outcome.stopReason === "optimal",
  };
  return showAs(found, new FoldTable(found, evaluatorName(evaluator)));
}

/**
 * Scores one choice of options without a test set. It cuts the rows into k folds, by default the
 * five of `svm-train -v 5`, and predicts each with a model of the others. For rows that come in
 * groups or in order of time, see `groups`, `ordered` and `splits`. It leaves the event loop free.
 *
 * Two things do not follow the folds. A table's categories, words and means are learned when it is
 * read, from all its rows but none of its labels. The inner folds that fit probabilities are always
 * random, as in LIBSVM.
 *
 * @example
 * ```ts
 * import { crossValidate, MacroF1, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * const { score, foldScores, predictions } = await crossValidate(problem, { cost: 4, evaluator: MacroF1 });
 * ```
 */
export async function crossValidate(
  problem: SvmProblem,
  options: CrossValidateOptions | string = {},
): Promise<CrossValidation> {
  checkProblem(problem, "crossValidate");
  const { evaluator, groups, ordered, splits, ...rest }: CrossValidateOptions = toOptions(options);
  const plan = planTraining(snapshot(problem), rest);
  const work = crossValidation({
    ...planValidation(plan, { evaluator, groups, ordered, splits }),
    classes: plan.settings.probability ? classesOf(plan) : undefined,
  });
  return await runStoppable(work, plan.settings.signal);
}
