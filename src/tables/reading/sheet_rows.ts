/** Streams one sheet of a workbook as rows of cells. @module */
import { plural } from "../../common/text.ts";
import { note, warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import { type Attributes, xmlTexts, type XmlVisitor } from "../../formats/xml.ts";
import type { ZipEntry } from "../../formats/zip.ts";
import type { SplitRows } from "./row_splitter.ts";
import { isoCell, numberCell, type NumberKind, textCell } from "./sheet_cells.ts";
import { columnOf } from "./table_range.ts";

/** The limit on the rows that have a value, times the columns up to the last value. */
const MAX_CELLS = 2e8;
const MAX_COLUMNS = 16384;
/** The first batch has so many rows, so that the table's top has one width. */
const FIRST_ROWS = 250;

type Cell = string | number;

/** What a workbook's sheets share. */
export interface Book {
  name: string;
  strings: readonly string[];
  /** By the number of a cell's style. */
  kinds: readonly NumberKind[];
  is1904: boolean;
  visit(entry: ZipEntry, visitor: XmlVisitor): AsyncIterable<void>;
}

/** Cells of one column that are merged, from a top row that has their value down to `bottom`. */
interface Merge {
  column: number;
  bottom: number;
  value?: Cell;
}

/** By their top rows. They stand after all cells, so this takes a pass of its own, which checks the checksum too. */
export async function* findMerges(
  entry: ZipEntry,
  merges: Map<number, Merge[]>,
): AsyncGenerator<void> {
  let rest = "";
  for await (const piece of xmlTexts(entry.chunks())) {
    const text = rest + piece;
    const end = Math.max(0, text.lastIndexOf("<"), text.length - 1000);
    rest = text.slice(end);
    const found = text.includes("mergeCell ")
      ? text.slice(0, end).matchAll(/<(?:\w+:)?mergeCell [^<]*?ref=["']([A-Z]+)(\d+):\1(\d+)["']/g)
      : [];
    for (const [, letters, top, bottom] of found) {
      const merge = { column: columnOf(letters), bottom: +bottom };
      if (!merges.get(+top)?.push(merge)) merges.set(+top, [merge]);
    }
    yield;
  }
}

/** Gathers the text of a string's runs, without its phonetic hints. */
export class StringReader {
  #text = "";
  #isInText = false;
  #isInHint = false;

  open(name: string): void {
    if (name === "rPh") this.#isInHint = true;
    else if (name === "t" || name === "v") this.#isInText = !this.#isInHint;
  }

  close(name: string): void {
    this.#isInText = false;
    if (name === "rPh") this.#isInHint = false;
  }

  add(text: string): void {
    if (this.#isInText) this.#text += text;
  }

  take(): string {
    const text = this.#text;
    this.#text = "";
    return text;
  }
}

/** The rows that are not empty, in batches. A row's line is its number in the sheet. */
export class SheetRows {
  readonly #book: Book;
  readonly #merges: ReadonlyMap<number, Merge[]>;
  readonly #text = new StringReader();
  #open: Merge[] = [];
  #done: [line: number, cells: Cell[]][] = [];
  #row: Cell[] = [];
  #line = 0;
  #isHidden = false;
  #column = -1;
  #type: string | undefined;
  #kind: NumberKind;
  #hasFormula = false;
  #width = 0;
  /** The rows with a value, those of them that are hidden, the formulas, and those of them with a result. */
  readonly #counts = { rows: 0, hidden: 0, formulas: 0, results: 0 };
  #given = 0;
  /** The columns that have a number which is shown as a percentage. */
  readonly #shares = new Set<number>();

  constructor(book: Book, merges: ReadonlyMap<number, Merge[]> = new Map()) {
    this.#book = book;
    this.#merges = merges;
  }

  async *read(entry: ZipEntry): AsyncGenerator<SplitRows> {
    const visitor: XmlVisitor = {
      open: (name, attribute) => this.#start(name, attribute),
      close: (name) => {
        if (name === "c") this.#endCell();
        else if (name === "row") this.#endRow();
        else this.#text.close(name);
      },
      text: (text) => this.#text.add(text),
    };
    for await (const _ of this.#book.visit(entry, visitor)) {
      yield this.#batch(this.#counts.rows >= FIRST_ROWS ? this.#done.splice(0) : []);
    }
    yield this.#batch(this.#done);
  }

  /** Says what the user may not see in a spreadsheet. */
  tell(): void {
    const { name } = this.#book;
    const { hidden, formulas, results } = this.#counts;
    if (hidden > 0) {
      note(
        `${name}: ${
          plural(hidden, "row is", "rows are")
        } hidden or filtered out, and read like the others`,
      );
    }
    if (formulas === 0 || results > 0) return;
    warn(
      `${name}: its formulas were never calculated, or all give 0, so they count as missing or as 0. ` +
        "Open the workbook in a spreadsheet, recalculate it and save it",
    );
  }

  /** A row or a cell with no reference follows the one before it. */
  #start(name: string, attribute: Attributes): void {
    if (name === "c") {
      const place = attribute("r");
      this.#column = place ? columnOf(place) : this.#column + 1;
      this.#type = attribute("t");
      this.#kind = this.#book.kinds[+(attribute("s") ?? 0)];
      this.#hasFormula = false;
      this.#text.take();
    } else if (name === "row") {
      this.#line = Number(attribute("r")) || this.#line + 1;
      this.#isHidden = /^(1|true)$/.test(attribute("hidden") ?? "");
      this.#column = -1;
    } else if (name === "f") this.#hasFormula = true;
    // Some writers put a value before an inline string.
    else if (name === "is") this.#text.take();
    else this.#text.open(name);
  }

  #endCell(): void {
    const text = this.#text.take();
    if (this.#hasFormula) this.#counts[text === "" || text === "0" ? "formulas" : "results"]++;
    const cell = text.trim() && this.#cellOf(text);
    if (cell === "") return;
    if (!(this.#column >= 0 && this.#column < MAX_COLUMNS)) {
      throw this.#damage("a cell lies outside the sheet");
    }
    while (this.#row.length < this.#column) this.#row.push("");
    this.#row[this.#column] = cell;
  }

  #cellOf(text: string): Cell {
    const { strings, is1904 } = this.#book;
    switch (this.#type) {
      case "s":
        if (strings[+text] === undefined) throw this.#damage("a cell's text is missing");
        return strings[+text];
      case "b":
        return `${/^(1|true)$/i.test(text.trim())}`;
      case "e":
        return "";
      case "d":
        return isoCell(text.trim());
      case "str":
      case "inlineStr":
        return textCell(text);
    }
    if (this.#kind === "percent") this.#shares.add(this.#column);
    return Number.isNaN(+text) ? textCell(text) : numberCell(+text, this.#kind, is1904);
  }

  #endRow(): void {
    const [row, line] = [this.#row, this.#line];
    if (row.length === 0) return;
    this.#row = [];
    if (this.#merges.size > 0) {
      this.#open = this.#open.filter(({ bottom }) => bottom >= line);
      for (const { column, value } of this.#open) {
        while (row.length <= column) row.push("");
        row[column] = value!;
      }
      for (const merge of this.#merges.get(line) ?? []) {
        if ((row[merge.column] ?? "") !== "") {
          this.#open.push({ ...merge, value: row[merge.column] });
        }
      }
    }
    this.#done.push([line, row]);
    this.#counts.hidden += +this.#isHidden;
    this.#width = Math.max(this.#width, row.length);
    if (++this.#counts.rows * this.#width <= MAX_CELLS) return;
    const reason = `the sheet spans more than ${MAX_CELLS} cells, which is the limit`;
    throw new FormatError(this.#book.name, undefined, reason);
  }

  #batch(done: readonly [line: number, cells: Cell[]][]): SplitRows {
    const values = done.map(([, cells]) => {
      while (cells.length < this.#width) cells.push("");
      return cells;
    });
    const rows = values.map((cells) => cells.map(String));
    // A sheet has no quotes to protect a row, so only a cell on its own can be a comment.
    const hashed = rows.filter((row) =>
      row[0][0] === "#" && row.length > 1 && !row.slice(1).some(Boolean)
    );
    return {
      rows,
      values,
      sheet: { showsShares: (number) => this.#shares.has(number - 1) },
      lines: done.map(([line]) => line),
      emptyBefore: done.map(([line]) => line - ++this.#given),
      hashed: new Set(hashed),
    };
  }

  #damage(reason: string): FormatError {
    return new FormatError(this.#book.name, this.#line, `the workbook is damaged: ${reason}`);
  }
}
