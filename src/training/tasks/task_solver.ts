import { pooledDoubles, pooledInts } from "../../common/pool.ts";
import { Stack } from "../../engine/memory/heap.ts";
import type { TaskSolver } from "../../engine/threads/batch.ts";
import type { Thread } from "../../engine/threads/thread.ts";
import { isClassification } from "../../options/svm_types.ts";
import { BasisSolver } from "../../solver/basis/basis_solver.ts";
import { LEAST_ROWS_TO_MERGE, MergingSolver } from "../../solver/duplicates.ts";
import type { Program } from "../../solver/program.ts";
import { SMALL_ROWS, SmallSolver } from "../../solver/small_solver.ts";
import { type Solution, Solver } from "../../solver/solver.ts";
import { type Conversion, conversionOf, FORMULATIONS, type Sample } from "../formulations.ts";
import { drawBasis } from "../vector_budget.ts";
import { type Fit, type Plan, type TaskFold, writeFit } from "./task.ts";
import { type EarlierSolution, warmStart } from "./warm_start.ts";

/** So much cache is filled without asking whether the rows will be used again. */
const FREE_CACHE_BYTES = 4 << 20;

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
  const resources = { threadGroup, stack, cache };
  const targets = heap.doubles(plan.targets, data.count);
  const weights = heap.doubles(plan.weights, data.count);
  /** It serves every small task with its kernel, until a general solver takes over the stack. */
  let small: { kernel: number; solver: SmallSolver } | undefined;

  function solverFor(ids: Int32Array, kernel: number): Solver | BasisSolver | MergingSolver {
    stack.top = memory.stack;
    const exact = (rows: Int32Array): Solver =>
      new Solver(resources, data, plan.kernels[kernel], rows);
    const solver = plan.basis
      ? new BasisSolver(resources, data, plan.kernels[kernel], ids)
      : plan.duplicates && ids.length >= LEAST_ROWS_TO_MERGE
      ? new MergingSolver(ids, heap.ints(plan.duplicates, data.count), exact)
      : exact(ids);
    if (plan.basis || ids.length > SMALL_ROWS) small = undefined;
    else if (small?.kernel !== kernel) {
      small = {
        kernel,
        solver: new SmallSolver(threadGroup, stack, data, plan.kernels[kernel], memory.rows),
      };
    }
    return solver;
  }

  return {
    *run(task): ReturnType<TaskSolver["run"]> {
      const [rows, count, boundary, foldAddress, kernel, foldList, pathList] = plan.tasks[task];
      const folds = plan.foldLists[foldList];
      const path = plan.paths[pathList];
      const ids = heap.ints(rows, count);
      const foldOf = foldAddress === 0 ? undefined : heap.ints(foldAddress, count);
      cache.uses = path.length * folds.length;
      const solver = solverFor(ids, kernel);
      // For each fold, its last two solutions, the later first.
      const earlier = folds.map((): EarlierSolution[] => []);
      for (let turn = 0; turn < path.length * folds.length; turn++) {
        // A point's folds come together, so that its score is soon known. But each fold has a basis of its own.
        const point = plan.basis ? turn % path.length : Math.floor(turn / folds.length);
        const fold = plan.basis ? Math.floor(turn / path.length) : turn % folds.length;
        const sample = sampleOf(ids, boundary, foldOf, folds[fold], targets, weights);
        const program = formulation.program(sample, path[point]);
        const start = warmStart(program, path[point], earlier[fold]);
        const maxIterations = plan.maxIterations ?? Math.max(5e7, 500 * program.value.length);
        const settings = { tolerance, shrinking, maxIterations, onProgress };
        if (solver instanceof BasisSolver && point === 0) {
          yield* solver.load(drawBasis(plan.basis!, sample, isClassification(plan.svmType)));
        }
        let solution = small && (yield* small.solver.solve(program, ids, settings));
        if (!solution) {
          small = undefined;
          solution = yield* solver.solve(program, settings, start);
        }
        const isOfUse = formulation.scalesWithCost && point + 1 < path.length;
        if (isOfUse && solution.stopReason === "optimal") {
          const latest = { point: path[point], value: program.value, products: solution.products };
          earlier[fold] = [latest, ...earlier[fold].slice(0, 1)];
        }
        const conversion = conversionOf(plan.svmType, solution, program, sample);
        const fit = toFit(task, point, fold, solution, program, conversion);
        yield (record) => writeFit(fit, record);
      }
    },
  };
}

function sampleOf(
  ids: Int32Array,
  boundary: number,
  foldOf: Int32Array | undefined,
  { heldOut, weights: factors }: TaskFold,
  allTargets: Float64Array,
  allWeights: Float64Array,
): Sample {
  const count = ids.length;
  const columns = pooledInts(count);
  const targets = pooledDoubles(count);
  const weights = pooledDoubles(count);
  let used = 0;
  for (let column = 0; column < count; column++) {
    targets[column] = allTargets[ids[column]];
    weights[column] = allWeights[ids[column]] * factors[column < boundary ? 0 : 1];
    if (weights[column] > 0 && foldOf?.[column] !== heldOut) columns[used++] = column;
  }
  return {
    columns: used < count ? columns.subarray(0, used) : columns,
    boundary,
    targets,
    weights,
  };
}

function toFit(
  task: number,
  point: number,
  fold: number,
  solution: Solution,
  { column, lower, upper }: Program,
  { scale, rho, equivalent }: Conversion,
): Fit {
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
    coefficients,
    decisions,
  };
}
