/** How long reading or writing holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

/**
 * The same items, with a turn for the event loop whenever making and using them has taken a slice
 * of time. Awaiting alone gives none when the items are at hand. An abort throws its reason.
 */
export async function* paced<T>(
  items: Iterable<T> | AsyncIterable<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  signal?.throwIfAborted();
  let deadline = performance.now() + SLICE_MS;
  for await (const item of items) {
    if (performance.now() > deadline) {
      await new Promise((resolve) => setTimeout(resolve));
      deadline = performance.now() + SLICE_MS;
    }
    signal?.throwIfAborted();
    yield item;
  }
}
