import { sequence } from "../../common/arrays.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import type { FeatureSet } from "../../matrix/feature_set.ts";
import type { Heap, Space } from "../memory/heap.ts";

/** The addresses of a CSR matrix in the heap, with features renumbered from 0 and no zeros. */
export interface StoredRows {
  indptr: number;
  indices: number;
  values: number;
  /** Per row, the size of the features that were left out: the sum of their squares, or as `fillRows` was told. */
  outside: number;
  count: number;
  nnz: number;
  longestRow: number;
  /** The sum over the rows of max(0, length - 2 * mean length). */
  surplus: number;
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
    surplus: 0,
    isBinary: false,
  };
}

/**
 * Room for `count` rows with `nnz` values in all. Until it is filled, it describes the worst case.
 */
export function reserveRows(space: Space, count: number, nnz: number): StoredRows {
  const values = space.allocate(8 * nnz);
  const indices = space.allocate(4 * nnz);
  const indptr = space.allocate(4 * (count + 1));
  const outside = space.allocate(8 * count);
  return {
    indptr,
    indices,
    values,
    outside,
    count,
    nnz,
    longestRow: nnz,
    surplus: nnz,
    isBinary: false,
  };
}

/** Copies `stored.count` rows of `x`, starting at `from`, and keeps the features in `set`. */
export function fillRows(
  heap: Heap,
  stored: StoredRows,
  x: CsrMatrix,
  set: FeatureSet,
  from: number,
  isManhattan: boolean,
): void {
  const { count } = stored;
  if (count === 1 || !copyWhole(heap, stored, x, set, from)) {
    copyKept(heap, stored, x, set, from, isManhattan);
  }
  const { u32, f64 } = heap;
  const indptr = stored.indptr >>> 2;
  stored.nnz = u32[indptr + count];
  stored.longestRow = stored.surplus = 0;
  for (let row = 0, usual = usualLength(stored); row < count; row++) {
    const length = u32[indptr + row + 1] - u32[indptr + row];
    stored.longestRow = Math.max(stored.longestRow, length);
    stored.surplus += Math.max(0, length - usual);
  }
  let ones = 0;
  while (ones < stored.nnz && f64[(stored.values >>> 3) + ones] === 1) ones++;
  stored.isBinary = ones === stored.nnz;
}

/** Copies by blocks if every column keeps its number and no value is 0, and says if it did. */
function copyWhole(
  heap: Heap,
  stored: StoredRows,
  x: CsrMatrix,
  set: FeatureSet,
  from: number,
): boolean {
  const { shape: [, columns], firstIndex } = x;
  if (set.features[0] !== firstIndex || set.features[columns - 1] !== columns - 1 + firstIndex) {
    return false;
  }
  const starts = x.indptr.subarray(from, from + stored.count + 1);
  const [first, end] = [starts[0], starts[stored.count]];
  const values = x.data.subarray(first, end);
  if (values.includes(0)) return false;
  heap.doubles(stored.values, end - first).set(values);
  heap.ints(stored.indices, end - first).set(x.indices.subarray(first, end));
  heap.ints(stored.indptr, starts.length).set(starts.map((start) => start - first));
  heap.doubles(stored.outside, stored.count).fill(0);
  return true;
}

function copyKept(
  { u32, f64 }: Heap,
  stored: StoredRows,
  x: CsrMatrix,
  set: FeatureSet,
  from: number,
  isManhattan: boolean,
): void {
  const { data, indices: columns, firstIndex } = x;
  const values = stored.values >>> 3;
  const indices = stored.indices >>> 2;
  const indptr = stored.indptr >>> 2;
  let at = u32[indptr] = 0;
  for (let row = 0; row < stored.count; row++) {
    let leftOut = 0;
    for (let k = x.indptr[from + row], end = x.indptr[from + row + 1]; k < end; k++) {
      const position = set.positionOf(columns[k] + firstIndex);
      const value = data[k];
      if (position < 0) leftOut += isManhattan ? Math.abs(value) : value * value;
      else if (value !== 0) {
        u32[indices + at] = position;
        f64[values + at++] = value;
      }
    }
    f64[(stored.outside >>> 3) + row] = leftOut;
    u32[indptr + row + 1] = at;
  }
}

function usualLength({ nnz, count }: StoredRows): number {
  return Math.ceil(2 * nnz / count);
}

/** The most values in a list of `entries` rows, in which a row stands at most `copies` times. */
export function mostValues(rows: StoredRows, entries: number, copies: number): number {
  const byUsual = entries * usualLength(rows) + copies * rows.surplus;
  return Math.min(entries * rows.longestRow, copies * rows.nnz, byUsual || 0);
}

/** Copies the rows of `x` from `from` up to `to` into new blocks. */
export function storeRows(
  space: Space,
  x: CsrMatrix,
  set: FeatureSet,
  from: number = 0,
  to: number = x.length,
  isManhattan: boolean = false,
): StoredRows {
  const stored = reserveRows(space, to - from, x.indptr[to] - x.indptr[from]);
  fillRows(space.heap, stored, x, set, from, isManhattan);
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
  const { u32, f64 } = heap;
  const indices = rows.indices >>> 2;
  const values = rows.values >>> 3;
  const first = (rows.indptr >>> 2) + row;
  const out = weights >>> 3;
  for (let k = u32[first], end = u32[first + 1]; k < end; k++) {
    f64[out + u32[indices + k]] += coefficient * f64[values + k];
  }
}

/** Makes the first `count` of some reserved rows dense, and returns their values to be filled in. */
export function denseValues(
  heap: Heap,
  rows: StoredRows,
  count: number,
  width: number,
): Float64Array {
  const all = sequence(width);
  heap.ints(rows.indptr, count + 1).set(sequence(count + 1).map((row) => row * width));
  heap.doubles(rows.outside, count).fill(0);
  for (let row = 0; row < count; row++) heap.ints(rows.indices + 4 * row * width, width).set(all);
  return heap.doubles(rows.values, count * width);
}
