import { type Backend, startBackend } from "./backend.ts";
import { SCRATCH_BYTES, type ThreadGroup } from "./kernel/job.ts";
import { type Allocator, Arena, MAX_PAGES } from "./memory/heap.ts";
import { SIMD_MODULES } from "./simd.generated.ts";
import * as C from "./threads/control.ts";
import { coreCount, isInWorker, spawnWorker, startCost } from "./threads/spawn.ts";
import { Thread } from "./threads/thread.ts";

/** Nanoseconds. Shorter work starts no workers, and does not count toward starting them later. */
const LEAST_SHARED_WORK = 10e6;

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
    const { module, allocator, routines } = startBackend(backend, SIMD_MODULES);
    this.#module = module;
    this.allocator = allocator;
    const own = this.arena();
    const control = own.allocate(4 * C.CONTROL_WORDS);
    this.thread = new Thread(0, allocator.heap, routines, control, own.allocate(SCRATCH_BYTES));
    this.thread.control[C.THREADS] = 1;
    // A page that is not cross-origin isolated has no SharedArrayBuffer, and cannot post the memory.
    this.#mayStartWorkers = this.#module !== undefined && typeof SharedArrayBuffer === "function";
    // Taken in the middle of a training, a scratch would cut the free memory in two for good.
    const isAmple = allocator.capacity === MAX_PAGES * 65536;
    for (let index = 1; index < this.threadLimit && isAmple; index++) {
      this.#scratches[index] = own.allocate(SCRATCH_BYTES);
    }
  }

  /** The most threads that it will use by default. */
  get threadLimit(): number {
    return this.#mayStartWorkers ? Math.min(coreCount(), C.MAX_THREADS) : 1;
  }

  /** How many threads have been started and have not exited, the main one included. */
  get threadCount(): number {
    return 1 + this.#workerStates().filter((state) => state !== C.ABSENT).length;
  }

  /** How many workers are running. A page's policy can stop one that was started. */
  get workerCount(): number {
    return this.#workerStates().filter((state) => state === C.RUNNING).length;
  }

  #workerStates(): number[] {
    return Array.from(
      { length: this.thread.control[C.THREADS] - 1 },
      (_, k) => this.#stateOf(k + 1),
    );
  }

  #stateOf(index: number): number {
    return Atomics.load(this.thread.control, C.statusOf(index) + C.STATE);
  }

  /** Tells the workers to exit. Work in progress goes on without them. */
  close(): void {
    this.#mayStartWorkers = false;
    Atomics.store(this.thread.control, C.CLOSED, 1);
    this.thread.signal();
    this.thread.awaitOutOfBlas();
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
  threadGroup(threads: number | undefined, work: number): ThreadGroup<Thread> {
    const size = Math.min(threads ?? coreCount(), C.MAX_THREADS);
    const isShared = size > 1 && work >= LEAST_SHARED_WORK;
    const wanted = isShared ? Math.min(size, this.threadsWorth(this.#workSoFar += work)) : 1;
    this.thread.beat();
    for (let index = 1; this.#mayStartWorkers && index < wanted; index++) {
      if (this.#stateOf(index) === C.ABSENT) this.#startWorker(index);
    }
    return { thread: this.thread, size };
  }

  #startWorker(index: number): void {
    const { heap, control, blas } = this.thread;
    const state = C.statusOf(index) + C.STATE;
    const giveUp = (): void => {
      if (Atomics.compareExchange(control, state, C.STARTING, C.ABSENT) === C.RUNNING) return;
      this.#mayStartWorkers = false;
    };
    try {
      const scratch = this.#scratches[index] ??= this.arena().allocate(SCRATCH_BYTES);
      Atomics.store(control, state, C.STARTING);
      spawnWorker(this.#workerSource, {
        module: this.#module!,
        memory: heap.memory as WebAssembly.Memory,
        index,
        control: control.byteOffset,
        scratch,
        mayBeOrphaned: isInWorker(),
        blas: blas?.path,
      }, giveUp);
      Atomics.store(control, C.THREADS, Math.max(control[C.THREADS], index + 1));
    } catch {
      giveUp();
    }
  }
}
