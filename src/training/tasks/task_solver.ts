/** Turns a task into programs, has them solved, and makes a fit of each solution. @module */
import { spreadOf, where } from "../../common/arrays.ts";
import { pooledDoubles, pooledInts } from "../../common/pool.ts";
import { isConvex } from "../../engine/kernel/kernel.ts";
import { Stack } from "../../engine/memory/heap.ts";
import type { TaskSolver } from "../../engine/threads/batch.ts";
import type { Thread } from "../../engine/threads/thread.ts";
import { isClassification } from "../../options/svm_types.ts";
import { solverChooser } from "../../solver/choose_solver.ts";
import type { Program } from "../../solver/program.ts";
import { ROUTES } from "../../solver/routes.ts";
import type { Solution, Solver } from "../../solver/solver.ts";
import { type Conversion, conversionOf, FORMULATIONS, type Sample } from "../formulations.ts";
import { drawBasis } from "../vector_budget.ts";
import { SmallPair, suitsSmallPair } from "./small_pair.ts";
import { type Fit, type FitFacts, type Plan, type TaskFold, writeFacts } from "./task.ts";
import {
  differInCost,
  type EarlierSolution,
  foldStart,
  type Neighbour,
  warmStart,
} from "./warm_start.ts";

/** The first bytes of the cache admit every row, even one that may not be used again. */
const FREE_CACHE_BYTES = 4 << 20;

/** A tolerance of this share of the targets' deviation leaves no trace of the first values. */
const TIGHT = 0.01;

type SolvedFit = FitFacts & Pick<Fit, "coefficients" | "decisions">;

function writeFit(fit: SolvedFit, record: Float64Array): void {
  const { coefficients, decisions } = fit;
  const at = writeFacts(fit, coefficients.length, record, 1);
  record.set(coefficients, at);
  record.set(decisions, at + coefficients.length);
  record[0] = at + 2 * coefficients.length;
}

/** The variables that the cost holds back. */
function boundedCount({ value, lower, upper }: Program): number {
  return where(
    value.length,
    (v) => value[v] !== 0 && (value[v] === lower[v] || value[v] === upper[v]),
  ).length;
}

/** Does a plan's tasks on one thread. `onProgress` hears how far the current training is. */
export function taskSolver(
  thread: Thread,
  plan: Plan,
  onProgress: (share: number) => void = () => {},
): TaskSolver {
  const { heap } = thread;
  const { tolerance, shrinking, data } = plan;
  const memory = plan.memories[thread.index];
  const formulation = FORMULATIONS[plan.svmType];
  const threadGroup = { thread, size: plan.threads };
  const touched = { end: memory.cache + FREE_CACHE_BYTES };
  const cache = { address: memory.cache, bytes: memory.cacheBytes, touched, uses: 1 };
  const stack = new Stack(heap, memory.stack, memory.stackBytes);
  const resources = { threadGroup, stack, data };
  const smallSpace = plan.smallBytes && stack.allocate(plan.smallBytes);
  let small: SmallPair | undefined;
  const duplicates = plan.duplicates ? heap.ints(plan.duplicates, data.count) : undefined;
  const chooseSolver = solverChooser({ ...resources, cache }, memory.rows, duplicates);
  const targets = heap.doubles(plan.targets, data.count);
  const weights = heap.doubles(plan.weights, data.count);

  return {
    *run(task): ReturnType<TaskSolver["run"]> {
      const [rows, count, boundary, foldAddress, kernel, foldList, pathList] = plan.tasks[task];
      const folds = plan.foldLists[foldList];
      const path = plan.paths[pathList];
      const ids = heap.ints(rows, count);
      const foldOf = foldAddress === 0 ? undefined : heap.ints(foldAddress, count);
      if (
        smallSpace && suitsSmallPair(plan, count, path.length, folds)
      ) {
        if (small?.kernel !== plan.kernels[kernel]) {
          const own = new Stack(heap, smallSpace, Infinity);
          small = new SmallPair({ ...resources, stack: own }, plan.kernels[kernel], plan.smallRows);
        }
        const isSolved = yield* small.solve(
          task,
          { ids, boundary, foldOf, folds, path },
          weights,
          plan,
        );
        if (isSolved) return yield* small.records();
      }
      cache.uses = path.length * folds.length;
      let solver: Solver | undefined;
      // For each fold, its last two solutions, the later first.
      let earlier: EarlierSolution[][] = [];
      // For each fold, a fit that holds for every larger cost too.
      let settled: (SolvedFit | undefined)[] = [];
      let neighbour: (Neighbour & { point: number }) | undefined;
      for (const [point, fold, isFirst] of turnsOf(path.length, folds, !!plan.basis)) {
        if (isFirst) [earlier, settled, neighbour] = [[], [], undefined];
        const known = point > 0 && differInCost(path[point - 1], path[point]) && settled[fold];
        if (known) {
          const equivalent = known.equivalent * path[point - 1].cost / path[point].cost;
          const fit = settled[fold] = {
            ...known,
            point,
            equivalent,
            iterations: 0,
            isRepeat: true,
          };
          yield (record) => writeFit(fit, record);
          continue;
        }
        const sample = sampleOf(ids, boundary, foldOf, folds[fold], targets, weights);
        const program = formulation.program(sample, path[point]);
        const start = warmStart(program, path[point], earlier[fold] ??= []) ??
          (neighbour?.point === point ? foldStart(program, neighbour) : undefined);
        const maxIterations = plan.maxIterations ?? Math.max(5e7, 500 * program.value.length);
        const onGap = progressFromGaps(tolerance, onProgress);
        if (!solver || (plan.basis && point === 0)) {
          const basis = plan.basis && drawBasis(plan.basis, sample, isClassification(plan.svmType));
          solver = chooseSolver(
            { kernel: plan.kernels[kernel], ids, blocks: plan.blocks?.[task] },
            basis,
          );
        }
        const costWillRise = formulation.scalesWithCost && path[point + 1]?.cost > path[point].cost;
        const settings = { tolerance, shrinking, maxIterations, costWillRise, onGap };
        const solution = yield* solver.solve(program, settings, start);
        const isOptimal = solution.stopReason === "optimal";
        if (point + 1 < path.length && ROUTES.warmStart(formulation.scalesWithCost, isOptimal)) {
          const latest = { point: path[point], value: program.value, products: solution.products };
          earlier[fold] = [latest, ...earlier[fold].slice(0, 1)];
        }
        // This fold was trained on the next one's held-out rows, so no trace of the start may remain.
        if (
          isOptimal && formulation.saturates && !plan.basis && fold + 1 < folds.length &&
          isConvex(plan.kernels[kernel]) && tolerance <= TIGHT * spreadOf(program.linear)
        ) {
          const { coefficients, products } = solution;
          neighbour = {
            point,
            column: program.column,
            coefficients: coefficients.slice(),
            products,
          };
        }
        const conversion = conversionOf(plan.svmType, solution, program, sample);
        const fit = toFit(task, point, fold, solution, program, conversion);
        const isSettled = isOptimal && formulation.saturates && point + 1 < path.length &&
          ROUTES.saturation(boundedCount(program));
        settled[fold] = isSettled ? fit : undefined;
        yield (record) => writeFit(fit, record);
      }
    },
  };
}

