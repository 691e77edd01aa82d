/** Finds the table among a file's cells: its header, its width and its decimal mark. @module */
import { sequence } from "../common/arrays.ts";
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { type Cells, parseCells } from "../formats/csv_file.ts";
import { FormatError } from "../formats/format_error.ts";
import { type Input, readWhole } from "../io/source.ts";
import { looksNumeric, ONE_GROUP } from "./cells.ts";
import { looseName, MISSING_VALUES, type TableParts } from "./data_table.ts";
import { type Expectation, findStart } from "./table_start.ts";

/** The rows at the top that decide what is a title and what is a header. */
const SAMPLE_ROWS = 200;

/** How a CSV file is written. Whatever is not given is detected. */
export interface CsvFormat {
  /** What separates the cells; " " stands for any run of spaces. */
  delimiter?: string;
  /** Whether a row names the columns. */
  header?: boolean;
  /** The decimal mark. */
  decimal?: "." | ",";
  /** The encoding of a file with no byte-order mark, such as "windows-1250" or "shift_jis". */
  encoding?: string;
  /** The texts that stand for a missing value. Default: empty, NA, N/A, #N/A, NaN, null and ?. */
  missingValues?: readonly string[];
}

export const FORMAT_OPTIONS: readonly string[] = [
  "delimiter",
  "header",
  "decimal",
  "encoding",
  "missingValues",
];

/** Takes a fault; it may throw it. */
export type Report = (error: FormatError) => void;

export function raise(error: Error): never {
  throw error;
}

/** How `readTable` goes about it, apart from the file's format. */
export interface Reading {
  expected: Expectation;
  report?: Report;
  /** Keep the column of row names too. */
  keepsAll?: boolean;
}

export async function readTable(
  input: Input,
  format: CsvFormat,
  { expected, report = raise, keepsAll }: Reading,
): Promise<TableParts> {
  if (format.decimal !== undefined && format.decimal !== "." && format.decimal !== ",") {
    throw new RangeError(`The decimal mark must be "." or ",", not ${show(format.decimal)}`);
  }
  const { name } = input, cells = await readCells(input, format, expected), { delimiter } = cells;
  const missingValues = ["", ...format.missingValues ?? MISSING_VALUES];
  const { first, header, doubt } = findStart(
    cells.rows.slice(0, SAMPLE_ROWS),
    format.header,
    expected,
    missingValues,
  );
  const body = cells.rows.slice(first), topLine = cells.lines[header ? first - 1 : first];
  if (body.length === 0) throw new FormatError(name, undefined, "it has no rows");
  if (doubt) warn(`${name}: line ${topLine} ${doubt}`);

  const kept = usedColumns(header, body);
  if (header?.[kept[0]] === "" && !keepsAll) {
    warn(`${name}: the first column has no name, so it is taken for row numbers and left out`);
    kept.shift();
  }
  const columns = kept.map((k) => header?.[k] || (header && keepsAll ? "" : String(k + 1)));
  const repeated = columns.find((column, k) => columns.indexOf(column) !== k);
  if (repeated) throw new FormatError(name, topLine, `the column ${show(repeated)} is repeated`);

  const table: TableParts = {
    name,
    columns,
    numbers: kept.map((k) => k + 1),
    hasHeader: header !== undefined,
    rows: [],
    positions: [],
    lines: [],
    emptyRows:
      cells.emptyLines.filter((line) => line > topLine && line < cells.lines.at(-1)!).length,
    delimiter,
    decimal: format.decimal ?? detectDecimal(name, { ...cells, rows: body }),
    missingValues,
  };
  const width = kept.at(-1)! + 1, padded = (header ?? body[0]).length;
  let position = 0;
  body.forEach((row, k) => {
    const line = cells.lines[first + k],
      fault = (reason: string): void =>
        report(new FormatError(name, line, `${show(row.join(delimiter))} ${reason}`));
    const fits = row.length >= width && row.slice(padded).every((cell) => cell === "");
    if (row[0].startsWith("#") && (!fits || `${row[0]}${delimiter}`.startsWith("# "))) return;
    position++;
    if (!fits) {
      const cause = row.length > width
        ? ". Is there a decimal comma, or a delimiter in a cell without quotes?"
        : "";
      return fault(`has ${plural(row.length, "cell")}, not ${width}${cause}`);
    }
    if (header?.every((cell, at) => cell === row[at] && !looksNumeric(cell))) {
      return fault("repeats the header");
    }
    table.rows.push(row.length === kept.length ? row : kept.map((at) => row[at]));
    table.positions.push(position - 1);
    table.lines!.push(line);
  });
  return table;
}

async function readCells(input: Input, format: CsvFormat, { names }: Expectation): Promise<Cells> {
  const bytes = await readWhole(input), cells = await parseCells(bytes, input.name, format);
  // A file of one column has no delimiter to detect, and its spaces separate nothing.
  const isOneColumn = cells.delimiter === " " && !format.delimiter &&
    names.some((name) => looseName(name) === looseName(cells.rows[0]?.join("") ?? ""));
  return isOneColumn ? await parseCells(bytes, input.name, { ...format, delimiter: "," }) : cells;
}

/** Spreadsheets pad rows with empty cells. Without a header, only those at the end can be padding. */
function usedColumns(header: string[] | undefined, body: string[][]): number[] {
  const all = Array.from(sequence((header ?? body[0]).length));
  const used = all.filter((k) => header?.[k] || body.some((row) => row[k]));
  return header ? used : all.slice(0, used.at(-1)! + 1);
}

function detectDecimal(name: string, { rows, delimiter }: Cells): TableParts["decimal"] {
  let commas = false, points = false, groupedComma = false, groupedPoint = "";
  for (const row of rows) {
    for (const cell of row) {
      const mark = /^[-+\u2212]?\d*([.,])\d+([eE][-+]?\d+)?$/.exec(cell)?.[1];
      if (!mark) continue;
      if (!ONE_GROUP.test(cell)) mark === "," ? commas = true : points = true;
      else if (mark === ",") groupedComma = true;
      else groupedPoint = cell;
    }
    if (points || commas) return points ? "." : ",";
  }
  if (delimiter !== ";") return undefined;
  if (groupedComma) return ",";
  if (groupedPoint) {
    warn(
      `${name}: the point in ${
        show(groupedPoint)
      } is read as a decimal point, not as a thousands separator`,
    );
  }
  return ".";
}
