/** The features of a date. @module */
import { DAY } from "../cells/dates.ts";
import { dateText } from "../reading/values.ts";
import type { Put } from "./column_encoder.ts";

/** A part of a date that becomes features. The trend is the days since 1970. */
export type DatePart = "trend" | "month" | "weekday" | "hour";

interface Features {
  /** What follows the column's name. */
  names: string[];
  write(date: Date, put: Put): void;
}

/** Cyclic encoding: sin and cos of 2 pi `turn`, so that December lies next to January. */
function putTurn(turn: number, at: number, put: Put): void {
  // Rounded, since the last bits of a sine differ between machines.
  put(at, Math.round(1e6 * Math.sin(2 * Math.PI * turn)) / 1e6);
  put(at + 1, Math.round(1e6 * Math.cos(2 * Math.PI * turn)) / 1e6);
}

export const DATE_PARTS: Record<DatePart, Features> = {
  trend: { names: ["trend"], write: (date, put) => put(0, date.getTime() / DAY) },
  month: {
    names: ["month sin", "month cos"],
    write: (date, put) => putTurn(date.getUTCMonth() / 12, 0, put),
  },
  weekday: {
    names: ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"].map((day) => `weekday=${day}`),
    write: (date, put) => put(date.getUTCDay(), 1),
  },
  // Both cyclic and one-hot: neighbouring hours are alike, but a rush hour can stand out.
  hour: {
    names: ["hour sin", "hour cos", ...Array.from({ length: 24 }, (_, hour) => `hour=${hour}`)],
    write: (date, put) => {
      putTurn(date.getUTCHours() / 24, 0, put);
      put(2 + date.getUTCHours(), 1);
    },
  },
};

export function writeDate(time: number, parts: readonly DatePart[], put: Put): void {
  const date = new Date(time);
  let first = 0;
  for (const part of parts) {
    DATE_PARTS[part].write(date, (at, value) => put(first + at, value));
    first += DATE_PARTS[part].names.length;
  }
}

/** The date that a value of the trend stands for, as in 2021-03-14. */
export function dayOfTrend(days: number): string {
  return dateText(new Date(Math.floor(days) * DAY)) ?? `day ${days}`;
}
