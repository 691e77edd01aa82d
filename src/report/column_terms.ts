/**
 * Every built-in kernel is a function of one sum over the features: of (u - v)², of |u - v| or of
 * u v. So a column's share of that sum can be swapped for another row's, without the other columns.
 * @module
 */
import { transpose } from "../algebra/rearrange.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { selectFeatures } from "../matrix/features.ts";
import { isDistanceKernel, type KernelSettings } from "../options/svm_types.ts";
import { widthOf } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";

/** The features that one of the user's columns became: the indices from `first` up to `end`. */
export interface ColumnFeatures {
  name: string;
  first: number;
  end: number;
}

export const ALL_FEATURES: ColumnFeatures = { name: "", first: 0, end: Infinity };

/** A table's columns, or else each feature that some row has. */
export function columnsOf({ schema }: { schema?: Schema }, x: CsrMatrix): ColumnFeatures[] {
  if (!schema) {
    const { features } = FeatureSet.of(x);
    return Array.from(features, (first) => ({ name: `feature ${first}`, first, end: first + 1 }));
  }
  let end = 1;
  return schema.columns.map((column) => ({
    name: column.name,
    first: end,
    end: end += widthOf(column),
  }));
}

/** The first position from `low` up to `high` whose value is at least `value`. */
export function firstAtLeast(
  rising: ArrayLike<number>,
  value: number,
  low: number = 0,
  high: number = rising.length,
): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rising[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where a row's values of a column lie in `data`. */
export function cellOf(
  { indices, indptr, firstIndex }: CsrMatrix,
  row: number,
  { first, end }: ColumnFeatures,
): [from: number, to: number] {
  const from = firstAtLeast(indices, first - firstIndex, indptr[row], indptr[row + 1]);
  return [from, firstAtLeast(indices, end - firstIndex, from, indptr[row + 1])];
}

/** The shares of columns in a kernel's sums against some vectors. */
export class ColumnTerms {
  readonly count: number;
  readonly #kernel: KernelSettings;
  readonly #features: Int32Array;
  /** A row for each of those features, and a column for each vector. */
  readonly #byFeature: CsrMatrix;

  constructor(kernel: KernelSettings, vectors: CsrMatrix) {
    this.count = vectors.length;
    this.#kernel = kernel;
    this.#features = FeatureSet.of(vectors).features;
    this.#byFeature = transpose(selectFeatures(vectors, [...this.#features])) as CsrMatrix;
  }

  /** For each vector, the share of a row's column. */
  of(x: CsrMatrix, row: number, column: ColumnFeatures): Float64Array {
    const terms = new Float64Array(this.count);
    const features = this.#features;
    const { data: values, indices: vectors, indptr } = this.#byFeature;
    const isDistance = isDistanceKernel(this.#kernel.kernelType);
    const isSquare = this.#kernel.kernelType === "rbf";
    let [k, to] = cellOf(x, row, column);
    for (let at = firstAtLeast(features, column.first);;) {
      const own = k < to ? x.indices[k] + x.firstIndex : Infinity;
      const theirs = at < features.length && features[at] < column.end ? features[at] : Infinity;
      if (own === Infinity && theirs === Infinity) return terms;
      const value = own <= theirs ? x.data[k++] : 0;
      let next = theirs <= own ? indptr[at] : 0;
      const end = theirs <= own ? indptr[++at] : 0;
      if (!isDistance) {
        for (; value !== 0 && next < end; next++) terms[vectors[next]] += value * values[next];
      } else if (value === 0) {
        for (; next < end; next++) {
          terms[vectors[next]] += isSquare ? values[next] * values[next] : Math.abs(values[next]);
        }
      } else {
        for (let vector = 0; vector < terms.length; vector++) {
          const gap = next < end && vectors[next] === vector ? value - values[next++] : value;
          terms[vector] += isSquare ? gap * gap : Math.abs(gap);
        }
      }
    }
  }

  /** Writes the kernel's value for each sum. `into` may be `sums`. */
  values(sums: Float64Array, into: Float64Array = new Float64Array(sums.length)): Float64Array {
    const { kernelType, gamma, coef0, degree } = this.#kernel;
    if (kernelType === "linear") into.set(sums);
    else if (isDistanceKernel(kernelType)) {
      for (let k = 0; k < sums.length; k++) into[k] = Math.exp(-gamma * sums[k]);
    } else if (kernelType === "sigmoid") {
      for (let k = 0; k < sums.length; k++) into[k] = Math.tanh(gamma * sums[k] + coef0);
    } else {
      for (let k = 0; k < sums.length; k++) {
        let [base, power] = [gamma * sums[k] + coef0, 1];
        for (let left = degree; left > 0; left >>>= 1, base *= base) if (left & 1) power *= base;
        into[k] = power;
      }
    }
    return into;
  }
}
