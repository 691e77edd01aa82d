/**
 * 95% intervals by the percentile bootstrap: the test rows are drawn again and again with
 * replacement, and the middle 95% of the scores on those draws is the interval.
 * @module
 */
import { concatenate, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { Random } from "../common/random.ts";
import { groupClasses } from "../problem/classes.ts";

/** The two ends. */
export type Interval = [low: number, high: number];

/** A score on some rows, which may repeat. */
export type Statistic = (rows: Int32Array) => number;

const MOST_DRAWS = 1000;
const LEAST_DRAWS = 200;
/** Past a deadline so many must do, which still leaves one beyond each end. */
const HURRIED_DRAWS = 40;
/** The draws together have about so many rows, within those limits. */
const ROWS_IN_ALL = 1e6;
/** A draw has at most about so many rows. Its deviation is then scaled to that of all rows. */
const ROWS_IN_A_DRAW = 30_000;
export const Z_95 = 1.959964;

/**
 * An interval for each statistic, or none where the draws do not differ. Rows that have one number
 * in `unitOf` err together, and so are drawn together.
 */
export function* bootstrap(
  statistics: readonly Statistic[],
  count: number,
  unitOf: Int32Array | undefined,
  random: Random,
  deadline: number = Infinity,
): Pausable<(Interval | undefined)[]> {
  const all = sequence(count);
  const units = unitOf && groupClasses(Float64Array.from(unitOf), all).rows;
  const unitCount = units?.length ?? count;
  const drawn = Math.ceil(unitCount * Math.min(1, ROWS_IN_A_DRAW / count));
  const draws = Math.max(LEAST_DRAWS, Math.min(MOST_DRAWS, Math.floor(ROWS_IN_ALL / count)));
  const values = statistics.map((): number[] => []);
  for (let draw = 0; draw < draws; draw++) {
    if (draw >= HURRIED_DRAWS && performance.now() > deadline) break;
    const picks = new Int32Array(drawn).map(() => random.next() % unitCount);
    const rows = units ? concatenate(Array.from(picks, (unit) => units[unit])) : picks;
    statistics.forEach((statistic, k) => values[k].push(statistic(rows)));
    yield;
  }
  return values.map((own, k) => {
    const sorted = Float64Array.from(own.filter(Number.isFinite)).sort();
    if (sorted.length < own.length / 2) return undefined;
    const outside = Math.floor(0.025 * sorted.length);
    const ends: Interval = [sorted[outside], sorted[sorted.length - 1 - outside]];
    if (ends[0] === ends[1]) return undefined;
    if (drawn === unitCount) return ends;
    const value = statistics[k](all);
    return ends.map((end) => value + (end - value) * Math.sqrt(drawn / unitCount)) as Interval;
  });
}

/**
 * Wilson's interval for a percentage of `count` rows. Unlike the bootstrap's, it stays open at 0 and
 * at 100.
 */
export function wilsonInterval(percent: number, count: number): Interval {
  const share = percent / 100;
  const pull = Z_95 ** 2 / count;
  const middle = (share + pull / 2) / (1 + pull);
  const reach = Math.sqrt(pull * share * (1 - share) + pull ** 2 / 4) / (1 + pull);
  return [100 * Math.max(0, middle - reach), 100 * Math.min(1, middle + reach)];
}

/**
 * How much wider the intervals of a search's folds must be than those of independent rows. The folds
 * share training rows and choose the parameters, so their errors go together (Bates, Hastie and
 * Tibshirani 2021), and most of all where the model has little but noise to fit. `lead` is its lead
 * over the trivial model in standard errors. The constants are measured by bench/honesty.ts.
 */
export function wideningOfFolds(lead: number): number {
  return 1.2 + 0.8 * Math.min(1, 4 / Math.max(0, lead)) ** 2;
}

/** The interval with its ends so many times as far from the value, within what the score can be. */
export function widened(
  [low, high]: Interval,
  value: number,
  by: number,
  [least, most]: Interval,
): Interval {
  return [
    Math.max(Math.min(least, low), value - by * Math.max(0, value - low)),
    Math.min(Math.max(most, high), value + by * Math.max(0, high - value)),
  ];
}
