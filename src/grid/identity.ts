/** Describes what a search's scores depend on, for its results file. @module */
import { evaluate, type EvaluatorClass } from "../evaluation/evaluator.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { formatFlags } from "../options/flags.ts";
import { DEFAULTS, type Settings } from "../options/options.ts";
import type { Axis } from "./axes.ts";

/**
 * A checksum of the values, whatever file or form they came in. It guards against mistakes, not
 * malice.
 */
export function checksum(parts: readonly (Float64Array | CsrMatrix | undefined)[]): string {
  const number = new Float64Array(1);
  const halves = new Int32Array(number.buffer);
  let a = 1;
  let b = 2;
  const add = (value: number): void => {
    number[0] = value + 0;
    a = Math.imul(a ^ halves[0], 0x9e3779b1) + (b >>> 13);
    b = Math.imul(b ^ halves[1], 0x85ebca6b) + (a >>> 15);
  };
  for (const part of parts) {
    if (part instanceof Float64Array) part.forEach(add);
    else if (part) {
      for (let row = 0; row < part.length; row++) {
        for (let k = part.indptr[row]; k < part.indptr[row + 1]; k++) {
          if (part.data[k] === 0) continue;
          add(part.indices[k] + part.firstIndex);
          add(part.data[k]);
        }
        add(-1);
      }
    }
  }
  return [a, b].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
}

/** The training options that change a score. */
export function scoreFlags(settings: Settings, axes: readonly Axis[]): string {
  const { cacheSize, quiet, seed } = DEFAULTS;
  const varied = Object.fromEntries(axes.map(({ name }) => [name, DEFAULTS[name]]));
  return formatFlags({
    ...settings,
    ...varied,
    cacheSize,
    quiet,
    seed,
    threads: undefined,
    folds: undefined,
  });
}

/** Finds an evaluator's direction by showing it right answers and wrong ones. */
export function isLowerBetter(
  Class: EvaluatorClass,
  actual: Float64Array,
  positive: number,
): boolean {
  const other = actual.find((value) => value !== positive) ?? positive;
  const results = (
    predictions: Float64Array,
  ): { predictions: Float64Array; scores: Float64Array } => (
    { predictions, scores: predictions.map((value) => value === positive ? 1 : -1) }
  );
  const right = evaluate(Class, actual, results(actual));
  const wrong = evaluate(
    Class,
    actual,
    results(actual.map((value) => value === positive ? other : positive)),
  );
  return right.betterThan(wrong)
    ? right.value < wrong.value
    : wrong.betterThan(right) && wrong.value < right.value;
}
