/**
 * The factor L of a symmetric matrix A = L Lᵀ. Both lie in the lower half of one array, with entry
 * (i, j) at `i * stride + j`. A row whose pivot is too small is left out: it gets 0 on the diagonal,
 * and its unknown is 0 in every solution.
 * @module
 */

import type { Routines } from "../engine/routines.ts";

/**
 * Replaces a matrix in the heap by its factor. The rows before `first`, a multiple of 4, hold theirs
 * already, so a large matrix can be done a few rows at a time.
 */
export function factor(
  { eliminate }: Routines,
  a: Float64Array,
  size: number,
  stride: number,
  leastPivot: number,
  first: number = 0,
): void {
  for (let i = first, known = 0; i < size; i++) {
    if (i % 4 === 0) known = eliminate && i + 4 <= size ? i : 0;
    if (known > 0 && known === i) eliminate!(a.byteOffset, i, stride);
    const row = i * stride;
    for (let j = known; j <= i; j++) {
      const other = j * stride;
      let rest = a[row + j];
      for (let k = 0; k < j; k++) rest -= a[row + k] * a[other + k];
      if (j < i) a[row + j] = a[other + j] && rest / a[other + j];
      else a[row + i] = rest > leastPivot ? Math.sqrt(rest) : 0;
    }
  }
}

/** x = L⁻¹ x, for an x that is 0 before `first`. */
export function solveLower(
  l: Float64Array,
  size: number,
  stride: number,
  x: Float64Array,
  first: number = 0,
): void {
  for (let i = first; i < size; i++) {
    const row = i * stride;
    let even = x[i], odd = 0, k = first;
    for (; k + 1 < i; k += 2) {
      even -= l[row + k] * x[k];
      odd -= l[row + k + 1] * x[k + 1];
    }
    if (k < i) even -= l[row + k] * x[k];
    x[i] = l[row + i] && (even + odd) / l[row + i];
  }
}

/** x = L⁻ᵀ x. */
export function solveUpper(l: Float64Array, size: number, stride: number, x: Float64Array): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = i * stride;
    const own = x[i] = l[row + i] && x[i] / l[row + i];
    for (let k = 0; k < i; k++) x[k] -= own * l[row + k];
  }
}
