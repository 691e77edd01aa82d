/** Splits text into rows and cells. A stray quote is read as text. @module */
import type { Papa, Parsed } from "../../common/packages.ts";
import { flag, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import type { TableParts } from "../cells/data_table.ts";
import { QUOTED_SIGN } from "../cells/cells.ts";
import { countLines } from "./text_pieces.ts";

/** The most characters in one row. A quote that is never closed would make one of the whole file. */
const MAX_ROW_LENGTH = 32e6;
/** Characters split at a time: few, to keep the collector's young generation small. */
const BATCH_LENGTH = 1 << 12;
/** A start that makes a spreadsheet run a cell as a formula, after any escaping apostrophes. */
export const FORMULA: RegExp = /^'*[=+\-@\t\r]/;

/** Some rows of a file that are not empty, trimmed, with the line that each starts on. */
export interface SplitRows {
  rows: string[][];
  lines: number[];
  /** For each row, how many rows before it in the file had no text in any cell. */
  emptyBefore: number[];
  /** The rows that start with a "#" outside quotes, as a comment does. */
  hashed: Set<string[]>;
  /** Only a CSV file has one. */
  delimiter?: string;
  /** A sheet's rows again, with its numbers as numbers. */
  values?: CellValue[][];
  sheet?: TableParts["sheet"];
}

/** Takes text in pieces that may end anywhere, and gives the rows that are complete. */
export class RowSplitter {
  /**
   * Papa Parse's inner parser, which is reusable. The wrapper that `papa.parse` builds on each call
   * keeps the rows alive until a full garbage collection, which doubles time and memory.
   */
  readonly #parser: InstanceType<Papa["Parser"]>;
  readonly #name: string;
  readonly #delimiter: string;
  readonly #quotes: boolean | undefined;
  #warnedOfQuotes = false;
  /** The number of cells in the last non-empty row. */
  #width = 0;
  /** The text of the unfinished row, and the line that it starts on. */
  #pending = "";
  #line: number;
  /** An unfinished row is tried again once it has doubled, so that a long one takes linear time. */
  #retryLength = 0;
  #emptyRows = 0;

  constructor(
    papa: Papa,
    name: string,
    delimiter: string,
    quotes: boolean | undefined,
    line: number = 1,
  ) {
    this.#line = line;
    this.#parser = new papa.Parser({ delimiter, newline: "\n" });
    this.#name = name;
    this.#delimiter = delimiter;
    this.#quotes = quotes;
  }

  *splitAll(text: string): Generator<SplitRows> {
    for (let at = 0; at < text.length; at += BATCH_LENGTH) {
      yield this.split(text.slice(at, at + BATCH_LENGTH), false);
    }
  }

  split(piece: string, isLast: boolean): SplitRows {
    const cells: SplitRows = {
      rows: [],
      lines: [],
      emptyBefore: [],
      hashed: new Set(),
      delimiter: this.#delimiter,
    };
    const text = this.#pending += piece;
    if (!isLast && text.length < Math.min(this.#retryLength, MAX_ROW_LENGTH)) return cells;
    const end = isLast ? text.length : text.lastIndexOf("\n");
    const firstLine = this.#line;
    const mayGoOn = !isLast && (this.#quotes || text.length <= MAX_ROW_LENGTH);
    const isComplete = end >= 0 && this.#addRows(text.slice(0, end), mayGoOn, cells);
    let rest = isComplete ? end + 1 : 0;
    for (let line = firstLine; !isComplete && line < this.#line; line++) {
      rest = text.indexOf("\n", rest) + 1;
    }
    this.#pending = text.slice(rest);
    this.#retryLength = 2 * this.#pending.length;
    if (this.#pending.length <= MAX_ROW_LENGTH) return cells;
    throw new FormatError(
      this.#name,
      this.#line,
      `a quote is not closed, or the row is over the limit of ${MAX_ROW_LENGTH} characters`,
    );
  }

  /** Adds the rows of whole lines. Returns false if the last goes on in a quoted cell. */
  #addRows(text: string, mayGoOn: boolean, cells: SplitRows): boolean {
    const delimiter = this.#delimiter;
    if (this.#quotes === false) {
      const lines = (delimiter === " " ? tidied(text, delimiter) : text).split("\n");
      for (const line of lines) this.#addRow(line.split(delimiter), false, cells);
      return true;
    }
    for (let start = 0; start <= text.length;) {
      const rest = text.slice(start);
      const { data, errors: [error] }: Parsed = this.#parser.parse(
        tidied(rest, delimiter),
        0,
        false,
      );
      if (data.length === 0) data.push([""]);
      const hasQuotes = rest.includes('"');
      const firstLine = this.#line;
      let lines: string[] | undefined;
      let k = 0;
      while (k < data.length && error?.row !== k && !(hasQuotes && this.#joinsRows(data[k]))) {
        const row = data[k++];
        const mayMatter = hasQuotes && (row.length === 1 || row[0].includes("#"));
        const isQuoted = mayMatter &&
          /^\s*"/.test((lines ??= rest.split("\n"))[this.#line - firstLine]);
        this.#addRow(row, hasQuotes, cells, isQuoted);
      }
      if (k === data.length) break;
      if (error?.row === k && error.code === "MissingQuotes" && mayGoOn) return false;
      for (let line = firstLine; line < this.#line; line++) start = text.indexOf("\n", start) + 1;
      const end = text.indexOf("\n", start);
      this.#addWithBareQuotes(text.slice(start, end < 0 ? undefined : end), data[k], cells);
      if (end < 0) break;
      start = end + 1;
    }
    return true;
  }

  /** Whether two stray quotes in a TSV file have merged lines that are each a complete row. */
  #joinsRows(row: string[]): boolean {
    if (this.#delimiter !== "\t" || this.#quotes || this.#width < 2) return false;
    if (!row.some((cell) => cell.includes("\n"))) return false;
    return row.join("\t").split("\n").every((line) =>
      !line || line.split("\t").length === this.#width
    );
  }

  /** Adds a line with stray quotes. `misread` is the row that strict CSV parsing made of it. */
  #addWithBareQuotes(line: string, misread: string[], cells: SplitRows): void {
    const delimiter = this.#delimiter;
    const row = splitLoosely(delimiter === " " ? tidied(line, delimiter) : line, delimiter);
    if (this.#quotes || (this.#width > 0 && row.length > this.#width)) {
      const reason = `a quote in ${show(misread.at(-1))} is not closed, or not doubled`;
      throw new FormatError(this.#name, this.#line, reason);
    }
    if (!this.#warnedOfQuotes) {
      warn(
        `${this.#name}: line ${this.#line} has a quote that is not closed, or not doubled, so such ` +
          `quotes are read as text. If the file uses no quoting, set quotes to false${
            flag("--quotes no")
          }`,
      );
    }
    this.#warnedOfQuotes = true;
    this.#addRow(row, false, cells, /^\s*"/.test(line));
  }

  /** `isQuoted` says whether the line starts with a quote. */
  #addRow(row: string[], maySpanLines: boolean, cells: SplitRows, isQuoted: boolean = false): void {
    const line = this.#line++;
    let isEmpty = true;
    for (let column = 0; column < row.length; column++) {
      if (maySpanLines) this.#line += countLines(row[column]);
      const cell = row[column].trim();
      row[column] = cell[0] === "'" && FORMULA.test(cell) && !QUOTED_SIGN.test(cell)
        ? cell.slice(1)
        : cell;
      isEmpty &&= cell === "";
    }
    // In a table of one column, "" is how a missing cell is told from an empty line.
    if (isEmpty && !(isQuoted && this.#width === 1)) this.#emptyRows++;
    else {
      this.#width = row.length;
      if (row[0][0] === "#" && !isQuoted) cells.hashed.add(row);
      cells.rows.push(row);
      cells.lines.push(line);
      cells.emptyBefore.push(this.#emptyRows);
    }
  }
}

/**
 * The cells of one line with stray quotes. A quoted cell ends at the next quote before a delimiter,
 * so `"a "b", c` gives `a "b` and `c`. An opening quote that is never closed is text.
 */
function splitLoosely(line: string, delimiter: string): string[] {
  const pieces = line.split(delimiter);
  const row: string[] = [];
  for (let k = 0; k < pieces.length; k++) {
    const first = k;
    const closes = (piece: string, at: number): boolean =>
      at >= first && piece.trimEnd().endsWith('"') && (at > first || piece.trim().length > 1);
    // A cell seldom contains a tab, so in TSV every tab separates and the quotes are text.
    const mayBeQuoted = delimiter !== "\t" && pieces[k].trimStart().startsWith('"');
    const last = mayBeQuoted ? pieces.findIndex(closes) : -1;
    if (last < 0) row.push(pieces[k]);
    else {
      row.push(pieces.slice(k, last + 1).join(delimiter).trim().slice(1, -1).replaceAll('""', '"'));
      k = last;
    }
  }
  return row;
}

/** Whole lines without the spaces that Papa Parse would misread. */
function tidied(text: string, delimiter: string): string {
  if (delimiter === " ") return text.replace(/[ \t]+/g, " ").replace(/^ | $/gm, "");
  if (delimiter === "\t" || !text.includes(' "')) return text;
  // A quote opens a cell only right after the delimiter, but people type a space between them.
  const parts: string[] = [];
  let from = 0;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
    let start = at;
    while (text[start - 1] === " ") start--;
    if (start > 0 && text[start - 1] !== "\n" && !text.endsWith(delimiter, start)) continue;
    parts.push(text.slice(from, start));
    from = at;
    at = text.indexOf('"', at + 1);
    while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
    if (at < 0) break;
  }
  return parts.join("") + text.slice(from);
}
