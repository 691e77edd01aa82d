/** The Deno Jupyter kernel, if the program runs in it. @module */
import { runSliced, type Steps } from "../common/steps.ts";
import { host } from "./host.ts";

/** Sends a message to the notebook's front end. */
export type Broadcast = (type: string, content: Record<string, unknown>) => Promise<void>;

export function notebook(): Broadcast | undefined {
  try {
    const { jupyter } = Deno;
    return jupyter && ((type, content) => jupyter.broadcast(type, content));
  } catch {
    // Outside a notebook, even reading Deno.jupyter throws.
    return undefined;
  }
}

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
export function runStoppable<T>(steps: Steps<T>, signal: AbortSignal | undefined): Promise<T> {
  return withStop(signal, (either) => runSliced(steps, either));
}
