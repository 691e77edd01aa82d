/** CSV and TSV text to cells and back. @module */
import { parseDecimal, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { sniffEncoding } from "./encoding.ts";
import { kindOfText, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";

/** The part of Papa Parse that is used. */
interface Papa {
  parse(text: string, options: { delimiter: string; newline: "\n"; preview?: number }): {
    data: string[][];
    errors: { row?: number; code: string }[];
  };
}

/** In order of preference: a comma may also be a decimal mark. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_ROWS = 100;
/** A spreadsheet takes a cell that starts so for a formula. */
const FORMULA = /^'*[=+\-@\t\r]/;

/** A file's rows that are not empty, trimmed, with the line that each starts on. */
export interface Cells {
  rows: string[][];
  lines: number[];
  /** The lines that were left out for having no text in any cell. */
  emptyLines: number[];
  delimiter: string;
}

function decode(bytes: Uint8Array, name: string, given?: string): string {
  const encoding = sniffEncoding(bytes).encoding ?? given;
  if (encoding) return new TextDecoder(encoding).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    warn(
      `${name} is not UTF-8, and is read as Windows-1252. If its text looks wrong, set the encoding (--encoding)`,
    );
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** The delimiter that gives most rows the same number of cells; else a space. */
function detectDelimiter(papa: Papa, text: string): string {
  let best = " ", bestShare = 0.4;
  for (const delimiter of DELIMITERS) {
    const { data } = papa.parse(text.slice(0, 1 << 22), {
      delimiter,
      newline: "\n",
      preview: SAMPLE_ROWS,
    });
    const widths = data.filter((row) => row.join("").trim() !== "").map((row) => row.length);
    const usual = commonest(widths),
      share = widths.filter((width) => width === usual).length / widths.length;
    if (usual > 1 && share > bestShare) [best, bestShare] = [delimiter, share];
  }
  return best;
}

/** The value that occurs most often; of several, the largest. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** Splits a file into cells. A delimiter of " " stands for any run of spaces. */
export async function parseCells(
  bytes: Uint8Array,
  name: string,
  options: { delimiter?: string; encoding?: string },
): Promise<Cells> {
  // Loaded on first use, so that the rest of the library runs no npm code. The specifier is written
  // out because a module imported by URL has no import map.
  // deno-lint-ignore no-import-prefix
  const papa: Papa = (await import("npm:papaparse@5.7.2")).default;
  let text = decode(bytes, name, options.encoding).replace(/\r\n?/g, "\n").replaceAll("\x1a", "");
  const kind = kindOfText(text.slice(0, 4096));
  const isPairs = kind === "data" && /^\s*[^\s,;]+\s+\d+:[^\s,;:]+(\s|$)/.test(text);
  if (
    kind === "binary" || kind === "model" || kind === "page" || isPairs ||
    /^\s*(\[\s*)?\{/.test(text)
  ) {
    throw new FormatError(name, undefined, wrongKind(kind!, "table"));
  }
  // Excel's way to name the delimiter.
  const declared = /^"?sep=(.)"?(?=\n)/.exec(text);
  text = text.slice(declared?.[0].length ?? 0);
  const delimiter = options.delimiter ?? declared?.[1] ?? detectDelimiter(papa, text);
  if (delimiter === " ") text = text.replace(/^[ \t]+|[ \t]+$/gm, "").replace(/[ \t]+/g, " ");
  // A quote opens a cell only right after the delimiter, but people type a space between them.
  else if (delimiter !== "\t") {
    text = text.replace(/"(?:[^"]|"")*"|(?<=^|[,;|]) +(?=")/gm, (match) => match.trim());
  }

  const { data, errors } = papa.parse(text, { delimiter, newline: "\n" });
  const cells: Cells = { rows: [], lines: [], emptyLines: [], delimiter };
  let line = 1;
  data.forEach((row, k) => {
    if (errors[0]?.row === k) {
      throw new FormatError(
        name,
        line,
        `a quote in ${show(row.at(-1))} is not closed, or not doubled`,
      );
    }
    const start = line++;
    let isEmpty = true;
    row.forEach((cell, column) => {
      if (cell.includes("\n")) line += cell.split("\n").length - 1;
      cell = cell.trim();
      row[column] = cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell;
      isEmpty &&= cell === "";
    });
    if (isEmpty) return void cells.emptyLines.push(start);
    cells.rows.push(row);
    cells.lines.push(start);
  });
  return cells;
}

/** One line of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function formatCells(cells: readonly (string | number)[], delimiter: string = ","): string {
  return cells.map((cell) => {
    let text = String(cell);
    if (FORMULA.test(text) && Number.isNaN(parseDecimal(text.replace(",", ".")))) text = `'${text}`;
    const needsQuotes = text.includes(delimiter) || /["\r\n;\t]/.test(text);
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  }).join(delimiter);
}
