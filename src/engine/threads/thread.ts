import type { Blas } from "../blas_library.ts";
import { runBlasStrip } from "../kernel/blas_strip.ts";
import type { StripRunner } from "../kernel/job.ts";
import type { Heap } from "../memory/heap.ts";
import type { Routines } from "../routines.ts";
import * as C from "./control.ts";

/** Waking a sleeper takes longer than most pauses between jobs, so a thread polls first. */
const POLL_MS = 0.3;
const NAP_MS = 20;
/** After this many naps in which no other thread has done anything, one of them has died. */
const SILENT_NAPS = 500;
/** A worker that stays in BLAS for longer has died there. */
const LONGEST_STRIP_MS = 2000;
/** A worker whose main thread can be terminated leaves after so long without a sign of it. */
export const ORPHAN_MS = 2000;

/**
 * One thread's view of the pool. A thread offers the strips of its job and works on them itself,
 * so it never waits for a worker to start; it waits only for strips that another has taken.
 */
export class Thread implements StripRunner {
  /** 0 for the main thread. */
  readonly index: number;
  readonly heap: Heap;
  readonly routines: Routines;
  readonly control: Int32Array;
  readonly #scratch: number;
  readonly #status: number;
  /** A browser's main thread may not. */
  #maySleep = true;
  #silentNaps = 0;
  #lastPulse = 0;
  #mainPulse = 0;
  #mainSeen = performance.now();
  /** Set on a worker whose main thread is itself a worker, which its owner can terminate. */
  mayBeOrphaned = false;
  blas?: Blas;

  constructor(index: number, heap: Heap, routines: Routines, control: number, scratch: number) {
    this.index = index;
    this.heap = heap;
    this.routines = routines;
    this.control = heap.ints(control, C.CONTROL_WORDS);
    this.#scratch = scratch;
    this.#status = C.statusOf(index);
  }

  /** How many threads could share a job now. It changes the strips, never the result. */
  available(limit: number): number {
    return Math.min(limit, 1 + this.control[C.IDLE] + (this.index > 0 ? 1 : 0));
  }

  /** Returns when `count` strips of the job, from `first`, are done by the first `limit` threads. */
  runStrips(job: number, first: number, count: number, limit: number): void {
    const { control } = this;
    const status = this.#status;
    if (limit === 1 || count === 1) {
      for (let strip = first; strip < first + count; strip++) this.#runStrip(job, strip);
      return;
    }
    if (this.index === 0) this.showGrowth();
    control[status + C.JOB] = job;
    control[status + C.END_STRIP] = first + count;
    control[status + C.HELPER_LIMIT] = limit;
    Atomics.store(control, status + C.UNFINISHED, count);
    Atomics.store(control, status + C.UNCLAIMED, count);
    this.signal();
    // Helpers take strips from the other end, so a column stays in one core's cache from job to job.
    for (let strip = first; this.#claimStrip(status); strip++) {
      this.#runStrip(job, strip);
      Atomics.sub(control, status + C.UNFINISHED, 1);
    }
    this.waitUntil(() => Atomics.load(control, status + C.UNFINISHED) === 0);
  }

  /** Does one strip of another thread's job, if any is on offer. */
  help(): boolean {
    const { control } = this;
    for (let other = Atomics.load(control, C.THREADS) - 1; other >= 0; other--) {
      const status = C.statusOf(other);
      if (this.index >= control[status + C.HELPER_LIMIT] || !this.#claimStrip(status)) continue;
      // The job cannot change now, since its owner waits for this strip.
      this.seeGrowth();
      this.#runStrip(control[status + C.JOB], Atomics.sub(control, status + C.END_STRIP, 1) - 1);
      if (Atomics.sub(control, status + C.UNFINISHED, 1) === 1) this.signal();
      return true;
    }
    return false;
  }

  #claimStrip(status: number): boolean {
    const { control } = this;
    for (let left; (left = Atomics.load(control, status + C.UNCLAIMED)) > 0;) {
      if (Atomics.compareExchange(control, status + C.UNCLAIMED, left, left - 1) === left) {
        return true;
      }
    }
    return false;
  }

  #runStrip(job: number, strip: number): void {
    const isDone = this.blas && this.#runWithBlas(this.blas, job, strip);
    if (!isDone) this.routines.runStrip(job, strip, this.#scratch);
    this.beat();
  }

