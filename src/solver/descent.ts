/**
 * The decomposition method. A round picks a working set, solves its subproblem roughly, and updates
 * the gradient for the variables that moved.
 *
 * A part of the variables can also become a program of its own, on a smaller kernel matrix, and get
 * the same method one level down. Its values may then go to and fro at little cost, and the long
 * kernel rows are needed only for the net change. Shrinking does this with the variables that can
 * still matter; a large program does it with every working set.
 * @module
 */
import type { Pausable } from "../common/pausable.ts";
import type { Stack } from "../engine/memory/heap.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { carryOn } from "./leap.ts";
import { gapOf, type Group, type Program, restrict, survey } from "./program.ts";
import { MAX_VARIABLES, type Subproblem } from "./subproblem.ts";
import { WorkingSet } from "./working_set.ts";

// A part of a program is solved until its gap is this share of the whole program's. Going further
// would be wasted, as the variables left out have yet to answer.
const ROUND_GAIN = 0.15;
const LARGE_GAIN = 0.3;
const SHRUNK_GAIN = 0.0003;
/** Near the end a part goes a little under the tolerance, so that the whole gets there. */
const FINAL_GAIN = 0.9;

/** Variables a round. The longer the rows, the more a larger block saves in rounds. */
const SMALL_WORKING_SET = 240;
const MEDIUM_WORKING_SET = 368;
const LARGE_WORKING_SET = 4000;
const MEDIUM_FROM_ROWS = 3200;
/** A leap follows so many rounds as could hold this share of the variables. */
const LEAP_SHARE = 0.5;
/** A part has at most this share of its parent's matrix. */
const PART_SHARE = 0.5;
const LEAST_FREE_SHARE = 2 / 3;
const MAX_STEPS_A_ROUND = 40_000;
/** Below this share of the gradients' size, a gap is rounding noise. */
const NOISE = 2 ** -50;

/** The settings and counters of one run of the solver. */
export interface Descent {
  subproblem: Subproblem;
  stack: Stack;
  /** For each depth, the most rows that a part has room for. */
  partRows: readonly number[];
  shrinking: boolean;
  maxIterations: number;
  iterations: number;
  /** Hears the gap before each round, a part's too, and returns whether to go on. */
  onGap(gap: number, isPart: boolean): boolean;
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
): Pausable<number> {
  const count = program.value.length;
  const gradient = new Float64Array(count);
  const room = mostInPart(descent, matrix, depth);
  const isLarge = room >= LARGE_WORKING_SET;
  const size = matrix.ids.length < MEDIUM_FROM_ROWS ? SMALL_WORKING_SET : MEDIUM_WORKING_SET;
  const workingSet = new WorkingSet(program, isLarge ? LARGE_WORKING_SET : size);
  const roundsALeap = isLarge ? Infinity : Math.ceil(LEAP_SHARE * count / size);
  let earlier: Float64Array | undefined;
  for (let rounds = 0, hasShrunk = false;; rounds++) {
    if ((rounds + 1) % roundsALeap === 0 && count > size) {
      const now = program.value.slice();
      if (earlier) yield* carryOn(matrix, program, earlier, size);
      earlier = now;
    }
    const groups = survey(program, matrix.products, gradient);
    const gap = gapOf(groups);
    if (!descent.onGap(gap, depth > 0)) return gap;
    const before = descent.iterations;
    if (!(gap >= tolerance) || before >= descent.maxIterations || isNoise(groups, gap)) return gap;

    // A plain round follows each shrunk one, to bring in the variables that were wrongly left out.
    const mayShrink: boolean = descent.shrinking && rounds > 0 && !hasShrunk;
    const active: Int32Array | undefined = mayShrink
      ? activeVariables(
        program,
        gradient,
        groups,
        Math.max(room, MAX_VARIABLES),
        isLarge ? room : size,
      )
      : undefined;
    const chosen = active ?? workingSet.choose(gradient, groups);
    const gain = active || chosen.length === count
      ? SHRUNK_GAIN
      : isLarge
      ? LARGE_GAIN
      : ROUND_GAIN;
    const goal = Math.max(FINAL_GAIN * tolerance, gain * gap);
    if (chosen.length > MAX_VARIABLES) {
      yield* descendPart(descent, matrix, program, chosen, goal, depth + 1);
    } else {
      descent.subproblem.loadVariables(program, chosen, gradient, groups);
      yield* solveRound(descent, matrix, program, goal);
    }
    hasShrunk = active !== undefined;
    if (descent.iterations === before && !hasShrunk) return gap;
  }
}

/** The most variables in a part of this matrix. */
export function mostInPart({ partRows }: Descent, { ids }: KernelMatrix, depth: number): number {
  return Math.min(partRows[depth] ?? 0, Math.floor(PART_SHARE * ids.length));
}

/** Solves the subproblem whose variables are loaded, and updates the products. */
function* solveRound(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  goal: number,
): Pausable {
  const { subproblem, maxIterations, iterations } = descent;
  yield* subproblem.loadBlock(matrix);
  const moves = subproblem.optimize(
    program,
    goal,
    Math.min(maxIterations - iterations, MAX_STEPS_A_ROUND),
  );
  // Steps too small to change a value are no progress.
  if (moves.positions.length === 0) return;
  descent.iterations += moves.steps;
  yield* matrix.addRows(moves.positions, moves.changes);
  yield;
}

function isNoise(groups: readonly Group[], gap: number): boolean {
  let size = 0;
  for (const { lowest, highest } of groups) {
    if (highest > lowest) size = Math.max(size, Math.abs(lowest), Math.abs(highest));
  }
  return gap < NOISE * size;
}

/**
 * The variables that are free or part of a violating pair. Undefined if there are over `most`, or
 * over `few` while many of them are still on a bound: most of those will never move.
 */
function activeVariables(
  { value, lower, upper }: Program,
  gradient: Float64Array,
  groups: readonly Group[],
  most: number,
  few: number,
): Int32Array | undefined {
  const active = new Int32Array(most + 1);
  let count = 0;
  let free = 0;
  for (const { from, to, lowest, highest } of groups) {
    for (let v = from; v < to; v++) {
      const mayRise = +(value[v] < upper[v]);
      const mayFall = +(value[v] > lower[v]);
      active[count] = v;
      count += (+(gradient[v] <= highest) & mayRise) | (+(gradient[v] >= lowest) & mayFall);
      free += mayRise & mayFall;
      if (count > most) return undefined;
    }
  }
  return count > few && free < LEAST_FREE_SHARE * count ? undefined : active.subarray(0, count);
}

function* descendPart(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  active: Int32Array,
  tolerance: number,
  depth: number,
): Pausable {
  const top = descent.stack.top;
  const part = restrict(program, active);
  const small = matrix.subset(active.map((v) => program.column[v]), part.column);
  for (let k = 0; k < active.length; k++) {
    small.products[part.column[k]] = matrix.products[program.column[active[k]]];
  }
  yield* descend(descent, small, part, tolerance, depth);
  descent.stack.top = top;
  yield* matrix.addAll(adopt(program, active, part, matrix.ids.length));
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
