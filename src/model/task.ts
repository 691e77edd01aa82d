/**
 * The plain data that describes trainings to any thread, and that brings their results back.
 * @module
 */
import type { Kernel } from "../compute/kernel.ts";
import type { StoredRows } from "../compute/stored_rows.ts";
import type { SvmTypeName } from "../formats/model_record.ts";
import type { Regularization } from "./formulations.ts";

/** Some rows of the data: those of two classes, or all of them. */
export interface RowSet {
  /** The address of the row numbers. */
  rows: number;
  count: number;
  /** How many rows, at the start, are of the first class. */
  boundary: number;
  /** The address of each row's fold, or 0. */
  foldOf: number;
}

/** One way to train on a row set. */
export interface Variant {
  /** The fold to leave out, or -1. */
  heldOut: number;
  /** The weights of the first and the second class. */
  weights: [number, number];
}

/** Trainings that share one kernel matrix: every variant at every step, step by step. */
export interface Task extends RowSet {
  /** An index into the plan's kernels. */
  kernel: number;
  variants: Variant[];
  /** Where only the cost rises from one step to the next, the solution carries over. */
  steps: Regularization[];
}

/** A thread's share of the heap. */
export interface LaneMemory {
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
  tasks: Task[];
  threads: number;
  lanes: LaneMemory[];
}

/** The numbers at the start of a result record. Two arrays by row of the set follow. */
const FIELDS = [
  "task",
  "step",
  "variant",
  "rho",
  "objective",
  "iterations",
  "converged",
  "equivalent",
  "supportVectors",
  "boundedSupportVectors",
] as const;

/** The result of one training. `converged` is 0 or 1. */
export type Fit = Record<typeof FIELDS[number], number> & {
  coefficients: Float64Array;
  /** For every row of the set, held-out ones too. */
  decisions: Float64Array;
};

export function recordLength(rows: number): number {
  return FIELDS.length + 2 * rows;
}

export function writeFit(fit: Fit, record: Float64Array): void {
  FIELDS.forEach((field, k) => record[k] = fit[field]);
  record.set(fit.coefficients, FIELDS.length);
  record.set(fit.decisions, FIELDS.length + fit.coefficients.length);
}

/** The arrays are views of the record, which is soon used again. */
export function readFit(record: Float64Array, tasks: readonly Task[]): Fit {
  const fit = Object.fromEntries(FIELDS.map((field, k) => [field, record[k]])) as unknown as Fit;
  const middle = FIELDS.length + tasks[fit.task].count;
  fit.coefficients = record.subarray(FIELDS.length, middle);
  fit.decisions = record.subarray(middle, middle + tasks[fit.task].count);
  return fit;
}
