/** How a table writes its cells, and how that passes from the training table to others. @module */
import { flag, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { isObject, isString, listOf } from "../../formats/json_file.ts";
import type { DecimalMark } from "./cell_store.ts";
import { DATE_ORDERS, type DateOrder } from "./dates.ts";

/** The options that a table was read with, where they differ from the defaults. */
export interface Notation {
  /** The texts that stand for a missing value. */
  missingValues?: string[];
  /** The decimal mark, for a later table whose own numbers do not show one. */
  decimal?: "." | ",";
  /** The encoding, for a later file that is not UTF-8 or UTF-16. */
  encoding?: string;
  /** A delimiter to try before the usual ones. */
  delimiter?: string;
  /** False if quotes are text like any other. */
  quotes?: boolean;
  /** The name of the sheet to read in a later workbook, if that has one so named. */
  sheet?: string;
  /** The order of day, month and year. A schema keeps it with each column of dates. */
  dateOrder?: DateOrder;
}

export const MISSING_VALUES: readonly string[] = [
  "",
  "NA",
  "N/A",
  "n/a",
  "#N/A",
  "NaN",
  "nan",
  "null",
  "NULL",
  "?",
];

/** A copy of the option `missingValues`, checked. */
export function checkMissingValues(given: readonly string[] | undefined): string[] | undefined {
  if (given === undefined) return undefined;
  if (typeof given === "string") return [given];
  if (given?.[Symbol.iterator]) return Array.from(given, String);
  throw new TypeError(`missingValues must be a list of texts, not ${show(given)}`);
}

export function checkDateOrder(given: DateOrder | undefined): DateOrder | undefined {
  if (given === undefined || DATE_ORDERS.includes(given)) return given;
  throw new RangeError(
    `dateOrder${flag("--date-order")} must be dmy, mdy or ymd, not ${show(given)}`,
  );
}

/** The texts that stand for a missing value: those given for a table, else those of training. */
export function missingTexts(own: Notation, training?: Notation): string[] {
  return ["", ...own.missingValues ?? training?.missingValues ?? MISSING_VALUES];
}

export function isNotation(value: unknown): value is Notation {
  if (!isObject(value)) return false;
  const { missingValues = [], decimal = ".", encoding = "", delimiter = "" } = value;
  return listOf(isString)(missingValues) && (decimal === "." || decimal === ",") &&
    isString(value.sheet ?? "") && isString(encoding) && isString(delimiter) &&
    typeof (value.quotes ?? true) === "boolean";
}

/** 1,234 or 1.234 */
const ONE_GROUP = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const WITH_MARK = /^[-+\u2212]?\d*([.,])\d+([eE][-+]?\d+)?$/;

/**
 * Infers a table's decimal mark from its numbers.
 * @internal
 */
export class DecimalEvidence {
  /** The mark, once it was given or a row has left no doubt of it. */
  certain: DecimalMark | undefined;
  /** The last ambiguous numbers seen, such as "1,234" and "1.234". */
  #groupedComma = "";
  #groupedPoint = "";
  #isSettled = false;

  constructor(given?: DecimalMark) {
    this.certain = given;
  }

  add(row: readonly unknown[]): void {
    if (this.certain || this.#isSettled) return;
    for (const cell of row) {
      const mark = typeof cell === "string" && WITH_MARK.exec(cell)?.[1];
      if (!mark) continue;
      if (!ONE_GROUP.test(cell)) this.certain = this.certain === "." ? "." : mark as DecimalMark;
      else if (mark === ",") this.#groupedComma = cell;
      else this.#groupedPoint = cell;
    }
  }

  /** The mark to read by; undefined where a comma might also group thousands. */
  mark(delimiter: string | undefined, training?: DecimalMark): DecimalMark | undefined {
    if (this.certain) return this.certain;
    // In a comma-separated file, and in records, "1.234" is a decimal whatever training had.
    const isPoint = this.#groupedPoint && !this.#groupedComma && (delimiter ?? ",") === ",";
    if (training && !isPoint) return training;
    if (delimiter !== ";") return undefined;
    return this.#groupedComma ? "," : ".";
  }

  /** Call before using the rows so far. It fixes any guess, so that later chunks are read alike. */
  settle(name: string, delimiter: string | undefined, training?: DecimalMark): void {
    if (this.certain || this.#isSettled || !(this.#groupedComma || this.#groupedPoint)) return;
    this.#isSettled = true;
    if (training || this.mark(delimiter) !== ".") return;
    warn(
      `${name}: the point in ${
        show(this.#groupedPoint)
      } is read as a decimal point, not as a thousands separator`,
    );
  }
}
