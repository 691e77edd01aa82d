/** What each kind of column has to provide, and what it is given. @module */
import type { CellReader } from "../cells/cells.ts";
import type { Doubts } from "./doubts.ts";
import type { Faults } from "./faults.ts";

/** Adds a stored value to the current row, at a position among one column's features. */
export type Put = (at: number, value: number) => void;

/** How one kind of column becomes features. */
export interface ColumnEncoder {
  /** The most values that `write` puts for a row. */
  count(row: number): number;
  /** Puts the values of a cell that is not missing, in rising order. */
  write(row: number, put: Put): void;
}

/** A column of the table in hand, and where to tell what is wrong with its cells. */
export interface ColumnInHand {
  reader: CellReader;
  position: number;
  doubts: Doubts;
  faults: Faults;
}
