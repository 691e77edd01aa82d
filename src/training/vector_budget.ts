/** Training within `maxVectors`: what it suits, and which rows form the basis. @module */
import { concatenate, groupBy, sum } from "../common/arrays.ts";
import { Random } from "../common/random.ts";
import { flag } from "../common/text.ts";
import { type SlowHint, watchPace } from "../common/warnings.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import type { Sample } from "./formulations.ts";

/** A decision function has at most so many basis rows, since the work grows with their square. */
const LARGEST_BASIS = 4000;
/** A training on fewer rows gets no hint. */
const MANY_ROWS = 50_000;
const BUDGET_HINT: SlowHint = {
  watchedSeconds: 30,
  longSeconds: 300,
  text: `This training may take many minutes. With maxVectors${
    flag("--max-vectors 1000")
  } it gives an approximate model in a small part of the time`,
};

/** The basis rows that each class may have, which every pair of classes shares. */
export interface BasisPlan {
  /** By label; a regression has one share, under 0. */
  shares: Record<number, number>;
  /** The most rows in one basis. */
  size: number;
  seed: number;
}

/** What of the settings a budget does not suit, if anything. */
function misfitOf({ svmType, kernelType, coef0 }: Settings): string | undefined {
  if (svmType === "one_class") return "a one-class model";
  if (kernelType === "precomputed" || kernelType === "sigmoid") return `the ${kernelType} kernel`;
  if (kernelType === "polynomial" && coef0 < 0) return "a polynomial kernel whose coef0 is below 0";
}

/** Whether `maxVectors` would make a large training faster. */
export function wouldGainByBudget(settings: Settings): boolean {
  return settings.maxVectors === undefined && settings.kernelType !== "linear" &&
    !misfitOf(settings);
}

/**
 * Passes the progress on, and tells of `maxVectors` once if the training will take many minutes.
 */
export function withBudgetHint(
  report: (share: number) => void,
  settings: Settings,
  rows: number,
): (share: number) => void {
  if (rows < MANY_ROWS || !wouldGainByBudget(settings)) return report;
  const watch = watchPace(BUDGET_HINT);
  return (share) => {
    watch(share);
    report(share);
  };
}

/** Throws if `maxVectors` cannot be met. */
export function checkBudget(settings: Settings, y: Float64Array): void {
  const { maxVectors, svmType, kernelType, multiclass } = settings;
  if (maxVectors === undefined) return;
  const refused = misfitOf(settings);
  if (refused) {
    throw new TypeError(
      `maxVectors${
        flag("--max-vectors")
      } cannot be used with ${refused}. It is for classification and regression, with the linear, polynomial, RBF or Laplacian kernel`,
    );
  }
  const classes = isClassification(svmType) ? new Set(y).size : 1;
  const [least, each] = kernelType === "linear" && (multiclass !== "one_vs_rest" || classes < 3)
    ? [classes * (classes - 1) / 2, "pair of classes"]
    : [classes, "class"];
  if (maxVectors < least) {
    throw new RangeError(
      `maxVectors${
        flag("--max-vectors")
      } must be at least ${least} here, one for each ${each}, not ${maxVectors}`,
    );
  }
}

/** Whether the budget makes the model an approximate one. */
export function needsBasis({ maxVectors, kernelType }: Settings, rows: number): boolean {
  return kernelType !== "linear" && maxVectors !== undefined && maxVectors < rows;
}

/**
 * Shares the budget evenly, since a small class has about as many support vectors as a large one.
 */
export function planBasis(
  { maxVectors, svmType, seed, multiclass }: Settings,
  y: Float64Array,
): BasisPlan {
  const sizes = new Map<number, number>();
  for (const label of isClassification(svmType) ? y : y.map(() => 0)) {
    sizes.set(label, (sizes.get(label) ?? 0) + 1);
  }
  const together = multiclass === "one_vs_rest" ? sizes.size : Math.min(2, sizes.size);
  const most = Math.floor(LARGEST_BASIS / together);
  const shares: BasisPlan["shares"] = {};
  let left = maxVectors!;
  [...sizes].sort((a, b) => a[1] - b[1]).forEach(([label, size], k) => {
    left -= shares[label] = Math.min(size, most, Math.floor(left / (sizes.size - k)));
  });
  return {
    shares,
    size: sum(Object.values(shares).sort((a, b) => b - a).slice(0, together)),
    seed,
  };
}

/**
 * Draws each class's share from the sample's columns. A class draws the same rows in every pair.
 */
export function drawBasis(
  { shares, seed }: BasisPlan,
  { columns, targets }: Sample,
  hasClasses: boolean,
): Int32Array {
  const classes = hasClasses
    ? Array.from(groupBy(columns, (at) => targets[at]).values(), (own) => Int32Array.from(own))
    : [columns.slice()];
  return concatenate(
    classes.map((own) =>
      new Random(seed).shuffle(own).subarray(0, shares[hasClasses ? targets[own[0]] : 0])
    ),
  );
}