/**
 * The order of a task's trainings. A point's folds come together, so that its score is soon known.
 * With a basis, a fold's points do, since each fold has its own basis and so its own solver.
 * `isFirst` marks a new pair of sides, which has no use for earlier solutions.
 */
function* turnsOf(
  points: number,
  folds: readonly TaskFold[],
  hasBasis: boolean,
): Generator<[point: number, fold: number, isFirst: boolean]> {
  for (let first = 0, count = 1; first < folds.length; first += count) {
    for (count = 1; first + count < folds.length; count++) {
      if (folds[first + count].rest?.own !== folds[first].rest?.own) break;
    }
    for (let turn = 0; turn < points * count; turn++) {
      const point = hasBasis ? turn % points : Math.floor(turn / count);
      yield [point, first + (hasBasis ? Math.floor(turn / points) : turn % count), turn === 0];
    }
  }
}

function sampleOf(
  ids: Int32Array,
  boundary: number,
  foldOf: Int32Array | undefined,
  { heldOut, weights: factors, rest }: TaskFold,
  allTargets: Float64Array,
  allWeights: Float64Array,
): Sample {
  const count = ids.length;
  const columns = pooledInts(count);
  const targets = pooledDoubles(count);
  const weights = pooledDoubles(count);
  const { own, ends } = rest ?? { own: 0, ends: [boundary, count] };
  let used = 0;
  const addClass = (k: number): number => {
    for (let column = k > 0 ? ends[k - 1] : 0; column < ends[k]; column++) {
      targets[column] = allTargets[ids[column]];
      weights[column] = allWeights[ids[column]] * factors[k];
      if (weights[column] > 0 && foldOf?.[column] !== heldOut) columns[used++] = column;
    }
    return used;
  };
  const firsts = addClass(own);
  for (let k = 0; k < ends.length; k++) if (k !== own) addClass(k);
  return {
    columns: used < count ? columns.subarray(0, used) : columns,
    boundary: firsts,
    targets,
    weights,
  };
}

/** The gap falls about geometrically: share done = log(widest / gap) / log(widest / tolerance). */
function progressFromGaps(
  tolerance: number,
  onProgress: (share: number) => void,
): (gap: number) => void {
  let widest = 2 * tolerance;
  return (gap) => {
    widest = Math.max(widest, gap);
    onProgress(Math.min(1, Math.log(widest / gap) / Math.log(widest / tolerance)) || 0);
  };
}

function toFit(
  task: number,
  point: number,
  fold: number,
  solution: Solution,
  { column, lower, upper }: Program,
  { scale, rho, equivalent }: Conversion,
): SolvedFit {
  const { onBasis, coefficients: own, products: { values } } = solution;
  const coefficients = onBasis ?? own;
  let supportVectors = 0;
  let boundedSupportVectors = 0;
  for (let v = 0; v < column.length; v++) {
    const b = coefficients[column[v]];
    if (b !== 0 && (b === lower[v] || b === upper[v])) boundedSupportVectors++;
  }
  const decisions = pooledDoubles(values.length);
  for (let k = 0; k < values.length; k++) {
    if (coefficients[k] !== 0) supportVectors++;
    coefficients[k] *= scale;
    decisions[k] = scale * values[k] - rho;
  }
  return {
    task,
    point,
    fold,
    rho,
    objective: solution.objective * scale * scale,
    iterations: solution.iterations,
    stopReason: solution.stopReason,
    equivalent,
    supportVectors,
    boundedSupportVectors,
    isRepeat: false,
    coefficients,
    decisions,
  };
}
