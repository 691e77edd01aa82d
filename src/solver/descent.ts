/**
 * The decomposition method. A round picks a working set, solves its subproblem in part, and updates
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
import type { KeyScans } from "../engine/routines.ts";
import type { ActiveSet } from "./active_set.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { applyMomentum, type Point } from "./guess.ts";
import { gapOf, type Group, type Program, restrict } from "./program.ts";
import { LARGE_WORKING_SET, ROUTES } from "./routes.ts";
import { MAX_VARIABLES, type Subproblem } from "./subproblem.ts";
import { WorkingSet } from "./working_set.ts";

// A round ends at the gap max(FINAL_GAIN * tolerance, gain * the whole program's gap). More would
// be wasted, since the variables left out have yet to move. The gain is that of a plain round, of a
// large working set, or of a round that has all active variables.
const ROUND_GAIN = 0.1;
const LARGE_GAIN = 0.3;
const SHRUNK_GAIN = 0.0003;
export const FINAL_GAIN = 0.9;

/** Variables a round. The longer the rows, the more a larger block saves in rounds. */
const SMALL_WORKING_SET = 240;
const MEDIUM_WORKING_SET = 368;
const MEDIUM_FROM_ROWS = 3200;
/** Momentum is applied every ceil(MOMENTUM_SHARE * variables / working set size) rounds. */
const MOMENTUM_SHARE = 0.7;
/** A part has at most this share of its parent's matrix. */
const PART_SHARE = 0.5;
/** Shrinking waits until active variables <= ACTIVE_A_FREE * free ones. */
const ACTIVE_A_FREE = 1.5;
const MAX_STEPS_A_ROUND = 40_000;
/** A round that a Newton step follows need only free the right variables, not find their values. */
const STEPS_BEFORE_NEWTON = 400;
/** Below this share of the gradients' size, a gap is rounding noise. */
const NOISE = 2 ** -50;

/** The settings and counters of one run of the solver. */
export interface Descent {
  subproblem: Subproblem;
  /** The linear kernel has none: each of its rows would take a pass over the data. */
  activeSet?: ActiveSet;
  stack: Stack;
  scans: KeyScans;
  /** For each depth, the most rows that a part has room for. */
  partRows: readonly number[];
  shrinking: boolean;
  maxIterations: number;
  iterations: number;
  /** The iterations from which on they count toward the route `activeSet`. */
  slowFrom: number;
  /** That route rests up to these iterations. */
  plainUntil: number;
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
  const { top } = descent.stack;
  const gap = yield* runRounds(descent, matrix, program, tolerance, depth);
  descent.stack.top = top;
  return gap;
}

