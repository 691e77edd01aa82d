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
  /** The weight of each of the task's classes. */
  weights: readonly number[];
  /** For one-vs-rest, the position of the one class, and where each class's rows end. */
  rest?: { own: number; ends: readonly number[] };
}

/** Trainings that share one kernel matrix: every fold at every point of a path, point by point.
 * One-vs-rest takes its classes in turn, so the folds of each stand together.
 */
export interface Task {
  /** The rows of two classes, or all rows. */
  rows: Int32Array;
  /** How many rows, at the start, are of the first class; all, unless they are of two. */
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
  /** What a `SmallPair` takes of each thread's stack, or 0 if no task suits one. */
  smallBytes: number;
  /** The rows of the largest task that suits it. */
  smallRows: number;
}

/** The single numbers of one training's result. */
export interface FitFacts {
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
  /** Whether it has the coefficients and the rho of the point before. */
  isRepeat: boolean;
}

// A record has the number of its entries in use, and then one fit or more. Each has HEAD single
// numbers, then its coefficients and its decision values, for every row of its task.
const HEAD = 12;
/** Room for the fits of a small task to travel together. */
const LEAST_RECORD = 2048;

export function fitLength(rows: number): number {
  return HEAD + 2 * rows;
}

export function recordLength(rows: number): number {
  return Math.max(LEAST_RECORD, 1 + fitLength(rows));
}

/** Writes a fit's single numbers at `at`. Returns where its coefficients go. */
export function writeFacts(fit: FitFacts, rows: number, record: Float64Array, at: number): number {
  record[at] = fit.task;
  record[at + 1] = fit.point;
  record[at + 2] = fit.fold;
  record[at + 3] = fit.rho;
  record[at + 4] = fit.objective;
  record[at + 5] = fit.iterations;
  record[at + 6] = STOP_REASONS.indexOf(fit.stopReason);
  record[at + 7] = fit.equivalent;
  record[at + 8] = fit.supportVectors;
  record[at + 9] = fit.boundedSupportVectors;
  record[at + 10] = +fit.isRepeat;
  record[at + 11] = rows;
  return at + HEAD;
}

/** The result of one training. It steps through a record, which is soon used again. */
export class Fit implements FitFacts {
  task = 0;
  point = 0;
  fold = 0;
  rho = NaN;
  objective = NaN;
  iterations = 0;
  stopReason: StopReason = "optimal";
  equivalent = NaN;
  supportVectors = 0;
  boundedSupportVectors = 0;
  isRepeat = false;
  #record: Float64Array = new Float64Array(1);
  #first = 0;
  #rows = 0;

  open(record: Float64Array): void {
    this.#record = record;
    this.#first = 1;
    this.#rows = 0;
  }

  /** Goes on to the record's next fit, if there is one. */
  next(): boolean {
    const record = this.#record;
    const at = this.#first + 2 * this.#rows;
    if (at >= record[0]) return false;
    this.task = record[at] | 0;
    this.point = record[at + 1] | 0;
    this.fold = record[at + 2] | 0;
    this.rho = record[at + 3];
    this.objective = record[at + 4];
    this.iterations = Math.trunc(record[at + 5]);
    this.stopReason = STOP_REASONS[record[at + 6]];
    this.equivalent = record[at + 7];
    this.supportVectors = record[at + 8] | 0;
    this.boundedSupportVectors = record[at + 9] | 0;
    this.isRepeat = record[at + 10] === 1;
    this.#rows = record[at + 11] | 0;
    this.#first = at + HEAD;
    return true;
  }

  /** A view takes longer to make than a small fit does to read. */
  coefficientAt(row: number): number {
    return this.#record[this.#first + row];
  }

  /** For every row of the task, held-out ones too. */
  get coefficients(): Float64Array {
    return this.#record.subarray(this.#first, this.#first + this.#rows);
  }

  get decisions(): Float64Array {
    return this.#record.subarray(this.#first + this.#rows, this.#first + 2 * this.#rows);
  }
}
