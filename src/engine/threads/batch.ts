/**
 * Independent tasks, run side by side: `runBatch` on the main thread, and `serve` on each worker.
 * The plan travels as JSON, and a worker's results come back through a ring of records, all in the
 * heap, since a thread that blocks cannot receive messages.
 * @module
 */
import type { Pausable } from "../../common/pausable.ts";
import { messageOf } from "../../common/text.ts";
import { openBlas } from "../blas_library.ts";
import { Heap, type Space } from "../memory/heap.ts";
import { simdRoutines } from "../routines.ts";
import * as C from "./control.ts";
import { ORPHAN_MS, Thread } from "./thread.ts";

/**
 * Does the tasks of one thread. `run` pauses now and then, and yields a function for each result,
 * which writes it into a record.
 */
export interface TaskSolver {
  run(task: number): Generator<((record: Float64Array) => void) | void, void, void>;
}

/** Sets one up, on its own thread. */
export type TaskSolverFactory<Plan> = (thread: Thread, plan: Plan) => TaskSolver;

/** A batch's contents and size. */
export interface BatchOptions<Plan> {
  plan: Plan;
  tasks: number;
  threads: number;
  /** The float64 values in a record. */
  recordLength: number;
  makeSolver: TaskSolverFactory<Plan>;
  /** Takes each result, on the main thread, in no fixed order. */
  receive(record: Float64Array): Pausable;
}

// The words at the start of a batch. The words of each thread follow.
const NEXT_TASK = 0;
const TASKS = 1;
const THREADS = 2;
const FINISHED_TASKS = 3;
const CANCELLED = 4;
const PLAN = 5;
const PLAN_BYTES = 6;
const RINGS = 7;
const RING_RECORDS = 8;
const RECORD_LENGTH = 9;
const FIRST_THREAD = 10;

// A thread's words: the records written and read; and, if its worker has left in the middle of a
// task, one more than that task's number, and how many of its results had been written.
const WRITTEN = 0;
const READ = 1;
const LEFT_TASK = 2;
const LEFT_RESULTS = 3;
const THREAD_WORDS = 4;
const HEADER_WORDS = FIRST_THREAD + THREAD_WORDS * C.MAX_THREADS;

function wordOf(worker: number, word: number): number {
  return FIRST_THREAD + THREAD_WORDS * worker + word;
}

const RING_BYTES = 1 << 20;

function recordAt(
  thread: Thread,
  header: Int32Array,
  worker: number,
  serial: number,
): Float64Array {
  const slot = worker * header[RING_RECORDS] + serial % header[RING_RECORDS];
  const length = header[RECORD_LENGTH];
  return thread.heap.doubles((header[RINGS] >>> 0) + 8 * slot * length, length);
}

function claimTask(header: Int32Array): number | undefined {
  if (Atomics.load(header, NEXT_TASK) >= header[TASKS]) return undefined;
  const task = Atomics.add(header, NEXT_TASK, 1);
  return task < header[TASKS] ? task : undefined;
}

/** Runs a batch from the main thread, which could do all of it alone. */
export function* runBatch<Plan>(
  thread: Thread,
  space: Space,
  options: BatchOptions<Plan>,
): Pausable {
  const { control } = thread;
  const { tasks, threads, recordLength } = options;
  const header = storeBatch(space, options);
  const own = new Float64Array(recordLength);
  const hasMail = (worker: number): boolean =>
    Atomics.load(header, wordOf(worker, WRITTEN)) > header[wordOf(worker, READ)];
  let isOffered = false;

  function* collect(): Pausable {
    thread.beat();
    // Another training in this process may hold the workers for now.
    if (!isOffered && threads > 1 && control[C.BATCH] === 0) {
      isOffered = true;
      thread.showGrowth();
      Atomics.store(control, C.BATCH, header.byteOffset);
      thread.signal();
    }
    for (let worker = 1; worker < threads; worker++) {
      while (hasMail(worker)) {
        yield* options.receive(recordAt(thread, header, worker, header[wordOf(worker, READ)]));
        Atomics.add(header, wordOf(worker, READ), 1);
        thread.signal();
      }
    }
  }

  function* runTask(solver: TaskSolver, task: number, alreadyReceived: number): Pausable {
    for (const write of solver.run(task)) {
      if (write && alreadyReceived-- <= 0) {
        write(own);
        yield* options.receive(own);
      }
      yield* collect();
      yield;
    }
    Atomics.add(header, FINISHED_TASKS, 1);
  }

  try {
    yield* collect();
    const solver = options.makeSolver(thread, options.plan);
    for (let task; (task = claimTask(header)) !== undefined;) yield* runTask(solver, task, 0);
    for (let isOver = false; !isOver;) {
      const seen = Atomics.load(control, C.SIGNAL);
      for (let other = 1; other < threads; other++) {
        const left = Atomics.exchange(header, wordOf(other, LEFT_TASK), 0);
        if (left > 0) yield* runTask(solver, left - 1, header[wordOf(other, LEFT_RESULTS)]);
      }
      isOver = Atomics.load(header, FINISHED_TASKS) === tasks;
      yield* collect();
      if (!isOver && !thread.help()) thread.nap(seen);
      yield;
    }
  } finally {
    if (isOffered) withdraw(thread, header);
  }
}

