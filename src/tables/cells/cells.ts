/** What a table's cells hold. @module */
import type { Pausable } from "../../common/pausable.ts";
import { flag, optionOr, parseDecimal, show } from "../../common/text.ts";
import type { CellStore, CellValue, DecimalMark } from "./cell_store.ts";
import type { TableParts } from "./data_table.ts";
import { missingTexts, type Notation } from "./notation.ts";
import { isVector, wordsOfList } from "./vectors.ts";

/** A number with thousands separators, or with a currency or percent sign. */
const FORMATTED_NUMBER = /^[-+(]?\p{Sc}?\s?[-+]?\d[\d.,'’\s]*\s?(%|\p{Sc}|-|\))?$/u;
/** "39.1 mm" or "70kg", but not "1st" or "4WD". */
const WITH_UNIT =
  /^[-+]?(\d*[.,]?\d+\s[\p{L}°/²³]{1,5}|\d*[.,]?\d+(?!st|nd|rd|th)[a-zµ°/²³]{1,3})$/u;
/** "007" is a code, and another one than "7". */
export const LEADING_ZERO: RegExp = /^0\d/;
/** An integer that a float64 may not hold. */
export const LONG_INTEGER: RegExp = /^-?\d{16,}$/;
/** A quoted signed number, such as '-1'. Its first apostrophe is a quote, not a formula escape. */
export const QUOTED_SIGN: RegExp = /^'[-+][\d.]*'$/;
/** The title of a row that sums up the others. */
export const TOTAL: RegExp =
  /^(grand |sub[- ]?)?(totals?|sum|mean|average)\b|\b(sub)?total$|^(summe|gesamt(summe)?|totaal|totale)\b|ergebnis$|^[合小総]計/i;
export const TOTAL_ADVICE = ": it looks like the title of a total row. Remove that row";
export const VECTOR_ADVICE = `. If the column holds vectors, list it under vectors${
  flag("--vectors")
}`;
/** Long work on a table pauses after about so many cells. */
const CELLS_A_STEP = 1 << 14;

/** Reads a table's cells in its own notation, and falls back on the training table's. */
export class CellReader {
  readonly table: TableParts;
  readonly decimal: DecimalMark | undefined;
  readonly #cells: CellStore;
  readonly #missingTexts: Set<string>;
  /** Numeric missing-value markers, compared by value: -999 also matches "-999.0". */
  readonly #missingNumbers: number[];

  constructor(table: TableParts, training?: Notation) {
    this.table = table;
    this.decimal = table.decimal.mark(table.delimiter, training?.decimal);
    this.#cells = table.cells;
    const texts = missingTexts(table.notation, training);
    this.#missingTexts = new Set(texts);
    this.#missingNumbers = texts.filter((text) => !LEADING_ZERO.test(text))
      .map((text) => infinityOf(text) ?? numberOf(text, text.includes(".") ? "." : this.decimal))
      .filter((value) => !Number.isNaN(value));
  }

  isMissing(row: number, column: number): boolean {
    const numbers = this.#missingNumbers;
    const value = this.#cells.quickNumber(row, column, this.decimal);
    if (!Number.isNaN(value)) return numbers.length > 0 && numbers.includes(value);
    const cell = this.#cells.cell(row, column);
    if (typeof cell !== "string") return cell === null || numbers.includes(cell as number);
    return this.#missingTexts.has(cell) || (numbers.length > 0 && !LEADING_ZERO.test(cell) &&
      numbers.includes(infinityOf(cell) ?? numberOf(cell, this.decimal)));
  }

  /** The cell's number, or NaN. */
  number(row: number, column: number): number {
    const value = this.#cells.quickNumber(row, column, this.decimal);
    return Number.isNaN(value) ? numberOf(this.#cells.cell(row, column), this.decimal) : value;
  }

  /** Visits every row, with pauses. `width` is the work for one row, counted in cells. */
  *eachRow(width: number, visit: (row: number) => void): Pausable {
    const { length } = this.#cells;
    const step = Math.ceil(CELLS_A_STEP / Math.max(1, width));
    for (let from = 0; from < length; from += step) {
      yield;
      visitRange(from, Math.min(from + step, length), visit);
    }
  }
}

function visitRange(from: number, to: number, visit: (row: number) => void): void {
  for (let row = from; row < to; row++) visit(row);
}

/** A cell's number, or NaN. */
export function numberOf(cell: CellValue, decimal: DecimalMark | undefined): number {
  if (typeof cell !== "string") return Number.isFinite(cell) ? cell as number : NaN;
  const text = cell.replace("\u2212", "-");
  if (decimal !== ",") return parseDecimal(text);
  return text.includes(".") ? NaN : parseDecimal(text.replace(",", "."));
}

/** Whether a cell is meant as a number, readable or not. */
export function looksNumeric(cell: CellValue): boolean {
  if (typeof cell !== "string") return typeof cell === "number";
  return !Number.isNaN(numberOf(cell.replace(",", "."), ".")) || FORMATTED_NUMBER.test(cell) ||
    WITH_UNIT.test(cell) ||
    infinityOf(cell) !== undefined;
}

export function infinityOf(text: string): number | undefined {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
}

/** The advice after "is not a finite number". `sign` is the column's currency or unit. */
export function numberAdvice(
  cell: CellValue,
  decimal: DecimalMark | undefined,
  sign?: string,
): string {
  const text = String(cell);
  if (TOTAL.test(text)) return TOTAL_ADVICE;
  if (isVector(cell) || wordsOfList(text)) return VECTOR_ADVICE;
  if (/^\d+\.\d+\.\d{2}(\d\d)?$/.test(text)) {
    return `: it looks like a date. List the column under ignore${flag("--ignore")} or dates${
      flag("--dates")
    }`;
  }
  if (decimal !== "," && !Number.isNaN(numberOf(text, ","))) {
    return `: it has a decimal comma or a thousands separator. For a decimal comma set decimal${
      optionOr(' to ","', " (--decimal ,)")
    }`;
  }
  if (decimal === "," && text.includes(".")) {
    return `: it has a point, but the file has decimal commas, or the training file had. For a decimal point set decimal${
      optionOr(' to "."', " (--decimal .)")
    }`;
  }
  if (FORMATTED_NUMBER.test(text) || WITH_UNIT.test(text)) {
    if (sign) return `: the column's numbers are in ${show(sign)}. Write it as they are written`;
    if (text.endsWith("-")) {
      return `: its minus comes last. Write the minus first, or list the column under text${
        flag("--text")
      }`;
    }
    return `: write it without separators, units, currency or percent signs, or list the column under text${
      flag("--text")
    }`;
  }
  return `. Mend it, or list the column under text${flag("--text")} or ignore${
    flag("--ignore")
  }. If it stands for ` +
    `a missing value, list it under missingValues${flag("--na")}`;
}

/** A cell as a category or a label's name. */
export function textOf(cell: CellValue): string {
  return isVector(cell) ? `[${cell.join(", ")}]` : String(cell).normalize("NFC");
}

/** A text without what varies between spellings of one value: case, spaces, underscores and a final point. */
export function looseText(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/[\s\p{C}]|(?<!\d)_|_(?!\d)|\.$/gu, "");
}

/** What to add to a message on a missing cell whose text might be meant as a value, such as NA. */
export function markerHint(cell: CellValue): string {
  if (cell === null || cell === "") return "";
  return `. If ${
    show(cell)
  } is a value, list only the texts that do stand for a missing one under ` +
    `missingValues${flag("--na")}, or none${flag('--na ""')}`;
}
