import { sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import type { ThreadGroup } from "../engine/kernel/job.ts";
import type { Kernel } from "../engine/kernel/kernel.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Stack } from "../engine/memory/heap.ts";
import { gapOf, type Program, survey } from "./program.ts";
import { float64Error } from "./rounding.ts";
import { NEGLIGIBLE_ERROR, type Solution, solutionOf, type SolverSettings } from "./solver.ts";
import { Subproblem } from "./subproblem.ts";
import { Workspace } from "./workspace.ts";

/** The most rows in a small program. */
export const SMALL_ROWS = 32;
const MAX_STEPS = 2000;
const NO_PRODUCTS = new Float64Array(SMALL_ROWS);

/**
 * Solves a small program as one subproblem in float64. With many classes there are very many such
 * programs, and setting up the general solver would take longer than solving them.
 */
export class SmallSolver {
  readonly #work: Workspace;
  readonly #subproblem: Subproblem;
  readonly #variables = Array.from({ length: 2 * SMALL_ROWS + 1 }, (_, count) => sequence(count));

  /** It needs no more stack than a general solver for `most` rows. */
  constructor(
    threadGroup: ThreadGroup,
    stack: Stack,
    data: StoredRows,
    kernel: Kernel,
    most: number,
  ) {
    const rows = Math.min(most, SMALL_ROWS);
    this.#work = new Workspace(threadGroup, stack, data, kernel, 8, rows);
    this.#subproblem = new Subproblem(this.#work, rows);
  }

  /** Returns undefined, with the program as it was, if it needs the general solver's care. */
  *solve(
    program: Program,
    ids: Int32Array,
    settings: SolverSettings,
  ): Pausable<Solution | undefined> {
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
