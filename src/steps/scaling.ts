/** The step that scales, and with a recipe takes the logarithms of skewed features. @module */
import { sequence } from "../common/arrays.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { findRanges, type ScaleOptions } from "../scaling/ranges.ts";
import { quantitiesOf } from "../tables/columns/features.ts";
import { schemaOf } from "../tables/dataset.ts";
import type { Prepared } from "../training/prepare.ts";
import type { Step } from "./step.ts";

/** With more features, a recipe has no weights, and its numbers are not standardised one by one. */
export const MOST_FEATURES = 2000;

export function scalingStep(scale: ScaleOptions): Step {
  return { usesLabels: false, fit: ({ x }) => ({ scaling: findRanges(x, scale) }) };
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

/** In place of `scale`, a scaling of the numbers that a few wild values cannot move. */
export function robustScaling(
  { problem, scale }: Prepared,
  mayLog: boolean,
): ScaleOptions | undefined {
  const features = numericFeatures(problem);
  if (features.length === 0) return scale;
  const { vectors } = scale ?? {};
  const robust = new Set(features);
  const all = Array.from(sequence(problem.x.shape[1]), (k) => k + problem.x.firstIndex);
  const unscaled = all.filter((feature) => !robust.has(feature));
  return { standardize: true, unscaled, vectors, robust: { features, mayLog } };
}
