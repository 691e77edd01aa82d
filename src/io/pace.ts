/** How long reading or writing holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

interface Slice {
  deadline: number;
  /** Resolves once the event loop has had a turn. */
  turn: Promise<void>;
  timer?: ReturnType<typeof setTimeout>;
}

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
  let slice = startSlice();
  try {
    for (;;) {
      if (performance.now() > slice.deadline) {
        await slice.turn;
        slice = startSlice();
      }
      signal?.throwIfAborted();
      isWaiting = true;
      const next = await unlessAborted(iterator.next(), signal);
      isWaiting = false;
      if (next.done) return;
      yield next.value;
    }
  } finally {
    clearTimeout(slice.timer);
    // Closing queues behind an item that is awaited, which may never come.
    const closed = iterator.return(undefined);
    if (isWaiting) closed.catch(() => {});
    else await closed;
  }
}

/** The timer is set at the start, so that it is due at the end and nothing stands idle. */
function startSlice(): Slice {
  let timer: Slice["timer"];
  const turn = new Promise<void>((resolve) => timer = setTimeout(resolve));
  return { deadline: performance.now() + SLICE_MS, turn, timer };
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
