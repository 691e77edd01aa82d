/** Reads JSON Lines, or a JSON array of records, a record at a time. @module */
import { messageOf, show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/streams.ts";
import { countLines, type TextOptions, textPieces } from "./text_pieces.ts";

/** The most characters in one record. */
const MAX_LENGTH = 32e6;
/** Python writes these words, which JSON lacks. A float64 would round an integer of 16 digits. */
const NEEDS_MENDING = /NaN|Infinity|:\s*-?\d{16,}\s*[,}]/;
const TO_MEND = /"[^"\\]*(?:\\[^][^"\\]*)*"|(NaN)|(-?)(Infinity)|(?<=:\s*)(-?\d{16,})(?=\s*[,}])/g;
const FOR_PANDAS = 'From pandas, save it with orient="records"';

function parseRecord(text: string): Record<string, unknown> {
  return JSON.parse(
    !NEEDS_MENDING.test(text) ? text : text.replace(
      TO_MEND,
      (all, nan, sign, infinity, digits) =>
        nan ? "null" : infinity ? `${sign}1e999` : digits ? `"${digits}"` : all,
    ),
  );
}

/** Cuts text that comes in pieces into its outermost objects. */
class RecordSplitter {
  readonly #name: string;
  /** The start of the record in hand, and its line. */
  #pending = "";
  #line = 1;
  #depth = 0;
  #isInString = false;
  /** 1 if the last piece ended in a backslash. */
  #skip = 0;
  #isInArray = false;

  constructor(name: string) {
    this.#name = name;
  }

  *split(piece: string): Generator<[record: Record<string, unknown>, line: number]> {
    const marks = /["{}\\]/g;
    let start = 0;
    let end = marks.lastIndex = this.#skip;
    for (let found; (found = marks.exec(piece)); end = marks.lastIndex) {
      const [mark] = found;
      if (this.#depth === 0) {
        this.#passGap(piece.slice(start, mark === "{" ? found.index : found.index + 40));
        start = found.index;
      }
      if (mark === "\\") marks.lastIndex++;
      else if (mark === '"') this.#isInString = !this.#isInString;
      else if (!this.#isInString && (this.#depth += mark === "{" ? 1 : -1) === 0) {
        const text = this.#pending + piece.slice(start, start = marks.lastIndex);
        yield [this.#parse(text), this.#line];
        this.#line += countLines(text);
        this.#pending = "";
      }
    }
    this.#skip = Math.max(0, end - piece.length);
    if (this.#depth === 0) this.#passGap(piece.slice(start));
    else if ((this.#pending += piece.slice(start)).length > MAX_LENGTH) {
      throw this.#error(`a record is over the limit of ${MAX_LENGTH} characters. ${FOR_PANDAS}`);
    }
  }

  /** Only commas, spaces and the array's brackets lie between records. */
  #passGap(text: string): void {
    for (const { 0: mark, index } of text.matchAll(/[^\s,]/g)) {
      if (mark === (this.#isInArray ? "]" : "[")) this.#isInArray = !this.#isInArray;
      else {
        this.#line += countLines(text.slice(0, index));
        throw this.#error(
          `${show(text.slice(index).split("\n")[0])} is not a record, such as {"a": 1}`,
        );
      }
    }
    this.#line += countLines(text);
  }

  #parse(text: string): Record<string, unknown> {
    try {
      return parseRecord(text);
    } catch (error) {
      throw this.#error(`the record is not JSON: ${messageOf(error)}`);
    }
  }

  finish(): void {
    if (this.#depth > 0) throw this.#error("the record is not closed. Is the file cut off?");
    if (this.#isInArray) throw this.#error("the array is not closed. Is the file cut off?");
  }

  #error(reason: string): FormatError {
    return new FormatError(this.#name, this.#line, reason);
  }
}

/** The records of each piece of the file, with the lines that they start on. */
export async function* readRecords(
  input: Input,
  options: TextOptions,
): AsyncGenerator<[record: object, line: number][]> {
  const splitter = new RecordSplitter(input.name);
  let first: Record<string, unknown> | undefined;
  let count = 0;
  for await (const piece of textPieces(input, options)) {
    const records = [...splitter.split(piece)];
    first ??= records[0]?.[0];
    count += records.length;
    yield records;
  }
  splitter.finish();
  const isTable = (value: unknown): boolean =>
    typeof value === "object" && value !== null && typeof (value as unknown[])[0] === "object";
  const values = Object.values(first ?? {});
  const hasColumns = values.every((value) => value?.constructor === Object);
  if (count !== 1 || !(hasColumns || values.some(isTable))) return;
  throw new FormatError(
    input.name,
    undefined,
    `it is one object, not a list of records. ${FOR_PANDAS}`,
  );
}
