import { nextTurn } from "../common/next_turn.ts";

/** How long reading or writing holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

/**
 * The same items, with a turn for the event loop whenever making and using them has taken a slice
 * of time. Awaiting alone gives none when the items are at hand. An abort throws its reason, also
 * while an item is awaited.
 */
export async function* paced<T>(
  items: Iterable<T> | AsyncIterable<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  const iterator = (async function* (): AsyncGenerator<T> {
    yield* items;
  })();
  let isWaiting = false;
  try {
    for (let deadline = performance.now() + SLICE_MS;;) {
      if (performance.now() > deadline) {
        await new Promise<void>(nextTurn);
        deadline = performance.now() + SLICE_MS;
      }
      signal?.throwIfAborted();
      isWaiting = true;
      const next = await unlessAborted(iterator.next(), signal);
      isWaiting = false;
      if (next.done) return;
      yield next.value;
    }
  } finally {
    // Closing queues behind an item that is awaited, which may never come.
    const closed = iterator.return(undefined);
    if (isWaiting) closed.catch(() => {});
    else await closed;
  }
}

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
