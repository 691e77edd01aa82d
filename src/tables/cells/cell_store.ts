/**
 * Keeps a file's cells in typed columns, at 2 or 4 bytes a cell, and gives back the exact text of
 * each. So a column's kind can be decided after the last row, and again for another schema.
 *
 * A cell is one integer: payload << 5 | form. For a short decimal number, the payload is its digits
 * and the form is its count of places, plus COMMA for a decimal comma: "-1.25" is -125 << 5 | 2.
 * For the forms TEXT and VECTOR, the payload is an index into its block's texts or the vectors.
 * @module
 */
import { POWERS_OF_TEN } from "../../formats/decimal.ts";
import { isVector, type Vector } from "./vectors.ts";

/** A number, text or vector, and null where a record has no value. */
export type CellValue = string | number | Vector | null;
/** The mark between a number's whole part and its places. */
export type DecimalMark = "." | ",";

/**
 * The cells of a file or of records.
 * @internal
 */
export interface CellStore {
  readonly length: number;
  cell(row: number, column: number): CellValue;
  /** The cell's number if that is known without reading text, else NaN. */
  quickNumber(row: number, column: number, decimal: DecimalMark | undefined): number;
  /** The line that a file's row starts on. */
  line(row: number): number | undefined;
  /** The row's position among all that were read, faulty ones too. */
  position(row: number): number;
}

/** A store that is filled a row at a time, and can be read after `flush`. */
export interface GrowingCells extends CellStore {
  /** Cells that the row lacks are empty. */
  add(row: readonly CellValue[], line: number, position: number): void;
  flush(): CellStore;
}

const FORM_BITS = 5;
const FORM = (1 << FORM_BITS) - 1;
const TEXT = 15;
const COMMA = 16;
/** A comma with no places, which no number has. */
const VECTOR = COMMA;
const MAX_DIGITS = 2 ** (31 - FORM_BITS) - 1;
/** The first text of every block is "". */
const EMPTY = TEXT;
const BLOCK_CELLS = 1 << 15;
const RECENT_TEXTS = 256;

/** Each row's line or position in a block, or just the first if they are consecutive. */
type Numbering = Int32Array | Float64Array | number;

interface CellBlock {
  /** [column][row], without the columns at the end that are empty. */
  codes: Int16Array | Int32Array;
  rows: number;
  /** Text k runs from `starts[k]` up to `starts[k + 1]`. */
  texts: string;
  starts: Int32Array;
  lines: Numbering;
  positions: Numbering;
}

/** The code of a number if `unpack` gives back exactly this text, else TEXT. */
function pack(text: string): number {
  const first = text.charCodeAt(0) === 45 ? 1 : 0;
  let digits = 0;
  let mark = text.length;
  let form = 0;
  for (let at = first; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 48 && code <= 57) digits = 10 * digits + code - 48;
    else if ((code === 46 || code === 44) && mark === text.length) {
      const places = text.length - 1 - (mark = at);
      if (places === 0 || places >= TEXT) return TEXT;
      form = code === 44 ? places | COMMA : places;
    } else return TEXT;
  }
  const hasLeadingZero = mark > first + 1 && text.charCodeAt(first) === 48;
  if (mark === first || hasLeadingZero || digits > MAX_DIGITS || (first && !digits)) return TEXT;
  return (first ? -digits : digits) << FORM_BITS | form;
}

function unpack(code: number): string {
  const places = code & TEXT;
  if (places === 0) return String(code >> FORM_BITS);
  const digits = String(Math.abs(code >> FORM_BITS)).padStart(places + 1, "0");
  const mark = code & COMMA ? "," : ".";
  return `${code < 0 ? "-" : ""}${digits.slice(0, -places)}${mark}${digits.slice(-places)}`;
}

function numbering(values: number[]): Numbering {
  const last = values.at(-1)!;
  if (last - values[0] === values.length - 1) return values[0];
  return last < 2 ** 31 ? Int32Array.from(values) : Float64Array.from(values);
}

/** It takes texts and vectors. */
export class PackedCells implements GrowingCells {
  length = 0;
  readonly #width: number;
  /** A block has 2^shift rows. */
  readonly #shift: number;
  readonly #blocks: CellBlock[] = [];
  readonly #vectors: Vector[] = [];

  /** A cache of sliced texts: a reused string keeps its hash, which speeds up Map lookups. */
  readonly #recentBlocks = new Array<CellBlock | undefined>(RECENT_TEXTS).fill(undefined);
  readonly #recentPositions = new Int32Array(RECENT_TEXTS);
  readonly #recentTexts = new Array<string>(RECENT_TEXTS).fill("");

  /** The block that is being filled. Its codes are [row][column]. */
  #codes: Int32Array;
  #texts: string[] = [""];
  #known = new Map<string, number>();
  #lines: number[] = [];
  #positions: number[] = [];

  constructor(width: number) {
    this.#width = width;
    this.#shift = Math.max(0, Math.floor(Math.log2(BLOCK_CELLS / width)));
    this.#codes = new Int32Array(width << this.#shift);
  }

