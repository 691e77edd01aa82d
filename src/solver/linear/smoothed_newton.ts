/**
 * For few features: the augmented Lagrangian method, with semismooth Newton steps (Li, Sun and Toh
 * 2018). Around some values, the anchor, each hinge of `linear_solver.ts` is smoothed to
 *
 *     loss_v(g) = max over lower_v <= a <= upper_v of  -a g - (a - anchor_v)^2 / (2 pull_v)
 *     where       pull_v = sharpness * (upper_v - lower_v)
 *
 * The best a is anchor_v - pull_v g, cut to the bounds; the variables that are not cut form the
 * zone. The objective is now piecewise quadratic in w and the levels, so Newton's method ends on its
 * exact minimum, and only the zone enters the Hessian. Then the a become the anchor, and the zone
 * narrows as the sharpness rises. The number of steps hardly depends on the cost.
 * @module
 */
import { norm, spreadOf } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { Routines } from "../../engine/routines.ts";
import { factor, solveLower, solveUpper } from "../cholesky.ts";
import type { Program } from "../program.ts";
import type { SolverSettings } from "../solver.ts";
import type { Resources } from "../workspace.ts";
import type { SparseRows } from "./linear_rows.ts";

/** The first zone is ten times as wide as the spread of the linear terms. */
const FIRST_SHARPNESS = 0.1;
const NARROWING = 4;
const MOST_ZONES = 16;
const MOST_STEPS_A_ZONE = 50;
/** The zone narrows once a step's |slope| < LEAST_GAIN * the proximal term. */
const LEAST_GAIN = 0.1;
/** The Hessian samples the zone: HESSIAN_ROWS an unknown, or HESSIAN_PASSES of work if that is more. */
const HESSIAN_PASSES = 1.5;
const HESSIAN_ROWS = 40;
const PRODUCTS_BETWEEN_PAUSES = 1e7;

/** The unknowns are w, then the level of each group. */
class AugmentedLagrangian {
  /** The values that the current unknowns call for. */
  readonly next: Float64Array;
  steps = 0;
  readonly #rows: SparseRows;
  readonly #program: Program;
  readonly #size: number;
  /** A variable's value before it is cut to its bounds is anchor - sharpness * range * gradient. */
  readonly #anchor: Float64Array;
  readonly #gradient: Float64Array;
  #sharpness: number;
  /** The objective's own gradient. */
  readonly #residual: Float64Array;
  readonly #hessian: Float64Array;
  readonly #direction: Float64Array;
  /** How fast each variable's gradient moves along the direction. */
  readonly #rates: Float64Array;
  readonly #zone: Int32Array;
  #zoneCount = 0;
  /** sum_v (next_v - anchor_v)^2 / pull_v */
  #proximal = 0;
  readonly #passWork: number;
  readonly #routines: Routines;

  constructor(
    { stack, threadGroup }: Resources,
    rows: SparseRows,
    program: Program,
    passWork: number,
  ) {
    const { column, linear, value } = program;
    const size = this.#size = rows.weights.length + 2;
    this.#rows = rows;
    this.#program = program;
    this.#passWork = passWork;
    this.next = value.slice();
    this.#anchor = value.slice();
    this.#gradient = linear.slice();
    this.#sharpness = FIRST_SHARPNESS / (spreadOf(linear) || 1);
    this.#residual = new Float64Array(size);
    this.#direction = new Float64Array(size);
    this.#hessian = stack.heap.doubles(stack.allocate(8 * size * size), size * size);
    this.#routines = threadGroup.thread.routines;
    this.#rates = new Float64Array(value.length);
    this.#zone = new Int32Array(value.length);
    // The steps begin at w = 0.
    for (let v = 0; v < value.length; v++) {
      if (value[v] !== 0) rows.add(column[v], -value[v], this.#residual);
    }
    this.#move(0);
  }

  /** Goes a share of the way along the direction, and finds the values and the zone there. */
  #move(share: number): void {
    const { column, lower, upper, split } = this.#program;
    const { next } = this;
    const rows = this.#rows, anchor = this.#anchor, gradient = this.#gradient, rates = this.#rates;
    const residual = this.#residual, zone = this.#zone, sharpness = this.#sharpness;
    const levels = this.#size - 2;
    for (let k = 0; k < levels; k++) residual[k] += share * this.#direction[k];
    let count = 0, proximal = 0;
    for (let v = 0; v < next.length; v++) {
      const low = lower[v], high = upper[v];
      let own = anchor[v] - sharpness * (high - low) * (gradient[v] += share * rates[v]);
      if (own <= low) own = low;
      else if (own >= high) own = high;
      else zone[count++] = v;
      if (own !== anchor[v]) proximal += (own - anchor[v]) ** 2 / (high - low);
      if (own === next[v]) continue;
      rows.add(column[v], next[v] - own, residual);
      residual[v < split ? levels : levels + 1] += own - next[v];
      next[v] = own;
    }
    this.#zoneCount = count;
    this.#proximal = proximal / sharpness;
  }

  *#fillHessian(): Pausable {
    const { column, lower, upper } = this.#program;
    const size = this.#size, hessian = this.#hessian.fill(0);
    const length = this.#passWork / column.length;
    const most = Math.max(HESSIAN_ROWS * size, 2 * HESSIAN_PASSES * column.length / length);
    const stride = Math.ceil(this.#zoneCount / most);
    const run = stride * Math.ceil(PRODUCTS_BETWEEN_PAUSES / length ** 2);
    for (let from = 0; from < this.#zoneCount; from += run) {
      this.#addToHessian(from, Math.min(from + run, this.#zoneCount), stride);
      yield;
    }
    for (let k = 0; k < size - 2; k++) hessian[k * size + k]++;
    // A level with no variable in the zone has no curvature, and the line search finds its step.
    for (let k = size - 2; k < size; k++) {
      hessian[k * size + k] ||= this.#sharpness * (upper[0] - lower[0]);
    }
  }

