/** Helpers for bytes that come in chunks. A chunk may be overwritten once the next is asked for. @module */

/** The size in which sources are read. Parsing it takes about 10 ms. */
export const CHUNK_BYTES = 1 << 20;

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

/** The parts as one array. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
