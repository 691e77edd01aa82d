/**
 * The decomposition method. A round picks a working set, solves its subproblem roughly, and updates
 * the gradient for the variables that moved. Shrinking is the same method one level down: the
 * variables that can still matter become a program of their own, on a smaller kernel matrix.
 * @module
 */
import type { Steps } from "../common/steps.ts";
import type { Stack } from "../compute/heap.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { emptyProgram, gapOf, type Group, type Program, survey } from "./program.ts";
import { MAX_VARIABLES, type Subproblem } from "./subproblem.ts";
import { WorkingSet } from "./working_set.ts";

export const T = {
  ROUND: 0.1,
  SHRUNK: 0.01,
  SHARE: 0.5,
  SIZE: MAX_VARIABLES,
  STEPS: 10000,
  MIN: 2,
  ...JSON.parse((globalThis as any).Deno?.env.get("T") ?? "{}"),
};
/** A round ends when its subproblem's gap is this share of the program's. */
const ROUND_GAIN = T.ROUND;
/** A shrunk program is left when its gap is this share of what it was, since the guess may be wrong. */
const SHRUNK_GAIN = T.SHRUNK;
/** A program shrinks only to this share of its matrix or less. */
export const SHRUNK_SHARE = T.SHARE;
export const MAX_DEPTH = 3;
const MAX_STEPS_A_ROUND = T.STEPS;
/** Below this share of the gradients' size, a gap is rounding noise. */
const NOISE = 2 ** -50;

/** The settings and counters of one run of the solver. */
export interface Descent {
  subproblem: Subproblem;
  stack: Stack;
  shrinking: boolean;
  maxIterations: number;
  iterations: number;
  /** The gap at the top level, for reports of progress. */
  onGap(gap: number): void;
}

/**
 * Improves `program`, keeping `matrix.products` in step. Returns its gap, which is under `tolerance`
 * unless the iterations ran out or rounding stopped all progress.
 */
export function* descend(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  tolerance: number,
  depth: number = 0,
): Steps<number> {
  const { subproblem } = descent, count = program.value.length;
  const gradient = new Float64Array(count), workingSet = new WorkingSet(program, T.SIZE);
  const mayShrink = descent.shrinking && depth < MAX_DEPTH && count > T.SIZE;
  for (let rounds = 0;; rounds++) {
    const groups = survey(program, matrix.products, gradient), gap = gapOf(groups);
    if (depth === 0) descent.onGap(gap);
    const stepsLeft = descent.maxIterations - descent.iterations;
    if (!(gap >= tolerance) || stepsLeft <= 0 || isNoise(groups, gap)) return gap;

    if (mayShrink && rounds >= T.MIN) {
      const active = activeVariables(program, gradient, groups, SHRUNK_SHARE * matrix.ids.length);
      if (active) {
        const goal = Math.max(tolerance, SHRUNK_GAIN * gap);
        yield* descendShrunk(descent, matrix, program, active, goal, depth + 1);
        rounds = -1;
        continue;
      }
    }

    const isWhole = count <= T.SIZE;
    subproblem.loadVariables(program, workingSet.choose(gradient, groups), gradient, groups);
    yield* subproblem.loadBlock(matrix);
    const goal = Math.max(0.9 * tolerance, (isWhole ? 1e-3 : ROUND_GAIN) * gap);
    const moves = subproblem.optimize(program, goal, Math.min(stepsLeft, MAX_STEPS_A_ROUND));
    descent.iterations += moves.steps;
    if (moves.positions.length === 0) return gap;
    yield* matrix.addRows(moves.positions, moves.changes);
    yield;
  }
}

function isNoise(groups: readonly Group[], gap: number): boolean {
  let size = 0;
  for (const { lowest, highest } of groups) {
    if (highest > lowest) size = Math.max(size, Math.abs(lowest), Math.abs(highest));
  }
  return gap < NOISE * size;
}

/** The variables that are free or part of a violating pair; undefined if there are over `most`. */
function activeVariables(
  { value, lower, upper }: Program,
  gradient: Float64Array,
  groups: readonly Group[],
  most: number,
): Int32Array | undefined {
  const active: number[] = [];
  for (const { from, to, lowest, highest } of groups) {
    for (let v = from; v < to; v++) {
      const g = gradient[v];
      const isActive = (g <= highest && value[v] < upper[v]) ||
        (g >= lowest && value[v] > lower[v]);
      if (isActive && active.push(v) > most) return undefined;
    }
  }
  return Int32Array.from(active);
}

function* descendShrunk(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  active: Int32Array,
  tolerance: number,
  depth: number,
): Steps {
  const top = descent.stack.top;
  const small = matrix.subset(active.map((v) => program.column[v]));
  const part = restrict(program, active, matrix.products, small.products);
  yield* descend(descent, small, part, tolerance, depth);
  descent.stack.top = top;
  yield* matrix.addAll(adopt(program, active, part, matrix.ids.length));
}

/** The program of the `active` variables, each with a column of its own. */
function restrict(
  program: Program,
  active: Int32Array,
  products: Float64Array,
  partProducts: Float64Array,
): Program {
  const part = emptyProgram(active.length);
  part.split = 0;
  for (let k = 0; k < active.length; k++) {
    const v = active[k];
    part.column[k] = k;
    part.linear[k] = program.linear[v];
    part.lower[k] = program.lower[v];
    part.upper[k] = program.upper[v];
    part.value[k] = program.value[v];
    partProducts[k] = products[program.column[v]];
    if (v < program.split) part.split++;
  }
  return part;
}

/** Takes over the part's values, and returns the changes by column. */
function adopt(program: Program, active: Int32Array, part: Program, columns: number): Float64Array {
  const changes = new Float64Array(columns);
  for (let k = 0; k < active.length; k++) {
    const v = active[k];
    changes[program.column[v]] += part.value[k] - program.value[v];
    program.value[v] = part.value[k];
  }
  return changes;
}
