/** Whether one learner's lead over another on the same folds is more than chance. @module */
import { extent, sequence, spreadOf, sum } from "../common/arrays.ts";
import type { Results } from "../evaluation/evaluator.ts";
import { leadOf } from "../report/measures.ts";
import { differenceError, evidenceOf } from "../search/cell_scorer.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { ValidationPlan } from "../validation/outcome.ts";

/** Student's t for 95%, from 1 degree of freedom. Beyond these, 2 serves. */
const T_95 = [12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23];
/** Rows in order of time err together, so they are left out in so many runs. */
const RUNS = 16;

/**
 * The lead of `first` in the pooled score, and how far a 95% interval reaches on each side.
 *
 * The folds share training rows, so their leads go together. The variance of their mean is taken as
 * s² (1 / folds + test rows / training rows), with s² that of one fold's lead (Nadeau and Bengio
 * 2003). A few folds tell little about s², so it is at least what the rows' own errors give, by the
 * jackknife. That spares the wide t of few folds.
 */
export function leadWithReach(
  { evaluator, division: { ordered } }: ValidationPlan,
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
  const variance = extent([byRows, byFolds])[1] * (1 / folds.length + tested / trained);
  const t = numbers.size < 2 ? Infinity : T_95[numbers.size - 2] ?? 2;
  return [leadOf(evaluator, actual, first, second), t === Infinity ? t : t * Math.sqrt(variance)];
}
