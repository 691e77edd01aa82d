/** The pairs of classes that are trained, with their weights and their limit on nu. @module */
import { sum } from "../common/arrays.ts";
import { pooledInts } from "../common/pool.ts";
import { formatG } from "../common/text.ts";
import type { Settings } from "../options/options.ts";
import type { Classes } from "../problem/classes.ts";
import type { Labels } from "../problem/labels.ts";

/** Each class's factor on the cost. */
export function classFactors(settings: Settings, labels: number[], sizes: number[]): number[] {
  const { svmType, classWeights } = settings;
  if (svmType !== "c_svc") return labels.map(() => 1);
  if (classWeights !== "balanced") return labels.map((label) => classWeights.get(label) ?? 1);
  const total = sum(sizes);
  return sizes.map((size) => total / (sizes.length * size));
}

/** Finds the largest nu that nu-SVC can have on some pairs of classes. */
export class NuLimit {
  #limit = 1;
  #reason = "";

  constructor(readonly names: Labels) {}

  /** Takes in all problems of these classes. `where` says in which fold they stand. */
  add(
    { labels, isOneVsRest }: Omit<Classes, "rows">,
    sizes: readonly number[],
    where: string = "",
  ): void {
    if (labels.length < 2) return;
    const small = sizes.indexOf(Math.min(...sizes));
    const large = sizes.lastIndexOf(Math.max(...sizes));
    const others = isOneVsRest ? sum(sizes) - sizes[small] : sizes[large];
    const limit = 2 * sizes[small] / (sizes[small] + others);
    if (limit >= this.#limit) return;
    const [a, b] = isOneVsRest || small < large ? [small, large] : [large, small];
    const [first, second] = [a, b].map((k) => this.names.show(labels[k]));
    const sides = isOneVsRest ? `class ${first} and the rest` : `classes ${first} and ${second}`;
    this.#limit = limit;
    this.#reason = `${where}${sides} have ${formatG(sizes[a], 9)} and ${
      formatG(isOneVsRest ? others : sizes[b], 9)
    } rows`;
  }

  allows(nu: number): boolean {
    return nu <= this.#limit * (1 + 1e-15);
  }

  /** The error for a nu that is too large. The limit that it names is rounded down, so it works. */
  errorFor(nu: number): RangeError | undefined {
    if (this.allows(nu)) return undefined;
    let shown = Number(this.#limit.toPrecision(6));
    if (shown > this.#limit) shown -= 10 ** (Math.floor(Math.log10(this.#limit)) - 5);
    return new RangeError(
      `Cannot train with nu = ${nu}: ${this.#reason}, so nu can be at most ${formatG(shown)}`,
    );
  }
}

/** The rows of one decision function: those of two classes, by their positions, or all rows. */
export interface PairRows {
  first: number;
  second: number;
  rows: Int32Array;
  /** How many rows, at the start, are of the first class. */
  boundary: number;
}

/** The number of decision functions. With no labels there is one. */
export function functionCount({ labels: { length }, isOneVsRest }: Classes): number {
  return length === 0 ? 1 : isOneVsRest ? length : length * (length - 1) / 2;
}

/** The rows of each decision function, in the order of a model's. */
export function* pairRows({ labels, rows }: Classes): Generator<PairRows> {
  if (labels.length === 0) yield { first: 0, second: 1, rows: rows[0], boundary: rows[0].length };
  for (let first = 0; first < labels.length; first++) {
    for (let second = first + 1; second < labels.length; second++) {
      const both = pooledInts(rows[first].length + rows[second].length);
      both.set(rows[first]);
      both.set(rows[second], rows[first].length);
      yield { first, second, rows: both, boundary: rows[first].length };
    }
  }
}
