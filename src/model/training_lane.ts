import { pooledDoubles, pooledInts } from "../common/pool.ts";
import type { Lane } from "../compute/batch.ts";
import { Stack } from "../compute/heap.ts";
import type { Thread } from "../compute/thread.ts";
import type { Program } from "../solver/program.ts";
import { SMALL_ROWS, SmallSolver } from "../solver/small_solver.ts";
import { type Products, type Solution, Solver } from "../solver/solver.ts";
import {
  FORMULATIONS,
  type Reading,
  readSolution,
  type Regularization,
  type Sample,
} from "./formulations.ts";
import { type Fit, type Plan, type Variant, writeFit } from "./task.ts";

/** So much cache is filled without asking whether the rows will be used again. */
const FREE_CACHE_BYTES = 4 << 20;

/** A solution to start the next step from. */
interface Carried {
  step: Regularization;
  value: Float64Array;
  products: Products;
}

/** Does a plan's tasks on one thread. `onProgress` hears how far the current training is. */
export function trainingLane(
  thread: Thread,
  plan: Plan,
  onProgress: (share: number) => void = () => {},
): Lane {
  const { heap } = thread;
  const { tolerance, shrinking, data } = plan;
  const memory = plan.lanes[thread.index];
  const formulation = FORMULATIONS[plan.svmType];
  const crew = { thread, size: plan.threads };
  const touched = { end: memory.cache + FREE_CACHE_BYTES };
  const cache = { address: memory.cache, bytes: memory.cacheBytes, touched };
  const stack = new Stack(heap, memory.stack, memory.stackBytes);
  const targets = heap.doubles(plan.targets, data.count);
  const weights = heap.doubles(plan.weights, data.count);
  /** It serves every small task with its kernel, until a general solver takes over the stack. */
  let small: { kernel: number; solver: SmallSolver } | undefined;
  return {
    *run(task): ReturnType<Lane["run"]> {
      const [rows, count, boundary, folds, kernel, variantList, stepList] = plan.tasks[task];
      const variants = plan.variants[variantList];
      const steps = plan.steps[stepList];
      const ids = heap.ints(rows, count);
      const foldOf = folds === 0 ? undefined : heap.ints(folds, count);
      stack.top = memory.stack;
      const solver = new Solver({ crew, stack, cache }, data, plan.kernels[kernel], ids);
      if (count > SMALL_ROWS) small = undefined;
      else if (small?.kernel !== kernel) {
        small = {
          kernel,
          solver: new SmallSolver(crew, stack, data, plan.kernels[kernel], memory.rows),
        };
      }
      const carried: Carried[] = [];
      for (let step = 0; step < steps.length; step++) {
        for (let variant = 0; variant < variants.length; variant++) {
          const sample = sampleOf(ids, boundary, foldOf, variants[variant], targets, weights);
          const program = formulation.program(sample, steps[step]);
          const last = formulation.scalesWithCost ? carried[variant] : undefined;
          const start = last && warmStart(program, steps[step], last);
          const maxIterations = plan.maxIterations ?? Math.max(5e7, 500 * program.value.length);
          const settings = { tolerance, shrinking, maxIterations, onProgress };
          let solution = small && (yield* small.solver.solve(program, ids, settings));
          if (!solution) {
            small = undefined;
            solution = yield* solver.solve(program, settings, start);
          }
          if (step + 1 < steps.length && solution.stopReason === "optimal") {
            carried[variant] = {
              step: steps[step],
              value: program.value,
              products: solution.products,
            };
          }
          const fit = toFit(
            task,
            step,
            variant,
            solution,
            program,
            readSolution(plan.svmType, solution, program),
          );
          yield (record) => writeFit(fit, record);
        }
      }
    },
  };
}

function sampleOf(
  ids: Int32Array,
  boundary: number,
  foldOf: Int32Array | undefined,
  { heldOut, weights: factors }: Variant,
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

/** Scales the last solution up to the new cost. It stays feasible, and its products scale with it. */
function warmStart(program: Program, step: Regularization, last: Carried): Products | undefined {
  if (step.nu !== last.step.nu || step.epsilon !== last.step.epsilon) return undefined;
  const ratio = step.cost / last.step.cost, { lower, upper, value } = program;
  for (let v = 0; v < value.length; v++) {
    const scaled = ratio * last.value[v], bound = scaled > 0 ? upper[v] : lower[v];
    // A value on its bound must land on the new bound exactly.
    value[v] = Math.abs(scaled) >= Math.abs(bound) * (1 - 1e-14) ? bound : scaled;
  }
  const { values, precision } = last.products;
  return { values: values.map((product) => ratio * product), precision };
}

function toFit(
  task: number,
  step: number,
  variant: number,
  solution: Solution,
  { column, lower, upper }: Program,
  { scale, rho, equivalent }: Reading,
): Fit {
  const { coefficients, products: { values } } = solution;
  let supportVectors = 0, boundedSupportVectors = 0;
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
    step,
    variant,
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
