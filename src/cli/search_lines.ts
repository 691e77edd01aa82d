/** Numbers as grid.py prints them, for scripts that read its output. @module */
import { formatG } from "../common/text.ts";
import { type Axis, isLogarithmic } from "../grid/axes.ts";
import type { ScoredPoint } from "../grid/cells.ts";

/** A number as Python prints a float. */
export function pythonFloat(value: number): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e16) return value.toFixed(1);
  return Math.abs(value) < 1e-4 ? value.toExponential().replace(/e-(\d)$/, "e-0$1") : String(value);
}

/** A score to the six digits that grid.py gets from `svm-train`. */
export function rateText(score: number): string {
  return Number.isFinite(score) ? pythonFloat(Number(formatG(score))) : formatG(score);
}

/** "c=2.0, g=0.5". */
export function bestText(axes: readonly Axis[], best: ScoredPoint): string {
  return axes.map(({ name }) =>
    `${isLogarithmic(name) ? name[0] : name}=${pythonFloat(best[name]!)}`
  ).join(", ");
}
