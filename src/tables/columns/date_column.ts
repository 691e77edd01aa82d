/** A date column becomes a trend, plus month, weekday and hour where those vary. @module */
import { extent } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { CellReader, TOTAL, TOTAL_ADVICE } from "../cells/cells.ts";
import type { TableParts } from "../cells/data_table.ts";
import { DATE_ORDERS, dateOfNumber, type DateOrder, DAY, parseDate } from "../cells/dates.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import { DATE_PARTS, type DatePart, writeDate } from "./date_parts.ts";
import { matchColumns } from "./match_columns.ts";
import type { ColumnSchema, Schema } from "./schema.ts";

const ORDER_HINT = "set dateOrder (--date-order dmy, mdy or ymd)";
/** A date that does not start with its year, or whose year has two digits. */
const NEEDS_ORDER = /^(\p{L}+\.?,? )?\d\d?([-/.]) ?\d\d?\2 ?\d/u;

/** Gives each row's time, or NaN. */
function timesIn(reader: CellReader, position: number, order?: DateOrder): (row: number) => number {
  const { cells, kinds } = reader.table;
  const holdsDates = kinds?.[position] === "date";
  return (row) => {
    const cell = cells.cell(row, position);
    if (typeof cell === "number") return holdsDates ? cell : dateOfNumber(cell);
    return /^-?\d+([.,]\d+)?$/.test(cell!)
      ? dateOfNumber(reader.number(row, position))
      : parseDate(cell!, order);
  };
}

export function isDateText(text: string): boolean {
  return DATE_ORDERS.some((order) => !Number.isNaN(parseDate(text, order)));
}

/** The order under which most ambiguous dates are valid. On a tie it guesses, and warns. */
function* findOrder(reader: CellReader, position: number): Pausable<DateOrder | undefined> {
  const { cells, name, columns } = reader.table;
  const read = { dmy: 0, mdy: 0, ymd: 0 };
  let example: string | undefined;
  let startsWithOne = true;
  yield* reader.eachRow(30, (row) => {
    const cell = cells.cell(row, position);
    if (typeof cell !== "string" || !NEEDS_ORDER.test(cell)) return;
    const times = DATE_ORDERS.map((order) => parseDate(cell, order));
    DATE_ORDERS.forEach((order, k) => read[order] += Number.isNaN(times[k]) ? 0 : 1);
    if (times[0] !== times[1] && !Number.isNaN(times[0] + times[1])) example ??= cell;
    startsWithOne &&= /^0?1\D/.test(cell);
  });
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
  if (least >= 0 && most >= DAY && most < 5 * DAY) return ["trend"];
  // The weekday of a month's first or last day means nothing.
  const isMonthly = [0, DAY].some((shift) =>
    times.every((time) => new Date(time + shift).getUTCDate() === 1)
  );
  const parts: DatePart[] = ["trend"];
  if (varies((date) => date.getUTCMonth())) parts.push("month");
  if (!isMonthly && varies((date) => date.getUTCDay())) parts.push("weekday");
  if (hasHours(times)) parts.push("hour");
  return parts;
}

export function* describeDates(reader: CellReader, position: number): Pausable<ColumnSchema> {
  const { cells, columns, notation } = reader.table;
  const order = notation.dateOrder ?? (yield* findOrder(reader, position));
  const timeAt = timesIn(reader, position, order);
  const all = new Float64Array(cells.length);
  let count = 0;
  yield* reader.eachRow(10, (row) => {
    const time = reader.isMissing(row, position) ? NaN : timeAt(row);
    if (!Number.isNaN(time)) all[count++] = time;
  });
  const parts = partsThatVary(all.subarray(0, count));
  const means = parts.flatMap((part) => DATE_PARTS[part].names.map(() => 0));
  yield* reader.eachRow(10, (k) => {
    if (k < count) writeDate(all[k], parts, (at, value) => means[at] += value / count);
  });
  return { name: columns[position], position, dates: { parts, ...order && { order } }, means };
}

export function dateEncoder(
  { reader, position, faults }: ColumnContext,
  { parts, order }: NonNullable<ColumnSchema["dates"]>,
): ColumnEncoder {
  const { table } = reader;
  order = table.notation.dateOrder ?? order;
  const timeAt = timesIn(reader, position, order);
  let most = 0;
  writeDate(0, parts, () => most++);
  return {
    count: () => most,
    write: (row, put) => {
      const time = timeAt(row);
      if (!Number.isNaN(time)) return writeDate(time, parts, put);
      const text = String(table.cells.cell(row, position));
      faults.add(table, row, position, () => {
        if (!isDateText(text)) {
          const advice =
            ". Mend it, or list it under missingValues (--na), or the column under text (--text) or ignore (--ignore)";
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
    const timeAt = timesIn(reader, positions[k], dates.order);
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
