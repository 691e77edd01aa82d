/** The least that can predict: the kernel's float64 routines, on the calling thread. @module */
import { startBackend, withFastest } from "./backend.ts";
import { SCRATCH_BYTES, type StripRunner, type ThreadGroup } from "./kernel/job.ts";
import { LIGHT_MODULES } from "./light.generated.ts";
import { Arena } from "./memory/heap.ts";

/** What prediction needs of an engine. `Engine` has it too. */
export interface KernelEngine {
  readonly thread: StripRunner;
  arena(): Arena;
  threadGroup(threads: number | undefined, work: number): ThreadGroup;
}

/** It has a memory of its own, which is collected with it. */
export function lightEngine(): KernelEngine {
  const { allocator, routines } = withFastest((backend) => startBackend(backend, LIGHT_MODULES));
  const scratch = new Arena(allocator).allocate(SCRATCH_BYTES);
  const thread: StripRunner = {
    routines,
    available: () => 1,
    runStrips(job, first, count): void {
      for (let strip = first; strip < first + count; strip++) {
        routines.runStrip(job, strip, scratch);
      }
    },
  };
  return {
    thread,
    arena: () => new Arena(allocator),
    threadGroup: () => ({ thread, size: 1 }),
  };
}