  add(row: readonly CellValue[], line: number, position: number): void {
    const codes = this.#codes;
    const start = this.#lines.length * this.#width;
    for (let column = 0; column < this.#width; column++) {
      const text = row[column] as string | Vector;
      if (isVector(text)) {
        codes[start + column] = this.#vectors.push(text) - 1 << FORM_BITS | VECTOR;
        continue;
      }
      const code = text ? pack(text) : EMPTY;
      codes[start + column] = text && code === TEXT ? this.#keep(text) << FORM_BITS | TEXT : code;
    }
    this.#lines.push(line);
    this.#positions.push(position);
    if (++this.length % (1 << this.#shift) === 0) this.#closeBlock();
  }

  #keep(text: string): number {
    // Long numbers seldom repeat, so looking for them would only take time.
    const mayRepeat = text.length < 9 || text.charCodeAt(0) > 57;
    const known = mayRepeat ? this.#known.get(text) : undefined;
    if (known !== undefined) return known;
    if (mayRepeat) this.#known.set(text, this.#texts.length);
    return this.#texts.push(text) - 1;
  }

  flush(): this {
    if (this.#lines.length > 0) this.#closeBlock();
    this.#codes = new Int32Array(0);
    return this;
  }

  #closeBlock(): void {
    const rows = this.#lines.length;
    const width = this.#width;
    const open = this.#codes;
    let used = 0;
    let isSmall = true;
    for (let row = 0, at = 0; row < rows; row++) {
      for (let column = 0; column < width; column++, at++) {
        if (column >= used && open[at] !== EMPTY) used = column + 1;
        if (open[at] !== open[at] << 16 >> 16) isSmall = false;
      }
    }
    const codes = isSmall ? new Int16Array(rows * used) : new Int32Array(rows * used);
    for (let column = 0, at = 0; column < used; column++) {
      for (let row = 0; row < rows; row++) codes[at++] = open[row * width + column];
    }
    const starts = new Int32Array(this.#texts.length + 1);
    this.#texts.forEach((text, k) => starts[k + 1] = starts[k] + text.length);
    this.#blocks.push({
      codes,
      rows,
      texts: this.#texts.join(""),
      starts,
      lines: numbering(this.#lines),
      positions: numbering(this.#positions),
    });
    this.#texts = [""];
    this.#known = new Map();
    this.#lines = [];
    this.#positions = [];
  }

  #code(row: number, column: number): number {
    const { codes, rows } = this.#blocks[row >>> this.#shift];
    const at = column * rows + (row & ((1 << this.#shift) - 1));
    return at < codes.length ? codes[at] : EMPTY;
  }

  cell(row: number, column: number): string | Vector {
    const code = this.#code(row, column);
    if ((code & FORM) === VECTOR) return this.#vectors[code >> FORM_BITS];
    if ((code & FORM) !== TEXT) return unpack(code);
    const block = this.#blocks[row >>> this.#shift];
    const at = code >> FORM_BITS;
    const slot = at % RECENT_TEXTS;
    if (this.#recentBlocks[slot] !== block || this.#recentPositions[slot] !== at) {
      this.#recentBlocks[slot] = block;
      this.#recentPositions[slot] = at;
      this.#recentTexts[slot] = block.texts.slice(block.starts[at], block.starts[at + 1]);
    }
    return this.#recentTexts[slot];
  }

  quickNumber(row: number, column: number, decimal: DecimalMark | undefined): number {
    const code = this.#code(row, column);
    const form = code & FORM;
    if (form === 0) return code >> FORM_BITS;
    if (form === TEXT || form === VECTOR || (form > COMMA) !== (decimal === ",")) return NaN;
    // Both numbers are exact, so the quotient is rounded as the text would be.
    return (code >> FORM_BITS) / POWERS_OF_TEN[form & TEXT];
  }

  line(row: number): number {
    return this.#numberOf(row, "lines");
  }

  position(row: number): number {
    return this.#numberOf(row, "positions");
  }

  #numberOf(row: number, kind: "lines" | "positions"): number {
    const numbers = this.#blocks[row >>> this.#shift][kind];
    const at = row & ((1 << this.#shift) - 1);
    return typeof numbers === "number" ? numbers + at : numbers[at];
  }
}

/** Some rows and columns of a store, with no copy of the cells. */
export class CellView implements CellStore {
  readonly length: number;
  readonly #store: CellStore;
  readonly #rows?: Int32Array;
  readonly #columns?: readonly number[];

  /** Omit `rows` or `columns` to keep all of them. */
  constructor(store: CellStore, rows?: Int32Array, columns?: readonly number[]) {
    this.length = rows?.length ?? store.length;
    if (store instanceof CellView) {
      const [oldRows, oldColumns] = [store.#rows, store.#columns];
      if (oldRows) rows = rows?.map((row) => oldRows[row]) ?? oldRows;
      if (oldColumns) columns = columns?.map((column) => oldColumns[column]) ?? oldColumns;
      store = store.#store;
    }
    this.#store = store;
    this.#rows = rows;
    this.#columns = columns;
  }

  cell(row: number, column: number): CellValue {
    return this.#store.cell(this.#rows?.[row] ?? row, this.#columns?.[column] ?? column);
  }

  quickNumber(row: number, column: number, decimal: DecimalMark | undefined): number {
    const own = this.#columns?.[column] ?? column;
    return this.#store.quickNumber(this.#rows?.[row] ?? row, own, decimal);
  }

  line(row: number): number | undefined {
    return this.#store.line(this.#rows?.[row] ?? row);
  }

  position(row: number): number {
    return this.#store.position(this.#rows?.[row] ?? row);
  }
}
