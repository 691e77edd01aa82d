/**
 * With the linear kernel, K_uv = x_u . x_v, and the program of `program.ts` needs no matrix:
 *
 *     minimise    1/2 |w|^2 + sum_v linear_v value_v,   where w = sum_v value_v x_v
 *     subject to  lower_v <= value_v <= upper_v, and each group's sum stays as it starts
 *
 * Its dual is the usual training problem, in the weights w and a level for each group:
 *
 *     minimise    1/2 |w|^2 + sum_v loss_v(g_v) + sum_groups level * (the group's sum)
 *     where       g_v = w . x_v + linear_v - level
 *                 loss_v(g) = max(-lower_v g, -upper_v g), a hinge with its corner at g = 0
 *
 * `coordinate_descent.ts` works on the first form, and `smoothed_newton.ts` on the second. Neither
 * can promise to converge, so each only makes a guess, which the general solver finishes.
 * @module
 */
import type { Pausable } from "../../common/pausable.ts";
import { isLinear, type Kernel } from "../../engine/kernel/kernel.ts";
import { aligned } from "../../engine/memory/heap.ts";
import type { Program } from "../program.ts";
import { type LinearSize, MOST_NEWTON_FEATURES, ROUTES } from "../routes.ts";
import type { Solution, Solver, SolverSettings, WarmStart } from "../solver.ts";
import type { MatrixSource } from "../workspace.ts";
import { guessByCoordinates } from "./coordinate_descent.ts";
import { SparseRows } from "./linear_rows.ts";
import { smoothedNewton } from "./smoothed_newton.ts";

/** Makes a guess by the method that suits the program, if one does, for `next` to finish. */
export class LinearSolver implements Solver {
  readonly #source: MatrixSource;
  readonly #next: Solver;

  constructor(source: MatrixSource, next: Solver) {
    this.#source = source;
    this.#next = next;
  }

  /** The stack that it needs on top of the next solver's, for a Hessian. */
  static byteLength(kernel: Kernel): number {
    const unknowns = Math.min(kernel.features, MOST_NEWTON_FEATURES) + 2;
    return isLinear(kernel) ? aligned(8 * unknowns ** 2) : 0;
  }

  *solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution> {
    const size = this.#sizeOf(program);
    const takesNewton = ROUTES.smoothedNewton(size);
    if (!takesNewton && !ROUTES.coordinateDescent(size)) {
      return yield* this.#next.solve(program, settings, start);
    }
    const rows = new SparseRows(this.#source);
    const [guess, steps] = takesNewton
      ? yield* smoothedNewton(this.#source, rows, program, size.passWork, settings)
      : yield* guessByCoordinates(rows, program, settings);
    const spent = Math.min(steps, settings.maxIterations);
    const solution = yield* this.#next.solve(
      program,
      { ...settings, maxIterations: settings.maxIterations - spent },
      { ...start, guess: () => guess },
    );
    return { ...solution, iterations: spent + solution.iterations };
  }

  #sizeOf({ column }: Program): LinearSize {
    const { stack, data, kernel, ids } = this.#source;
    const indptr = stack.heap.ints(data.indptr, data.count + 1);
    let passWork = column.length;
    for (let v = 0; v < column.length; v++) {
      passWork += indptr[ids[column[v]] + 1] - indptr[ids[column[v]]];
    }
    return { variables: column.length, features: kernel.features, passWork };
  }
}
