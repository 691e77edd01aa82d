import type { Lane } from "../compute/batch.ts";
import { type Heap, Stack } from "../compute/heap.ts";
import type { Thread } from "../compute/thread.ts";
import type { Program } from "../solver/program.ts";
import { type Products, type Solution, Solver } from "../solver/solver.ts";
import { FORMULATIONS, type Reading, type Regularization, type Sample } from "./formulations.ts";
import { type Fit, type Plan, type Task, type Variant, writeFit } from "./task.ts";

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
  const { heap } = thread, memory = plan.lanes[thread.index], { tolerance, shrinking } = plan;
  const formulation = FORMULATIONS[plan.svmType], crew = { thread, size: plan.threads };
  const touched = { end: memory.cache + FREE_CACHE_BYTES };
  const cache = { address: memory.cache, bytes: memory.cacheBytes, touched };
  return {
    *run(index): ReturnType<Lane["run"]> {
      const task = plan.tasks[index], ids = heap.ints(task.rows, task.count);
      const stack = new Stack(heap, memory.stack, memory.stackBytes);
      const solver = new Solver({ crew, stack, cache }, plan.data, plan.kernels[task.kernel], ids);
      const carried: Carried[] = [];
      for (const [step, parameters] of task.steps.entries()) {
        for (let variant = 0; variant < task.variants.length; variant++) {
          const sample = sampleOf(heap, plan, task, task.variants[variant]);
          const program = formulation.program(sample, parameters);
          const last = formulation.scalesWithCost ? carried[variant] : undefined;
          const start = last && warmStart(program, parameters, last);
          const maxIterations = plan.maxIterations ?? Math.max(5e7, 500 * program.value.length);
          const settings = { tolerance, shrinking, maxIterations, onProgress };
          const solution = yield* solver.solve(program, settings, start);
          if (step + 1 < task.steps.length && solution.converged) {
            carried[variant] = {
              step: parameters,
              value: program.value,
              products: solution.products,
            };
          }
          const fit = toFit(solution, program, formulation.read(solution, program));
          yield (record) => writeFit({ ...fit, task: index, step, variant }, record);
        }
      }
    },
  };
}

function sampleOf(
  heap: Heap,
  plan: Plan,
  task: Task,
  { heldOut, weights: factors }: Variant,
): Sample {
  const { count, boundary } = task, ids = heap.ints(task.rows, count);
  const allTargets = heap.doubles(plan.targets, plan.data.count);
  const allWeights = heap.doubles(plan.weights, plan.data.count);
  const foldOf = heap.ints(task.foldOf, heldOut < 0 ? 0 : count);
  const columns = new Int32Array(count);
  const targets = new Float64Array(count), weights = new Float64Array(count);
  let used = 0;
  for (let column = 0; column < count; column++) {
    targets[column] = allTargets[ids[column]];
    weights[column] = allWeights[ids[column]] * factors[column < boundary ? 0 : 1];
    if (weights[column] > 0 && (heldOut < 0 || foldOf[column] !== heldOut)) {
      columns[used++] = column;
    }
  }
  return { columns: columns.subarray(0, used), boundary, targets, weights };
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
  for (let k = 0; k < values.length; k++) values[k] *= ratio;
  return { values, precision };
}

function toFit(
  solution: Solution,
  { column, lower, upper }: Program,
  { scale, rho, equivalent }: Reading,
): Omit<Fit, "task" | "step" | "variant"> {
  const { coefficients, products: { values } } = solution;
  let supportVectors = 0, boundedSupportVectors = 0;
  for (let v = 0; v < column.length; v++) {
    const b = coefficients[column[v]];
    if (b !== 0 && (b === lower[v] || b === upper[v])) boundedSupportVectors++;
  }
  const decisions = new Float64Array(values.length);
  for (let k = 0; k < values.length; k++) {
    if (coefficients[k] !== 0) supportVectors++;
    coefficients[k] *= scale;
    decisions[k] = scale * values[k] - rho;
  }
  return {
    rho,
    objective: solution.objective * scale * scale,
    iterations: solution.iterations,
    converged: solution.converged ? 1 : 0,
    equivalent,
    supportVectors,
    boundedSupportVectors,
    coefficients,
    decisions,
  };
}
