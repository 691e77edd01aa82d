/** What every solver takes and gives. `choose_solver.ts` picks one. @module */
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import type { Precision } from "../engine/kernel/packed_rows.ts";
import {
  bestLevelOf,
  coefficientsOf,
  levelOf,
  objectiveOf,
  type Program,
  snapToBounds,
  survey,
} from "./program.ts";
import type { StopReason } from "./stop_reason.ts";

/** Solves programs on one kernel matrix, one after the other. */
export interface Solver {
  /** Improves the program's values in place. Without `start`, they are taken to be arbitrary. */
  solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution>;
}

export interface SolverSettings {
  tolerance: number;
  shrinking: boolean;
  maxIterations: number;
  /** Whether a program with a higher cost will start from this one's solution. */
  costWillRise?: boolean;
  /** Hears the gap now and then. */
  onGap(gap: number): void;
}

/** The kernel matrix times a program's coefficients, with the precision that it was computed in. */
export interface Products {
  values: Float64Array;
  precision: Precision;
}

/**
 * What is known of a program's solution. A piece is computed only if a solver asks for it, which
 * must be before it changes the values.
 */
export interface WarmStart {
  /** The products of the program's first values, if they are known in this precision. */
  products?(precision: Precision): Float64Array | undefined;
  /** Coefficients by row that differ from the first values in few rows, and their products. */
  near?: { coefficients: Float64Array; products: Products };
  /** Values that may be nearer the solution. They need not be feasible. */
  guess?(): Float64Array | undefined;
}

export interface Solution {
  /** The values, summed by row. */
  coefficients: Float64Array;
  /** With a basis, the coefficients on its rows that give the same function. */
  onBasis?: Float64Array;
  products: Products;
  /** For each group, the multiplier of its equality constraint. */
  levels: number[];
  /** If it stopped short of the optimum, the multipliers with the least training loss. */
  bestLevels?: number[];
  /** Not finite if the arithmetic overflowed. */
  objective: number;
  iterations: number;
  stopReason: StopReason;
}

/** The solution that a program's present values are. */
export function solutionOf(
  program: Program,
  products: Products,
  iterations: number,
  stopReason: StopReason,
): Solution {
  snapToBounds(program);
  const gradient = pooledDoubles(program.value.length);
  const groups = survey(program, products.values, gradient);
  return {
    coefficients: coefficientsOf(program, products.values.length),
    products,
    levels: groups.map((group) => levelOf(program, gradient, group)),
    bestLevels: stopReason === "optimal"
      ? undefined
      : groups.map((group) => bestLevelOf(program, gradient, group)),
    objective: objectiveOf(program, products.values),
    iterations,
    stopReason,
  };
}
