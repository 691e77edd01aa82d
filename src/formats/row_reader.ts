import { optionOr, plural, show } from "../common/text.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { type CsrMatrix, validMatrix } from "../matrix/csr_matrix.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import { DecimalScanner } from "./decimal.ts";
import { COLON, CR, LF, lineEnd, type LineParser, textOf, wordsOf } from "./line_parser.ts";

const SPACE = 32;
const TAB = 9;
const HASH = 35;
const TABLE_HINT = `To read it as a table, ${
  optionOr(
    "use readTable or readCsv, with its label",
    "give --label COLUMN (a name, or a number from 1), or use readCsv",
  )
}`;

/**
 * Reads lines of the form `number ... index:value ...`, for data files (one label) and model files
 * (coefficients). A quick pass on bytes takes ordinary lines. Any other line goes to a careful
 * pass on words, which reads it or says what is wrong with it.
 */
export class RowReader {
  /** The rows read so far, taken or not. */
  rows = 0;
  /** The lines whose indices had to be sorted. */
  readonly unsortedLines: number[] = [];
  readonly #parser: LineParser<unknown>;
  readonly #leadingCount: number;
  readonly #what: "label" | "coefficient";
  #builder = new CsrBuilder();
  /** The number of rows since the last `take`, and their leading numbers as [row][leadingCount]. */
  #waiting = 0;
  #leading = new Float64Array(0);
  readonly #scanner = new DecimalScanner();

  constructor(parser: LineParser<unknown>, what: "label" | "coefficient", leadingCount: number) {
    this.#parser = parser;
    this.#what = what;
    this.#leadingCount = leadingCount;
  }

