/** Decides whether a column holds numbers, dates, categories, free text or ids. @module */
import { sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { type CellReader, numberOf } from "../cells/cells.ts";
import { dateOfNumber } from "../cells/dates.ts";
import {
  findStyle,
  formattedNumber,
  isAmount,
  type NumberStyle,
} from "../cells/formatted_numbers.ts";
import { describeDates, isDateText } from "./date_column.ts";
import { type NumberSurvey, surveyNumbers } from "./number_column.ts";
import type { ColumnSchema, LeftOutColumn } from "./schema.ts";
import { countTexts, describeText, MAX_CATEGORIES, type TextCounts } from "./text_column.ts";
import { countWords, describeWords } from "./word_column.ts";

/** The number of distinct texts that are sampled to detect dates and free text. */
const SAMPLE_TEXTS = 1000;
/** In fewer rows, texts that all differ may still be categories. */
const ROWS_FOR_IDS = 10;
/** In fewer rows, numbers may all differ by chance. */
const ENOUGH_ROWS = 20;
/** With at most this many distinct values, "2-" is a grade and not minus two. */
const MOST_GRADES = 20;

/** Column names are matched in the form that `wordsOfName` gives. */
const ID_NAME = /^id\b|\b(ids?|[cpstu]id|[gu]uid|identifier|rownames?)$|^unnamed \d+$/;
/** An id only if no value repeats. The lookbehind excludes "paid", "acid" and such. */
const MAYBE_ID_NAME =
  /\b(index|idx|key|no|nr|num|number|row|serial|code|ref)$|(?<!a|o|ac|l|gr|br|qu|flu|lip|m|b|k|v)id$/;
/** Units of time, whose consecutive values are a feature and not a row counter. */
const PERIOD_NAME =
  /\b(years?|yr|age|months?|weeks?|days?|hours?|minutes?|seconds?|time|date|t|x)\b/;
const TIME_NAME = /date|time|\b(created|updated|epoch|ts)\b/;

/** A column, or the reason to leave it out. */
type Choice = ColumnSchema | LeftOutColumn["reason"];

/** A column that `isWanted` is never left out. */
export function* chooseKind(
  reader: CellReader,
  position: number,
  isWanted: boolean,
): Pausable<Choice> {
  const { cells, columns, kinds } = reader.table;
  const name = columns[position];
  const survey = yield* surveyNumbers(reader, position);
  const isComplete = survey.present === cells.length;
  const asText = (counts: TextCounts): Choice => {
    const column = describeText(reader, position, counts, { pools: true, countsMissing: true });
    // With nothing but rare categories, the column would be one constant feature.
    return column.pooled && column.means.length === 1 && !isWanted ? "id" : column;
  };

  if (survey.count === survey.present) {
    if (survey.least === survey.most) {
      // One value and gaps, as when only the rows that have a property are marked.
      if (!isComplete) return asText(yield* countTexts(reader, position));
      if (!isWanted) return "constant";
    }
    if (kinds?.[position] === "date" || (yield* areDateNumbers(reader, position, survey))) {
      return yield* describeDates(reader, position);
    }
    const kind = isWanted ? undefined : yield* identifierKind(reader, position, survey);
    if (kind !== "code") return kind ?? { name, position, means: [survey.mean] };
    const codes = yield* countTexts(reader, position);
    return codes.size > MAX_CATEGORIES ? "id" : asText(codes);
  }

  const first = yield* countTexts(reader, position, SAMPLE_TEXTS);
  if (first.size === 1) return isComplete && !isWanted ? "constant" : asText(first);
  const sample = Array.from(first.keys(), String);
  const strays = sample.filter((text) => !isDateText(text)).length;
  if (
    kinds?.[position] === "date" || strays <= Math.min(sample.length / 4, 2 + sample.length / 50)
  ) {
    return yield* describeDates(reader, position);
  }
  const counts = first.size > SAMPLE_TEXTS ? yield* countTexts(reader, position) : first;
  const numbers = yield* describeAsNumbers(reader, position, counts);
  if (numbers) return numbers;

  const counted = sum([...counts.values()]);
  const words = sum(sample.map(countWords)) / sample.length;
  if (isFreeText(words, counts.size, counted)) return yield* describeWords(reader, position);
  const isId = counts.size > MAX_CATEGORIES ||
    (counted >= ROWS_FOR_IDS && counts.size > 0.9 * counted && 2 * survey.present > cells.length);
  if (!isId) return asText(counts);
  return isWanted ? yield* describeWords(reader, position) : "id";
}

/** The longer its texts, the fewer different ones it takes to tell free text from categories. */
function isFreeText(meanWords: number, different: number, rows: number): boolean {
  if (meanWords < 2.5) return false;
  return different > rows / 2 || (different > 200 && different > rows / 20) ||
    (meanWords >= 6 && different > 50);
}

/** Dates such as 20240131, or, under a date-like name, spreadsheet days or Unix times. */
function* areDateNumbers(
  reader: CellReader,
  position: number,
  { least, most, areWhole }: NumberSurvey,
): Pausable<boolean> {
  const name = wordsOfName(reader.table.columns[position]);
  if (/\b(date|day|datetime)\b/.test(name) && least > 2e4 && most < 6e4) return true;
  const isNamed = TIME_NAME.test(name);
  if (isNamed && [1, 1000].some((unit) => least > 3e8 * unit && most < 4e9 * unit)) return true;
  // Values such as 20240101 to 20240131 could be a counter, so they need a date-like name.
  if (!areWhole || least < 19e6 || most > 21e6 || (!isNamed && most - least < 31)) return false;
  let areDates = true;
  yield* reader.eachRow(10, (row) => {
    areDates &&= reader.isMissing(row, position) ||
      !Number.isNaN(dateOfNumber(reader.number(row, position)));
  });
  return areDates;
}

/**
 * The column as numbers, or undefined if it is a real mix, such as ticket codes or 1, 2 and 3+. A
 * few words among the numbers, or one frequent placeholder, are later reported as bad cells.
 */
export function* describeAsNumbers(
  reader: CellReader,
  position: number,
  counts: TextCounts,
): Pausable<ColumnSchema | undefined> {
  const { columns, notation } = reader.table;
  const texts = [...counts.keys()].filter((cell) => typeof cell === "string");
  const found = findStyle(texts, reader.decimal ?? ".");
  const style: NumberStyle = { ...found, decimal: notation.decimal ?? found.decimal };
  const numbers = { cells: 0, different: 0 };
  const words = { cells: 0, different: 0 };
  let isFormatted = false;
  for (const [cell, count] of counts) {
    const text = String(cell);
    const isPlain = !Number.isNaN(numberOf(cell, reader.decimal));
    const isGrade = counts.size <= MOST_GRADES && /^\d+-$/.test(text);
    const fits = !isPlain && !isGrade && !Number.isNaN(formattedNumber(text, style));
    const isNumber = isPlain || fits || isAmount(text) || /^[-+]?inf(inity)?$/i.test(text);
    const side = isNumber && !isGrade ? numbers : words;
    side.cells += count;
    side.different++;
    isFormatted ||= fits;
  }
  const areFew = words.cells <= Math.max(2, numbers.cells / 200) && words.cells < numbers.cells / 2;
  const areStrays = numbers.different > 10 &&
    (words.different <= 3 || words.cells <= numbers.cells / 20);
  if (!areFew && !areStrays) return undefined;
  const { mean } = yield* surveyNumbers(reader, position, isFormatted ? style : undefined);
  return { name: columns[position], position, ...isFormatted && { style }, means: [mean] };
}

/** "customerID" as "customer id". */
export function wordsOfName(name: string): string {
  return name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").replace(/[^\p{L}\p{N}]+/gu, " ").trim()
    .toLowerCase();
}

/**
 * "id" for numbers that count the rows, or are named like an id and mostly differ. "code" for those
 * that are so named but repeat, such as a shop's number in a table of sales.
 */
export function* identifierKind(
  reader: CellReader,
  position: number,
  { present, count, least, most, areWhole }: NumberSurvey,
): Pausable<"id" | "code" | undefined> {
  if (!areWhole || count < present || count < 3) return undefined;
  const name = wordsOfName(reader.table.columns[position]);
  const span = most - least + 1;
  // Row numbers have gaps if the table is a sample of a larger one. Measurements that filled a
  // fifth or more of their range would repeat.
  const mayCount = count >= ENOUGH_ROWS && span >= count &&
    span <= Math.min(5, count / 20) * count &&
    !PERIOD_NAME.test(name);
  const mayBeNamed = MAYBE_ID_NAME.test(name) && (count >= ENOUGH_ROWS || span === count);
  if (!ID_NAME.test(name) && !mayCount && !mayBeNamed) return undefined;

  const values = new Float64Array(count);
  let at = 0;
  yield* reader.eachRow(1, (row) => {
    if (!reader.isMissing(row, position)) values[at++] = reader.number(row, position);
  });
  const different = values.sort().reduce((n, value, k) => n + +(value !== values[k - 1]), 0);
  if (ID_NAME.test(name)) return different > count / 2 ? "id" : "code";
  return different === count ? "id" : undefined;
}
