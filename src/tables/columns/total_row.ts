/** Finds a last row that sums up the others, as spreadsheets and reports have. @module */
import { sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { CellReader, TOTAL } from "../cells/cells.ts";
import { rowOf, type TableParts, withRows } from "../cells/data_table.ts";
import { dressedNumber, findStyle } from "../cells/dressed_numbers.ts";
import { numbersIn } from "./number_column.ts";

const LEAST_ROWS = 3;
/** The rows above a total may have been rounded. */
const TOLERANCE = 1e-3;

/** Warns of a total row. With `drops`, one whose numbers prove it to be that is also left out. */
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
  if (titled < 0 && !reader.isMissing(last, 0)) return table;

  let sums = 0;
  for (let column = 0; last >= LEAST_ROWS && column < columns.length && sums < 2; column++) {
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
  if (!dressedNumber(text, style)) return false;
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
