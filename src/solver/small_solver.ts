import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import type { Kernel } from "../engine/kernel/kernel.ts";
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
import { type MatrixSource, type Resources, Workspace } from "./workspace.ts";

const MAX_STEPS = 2000;
const NO_PRODUCTS = new Float64Array(SMALL_ROWS);

/**
 * Solves a small program as one subproblem in float64. With many classes there are very many such
 * programs, and setting up the general solver would take longer than solving them.
 */
export class SmallSolver implements Solver {
  readonly #subproblem: Subproblem;
  readonly #variables = Array.from({ length: 2 * SMALL_ROWS + 1 }, (_, count) => sequence(count));
  /** Undefined once the next solver has overwritten this one's memory. */
  #kernel?: Kernel;
  #source!: MatrixSource;
  #next!: Solver;

  /** It needs no more stack than a general solver for `most` rows. */
  constructor(resources: Resources, kernel: Kernel, most: number) {
    const rows = Math.min(most, SMALL_ROWS);
    this.#subproblem = new Subproblem(new Workspace(resources, kernel, 8, rows), rows);
    this.#kernel = kernel;
  }

  serves(kernel: Kernel): boolean {
    return this.#kernel === kernel;
  }

  /** Turns to another matrix of its kernel. From its first hard program on, `next` takes over. */
  load(source: MatrixSource, next: Solver): this {
    this.#source = source;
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
    const { kernel, ids } = this.#source;
    const { tolerance, maxIterations } = settings;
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
      float64Error(this.#source, program, negligible) < negligible;
    if (!isSolved) return void program.value.set(first);
    return solutionOf(program, { values, precision: 8 }, steps, "optimal");
  }
}
