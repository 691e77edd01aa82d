/** Measures what rounding has done to a solution's gradient. @module */
import { concatenate, evenSample, norm, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { type Kernel, largestValue } from "../engine/kernel/kernel.ts";
import { PackedRows } from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS, COLUMN_PADDING, TABLE } from "../engine/kernel/records.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Heap } from "../engine/memory/heap.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { coefficientsOf, gapOf, type Program, survey } from "./program.ts";
import { type MatrixSource, Workspace } from "./workspace.ts";

const SAMPLE = COLUMN_PADDING;
/** Exact products are computed for so many columns at a time. */
const EXACT_COLUMNS = 512;
/** The estimated largest error = SAFETY * the sample's largest. */
const SAFETY = 2;

const FLOAT64_ROUNDING = 2 ** -53;
/** An error under this share of the tolerance needs no check. */
export const NEGLIGIBLE_ERROR = 1e-3;

/** The size of a row's kernel value with itself. */
function ownValue(heap: Heap, kernel: Kernel, data: StoredRows, row: number): number {
  if (kernel.method === TABLE) {
    const entry = heap.getDouble(kernel.data + 8 * (row * kernel.features + row));
    return largestValue(kernel, Math.abs(entry));
  }
  const [first, end] = heap.ints(data.indptr + 4 * row, 2);
  const values = heap.doubles(data.values + 8 * first, end - first);
  return largestValue(kernel, values.reduce((total, value) => total + value * value, 0));
}

/**
 * The error that even float64 leaves in the support vectors' gradients. The terms of a gradient are
 * b_j K_ij, with |K_ij| <= sqrt(K_ii K_jj); each is rounded, and the errors add up at random.
 * A quick upper bound is returned if it is under `enough`.
 */
export function float64Error(
  { stack: { heap }, kernel, data, ids }: MatrixSource,
  { column, value }: Program,
  enough: number,
): number {
  const rounding = FLOAT64_ROUNDING * (2 + kernel.degree);
  const bound = rounding * kernel.largest * norm(value);
  if (bound < enough) return bound;
  let largest = 0;
  let squares = 0;
  value.forEach((coefficient, v) => {
    if (coefficient === 0) return;
    const own = ownValue(heap, kernel, data, ids[column[v]]);
    largest = Math.max(largest, own);
    squares += (coefficient * Math.sqrt(own)) ** 2;
  });
  return rounding * Math.sqrt(largest) * Math.sqrt(squares);
}

/** What `exactProducts` takes of the stack, for a matrix of `rows` rows. */
export function exactSpace(
  work: Workspace,
  rows: number,
): { exact: Workspace; columns: PackedRows; sums: Float64Array } {
  const { stack, data, kernel } = work;
  const exact = new Workspace(work, kernel, 8, rows);
  const columns = new PackedRows(
    stack,
    exact.kernel,
    data,
    Math.min(EXACT_COLUMNS, rows),
    "columns",
  );
  return {
    exact,
    columns,
    sums: stack.heap.doubles(stack.allocate(8 * EXACT_COLUMNS), EXACT_COLUMNS),
  };
}

/** The matrix times `coefficients` at some positions, in float64. */
function* exactProducts(
  work: Workspace,
  { ids }: KernelMatrix,
  coefficients: Float64Array,
  positions: Int32Array,
): Pausable<Float64Array> {
  const { threadGroup, stack } = work;
  const { routines } = threadGroup.thread;
  const top = stack.top;
  const support = where(ids.length, (at) => coefficients[at] !== 0);
  const products = new Float64Array(positions.length);
  const { exact: { job, rows }, columns, sums } = exactSpace(work, ids.length);
  for (let first = 0; first < positions.length; first += EXACT_COLUMNS) {
    job.placeInScratch();
    columns.load(routines, positions.subarray(first, first + EXACT_COLUMNS).map((at) => ids[at]));
    sums.fill(0);
    for (let from = 0; from < support.length; from += BATCH_ROWS) {
      const batch = support.subarray(from, from + BATCH_ROWS);
      job.clearTerms();
      batch.forEach((at, row) => {
        rows.ids[row] = ids[at];
        job.addTerm(row, coefficients[at]);
      });
      yield* job.run(threadGroup, rows.pack(routines, batch.length), columns, sums.byteOffset);
    }
    products.set(sums.subarray(0, columns.count), first);
    yield;
  }
  stack.top = top;
  return products;
}

/** Estimates the largest error in `matrix.products`, by computing a few of them in float64. */
export function* sampledError(
  work: Workspace,
  matrix: KernelMatrix,
  coefficients: Float64Array,
): Pausable<number> {
  const count = coefficients.length;
  const support = evenSample(where(count, (at) => coefficients[at] !== 0), SAMPLE);
  const sample = concatenate([
    support,
    evenSample(where(count, (at) => coefficients[at] === 0), SAMPLE / 2),
  ]);
  const exact = yield* exactProducts(work, matrix, coefficients, sample);
  return SAFETY *
    Math.max(...exact.map((value, k) => Math.abs(value - matrix.products[sample[k]])));
}

/**
 * Computes again in float64 the products that an `error` in float32 could make matter: those of
 * variables within it of violating, and those of held-out rows. Returns the gap that they give.
 */
export function* refineProducts(
  work: Workspace,
  matrix: KernelMatrix,
  program: Program,
  error: number,
): Pausable<number> {
  const { column, lower, upper, value } = program;
  const count = matrix.ids.length;
  const gradient = new Float64Array(value.length);
  const isSafe = new Uint8Array(count);
  for (const own of column) isSafe[own] = 1;
  for (const { from, to, lowest, highest } of survey(program, matrix.products, gradient)) {
    for (let v = from; v < to; v++) {
      const mayRise = value[v] < upper[v] && gradient[v] <= highest + 2 * error;
      if (mayRise || (value[v] > lower[v] && gradient[v] >= lowest - 2 * error)) {
        isSafe[column[v]] = 0;
      }
    }
  }
  const unsafe = where(count, (at) => isSafe[at] === 0);
  const exact = yield* exactProducts(work, matrix, coefficientsOf(program, count), unsafe);
  unsafe.forEach((at, k) => matrix.products[at] = exact[k]);
  return gapOf(survey(program, matrix.products, gradient));
}
