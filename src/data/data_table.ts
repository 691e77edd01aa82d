import { sequence } from "../common/arrays.ts";
import { listed, show } from "../common/text.ts";
import { Displayable, type Summary } from "../display/summary.ts";
import { FormatError } from "../formats/format_error.ts";
import { checkPosition } from "../matrix/shape.ts";

/** A column's name, or its number counted from 1. */
export type ColumnName = string | number;

/**
 * A table as it was read. A cell is a number or text, and null where a record has no value.
 * @internal
 */
export interface TableParts {
  /** The file's name, for messages. */
  name: string;
  columns: string[];
  /** Each column's number in the file, which counts the columns that were left out too. */
  numbers?: number[];
  hasHeader: boolean;
  rows: (string | number | null)[][];
  /** Each row's position among the rows first read, and for a file the line that it starts on. */
  positions: number[];
  lines?: number[];
  /** How many empty rows lay between the others. */
  emptyRows?: number;
  delimiter?: string;
  /** The decimal mark of numbers in text; undefined where a comma might also group thousands. */
  decimal?: "." | ",";
  /** The texts that stand for a missing value. */
  missingValues: readonly string[];
}

export const MISSING_VALUES: readonly string[] = [
  "",
  "NA",
  "N/A",
  "n/a",
  "#N/A",
  "NaN",
  "nan",
  "null",
  "NULL",
  "?",
];

const PREVIEW_ROWS = 5;
const PREVIEW_COLUMNS = 10;

/** A name without what people vary: case, spaces, underscores and the form of accents. */
export function looseName(name: string): string {
  return name.normalize("NFC").toLowerCase().replace(/[\s_]+/g, "");
}

/**
 * Rows with named columns, not yet turned into features. {@linkcode readCsv} returns one when it is
 * given no label, and a `Pipeline` predicts from it.
 *
 * @example
 * ```ts
 * import { readCsv } from "@svmkit/svm";
 *
 * const table = await readCsv("examples/data/penguins.csv");
 * console.log(table.length, table.columns);
 * ```
 */
export class DataTable extends Displayable {
  /** @internal */
  readonly parts: TableParts;

  /** @internal */
  constructor(parts: TableParts) {
    super();
    this.parts = parts;
  }

  /** The columns' names; "1", "2", ... for a file with no header. */
  get columns(): readonly string[] {
    return this.parts.columns;
  }

  /** The number of rows. */
  get length(): number {
    return this.parts.rows.length;
  }

  /** The table of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): DataTable {
    const { parts } = this, chosen = Array.from(rows);
    for (const row of chosen) checkPosition(row, this.length, "Row");
    const take = <T>(all: T[]): T[] => chosen.map((row) => all[row]);
    return new DataTable({
      ...parts,
      rows: take(parts.rows),
      positions: take(parts.positions),
      lines: parts.lines && take(parts.lines),
    });
  }

  /** The size and the first rows. */
  protected override summarize(): Summary {
    const { columns, rows } = this.parts;
    const cut = <T>(cells: T[]): (T | string)[] =>
      cells.length > PREVIEW_COLUMNS ? [...cells.slice(0, PREVIEW_COLUMNS), "…"] : cells;
    const shown = rows.slice(0, PREVIEW_ROWS).map((
      row,
      k,
    ) => [k, ...cut(row.map((cell) => cell ?? ""))]);
    return {
      title: `DataTable ${rows.length} x ${columns.length}`,
      tables: [{ header: ["row", ...cut(columns)], rows: shown }],
    };
  }
}

/** The position of a column, or -1. An exact name wins over a loose one, and that over a number. */
export function findColumn({ columns, numbers, name }: TableParts, wanted: ColumnName): number {
  if (typeof wanted === "number") return (numbers ?? columns.map((_, k) => k + 1)).indexOf(wanted);
  if (columns.includes(wanted)) return columns.indexOf(wanted);
  const loose = sequence(columns.length).filter((k) => looseName(columns[k]) === looseName(wanted));
  if (loose.length <= 1) return loose[0] ?? -1;
  throw new FormatError(
    name,
    undefined,
    `${show(wanted)} fits the columns ${listed([...loose].map((k) => show(columns[k])))}`,
  );
}

/** The position of a column that the user named. */
export function requireColumn(table: TableParts, wanted: ColumnName): number {
  let column = findColumn(table, wanted);
  if (column < 0 && /^\d+$/.test(String(wanted))) column = findColumn(table, Number(wanted));
  if (column >= 0) return column;
  throw missingColumn(table, wanted);
}

export function missingColumn(
  { name, columns, hasHeader }: TableParts,
  wanted: ColumnName,
): FormatError {
  const present = hasHeader
    ? `Its columns are ${listed(columns.map(show), 30)}`
    : `No header was found (--header yes), so its ${columns.length} columns are numbered from 1`;
  return new FormatError(name, undefined, `there is no column ${show(wanted)}. ${present}`);
}

/** The error for one cell. */
export function cellError(
  { name, columns, lines, positions }: TableParts,
  row: number,
  column: number,
  reason: string,
): FormatError {
  const place = lines ? `row ${positions[row] + 1}` : `row ${positions[row]} (from 0)`;
  return new FormatError(
    name,
    lines?.[row],
    `${place}, column ${show(columns[column])}: ${reason}`,
  );
}
