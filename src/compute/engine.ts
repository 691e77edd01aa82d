import * as C from "./control.ts";
import { aligned, Allocator, Arena, Heap, MAX_PAGES, type Memory } from "./heap.ts";
import type { Crew } from "./job.ts";
import { referenceRoutines } from "./reference.ts";
import { simdRoutines } from "./routines.ts";
import { FUSED_SIMD, PLAIN_SIMD } from "./simd.generated.ts";
import { coreCount, spawnWorker } from "./spawn.ts";
import { SCRATCH_BYTES, Thread } from "./thread.ts";

/** The routines that an engine runs: with fused multiply-add, without, or in plain TypeScript. */
export type Backend = "fused" | "simd" | "reference";

/** About how long starting a worker holds up the main thread, in nanoseconds. */
const START_COST = 40e6;

/** The memory, the routines and the workers. One engine serves a whole process. */
export class Engine {
  readonly backend: Backend;
  readonly allocator: Allocator;
  readonly thread: Thread;
  readonly #module?: WebAssembly.Module;
  readonly #workerSource: string;
  #mayStartWorkers: boolean;

  /** Throws if this JavaScript engine cannot run the backend. */
  constructor(backend: Backend, workerSource: string) {
    this.backend = backend;
    this.#workerSource = workerSource;
    if (backend !== "reference") {
      this.#module = compile(backend === "fused" ? FUSED_SIMD : PLAIN_SIMD);
    }
    const memory = this.#module &&
      new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
    const heap = new Heap(memory ?? plainMemory());
    this.allocator = new Allocator(heap);
    const own = this.arena();
    const control = own.allocate(4 * C.CONTROL_WORDS), scratch = own.allocate(SCRATCH_BYTES);
    const routines = memory ? simdRoutines(this.#module!, memory) : referenceRoutines(heap);
    this.thread = new Thread(0, heap, routines, control, scratch);
    this.thread.control[C.THREADS] = 1;
    // A page that is not cross-origin isolated has no SharedArrayBuffer, and cannot post the memory.
    this.#mayStartWorkers = memory !== undefined && typeof SharedArrayBuffer === "function";
  }

  /** The fastest engine that works here. */
  static best(workerSource: string): Engine {
    for (const backend of ["fused", "simd"] as const) {
      try {
        return new Engine(backend, workerSource);
      } catch {
        // The next backend needs less.
      }
    }
    return new Engine("reference", workerSource);
  }

  /** How many threads have been started, the main one included. */
  get threadCount(): number {
    return this.thread.control[C.THREADS];
  }

  /** Whether a worker has failed. Its memory may still be written to, so the engine is spent. */
  get isStopped(): boolean {
    return Atomics.load(this.thread.control, C.STOPPED) === 1;
  }

  arena(): Arena {
    return new Arena(this.allocator);
  }

  /**
   * The threads for about `work` nanoseconds of work: at most `threads`, by default all cores.
   * Workers are started while the time that one more saves is worth its start.
   */
  crew(threads: number | undefined, work: number): Crew {
    const most = Math.min(threads ?? coreCount(), C.MAX_THREADS);
    const wanted = Math.min(most, 1 + Math.floor(Math.sqrt(work / (2 * START_COST))));
    while (this.#mayStartWorkers && this.threadCount < wanted) this.#startWorker();
    return { thread: this.thread, size: Math.min(most, this.threadCount) };
  }

  #startWorker(): void {
    const { heap, control } = this.thread, index = this.threadCount;
    const scratch = this.allocator.take(aligned(SCRATCH_BYTES));
    try {
      if (scratch === undefined) throw new RangeError("No room for a worker");
      const memory = heap.memory as WebAssembly.Memory;
      const start = { module: this.#module!, memory, index, control: control.byteOffset, scratch };
      spawnWorker(this.#workerSource, start);
      Atomics.store(control, C.THREADS, index + 1);
    } catch {
      this.#mayStartWorkers = false;
    }
  }
}

function compile(base64: string): WebAssembly.Module {
  // Node 20 lacks fromBase64, which saves a millisecond of start-up.
  const bytes = Uint8Array.fromBase64?.(base64) ??
    Uint8Array.from(atob(base64), (text) => text.charCodeAt(0));
  return new WebAssembly.Module(bytes);
}

function plainMemory(): Memory {
  const buffer = new ArrayBuffer(0, { maxByteLength: MAX_PAGES * 65536 });
  const grow = (pages: number): number => {
    const before = buffer.byteLength / 65536;
    buffer.resize((before + pages) * 65536);
    return before;
  };
  return { buffer, grow };
}
