/** Learns from a training table what each of its columns holds. @module */
import type { Pausable } from "../../common/pausable.ts";
import { listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import { MAX_CLASSES } from "../../options/svm_types.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader, gistOf, LEADING_ZERO, looksNumeric, textOf } from "../cells/cells.ts";
import { requireColumn, type TableParts } from "../cells/data_table.ts";
import { MISSING_VALUES, type Notation } from "../cells/notation.ts";
import type { ColumnOptions, ColumnSchema, Schema } from "./schema.ts";

/** A text column with more different values than this is refused. */
const MAX_CATEGORIES = 100_000;

/** How often a column has each value. The count stops once there are more than were asked for. */
type Tally = Map<CellValue, number>;

/** The label's position and the features'. */
export function chooseColumns(
  table: TableParts,
  { label, ignore = [] }: ColumnOptions,
): [number, number[]] {
  const position = requireColumn(table, label!);
  const ignored = new Set(ignore.map((name) => requireColumn(table, name)));
  const used = table.columns.map((_, k) => k).filter((k) => k !== position && !ignored.has(k));
  if (used.length > 0) return [position, used];
  throw new FormatError(
    table.name,
    undefined,
    "it has no column besides the label. Is the delimiter right?",
  );
}

/** Learns the schema from the rows of a training table. */
export function* inferSchema(table: TableParts, options: ColumnOptions): Pausable<Schema> {
  const [position, used] = chooseColumns(table, options);
  const forced = new Set((options.text ?? []).map((name) => requireColumn(table, name)));
  const reader = new CellReader(table);
  const codes = forced.has(position) ? undefined : yield* labelCodesOf(reader, position);
  if (codes && needsText(codes, table.cells.length)) forced.add(position);
  const described: ColumnSchema[] = [];
  for (const k of [position, ...used]) {
    const kind = { isText: forced.has(k), isLabel: k === position };
    described.push(yield* describe(reader, k, kind, options));
  }
  const [{ name, categories }, ...columns] = described;
  const notation = notationOf(reader);
  const hasCodes = !categories && codes?.some((code) => LEADING_ZERO.test(code));
  // A copy, since a text that was cut from the table's would keep much of that alive.
  return structuredClone({
    label: { name, position, ...categories && { classes: categories } },
    columns,
    width: table.columns.length,
    hasHeader: table.hasHeader,
    fillsMissing: options.missing === "mean",
    ...notation && { notation },
    ...hasCodes && { labelCodes: codes },
    ...columns.some((column) => column.categories) && { matchesSpellings: true },
  });
}

/** What a later table cannot be expected to show by itself. */
function notationOf({ table, decimal }: CellReader): Notation | undefined {
  const { missingValues, encoding, delimiter } = table.notation;
  const markers = new Set(["", ...missingValues ?? MISSING_VALUES]);
  const isUsual = markers.size === MISSING_VALUES.length &&
    MISSING_VALUES.every((text) => markers.has(text));
  const notation: Notation = {
    ...!isUsual && { missingValues },
    ...(table.notation.decimal || decimal === ",") && { decimal },
    ...encoding && !/^(utf|ascii)/.test(encoding) && { encoding },
    ...delimiter && { delimiter },
  };
  return Object.keys(notation).length > 0 ? notation : undefined;
}

function* tally(reader: CellReader, column: number, most: number): Pausable<Tally> {
  const counts: Tally = new Map();
  yield* reader.eachRow(1, (row) => {
    if (counts.size > most || reader.isMissing(row, column)) return;
    const cell = reader.table.cells.cell(row, column);
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
  });
  return counts;
}

/** The labels as they are written, if they are all digits and few enough to be classes. */
function* labelCodesOf(reader: CellReader, column: number): Pausable<string[] | undefined> {
  const codes = [...new Set([...(yield* tally(reader, column, MAX_CLASSES)).keys()].map(String))];
  const areCodes = codes.length <= MAX_CLASSES && codes.every((code) => /^-?\d+$/.test(code));
  return areCodes && !codes.includes("-0") ? codes.sort() : undefined;
}

/** Whether numbers cannot stand for the codes: "7" beside "007", or classes of too many digits. */
function needsText(codes: string[], rows: number): boolean {
  const numbers = codes.map(Number);
  return new Set(numbers).size < codes.length ||
    (codes.length <= rows / 2 && !numbers.every(Number.isSafeInteger));
}

/** The schema of one column. Unless it must be text, its cells decide. */
export function* describe(
  reader: CellReader,
  position: number,
  { isText, isLabel }: { isText: boolean; isLabel: boolean },
  { missing }: ColumnOptions = {},
): Pausable<ColumnSchema> {
  const { table } = reader;
  const name = table.columns[position];
  let present = 0;
  let lastRow = -1;
  yield* reader.eachRow(1, (row) => {
    if (reader.isMissing(row, position)) return;
    present++;
    lastRow = row;
  });
  if (present === 0 && missing === "mean") {
    const reason = `the column ${show(name)} is empty. List it under ignore (--ignore)`;
    throw new FormatError(table.name, undefined, reason);
  }
  const [numbers, mean] = isText ? [0, 0] : yield* numbersOf(reader, position, present);
  if (!isText && numbers >= present / 2) return { name, position, means: [mean] };
  const counts = yield* tally(reader, position, MAX_CATEGORIES);
  if (!isText && isMostlyNumeric(counts)) return { name, position, means: [mean] };

  const texts = new Map<string, number>();
  counts.forEach((count, cell) => texts.set(textOf(cell), count + (texts.get(textOf(cell)) ?? 0)));
  const where = `${table.name}: the column ${show(name)}`;
  if (counts.size > MAX_CATEGORIES) {
    throw new RangeError(
      `${where} has more different texts than the limit of ${MAX_CATEGORIES}. List it under ignore (--ignore)`,
    );
  }
  const categories = [...texts.keys()].sort();
  warnOfCategories(where, categories, present, isLabel);
  const last = lastRow < 0 ? "" : textOf(table.cells.cell(lastRow, position));
  if (texts.get(last) === 1 && /^(grand )?(total|sum|mean|average)\b/i.test(last)) {
    warn(`${where} ends with ${show(last)}. If that row sums up the others, remove it`);
  }
  return {
    name,
    position,
    categories,
    means: categories.map((text) => texts.get(text)! / present),
  };
}

/** How many of a column's `present` cells are numbers, and the mean with 0 for the others. */
function* numbersOf(
  reader: CellReader,
  column: number,
  present: number,
): Pausable<[count: number, mean: number]> {
  const isComplete = present === reader.table.cells.length;
  const totals = new Float64Array(2);
  yield* reader.eachRow(1, (row) => {
    if (!isComplete && reader.isMissing(row, column)) return;
    const value = reader.number(row, column);
    if (Number.isNaN(value)) return;
    totals[0]++;
    totals[1] += value / present;
  });
  return [totals[0], totals[1]];
}

/**
 * A few words among many numbers are mistakes or placeholders to report, however often they occur.
 */
function isMostlyNumeric(counts: Tally): boolean {
  let numbers = 0;
  let words = 0;
  let differentNumbers = 0;
  for (const [cell, count] of counts) {
    if (!looksNumeric(cell)) words += count;
    else {
      numbers += count;
      differentNumbers++;
    }
  }
  return numbers >= words || differentNumbers > 3 * (counts.size - differentNumbers);
}

function warnOfCategories(
  where: string,
  categories: string[],
  rows: number,
  isLabel: boolean,
): void {
  if (categories.length > Math.max(10, rows / 2)) {
    const effect = isLabel
      ? "a class"
      : "a feature. If it holds identifiers, dates or numbers with units, mend it or list it under ignore (--ignore)";
    warn(
      `${where} has ${categories.length} different texts in ${rows} rows, such as ${
        show(categories[0])
      }, and each becomes ${effect}`,
    );
  }
  const spellings = new Map(categories.map((text) => [gistOf(text), text]));
  const twins = categories.filter((text) => spellings.get(gistOf(text)) !== text);
  if (twins.length > 0) {
    warn(
      `${where} has ${listed(twins.map(show))} in another spelling too; they count as different`,
    );
  }
}
