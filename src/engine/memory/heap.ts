import { roundUp } from "../../common/arrays.ts";

const PAGE_BYTES = 65536;
/** A 32-bit memory, less a margin that keeps sums of an address and a length from wrapping. */
export const MAX_PAGES = 65536 - 256;
/** Addresses below this are never handed out: 0 means "none", and small places mean scratch rows. */
const RESERVED_BYTES = 4096;
/** One cache line. */
const ALIGNMENT = 64;

/** What the heap needs of a `WebAssembly.Memory`. Views of it must stay valid as it grows. */
export interface Memory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

/** Typed access to the memory that all threads share. Addresses are in bytes. */
export class Heap {
  readonly memory: Memory;
  u32!: Uint32Array;
  f64!: Float64Array;

  constructor(memory: Memory) {
    this.memory = memory;
    this.grow(0);
  }

  get byteLength(): number {
    return this.u32.byteLength;
  }

  /** Growing by 0 pages makes a thread see what another one has added. */
  grow(pages: number): void {
    this.memory.grow(pages);
    const { buffer } = this.memory;
    this.u32 = new Uint32Array(buffer, 0, buffer.byteLength / 4);
    this.f64 = new Float64Array(buffer, 0, buffer.byteLength / 8);
  }

  ints(address: number, count: number): Int32Array {
    return new Int32Array(this.u32.buffer, address, count);
  }

  doubles(address: number, count: number): Float64Array {
    return new Float64Array(this.u32.buffer, address, count);
  }

  bytes(address: number, count: number): Uint8Array {
    return new Uint8Array(this.u32.buffer, address, count);
  }

  getWord(address: number): number {
    return this.u32[address >>> 2];
  }

  setWord(address: number, value: number): void {
    this.u32[address >>> 2] = value;
  }

  getDouble(address: number): number {
    return this.f64[address >>> 3];
  }

  setDouble(address: number, value: number): void {
    this.f64[address >>> 3] = value;
  }
}

/** Hands out blocks of the heap. Their contents are whatever was there before. */
export interface Space {
  readonly heap: Heap;
  allocate(bytes: number): number;
}

/** The size that a block of `bytes` takes up. */
export function aligned(bytes: number): number {
  return roundUp(Math.max(bytes, 1), ALIGNMENT);
}

/** First-fit allocation over the whole heap, for the main thread alone. */
export class Allocator {
  readonly heap: Heap;
  /** Free ranges as [start, end], rising. */
  readonly #free: [number, number][];
  /** The size that the heap may grow to. */
  readonly capacity: number;
  /** Called when a block does not fit, to release what is kept only to save time. */
  makeRoom?: () => void;

  constructor(heap: Heap, pages: number) {
    this.heap = heap;
    this.capacity = pages * PAGE_BYTES;
    this.#free = [[RESERVED_BYTES, this.capacity]];
  }

  /** The largest block that the address space still has room for. */
  get largestFree(): number {
    return this.#free.reduce((most, [start, end]) => Math.max(most, end - start), 0);
  }

  /** Returns the block's address, or undefined if there is no room. */
  take(bytes: number): number | undefined {
    const range = this.#free.find(([start, end]) => end - start >= bytes);
    if (!range) return undefined;
    const missing = range[0] + bytes - this.heap.byteLength;
    try {
      if (missing > 0) this.heap.grow(Math.ceil(missing / PAGE_BYTES));
    } catch {
      return undefined;
    }
    range[0] += bytes;
    if (range[0] === range[1] && range !== this.#free.at(-1)) {
      this.#free.splice(this.#free.indexOf(range), 1);
    }
    return range[0] - bytes;
  }

  give(address: number, bytes: number): void {
    const free = this.#free;
    const end = address + bytes;
    // The last range stays even when it is empty, so there is one at or after every block.
    const at = free.findIndex(([start]) => start >= end);
    if (free[at][0] === end) free[at][0] = address;
    else free.splice(at, 0, [address, end]);
    if (at > 0 && free[at - 1][1] === address) free[at - 1][1] = free.splice(at, 1)[0][1];
  }
}

/** Blocks that are released together. */
export class Arena implements Space {
  readonly heap: Heap;
  readonly #allocator: Allocator;
  readonly #blocks: [address: number, bytes: number][] = [];

  constructor(allocator: Allocator) {
    this.#allocator = allocator;
    this.heap = allocator.heap;
  }

  /** The size of all its blocks. */
  get byteLength(): number {
    return this.#blocks.reduce((total, [, bytes]) => total + bytes, 0);
  }

  tryAllocate(bytes: number): number | undefined {
    const address = this.#allocator.take(aligned(bytes));
    if (address !== undefined) this.#blocks.push([address, aligned(bytes)]);
    return address;
  }

  allocate(bytes: number): number {
    let address = this.tryAllocate(bytes);
    if (address === undefined) this.#allocator.makeRoom?.();
    if ((address ??= this.tryAllocate(bytes)) !== undefined) return address;
    const gigabytes = Number((this.#allocator.capacity / 2 ** 30).toPrecision(2));
    throw new RangeError(
      `The data does not fit in WebAssembly's ${gigabytes} GB of memory: another ` +
        `${Math.ceil(bytes / 2 ** 20)} MB is needed. Use fewer rows or features`,
    );
  }

  release(): void {
    for (const [address, bytes] of this.#blocks.splice(0)) this.#allocator.give(address, bytes);
  }
}

/** Last-in, first-out allocation inside one block, for any thread. Reset `top` to release. */
export class Stack implements Space {
  readonly heap: Heap;
  top: number;
  readonly #end: number;

  constructor(heap: Heap, address: number, bytes: number) {
    this.heap = heap;
    this.top = address;
    this.#end = address + bytes;
  }

  allocate(bytes: number): number {
    const address = this.top;
    this.top += aligned(bytes);
    if (this.top > this.#end) throw new Error("Internal error: a thread's work space is too small");
    return address;
  }
}

/** Copies integers into a new block. */
export function storeInts(space: Space, values: ArrayLike<number>): number {
  const address = space.allocate(4 * values.length);
  space.heap.u32.set(values, address / 4);
  return address;
}

/** Copies float64 values into a new block. */
export function storeDoubles(space: Space, values: ArrayLike<number>): number {
  const address = space.allocate(8 * values.length);
  space.heap.f64.set(values, address / 8);
  return address;
}

/** A heap that holds nothing, for constructors that are only being measured. */
const NO_HEAP = new class extends Heap {
  override ints = (): Int32Array => new Int32Array(0);
  override doubles = (): Float64Array => new Float64Array(0);
}({ buffer: new ArrayBuffer(0), grow: () => 0 });

/** The bytes that `build` takes of a stack. It may allocate and write records, and nothing else. */
export function measure(build: (stack: Stack) => unknown): number {
  const stack = new Stack(NO_HEAP, 0, Infinity);
  build(stack);
  return stack.top;
}
