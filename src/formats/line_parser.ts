import { parseDecimal, show } from "../common/text.ts";
import type { Input } from "../io/streams.ts";
import { joinBytes } from "../io/streams.ts";
import { decodeText, sniffEncoding } from "./encoding.ts";
import { foreignKindOf, HEAD_BYTES, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";

export const LF = 10;
export const CR = 13;
export const COLON = 58;
const MAX_LINE_BYTES = 1 << 28;
/** `likelyValues` = MARGIN * bytes * (colons per byte in a sample), up to MOST_LIKELY_VALUES. */
const SAMPLE_BYTES = 1 << 14;
const MARGIN = 1.25;
const MOST_LIKELY_VALUES = 1 << 25;

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * The base of the readers of LIBSVM's text files. It takes bytes in chunks of any size, in UTF-8
 * or UTF-16, and hands whole lines to `parseLine`.
 */
export abstract class LineParser<Result> {
  readonly name: string;
  /** The number of the line being read, from 1. */
  line = 0;
  /** An estimate of the values to come. Reserving that many saves copying as rows are added. */
  likelyValues = 0;
  /** The encoding, if a byte-order mark or the zeros of UTF-16 show it. */
  protected encoding: string | undefined;
  #pending: Uint8Array[] = [];
  #pendingBytes = 0;
  #head: Uint8Array | undefined = new Uint8Array(0);
  #decoder?: TextDecoder;

  constructor(name: string) {
    this.name = name;
  }

  /** Reads the line at `start`, and returns the position of the CR or LF that ends it. */
  protected abstract parseLine(bytes: Uint8Array, start: number): number;

  protected abstract finish(): Result;

  /** Is called after each chunk of an input. */
  protected endChunk(): void {}

  async read({ chunks }: Input): Promise<Result> {
    for await (const chunk of chunks) {
      this.push(chunk);
      this.endChunk();
    }
    return this.parse(new Uint8Array(0));
  }

  /** Reads text or bytes up to the end of the file. */
  parse(contents: string | Uint8Array): Result {
    const bytes = typeof contents === "string" ? new TextEncoder().encode(contents) : contents;
    if (!(bytes instanceof Uint8Array)) throw new TypeError(`Expected text, not ${show(contents)}`);
    this.expect(bytes, bytes.length);
    this.push(bytes, true);
    this.#parseLines(joinBytes([...this.#pending, Uint8Array.of(LF)]));
    return this.finish();
  }

  /** The error for a fault in the current line. */
  error(reason: string): FormatError {
    return new FormatError(this.name, this.line, reason);
  }

  /** Throws a recoverable error. `DataChecker` overrides this to report it and go on. */
  fault(error: FormatError): void {
    throw error;
  }

  /** Runs a step, and passes a `FormatError` from it to `fault`. */
  attempt(step: () => unknown): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.fault(error);
    }
  }

  /** The value of `text`, which is `token` or a part of it. */
  number(text: string, what: string, token: string = text): number {
    const value = parseDecimal(text);
    if (!Number.isNaN(value)) return value;
    const hasComma = !Number.isNaN(parseDecimal(text.replace(",", ".")));
    const cause = hasComma ? "has a decimal comma; write a point" : "is not a finite number";
    throw this.error(`${what} ${show(token)} ${cause}`);
  }

  /** Sets `likelyValues` for `bytes` of text that is as dense as `chunk`. */
  protected expect(chunk: Uint8Array, bytes: number): void {
    const sample = chunk.subarray(-SAMPLE_BYTES);
    let pairs = 0;
    for (let at = 0; (at = sample.indexOf(COLON, at) + 1) > 0;) pairs++;
    const likely = Math.ceil(MARGIN * bytes * pairs / (sample.length + 1));
    this.likelyValues = Math.min(likely, MOST_LIKELY_VALUES);
  }

  /** Reads the lines that a chunk completes. */
  protected push(chunk: Uint8Array, isLast: boolean = false): void {
    if (this.#head) {
      const head = this.#head.length > 0 ? joinBytes([this.#head, chunk]) : chunk;
      if (head.length < HEAD_BYTES && !isLast) return void (this.#head = head.slice());
      const foreign = foreignKindOf(decodeText(head.subarray(0, HEAD_BYTES)));
      if (foreign) throw new FormatError(this.name, 1, wrongKind(foreign, "data"));
      const { encoding, mark } = sniffEncoding(head);
      if (encoding && encoding !== "utf-8") this.#decoder = new TextDecoder(encoding);
      this.encoding = encoding;
      this.#head = undefined;
      chunk = head.subarray(mark);
    }
    if (this.#decoder) {
      chunk = new TextEncoder().encode(this.#decoder.decode(chunk, { stream: !isLast }));
    }
    // A CR at the very end may be half of a CRLF, so it waits for the next chunk.
    let end = chunk.length - (chunk.at(-1) === CR ? 1 : 0);
    while (end > 0 && chunk[end - 1] !== LF && chunk[end - 1] !== CR) end--;
    if (end > 0) {
      let first = lineEnd(chunk, 0) + 1;
      this.#checkLength(this.#pendingBytes + first - 1);
      if (chunk[first - 1] === CR && chunk[first] === LF) first++;
      this.#parseLines(joinBytes([...this.#pending.splice(0), chunk.subarray(0, first)]));
      this.#parseLines(chunk.subarray(first, end));
      this.#pendingBytes = 0;
    }
    this.#pending.push(new Uint8Array(chunk.subarray(end)));
    this.#pendingBytes += chunk.length - end;
    this.#checkLength(this.#pendingBytes - (chunk.at(-1) === CR ? 1 : 0));
  }

  #checkLength(lineBytes: number): void {
    if (lineBytes <= MAX_LINE_BYTES) return;
    throw new FormatError(this.name, this.line + 1, "the line is over the limit of 256 MiB");
  }

  #parseLines(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at++) {
      this.line++;
      at = this.parseLine(bytes, at);
      if (bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF) at++;
    }
  }
}

/** The position of the first CR or LF from `at`. There must be one. */
export function lineEnd(bytes: Uint8Array, at: number): number {
  while (bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

export function textOf(bytes: Uint8Array, start: number, end: number): string {
  return utf8.decode(bytes.subarray(start, end));
}

/**
 * The words of a line, without its comment. A stray byte-order mark counts as a space, and so does
 * the end-of-file mark of DOS; a typographic minus counts as a minus.
 */
export function wordsOf(line: string): string[] {
  const text = line.replace(/#.*/s, "").replaceAll("\u2212", "-").replaceAll("\x1a", " ").trim();
  return text === "" ? [] : text.split(/\s+/);
}
