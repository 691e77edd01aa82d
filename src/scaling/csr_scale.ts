/** The scaling functions of LIBSVM's Python interface. @module */
import { checkColumn, sequence } from "../common/arrays.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { type Features, toCsr } from "../matrix/features.ts";
import { FeatureMapper, findRanges, type ScaleOptions, warnIfConstant } from "./ranges.ts";

const MAX_COLUMNS = 2 ** 26;

/** Scaled x = x * diag(coef) + offset. */
export interface ScaleParam {
  /** A factor for each column; 0 for a constant one. */
  coef: ArrayLike<number>;
  /** What is then added, for each column. */
  offset: ArrayLike<number>;
  /** Set to 0 if column 0 is feature index 0. */
  firstIndex?: 0 | 1;
}

/**
 * Finds the scaling that takes each column to a range, or to mean 0 and variance 1.
 *
 * The default range is -1 to 1. An absent value counts as 0, and a constant column becomes 0.
 * Sparse data stays sparse only with `lower: 0`. The result is dense, and has at most 2²⁶ columns.
 *
 * @example
 * ```ts
 * import { csrFindScaleParam } from "@svmkit/svm";
 *
 * const { coef, offset } = csrFindScaleParam([[0, 10], [4, 20]], { lower: 0 }); // [0.25, 0.1], [0, -1]
 * ```
 */
export function csrFindScaleParam(x: Features, options?: ScaleOptions): ScaleParam;
/** The same with the bounds as svmutil takes them. They default to -1 and 1. */
export function csrFindScaleParam(x: Features, lower?: number, upper?: number): ScaleParam;
export function csrFindScaleParam(
  x: Features,
  second?: ScaleOptions | number,
  upper?: number,
): ScaleParam {
  if (typeof second === "object" && upper !== undefined) {
    throw new TypeError("Give the bounds as (x, lower, upper) or as (x, { lower, upper })");
  }
  // `matrices.map(csrFindScaleParam)` passes an index and the list, which are no bounds.
  const bounds = Array.isArray(upper) ? {} : { lower: second as number | undefined, upper };
  const options = typeof second === "object" ? second : bounds;
  const csr = toCsr(x);
  const { shape: [, columns], firstIndex } = csr;
  if (columns > MAX_COLUMNS) {
    throw new RangeError(
      `coef would have ${columns} entries, above the limit of ${MAX_COLUMNS}. A Pipeline has no such limit`,
    );
  }
  const ranges = findRanges(csr, options);
  warnIfConstant(ranges, csr.length);
  const { lower, features, min, max } = ranges;
  const coef = new Array<number>(columns).fill(0);
  const offset = coef.slice();
  features.forEach((feature, at) => {
    if (min[at] === max[at]) return;
    const factor = coef[feature - firstIndex] = (ranges.upper - lower) / (max[at] - min[at]);
    offset[feature - firstIndex] = lower - min[at] * factor;
  });
  return firstIndex === 0 ? { coef, offset, firstIndex } : { coef, offset };
}

/**
 * Computes x * diag(coef) + offset. Columns that `x` lacks count as 0; those that the scaling lacks
 * are dropped with a warning.
 *
 * A dense matrix stays dense.
 *
 * @example
 * ```ts
 * import { csrFindScaleParam, csrScale, svmReadProblem } from "@svmkit/svm";
 *
 * const [, x] = await svmReadProblem("examples/data/wine.scale");
 * const scaled = csrScale(x, csrFindScaleParam(x, { standardize: true }));
 * ```
 */
export function csrScale(x: DenseMatrix, param: ScaleParam): DenseMatrix;
/** Computes x * diag(coef) + offset, as a CSR matrix. */
export function csrScale(x: Features, param: ScaleParam): CsrMatrix;
export function csrScale(x: Features, param: ScaleParam): CsrMatrix | DenseMatrix {
  const coef = checkColumn(param?.coef, "coef value", param?.coef?.length);
  const offset = checkColumn(param.offset, "offset", coef.length);
  const first = param.firstIndex ?? 1;
  const set = new FeatureSet(sequence(coef.length).map((column) => column + first));
  const mapper = new FeatureMapper(set, (at, value) => value * coef[at] + offset[at]);
  const csr = toCsr(x);
  const isDense = x instanceof DenseMatrix;
  const scaled = mapper.check(csr, !isDense).map(csr);
  return isDense ? scaled.toDense() : scaled;
}
