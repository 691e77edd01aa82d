/**
 * Reaches the solution at a large cost by way of those at lower ones. At a large cost, the gradients of a
 * program that is not solved swing far more than those of the two solutions differ. So the earlier
 * solution says best which variables will move: those that were near the margin.
 *
 * Dividing the bounds by some ratio gives the same solution, but for its scale, as multiplying the
 * linear terms by it. That is how a lower cost is written here, so that values and products carry over.
 * @module
 */
import { spreadOf, sum, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { descend, descendPart, type Descent, FINAL_GAIN, mostInPart } from "./descent.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { gapOf, levelOf, objectiveOf, type Program, survey } from "./program.ts";
import { ROUTES } from "./routes.ts";

/** Variables near the margin = NEAR_A_FREE * free ones + NEAR_A_SUPPORT * those not at 0 + LEAST_NEAR. */
const NEAR_A_FREE = 2;
const NEAR_A_SUPPORT = 0.3;
const LEAST_NEAR = 64;
/** A pass over them ends at PASS_GAIN * the whole program's gap. */
const PASS_GAIN = 0.1;
const MOST_PASSES = 10;

/** The cost rises by GROWTH a stage, from about FIRST_COST * the linear terms' spread / the kernel's size. */
const GROWTH = 4;
const FIRST_COST = 2;
const MOST_STAGES = 8;
/** A stage before the last ends at the gap STAGE_GAP * that spread. */
const STAGE_GAP = 0.05;

function atLowerCost(program: Program, ratio: number): Program {
  return { ...program, linear: program.linear.map((term) => ratio * term) };
}

/**
 * How far each variable's gradient is from making it leave its bound, at a cost that is lower by
 * `ratio`. It is negative if the variable should leave, and -Infinity if it is free.
 */
function slackOf(program: Program, products: Float64Array, ratio: number): Float64Array {
  const { value, lower, upper } = program;
  const slack = new Float64Array(value.length);
  for (const group of survey(atLowerCost(program, ratio), products, slack)) {
    const level = levelOf(program, slack, group);
    for (let v = group.from; v < group.to; v++) {
      const above = slack[v] - level;
      slack[v] = value[v] === lower[v] ? above : value[v] === upper[v] ? -above : -Infinity;
    }
  }
  return slack;
}

/**
 * Solves the variables with the least `slack` as a part. Each later pass adds those that have the
 * least by then, and drops none, so that the passes cannot undo each other's work.
 */
function* solveNearMargin(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  tolerance: number,
  slack: Float64Array,
): Pausable {
  const { value } = program;
  const count = value.length;
  let wanted = LEAST_NEAR;
  for (let v = 0; v < count; v++) {
    wanted += NEAR_A_FREE * +(slack[v] === -Infinity) + NEAR_A_SUPPORT * +(value[v] !== 0);
  }
  const room = Math.min(mostInPart(descent, matrix, 0), count - 1);
  if (!ROUTES.nearMargin(wanted, room)) return;
  const isNear = new Uint8Array(count);
  const gradient = new Float64Array(count);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const gap = gapOf(survey(program, matrix.products, gradient));
    const before = descent.iterations;
    if (!(gap >= tolerance) || before >= descent.maxIterations) return;
    if (pass > 0) slack = slackOf(program, matrix.products, 1);
    const limit = slack.slice().sort()[Math.floor(wanted)];
    for (let v = 0; v < count; v++) isNear[v] |= +(slack[v] < limit);
    const near = where(count, (v) => isNear[v] === 1);
    if (near.length > room) return;
    const goal = Math.max(FINAL_GAIN * tolerance, PASS_GAIN * gap);
    yield* descendPart(descent, matrix, program, near, goal, 1);
    if (descent.iterations === before) return;
  }
}

/**
 * If a step for each row does not solve a program with a large cost, brings it near its solution by way
 * of lower costs. There most variables reach their bounds in a step or two, and they stay on them.
 * No kernel value is larger than `largest`.
 */
export function* climb(
  descent: Descent,
  matrix: KernelMatrix,
  program: Program,
  tolerance: number,
  largest: number,
): Pausable {
  const { lower, upper, linear } = program;
  const room = mostInPart(descent, matrix, 0);
  const spread = spreadOf(linear);
  const cost = (sum(upper) - sum(lower)) / linear.length * largest / spread;
  const stages = Math.round(Math.log(cost / FIRST_COST) / Math.log(GROWTH));
  if (!ROUTES.climb(room, spread > 0 ? stages : 0)) return;
  const { maxIterations } = descent;
  descent.maxIterations = Math.min(maxIterations, matrix.ids.length);
  const gap = yield* descend(descent, matrix, program, tolerance);
  descent.maxIterations = maxIterations;
  if (!(gap >= STAGE_GAP * spread && gap >= tolerance)) return;
  const unsettled = slackOf(program, matrix.products, 1).filter((slack) => slack < 0).length;
  if (!ROUTES.climb(room, stages, unsettled / matrix.ids.length)) return;
  const plain = { value: program.value.slice(), products: matrix.products.slice() };
  const plainObjective = objectiveOf(program, plain.products);
  for (let stage = Math.min(stages, MOST_STAGES); stage > 0; stage--) {
    const ratio = GROWTH ** stage, goal = Math.max(tolerance, STAGE_GAP * spread);
    yield* descend(descent, matrix, atLowerCost(program, ratio), ratio * goal);
    const slack = slackOf(program, matrix.products, ratio);
    const next = atLowerCost(program, ratio / GROWTH);
    yield* solveNearMargin(
      descent,
      matrix,
      next,
      stage > 1 ? ratio / GROWTH * goal : tolerance,
      slack,
    );
  }
  // A lower cost's solution predicts values that are far too large, even if its objective is lower.
  const isCutShort = descent.iterations >= maxIterations;
  if (!isCutShort && objectiveOf(program, matrix.products) <= plainObjective) return;
  program.value.set(plain.value);
  matrix.products.set(plain.products);
}
