/** Unpacks gzip data of one member or several, as `cat a.gz b.gz` and bgzip make. @module */
import { CHUNK_BYTES, joinBytes } from "./streams.ts";

/** A member starts with 1f 8b 08. */
const MARK_BYTES = 3;
/** A member ends with its unpacked size, modulo 2^32. */
const SIZE_BYTES = 4;
/** A header and a trailer. */
const LEAST_MEMBER_BYTES = 18;

interface NodeProcess {
  getBuiltinModule(name: "node:zlib"): { createGunzip(options: object): AsyncIterable<Uint8Array> };
  getBuiltinModule(
    name: "node:stream",
  ): { pipeline(from: object, to: object, done: () => void): void };
}

/** The unpacked chunks. A failure to read the packed ones is passed on as it is. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let readFailure: unknown;
  async function* copies(): AsyncGenerator<Uint8Array> {
    const iterator = chunks[Symbol.asyncIterator]();
    const read = (): Promise<IteratorResult<Uint8Array>> =>
      iterator.next().catch((error) => Promise.reject(readFailure = error));
    try {
      for (let next; !(next = await read()).done;) yield new Uint8Array(next.value);
    } finally {
      await iterator.return?.();
    }
  }
  const node = (globalThis as { process?: unknown }).process as NodeProcess | undefined;
  try {
    yield* node?.getBuiltinModule ? withZlib(node, copies()) : memberByMember(copies());
  } catch (cause) {
    throw readFailure ?? new Error("the gzip data is damaged or cut off", { cause });
  }
}

function withZlib(node: NodeProcess, chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const inflater = node.getBuiltinModule("node:zlib").createGunzip({ chunkSize: CHUNK_BYTES / 4 });
  // An error reaches whoever reads the inflater.
  node.getBuiltinModule("node:stream").pipeline(chunks, inflater, () => {});
  return inflater;
}

/**
 * A DecompressionStream takes one member, and does not say where it ends. So this looks for the
 * next member's magic bytes, preceded by a size field equal to the bytes unpacked so far. Closing
 * the stream then verifies the checksum.
 */
async function* memberByMember(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let member = new Member();
  // The bytes before `from` have been given to a member.
  let bytes: Uint8Array = new Uint8Array(0);
  let from = 0;
  for await (const chunk of chunks) {
    const kept = Math.max(0, from - SIZE_BYTES);
    bytes = joinBytes([bytes.subarray(kept), chunk]);
    from -= kept;
    const end = Math.max(from, bytes.length - MARK_BYTES + 1);
    for (let at = from; at < end; at++) {
      if (bytes[at] !== 0x1f || bytes[at + 1] !== 0x8b || bytes[at + 2] !== 8) continue;
      yield* member.unpack(bytes.subarray(from, from = at));
      if (member.packed < LEAST_MEMBER_BYTES) continue;
      const size = new DataView(bytes.buffer).getUint32(at - SIZE_BYTES, true);
      if (size !== member.unpacked % 2 ** 32) continue;
      yield* member.close();
      member = new Member();
    }
    yield* member.unpack(bytes.subarray(from, from = end));
  }
  yield* member.unpack(bytes.subarray(from));
  yield* member.close();
}

class Member {
  /** The bytes that have gone in, and those that have come out. */
  packed = 0;
  unpacked = 0;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #next: Promise<ReadableStreamReadResult<Uint8Array>>;

  constructor() {
    const stream = new DecompressionStream("gzip") as TransformStream<Uint8Array, Uint8Array>;
    this.#writer = stream.writable.getWriter();
    this.#reader = stream.readable.getReader();
    this.#next = this.#reader.read();
  }

  async *unpack(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
    this.packed += bytes.length;
    if (bytes.length > 0) yield* this.#outputOf(this.#writer.write(bytes));
  }

  close(): AsyncGenerator<Uint8Array> {
    return this.#outputOf(this.#writer.close());
  }

  /**
   * Yields the output of a write or close. It is all queued when `step` resolves, and `race`
   * prefers a queued chunk, so none is missed.
   */
  async *#outputOf(step: Promise<void>): AsyncGenerator<Uint8Array> {
    for (;;) {
      const next = await Promise.race([this.#next, step]);
      if (!next || next.done) return await step;
      this.unpacked += next.value.length;
      yield next.value;
      this.#next = this.#reader.read();
    }
  }
}
