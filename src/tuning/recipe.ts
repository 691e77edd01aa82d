/** A recipe: a kernel, with what is done to the features and the target before it. @module */
import { sequence, spreadOf } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { show } from "../common/text.ts";
import { type Axis, type AxisName, powersOfTwo } from "../grid/axes.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import type { Settings } from "../options/options.ts";
import {
  isDistanceKernel,
  isRegression,
  KERNEL_TYPES,
  type KernelTypeName,
} from "../options/svm_types.ts";
import { type ScaledProblem, scaleProblem } from "../pipeline/pipeline.ts";
import { type SvmProblem, targetsOf } from "../problem/svm_problem.ts";
import { FeatureMapper, findRanges, rangeMapper, type ScaleOptions } from "../scaling/ranges.ts";
import { quantitiesOf } from "../tables/columns/features.ts";
import { schemaOf } from "../tables/dataset.ts";
import type { Fold } from "../validation/experiment.ts";
import { featureWeights } from "./feature_weights.ts";
import type { SearchOptions, SearchPlan } from "./search_plan.ts";

export interface Recipe {
  kernelType: KernelTypeName;
  /** Robust scaling, or that with the logarithm of skewed features. Without it, the usual scaling. */
  numbers?: "robust" | "log";
  logTarget?: boolean;
  /** Balanced class weights, a search by the AUC, and then a threshold. */
  isBalanced?: boolean;
  /** The cost and gamma of a first RBF model, whose slopes weigh the features. */
  weights?: [cost: number, gamma: number];
}

/** With more features, a recipe has no weights, and its numbers are not standardised one by one. */
export const MOST_FEATURES = 2000;
/** The tube and the tolerance, in deviations of the target. */
const TUBE = 1 / 32;
const TOLERANCE = 0.001;
/** The mean distance is measured on so many pairs of rows. */
const PAIRS = 500;

/** As in "laplacian+log+log-target+weights:8:0.25". */
export function recipeText(
  { kernelType, numbers, logTarget, isBalanced, weights }: Recipe,
): string {
  const parts = [kernelType, numbers, logTarget && "log-target", isBalanced && "balanced"];
  return [...parts, weights && `weights:${weights.join(":")}`].filter(Boolean).join("+");
}

export function parseRecipe(text: string): Recipe {
  const [, kernel, numbers, logTarget, balanced, cost, gamma] =
    /^(\w+)(?:\+(robust|log))?(\+log-target)?(\+balanced)?(?:\+weights:([^:]+):([^:]+))?$/.exec(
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
        "+log-target, +balanced, and for rbf or laplacian +weights:COST:GAMMA",
    );
  }
  return {
    kernelType,
    numbers: numbers as Recipe["numbers"],
    logTarget: !!logTarget,
    isBalanced: !!balanced,
    weights,
  };
}

/** The features that are numbers on their own, unless they are many and mostly zeros, as counts of words are. */
export function numericFeatures(problem: SvmProblem): number[] {
  const { nnz, length, shape: [, width], firstIndex } = problem.x;
  const schema = schemaOf(problem);
  if (schema) return quantitiesOf(schema).filter((_, __, all) => all.length <= MOST_FEATURES);
  return width > MOST_FEATURES || nnz < length * width / 10
    ? []
    : Array.from(sequence(width), (k) => k + firstIndex);
}

function scalingOf({ problem, scale }: SearchPlan, { numbers }: Recipe): ScaleOptions | undefined {
  const features = numbers ? numericFeatures(problem) : [];
  if (features.length === 0) return scale;
  const { vectors } = scale ?? {};
  const robust = new Set(features);
  const all = Array.from(sequence(problem.x.shape[1]), (k) => k + problem.x.firstIndex);
  const unscaled = all.filter((feature) => !robust.has(feature));
  return { standardize: true, unscaled, vectors, robust: { features, mayLog: numbers === "log" } };
}

/** The mean of |u - v| summed over the features, or of its squares, for pairs of scaled rows. */
export function meanDistance(x: CsrMatrix, power: number): number {
  const count = Math.min(PAIRS, x.length);
  let total = 0;
  for (let k = 0; k < count; k++) {
    const first = Math.floor(k * x.length / count);
    const [u, v] = [first, (first + Math.ceil(x.length * 0.382)) % x.length].map((row) =>
      x.row(row)
    );
    for (const feature in { ...u, ...v }) {
      total += Math.abs((u[feature] ?? 0) - (v[feature] ?? 0)) ** power;
    }
  }
  return Math.max(total / count, 1e-3);
}

