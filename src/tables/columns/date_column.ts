/** A date column becomes a trend, plus month, weekday and hour where those vary. @module */
import { extent } from "../../common/arrays.ts";
import { type Pausable, runBlocking } from "../../common/pausable.ts";
import { flag, optionOr, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { CellReader, TOTAL, TOTAL_ADVICE } from "../cells/cells.ts";
import type { TableParts } from "../cells/data_table.ts";
import {
  DATE_ORDERS,
  dateOfNumber,
  type DateOrder,
  type DateStyle,
  DAY,
  parseDate,
  zoneOf,
} from "../cells/dates.ts";
import { eachLanguage, type MonthNames, wordsOfDate } from "../cells/month_names.ts";
import { formattedNumber } from "../cells/formatted_numbers.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import { DATE_PARTS, type DatePart, writeDate } from "./date_parts.ts";
import { matchColumns } from "./match_columns.ts";
import type { ColumnSchema, Schema } from "./schema.ts";
import { countTexts } from "./text_column.ts";

const ORDER_HINT = `set dateOrder${
  optionOr(' to "dmy", "mdy" or "ymd"', " (--date-order dmy, mdy or ymd)")
}`;
/** A date that does not start with its year, or whose year has two digits. */
const NEEDS_ORDER = /^(\p{L}+\.?,? )?\d\d?([-/.]) ?\d\d?\2 ?\d/u;

/** Gives each row's time, or NaN. */
function timesIn(reader: CellReader, position: number, style: DateStyle): (row: number) => number {
  const { cells, kinds } = reader.table;
  const holdsDates = kinds?.[position] === "date";
  return (row) => {
    const cell = cells.cell(row, position);
    if (typeof cell === "number") return holdsDates ? cell : dateOfNumber(cell);
    return /^-?\d+([.,]\d+)?$/.test(`${cell}`)
      ? dateOfNumber(reader.number(row, position))
      : parseDate(`${cell}`, style);
  };
}

export function isDateText(text: string, months?: MonthNames): boolean {
  return DATE_ORDERS.some((order) => !Number.isNaN(parseDate(text, { order, months })));
}

/** A word and a number, which may be a code such as SET-10. An English month and its year is none. */
const MAY_BE_CODE = /^\p{L}+\.?(-\d\d|[- ]\d{4})$/u;
const LEAST_MONTHS = 3;

/** Whether some different texts are dates, but for a few. */
export function areDates(texts: readonly string[], months: MonthNames | undefined): boolean {
  const dates = texts.filter((text) => isDateText(text, months));
  if (texts.length - dates.length > Math.min(texts.length / 4, 2 + texts.length / 50)) return false;
  const areDoubtful = dates.every((text) =>
    MAY_BE_CODE.test(text) && !(/\d{4}/.test(text) && isDateText(text))
  );
  return !areDoubtful || new Set(dates.map((text) => wordsOfDate(text)[0])).size >= LEAST_MONTHS;
}

/** Warns if the years of texts such as Feb-20 are spread as the days of a month would be. */
function warnOfDays({ table }: CellReader, position: number, texts: readonly string[]): void {
  const [least, most] = extent(texts.map((text) => Number(/^\p{L}+\.?-(\d\d)$/u.exec(text)?.[1])));
  if (!(most <= 31 && most - least >= 20)) return;
  warn(
    `${table.name}: in the column ${show(table.columns[position])}, ${
      show(texts[0])
    } is read as a month ` +
      `and a year. If the number is a day, add the year, or list the column under text${
        flag("--text")
      }`,
  );
}

/** The language is chosen on so many different texts. */
const LANGUAGE_TEXTS = 200;
/** Dates in words have no more different ones than this: months, weekdays and a few between. */
const MOST_DATE_WORDS = 45;

/** The language that reads the most of some different texts, if English does not read nearly all. */
export function* findMonths(texts: readonly string[]): Pausable<MonthNames | undefined> {
  const sample = texts.slice(0, LANGUAGE_TEXTS).filter((text) => /\d\d/.test(text));
  const unread = sample.filter((text) => !isDateText(text));
  const words = new Set(unread.flatMap((text) => wordsOfDate(text.slice(0, 100))));
  // These checks spare other columns the time that the languages take to load.
  const mayBeDates = 2 * sample.length > Math.min(texts.length, LANGUAGE_TEXTS) &&
    words.size <= MOST_DATE_WORDS && [...words].some((word) => word.length > 1) &&
    unread.some((text) => /\d{4}|\d\D+\d\d|\p{L}\.?-\d\d$/u.test(text));
  if (!mayBeDates) return undefined;
  let best: MonthNames | undefined;
  let fewest = unread.length;
  for (const months of eachLanguage()) {
    yield;
    if (![...words].some((word) => months[word] > 0)) continue;
    const left = unread.filter((text) => !isDateText(text, months)).length;
    if (left < fewest) [best, fewest] = [months, left];
    if (left === 0) break;
  }
  return best;
}

/** How many of a column's dates are valid under each order, among those that need one. */
interface OrderSurvey {
  read: Record<DateOrder, number>;
  all: number;
  /** A date whose day and month could be swapped. */
  example?: string;
  startsWithOne: boolean;
}

function* surveyOrders(reader: CellReader, position: number): Pausable<OrderSurvey> {
  const survey: OrderSurvey = { read: { dmy: 0, mdy: 0, ymd: 0 }, all: 0, startsWithOne: true };
  yield* reader.eachRow(30, (row) => {
    const cell = reader.table.cells.cell(row, position);
    if (typeof cell !== "string" || !NEEDS_ORDER.test(cell)) return;
    const times = DATE_ORDERS.map((order) => parseDate(cell, { order }));
    DATE_ORDERS.forEach((order, k) => survey.read[order] += Number.isNaN(times[k]) ? 0 : 1);
    if (times[0] !== times[1] && !Number.isNaN(times[0] + times[1])) survey.example ??= cell;
    survey.startsWithOne &&= /^0?1\D/.test(cell);
    survey.all++;
  });
  return survey;
}

/** The order under which most ambiguous dates are valid. On a tie it guesses, and warns. */
function* findOrder(reader: CellReader, position: number): Pausable<DateOrder | undefined> {
  const { name, columns } = reader.table;
  const { read, example, startsWithOne } = yield* surveyOrders(reader, position);
  if (read.ymd > Math.max(read.dmy, read.mdy)) return "ymd";
  if (read.dmy !== read.mdy) return read.dmy > read.mdy ? "dmy" : "mdy";
  if (example === undefined) return undefined;
  // Day first, unless the dates have slashes (US style). Dates that all start with 1 are monthly.
  const order = startsWithOne || !example.includes("/") ? "dmy" : "mdy";
  warn(
    `${name}: in the column ${show(columns[position])}, day and month could be swapped. ${
      show(example)
    } is read with the ${order === "dmy" ? "day" : "month"} first. To be sure, ${ORDER_HINT}`,
  );
  return order;
}

/**
 * Whether the hour varies. Two adjacent hours do not count: they are local midnight in UTC, with
 * and without daylight saving.
 */
function hasHours(times: Float64Array): boolean {
  const hours = new Set<number>();
  for (const time of times) hours.add(new Date(time).getUTCHours());
  const [first, second] = hours;
  return hours.size > 2 || (hours.size === 2 && ![1, 23].includes(Math.abs(first - second)));
}

function partsThatVary(times: Float64Array): DatePart[] {
  const varies = (partOf: (date: Date) => unknown): boolean => {
    const first = partOf(new Date(times[0]));
    return times.some((time) => partOf(new Date(time)) !== first);
  };
  const [least, most] = extent(times);
  // Times with no date that go past 24:00 are durations.
  if (least >= 0 && most >= DAY && most < 42 * DAY) return ["trend"];
  // The weekday of a month's first or last day means nothing.
  const isMonthly = [0, DAY].some((shift) =>
    times.every((time) => new Date(time + shift).getUTCDate() === 1)
  );
  const parts: DatePart[] = ["trend"];
  // Within one cycle, a month or a weekday only repeats the trend, and later rows have new ones.
  if (most - least >= 334 * DAY && varies((date) => date.getUTCMonth())) parts.push("month");
  if (!isMonthly && most - least >= 6 * DAY && varies((date) => date.getUTCDay())) {
    parts.push("weekday");
  }
  if (hasHours(times)) parts.push("hour");
  return parts;
}

export function* describeDates(reader: CellReader, position: number): Pausable<ColumnSchema> {
  const { cells, columns, notation } = reader.table;
  const order = notation.dateOrder ?? (yield* findOrder(reader, position));
  const counts = yield* countTexts(reader, position, LANGUAGE_TEXTS);
  const texts = [...counts.keys()].filter((cell) => typeof cell === "string");
  const months = yield* findMonths(texts);
  warnOfDays(reader, position, texts);
  const style: DateStyle = { ...order && { order }, ...months && { months } };
  const timeAt = timesIn(reader, position, { ...style, zones: true });
  const all = new Float64Array(cells.length);
  let count = 0;
  yield* reader.eachRow(10, (row) => {
    const time = reader.isMissing(row, position) ? NaN : timeAt(row);
    if (!Number.isNaN(time)) all[count++] = time;
    if (zoneOf(`${cells.cell(row, position)}`)?.[1]) style.zones = true;
  });
  const parts = partsThatVary(all.subarray(0, count));
  const means = parts.flatMap((part) => DATE_PARTS[part].names.map(() => 0));
  yield* reader.eachRow(10, (k) => {
    if (k < count) writeDate(all[k], parts, (at, value) => means[at] += value / count);
  });
  return { name: columns[position], position, dates: { parts, ...style }, means };
}

/** The order that a table's own dates have shown, which its later chunks keep. */
export interface ShownOrder {
  order?: DateOrder;
}

export function dateEncoder(
  { reader, position, faults, warnings }: ColumnContext,
  { parts, ...style }: NonNullable<ColumnSchema["dates"]>,
  shown: ShownOrder,
): ColumnEncoder {
  const { table } = reader;
  const order = table.notation.dateOrder ?? style.order;
  const timeAt = timesIn(reader, position, { ...style, order });
  if (!order && !shown.order && table.cells.length > 1) {
    const { read: { dmy, mdy }, all } = runBlocking(surveyOrders(reader, position));
    if (dmy !== mdy && Math.max(dmy, mdy) === all) shown.order = dmy > mdy ? "dmy" : "mdy";
  }
  const timeInShownOrder = shown.order && timesIn(reader, position, { ...style, ...shown });
  let most = 0;
  writeDate(0, parts, () => most++);
  return {
    count: () => most,
    write: (row, put) => {
      let time = timeAt(row);
      if (Number.isNaN(time) && timeInShownOrder) time = timeInShownOrder(row);
      const text = String(table.cells.cell(row, position));
      // A pipeline of an earlier release took a sheet's durations of under a day for times.
      if (Number.isNaN(time) && table.sheet && /^\d+m [\d.]+s$/.test(text)) {
        time = 1000 * formattedNumber(text, { decimal: ".", kind: "duration" });
      }
      const [zone, isKnown] = zoneOf(text) ?? [];
      if (zone && !(isKnown && style.zones)) warnings.add(isKnown ? "newZone" : "zone", show(zone));
      if (!Number.isNaN(time)) return writeDate(time, parts, put);
      faults.add(table, row, position, () => {
        if (!isDateText(text, style.months)) {
          const advice = `. Mend it, or list it under missingValues${
            flag("--na")
          }, or the column under text${flag("--text")} or ignore${flag("--ignore")}`;
          return [`${show(text)} is not a date`, TOTAL.test(text) ? TOTAL_ADVICE : advice];
        }
        const fault = order
          ? `is no date in the order ${order}`
          : "may have its day or month first";
        return [`${show(text)} ${fault}`, `. Mend it, or ${ORDER_HINT}`];
      });
    },
  };
}

/** Rows count as sorted if at most this share is dated before an earlier row. */
const MOST_LATE = 0.1;

/** A message if a table has date columns but is sorted by none of them. */
export function disorderFault(table: TableParts, schema: Schema): string | undefined {
  const reader = new CellReader(table, schema.notation);
  const [, positions] = matchColumns(table, schema);
  const unsorted: string[] = [];
  for (const [k, { name, dates }] of schema.columns.entries()) {
    if (!dates) continue;
    const timeAt = timesIn(reader, positions[k], dates);
    let latest = -Infinity;
    let late = 0;
    for (let row = 0; row < table.cells.length; row++) {
      const time = reader.isMissing(row, positions[k]) ? NaN : timeAt(row);
      if (time < latest) late++;
      if (time > latest) latest = time;
    }
    if (late <= MOST_LATE * table.cells.length) return undefined;
    unsorted.push(show(name));
  }
  return unsorted.length > 0 ? `the dates in ${unsorted.join(" and ")} do not rise` : undefined;
}
