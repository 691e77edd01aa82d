import { extent } from "../common/arrays.ts";
import type { Steps } from "../common/steps.ts";
import type { Stack } from "../compute/heap.ts";
import type { Crew } from "../compute/job.ts";
import { isLinear, type Kernel } from "../compute/kernel.ts";
import type { Precision } from "../compute/side.ts";
import type { StoredRows } from "../compute/stored_rows.ts";
import { descend, type Descent, MAX_DEPTH, SHRUNK_SHARE } from "./descent.ts";
import { KernelMatrix } from "./kernel_matrix.ts";
import { coefficientsOf, levelOf, objectiveOf, type Program, survey } from "./program.ts";
import { sampledError, sampledErrorBytes } from "./rounding.ts";
import type { CacheRegion } from "./row_cache.ts";
import { Subproblem } from "./subproblem.ts";
import { Workspace } from "./workspace.ts";

/**
 * The share of the tolerance by which float32 kernel values may move a gradient. A float32 run
 * stops at a gap smaller by twice this, so the exact gap is still under the tolerance.
 */
const ERROR_SHARE = 0.1;
/** Float32 is tried unless one kernel value's estimated error alone is this many times too large. */
const HOPELESS = 20;
/** Squares of larger gradients overflow float32. */
const LARGEST_FLOAT32_GRADIENT = 1e9;

/** The memory and threads that a solver works with. */
export interface Resources {
  crew: Crew;
  stack: Stack;
  cache: CacheRegion;
}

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

export interface Solution {
  /** The values, summed by row. */
  coefficients: Float64Array;
  products: Products;
  /** For each group, the multiplier of its equality constraint. */
  levels: number[];
  objective: number;
  iterations: number;
  converged: boolean;
}

/** Solves programs on one kernel matrix, sharing cached rows between them. */
export class Solver {
  readonly #resources: Resources;
  readonly #data: StoredRows;
  readonly #kernel: Kernel;
  readonly #ids: Int32Array;
  readonly #base: number;
  #state?: { work: Workspace; matrix: KernelMatrix; subproblem: Subproblem };

  /** The matrix is that of the rows `ids` of `data`. */
  constructor(resources: Resources, data: StoredRows, kernel: Kernel, ids: Int32Array) {
    this.#resources = resources;
    this.#data = data;
    this.#kernel = kernel;
    this.#ids = ids;
    this.#base = resources.stack.top;
  }

  /** The size of stack that a solver needs for `count` rows. */
  static byteLength(kernel: Kernel, data: StoredRows, count: number): number {
    let bytes = Workspace.byteLength(kernel, data) + Subproblem.byteLength(kernel, data) +
      sampledErrorBytes(kernel, data);
    for (let depth = 0; depth <= MAX_DEPTH; depth++) {
      bytes += KernelMatrix.byteLength(kernel, data, Math.ceil(count * SHRUNK_SHARE ** depth));
    }
    return bytes;
  }

  /** `start` may give the products of the program's first values, to save computing them. */
  *solve(program: Program, settings: SolverSettings, start?: Products): Steps<Solution> {
    const { tolerance } = settings, count = this.#ids.length;
    const allowed = ERROR_SHARE * tolerance;
    const tried = this.#state?.work.kernel.bytes === 8 || this.#isHopeless(program, allowed)
      ? 8
      : 4;
    let iterations = 0;
    for (let precision: Precision = tried;; precision = 8) {
      const { work, matrix, subproblem } = this.#prepare(precision);
      if (start?.precision === precision && precision === tried) matrix.products.set(start.values);
      else {
        matrix.products.fill(0);
        yield* matrix.addAll(coefficientsOf(program, count));
      }
      const onGap = progressFromGaps(settings);
      const descent: Descent = { ...settings, subproblem, stack: work.stack, iterations, onGap };
      const isExact = precision === 8 || isLinear(this.#kernel);
      const goal = isExact ? tolerance : tolerance - 2 * allowed;
      const gap = yield* descend(descent, matrix, program, goal);
      iterations = descent.iterations;

      const coefficients = coefficientsOf(program, count);
      if (precision === 4 && iterations < settings.maxIterations) {
        if (!(gap < goal)) continue;
        const mayBeOff = !isExact && this.#kernel.error * norm(coefficients) > allowed;
        if (mayBeOff && (yield* sampledError(work, matrix, coefficients)) > allowed) continue;
      }
      const values = matrix.products.slice(0, count),
        gradient = new Float64Array(program.value.length);
      return {
        coefficients,
        products: { values, precision },
        levels: survey(program, values, gradient).map((group) => levelOf(program, gradient, group)),
        objective: objectiveOf(program, values),
        iterations,
        converged: gap < tolerance,
      };
    }
  }

  #isHopeless({ lower, upper, linear }: Program, allowed: number): boolean {
    const largestValue = Math.max(-extent(lower)[0], extent(upper)[1]);
    const [least, greatest] = extent(linear);
    return !(this.#kernel.error * largestValue < HOPELESS * allowed) ||
      Math.max(-least, greatest) > LARGEST_FLOAT32_GRADIENT;
  }

  #prepare(
    precision: Precision,
  ): { work: Workspace; matrix: KernelMatrix; subproblem: Subproblem } {
    if (this.#state?.work.kernel.bytes === precision) return this.#state;
    const { crew, stack, cache } = this.#resources;
    stack.top = this.#base;
    const work = new Workspace(crew, stack, this.#data, this.#kernel, precision);
    const subproblem = new Subproblem(work);
    return this.#state = { work, subproblem, matrix: new KernelMatrix(work, this.#ids, cache) };
  }
}

function norm(values: Float64Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k] * values[k];
  return Math.sqrt(total);
}

/** The gap falls about geometrically, so its logarithm measures the way gone. */
function progressFromGaps({ tolerance, onProgress }: SolverSettings): (gap: number) => void {
  let widest = 2 * tolerance;
  return (gap) => {
    widest = Math.max(widest, gap);
    onProgress(Math.min(1, Math.log(widest / gap) / Math.log(widest / tolerance)) || 0);
  };
}
