/** How far apart rows are, which says what gamma suits them. @module */
import { evenSample, sequence } from "../common/arrays.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { totalVariance } from "../matrix/features.ts";
import type { KernelTypeName } from "../options/svm_types.ts";
import { findRanges, rangeMapper, type ScaleOptions } from "../scaling/ranges.ts";

/** An estimate rests on so many pairs of rows. */
const PAIRS = 500;

/**
 * The mean distance of two rows after `scale`, as a kernel measures it: the sum of |u - v| for the
 * Laplacian, and of its squares for RBF. With `isRough` it looks only at a sample of the rows.
 */
export function meanDistance(
  all: CsrMatrix,
  scale: ScaleOptions | undefined,
  kernelType: KernelTypeName,
  isRough: boolean = false,
): number {
  const rows = isRough ? all.selectRows(evenSample(sequence(all.length), 2 * PAIRS)) : all;
  const x = scale ? rangeMapper(findRanges(rows, scale)).map(rows) : rows;
  const power = kernelType === "laplacian" ? 1 : 2;
  if (power === 2 && !isRough) return 2 * totalVariance(x);
  const firsts = evenSample(sequence(x.length), PAIRS);
  let total = 0;
  for (const first of firsts) {
    const [u, v] = [x.row(first), x.row((first + Math.ceil(x.length * 0.382)) % x.length)];
    for (const feature in { ...u, ...v }) {
      total += Math.abs((u[feature] ?? 0) - (v[feature] ?? 0)) ** power;
    }
  }
  return Math.max(total / firsts.length, 1e-3);
}
