import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import type { CellStore, CellValue } from "../cells/cell_store.ts";
import {
  ambiguousName,
  DataTable,
  NameIndex,
  type TableParts,
  type ValueKind,
} from "../cells/data_table.ts";
import { checkDateOrder, checkMissingValues, DecimalEvidence } from "../cells/notation.ts";
import type { Schema } from "../columns/schema.ts";
import type { CsvFormat } from "./csv_table.ts";
import { type DataFrame, isFrame, recordsOf } from "./frames.ts";

const NAME = "the records";
const RECORDS_A_STEP = 256;

/** Objects with a property for each column, as JSON gives. */
export type Records = Iterable<object>;

/** A table in memory. */
export type TableRows = Records | DataFrame | DataTable;

/** Tells a table in memory from a file's name, bytes or stream. */
export function isTableRows(value: unknown): value is TableRows {
  if (value instanceof DataTable || isFrame(value)) return true;
  return typeof value === "object" && value !== null && Symbol.iterator in value &&
    !ArrayBuffer.isView(value);
}

/** Rows may differ in length, since a later record can add columns. */
class RecordCells implements CellStore {
  readonly rows: CellValue[][] = [];

  get length(): number {
    return this.rows.length;
  }

  cell(row: number, column: number): CellValue {
    return this.rows[row][column] ?? null;
  }

  quickNumber(row: number, column: number): number {
    const cell = this.rows[row][column];
    return Number.isFinite(cell) ? cell as number : NaN;
  }

  line(): undefined {}

  position(row: number): number {
    return row;
  }
}

/**
 * The cells of a table in memory. For records, the columns are the union of their keys and the
 * feature columns of `like`. Each record is matched to `like` alone, so batching changes nothing.
 */
export function* partsOf(
  given: TableRows,
  { missingValues, dateOrder }: Pick<CsvFormat, "missingValues" | "dateOrder"> = {},
  like?: Schema,
): Pausable<TableParts> {
  if (given instanceof DataTable) return given.parts;
  const records = isFrame(given) ? recordsOf(given) : given;
  if (typeof records !== "object" || !records?.[Symbol.iterator]) {
    throw new TypeError(`Expected an array of records, not ${show(records)}`);
  }
  const cells = new RecordCells();
  const positions = new Map<string, number>();
  const absent = new Set<string>();
  const kinds: (ValueKind | undefined)[] = [];
  const unreadable = new Map<number, string>();
  // A record's text has decimal commas only if the training table had.
  const decimal = new DecimalEvidence();
  const mayHaveCommas = like?.notation?.decimal === ",";
  let keys: string[] | undefined;
  let columns: number[] = [];
  for (const record of records as Iterable<Record<string, unknown>>) {
    const row = cells.length;
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw new TypeError(`Row ${row} is ${show(record)}, not a record with named columns`);
    }
    const own = Object.keys(record);
    if (own.length !== keys?.length || own.some((key, k) => key !== keys![k])) {
      keys = own;
      columns = (like ? namesLike(own, like, absent) : own).map((name) =>
        positions.get(name) ?? positions.set(name, positions.size).size - 1
      );
    }
    const values = new Array<CellValue>(positions.size).fill(null);
    own.forEach((key, k) => {
      const value = record[key];
      const column = columns[k];
      const cell = toCell(value);
      if (cell === undefined && !unreadable.has(column)) {
        unreadable.set(
          column,
          `Row ${row}, column ${show(key)} is ${show(value)}, not a number or text`,
        );
      }
      if (cell === undefined || cell === null) return;
      values[column] = cell;
      if (value instanceof Date) kinds[column] = "date";
      else if (cell !== "") kinds[column] ??= typeof value as ValueKind;
    });
    if (mayHaveCommas) decimal.add(values);
    if (cells.rows.push(values) % RECORDS_A_STEP === 0) yield;
  }
  for (const name of absent) if (!positions.has(name)) positions.set(name, positions.size);
  const notation = {
    missingValues: checkMissingValues(missingValues),
    dateOrder: checkDateOrder(dateOrder),
  };
  const table = { name: NAME, columns: [...positions.keys()], hasHeader: true, cells };
  return { ...table, decimal, notation, absent, kinds, unreadable };
}

/** A record's keys as the schema spells them. Columns that it lacks are added to `absent`. */
function namesLike(keys: string[], { label, columns }: Schema, absent: Set<string>): string[] {
  const index = new NameIndex(keys);
  const names = [...keys];
  let known: Set<string> | undefined;
  for (const column of [label, ...columns]) {
    const { name } = column;
    let found = index.find(name);
    if (found.length > 0 && keys[found[0]] !== name) {
      // A key that is another column's exact name belongs to that one.
      known ??= new Set([label, ...columns].map((each) => each.name));
      found = found.filter((k) => !known!.has(names[k]));
    }
    if (found.length > 1) throw ambiguousName(NAME, name, found.map((k) => keys[k]));
    if (found.length === 1) names[found[0]] = name;
    else if (column !== label) absent.add(name);
  }
  return names;
}

/** A date becomes its milliseconds since 1970, and a list or object undefined. */
function toCell(value: unknown): CellValue | undefined {
  if (typeof value === "bigint" || value instanceof Date) value = Number(value);
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number") return value;
  if (typeof value === "string" || typeof value === "boolean") return String(value).trim();
  return undefined;
}
