import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { foldOfEach } from "../common/random.ts";
import { type Cell, Displayable, showAs, type Summary, summaryText } from "../common/summary.ts";
import { evaluate, type Evaluator, evaluatorName } from "../evaluation/evaluator.ts";
import { progressReporter } from "../common/progress.ts";
import { isClassification } from "../options/svm_types.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { type Experiment, kFold } from "./experiment.ts";
import type { Outcome, ValidationPlan } from "./outcome.ts";
import { classesOf, type LearnerOptions, learnerOptions, planLearners } from "./plan_validation.ts";
import { outcomeOf, resample, resampling } from "./resample.ts";

const LISTED_FOLDS = 10;

/** What {@linkcode crossValidate} found. */
export interface CrossValidation {
  /**
   * The rows that were predicted, rising; the other lists go with this one. These are all rows,
   * except that `ordered` never tests the first block, and `repeats` and `splits` test a row many times.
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
  /** If the models have probabilities, each row's, in the order of `labels`. A class that its fold lacked has 0. */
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
  constructor(readonly found: CrossValidation, readonly metric: string, readonly repeats: number) {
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
      title: `${foldScores.length / this.repeats}-fold cross-validation of ${
        new Set(tested).size
      } rows${this.repeats > 1 ? `, ${this.repeats} times` : ""}`,
      tables: [{ header: ["fold", this.metric], rows: [...rows, ["pooled", score]] }],
    };
  }
}

/** A cross-validation that can block, as svmutil's must. */
export function* crossValidation(plan: ValidationPlan): Pausable<CrossValidation> {
  const folds = kFold(plan.problem, plan.settings, plan.division);
  const report = progressReporter(plan.settings.onProgress);
  report(0);
  const outcome = yield* outcomeOf(plan, folds, report);
  report(1, true);
  return validationOf(plan, folds, outcome);
}

/** An outcome as the user gets it. */
export function validationOf(
  plan: ValidationPlan,
  experiment: Experiment,
  outcome: Outcome,
): CrossValidation {
  const { problem, settings, evaluator, division: { repeats = 1 } } = plan;
  const { actual, folds, rows = sequence(actual.length) } = experiment;
  const evaluation = evaluate(evaluator, actual, outcome);
  const labels = classesOf(plan);
  const names = isClassification(settings.svmType) && problem.labels.names;
  const found = {
    rows,
    actual: actual.slice(),
    predictions: outcome.predictions,
    decisionValues: outcome.scores,
    positiveLabel: outcome.positive,
    ...labels && { labels },
    ...names && { labelNames: [...names] },
    ...outcome.hasProbabilities && { probabilities: outcome.probabilities },
    foldOf: foldOfEach(folds.map(({ test }) => test), actual.length),
    evaluation,
    score: evaluation.value,
    foldScores: folds.map(({ test }) => evaluate(evaluator, actual, outcome, test).value),
    converged: outcome.stopReason === "optimal",
  };
  return showAs(found, new FoldTable(found, evaluatorName(evaluator), repeats));
}

/**
 * Scores one choice of options without a test set. It cuts the rows into k folds, by default the
 * five of `svm-train -v 5`, and predicts each with a model of the others. For rows that come in
 * groups or in order of time, see `groups`, `ordered` and `splits`; to judge a search or any other
 * model, `learner`. It leaves the event loop free.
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
export async function crossValidate<Problem extends SvmProblem>(
  problem: Problem,
  options: LearnerOptions<Problem> | string = {},
): Promise<CrossValidation> {
  checkProblem(problem, "crossValidate");
  const [plan, [learner]] = planLearners<Problem>(problem, learnerOptions(options));
  const folds = kFold(plan.problem, plan.settings, plan.division);
  const report = progressReporter(plan.settings.onProgress);
  report(0);
  const outcome = await resampling(
    plan.settings.signal,
    (signal) => resample(learner, plan, folds, report, signal),
  );
  report(1, true);
  return validationOf(plan, folds, outcome);
}
