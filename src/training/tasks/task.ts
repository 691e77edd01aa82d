/**
 * The plain data that describes trainings to any thread, and that brings their results back.
 * @module
 */
import type { Pausable } from "../../common/pausable.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import type { StoredRows } from "../../engine/kernel/stored_rows.ts";
import type { Arena } from "../../engine/memory/heap.ts";
import type { SvmTypeName } from "../../options/svm_types.ts";
import { STOP_REASONS, type StopReason } from "../../solver/stop_reason.ts";
import { newSharedBlock, sharedBlockBytes } from "../../solver/whole_matrix.ts";
import type { ClassBlock } from "../../solver/workspace.ts";
import type { Regularization } from "../formulations.ts";
import type { BasisPlan } from "../vector_budget.ts";

/** One training on a task's rows. */
export interface TaskFold {
  /** The fold to leave out, or -1. */
  heldOut: number;
  /** The weights of the first and the second class. */
  weights: [number, number];
}

/** Trainings that share one kernel matrix: every fold at every point of a path, point by point. */
export interface Task {
  /** The rows of two classes, or all rows. */
  rows: Int32Array;
  /** How many rows, at the start, are of the first class. */
  boundary: number;
  /** Each row's fold, if any is left out. */
  foldOf?: Int32Array;
  /** An index into the plan's kernels. */
  kernel: number;
  folds: readonly TaskFold[];
  /** Where only the cost rises from one point to the next, the solution carries over. */
  path: readonly Regularization[];
  /** Takes each result, on the main thread. */
  receive(fit: Fit): Pausable | void;
}

/** A task as it travels: its arrays as addresses in the heap, its lists as indices into the plan's. */
export type StoredTask = [
  rows: number,
  count: number,
  boundary: number,
  foldOf: number,
  kernel: number,
  folds: number,
  path: number,
];

/** Stores each array and list once, however many tasks share it. */
export function storeTasks(
  arena: Arena,
  tasks: readonly Task[],
): Pick<Plan, "tasks" | "foldLists" | "paths"> {
  const offsets = new Map<Int32Array, number>();
  let length = 0;
  for (const { rows, foldOf } of tasks) {
    for (const array of [rows, foldOf]) {
      if (!array || offsets.has(array)) continue;
      offsets.set(array, length);
      length += array.length;
    }
  }
  const address = arena.allocate(4 * length);
  for (const [array, offset] of offsets) arena.heap.u32.set(array, address / 4 + offset);
  const addressOf = (array?: Int32Array): number => array ? address + 4 * offsets.get(array)! : 0;
  const folds = new Map<Task["folds"], number>();
  const path = new Map<Task["path"], number>();
  const indexOf = <T>(known: Map<T, number>, list: T): number =>
    known.get(list) ?? known.set(list, known.size).size - 1;
  const stored = tasks.map((task): StoredTask => [
    addressOf(task.rows),
    task.rows.length,
    task.boundary,
    addressOf(task.foldOf),
    task.kernel,
    indexOf(folds, task.folds),
    indexOf(path, task.path),
  ]);
  return { tasks: stored, foldLists: [...folds.keys()], paths: [...path.keys()] };
}

/** Gives a block to each class that several tasks have, while those take at most `room` bytes. */
export function shareBlocks(
  arena: Arena,
  tasks: readonly Task[],
  room: number,
): [ClassBlock[][], bytes: number] {
  const known = new Map<string, { rows: Int32Array; block: ClassBlock }>();
  let bytes = 0;
  const blockOf = (rows: Int32Array, kernel: number): ClassBlock => {
    const key = `${kernel} ${rows[0]} ${rows.length}`;
    const earlier = known.get(key);
    if (!earlier?.rows.every((row, k) => row === rows[k])) {
      const block = { count: rows.length, address: 0, uses: 1 };
      known.set(key, { rows, block });
      return block;
    }
    const { block } = earlier;
    if (!block.address && bytes + sharedBlockBytes(rows.length) <= room) {
      block.address = newSharedBlock(arena, rows.length);
      if (block.address) bytes += sharedBlockBytes(rows.length);
    }
    block.uses++;
    return block;
  };
  const blocks = tasks.map(({ rows, boundary, kernel }) =>
    [rows.subarray(0, boundary), rows.subarray(boundary)].filter(({ length }) => length > 0)
      .map((own) => blockOf(own, kernel))
  );
  return [blocks, bytes];
}

/** A thread's share of the heap. */
export interface ThreadMemory {
  /** The most rows in a task that it has room for. */
  rows: number;
  stack: number;
  stackBytes: number;
  cache: number;
  cacheBytes: number;
}

export interface Plan {
  svmType: SvmTypeName;
  tolerance: number;
  shrinking: boolean;
  maxIterations?: number;
  data: StoredRows;
  /** The addresses of each data row's target and weight. */
  targets: number;
  weights: number;
  /** The address of the result of `findDuplicates`, if there is one. */
  duplicates?: number;
  kernels: Kernel[];
  /** Set if the programs are solved in the span of a few rows. */
  basis?: BasisPlan;
  foldLists: (readonly TaskFold[])[];
  paths: (readonly Regularization[])[];
  tasks: StoredTask[];
  /** For each task, its classes, if tasks share their blocks. */
  blocks?: ClassBlock[][];
  threads: number;
  /** One for each thread that takes tasks. The others only help with strips. */
  memories: ThreadMemory[];
}

/** The result of one training. */
export interface Fit {
  /** Its positions among the plan's tasks, and among that task's path and folds. */
  task: number;
  point: number;
  fold: number;
  rho: number;
  objective: number;
  iterations: number;
  stopReason: StopReason;
  equivalent: number;
  supportVectors: number;
  boundedSupportVectors: number;
  /** For every row of the task, held-out ones too. */
  coefficients: Float64Array;
  decisions: Float64Array;
}

/** The single numbers at the start of a result record. The two arrays follow. */
const HEAD = 10;

export function recordLength(rows: number): number {
  return HEAD + 2 * rows;
}

export function writeFit(fit: Fit, record: Float64Array): void {
  record[0] = fit.task;
  record[1] = fit.point;
  record[2] = fit.fold;
  record[3] = fit.rho;
  record[4] = fit.objective;
  record[5] = fit.iterations;
  record[6] = STOP_REASONS.indexOf(fit.stopReason);
  record[7] = fit.equivalent;
  record[8] = fit.supportVectors;
  record[9] = fit.boundedSupportVectors;
  record.set(fit.coefficients, HEAD);
  record.set(fit.decisions, HEAD + fit.coefficients.length);
}

/** The arrays are views of the record, which is soon used again. */
export function readFit(record: Float64Array, tasks: readonly Task[]): Fit {
  const count = tasks[record[0]].rows.length;
  return {
    task: record[0] | 0,
    point: record[1] | 0,
    fold: record[2] | 0,
    rho: record[3],
    objective: record[4],
    iterations: Math.trunc(record[5]),
    stopReason: STOP_REASONS[record[6]],
    equivalent: record[7],
    supportVectors: record[8] | 0,
    boundedSupportVectors: record[9] | 0,
    coefficients: record.subarray(HEAD, HEAD + count),
    decisions: record.subarray(HEAD + count, HEAD + 2 * count),
  };
}
