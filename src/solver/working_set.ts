import { sequence } from "../common/arrays.ts";
import type { Space } from "../engine/memory/heap.ts";
import type { KeyScans } from "../engine/routines.ts";
import { type Group, groupsOf, type Program } from "./program.ts";

/** A limit on the keys is bisected until at most EXCESS * the wanted number lie under it. */
const BISECTIONS = 16;
const EXCESS = 1.15;

type Span = Pick<Group, "from" | "to">;

interface KeyArrays {
  /** [variable][rise, fall]: what the keys are without the products. */
  terms: Float64Array;
  riseKeys: Float64Array;
  fallKeys: Float64Array;
  least: Float64Array;
  columns: Int32Array;
  listed: Int32Array;
}

/** The arrays of a working set, for `count` variables. Reading keys may go three past the end. */
export function keyArrays(space: Space, count: number): KeyArrays {
  const doubles = (length: number): Float64Array =>
    space.heap.doubles(space.allocate(8 * length), length);
  const ints = (length: number): Int32Array => space.heap.ints(space.allocate(4 * length), length);
  return {
    terms: doubles(2 * count),
    riseKeys: doubles(count + 3),
    fallKeys: doubles(count + 3),
    least: doubles(2),
    columns: ints(count),
    listed: ints(count),
  };
}

/**
 * Picks the variables of each round. A variable's key for rising is its gradient, and that for
 * falling the negative, so the least keys gain most. A key is infinite if the bound is in the way.
 */
export class WorkingSet {
  /** How many variables lie between their bounds. */
  free = 0;
  readonly #program: Program;
  readonly #scans: KeyScans;
  readonly #arrays: KeyArrays;
  /** The last round's variables, those that were new in it first. */
  #last: number[] = [];

  constructor(space: Space, scans: KeyScans, program: Program) {
    this.#program = program;
    this.#scans = scans;
    this.#arrays = keyArrays(space, program.value.length);
    this.#arrays.columns.set(program.column);
    this.#arrays.terms.fill(Infinity);
    this.update();
  }

  /** Must hear of each variable whose value has changed; by default, of all. */
  update(changed?: Int32Array): void {
    const { linear, lower, upper, value } = this.#program;
    const { terms } = this.#arrays;
    let free = this.free;
    for (let k = 0, count = (changed ?? value).length; k < count; k++) {
      const v = changed ? changed[k] : k;
      const rise = value[v] < upper[v] ? linear[v] : Infinity;
      const fall = value[v] > lower[v] ? -linear[v] : Infinity;
      free += +(rise === -fall) - +(terms[2 * v] === -terms[2 * v + 1]);
      terms[2 * v] = rise;
      terms[2 * v + 1] = fall;
    }
    this.free = free;
  }

  /** The variables that lie between their bounds. */
  listFree(): Int32Array {
    const { terms } = this.#arrays;
    const free = new Int32Array(this.free);
    for (let v = 0, count = 0; count < free.length; v++) {
      if (terms[2 * v] === -terms[2 * v + 1]) free[count++] = v;
    }
    return free;
  }

  /**
   * As `survey` in program.ts, for products in the heap. It sets the keys for one `active` or
   * `choose`.
   */
  survey(products: Float64Array): Group[] {
    const { riseKeys, fallKeys, terms, columns, least } = this.#arrays;
    return groupsOf(this.#program, (from, to) => {
      const total = this.#scans.fillKeys(
        riseKeys.byteOffset + 8 * from,
        fallKeys.byteOffset + 8 * from,
        terms.byteOffset + 16 * from,
        columns.byteOffset + 4 * from,
        products.byteOffset,
        to - from,
        least.byteOffset,
      );
      if (!Number.isFinite(total)) least.fill(NaN);
      return { from, to, lowest: least[0], highest: -least[1] };
    });
  }

  /**
   * The variables that are free or part of a violating pair; undefined if there are over `most`.
   */
  active(groups: readonly Group[], most: number): Int32Array | undefined {
    const { riseKeys, fallKeys, listed } = this.#arrays;
    // A free variable counts for both ways.
    let count = -this.free;
    for (const group of groups) {
      count += this.#count(riseKeys, group, group.highest) +
        this.#count(fallKeys, group, -group.lowest);
    }
    if (count > most) return undefined;
    count = 0;
    for (const group of groups) {
      const end = count + this.#list(fallKeys, group, -group.lowest, most - count, count);
      for (let k = count; k < end; k++) riseKeys[listed[k]] = -Infinity;
      count += this.#list(riseKeys, group, group.highest, most - count, count);
    }
    return listed.slice(0, count);
  }

  /**
   * The variables that most want to rise and to fall, plus, for up to half of the set, the free
   * ones of the last round: without them the rounds undo each other's work. Sorted.
   */
  choose(groups: readonly Group[], size: number): Int32Array {
    const { riseKeys, fallKeys, terms, listed } = this.#arrays;
    const count = listed.length;
    if (count <= size) return sequence(count);
    const kept = this.#last.filter((v) => terms[2 * v] === -terms[2 * v + 1]).slice(
      0,
      size / 2,
    );
    const chosen: number[] = [];
    for (const v of kept) riseKeys[v] = fallKeys[v] = Infinity;
    let lists = 2 * groups.length;
    for (const group of groups) {
      for (let side = 0; side < 2; side++) {
        const share = Math.floor((size - kept.length - chosen.length) / lists--);
        if (side === 0) this.#take(riseKeys, group, group.lowest, group.highest, share, chosen);
        else this.#take(fallKeys, group, -group.highest, -group.lowest, share, chosen);
      }
    }
    this.#last = chosen.concat(kept);
    // Listing them once more puts them in order.
    for (const v of this.#last) riseKeys[v] = -Infinity;
    return listed.slice(0, this.#list(riseKeys, { from: 0, to: count }, -Infinity, count));
  }

  /**
   * Adds to `chosen` about the `wanted` least keys from `low` to `high`, and takes them out of the
   * running.
   */
  #take(
    keys: Float64Array,
    group: Span,
    low: number,
    high: number,
    wanted: number,
    chosen: number[],
  ): void {
    if (!(low < high)) return;
    const { riseKeys, fallKeys, listed } = this.#arrays;
    const end = chosen.length + wanted;
    let within = this.#count(keys, group, high);
    for (let left = BISECTIONS; left > 0 && within > EXCESS * wanted; left--) {
      const middle = low + (high - low) / 2;
      const count = this.#count(keys, group, middle);
      if (count <= wanted) low = middle;
      else {
        high = middle;
        within = count;
      }
    }
    for (const limit of [low, high]) {
      const count = this.#list(keys, group, limit, end - chosen.length);
      for (let k = 0; k < count; k++) {
        chosen.push(listed[k]);
        riseKeys[listed[k]] = fallKeys[listed[k]] = Infinity;
      }
    }
  }

  #count(keys: Float64Array, { from, to }: Span, limit: number): number {
    return this.#scans.countKeys(keys.byteOffset, from, to, limit);
  }

  /** Fills `listed` from `first` on. */
  #list(
    keys: Float64Array,
    { from, to }: Span,
    limit: number,
    most: number,
    first: number = 0,
  ): number {
    const out = this.#arrays.listed.byteOffset + 4 * first;
    return this.#scans.listKeys(keys.byteOffset, from, to, limit, out, most);
  }
}
