/**
 * Duplicates are rows with the same values and the same target. Their variables enter a program
 * only through their sum, so one variable with the summed bounds stands for them all.
 * @module
 */
import { pick } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Heap } from "../engine/memory/heap.ts";
import { coefficientsOf, emptyProgram, type Program } from "./program.ts";
import { ROUTES } from "./routes.ts";
import type { Solution, Solver, SolverSettings, WarmStart } from "./solver.ts";

/** A row is looked for in so many slots of the hash table. A miss only costs time. */
const PROBES = 8;

/** For each row, the first one that equals it. Undefined if duplicates are too few to merge. */
export function findDuplicates(
  heap: Heap,
  data: StoredRows,
  y: Float64Array,
): Int32Array | undefined {
  const { count } = data;
  if (!ROUTES.merging(count) || data.nnz === 0) return undefined;
  const indptr = heap.ints(data.indptr, count + 1);
  const indices = heap.ints(data.indices, data.nnz);
  const halves = heap.ints(data.values, 2 * data.nnz);
  const areDuplicates = (a: number, b: number): boolean => {
    const end = indptr[a + 1];
    let same = y[a] === y[b] && end - indptr[a] === indptr[b + 1] - indptr[b];
    for (let j = indptr[a], k = indptr[b]; same && j < end; j++, k++) {
      same = indices[j] === indices[k] && halves[2 * j] === halves[2 * k] &&
        halves[2 * j + 1] === halves[2 * k + 1];
    }
    return same;
  };
  const bits = Math.ceil(Math.log2(2 * count));
  const table = new Int32Array(2 ** bits + PROBES).fill(-1);
  const firsts = new Int32Array(count);
  let repeated = 0;
  for (let row = 0; row < count; row++) {
    let slot = hashOf(indices, halves, indptr[row], indptr[row + 1], y[row]) >>> 32 - bits;
    const last = slot + PROBES;
    while (slot < last && table[slot] >= 0 && !areDuplicates(table[slot], row)) slot++;
    if (slot === last || table[slot] < 0) table[slot] = row;
    else repeated++;
    firsts[row] = table[slot];
  }
  return ROUTES.merging(count, repeated) ? firsts : undefined;
}

function hashOf(
  indices: Int32Array,
  halves: Int32Array,
  from: number,
  to: number,
  target: number,
): number {
  let hash = target * 65521 | 0;
  for (let k = from; k < to; k++) {
    hash = Math.imul(hash ^ hash >>> 15 ^ indices[k] ^ halves[2 * k + 1], 0x9e3779b1) +
        halves[2 * k] | 0;
  }
  return Math.imul(hash ^ hash >>> 15, 0x9e3779b1);
}

/** Solves programs on the rows `ids` with a solver that has only one of each set of duplicates. */
export class MergingSolver implements Solver {
  readonly #solver: Solver;
  /** Each column's place among the distinct ones, and for each of those its first column. */
  readonly #places: Int32Array;
  readonly #columns: Int32Array;

  /** `firsts` is from `findDuplicates`. */
  constructor(ids: Int32Array, firsts: Int32Array, solverFor: (ids: Int32Array) => Solver) {
    const placeOf = new Map<number, number>();
    const columns: number[] = [];
    this.#places = ids.map((id, column) => {
      if (!placeOf.has(firsts[id])) placeOf.set(firsts[id], columns.push(column) - 1);
      return placeOf.get(firsts[id])!;
    });
    this.#columns = Int32Array.from(columns);
    this.#solver = solverFor(this.#columns.map((column) => ids[column]));
  }

  *solve(program: Program, settings: SolverSettings, start?: WarmStart): Pausable<Solution> {
    const [merged, into] = merge(program, this.#places, this.#columns.length);
    const mergedStart: WarmStart | undefined = start && {
      products: (precision) => {
        const products = start.products?.(precision);
        return products && pick(products, this.#columns);
      },
      guess: () => {
        const guess = start.guess?.();
        return guess && addUp(guess, into, new Float64Array(merged.value.length));
      },
    };
    const solution = yield* this.#solver.solve(merged, settings, mergedStart);
    shareOut(merged, into, program);
    return {
      ...solution,
      coefficients: coefficientsOf(program, this.#places.length),
      products: { ...solution.products, values: pick(solution.products.values, this.#places) },
    };
  }
}

/** The program on `width` distinct columns, and the variable that each one went into. */
function merge(program: Program, places: Int32Array, width: number): [Program, Int32Array] {
  const { column, linear, upper } = program;
  // A column has at most one variable above 0 and one below.
  const numberAfter = new Int32Array(2 * width);
  const into = new Int32Array(column.length);
  let count = 0;
  let split = 0;
  for (let v = 0; v < column.length; v++) {
    into[v] = (numberAfter[2 * places[column[v]] + +(upper[v] > 0)] ||= ++count) - 1;
    if (v < program.split) split = count;
  }
  const merged = { ...emptyProgram(count), split };
  for (let v = 0; v < column.length; v++) {
    merged.column[into[v]] = places[column[v]];
    merged.linear[into[v]] = linear[v];
  }
  for (const key of ["lower", "upper", "value"] as const) addUp(program[key], into, merged[key]);
  return [merged, into];
}

function addUp(values: Float64Array, into: Int32Array, sums: Float64Array): Float64Array {
  for (let v = 0; v < values.length; v++) sums[into[v]] += values[v];
  return sums;
}

/** Fills one duplicate after the other, so that as few as possible become support vectors. */
function shareOut(merged: Program, into: Int32Array, { lower, upper, value }: Program): void {
  const left = merged.value.slice();
  for (let v = 0; v < value.length; v++) {
    const own = into[v];
    // A sum of bounds is rounded, and its last duplicate must still land on its bound.
    const isFull = merged.value[own] === merged.lower[own] + merged.upper[own];
    value[v] = isFull ? lower[v] + upper[v] : Math.max(lower[v], Math.min(upper[v], left[own]));
    left[own] -= value[v];
  }
}
