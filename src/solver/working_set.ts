import { sequence } from "../common/arrays.ts";
import type { Group, Program } from "./program.ts";

/** Picks the variables of each round. */
export class WorkingSet {
  readonly #program: Program;
  readonly #size: number;
  readonly #isChosen: Uint8Array;
  readonly #candidates: Int32Array;
  readonly #keys: Float64Array;
  /** The last round's variables, those that were new in it first. */
  #last: number[] = [];

  constructor(program: Program, size: number) {
    const count = program.value.length;
    this.#program = program;
    this.#size = size;
    this.#isChosen = new Uint8Array(count);
    this.#candidates = new Int32Array(2 * size);
    this.#keys = new Float64Array(2 * size);
  }

  /**
   * The variables that most want to rise and to fall, plus, for up to half of the set, the free
   * ones of the last round: without them the rounds undo each other's work. Sorted.
   */
  choose(gradient: Float64Array, groups: readonly Group[]): Int32Array {
    const { value, lower, upper } = this.#program;
    const isChosen = this.#isChosen;
    if (value.length <= this.#size) return sequence(value.length);
    const kept: number[] = [];
    const chosen: number[] = [];
    for (const v of this.#last) {
      isChosen[v] = kept.length < this.#size / 2 && value[v] > lower[v] && value[v] < upper[v]
        ? 1
        : 0;
      if (isChosen[v]) kept.push(v);
    }
    let lists = 2 * groups.length;
    for (const group of groups) {
      for (let sign = 1; sign >= -1; sign -= 2) {
        const share = Math.floor((this.#size - kept.length - chosen.length) / lists--);
        const count = this.#listCandidates(gradient, group, sign, share);
        if (count > share) moveLeastToFront(this.#keys, this.#candidates, count, share);
        for (let k = Math.min(count, share) - 1; k >= 0; k--) {
          chosen.push(this.#candidates[k]);
          isChosen[this.#candidates[k]] = 1;
        }
      }
    }
    this.#last = chosen.concat(kept);
    return Int32Array.from(this.#last).sort();
  }

  /**
   * Lists the variables that would gain by rising (sign 1) or falling (-1); the best have the least
   * keys. Whenever the list is full, only the `wanted` best stay, and later ones must beat those.
   */
  #listCandidates(gradient: Float64Array, group: Group, sign: number, wanted: number): number {
    const { value, lower, upper } = this.#program;
    const isChosen = this.#isChosen;
    const candidates = this.#candidates;
    const keys = this.#keys;
    const bound = sign > 0 ? upper : lower;
    let threshold = sign > 0 ? group.highest : -group.lowest;
    let count = 0;
    for (let v = group.from, to = group.to; v < to; v++) {
      const key = sign * gradient[v];
      if ((+(key < threshold) & +(value[v] !== bound[v])) === 0 || isChosen[v] === 1) continue;
      keys[count] = key;
      candidates[count++] = v;
      if (count < keys.length) continue;
      moveLeastToFront(keys, candidates, count, wanted);
      threshold = keys[count = wanted];
    }
    return count;
  }
}

/** Hoare's selection: afterwards the first `wanted` of the `count` items have the least keys, and the next one follows them. */
function moveLeastToFront(
  keys: Float64Array,
  items: Int32Array,
  count: number,
  wanted: number,
): void {
  for (let left = 0, right = count - 1; left < right;) {
    const a = keys[left];
    const b = keys[(left + right) >> 1];
    const c = keys[right];
    const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    let i = left;
    let j = right;
    while (i <= j) {
      while (keys[i] < pivot) i++;
      while (keys[j] > pivot) j--;
      if (i > j) break;
      const key = keys[i];
      const item = items[i];
      keys[i] = keys[j];
      items[i++] = items[j];
      keys[j] = key;
      items[j--] = item;
    }
    if (wanted <= j) right = j;
    else if (wanted >= i) left = i;
    else return;
  }
}
