import { sum } from "../../common/arrays.ts";
import { type Pausable, waitForOthers } from "../../common/pausable.ts";
import type { Engine } from "../../engine/engine.ts";
import type { ThreadGroup } from "../../engine/kernel/job.ts";
import {
  isLinear,
  type Kernel,
  type KernelFunction,
  tableKernel,
} from "../../engine/kernel/kernel.ts";
import { padded } from "../../engine/kernel/packed_rows.ts";
import { type StoredRows, tableRows } from "../../engine/kernel/stored_rows.ts";
import { type Arena, storeDoubles, storeInts } from "../../engine/memory/heap.ts";
import { sharedEngine } from "../../engine/shared_engine.ts";
import { runBatch } from "../../engine/threads/batch.ts";
import type { Settings } from "../../options/options.ts";
import { forEachKernelRow, trainingSerials } from "../../problem/precomputed.ts";
import { type SvmProblem, targetsOf } from "../../problem/svm_problem.ts";
import { solverNeeds } from "../../solver/choose_solver.ts";
import { findDuplicates } from "../../solver/duplicates.ts";
import { isCostly } from "../../solver/whole_matrix.ts";
import { needsBasis, planBasis } from "../vector_budget.ts";
import { keptBytes, LoadedRows } from "./loaded_rows.ts";
import { SmallPair, suitsSmallPair } from "./small_pair.ts";
import {
  Fit,
  type Plan,
  recordLength,
  shareBlocks,
  storeTasks,
  type Task,
  type ThreadMemory,
} from "./task.ts";
import { taskSolver } from "./task_solver.ts";

const MB = 2 ** 20;
/** From this many rows, threads do better to share one training and its whole cache. */
export const LARGE_SET = 16_000;
/** Tasks are stored and run in batches of at most this many, or with about this many rows in all. */
const BATCH_TASKS = 2000;
const BATCH_ROW_NUMBERS = 16e6;
/** Address space left for predictions and other trainings. */
const SPARE_BYTES = 256 * MB;

/** A linear fit takes about as long as LINEAR_PASSES * rows kernel values. */
const LINEAR_PASSES = 500;
/** Nanoseconds before a training's pace is believed. Until then, much of it is compiling. */
const FIRST_LOOK = 250e6;
/** At a large cost, the work can be HARD_FACTOR * its estimate. */
const HARD_FACTOR = 30;

/** A generous guess at what a training takes of the heap, besides its cache. */
const BYTES_A_VALUE = 60;
const BYTES_A_ROW = 200;
const FIXED_BYTES = 16 * MB;

/** A problem's data in the heap, on which trainings run. `close` it when done. */
export class TaskRunner {
  readonly #engine: Engine = sharedEngine();
  readonly #arena: Arena = this.#engine.arena();
  readonly #problem: SvmProblem;
  readonly #settings: Settings;
  #data!: StoredRows;
  #loaded?: LoadedRows;
  #cacheBytes: number;
  #promisedBytes = 0;

  constructor(problem: SvmProblem, settings: Settings) {
    this.#problem = problem;
    this.#settings = settings;
    this.#cacheBytes = settings.cacheSize * MB;
  }

  close(): void {
    this.#loaded?.release();
    this.#arena.release();
    this.#engine.promisedBytes -= this.#promisedBytes;
  }

  /** Asynchronous trainings take turns where the heap cannot hold them all. */
  *#waitForRoom(): Pausable {
    const engine = this.#engine;
    const { x } = this.#problem;
    const cache = Math.min(this.#cacheBytes, usefulCacheBytes(x.length) * engine.threadLimit);
    const bytes = cache + BYTES_A_VALUE * x.nnz + BYTES_A_ROW * x.length + FIXED_BYTES;
    const room = engine.allocator.capacity * 3 / 4;
    yield* waitForOthers(() => engine.promisedBytes === 0 || engine.promisedBytes + bytes <= room);
    engine.promisedBytes += this.#promisedBytes = Math.ceil(bytes);
  }