  /** Adds every `stride`-th variable of a run of the zone, which stands for those in between. */
  #addToHessian(from: number, to: number, stride: number): void {
    const { column, lower, upper, split } = this.#program;
    const { indices, values, starts, ends } = this.#rows;
    const size = this.#size, hessian = this.#hessian;
    for (let at = from; at < to; at += stride) {
      const v = this.#zone[at];
      const weight = stride * this.#sharpness * (upper[v] - lower[v]);
      const level = v < split ? size - 2 : size - 1;
      const start = starts[column[v]], end = ends[column[v]];
      for (let k = start; k < end; k++) {
        const own = weight * values[k], row = indices[k] * size;
        for (let j = start; j <= k; j++) hessian[row + indices[j]] += own * values[j];
        hessian[level * size + indices[k]] -= own;
      }
      hessian[level * size + level] += weight;
    }
  }

  /** Sets Newton's direction, and returns the objective's slope along it. */
  #aim(): number {
    const { column, split } = this.#program;
    const size = this.#size, direction = this.#direction, rates = this.#rates, rows = this.#rows;
    factor(this.#routines, this.#hessian, size, size, 0);
    for (let k = 0; k < size; k++) direction[k] = -this.#residual[k];
    solveLower(this.#hessian, size, size, direction);
    solveUpper(this.#hessian, size, size, direction);
    for (let v = 0; v < rates.length; v++) {
      rates[v] = rows.dot(column[v], direction) - direction[v < split ? size - 2 : size - 1];
    }
    return direction.reduce((total, own, k) => total + own * this.#residual[k], 0);
  }

  /** The best share of the direction. */
  #search(slope: number): number {
    const { lower, upper } = this.#program;
    const { next } = this;
    const anchor = this.#anchor, gradient = this.#gradient, rates = this.#rates;
    const turning = this.#zone, sharpness = this.#sharpness;
    let curvature = 0, count = 0;
    for (let k = 0; k < this.#size - 2; k++) curvature += this.#direction[k] ** 2;
    for (let v = 0; v < next.length; v++) {
      const low = lower[v], high = upper[v], own = next[v], pull = sharpness * (high - low);
      const last = anchor[v] - pull * (gradient[v] + rates[v]);
      if (own === low ? last <= low : own === high && last >= high) continue;
      if (own > low && own < high && last > low && last < high) curvature += pull * rates[v] ** 2;
      else turning[count++] = v;
    }
    // The slope rises in straight pieces. Newton's method finds its zero, kept within a bracket.
    let share = 1;
    for (let k = 0, from = 0, to = 1; k < 50; k++) {
      let here = slope + share * curvature, bend = curvature;
      for (let at = 0; at < count; at++) {
        const v = turning[at], low = lower[v], high = upper[v], pull = sharpness * (high - low);
        const own = anchor[v] - pull * (gradient[v] + share * rates[v]);
        if (own > low && own < high) bend += pull * rates[v] ** 2;
        here += rates[v] * (next[v] - (own < low ? low : own > high ? high : own));
      }
      if (Math.abs(here) < -0.01 * slope || (k === 0 && here < 0)) break;
      if (here < 0) from = share;
      else to = share;
      share -= here / bend;
      if (!(share > from && share < to)) share = (from + to) / 2;
    }
    return share;
  }

  /** Takes Newton steps until the weights are within `error` of the values' own, or steps gain little. */
  *descend(error: number, leastGain: number): Pausable {
    for (let k = 0; k < MOST_STEPS_A_ZONE && norm(this.#residual) > error; k++, this.steps++) {
      yield* this.#fillHessian();
      const slope = this.#aim();
      if (!(slope < 0)) return;
      this.#move(this.#search(slope));
      yield;
      if (-slope < leastGain * this.#proximal) return;
    }
  }

  /** How far the zone's gradients are from their level. No other variable is further on the wrong side. */
  violation(): number {
    const { lower, upper } = this.#program;
    const { next } = this;
    let most = 0;
    for (let v = 0; v < next.length; v++) {
      const g = this.#gradient[v];
      if (g > 0 ? g > most && next[v] > lower[v] : -g > most && next[v] < upper[v]) {
        most = Math.abs(g);
      }
    }
    return most;
  }

  narrow(): void {
    this.#anchor.set(this.next);
    this.#sharpness *= NARROWING;
    this.#move(0);
  }
}

/**
 * Values near the solution, and the steps that they took. `passWork` is the number of values in the
 * variables' rows. `onGap` hears the gap before each narrowing.
 */
export function* smoothedNewton(
  resources: Resources,
  rows: SparseRows,
  program: Program,
  passWork: number,
  { tolerance, onGap }: SolverSettings,
): Pausable<[values: Float64Array, steps: number]> {
  const top = resources.stack.top;
  const lagrangian = new AugmentedLagrangian(resources, rows, program, passWork);
  const error = tolerance / 10 / Math.sqrt(1 + rows.largest);
  for (let zones = 0; zones < MOST_ZONES; zones++) {
    if (zones > 0) lagrangian.narrow();
    yield* lagrangian.descend(error, LEAST_GAIN);
    const gap = 2 * lagrangian.violation();
    onGap(gap);
    if (!(gap >= tolerance / 2)) break;
  }
  yield* lagrangian.descend(error, 0);
  resources.stack.top = top;
  return [lagrangian.next, lagrangian.steps];
}
