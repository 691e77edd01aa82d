/** First values for a program, from the solution at a lower cost or on another fold. @module */
import { where } from "../../common/arrays.ts";
import type { Program } from "../../solver/program.ts";
import { ROUTES } from "../../solver/routes.ts";
import type { Products, WarmStart } from "../../solver/solver.ts";
import type { Regularization } from "../formulations.ts";

/** A solution at an earlier point of a path. */
export interface EarlierSolution {
  point: Regularization;
  value: Float64Array;
  products: Products;
}

/** The solution of another fold at the same point. Its coefficients are by row. */
export interface Neighbour {
  column: Int32Array;
  coefficients: Float64Array;
  products: Products;
}

export function differInCost(a: Regularization, b: Regularization): boolean {
  return a.nu === b.nu && a.epsilon === b.epsilon;
}

/**
 * Sets the program's values to the last solution, scaled up to the new cost. That is feasible, and
 * its products scale with it. Free values are piecewise linear in the cost, so the line through two
 * solutions gives a guess at them.
 */
export function warmStart(
  { lower, upper, value }: Program,
  point: Regularization,
  earlier: readonly EarlierSolution[],
): WarmStart | undefined {
  const alike = earlier.filter((own) => differInCost(own.point, point));
  if (alike.length === 0) return undefined;
  const [last, before] = alike;
  const ratio = point.cost / last.point.cost;
  for (let v = 0; v < value.length; v++) {
    const old = last.value[v];
    const bound = old > 0 ? upper[v] : lower[v];
    // A value on its bound must land on the new bound exactly.
    value[v] = Math.abs(ratio * old) >= Math.abs(bound) * (1 - 1e-14) ? bound : ratio * old;
  }
  const { values, precision } = last.products;
  return {
    products: (wanted) => wanted === precision ? values.map((own) => ratio * own) : undefined,
    guess: () => {
      if (!ROUTES.extrapolation(alike.length)) return undefined;
      const step = (point.cost - last.point.cost) / (last.point.cost - before.point.cost);
      if (!Number.isFinite(step)) return undefined;
      const guess = value.slice();
      for (let v = 0; v < guess.length; v++) {
        const old = last.value[v];
        if (guess[v] > lower[v] && guess[v] < upper[v]) {
          guess[v] = old + step * (old - before.value[v]);
        }
      }
      return guess;
    },
  };
}

/**
 * Sets the values of a program whose sum is 0 to another fold's solution. The coefficients of rows
 * that are now held out pass to rows that were, the largest to those that want it most. That keeps
 * the sum, and changes few rows' products. Where they do not fit, the values stay 0.
 */
export function foldStart(program: Program, near: Neighbour): WarmStart | undefined {
  const { column, linear, lower, upper, value } = program;
  const { coefficients, products: { values: products } } = near;
  const wasTrained = new Uint8Array(coefficients.length);
  for (const own of near.column) wasTrained[own] = 1;
  const fresh = where(value.length, (v) => !wasTrained[column[v]]);
  if (!ROUTES.foldStart(value.length - fresh.length, value.length)) return undefined;
  const left = coefficients.slice();
  for (let v = 0; v < value.length; v++) {
    value[v] = Math.min(upper[v], Math.max(lower[v], coefficients[column[v]]));
    left[column[v]] -= value[v];
  }
  for (const sign of [1, -1]) {
    const room = sign > 0 ? upper : lower;
    const want = (v: number): number => -sign * (products[column[v]] + linear[v]);
    const takers = fresh.filter((v) => room[v] !== 0).sort((u, v) => want(v) - want(u) || u - v);
    const gifts = left.filter((own) => sign * own > 0).map(Math.abs).sort().reverse();
    // What a taker has no room for passes on, and what is left in the end goes wherever there is room.
    let rest = 0;
    for (let k = 0; k < gifts.length || (k < takers.length && rest > 0); k++) {
      rest += gifts[k] ?? 0;
      if (k >= takers.length) continue;
      const taken = Math.min(rest, sign * room[takers[k]]);
      value[takers[k]] = sign * taken;
      rest -= taken;
    }
    for (let v = 0; v < value.length && rest > 0; v++) {
      const space = sign * (room[v] - value[v]);
      value[v] = space <= rest ? room[v] : value[v] + sign * rest;
      rest -= Math.min(space, rest);
    }
    if (rest > 0) return void value.fill(0);
  }
  return { near };
}
