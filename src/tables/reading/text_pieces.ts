/** The text of a file of any size and encoding, a piece at a time. @module */
import { flag } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { type Decoder, decoderFor, sniffEncoding } from "../../formats/encoding.ts";
import { kindOfText, wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/streams.ts";
import { paced } from "../../io/streams.ts";

const PIECE_BYTES = 1 << 16;

export interface TextOptions {
  /** The encoding of a file with no byte-order mark. */
  encoding?: string;
  /** The fallback when `encoding` is not given and the file is not UTF-8. */
  otherEncoding?: string;
  signal?: AbortSignal;
}

/** The file's text, without its byte-order mark, and with LF for every kind of line end. */
export async function* textPieces(input: Input, options: TextOptions): AsyncGenerator<string> {
  let decode: Decoder | undefined;
  let encoding: string | undefined;
  let line = 1;
  let endedInCr = false;
  for await (let [bytes, isLast] of paced(evenPieces(input), options.signal)) {
    if (!decode) {
      const sniffed = sniffEncoding(bytes);
      encoding = sniffed.encoding ?? options.encoding;
      bytes = bytes.subarray(sniffed.mark);
      if (!sniffed.encoding) checkStart(input.name, bytes, encoding);
      decode = encoding ? decoderFor(encoding) : guessingDecoder(input.name, options.otherEncoding);
    }
    let text = decode(bytes, isLast);
    if (text === undefined) {
      throw encodingError(input.name, encoding ?? options.otherEncoding!, bytes, line);
    }
    const startsInCrLf = endedInCr && text[0] === "\n";
    endedInCr = text.endsWith("\r");
    text = text.slice(startsInCrLf ? 1 : 0).replace(/\r\n?/g, "\n").replaceAll("\x1a", "");
    line += countLines(text);
    yield text;
  }
}

/** The number of line feeds. */
export function countLines(text: string): number {
  let count = 0;
  for (let at = -1; (at = text.indexOf("\n", at + 1)) >= 0;) count++;
  return count;
}

/**
 * Cuts the input into pieces of about PIECE_BYTES, whatever its chunks, and never inside a UTF-8
 * character. The pieces share one buffer.
 */
async function* evenPieces({ chunks }: Input): AsyncGenerator<[Uint8Array, isLast: boolean]> {
  const buffer = new Uint8Array(PIECE_BYTES);
  let used = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const part = chunk.subarray(at, at + PIECE_BYTES - used);
      buffer.set(part, used);
      at += part.length;
      if ((used += part.length) < PIECE_BYTES) break;
      let end = PIECE_BYTES - 1;
      while (end > PIECE_BYTES - 4 && (buffer[end] & 0xc0) === 0x80) end--;
      yield [buffer.subarray(0, end), false];
      buffer.copyWithin(0, end);
      used = PIECE_BYTES - end;
    }
  }
  yield [buffer.subarray(0, used), true];
}

function utf8Text(bytes: Uint8Array): string | undefined {
  return decoderFor("utf-8")(bytes, true);
}

/**
 * Checks a given encoding against the file's start. Decoding as UTF-16 or a code page seldom fails,
 * so this looks for UTF-16 with no zero byte, and for a code page that is valid non-ASCII UTF-8.
 */
function checkStart(name: string, head: Uint8Array, encoding: string | undefined): void {
  if (encoding === undefined || encoding === "utf-8" || encoding === "ascii") return;
  if (encoding.startsWith("utf-16")) {
    if (head.length > 0 && !head.includes(0)) throw encodingError(name, encoding, head, 1);
  } else if ((utf8Text(head)?.length ?? Infinity) < head.length) {
    warn(`${name} looks like UTF-8, but is read as ${encoding}, the encoding that was given`);
  }
}

/**
 * Decodes UTF-8 up to the first invalid piece. If all before it was ASCII, the rest is read in the
 * other encoding. Otherwise the file is a mixture, and each line gets the encoding that fits it.
 */
function guessingDecoder(name: string, otherEncoding: string | undefined): Decoder {
  const other = decoderFor(otherEncoding ?? "windows-1252");
  let found: "ascii" | "utf-8" | "mixture" | "other" = "ascii";
  return (bytes, isLast) => {
    const text = found === "other" ? undefined : utf8Text(bytes);
    if (text !== undefined) {
      if (found === "ascii" && text.length < bytes.length) found = "utf-8";
      return text;
    }
    if (found === "utf-8" || (found === "ascii" && !otherEncoding)) {
      const readAs = `and is read as ${otherEncoding ?? "Windows-1252"}`;
      const how = found === "utf-8" ? ` in some lines, ${readAs} there` : `, ${readAs}`;
      warn(
        `${name} is not UTF-8${how}. If its text looks wrong, set the encoding${
          flag("--encoding")
        }`,
      );
    }
    found = found === "ascii" || found === "other" ? "other" : "mixture";
    if (found === "other") return other(bytes, isLast);
    const lines = linesOf(bytes).map((line) => utf8Text(line) ?? other(line, true));
    return lines.includes(undefined) ? undefined : lines.join("");
  };
}

/** Each line with its end. */
function linesOf(bytes: Uint8Array): Uint8Array[] {
  const lines: Uint8Array[] = [];
  let start = 0;
  bytes.forEach((byte, at) => {
    const isEnd = byte === 10 || (byte === 13 && bytes[at + 1] !== 10) || at === bytes.length - 1;
    if (isEnd) lines.push(bytes.subarray(start, start = at + 1));
  });
  return lines;
}

/** The error for a piece, which starts in `firstLine`, that does not fit the encoding. */
function encodingError(
  name: string,
  encoding: string,
  bytes: Uint8Array,
  firstLine: number,
): FormatError {
  const isUtf16 = encoding.startsWith("utf-16");
  const kind = firstLine === 1 && !isUtf16 && kindOfText(new TextDecoder().decode(bytes));
  if (kind === "binary" || kind === "numpy") {
    return new FormatError(name, undefined, wrongKind(kind, "table"));
  }
  const bad = isUtf16 ? -1 : linesOf(bytes).findIndex((line, k) => {
    // A later piece may start inside a character, unless it is UTF-8.
    const isWhole = k > 0 || firstLine === 1 || encoding === "utf-8";
    return isWhole && decoderFor(encoding)(line, false) === undefined;
  });
  return new FormatError(
    name,
    bad < 0 ? undefined : firstLine + bad,
    `it has bytes that are not ${encoding}. Set the encoding${
      flag("--encoding")
    } that it was saved in`,
  );
}
