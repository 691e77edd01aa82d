/** The memory and the routines that work on it: in WebAssembly if that is allowed. @module */
import { messageOf } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { referenceRoutines } from "./kernel/reference.ts";
import { Allocator, Heap, MAX_PAGES, type Memory } from "./memory/heap.ts";
import { type Routines, simdRoutines } from "./routines.ts";

/** The routines that an engine runs: with fused multiply-add, without, or in plain TypeScript. */
export type Backend = "fused" | "simd" | "reference";

/** A WebAssembly module for each backend that has one, as hexadecimal digits. */
export type Modules = Record<"fused" | "simd", string>;

/** The heap's limits to try, in pages: phones refuse to set aside 4 GB. The last is 64 MB. */
const PAGE_LIMITS = [MAX_PAGES, 32768, 16384, 8192, 4096, 2048, 1024];

/** Throws if this JavaScript engine cannot run the backend. */
export function startBackend(
  backend: Backend,
  modules: Modules,
): { module?: WebAssembly.Module; allocator: Allocator; routines: Routines } {
  const module = backend === "reference" ? undefined : compile(modules[backend]);
  const [memory, pages] = largestMemory(module ? sharedMemory : plainMemory);
  const heap = new Heap(memory);
  const routines = module
    ? simdRoutines(module, memory as WebAssembly.Memory)
    : referenceRoutines(heap);
  return { module, allocator: new Allocator(heap, pages), routines };
}

/** What `start` makes of the fastest backend that works here. */
export function withFastest<Result>(start: (backend: Backend) => Result): Result {
  let reason = "";
  for (const backend of ["fused", "simd"] as const) {
    try {
      return start(backend);
    } catch (error) {
      reason = messageOf(error);
    }
  }
  warn(
    `WebAssembly with SIMD and shared memory cannot be used here (${reason}). ` +
      "The work is done in plain JavaScript on one thread, which is many times slower",
  );
  return start("reference");
}

function compile(hex: string): WebAssembly.Module {
  // Node 20 lacks fromHex, which saves a few milliseconds of start-up.
  const bytes =
    (Uint8Array as { fromHex?(text: string): Uint8Array<ArrayBuffer> }).fromHex?.(hex) ??
      new Uint8Array(hex.length / 2).map((_, k) => parseInt(hex.slice(2 * k, 2 * k + 2), 16));
  return new WebAssembly.Module(bytes);
}

/** The memory with the largest limit that is granted, and that limit. */
function largestMemory(make: (pages: number) => Memory): [Memory, pages: number] {
  let refusal: unknown;
  for (const pages of PAGE_LIMITS) {
    try {
      return [make(pages), pages];
    } catch (error) {
      refusal = error;
    }
  }
  throw refusal;
}

function sharedMemory(maximum: number): Memory {
  return new WebAssembly.Memory({ initial: 1, maximum, shared: true });
}

function plainMemory(maximum: number): Memory {
  const buffer = new ArrayBuffer(0, { maxByteLength: maximum * 65536 });
  const grow = (pages: number): number => {
    const before = buffer.byteLength / 65536;
    buffer.resize((before + pages) * 65536);
    return before;
  };
  return { buffer, grow };
}
