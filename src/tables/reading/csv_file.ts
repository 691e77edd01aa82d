/** CSV and TSV text to cells and back. @module */
import { loadPapa, type Papa, type Parsed } from "../../common/packages.ts";
import { parseDecimal, show } from "../../common/text.ts";
import { isNeverRead, kindOfText, wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/source.ts";
import { countLines, type TextOptions, textPieces } from "./text_pieces.ts";

/** In order of preference: a comma may also be a decimal mark. */
export const DELIMITERS: readonly string[] = ["\t", ";", "|", ","];
/** The delimiter is detected from so many rows, or from as many as these characters hold. */
const SAMPLE_ROWS = 100;
const SAMPLE_LENGTH = 1 << 22;
/** The most characters in one row. A quote that is never closed would make one of the whole file. */
const MAX_ROW_LENGTH = 32e6;
/** So few cells are alive at a time that the collector has no cause to enlarge its nursery. */
const BATCH_LENGTH = 1 << 12;
/** A spreadsheet takes a cell that starts so for a formula. */
const FORMULA = /^'*[=+\-@\t\r]/;
/** Signs with no operand, such as "+", "--" or "+/-", cannot be run. */
const SIGNS = /^([-+][-+/]*|[=@])$/;

/** Some rows of a file that are not empty, trimmed, with the line that each starts on. */
export interface Cells {
  rows: string[][];
  lines: number[];
  /** For each row, how many rows before it in the file had no text in any cell. */
  emptyBefore: number[];
  delimiter: string;
}

export interface CellOptions extends TextOptions {
  /** " " stands for any run of spaces. */
  delimiter?: string;
  /** Without that, one to try before the usual ones. */
  likelyDelimiter?: string;
  /** Whether a line is the name of one column. Its spaces then separate nothing. */
  isName(line: string): boolean;
}

/** Splits a file into cells, some rows at a time. */
export async function* readCells(input: Input, options: CellOptions): AsyncGenerator<Cells> {
  const papa = await loadPapa();
  let splitter: RowSplitter | undefined;
  let head = "";
  let headLines = 0;
  const start = (): RowSplitter => {
    checkKind(input.name, head);
    // Excel's way to name the delimiter.
    const declared = /^"?sep=(.)"?(?=\n)/.exec(head);
    head = head.slice(declared?.[0].length ?? 0);
    const delimiter = options.delimiter || declared?.[1] || detectDelimiter(papa, head, options);
    return new RowSplitter(papa, input.name, delimiter);
  };
  for await (const text of textPieces(input, options)) {
    if (splitter) yield* splitter.splitAll(text);
    else {
      head += text;
      if ((headLines += countLines(text)) <= SAMPLE_ROWS && head.length < SAMPLE_LENGTH) continue;
      splitter = start();
      yield* splitter.splitAll(head);
      head = "";
    }
  }
  splitter ??= start();
  yield* splitter.splitAll(head);
  yield splitter.split("", true);
}

function checkKind(name: string, head: string): void {
  const kind = kindOfText(head.slice(0, 4096));
  const isPairs = kind === "data" && /^\s*[^\s,;]+\s+\d+:[^\s,;:]+(\s|$)/.test(head);
  const isJson = /^\s*(\[\s*)?\{/.test(head);
  if (isNeverRead(kind) || kind === "model" || kind === "page" || isPairs || isJson) {
    throw new FormatError(name, undefined, wrongKind(kind ?? "json", "table"));
  }
}

/** The delimiter that gives most rows the same number of cells; else a space. */
function detectDelimiter(papa: Papa, text: string, options: CellOptions): string {
  const { likelyDelimiter, isName } = options;
  let best = " ";
  let bestShare = 0.4;
  for (const delimiter of likelyDelimiter ? [likelyDelimiter, ...DELIMITERS] : DELIMITERS) {
    const { data } = papa.parse<string[]>(text, { delimiter, newline: "\n", preview: SAMPLE_ROWS });
    const widths = data.filter((row) => row.some((cell) => cell.trim())).map((row) => row.length);
    const usual = commonest(widths);
    const share = widths.filter((width) => width === usual).length / widths.length;
    if (usual > 1 && share > bestShare) [best, bestShare] = [delimiter, share];
  }
  const firstLine = /\S.*/.exec(text)?.[0] ?? "";
  return best === " " && isName(firstLine.replaceAll('"', "")) ? "," : best;
}

/** The value that occurs most often; of several, the largest. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** Takes text in pieces that may end anywhere, and gives the rows that are complete. */
class RowSplitter {
  /**
   * The core of Papa Parse, which can be used again. What `papa.parse` builds around it for each
   * call keeps the rows alive until a full collection, which doubles the time and the memory.
   */
  readonly #parser: InstanceType<Papa["Parser"]>;
  readonly #name: string;
  readonly #delimiter: string;
  /** The text of the unfinished row, and the line that it starts on. */
  #pending = "";
  #line = 1;
  /** An unfinished row is tried again once it has doubled, so that a long one takes linear time. */
  #retryLength = 0;
  #emptyRows = 0;

  constructor(papa: Papa, name: string, delimiter: string) {
    this.#parser = new papa.Parser({ delimiter, newline: "\n" });
    this.#name = name;
    this.#delimiter = delimiter;
  }

  *splitAll(text: string): Generator<Cells> {
    for (let at = 0; at < text.length; at += BATCH_LENGTH) {
      yield this.split(text.slice(at, at + BATCH_LENGTH), false);
    }
  }

  split(piece: string, isLast: boolean): Cells {
    const cells: Cells = { rows: [], lines: [], emptyBefore: [], delimiter: this.#delimiter };
    const text = this.#pending += piece;
    if (!isLast && text.length < Math.min(this.#retryLength, MAX_ROW_LENGTH)) return cells;
    const end = isLast ? text.length : text.lastIndexOf("\n");
    const firstLine = this.#line;
    const isComplete = end >= 0 && this.#addRows(text.slice(0, end), isLast, cells);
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
  #addRows(text: string, isLast: boolean, cells: Cells): boolean {
    const delimiter = this.#delimiter;
    const { data, errors: [error] }: Parsed = this.#parser.parse(tidied(text, delimiter), 0, false);
    if (data.length === 0) data.push([""]);
    const hasQuotes = text.includes('"');
    for (let k = 0; k < data.length; k++) {
      const row = data[k];
      if (error?.row === k) {
        if (error.code === "MissingQuotes" && !isLast) return false;
        const reason = `a quote in ${show(row.at(-1))} is not closed, or not doubled`;
        throw new FormatError(this.#name, this.#line, reason);
      }
      const line = this.#line++;
      let isEmpty = true;
      for (let column = 0; column < row.length; column++) {
        if (hasQuotes) this.#line += countLines(row[column]);
        const cell = row[column].trim();
        row[column] = cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell;
        isEmpty &&= cell === "";
      }
      if (isEmpty) this.#emptyRows++;
      else {
        cells.rows.push(row);
        cells.lines.push(line);
        cells.emptyBefore.push(this.#emptyRows);
      }
    }
    return true;
  }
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

/** One line of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function formatCells(cells: readonly (string | number)[], delimiter: string = ","): string {
  return cells.map((cell) => {
    let text = String(cell);
    const mayRun = FORMULA.test(text) && !SIGNS.test(text) &&
      Number.isNaN(parseDecimal(text.replace(",", ".")));
    if (mayRun) text = `'${text}`;
    const needsQuotes = text.includes(delimiter) || /["\r\n;\t]/.test(text);
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  }).join(delimiter);
}
