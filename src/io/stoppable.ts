/** Runs asynchronous work so that a signal, or a notebook's Stop button, ends it. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { notebook } from "../common/summary.ts";
import { checkOptionNames, show } from "../common/text.ts";
import { host } from "./host.ts";
import type { FileOptions } from "./source.ts";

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

/** `withStop` for the options of a function of files, which may have some `others` too. */
export function stoppable<T>(
  options: FileOptions,
  work: (signal?: AbortSignal) => Promise<T>,
  others: readonly string[] = [],
): Promise<T> {
  // As in `paths.map(svmReadProblem)`, which passes an index.
  if (typeof options !== "object") return withStop(undefined, work);
  checkOptionNames(options, [...others, "signal"]);
  const { signal } = options;
  if (signal === undefined || signal instanceof AbortSignal) return withStop(signal, work);
  throw new TypeError(`signal must be an AbortSignal, not ${show(signal)}`);
}

/** Runs long work so that the event loop stays free and Stop ends it. */
export function runStoppable<T>(work: Pausable<T>, signal: AbortSignal | undefined): Promise<T> {
  return withStop(signal, (either) => runSliced(work, either));
}