  /** Reads the line at `start` and returns its end. */
  read(bytes: Uint8Array, start: number): number {
    if ((this.#waiting + 1) * this.#leadingCount > this.#leading.length) this.#grow();
    if (this.#waiting === 0) this.#builder.reserve(this.#parser.likelyValues);
    let end = this.#readQuickly(bytes, start);
    if (end < 0) {
      this.#builder.dropRow();
      end = lineEnd(bytes, start);
      const words = wordsOf(textOf(bytes, start, end));
      if (words.length === 0) return end;
      this.#readCarefully(words);
    }
    this.#builder.endRow();
    this.rows++;
    this.#waiting++;
    return end;
  }

  /** Hands over the rows that were read since the last call, with their leading numbers. */
  take(): [leading: Float64Array, x: CsrMatrix] {
    const x = validMatrix(this.#builder.finish());
    const leading = this.#leading.slice(0, this.#waiting * this.#leadingCount);
    this.forget();
    return [leading, x];
  }

  /** Drops the rows that `take` would give. */
  forget(): void {
    this.#builder = new CsrBuilder();
    this.#waiting = 0;
  }

  #grow(): void {
    const larger = new Float64Array(2 * (this.#waiting + 1) * this.#leadingCount);
    larger.set(this.#leading);
    this.#leading = larger;
  }

  /** Returns the line's end, or -1 to give up. */
  #readQuickly(bytes: Uint8Array, at: number): number {
    const scanner = this.#scanner;
    const builder = this.#builder;
    for (let k = 0; k < this.#leadingCount; k++) {
      while (bytes[at] === SPACE || bytes[at] === TAB) at++;
      const value = scanner.scan(bytes, at);
      if (Number.isNaN(value) || bytes[at = scanner.end] > SPACE) return -1;
      this.#leading[this.#waiting * this.#leadingCount + k] = value;
    }
    for (let previous = -1;;) {
      let byte = bytes[at];
      while (byte === SPACE || byte === TAB) byte = bytes[++at];
      if (byte === LF || byte === CR) return at;
      const first = at;
      let index = 0;
      for (; byte >= 48 && byte <= 57; byte = bytes[++at]) index = index * 10 + (byte - 48);
      if (at === first) {
        if (byte === HASH) return lineEnd(bytes, at);
        if ((at = afterQueryId(bytes, at)) < 0) return -1;
        continue;
      }
      if (byte !== COLON || index <= previous || index > MAX_INDEX) return -1;
      const value = scanner.scan(bytes, at + 1);
      if (Number.isNaN(value) || bytes[at = scanner.end] > SPACE) return -1;
      builder.add(previous = index, value);
    }
  }

  #readCarefully(words: string[]): void {
    const parser = this.#parser;
    const count = this.#leadingCount;
    const seen = new Set<number>();
    for (let k = 0; k < count; k++) {
      parser.attempt(() =>
        this.#leading[this.#waiting * count + k] = this.#leadingNumber(words, k)
      );
    }
    const rest = words.slice(words[0].includes(":") ? 0 : count).filter((word) =>
      !/^qid:\d+$/.test(word)
    );
    if (this.#what === "label" && rest.length > 0 && !words.some((word) => word.includes(":"))) {
      const reason = `the line has no index:value pairs, but ${show(rest[0])}. ${TABLE_HINT}`;
      return parser.fault(parser.error(reason));
    }
    const repeated = repeatedIndices(rest);
    let previous = -1;
    let isSorted = true;
    for (const word of rest) {
      parser.attempt(() => {
        const index = this.#indexOf(word);
        if (seen.has(index)) throw parser.error(`index ${index} is repeated, in ${show(word)}`);
        if (repeated.has(index)) seen.add(index);
        isSorted &&= index > previous;
        previous = index;
        this.#builder.add(
          index,
          parser.number(word.slice(word.indexOf(":") + 1), "the value in", word),
        );
      });
    }
    if (isSorted) return;
    this.#builder.sortRow();
    this.unsortedLines.push(parser.line);
  }

  #indexOf(word: string): number {
    const parser = this.#parser;
    const digits = /^([^:]*):/.exec(word)?.[1];
    if (digits === undefined) throw parser.error(`${show(word)} is not an index:value pair`);
    if (!/^\+?\d+$/.test(digits)) {
      throw parser.error(`the index in ${show(word)} is not a whole number from 0 up`);
    }
    if (Number(digits) <= MAX_INDEX) return Number(digits);
    throw parser.error(`the index in ${show(word)} is above the limit of ${MAX_INDEX}`);
  }

  #leadingNumber(words: string[], k: number): number {
    const parser = this.#parser;
    const word = words[k];
    const isLabel = this.#what === "label";
    if (word === undefined || word.includes(":")) {
      const wanted = isLabel ? "a label" : plural(this.#leadingCount, "coefficient");
      const found = word === undefined ? "it is cut off" : `it has ${show(word)}`;
      throw parser.error(`the line must start with ${wanted}, but ${found}`);
    }
    if (isLabel && /[,;]/.test(word) && !words.some((each) => each.includes(":"))) {
      throw parser.error(`${show(word)} looks like a row of a CSV table. ${TABLE_HINT}`);
    }
    if (isLabel && /^[-+]?\d+(,[-+]?\d+)+$/.test(word)) {
      throw parser.error(
        `the label ${show(word)} looks multi-label (or has a decimal comma). A row takes one ` +
          "label: train one model for each",
      );
    }
    if (isLabel && /^\p{L}/u.test(word) && !/^(nan|inf|infinity)$/i.test(word)) {
      throw parser.error(`the label ${show(word)} is not a finite number. ${TABLE_HINT}`);
    }
    return parser.number(word, `the ${this.#what}`);
  }
}

/** The indices that occur more than once. It sorts, since a line can have more than a Set holds. */
function repeatedIndices(words: readonly string[]): Set<number> {
  const sorted = Int32Array.from(words, (word) => parseInt(word, 10)).sort();
  return new Set(sorted.filter((index, k) => index === sorted[k + 1]));
}

/** The position after `qid:7`, or -1. */
function afterQueryId(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 113 || bytes[at + 1] !== 105 || bytes[at + 2] !== 100) return -1;
  if (bytes[at + 3] !== COLON) return -1;
  const first = at += 4;
  while (bytes[at] >= 48 && bytes[at] <= 57) at++;
  return at > first && bytes[at] <= SPACE ? at : -1;
}

/** The warning for lines whose indices were out of order. */
export function unsortedWarning(name: string, lines: readonly number[]): string {
  return `${name}, line ${lines[0]}: the indices are out of order and were sorted ` +
    `(${plural(lines.length, "line")} in all)`;
}
