/** Starts a training from the solutions at the costs before it. @module */
import type { Program } from "../../solver/program.ts";
import type { Products, WarmStart } from "../../solver/solver.ts";
import type { Regularization } from "../formulations.ts";

/** A solution to start the next point from. */
export interface EarlierSolution {
  point: Regularization;
  value: Float64Array;
  products: Products;
}

/**
 * Scales the last solution up to the new cost. It stays feasible, and its products scale with it.
 * Free values follow the cost in straight pieces, so two solutions also give a guess at them.
 */
export function warmStart(
  program: Program,
  point: Regularization,
  earlier: readonly EarlierSolution[],
): WarmStart | undefined {
  const [last, before] = earlier.filter(({ point: { nu, epsilon } }) =>
    nu === point.nu && epsilon === point.epsilon
  );
  if (!last) return undefined;
  const ratio = point.cost / last.point.cost;
  const further = before && (point.cost - last.point.cost) / (last.point.cost - before.point.cost);
  const { lower, upper, value } = program;
  const guess = Number.isFinite(further) ? new Float64Array(value.length) : undefined;
  for (let v = 0; v < value.length; v++) {
    const old = last.value[v];
    const bound = old > 0 ? upper[v] : lower[v];
    // A value on its bound must land on the new bound exactly.
    const isBound = Math.abs(ratio * old) >= Math.abs(bound) * (1 - 1e-14);
    value[v] = isBound ? bound : ratio * old;
    if (guess) guess[v] = isBound || old === 0 ? value[v] : old + further * (old - before.value[v]);
  }
  const { values, precision } = last.products;
  return { products: { values: values.map((product) => ratio * product), precision }, guess };
}
