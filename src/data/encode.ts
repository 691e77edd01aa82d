/** Applies a schema to a table. @module */
import { listed, plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FormatError } from "../formats/format_error.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { isMissing, notANumber, numberOf, textOf } from "./cells.ts";
import { raise, type Report } from "./csv_table.ts";
import {
  cellError,
  type ColumnName,
  DataTable,
  findColumn,
  missingColumn,
  requireColumn,
  type TableParts,
} from "./data_table.ts";
import type { Schema } from "./schema.ts";

const MISSING_HINT = 'Set missing to "drop" or "mean" (--missing drop, --missing mean)';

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
  if (table.hasHeader && (schema.hasHeader || !table.lines)) {
    const features = columns.map(({ name }) => findColumn(table, name));
    if (features.includes(-1)) throw missingColumn(table, columns[features.indexOf(-1)].name);
    const position = findColumn(table, label.name);
    return [features.includes(position) ? -1 : position, features];
  }
  const count = table.columns.length;
  if (count === width) return [label.position, columns.map(({ position }) => position)];
  if (count === width - 1) {
    return [
      -1,
      columns.map(({ position }) => position - (position > label.position ? 1 : 0)),
    ];
  }
  throw new FormatError(
    table.name,
    undefined,
    `its columns are matched by position, so it needs ${width}, or ${
      width - 1
    } without the label, but it has ${count}`,
  );
}

/** The table without the rows that lack a value in one of `columns`. */
export function dropIncomplete(table: TableParts, columns: readonly number[]): TableParts {
  const kept = table.rows.flatMap((row, k) =>
    columns.some((column) => isMissing(row[column], table)) ? [] : [k]
  );
  const dropped = table.rows.length - kept.length;
  if (dropped === 0) return table;
  if (kept.length === 0) {
    throw new FormatError(table.name, undefined, "no rows are left, as each has a missing cell");
  }
  warn(
    `${table.name}: dropped ${plural(dropped, "row")} of ${table.rows.length} for missing cells`,
  );
  return new DataTable(table).selectRows(kept).parts;
}

function readNumber(table: TableParts, row: number, column: number, report: Report): number {
  const cell = table.rows[row][column], value = numberOf(cell, table.decimal);
  if (Number.isNaN(value)) report(cellError(table, row, column, notANumber(cell, table)));
  return value || 0;
}

/** The features of every row. A text that training never saw gives zeros, with a warning. */
export function encodeFeatures(
  table: TableParts,
  schema: Schema,
  fillsMissing: boolean,
  report: Report = raise,
): CsrMatrix {
  const [, positions] = table.rows.length > 0 ? matchColumns(table, schema) : [-1, []];
  if (table.hasHeader && table.lines && !schema.hasHeader) {
    warn(
      `${table.name}: the training data had no header, so columns are matched by position, not by name`,
    );
  }
  const codes = schema.columns.map(({ categories }) =>
    categories && new Map(categories.map((text, k) => [text, k]))
  );
  const builder = new CsrBuilder(), unseen = new Set<string>();
  const add = (feature: number, value: number): void => {
    if (value !== 0) builder.add(feature, value);
  };
  table.rows.forEach((cells, row) => {
    let feature = 1;
    schema.columns.forEach(({ name, means }, k) => {
      const cell = cells[positions[k]];
      if (isMissing(cell, table)) {
        if (fillsMissing) means.forEach((mean, at) => add(feature + at, mean));
        else {report(
            cellError(
              table,
              row,
              positions[k],
              `the value is missing (${show(cell)}). ${MISSING_HINT}`,
            ),
          );}
      } else if (codes[k]) {
        const code = codes[k].get(textOf(cell));
        if (code === undefined) unseen.add(`${name}=${cell}`);
        else add(feature + code, 1);
      } else add(feature, readNumber(table, row, positions[k], report));
      feature += means.length;
    });
    builder.endRow();
  });
  if (unseen.size > 0) {
    warn(
      `${table.name}: these values were not in the training data, and are left out: ${
        listed([...unseen].map(show))
      }`,
    );
  }
  const { data, indices, indptr, columns } = builder.finish(
    1,
    schema.columns.reduce((total, { means }) => total + means.length, 0),
  );
  return new CsrMatrix(data, indices, indptr, [table.rows.length, columns]);
}

/** The label of every row. A class that training never saw is added to the end of `classes`. */
export function encodeLabels(
  table: TableParts,
  column: number,
  known: readonly string[] | undefined,
  report: Report = raise,
): { y: Float64Array; classes?: string[] } {
  const codes = known && new Map(known.map((text, k) => [text, k]));
  const y = Float64Array.from(table.rows, (cells, row) => {
    if (isMissing(cells[column], table)) {
      report(
        cellError(
          table,
          row,
          column,
          `the label is missing (${show(cells[column])}). ${MISSING_HINT}`,
        ),
      );
      return 0;
    }
    if (!codes) return readNumber(table, row, column, report);
    const text = textOf(cells[column]);
    if (!codes.has(text)) codes.set(text, codes.size);
    return codes.get(text)!;
  });
  const classes = codes && [...codes.keys()], added = classes?.slice(known!.length) ?? [];
  if (added.length > 0) {
    warn(`${table.name}: these labels were not in the training data: ${listed(added.map(show))}`);
  }
  return { y, classes };
}
