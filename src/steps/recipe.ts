/** A recipe: a kernel, with what is done to the features and the target before it. @module */
import { spreadOf } from "../common/arrays.ts";
import { flag, show } from "../common/text.ts";
import { checkOption, type Settings, type TrainOptions } from "../options/options.ts";
import {
  isDistanceKernel,
  isRegression,
  KERNEL_TYPES,
  type KernelTypeName,
} from "../options/svm_types.ts";
import { type SvmProblem, targetsOf, weightedPart } from "../problem/svm_problem.ts";
import type { Preparation, Prepared } from "../training/prepare.ts";

export interface Recipe {
  kernelType: KernelTypeName;
  /** Robust scaling, or that with the logarithm of skewed features. Without it, the usual scaling. */
  numbers?: "robust" | "log";
  logTarget?: boolean;
  /** Balanced class weights, a search by the AUC, and then a threshold. */
  isBalanced?: boolean;
  /** Free text gets pairs of words and runs of letters. */
  ngrams?: boolean;
  isOneVsRest?: boolean;
  /** The cost and gamma of a first RBF model, whose slopes weigh the features. */
  weights?: [cost: number, gamma: number];
}

/** The tube and the tolerance, in deviations of the target. */
const TUBE = 1 / 32;
const TOLERANCE = 0.001;
/** A linear one-vs-rest model then takes half the time, and hardly a label changes. */
const REST_TOLERANCE = 0.05;

/** As in "laplacian+log+log-target+weights:8:0.25". */
export function recipeText(
  { kernelType, numbers, logTarget, isBalanced, ngrams, isOneVsRest, weights }: Recipe,
): string {
  const parts = [kernelType, numbers, logTarget && "log-target", isBalanced && "balanced"];
  parts.push(ngrams && "ngrams", isOneVsRest && "one-vs-rest");
  return [...parts, weights && `weights:${weights.join(":")}`].filter(Boolean).join("+");
}

export function parseRecipe(text: string): Recipe {
  const [, kernel, numbers, logTarget, balanced, ngrams, oneVsRest, cost, gamma] =
    /^(\w+)(?:\+(robust|log))?(\+log-target)?(\+balanced)?(\+ngrams)?(\+one-vs-rest)?(?:\+weights:([^:]+):([^:]+))?$/
      .exec(
        text,
      ) ?? [];
  const kernelType = KERNEL_TYPES.find((name) => name === kernel);
  const weights: Recipe["weights"] = cost ? [Number(cost), Number(gamma)] : undefined;
  if (
    !kernelType ||
    (weights &&
      !(isDistanceKernel(kernelType) && weights.every((value) => value > 0 && value < Infinity)))
  ) {
    throw new RangeError(
      `${
        show(text)
      } is no recipe. One is a kernel, and then in this order any of +robust or +log, ` +
        '+log-target, +balanced, +ngrams, +one-vs-rest, and for rbf or laplacian +weights:COST:GAMMA, as in "rbf+log". ' +
        "A preset finds one",
    );
  }
  return {
    kernelType,
    numbers: numbers as Recipe["numbers"],
    logTarget: !!logTarget,
    isBalanced: !!balanced,
    ngrams: !!ngrams,
    isOneVsRest: !!oneVsRest,
    weights,
  };
}

/** Reads a recipe, and refuses options that it cannot go with. */
export function checkRecipe(
  text: string,
  { kernelType, scale, multiclass }:
    & Pick<TrainOptions, "kernelType">
    & Pick<Settings, "multiclass">
    & Preparation,
): Recipe {
  const recipe = parseRecipe(text);
  const given = checkOption("kernelType", kernelType ?? recipe.kernelType);
  refuseWith("recipe", {
    "precomputed kernel": recipe.kernelType === "precomputed",
    "other kernel": given !== recipe.kernelType,
    "other multiclass": recipe.isOneVsRest && multiclass === "one_vs_one",
    "scale": (recipe.numbers || recipe.weights) && scale !== undefined && scale !== true,
  });
  return recipe;
}

/** Throws for the first of some options that is given. */
export function refuseWith(what: "recipe" | "preset", options: Record<string, unknown>): void {
  const clash = Object.keys(options).find((name) => options[name]);
  if (clash) throw new TypeError(`With a ${what}, give no ${clash}`);
}

/** The power of two that is nearest to the deviation of a regression's targets, as they are fitted. */
export function targetPower(problem: SvmProblem, settings: Pick<Settings, "logTarget">): number {
  return Math.round(Math.log2(spreadOf(targetsOf(weightedPart(problem), settings)) || 1));
}

/** The settings that a recipe asks for. A regression keeps the tube and tolerance that are `given`. */
export function recipeSettings(
  { problem, settings }: Prepared,
  { kernelType, logTarget, isBalanced, isOneVsRest }: Recipe,
  given: TrainOptions,
): Settings {
  const hasTargets = isRegression(settings.svmType);
  if (settings.svmType === "one_class") {
    throw new TypeError(
      "A preset or a recipe is for classes or a regression, not for a one-class model",
    );
  }
  if (logTarget && !(hasTargets && weightedPart(problem).y.every((target) => target > 0))) {
    throw new RangeError(
      "The recipe's log-target needs a regression whose targets are all above 0",
    );
  }
  if (isBalanced && settings.svmType !== "c_svc") {
    throw new RangeError(`The recipe's balanced weights need C-SVC${flag("-s 0")}`);
  }
  if (isOneVsRest && kernelType === "linear" && given.tolerance === undefined) {
    settings = { ...settings, tolerance: REST_TOLERANCE };
  }
  if (!hasTargets) return isBalanced ? { ...settings, classWeights: "balanced" } : settings;
  const unit = 2 ** targetPower(problem, { logTarget });
  const { epsilon = TUBE * unit, tolerance = TOLERANCE * unit } = given;
  return { ...settings, epsilon, tolerance, ...logTarget && { logTarget } };
}