  /** A worker that is dismissed stays out of the library, since the process may be about to end. */
  #runWithBlas(blas: Blas, job: number, strip: number): boolean {
    const { control, heap, routines } = this;
    Atomics.add(control, C.IN_BLAS, 1);
    try {
      if (this.index > 0 && Atomics.load(control, C.CLOSED)) return false;
      return runBlasStrip(blas, heap, routines, job, strip, this.#scratch);
    } finally {
      Atomics.sub(control, C.IN_BLAS, 1);
    }
  }

  /** OpenBLAS frees its buffers as the process ends, and a thread that is still inside it crashes that. */
  awaitOutOfBlas(): void {
    const end = performance.now() + LONGEST_STRIP_MS;
    while (Atomics.load(this.control, C.IN_BLAS) > 0 && performance.now() < end);
  }

  /** Shows the other threads that this one is alive. */
  beat(): void {
    this.control[this.#status + C.HEARTBEAT]++;
  }

  /** Whether this worker should hand back its task and exit. */
  isDismissed(): boolean {
    if (Atomics.load(this.control, C.CLOSED)) return true;
    if (!this.mayBeOrphaned) return false;
    const pulse = Atomics.load(this.control, C.statusOf(0) + C.HEARTBEAT);
    if (pulse !== this.#mainPulse) this.#mainSeen = performance.now();
    this.#mainPulse = pulse;
    return performance.now() - this.#mainSeen > ORPHAN_MS;
  }

  /** The main thread calls this before it shares work that may lie in new memory. */
  showGrowth(): void {
    Atomics.store(this.control, C.PAGES, this.heap.byteLength / 65536);
  }

  /** Makes visible the memory that the main thread has added. */
  seeGrowth(): void {
    if (Atomics.load(this.control, C.PAGES) > this.heap.byteLength / 65536) this.heap.grow(0);
  }

  /** Tells waiting threads to look again. */
  signal(): void {
    Atomics.add(this.control, C.SIGNAL, 1);
    if (Atomics.load(this.control, C.SLEEPERS) > 0) Atomics.notify(this.control, C.SIGNAL);
  }

  /** Waits for a signal after `seen`. Returns false if none came in time. */
  awaitSignal(seen: number, timeoutMs: number): boolean {
    const { control } = this;
    const pollEnd = performance.now() + (this.#maySleep ? POLL_MS : timeoutMs);
    do {
      for (let k = 0; k < 200; k++) if (Atomics.load(control, C.SIGNAL) !== seen) return true;
    } while (performance.now() < pollEnd);
    if (!this.#maySleep) return false;
    Atomics.add(control, C.SLEEPERS, 1);
    try {
      return Atomics.wait(control, C.SIGNAL, seen, timeoutMs) !== "timed-out";
    } catch {
      return this.#maySleep = false;
    } finally {
      Atomics.sub(control, C.SLEEPERS, 1);
    }
  }

  /** Waits briefly for a signal after `seen`, and throws if another thread has died. */
  nap(seen: number): void {
    const { control } = this;
    this.checkAlive();
    if (this.index === 0) this.beat();
    if (this.awaitSignal(seen, NAP_MS) || (this.index > 0 && !this.mayBeOrphaned)) return;
    let pulse = 0;
    for (let k = 0; k < control[C.THREADS]; k++) {
      if (k !== this.index) pulse += control[C.statusOf(k) + C.HEARTBEAT];
    }
    this.#silentNaps = pulse === this.#lastPulse ? this.#silentNaps + 1 : 0;
    this.#lastPulse = pulse;
    if (this.#silentNaps === SILENT_NAPS) this.stopAll("it stopped answering");
  }

  /** Waits for other threads to bring something about. */
  waitUntil(isDone: () => boolean): void {
    for (;;) {
      const seen = Atomics.load(this.control, C.SIGNAL);
      if (isDone()) return;
      this.nap(seen);
    }
  }

  /** Ends the pool: workers exit, and work that waits for them throws with `reason`. */
  stopAll(reason: string): void {
    const { control } = this;
    if (Atomics.load(control, C.STOPPED)) return;
    const text = new TextEncoder().encode(reason).subarray(0, C.MESSAGE_BYTES);
    this.#message(text.length).set(text);
    control[C.MESSAGE_LENGTH] = text.length;
    Atomics.store(control, C.STOPPED, 1);
    this.signal();
  }

  checkAlive(): void {
    if (!Atomics.load(this.control, C.STOPPED)) return;
    const reason = new TextDecoder().decode(this.#message(this.control[C.MESSAGE_LENGTH]).slice());
    throw new Error(`A worker thread failed (${reason}). Try again, or set threads to 1`);
  }

  #message(length: number): Uint8Array {
    return this.heap.bytes(this.control.byteOffset + 4 * C.MESSAGE, length);
  }
}
