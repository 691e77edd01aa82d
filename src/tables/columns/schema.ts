/** How a table's columns become features and labels. @module */
import { isCount, isNumber, isObject, isString, listOf } from "../../formats/json_file.ts";
import type { ColumnName } from "../cells/data_table.ts";
import { isNotation, type Notation } from "../cells/notation.ts";

/** One column that becomes features. */
export interface ColumnSchema {
  /** The column's name. */
  name: string;
  /** Its position in the training table, from 0, by which a file with no header is matched. */
  position: number;
  /** For a text column its values, sorted; each becomes a 0/1 feature. */
  categories?: string[];
  /** The mean of each of its features in the training rows. */
  means: number[];
}

/** How a table becomes a problem. It is plain data, and part of a pipeline's file. */
export interface Schema {
  /** The label's column. Text labels are numbered from 0 in the order of `classes`. */
  label: { name: string; position: number; classes?: string[] };
  /** The columns that become features, in order. */
  columns: ColumnSchema[];
  /** The number of columns in the training table. */
  width: number;
  /** Whether that table had a header. */
  hasHeader: boolean;
  /** Whether a missing cell gets its column's mean. */
  fillsMissing: boolean;
  /** How the training table wrote its cells, if not in the default way. */
  notation?: Notation;
  /** Labels that are numbers with leading zeros, as they were written, such as "007". */
  labelCodes?: string[];
  /** For a one-class model, the label that becomes 1. Every other becomes -1. */
  inlier?: string | number;
  /** Whether a text that training never saw may stand for another spelling of it that it did. */
  matchesSpellings?: boolean;
}

/** Which columns to use, and how. */
export interface ColumnOptions {
  /** The column to predict. */
  label?: ColumnName;
  /** Columns to leave out, such as identifiers. */
  ignore?: readonly ColumnName[];
  /** Columns to treat as text although they hold numbers, such as postal codes. */
  text?: readonly ColumnName[];
  /** What a missing cell leads to: an error (default), the row's removal, or the column's mean. */
  missing?: "error" | "drop" | "mean";
}

/** The first format version whose readers all understand a schema. */
export function versionOf({ notation = {}, labelCodes, inlier = 1 }: Schema): 1 | 2 {
  const { missingValues, decimal, encoding = "windows-1252" } = notation;
  const readsOtherwise = missingValues || decimal || encoding !== "windows-1252";
  return readsOtherwise || labelCodes || inlier !== 1 ? 2 : 1;
}

/** Gives a class's label as the training table wrote it. */
export function labelWriter(schema: Schema | undefined): (label: number) => string | number {
  const classes = schema?.label.classes;
  if (classes) return (label) => classes[label];
  if (!schema?.labelCodes) return (label) => label;
  const codes = new Map(schema.labelCodes.map((code) => [Number(code), code]));
  return (label) => codes.get(label) ?? String(label);
}

/** The number of features. */
export function featureCount({ columns }: Schema): number {
  return columns.reduce((total, { means }) => total + means.length, 0);
}

/** A name for each feature: the column's, or "column=category". */
export function featureNamesOf({ columns }: Schema): string[] {
  return columns.flatMap(({ name, categories }) =>
    categories?.map((text) => `${name}=${text}`) ?? [name]
  );
}

/** The names of the columns that a schema reads. */
export function columnNamesOf({ label, columns }: Schema): string[] {
  return [label.name, ...columns.map(({ name }) => name)];
}

export function isSchema(value: unknown): value is Schema {
  const isNames = (names: unknown): boolean => names === undefined || listOf(isString)(names);
  const isPlaced = (part: unknown): part is Record<string, unknown> =>
    isObject(part) && isString(part.name) && isCount(part.position);
  const isColumn = (column: unknown): column is ColumnSchema =>
    isPlaced(column) && isNames(column.categories) && listOf(isNumber)(column.means) &&
    column.means.length === ((column.categories as string[] | undefined)?.length ?? 1);
  return isObject(value) && isPlaced(value.label) && isNames(value.label.classes) &&
    listOf(isColumn)(value.columns) &&
    isCount(value.width) && typeof value.hasHeader === "boolean" &&
    typeof value.fillsMissing === "boolean" && isNotation(value.notation ?? {}) &&
    isNames(value.labelCodes) && (isString(value.inlier) || isNumber(value.inlier ?? 1));
}
