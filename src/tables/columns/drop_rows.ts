/** The rows that are left out: those with missing cells, and a last row of totals. @module */
import { sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { plural, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader, markerHint, TOTAL } from "../cells/cells.ts";
import { rowOf, type TableParts, withRows } from "../cells/data_table.ts";
import { findStyle, formattedNumber } from "../cells/formatted_numbers.ts";
import { numbersIn } from "./number_column.ts";

/** Drops the rows with missing cells from one table, or from its chunks one after another. */
export class RowDropper {
  #rows = 0;
  #dropped = 0;
  /** The first missing-value marker seen, such as "NA", for a hint that it may be a real value. */
  #marker: CellValue = null;

  /** The table without the rows that lack a value in one of `columns`. */
  *drop(reader: CellReader, columns: readonly number[]): Pausable<TableParts> {
    const { table } = reader;
    const kept = new Int32Array(table.cells.length);
    let count = 0;
    yield* reader.eachRow(columns.length, (row) => {
      const column = columns.find((column) => reader.isMissing(row, column));
      if (column === undefined) kept[count++] = row;
      else this.#marker ||= table.cells.cell(row, column);
    });
    this.#rows += kept.length;
    this.#dropped += kept.length - count;
    return count === kept.length ? table : withRows(table, kept.subarray(0, count));
  }

  /** Says how many were dropped, and refuses a table that has none left. */
  tell(name: string): void {
    if (this.#dropped === 0) return;
    const hint = markerHint(this.#marker);
    if (this.#dropped === this.#rows) {
      throw new FormatError(name, undefined, `no rows are left, as each has a missing cell${hint}`);
    }
    const dropped = plural(this.#dropped, "row");
    warn(`${name}: dropped ${dropped} of ${this.#rows} for missing cells${hint}`);
  }
}

/** A total is recognised only under at least this many non-zero values. */
const LEAST_ROWS = 3;
/** The relative error allowed in a total, since the rows above it may be rounded. */
const TOLERANCE = 1e-3;

/** Warns if the last row looks like a total. With `drops`, removes it if the sums confirm that. */
export function* withoutTotalRow(table: TableParts, drops: boolean): Pausable<TableParts> {
  const { name, cells, columns } = table;
  const last = cells.length - 1;
  const reader = new CellReader(table);
  const row = rowOf(table, last);
  let titled = row.findIndex((cell) => TOTAL.test(String(cell)) && String(cell).length < 30);
  if (titled >= 0) {
    yield* reader.eachRow(1, (k) => {
      if (titled >= 0 && k < last && cells.cell(k, titled) === row[titled]) titled = -1;
    });
  }
  if (titled < 0 && row[0] !== null && !reader.isMissing(last, 0)) return table;

  let sums = 0;
  for (let column = 0; last >= LEAST_ROWS && column < columns.length && sums < 2; column++) {
    if (row[column] === null) continue;
    if (yield* endsInTotal(reader, column, titled >= 0 && /mean|average/i.test(`${row[titled]}`))) {
      sums++;
    }
  }
  const isProven = sums >= (titled < 0 ? 2 : 1);
  if (isProven && drops) {
    warn(`${name}: the last row is a total row, which sums up the others, and is left out`);
    return withRows(table, sequence(last));
  }
  if (titled >= 0) {
    warn(
      `${name}: the column ${show(columns[titled])} ends with ${
        show(row[titled])
      }. If that is a total row, which sums up the others, remove it`,
    );
  } else if (isProven) {
    warn(`${name}: the last row is a total row, which sums up the others. Remove it`);
  }
  return table;
}

function* endsInTotal(reader: CellReader, column: number, isMean: boolean): Pausable<boolean> {
  const { cells } = reader.table;
  const last = cells.length - 1;
  const text = String(cells.cell(last, column));
  const style = findStyle([text], reader.decimal ?? ".");
  if (!formattedNumber(text, style)) return false;
  const numberAt = numbersIn(reader, column, style);
  let total = 0;
  let count = 0;
  let nonZero = 0;
  yield* reader.eachRow(10, (row) => {
    if (row === last || reader.isMissing(row, column)) return;
    const value = numberAt(row);
    total += value;
    count++;
    if (value !== 0) nonZero++;
  });
  const expected = isMean ? total / count : total;
  return nonZero >= LEAST_ROWS &&
    Math.abs(numberAt(last) - expected) <= TOLERANCE * Math.abs(expected);
}
