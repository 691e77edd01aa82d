/**
 * Computes a whole kernel matrix ahead of the rounds, where its values are costly and many of its rows
 * will be needed. Each value is then computed once: symmetry gives half of them, and a class's own
 * block serves all of that class's pairs. Without BLAS the values have the same bits as on demand, so
 * this changes no result, and may depend on the cache and on what other threads have done.
 * @module
 */
import { evenSample, sequence, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import { BATCH_ROWS, PANEL } from "../engine/kernel/records.ts";
import type { Arena } from "../engine/memory/heap.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { type Program, survey } from "./program.ts";
import { ROUTES } from "./routes.ts";
import type { Subproblem } from "./subproblem.ts";
import type { ClassBlock, Workspace } from "./workspace.ts";

/** Nanoseconds a value, below which moving it about takes much of what computing it does. */
const LEAST_COST = 6;
/** On demand, the rounds compute at least so many rows, and so many more for each support vector. */
const FIRST_ROWS = 100;
const ROWS_A_VECTOR = 1.5;
/** The support vectors are counted among this share of the variables, within these limits. */
const TRIAL_SHARE = 1 / 8;
const TRIAL_VARIABLES = [64, 400];

/** A shared block begins with a word that has one of these states. */
const [EMPTY, CLAIMED, READY] = [0, 1, 2];
const HEADER_BYTES = 16;

export function isCostly(kernel: Kernel): boolean {
  return kernel.cost >= LEAST_COST && kernel.method <= PANEL && !kernel.counts && !isLinear(kernel);
}

export function sharedBlockBytes(count: number): number {
  return HEADER_BYTES + 4 * count ** 2;
}

/** Room for a class's block, which the first thread to compute it fills. */
export function newSharedBlock(arena: Arena, count: number): number {
  const address = arena.tryAllocate(sharedBlockBytes(count));
  if (address) arena.heap.setWord(address, EMPTY);
  return address ?? 0;
}

function isReady({ stack: { heap } }: Workspace, block: number): boolean {
  return Atomics.load(heap.u32, block >>> 2) === READY;
}

/** Fills a matrix that has just been loaded, if that pays for this program. */
export function* fillIfWorthwhile(
  work: Workspace,
  matrix: KernelMatrix,
  subproblem: Subproblem,
  program: Program,
  given: readonly ClassBlock[] = [],
): Pausable {
  const { kernel, threadGroup: { thread: { routines } } } = work;
  const { length } = matrix.ids;
  if (!routines.copyBlock || !isCostly(kernel) || !matrix.cache.holdsAll) return;
  // Merged rows are no longer those of the blocks.
  const areShared = kernel.bytes === 4 && sum(given.map(({ count }) => count)) === length;
  const blocks = areShared ? given : [{ count: length, address: 0, uses: 1 }];
  // A block that is ready is free. The cost of another falls on those of its pairs that will compute
  // their whole matrix too, taken to be (uses + 1) / 2.
  const spared = sum(
    blocks.filter(({ address }) => address !== 0).map(({ count, address, uses }) =>
      count ** 2 * (isReady(work, address) ? 1 : 1 - 2 / (uses + 1))
    ),
  );
  const rows = (length ** 2 - spared) / 2 / length;
  const isWorthwhile = ROUTES.wholeMatrix(rows, FIRST_ROWS) || ROUTES.wholeMatrix(
    rows,
    FIRST_ROWS + ROWS_A_VECTOR * (yield* likelyVectors(matrix, subproblem, program)),
  );
  if (isWorthwhile) yield* fill(work, matrix, blocks);
}

/**
 * About how many support vectors there will be, by a rough solution of a few variables. Where nearly
 * all of those are support vectors, their number grows as the rows do; where few are, hardly at all.
 */
function* likelyVectors(
  matrix: KernelMatrix,
  subproblem: Subproblem,
  program: Program,
): Pausable<number> {
  const started = program.value.filter((value) => value !== 0).length;
  if (started > 0) return started;
  const trial = { ...program, value: program.value.slice() };
  const { length } = trial.value;
  const [least, most] = TRIAL_VARIABLES;
  const chosen = evenSample(
    sequence(length),
    Math.min(most, Math.max(least, Math.ceil(TRIAL_SHARE * length))),
  );
  const groups = survey(trial, matrix.products, new Float64Array(length));
  subproblem.loadVariables(trial, chosen, matrix.products, groups);
  yield* subproblem.loadBlock(matrix);
  const found = subproblem.optimize(trial, 0, 3 * chosen.length).positions.length;
  // A regression has two variables a row, of which one at most is not 0.
  const share = Math.min(1, found / chosen.length * Math.ceil(length / matrix.ids.length));
  return found * (length / chosen.length) ** share;
}

function* fill(work: Workspace, matrix: KernelMatrix, blocks: readonly ClassBlock[]): Pausable {
  const { job, rows, threadGroup, kernel: { bytes }, stack: { heap } } = work;
  const { routines } = threadGroup.thread;
  const { ids } = matrix;
  const [origin, stride] = matrix.cache.admitAll();
  const at = (row: number, column: number): number => origin + row * stride + column * bytes;

  /** `count` rows from `first` on, against the `width` columns from `left` on, and the transpose. */
  function* compute(first: number, count: number, left: number, width: number): Pausable {
    const columns = matrix.borrowColumns().load(routines, ids.subarray(left, left + width));
    for (let from = first; from < first + count; from += BATCH_ROWS) {
      rows.load(routines, ids.subarray(from, Math.min(from + BATCH_ROWS, first + count)));
      const skipped = Math.max(0, from - left);
      yield* job.runBlock(
        threadGroup,
        rows,
        columns,
        skipped,
        at(from, left),
        at(left, from),
        stride,
      );
      yield;
    }
  }

  let first = 0;
  for (const { count, address } of blocks) {
    const [own, kept] = [at(first, first), address + HEADER_BYTES];
    if (address && isReady(work, address)) {
      routines.copyBlock!(own, stride, kept, 4 * count, count, 4 * count);
    } else {
      yield* compute(first, count, first, count);
      if (address && Atomics.compareExchange(heap.u32, address >>> 2, EMPTY, CLAIMED) === EMPTY) {
        routines.copyBlock!(kept, 4 * count, own, stride, count, 4 * count);
        Atomics.store(heap.u32, address >>> 2, READY);
      }
    }
    if (first > 0) yield* compute(0, first, first, count);
    first += count;
    yield;
  }
}
