import { sequence } from "../../common/arrays.ts";
import { Displayable, type Summary } from "../../common/summary.ts";
import { listed, optionOr, show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import { checkPosition } from "../../matrix/shape.ts";
import { type CellStore, type CellValue, CellView } from "./cell_store.ts";
import type { DecimalEvidence, Notation } from "./notation.ts";
import { isVector } from "./vectors.ts";

/** A column's name, or its number counted from 1. */
export type ColumnName = string | number;

/**
 * A table as it was read. A `CellReader` says what its cells mean.
 * @internal
 */
export interface TableParts {
  /** The file's name, for messages. */
  name: string;
  columns: string[];
  /** Each column's number in the file, which counts the columns that were left out too. */
  numbers?: number[];
  hasHeader: boolean;
  cells: CellStore;
  /** Only a CSV file has one. */
  delimiter?: string;
  /** Only a sheet has it: whether a column, by its number in the file, shows stored shares as percentages. */
  sheet?: { showsShares(number: number): boolean };
  /** Whether the columns have names but no order, as the keys of records. */
  isKeyed?: boolean;
  decimal: DecimalEvidence;
  /** The reading options that the user gave. */
  notation: Notation;
  /** For a file, how many empty rows lay between the others, up to its last row here. */
  emptyRows?: number;
  /** For records, the training columns that at least one record lacks. */
  absent?: ReadonlySet<string>;
  /** For records, the type of each column's first value. A date's cell has its milliseconds. */
  kinds?: (ValueKind | undefined)[];
  /** For records, why a column cannot be used, by its position. */
  unreadable?: ReadonlyMap<number, string>;
  /** The same for columns with lists of numbers, which can be used only as vectors. */
  lists?: ReadonlyMap<number, string>;
  /** The columns whose cells were lists of texts. */
  tags?: ReadonlySet<number>;
  /** The columns that nothing needs. Their values are touched only if the user asks for them. */
  unread?: ReadonlySet<number>;
}

/**
 * The type of a record's value.
 * @internal
 */
export type ValueKind = "string" | "number" | "boolean" | "bigint" | "date";

const PREVIEW_ROWS = 5;
const PREVIEW_COLUMNS = 10;

/** A name in NFC and lower case, without spaces, underscores, outer quotes or NumPy's "# ". */
export function looseName(name: string): string {
  return name.normalize("NFC").toLowerCase().replace(/^# |[\s_]+|^'|'$/g, "");
}

/**
 * Rows with named columns, not yet turned into features. {@linkcode readTable} returns one when it is
 * given no label, and a `Pipeline` predicts from it.
 *
 * @example
 * ```ts
 * import { readTable } from "@svmkit/svm";
 *
 * const table = await readTable("examples/data/penguins.csv");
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
    return this.parts.cells.length;
  }

  /** The table of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): DataTable {
    for (let k = 0; k < rows.length; k++) checkPosition(rows[k], this.length, "Row");
    return new DataTable(withRows(this.parts, Int32Array.from(rows)));
  }

  /** The size and the first rows. */
  protected override summarize(): Summary {
    const { columns } = this.parts;
    const cut = <T>(cells: T[]): (T | string)[] =>
      cells.length > PREVIEW_COLUMNS ? [...cells.slice(0, PREVIEW_COLUMNS), "…"] : cells;
    const shown = Array.from(
      sequence(Math.min(this.length, PREVIEW_ROWS)),
      (row) => [row, ...cut(rowOf(this.parts, row).map(previewOf))],
    );
    return {
      title: `DataTable ${this.length} x ${columns.length}`,
      tables: [{ header: ["row", ...cut(columns)], rows: shown }],
    };
  }
}

function previewOf(cell: CellValue): string | number {
  return isVector(cell) ? `[${cell.length} numbers]` : cell ?? "";
}

export function showsShares({ sheet, numbers }: TableParts, column: number): boolean {
  return !!sheet?.showsShares(numbers?.[column] ?? column + 1);
}

export function withRows(table: TableParts, rows: Int32Array): TableParts {
  return { ...table, cells: new CellView(table.cells, rows) };
}

/** A row's cells, with null in the columns that are unread. */
export function rowOf({ columns, cells, unread }: TableParts, row: number): CellValue[] {
  return columns.map((_, column) => unread?.has(column) ? null : cells.cell(row, column));
}

/** Finds names in a list, each in constant time. An exact name wins over a loose one. */
export class NameIndex {
  readonly #names: readonly string[];
  readonly #exact = new Map<string, number>();
  #loose?: Map<string, number[]>;

  constructor(names: readonly string[]) {
    this.#names = names;
    for (let k = names.length - 1; k >= 0; k--) this.#exact.set(names[k], k);
  }

  /** The positions of the names that fit best. */
  find(wanted: string): readonly number[] {
    const exact = this.#exact.get(wanted);
    if (exact !== undefined) return [exact];
    if (!this.#loose) {
      const loose = this.#loose = new Map<string, number[]>();
      this.#names.map(looseName).forEach((name, k) =>
        loose.get(name)?.push(k) ?? loose.set(name, [k])
      );
    }
    return this.#loose.get(looseName(wanted)) ?? [];
  }
}

