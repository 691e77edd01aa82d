/** What a sheet's cell means, by its stored type and its number format (ECMA-376, 18.8.30 and 18.18.11). @module */
import { DAY, parseDate } from "../cells/dates.ts";
import { inUnit } from "../cells/formatted_numbers.ts";
import { dateText, durationText } from "./values.ts";

/** What a number format says that its number is. */
export type NumberKind = "date" | "time" | "duration" | "percent" | undefined;

/** The formats that a file need not spell out. From 27 on they are those of East Asia and Thailand. */
const BUILT_IN: [NumberKind, RegExp][] = [
  ["percent", /^(9|10|67|68)$/],
  ["duration", /^(46|79)$/],
  ["time", /^(1[89]|2[01]|3[23]|4[57]|7[568]|80)$/],
  ["date", /^(1[4-7]|22|2[7-9]|3[014-6]|5[0-8]|7[1-47]|81)$/],
];
/** In a format: quoted text, an escaped character, padding, filling, and brackets that are no unit of time. */
const LITERALS = /"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general/gi;
/** Day 0 of each system. That of 1900 counts a 29 February that never was, as its day 60. */
const [ZERO_1900, ZERO_1904] = [Date.UTC(1899, 11, 30), Date.UTC(1904, 0, 1)];
const LEAP_DAY = 60;
/** The serial number of the year 10000. */
const LAST_DAY = 2958466;
/** A value that is shown as a time of day but lies beyond one is a duration up to this many days, and else a date. */
const LONGEST_TIME = 365;

export function kindOfFormat(id: string, code: string | undefined): NumberKind {
  if (code === undefined) return BUILT_IN.find(([, ids]) => ids.test(id))?.[0];
  const [shown] = code.replace(LITERALS, "").split(";");
  if (shown.includes("%")) return "percent";
  if (shown.includes("[")) return "duration";
  // Digits' places make it a number, unless they are those of seconds.
  if (/[0#?]/.test(shown.replace(/s[.,]0+/i, "s"))) return undefined;
  if (/[dy]|m{3}/i.test(shown)) return "date";
  return /[hs]/i.test(shown) ? "time" : /m/i.test(shown) ? "date" : undefined;
}

function timeText(time: number): string {
  return new Date(time).toISOString().slice(11, -1);
}

/** A stored number as the sheet's CSV file would have it: a percentage with its sign, dates and durations as text. */
export function numberCell(value: number, kind: NumberKind, is1904: boolean): string | number {
  if (kind === "percent") return `${inUnit(value, 100)}%`;
  if (!kind || !(Math.abs(value) < LAST_DAY)) return value;
  // Days as a float64 are a little off.
  const span = Math.round(value * DAY / 10) * 10;
  const isOfDay = span >= 0 && span < DAY;
  if (kind === "duration" || (kind === "time" && !isOfDay && value < LONGEST_TIME)) {
    return durationText(span / 1000);
  }
  if (isOfDay && (kind === "time" || !is1904)) return timeText(span);
  const zero = is1904 ? ZERO_1904 : ZERO_1900 + (value > 0 && value < LEAP_DAY ? DAY : 0);
  return dateText(new Date(zero + span))!;
}

/** A cell of the type "d", which has ISO 8601's text of a date, a time or a duration. */
export function isoCell(text: string): string {
  const time = parseDate(text.replace(/^T/, ""));
  if (Number.isNaN(time)) return text;
  return /^\d{4}/.test(text) ? dateText(new Date(time))! : timeText(time);
}

/** A stored text, in which _x000D_ stands for a character that XML cannot hold. */
export function textCell(text: string): string {
  const plain = text.replace(
    /_x([\da-f]{4})_/gi,
    (_, code) => String.fromCharCode(parseInt(code, 16)),
  );
  // A slice of a long text would keep all of that in memory, and this copy does not.
  return ` ${plain}`.trim();
}
