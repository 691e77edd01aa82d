/**
 * Newton steps on a subproblem's free variables. At a large cost the kernel block is ill-conditioned,
 * and pairwise steps zigzag for thousands of rounds along a valley that one linear solve crosses.
 *
 * Each group's sum is kept by a reference variable, which takes up the others' changes. In those
 * others the Hessian is H_ij = K_ij - K_ir - K_sj + K_sr, where r is j's reference and s is i's.
 * @module
 */
import type { Space } from "../engine/memory/heap.ts";
import type { Routines } from "../engine/routines.ts";
import { factor, solveLower, solveUpper } from "./cholesky.ts";

/** A subproblem as it lies in the heap. */
export interface SubproblemView {
  count: number;
  split: number;
  /** K_ij is `kernel[i * stride + j]`. */
  kernel: Float32Array | Float64Array;
  stride: number;
  gradient: Float64Array;
  value: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

/** Work space for the steps, used again and again. */
export class Newton {
  readonly #routines: Routines;
  readonly #factor: Float64Array;

  /** Makes room for `capacity` variables. */
  constructor(space: Space, routines: Routines, capacity: number) {
    this.#routines = routines;
    this.#factor = space.heap.doubles(space.allocate(8 * capacity ** 2), capacity ** 2);
  }

  /**
   * Follows Newton's direction, fixing each variable that meets a bound, and keeps the result if it
   * is better.
   */
  improve(view: SubproblemView, free: number[], tolerance: number): void {
    const { value, lower, upper, split } = view;
    const room = (v: number): number => Math.min(value[v] - lower[v], upper[v] - value[v]);
    const references = [-1, -1];
    for (const v of free) {
      const group = v < split ? 0 : 1;
      if (references[group] < 0 || room(v) > room(references[group])) references[group] = v;
    }
    const moving = Int32Array.from(free.filter((v) => !references.includes(v)));
    const partner = moving.map((v) => references[v < split ? 0 : 1]);
    const size = moving.length;
    if (size === 0) return;

    const l = this.#factor;
    const next = value.slice();
    const widest = free.reduce((most, v) => Math.max(most, upper[v] - lower[v]), 0);
    factor(
      this.#routines,
      l,
      size,
      size,
      fillHessian(view, moving, partner, l, 0.1 * tolerance / widest) / 2,
    );
    const direction = Float64Array.from(
      moving,
      (v, i) => view.gradient[partner[i]] - view.gradient[v],
    );
    solveLower(l, size, size, direction);
    solveUpper(l, size, size, direction);
    const fixed: Fixed[] = [];
    for (let stopped; (stopped = advance(view, next, moving, partner, direction)) >= 0;) {
      if (!fix(l, direction, fixed, stopped)) break;
    }
    acceptIfBetter(view, free, next);
  }
}

/**
 * Adds a ridge, so that a singular direction leads to a bound and not to infinity. It is too small
 * to matter to the gap, unless rounding needs more. Returns the ridge.
 */
function fillHessian(
  { kernel, stride }: SubproblemView,
  moving: Int32Array,
  partner: Int32Array,
  out: Float64Array,
  least: number,
): number {
  const size = moving.length;
  let largest = 0;
  for (let i = 0; i < size; i++) {
    const own = moving[i] * stride;
    const other = partner[i] * stride;
    largest = Math.max(largest, Math.abs(kernel[own + moving[i]]));
    for (let j = 0; j <= i; j++) {
      const v = moving[j];
      const r = partner[j];
      out[i * size + j] = kernel[own + v] - kernel[own + r] - kernel[other + v] + kernel[other + r];
    }
  }
  const ridge = Math.max(least, largest * (kernel.BYTES_PER_ELEMENT === 4 ? 2e-6 : 1e-12));
  for (let i = 0; i < size; i++) out[i * size + i] += ridge;
  return ridge;
}

/**
 * Moves `next` along `direction` up to the first bound, and leaves the rest of the way in `direction`.
 * Returns the position of the variable that stopped it; -1 if none did, or a reference.
 */
function advance(
  { lower, upper }: SubproblemView,
  next: Float64Array,
  moving: Int32Array,
  partner: Int32Array,
  direction: Float64Array,
): number {
  let length = 1;
  let stopped = -1;
  let landed = -1;
  let landing = 0;
  let taken = 0;
  const limit = (v: number, change: number, position: number): void => {
    const bound = change > 0 ? upper[v] : lower[v];
    const reach = (bound - next[v]) / change;
    if (change === 0 || !(reach < length)) return;
    length = reach;
    stopped = position;
    landed = v;
    landing = bound;
  };
  for (let i = 0; i < moving.length; i++) {
    limit(moving[i], direction[i], i);
    taken -= direction[i];
    if (i + 1 < moving.length && partner[i + 1] === partner[i]) continue;
    limit(partner[i], taken, -1);
    taken = 0;
  }
  for (let i = 0; i < moving.length; i++) {
    next[moving[i]] += length * direction[i];
    next[partner[i]] -= length * direction[i];
    direction[i] *= 1 - length;
  }
  if (landed >= 0) next[landed] = landing;
  return stopped;
}

/** A variable that has met a bound, with the inverse Hessian's column for it as it then stood. */
interface Fixed {
  position: number;
  column: Float64Array;
}

/** Bends the direction so that variable k stays put, as those fixed before it do. */
function fix(l: Float64Array, direction: Float64Array, fixed: Fixed[], k: number): boolean {
  const size = direction.length;
  const column = new Float64Array(size);
  column[k] = 1;
  solveLower(l, size, size, column, k);
  solveUpper(l, size, size, column);
  for (const { position, column: other } of fixed) {
    const share = other[k] / other[position];
    for (let i = 0; i < size; i++) column[i] -= share * other[i];
  }
  if (!(column[k] > 0)) return false;
  const share = direction[k] / column[k];
  for (let i = 0; i < size; i++) direction[i] -= share * column[i];
  fixed.push({ position: k, column });
  for (const { position } of fixed) direction[position] = 0;
  return true;
}

/** Rounding, or a kernel that is not positive definite, can make the step a bad one. */
function acceptIfBetter(
  { count, kernel, stride, gradient, value, lower, upper }: SubproblemView,
  free: number[],
  next: Float64Array,
): void {
  const shift = new Float64Array(count);
  for (const v of free) {
    const change = (next[v] = Math.min(Math.max(next[v], lower[v]), upper[v])) - value[v];
    for (let j = 0, row = v * stride; j < count; j++) shift[j] += change * kernel[row + j];
  }
  const rise = free.reduce(
    (total, v) => total + (next[v] - value[v]) * (gradient[v] + shift[v] / 2),
    0,
  );
  if (!(rise < 0)) return;
  value.set(next);
  for (let j = 0; j < count; j++) gradient[j] += shift[j];
}
