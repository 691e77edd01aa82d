/** Scores as people read them. @module */
import { formatG } from "../common/text.ts";

const PERCENT = " (%)";

/** A measure's name without its unit, which goes with the number. */
export function shortName(name: string): string {
  return name.endsWith(PERCENT) ? name.slice(0, -PERCENT.length) : name;
}

/** About four digits, with no exponent for numbers of an everyday size. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (Number.isNaN(value)) return "-";
  if (size >= 1000 && size < 1e15) return Math.round(value).toLocaleString("en-US");
  return formatG(value, 4);
}

/** The score of the measure that has this name. Errors are in the target's unit, of any size. */
export function formatScore(name: string, value: number): string {
  if (!Number.isFinite(value) || /error/i.test(name)) return formatNumber(value);
  const text = name.endsWith(PERCENT)
    ? `${value.toFixed(1)}%`
    : Math.abs(value) < 10
    ? value.toFixed(3)
    : formatNumber(value);
  return text.replace(/^-(?=[0.]+%?$)/, "");
}
