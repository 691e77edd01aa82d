import { sequence, sum } from "../common/arrays.ts";
import type { Steps } from "../common/steps.ts";
import { runBatch } from "../compute/batch.ts";
import type { Engine } from "../compute/engine.ts";
import { type Arena, storeDoubles, storeInts } from "../compute/heap.ts";
import { Job } from "../compute/job.ts";
import {
  type DataProfile,
  type Kernel,
  type KernelFunction,
  planKernel,
  profileRows,
  tableKernel,
} from "../compute/kernel.ts";
import { BATCH_ROWS, DISTANCE, GAUSSIAN, IDENTITY } from "../compute/records.ts";
import { bindKernel, padded, Side } from "../compute/side.ts";
import { type StoredRows, storeRows, tableRows } from "../compute/stored_rows.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { Solver } from "../solver/solver.ts";
import type { Settings } from "./options.ts";
import { forEachKernelRow, trainingSerials } from "./precomputed.ts";
import { sharedEngine } from "./shared_engine.ts";
import type { SvmProblem } from "./svm_problem.ts";
import {
  type Fit,
  type LaneMemory,
  type Plan,
  readFit,
  recordLength,
  type RowSet,
  type Task,
} from "./task.ts";
import { trainingLane } from "./training_lane.ts";

const MB = 2 ** 20;
/** From this many rows, threads do better to share one training and its whole cache. */
export const LARGE_SET = 16_000;
/** A table of all distances pays from this many kernels on, if a value costs so many nanoseconds. */
const TABLE_KERNELS = 3;
const TABLE_COST = 3;
/** Address space left for predictions and other trainings. */
const SPARE_BYTES = 256 * MB;

/** A problem's data in the heap, on which batches of trainings run. `close` it when done. */
export class Session {
  readonly #engine: Engine = sharedEngine();
  readonly #arena: Arena = this.#engine.arena();
  readonly #problem: SvmProblem;
  readonly #settings: Settings;
  #data!: StoredRows;
  #cacheBytes: number;

  constructor(problem: SvmProblem, settings: Settings) {
    this.#problem = problem;
    this.#settings = settings;
    this.#cacheBytes = settings.cacheSize * MB;
  }

  close(): void {
    this.#arena.release();
  }

