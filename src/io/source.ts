import { messageOf, show } from "../common/text.ts";
import { gunzip } from "./gunzip.ts";
import { hasHost, host } from "./host.ts";
import { fileError, toPath } from "./paths.ts";
import { piecesOf } from "./save.ts";
import {
  abortable,
  CHUNK_BYTES,
  type Input,
  isGzipped,
  joinBytes,
  paced,
  peek,
  peekInput,
  streamChunks,
} from "./streams.ts";

/**
 * Where to read from, gzipped or not. A string is a path, an http(s) or file URL, or "-" for
 * standard input; one with a line break in it is the text itself. In a page, a path is a URL
 * relative to the page.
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

/** The options of the functions that read or write a file. */
export interface FileOptions {
  /** Stops the work, which then rejects with the signal's reason. A save leaves the old file. */
  signal?: AbortSignal;
}

/** The limit on a source's unpacked size: 16 GiB. */
const MAX_BYTES = 2 ** 34;

/**
 * Starts reading. Errors in opening come with the first chunk. The event loop gets its turns
 * between the chunks.
 */
export function openSource(source: Source, signal?: AbortSignal): Input {
  const name = nameOf(source);
  let fileSize: number | undefined;
  const raw = rawChunks(source, signal, (read, size) => {
    fileSize = size;
    input.share = Math.min(1, read / size);
  });
  const chunks = unpacked(raw, name, (plain) => {
    input.size = fileSize;
    // Pace files too, since reads that resolve at once starve timers. A file of one chunk skips
    // that: it is quick, and Deno's first timer is slow to set up.
    return fileSize && fileSize <= CHUNK_BYTES ? plain : paced(plain);
  });
  const input: Input = { name, chunks: abortable(chunks, signal) };
  return input;
}

function isText(source: Source): boolean {
  return typeof source === "string" && /[\r\n]|^$/.test(source);
}

function isRemote(source: string | URL): boolean {
  const isPage = !hasHost() && "location" in globalThis;
  return isPage || /^(https?:\/\/|blob:|data:.*,)/i.test(String(source));
}

function nameOf(source: Source): string {
  if (source === "-") return "standard input";
  if (isText(source)) return "the text";
  if (typeof source === "string" || source instanceof URL) {
    return isRemote(source) ? String(source) : toPath(source);
  }
  return (source as { name?: string } | undefined)?.name ?? "the input";
}

async function* rawChunks(
  source: Source,
  signal: AbortSignal | undefined,
  onRead: (read: number, size: number) => void,
): AsyncGenerator<Uint8Array> {
  if (isText(source)) yield* piecesOf(source as string);
  else if (source === "-") yield* fileChunks("/dev/stdin", onRead);
  else if (typeof source === "string" || source instanceof URL) {
    yield* isRemote(source)
      ? responseChunks(await request(source, signal))
      : fileChunks(toPath(source), onRead);
  } else if (source instanceof ArrayBuffer) yield new Uint8Array(source);
  else if (source instanceof Uint8Array) yield source;
  else if (source instanceof Blob) yield* streamChunks(source.stream());
  else if (source instanceof Response) yield* responseChunks(source);
  else {
    const chunks = source instanceof ReadableStream ? streamChunks(source) : source;
    if (!chunks?.[Symbol.asyncIterator]) {
      throw new TypeError(`it is ${show(source)}, not a path, URL, text, bytes or stream`);
    }
    for await (const chunk of chunks as AsyncIterable<Uint8Array | string>) {
      yield* typeof chunk === "string" ? piecesOf(chunk) : [chunk];
    }
  }
}

/** The chunks share one buffer. */
async function* fileChunks(
  path: string,
  onRead: (read: number, size: number) => void,
): AsyncGenerator<Uint8Array> {
  const file = host().open(path, "read");
  try {
    const size = host().inspect(path)?.size;
    const buffer = new Uint8Array(CHUNK_BYTES);
    for (let count, total = 0; (count = await file.readAsync(buffer)) > 0;) {
      if (size) onRead(total += count, size);
      yield buffer.subarray(0, count);
    }
  } finally {
    file.close();
  }
}

async function request(url: string | URL, signal: AbortSignal | undefined): Promise<Response> {
  try {
    return await fetch(url, { signal });
  } catch (cause) {
    // A browser hides the cause from scripts.
    const guess = "; the server cannot be reached, or does not allow this page to read it (CORS)";
    throw new Error(rootMessage(cause) + (hasHost() ? "" : guess), { cause });
  }
}

/** The message of the innermost cause. The outer ones say no more than "fetch failed". */
function rootMessage(error: unknown): string {
  const inner = error instanceof AggregateError ? error.errors[0] : (error as Error)?.cause;
  return (inner instanceof Error && rootMessage(inner)) || messageOf(error);
}

async function* responseChunks(response: Response): AsyncGenerator<Uint8Array> {
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  }
  try {
    if (response.body) yield* streamChunks(response.body);
  } catch (cause) {
    throw new Error(`the download broke off (${rootMessage(cause)})`, { cause });
  }
}

/** Chunks that are not gzipped go through `ifPlain`. */
async function* unpacked(
  raw: AsyncIterable<Uint8Array>,
  name: string,
  ifPlain: (chunks: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  try {
    const [head, all] = await peek(cut(raw), 2);
    let total = 0;
    for await (const chunk of isGzipped(head) ? paced(cut(gunzip(all))) : ifPlain(all)) {
      if ((total += chunk.length) > MAX_BYTES) throw new Error("it is over the limit of 16 GiB");
      yield chunk;
    }
  } catch (error) {
    throw fileError("read", name, error);
  }
}

/**
 * The same bytes in chunks of at most CHUNK_BYTES. They are plain Uint8Arrays, because callers copy
 * with `slice`, which on Node's Buffer makes a view.
 */
async function* cut(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    if (!ArrayBuffer.isView(chunk)) {
      throw new TypeError(`it gives ${show(chunk)}, not bytes or text`);
    }
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  }
}

/** All of an input. By default it is to become one string, which can hold about 500 MB. */
export async function readWhole(input: Input, limit: number = 500e6): Promise<Uint8Array> {
  const [, { name, size = 0, chunks }] = await peekInput(input, 1);
  // Where the size is known, the chunks go straight to their place.
  const known = new Uint8Array(size <= limit ? size : 0);
  const later: Uint8Array[] = [];
  let filled = 0;
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.length;
    if (Math.max(size, total) > limit) {
      throw fileError("read", name, `it is over the limit of ${limit / 1e6} MB`);
    }
    if (total > known.length) later.push(chunk.slice());
    else {
      known.set(chunk, filled);
      filled = total;
    }
  }
  return later.length > 0
    ? joinBytes([known.subarray(0, filled), ...later])
    : known.subarray(0, filled);
}
