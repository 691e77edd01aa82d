/** Moves all variables at once, toward a guess at the solution. @module */
import type { Pausable } from "../common/pausable.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { coefficientsOf, type Program } from "./program.ts";

const MOST_SHIFTS = 30;
/** guess = value + MOMENTUM * (value - earlier value), for the free variables. */
const MOMENTUM = 0.9;
/** What the bounds cut off a guess is spread over about this many variables, or more. */
const LEAST_SHIFTED = 8;

/** Values of a program's variables, feasible or not, and their products. */
export interface Point {
  value: Float64Array;
  products: Float64Array;
}

/**
 * Makes one group of the guess feasible: cuts it to the bounds, and spreads the change of its sum
 * over variables that it moves and leaves free. What they cannot take, others give back. Each
 * variable that ends away from `known` will cost a kernel row, so few more than that are shifted.
 */
function makeFeasible(
  { value, lower, upper }: Program,
  guess: Float64Array,
  known: Float64Array,
  from: number,
  to: number,
): void {
  let loose: number[] = [];
  let excess = 0;
  let away = 0;
  for (let v = from; v < to; v++) {
    guess[v] = Math.min(upper[v], Math.max(lower[v], guess[v]));
    excess += guess[v] - value[v];
    if (guess[v] !== known[v]) away++;
    if (guess[v] !== value[v] && guess[v] > lower[v] && guess[v] < upper[v]) loose.push(v);
  }
  const stride = Math.ceil(loose.length / Math.max(LEAST_SHIFTED, away));
  loose = loose.filter((_, k) => k % stride === 0);
  for (let left = MOST_SHIFTS; left > 0 && loose.length > 0; left--) {
    const { length } = loose;
    const shift = excess / length;
    loose = loose.filter((v) => {
      const wanted = guess[v] - shift;
      const next = Math.min(upper[v], Math.max(lower[v], wanted));
      excess += next - guess[v];
      guess[v] = next;
      return next === wanted;
    });
    if (loose.length === length) return;
  }
  for (let v = from; v < to && excess !== 0; v++) {
    const change = guess[v] - value[v];
    if (!(change * excess > 0)) continue;
    const isEnough = Math.abs(change) > Math.abs(excess);
    guess[v] = isEnough ? guess[v] - excess : value[v];
    excess = isEnough ? 0 : excess - change;
  }
}

/**
 * Goes toward the guess as far as that lowers the objective, keeping the products in step. They are
 * reckoned from a `known` point, by default the present one.
 */
export function* moveToward(
  matrix: KernelMatrix,
  program: Program,
  guess: Float64Array,
  known: Point = { value: program.value, products: matrix.products },
): Pausable {
  const { column, linear, value, split } = program;
  const { products } = matrix;
  if (!guess.every(Number.isFinite)) return;
  makeFeasible(program, guess, known.value, 0, split);
  makeFeasible(program, guess, known.value, split, value.length);
  const before = products.slice();
  const rest = guess.map((next, v) => next - known.value[v]);
  products.set(known.products);
  yield* matrix.addAll(coefficientsOf({ ...program, value: rest }, matrix.ids.length));
  let slope = 0;
  let curvature = 0;
  for (let v = 0; v < value.length; v++) {
    slope += (guess[v] - value[v]) * (before[column[v]] + linear[v]);
    curvature += (guess[v] - value[v]) * (products[column[v]] - before[column[v]]);
  }
  // The whole way is best if it gains at all, as it leaves variables on their bounds.
  if (slope < 0 && curvature < -2 * slope) return value.set(guess);
  const share = slope < 0 ? -slope / curvature : 0;
  for (let v = 0; v < value.length; v++) value[v] += share * (guess[v] - value[v]);
  for (let k = 0; k < products.length; k++) {
    products[k] = before[k] + share * (products[k] - before[k]);
  }
}

/**
 * Where more variables are free than one round holds, the rounds zigzag along a narrow valley.
 * Momentum follows the net direction of several rounds. The products are linear in the values and
 * extrapolate with them, so only the variables that meet a bound need kernel rows.
 */
export function applyMomentum(matrix: KernelMatrix, program: Program, earlier: Point): Pausable {
  const { value, lower, upper } = program;
  const further = (now: Float64Array, then: Float64Array): Float64Array =>
    now.map((each, k) => each + MOMENTUM * (each - then[k]));
  const known = {
    value: further(value, earlier.value),
    products: further(matrix.products, earlier.products),
  };
  const guess = value.map((now, v) => now === lower[v] || now === upper[v] ? now : known.value[v]);
  return moveToward(matrix, program, guess, known);
}
