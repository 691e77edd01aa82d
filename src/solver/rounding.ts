/** Measures what float32 kernel values have done to a solution's gradient. @module */
import type { Steps } from "../common/steps.ts";
import { aligned } from "../compute/heap.ts";
import type { Kernel } from "../compute/kernel.ts";
import { BATCH_ROWS, COLUMN_PADDING } from "../compute/records.ts";
import { Side } from "../compute/side.ts";
import type { StoredRows } from "../compute/stored_rows.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { Workspace } from "./workspace.ts";

const SAMPLE = COLUMN_PADDING;
/** The worst of all rows is taken to be at most this many times the worst of the sample. */
const SAFETY = 2;

/** What `sampledError` takes of the stack. */
export function sampledErrorBytes(kernel: Kernel, data: StoredRows, rows: number): number {
  return Workspace.byteLength(kernel, data, rows) +
    Side.byteLength(kernel, data, Math.min(SAMPLE, rows), "columns") +
    aligned(8 * SAMPLE);
}

/** Estimates the largest error in `matrix.products`, by computing a few of them in float64. */
export function* sampledError(
  { crew, stack, data, kernel }: Workspace,
  matrix: KernelMatrix,
  coefficients: Float64Array,
): Steps<number> {
  const { routines } = crew.thread, top = stack.top, support: number[] = [];
  for (let k = 0; k < coefficients.length; k++) if (coefficients[k] !== 0) support.push(k);
  const size = Math.min(SAMPLE, support.length);
  const sample = Array.from(
    { length: size },
    (_, k) => support[Math.floor(k * support.length / size)],
  );

  const exact = new Workspace(crew, stack, data, kernel, 8, matrix.ids.length),
    { job, rows } = exact;
  job.placeInScratch();
  const columns = new Side(stack, exact.kernel, data, size, "columns");
  columns.load(routines, sample.map((at) => matrix.ids[at]));
  const sums = stack.heap.doubles(stack.allocate(8 * SAMPLE), SAMPLE).fill(0);
  for (let from = 0; from < support.length; from += BATCH_ROWS) {
    const batch = support.slice(from, from + BATCH_ROWS);
    job.clearTerms();
    batch.forEach((at, row) => {
      rows.ids[row] = matrix.ids[at];
      job.addTerm(row, coefficients[at]);
    });
    yield* job.run(crew, rows.pack(routines, batch.length), columns, sums.byteOffset);
  }
  stack.top = top;
  return SAFETY * Math.max(...sample.map((at, k) => Math.abs(sums[k] - matrix.products[at])));
}
