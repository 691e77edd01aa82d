/**
 * Newton steps on all free variables of a program, even if they are more than a round holds.
 * Their kernel block is factored once, and the factor then follows them as they meet and leave their
 * bounds. Where pairwise steps grow with the cost, these steps hardly do.
 *
 * With H the block, g the gradient and e_a the marks of group a's variables, the direction is
 *
 *     x = H⁻¹ (-g + sum_a level_a e_a),   with the levels that keep each group's sum
 *
 * The factor's solved sides are -g, e_0 and e_1, so a direction takes one solve backward.
 * @module
 */
import { where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { padded } from "../engine/kernel/packed_rows.ts";
import type { KernelMatrix } from "./kernel_matrix.ts";
import { PANEL } from "./panels.ts";
import type { Program } from "./program.ts";
import { WORK_A_STEP } from "./routes.ts";
import { MOST_REMOVED, UpdatedFactor } from "./updated_factor.ts";
import type { Workspace } from "./workspace.ts";

/**
 * The share by which the diagonal is raised, by precision. It outweighs the rounding of the kernel
 * values, and makes a singular direction lead to a bound and not to infinity.
 */
const RIDGE = { 4: 2e-6, 8: 1e-11 };
/** The factor takes 4 slots² bytes: so many for each row of the matrix, from 11 MB up to 38 MB. */
const BYTES_A_ROW = 1900;
const LEAST_SLOTS = 1680;
const MOST_SLOTS = 3072;
/** Of the variables that a direction takes past a bound, this share is put there at once. */
const BLOCK_SHARE = 0.25;
/** With more than this share of its rows to remove, the factor is sooner made anew. */
const MOST_LEAVING = 1 / 3;
/** With less than this share of its slots filled, the factor is compacted. */
const LEAST_FILLED = 0.9;
/** Adding a cached kernel value to a product takes as long as so many of the factor's multiplications. */
const TERM_WORK = 2;

export class ActiveSet {
  readonly #factor: UpdatedFactor;
  readonly #ridge: number;
  /** Room for one kernel row. */
  readonly #row: Float64Array;
  /** The data row in each slot, or -1. Unlike its variable, that is the same in every part. */
  readonly #ids: Int32Array;
  /** The present program's variable in each slot, or -1. */
  readonly #variables: Int32Array;
  /** Whether the last step failed. The next then meets one bound at a time, which always descends. */
  #isCareful = false;

  /** Makes room for matrices of up to `rows` rows. */
  constructor({ stack, threadGroup, kernel }: Workspace, rows: number) {
    const slots = Math.min(
      rows + PANEL,
      Math.max(LEAST_SLOTS, Math.sqrt(BYTES_A_ROW * rows / 4)),
      MOST_SLOTS,
    );
    this.#factor = new UpdatedFactor(stack, threadGroup.thread.routines, slots);
    this.#ridge = RIDGE[kernel.bytes];
    this.#row = stack.heap.doubles(stack.allocate(8 * padded(rows)), padded(rows));
    this.#ids = new Int32Array(this.#factor.capacity);
    this.#variables = new Int32Array(this.#factor.capacity);
  }

  /** The most variables that a step can move. */
  get capacity(): number {
    return this.#factor.capacity;
  }

  /**
   * Moves the `free` variables toward their optimum, if that lowers the objective. Returns the effort,
   * in pairwise steps.
   */
  *improve(
    matrix: KernelMatrix,
    program: Program,
    free: Int32Array,
  ): Pausable<number> {
    const factor = this.#factor;
    factor.work = TERM_WORK * free.length * matrix.ids.length;
    yield* this.#hold(matrix, program, free);
    const held = this.#variables.slice(0, factor.size);
    const next = this.#begin(matrix.products, program);
    const owed = [0, 0];
    while (this.#advance(program, next, owed)) yield;
    const isBetter = yield* moveIfBetter(matrix, program, held, next);
    // If even a careful step fails, the rounding of many updates may be to blame.
    if (this.#isCareful && !isBetter) factor.size = 0;
    this.#isCareful = !isBetter;
    return Math.ceil(factor.work / WORK_A_STEP);
  }

  /** Brings the factor to the rows of the `free` variables. */
  *#hold(matrix: KernelMatrix, program: Program, free: Int32Array): Pausable {
    const { column, lower, upper, value } = program;
    const factor = this.#factor, ids = this.#ids, variables = this.#variables;
    // If both variables of a regression's row are free, one stays fixed.
    const wanted = new Map<number, number>();
    for (const v of free) wanted.set(matrix.ids[column[v]], v);
    const leaving = where(factor.size, (slot) => ids[slot] >= 0 && !wanted.has(ids[slot]));
    if (leaving.length > MOST_LEAVING * factor.size) factor.size = 0;
    for (let from = 0; from < leaving.length && factor.size > 0; from += MOST_REMOVED) {
      this.#remove([...leaving.subarray(from, from + MOST_REMOVED)]);
      yield;
    }
    const kept = where(factor.size, (slot) => ids[slot] >= 0);
    for (const slot of kept) {
      variables[slot] = wanted.get(ids[slot])!;
      wanted.delete(ids[slot]);
    }
    const isFull = factor.size + wanted.size > factor.capacity;
    if (isFull || kept.length + PANEL < LEAST_FILLED * factor.size) {
      factor.compact(kept);
      for (const list of [ids, variables]) {
        list.set(kept.map((slot) => list[slot]));
        list.fill(-1, kept.length);
      }
    }
    // Those nearest a bound come last, where a row is cheapest to remove.
    const room = (v: number): number => Math.min(value[v] - lower[v], upper[v] - value[v]);
    const added = [...wanted.values()].sort((a, b) => room(b) - room(a));
    for (let from = 0; from < added.length && factor.size < factor.capacity; from += PANEL) {
      yield* this.#append(matrix, column, added.slice(from, from + PANEL));
      yield;
    }
  }

  /** Adds a panel. A variable stays out, and so fixed, if the block would not be positive definite. */
  *#append(matrix: KernelMatrix, column: Int32Array, added: number[]): Pausable {
    const ids = this.#ids, variables = this.#variables;
    const { sides, size: first } = this.#factor;
    const row = this.#row.subarray(0, matrix.products.length), end = first + PANEL;
    variables.fill(-1, first, end).set(added, first);
    ids.fill(-1, first, end).set(added.map((v) => matrix.ids[column[v]]), first);
    sides.fill(0, 0, PANEL * end);
    for (let k = 0; k < added.length; k++) {
      yield* matrix.addRows([column[added[k]]], [1], row.fill(0), true);
      this.#gather(row, column, k, end);
      sides[PANEL * (first + k) + k] *= 1 + this.#ridge;
    }
    for (const slot of this.#factor.append(this.#ridge / 4)) ids[slot] = variables[slot] = -1;
  }

  #gather(row: Float64Array, column: Int32Array, side: number, end: number): void {
    const variables = this.#variables, { sides } = this.#factor;
    for (let slot = 0; slot < end; slot++) {
      if (variables[slot] >= 0) sides[PANEL * slot + side] = row[column[variables[slot]]];
    }
  }

  #remove(slots: number[]): void {
    this.#factor.remove(slots);
    for (const slot of slots) this.#ids[slot] = this.#variables[slot] = -1;
  }

  /** Solves the three sides, and returns the values by slot. */
  #begin(products: Float64Array, { column, linear, value, split }: Program): Float64Array {
    const { sides, size } = this.#factor;
    const values = new Float64Array(size);
    // Only differences of gradients matter, and they round least around 0.
    const levels: number[] = [];
    sides.fill(0, 0, PANEL * size);
    for (let slot = 0; slot < size; slot++) {
      const v = this.#variables[slot];
      if (v < 0) continue;
      const group = +(v >= split), gradient = products[column[v]] + linear[v];
      sides[PANEL * slot] = (levels[group] ??= gradient) - gradient;
      sides[PANEL * slot + 1 + group] = 1;
      values[slot] = value[v];
    }
    this.#factor.solveSides();
    return values;
  }

  /** Leaves in the factor's `x` the direction that changes each group's sum by what it is `owed`. */
  #aim(owed: readonly number[], [hasA, hasB]: readonly boolean[]): void {
    const { sides, size, x, pivots } = this.#factor;
    let aa = 0, ab = 0, bb = 0, restA = owed[0], restB = owed[1];
    for (let slot = 0, at = 0; slot < size; slot++, at += PANEL) {
      const a = pivots[slot] * sides[at + 1], b = pivots[slot] * sides[at + 2];
      aa += a * sides[at + 1];
      ab += a * sides[at + 2];
      bb += b * sides[at + 2];
      restA -= a * sides[at];
      restB -= b * sides[at];
    }
    // A group with no variable here has no level. Its side is 0 but for the rounding of removals.
    const share = hasA ? ab / aa : 0;
    const levelB = hasB ? (restB - share * restA) / (bb - share * ab) : 0;
    const levelA = hasA ? (restA - ab * levelB) / aa : 0;
    for (let slot = 0, at = 0; slot < size; slot++, at += PANEL) {
      x[slot] = sides[at] += levelA * sides[at + 1] + levelB * sides[at + 2];
    }
    this.#factor.solveBack();
  }

  /**
   * Follows the direction up to the first bound. The variables that are next to meet theirs are put
   * there too, which saves a solve for each, and their groups are then `owed` the difference. Returns
   * whether any left the factor.
   */
  #advance({ lower, upper, split }: Program, next: Float64Array, owed: number[]): boolean {
    const variables = this.#variables, { sides, size, x } = this.#factor;
    const isHeld = [false, false];
    for (let slot = 0; slot < size; slot++) {
      if (variables[slot] >= 0) isHeld[+(variables[slot] >= split)] = true;
    }
    this.#aim(owed, isHeld);
    const blocked: { slot: number; bound: number; reach: number }[] = [];
    for (let slot = 0; slot < size; slot++) {
      const v = variables[slot];
      if (v < 0 || x[slot] === 0) continue;
      const bound = x[slot] > 0 ? upper[v] : lower[v], reach = (bound - next[slot]) / x[slot];
      if (reach < 1) blocked.push({ slot, bound, reach });
    }
    const most = this.#isCareful ? 1 : Math.ceil(BLOCK_SHARE * blocked.length);
    const leaving = blocked.sort((a, b) => a.reach - b.reach).slice(
      0,
      Math.min(most, MOST_REMOVED),
    );
    const length = leaving[0]?.reach ?? 1;
    for (let slot = 0; slot < size; slot++) {
      next[slot] += length * x[slot];
      sides[PANEL * slot] *= 1 - length;
    }
    if (leaving.length === 0) return false;
    for (const group of [0, 1]) owed[group] *= 1 - length;
    for (const { slot, bound } of leaving) {
      this.#factor.addToSide(slot, next[slot] - bound);
      owed[+(variables[slot] >= split)] += next[slot] - bound;
      next[slot] = bound;
    }
    this.#remove(leaving.map(({ slot }) => slot));
    return true;
  }
}

