/**
 * Takes a guess of coordinate descent to the optimum. It first puts the sums right. Then each round
 * hands the general solver the variables that matter most, which keeps the sums and lowers the
 * objective.
 * @module
 */
import { norm, sequence, where } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import { DENSE, POLYNOMIAL } from "../../engine/kernel/records.ts";
import { denseValues, reserveRows } from "../../engine/kernel/stored_rows.ts";
import type { Stack } from "../../engine/memory/heap.ts";
import { GeneralSolver } from "../general_solver.ts";
import type { Sweeps } from "../linear/coordinate_descent.ts";
import type { DenseRows } from "../linear/linear_rows.ts";
import { gapOf, type Group, levelOf, type Program, restrict, survey } from "../program.ts";
import type { Solution } from "../solver.ts";
import type { StopReason } from "../stop_reason.ts";
import type { Resources } from "../workspace.ts";

/** The most variables in a round. */
export const MOST_TO_FINISH = 2500;
/** A round ends at the gap max(tolerance / 2, ROUND_GAIN * the whole gap). */
const ROUND_GAIN = 0.01;
/** A gap below this share of the gradients' terms is rounding noise. */
const NOISE = 2 ** -49;

/** The dot product. As a polynomial of degree 1, it gets its rows cached. */
function dotKernel(features: number, largest: number): Kernel {
  const shape = { shape: POLYNOMIAL, degree: 1, gamma: 1, coef0: 0 };
  return {
    ...shape,
    method: DENSE,
    features,
    counts: false,
    data: 0,
    cost: 0.06 * features,
    error: 4e-7 * largest,
    largest,
  };
}

/** Takes of the stack what `finish` will, for `count` variables. */
export function reserveFinish(
  threadGroup: ThreadGroup,
  stack: Stack,
  count: number,
  width: number,
): void {
  const data = reserveRows(stack, count, count * width);
  stack.allocate(GeneralSolver.byteLength(threadGroup, dotKernel(width, 1), data, count));
}

/**
 * Takes each group's excess off the variables that gain most by it, as far as their bounds allow.
 * `onMove` hears each change.
 */
export function balance(
  { lower, upper, value, split }: Program,
  gradient: Float64Array,
  groups: readonly Group[],
  excesses: Float64Array,
  onMove: (v: number, change: number) => void,
): void {
  for (const { from, to } of groups) {
    const group = from < split ? 0 : 1;
    const sign = Math.sign(excesses[group]);
    const bound = sign > 0 ? lower : upper;
    const movable = where(to, (v) => v >= from && sign !== 0 && value[v] !== bound[v]);
    for (const v of movable.sort((a, b) => sign * (gradient[b] - gradient[a]))) {
      const old = value[v];
      const wanted = old - excesses[group];
      value[v] = Math.min(upper[v], Math.max(lower[v], wanted));
      onMove(v, value[v] - old);
      excesses[group] = value[v] - wanted;
      if (excesses[group] === 0) break;
    }
  }
}

/**
 * Up to `most` variables, sorted, of those that are free or part of a violating pair. The worst
 * pair of each group comes first, so that a round always gains; then the free ones, without which
 * the rounds would undo each other's work.
 */
export function mostWanted(
  { lower, upper, value }: Program,
  gradient: Float64Array,
  groups: readonly Group[],
  most: number,
): Int32Array {
  const gap = gapOf(groups);
  const urgency = new Float64Array(value.length).fill(-Infinity);
  for (const { from, to, lowest, highest } of groups) {
    let worstRising = -1, worstFalling = -1;
    for (let v = from; v < to; v++) {
      const mayRise = value[v] < upper[v], mayFall = value[v] > lower[v];
      if (mayRise) urgency[v] = highest - gradient[v];
      if (mayFall) urgency[v] = Math.max(urgency[v], gradient[v] - lowest) + (mayRise ? gap : 0);
      if (mayRise && gradient[v] === lowest) worstRising = v;
      if (mayFall && gradient[v] === highest) worstFalling = v;
    }
    if (highest > lowest) urgency[worstRising] = urgency[worstFalling] = 3 * gap;
  }
  const wanted = where(value.length, (v) => urgency[v] >= 0);
  if (wanted.length <= most) return wanted;
  return wanted.sort((a, b) => urgency[b] - urgency[a]).slice(0, most).sort();
}

/** Solves a program on `rows`, whose weights must hold its values. The levels in `sweeps` follow. */
export function* finish(
  resources: Resources,
  rows: DenseRows,
  program: Program,
  sweeps: Sweeps,
  tolerance: number,
): Pausable<StopReason> {
  const { column, value, split } = program;
  const products = new Float64Array(rows.capacity);
  const gradient = new Float64Array(value.length);
  const look = (): Group[] => {
    for (let v = 0; v < value.length; v++) products[column[v]] = rows.dot(column[v]);
    return survey(program, products, gradient);
  };
  balance(program, gradient, look(), sweeps.excesses, (v, change) => rows.add(column[v], change));
  for (let reason: StopReason = "optimal", noise = 0;;) {
    yield;
    const groups = look();
    const gap = gapOf(groups);
    sweeps.onGap(gap);
    for (const group of groups) {
      const level = levelOf(program, gradient, group);
      if (Number.isFinite(level)) sweeps.levels[group.from < split ? 0 : 1] = level;
    }
    if (gap < tolerance) return "optimal";
    if ((sweeps.visits += value.length) >= sweeps.maxVisits) return "iteration-limit";
    if (reason !== "optimal" || !(gap > noise)) return "precision";
    const active = mostWanted(program, gradient, groups, MOST_TO_FINISH);
    const largest = active.reduce((most, v) => Math.max(most, rows.squaredLength(column[v])), 0);
    const solution = yield* solveRound(resources, rows, program, active, largest, {
      tolerance: Math.max(tolerance / 2, ROUND_GAIN * gap),
      maxIterations: sweeps.maxVisits - sweeps.visits,
    });
    sweeps.visits += solution.iterations;
    reason = solution.stopReason;
    noise = NOISE * (1 + largest * norm(value));
  }
}

/**
 * Solves for the `active` variables while the others stay. None of their rows has a squared length
 * above `largest`.
 */
function* solveRound(
  resources: Resources,
  rows: DenseRows,
  program: Program,
  active: Int32Array,
  largest: number,
  limits: { tolerance: number; maxIterations: number },
): Pausable<Solution> {
  const { stack } = resources;
  const { column, lower, upper, value } = program;
  const top = stack.top;
  const width = rows.weights.length;
  const data = reserveRows(stack, active.length, active.length * width);
  const features = denseValues(stack.heap, data, active.length, width);
  // Its variables are the changes.
  const part = restrict(program, active);
  active.forEach((v, k) => {
    features.set(rows.features.subarray(column[v] * width, (column[v] + 1) * width), k * width);
    part.linear[k] += rows.dot(column[v]);
    part.lower[k] -= value[v];
    part.upper[k] -= value[v];
    part.value[k] = 0;
  });
  const kernel = dotKernel(width, largest);
  const solver = new GeneralSolver({ ...resources, data, kernel, ids: sequence(active.length) });
  const solution = yield* solver.solve(part, { ...limits, shrinking: true, onGap(): void {} });
  stack.top = top;
  active.forEach((v, k) => {
    const change = part.value[k];
    const old = value[v];
    value[v] = change === part.upper[k]
      ? upper[v]
      : change === part.lower[k]
      ? lower[v]
      : Math.min(upper[v], Math.max(lower[v], old + change));
    rows.add(column[v], value[v] - old);
  });
  return solution;
}
