import { withFastest } from "./backend.ts";
import type { Blas } from "./blas_library.ts";
import { Engine } from "./engine.ts";
import { WORKER_SOURCE } from "./threads/worker.generated.ts";

/** How the package computes in this process. */
export interface EngineInfo {
  /** WebAssembly SIMD with fused multiply-add, SIMD without it, or the slow plain JavaScript. */
  backend: "fused" | "simd" | "reference";
  /** The threads that large work uses by default, the calling one included. */
  threads: number;
  /** The worker threads that are running now. */
  workers: number;
  /** The bytes that WebAssembly's memory has grown to, and the most that it can. */
  memory: { size: number; limit: number };
  /** The path of the library that `useBlas` has loaded, if it has. */
  blas?: string;
}

let current: Engine | undefined;
let blas: Blas | undefined;
let forgetEngine: (() => void) | undefined;

/** The process's engine. It is made on first use, and again after a worker has failed. */
export function sharedEngine(): Engine {
  if (!current || current.isStopped) {
    current = withFastest((backend) => new Engine(backend, WORKER_SOURCE));
    current.thread.blas = blas;
  }
  return current;
}

/** Workers learn of a library only as they start, so another one needs a new engine. */
export function setBlas(next: Blas | undefined): void {
  if (next?.path === blas?.path) return;
  blas = next;
  closeWorkers();
}

/** `listener` must let go of the engine, so that its memory can be collected. */
export function onEngineClosed(listener: () => void): void {
  forgetEngine = listener;
}

/**
 * Says which code, how many threads and how much memory the package has here.
 *
 * Where 4 GB of WebAssembly memory are refused, as on phones, smaller limits are tried down to 64
 * MB. Without WebAssembly SIMD the `backend` is "reference", plain TypeScript on one thread, which
 * is much slower, and a warning says so.
 *
 * @example
 * ```ts
 * import { engineInfo } from "@svmkit/svm";
 *
 * const { backend, threads, memory } = engineInfo();
 * ```
 */
export function engineInfo(): EngineInfo {
  const { backend, threadLimit, workerCount, allocator: { heap, capacity } } = sharedEngine();
  const memory = { size: heap.byteLength, limit: capacity };
  return {
    backend,
    threads: threadLimit,
    workers: workerCount,
    memory,
    ...blas && { blas: blas.path },
  };
}

/**
 * Ends the worker threads and lets go of WebAssembly's memory. Models stay valid, work in progress
 * finishes on the calling thread, and later work starts new workers.
 *
 * Where the package runs in a Worker of your own, its threads leave by themselves 2 seconds after
 * the last work, so terminating that Worker leaves nothing behind.
 *
 * @example
 * ```ts
 * import { closeWorkers, svmTrain } from "@svmkit/svm";
 *
 * const model = svmTrain([1, -1], [[1], [-1]]);
 * closeWorkers();
 * ```
 */
export function closeWorkers(): void {
  current?.close();
  current = undefined;
  forgetEngine?.();
}

/** Puts another engine in its place, and returns the one that was there. For tests. */
export function swapEngine(next: Engine | undefined): Engine | undefined {
  const previous = current;
  current = next;
  return previous;
}
