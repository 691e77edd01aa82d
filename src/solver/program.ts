import { sequence } from "../common/arrays.ts";
import { pooledDoubles, pooledInts } from "../common/pool.ts";

/** A value snaps to a bound within min(SUM_ROUNDING * sum |value|, MOST_SNAPPED * its range). */
const SUM_ROUNDING = 1e-13;
const MOST_SNAPPED = 1e-6;

/**
 * The quadratic program that all five formulations reduce to. With K the kernel matrix:
 *
 *     minimise    1/2 sum_uv value_u value_v K[column_u][column_v] + sum_v linear_v value_v
 *     subject to  lower_v <= value_v <= upper_v
 *                 the sum of the values before `split` stays as it starts, and that of the rest
 *
 * A value carries its sign, so the solver knows no labels. Its gradient is
 * g_v = products[column_v] + linear_v, where products = K * (the values summed by column).
 * The program is solved when, in each group, no value that may fall has a gradient more than the
 * tolerance above that of a value that may rise. That difference is the gap.
 */
export interface Program {
  column: Int32Array;
  linear: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  /** A feasible start, which the solver improves in place. */
  value: Float64Array;
  /** The number of variables, when they form one group. */
  split: number;
}

/** The state of one group of variables, `from` up to `to`. */
export interface Group {
  from: number;
  to: number;
  /** The least gradient of a variable that may rise. */
  lowest: number;
  /** The greatest gradient of a variable that may fall. */
  highest: number;
}

/** A program of `count` variables, all zero. */
export function emptyProgram(count: number): Program {
  const part = (): Float64Array => pooledDoubles(count);
  const column = pooledInts(count);
  return { column, linear: part(), lower: part(), upper: part(), value: part(), split: count };
}

/** The program of the `active` variables, which are sorted, each with a column of its own. */
export function restrict(program: Program, active: Int32Array): Program {
  const part = emptyProgram(active.length);
  part.split = 0;
  for (let k = 0; k < active.length; k++) {
    const v = active[k];
    part.column[k] = k;
    part.linear[k] = program.linear[v];
    part.lower[k] = program.lower[v];
    part.upper[k] = program.upper[v];
    part.value[k] = program.value[v];
    if (v < program.split) part.split++;
  }
  return part;
}

/** Fills in `gradient` and returns the groups that have variables. */
export function survey(program: Program, products: Float64Array, gradient: Float64Array): Group[] {
  return groupsOf(program, (from, to) => surveyGroup(program, products, gradient, from, to));
}

/** What `describe` makes of each group that has variables. */
export function groupsOf(
  { split, value: { length } }: Program,
  describe: (from: number, to: number) => Group,
): Group[] {
  const groups: Group[] = [];
  if (split > 0) groups.push(describe(0, split));
  if (split < length) groups.push(describe(split, length));
  return groups;
}

function surveyGroup(
  { column, linear, lower, upper, value }: Program,
  products: Float64Array,
  gradient: Float64Array,
  from: number,
  to: number,
): Group {
  let lowest = Infinity;
  let highest = -Infinity;
  let total = 0;
  for (let v = from; v < to; v++) {
    const g = gradient[v] = products[column[v]] + linear[v];
    total += g;
    if (g < lowest && value[v] < upper[v]) lowest = g;
    if (g > highest && value[v] > lower[v]) highest = g;
  }
  if (!Number.isFinite(total)) lowest = highest = NaN;
  return { from, to, lowest, highest };
}

/** The largest gap of any group; NaN once a gradient has overflowed. */
export function gapOf(groups: readonly Group[]): number {
  let gap = 0;
  for (const { lowest, highest } of groups) gap = Math.max(gap, highest - lowest);
  return gap;
}

/**
 * Puts on its bound each value that misses it only by the rounding of a sum. Else it would count as
 * free, and where no other is, it would pull the level from the middle of its range to one end.
 */
export function snapToBounds({ lower, upper, value }: Program): void {
  let total = 0;
  for (let v = 0; v < value.length; v++) total += Math.abs(value[v]);
  for (let v = 0; v < value.length; v++) {
    const reach = Math.min(SUM_ROUNDING * total, MOST_SNAPPED * (upper[v] - lower[v]));
    if (value[v] - lower[v] < reach) value[v] = lower[v];
    else if (upper[v] - value[v] < reach) value[v] = upper[v];
  }
}

/** The multiplier of a group's equality constraint: the gradient that its free variables share. */
export function levelOf(program: Program, gradient: Float64Array, group: Group): number {
  const { lower, upper, value } = program;
  const { lowest, highest } = group;
  let total = 0;
  let free = 0;
  for (let v = group.from; v < group.to; v++) {
    if (value[v] > lower[v] && value[v] < upper[v]) {
      total += gradient[v];
      free++;
    }
  }
  if (free > 0) return total / free;
  return lowest === Infinity ? highest : highest === -Infinity ? lowest : (lowest + highest) / 2;
}

/**
 * The multiplier that suits a group that is not solved: the one with the least duality gap, and so
 * the least training loss. That is the quantile of the gradients, weighted by the variables' ranges,
 * at which the weight below equals the sum of value - lower.
 */
export function bestLevelOf(program: Program, gradient: Float64Array, group: Group): number {
  const [order, rank] = rankOfLevel(program, gradient, group);
  return gradient[order[rank]];
}

/** The group's variables by rising gradient, and the place among them of that quantile. */
export function rankOfLevel(
  { lower, upper, value }: Program,
  gradient: Float64Array,
  { from, to }: Group,
): [order: Int32Array, rank: number] {
  const order = sequence(to).subarray(from).sort((a, b) => gradient[a] - gradient[b]);
  let weightLeft = 0;
  for (let v = from; v < to; v++) weightLeft += value[v] - lower[v];
  const rank = order.findIndex((v) => (weightLeft -= upper[v] - lower[v]) <= 0);
  return [order, rank < 0 ? order.length - 1 : rank];
}

/** The objective at the current values. */
export function objectiveOf({ column, linear, value }: Program, products: Float64Array): number {
  let total = 0;
  for (let v = 0; v < value.length; v++) total += value[v] * (products[column[v]] / 2 + linear[v]);
  return total;
}

/** The values summed by column, for a matrix with `count` columns. */
export function coefficientsOf({ column, value }: Program, count: number): Float64Array {
  const coefficients = pooledDoubles(count);
  for (let v = 0; v < value.length; v++) coefficients[column[v]] += value[v];
  return coefficients;
}
