/**
 * Every route of the solver, with the condition on which it is taken. A route is a shortcut: with
 * any condition false, a program reaches the same optimum by plain rounds in float64. No condition
 * that changes a result's last bits may depend on the threads, the cache or the clock.
 *
 * `choose_solver.ts` puts the solvers together. `bench/routes.ts` measures what each route earns,
 * by replacing its condition.
 * @module
 */
import { extent, norm } from "../common/arrays.ts";
import type { Kernel } from "../engine/kernel/kernel.ts";
import type { Program } from "./program.ts";

export const SMALL_ROWS = 32;
/** At most `BATCH_ROWS`, since one job computes the whole block. */
const PAIR_ROWS = 200;
export const MOST_NEWTON_FEATURES = 1000;
/** A pairwise step takes about as long as so many multiplications in `updated_factor.ts`. */
export const WORK_A_STEP = 4000;
export const LARGE_WORKING_SET = 4000;
/** Below so many variables, the general solver is as fast on a linear kernel as its own methods. */
const LEAST_LINEAR_VARIABLES = 800;
/** Squares of larger gradients overflow float32. */
const LARGEST_FLOAT32_GRADIENT = 1e9;

/** The size of a program with a linear kernel. */
export interface LinearSize {
  variables: number;
  features: number;
  /** The work of a pass over the variables' rows: their values, and 1 for each. */
  passWork: number;
}

/** Whether variables with ranges of about this size err by under 2 tolerances in float32. */
export function suitsFloat32({ error }: Kernel, range: number, tolerance: number): boolean {
  return error * range < 2 * tolerance;
}

export const ROUTES = {
  // For a kernel matrix

  /** `small_solver.ts`: the whole program is one subproblem. */
  small: (rows: number): boolean => rows <= SMALL_ROWS,

  /** `duplicates.ts`: equal rows become one. Without `repeated`, whether that could pay. */
  merging: (rows: number, repeated: number = rows): boolean =>
    rows >= 1000 && repeated >= 0.1 * rows,

  /** `basis/basis_solver.ts`: of rows whose features do not all fit, those near the margin. */
  bands: (rows: number, capacity: number): boolean => rows > capacity,

  /** `whole_matrix.ts`: all values at once, if that takes fewer rows' work than the rounds would. */
  wholeMatrix: (rows: number, rowsOnDemand: number): boolean => rows < rowsOnDemand,

  // For the first values of a program

  /** `training/tasks/task_solver.ts`: with no variable at the cost, a larger one changes nothing. */
  saturation: (bounded: number): boolean => bounded === 0,

  /** `training/tasks/small_pair.ts`: all folds and costs of a small pair of classes, on one block. */
  smallPair: (rows: number, fits: number): boolean => rows <= PAIR_ROWS && fits > 1,

  /** `training/tasks/warm_start.ts`: the solution of the fold before, with other rows standing in. */
  foldStart: (sharedRows: number, rows: number): boolean => rows >= 200 && sharedRows >= 0.6 * rows,

  /** `training/tasks/warm_start.ts`: the solution at a lower cost, scaled up. */
  warmStart: (scalesWithCost: boolean, wasOptimal: boolean): boolean =>
    scalesWithCost && wasOptimal,

  /** The same file: a guess on the line through the solutions at two lower costs. */
  extrapolation: (solutions: number): boolean => solutions >= 2,

  /** `linear/smoothed_newton.ts`: a guess, if a Hessian and its factor cost at most 30 passes. */
  smoothedNewton: ({ variables, features, passWork }: LinearSize): boolean =>
    variables >= LEAST_LINEAR_VARIABLES && features <= MOST_NEWTON_FEATURES &&
    features ** 3 / 6 + 2 * features * (passWork / variables) ** 2 <= 30 * passWork,

  /** `linear/coordinate_descent.ts`: failing that, a guess if the rows are many or sparse. */
  coordinateDescent: ({ variables, features, passWork }: LinearSize): boolean =>
    variables >= LEAST_LINEAR_VARIABLES &&
    (variables >= 4000 || passWork / variables <= 0.1 * features),

  /** `cold_start.ts`: with none of those, a sample's solution, if the values are not all 0. */
  coldStart: ({ value }: Program, partRows: number): boolean =>
    partRows > 0 && value.some((each) => each !== 0),

  /**
   * `continuation.ts`: after that, a large program goes by way of lower costs, if the first rounds leave
   * a large share of its rows `unsettled`. Else those costs would have far more support vectors than
   * its own. Without that share, whether it could pay.
   */
  climb: (partRows: number, stages: number, unsettled: number = 1): boolean =>
    partRows >= LARGE_WORKING_SET && stages >= 2 && unsettled >= 0.3,

  /** The same file: after each of those costs, the variables near its margin are solved as a part. */
  nearMargin: (near: number, partRows: number): boolean => near <= partRows,

  // For the rounds

  /** `general_solver.ts`: float32 kernel values, if a typical variable errs by under 2 tolerances. */
  float32({ lower, upper, linear }: Program, kernel: Kernel, tolerance: number): boolean {
    const typicalRange = Math.hypot(norm(lower), norm(upper)) / Math.sqrt(lower.length);
    const [least, greatest] = extent(linear);
    return suitsFloat32(kernel, typicalRange, tolerance) &&
      Math.max(-least, greatest) <= LARGEST_FLOAT32_GRADIENT;
  },

  /** `descent.ts`: large working sets, each solved as a part by rounds of its own. */
  parts: (partRows: number): boolean => partRows >= LARGE_WORKING_SET,

  /** `guess.ts`: failing that, momentum, if more variables are free than a round holds. */
  momentum: (free: number, workingSetSize: number): boolean => free > workingSetSize,

  /**
   * `active_set.ts`: a Newton step on all free variables after each round, once the steps have cost as
   * much as two factors. Much longer kernel rows would outweigh the factor, and are left to a part.
   */
  activeSet: (free: number, capacity: number, steps: number, rows: number): boolean =>
    free <= capacity && steps * WORK_A_STEP >= 2 * free ** 3 / 6 &&
    rows <= Math.max(2 * LARGE_WORKING_SET, 16 * free),

  /** `newton.ts`: a Newton step in a subproblem, once pairwise steps have cost as much as one. */
  newtonStep: (free: number, valuesRead: number): boolean => valuesRead >= 0.1 * free ** 3,
};
