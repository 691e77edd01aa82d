import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import type { Kernel } from "../engine/kernel/kernel.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import { gapOf, type Program, survey } from "./program.ts";
import { float64Error, NEGLIGIBLE_ERROR } from "./rounding.ts";
import { SMALL_ROWS } from "./routes.ts";
import {
  type Solution,
  solutionOf,
  type Solver,
  type SolverSettings,
  type WarmStart,
} from "./solver.ts";
import { Subproblem } from "./subproblem.ts";
import { type Resources, Workspace } from "./workspace.ts";

const MAX_STEPS = 2000;
const NO_PRODUCTS = new Float64Array(SMALL_ROWS);

/**
 * Solves a small program as one subproblem in float64. With many classes there are very many such
 * programs, and setting up the general solver would take longer than solving them.
 */
export class SmallSolver implements Solver {
  readonly #work: Workspace;
  readonly #subproblem: Subproblem;
  readonly #variables = Array.from({ length: 2 * SMALL_ROWS + 1 }, (_, count) => sequence(count));
  /** Undefined once the next solver has overwritten this one's memory. */
  #kernel?: Kernel;
  #ids!: Int32Array;
  #next!: Solver;

  /** It needs no more stack than a general solver for `most` rows. */
  constructor(
    { threadGroup, stack }: Resources,
    data: StoredRows,
    kernel: Kernel,
    most: number,
  ) {
    const rows = Math.min(most, SMALL_ROWS);
    this.#work = new Workspace(threadGroup, stack, data, kernel, 8, rows);
    this.#subproblem = new Subproblem(this.#work, rows);
    this.#kernel = kernel;
  }

  serves(kernel: Kernel): boolean {
    return this.#kernel === kernel;
  }

  /** Turns to the matrix of the rows `ids`. From its first hard program on, `next` takes over. */
  load(ids: Int32Array, next: Solver): this {
    this.#ids = ids;
    this.#next = next;
    return this;
  }

  *solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution> {
    const solution = this.#kernel && (yield* this.#attempt(program, settings));
    if (solution) return solution;
    this.#kernel = undefined;
    return yield* this.#next.solve(program, settings, start);
  }

  /** Returns undefined, with the program as it was, if it takes many steps or rounding matters. */
  *#attempt(program: Program, settings: SolverSettings): Pausable<Solution | undefined> {
    const ids = this.#ids;
    const { tolerance, maxIterations } = settings;
    const { kernel, data, stack } = this.#work;
    const subproblem = this.#subproblem;
    const first = pooledDoubles(program.value.length);
    first.set(program.value);
    const gradient = pooledDoubles(first.length);
    subproblem.loadVariables(
      program,
      this.#variables[first.length],
      NO_PRODUCTS,
      [],
      ids.length,
    );
    yield* subproblem.loadBlock({ ids });
    subproblem.addOwnProducts();
    const { steps } = subproblem.optimize(
      program,
      tolerance / 2,
      Math.min(maxIterations, MAX_STEPS),
    );
    const values = subproblem.ownProducts(ids.length);
    const negligible = NEGLIGIBLE_ERROR * tolerance;
    const isSolved = gapOf(survey(program, values, gradient)) < tolerance &&
      kernel.largest < 1e100 &&
      float64Error(stack.heap, kernel, data, ids, program, negligible) < negligible;
    if (!isSolved) return void program.value.set(first);
    return solutionOf(program, { values, precision: 8 }, steps, "optimal");
  }
}
