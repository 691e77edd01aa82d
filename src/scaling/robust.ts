/**
 * Robust scaling of one feature. A skewed one that is never negative first becomes
 * ln(1 + value / offset). It is then standardised by a mean and a deviation that a few wild values
 * cannot move, and what lies beyond LIMIT deviations is drawn in by a logarithm too.
 * @module
 */
import { quantileOf, spreadOf, sum } from "../common/arrays.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";

/** A feature is measured on an even sample of at most so many rows. */
const MOST_ROWS = 20_000;
const LIMIT = 4;
const SKEWED = 1;
/** The offset is this quantile of the positive values, so that the unit does not matter. */
const OFFSET_QUANTILE = 0.05;
/** Values beyond the middle 90% by more than so many times its length count as lying there. */
const FENCE = 2;

/** Each of some features' values, sorted. */
export function* sortedColumns(x: CsrMatrix, features: readonly number[]): Generator<Float64Array> {
  const count = Math.min(x.length, MOST_ROWS);
  for (const feature of features) {
    const column = feature - x.firstIndex;
    const valueAt = (_: number, k: number): number =>
      x.get(Math.floor(k * x.length / count), column);
    yield new Float64Array(count).map(valueAt).sort();
  }
}

function fenced(sorted: Float64Array): Float64Array {
  const [low, high] = [0.05, 0.95].map((share) => quantileOf(sorted, share));
  const room = FENCE * (high - low) || Infinity;
  return sorted.map((value) => Math.min(Math.max(value, low - room), high + room));
}

/** Whether some sorted values have a long tail upward, and none is negative. Two values have no tail. */
export function isSkewed(sorted: Float64Array, least: number = SKEWED): boolean {
  if (sorted[0] < 0 || !sorted.some((value) => value > sorted[0] && value < sorted.at(-1)!)) {
    return false;
  }
  const values = fenced(sorted);
  const [mean, spread] = [sum(values) / values.length, spreadOf(values)];
  return sum(values.map((value) => ((value - mean) / spread) ** 3)) / values.length > least;
}

/** The offset of a feature's logarithm, or 0 for none; and its mean and deviation after that. */
export function measureRobustly(
  sorted: Float64Array,
  mayLog: boolean,
): [offset: number, mean: number, spread: number] {
  const offset = mayLog && isSkewed(sorted)
    ? quantileOf(sorted.filter((value) => value > 0), OFFSET_QUANTILE)
    : 0;
  const values = fenced(sorted.map((value) => logged(value, offset)));
  return [offset, sum(values) / values.length, values[0] === values.at(-1) ? 0 : spreadOf(values)];
}

export function logged(value: number, offset: number): number {
  return offset > 0 ? Math.sign(value) * Math.log1p(Math.abs(value) / offset) : value;
}

export function drawnIn(value: number): number {
  const beyond = Math.abs(value) - LIMIT;
  return beyond > 0 ? Math.sign(value) * (LIMIT + Math.log1p(beyond)) : value;
}
