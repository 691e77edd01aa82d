/** How long reading or writing holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

type Items<T> = Iterable<T> | AsyncIterable<T>;

/**
 * The same items, with a turn for the event loop whenever making and using them has taken a slice
 * of time. Awaiting alone gives none when the items are at hand. The signal is as in `abortable`.
 */
export function paced<T>(items: Items<T>, signal?: AbortSignal): AsyncIterable<T> {
  return abortable(withTurns(items), signal);
}

async function* withTurns<T>(items: Items<T>): AsyncGenerator<T> {
  let deadline = performance.now() + SLICE_MS;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const setTimer = (): Promise<void> => new Promise((resolve) => timer = setTimeout(resolve));
  let turn: Promise<void> | undefined;
  try {
    for await (const item of items) {
      yield item;
      if (performance.now() < deadline) continue;
      await (turn ?? setTimer());
      // A timer that is set now is due when the slice ends. One set then would leave 2 ms idle.
      turn = setTimer();
      deadline = performance.now() + SLICE_MS;
    }
  } finally {
    clearTimeout(timer);
  }
}

/** The same items. An abort throws its reason, also while an item is awaited. */
export async function* abortable<T>(
  items: AsyncGenerator<T>,
  signal?: AbortSignal,
): AsyncGenerator<T> {
  let isWaiting = false;
  try {
    for (;;) {
      signal?.throwIfAborted();
      isWaiting = true;
      const next = await unlessAborted(items.next(), signal);
      isWaiting = false;
      if (next.done) return;
      yield next.value;
    }
  } finally {
    // Closing queues behind an item that is awaited, which may never come.
    const closed = items.return(undefined);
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
