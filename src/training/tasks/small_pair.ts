/**
 * All folds and costs of a C-SVC on a small pair of classes. With hundreds of classes there are
 * millions of such fits, and each takes less time to solve than a program does to set up. So they
 * share one kernel block and one set of arrays, in which a held-out row is a variable with no room.
 * @module
 */
import * as R from "../../solver/subproblem_record.ts";
import { roundUp, sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import type { Kernel } from "../../engine/kernel/kernel.ts";
import { PackedRows } from "../../engine/kernel/packed_rows.ts";
import { SCRATCH_SKEW } from "../../engine/kernel/records.ts";
import type { StoredRows } from "../../engine/kernel/stored_rows.ts";
import { measure } from "../../engine/memory/heap.ts";
import type { TaskSolver } from "../../engine/threads/batch.ts";
import {
  gapOf,
  levelOf,
  objectiveOf,
  type Program,
  snapToBounds,
  survey,
} from "../../solver/program.ts";
import { NEGLIGIBLE_ERROR } from "../../solver/rounding.ts";
import { ROUTES } from "../../solver/routes.ts";
import { plainOptimize } from "../../solver/smo.ts";
import { type Resources, Workspace } from "../../solver/workspace.ts";
import {
  type FitFacts,
  fitLength,
  type Plan,
  recordLength,
  type Task,
  type TaskFold,
  writeFacts,
} from "./task.ts";

/** A harder program, or a task with more fits, is left to the general way. */
const [MAX_STEPS, STEPS_A_ROW] = [2000, 60];
const MOST_FITS = 256;
/** Rounding piles up over the steps, to at most about this share of a gradient's largest term. */
const ROUNDING = 1e-13;
const strideOf = (slots: number): number => 8 * slots + SCRATCH_SKEW;

type Pair = Pick<Task, "boundary" | "foldOf" | "folds" | "path"> & { ids: Int32Array };

export function suitsSmallPair(
  { svmType, basis }: Pick<Plan, "svmType" | "basis">,
  rows: number,
  points: number,
  folds: readonly TaskFold[],
): boolean {
  return svmType === "c_svc" && !basis && !folds[0]?.rest &&
    ROUTES.smallPair(rows, points * folds.length);
}

export class SmallPair {
  readonly kernel: Kernel;
  readonly #work: Workspace;
  readonly #columns: PackedRows;
  readonly #record: number;
  readonly #block: number;
  readonly #variables: number;
  /** By the number of slots. A program's `linear` also holds the sign of each row's class. */
  readonly #programs: (Program & { gradient: Float64Array })[] = [];
  readonly #products: Float64Array;
  readonly #scratch: Float64Array;
  #fits?: Float64Array;
  #length = 0;
  #rows = 0;

  /** `most` is the number of rows in the largest pair. */
  constructor(resources: Omit<Resources, "cache">, kernel: Kernel, most: number) {
    const slots = roundUp(most, R.SUB_PADDING);
    [this.#products, this.#scratch] = [new Float64Array(slots), new Float64Array(slots)];
    const { stack, data } = resources;
    const { heap } = stack;
    this.kernel = kernel;
    this.#work = new Workspace(resources, kernel, 8, slots);
    this.#columns = new PackedRows(stack, this.#work.kernel, data, slots, "columns");
    const record = this.#record = stack.allocate(R.SUB_SIZE);
    heap.setWord(record + R.SUB_BYTES, 8);
    heap.setWord(
      record + R.SUB_BLOCK,
      this.#block = stack.allocate(slots * strideOf(slots)),
    );
    heap.setWord(record + R.SUB_VARIABLES, this.#variables = stack.allocate(4 * 8 * slots));
    heap.setWord(record + R.SUB_WORK, stack.allocate(4 * 8 * slots));
  }

  static byteLength(
    threadGroup: ThreadGroup,
    kernels: readonly Kernel[],
    data: StoredRows,
    most: number,
  ): number {
    const bytesFor = (kernel: Kernel): number =>
      measure((stack) => new SmallPair({ threadGroup, stack, data }, kernel, most));
    return Math.max(...kernels.map(bytesFor));
  }

  #programOf(slots: number): Program & { gradient: Float64Array } {
    const part = (k: number): Float64Array =>
      this.#work.stack.heap.doubles(this.#variables + 8 * k * slots, slots);
    return this.#programs[slots] ??= {
      column: sequence(slots),
      linear: new Float64Array(slots),
      gradient: part(0),
      value: part(1),
      lower: part(2),
      upper: part(3),
      split: slots,
    };
  }

  /** Returns whether it has solved all of the task. `weights` has one for each data row. */
  *solve(task: number, pair: Pair, weights: Float64Array, plan: Plan): Pausable<boolean> {
    const { job, rows, threadGroup, stack: { heap } } = this.#work;
    const { routines } = threadGroup.thread;
    const { ids, folds, path } = pair;
    if (folds.length * path.length > MOST_FITS || !(this.kernel.largest < 1e100)) return false;
    const slots = roundUp(this.#rows = ids.length, R.SUB_PADDING);
    // The slots that only pad repeat the first row.
    for (let slot = 0; slot < slots; slot++) {
      rows.ids[slot] = this.#columns.ids[slot] = ids[slot < ids.length ? slot : 0];
      job.place(slot, this.#block + slot * strideOf(slots));
    }
    yield* job.run(threadGroup, rows.pack(routines, slots), this.#columns.pack(routines, slots));
    heap.setWord(this.#record + R.SUB_STRIDE, strideOf(slots));
    heap.setWord(this.#record + R.SUB_COUNT, slots);
    heap.setWord(this.#record + R.SUB_SPLIT, slots);
    heap.setWord(
      this.#record + R.SUB_MAX_STEPS,
      Math.min(plan.maxIterations ?? Infinity, Math.max(MAX_STEPS, STEPS_A_ROW * slots)),
    );
    heap.setDouble(this.#record + R.SUB_TOLERANCE, plan.tolerance / 2);
    this.#fits ??= new Float64Array(MOST_FITS * fitLength(this.#products.length));
    this.#length = 0;
    return folds.every((_, fold) => this.#solveFold(task, fold, pair, weights, plan.tolerance));
  }

  #solveFold(
    task: number,
    fold: number,
    pair: Pair,
    weights: Float64Array,
    tolerance: number,
  ): boolean {
    const { threadGroup: { thread: { routines } }, stack: { heap } } = this.#work;
    const { ids, boundary, foldOf, path } = pair;
    const { heldOut, weights: factors } = pair.folds[fold];
    const count = ids.length;
    const program = this.#programOf(roundUp(count, R.SUB_PADDING));
    const { linear, gradient, value, lower, upper } = program;
    const [products, fits] = [this.#products, this.#fits!];
    for (let v = 0; v < value.length; v++) {
      products[v] =
        value[v] =
        lower[v] =
        upper[v] =
          0;
      linear[v] = v < boundary ? -1 : 1;
    }
    const fit: FitFacts = {
      task,
      point: 0,
      fold,
      rho: NaN,
      objective: NaN,
      iterations: 0,
      stopReason: "optimal",
      equivalent: NaN,
      supportVectors: 0,
      boundedSupportVectors: 0,
      isRepeat: false,
    };
    for (let point = 0; point < path.length; point++) {
      const { cost } = path[point];
      const ratio = point > 0 ? cost / path[point - 1].cost : 1;
      fit.point = point;
      fit.isRepeat = point > 0 && ratio >= 1 && ROUTES.saturation(fit.boundedSupportVectors);
      if (fit.isRepeat) {
        fit.iterations = 0;
        fit.equivalent /= ratio;
      } else {
        // The solution at the cost before, scaled up, is feasible.
        let range = 0;
        for (let v = 0; v < count; v++) {
          const weight = foldOf?.[v] === heldOut
            ? 0
            : weights[ids[v]] * factors[v < boundary ? 0 : 1];
          const bound = -linear[v] * cost * weight;
          const isBounded = value[v] !== 0 && value[v] === lower[v] + upper[v];
          value[v] = isBounded || Math.abs(ratio * value[v]) > cost * weight
            ? bound
            : ratio * value[v];
          upper[v] = Math.max(0, bound);
          lower[v] = Math.min(0, bound);
          gradient[v] = ratio * products[v] + linear[v];
          range += cost * weight;
        }
        gradient.fill(0, count);
        if (!(ROUNDING * this.kernel.largest * range < NEGLIGIBLE_ERROR * tolerance)) return false;
        fit.iterations = routines.optimize?.(this.#record) ?? plainOptimize(heap, this.#record);
        snapToBounds(program);
        let total = fit.supportVectors = fit.boundedSupportVectors = 0;
        for (let v = 0; v < count; v++) {
          products[v] = gradient[v] - linear[v];
          if (value[v] === 0) continue;
          total += Math.abs(value[v]);
          fit.supportVectors++;
          if (value[v] === lower[v] + upper[v]) fit.boundedSupportVectors++;
        }
        const groups = survey(program, products, this.#scratch);
        if (!(gapOf(groups) < tolerance)) return false;
        fit.rho = levelOf(program, this.#scratch, groups[0]);
        fit.objective = objectiveOf(program, products);
        fit.equivalent = total / range;
      }
      const at = writeFacts(fit, count, fits, this.#length);
      for (let v = 0; v < count; v++) {
        fits[at + v] = value[v];
        fits[at + count + v] = products[v] - fit.rho;
      }
      this.#length = at + 2 * count;
    }
    return true;
  }

  /** Writes the fits of the task that was solved, as many to a record as there is room for. */
  *records(): ReturnType<TaskSolver["run"]> {
    const each = fitLength(this.#rows);
    const step = each * Math.floor((recordLength(0) - 1) / each);
    for (let from = 0; from < this.#length; from += step) {
      const own = this.#fits!.subarray(from, Math.min(from + step, this.#length));
      yield (record) => {
        record[0] = 1 + own.length;
        record.set(own, 1);
      };
    }
  }
}
