import type { WorkerStart } from "./batch.ts";

/** The part of `node:worker_threads` that is used. */
interface WorkerThreads {
  isMainThread: boolean;
  Worker: new (source: string, options: object) => {
    on(event: "error", listener: () => void): void;
    unref(): void;
  };
}

/** The globals that differ between Deno, Node and browsers. */
interface Host {
  process?: { getBuiltinModule?(name: string): unknown };
  navigator?: { hardwareConcurrency?: number };
}

const host = globalThis as Host;
let exitsExplicitly = false;

/**
 * For a program that ends with an exit call. It can use Web Workers, which start three times as
 * fast as Node's but would keep a script alive.
 */
export function promiseToExit(): void {
  exitsExplicitly = true;
}

/** About the nanoseconds that the main thread loses by starting a worker. See `promiseToExit`. */
export function startCost(): number {
  return "Deno" in globalThis && !exitsExplicitly ? 200e6 : 40e6;
}

/** The number of cores. */
export function coreCount(): number {
  type Os = { availableParallelism(): number } | undefined;
  return host.navigator?.hardwareConcurrency ??
    (host.process?.getBuiltinModule?.("node:os") as Os)?.availableParallelism() ?? 1;
}

/** Whether this code runs in a worker of the user's. */
export function isInWorker(): boolean {
  if ("WorkerGlobalScope" in globalThis) return true;
  // The command line is on the main thread, and need not load Node's modules to learn that.
  if (exitsExplicitly) return false;
  const threads = host.process?.getBuiltinModule?.("node:worker_threads");
  return (threads as WorkerThreads | undefined)?.isMainThread === false;
}

/**
 * Starts a worker from text, which needs no permission. `source` declares `svmWorker.main`.
 * A worker that fails to start has taken no work, so only `onError` hears of it.
 */
export function spawnWorker(source: string, start: WorkerStart, onError: () => void): void {
  // In Deno, a mere look at `process` loads Node's modules, which takes as long as a worker's start.
  if (!(exitsExplicitly && typeof Worker === "function") && host.process?.getBuiltinModule) {
    const threads = host.process.getBuiltinModule("node:worker_threads") as WorkerThreads;
    const script = `${source}\nsvmWorker.main(require("node:worker_threads").workerData)`;
    const worker = new threads.Worker(script, { eval: true, workerData: start, execArgv: [] });
    worker.on("error", onError);
    worker.unref();
  } else {
    const script = `${source}\nonmessage = (event) => { svmWorker.main(event.data); close(); }`;
    const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    const worker = new Worker(url, { type: "module" });
    worker.onerror = (event) => {
      event.preventDefault();
      onError();
    };
    worker.postMessage(start);
  }
}