const indexes = new WeakMap<readonly string[], NameIndex>();

/** The position of a column, or -1. */
export function findColumn({ columns, numbers, name }: TableParts, wanted: ColumnName): number {
  if (typeof wanted === "number") return (numbers ?? columns.map((_, k) => k + 1)).indexOf(wanted);
  if (!indexes.has(columns)) indexes.set(columns, new NameIndex(columns));
  const found = indexes.get(columns)!.find(wanted);
  if (found.length <= 1) return found[0] ?? -1;
  throw ambiguousName(name, wanted, found.map((k) => columns[k]));
}

export function ambiguousName(table: string, wanted: string, fits: string[]): FormatError {
  const reason = `${show(wanted)} fits the columns ${listed(fits.map(show))}`;
  return new FormatError(table, undefined, reason);
}

/** The positions of columns that the user named. A name wins over a number. */
export function requireColumns(table: TableParts, wanted: readonly ColumnName[]): number[] {
  const positions = wanted.map((name) => {
    const column = findColumn(table, name);
    return column < 0 && /^\d+$/.test(String(name)) ? findColumn(table, Number(name)) : column;
  });
  if (!positions.includes(-1)) return positions;
  throw missingColumn(table, wanted.filter((_, k) => positions[k] < 0));
}

export function requireColumn(table: TableParts, wanted: ColumnName): number {
  return requireColumns(table, [wanted])[0];
}

/** Refuses columns in which a record has an object, or a list that is not one of the `vectors`. */
export function checkReadable(
  { unreadable, lists }: TableParts,
  columns: readonly number[],
  vectors: readonly number[] = [],
): void {
  if (!unreadable?.size && !lists?.size) return;
  const reasons = columns.flatMap((column) =>
    unreadable?.get(column) ?? (vectors.includes(column) ? undefined : lists?.get(column)) ?? []
  );
  if (reasons.length > 0) throw new TypeError(reasons.join("\n"));
}

export function missingColumn(
  { name, columns, hasHeader }: TableParts,
  wanted: readonly ColumnName[],
): FormatError {
  const present = hasHeader
    ? `Its columns are ${listed(columns.map(show), 30)}`
    : `No header was found${
      optionOr(" (header: true says there is one)", " (--header yes)")
    }, so its ${columns.length} columns are numbered from 1`;
  const absent = listed(wanted.map(show), 100);
  return new FormatError(name, undefined, `there is no column ${absent}. ${present}`);
}

/** A cell's place for a message, such as `row 3, column "age"`. */
export function placeOf({ columns, cells }: TableParts, row: number, column: number): string {
  const position = cells.position(row);
  const place = cells.line(row) === undefined ? `row ${position} (from 0)` : `row ${position + 1}`;
  return `${place}, column ${show(columns[column])}`;
}

/** Names a row for the user: by its cells in the columns `keep`, or else by its line. */
export function rowNamer(
  table: TableParts,
  keep: readonly ColumnName[] = [],
): (row: number) => string {
  const { cells, columns } = table;
  const kept = requireColumns(table, keep);
  return (row) => {
    if (kept.length > 0) {
      return kept.map((k) => `${columns[k]}=${previewOf(cells.cell(row, k))}`).join(", ");
    }
    const line = cells.line(row);
    // Records of JSON may share a line.
    const isOwn = ![row - 1, row + 1].some((other) =>
      other >= 0 && other < cells.length && cells.line(other) === line
    );
    return line && isOwn ? `line ${line}` : `row ${cells.position(row)} (from 0)`;
  };
}
