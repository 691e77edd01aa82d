import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { FeatureSet } from "../matrix/feature_set.ts";
import type { Heap, Space } from "./heap.ts";

/** The addresses of a CSR matrix in the heap, with features renumbered from 0 and no zeros. */
export interface StoredRows {
  indptr: number;
  indices: number;
  values: number;
  /** Per row, the squared length of the features that were left out. */
  outside: number;
  count: number;
  nnz: number;
  longestRow: number;
  /** Whether every stored value is 1. */
  isBinary: boolean;
}

/** Stands for `count` rows whose kernel values come from a table. */
export function tableRows(count: number): StoredRows {
  return {
    indptr: 0,
    indices: 0,
    values: 0,
    outside: 0,
    count,
    nnz: 0,
    longestRow: 0,
    isBinary: false,
  };
}

/** Copies the rows of `x` from `from` up to `to` into the heap, keeping the features in `set`. */
export function storeRows(
  space: Space,
  x: CsrMatrix,
  set: FeatureSet,
  from: number = 0,
  to: number = x.length,
): StoredRows {
  const count = to - from, room = x.indptr[to] - x.indptr[from];
  const stored = {
    ...tableRows(count),
    values: space.allocate(8 * room),
    indices: space.allocate(4 * room),
    indptr: space.allocate(4 * (count + 1)),
    outside: space.allocate(8 * count),
  };
  const { heap } = space, { data, indices: columns, firstIndex } = x;
  const values = heap.doubles(stored.values, room), indices = heap.ints(stored.indices, room);
  const indptr = heap.ints(stored.indptr, count + 1), outside = heap.doubles(stored.outside, count);
  let at = indptr[0] = 0, isBinary = true;
  for (let row = 0; row < count; row++) {
    let leftOut = 0;
    for (let k = x.indptr[from + row], end = x.indptr[from + row + 1]; k < end; k++) {
      const position = set.positionOf(columns[k] + firstIndex), value = data[k];
      if (position < 0) leftOut += value * value;
      else if (value !== 0) {
        indices[at] = position;
        values[at++] = value;
        if (value !== 1) isBinary = false;
      }
    }
    outside[row] = leftOut;
    indptr[row + 1] = at;
    stored.longestRow = Math.max(stored.longestRow, at - indptr[row]);
  }
  stored.nnz = at;
  stored.isBinary = isBinary;
  return stored;
}

/** weights += coefficient * one stored row. */
export function addStoredRow(
  heap: Heap,
  rows: StoredRows,
  row: number,
  coefficient: number,
  weights: number,
): void {
  const { u32, f64 } = heap, indices = rows.indices >>> 2, values = rows.values >>> 3;
  const first = (rows.indptr >>> 2) + row, out = weights >>> 3;
  for (let k = u32[first], end = u32[first + 1]; k < end; k++) {
    f64[out + u32[indices + k]] += coefficient * f64[values + k];
  }
}
