import { roundUp, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import { PackedRows, padded } from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS, SCRATCH_SKEW, TABLE } from "../engine/kernel/records.ts";
import { type KernelMatrix, paysToGather } from "./kernel_matrix.ts";
import { Newton, type SubproblemView } from "./newton.ts";
import type { Group, Program } from "./program.ts";
import { ROUTES } from "./routes.ts";
import { plainOptimize } from "./smo.ts";
import * as R from "./subproblem_record.ts";
import { mostEntries, type Workspace } from "./workspace.ts";

const CAPACITY = R.SUB_CAPACITY;
/** The most variables in a subproblem, leaving room to pad each of two groups. */
export const MAX_VARIABLES = CAPACITY - 2 * R.SUB_PADDING;

/** A Newton step is considered after FIRST_RUN * count pairwise steps, then every LATER_RUN * count. */
const FIRST_RUN = 2;
const LATER_RUN = 0.5;

/** The changes of one round, by column of the kernel matrix. */
export interface Moves {
  positions: number[];
  changes: number[];
  steps: number;
}

/** The data row behind each column, and the cache that may have its kernel row. */
type KernelSource = Pick<KernelMatrix, "ids"> & Partial<Pick<KernelMatrix, "cache">>;

/**
 * A few variables of a program with their square kernel block, solved while the rest stay fixed.
 */
export class Subproblem {
  readonly #work: Workspace;
  readonly #columns: PackedRows;
  readonly #record: number;
  readonly #block: number;
  readonly #variables: Float64Array;
  readonly #positions: Int32Array;
  readonly #missing: Int32Array;
  /** The program's variable in each slot, or -1 in a slot that only pads. */
  readonly #slots = new Int32Array(CAPACITY);
  readonly #newton: Newton;
  #count = 0;

