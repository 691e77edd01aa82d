/** Helpers for async chunks: peeking, joining, yielding to the event loop, and aborting. @module */

/** The size in which sources are read. Parsing it takes about 10 ms. */
export const CHUNK_BYTES = 1 << 20;

/** How long reading or writing holds the event loop before it lets other callbacks run. */
const SLICE_MS = 25;

/** A source's name for messages, and its unpacked bytes. It can be read once. */
export interface Input {
  name: string;
  chunks: AsyncIterable<Uint8Array>;
  /** The share that has been read, from 0 to 1, once the size is known. */
  share?: number;
  /** The bytes in all, for a file that is not packed. It is known with the first chunk. */
  size?: number;
}

/** A stream's chunks. Safari before 27 cannot iterate a stream by itself. */
export async function* streamChunks<T>(stream: ReadableStream<T>): AsyncGenerator<T> {
  const reader = stream.getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    // A stream that has failed rejects this too, with the error that is already on its way.
    await reader.cancel().catch(() => {});
    reader.releaseLock();
  }
}

/** The first `count` bytes or more, if there are so many, and all the chunks from the start. */
export async function peek(
  chunks: AsyncIterable<Uint8Array>,
  count: number,
): Promise<[head: Uint8Array, all: AsyncGenerator<Uint8Array>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  const parts: Uint8Array[] = [];
  for (let next, total = 0; total < count && !(next = await iterator.next()).done;) {
    total += next.value.length;
    parts.push(total < count ? new Uint8Array(next.value) : next.value);
  }
  const head = parts.length === 1 ? parts.pop()! : joinBytes(parts.splice(0));
  async function* all(): AsyncGenerator<Uint8Array> {
    try {
      yield head;
      for (let next; !(next = await iterator.next()).done;) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return [head, all()];
}

/** The first `count` bytes or more, and the input again from its start, with its size now known. */
export async function peekInput(input: Input, count: number): Promise<[Uint8Array, Input]> {
  const [head, chunks] = await peek(input.chunks, count);
  return [head, { name: input.name, size: input.size, chunks }];
}

export function isGzipped(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

type Items<T> = Iterable<T> | AsyncIterable<T>;

/**
 * The same items, but it yields to the event loop every SLICE_MS. `await` alone would not let
 * timers run when the items are ready at once. The signal is as in `abortable`.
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
      // Set the next timer now, so that it is due when the slice ends. Setting it then would idle 2
      // ms.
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
    // `return` waits for a pending `next`, which may never settle, so then it is not awaited.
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
