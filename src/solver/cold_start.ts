/**
 * Starts a large program whose values cannot all be 0, as with nu. Its first values are arbitrary:
 * they would cost a kernel row each, and most would cost another to be taken back.
 *
 * A sample with wider bounds has about the same decision function, and so its gradients show which
 * variables will end on which bound. Those that it leaves undecided are solved as a part, while the
 * rest stay there. That is only a start: what it puts in the wrong place, the rounds will move.
 * @module
 */
import { sequence, sum, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { descend, type Descent, mostInPart } from "./descent.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { coefficientsOf, gapOf, type Program, rankOfLevel, restrict, survey } from "./program.ts";
import { ROUTES } from "./routes.ts";

/** The sample's variables = SAMPLE_SHARE * the matrix's rows. */
const SAMPLE_SHARE = 1 / 6;
/** The undecided share of the variables = UNDECIDED_SCALE * sqrt(the free share of the sample). */
const UNDECIDED_SCALE = 0.6;
/** Where more of the sample is free, it says too little about the other rows. */
const MOST_FREE = 0.3;

/** Gives `matrix` the products of the program's values, which it first improves if that pays. */
export function* coldStart(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  tolerance: number,
  depth: number = 0,
): Pausable {
  const { column, value } = program;
  const room = mostInPart(descent, matrix, depth);

  const byColumn = (variables: Int32Array, part: Program): Float64Array =>
    coefficientsOf({ ...part, column: variables.map((v) => column[v]) }, matrix.ids.length);

  /** Solves a part to the gap sqrt(its first gap * tolerance). Returns whether it got there. */
  function* solveHalfway(variables: Int32Array, part: Program): Pausable<boolean> {
    const { top } = descent.stack;
    const small = matrix.subset(variables.map((v) => column[v]), part.column);
    yield* coldStart(descent, small, part, tolerance, depth + 1);
    const gap = gapOf(survey(part, small.products, new Float64Array(variables.length)));
    const goal = Math.max(tolerance, Math.sqrt(gap * tolerance));
    const reached = yield* descend(descent, small, part, goal, depth + 1);
    descent.stack.top = top;
    return reached < goal;
  }

  if (!ROUTES.coldStart(program, room)) {
    return yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
  }
  const stride = Math.ceil(value.length / Math.min(SAMPLE_SHARE * matrix.ids.length, room / 2));
  const sampled = where(value.length, (v) => isSampled(column[v], stride));
  const sample = sampled.length <= room ? widened(program, sampled) : undefined;
  if (!sample || !(yield* solveHalfway(sampled, sample)) || freeShare(sample) > MOST_FREE) {
    return yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
  }

  yield* matrix.setProducts(byColumn(sampled, sample));
  const share = Math.min(UNDECIDED_SCALE * Math.sqrt(freeShare(sample)), (room - 2) / value.length);
  const undecided = settle(program, matrix.products, share);
  const part = restrict(program, undecided);
  for (const v of undecided) value[v] = 0;
  yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
  undecided.forEach((v, k) => part.linear[k] += matrix.products[column[v]]);
  yield* solveHalfway(undecided, part);
  undecided.forEach((v, k) => value[v] = part.value[k]);
  yield* matrix.addAll(byColumn(undecided, part));
}

/**
 * Takes one column from each run of `stride`, at a place that no pattern in the rows will follow.
 */
function isSampled(column: number, stride: number): boolean {
  const run = Math.floor(column / stride);
  return column - run * stride === (Math.imul(run, 0x9e3779b1) >>> 16) % stride;
}

function freeShare({ value, lower, upper }: Program): number {
  return where(value.length, (v) => value[v] > lower[v] && value[v] < upper[v]).length /
    value.length;
}

/**
 * The program in which the sampled variables stand for all; undefined if they cannot reach its
 * sums.
 */
function widened(program: Program, sampled: Int32Array): Program | undefined {
  const { split, value } = program;
  const sample = restrict(program, sampled);
  const order = sequence(sampled.length);
  for (const k of order) {
    sample.lower[k] *= value.length / sampled.length;
    sample.upper[k] *= value.length / sampled.length;
  }
  const fits = fill(sample, order.subarray(0, sample.split), sum(value.subarray(0, split))) &&
    fill(sample, order.subarray(sample.split), sum(value.subarray(split)));
  return fits ? sample : undefined;
}

/** Sets variables to a bound, in order, until they add up to `total`, and the rest to 0. */
function fill({ value, lower, upper }: Program, order: Int32Array, total: number): boolean {
  for (const v of order) total -= value[v] = Math.min(upper[v], Math.max(lower[v], total));
  return total === 0;
}

/**
 * Puts each variable on the bound that its gradient points to, keeping the sums. Returns the `share`
 * of them whose gradients are nearest to their group's level, sorted; those get what is left over.
 */
function settle(program: Program, products: Float64Array, share: number): Int32Array {
  const { value, lower, upper } = program;
  const gradient = new Float64Array(value.length);
  const undecided: number[] = [];
  for (const group of survey(program, products, gradient)) {
    const [order, rank] = rankOfLevel(program, gradient, group);
    const distance = (at: number): number =>
      at in order ? Math.abs(gradient[order[at]] - gradient[order[rank]]) : Infinity;
    let first = rank;
    let end = rank + 1;
    while (end - first < share * order.length) {
      if (distance(first - 1) < distance(end)) first--;
      else end++;
    }
    let total = sum(value.subarray(group.from, group.to));
    order.forEach((v, at) => total -= value[v] = at < first ? upper[v] : at < end ? 0 : lower[v]);
    const near = order.subarray(first, end);
    fill(program, total > 0 ? near : near.reverse(), total);
    for (const v of near) undecided.push(v);
  }
  return Int32Array.from(undecided).sort();
}
