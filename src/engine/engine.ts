import { messageOf } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { ThreadGroup } from "./kernel/job.ts";
import { referenceRoutines } from "./kernel/reference.ts";
import { Allocator, Arena, Heap, MAX_PAGES, type Memory } from "./memory/heap.ts";
import { simdRoutines } from "./routines.ts";
import { FUSED_SIMD, PLAIN_SIMD } from "./simd.generated.ts";
import * as C from "./threads/control.ts";
import { coreCount, isInWorker, spawnWorker, startCost } from "./threads/spawn.ts";
import { SCRATCH_BYTES, Thread } from "./threads/thread.ts";

/** The routines that an engine runs: with fused multiply-add, without, or in plain TypeScript. */
export type Backend = "fused" | "simd" | "reference";

/** Nanoseconds. Shorter work starts no workers, and does not count toward starting them later. */
const LEAST_SHARED_WORK = 10e6;
/** The heap's limits to try, in pages: phones refuse to set aside 4 GB. The last is 64 MB. */
const PAGE_LIMITS = [MAX_PAGES, 32768, 16384, 8192, 4096, 2048, 1024];

/** The memory, the routines and the workers. One engine serves a whole process. */
export class Engine {
  readonly backend: Backend;
  readonly allocator: Allocator;
  readonly thread: Thread;
  /** The bytes that running trainings have said they may need. */
  promisedBytes = 0;
  readonly #module?: WebAssembly.Module;
  readonly #workerSource: string;
  #mayStartWorkers: boolean;
  /** The nanoseconds of all work so far that workers could have shared. */
  #workSoFar = 0;
  /** Each worker's scratch rows, which its successor takes over. */
  readonly #scratches: number[] = [];

  /** Throws if this JavaScript engine cannot run the backend. */
  constructor(backend: Backend, workerSource: string) {
    this.backend = backend;
    this.#workerSource = workerSource;
    if (backend !== "reference") {
      this.#module = compile(backend === "fused" ? FUSED_SIMD : PLAIN_SIMD);
    }
    const [memory, pages] = largestMemory(this.#module ? sharedMemory : plainMemory);
    const heap = new Heap(memory);
    this.allocator = new Allocator(heap, pages);
    const own = this.arena();
    const control = own.allocate(4 * C.CONTROL_WORDS);
    const scratch = own.allocate(SCRATCH_BYTES);
    const routines = this.#module
      ? simdRoutines(this.#module, memory as WebAssembly.Memory)
      : referenceRoutines(heap);
    this.thread = new Thread(0, heap, routines, control, scratch);
    this.thread.control[C.THREADS] = 1;
    // A page that is not cross-origin isolated has no SharedArrayBuffer, and cannot post the memory.
    this.#mayStartWorkers = this.#module !== undefined && typeof SharedArrayBuffer === "function";
    // Taken in the middle of a training, a scratch would cut the free memory in two for good.
    for (let index = 1; index < this.threadLimit && pages === MAX_PAGES; index++) {
      this.#scratches[index] = own.allocate(SCRATCH_BYTES);
    }
  }

  /** The fastest engine that works here. */
  static best(workerSource: string): Engine {
    let reason = "";
    for (const backend of ["fused", "simd"] as const) {
      try {
        return new Engine(backend, workerSource);
      } catch (error) {
        reason = messageOf(error);
      }
    }
    warn(
      `WebAssembly with SIMD and shared memory cannot be used here (${reason}). ` +
        "The work is done in plain JavaScript on one thread, which is many times slower",
    );
    return new Engine("reference", workerSource);
  }

  /** The most threads that it will use by default. */
  get threadLimit(): number {
    return this.#mayStartWorkers ? Math.min(coreCount(), C.MAX_THREADS) : 1;
  }

  /** How many threads have been started and have not exited, the main one included. */
  get threadCount(): number {
    let count = 1;
    for (let index = 1; index < this.thread.control[C.THREADS]; index++) {
      if (this.#isRunning(index)) count++;
    }
    return count;
  }

  #isRunning(index: number): boolean {
    return Atomics.load(this.thread.control, C.statusOf(index) + C.RUNNING) === 1;
  }

  /** Tells the workers to exit. Work in progress goes on without them. */
  close(): void {
    this.#mayStartWorkers = false;
    Atomics.store(this.thread.control, C.CLOSED, 1);
    this.thread.signal();
  }

  /** Whether a worker has failed. Its memory may still be written to, so the engine is spent. */
  get isStopped(): boolean {
    return Atomics.load(this.thread.control, C.STOPPED) === 1;
  }

  arena(): Arena {
    return new Arena(this.allocator);
  }

  /**
   * How many threads `work` nanoseconds are worth: the time that one more saves must pay for its
   * start.
   */
  threadsWorth(work: number): number {
    return this.#mayStartWorkers ? 1 + Math.floor(Math.sqrt(work / (2 * startCost()))) : 1;
  }

  /**
   * Starts the workers that the work is worth, together with that of earlier calls. The group has
   * room for `threads`, by default all cores, so that workers who start later join in.
   */
  threadGroup(threads: number | undefined, work: number): ThreadGroup {
    const size = Math.min(threads ?? coreCount(), C.MAX_THREADS);
    const isShared = size > 1 && work >= LEAST_SHARED_WORK;
    const wanted = isShared ? Math.min(size, this.threadsWorth(this.#workSoFar += work)) : 1;
    this.thread.beat();
    for (let index = 1; this.#mayStartWorkers && index < wanted; index++) {
      if (!this.#isRunning(index)) this.#startWorker(index);
    }
    return { thread: this.thread, size };
  }

  #startWorker(index: number): void {
    const { heap, control } = this.thread;
    const running = C.statusOf(index) + C.RUNNING;
    try {
      const scratch = this.#scratches[index] ??= this.arena().allocate(SCRATCH_BYTES);
      Atomics.store(control, running, 1);
      spawnWorker(this.#workerSource, {
        module: this.#module!,
        memory: heap.memory as WebAssembly.Memory,
        index,
        control: control.byteOffset,
        scratch,
        mayBeOrphaned: isInWorker(),
      });
      Atomics.store(control, C.THREADS, Math.max(control[C.THREADS], index + 1));
    } catch {
      Atomics.store(control, running, 0);
      this.#mayStartWorkers = false;
    }
  }
}

function compile(base64: string): WebAssembly.Module {
  // Node 20 lacks fromBase64, which saves a millisecond of start-up.
  const bytes =
    (Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> }).fromBase64?.(base64) ??
      Uint8Array.from(atob(base64), (text) => text.charCodeAt(0));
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
