import { Engine } from "../compute/engine.ts";
import { WORKER_SOURCE } from "./worker.generated.ts";

let current: Engine | undefined;

/** The process's engine. It is made on first use, and again after a worker has failed. */
export function sharedEngine(): Engine {
  if (!current || current.isStopped) current = Engine.best(WORKER_SOURCE);
  return current;
}

/** Puts another engine in its place, and returns the one that was there. For tests. */
export function swapEngine(next: Engine | undefined): Engine | undefined {
  const previous = current;
  current = next;
  return previous;
}