/** The axes that the options leave for `easy` to choose. */
export function openAxes(options: SearchOptions): AxisName[] {
  const { log2c, costs, cost, log2g, gammas, gamma } = options;
  const isOpen = (...given: unknown[]): boolean => given.every((value) => value === undefined);
  return [
    ...isOpen(log2c, costs, cost) ? ["cost" as const] : [],
    ...isOpen(log2g, gammas, gamma) ? ["gamma" as const] : [],
  ];
}

/** Multiplies each feature by its weight. */
function weightMapper(weights: Float64Array): FeatureMapper {
  return new FeatureMapper(
    new FeatureSet(sequence(weights.length)),
    (at, value) => value * weights[at],
  );
}

/** A recipe's plan. `base` is that of the same options without it. */
export function planRecipe(base: SearchPlan, options: SearchOptions, recipe: Recipe): SearchPlan {
  const { problem } = base;
  const { kernelType, logTarget, isBalanced } = recipe;
  const hasTargets = isRegression(base.settings.svmType);
  if (logTarget && !(hasTargets && problem.y.every((target) => target > 0))) {
    throw new RangeError(
      "The recipe's log-target needs a regression whose targets are all above 0",
    );
  }
  if (isBalanced && base.settings.svmType !== "c_svc") {
    throw new RangeError("The recipe's balanced weights need C-SVC (-s 0)");
  }
  const scale = scalingOf(base, recipe);
  const spread = hasTargets ? spreadOf(targetsOf(problem, recipe)) || 1 : 1;
  const power = Math.round(Math.log2(spread));
  const settings: Settings = {
    ...base.settings,
    kernelType,
    ...logTarget && { logTarget },
    ...isBalanced && { classWeights: "balanced" },
    ...hasTargets && {
      epsilon: options.epsilon ?? TUBE * 2 ** power,
      tolerance: options.tolerance ?? TOLERANCE * 2 ** power,
    },
  };
  // Other kernels keep their axes, unless the cost's unit has changed.
  const open = openAxes(options)
    .filter((name) => isDistanceKernel(kernelType) || (name === "cost" && logTarget));
  const isLaplacian = kernelType === "laplacian";
  const rows = problem.x.selectRows(
    sequence(Math.min(problem.length, 2 * PAIRS)).map((k, _, { length }) =>
      k * problem.length / length
    ),
  );
  const scaled = scale ? rangeMapper(findRanges(rows, scale)).map(rows) : rows;
  const middle = -Math.round(Math.log2(meanDistance(scaled, isLaplacian ? 1 : 2)));
  const axes = base.axes.map((axis): Axis => {
    if (!open.includes(axis.name)) return axis;
    const [from, to] = axis.name === "cost"
      ? [power - 1, power + 5]
      : isLaplacian
      ? [middle + 2, middle - 2]
      : [middle + 2, middle - 4];
    return { ...axis, values: powersOfTwo([from, to, from < to ? 2 : -2], axis.name) };
  });
  const plan = { ...base, scale, settings, axes };
  if (!recipe.weights) return plan;
  const known = new WeakMap<Fold, FeatureMapper>();
  function* weigh(rows: SvmProblem, fold: Fold): Pausable<FeatureMapper> {
    if (!known.has(fold)) {
      known.set(fold, weightMapper(yield* featureWeights(rows, firstSettings(plan, recipe))));
    }
    return known.get(fold)!;
  }
  return { ...plan, weigh };
}

function firstSettings({ settings }: SearchPlan, { weights }: Recipe): Settings {
  return { ...settings, cost: weights![0], gamma: weights![1] };
}

/** The rows as the final model sees them, with the weights that all of them give. */
export function* scaleByRecipe(
  plan: SearchPlan,
  recipe: Recipe | undefined,
): Pausable<ScaledProblem> {
  const scaled = scaleProblem(plan);
  if (!recipe?.weights) return scaled;
  const byIndex = yield* featureWeights(scaled.problem, firstSettings(plan, recipe));
  const ranges = scaled.parts.scaling!;
  const scaling = { ...ranges, weights: ranges.features.map((feature) => byIndex[feature] ?? 0) };
  return {
    problem: plan.problem.with({ x: rangeMapper(scaling).map(plan.problem.x) }),
    parts: { ...scaled.parts, scaling },
  };
}
