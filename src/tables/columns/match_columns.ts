import { FormatError } from "../../formats/format_error.ts";
import {
  type ColumnName,
  findColumn,
  missingColumn,
  requireColumn,
  type TableParts,
} from "../cells/data_table.ts";
import { hasLabel, type Schema } from "./schema.ts";

/**
 * Where a schema's columns lie in a table. The label, unless another is named, is at -1 if the
 * table lacks it.
 */
export function matchColumns(
  table: TableParts,
  schema: Schema,
  label?: ColumnName,
): [label: number, features: number[]] {
  const [own, features] = locateColumns(table, schema);
  return [label === undefined ? own : requireColumn(table, label), features];
}

function locateColumns(table: TableParts, schema: Schema): [label: number, features: number[]] {
  const { label, columns, width } = schema;
  if (table.hasHeader && (schema.hasHeader || !table.delimiter)) {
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
    return [
      -1,
      columns.map(({ position }) => position - (position > label.position ? 1 : 0)),
    ];
  }
  const needed = hasLabel(schema) ? `${width}, or ${width - 1} without the label` : width;
  throw new FormatError(
    table.name,
    undefined,
    `its columns are matched by position, so it needs ${needed}, but it has ${count}`,
  );
}
