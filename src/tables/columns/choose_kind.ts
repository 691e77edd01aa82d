/** Decides whether a column holds numbers, dates, categories, free text or ids. @module */
import { sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { type CellReader, infinityOf, numberOf } from "../cells/cells.ts";
import { showsShares } from "../cells/data_table.ts";
import { dateOfNumber, looksLikeDate } from "../cells/dates.ts";
import {
  findStyle,
  findStyleOfKind,
  formattedNumber,
  isAmount,
  looksLikeNumber,
  type NumberStyle,
  unitsOf,
} from "../cells/formatted_numbers.ts";
import type { MonthNames } from "../cells/month_names.ts";
import { areDates, describeDates, findMonths, isDateText } from "./date_column.ts";
import { whyUnreadable } from "./explain.ts";
import { identifierKind, isNamedAsId, wordsOfName } from "./identifiers.ts";
import { type NumberSurvey, surveyNumbers } from "./number_column.ts";
import type { ColumnSchema, LeftOutColumn } from "./schema.ts";
import { countTexts, describeText, MAX_CATEGORIES, type TextCounts } from "./text_column.ts";
import { countWords, describeWords } from "./word_column.ts";

/** The number of distinct texts that are sampled to detect dates and free text. */
const SAMPLE_TEXTS = 1000;
/** In fewer rows, texts that all differ may still be categories. */
const ROWS_FOR_IDS = 10;
/** With at most this many distinct values, "2-" is a grade and not minus two. */
const MOST_GRADES = 20;

/** As `wordsOfName` gives it. */
const TIME_NAME = /date|time|\b(created|updated|epoch|ts)\b/;

type Choice = ColumnSchema | LeftOutColumn;

/** A column that `isWanted` is never left out. `label` is that column's position, or -1. */
export function* chooseKind(
  reader: CellReader,
  position: number,
  isWanted: boolean,
  label: number,
): Pausable<Choice> {
  const { cells, columns, kinds } = reader.table;
  const name = columns[position];
  const leftOut = (reason: LeftOutColumn["reason"]): LeftOutColumn => ({ name, position, reason });
  const survey = yield* surveyNumbers(reader, position);
  const isComplete = survey.present === cells.length;
  const asText = (counts: TextCounts): Choice => {
    const column = describeText(reader, position, counts, { pools: true, countsMissing: true });
    // With nothing but rare categories, the column would be one constant feature.
    return column.pooled && column.means.length === 1 && !isWanted ? leftOut("id") : column;
  };

  if (survey.count === survey.present) {
    if (Math.max(-survey.least, survey.most) > Number.MAX_SAFE_INTEGER) {
      // Long integers that repeat, and of which a float64 would make one, are codes.
      const codes = yield* countTexts(reader, position);
      const areMerged = new Set([...codes.keys()].map(Number)).size < codes.size;
      if (areMerged && codes.size <= Math.min(MAX_CATEGORIES, survey.present / 2)) {
        return asText(codes);
      }
    }
    if (survey.least === survey.most) {
      // One value and gaps, as when only the rows that have a property are marked.
      if (!isComplete) return asText(yield* countTexts(reader, position));
      if (!isWanted) return leftOut("constant");
    }
    if (kinds?.[position] === "date" || (yield* areDateNumbers(reader, position, survey))) {
      return yield* describeDates(reader, position);
    }
    const kind = isWanted ? undefined : yield* identifierKind(reader, position, survey, label);
    if (kind !== "code") return kind ? leftOut(kind) : { name, position, means: [survey.mean] };
    const codes = yield* countTexts(reader, position);
    return codes.size > MAX_CATEGORIES ? leftOut("id") : asText(codes);
  }

  const first = yield* countTexts(reader, position, SAMPLE_TEXTS);
  if (first.size === 1) return isComplete && !isWanted ? leftOut("constant") : asText(first);
  const sample = Array.from(first.keys(), String);
  const months = yield* findMonths(sample);
  if (kinds?.[position] === "date" || areDates(sample, months)) {
    return yield* describeDates(reader, position);
  }
  const counts = first.size > SAMPLE_TEXTS ? yield* countTexts(reader, position) : first;
  const numbers = yield* describeAsNumbers(reader, position, counts);
  if (numbers) return numbers;
  const units = unitsOf(sample);
  if (units.length > 1 && counts.size > 10) {
    warn(
      `${reader.table.name}: ${show(name)} has numbers in ${
        listed(units.map(show))
      }, which cannot ` +
        "be converted, so it is not read as numbers. Write them in one unit",
    );
  }

  const counted = sum([...counts.values()]);
  const words = sum(sample.map(countWords)) / sample.length;
  const isId = counts.size > MAX_CATEGORIES ||
    (counted >= ROWS_FOR_IDS && counts.size > 0.9 * counted && 2 * survey.present > cells.length);
  const isFree = isFreeText(words, counts.size, counted);
  if (!isId && !isFree) return asText(counts);
  const unreadable = isNamedAsId(name) ? undefined : likenessOf(sample, months);
  if (!isWanted && !isFree) return { ...leftOut("id"), ...unreadable && { unreadable } };
  if (unreadable) {
    warn(
      `${reader.table.name}: ${show(name)} ${whyUnreadable(unreadable)}, so it counts as free text`,
    );
  }
  return yield* describeWords(reader, position);
}

/** What most of some texts look like, with one that cannot be read as such. */
function likenessOf(texts: string[], months?: MonthNames): LeftOutColumn["unreadable"] {
  const areMost = (test: (text: string) => boolean): boolean =>
    2 * texts.filter(test).length > texts.length;
  if (areMost((text) => isDateText(text, months) || looksLikeDate(text))) {
    return { looksLike: "dates", cell: texts.find((text) => !isDateText(text, months))! };
  }
  if (!areMost(looksLikeNumber)) return undefined;
  return { looksLike: "numbers", cell: texts.find((text) => !isAmount(text)) ?? texts[0] };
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
  let areAll = true;
  yield* reader.eachRow(10, (row) => {
    areAll &&= reader.isMissing(row, position) ||
      !Number.isNaN(dateOfNumber(reader.number(row, position)));
  });
  return areAll;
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
  const texts = [...counts.keys()].filter((cell) => typeof cell === "string");
  const usual = reader.decimal ?? ".";
  // A few values such as 4K and 8K are categories.
  const areMany = counts.size > Math.min(10, reader.table.cells.length / 2);
  const special = areMany && findStyleOfKind(texts, usual);
  return special && (yield* describeInStyle(reader, position, counts, special)) ||
    (yield* describeInStyle(reader, position, counts, findStyle(texts, usual)));
}

function* describeInStyle(
  reader: CellReader,
  position: number,
  counts: TextCounts,
  found: NumberStyle,
): Pausable<ColumnSchema | undefined> {
  const { columns, notation } = reader.table;
  const style: NumberStyle = { ...found, decimal: notation.decimal ?? found.decimal };
  if (style.sign === "%" && showsShares(reader.table, position)) style.isShare = true;
  const numbers = { cells: 0, different: 0 };
  const words = { cells: 0, different: 0 };
  let isFormatted = false;
  for (const [cell, count] of counts) {
    const text = String(cell);
    const isPlain = !Number.isNaN(numberOf(cell, reader.decimal));
    const isGrade = counts.size <= MOST_GRADES && /^\d+-$/.test(text);
    const fits = !isPlain && !isGrade && !Number.isNaN(formattedNumber(text, style));
    const isNumber = isPlain || fits || isAmount(text) || !!infinityOf(text);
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
