import { extent, roundUp, sequence } from "../common/arrays.ts";
import type { Steps } from "../common/steps.ts";
import type { Engine } from "../compute/engine.ts";
import type { Arena } from "../compute/heap.ts";
import { type Crew, Job } from "../compute/job.ts";
import { isLinear, planKernel, profileRows, tableKernel } from "../compute/kernel.ts";
import { BATCH_ROWS, COLUMN_PADDING, INVERTED, MERGE } from "../compute/records.ts";
import { bindKernel, type BoundKernel, Side } from "../compute/side.ts";
import {
  addStoredRow,
  fillRows,
  reserveRows,
  type StoredRows,
  storeRows,
  tableRows,
} from "../compute/stored_rows.ts";
import type { ModelRecord } from "../formats/model_record.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { forEachCoefficient } from "./decisions.ts";
import { kernelFunction } from "./kernels.ts";
import { checkKernelWidth, forEachKernelRow, serialsOf } from "./precomputed.ts";
import { sharedEngine } from "./shared_engine.ts";

/** Rows are predicted in chunks whose buffers take about this much. */
const CHUNK_BYTES = 16 << 20;
const MAX_CHUNK_ROWS = 4096;
/** A linear model becomes weight vectors while they take at most this much. */
const MAX_WEIGHT_BYTES = 128 << 20;

/**
 * A model's vectors in the heap, packed once. They are the rows of float64 jobs whose columns are
 * the rows to predict, with a term for each non-zero coefficient. `close` it when done.
 */
export class Predictor {
  readonly engine: Engine;
  readonly arena: Arena;
  readonly #model: ModelRecord;
  #kernel!: BoundKernel;
  /** A precomputed kernel has the vectors' serial numbers; any other has their features. */
  #serials?: Int32Array;
  #features?: FeatureSet;
  #chunkRows = 0;
  /** f64[decision function][chunkRows]. */
  #sums = 0;
  /** For a linear model, f64[decision function][feature], and the job that applies it. */
  #linear?: { weights: number; job: Job };
  /** Room for one row, kept so that a loop over rows allocates nothing. */
  #single?: { stored: StoredRows; columns: Side };
  readonly #batches: { job: Job; rows: Side }[] = [];

