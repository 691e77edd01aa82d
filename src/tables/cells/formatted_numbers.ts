/** Numbers with thousands separators, or with a currency sign, a percent sign or a unit. @module */
import { parseDecimal } from "../../common/text.ts";
import type { DecimalMark } from "./cell_store.ts";

/** How a column writes numbers that are more than digits and a decimal mark. */
export interface NumberStyle {
  /** The decimal mark. The other mark, a space or an apostrophe may group thousands. */
  decimal: "." | ",";
  /** The currency sign, percent sign or unit, which is dropped: "12%" is 12. */
  sign?: string;
}

const MAX_LENGTH = 50;
/** Captures: sign, leading currency, sign, digits, and a trailing %, currency or unit. */
const PARTS =
  /^([-+]?)([A-Z]{0,2}\p{Sc}|[A-Z]{3}(?=\s))?\s?([-+]?)([.,]?\d(?:[\d.,'’\s]*\d)?)\s?(%|\p{Sc}|(?!st$|nd$|rd$|th$)[a-zµ°][\p{L}/²³]{0,7}|(?<=\s)\p{L}{1,8})?$/u;
/** 1,234,567, or in India 12,34,567. */
const GROUPED = /^[1-9]\d{0,2}(?:([.,'’\s])\d{3}(?:\1\d{3})*|(?:,\d{2})+,\d{3})$/;

interface Parts {
  isNegative: boolean;
  digits: string;
  sign?: string;
}

function partsOf(cell: string): Parts | undefined {
  if (cell.length > MAX_LENGTH) return undefined;
  const text = cell.replace("\u2212", "-");
  // Accountants put a loss in brackets, or write its minus last.
  const loss = /^\((.*)\)$|^(.*)-$/.exec(text);
  const match = PARTS.exec(loss ? loss[1] ?? loss[2] : text);
  if (!match) return undefined;
  const [, outer, before, inner, digits, behind] = match;
  if ((before && behind) || (outer && inner) || (loss && (outer || inner))) return undefined;
  return { isNegative: loss !== null || outer + inner === "-", digits, sign: before ?? behind };
}

function valueOf(digits: string, decimal: DecimalMark): number {
  const [whole, places = "0", more] = digits.split(decimal);
  if (more !== undefined || !(/^\d*$/.test(whole) || GROUPED.test(whole))) return NaN;
  return parseDecimal(`${whole.replace(/\D/g, "")}.${places}`);
}

/** The number that a text has in a style, or NaN. The style's sign may be absent. */
export function formattedNumber(cell: string, { decimal, sign }: NumberStyle): number {
  const parts = partsOf(cell);
  if (!parts || (parts.sign ?? sign) !== sign) return NaN;
  return (parts.isNegative ? -1 : 1) * valueOf(parts.digits, decimal);
}

/** Whether a text is an amount in some currency or notation, though maybe not in its column's. */
export function isAmount(cell: string): boolean {
  const parts = partsOf(cell);
  if (!parts || isUnit(parts.sign)) return false;
  return !Number.isNaN(valueOf(parts.digits, ".")) || !Number.isNaN(valueOf(parts.digits, ","));
}

function isUnit(sign: string | undefined): boolean {
  return sign !== undefined && !/%|\p{Sc}/u.test(sign);
}

/**
 * The style that reads most of a column's texts. Where they leave the decimal mark open, as 1,234
 * does, it is `usual`.
 */
export function findStyle(cells: Iterable<string>, usual: DecimalMark): NumberStyle {
  const other = usual === "." ? "," : ".";
  const signs = new Map<string | undefined, number>();
  let lead = 0;
  for (const cell of cells) {
    const parts = partsOf(cell);
    if (!parts) continue;
    signs.set(parts.sign, (signs.get(parts.sign) ?? 0) + 1);
    if (Number.isNaN(valueOf(parts.digits, usual))) lead--;
    if (Number.isNaN(valueOf(parts.digits, other))) lead++;
  }
  // A suffix may be a multiplier, as in 5k beside 800, so it is a unit only if every number has it.
  const [sign] = [...signs].filter(([each]) => each && (!isUnit(each) || signs.size === 1))
    .sort((a, b) => b[1] - a[1])[0] ?? [];
  return { decimal: lead < 0 ? other : usual, ...sign && { sign } };
}
