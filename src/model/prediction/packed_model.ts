import { extent, roundUp, sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import { isLinear, planKernel, profileRows, tableKernel } from "../../engine/kernel/kernel.ts";
import { bindKernel, type BoundKernel, PackedRows } from "../../engine/kernel/packed_rows.ts";
import {
  COLUMN_PADDING,
  INVERTED,
  LAPLACIAN,
  MERGE,
  TILE_BYTES,
} from "../../engine/kernel/records.ts";
import {
  fillRows,
  reserveRows,
  type StoredRows,
  storeRows,
  tableRows,
} from "../../engine/kernel/stored_rows.ts";
import type { KernelEngine } from "../../engine/light_engine.ts";
import type { Arena } from "../../engine/memory/heap.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { FeatureSet } from "../../matrix/feature_set.ts";
import { checkKernelWidth, forEachKernelRow, serialsOf } from "../../problem/precomputed.ts";
import { kernelFunction, type ModelRecord } from "../model_record.ts";
import { type Decisions, type LabelRule, Predictions } from "./decisions.ts";
import type { ErrorBound } from "./error_bound.ts";
import { VectorBatches, WeightVectors } from "./sums.ts";

/** Rows are predicted in chunks whose buffers take about this much. */
const CHUNK_BYTES = 16 << 20;
const MAX_CHUNK_ROWS = 4096;
/** With fewer rows, the overhead of each coefficient would outweigh its arithmetic. */
const MIN_CHUNK_ROWS = 16;
/** A row of sums is padded to a tile of this many float64 values. */
const TILE_COLUMNS = TILE_BYTES / 8;
/** A linear model becomes weight vectors while they take at most this much. */
const MAX_WEIGHT_BYTES = 128 << 20;

/** Float32 is used from this many rows and estimated nanoseconds. */
const LEAST_FLOAT32_ROWS = 64;
const LEAST_FLOAT32_WORK = 5e6;
/** If a larger share of a chunk must be redone in float64, the model stops using float32. */
const MOST_REPEATED = 0.35;

/** Takes the predictions of the rows that start at `from`. */
export type ChunkVisitor = (chunk: Predictions, from: number) => void;

/** How decision values are to be computed. */
export interface DecideOptions extends LabelRule {
  threads?: number;
  /** The values need only be good enough to give the right labels, so float32 may serve. */
  forLabels?: boolean;
  /** The number that messages give the first row. Default: 0. */
  firstRow?: number;
}

/**
 * A model's vectors in the heap, packed once for each precision that is used. It does one
 * prediction at a time, and does not keep the model alive. `close` it when done.
 */
export class PackedModel {
  readonly engine: KernelEngine;
  readonly arena: Arena;
  readonly #rho: readonly number[];
  #vectors!: StoredRows;
  /** The number of values that a row of a precomputed kernel must have. */
  #kernelWidth = 0;
  #kernel!: BoundKernel;
  /** A precomputed kernel has the vectors' serial numbers; any other has their features. */
  #serials?: Int32Array;
  #features?: FeatureSet;
  #chunkRows = 0;
  #linear?: WeightVectors;
  /** Room for one row, kept so that a loop over rows allocates nothing. */
  #single?: { stored: StoredRows; columns: PackedRows; sums: Float64Array };
  #exact?: VectorBatches;
  #float32?: { batches: VectorBatches; bound: ErrorBound };
  readonly #Bound?: typeof ErrorBound;
  #suitsFloat32 = false;

  /** Without `Bound` it computes in float64 alone, and a bundle needs none of that class. */
  constructor(engine: KernelEngine, model: ModelRecord, Bound?: typeof ErrorBound) {
    this.#Bound = Bound;
    this.engine = engine;
    this.arena = engine.arena();
    this.#rho = model.rho;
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
      planKernel(
        profileRows(arena, stored, width, kernelFunction(model).shape),
        kernelFunction(model),
      );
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
    if (hasWeights) this.#linear = new WeightVectors(arena, this.#kernel, model, stored);
    this.#vectors = stored;
    this.#suitsFloat32 = !!this.#Bound?.suits(model, kernel);
  }

  #batchesOf(model: ModelRecord, kernel: BoundKernel): VectorBatches {
    return new VectorBatches(this.arena, this.engine.thread.routines, kernel, model, this.#vectors);
  }

  /** Computes the decision values of its own `model`, a chunk of rows at a time. */
  *decide(
    model: ModelRecord,
    x: CsrMatrix,
    options: DecideOptions,
    visit: ChunkVisitor,
  ): Pausable {
    const give = (sums: Decisions, from: number): void => {
      const decisions = this.#subtractRho(sums, (options.firstRow ?? 0) + from);
      visit(new Predictions(model, decisions, options), from);
    };
    if (this.#serials && x.length > 0) checkKernelWidth(x, this.#kernelWidth);
    if (x.length === 1 && this.#features) {
      const { columns, sums } = this.#loadSingle(x, this.#features);
      const decisions = { values: sums, stride: TILE_COLUMNS, count: 1 };
      yield* this.#sum(model, { thread: this.engine.thread, size: 1 }, columns, x.nnz, decisions);
      return give(decisions, 0);
    }
    const work = this.#linear
      ? x.nnz * this.#rho.length
      : 2 * this.#kernel.cost * x.length * this.#vectors.count;
    const threadGroup = this.engine.threadGroup(options.threads, work);
    // The bound on float32's error vouches only for the votes.
    const wantsFloat32 = options.forLabels && !options.labelsByProbability &&
      x.length >= LEAST_FLOAT32_ROWS &&
      work >= LEAST_FLOAT32_WORK;
    for (let from = 0; from < x.length; from += this.#chunkRows) {
      const to = Math.min(from + this.#chunkRows, x.length);
      const arena = this.engine.arena();
      try {
        const stored = this.#storeChunk(arena, x, from, to);
        const decisions = yield* wantsFloat32 && this.#suitsFloat32
          ? this.#float32Sums(model, threadGroup, arena, stored)
          : this.#exactSums(model, threadGroup, arena, stored, sequence(to - from));
        give(decisions, from);
      } finally {
        arena.release();
      }
      yield;
    }
  }

  /** The sums for the stored rows `ids`, in float64. */
  *#exactSums(
    model: ModelRecord,
    threadGroup: ThreadGroup,
    arena: Arena,
    stored: StoredRows,
    ids: Int32Array,
  ): Pausable<Decisions> {
    const role = this.#linear ? "list" : "columns";
    const columns = new PackedRows(arena, this.#kernel, stored, ids.length, role);
    const sums = newSums(arena, this.#rho.length, ids.length);
    columns.load(threadGroup.thread.routines, ids);
    yield* this.#sum(model, threadGroup, columns, stored.nnz / stored.count, sums);
    return sums;
  }

  /** The sums in float32, and again in float64 for the rows whose label that leaves uncertain. */
  *#float32Sums(
    model: ModelRecord,
    threadGroup: ThreadGroup,
    arena: Arena,
    stored: StoredRows,
  ): Pausable<Decisions> {
    const { count } = stored;
    const { batches, bound } = this.#float32 ??= {
      batches: this.#batchesOf(
        model,
        bindKernel(this.arena, { ...this.#kernel, runFeatures: this.#Bound!.runFeatures }, 4),
      ),
      bound: new this.#Bound!(arena.heap, this.#kernel, model, this.#vectors),
    };
    const columns = new PackedRows(arena, batches.kernel, stored, count, "columns");
    const sums = newSums(arena, 2 * this.#rho.length, count);
    columns.load(threadGroup.thread.routines, sequence(count));
    sums.values.fill(0);
    yield* batches.addTo(sums, threadGroup, columns);
    const uncertain = bound.join(sums, stored);
    if (uncertain.length === 0) return sums;
    if (uncertain.length > MOST_REPEATED * count) this.#suitsFloat32 = false;
    const exact = yield* this.#exactSums(model, threadGroup, arena, stored, uncertain);
    for (let pair = 0; pair < this.#rho.length; pair++) {
      uncertain.forEach((row, k) =>
        sums.values[pair * sums.stride + row] = exact.values[pair * exact.stride + k]
      );
    }
    return sums;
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
    fillRows(arena.heap, this.#single.stored, x, features, 0, this.#kernel.shape === LAPLACIAN);
    this.#single.columns.pack(this.engine.thread.routines, 1);
    return this.#single;
  }

  #storeChunk(arena: Arena, x: CsrMatrix, from: number, to: number): StoredRows {
    if (this.#features) {
      return storeRows(arena, x, this.#features, from, to, this.#kernel.shape === LAPLACIAN);
    }
    const chunk = this.#chunkRows;
    const { f64 } = arena.heap;
    const table = this.#kernel.data / 8;
    forEachKernelRow(x, this.#serials!, from, to, (row, values) => {
      for (let k = 0; k < values.length; k++) f64[table + k * chunk + row - from] = values[k];
    });
    return tableRows(to - from);
  }

  #sum(
    model: ModelRecord,
    threadGroup: ThreadGroup,
    columns: PackedRows,
    rowLength: number,
    decisions: Decisions,
  ): Pausable {
    decisions.values.fill(0);
    if (this.#linear) return this.#linear.addTo(decisions, threadGroup, columns, rowLength);
    this.#exact ??= this.#batchesOf(model, this.#kernel);
    return this.#exact.addTo(decisions, threadGroup, columns);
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

/** Room for `outputs` sums for each of `count` rows. */
function newSums(arena: Arena, outputs: number, count: number): Decisions {
  const stride = roundUp(count, 2 * TILE_COLUMNS);
  const values = arena.heap.doubles(arena.allocate(8 * outputs * stride), outputs * stride);
  return { values, stride, count };
}
