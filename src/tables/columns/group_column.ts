/** The column that says which rows belong together. @module */
import { plural, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader } from "../cells/cells.ts";
import { findColumn, type TableParts } from "../cells/data_table.ts";
import type { Notation } from "../cells/notation.ts";
import { hasLabel, type Schema } from "./schema.ts";

/** The position of a schema's group column in a table, or -1. */
export function groupColumn(table: TableParts, schema: Schema): number {
  const { group, label, width } = schema;
  if (!group) return -1;
  if (table.hasHeader && (schema.hasHeader || !table.delimiter)) {
    return findColumn(table, group.name);
  }
  const lacksLabel = hasLabel(schema) && table.columns.length < width;
  return group.position - (lacksLabel && group.position > label.position ? 1 : 0);
}

/** Names that look the same are one group, since a group in two parts would leak. */
function keyOf(cell: CellValue): string {
  return String(cell).normalize("NFC").replace(/[\s\p{Cc}]+/gu, " ").trim();
}

/** Each row's key as text, which is "" for a missing cell. Undefined without the column. */
export function groupKeys(table: TableParts, schema: Schema): string[] | undefined {
  const column = groupColumn(table, schema);
  return column < 0 ? undefined : keysIn(table, column, schema.notation);
}

/** The same for a column that is known. */
export function keysIn(table: TableParts, column: number, notation?: Notation): string[] {
  const reader = new CellReader(table, notation);
  return Array.from(
    { length: table.cells.length },
    (_, row) => reader.isMissing(row, column) ? "" : keyOf(table.cells.cell(row, column)),
  );
}

/** Warns of rows with no group, and of a column that groups nothing. */
export function warnAboutGroups(table: TableParts, schema: Schema): void {
  const keys = groupKeys(table, schema);
  if (!keys) return;
  const name = show(schema.group!.name);
  const missing = keys.filter((key) => key === "").length;
  if (missing > 0) {
    warn(`${table.name}: ${name} is missing in ${plural(missing, "row")}, which form one group`);
  } else if (keys.length > 1 && new Set(keys).size === keys.length) {
    warn(`${table.name}: no two rows have the same ${name}, so it keeps none together`);
  }
}
