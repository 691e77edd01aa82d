/** Whether one learner's lead over another on the same folds is more than chance. @module */
import { sequence, spreadOf, sum } from "../common/arrays.ts";
import type { Results } from "../evaluation/evaluator.ts";
import { isRanking } from "../finishers/threshold.ts";
import { strataOf } from "../problem/sample.ts";
import { leadOf } from "../report/measures.ts";
import { differenceError, evidenceOf } from "../search/cell_scorer.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { ValidationPlan } from "../validation/outcome.ts";

/** Student's t for 95%, from 1 degree of freedom. Beyond these, 2 serves. */
const T_95 = [12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23];
/** Rows in order of time err together, so they are left out in so many runs. */
const RUNS = 16;

/** With more rows than this in its rarest class, a learner depends less and less on the draw of its rows. */
const FEW_ROWS = 200;
/** Even so, a learner that learns its rows by heart keeps this share of that dependence. */
const LEAST_DEPENDENCE = 0.45;
const MOST_IMBALANCE = 8;
/** The variance of a few folds is often this many times the true one by chance. */
const FOLD_NOISE = 1.7;

/**
 * The lead of `first` in the pooled score, and how far a 95% interval reaches on each side.
 *
 * The folds share training rows, so their leads go together. The variance of their mean is taken as
 *
 *     s² (1 / folds + d * test rows / training rows)
 *
 * with s² that of one fold's lead. For d = 1 this is the correction of Nadeau and Bengio (2003).
 *
 * - A few folds tell little about s², so it comes from the rows' own errors, by the jackknife, unless
 *   the folds differ by clearly more. That spares the wide t of few folds.
 * - Repeats draw no new rows, so they do not count as more folds.
 * - d is how much the draw of the training rows matters. It falls as they grow in number. It rises
 *   with uneven classes, where a few rows set the cut for all, unless only the ranking is scored.
 *
 * The constants come from simulations, which `tests/statistics/compare_test.ts` repeats.
 */
export function leadWithReach(
  { evaluator, problem, settings, division: { ordered, repeats = 1 } }: ValidationPlan,
  { actual, folds, rows, groupOf }: Experiment,
  first: Results,
  second: Results,
): [lead: number, reach: number] {
  const all = sequence(actual.length);
  const units = groupOf ?? (ordered ? all.map((at) => at * RUNS / all.length) : rows ?? all);
  const numbers = new Map([...new Set(units)].map((unit, k) => [unit, k]));
  const blocks = { actual, groupOf: units.map((unit) => numbers.get(unit)!) };
  const [a, b] = [first, second].map(({ predictions, scores }) =>
    evidenceOf(evaluator, blocks, { predictions, scores, work: 0 }, all)
  );
  const [tested, trained] = [folds.map(({ test }) => test), folds.map(({ train }) => train())]
    .map((parts) => sum(parts.map(({ length }) => length)) / folds.length);
  const byRows = differenceError(a, b) ** 2 * new Set(rows ?? all).size / tested;
  const leads = Float64Array.from(
    folds,
    ({ test }) => leadOf(evaluator, actual, first, second, test),
  )
    .filter(Number.isFinite);
  const byFolds = leads.length > 1 ? spreadOf(leads) ** 2 * leads.length / (leads.length - 1) : 0;
  const sizes = strataOf(problem.y, settings).map(({ length }) => length);
  const imbalance = sum(sizes.map((size) => problem.length / size)) / sizes.length ** 2;
  const rarest = Math.min(numbers.size, ...sizes);
  const dependence = Math.max(LEAST_DEPENDENCE, Math.min(1, Math.sqrt(FEW_ROWS / rarest))) *
    (isRanking(evaluator) ? 1 : Math.min(MOST_IMBALANCE, 1 + 4 * (imbalance - 1) ** 2));
  const variance = Math.max(byRows, byFolds / (1 + (FOLD_NOISE - 1) / repeats)) *
    (repeats / folds.length + dependence * tested / trained);
  const t = numbers.size < 2 ? Infinity : T_95[numbers.size - 2] ?? 2;
  return [leadOf(evaluator, actual, first, second), t === Infinity ? t : t * Math.sqrt(variance)];
}
