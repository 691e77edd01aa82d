/**
 * Shares whole groups out among parts, so that each part gets its share of every class.
 *
 * With s[p][c] the share of class c that part p holds, and t[p] the share that it should hold, the
 * sum of s[p][c]² / t[p] is least where s[p][c] = t[p]. Groups are placed to keep that sum small.
 * @module
 */
import { sequence } from "../common/arrays.ts";
import type { Random } from "../common/random.ts";

/** Swaps are tried up to so many groups. With more, placing them in turn is even enough. */
const MOST_SWAPPED = 300;
const MOST_PASSES = 20;
const LEAST_GAIN = 1e-12;

interface Group {
  rows: number;
  /** For each of its classes, the share of that class's rows that it holds. */
  shares: Map<number, number>;
  part: number;
}

class Part {
  rows = 0;
  readonly #target: number;
  readonly #shares: Float64Array;

  constructor(target: number, classes: number) {
    this.#target = target;
    this.#shares = new Float64Array(classes);
  }

  /** How full it is. */
  get load(): number {
    return this.rows / this.#target;
  }

  /** What the sum would gain if the group came (1) or went (-1). */
  change({ shares }: Group, sign: 1 | -1): number {
    let total = 0;
    for (const [k, share] of shares) total += share * (share + 2 * sign * this.#shares[k]);
    return total / this.#target;
  }

  /** Lets the group come or go, and returns the change. */
  shift(group: Group, sign: 1 | -1): number {
    const change = this.change(group, sign);
    for (const [k, share] of group.shares) this.#shares[k] += sign * share;
    this.rows += sign * group.rows;
    return change;
  }
}

/**
 * The rows of each part, rising. `groupOf` numbers the groups from 0, and there must be as many as
 * `targets`, so that no part stays empty. `classes` has the rows of each class.
 */
export function groupParts(
  groupOf: Int32Array,
  classes: readonly Int32Array[],
  targets: readonly number[],
  random: Random,
): Int32Array[] {
  const groups: Group[] = [];
  classes.forEach((rows, k) => {
    for (const row of rows) {
      const group = groups[groupOf[row]] ??= { rows: 0, shares: new Map(), part: 0 };
      group.rows++;
      group.shares.set(k, (group.shares.get(k) ?? 0) + 1 / rows.length);
    }
  });
  // The weighty ones go first, so that the light ones can even the parts out. The seed orders
  // those of about one weight.
  const weights = groups.map(({ shares }) => Math.round(Math.log2(Math.hypot(...shares.values()))));
  const order = [...random.shuffle(sequence(groups.length))]
    .sort((a, b) => weights[b] - weights[a]).map((k) => groups[k]);
  const parts = targets.map((target) => new Part(target, classes.length));
  place(order, parts);
  if (order.length <= MOST_SWAPPED) {
    for (let pass = 0; pass < MOST_PASSES && improve(order, parts); pass++);
  }
  const rows = parts.map((): number[] => []);
  groupOf.forEach((group, row) => rows[groups[group].part].push(row));
  return rows.map((own) => Int32Array.from(own));
}

function place(groups: readonly Group[], parts: readonly Part[]): void {
  let empty = parts.length;
  groups.forEach((group, k) => {
    const mustFill = groups.length - k <= empty;
    let least = Infinity;
    parts.forEach((part, at) => {
      if (mustFill && part.rows > 0) return;
      const change = part.change(group, 1);
      const isTied = Math.abs(change - least) < LEAST_GAIN;
      if (isTied ? part.load < parts[group.part].load : change < least) {
        least = change;
        group.part = at;
      }
    });
    if (parts[group.part].rows === 0) empty--;
    parts[group.part].shift(group, 1);
  });
}

/** Makes each move of one group, and each swap of two, that helps. Returns whether any did. */
function improve(groups: readonly Group[], parts: readonly Part[]): boolean {
  const move = (group: Group, to: number): number => {
    const change = parts[group.part].shift(group, -1) + parts[to].shift(group, 1);
    group.part = to;
    return change;
  };
  let hasGained = false;
  const attempt = (group: Group, to: number, other?: Group): void => {
    const from = group.part;
    if (from === to) return;
    const change = move(group, to) + (other ? move(other, from) : 0);
    if (change < -LEAST_GAIN && parts[from].rows > 0) return void (hasGained = true);
    move(group, from);
    if (other) move(other, to);
  };
  groups.forEach((group, k) => {
    parts.forEach((_, to) => attempt(group, to));
    for (const other of groups.slice(k + 1)) attempt(group, other.part, other);
  });
  return hasGained;
}
