import { sequence } from "../common/arrays.ts";
import { show } from "../common/text.ts";
import type { CellValue } from "./cells.ts";
import { MISSING_VALUES, type TableParts } from "./data_table.ts";

/**
 * Objects with a property for each column, as JSON, Arquero's `objects()` and Polars' `toRecords()`
 * give.
 */
export type Records = Iterable<object>;

/** The table of some records. Its columns are all the properties that any of them has. */
export function recordTable(
  records: Records,
  missingValues: readonly string[] = MISSING_VALUES,
): TableParts {
  if (typeof records !== "object" || !records?.[Symbol.iterator]) {
    throw new TypeError(`Expected an array of records, not ${show(records)}`);
  }
  const all = [...records] as Record<string, unknown>[], names = new Set<string>();
  all.forEach((record, row) => {
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw new TypeError(`Row ${row} is ${show(record)}, not a record with named columns`);
    }
    for (const name of Object.keys(record)) names.add(name);
  });
  const columns = [...names];
  return {
    name: "the records",
    columns,
    hasHeader: true,
    rows: all.map((record, row) =>
      columns.map((name) => toCell(Object.hasOwn(record, name) ? record[name] : null, row, name))
    ),
    positions: Array.from(sequence(all.length)),
    missingValues: ["", ...missingValues],
  };
}

/** A date becomes its milliseconds since 1970. */
function toCell(value: unknown, row: number, column: string): CellValue {
  if (typeof value === "bigint" || value instanceof Date) value = Number(value);
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number") return value;
  if (typeof value === "string" || typeof value === "boolean") return String(value).trim();
  throw new TypeError(`Row ${row}, column ${show(column)} is ${show(value)}, not a number or text`);
}