  constructor(engine: Engine, model: ModelRecord) {
    this.engine = engine;
    this.arena = engine.arena();
    this.#model = model;
    try {
      this.#prepare();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.arena.release();
  }

  #prepare(): void {
    const { arena } = this, model = this.#model, { vectors, rho: { length: functions } } = model;
    let stored = tableRows(vectors.length), width = vectors.length;
    if (model.kernelType === "precomputed") this.#serials = serialsOf(vectors);
    else {
      this.#features = FeatureSet.of(vectors);
      stored = storeRows(arena, vectors, this.#features);
      width = this.#features.features.length;
    }
    const planned = this.#features &&
      planKernel(profileRows(arena, stored, width), kernelFunction(model));
    const staysSparse = planned &&
      (isLinear(planned) || planned.method === INVERTED || planned.method === MERGE);
    const fitting = CHUNK_BYTES / 8 / (functions + (staysSparse ? 0 : width));
    const chunk = this.#chunkRows = roundUp(Math.min(MAX_CHUNK_ROWS, fitting), COLUMN_PADDING);
    const kernel = planned ??
      tableKernel(kernelFunction(model), arena.allocate(8 * width * chunk), chunk, 0);
    this.#kernel = bindKernel(arena, kernel, 8);
    this.#sums = arena.allocate(8 * functions * chunk);
    if (isLinear(kernel) && 8 * functions * width <= MAX_WEIGHT_BYTES) this.#prepareWeights(stored);
    else this.#prepareBatches(stored);
  }

  #prepareWeights(stored: StoredRows): void {
    const { arena } = this, { features } = this.#kernel, count = this.#model.rho.length * features;
    const weights = arena.allocate(8 * count);
    arena.heap.doubles(weights, count).fill(0);
    forEachCoefficient(this.#model, (vector, pair, coefficient) => {
      addStoredRow(arena.heap, stored, vector, coefficient, weights + 8 * pair * features);
    });
    this.#linear = { weights, job: new Job(arena, this.#kernel, 0) };
  }

  #prepareBatches(stored: StoredRows): void {
    const { arena } = this, all = sequence(stored.count);
    const terms = Array.from(
      { length: Math.ceil(stored.count / BATCH_ROWS) },
      (): { row: number; pair: number; coefficient: number }[] => [],
    );
    forEachCoefficient(this.#model, (vector, pair, coefficient) => {
      terms[Math.floor(vector / BATCH_ROWS)].push({ row: vector % BATCH_ROWS, pair, coefficient });
    });
    terms.forEach((own, batch) => {
      const ids = all.subarray(batch * BATCH_ROWS, (batch + 1) * BATCH_ROWS);
      const rows = new Side(arena, this.#kernel, stored, ids.length, "rows");
      const job = new Job(arena, this.#kernel, own.length).placeInScratch();
      for (const { row, pair, coefficient } of own.sort((a, b) => a.pair - b.pair)) {
        job.addTerm(row, coefficient, this.#sums + 8 * pair * this.#chunkRows);
      }
      this.#batches.push({ job, rows: rows.load(this.engine.thread.routines, ids) });
    });
  }

  /** The decision values, as [row][decision function]. */
  *decide(
    x: CsrMatrix,
    threads: number | undefined,
    onProgress?: (share: number) => void,
  ): Steps<Float64Array> {
    const { rho, vectors, kernelWidth } = this.#model,
      decisions = new Float64Array(x.length * rho.length);
    if (this.#serials && x.length > 0) checkKernelWidth(x, kernelWidth ?? extent(this.#serials)[1]);
    const work = this.#linear
      ? x.nnz * rho.length
      : 2 * this.#kernel.cost * x.length * vectors.length;
    const crew = this.engine.crew(x.length > 1 ? threads : 1, work);
    for (let from = 0; from < x.length && rho.length > 0; from += this.#chunkRows) {
      const to = Math.min(from + this.#chunkRows, x.length), arena = this.engine.arena();
      try {
        const columns = x.length === 1 && this.#features
          ? this.#loadSingle(x, this.#features)
          : this.#loadChunk(arena, x, from, to);
        yield* this.#sumChunk(crew, columns, x.nnz / x.length);
      } finally {
        arena.release();
      }
      this.#readChunk(decisions, from, to);
      onProgress?.(to / x.length);
    }
    return decisions;
  }

  #loadSingle(x: CsrMatrix, features: FeatureSet): Side {
    const { arena } = this;
    if (!this.#single) {
      const stored = reserveRows(arena, 1, features.features.length);
      const columns = new Side(arena, this.#kernel, stored, 1, this.#linear ? "list" : "columns");
      columns.ids[0] = 0;
      this.#single = { stored, columns };
    }
    const { stored, columns } = this.#single;
    fillRows(arena.heap, stored, x, features, 0);
    return columns.pack(this.engine.thread.routines, 1);
  }

  #loadChunk(arena: Arena, x: CsrMatrix, from: number, to: number): Side {
    const count = to - from, chunk = this.#chunkRows;
    const stored = this.#features
      ? storeRows(arena, x, this.#features, from, to)
      : tableRows(count);
    const columns = new Side(arena, this.#kernel, stored, count, this.#linear ? "list" : "columns");
    const { f64 } = arena.heap, table = this.#kernel.data / 8;
    if (this.#serials) {
      forEachKernelRow(x, this.#serials, from, to, (row, values) => {
        for (let k = 0; k < values.length; k++) f64[table + k * chunk + row - from] = values[k];
      });
    }
    for (let k = 0; k < count; k++) columns.ids[k] = k;
    return columns.pack(this.engine.thread.routines, count);
  }

  *#sumChunk(crew: Crew, columns: Side, rowLength: number): Steps {
    const { f64 } = this.arena.heap, { count } = columns, chunk = this.#chunkRows;
    for (let pair = 0, at = this.#sums / 8; pair < this.#model.rho.length; pair++, at += chunk) {
      for (let k = roundUp(count, 4) - 1; k >= 0; k--) f64[at + k] = 0;
    }
    for (const { job, rows } of this.#batches) {
      yield* job.run(crew, rows, columns);
      yield;
    }
    for (let pair = 0; this.#linear && pair < this.#model.rho.length; pair++) {
      const weights = this.#linear.weights + 8 * pair * this.#kernel.features;
      const sums = this.#sums + 8 * pair * this.#chunkRows;
      yield* this.#linear.job.runWeights(crew, weights, columns, rowLength, sums);
    }
  }

  #readChunk(decisions: Float64Array, from: number, to: number): void {
    const { rho } = this.#model, { f64 } = this.arena.heap;
    for (let pair = 0; pair < rho.length; pair++) {
      const sums = this.#sums / 8 + pair * this.#chunkRows - from;
      for (let row = from; row < to; row++) {
        const value = decisions[row * rho.length + pair] = f64[sums + row] - rho[pair];
        if (Number.isFinite(value)) continue;
        throw new RangeError(
          `The decision value of row ${row} overflowed. Is it scaled like the training data?`,
        );
      }
    }
  }
}

/** The decision values of a model that is used only this once. */
export function* decideOnce(
  model: ModelRecord,
  x: CsrMatrix,
  threads?: number,
): Steps<Float64Array> {
  const predictor = new Predictor(sharedEngine(), model);
  try {
    return yield* predictor.decide(x, threads);
  } finally {
    predictor.close();
  }
}