function storeBatch<Plan>(space: Space, options: BatchOptions<Plan>): Int32Array {
  const { threads, recordLength } = options;
  const plan = new TextEncoder().encode(threads > 1 ? JSON.stringify(options.plan) : "");
  const header = space.heap.ints(space.allocate(4 * HEADER_WORDS), HEADER_WORDS).fill(0);
  header[TASKS] = options.tasks;
  header[THREADS] = threads;
  header[RECORD_LENGTH] = recordLength;
  header[RING_RECORDS] = Math.max(2, Math.floor(RING_BYTES / (8 * recordLength)));
  if (threads > 1) {
    header[RINGS] = space.allocate(8 * recordLength * header[RING_RECORDS] * threads);
  }
  header[PLAN] = space.allocate(plan.length);
  header[PLAN_BYTES] = plan.length;
  space.heap.bytes(header[PLAN] >>> 0, plan.length).set(plan);
  return header;
}

/** Returns once no worker can touch the batch's memory. */
function withdraw(thread: Thread, header: Int32Array): void {
  const { control } = thread;
  Atomics.store(header, CANCELLED, 1);
  Atomics.store(control, C.BATCH, 0);
  thread.signal();
  for (let worker = 1; worker < control[C.THREADS]; worker++) {
    thread.waitUntil(() => Atomics.load(control, C.statusOf(worker) + C.VISITING) === 0);
  }
}

/** All that a worker is told; the rest goes through the memory. */
export interface WorkerStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  index: number;
  control: number;
  scratch: number;
  mayBeOrphaned: boolean;
  /** The path of the library that the main thread uses. */
  blas?: string;
}

/** A worker's life: it takes tasks, else helps with strips, else sleeps, until it is dismissed. */
export function serve<Plan>(start: WorkerStart, makeSolver: TaskSolverFactory<Plan>): void {
  const heap = new Heap(start.memory);
  const routines = simdRoutines(start.module, start.memory);
  const thread = new Thread(start.index, heap, routines, start.control, start.scratch);
  const { control } = thread;
  thread.mayBeOrphaned = start.mayBeOrphaned;
  try {
    if (start.blas) thread.blas = openBlas(start.blas);
  } catch {
    // The permission or the file has gone since. The SIMD routines do the same work.
  }
  Atomics.store(control, C.statusOf(start.index) + C.STATE, C.RUNNING);
  Atomics.add(control, C.IDLE, 1);
  try {
    for (;;) {
      const seen = Atomics.load(control, C.SIGNAL);
      if (Atomics.load(control, C.STOPPED) || thread.isDismissed()) break;
      joinBatch(thread, makeSolver);
      if (!thread.help()) thread.awaitSignal(seen, start.mayBeOrphaned ? ORPHAN_MS / 4 : Infinity);
    }
  } catch (error) {
    thread.stopAll(messageOf(error));
  }
  Atomics.sub(control, C.IDLE, 1);
  Atomics.store(control, C.statusOf(start.index) + C.STATE, C.ABSENT);
}

/** Does tasks of the batch on offer until there are none. */
function joinBatch<Plan>(thread: Thread, makeSolver: TaskSolverFactory<Plan>): void {
  const { control, heap } = thread;
  const visiting = C.statusOf(thread.index) + C.VISITING;
  if (Atomics.load(control, C.BATCH) === 0) return;
  // The flag goes up before the address is read, so `withdraw` sees the one or prevents the other.
  Atomics.store(control, visiting, 1);
  const address = Atomics.load(control, C.BATCH) >>> 0;
  thread.seeGrowth();
  const header = heap.ints(address, HEADER_WORDS);
  const hasWork = address !== 0 && thread.index < header[THREADS] &&
    header[NEXT_TASK] < header[TASKS] && header[wordOf(thread.index, LEFT_TASK)] === 0;
  if (hasWork) {
    const text = new TextDecoder().decode(
      heap.bytes(header[PLAN] >>> 0, header[PLAN_BYTES]).slice(),
    );
    Atomics.sub(control, C.IDLE, 1);
    workOnTasks(thread, header, makeSolver(thread, JSON.parse(text)));
    Atomics.add(control, C.IDLE, 1);
  }
  Atomics.store(control, visiting, 0);
  if (Atomics.load(control, C.BATCH) >>> 0 !== address || address === 0) thread.signal();
}

function workOnTasks(thread: Thread, header: Int32Array, solver: TaskSolver): void {
  const written = wordOf(thread.index, WRITTEN);
  const read = wordOf(thread.index, READ);
  const isCancelled = (): boolean => Atomics.load(header, CANCELLED) === 1;
  const hasRoom = (): boolean =>
    header[written] - Atomics.load(header, read) < header[RING_RECORDS];
  for (let task; !isCancelled() && (task = claimTask(header)) !== undefined;) {
    const before = header[written];
    for (const write of solver.run(task)) {
      thread.beat();
      thread.checkAlive();
      if (write) {
        thread.waitUntil(() => {
          while (!hasRoom() && thread.help());
          return hasRoom() || isCancelled() || thread.isDismissed();
        });
      }
      if (isCancelled()) return;
      if (thread.isDismissed() || (write && !hasRoom())) {
        header[wordOf(thread.index, LEFT_RESULTS)] = header[written] - before;
        Atomics.store(header, wordOf(thread.index, LEFT_TASK), task + 1);
        return thread.signal();
      }
      if (!write) continue;
      write(recordAt(thread, header, thread.index, header[written]));
      Atomics.add(header, written, 1);
      thread.signal();
    }
    Atomics.add(header, FINISHED_TASKS, 1);
    thread.signal();
  }
}
