/** How a table's columns become features and labels. @module */
import { listed, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FormatError } from "../formats/format_error.ts";
import { isCount, isNumber, isObject, isString, listOf } from "../formats/json_file.ts";
import { type CellValue, isMissing, looksNumeric, numberOf, textOf } from "./cells.ts";
import { type ColumnName, requireColumn, type TableParts } from "./data_table.ts";

/** A text column with more different values than this is refused. */
const MAX_CATEGORIES = 100_000;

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

/** The label's position and the features'. */
export function chooseColumns(
  table: TableParts,
  { label, ignore = [] }: ColumnOptions,
): [number, number[]] {
  const position = requireColumn(table, label!),
    ignored = ignore.map((name) => requireColumn(table, name));
  const used = table.columns.map((_, k) => k).filter((k) => k !== position && !ignored.includes(k));
  if (used.length > 0) return [position, used];
  throw new FormatError(
    table.name,
    undefined,
    "it has no column besides the label. Is the delimiter right?",
  );
}

/** Learns the schema from the rows of a training table. */
export function inferSchema(table: TableParts, options: ColumnOptions): Schema {
  const [position, used] = chooseColumns(table, options);
  const forced = (options.text ?? []).map((name) => requireColumn(table, name));
  const describe = (k: number): ColumnSchema => {
    const name = table.columns[k],
      cells = table.rows.map((row) => row[k]).filter((cell) => !isMissing(cell, table));
    if (cells.length === 0 && options.missing === "mean") {
      throw new FormatError(
        table.name,
        undefined,
        `the column ${show(name)} is empty. List it under ignore (--ignore)`,
      );
    }

    const isText = forced.includes(k) || !isMostlyNumeric(cells);
    if (isText) return { name, position: k, ...categoriesOf(table, name, cells, k === position) };
    const mean = cells.reduce(
      (total: number, cell) => total + (numberOf(cell, table.decimal) || 0) / cells.length,
      0,
    );
    return { name, position: k, means: [mean] };
  };
  const { name, categories } = describe(position);
  return {
    label: { name, position, ...categories && { classes: categories } },
    columns: used.map(describe),
    width: table.columns.length,
    hasHeader: table.hasHeader,
    fillsMissing: options.missing === "mean",
  };
}

/**
 * A few words among many numbers are mistakes or placeholders to report, however often they occur.
 */
function isMostlyNumeric(cells: CellValue[]): boolean {
  const numbers = cells.filter(looksNumeric), different = new Set(numbers).size;
  return numbers.length >= cells.length / 2 || different > 3 * (new Set(cells).size - different);
}

function categoriesOf(
  table: TableParts,
  name: string,
  cells: CellValue[],
  isLabel: boolean,
): { categories: string[]; means: number[] } {
  const counts = new Map<string, number>();
  for (const text of cells.map(textOf)) counts.set(text, (counts.get(text) ?? 0) + 1);
  const categories = [...counts.keys()].sort(), where = `${table.name}: the column ${show(name)}`;
  if (counts.size > MAX_CATEGORIES) {
    throw new RangeError(
      `${where} has ${counts.size} different texts, above the limit of ${MAX_CATEGORIES}. List it under ignore (--ignore)`,
    );
  }
  if (counts.size > Math.max(10, cells.length / 2)) {
    const effect = isLabel
      ? "a class"
      : "a feature. If it holds identifiers, dates or numbers with units, mend it or list it under ignore (--ignore)";
    warn(
      `${where} has ${counts.size} different texts in ${cells.length} rows, such as ${
        show(categories[0])
      }, and each becomes ${effect}`,
    );
  }
  const gist = (text: string): string =>
    text.normalize("NFKC").toLowerCase().replace(/[\s\p{C}]|\.$/gu, "");
  const spellings = new Map(categories.map((text) => [gist(text), text]));
  const twins = categories.filter((text) => spellings.get(gist(text)) !== text);
  if (twins.length > 0) {
    warn(
      `${where} has ${listed(twins.map(show))} in another spelling too; they count as different`,
    );
  }
  const last = textOf(cells.at(-1) ?? "");
  if (counts.get(last) === 1 && /^(grand )?(total|sum|mean|average)\b/i.test(last)) {
    warn(`${where} ends with ${show(last)}. If that row sums up the others, remove it`);
  }
  return { categories, means: categories.map((text) => counts.get(text)! / cells.length) };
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
    typeof value.fillsMissing === "boolean";
}
