/**
 * Dates and times in their usual spellings, as milliseconds since 1970. A time with an offset is
 * taken to UTC, and any other is read as it stands, so that nothing depends on the machine's zone.
 * @module
 */
import { type MonthNames, wordsOfDate } from "./month_names.ts";

/** The order of day, month and year in a date such as 01/02/03. */
export type DateOrder = "dmy" | "mdy" | "ymd";

/** How a column writes its dates. */
export interface DateStyle {
  /** The order of day and month, if one is needed. */
  order?: DateOrder;
  /** For a language other than English, each word's month from 1, or 0 for a word to skip. */
  months?: Readonly<Record<string, number>>;
  /** Whether a time zone's name, such as EST, counts. It does if the training rows had one. */
  zones?: boolean;
}

export const DATE_ORDERS: readonly DateOrder[] = ["dmy", "mdy", "ymd"];
export const DAY = 86_400_000;

/** The number that spreadsheets give to 1 January 1970. */
const SPREADSHEET_1970 = 25569;
const MAX_LENGTH = 80;
const MONTHS = (
  "january february march april may june july august september october november december"
).split(" ");
/** A time at the end, with its zone. Some logs put the year after it. */
const TIME =
  /(?:^|T|(?<=\d)t|(?<=\/\d{4}):|,? (?:at )?)(?<hours>\d\d?|(?<=^)\d{3}):(?<minutes>[0-5]\d)(?::(?<seconds>(?:[0-5]\d|60)(?:[.,]\d+)?))?\s?(?:(?<half>[AaPp])\.?[Mm]\.?)?\s?(?<zone>[Zz]|[A-Z]{1,3}T|UTC|MSK)?(?:\s?(?<sign>[-+])(?<zoneHours>\d\d|(?<=[A-Z].)\d):?(?<zoneMinutes>\d\d)?(?: [A-Z]{3,4}| [-+]\d+)?)?(?: \(.*\)|\[(?<place>[^\]]+)\](?:\[.*\])?)?(?<year> \d{4})?$/;
/** ISO 8601 without its colons, or with the hour alone. */
const SHORT_TIME = /^(\d{4}[-W\d]+)[Tt](\d\d)(?:(\d\d)(\d\d(?:[.,]\d+)?)?)?(?=$|[-+Zz[])/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)$/;
/** Hours east of UTC. The American names are those of RFC 5322, so CST is not China's. */
const ZONES: Record<string, number | undefined> = {
  ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3 },
  ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, HST: -10 },
  ...{ AKST: -9, AKDT: -8, MSK: 3, SAST: 2, HKT: 8, SGT: 8, JST: 9, KST: 9, AWST: 8 },
  ...{ ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
};
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const THREE_NUMBERS = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?$/;

/** NaN for a day that the calendar lacks. Years of two digits run from 1969 to 2068. */
function dayOf(year: string, month: string | number, day: string = "1"): number {
  if ((year.length !== 2 && year.length !== 4) || day.length > 2) return NaN;
  const full = year.length === 4 ? +year : +year + (+year < 69 ? 2000 : 1900);
  const date = new Date(Date.UTC(full, +month - 1, +day));
  const exists = date.getUTCMonth() === +month - 1 && date.getUTCDate() === +day;
  return exists && full >= 1000 && full < 3000 ? date.getTime() : NaN;
}

function dayWithName(text: string): number {
  const fields = text.replace(/(?<=\d)(st|nd|rd|th)\b( of)?/, "").match(/[a-z]+|\d+|[^-/.,\s]/g)!;
  const [name = "", ...more] = fields.filter((field) => !/^\d/.test(field));
  const numbers = fields.filter((field) => field !== name);
  const month = MONTHS.findIndex((each) => name.length >= 3 && each.startsWith(name)) + 1;
  if (month === 0 || more.length > 0 || numbers.length === 0 || numbers.length > 2) return NaN;
  // "Mar 15" might be a day or a year, but "Mar-15" is how a spreadsheet shows a month.
  const isYear = numbers[0].length === 4 || /^[a-z]+\.?-\d\d$/.test(text);
  if (numbers.length === 1) return isYear ? dayOf(numbers[0], month) : NaN;
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  return dayOf(year, month, day);
}

/** The text with its month in English, and without the words that say nothing. */
function inEnglish(text: string, months: MonthNames): string {
  const monthOf = (word: string): number | undefined => {
    const [key] = wordsOfDate(word);
    return Object.hasOwn(months, key) ? months[key] : undefined;
  };
  // A weekday comes first, and its short name may be a month's too, as the Spanish "mar" is.
  let left = wordsOfDate(text).filter(monthOf).length;
  // Thai counts the years of the Buddhist era.
  if (/\p{sc=Thai}/u.test(text)) text = text.replace(/\b2[4-6]\d\d\b/, (year) => `${+year - 543}`);
  return text.replace(/(?<=\d)(er|º|°)(?= )/, "").replace(/[\p{L}\p{M}]+['’]?/gu, (word) => {
    const month = monthOf(word);
    return month === undefined ? "?" : month > 0 && --left === 0 ? MONTHS[month - 1] : "";
  }).replace(/^[-.,\s]+|[.,\s]+$/g, "");
}

