import { roundUp } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { Heap, Space } from "../memory/heap.ts";
import type { Routines } from "../routines.ts";
import type { BoundKernel, PackedRows } from "./packed_rows.ts";
import * as R from "./records.ts";

/** The longest run of one kernel row in a strip. */
const MAX_STRIP_BYTES = 8192;
/** The size of a thread's scratch rows. */
export const SCRATCH_BYTES = (R.LAST_SCRATCH_ROW + 1) * (MAX_STRIP_BYTES + R.SCRATCH_SKEW);
/** Short enough for a batch of strips to stay in the second-level cache. */
const STRIP_BYTES = 2048;
/** Columns in a strip of a triangle. */
const TRIANGLE_STEP = 64;
/** Nanoseconds to add one kernel value to an output. */
const TERM_COST = 0.25;
/** Nanoseconds to pick a value out of a row that is not in the processor's cache. */
const PICK_COST = 2;
/** A job with fewer nanoseconds of work is not worth sharing. */
const WORTH_SHARING = 40_000;
/** A job pauses after about this many nanoseconds of work a thread. */
const WORK_BETWEEN_PAUSES = 10e6;

/** What a job needs of the thread that runs it. */
export interface StripRunner {
  readonly routines: Routines;
  /** Set if large strips go to BLAS, which wants them wide. */
  readonly blas?: object;
  /** How many threads could share a job now, up to `limit`. */
  available(limit: number): number;
  runStrips(job: number, first: number, count: number, limit: number): void;
}

/** The thread that runs a job, and how many threads in all may share it. */
export interface ThreadGroup<Runner extends StripRunner = StripRunner> {
  thread: Runner;
  size: number;
}

/** Kernel rows to compute, and sums of kernel rows to add up. See JOB_SIZE in `records.ts`. */
export class Job {
  readonly #heap: Heap;
  readonly #kernel: BoundKernel;
  readonly #address: number;
  readonly #places: number;
  readonly #terms: number;
  #termCount = 0;

