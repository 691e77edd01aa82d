/** From the options of a pipeline to its settings and steps. @module */
import { checkOptionNames } from "../common/text.ts";
import { checkOption, checkOptions, OPTION_NAMES, type TrainOptions } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { withNgrams } from "../tables/dataset.ts";
import { areQuantities } from "../tables/label_kind.ts";
import { prepare } from "../training/prepare.ts";
import { weightsStep } from "./feature_weights.ts";
import { checkRecipe, recipeSettings } from "./recipe.ts";
import { robustScaling, scalingStep } from "./scaling.ts";
import { selectStep, withSelect } from "./select.ts";
import type { TrainingPlan } from "./step.ts";

/** The options of `Pipeline.train`: those of training, and the steps before it. */
export interface PipelineOptions extends TrainOptions {
  /**
   * True scales to [-1, 1], or to [0, 1] if most values are zeros. A table that was read with `auto`
   * has its numbers standardised instead. Each fold is scaled by its own training rows, except in
   * `easy` and with a recipe. Default: true in `Pipeline.train`, in `easy` and with a recipe.
   */
  scale?: boolean | ScaleOptions;
  /**
   * Keep so many columns: those most related to the label, by the F statistic. Each fold picks its
   * own. A category, date, text or vector is kept or dropped whole, by the F of its features together.
   * A number above the width keeps all, though columns of zeros may not be listed. Otherwise the
   * default gamma is 1 over this number, or over the middle one of `selects`.
   */
  select?: number;
  /**
   * How more than two classes become problems of two. "one_vs_one", the default, trains every pair
   * as LIBSVM does. "one_vs_rest" trains each class against all others, and the largest decision
   * value wins. With many classes and the linear kernel, that is smaller, faster to predict with,
   * and on text often more accurate.
   *
   * - Each row has its own class's weight in every problem.
   * - Probabilities are a softmax of the decision values, whose slopes are fitted on held-out rows.
   * - LIBSVM's format cannot hold such a model, so save it as JSON or in the binary form.
   */
  multiclass?: "one_vs_one" | "one_vs_rest";
  /**
   * A kernel and some steps, as in "laplacian+log+weights:8:0.25". A preset's `search.best.recipe`,
   * with its cost and gamma, gives that model and its score again. Without `svmType`, the labels
   * decide between classes and a regression, as in `easy`.
   *
   * - `+robust` standardises numbers so that a wild cell moves nothing, and draws in what lies
   *   beyond 4 deviations.
   * - `+log` does the same, after the logarithm of each column that is never negative and has a
   *   skew above 1.
   * - `+log-target` predicts the target's logarithm. Predictions, scores and ranges stay in the
   *   target's unit. The cost, epsilon, decision values, a linear model's weights and the Laplace
   *   scale of `-b 1` are in the logarithm's.
   * - `+balanced` takes balanced class weights, and scores two classes by the AUC. The final model
   *   gets the most accurate threshold, or with `probability` gives the most probable class. The
   *   predictions of folds have no such threshold.
   * - `+ngrams` reads free text as the option `ngrams` does, and `+one-vs-rest` sets `multiclass`,
   *   and for the linear kernel a default tolerance of 0.05.
   * - `+weights:COST:GAMMA` multiplies each feature by the typical slope of a first RBF model,
   *   inside each fold.
   */
  recipe?: string;
  /**
   * For a one-class model, the label of the normal rows, by which it is scored. Default: the only
   * label that the training rows have, or 1 if they have 1 and -1.
   */
  inlier?: string | number;
}

export const STEP_OPTIONS = ["scale", "select", "multiclass", "recipe", "inlier"];

/** `selects` has the values that a search will give `select`. */
export function planTraining(
  problem: SvmProblem,
  options: PipelineOptions,
  selects?: ArrayLike<number>,
): TrainingPlan {
  checkOptionNames(options, [...OPTION_NAMES, ...STEP_OPTIONS]);
  const { scale, select, multiclass, recipe: text, inlier, ...given } = options;
  const recipe = text === undefined ? undefined : checkRecipe(text, options);
  if (recipe) {
    given.kernelType = recipe.kernelType;
    given.svmType ??= areQuantities(problem, true) ? "epsilon_svr" : "c_svc";
  }
  const checked = checkOptions(given);
  if (multiclass !== undefined) checked.multiclass = checkOption("multiclass", multiclass);
  if (recipe?.isOneVsRest) checked.multiclass = "one_vs_rest";
  if (checked.multiclass === "one_vs_rest" && !isClassification(checked.svmType)) {
    throw new TypeError(
      `One-vs-rest is for classes, not for a model of the type ${checked.svmType}`,
    );
  }
  if (recipe?.ngrams) problem = withNgrams(problem);
  let plan = prepare(problem, checked, { scale: scale ?? !!recipe, inlier });
  if (recipe) plan.settings = recipeSettings(plan, recipe, given);
  if (recipe?.numbers) plan.scale = robustScaling(plan, recipe.numbers === "log");
  const counts = (select !== undefined || selects) &&
    { select: select === undefined ? select : checkOption("select", select), selects };
  if (counts) plan = withSelect(plan, counts, !given.gamma);
  const steps = [
    plan.scale && scalingStep(plan.scale),
    counts && selectStep(plan),
    recipe?.weights && weightsStep(recipe.weights),
  ];
  return { ...plan, recipe, sharesSteps: !!recipe, steps: steps.filter((step) => !!step) };
}
