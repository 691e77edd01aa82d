import type { CsrMatrix } from "./csr_matrix.ts";

/** A look-up table is used while it is no longer than this, or than the data. */
const SMALL_TABLE = 1 << 16;

/** Renumbers feature indices 0, 1, 2, ..., so that memory ignores the largest index. */
export class FeatureSet {
  /** The feature indices, rising. */
  readonly features: Int32Array;
  readonly #table?: Int32Array;

  /** `budget` is the length that a look-up table may have; beyond it, positions are searched for. */
  constructor(features: Int32Array, budget: number = 4 * features.length) {
    this.features = features;
    const length = (features.at(-1) ?? -1) + 1;
    if (length > Math.max(SMALL_TABLE, budget) + 1) return;
    const table = this.#table = new Int32Array(length).fill(-1);
    for (let position = 0; position < features.length; position++) {
      table[features[position]] = position;
    }
  }

  /** The features that have a non-zero value in `x`. */
  static of(x: CsrMatrix): FeatureSet {
    const { data, indices, firstIndex, nnz } = x;
    if (x.shape[1] > Math.max(SMALL_TABLE, nnz)) {
      const sorted = indices.filter((_, k) => data[k] !== 0).sort();
      const columns = sorted.filter((column, k) => column !== sorted[k + 1]);
      return new FeatureSet(columns.map((column) => column + firstIndex), nnz);
    }
    const seen = new Uint8Array(x.shape[1]);
    const features: number[] = [];
    for (let k = 0, unseen = seen.length; k < nnz && unseen > 0; k++) {
      if (seen[indices[k]] === 1 || data[k] === 0) continue;
      seen[indices[k]] = 1;
      unseen--;
    }
    seen.forEach((used, column) => used && features.push(column + firstIndex));
    return new FeatureSet(Int32Array.from(features), nnz);
  }

  /** The position of a feature index in `features`, or -1. */
  positionOf(feature: number): number {
    const table = this.#table;
    if (table) return feature < table.length ? table[feature] : -1;
    let low = 0;
    let high = this.features.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.features[middle] < feature) low = middle + 1;
      else high = middle;
    }
    return this.features[low] === feature ? low : -1;
  }
}
