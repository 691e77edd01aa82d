/**
 * Nyström's features. With L the Cholesky factor of some basis rows' kernel matrix, and k a row's
 * kernel values against them, L⁻¹ k are the row's coordinates in their span. Weights w on those are
 * coefficients L⁻ᵀ w on the basis rows.
 * @module
 */
import { norm, sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import { PackedRows, padded, type Precision } from "../../engine/kernel/packed_rows.ts";
import { BATCH_ROWS, DENSE, IDENTITY } from "../../engine/kernel/records.ts";
import { reals } from "../../engine/kernel/reference.ts";
import { denseValues, reserveRows, type StoredRows } from "../../engine/kernel/stored_rows.ts";
import { factor, solveLower, solveUpper } from "../cholesky.ts";
import { type Resources, Workspace } from "../workspace.ts";

/** A row is left out if its squared distance from the span so far is under this * max K_ii. */
const LEAST_PIVOT = 1e-8;
/** Float32 serves while L⁻¹ enlarges its rounding by no more than this. */
const FLOAT32_GAIN = 300;
/** Rows of the factor between two pauses. */
const FACTOR_ROWS = 8;

/** The product of kernel values with L⁻¹, as a job of the linear kernel. */
interface Projection {
  work: Workspace;
  columns: PackedRows;
  out: number;
}

export class FeatureMap {
  /** The data rows of the basis. */
  ids!: Int32Array;
  readonly #work: Workspace;
  readonly #columns: PackedRows;
  readonly #factor: Float64Array;
  /** The kernel values of a batch of rows, and L⁻¹, as dense stored rows. */
  readonly #batch: StoredRows;
  readonly #inverse: StoredRows;
  #projection!: Projection;

  /** Makes room for `size` basis rows. */
  constructor(resources: Omit<Resources, "cache">, kernel: Kernel, size: number) {
    const { stack, data } = resources;
    const width = padded(size);
    this.#work = new Workspace(resources, kernel, 8, BATCH_ROWS);
    this.#columns = new PackedRows(stack, this.#work.kernel, data, size, "columns");
    this.#factor = stack.heap.doubles(stack.allocate(8 * size * width), size * width);
    this.#batch = reserveRows(stack, BATCH_ROWS, BATCH_ROWS * width);
    this.#inverse = reserveRows(stack, size, size * width);
  }

  /** The length of a row of features. */
  get width(): number {
    return padded(this.ids.length);
  }

  /** Takes the rest of what it needs of the stack. */
  projectionAt(bytes: Precision, size: number): Projection {
    const { threadGroup, stack, kernel } = this.#work;
    const features = padded(size);
    const own = {
      ...kernel,
      shape: IDENTITY,
      method: DENSE,
      features,
      data: 0,
      isTriangular: true,
      cost: 0.03 * size,
    };
    const work = new Workspace({ threadGroup, stack, data: this.#batch }, own, bytes, BATCH_ROWS);
    const columns = new PackedRows(stack, work.kernel, this.#inverse, size, "columns");
    return { work, columns, out: stack.allocate(bytes * BATCH_ROWS * features) };
  }

  /** Takes as its basis those of the rows `ids` that add to the span. Returns their positions. */
  *load(ids: Int32Array): Pausable<Int32Array> {
    const { routines } = this.#work.threadGroup.thread;
    const l = this.#factor;
    const stride = padded(ids.length);
    let largest = 0;
    this.#setBasis(ids);
    yield* this.forEachKernelRow(ids, (row, values) => {
      l.set(values, row * stride);
      largest = Math.max(largest, values[row]);
    });
    for (let first = 0; first < ids.length; first += FACTOR_ROWS) {
      const end = Math.min(first + FACTOR_ROWS, ids.length);
      factor(routines, l, end, stride, LEAST_PIVOT * largest, first);
      yield;
    }
    const kept = sequence(ids.length).filter((row) => l[row * stride + row] > 0);
    const size = kept.length;
    const width = padded(size);
    kept.forEach((row, i) => {
      for (let j = 0; j <= i; j++) l[i * width + j] = l[row * stride + kept[j]];
    });
    this.#setBasis(kept.map((row) => ids[row]));

    const inverse = denseValues(this.#work.stack.heap, this.#inverse, size, width).fill(0);
    const column = new Float64Array(size);
    let gain = 0;
    for (let j = 0; j < size; j++) {
      column.fill(0)[j] = 1;
      solveLower(l, size, width, column, j);
      for (let i = j; i < size; i++) inverse[i * width + j] = column[i];
      gain = Math.max(gain, norm(column) * Math.sqrt(largest));
      yield;
    }
    this.#projection = this.projectionAt(gain < FLOAT32_GAIN ? 4 : 8, size);
    this.#projection.columns.load(routines, sequence(size));
    return kept;
  }

  #setBasis(ids: Int32Array): void {
    this.ids = ids;
    this.#columns.load(this.#work.threadGroup.thread.routines, ids);
    denseValues(this.#work.stack.heap, this.#batch, BATCH_ROWS, this.width).fill(0);
  }

  /** Computes the kernel values of up to a batch of rows. */
  #computeBatch(ids: Int32Array): Pausable {
    const { job, rows, threadGroup } = this.#work;
    ids.forEach((_, k) => job.place(k, this.#batch.values + 8 * k * this.width));
    return job.run(threadGroup, rows.load(threadGroup.thread.routines, ids), this.#columns);
  }

  /** Shows each of the rows `ids`, by its position, with its kernel values against the basis. */
  *forEachKernelRow(
    ids: Int32Array,
    visit: (position: number, values: Float64Array) => void,
  ): Pausable {
    const { heap } = this.#work.stack;
    const views = Array.from(
      { length: BATCH_ROWS },
      (_, k) => heap.doubles(this.#batch.values + 8 * k * this.width, this.ids.length),
    );
    for (let from = 0; from < ids.length; from += BATCH_ROWS) {
      const batch = ids.subarray(from, from + BATCH_ROWS);
      yield* this.#computeBatch(batch);
      batch.forEach((_, k) => visit(from + k, views[k]));
      yield;
    }
  }

  /** Writes the features of the rows `ids` into `features`, row after row. */
  *project(ids: Int32Array, features: Float32Array): Pausable {
    const { work: { job, rows, threadGroup, kernel: { bytes }, stack }, columns, out } =
      this.#projection;
    const { width } = this;
    const results = reals(stack.heap, bytes).subarray(out / bytes, out / bytes + BATCH_ROWS * width)
      .fill(0);
    const values = stack.heap.doubles(this.#batch.values, BATCH_ROWS * width);
    for (let from = 0; from < ids.length; from += BATCH_ROWS) {
      const batch = ids.subarray(from, from + BATCH_ROWS);
      yield* this.#computeBatch(batch);
      batch.forEach((_, k) => {
        // A job leaves any number in a row's padding, and Infinity times 0 is not 0.
        values.fill(0, k * width + this.ids.length, (k + 1) * width);
        job.place(k, out + bytes * k * width);
      });
      yield* job.run(
        threadGroup,
        rows.load(threadGroup.thread.routines, sequence(batch.length)),
        columns,
      );
      features.set(results.subarray(0, batch.length * width), from * width);
      yield;
    }
  }

  /** Turns a sum of rows' kernel values into the sum of their features. */
  toFeatures(values: Float64Array): void {
    solveLower(this.#factor, this.ids.length, this.width, values);
  }

  /** The coefficients on the basis rows that give the same function as `weights`. */
  coefficientsOf(weights: Float64Array): Float64Array {
    const coefficients = weights.slice(0, this.ids.length);
    solveUpper(this.#factor, this.ids.length, this.width, coefficients);
    return coefficients;
  }
}
