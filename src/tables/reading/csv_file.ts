/** CSV and TSV text to cells and back. @module */
import { commonest } from "../../common/arrays.ts";
import { loadPapa, type Papa } from "../../common/packages.ts";
import { parseDecimal } from "../../common/text.ts";
import { isNeverRead, kindOfText, wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/streams.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { QUOTED_SIGN, textOf } from "../cells/cells.ts";
import { isVector } from "../cells/vectors.ts";
import { FORMULA, RowSplitter, type SplitRows } from "./row_splitter.ts";
import type { TableRange } from "./table_range.ts";
import { countLines, type TextOptions, textPieces } from "./text_pieces.ts";

/** In order of preference: a comma may also be a decimal mark. */
export const DELIMITERS: readonly string[] = ["\t", ";", "|", ","];
/** The delimiter is detected from so many rows, or from as many as these characters hold. */
const SAMPLE_ROWS = 100;
const SAMPLE_LENGTH = 1 << 22;
/** Signs alone, such as "+", "--" or "+/-", are not formulas and need no escaping. */
const SIGNS = /^([-+][-+/]*|[=@])$/;

export interface CellOptions extends TextOptions {
  /** " " stands for any run of spaces. */
  delimiter?: string;
  /** A delimiter to try first when `delimiter` is not given. */
  likelyDelimiter?: string;
  /** The lines above it are passed over, and those under it do not show the delimiter. */
  range?: TableRange;
  /** As in `CsvFormat`. */
  quotes?: boolean;
  /** Whether a line is one column's name, such as "body mass", and must not be split at spaces. */
  isName(line: string): boolean;
}

/** Splits a file into cells, some rows at a time. */
export async function* readCells(input: Input, options: CellOptions): AsyncGenerator<SplitRows> {
  const papa = await loadPapa();
  let splitter: RowSplitter | undefined;
  let head = "";
  let headLines = 0;
  const { top = 1, bottom = Infinity } = options.range ?? {};
  const start = (): RowSplitter => {
    checkKind(input.name, head);
    // Excel's way to name the delimiter.
    const declared = /^"?sep=(.)"?(?=\n)/.exec(head);
    head = head.slice(declared?.[0].length ?? 0);
    const own = headLines < bottom - top ? head : `${head.split("\n", bottom - top).join("\n")}\n`;
    const delimiter = options.delimiter || declared?.[1] || detectDelimiter(papa, own, options);
    return new RowSplitter(papa, input.name, delimiter, options.quotes, top);
  };
  let above = top - 1;
  for await (let text of textPieces(input, options)) {
    for (; above > 0 && text.includes("\n"); above--) text = text.slice(text.indexOf("\n") + 1);
    if (above > 0) continue;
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
  const { likelyDelimiter, isName, quotes } = options;
  if (quotes === false) text = text.replaceAll('"', "'");
  let best = " ";
  let bestShare = 0.4;
  for (const delimiter of likelyDelimiter ? [likelyDelimiter, ...DELIMITERS] : DELIMITERS) {
    const { data } = papa.parse<string[]>(text, { delimiter, newline: "\n", preview: SAMPLE_ROWS });
    const widths = data.filter((row) => row.some((cell) => cell.trim())).map((row) => row.length);
    const usual = commonest(widths);
    const share = widths.filter((width) => width === usual).length / widths.length;
    if (usual > 1 && share > bestShare) [best, bestShare] = [delimiter, share];
  }
  // A quote that is never closed hides the rows after it.
  if (best === " " && quotes === undefined && text.includes('"')) {
    const { errors } = papa.parse(text, { delimiter: " ", newline: "\n", preview: SAMPLE_ROWS });
    if (errors.length > 0) return detectDelimiter(papa, text, { ...options, quotes: false });
  }
  const firstLine = /\S.*/.exec(text)?.[0] ?? "";
  return best === " " && isName(firstLine.replaceAll('"', "")) ? "," : best;
}

/** One line of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function formatCells(cells: readonly CellValue[], delimiter: string = ","): string {
  return cells.map((cell) => {
    let text = isVector(cell) ? textOf(cell) : String(cell ?? "");
    const mayRun = FORMULA.test(text) && !SIGNS.test(text) && !QUOTED_SIGN.test(text) &&
      !QUOTED_SIGN.test(`'${text}`) &&
      Number.isNaN(parseDecimal(text.replace(",", ".")));
    if (mayRun) text = `'${text}`;
    const needsQuotes = text.includes(delimiter) || /["\r\n;\t]/.test(text);
    return needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
  }).join(delimiter);
}
