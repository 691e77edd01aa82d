/** Finds a schema's columns in a table: its label, its features and its groups. @module */
import { plural, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader } from "../cells/cells.ts";
import {
  type ColumnName,
  findColumn,
  missingColumn,
  requireColumn,
  type TableParts,
} from "../cells/data_table.ts";
import type { Notation } from "../cells/notation.ts";
import { hasLabel, type Schema } from "./schema.ts";

/**
 * The positions of a schema's label and features in a table. The label is -1 if the table lacks it.
 * A given `label` overrides the schema's, and must exist.
 */
export function matchColumns(
  table: TableParts,
  schema: Schema,
  label?: ColumnName,
): [label: number, features: number[]] {
  const [own, features] = locateColumns(table, schema);
  return [label === undefined ? own : requireColumn(table, label), features];
}

/** Records always match by name; other tables only if both have a header. */
function matchesByName(table: TableParts, schema: Schema): boolean {
  return table.hasHeader && (schema.hasHeader || !!table.isKeyed);
}

function locateColumns(table: TableParts, schema: Schema): [label: number, features: number[]] {
  const { label, columns, width } = schema;
  if (matchesByName(table, schema)) {
    const features = columns.map(({ name }) => findColumn(table, name));
    if (features.includes(-1)) {
      throw missingColumn(table, columns.filter((_, k) => features[k] < 0).map(({ name }) => name));
    }
    const position = hasLabel(schema) ? findColumn(table, label.name) : -1;
    return [features.includes(position) ? -1 : position, features];
  }
  const count = table.columns.length;
  if (count === width) {
    return [hasLabel(schema) ? label.position : -1, columns.map(({ position }) => position)];
  }
  if (count === width - 1 && hasLabel(schema)) {
    return [-1, columns.map(({ position }) => position - (position > label.position ? 1 : 0))];
  }
  const needed = hasLabel(schema) ? `${width}, or ${width - 1} without the label` : width;
  throw new FormatError(
    table.name,
    undefined,
    `its columns are matched by position, so it needs ${needed}, but it has ${count}`,
  );
}

/** The position of a schema's group column in a table, or -1. */
export function groupColumn(table: TableParts, schema: Schema): number {
  const { group, label, width } = schema;
  if (!group) return -1;
  if (matchesByName(table, schema)) return findColumn(table, group.name);
  const lacksLabel = hasLabel(schema) && table.columns.length < width;
  return group.position - (lacksLabel && group.position > label.position ? 1 : 0);
}

/** Normalises Unicode and spaces, since a group split by spelling would leak across folds. */
function keyOf(cell: CellValue): string {
  return String(cell).normalize("NFC").replace(/[\s\p{Cc}]+/gu, " ").trim();
}

/** Each row's key as text, which is "" for a missing cell. Undefined without the column. */
export function groupKeys(table: TableParts, schema: Schema): string[] | undefined {
  const column = groupColumn(table, schema);
  return column < 0 ? undefined : keysIn(table, column, schema.notation);
}

/** Each row's key in the column at a given position. */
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
