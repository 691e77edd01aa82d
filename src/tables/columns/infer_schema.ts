/** Learns from a training table what each of its columns holds. @module */
import type { Pausable } from "../../common/pausable.ts";
import { checkSwitch, flag, listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import { MAX_CLASSES } from "../../options/svm_types.ts";
import { CellReader, LEADING_ZERO, looksNumeric, numberOf } from "../cells/cells.ts";
import { checkReadable, type TableParts } from "../cells/data_table.ts";
import { MISSING_VALUES, type Notation } from "../cells/notation.ts";
import type { ChosenColumns } from "./choose_columns.ts";
import { chooseKind, describeAsNumbers } from "./choose_kind.ts";
import { describeDates } from "./date_column.ts";
import { whyLeftOut } from "./explain.ts";
import { identifierKind } from "./identifiers.ts";
import { type NumberSurvey, surveyNumbers } from "./number_column.ts";
import type { ColumnOptions, ColumnSchema, LeftOutColumn, Schema } from "./schema.ts";
import { countTexts, describeText, type TextCounts } from "./text_column.ts";
import { describeVectors, holdsVectors } from "./vector_column.ts";
import { describeWords } from "./word_column.ts";

/** So few different labels may be the codes of classes. */
const FEW_LABELS = 50;

export function* inferSchema(
  table: TableParts,
  chosen: ChosenColumns,
  options: ColumnOptions,
): Pausable<Schema> {
  const { auto = false, missing = auto ? "mean" : "error" } = options;
  const { group } = chosen;
  const reader = new CellReader(table);
  const kinds = new Map(chosen.kinds);
  for (const position of auto ? chosen.features : []) {
    if (!kinds.has(position) && holdsVectors(reader, position)) kinds.set(position, "vectors");
  }
  const vectors = chosen.features.filter((position) => kinds.get(position) === "vectors");
  checkReadable(table, [chosen.label, group ?? -1, ...chosen.features], vectors);
  const label = yield* describeLabel(reader, chosen, auto);
  const [plain, leftOut] = yield* describeFeatures(reader, { ...chosen, kinds }, options);
  checkSwitch("ngrams", options.ngrams);
  const columns = options.ngrams ? yield* describeNgrams(reader, plain) : plain;
  if (options.ngrams && !columns.some(({ words }) => words)) {
    warn(
      `${table.name}: ngrams has no effect, since no column is free text. List one under words${
        flag("--words")
      }`,
    );
  }
  if (columns.length === 0) {
    const reasons = leftOut.map((column) => `${show(column.name)} ${whyLeftOut(column)}`);
    const reason = `no column is left to learn from: ${listed(reasons, 30)}`;
    throw new FormatError(table.name, undefined, `${reason}. See features${flag("--features")}`);
  }
  const notation = notationOf(reader);
  // Cloned, since a sliced string keeps the whole block of text that it came from in memory.
  return structuredClone({
    ...label,
    columns,
    width: table.columns.length,
    hasHeader: table.hasHeader,
    fillsMissing: missing === "mean",
    ...notation && { notation },
    ...columns.some((column) => column.categories) && { matchesSpellings: true },
    ...auto && { auto },
    ...leftOut.length > 0 && { leftOut },
    ...group !== undefined && { group: { name: table.columns[group], position: group } },
  });
}

/** The columns, with n-grams for those of free text. One whose words were picked stays as it is. */
export function* describeNgrams(
  reader: CellReader,
  columns: readonly ColumnSchema[],
): Pausable<ColumnSchema[]> {
  const all = [...columns];
  for (const [k, { words, kept, position }] of columns.entries()) {
    if (!words || kept || words.runs !== undefined) continue;
    all[k] = { ...columns[k], words: (yield* describeWords(reader, position, true)).words };
  }
  return all;
}

function* describeFeatures(
  reader: CellReader,
  chosen: ChosenColumns,
  { auto, features }: ColumnOptions,
): Pausable<[ColumnSchema[], LeftOutColumn[]]> {
  const { table } = reader;
  const columns: ColumnSchema[] = [];
  const leftOut = [...chosen.leftOut];
  const ids: string[] = [];
  const isWanted = features !== undefined || chosen.features.length === 1;
  for (const position of chosen.features) {
    const name = table.columns[position];
    const kind = chosen.kinds.get(position);
    if (kind === "dates") columns.push(yield* describeDates(reader, position));
    else if (kind === "words") columns.push(yield* describeWords(reader, position));
    else if (kind === "vectors") columns.push(yield* describeVectors(reader, position));
    else if (kind === "text") {
      const counts = yield* countTexts(reader, position);
      columns.push(describeText(reader, position, counts, { countsMissing: auto }));
    } else if (auto) {
      const choice = yield* chooseKind(reader, position, isWanted, chosen.label);
      if ("reason" in choice) leftOut.push(choice);
      else columns.push(choice);
    } else {
      const survey = yield* surveyNumbers(reader, position);
      columns.push(yield* numbersOrText(reader, position, survey, false));
      const isId = !isWanted &&
        (yield* identifierKind(reader, position, survey, chosen.label)) === "id";
      if (isId) ids.push(show(name));
    }
  }
  if (ids.length > 0) {
    warn(
      `${table.name}: the numbers in ${
        listed(ids)
      } look like ids, which a model can only learn by ` +
        `heart. List them under ignore${flag("--ignore")}, or set auto${flag("--auto")}`,
    );
  }
  return [columns, leftOut.sort((a, b) => a.position - b.position)];
}

/** The kind of a column without `auto`. */
function* numbersOrText(
  reader: CellReader,
  position: number,
  { present, count, mean }: NumberSurvey,
  isLabel: boolean,
): Pausable<ColumnSchema> {
  const numbers = { name: reader.table.columns[position], position, means: [mean] };
  if (count >= present / 2) return numbers;
  const counts = yield* countTexts(reader, position);
  return isMostlyNumeric(counts) ? numbers : describeText(reader, position, counts, { isLabel });
}

/** Whether a column is numeric despite some words, which are then reported as bad cells. */
function isMostlyNumeric(counts: TextCounts): boolean {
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

function* describeLabel(
  reader: CellReader,
  { label: position, kinds }: ChosenColumns,
  auto: boolean,
): Pausable<Pick<Schema, "label" | "labelCodes">> {
  const { table } = reader;
  if (position < 0) return { label: { name: "", position: table.columns.length } };
  const codes = kinds.has(position) ? undefined : yield* labelCodesOf(reader, position);
  const survey = yield* surveyNumbers(reader, position);
  let column: ColumnSchema | undefined;
  if (!kinds.has(position) && !(codes && needsText(codes, table.cells.length))) {
    if (!auto || survey.count === survey.present) {
      column = yield* numbersOrText(reader, position, survey, true);
    } else column = yield* describeAsNumbers(reader, position, yield* countTexts(reader, position));
    // Labels such as "10mg" and "20mg" name classes.
    const counts = yield* countTexts(reader, position, FEW_LABELS);
    if (counts.size <= 10 && (column?.style?.kind || /\p{L}/u.test(column?.style?.sign ?? ""))) {
      column = undefined;
    }
    if (column && !column.categories && counts.size <= FEW_LABELS) {
      warnOfTwins(reader, position, counts);
    }
  }
  const classes = column ? column.categories : yield* classesOf(reader, position);
  const type = table.kinds?.[position];
  const isOtherType = type && type !== "date" && type !== (classes ? "string" : "number");
  return {
    label: {
      name: table.columns[position],
      position,
      ...classes && { classes },
      ...column?.style && { style: column.style },
      ...isOtherType && { type },
    },
    ...!classes && codes?.some((code) => LEADING_ZERO.test(code)) && { labelCodes: codes },
  };
}

/** Warns of labels such as 1.1 and 1.10, which are one number but may be two classes. */
function warnOfTwins({ table, decimal }: CellReader, position: number, counts: TextCounts): void {
  const byNumber = new Map([...counts.keys()].map((cell) => [numberOf(cell, decimal), cell]));
  for (const cell of counts.keys()) {
    const number = numberOf(cell, decimal);
    if (!(number % 1) || byNumber.get(number) === cell) continue;
    return warn(
      `${table.name}: the labels ${show(cell)} and ${show(byNumber.get(number))} are one number. ` +
        `If they are two classes, list ${show(table.columns[position])} under text${
          flag("--text")
        }`,
    );
  }
}

/** The labels as texts, sorted. */
export function* classesOf(reader: CellReader, position: number): Pausable<string[]> {
  const counts = yield* countTexts(reader, position);
  return describeText(reader, position, counts, { isLabel: true }).categories!;
}

/** The labels as they are written, if they are all digits and few enough to be classes. */
function* labelCodesOf(reader: CellReader, column: number): Pausable<string[] | undefined> {
  const codes = [
    ...new Set([...(yield* countTexts(reader, column, MAX_CLASSES)).keys()].map(String)),
  ];
  const areCodes = codes.length <= MAX_CLASSES && codes.every((code) => /^-?\d+$/.test(code));
  return areCodes && !codes.includes("-0") ? codes.sort() : undefined;
}

/** Whether numbers cannot stand for the codes: "7" beside "007", or classes of too many digits. */
function needsText(codes: string[], rows: number): boolean {
  const numbers = codes.map(Number);
  return new Set(numbers).size < codes.length ||
    (codes.length <= rows / 2 && !numbers.every(Number.isSafeInteger));
}

/** The non-default reading options, which the schema keeps for later tables. */
function notationOf({ table, decimal }: CellReader): Notation | undefined {
  const { missingValues, encoding, delimiter, quotes, sheet } = table.notation;
  const markers = new Set(["", ...missingValues ?? MISSING_VALUES]);
  const isUsual = markers.size === MISSING_VALUES.length &&
    MISSING_VALUES.every((text) => markers.has(text));
  const notation: Notation = {
    ...!isUsual && { missingValues },
    ...(table.notation.decimal || decimal === ",") && { decimal },
    ...encoding && !/^(utf|ascii)/.test(encoding) && { encoding },
    ...delimiter && { delimiter },
    ...sheet && { sheet },
    ...quotes === false && { quotes },
  };
  return Object.keys(notation).length > 0 ? notation : undefined;
}
