/** Warns of target leakage: a column that nearly equals the label. @module */
import { sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { flag, listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { Moments } from "../../evaluation/evaluations.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader } from "../cells/cells.ts";
import type { TableParts } from "../cells/data_table.ts";
import { numbersIn } from "./number_column.ts";
import type { Schema } from "./schema.ts";

/** The check samples up to SAMPLE_ROWS rows, and skips tables with fewer than LEAST_ROWS. */
const SAMPLE_ROWS = 1000;
const LEAST_ROWS = 30;
/**
 * A column leaks if 1 - r^2 with the label is below UNEXPLAINED_VARIANCE, or if predicting from it
 * makes at most UNEXPLAINED_MISTAKES of the mistakes of guessing the commonest class.
 */
const UNEXPLAINED_VARIANCE = 0.005;
const UNEXPLAINED_MISTAKES = 0.05;

/** `y` has the labels of the table's rows. */
export function* warnOfLeaks(table: TableParts, schema: Schema, y: Float64Array): Pausable {
  if (y.length < LEAST_ROWS) return;
  const size = Math.min(y.length, SAMPLE_ROWS);
  // Golden-ratio steps spread the sample evenly without matching any period in the rows.
  const rows = Array.from(
    { length: size },
    (_, k) => size === y.length ? k : Math.floor((k * 0.6180339887 % 1) * y.length),
  );
  const classes = new Set(rows.map((row) => y[row])).size;
  if (classes < 2) return;
  const baseline = mistakesOf(rows, y, () => null, 1);
  const reader = new CellReader(table);
  const leaks: string[] = [];
  for (const { name, position, categories, dates, words, isVector, style } of schema.columns) {
    if (dates || words || isVector) continue;
    const cellAt = (row: number): CellValue => table.cells.cell(row, position);
    let isLeak = classes <= size / 10 && baseline >= 10 &&
      mistakesOf(rows, y, cellAt, classes + 1) <= UNEXPLAINED_MISTAKES * baseline;
    if (!isLeak && !categories && !schema.label.classes) {
      const numberAt = numbersIn(reader, position, style);
      const moments = new Moments();
      for (const row of rows) {
        if (!reader.isMissing(row, position)) moments.add(y[row], numberAt(row));
      }
      isLeak = moments.count >= LEAST_ROWS && moments.squaredCorrelation > 1 - UNEXPLAINED_VARIANCE;
    }
    if (isLeak) leaks.push(show(name));
    yield;
  }
  if (leaks.length === 0) return;
  warn(
    `${table.name}: the label ${show(schema.label.name)} is all but equal to ${listed(leaks)}. ` +
      `If that is not known when you predict, the scores are flattering: list it under ignore${
        flag("--ignore")
      }`,
  );
}

/**
 * The mistakes made by predicting, for each cell value, its commonest label. Infinity if there are
 * more than `most` different values.
 */
function mistakesOf(
  rows: number[],
  y: Float64Array,
  cellAt: (row: number) => CellValue,
  most: number,
): number {
  const groups = new Map<CellValue, Map<number, number>>();
  for (const row of rows) {
    const cell = cellAt(row);
    const labels = groups.get(cell) ?? new Map<number, number>();
    if (groups.set(cell, labels).size > most) return Infinity;
    labels.set(y[row], (labels.get(y[row]) ?? 0) + 1);
  }
  return rows.length - sum([...groups.values()].map((labels) => Math.max(...labels.values())));
}
