/** Describes what a search's scores depend on, for its results file. @module */
import { evaluate, type EvaluatorClass } from "../evaluation/evaluator.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { formatFlags } from "../options/flags.ts";
import { DEFAULTS, type Settings } from "../options/options.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { ValidationPlan } from "../validation/outcome.ts";
import type { Axis } from "./axes.ts";
import type { Identity } from "./grid_file.ts";

/** What a results file records of a search, so that the scores of another are not mixed in. */
export function identify(
  plan: ValidationPlan,
  experiment: Experiment,
  axes: readonly Axis[],
): Omit<Identity, "evaluator"> {
  const { y, x, weights, labels } = experiment.problem;
  const { scale, sharesSteps, settings: { select, multiclass } } = plan;
  const steps = (scale && !sharesSteps ? ` scale ${JSON.stringify(scale)}` : "") +
    (select ? ` --select ${select}` : "") +
    (multiclass === "one_vs_rest" ? ` --multiclass ${multiclass}` : "");
  return {
    data: `${y.length} rows, checksum ${checksum([y, x, weights])}`,
    folds: foldsText(plan, experiment),
    options: `${scoreFlags(plan.settings, axes)}${steps}`.trim(),
    classes: labels.facts.names,
  };
}

function foldsText({ division, settings }: ValidationPlan, { folds, actual }: Experiment): string {
  if (folds[0].number === undefined) {
    return `held-out set, checksum ${checksum([actual, folds[0].testRows()])}`;
  }
  const { groupOf, ordered, splits } = division;
  const lists = splits?.flatMap(({ train, test }) => [train, test]) ?? (groupOf ? [groupOf] : []);
  // Each list starts with its length, so that a row cannot change sides unseen.
  const parts = lists.flatMap((list) => [Float64Array.of(list.length), Float64Array.from(list)]);
  const sum = parts.length > 0 ? `, checksum ${checksum(parts)}` : "";
  const kind = `${splits ? "given " : ordered ? "ordered " : ""}folds${groupOf ? " by group" : ""}`;
  return `${folds.length} ${kind}${sum}, seed ${settings.seed}`;
}

/**
 * A checksum of the values, whatever file or form they came in. It guards against mistakes, not
 * malice.
 */
function checksum(parts: readonly (Float64Array | CsrMatrix | undefined)[]): string {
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
function scoreFlags(settings: Settings, axes: readonly Axis[]): string {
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