  constructor(work: Workspace, rows: number) {
    const { stack, kernel } = work;
    const { heap } = stack;
    const record = stack.allocate(R.SUB_SIZE);
    const block = stack.allocate(CAPACITY * (8 * CAPACITY + SCRATCH_SKEW));
    const variables = stack.allocate(4 * 8 * CAPACITY);
    const area = stack.allocate(4 * 8 * CAPACITY);
    const positions = stack.allocate(4 * CAPACITY);
    heap.setWord(record + R.SUB_BYTES, kernel.bytes);
    heap.setWord(record + R.SUB_BLOCK, block);
    heap.setWord(record + R.SUB_VARIABLES, variables);
    heap.setWord(record + R.SUB_WORK, area);
    this.#work = work;
    this.#columns = new PackedRows(
      stack,
      kernel,
      work.data,
      mostEntries(rows, CAPACITY),
      "columns",
    );
    this.#newton = new Newton(stack, work.threadGroup.thread.routines, mostEntries(rows, CAPACITY));
    this.#record = record;
    this.#block = block;
    this.#variables = heap.doubles(variables, 4 * CAPACITY);
    this.#positions = heap.ints(positions, CAPACITY);
    this.#missing = heap.ints(stack.allocate(4 * CAPACITY), CAPACITY);
  }

  /**
   * Takes the `chosen` variables, which are sorted. Those of the first `columns` columns that have
   * no variable in the program get slots that cannot move, so that the block covers them too.
   */
  loadVariables(
    program: Program,
    chosen: Int32Array,
    products: Float64Array,
    groups: Group[],
    columns: number = 0,
  ): void {
    const slots = this.#slots;
    const positions = this.#positions;
    const out = this.#variables;
    const idle: number[] = [];
    for (let column = 0; column < columns; column++) {
      if (!program.column.includes(column)) idle.push(column);
    }
    let inFirst = 0;
    while (inFirst < chosen.length && chosen[inFirst] < program.split) inFirst++;
    const split = roundUp(inFirst, R.SUB_PADDING);
    const count = this.#count = split +
      roundUp(chosen.length - inFirst + idle.length, R.SUB_PADDING);
    this.#work.stack.heap.setWord(this.#record + R.SUB_COUNT, count);
    this.#work.stack.heap.setWord(this.#record + R.SUB_SPLIT, split);
    // Only differences of gradients matter, and float32 keeps them best around 0.
    const firstMiddle = middleOf(groups[0]);
    const secondMiddle = middleOf(groups.at(-1));
    out.fill(0, 0, 4 * count);
    for (let slot = 0; slot < count; slot++) {
      const k = slot < inFirst ? slot : slot < split ? Infinity : slot - split + inFirst;
      const v = slots[slot] = k < chosen.length ? chosen[k] : -1;
      positions[slot] = v >= 0 ? program.column[v] : idle.pop() ?? positions[slot - 1];
      if (v < 0) continue;
      out[slot] = products[positions[slot]] + program.linear[v] -
        (slot < split ? firstMiddle : secondMiddle);
      out[count + slot] = program.value[v];
      out[2 * count + slot] = program.lower[v];
      out[3 * count + slot] = program.upper[v];
    }
  }

  /** Fills the block, from cached rows where that is cheaper than computing. */
  *loadBlock(matrix: KernelSource): Pausable {
    const { threadGroup, job, rows, kernel, stack } = this.#work;
    const { routines } = threadGroup.thread;
    const missing = yield* this.#gatherBlock(matrix);
    const stride = this.#stride(kernel.bytes);
    const columns = this.#columns;
    stack.heap.setWord(this.#record + R.SUB_STRIDE, stride);
    if (missing.length === 0) return;
    const idOf = (slot: number): number => matrix.ids[this.#positions[slot]];
    const place = (slot: number, row: number): void => job.place(row, this.#block + slot * stride);
    // Half of the values will do, except from a table, which a user need not have made symmetric.
    if (routines.mirror && kernel.method !== TABLE) {
      missing.forEach(place);
      yield* job.run(threadGroup, columns.load(routines, missing.map(idOf)), columns);
      this.#missing.set(missing);
      return routines.mirror(
        this.#block,
        stride,
        this.#count,
        this.#missing.byteOffset,
        missing.length,
        kernel.bytes,
      );
    }
    columns.load(routines, sequence(this.#count).map(idOf));
    for (let from = 0; from < missing.length; from += BATCH_ROWS) {
      const batch = missing.slice(from, from + BATCH_ROWS);
      batch.forEach(place);
      yield* job.run(threadGroup, rows.load(routines, batch.map(idOf)), columns);
    }
  }

  #stride(bytes: number): number {
    return padded(this.#count) * bytes + SCRATCH_SKEW;
  }

  /** Returns the slots whose rows are left to compute. */
  *#gatherBlock({ ids, cache }: KernelSource): Pausable<number[]> {
    const { threadGroup, job, kernel: { bytes } } = this.#work;
    const positions = this.#positions;
    const count = this.#count;
    const stride = this.#stride(bytes);
    const gathers = paysToGather(this.#work.kernel, count, ids.length);
    const missing: number[] = [];
    job.clearTerms();
    for (let slot = 0; slot < count; slot++) {
      const cached = gathers ? cache?.find(positions[slot]) : 0;
      if (cached) job.addPick(this.#block + slot * stride, cached);
      else missing.push(slot);
    }
    if (missing.length < count) yield* job.runPicks(threadGroup, positions.byteOffset, count);
    return missing;
  }

  /** One row of a float64 block times the values. */
  #product(slot: number): number {
    const { f64 } = this.#work.stack.heap;
    const count = this.#count;
    const row = (this.#block + slot * this.#stride(8)) / 8;
    let total = 0;
    for (let k = 0; k < count; k++) total += f64[row + k] * this.#variables[count + k];
    return total;
  }

  /** For a whole program that was loaded with its linear terms alone: completes the gradient. */
  addOwnProducts(): void {
    for (let slot = 0; slot < this.#count; slot++) this.#variables[slot] += this.#product(slot);
  }

  /** The products of a whole program, for each of its `columns`. */
  ownProducts(columns: number): Float64Array {
    const products = pooledDoubles(columns);
    for (let slot = 0; slot < this.#count; slot++) {
      products[this.#positions[slot]] = this.#product(slot);
    }
    return products;
  }

  /** Pairwise steps, with a Newton step whenever they have gone on for long. */
  #descend(tolerance: number, maxSteps: number): number {
    const { threadGroup: { thread: { routines } }, stack: { heap } } = this.#work;
    const count = this.#count;
    heap.setDouble(this.#record + R.SUB_TOLERANCE, tolerance);
    for (let steps = 0, sinceNewton = 0, run = FIRST_RUN * count;; run = LATER_RUN * count) {
      run = Math.min(run, maxSteps - steps);
      heap.setWord(this.#record + R.SUB_MAX_STEPS, run);
      const taken = routines.optimize?.(this.#record) ?? plainOptimize(heap, this.#record);
      if ((steps += taken) === maxSteps || taken < run) return steps;
      const view = this.#view();
      const { value, lower, upper } = view;
      const free: number[] = [];
      for (let v = 0; v < count; v++) if (value[v] > lower[v] && value[v] < upper[v]) free.push(v);
      sinceNewton += taken * count * this.#work.kernel.bytes / 4;
      if (!ROUTES.newtonStep(free.length, sinceNewton)) continue;
      this.#newton.improve(view, free, tolerance);
      sinceNewton = 0;
    }
  }

  #view(): SubproblemView {
    const { stack: { heap }, kernel: { bytes } } = this.#work;
    const count = this.#count;
    const stride = this.#stride(bytes) / bytes;
    const part = (k: number): Float64Array => this.#variables.subarray(k * count, (k + 1) * count);
    const kernel = new (bytes === 4 ? Float32Array : Float64Array)(
      heap.u32.buffer as ArrayBuffer,
      this.#block,
      count * stride,
    );
    const split = heap.getWord(this.#record + R.SUB_SPLIT);
    return {
      count,
      split,
      kernel,
      stride,
      gradient: part(0),
      value: part(1),
      lower: part(2),
      upper: part(3),
    };
  }

  /** Improves the variables and writes them back into the program. */
  optimize(program: Program, tolerance: number, maxSteps: number): Moves {
    const count = this.#count;
    const moves: Moves = { positions: [], changes: [], steps: this.#descend(tolerance, maxSteps) };
    for (let slot = 0; slot < count; slot++) {
      const v = this.#slots[slot];
      const next = this.#variables[count + slot];
      if (v < 0 || next === program.value[v]) continue;
      moves.positions.push(program.column[v]);
      moves.changes.push(next - program.value[v]);
      program.value[v] = next;
    }
    return moves;
  }
}

function middleOf(group: Group | undefined): number {
  const middle = group ? (group.lowest + group.highest) / 2 : 0;
  return Number.isFinite(middle) ? middle : 0;
}
