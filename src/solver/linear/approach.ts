/** Gets near the solution of a large linear program, for the general solver to finish. @module */
import type { Pausable } from "../../common/pausable.ts";
import type { Program } from "../program.ts";
import type { Resources } from "../workspace.ts";
import { descendByCoordinates } from "./coordinate_descent.ts";
import type { SparseRows } from "./linear_rows.ts";
import { smoothedNewton } from "./smoothed_newton.ts";

/** Below so many variables, the general solver is as fast alone. */
export const LEAST_LINEAR_VARIABLES = 800;
/** On rows that are not sparse, that holds up to this many, unless Newton steps are cheap. */
const LEAST_DENSE_VARIABLES = 4000;
const SPARSE_SHARE = 0.1;
/** Newton steps are taken if one's Hessian and factor cost at most so many passes over the rows. */
const FACTOR_PASSES = 30;
const MOST_NEWTON_FEATURES = 1000;

/** What it takes of the stack. */
export function approachBytes(features: number): number {
  return 8 * (Math.min(features, MOST_NEWTON_FEATURES) + 2) ** 2;
}

/** A guess at the values and the steps that it took, by the method that suits the data, if one does. */
export function* approach(
  resources: Resources,
  rows: SparseRows,
  program: Program,
  tolerance: number,
  onGap: (gap: number) => void,
): Pausable<[guess?: Float64Array, steps?: number]> {
  const { column } = program;
  let passWork = column.length;
  for (let v = 0; v < column.length; v++) passWork += rows.ends[column[v]] - rows.starts[column[v]];
  const features = rows.weights.length;
  const length = passWork / column.length;
  const stepWork = features ** 3 / 6 + 2 * features * length ** 2;
  if (features <= MOST_NEWTON_FEATURES && stepWork <= FACTOR_PASSES * passWork) {
    return yield* smoothedNewton(resources, rows, program, passWork, tolerance, onGap);
  }
  if (column.length < LEAST_DENSE_VARIABLES && length > SPARSE_SHARE * features) return [];
  const value = program.value.slice();
  for (let v = 0; v < value.length; v++) if (value[v] !== 0) rows.add(column[v], value[v]);
  const [levels, excesses] = [new Float64Array(2), new Float64Array(2)];
  const sweeps = { levels, excesses, visits: 0, maxVisits: Infinity, onGap };
  yield* descendByCoordinates(rows, { ...program, value }, sweeps, tolerance / 2);
  return [value, Math.ceil(sweeps.visits / value.length)];
}