/** Gives the variables that are `held` their `next` values, if that keeps the sums and gains. */
function* moveIfBetter(
  matrix: KernelMatrix,
  { column, linear, lower, upper, value, split }: Program,
  held: Int32Array,
  next: Float64Array,
): Pausable<boolean> {
  const { products } = matrix;
  const slots = [...where(held.length, (slot) => held[slot] >= 0)];
  const levels = [0, 0];
  for (const group of [0, 1]) {
    // The variable with the most room takes up what rounding has added to the sum.
    let excess = 0, roomiest = -1, most = -1;
    for (const slot of slots) {
      const v = held[slot];
      if (+(v >= split) !== group) continue;
      const own = next[slot] = Math.min(upper[v], Math.max(lower[v], next[slot]));
      const room = Math.min(own - lower[v], upper[v] - own);
      excess += own - value[v];
      if (room > most) [most, roomiest] = [room, slot];
    }
    if (!(Math.abs(excess) <= Math.max(most, 0))) return false;
    if (roomiest < 0) continue;
    const v = held[roomiest];
    next[roomiest] = Math.min(upper[v], Math.max(lower[v], next[roomiest] - excess));
    levels[group] = products[column[v]] + linear[v];
  }
  const positions = slots.map((slot) => column[held[slot]]);
  const changes = slots.map((slot) => next[slot] - value[held[slot]]);
  const before = products.slice();
  yield* matrix.addRows(positions, changes, products, true);
  const rise = positions.reduce((total, at, k) => {
    const v = held[slots[k]];
    return total +
      changes[k] * ((before[at] + products[at]) / 2 + linear[v] - levels[+(v >= split)]);
  }, 0);
  if (rise < 0) slots.forEach((slot) => value[held[slot]] = next[slot]);
  else products.set(before);
  return rise < 0;
}
