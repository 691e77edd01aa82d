/**
 * Long work is written once, as a generator that pauses every few milliseconds. The two drivers
 * here turn it into a blocking call or into one that leaves the event loop free.
 */
export type Steps<Result = void> = Generator<void, Result, void>;

/** How long asynchronous work holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

/** Runs the work to its end. */
export function runBlocking<Result>(steps: Steps<Result>, signal?: AbortSignal): Result {
  for (;;) {
    const next = advance(steps, signal);
    if (next.done) return next.value;
  }
}

/** Runs the work in slices, between which timers and input are served. */
export async function runSliced<Result>(
  steps: Steps<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  for (;;) {
    // Not setImmediate: in Deno, a chain of those keeps signals from being delivered.
    await new Promise((resolve) => setTimeout(resolve));
    const deadline = performance.now() + SLICE_MS;
    do {
      const next = advance(steps, signal);
      if (next.done) return next.value;
    } while (performance.now() < deadline);
  }
}

/** An abort is thrown inside the generator, so that its `finally` blocks release what it holds. */
function advance<Result>(steps: Steps<Result>, signal?: AbortSignal): IteratorResult<void, Result> {
  return signal?.aborted ? steps.throw(signal.reason) : steps.next();
}
