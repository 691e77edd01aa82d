import { extent, norm } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import { isLinear, type Kernel, OVERFLOW } from "../engine/kernel/kernel.ts";
import type { Precision } from "../engine/kernel/packed_rows.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import { coldStart } from "./cold_start.ts";
import { descend, type Descent } from "./descent.ts";
import { moveToward } from "./guess.ts";
import { approach, LEAST_LINEAR_VARIABLES } from "./linear/approach.ts";
import { SparseRows } from "./linear/linear_rows.ts";
import {
  bestLevelOf,
  coefficientsOf,
  gapOf,
  levelOf,
  objectiveOf,
  type Program,
  snapToBounds,
  survey,
} from "./program.ts";
import { float64Error, refineProducts, sampledError } from "./rounding.ts";
import { newState, type State } from "./solver_state.ts";
import type { StopReason } from "./stop_reason.ts";
import { type Resources, Workspace } from "./workspace.ts";

/**
 * Float32 kernel values move each gradient by some error, so a run with them must end at a gap that
 * is under the tolerance by twice that error. These are shares of the tolerance: the error that is
 * assumed at first, and the largest at which going on in float32 is cheaper than changing.
 */
const ASSUMED_ERROR = 0.05;
const LARGEST_ERROR = 0.3;
/**
 * A larger error, up to so many tolerances, is mended this many times before float64 takes over.
 */
const LARGEST_REFINED_ERROR = 300;
const REFINEMENTS = 3;
/** Float32 is not tried if a variable of the usual range can bring so many tolerances of error. */
const HOPELESS = 2;
/** Squares of larger gradients overflow float32. */
const LARGEST_FLOAT32_GRADIENT = 1e9;

/** Float64 gradients are computed afresh at the end if their error may reach this share of it. */
export const NEGLIGIBLE_ERROR = 1e-3;
/** A gap within this many errors of the gradients may be noise. It gets a few rounds to close. */
const NOISE_MARGIN = 10;
const NOISY_ROUNDS = 50;
/** So many times, a run whose fresh gradients disagree with its own goes on from those. */
const RESTARTS = 3;

export interface SolverSettings {
  tolerance: number;
  shrinking: boolean;
  maxIterations: number;
  /** Called with a guess, from 0 to 1, of how much of the work is done. */
  onProgress(share: number): void;
}

/** The kernel matrix times a program's coefficients, with the precision that it was computed in. */
export interface Products {
  values: Float64Array;
  precision: Precision;
}

/** What earlier solutions tell of a program. */
export interface WarmStart {
  /** Those of its first values. */
  products?: Products;
  /** Values that may be nearer the solution. They need not be feasible. */
  guess?: Float64Array;
}

export interface Solution {
  /** The values, summed by row. */
  coefficients: Float64Array;
  /**
   * Where the solution lies in the span of a basis, the coefficients on its rows that the model
   * takes.
   */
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

/** Solves programs on one kernel matrix, sharing cached rows between them. */
export class Solver {
  readonly #resources: Resources;
  readonly #data: StoredRows;
  readonly #kernel: Kernel;
  readonly #ids: Int32Array;
  readonly #base: number;
  #state?: State;

  /** The matrix is that of the rows `ids` of `data`. */
  constructor(resources: Resources, data: StoredRows, kernel: Kernel, ids: Int32Array) {
    this.#resources = resources;
    this.#data = data;
    this.#kernel = kernel;
    this.#ids = ids;
    this.#base = resources.stack.top;
  }

