/**
 * For many features: dual coordinate descent with shrinking (Hsieh et al. 2008). One value moves at
 * a time, so a group's sum strays by some excess. As in the method of multipliers, a sweep lowers
 *
 *     1/2 |w|^2 + sum_v linear_v value_v + sum_groups (penalty / 2 * excess^2 - level * excess)
 *
 * within the bounds, and then sets level -= penalty * excess. The sums end a little off, so the
 * result is only a guess.
 * @module
 */
import { sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { Random } from "../../common/random.ts";
import type { Program } from "../program.ts";
import type { SolverSettings } from "../solver.ts";
import type { LinearRows } from "./linear_rows.ts";

/** penalty = PENALTY * the mean of |x_v|^2. */
const PENALTY = 0.03;
/** All variables are visited again once the gap of the rest has fallen to this share. */
const SHRUNK_GAIN = 0.1;
/** Over-relaxation: step = OVERSHOOT * the exact step, which saves sweeps. */
const OVERSHOOT = 1.4;
/** A variable held on a bound is left out if |gradient| > MARGIN * the last sweep's worst violation. */
const MARGIN = 0.2;
/** It is left out for good if |gradient| > FAR * the gap of a whole sweep. */
const FAR = 1;
/** The limit on the visits, in whole sweeps. Beyond it the general solver is faster. */
const MOST_SWEEPS = 300;
const VISITS_BETWEEN_PAUSES = 4096;

/** Where the descent stands. It can go on from there with other variables. */
export interface Sweeps {
  /** For each group, the multiplier of its sum, and by how much the sum is off. */
  levels: Float64Array;
  excesses: Float64Array;
  /** The visits to a variable so far, and the most. */
  visits: number;
  maxVisits: number;
  onGap(gap: number): void;
  /** Whether another solver checks all variables afterwards, so that far ones can be left for good. */
  isChecked?: boolean;
}

/** The state before the first sweep. */
export function newSweeps(maxVisits: number, onGap: (gap: number) => void): Sweeps {
  return {
    levels: new Float64Array(2),
    excesses: new Float64Array(2),
    visits: 0,
    maxVisits,
    onGap,
  };
}

/** Values near the solution, and the whole sweeps that their work comes to. */
export function* guessByCoordinates(
  rows: LinearRows,
  program: Program,
  { tolerance, onGap }: SolverSettings,
): Pausable<[values: Float64Array, steps: number]> {
  const value = program.value.slice();
  for (let v = 0; v < value.length; v++) if (value[v] !== 0) rows.add(program.column[v], value[v]);
  const sweeps = { ...newSweeps(Infinity, onGap), isChecked: true };
  yield* descendByCoordinates(rows, { ...program, value }, sweeps, tolerance / 2);
  return [value, Math.ceil(sweeps.visits / value.length)];
}

/**
 * Improves the values, which `rows.weights` must include. It ends early if `isFewEnough`,
 * which gets the number of active variables and the sweeps since the last whole one.
 */
export function* descendByCoordinates(
  rows: LinearRows,
  { column, linear, lower, upper, value, split }: Program,
  sweeps: Sweeps,
  tolerance: number,
  isFewEnough: (active: number, shrunkSweeps: number) => boolean = () => false,
): Pausable {
  const { levels, excesses } = sweeps;
  const order = sequence(value.length);
  const curvatures = new Float64Array(value.length);
  let penalty = 0;
  for (let v = 0; v < value.length; v++) penalty += curvatures[v] = rows.squaredLength(column[v]);
  penalty = PENALTY * penalty / value.length || 1;
  const random = new Random();
  const slacks = new Float64Array(value.length);
  // The first `whole` of `order` are in play, and the first `active` of those are being visited.
  let whole = value.length, active = whole, goal = 0;
  let worst = 0, margin = Infinity;

  /** Visits `order` from `from` on. Returns the end of those that stay in it. */
  function visit(from: number, to: number, kept: number): number {
    for (let at = from; at < to; at++) {
      const v = order[at], group = v < split ? 0 : 1, old = value[v];
      const g = rows.dot(column[v]) + linear[v] - levels[group] + penalty * excesses[group];
      const isHeld = g > 0 ? old === lower[v] : old === upper[v];
      if (isHeld && (slacks[v] = Math.abs(g)) > margin) continue;
      order[at] = order[kept];
      order[kept++] = v;
      if (isHeld) continue;
      worst = Math.max(worst, Math.abs(g));
      value[v] = Math.min(
        upper[v],
        Math.max(lower[v], old - OVERSHOOT * g / (curvatures[v] + penalty)),
      );
      rows.add(column[v], value[v] - old);
      excesses[group] += value[v] - old;
    }
    return kept;
  }

  const lastVisit = Math.min(sweeps.maxVisits, sweeps.visits + MOST_SWEEPS * value.length);
  for (let shrunkSweeps = 0, stride = 1; sweeps.visits < lastVisit; shrunkSweeps++) {
    const wasWhole = active === whole;
    random.shuffle(order.subarray(0, active));
    let kept = worst = 0;
    for (let from = 0; from < active; from += VISITS_BETWEEN_PAUSES) {
      kept = visit(from, Math.min(active, from + VISITS_BETWEEN_PAUSES), kept);
      yield;
    }
    sweeps.visits += active;
    // With every variable held, only an excess is left. The level must travel until some variable
    // takes that up, perhaps one that was left out, and at a small cost its usual step is tiny.
    const areAllHeld = worst === 0;
    stride = areAllHeld && wasWhole ? 2 * stride : 1;
    excesses.forEach((excess, group) => {
      levels[group] -= stride * penalty * excess;
      worst = Math.max(worst, penalty * Math.abs(excess));
    });
    const gap = 2 * worst;
    if (wasWhole) {
      sweeps.onGap(gap);
      shrunkSweeps = 0;
      if (!(gap >= tolerance)) return;
      goal = Math.max(0.7 * tolerance, SHRUNK_GAIN * gap);
      if (sweeps.isChecked && !areAllHeld) {
        const near = order.subarray(kept, whole).filter((v) => slacks[v] <= FAR * gap);
        order.set(near, kept);
        whole = kept + near.length;
      }
    }
    if (gap < goal || areAllHeld) active = whole;
    else if (isFewEnough(active = kept, shrunkSweeps)) return;
    margin = MARGIN * worst;
  }
}
