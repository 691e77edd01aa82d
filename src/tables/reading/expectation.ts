import type { Notation } from "../cells/notation.ts";

/** Picks columns, by the name and by the number from 1 that they have in their table. */
export type ColumnTest = (name: string, number: number) => boolean;

/** What is known of a table before it is read. */
export interface Expectation {
  /** Columns that a header would name. */
  names: readonly string[];
  /** Whether `names` lists every column, so that a header should have some of them. */
  isComplete: boolean;
  /** How the training table was written. */
  notation?: Notation;
  /** The feature columns of the training table. A record that lacks one has a missing cell. */
  features?: readonly string[];
  /** That table's label, which a record may lack. */
  label?: string;
  /** The columns that the options or the training table name, as they are spelled there. */
  named: readonly string[];
  /** The "a" of each of those that is like "a.b". */
  owners: readonly string[];
  /** Whether an option counts the columns, so that an object that is not named must stay one. */
  usesNumbers?: boolean;
  /** The columns that nothing needs. */
  isUnused: ColumnTest;
  /** The columns whose lists of numbers are wanted as vectors, and not as text. */
  mayHoldVectors: ColumnTest;
}