  /** `foldOf` has an entry for each of `rows`. */
  storeSet(rows: Int32Array, boundary: number, foldOf?: Int32Array): RowSet {
    const folds = foldOf ? storeInts(this.#arena, foldOf) : 0;
    return { rows: storeInts(this.#arena, rows), count: rows.length, boundary, foldOf: folds };
  }

  /** Stores the data, and decides how to compute each kernel on it. */
  *load(functions: readonly KernelFunction[]): Steps<Kernel[]> {
    const { x } = this.#problem, arena = this.#arena;
    if (this.#settings.kernelType === "precomputed") return [this.#loadPrecomputed(functions[0])];
    const features = FeatureSet.of(x);
    this.#data = storeRows(arena, x, features);
    yield;
    const profile = profileRows(arena, this.#data, features.features.length);
    const kernels = functions.map((kernel) => planKernel(profile, kernel));
    const tableBytes = 8 * x.length * padded(x.length);
    const sharesTable = kernels.length >= TABLE_KERNELS && kernels[0].cost > TABLE_COST &&
      tableBytes <= Math.min(this.#cacheBytes / 2, 1000 * MB);
    if (!sharesTable) return kernels;
    this.#cacheBytes -= tableBytes;
    // The largest gamma asks most of the distances.
    const strictest = kernels.reduce((a, b) => b.gamma > a.gamma ? b : a);
    const table = yield* this.#fillTable(profile, strictest);
    return functions.map((kernel) => tableKernel(kernel, table, padded(x.length), profile.radius));
  }

  #loadPrecomputed(kernel: KernelFunction): Kernel {
    const { x } = this.#problem, count = x.length, serials = trainingSerials(x);
    const table = this.#arena.allocate(8 * count * count), { f64 } = this.#arena.heap;
    let largest = 0;
    forEachKernelRow(x, serials, 0, count, (row, values) => {
      f64.set(values, table / 8 + row * count);
      for (let k = 0; k < count; k++) largest = Math.max(largest, Math.abs(values[k]));
    });
    this.#data = tableRows(count);
    return tableKernel(kernel, table, count, largest);
  }

  /** Computes the distances or dot products of all pairs of rows, which every kernel then reads. */
  *#fillTable({ rows: data }: DataProfile, like: Kernel): Steps<number> {
    const { count } = data,
      stride = 8 * padded(count),
      table = this.#arena.allocate(count * stride);
    const crew = this.#engine.crew(this.#settings.threads, 2 * count * count * like.cost);
    const { routines } = crew.thread, arena = this.#engine.arena();
    try {
      const kernel = bindKernel(arena, {
        ...like,
        shape: like.shape === GAUSSIAN ? DISTANCE : IDENTITY,
      }, 8);
      const all = sequence(count), job = new Job(arena, kernel, 0);
      const columns = new Side(arena, kernel, data, count, "columns").load(routines, all);
      const rows = new Side(arena, kernel, data, BATCH_ROWS, "rows");
      for (let from = 0; from < count; from += BATCH_ROWS) {
        const batch = all.subarray(from, from + BATCH_ROWS);
        batch.forEach((row, k) => job.place(k, table + row * stride));
        yield* job.run(crew, rows.load(routines, batch), columns);
        yield;
      }
      return table;
    } finally {
      arena.release();
    }
  }

  /** Runs the tasks. Fits arrive in no fixed order; `onProgress` hears the share that is done. */
  *run(
    kernels: Kernel[],
    tasks: Task[],
    receive: (fit: Fit) => Steps | void,
    onProgress: (share: number) => void,
  ): Steps {
    if (tasks.length === 0) return;
    const arena = this.#arena, { y, weights } = this.#problem;
    const { svmType, tolerance, shrinking, maxIterations, threads } = this.#settings;
    const fitsOf = (task: Task): number => task.steps.length * task.variants.length;
    const work = sum(
      tasks.map((task) => estimateWork(task.count, kernels[task.kernel].cost, fitsOf(task))),
    );
    const crew = this.#engine.crew(threads, work);
    const largest = tasks.reduce((most, task) => Math.max(most, task.count), 0);
    const plan: Plan = {
      svmType,
      tolerance,
      shrinking,
      maxIterations,
      data: this.#data,
      targets: storeDoubles(arena, y),
      weights: storeDoubles(arena, weights ?? new Float64Array(y.length).fill(1)),
      kernels,
      tasks,
      threads: crew.size,
      lanes: this.#allocateLanes(
        kernels,
        largest,
        largest >= LARGE_SET ? 1 : Math.min(crew.size, tasks.length),
      ),
    };
    const total = sum(tasks.map(fitsOf));
    let done = 0;
    yield* runBatch(crew.thread, arena, {
      plan,
      tasks: tasks.length,
      lanes: plan.lanes.length,
      recordLength: recordLength(largest),
      makeLane: (thread) =>
        trainingLane(thread, plan, (share) => onProgress((done + share) / total)),
      *receive(record): Steps {
        yield* receive(readFit(record, tasks)) ?? [];
        onProgress(++done / total);
      },
    });
  }

  /** Where memory is short, there are fewer lanes and smaller caches. */
  #allocateLanes(kernels: readonly Kernel[], rows: number, wanted: number): LaneMemory[] {
    const arena = this.#arena, { allocator } = this.#engine;
    const stackBytes = Math.max(
      ...kernels.map((kernel) => Solver.byteLength(kernel, this.#data, rows)),
    );
    const stacks = [arena.allocate(stackBytes)];
    while (stacks.length < wanted && allocator.largestFree > stackBytes + 2 * SPARE_BYTES) {
      stacks.push(arena.allocate(stackBytes));
    }
    // The whole matrix in float64, and its shrunk parts.
    const useful = 1.4 * 8 * padded(rows) ** 2;
    const room = Math.max(allocator.largestFree - SPARE_BYTES, allocator.largestFree / 4);
    let cacheBytes = Math.floor(Math.min(Math.min(this.#cacheBytes, room) / stacks.length, useful));
    return stacks.map((stack) => {
      let cache;
      while ((cache = arena.tryAllocate(cacheBytes)) === undefined && cacheBytes > 0) {
        cacheBytes = Math.floor(cacheBytes / 2);
      }
      return { stack, stackBytes, cache: cache ?? stack, cacheBytes };
    });
  }
}

/** Nanoseconds, roughly: part of the kernel matrix once, and for each fit a pass over it. */
function estimateWork(rows: number, cost: number, fits: number): number {
  return rows * rows * (cost / 3 + fits / 4) + 2000 * rows * fits;
}
