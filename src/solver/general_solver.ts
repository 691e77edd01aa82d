/**
 * The solver for any program. It runs the rounds of `descent.ts` with float32 kernel values while
 * their error allows, else in float64, and says why it stopped.
 * @module
 */
import { norm } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { ThreadGroup } from "../engine/kernel/job.ts";
import { isLinear, type Kernel, OVERFLOW } from "../engine/kernel/kernel.ts";
import type { Precision } from "../engine/kernel/packed_rows.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import { measure } from "../engine/memory/heap.ts";
import type { KeyScans } from "../engine/routines.ts";
import { ActiveSet } from "./active_set.ts";
import { coldStart } from "./cold_start.ts";
import { climb } from "./continuation.ts";
import { descend, type Descent } from "./descent.ts";
import { moveToward } from "./guess.ts";
import { KernelMatrix } from "./kernel_matrix.ts";
import { plainKeyScans } from "./key_scans.ts";
import { coefficientsOf, gapOf, type Program, survey } from "./program.ts";
import {
  exactSpace,
  float64Error,
  NEGLIGIBLE_ERROR,
  refineProducts,
  sampledError,
} from "./rounding.ts";
import { ROUTES } from "./routes.ts";
import {
  type Solution,
  solutionOf,
  type Solver,
  type SolverSettings,
  type WarmStart,
} from "./solver.ts";
import { MAX_VARIABLES, Subproblem } from "./subproblem.ts";
import { fillIfWorthwhile } from "./whole_matrix.ts";
import { keyArrays } from "./working_set.ts";
import { type MatrixSource, Workspace } from "./workspace.ts";

// Float32 moves each gradient by some error, so a run must reach gap < tolerance - 2 * error.
// These errors are in units of the tolerance.
/** Assumed until the error is measured. */
const ASSUMED_ERROR = 0.05;
/** Up to this error, the run goes on to the smaller gap. */
const LARGEST_ERROR = 0.3;
/** Up to this one, the gradients that matter are computed in float64, at most REFINEMENTS times. */
const LARGEST_REFINED_ERROR = 300;
const REFINEMENTS = 3;

/** A gap under NOISE_MARGIN * the float64 error may be noise. It gets NOISY_ROUNDS to close. */
const NOISE_MARGIN = 10;
const NOISY_ROUNDS = 50;
/** The most times that a run goes on because gradients computed afresh show a larger gap. */
const RESTARTS = 3;

/** Up to so many pairwise steps a row are usual, and no sign of a large cost. */
const SLOW_STEPS = 2;

/** Parts go this many levels down, and take at most this much memory at the first. */
const MAX_DEPTH = 4;
const MAX_PART_BYTES = 256 << 20;

/** What the solver keeps on its thread's stack, for one precision. */
interface State {
  work: Workspace;
  matrix: KernelMatrix;
  tools: Pick<Descent, "stack" | "scans" | "subproblem" | "activeSet" | "partRows">;
}

/** Its programs share the cached kernel rows. */
export class GeneralSolver implements Solver {
  readonly #source: MatrixSource;
  readonly #base: number;
  #state?: State;
  #lastIterations = 0;

  constructor(source: MatrixSource) {
    this.#source = source;
    this.#base = source.stack.top;
  }

  /** The size of stack that it needs for `count` rows. */
  static byteLength(
    threadGroup: ThreadGroup,
    kernel: Kernel,
    data: StoredRows,
    count: number,
  ): number {
    return measure((stack) => {
      const { work } = newState(
        new Workspace({ threadGroup, stack, data }, kernel, 8, count),
        count,
      );
      keyArrays(stack, 2 * count);
      exactSpace(work, count);
      // This must not fall as the count rises, since one stack serves programs of many sizes.
      for (let depth = 0; depth < MAX_DEPTH; depth++) {
        const rows = Math.ceil(count / 2 ** (depth + 1));
        if (rows > MAX_VARIABLES) {
          stack.allocate(Math.min(partBytes(work, rows), MAX_PART_BYTES / 2 ** depth));
        }
      }
    });
  }

