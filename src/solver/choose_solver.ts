/**
 * Chooses the solver for a kernel matrix. With a basis, that is `BasisSolver` alone. Otherwise each
 * of these that applies does its share, and hands the program on to the next:
 *
 *     SmallSolver     solves a tiny program, unless it turns out to be hard
 *     MergingSolver   merges equal rows
 *     LinearSolver    makes a guess, for the linear kernel
 *     GeneralSolver   solves any program
 *
 * The conditions are in `routes.ts`.
 * @module
 */
import type { ThreadGroup } from "../engine/kernel/job.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import { BasisSolver } from "./basis/basis_solver.ts";
import { MOST_TO_FINISH } from "./basis/finish.ts";
import { MergingSolver } from "./duplicates.ts";
import { GeneralSolver } from "./general_solver.ts";
import { LinearSolver } from "./linear/linear_solver.ts";
import { ROUTES } from "./routes.ts";
import { SmallSolver } from "./small_solver.ts";
import type { Solver } from "./solver.ts";
import type { MatrixSource, Resources } from "./workspace.ts";

/**
 * Gives the solver for the matrix of the rows `ids`, of which some positions may be the `basis`.
 * They all use one stack, so each solver ends the one before.
 */
export type SolverChooser = (
  matrix: Omit<MatrixSource, keyof Resources>,
  basis?: Int32Array,
) => Solver;

/** The stack must have room for `mostRows`. `duplicates` is from `findDuplicates`. */
export function solverChooser(
  resources: Resources,
  mostRows: number,
  duplicates?: Int32Array,
): SolverChooser {
  const base = resources.stack.top;
  /** It serves one small matrix after another, until another solver overwrites its memory. */
  let small: SmallSolver | undefined;

  return (matrix, basis) => {
    const { kernel, ids } = matrix;
    resources.stack.top = base;
    const source = { ...resources, ...matrix };
    if (!basis && ROUTES.small(ids.length)) {
      // Made first, it has the whole stack if it is needed.
      const next = unmerged(source);
      if (!small?.serves(kernel)) small = new SmallSolver(resources, kernel, mostRows);
      return small.load(source, next);
    }
    small = undefined;
    if (basis) return new BasisSolver(source, basis);
    if (duplicates && ROUTES.merging(ids.length)) {
      return new MergingSolver(
        ids,
        duplicates,
        (distinct) => unmerged({ ...source, ids: distinct }),
      );
    }
    return unmerged(source);
  };
}

function unmerged(source: MatrixSource): Solver {
  const general = new GeneralSolver(source);
  return isLinear(source.kernel) ? new LinearSolver(source, general) : general;
}

/** What any solver for up to `rows` rows needs: its stack, and the rows of the matrix it caches. */
export function solverNeeds(
  threadGroup: ThreadGroup,
  kernels: readonly Kernel[],
  data: StoredRows,
  rows: number,
  basisSize?: number,
): { stackBytes: number; cachedRows: number } {
  const bytesFor = (kernel: Kernel): number =>
    basisSize
      ? BasisSolver.byteLength(threadGroup, kernel, data, rows, basisSize)
      : GeneralSolver.byteLength(threadGroup, kernel, data, rows) + LinearSolver.byteLength(kernel);
  return {
    stackBytes: Math.max(...kernels.map(bytesFor)),
    cachedRows: basisSize ? Math.min(2 * rows, MOST_TO_FINISH) : rows,
  };
}
