import { aligned, type Stack } from "../compute/heap.ts";
import { type Crew, Job } from "../compute/job.ts";
import { isLinear, type Kernel } from "../compute/kernel.ts";
import { BATCH_ROWS, KERNEL_SIZE, SUB_PADDING } from "../compute/records.ts";
import { bindKernel, type BoundKernel, type Precision, Side } from "../compute/side.ts";
import type { StoredRows } from "../compute/stored_rows.ts";

/** A row has at most two variables, and each of two groups is padded. Wide data makes room costly. */
export function mostEntries(rows: number, limit: number): number {
  return Math.min(limit, 2 * (rows + SUB_PADDING));
}

/** What one thread needs to compute kernel rows of one data set at one precision. */
export class Workspace {
  readonly crew: Crew;
  readonly stack: Stack;
  readonly data: StoredRows;
  readonly kernel: BoundKernel;
  readonly job: Job;
  /** The rows of the next job. */
  readonly rows: Side;
  /** For the linear kernel, the address of a weight vector. */
  readonly weights: number = 0;

  /** `count` is the number of rows in the largest matrix that it will serve. */
  constructor(
    crew: Crew,
    stack: Stack,
    data: StoredRows,
    kernel: Kernel,
    bytes: Precision,
    count: number,
  ) {
    this.crew = crew;
    this.stack = stack;
    this.data = data;
    this.kernel = bindKernel(stack, kernel, bytes);
    this.job = new Job(stack, this.kernel, BATCH_ROWS);
    this.rows = new Side(stack, this.kernel, data, mostEntries(count, BATCH_ROWS), "rows");
    if (isLinear(kernel)) this.weights = stack.allocate(8 * kernel.features);
  }

  /** The most that a workspace takes of its stack. */
  static byteLength(kernel: Kernel, data: StoredRows, count: number): number {
    return aligned(KERNEL_SIZE) + Job.byteLength(BATCH_ROWS) +
      Side.byteLength(kernel, data, mostEntries(count, BATCH_ROWS), "rows") +
      (isLinear(kernel) ? aligned(8 * kernel.features) : 0);
  }
}