  /** The rows once they are loaded, and the engine that holds them. */
  get rows(): { data: StoredRows; engine: Engine } {
    return { data: this.#data, engine: this.#engine };
  }

  /** Stores the data, and decides how to compute each kernel on it. A search gives its `costs`. */
  *load(functions: readonly KernelFunction[], costs?: readonly number[]): Pausable<Kernel[]> {
    yield* this.#waitForRoom();
    const settings = this.#settings;
    const { x } = this.#problem;
    if (settings.kernelType === "precomputed") return [this.#loadPrecomputed(functions[0])];
    const isExact = !needsBasis(settings, x.length);
    this.#loaded = LoadedRows.of(
      this.#engine,
      this.#problem,
      settings,
      isExact && costs !== undefined,
    );
    this.#data = this.#loaded.data;
    yield;
    const kernels = yield* this.#loaded.kernels(functions, costs ?? []);
    this.#cacheBytes = Math.max(this.#cacheBytes / 2, this.#cacheBytes - keptBytes());
    return kernels;
  }

  #loadPrecomputed(kernel: KernelFunction): Kernel {
    const { x } = this.#problem;
    const count = x.length;
    const serials = trainingSerials(x);
    const table = this.#arena.allocate(8 * count * count);
    const { f64 } = this.#arena.heap;
    let largest = 0;
    forEachKernelRow(x, serials, 0, count, (row, values) => {
      f64.set(values, table / 8 + row * count);
      for (let k = 0; k < count; k++) largest = Math.max(largest, Math.abs(values[k]));
    });
    this.#data = tableRows(count);
    return tableKernel(kernel, table, count, largest);
  }

