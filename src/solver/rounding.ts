/** Measures what rounding has done to a solution's gradient. @module */
import { norm } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { type Kernel, largestValue } from "../engine/kernel/kernel.ts";
import { PackedRows } from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS, COLUMN_PADDING, TABLE } from "../engine/kernel/records.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Heap } from "../engine/memory/heap.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import type { Program } from "./program.ts";
import { Workspace } from "./workspace.ts";

const SAMPLE = COLUMN_PADDING;
/** The worst of all rows is taken to be at most this many times the worst of the sample. */
const SAFETY = 2;

const FLOAT64_ROUNDING = 2 ** -53;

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
 * `enough` is an error so small that the caller need not know it well.
 */
export function float64Error(
  heap: Heap,
  kernel: Kernel,
  data: StoredRows,
  ids: Int32Array,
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

/** What `sampledError` takes of the stack, for a matrix of `rows` rows. */
export function sampleSpace(
  { threadGroup, stack, data, kernel }: Workspace,
  rows: number,
): { exact: Workspace; columns: PackedRows; sums: Float64Array } {
  const exact = new Workspace(threadGroup, stack, data, kernel, 8, rows);
  const columns = new PackedRows(stack, exact.kernel, data, Math.min(SAMPLE, rows), "columns");
  return { exact, columns, sums: stack.heap.doubles(stack.allocate(8 * SAMPLE), SAMPLE) };
}

/** Estimates the largest error in `matrix.products`, by computing a few of them in float64. */
export function* sampledError(
  work: Workspace,
  matrix: KernelMatrix,
  coefficients: Float64Array,
): Pausable<number> {
  const { threadGroup, stack } = work;
  const { routines } = threadGroup.thread;
  const top = stack.top;
  const support: number[] = [];
  for (let k = 0; k < coefficients.length; k++) if (coefficients[k] !== 0) support.push(k);
  const size = Math.min(SAMPLE, support.length);
  const sample = Array.from(
    { length: size },
    (_, k) => support[Math.floor(k * support.length / size)],
  );

  const { exact: { job, rows }, columns, sums } = sampleSpace(work, matrix.ids.length);
  job.placeInScratch();
  columns.load(routines, sample.map((at) => matrix.ids[at]));
  sums.fill(0);
  for (let from = 0; from < support.length; from += BATCH_ROWS) {
    const batch = support.slice(from, from + BATCH_ROWS);
    job.clearTerms();
    batch.forEach((at, row) => {
      rows.ids[row] = matrix.ids[at];
      job.addTerm(row, coefficients[at]);
    });
    yield* job.run(threadGroup, rows.pack(routines, batch.length), columns, sums.byteOffset);
  }
  stack.top = top;
  return SAFETY * Math.max(...sample.map((at, k) => Math.abs(sums[k] - matrix.products[at])));
}
