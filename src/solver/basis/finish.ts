/** Hands the few variables that coordinate descent is slow to settle to the general solver. @module */
import { sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import { DENSE, POLYNOMIAL } from "../../engine/kernel/records.ts";
import { denseValues, reserveRows } from "../../engine/kernel/stored_rows.ts";
import type { Stack } from "../../engine/memory/heap.ts";
import type { Sweeps } from "../linear/coordinate_descent.ts";
import type { DenseRows } from "../linear/linear_rows.ts";
import { type Program, restrict } from "../program.ts";
import { Solver } from "../solver.ts";
import { solverBytes } from "../solver_state.ts";
import type { Resources } from "../workspace.ts";

export const MOST_TO_FINISH = 2500;

/** The dot product. As a polynomial of degree 1, it gets its rows cached. */
function dotKernel(features: number, largest: number): Kernel {
  const shape = { shape: POLYNOMIAL, degree: 1, gamma: 1, coef0: 0 };
  return {
    ...shape,
    method: DENSE,
    features,
    counts: false,
    data: 0,
    cost: 0.06 * features,
    error: 4e-7 * largest,
    largest,
  };
}

/** Takes of the stack what `finish` will, for `count` variables. */
export function reserveFinish(
  threadGroup: ThreadGroup,
  stack: Stack,
  count: number,
  width: number,
): void {
  const data = reserveRows(stack, count, count * width);
  stack.allocate(solverBytes(threadGroup, dotKernel(width, 1), data, count));
}

/** Solves for the `active` variables, which are sorted, while the others stay. */
export function* finish(
  resources: Resources,
  rows: DenseRows,
  program: Program,
  active: Int32Array,
  sweeps: Sweeps,
  tolerance: number,
): Pausable {
  const { stack } = resources;
  const { column, lower, upper, value, split } = program;
  const { levels, excesses } = sweeps;
  const move = (v: number, to: number): void => {
    rows.add(column[v], to - value[v]);
    excesses[v < split ? 0 : 1] += to - value[v];
    value[v] = to;
  };
  // The general solver keeps each group's sum, so that is put right first.
  for (const v of active) {
    move(v, Math.min(upper[v], Math.max(lower[v], value[v] - excesses[v < split ? 0 : 1])));
  }

  const top = stack.top;
  const width = rows.weights.length;
  const data = reserveRows(stack, active.length, active.length * width);
  const features = denseValues(stack.heap, data, active.length, width);
  // Its variables are the changes.
  const part = restrict(program, active);
  let largest = 0;
  active.forEach((v, k) => {
    features.set(rows.features.subarray(column[v] * width, (column[v] + 1) * width), k * width);
    largest = Math.max(largest, rows.squaredLength(column[v]));
    part.linear[k] += rows.dot(column[v]);
    part.lower[k] -= value[v];
    part.upper[k] -= value[v];
    part.value[k] = 0;
  });
  const solver = new Solver(resources, data, dotKernel(width, largest), sequence(active.length));
  const maxIterations = sweeps.maxVisits - sweeps.visits;
  const solution = yield* solver.solve(part, {
    tolerance,
    maxIterations,
    shrinking: true,
    onProgress(): void {},
  });
  stack.top = top;
  sweeps.visits += solution.iterations;
  solution.levels.forEach((level, k) =>
    Number.isFinite(level) && (levels[part.split > 0 ? k : 1] = level)
  );
  active.forEach((v, k) => {
    const change = part.value[k];
    move(
      v,
      change === part.upper[k] ? upper[v] : change === part.lower[k] ? lower[v] : value[v] + change,
    );
  });
}
