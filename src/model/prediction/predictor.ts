import { extent, roundUp, sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { Engine } from "../../engine/engine.ts";
import { Job, type ThreadGroup } from "../../engine/kernel/job.ts";
import { isLinear, planKernel, profileRows, tableKernel } from "../../engine/kernel/kernel.ts";
import { bindKernel, type BoundKernel, PackedRows } from "../../engine/kernel/packed_rows.ts";
import {
  BATCH_ROWS,
  COLUMN_PADDING,
  INVERTED,
  MERGE,
  TILE_BYTES,
} from "../../engine/kernel/records.ts";
import {
  addStoredRow,
  fillRows,
  reserveRows,
  type StoredRows,
  storeRows,
  tableRows,
} from "../../engine/kernel/stored_rows.ts";
import type { Arena } from "../../engine/memory/heap.ts";
import { sharedEngine } from "../../engine/shared_engine.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { FeatureSet } from "../../matrix/feature_set.ts";
import { checkKernelWidth, forEachKernelRow, serialsOf } from "../../problem/precomputed.ts";
import { kernelFunction } from "../kernel_function.ts";
import type { ModelRecord } from "../model_record.ts";
import { type Decisions, forEachCoefficient } from "./decisions.ts";

/** Rows are predicted in chunks whose buffers take about this much. */
const CHUNK_BYTES = 16 << 20;
const MAX_CHUNK_ROWS = 4096;
/** With fewer rows, each term's own cost would outweigh its arithmetic. */
const MIN_CHUNK_ROWS = 16;
/** A row of sums is padded to a tile of this many float64 values. */
const TILE_COLUMNS = TILE_BYTES / 8;
/** A linear model becomes weight vectors while they take at most this much. */
const MAX_WEIGHT_BYTES = 128 << 20;

/** Takes the decision values of the rows that start at `from`. They are valid only in the call. */
export type DecisionVisitor = (decisions: Decisions, from: number) => void;

/**
 * A model's vectors in the heap, packed once. They are the rows of float64 jobs whose columns are
 * the rows to predict, with a term for each non-zero coefficient. It does one prediction at a time,
 * and does not keep the model alive. `close` it when done.
 */
export class Predictor {
  readonly engine: Engine;
  readonly arena: Arena;
  readonly #rho: readonly number[];
  readonly #vectors: number;
  /** The values that a row of a precomputed kernel must have. */
  #kernelWidth = 0;
  #kernel!: BoundKernel;
  /** A precomputed kernel has the vectors' serial numbers; any other has their features. */
  #serials?: Int32Array;
  #features?: FeatureSet;
  #chunkRows = 0;
  /** For a linear model, f64[decision function][feature], and the job that applies it. */
  #linear?: { weights: number; job: Job };
  /** Room for one row, kept so that a loop over rows allocates nothing. */
  #single?: { stored: StoredRows; columns: PackedRows; sums: Float64Array };
  readonly #batches: { job: Job; rows: PackedRows }[] = [];

  constructor(engine: Engine, model: ModelRecord) {
    this.engine = engine;
    this.arena = engine.arena();
    this.#rho = model.rho;
    this.#vectors = model.vectors.length;
    try {
      this.#prepare(model);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.arena.release();
  }

  #prepare(model: ModelRecord): void {
    const { arena } = this;
    const { vectors, rho: { length: functions } } = model;
    let stored = tableRows(vectors.length);
    let width = vectors.length;
    if (model.kernelType === "precomputed") {
      this.#serials = serialsOf(vectors);
      this.#kernelWidth = model.kernelWidth ?? extent(this.#serials)[1];
    } else {
      this.#features = FeatureSet.of(vectors);
      stored = storeRows(arena, vectors, this.#features);
      width = this.#features.features.length;
    }
    const planned = this.#features &&
      planKernel(profileRows(arena, stored, width), kernelFunction(model));
    const staysSparse = planned &&
      (isLinear(planned) || planned.method === INVERTED || planned.method === MERGE);
    const fitting = CHUNK_BYTES / 8 / (functions + (staysSparse ? 0 : width));
    const chunk = this.#chunkRows = fitting < MIN_CHUNK_ROWS
      ? MIN_CHUNK_ROWS
      : roundUp(Math.min(MAX_CHUNK_ROWS, fitting), COLUMN_PADDING);
    const kernel = planned ??
      tableKernel(kernelFunction(model), arena.allocate(8 * width * chunk), chunk, 0);
    this.#kernel = bindKernel(arena, kernel, 8);
    const hasWeights = isLinear(kernel) && 8 * functions * width <= MAX_WEIGHT_BYTES;
    if (hasWeights) this.#prepareWeights(model, stored);
    else this.#prepareBatches(model, stored);
  }

  #prepareWeights(model: ModelRecord, stored: StoredRows): void {
    const { arena } = this;
    const { features } = this.#kernel;
    const count = model.rho.length * features;
    const weights = arena.allocate(8 * count);
    arena.heap.doubles(weights, count).fill(0);
    forEachCoefficient(model, (vector, pair, coefficient) => {
      addStoredRow(arena.heap, stored, vector, coefficient, weights + 8 * pair * features);
    });
    this.#linear = { weights, job: new Job(arena, this.#kernel, 0) };
  }

  #prepareBatches(model: ModelRecord, stored: StoredRows): void {
    const { arena } = this;
    const all = sequence(stored.count);
    const perVector = model.coefficients.length / stored.count;
    for (let from = 0; from < stored.count; from += BATCH_ROWS) {
      const ids = all.subarray(from, from + BATCH_ROWS);
      const to = from + ids.length;
      let terms = 0;
      for (let k = from * perVector; k < to * perVector; k++) {
        if (model.coefficients[k] !== 0) terms++;
      }
      const rows = new PackedRows(arena, this.#kernel, stored, ids.length, "rows");
      const job = new Job(arena, this.#kernel, terms).placeInScratch();
      const addTerm = (vector: number, pair: number, coefficient: number): void =>
        job.addTerm(vector - from, coefficient, pair);
      forEachCoefficient(model, addTerm, from, to);
      this.#batches.push({ job, rows: rows.load(this.engine.thread.routines, ids) });
    }
  }

  /** Computes the decision values, a chunk of rows at a time. */
  *decide(x: CsrMatrix, threads: number | undefined, visit: DecisionVisitor): Pausable {
    if (this.#serials && x.length > 0) checkKernelWidth(x, this.#kernelWidth);
    const functions = this.#rho.length;
    const rowLength = x.nnz / x.length;
    if (x.length === 1 && this.#features) {
      const { columns, sums } = this.#loadSingle(x, this.#features);
      const decisions = { values: sums, stride: TILE_COLUMNS, count: 1 };
      yield* this.#sum({ thread: this.engine.thread, size: 1 }, columns, rowLength, decisions);
      return visit(this.#subtractRho(decisions, 0), 0);
    }
    const work = this.#linear
      ? x.nnz * functions
      : 2 * this.#kernel.cost * x.length * this.#vectors;
    const threadGroup = this.engine.threadGroup(threads, work);
    for (let from = 0; from < x.length; from += this.#chunkRows) {
      const count = Math.min(this.#chunkRows, x.length - from);
      const stride = roundUp(count, TILE_COLUMNS);
      const arena = this.engine.arena();
      try {
        const columns = this.#loadChunk(arena, x, from, from + count);
        const values = arena.heap.doubles(
          arena.allocate(8 * functions * stride),
          functions * stride,
        );
        const decisions = { values, stride, count };
        yield* this.#sum(threadGroup, columns, rowLength, decisions);
        visit(this.#subtractRho(decisions, from), from);
      } finally {
        arena.release();
      }
      yield;
    }
  }

  #loadSingle(x: CsrMatrix, features: FeatureSet): { columns: PackedRows; sums: Float64Array } {
    const { arena } = this;
    if (!this.#single) {
      const stored = reserveRows(arena, 1, features.features.length);
      const columns = new PackedRows(
        arena,
        this.#kernel,
        stored,
        1,
        this.#linear ? "list" : "columns",
      );
      const length = TILE_COLUMNS * this.#rho.length;
      columns.ids[0] = 0;
      this.#single = {
        stored,
        columns,
        sums: arena.heap.doubles(arena.allocate(8 * length), length),
      };
    }
    fillRows(arena.heap, this.#single.stored, x, features, 0);
    this.#single.columns.pack(this.engine.thread.routines, 1);
    return this.#single;
  }

  #loadChunk(arena: Arena, x: CsrMatrix, from: number, to: number): PackedRows {
    const count = to - from;
    const chunk = this.#chunkRows;
    const stored = this.#features
      ? storeRows(arena, x, this.#features, from, to)
      : tableRows(count);
    const columns = new PackedRows(
      arena,
      this.#kernel,
      stored,
      count,
      this.#linear ? "list" : "columns",
    );
    const { f64 } = arena.heap;
    const table = this.#kernel.data / 8;
    if (this.#serials) {
      forEachKernelRow(x, this.#serials, from, to, (row, values) => {
        for (let k = 0; k < values.length; k++) f64[table + k * chunk + row - from] = values[k];
      });
    }
    for (let k = 0; k < count; k++) columns.ids[k] = k;
    return columns.pack(this.engine.thread.routines, count);
  }

  *#sum(
    threadGroup: ThreadGroup,
    columns: PackedRows,
    rowLength: number,
    { values, stride }: Decisions,
  ): Pausable {
    values.fill(0);
    for (const { job, rows } of this.#batches) {
      yield* job.run(threadGroup, rows, columns, values.byteOffset, 8 * stride);
      yield;
    }
    for (let pair = 0; this.#linear && pair < this.#rho.length; pair++) {
      const weights = this.#linear.weights + 8 * pair * this.#kernel.features;
      const sums = values.byteOffset + 8 * pair * stride;
      yield* this.#linear.job.runWeights(threadGroup, weights, columns, rowLength, sums);
    }
  }

  #subtractRho(decisions: Decisions, from: number): Decisions {
    const { values, stride, count } = decisions;
    const rho = this.#rho;
    for (let pair = 0; pair < rho.length; pair++) {
      const offset = rho[pair];
      for (let row = 0, at = pair * stride; row < count; row++) {
        if (Number.isFinite(values[at + row] -= offset)) continue;
        throw new RangeError(
          `The decision value of row ${
            from + row
          } overflowed. Is it scaled like the training data?`,
        );
      }
    }
    return decisions;
  }
}

/** Computes the decision values of a model that is used only this once. */
export function* decideOnce(
  model: ModelRecord,
  x: CsrMatrix,
  threads: number | undefined,
  visit: DecisionVisitor,
): Pausable {
  const predictor = new Predictor(sharedEngine(), model);
  try {
    yield* predictor.decide(x, threads, visit);
  } finally {
    predictor.close();
  }
}
