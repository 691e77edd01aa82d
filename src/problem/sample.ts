/** Samples of a problem's rows that keep each class's share. @module */
import { sequence } from "../common/arrays.ts";
import type { Random } from "../common/random.ts";
import type { Settings } from "../options/options.ts";
import { isRegression } from "../options/svm_types.ts";
import { groupClasses } from "./classes.ts";
import type { SvmProblem } from "./svm_problem.ts";

export const FIRST_ROWS = 800;
/** A sample has at least so many rows of each class, or all that it has. */
const LEAST_OF_A_CLASS = 15;

/** The rows of each class, or for a regression all rows. */
export function strataOf(y: Float64Array, { svmType }: Settings): Int32Array[] {
  const all = sequence(y.length);
  return isRegression(svmType) ? [all] : groupClasses(y, all).rows;
}

/** The rows in the smallest sample that is worth training on. */
export function firstSampleSize({ y }: SvmProblem, settings: Settings): number {
  return Math.max(FIRST_ROWS, LEAST_OF_A_CLASS * strataOf(y, settings).length);
}

/** `size` of the rows, rising. It keeps each class's share, and is part of any larger sample. */
export function sampleOf(
  y: Float64Array,
  size: number,
  settings: Settings,
  random: Random,
): Int32Array {
  const turn = new Float64Array(y.length);
  for (const rows of strataOf(y, settings)) {
    random.shuffle(rows).forEach((row, k) => {
      turn[row] = k < LEAST_OF_A_CLASS ? k - LEAST_OF_A_CLASS : (k + 0.5) / rows.length;
    });
  }
  return sequence(y.length).sort((a, b) => turn[a] - turn[b] || a - b).slice(0, size).sort();
}

/** Whether a sample of this size gives some class more than its share. */
export function favoursRare(y: Float64Array, size: number, settings: Settings): boolean {
  return strataOf(y, settings).some(({ length }) =>
    length * size / y.length < LEAST_OF_A_CLASS - 1
  );
}
