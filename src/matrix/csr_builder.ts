import { MAX_INDEX } from "./shape.ts";

/** The arrays of a CSR matrix. */
export interface CsrArrays {
  data: Float64Array;
  indices: Int32Array;
  indptr: Int32Array;
  columns: number;
  firstIndex: 0 | 1;
}

/** The most stored values in one matrix: 12 GB. */
export const MAX_VALUES = 1_000_000_000;
export const MAX_ROWS = 100_000_000;

const FIRST_CAPACITY = 32;
const MAX_VIEWS = 256;
/** Full blocks are set aside at this size, so that growth never copies much. */
const BLOCK_CAPACITY = 1 << 20;
/** `finish` returns a block without copying only if at least this share of it is used. */
const LEAST_FILL = 0.6;

/** Collects entries by feature index, row after row. */
export class CsrBuilder {
  /** The current block. */
  protected values: Float64Array = new Float64Array(FIRST_CAPACITY);
  protected features: Int32Array = new Int32Array(FIRST_CAPACITY);
  protected used = 0;

  #rowStart = 0;
  #full: { values: Float64Array; features: Int32Array }[] = [];
  #ends: number[] = [0];
  #smallest = MAX_INDEX;
  #largest = -1;

  /** Makes room for `count` more entries of the current row. */
  reserve(count: number): void {
    if (this.used + count <= this.values.length) return;
    const { values, features } = this;
    const start = this.#rowStart;
    const open = this.used - start;
    if (this.#ends[this.#ends.length - 1] + open > MAX_VALUES) {
      throw new RangeError(`The data has more than ${MAX_VALUES} values, which is the limit`);
    }
    this.#full.push({ values: values.subarray(0, start), features: features.subarray(0, start) });
    const capacity = Math.max(Math.min(2 * values.length, BLOCK_CAPACITY), 2 * open + count);
    this.values = new Float64Array(capacity);
    this.features = new Int32Array(capacity);
    this.values.set(values.subarray(start, this.used));
    this.features.set(features.subarray(start, this.used));
    this.#rowStart = 0;
    this.used = open;
  }

  add(feature: number, value: number): void {
    this.reserve(1);
    this.features[this.used] = feature;
    this.values[this.used++] = value;
  }

  /** Sorts the current row by feature. Returns a feature that it has twice, if any. */
  sortRow(): number | undefined {
    const features = this.features.subarray(this.#rowStart, this.used);
    const values = this.values.subarray(this.#rowStart, this.used);
    const entries = Array.from(features, (feature, k) => [feature, values[k]]);
    entries.sort((a, b) => a[0] - b[0]).forEach(([feature, value], k) => {
      features[k] = feature;
      values[k] = value;
    });
    return features.find((feature, k) => feature === features[k + 1]);
  }

  /** Ends the current row, whose features must rise. */
  endRow(): void {
    if (this.#ends.length > MAX_ROWS) {
      throw new RangeError(`The data has more than ${MAX_ROWS} rows, which is the limit`);
    }
    if (this.used > this.#rowStart) {
      this.#smallest = Math.min(this.#smallest, this.features[this.#rowStart]);
      this.#largest = Math.max(this.#largest, this.features[this.used - 1]);
    }
    this.#ends.push(this.#ends[this.#ends.length - 1] + this.used - this.#rowStart);
    this.#rowStart = this.used;
  }

  /** Forgets the entries of the current row. */
  dropRow(): void {
    this.used = this.#rowStart;
  }

  /**
   * Column 0 is feature `firstIndex`, or 0 if a row has that. The columns reach `lastIndex`.
   * Call it once.
   */
  finish(firstIndex: 0 | 1 = 1, lastIndex: number = -1): CsrArrays {
    if (this.#smallest === 0) firstIndex = 0;
    const total = this.#ends[this.#ends.length - 1];
    // Where one block has all the entries and little else, they stay in it.
    const stays = this.#rowStart === total && total >= LEAST_FILL * this.values.length;
    const data = stays ? this.values.subarray(0, total) : new Float64Array(total);
    const indices = stays ? this.features.subarray(0, total) : new Int32Array(total);
    const last = { values: this.values.subarray(0, this.#rowStart), features: this.features };
    let at = 0;
    for (const { values, features } of [...this.#full.splice(0), last]) {
      if (!stays) data.set(values, at);
      shift(features, values.length, firstIndex, indices, at);
      at += values.length;
    }
    const columns = Math.max(0, Math.max(this.#largest, lastIndex) + 1 - firstIndex);
    return { data, indices, indptr: Int32Array.from(this.#ends), columns, firstIndex };
  }
}

/** Builds one row after another in the same arrays, since allocating takes longer than predicting. */
export class OneRowBuilder extends CsrBuilder {
  /** Cached views of the current block, by length. One costs as much as ten kernel values. */
  #views = new Map<number, Pick<CsrArrays, "data" | "indices" | "indptr">>();
  #viewed?: Float64Array;

  override endRow(): void {}

  /** The arrays are valid until the next row is begun with `dropRow`. */
  override finish(firstIndex: 0 | 1 = 1, lastIndex: number = -1): CsrArrays {
    const { values, features, used } = this;
    if (this.#viewed !== values || this.#views.size > MAX_VIEWS) this.#views.clear();
    this.#viewed = values;
    if (!this.#views.has(used)) {
      this.#views.set(used, {
        data: values.subarray(0, used),
        indices: features.subarray(0, used),
        indptr: Int32Array.of(0, used),
      });
    }
    const { data, indices, indptr } = this.#views.get(used)!;
    shift(indices, used, firstIndex, indices, 0);
    return { data, indices, indptr, columns: Math.max(0, lastIndex + 1 - firstIndex), firstIndex };
  }
}

function shift(features: Int32Array, count: number, by: number, out: Int32Array, at: number): void {
  for (let k = 0; k < count; k++) out[at + k] = features[k] - by;
}