  constructor(space: Space, kernel: BoundKernel, maxTerms: number, maxRows: number = R.BATCH_ROWS) {
    this.#address = space.allocate(R.JOB_SIZE);
    this.#places = space.allocate(4 * (maxRows + R.TILE_ROWS));
    this.#terms = space.allocate(R.TERM_SIZE * maxTerms);
    const heap = this.#heap = space.heap;
    this.#kernel = kernel;
    heap.setWord(this.#address + R.JOB_KERNEL, kernel.address);
    heap.setWord(this.#address + R.JOB_PLACES, this.#places);
    heap.setWord(this.#address + R.JOB_TERMS, this.#terms);
    heap.setWord(this.#address + R.JOB_IS_SCRATCH, 0);
  }

  /** Says where the job's `row`-th kernel row goes: an address, or a scratch row. */
  place(row: number, place: number): void {
    this.#heap.setWord(this.#places + 4 * row, place);
  }

  /**
   * Sends every row to the scratch row of its number. A run of fewer rows overwrites later places.
   */
  placeInScratch(): this {
    for (let row = 0; row < R.BATCH_ROWS; row++) this.place(row, row);
    this.#heap.setWord(this.#address + R.JOB_IS_SCRATCH, 1);
    return this;
  }

  /**
   * Adds coefficient * the row at `place` to an output. Terms of one output must stand together.
   */
  addTerm(place: number, coefficient: number, output: number = 0): void {
    const term = this.#terms + R.TERM_SIZE * this.#termCount++;
    this.#heap.setDouble(term + R.TERM_COEFFICIENT, coefficient);
    this.#heap.setWord(term + R.TERM_PLACE, place);
    this.#heap.setWord(term + R.TERM_OUTPUT, output);
  }

  clearTerms(): void {
    this.#termCount = 0;
  }

  /**
   * Computes `rows` against `columns`, and adds the terms to outputs `stride` bytes apart. If the
   * two are one list, it computes little more than the triangle from the diagonal on.
   */
  run(
    threadGroup: ThreadGroup,
    rows: PackedRows,
    columns: PackedRows,
    outputs: number = 0,
    stride: number = 0,
    transpose: number = 0,
    skipped: number = 0,
  ): Pausable {
    const heap = this.#heap;
    const { cost, bytes, method, tables } = this.#kernel;
    for (let k = 0; k < R.TILE_ROWS; k++) this.place(rows.count + k, R.LAST_SCRATCH_ROW);
    heap.setWord(this.#address + R.JOB_ROWS, rows.address);
    heap.setWord(this.#address + R.JOB_TERM_COUNT, this.#termCount);
    heap.setWord(this.#address + R.JOB_WEIGHTS, 0);
    heap.setWord(this.#address + R.JOB_OUTPUT, outputs);
    heap.setWord(this.#address + R.JOB_OUTPUT_STRIDE, stride);
    heap.setWord(this.#address + R.JOB_TRANSPOSE, transpose);
    // An inverted index is searched once a strip, and cached rows and tables read best in long runs.
    const prefersLong = method === R.INVERTED || tables?.[bytes] || rows.count <= R.BATCH_ROWS / 8;
    const columnCost = rows.count * cost * bytes / 4 + this.#termCount * TERM_COST;
    const usual = (prefersLong ? MAX_STRIP_BYTES : STRIP_BYTES) / bytes;
    const width = rows !== columns || method === R.INVERTED ? usual : TRIANGLE_STEP;
    return this.#runColumns(threadGroup, columns, width, columnCost, skipped);
  }

  /**
   * Writes `rows` against `columns` at `block`, and the transpose at `transpose`, both with rows
   * `stride` bytes apart. It may leave out the first `skipped` columns.
   */
  runBlock(
    threadGroup: ThreadGroup,
    rows: PackedRows,
    columns: PackedRows,
    skipped: number,
    block: number,
    transpose: number,
    stride: number,
  ): Pausable {
    this.clearTerms();
    for (let row = 0; row < rows.count; row++) this.place(row, row);
    return this.run(threadGroup, rows, columns, block, stride, transpose, skipped);
  }

  /** output[column] += the column's dot product with `weights`; a column has `length` values. */
  runWeights(
    threadGroup: ThreadGroup,
    weights: number,
    columns: PackedRows,
    length: number,
    output: number,
  ): Pausable {
    this.#heap.setWord(this.#address + R.JOB_WEIGHTS, weights);
    this.#heap.setWord(this.#address + R.JOB_OUTPUT, output);
    return this.#runColumns(threadGroup, columns, 1024, length + 2);
  }

  /** Adds a row for `runPicks` to fill from the row at `source`, in place of a term. */
  addPick(place: number, source: number): void {
    this.addTerm(place, 0, source);
  }

  /** place[k] = source[positions[k]] for each pick, and for k up to `count`. It clears the picks. */
  *runPicks(threadGroup: ThreadGroup, positions: number, count: number): Pausable {
    const picks = this.#termCount;
    this.#heap.setWord(this.#address + R.JOB_TERM_COUNT, picks);
    this.#heap.setWord(this.#address + R.JOB_POSITIONS, positions);
    this.#heap.setWord(this.#address + R.JOB_PICKED, count);
    yield* this.#runStrips(threadGroup, picks, picks, count * PICK_COST, 0, 1);
    this.clearTerms();
  }

  #runColumns(
    threadGroup: ThreadGroup,
    columns: PackedRows,
    widest: number,
    columnCost: number,
    skipped: number = 0,
  ): Pausable {
    this.#heap.setWord(this.#address + R.JOB_POSITIONS, 0);
    this.#heap.setWord(this.#address + R.JOB_COLUMNS, columns.address);
    const { count } = columns;
    return this.#runStrips(threadGroup, count, widest, columnCost, skipped, R.COLUMN_PADDING);
  }

  /** Cuts `length` items of `cost` nanoseconds each into strips, whose width is a multiple of `unit`. */
  *#runStrips(
    threadGroup: ThreadGroup,
    length: number,
    widest: number,
    cost: number,
    skipped: number,
    unit: number,
  ): Pausable {
    const threads = cost * length > WORTH_SHARING
      ? threadGroup.thread.available(threadGroup.size)
      : 1;
    // Several strips a thread, so that all of them finish at about the same time.
    const even = threads > 1 ? (length - skipped) / (4 * threads) : Infinity;
    const brief = WORK_BETWEEN_PAUSES / (threadGroup.thread.blas ? 1 : 8) / cost;
    const width = roundUp(Math.max(1, Math.min(widest, even, brief)), unit);
    this.#heap.setWord(this.#address + R.JOB_STRIP_WIDTH, width);
    const strips = Math.ceil(length / width);
    const atOnce = threads * Math.ceil(WORK_BETWEEN_PAUSES / (width * cost + 1));
    const start = Math.floor(skipped / width);
    for (let first = start; first < strips; first += atOnce) {
      if (first > start) yield;
      const count = Math.min(atOnce, strips - first);
      threadGroup.thread.runStrips(this.#address, first, count, threads > 1 ? threadGroup.size : 1);
    }
  }
}
