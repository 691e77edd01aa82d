/** Numbers with separators, a currency sign, a percent sign, a unit or a multiplier. @module */
import { sum } from "../../common/arrays.ts";
import { parseDecimal } from "../../common/text.ts";
import type { DecimalMark } from "./cell_store.ts";

/** How a column writes numbers that are more than digits and a decimal mark. */
export interface NumberStyle {
  /** The decimal mark. The other mark, a space or an apostrophe may group thousands. */
  decimal: "." | ",";
  /** The currency sign, percent sign or unit, which is dropped: "12%" is 12. */
  sign?: string;
  /** With "compact", 1.5K is 1500 and 2M is 2000000. With "duration", 1h 5m is 3900 seconds. */
  kind?: "compact" | "duration";
  /** Whether the percentages were a sheet's shares. In a sheet, a bare 0.3 is then 30%. */
  isShare?: true;
}

const MAX_LENGTH = 50;
const MOST_UNITS = 4;
/** Captures: sign, leading currency, sign, digits, and a trailing %, currency or unit. */
const PARTS =
  /^([-+]?)([A-Z]{0,2}\p{Sc}|[A-Z]{3}(?=\s))?\s?([-+]?)([.,]?\d(?:[\d.,'’\s]*\d)?)\s?(%|\p{Sc}|(?!st$|nd$|rd$|th$)[a-zµ°][\p{L}/²³]{0,7}|(?<=\s)\p{L}{1,8})?$/u;
/** 1,234,567, or in India 12,34,567. */
const GROUPED = /^[1-9]\d{0,2}(?:([.,'’\s])\d{3}(?:\1\d{3})*|(?:,\d{2})+,\d{3})$/;
/** A multiplier after the digits, before any currency sign. */
const MULTIPLIER = /(?<=\d)\s?(k|mn|mm|m|bn|b|t)(?=\s?\p{Sc}?\)?$)/iu;
const POWERS: Record<string, number> = { k: 3, m: 6, b: 9, t: 12 };
const TIME_PART =
  /(\d+(?:[.,]\d+)?)\s?(w(?:eeks?|ks?)?|d(?:ays?)?|h(?:ours?|rs?)?|ms|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)(?![a-z])[.,]?\s*(?:and )?/g;
const SECONDS: Record<string, number> = { w: 604800, d: 86400, h: 3600, m: 60, s: 1, ms: 0.001 };

/** The units that convert into one another, in grams, metres and litres. */
const UNITS: Record<string, number>[] = [
  { mg: 1e-3, g: 1, kg: 1e3, oz: 28.349523125, lb: 453.59237, lbs: 453.59237 },
  { mm: 1e-3, cm: 0.01, m: 1, km: 1e3, in: 0.0254, ft: 0.3048, mi: 1609.344 },
  { ml: 1e-3, mL: 1e-3, cl: 0.01, dl: 0.1, l: 1, L: 1 },
];

/** How many of the unit `to` make one of `from`, or NaN. */
function factorOf(from: string | undefined, to: string | undefined): number {
  if (from === to) return 1;
  const sizes = UNITS.find((own) => Object.hasOwn(own, from!));
  return sizes ? sizes[from!] / sizes[to!] : NaN;
}

/** A value times a factor, without the last digits that the product's rounding adds. */
export function inUnit(value: number, factor: number): number {
  return Number((factor * value).toPrecision(15));
}

interface Parts {
  isNegative: boolean;
  digits: string;
  sign?: string;
}

function partsOf(cell: string): Parts | undefined {
  if (cell.length > MAX_LENGTH) return undefined;
  // Accountants write a dash for 0, and put a loss in brackets or write its minus last.
  const text = cell.replace("\u2212", "-")
    .replace(/(?<=^[A-Z]{0,2}\p{Sc})\s*-\s*$|^-\s*(?=\p{Sc}$)/u, "0")
    .replace(/^([A-Z]{0,2}\p{Sc})\s*\(/u, "($1")
    .replace(/^(\(?[A-Z]{0,2}\p{Sc})\s+/u, "$1");
  const loss = /^\((.*)\)$|^(.*)-$/.exec(text);
  const match = PARTS.exec(loss ? loss[1] ?? loss[2] : text);
  if (!match) return undefined;
  const [, outer, before, inner, digits, behind] = match;
  if ((before && behind) || (outer && inner) || (loss && (outer || inner))) return undefined;
  return { isNegative: loss !== null || outer + inner === "-", digits, sign: before ?? behind };
}

function valueOf(digits: string, decimal: DecimalMark, power: number = 0): number {
  const [whole, places = "0", more] = digits.split(decimal);
  if (more !== undefined || !(/^\d*$/.test(whole) || GROUPED.test(whole))) return NaN;
  return parseDecimal(`${whole.replace(/\D/g, "")}.${places}e${power}`);
}

/** The seconds of "5h 16m", "PT5H16M" or "2 days 05:16:00", and the units that it names. */
function durationOf(cell: string): [seconds: number, units: string[]] | undefined {
  // Before a T, ISO 8601's M is months, which have no fixed length.
  if (cell.length > MAX_LENGTH || /^P[^T]*M/.test(cell)) return undefined;
  const units: string[] = [];
  const parts: number[] = [];
  const rest = cell.replace(/^-/, "").replace(/^P(.*?)T|^P/, "$1").toLowerCase()
    .replace(/(?<=^|days?,? )\+?(\d+):(\d\d):(\d\d(?:\.\d+)?)$/, "$1h$2m$3s")
    .replace(TIME_PART, (_, count: string, name: string) => {
      units.push(name);
      parts.push(SECONDS[name === "ms" ? name : name[0]] * Number(count.replace(",", ".")));
      return "";
    });
  if (rest !== "" || units.length === 0) return undefined;
  // Python's minus is that of the days alone.
  const negative = cell[0] !== "-"
    ? 0
    : /days?,? /.test(cell) && cell.includes(":")
    ? parts[0]
    : sum(parts);
  return [sum(parts) - 2 * negative, units];
}

/** The number that a text has in a style, or NaN. The style's sign may be absent, or another unit of its kind. */
export function formattedNumber(cell: string, { decimal, sign, kind }: NumberStyle): number {
  if (kind === "duration") return durationOf(cell)?.[0] ?? NaN;
  const multiplier = kind === "compact" ? MULTIPLIER.exec(cell) : null;
  const parts = partsOf(multiplier ? cell.replace(MULTIPLIER, "") : cell);
  if (!parts) return NaN;
  const power = multiplier ? POWERS[multiplier[1][0].toLowerCase()] : 0;
  const value = (parts.isNegative ? -1 : 1) * valueOf(parts.digits, decimal, power);
  const factor = factorOf(parts.sign ?? sign, sign);
  return factor === 1 ? value : inUnit(value, factor);
}

/**
 * Letters alone settle little: 5m may be metres, 6m months, 2B a flat and 280 K a temperature. So a
 * kind needs cells that leave no doubt.
 */
function kindOf(cells: readonly string[]): NumberStyle["kind"] {
  const durations = cells.map((cell) => /\p{Ll}|^P/u.test(cell) && durationOf(cell)?.[1] || []);
  const units = new Set(durations.flat());
  const areClear = [...units].every((unit) => unit.length > 1 || "hms".includes(unit));
  const isMixed = new Set([...units].map((unit) => unit === "ms" ? unit : unit[0])).size > 1;
  if (durations.some(({ length }) => length > 1) || (isMixed && areClear)) return "duration";
  const multiplied = cells.filter((cell) => MULTIPLIER.test(cell));
  // One alone may be a slip of the finger.
  if (multiplied.length < 2) return undefined;
  const letters = new Set(multiplied.map((cell) => MULTIPLIER.exec(cell)![1]));
  const isMoney = multiplied.some((cell) => /\p{Sc}/u.test(cell));
  if (isMoney || letters.has("bn")) return "compact";
  if (letters.has("m") || !["k", "K", "M"].some((letter) => letters.has(letter))) return undefined;
  const isUnit = letters.size === 1 && multiplied.length === cells.length &&
    cells.every((cell) => / .$|k$/.test(cell));
  return isUnit ? undefined : "compact";
}

/** One or two quantities, as in "<0.5", "10-20 kg" or `5'11"`. */
const NUMBER_LIKE =
  /^[<>~≈≤≥=(+-]*\s?\p{Sc}?\s?\d[\d.,]*(?:(?: ?[–/x×±] ?| - | to |-(?=[\d.,]+ ?[\p{L}%])| ?[\p{Ll}'°]{1,8} ?)\p{Sc}?\d[\d.,]*)?(?: ?[\p{Ll}\p{Sc}%°'"+*)/²³]{1,8}| \p{L}{1,8}| ?[kKMGT]i?B?\+?)?$/u;

/** Whether a person would take a text for a number, though it may not be read as one. */
export function looksLikeNumber(cell: string): boolean {
  return cell.length <= MAX_LENGTH && NUMBER_LIKE.test(cell);
}

/** Whether a text is an amount in some currency or notation, though maybe not in its column's. */
export function isAmount(cell: string): boolean {
  const parts = partsOf(cell);
  if (!parts || isUnit(parts.sign)) return false;
  return !Number.isNaN(valueOf(parts.digits, ".")) || !Number.isNaN(valueOf(parts.digits, ","));
}

/** The units of some texts, if all of those are numbers with one, and there are few. */
export function unitsOf(cells: readonly string[]): string[] {
  const signs = new Set(cells.map((cell) => partsOf(cell)?.sign));
  return signs.size <= MOST_UNITS && [...signs].every(isUnit) ? [...signs] as string[] : [];
}

function isUnit(sign: string | undefined): boolean {
  return sign !== undefined && !/%|\p{Sc}/u.test(sign);
}

/**
 * The style that reads most of a column's texts. Where they leave the decimal mark open, as 1,234
 * does, it is `usual`.
 */
export function findStyle(cells: readonly string[], usual: DecimalMark): NumberStyle {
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
  // A suffix is a unit only if every number has it, or one that converts into it.
  const fitsAll = (unit: string): boolean =>
    [...signs.keys()].every((own) => factorOf(own, unit) > 0);
  const [sign] = [...signs].filter(([each]) => each && (!isUnit(each) || fitsAll(each)))
    .sort((a, b) => b[1] - a[1])[0] ?? [];
  return { decimal: lead < 0 ? other : usual, ...sign && { sign } };
}

/** The style of a column with multipliers or durations, if it is one. */
export function findStyleOfKind(
  cells: readonly string[],
  usual: DecimalMark,
): NumberStyle | undefined {
  const kind = kindOf(cells);
  if (kind === "duration") return { decimal: usual, kind };
  return kind && { ...findStyle(cells.map((cell) => cell.replace(MULTIPLIER, "")), usual), kind };
}
