import type { Steps } from "../common/steps.ts";
import { aligned } from "../compute/heap.ts";
import { isLinear, type Kernel } from "../compute/kernel.ts";
import { BATCH_ROWS } from "../compute/records.ts";
import { type Copies, padded, Side } from "../compute/side.ts";
import { addStoredRow, type StoredRows } from "../compute/stored_rows.ts";
import { type CacheRegion, RowCache } from "./row_cache.ts";
import type { Workspace } from "./workspace.ts";

/** Nanoseconds a float32 value: to write it to fresh memory, and to pick it out of a cached row. */
const FRESH_MEMORY_COST = 4;
export const GATHER_COST = 0.8;

/**
 * The kernel matrix of some rows of the data, computed on demand. A value is the same to the last
 * bit whether it is computed, cached or picked from the parent's cache, so no result depends on
 * the cache's size.
 */
export class KernelMatrix {
  /** The data row behind each row and column. */
  readonly ids: Int32Array;
  readonly cache: RowCache;
  /** The matrix times a vector of coefficients, which `addRows` updates. */
  readonly products: Float64Array;
  readonly #work: Workspace;
  readonly #columns: Side;
  readonly #parent?: { cache: RowCache; positions: Int32Array };

  constructor(
    work: Workspace,
    ids: Int32Array,
    region: CacheRegion,
    copies: Copies,
    parent?: { cache: RowCache; positions: Int32Array },
  ) {
    const { stack, kernel, data } = work, count = ids.length;
    const role = isLinear(kernel) ? "list" : "columns";
    this.#work = work;
    this.#parent = parent;
    this.#columns = new Side(stack, kernel, data, count, role, copies).load(
      work.crew.thread.routines,
      ids,
    );
    this.ids = ids;
    this.products = stack.heap.doubles(stack.allocate(8 * padded(count)), padded(count)).fill(0);
    const patience = Math.floor(FRESH_MEMORY_COST / kernel.cost);
    this.cache = new RowCache(region, count, padded(count) * kernel.bytes, patience);
  }

  /** The most that a matrix of `count` rows takes of the stack. */
  static byteLength(kernel: Kernel, data: StoredRows, count: number, copies: Copies): number {
    const side = Side.byteLength(
      kernel,
      data,
      count,
      isLinear(kernel) ? "list" : "columns",
      copies,
    );
    return side + aligned(8 * padded(count)) + aligned(4 * padded(count));
  }

  /** The matrix of the rows at `positions`. Only one of the two may be in use at a time. */
  subset(positions: Int32Array): KernelMatrix {
    const work = this.#work, count = positions.length;
    const region = this.cache.lend(count * padded(count) * work.kernel.bytes);
    const stored = work.stack.heap.ints(work.stack.allocate(4 * padded(count)), padded(count)).fill(
      0,
    );
    stored.set(positions);
    const parent = work.kernel.cost > GATHER_COST
      ? { cache: this.cache, positions: stored }
      : undefined;
    return new KernelMatrix(work, positions.map((at) => this.ids[at]), region, 2, parent);
  }

  /** products += the matrix times `coefficients`. */
  *addAll(coefficients: Float64Array): Steps {
    const positions: number[] = [], values: number[] = [];
    for (let position = 0; position < this.ids.length; position++) {
      if (coefficients[position] === 0) continue;
      positions.push(position);
      values.push(coefficients[position]);
    }
    yield* this.addRows(positions, values);
  }

  /** products += coefficients[k] * the row at positions[k], in that order. */
  *addRows(positions: readonly number[], coefficients: readonly number[]): Steps {
    const { crew, job, rows, weights, data, kernel, stack: { heap } } = this.#work;
    if (weights !== 0) {
      heap.doubles(weights, kernel.features).fill(0);
      positions.forEach((at, k) =>
        addStoredRow(heap, data, this.ids[at], coefficients[k], weights)
      );
      const length = data.nnz / data.count;
      return yield* job.runWeights(crew, weights, this.#columns, length, this.products.byteOffset);
    }
    for (let from = 0; from < positions.length; from += BATCH_ROWS) {
      if (from > 0) yield;
      this.#prepare(positions, coefficients, from, Math.min(from + BATCH_ROWS, positions.length));
      yield* job.run(crew, rows, this.#columns, this.products.byteOffset);
    }
  }

  #prepare(
    positions: readonly number[],
    coefficients: readonly number[],
    from: number,
    to: number,
  ): void {
    const { job, rows, kernel, crew: { thread: { routines } } } = this.#work;
    const { cache } = this, parent = this.#parent;
    // Marks the cached rows first, so that admitting one row never evicts another of this batch.
    cache.startBatch();
    for (let k = from; k < to; k++) cache.find(positions[k]);
    job.clearTerms();
    let missing = 0;
    for (let k = from; k < to; k++) {
      const position = positions[k];
      let place = cache.find(position);
      if (place === 0) {
        place = cache.admit(position);
        const source = place && parent ? parent.cache.find(parent.positions[position]) : 0;
        if (source) {
          routines.gather(
            place,
            source,
            parent!.positions.byteOffset,
            this.ids.length,
            kernel.bytes,
          );
        } else {
          place ||= missing;
          job.place(missing, place);
          rows.ids[missing++] = this.ids[position];
        }
      }
      job.addTerm(place, coefficients[k]);
    }
    rows.pack(routines, missing);
  }
}
