import { Job, type ThreadGroup } from "../engine/kernel/job.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import {
  bindKernel,
  type BoundKernel,
  PackedRows,
  type Precision,
} from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS } from "../engine/kernel/records.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Stack } from "../engine/memory/heap.ts";
import type { CacheRegion } from "./row_cache.ts";
import { SUB_CAPACITY, SUB_PADDING } from "./subproblem_record.ts";

/** The threads, memory and rows that a solver works with. */
export interface Resources {
  threadGroup: ThreadGroup;
  stack: Stack;
  data: StoredRows;
  cache: CacheRegion;
}

/** The rows of one class in a matrix. */
export interface ClassBlock {
  count: number;
  /** That of their float32 kernel values against each other, if tasks share those; else 0. */
  address: number;
  /** How many tasks have these rows. */
  uses: number;
}

/** A solver's kernel matrix, that of the rows `ids` of `data`, with the means to compute it. */
export interface MatrixSource extends Resources {
  kernel: Kernel;
  ids: Int32Array;
  /** The classes that its rows come in. */
  blocks?: readonly ClassBlock[];
}

/** The entries of a packed list, up to `limit`: two variables a row, and padding for two groups. */
export function mostEntries(rows: number, limit: number): number {
  return Math.min(limit, 2 * (rows + SUB_PADDING));
}

/** What one thread needs to compute kernel rows of one data set at one precision. */
export class Workspace {
  readonly threadGroup: ThreadGroup;
  readonly stack: Stack;
  readonly data: StoredRows;
  readonly kernel: BoundKernel;
  readonly job: Job;
  /** The rows of the next job. */
  readonly rows: PackedRows;
  /** For the linear kernel, the address of a weight vector. */
  readonly weights: number = 0;

  /** `count` is the number of rows in the largest matrix that it will serve. */
  constructor(
    { threadGroup, stack, data }: Omit<Resources, "cache">,
    kernel: Kernel,
    bytes: Precision,
    count: number,
  ) {
    this.threadGroup = threadGroup;
    this.stack = stack;
    this.data = data;
    this.kernel = bindKernel(stack, kernel, bytes);
    this.job = new Job(stack, this.kernel, SUB_CAPACITY, SUB_CAPACITY);
    this.rows = new PackedRows(stack, this.kernel, data, mostEntries(count, BATCH_ROWS), "rows");
    if (isLinear(kernel)) this.weights = stack.allocate(8 * kernel.features);
  }
}
