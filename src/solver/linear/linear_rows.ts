/** The rows x_v of a linear program, with its weights w = sum_v value_v x_v. @module */
import type { StoredRows } from "../../engine/kernel/stored_rows.ts";
import type { Space } from "../../engine/memory/heap.ts";
import type { Routines } from "../../engine/routines.ts";
import type { MatrixSource } from "../workspace.ts";

/** The rows behind a program's columns, with a weight vector. */
export interface LinearRows {
  readonly weights: Float64Array;
  /** The row's dot product with the weights. */
  dot(column: number): number;
  /** weights += coefficient * the row. */
  add(column: number, coefficient: number): void;
  squaredLength(column: number): number;
}

/** By stored row, or 0 if not yet known. One-vs-rest and searches solve many programs on the same rows. */
const squaredLengths = new WeakMap<StoredRows, Float64Array>();

/** The rows `ids` of stored data. */
export class SparseRows implements LinearRows {
  readonly weights: Float64Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  /** Where each column's values lie. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** No row's squared length is larger. */
  readonly largest: number;
  readonly #ids: Int32Array;
  readonly #squaredLengths: Float64Array;

  constructor({ stack: { heap }, data, ids, kernel: { features, largest } }: MatrixSource) {
    this.largest = largest;
    this.#ids = ids;
    this.#squaredLengths = squaredLengths.get(data) ?? new Float64Array(data.count);
    squaredLengths.set(data, this.#squaredLengths);
    const indptr = heap.ints(data.indptr, data.count + 1);
    this.weights = new Float64Array(features);
    this.indices = heap.ints(data.indices, data.nnz);
    this.values = heap.doubles(data.values, data.nnz);
    this.starts = new Int32Array(ids.length);
    this.ends = new Int32Array(ids.length);
    for (let column = 0; column < ids.length; column++) {
      this.starts[column] = indptr[ids[column]];
      this.ends[column] = indptr[ids[column] + 1];
    }
  }

  dot(column: number, vector: Float64Array = this.weights): number {
    const { indices, values } = this;
    let total = 0;
    for (let k = this.starts[column], end = this.ends[column]; k < end; k++) {
      total += values[k] * vector[indices[k]];
    }
    return total;
  }

  add(column: number, coefficient: number, vector: Float64Array = this.weights): void {
    const { indices, values } = this;
    for (let k = this.starts[column], end = this.ends[column]; k < end; k++) {
      vector[indices[k]] += coefficient * values[k];
    }
  }

  squaredLength(column: number): number {
    let total = this.#squaredLengths[this.#ids[column]];
    if (total > 0) return total;
    for (let k = this.starts[column]; k < this.ends[column]; k++) total += this.values[k] ** 2;
    return this.#squaredLengths[this.#ids[column]] = total;
  }
}

/** Rows of `width` float32 features in the heap. */
export class DenseRows implements LinearRows {
  readonly weights: Float64Array;
  readonly features: Float32Array;
  readonly capacity: number;
  readonly #routines: Routines;
  readonly #weights: number;
  readonly #first: number;
  readonly #width: number;

  constructor(space: Space, routines: Routines, capacity: number, width: number) {
    this.weights = space.heap.doubles(this.#weights = space.allocate(8 * width), width);
    this.#first = space.allocate(4 * capacity * width);
    this.features = new Float32Array(this.weights.buffer, this.#first, capacity * width);
    this.capacity = capacity;
    this.#routines = routines;
    this.#width = width;
  }

  dot(column: number): number {
    return this.#routines.dot(this.#weights, this.#first + 4 * column * this.#width, this.#width);
  }

  add(column: number, coefficient: number): void {
    this.#routines.add(
      this.#weights,
      this.#first + 4 * column * this.#width,
      this.#width,
      coefficient,
    );
  }

  squaredLength(column: number): number {
    const { features } = this;
    let total = 0;
    for (let k = column * this.#width, end = k + this.#width; k < end; k++) {
      total += features[k] * features[k];
    }
    return total;
  }
}
