/** Finds the table among a file's cells: its header, its width and its decimal mark. @module */
import { sequence } from "../common/arrays.ts";
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { type Cells, commonest, parseCells } from "../formats/csv_file.ts";
import { FormatError } from "../formats/format_error.ts";
import { type Input, readWhole } from "../io/source.ts";
import { looksNumeric, ONE_GROUP } from "./cells.ts";
import { looseName, MISSING_VALUES, type TableParts } from "./data_table.ts";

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

/** `names` are columns that are expected, which helps to find the header. */
export async function readTable(
  input: Input,
  format: CsvFormat,
  names: readonly string[],
  report: Report = raise,
): Promise<TableParts> {
  if (format.decimal !== undefined && format.decimal !== "." && format.decimal !== ",") {
    throw new RangeError(`The decimal mark must be "." or ",", not ${show(format.decimal)}`);
  }
  const { name } = input, cells = await parseCells(await readWhole(input), name, format);
  const missingValues = ["", ...format.missingValues ?? MISSING_VALUES];
  const [first, hasHeader] = findStart(
    cells.rows.slice(0, SAMPLE_ROWS),
    format.header,
    names,
    missingValues,
  );
  const start = first + (hasHeader ? 1 : 0), top = cells.rows[first];
  if (start >= cells.rows.length) throw new FormatError(name, undefined, "it has no rows");

  // Spreadsheets pad rows with empty cells, and pandas writes its index under no name.
  const body = cells.rows.slice(start);
  const isUsed = (k: number): boolean => (hasHeader && top[k] !== "") || body.some((row) => row[k]);
  let kept = Array.from(sequence(top.length)).filter(isUsed);
  if (hasHeader && kept[0] === 0 && top[0] === "") {
    warn(`${name}: the first column has no name, so it is taken for row numbers and left out`);
    kept = kept.slice(1);
  }
  const columns = kept.map((k, at) => hasHeader && top[k] ? top[k] : String(at + 1));
  const repeated = columns.find((column, k) => columns.indexOf(column) !== k);
  if (repeated) {
    throw new FormatError(name, cells.lines[first], `the column ${show(repeated)} is repeated`);
  }

  const table: TableParts = {
    name,
    columns,
    hasHeader,
    rows: [],
    positions: [],
    lines: [],
    delimiter: cells.delimiter,
    missingValues,
  };
  const width = kept.at(-1)! + 1;
  body.forEach((row, position) => {
    const line = cells.lines[start + position];
    if (row.length < width || row.slice(top.length).some((cell) => cell !== "")) {
      const cause = row.length > width
        ? ". Is there a decimal comma, or a delimiter in a cell without quotes?"
        : "";
      return report(
        new FormatError(
          name,
          line,
          `${show(row.join(cells.delimiter))} has ${
            plural(row.length, "cell")
          }, not ${width}${cause}`,
        ),
      );
    }
    table.rows.push(row.length === kept.length ? row : kept.map((k) => row[k]));
    table.positions.push(position);
    table.lines!.push(line);
  });
  table.decimal = format.decimal ?? detectDecimal(name, { ...cells, rows: body });
  return table;
}

/** The first row of the table, after any title, and whether it is a header. */
function findStart(
  rows: string[][],
  header: boolean | undefined,
  names: readonly string[],
  missing: readonly string[],
): [number, boolean] {
  const filled = (row: string[]): string[] => row.filter((cell) => cell !== "");
  const width = commonest(rows.map((row) => row.findLastIndex((cell) => cell !== "") + 1));
  const wanted = new Set(names.filter((name) => !/^\d+$/.test(name)).map(looseName));
  const hits = rows.map((row) =>
    filled(row).length < width / 2 ? 0 : row.filter((cell) => wanted.has(looseName(cell))).length
  );
  const most = Math.max(0, ...hits);
  const isTitle = (row: string[]): boolean =>
    row[0].startsWith("#")
      ? filled(row).length !== width
      : (filled(row).length <= width / 2 || row.length < width) && !looksNumeric(filled(row)[0]) &&
        (filled(row).length === 1 || row.length < width || !row.some(looksNumeric));
  const first = Math.max(0, rows.findIndex((row) => !isTitle(row)));
  // A name far down is a cell's text, not a header.
  if (
    most > 0 && header !== false &&
    (most > 1 ||
      !rows.slice(first, hits.indexOf(most)).some((row) =>
        filled(row).length >= width && row.some(looksNumeric)
      ))
  ) {
    return [hits.indexOf(most), true];
  }
  return [first, header ?? looksLikeHeader(rows[first] ?? [], rows.slice(first + 1), missing)];
}

function looksLikeHeader(top: string[], rest: string[][], missing: readonly string[]): boolean {
  const below = top.map((_, k) =>
    rest.map((row) => row[k] ?? "").filter((cell) => !missing.includes(cell))
  );
  const numeric = top.map((_, k) => k).filter((k) =>
    below[k].length > 0 && below[k].every(looksNumeric)
  );
  if (numeric.some((k) => !looksNumeric(top[k]) && !missing.includes(top[k]))) return true;
  // pandas names columns 0, 1, 2, ...
  if (top.length > 3 && top.slice(0, -1).every((cell, k) => cell === String(k))) return true;
  return numeric.length === 0 &&
    top.every((cell, k) => !looksNumeric(cell) && !below[k].includes(cell));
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
