import { messageOf } from "../../common/text.ts";
import { Heap } from "../memory/heap.ts";
import { simdRoutines } from "../routines.ts";
import { joinBatch, type TaskSolverFactory } from "./batch.ts";
import * as C from "./control.ts";
import { ORPHAN_MS, Thread } from "./thread.ts";

/** All that a worker is told; the rest goes through the memory. */
export interface WorkerStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  index: number;
  control: number;
  scratch: number;
  mayBeOrphaned: boolean;
}

/** A worker's life: it takes tasks, else helps with strips, else sleeps, until it is dismissed. */
export function serve<Plan>(start: WorkerStart, makeSolver: TaskSolverFactory<Plan>): void {
  const heap = new Heap(start.memory);
  const routines = simdRoutines(start.module, start.memory);
  const thread = new Thread(start.index, heap, routines, start.control, start.scratch);
  const { control } = thread;
  thread.mayBeOrphaned = start.mayBeOrphaned;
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
  Atomics.store(control, C.statusOf(start.index) + C.RUNNING, 0);
}