/** Week 1 is the one with 4 January, and its days run from Monday. */
function dayOfWeek(year: string, week: number, day: number): number {
  const fourth = dayOf(year, 1, "4");
  const monday = fourth + (7 * (week - 1) - (new Date(fourth).getUTCDay() + 6) % 7) * DAY;
  return new Date(monday + 3 * DAY).getUTCFullYear() === +year ? monday + (day - 1) * DAY : NaN;
}

function parseDay(given: string, order: DateOrder, months?: MonthNames): number {
  const text = given.toLowerCase().replace(WEEKDAY, "").replace(/[年月년월] ?/g, "-").replace(
    /-?[日일]?$/,
    "",
  );
  const compact = COMPACT.exec(text);
  if (compact) return dayOf(compact[1], compact[2], compact[3]);
  const week = /^((?:19|20)\d\d)-?w(\d\d)(?:-?([1-7]))?$/.exec(text);
  if (week) return dayOfWeek(week[1], +week[2], +(week[3] ?? 1));
  const three = THREE_NUMBERS.exec(text);
  if (three) {
    const [, first, mark, second, third] = three;
    // 1.2.10 is more likely a version.
    if (mark === "." && text.length < 8) return NaN;
    if (first.length === 4 || order === "ymd") return dayOf(first, second, third);
    return order === "dmy" ? dayOf(third, second, first) : dayOf(third, first, second);
  }
  const month = /^(\d{4})[-/m](\d\d)$|^(\d\d?)[-/](\d{4})$/.exec(text);
  if (month) return dayOf(month[1] ?? month[4], month[2] ?? month[3]);
  const quarter = /^(\d{4})[- ]?q([1-4])$|^q([1-4])[-/ ](\d{4})$/.exec(text);
  if (quarter) return dayOf(quarter[1] ?? quarter[4], 3 * +(quarter[2] ?? quarter[3]) - 2);
  const translated = months && inEnglish(given, months);
  const named = translated && !translated.includes("?") ? translated : text;
  return /[a-z]/.test(named) ? dayWithName(named) : NaN;
}

/**
 * The time that a text names, or NaN. Without an `order`, a date whose day and month could be
 * swapped is NaN. A time with no date counts from 0.
 */
export function parseDate(given: string, style: DateStyle = {}): number {
  if (given.length > MAX_LENGTH) return NaN;
  const order = /^\d{4}/.test(given) ? "ymd" : style.order;
  if (!order) {
    const dayFirst = parseDate(given, { ...style, order: "dmy" });
    const monthFirst = parseDate(given, { ...style, order: "mdy" });
    if (Number.isNaN(dayFirst)) return monthFirst;
    return Number.isNaN(monthFirst) || monthFirst === dayFirst ? dayFirst : NaN;
  }
  const text = given.replace(/^\[(.*:.*)\]$/, "$1").replace(
    SHORT_TIME,
    (_, day, hours, minutes = "00", seconds = "00") => `${day}T${hours}:${minutes}:${seconds}`,
  );
  const time = TIME.exec(text);
  if (!time) return parseDay(text, order, style.months);
  const { hours, minutes, seconds = "0", half, zone, sign, year } = time.groups!;
  const { zoneHours, zoneMinutes = 0 } = time.groups!;
  const date = text.slice(0, time.index).trim() + (year ?? "");
  if (+hours > (half ? 12 : date ? 24 : 999)) return NaN;
  const hour = half ? +hours % 12 + (/p/i.test(half) ? 12 : 0) : +hours;
  const named = style.zones ? 60 * (ZONES[zone] ?? 0) : 0;
  const offset = sign ? (sign === "-" ? -1 : 1) * (60 * +zoneHours + +zoneMinutes) : named;
  return (date ? parseDay(date, order, style.months) : 0) +
    60_000 * (60 * hour + +minutes - offset) + Math.round(1000 * +seconds.replace(",", "."));
}

/** The zone that a time names in place of an offset, if that may not be UTC, and whether it is known. */
export function zoneOf(text: string): [name: string, isKnown: boolean] | undefined {
  const { zone, sign, place } = /[A-Y]$|\]$|T \d{4}$/.test(text) && TIME.exec(text)?.groups || {};
  const name = zone ?? place;
  return !name || sign || ZONES[name] === 0 ? undefined : [name, ZONES[name] !== undefined];
}

/** Whether a person would take a text for a date or time, though it may not be read as one. */
export function looksLikeDate(text: string): boolean {
  if (text.length > MAX_LENGTH || !/^(\p{L}+\.?,? ){0,2}\d/u.test(text)) return false;
  const hasYear = /(?<![\p{L}\d])(19|20)\d\d(?!\d)/u.test(text) && /\d\D+\d|\p{L}{3}/u.test(text);
  return hasYear || /\d:[0-5]\d/.test(text) ||
    wordsOfDate(text).some((word) =>
      word.length >= 3 && MONTHS.some((each) => each.startsWith(word))
    );
}

/**
 * The time that a number stands for: a year, a spreadsheet's day number, 20240131, or seconds or
 * milliseconds since 1970.
 */
export function dateOfNumber(value: number): number {
  if (value >= 1000 && value < 3000) return dayOf(String(value), 1);
  if (value >= 1e4 && value < 1e5) return Math.round((value - SPREADSHEET_1970) * DAY);
  if (value >= 1e7 && value < 1e8) return parseDate(String(value));
  if (value >= 1e8 && value < 1e10) return 1000 * value;
  return Math.abs(value) >= 1e10 && Math.abs(value) < 1e14 ? value : NaN;
}