  /**
   * Runs tasks, which are made as they are needed. Their fits, about `fits` in all, arrive in no fixed order;
   * `onProgress` hears the share that is done.
   */
  *run(
    kernels: Kernel[],
    tasks: Iterable<Task>,
    fits: number,
    onProgress: (share: number) => void,
  ): Pausable {
    const { weights } = this.#problem;
    const y = targetsOf(this.#problem, this.#settings);
    const { svmType, tolerance, shrinking, maxIterations } = this.#settings;
    const basis = needsBasis(this.#settings, y.length) ? planBasis(this.#settings, y) : undefined;
    const duplicates = basis ? undefined : findDuplicates(this.#arena.heap, this.#data, y);
    const common = {
      svmType,
      tolerance,
      shrinking,
      maxIterations,
      data: this.#data,
      targets: storeDoubles(this.#arena, y),
      weights: storeDoubles(this.#arena, weights ?? new Float64Array(y.length).fill(1)),
      kernels,
      basis,
      duplicates: duplicates && storeInts(this.#arena, duplicates),
    };
    const recruit = this.#recruiter();
    let done = 0;
    for (const batch of inBatches(tasks)) {
      const arena = this.#engine.arena();
      const own = sum(batch.map(fitsOf));
      try {
        yield* this.#runBatch(
          arena,
          common,
          batch,
          fits / own,
          (count) => {
            recruit((done + count) / fits);
            onProgress((done + count) / fits);
          },
        );
      } finally {
        arena.release();
      }
      done += own;
    }
  }

  /** Takes the share that is done, and starts more workers if the work turns out to be long. */
  #recruiter(): (share: number) => void {
    const start = performance.now();
    let nextLook = FIRST_LOOK;
    return (share) => {
      const elapsed = 1e6 * (performance.now() - start);
      if (elapsed < nextLook) return;
      nextLook = 1.5 * elapsed;
      this.#engine.threadGroup(
        this.#settings.threads,
        elapsed * Math.max(0, Math.min(1, 1 / share - 1)),
      );
    };
  }

  /**
   * `batches` is about how many such batches there are. `onProgress` hears how many fits are done.
   */
  *#runBatch(
    arena: Arena,
    common: Omit<Plan, "foldLists" | "paths" | "tasks" | "threads" | "memories" | `small${string}`>,
    tasks: readonly Task[],
    batches: number,
    onProgress: (share: number) => void,
  ): Pausable {
    const { kernels } = common;
    const work = sum(
      tasks.map((task) => estimateWork(task.rows.length, kernels[task.kernel], fitsOf(task))),
    );
    const threadGroup = this.#engine.threadGroup(this.#settings.threads, work * batches);
    const largest = tasks.reduce((most, task) => Math.max(most, task.rows.length), 0);
    const likely = Math.max(
      this.#engine.threadCount,
      this.#engine.threadsWorth(HARD_FACTOR * work * batches),
    );
    // A linear kernel has no cache, and each of one-vs-rest's many trainings has all rows.
    const sharesOne = largest >= LARGE_SET && !(tasks[0].folds[0]?.rest && kernels.every(isLinear));
    const solvers = sharesOne ? 1 : Math.min(threadGroup.size, tasks.length, likely);
    // Shared blocks serve only solvers whose caches hold a whole float32 matrix, and a part of it.
    const spare = this.#cacheBytes - solvers * usefulCacheBytes(largest) / 2;
    const [blocks, sharedBytes = 0] =
      !common.basis && kernels.every((own) => isCostly(own) && !own.tables?.[4])
        ? shareBlocks(arena, tasks, Math.min(spare, this.#engine.allocator.largestFree / 4))
        : [];
    const cacheBytes = this.#cacheBytes - sharedBytes;
    const smallRows = tasks.filter(({ rows, path, folds }) =>
      suitsSmallPair(common, rows.length, path.length, folds)
    )
      .reduce((most, { rows }) => Math.max(most, rows.length), 0);
    const smallBytes = smallRows &&
      SmallPair.byteLength(threadGroup, kernels, this.#data, smallRows);
    const own = { ...common, smallBytes, smallRows };
    const plan: Plan = {
      ...own,
      blocks,
      ...storeTasks(arena, tasks),
      threads: threadGroup.size,
      memories: this.#allocateThreads(arena, threadGroup, own, largest, solvers, cacheBytes),
    };
    let done = 0;
    const fit = new Fit();
    yield* runBatch(threadGroup.thread, arena, {
      plan,
      tasks: tasks.length,
      threads: plan.memories.length,
      recordLength: recordLength(largest),
      makeSolver: (thread) => taskSolver(thread, plan, (share) => onProgress(done + share)),
      *receive(record): Pausable {
        for (fit.open(record); fit.next(); done++) {
          const work = tasks[fit.task].receive(fit);
          if (work) yield* work;
        }
        onProgress(done);
      },
    });
  }

  /** Where memory is short, fewer threads take tasks, with smaller caches. */
  #allocateThreads(
    arena: Arena,
    threadGroup: ThreadGroup,
    { kernels, basis, smallBytes }: Pick<Plan, "kernels" | "basis" | "smallBytes">,
    rows: number,
    wanted: number,
    allCacheBytes: number,
  ): ThreadMemory[] {
    const { allocator } = this.#engine;
    const data = this.#data;
    const { cachedRows, ...needs } = solverNeeds(threadGroup, kernels, data, rows, basis?.size);
    const stackBytes = needs.stackBytes + smallBytes;
    const stacks = [arena.allocate(stackBytes)];
    while (stacks.length < wanted && allocator.largestFree > stackBytes + 2 * SPARE_BYTES) {
      stacks.push(arena.allocate(stackBytes));
    }
    const useful = usefulCacheBytes(cachedRows);
    const room = Math.max(allocator.largestFree - SPARE_BYTES, allocator.largestFree / 4);
    let cacheBytes = Math.floor(Math.min(Math.min(allCacheBytes, room) / stacks.length, useful));
    return stacks.map((stack) => {
      let cache;
      while ((cache = arena.tryAllocate(cacheBytes)) === undefined && cacheBytes > 0) {
        cacheBytes = Math.floor(cacheBytes / 2);
      }
      return { rows, stack, stackBytes, cache: cache ?? stack, cacheBytes };
    });
  }
}

function fitsOf({ path, folds }: Task): number {
  return path.length * folds.length;
}

function* inBatches(tasks: Iterable<Task>): Generator<Task[]> {
  let batch: Task[] = [];
  let rows = 0;
  for (const task of tasks) {
    if (task.rows !== batch.at(-1)?.rows) rows += task.rows.length;
    if (batch.push(task) < BATCH_TASKS && rows < BATCH_ROW_NUMBERS) continue;
    yield batch;
    batch = [];
    rows = 0;
  }
  if (batch.length > 0) yield batch;
}

/** The whole matrix in float64, and its shrunk parts. */
function usefulCacheBytes(rows: number): number {
  return 1.4 * 8 * padded(rows) ** 2;
}

/** Nanoseconds, roughly: part of the kernel matrix once, and for each fit a pass over it. */
function estimateWork(rows: number, kernel: Kernel, fits: number): number {
  if (isLinear(kernel)) return LINEAR_PASSES * rows * kernel.cost * fits;
  return rows * rows * (kernel.cost / 3 + fits / 4) + 2000 * rows * fits;
}
