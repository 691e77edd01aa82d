import { messageOf, show } from "../common/text.ts";
import { openPath } from "./devices.ts";
import { type Handle, host } from "./host.ts";
import { fileError, toPath } from "./paths.ts";

/**
 * Where to read from, gzipped or not. A string is a path, an http(s) or file URL, or "-" for
 * standard input; one with a line break in it is the text itself.
 */
export type Source =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** A source's name for messages, and its unpacked bytes. It can be read once. */
export interface Input {
  name: string;
  chunks: AsyncIterable<Uint8Array>;
}

const CHUNK_BYTES = 1 << 20;
/** The limit on a source's unpacked size: 16 GiB. */
const MAX_BYTES = 2 ** 34;

/** Starts reading. Errors in opening come with the first chunk. */
export function openSource(source: Source): Input {
  const name = nameOf(source);
  return { name, chunks: unpacked(rawChunks(source), name) };
}

function isText(source: Source): boolean {
  return typeof source === "string" && /[\r\n]|^$/.test(source);
}

function isRemote(source: string | URL): boolean {
  return /^(https?:\/\/|blob:|data:.*,)/i.test(String(source));
}

function nameOf(source: Source): string {
  if (source === "-") return "standard input";
  if (isText(source)) return "the text";
  if (typeof source === "string" || source instanceof URL) {
    return isRemote(source) ? String(source) : toPath(source);
  }
  return (source as { name?: string } | undefined)?.name ?? "the input";
}

async function* rawChunks(source: Source): AsyncGenerator<Uint8Array> {
  if (isText(source)) source = new TextEncoder().encode(source as string);
  if (source === "-") return yield* handleChunks(host().standard(0));
  if (typeof source === "string" || source instanceof URL) {
    if (isRemote(source)) return yield* responseChunks(await fetch(source));
    const file = openPath(toPath(source), "read");
    try {
      return yield* handleChunks(file);
    } finally {
      file.close();
    }
  }
  if (source instanceof ArrayBuffer) source = new Uint8Array(source);
  if (source instanceof Uint8Array) {
    for (let at = 0; at < source.length; at += CHUNK_BYTES) {
      yield source.subarray(at, at + CHUNK_BYTES);
    }
  } else if (source instanceof Blob) yield* source.stream();
  else if (source instanceof Response) yield* responseChunks(source);
  else if (source?.[Symbol.asyncIterator]) {
    for await (const chunk of source as AsyncIterable<Uint8Array | string>) {
      yield typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk;
    }
  } else throw new TypeError(`it is ${show(source)}, not a path, URL, text, bytes or stream`);
}

/** The chunks share one buffer. */
function* handleChunks(handle: Handle): Generator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let count; (count = handle.read(buffer)) > 0;) yield buffer.subarray(0, count);
}

async function* responseChunks(response: Response): AsyncGenerator<Uint8Array> {
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  }
  try {
    if (response.body) yield* response.body;
  } catch (cause) {
    throw new Error(`the download broke off (${messageOf(cause)})`, { cause });
  }
}

/** The first `count` bytes or more, if there are so many, and all the chunks from the start. */
export async function peek(
  chunks: AsyncIterable<Uint8Array>,
  count: number,
): Promise<[head: Uint8Array, all: AsyncGenerator<Uint8Array>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  for (let next; head.length < count && !(next = await iterator.next()).done;) {
    head = joinBytes([head, next.value]);
  }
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

async function* unpacked(raw: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  try {
    const [head, all] = await peek(raw, 2);
    let total = 0;
    for await (const chunk of head[0] === 0x1f && head[1] === 0x8b ? gunzip(all) : all) {
      if ((total += chunk.length) > MAX_BYTES) throw new Error("it is over the limit of 16 GiB");
      yield chunk;
    }
  } catch (error) {
    throw fileError("read", name, error);
  }
}

/** Unlike DecompressionStream, zlib reads files of several members, and notices a missing end. */
async function* gunzip(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  type Zlib = { createGunzip(options: object): object };
  type Streams = { Duplex: { toWeb(stream: object): TransformStream<Uint8Array, Uint8Array> } };
  const node = (globalThis as { process?: { getBuiltinModule?(name: string): unknown } }).process;
  const zlib = node?.getBuiltinModule?.("node:zlib") as Zlib | undefined;
  const streams = node?.getBuiltinModule?.("node:stream") as Streams | undefined;
  const inflater = zlib && streams
    ? streams.Duplex.toWeb(zlib.createGunzip({ chunkSize: CHUNK_BYTES / 4 }))
    : new DecompressionStream("gzip") as TransformStream<Uint8Array, Uint8Array>;
  let readFailure: unknown;
  const packed = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const next = await chunks.next().catch((error) => Promise.reject(readFailure = error));
      if (next.done) controller.close();
      else controller.enqueue(next.value.slice());
    },
    cancel: async () => void await chunks.return(undefined),
  });
  try {
    yield* packed.pipeThrough(inflater);
  } catch (cause) {
    throw readFailure ?? new Error("the gzip data is damaged or cut off", { cause });
  }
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

/** All of an input that is to become one string, which can hold about 500 MB. */
export async function readWhole({ name, chunks }: Input): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    if ((total += chunk.length) > 500e6) {
      throw fileError("read", name, "it is over the limit of 500 MB");
    }
    parts.push(chunk.slice());
  }
  return joinBytes(parts);
}
