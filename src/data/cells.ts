/** What a table's cells hold. @module */
import { parseDecimal, show } from "../common/text.ts";
import type { TableParts } from "./data_table.ts";

/**
 * Digits dressed in a way that cannot be read safely: grouped, or with a currency or percent sign.
 */
const DRESSED_NUMBER = /^[-+(]?\p{Sc}?\s?[-+]?\d[\d.,'’\s]*\s?(%|\p{Sc}|-|\))?$/u;
/** "39.1 mm" or "70kg", but not "1st" or "4WD". */
const WITH_UNIT =
  /^[-+]?(\d*[.,]?\d+\s[\p{L}°/²³]{1,5}|\d*[.,]?\d+(?!st|nd|rd|th)[a-zµ°/²³]{1,3})$/u;
/** 1,234 or 1.234 */
export const ONE_GROUP: RegExp = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

export type CellValue = TableParts["rows"][number][number];

export function isMissing(cell: CellValue, { missingValues }: TableParts): boolean {
  return cell === null || (typeof cell === "string" && missingValues.includes(cell));
}

/** A cell's number, or NaN. */
export function numberOf(cell: CellValue, decimal: TableParts["decimal"]): number {
  if (typeof cell !== "string") return Number.isFinite(cell) ? cell! : NaN;
  const text = cell.replace("\u2212", "-");
  if (decimal !== ",") return parseDecimal(text);
  return text.includes(".") ? NaN : parseDecimal(text.replace(",", "."));
}

/** Whether a cell is meant as a number, readable or not. */
export function looksNumeric(cell: CellValue): boolean {
  if (typeof cell !== "string") return cell !== null;
  return !Number.isNaN(numberOf(cell.replace(",", "."), ".")) || DRESSED_NUMBER.test(cell) ||
    WITH_UNIT.test(cell) ||
    /^[-+]?inf(inity)?$/i.test(cell);
}

/** Why a cell of a numeric column cannot be read, and what would work. */
export function notANumber(cell: CellValue, { decimal }: TableParts): string {
  const text = String(cell), start = `${show(cell)} is not a finite number`;
  if (/^\d+\.\d+\.\d{2}(\d\d)?$/.test(text)) {
    return `${start}: it looks like a date. List the column under ignore (--ignore)`;
  }
  if (decimal !== "," && !Number.isNaN(numberOf(text, ","))) {
    return `${start}: it has a decimal comma or a thousands separator. For a decimal comma set decimal (--decimal ,)`;
  }
  if (decimal === "," && text.includes(".")) {
    return `${start}: it has a point, but the file has decimal commas`;
  }
  if (DRESSED_NUMBER.test(text) || WITH_UNIT.test(text)) {
    return `${start}: write it without separators, units, currency or percent signs, or list the column under text (--text)`;
  }
  return `${start}. Mend it, or list the column under text (--text) or ignore (--ignore)`;
}

/** A cell as a category or a label's name. */
export function textOf(cell: CellValue): string {
  return String(cell).normalize("NFC");
}
