/** Cuts a stream of tasks into batches, and stores each batch in the heap. @module */
import type { Arena } from "../../engine/memory/heap.ts";
import type { Plan, StoredTask, Task } from "./task.ts";

/** Tasks are stored and run in batches of at most this many, or with about this many rows in all. */
const BATCH_TASKS = 2000;

const BATCH_ROW_NUMBERS = 16e6;

export function fitsOf({ path, folds }: Task): number {
  return path.length * folds.length;
}

export function* inBatches(tasks: Iterable<Task>): Generator<Task[]> {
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

/** What tasks share, they share in the plan too. */
export function storeTasks(
  arena: Arena,
  tasks: readonly Task[],
): Pick<Plan, "tasks" | "foldLists" | "paths"> {
  const offsets = new Map<Int32Array, number>();
  let length = 0;
  for (const { rows, foldOf } of tasks) {
    for (const array of [rows, foldOf]) {
      if (!array || offsets.has(array)) continue;
      offsets.set(array, length);
      length += array.length;
    }
  }
  const address = arena.allocate(4 * length);
  for (const [array, offset] of offsets) arena.heap.u32.set(array, address / 4 + offset);
  const addressOf = (array?: Int32Array): number => array ? address + 4 * offsets.get(array)! : 0;
  const folds = new Map<Task["folds"], number>();
  const path = new Map<Task["path"], number>();
  const indexOf = <T>(known: Map<T, number>, list: T): number =>
    known.get(list) ?? known.set(list, known.size).size - 1;
  const stored = tasks.map((task): StoredTask => [
    addressOf(task.rows),
    task.rows.length,
    task.boundary,
    addressOf(task.foldOf),
    task.kernel,
    indexOf(folds, task.folds),
    indexOf(path, task.path),
  ]);
  return { tasks: stored, foldLists: [...folds.keys()], paths: [...path.keys()] };
}