  *solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution> {
    const { tolerance } = settings;
    const { kernel, ids } = this.#source;
    const roundingError = (): number =>
      float64Error(this.#source, program, NEGLIGIBLE_ERROR * tolerance);
    let noisyRounds = 0;
    const onGap = (gap: number, isPart: boolean): boolean => {
      settings.onGap(gap);
      if (isPart) return true;
      const error = this.#state!.work.kernel.bytes === 4 ? 0 : roundingError();
      return gap > NOISE_MARGIN * error || (error < tolerance && ++noisyRounds < NOISY_ROUNDS);
    };
    // A program is taken to be as slow as the one that it starts from.
    const slowFrom = SLOW_STEPS * ids.length - (start ? this.#lastIterations : 0);
    const run = { ...settings, iterations: 0, slowFrom, plainUntil: 0, onGap };
    let gap: number | undefined;
    if (this.#state?.work.kernel.bytes !== 8 && ROUTES.float32(program, kernel, tolerance)) {
      const float32 = yield* this.#stateAt(4, program);
      const descent = Object.assign(run, float32.tools);
      yield* begin(descent, float32, program, tolerance, start);
      gap = yield* this.#descendInFloat32(
        float32,
        descent,
        program,
        tolerance,
        settings.costWillRise,
      );
      start = {};
    }
    if (gap === undefined) {
      const float64 = yield* this.#stateAt(8, program);
      const descent = Object.assign(run, float64.tools);
      yield* begin(descent, float64, program, tolerance, start);
      gap = yield* this.#descendInFloat64(float64, descent, program, tolerance, roundingError);
    }
    this.#lastIterations = run.iterations;
    const stopReason = gap < tolerance && !(roundingError() >= tolerance)
      ? "optimal"
      : run.iterations >= run.maxIterations
      ? "iteration-limit"
      : "precision";
    const { matrix, work } = this.#state!;
    const products = { values: matrix.products.slice(0, ids.length), precision: work.kernel.bytes };
    const solution = solutionOf(program, products, run.iterations, stopReason);
    return kernel.largest >= OVERFLOW ? { ...solution, objective: NaN } : solution;
  }

  /** Returns the gap that was reached, or undefined if float64 must take over. */
  *#descendInFloat32(
    { work, matrix }: State,
    run: Descent,
    program: Program,
    tolerance: number,
    costWillRise: boolean = false,
  ): Pausable<number | undefined> {
    // A linear kernel's products go through a float64 weight vector, and have no such error.
    const kernelError = isLinear(work.kernel) ? 0 : work.kernel.error;
    let gap = yield* descend(run, matrix, program, tolerance * (1 - 2 * ASSUMED_ERROR));
    if (run.iterations >= run.maxIterations) return gap;
    if (!(gap < tolerance)) return undefined;
    const coefficients = coefficientsOf(program, matrix.ids.length);
    let error = kernelError * norm(coefficients);
    if (error > LARGEST_ERROR * tolerance / 2) {
      error = yield* sampledError(work, matrix, coefficients);
    }
    // Each higher cost would need refining again, where float64 pays for all its products only once.
    if (costWillRise && !(error <= LARGEST_ERROR * tolerance)) return undefined;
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

  /** Returns the gap that was reached. Where rounding may have piled up, it checks that afresh. */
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

  /** Sets up the matrix at a precision. */
  *#stateAt(precision: Precision, program: Program): Pausable<State> {
    if (this.#state?.work.kernel.bytes !== precision) {
      const { stack, kernel, ids, cache, blocks } = this.#source;
      stack.top = this.#base;
      this.#state = newState(
        new Workspace(this.#source, kernel, precision, ids.length),
        ids.length,
      );
      const { work, matrix, tools } = this.#state;
      yield* fillIfWorthwhile(work, matrix.load(ids, cache), tools.subproblem, program, blocks);
    }
    return this.#state;
  }
}

/** Moves the program to the best first values that are known, and gives the matrix their products. */
function* begin(
  descent: Descent,
  { work, matrix }: State,
  program: Program,
  tolerance: number,
  start?: WarmStart,
): Pausable {
  if (!start) {
    yield* coldStart(descent, matrix, program, tolerance);
    const goal = tolerance * (1 - 2 * ASSUMED_ERROR);
    return yield* climb(descent, matrix, program, goal, work.kernel.largest);
  }
  const products = start.products?.(work.kernel.bytes);
  const { near } = start;
  if (products) matrix.products.set(products);
  else if (near?.products.precision === work.kernel.bytes) {
    matrix.products.set(near.products.values);
    const own = coefficientsOf(program, matrix.ids.length);
    yield* matrix.addAll(own.map((value, at) => value - near.coefficients[at]));
  } else yield* matrix.setProducts(coefficientsOf(program, matrix.ids.length));
  const guess = start.guess?.();
  if (guess) yield* moveToward(matrix, program, guess);
}

function newState(work: Workspace, count: number): State {
  const { routines } = work.threadGroup.thread;
  const tools = {
    stack: work.stack,
    scans: routines.fillKeys ? routines as KeyScans : plainKeyScans(work.stack.heap),
    partRows: partRowsOf(work, count),
    activeSet: isLinear(work.kernel) ? undefined : new ActiveSet(work, count),
    subproblem: new Subproblem(work, count),
  };
  return { work, tools, matrix: new KernelMatrix(work, count) };
}

/** What a part takes of the stack, at either precision. */
function partBytes(work: Workspace, rows: number): number {
  const kernel = { ...work.kernel, bytes: 8 as const };
  return measure((stack) => {
    new KernelMatrix({ ...work, kernel, stack }, rows);
    keyArrays(stack, rows);
  });
}

/** The most rows in a part at each depth. A part that fits in a subproblem needs no matrix. */
function partRowsOf(work: Workspace, count: number): number[] {
  const limits: number[] = [];
  for (let rows = Math.ceil(count / 2); rows > MAX_VARIABLES && limits.length < MAX_DEPTH;) {
    const room = MAX_PART_BYTES / 2 ** limits.length;
    if (partBytes(work, rows) <= room) limits.push(rows);
    rows = Math.ceil(rows / 2);
  }
  return limits;
}
