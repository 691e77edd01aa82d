/** The values of JavaScript, Temporal, Arrow and DuckDB as cells. None is imported. @module */
import type { CellValue } from "../cells/cell_store.ts";
import { DAY, parseDate } from "../cells/dates.ts";

const DATE_TYPE =
  /^(Temporal\.(Instant|ZonedDateTime|PlainDate|PlainDateTime|PlainYearMonth)|DuckDB(Date|Timestamp\w*)Value)$/;
/** The types that are read as their text. */
const TEXT_TYPE = /^(Temporal\.\w+|DuckDB(Time|TimeNS|TimeTZ|UUID|Interval|Bit)Value)$/;

/** The tag of a built-in type, such as "Promise", or "Object". */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** The number `unscaled` / 10^`scale`. An integer that a float64 would round stays a BigInt. */
export function decimalOf(unscaled: bigint, scale: number): number | bigint {
  const number = Number(`${unscaled}e${-scale}`);
  const unit = 10n ** BigInt(Math.max(0, scale));
  const isLong = Math.abs(number) > Number.MAX_SAFE_INTEGER && scale >= 0 && unscaled % unit === 0n;
  return isLong ? unscaled / unit : number;
}

/** The integer of some words in two's complement, the highest first. */
export function integerOf(words: Iterable<number>, bits: 8 | 32): bigint {
  let [value, width] = [0n, 0];
  for (const word of words) [value, width] = [value << BigInt(bits) | BigInt(word), width + bits];
  return BigInt.asIntN(width, value);
}

/** Another package's value as one of JavaScript's own: a primitive, a Date or a list. */
export function plainValue(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  if (value instanceof Date || ArrayBuffer.isView(value)) return value;
  const tag = tagOf(value);
  const type = tag === "Object" ? value.constructor?.name ?? "" : tag;
  const own = value as { value: bigint; scale: number; items: unknown[]; nullCount: number };
  if (type === "DuckDBDecimalValue") return decimalOf(own.value, own.scale);
  if (/^DuckDB(Array|List)Value$/.test(type)) return own.items.map(plainValue);
  if (DATE_TYPE.test(type)) {
    // Temporal may add its calendar, which changes no day, and DuckDB has "infinity".
    const time = parseDate(String(value).replace(/\[.*/, ""));
    return Number.isNaN(time) ? String(value) : new Date(time);
  }
  if (TEXT_TYPE.test(type)) return String(value);
  if (!/Vector</.test(type)) return value;
  // Arrow's own array has 0 for a null, and the bits of a float16.
  const array = (value as { toArray(): unknown }).toArray();
  const isExact = own.nullCount === 0 &&
    (array instanceof Float32Array || array instanceof Float64Array);
  return isExact ? array : Array.from(value as Iterable<unknown>);
}

/**
 * A plain value as a cell, or undefined if it is none. A date becomes its milliseconds since 1970,
 * and an integer that a float64 would round its digits.
 */
export function toCell(value: unknown): CellValue | undefined {
  if (value instanceof Date) value = value.getTime();
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value === "number") return value;
  if (typeof value === "string" || typeof value === "boolean") return String(value).trim();
  if (typeof value === "bigint") {
    return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  }
  if (value instanceof Float32Array || value instanceof Float64Array) return value;
  if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && "length" in value)) return undefined;
  const list = value as readonly number[];
  if (Array.isArray(list) && typeof list.find((entry) => entry !== null) !== "bigint") {
    return list.every((entry) => typeof entry === "number" || entry === null) ? list : undefined;
  }
  return Array.from(list, (entry) => typeof entry === "bigint" ? Number(entry) : entry);
}

/** A date as a CSV file would have it. */
export function dateText(date: Date): string | null {
  if (Number.isNaN(date.getTime())) return null;
  return date.toISOString().slice(0, date.getTime() % DAY === 0 ? -14 : undefined);
}

/** A duration as a text that `auto` knows for one. */
export function durationText(seconds: number): string {
  const size = Math.abs(seconds);
  return `${seconds < 0 ? "-" : ""}${Math.floor(size / 60)}m ${Number((size % 60).toFixed(6))}s`;
}
