import { roundUp } from "../../common/arrays.ts";
import type { Heap, Space } from "../memory/heap.ts";
import type { Routines } from "../routines.ts";
import { isRadial, type Kernel, LOOKUP_COST } from "./kernel.ts";
import { mostValues, type StoredRows } from "./stored_rows.ts";
import * as R from "./records.ts";

/** The size of a real: float32 or float64. */
export type Precision = 4 | 8;

/** A list of up to SHORT_LIST rows has room for PADDING_ENTRIES more, which repeat its rows. */
const SHORT_LIST = 1024;
const PADDING_ENTRIES = 16;

/** Longer than any dense row. */
const ONE_RUN = 2 ** 30;

/** What a packed list is packed for. A list has only its row ids. */
export type Role = "rows" | "columns" | "list";

/**
 * How often a packed list may list one row: twice, where it stands for both its variables in
 * regression.
 */
export type Copies = 1 | 2;

/** A kernel at one precision, with its record in the heap. */
export interface BoundKernel extends Kernel {
  bytes: Precision;
  address: number;
  /** The `cost` where there is no table. */
  computedCost: number;
}

/** Writes the kernel's record. */
export function bindKernel(space: Space, kernel: Kernel, bytes: Precision): BoundKernel {
  const { heap } = space;
  const address = space.allocate(R.KERNEL_SIZE);
  heap.setDouble(address + R.KERNEL_GAMMA, kernel.gamma);
  heap.setDouble(address + R.KERNEL_COEF0, kernel.coef0);
  heap.setWord(address + R.KERNEL_SHAPE, kernel.shape);
  heap.setWord(address + R.KERNEL_DEGREE, kernel.degree);
  heap.setWord(address + R.KERNEL_METHOD, kernel.method);
  heap.setWord(address + R.KERNEL_BYTES, bytes);
  heap.setWord(address + R.KERNEL_FEATURES, kernel.features);
  heap.setWord(address + R.KERNEL_DATA, kernel.data);
  heap.setWord(address + R.KERNEL_IS_TRIANGULAR, kernel.isTriangular ? 1 : 0);
  heap.setWord(address + R.KERNEL_RUN_FEATURES, kernel.runFeatures ?? ONE_RUN);
  const looksUp = kernel.hasPowers && isRadial(kernel) && bytes === 4;
  const powers = space.allocate(kernel.hasPowers ? R.POWER_PLANES + 64 : 0);
  heap.setWord(address + R.KERNEL_POWERS, looksUp ? powers : 0);
  if (looksUp) storePowers(heap, powers, kernel.gamma);
  const { length = 0, places = 0, [bytes]: table = 0 } = kernel.tables ?? {};
  heap.setWord(address + R.KERNEL_TABLE, table);
  heap.setWord(address + R.KERNEL_TABLE_STRIDE, length * bytes);
  heap.setWord(address + R.KERNEL_TABLE_PLACES, places);
  const { computedCost = kernel.cost } = kernel as BoundKernel;
  return { ...kernel, bytes, address, computedCost, cost: table ? LOOKUP_COST : computedCost };
}

function storePowers(heap: Heap, address: number, gamma: number): void {
  const powers = new Float32Array(R.POWER_PLANES / 4 + 16);
  const bytes = new Uint8Array(powers.buffer);
  for (let k = 0; k < 256; k++) powers[k] = Math.exp(2 * gamma * k);
  for (let k = 0; k < 64; k++) bytes[R.POWER_PLANES + k] = bytes[4 * (k % 16) + (k >> 4)];
  new Uint32Array(powers.buffer).forEach((word, k) => heap.setWord(address + 4 * k, word));
}

/** The length of an array that has an entry for each of `count` columns. */
export function padded(count: number): number {
  return roundUp(count, R.COLUMN_PADDING);
}

/** The sizes of a packed list's record, ids, norms and packed values. */
function partSizes(
  { method, features, counts }: Kernel,
  bytes: Precision,
  rows: StoredRows,
  capacity: number,
  role: Role,
  copies: Copies,
): number[] {
  const isTiled = method === R.DENSE || method === R.DIFFERENCE;
  let packed = 0;
  if (isTiled ? role !== "list" : method === R.PANEL && role === "columns") {
    const entries = isTiled ? roundUp(capacity, R.TILE_BYTES / 4) : padded(capacity);
    packed = entries * features * (counts && rows.isBinary ? 1 : bytes);
  } else if (method === R.INVERTED && role === "columns") {
    const padding = capacity > SHORT_LIST ? 0 : PADDING_ENTRIES * rows.longestRow;
    packed = 8 * features + 2 * bytes * (mostValues(rows, capacity, copies) + padding);
  }
  return [R.PACKED_SIZE, 4 * capacity, bytes * padded(capacity), packed];
}

/** Some rows of a stored matrix, packed to be the rows or the columns of jobs. */
export class PackedRows {
  readonly address: number;
  /** The rows, by their number in the stored matrix. Fill in the first `count`, then `pack`. */
  readonly ids: Int32Array;
  count = 0;
  readonly #kernel: BoundKernel;
  readonly #role: Role;
  readonly #space: Space;

  constructor(
    space: Space,
    kernel: BoundKernel,
    rows: StoredRows,
    capacity: number,
    role: Role,
    copies: Copies = 2,
  ) {
    const sizes = partSizes(kernel, kernel.bytes, rows, capacity, role, copies);
    const [address, ids, norms, packed] = sizes.map((size) => space.allocate(size));
    const { heap } = space;
    heap.setWord(address + R.PACKED_INDPTR, rows.indptr);
    heap.setWord(address + R.PACKED_INDICES, rows.indices);
    heap.setWord(address + R.PACKED_VALUES, rows.values);
    heap.setWord(address + R.PACKED_OUTSIDE, rows.outside);
    heap.setWord(address + R.PACKED_IDS, ids);
    heap.setWord(address + R.PACKED_NORMS, norms);
    heap.setWord(address + R.PACKED_COPY, packed);
    heap.setWord(
      address + R.PACKED_COUNTS,
      kernel.counts && rows.isBinary && role === "columns" ? 1 : 0,
    );
    this.address = address;
    this.ids = heap.ints(ids, capacity);
    this.#kernel = kernel;
    this.#role = role;
    this.#space = space;
  }

  /** Sets only the count, which is all that a job needs of its columns if it computes no rows. */
  resize(count: number): void {
    this.count = count;
    this.#space.heap.setWord(this.address + R.PACKED_COUNT, count);
  }

  /** Packs the first `count` of `ids`. */
  pack(routines: Routines, count: number): this {
    this.resize(count);
    if (this.#role === "list") return this;
    routines.pack(this.#kernel.address, this.address, this.#role === "columns");
    return this;
  }

  /** Packs the given rows. */
  load(routines: Routines, ids: ArrayLike<number>): this {
    this.ids.set(ids);
    return this.pack(routines, ids.length);
  }
}
