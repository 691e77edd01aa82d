import type { Pausable } from "../common/pausable.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import { PackedRows, padded } from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS } from "../engine/kernel/records.ts";
import { addStoredRow } from "../engine/kernel/stored_rows.ts";
import { type CacheRegion, RowCache } from "./row_cache.ts";
import type { Workspace } from "./workspace.ts";

/**
 * Nanoseconds a float32 value to write it to fresh memory. That takes from 1 to 10, by machine; the
 * figure is higher since most rows that are kept are used only a few times more.
 */
const FRESH_MEMORY_COST = 16;
/** Nanoseconds to pick a value out of a cached row. */
const GATHER_COST = 0.6;
/** Picking also pays for the values in between, as far as they share the 16 of a cache line. */
const SKIP_COST = 0.25;

/** Whether `count` values are sooner picked out of a cached row of `length` than computed. */
export function paysToGather({ cost }: Kernel, count: number, length: number): boolean {
  return cost > GATHER_COST + SKIP_COST * Math.min(16, length / count);
}

/**
 * The kernel matrix of some rows of the data, computed on demand. A value is the same to the last
 * bit whether it is computed, cached or picked from the parent's cache, so no result depends on
 * the cache's size.
 */
export class KernelMatrix {
  /** The data row behind each row and column. */
  ids!: Int32Array;
  cache!: RowCache;
  /** The matrix times a vector of coefficients, which `addRows` updates. */
  readonly products: Float64Array;
  readonly #work: Workspace;
  readonly #columns: PackedRows;
  /** For a part of another matrix: each row's position in that one, and that one's cache. */
  readonly #positions: Int32Array;
  #parentCache?: RowCache;
  /** The columns are packed only once a row has to be computed. */
  #isPacked = false;

  /** Makes room for `count` rows, which `load` then takes. */
  constructor(work: Workspace, count: number) {
    const { stack, kernel, data } = work;
    const role = isLinear(kernel) ? "list" : "columns";
    this.#work = work;
    this.#columns = new PackedRows(stack, kernel, data, count, role, 1);
    this.products = stack.heap.doubles(stack.allocate(8 * padded(count)), padded(count));
    this.#positions = stack.heap.ints(stack.allocate(4 * padded(count)), padded(count));
  }

  load(ids: Int32Array, region: CacheRegion): this {
    const { kernel } = this.#work;
    const rowBytes = padded(ids.length) * kernel.bytes;
    // Where not all rows fit, later trainings find few of those that this one kept.
    const uses = ids.length * rowBytes <= region.bytes ? region.uses : 1;
    const missesToAdmit = Math.floor(FRESH_MEMORY_COST / kernel.cost / uses);
    this.#isPacked = false;
    this.ids = ids;
    this.products.fill(0);
    this.cache = new RowCache(region, ids.length, rowBytes, missesToAdmit);
    return this;
  }

  /** Room for as many columns as it has, until its next use. */
  borrowColumns(): PackedRows {
    this.#isPacked = false;
    return this.#columns;
  }

  #columnsFor(computes: boolean): PackedRows {
    if (this.#isPacked) return this.#columns;
    this.#isPacked = computes;
    if (computes) return this.#columns.load(this.#work.threadGroup.thread.routines, this.ids);
    this.#columns.resize(this.ids.length);
    return this.#columns;
  }

  /**
   * The matrix of the rows at `columns`, each of them once; `renumbered` gets their places in it.
   * Only one of the two matrices may be in use at a time.
   */
  subset(columns: Int32Array, renumbered: Int32Array): KernelMatrix {
    const { kernel } = this.#work;
    const places = new Int32Array(this.ids.length);
    let count = 0;
    const all = new Int32Array(columns.length);
    for (let k = 0; k < columns.length; k++) {
      if (places[columns[k]] === 0) all[(places[columns[k]] = ++count) - 1] = columns[k];
      renumbered[k] = places[columns[k]] - 1;
    }
    const positions = all.subarray(0, count);
    const part = new KernelMatrix(this.#work, count);
    part.#positions.fill(0).set(positions);
    if (paysToGather(kernel, count, this.ids.length)) part.#parentCache = this.cache;
    const region = this.cache.lend(count * padded(count) * kernel.bytes);
    return part.load(positions.map((at) => this.ids[at]), region);
  }

  /** products = the matrix times `coefficients`. */
  setProducts(coefficients: Float64Array): Pausable {
    this.products.fill(0);
    return this.addAll(coefficients);
  }

  /** products += the matrix times `coefficients`. */
  *addAll(coefficients: Float64Array): Pausable {
    const positions: number[] = [];
    const values: number[] = [];
    for (let position = 0; position < this.ids.length; position++) {
      if (coefficients[position] === 0) continue;
      positions.push(position);
      values.push(coefficients[position]);
    }
    yield* this.addRows(positions, values);
  }

  /**
   * out += coefficients[k] * the row at positions[k], in that order. `out` must lie in the heap. Rows
   * that will `recur` are cached at once.
   */
  *addRows(
    positions: readonly number[],
    coefficients: readonly number[],
    out: Float64Array = this.products,
    recur: boolean = false,
  ): Pausable {
    const { threadGroup, job, rows, weights, data, kernel, stack: { heap } } = this.#work;
    if (weights !== 0 && positions.length > 0) {
      heap.doubles(weights, kernel.features).fill(0);
      positions.forEach((at, k) =>
        addStoredRow(heap, data, this.ids[at], coefficients[k], weights)
      );
      const length = data.nnz / data.count;
      return yield* job.runWeights(
        threadGroup,
        weights,
        this.#columnsFor(true),
        length,
        out.byteOffset,
      );
    }
    for (let from = 0; from < positions.length; from += BATCH_ROWS) {
      if (from > 0) yield;
      const places = yield* this.#placeRows(positions.slice(from, from + BATCH_ROWS), recur);
      places.forEach((place, k) => job.addTerm(place, coefficients[from + k]));
      yield* job.run(threadGroup, rows, this.#columnsFor(rows.count > 0), out.byteOffset);
    }
  }

  /** Where each row is to be found. Those that no cache holds become the rows of the next job. */
  *#placeRows(positions: readonly number[], recur: boolean): Pausable<number[]> {
    const { job, rows, threadGroup } = this.#work;
    const { cache } = this;
    // Marks the cached rows first, so that admitting one row never evicts another of this batch.
    cache.startBatch();
    for (const position of positions) cache.find(position);
    job.clearTerms();
    let missing = 0;
    let isPicking = false;
    const places = positions.map((position) => {
      let place = cache.find(position);
      if (place !== 0) return place;
      place = cache.admit(position, recur);
      const source = place && this.#parentCache?.find(this.#positions[position]);
      if (source) {
        job.addPick(place, source);
        isPicking = true;
      } else {
        place ||= missing;
        job.place(missing, place);
        rows.ids[missing++] = this.ids[position];
      }
      return place;
    });
    if (isPicking) yield* job.runPicks(threadGroup, this.#positions.byteOffset, this.ids.length);
    rows.pack(threadGroup.thread.routines, missing);
    return places;
  }
}
