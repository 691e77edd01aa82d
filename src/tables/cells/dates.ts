/**
 * Dates and times in their usual spellings, as milliseconds since 1970. A time with an offset is
 * taken to UTC, and any other is read as it stands, so that nothing depends on the machine's zone.
 * @module
 */

/** The order of day, month and year in a date such as 01/02/03. */
export type DateOrder = "dmy" | "mdy" | "ymd";

export const DATE_ORDERS: readonly DateOrder[] = ["dmy", "mdy", "ymd"];
export const DAY = 86_400_000;

/** The number that spreadsheets give to 1 January 1970. */
const SPREADSHEET_1970 = 25569;
const MAX_LENGTH = 80;
const MONTHS = (
  "january february march april may june july august september october november december"
).split(" ");
/** A time at the end. Some logs put the year after it. */
const TIME =
  /(?:^|T|,? (?:at )?)(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s?(?:([AaPp])\.?[Mm]\.?)?\s?(?:Z|[A-Z]{2,3}T|UTC)?(?:([-+])(\d\d):?(\d\d)?)?(?: \(.*\))?( \d{4})?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d)Z?)?$/;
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
  // "Mar 15" might be a day or a year.
  if (numbers.length === 1) return numbers[0].length === 4 ? dayOf(numbers[0], month) : NaN;
  const [day, year] = numbers[0].length === 4 ? numbers.reverse() : numbers;
  return dayOf(year, month, day);
}

function parseDay(given: string, order: DateOrder): number {
  const text = given.toLowerCase().replace(WEEKDAY, "").replace(/[年月]/g, "-").replace(
    /-?日?$/,
    "",
  );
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
  const quarter = /^(\d{4})[- ]?q([1-4])$/.exec(text);
  if (quarter) return dayOf(quarter[1], 3 * +quarter[2] - 2);
  return /[a-z]/.test(text) ? dayWithName(text) : NaN;
}

/**
 * The time that a text names, or NaN. Without an `order`, a date whose day and month could be
 * swapped is NaN. A time with no date counts from 0.
 */
export function parseDate(text: string, order?: DateOrder): number {
  if (text.length > MAX_LENGTH) return NaN;
  if (/^\d{4}/.test(text)) order = "ymd";
  if (!order) {
    const [dayFirst, monthFirst] = [parseDate(text, "dmy"), parseDate(text, "mdy")];
    if (Number.isNaN(dayFirst)) return monthFirst;
    return Number.isNaN(monthFirst) || monthFirst === dayFirst ? dayFirst : NaN;
  }
  const compact = COMPACT.exec(text);
  if (compact) {
    const [, year, month, day, hours = 0, minutes = 0, seconds = 0] = compact;
    return dayOf(year, month, day) + 1000 * (3600 * +hours + 60 * +minutes + +seconds);
  }
  const time = TIME.exec(text);
  if (!time) return parseDay(text, order);
  const [, hours, minutes, seconds = "0", half, sign, zoneHours = 0, zoneMinutes = 0, year] = time;
  const date = text.slice(0, time.index).trim() + (year ?? "");
  if (+hours > (half ? 12 : date ? 24 : 99)) return NaN;
  const hour = half ? +hours % 12 + (/p/i.test(half) ? 12 : 0) : +hours;
  const offset = (sign === "-" ? -1 : 1) * (60 * +zoneHours + +zoneMinutes);
  return (date ? parseDay(date, order) : 0) + 60_000 * (60 * hour + +minutes - offset) +
    Math.round(1000 * +seconds.replace(",", "."));
}

/**
 * The time that a number stands for: a year, a spreadsheet's day number, 20240131, or seconds or
 * milliseconds since 1970.
 */
export function dateOfNumber(value: number): number {
  if (value >= 1000 && value < 3000) return dayOf(String(value), 1);
  if (value >= 1e4 && value < 1e5) return Math.round((value - SPREADSHEET_1970) * DAY);
  if (value >= 1e7 && value < 1e8) return parseDate(String(value), "ymd");
  if (value >= 1e8 && value < 1e10) return 1000 * value;
  return Math.abs(value) >= 1e10 && Math.abs(value) < 1e14 ? value : NaN;
}
