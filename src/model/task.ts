/**
 * The plain data that describes trainings to any thread, and that brings their results back.
 * @module
 */
import type { Steps } from "../common/steps.ts";
import type { Kernel } from "../compute/kernel.ts";
import type { StoredRows } from "../compute/stored_rows.ts";
import type { SvmTypeName } from "../formats/model_record.ts";
import { STOP_REASONS, type StopReason } from "../solver/solver.ts";
import type { Regularization } from "./formulations.ts";

/** One way to train on a row set. */
export interface Variant {
  /** The fold to leave out, or -1. */
  heldOut: number;
  /** The weights of the first and the second class. */
  weights: [number, number];
}

/** Trainings that share one kernel matrix: every variant at every step, step by step. */
export interface Task {
  /** The rows of two classes, or all rows. */
  rows: Int32Array;
  /** How many rows, at the start, are of the first class. */
  boundary: number;
  /** Each row's fold, if a variant leaves one out. */
  foldOf?: Int32Array;
  /** An index into the plan's kernels. */
  kernel: number;
  variants: readonly Variant[];
  /** Where only the cost rises from one step to the next, the solution carries over. */
  steps: readonly Regularization[];
  /** Takes each result, on the main thread. */
  receive(fit: Fit): Steps | void;
}

/** A task as it travels: its arrays as addresses in the heap, its lists as indices into the plan's. */
export type StoredTask = [
  rows: number,
  count: number,
  boundary: number,
  foldOf: number,
  kernel: number,
  variants: number,
  steps: number,
];

/** A thread's share of the heap. */
export interface LaneMemory {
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
  kernels: Kernel[];
  variants: (readonly Variant[])[];
  steps: (readonly Regularization[])[];
  tasks: StoredTask[];
  threads: number;
  lanes: LaneMemory[];
}

/** The result of one training. */
export interface Fit {
  /** Its positions among the plan's tasks, and among that task's steps and variants. */
  task: number;
  step: number;
  variant: number;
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
  record[1] = fit.step;
  record[2] = fit.variant;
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
    step: record[1] | 0,
    variant: record[2] | 0,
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
