/** Leaves out the rows with missing cells. @module */
import type { Pausable } from "../../common/pausable.ts";
import { plural } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { type CellReader, markerHint } from "../cells/cells.ts";
import { type TableParts, withRows } from "../cells/data_table.ts";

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
