/** Moves all variables at once, toward a guess at the solution. @module */
import type { Pausable } from "../common/pausable.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { coefficientsOf, type Program } from "./program.ts";

const MOST_SHIFTS = 30;
/** A leap goes on by this share of the way that the free variables have come since the last. */
const MOMENTUM = 0.9;

/**
 * Makes one group of the guess feasible: cuts it to the bounds, and spreads the change of its sum
 * over the variables that it moves and leaves free. What they cannot take, others give back.
 */
function makeFeasible(
  { value, lower, upper }: Program,
  guess: Float64Array,
  from: number,
  to: number,
): void {
  const isLoose = (v: number): boolean =>
    guess[v] !== value[v] && guess[v] > lower[v] && guess[v] < upper[v];
  let excess = 0;
  for (let k = 0, shift = 0; k < MOST_SHIFTS && Number.isFinite(shift); k++) {
    let loose = excess = 0, wasCut = k === 0;
    for (let v = from; v < to; v++) {
      const wanted = isLoose(v) ? guess[v] - shift : guess[v];
      guess[v] = Math.min(upper[v], Math.max(lower[v], wanted));
      wasCut ||= guess[v] !== wanted;
      excess += guess[v] - value[v];
      if (isLoose(v)) loose++;
    }
    if (!wasCut) return;
    shift = excess / loose;
  }
  for (let v = from; v < to && excess !== 0; v++) {
    const change = guess[v] - value[v];
    if (!(change * excess > 0)) continue;
    const isEnough = Math.abs(change) > Math.abs(excess);
    guess[v] = isEnough ? guess[v] - excess : value[v];
    excess = isEnough ? 0 : excess - change;
  }
}

/** Goes toward the guess as far as that lowers the objective, keeping the products in step. */
export function* leap(matrix: KernelMatrix, program: Program, guess: Float64Array): Pausable {
  const { column, linear, value, split } = program;
  const { products } = matrix;
  if (!guess.every(Number.isFinite)) return;
  makeFeasible(program, guess, 0, split);
  makeFeasible(program, guess, split, value.length);
  const change = guess.map((next, v) => next - value[v]);
  const before = products.slice();
  yield* matrix.addAll(coefficientsOf({ ...program, value: change }, matrix.ids.length));
  let slope = 0, curvature = 0;
  for (let v = 0; v < value.length; v++) {
    slope += change[v] * (before[column[v]] + linear[v]);
    curvature += change[v] * (products[column[v]] - before[column[v]]);
  }
  // The whole way is best if it gains at all, as it leaves variables on their bounds.
  if (slope < 0 && curvature < -2 * slope) return value.set(guess);
  const share = slope < 0 ? -slope / curvature : 0;
  for (let v = 0; v < value.length; v++) value[v] += share * change[v];
  for (let k = 0; k < products.length; k++) {
    products[k] = before[k] + share * (products[k] - before[k]);
  }
}

/**
 * Where more variables are free than one round holds, the rounds zigzag along a narrow valley.
 * Carrying on in the direction of several of them saves up to two rounds in three.
 */
export function* carryOn(
  matrix: KernelMatrix,
  program: Program,
  earlier: Float64Array,
): Pausable {
  const { value, lower, upper } = program;
  const guess = value.slice();
  for (let v = 0; v < value.length; v++) {
    if (value[v] === lower[v] || value[v] === upper[v]) continue;
    guess[v] += MOMENTUM * (value[v] - earlier[v]);
  }
  yield* leap(matrix, program, guess);
}
