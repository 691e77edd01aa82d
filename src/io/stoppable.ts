/** Runs asynchronous work so that a signal, or a notebook's Stop button, ends it. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { host } from "./host.ts";
import { notebook } from "../common/summary.ts";

/**
 * Runs `work` with a signal that a notebook's Stop button aborts too. Stop is a SIGINT, which with
 * no listener ends the kernel and loses all its variables.
 */
export async function withStop<T>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal | undefined) => Promise<T>,
): Promise<T> {
  if (!notebook()) return await work(signal);
  const controller = new AbortController();
  const release = host().onInterrupt(() =>
    controller.abort(new DOMException("Stopped", "AbortError"))
  );
  try {
    return await work(signal ? AbortSignal.any([signal, controller.signal]) : controller.signal);
  } finally {
    release();
  }
}

/** Runs long work so that the event loop stays free and Stop ends it. */
export function runStoppable<T>(work: Pausable<T>, signal: AbortSignal | undefined): Promise<T> {
  return withStop(signal, (either) => runSliced(work, either));
}
