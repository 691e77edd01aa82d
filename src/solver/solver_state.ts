/** What a solver keeps on its thread's stack, and how much room that takes. @module */
import type { ThreadGroup } from "../engine/kernel/job.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import { measure } from "../engine/memory/heap.ts";
import type { KeyScans } from "../engine/routines.ts";
import type { Descent } from "./descent.ts";
import { KernelMatrix } from "./kernel_matrix.ts";
import { plainKeyScans } from "./key_scans.ts";
import { approachBytes } from "./linear/approach.ts";
import { exactSpace } from "./rounding.ts";
import { MAX_VARIABLES, Subproblem } from "./subproblem.ts";
import { keyArrays } from "./working_set.ts";
import { Workspace } from "./workspace.ts";

/** Parts go this many levels down, and take at most this much memory at the first. */
const MAX_DEPTH = 4;
const MAX_PART_BYTES = 256 << 20;

export interface State {
  work: Workspace;
  matrix: KernelMatrix;
  tools: Pick<Descent, "stack" | "scans" | "subproblem" | "partRows">;
}

export function newState(work: Workspace, count: number): State {
  const { routines } = work.threadGroup.thread;
  const tools = {
    stack: work.stack,
    scans: routines.fillKeys ? routines as KeyScans : plainKeyScans(work.stack.heap),
    partRows: partRowsOf(work, count),
    subproblem: new Subproblem(work, count),
  };
  return { work, tools, matrix: new KernelMatrix(work, count) };
}

/** What a part takes of the stack, at either precision. */
function partBytes(work: Workspace, rows: number): number {
  const kernel = { ...work.kernel, bytes: 8 as const };
  return measure((stack) => {
    new KernelMatrix({ ...work, kernel, stack }, rows);
    keyArrays(stack, rows);
  });
}

/** The most rows in a part at each depth. A part that fits in a subproblem needs no matrix. */
function partRowsOf(work: Workspace, count: number): number[] {
  const limits: number[] = [];
  for (let rows = Math.ceil(count / 2); rows > MAX_VARIABLES && limits.length < MAX_DEPTH;) {
    const room = MAX_PART_BYTES / 2 ** limits.length;
    if (partBytes(work, rows) <= room) limits.push(rows);
    rows = Math.ceil(rows / 2);
  }
  return limits;
}

/** The size of stack that a solver needs for `count` rows. */
export function solverBytes(
  threadGroup: ThreadGroup,
  kernel: Kernel,
  data: StoredRows,
  count: number,
): number {
  return measure((stack) => {
    const { work } = newState(new Workspace(threadGroup, stack, data, kernel, 8, count), count);
    keyArrays(stack, 2 * count);
    exactSpace(work, count);
    if (isLinear(kernel)) stack.allocate(approachBytes(kernel.features));
    // This must not fall as the count rises, since one stack serves programs of many sizes.
    for (let depth = 0; depth < MAX_DEPTH; depth++) {
      const rows = Math.ceil(count / 2 ** (depth + 1));
      if (rows > MAX_VARIABLES) {
        stack.allocate(Math.min(partBytes(work, rows), MAX_PART_BYTES / 2 ** depth));
      }
    }
  });
}