  *solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution> {
    const { tolerance } = settings;
    const count = this.#ids.length;
    const report = progressFromGaps(settings);
    const roundingError = (): number =>
      float64Error(
        this.#resources.stack.heap,
        this.#kernel,
        this.#data,
        this.#ids,
        program,
        NEGLIGIBLE_ERROR * tolerance,
      );
    let noisyRounds = 0;
    const onGap = (gap: number, isPart: boolean): boolean => {
      report(gap);
      if (isPart) return true;
      const error = this.#state!.work.kernel.bytes === 4 ? 0 : roundingError();
      return gap > NOISE_MARGIN * error || (error < tolerance && ++noisyRounds < NOISY_ROUNDS);
    };
    const run = { ...settings, iterations: 0, onGap };
    if (isLinear(this.#kernel) && program.value.length >= LEAST_LINEAR_VARIABLES) {
      const { heap } = this.#resources.stack;
      const rows = new SparseRows(heap, this.#data, this.#ids, this.#kernel);
      const [guess, steps = 0] = yield* approach(this.#resources, rows, program, tolerance, report);
      if (guess) start = { ...start, guess };
      run.iterations = Math.min(steps, run.maxIterations);
    }
    let gap: number | undefined;
    if (this.#state?.work.kernel.bytes !== 8 && !this.#isHopeless(program, tolerance)) {
      const float32 = this.#stateAt(4);
      const descent = Object.assign(run, float32.tools);
      yield* begin(descent, float32, program, tolerance, start);
      gap = yield* this.#descendInFloat32(float32, descent, program, tolerance);
      start = {};
    }
    if (gap === undefined) {
      const float64 = this.#stateAt(8);
      const descent = Object.assign(run, float64.tools);
      yield* begin(descent, float64, program, tolerance, start);
      gap = yield* this.#descendInFloat64(float64, descent, program, tolerance, roundingError);
    }
    const stopReason = gap < tolerance && !(roundingError() >= tolerance)
      ? "optimal"
      : run.iterations >= run.maxIterations
      ? "iteration-limit"
      : "precision";
    const { matrix, work } = this.#state!;
    const products = { values: matrix.products.slice(0, count), precision: work.kernel.bytes };
    const solution = solutionOf(program, products, run.iterations, stopReason);
    return this.#kernel.largest >= OVERFLOW ? { ...solution, objective: NaN } : solution;
  }

  /** Returns the gap that was reached, or undefined if float64 must take over. */
  *#descendInFloat32(
    { work, matrix }: State,
    run: Descent,
    program: Program,
    tolerance: number,
  ): Pausable<number | undefined> {
    // A linear kernel's products go through a float64 weight vector, and have no such error.
    const kernelError = isLinear(this.#kernel) ? 0 : this.#kernel.error;
    let gap = yield* descend(run, matrix, program, tolerance * (1 - 2 * ASSUMED_ERROR));
    if (run.iterations >= run.maxIterations) return gap;
    if (!(gap < tolerance)) return undefined;
    const coefficients = coefficientsOf(program, matrix.ids.length);
    let error = kernelError * norm(coefficients);
    if (error > LARGEST_ERROR * tolerance / 2) {
      error = yield* sampledError(work, matrix, coefficients);
    }
    // Later changes are small, and so are their errors: from exact products, float32 can go on.
    for (let left = REFINEMENTS; !(error <= LARGEST_ERROR * tolerance); left--) {
      gap = yield* refineProducts(work, matrix, program, error);
      if (gap < tolerance || run.iterations >= run.maxIterations) return gap;
      if (left === 0 || !(error < LARGEST_REFINED_ERROR * tolerance)) return undefined;
      yield* descend(run, matrix, program, tolerance * (1 - LARGEST_ERROR));
    }
    const goal = tolerance - 2 * error;
    if (gap >= goal) gap = yield* descend(run, matrix, program, goal);
    return gap < goal || run.iterations >= run.maxIterations ? gap : undefined;
  }

  /**
   * Returns the gap that was reached. Errors pile up in the updates, so in doubt it starts anew.
   */
  *#descendInFloat64(
    { matrix }: State,
    run: Descent,
    program: Program,
    tolerance: number,
    roundingError: () => number,
  ): Pausable<number> {
    for (let restarts = 0;; restarts++) {
      const believed = yield* descend(run, matrix, program, tolerance);
      if (roundingError() < NEGLIGIBLE_ERROR * tolerance) return believed;
      yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
      const gap = gapOf(survey(program, matrix.products, new Float64Array(program.value.length)));
      if (!(believed < tolerance && gap >= tolerance) || restarts === RESTARTS) return gap;
    }
  }

  #isHopeless({ lower, upper, linear }: Program, tolerance: number): boolean {
    const usualRange = Math.hypot(norm(lower), norm(upper)) / Math.sqrt(lower.length);
    const [least, greatest] = extent(linear);
    return !(this.#kernel.error * usualRange < HOPELESS * tolerance) ||
      Math.max(-least, greatest) > LARGEST_FLOAT32_GRADIENT;
  }

  /** Sets up the matrix at a precision. */
  #stateAt(precision: Precision): State {
    if (this.#state?.work.kernel.bytes !== precision) {
      const { threadGroup, stack, cache } = this.#resources;
      stack.top = this.#base;
      const work = new Workspace(
        threadGroup,
        stack,
        this.#data,
        this.#kernel,
        precision,
        this.#ids.length,
      );
      this.#state = newState(work, this.#ids.length);
      this.#state.matrix.load(this.#ids, cache);
    }
    return this.#state;
  }
}

/** Gives the matrix the products of the program's values. With no `start`, those are arbitrary. */
function* begin(
  descent: Descent,
  { work, matrix }: State,
  program: Program,
  tolerance: number,
  start?: WarmStart,
): Pausable {
  if (!start) return yield* coldStart(descent, matrix, program, tolerance);
  if (start.products?.precision === work.kernel.bytes) matrix.products.set(start.products.values);
  else yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
  if (start.guess) yield* moveToward(matrix, program, start.guess);
}

/** The gap falls about geometrically, so its logarithm measures the way gone. */
export function progressFromGaps({ tolerance, onProgress }: SolverSettings): (gap: number) => void {
  let widest = 2 * tolerance;
  return (gap) => {
    widest = Math.max(widest, gap);
    onProgress(Math.min(1, Math.log(widest / gap) / Math.log(widest / tolerance)) || 0);
  };
}