function* runRounds(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  tolerance: number,
  depth: number,
): Pausable<number> {
  const count = program.value.length;
  const room = mostInPart(descent, matrix, depth);
  const isLarge = ROUTES.parts(room);
  const size = matrix.ids.length < MEDIUM_FROM_ROWS ? SMALL_WORKING_SET : MEDIUM_WORKING_SET;
  const workingSet = new WorkingSet(descent.stack, descent.scans, program);
  const mayNeedMomentum = !isLarge && ROUTES.momentum(count, size);
  const momentumPeriod = Math.ceil(MOMENTUM_SHARE * count / size);
  let earlier: Point | undefined;
  for (let rounds = 0, hasShrunk = false;; rounds++) {
    const { activeSet, iterations: before, slowFrom } = descent;
    const takesNewton = activeSet && before >= descent.plainUntil &&
      ROUTES.activeSet(workingSet.free, activeSet.capacity, before - slowFrom, matrix.ids.length);
    if (mayNeedMomentum && !takesNewton && (rounds + 1) % momentumPeriod === 0) {
      const now = { value: program.value.slice(), products: matrix.products.slice() };
      if (earlier && ROUTES.momentum(workingSet.free, size)) {
        yield* applyMomentum(matrix, program, earlier);
        workingSet.update();
      }
      earlier = now;
    }
    const groups = workingSet.survey(matrix.products);
    const gap = gapOf(groups);
    if (!descent.onGap(gap, depth > 0)) return gap;
    if (!(gap >= tolerance) || before >= descent.maxIterations || isNoise(groups, gap)) return gap;

    if (takesNewton) {
      const goal = Math.max(FINAL_GAIN * tolerance, ROUND_GAIN * gap);
      yield* newtonRound(descent, activeSet, matrix, program, workingSet, groups, goal);
      if (descent.iterations === before) return gap;
      continue;
    }

    // A plain round follows each shrunk one, to bring in the variables that were wrongly left out.
    const mayShrink: boolean = descent.shrinking && rounds > 0 && !hasShrunk;
    const worthwhile = isLarge ? room : Math.max(size, Math.floor(ACTIVE_A_FREE * workingSet.free));
    const most = Math.min(worthwhile, Math.max(room, MAX_VARIABLES));
    const active: Int32Array | undefined = mayShrink ? workingSet.active(groups, most) : undefined;
    const chosen = active ?? workingSet.choose(groups, isLarge ? LARGE_WORKING_SET : size);
    const gain = active || chosen.length === count
      ? SHRUNK_GAIN
      : isLarge
      ? LARGE_GAIN
      : ROUND_GAIN;
    const goal = Math.max(FINAL_GAIN * tolerance, gain * gap);
    if (chosen.length > MAX_VARIABLES) {
      yield* descendPart(descent, matrix, program, chosen, goal, depth + 1);
    } else {
      descent.subproblem.loadVariables(program, chosen, matrix.products, groups);
      yield* solveRound(descent, matrix, program, goal);
    }
    workingSet.update(chosen);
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
  mostSteps: number = MAX_STEPS_A_ROUND,
): Pausable {
  const { subproblem, maxIterations, iterations } = descent;
  yield* subproblem.loadBlock(matrix);
  const moves = subproblem.optimize(
    program,
    goal,
    Math.min(maxIterations - iterations, mostSteps),
  );
  // Steps too small to change a value are no progress.
  if (moves.positions.length === 0) return;
  descent.iterations += moves.steps;
  yield* matrix.addRows(moves.positions, moves.changes);
  yield;
}

/** A few pairwise steps pick the variables that leave their bounds, and a Newton step moves all free ones. */
function* newtonRound(
  descent: Descent,
  activeSet: ActiveSet,
  matrix: KernelMatrix,
  program: Program,
  workingSet: WorkingSet,
  groups: Group[],
  goal: number,
): Pausable {
  const { iterations: before, maxIterations } = descent;
  const chosen = workingSet.choose(groups, SMALL_WORKING_SET);
  descent.subproblem.loadVariables(program, chosen, matrix.products, groups);
  const fallInRound = watchObjective(program, matrix.products, chosen);
  yield* solveRound(descent, matrix, program, goal, STEPS_BEFORE_NEWTON);
  if (descent.iterations === before || descent.iterations >= maxIterations) return;
  const pairwise = fallInRound();
  workingSet.update(chosen);
  const free = workingSet.listFree();
  const fallInStep = watchObjective(program, matrix.products, free);
  const steps = yield* activeSet.improve(matrix, program, free);
  workingSet.update(free);
  descent.iterations = Math.min(descent.iterations + steps, maxIterations);
  if (fallInStep() > pairwise) return;
  // The pairs are not zigzagging, or the step has failed. They get at least as long as it took.
  descent.plainUntil = descent.iterations + Math.max(matrix.ids.length, steps);
}

/** Returns a function that says how far the objective has fallen since, if only `variables` moved. */
function watchObjective(
  { column, linear, value }: Program,
  products: Float64Array,
  variables: Int32Array,
): () => number {
  const values = new Float64Array(variables).map((v) => value[v]);
  const earlier = new Float64Array(variables).map((v) => products[column[v]]);
  return () =>
    variables.reduce(
      (fall, v, k) =>
        fall + (values[k] - value[v]) * ((earlier[k] + products[column[v]]) / 2 + linear[v]),
      0,
    );
}

function isNoise(groups: readonly Group[], gap: number): boolean {
  let size = 0;
  for (const { lowest, highest } of groups) {
    if (highest > lowest) size = Math.max(size, Math.abs(lowest), Math.abs(highest));
  }
  return gap < NOISE * size;
}

/** Solves the `active` variables, which are sorted, on a matrix of their own. */
export function* descendPart(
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
