/** What a sheet's cells mean, where read-excel-file gives only their stored values. @module */
import { DAY } from "../cells/dates.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { dateText, durationText } from "./values.ts";

/** A time with no date counts from a spreadsheet's day 0, and a duration may run on for a year. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
const LONGEST_DURATION = 365 * DAY;
const CELL = /<(?:\w+:)?(?:row [^>]*?\br="(\d+)"|c ([^>]*?\br="([A-Z]+)(\d+)"[^>]*)(?<!\/)>)/g;
/** A formula, with the text of its stored result if it has one. */
const FORMULA = /<(?:\w+:)?f(?: [^>]*)?(?:\/>|>[^<]*<\/(?:\w+:)?f>)(?:<(?:\w+:)?v>([^<]+))?/g;

/** The attributes of each element with this tag. */
export function elementsOf(text: string, tag: string): Record<string, string>[] {
  const entities: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
  const unescaped = (value: string): string =>
    value.replace(
      /&(?:#(\d{1,5})|(\w+));/g,
      (all, code, name) => code ? String.fromCodePoint(+code) : entities[name] ?? all,
    );
  return Array.from(
    text.matchAll(new RegExp(`<(?:\\w+:)?${tag}\\s[^<]*`, "g")),
    ([element]) =>
      Object.fromEntries(
        Array.from(
          element.matchAll(/\s(?:\w+:)?(\w+)="([^"]*)"/g),
          ([, key, value]) => [key, unescaped(value)],
        ),
      ),
  );
}

/** A column's position from 0, by its letters. */
function columnOf(letters: string): number {
  return [...letters].reduce((k, letter) => 26 * k + letter.charCodeAt(0) - 64, 0) - 1;
}

/** The rows times the columns up to the last cell with a value. The package makes them all. */
export function extentOf(sheet: string): number {
  let [rows, columns] = [0, 1];
  for (const [, row, , letters = "", own] of sheet.matchAll(CELL)) {
    rows = Math.max(rows, +(row ?? own));
    columns = Math.max(columns, columnOf(letters) + 1);
  }
  return rows * columns;
}

/** Whether it has formulas, and each lacks a result or has 0, as when a program wrote the file. */
export function isUncalculated(sheet: string): boolean {
  let count = 0;
  for (const [, result = "0"] of sheet.matchAll(FORMULA)) {
    if (result !== "0") return false;
    count++;
  }
  return count > 0;
}

/** The numbers of the styles that show a percentage. 9 and 10 are built in. */
function percentStyles(styles: string): Set<string> {
  const formats = elementsOf(styles, "numFmt")
    .filter(({ formatCode = "" }) => formatCode.replace(/"[^"]*"|\\./g, "").includes("%"));
  const ids = new Set(["9", "10", ...formats.map(({ numFmtId }) => numFmtId)]);
  const ofCells = elementsOf(styles.split(/cellXfs/)[1] ?? "", "xf");
  return new Set(ofCells.flatMap(({ numFmtId }, k) => ids.has(numFmtId) ? `${k}` : []));
}

/**
 * Turns a sheet's values, in place, into the cells that its CSV file would have: a percentage with its
 * sign, dates and durations as text, and the value of cells that are merged downward in each row.
 */
export function toCells(rows: unknown[][], sheet: string, styles: string): CellValue[][] {
  const percent = percentStyles(styles);
  for (const [, , attributes, letters, line] of percent.size > 0 ? sheet.matchAll(CELL) : []) {
    if (!letters || !percent.has(/\bs="(\d+)"/.exec(attributes)?.[1] ?? "0")) continue;
    const [row, column] = [rows[+line - 1], columnOf(letters)];
    if (typeof row?.[column] === "number") {
      row[column] = `${Number((100 * row[column]).toPrecision(15))}%`;
    }
  }
  for (const { ref = "" } of elementsOf(sheet, "mergeCell")) {
    const [, letters, top, bottom] = /^([A-Z]+)(\d+):\1(\d+)$/.exec(ref) ?? [];
    const own = letters ? rows.slice(+top - 1, +bottom) : [];
    for (const row of own) row[columnOf(letters)] = own[0][columnOf(letters)];
  }
  // Days as a float64 are a little off.
  const timeOf = (date: Date): number => Math.round(date.getTime() / 10) * 10;
  const spanOf = (value: unknown): number => value instanceof Date ? timeOf(value) - DAY_ZERO : NaN;
  rows[0]?.forEach((_, column) => {
    const spans = rows.map((row) => spanOf(row[column])).filter((span) => !Number.isNaN(span));
    const areDurations = spans.some((span) => span >= DAY) &&
      spans.every((span) => span < LONGEST_DURATION);
    for (const row of rows) {
      const value = row[column];
      const span = spanOf(value);
      if (!(value instanceof Date)) {
        row[column] = typeof value === "number" ? value : String(value ?? "");
      } else if (areDurations) row[column] = durationText(span / 1000);
      else if (span >= 0 && span < DAY) row[column] = new Date(span).toISOString().slice(11, -1);
      else row[column] = dateText(new Date(timeOf(value)));
    }
  });
  return rows as CellValue[][];
}
