/** Which of a training table's columns are the label and the features. @module */
import { show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import { CellReader } from "../cells/cells.ts";
import {
  type ColumnName,
  findColumn,
  requireColumns,
  type TableParts,
} from "../cells/data_table.ts";
import type { ColumnOptions, LeftOutColumn } from "./schema.ts";
import { holdsVectors } from "./vector_column.ts";

const LISTS = ["features", "ignore", "text", "dates", "words", "vectors"] as const;
const KINDS = ["text", "dates", "words", "vectors"] as const;

/** Columns by their positions. */
export interface ChosenColumns {
  /** -1 if there is none. */
  label: number;
  features: number[];
  group?: number;
  /** The kinds that the user gave. */
  kinds: Map<number, typeof KINDS[number]>;
  /** The columns that have nothing to learn from. */
  leftOut: LeftOutColumn[];
}

export function severalLabels(): TypeError {
  return new TypeError(
    "A model predicts one label. For several, train one for each column, and ignore the others:\n" +
      "  for (const label of labels) {\n" +
      "    results[label] = await easy(data, { label, ignore: labels.filter((other) => other !== label) });\n" +
      "  }",
  );
}

export function chooseColumns(table: TableParts, options: ColumnOptions): ChosenColumns {
  const { name, columns, cells } = table;
  for (const list of LISTS) {
    if (Array.isArray(options[list] ?? [])) continue;
    throw new TypeError(`${list} must be a list of columns, not ${show(options[list])}`);
  }
  const labels = options.label === null ? [] : [options.label!];
  const groups = options.group === undefined ? [] : [options.group];
  if (groups.some((group) => typeof group !== "string" && typeof group !== "number")) {
    throw new TypeError(`group must be a column, not ${show(options.group)}. For keys give groups`);
  }
  const parts = typeof options.label === "string" ? options.label.split(",") : [];
  const isThere = (name: ColumnName): boolean => findColumn(table, name) >= 0;
  if (parts.length > 1 && !isThere(options.label!) && parts.every(isThere)) throw severalLabels();
  // One error names all that are absent.
  requireColumns(table, [...labels, ...groups, ...LISTS.flatMap((list) => options[list] ?? [])]);
  const [label = -1] = requireColumns(table, labels);
  if (table.lists?.has(label)) throw severalLabels();
  const kinds: ChosenColumns["kinds"] = new Map();
  for (const kind of KINDS) {
    for (const position of requireColumns(table, options[kind] ?? [])) {
      const other = kinds.get(position) ?? (position === label && kind !== "text" ? "label" : kind);
      if (other !== kind) {
        throw new TypeError(`The column ${show(columns[position])} is both ${other} and ${kind}`);
      }
      kinds.set(position, kind);
    }
  }
  for (const position of table.tags ?? []) {
    if (position === label) throw severalLabels();
    if (!kinds.has(position)) kinds.set(position, "words");
  }
  const wanted = options.features && requireColumns(table, options.features);
  if (wanted?.includes(label)) {
    throw new TypeError(`The label ${show(columns[label])} cannot be one of the features too`);
  }
  const [group] = requireColumns(table, groups);
  if (group === label || wanted?.includes(group)) {
    const role = group === label ? "the label" : "one of the features";
    throw new TypeError(`The group ${show(columns[group])} cannot be ${role} too`);
  }
  const excluded = new Set([label, group, ...requireColumns(table, options.ignore ?? [])]);
  const candidates = [...new Set(wanted ?? columns.keys())].filter((k) => !excluded.has(k));
  if (candidates.length === 0) {
    const hint = columns.length === 1 ? "Is the delimiter right?" : "All others are left out";
    throw new FormatError(name, undefined, `it has no column besides the label. ${hint}`);
  }

  const reader = new CellReader(table);
  const leftOut: LeftOutColumn[] = [];
  const features = candidates.filter((position) => {
    const isNested = table.unreadable?.has(position) ||
      (table.lists?.has(position) && !holdsVectors(reader, position));
    if (isNested && (!options.auto || wanted || kinds.has(position))) return true;
    for (let row = 0; !isNested && row < cells.length; row++) {
      if (!reader.isMissing(row, position)) return true;
    }
    // An object that is null in some records is no column beside its fields.
    if (
      columns.some((other) => other.startsWith(`${columns[position]}.`)) && table.isKeyed &&
      !isNested
    ) return false;
    leftOut.push({ name: columns[position], position, reason: isNested ? "nested" : "empty" });
    return false;
  });
  return { label, features, group, kinds, leftOut };
}
