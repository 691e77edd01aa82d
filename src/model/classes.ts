/** Classes, their pairs and their weights. @module */
import { sum } from "../common/arrays.ts";
import { pooledInts } from "../common/pool.ts";
import { formatG } from "../common/text.ts";
import { isClassification, MAX_CLASSES } from "../formats/model_record.ts";
import type { Settings } from "./options.ts";

/** Rows by class, in LIBSVM's order: as first seen, but +1 before -1 when those are the only two. */
export interface Classes {
  labels: number[];
  rows: Int32Array[];
}

/** Groups the given rows, keeping their order within a class. */
export function groupClasses(y: Float64Array, rows: Int32Array): Classes {
  const groups = new Map<number, number[]>();
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k], label = y[row], group = groups.get(label);
    if (group) group.push(row);
    else groups.set(label, [row]);
  }
  const labels = [...groups.keys()];
  if (labels.length === 2 && labels[0] === -1 && labels[1] === 1) labels.reverse();
  return { labels, rows: labels.map((label) => new Int32Array(groups.get(label)!)) };
}

/** The rows that have weight, by class; for the other formulations, one group with no label. */
export function groupRows(
  { y, weights }: { y: Float64Array; weights?: Float64Array },
  settings: Settings,
  rows: Int32Array,
): Classes {
  const used = weights ? rows.filter((row) => weights[row] > 0) : rows;
  return isClassification(settings.svmType) ? groupClasses(y, used) : { labels: [], rows: [used] };
}

/** Refuses labels that cannot be classes. */
export function checkClassLabels(y: Float64Array): void {
  const hint = "For regression use -s 3 (epsilon_svr)";
  const labels = new Set(y);
  for (const label of labels) {
    if (label === (label | 0)) continue;
    const fault = Number.isInteger(label)
      ? "beyond the 32 bits of a class label"
      : "not an integer";
    throw new RangeError(
      `The label of row ${y.indexOf(label)} is ${label}, which is ${fault}. ${hint}`,
    );
  }
  if (labels.size > MAX_CLASSES) {
    throw new RangeError(
      `There are ${labels.size} classes, above the limit of ${MAX_CLASSES}. ${hint}`,
    );
  }
}

/** The position of the classes (a, b), with a < b, among the pairs (0, 1), (0, 2), ..., (1, 2), ... */
export function pairIndex(a: number, b: number, count: number): number {
  return a * (2 * count - a - 1) / 2 + b - a - 1;
}

/** Each class's number of rows, or their total weight. */
export function classSizes({ rows }: Classes, weights: Float64Array | undefined): number[] {
  return rows.map((own) =>
    weights ? own.reduce((total, row) => total + weights[row], 0) : own.length
  );
}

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

  /** Takes in all pairs of these classes. `where` says in which fold they stand. */
  add(labels: readonly number[], sizes: readonly number[], where: string = ""): void {
    if (labels.length < 2) return;
    const small = sizes.indexOf(Math.min(...sizes)), large = sizes.lastIndexOf(Math.max(...sizes));
    const limit = 2 * sizes[small] / (sizes[small] + sizes[large]);
    if (limit >= this.#limit) return;
    const [a, b] = [small, large].sort((p, q) => p - q);
    this.#limit = limit;
    this.#reason = `${where}classes ${labels[a]} and ${labels[b]} have ` +
      `${formatG(sizes[a], 9)} and ${formatG(sizes[b], 9)} rows`;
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
export function pairCount({ labels: { length } }: Pick<Classes, "labels">): number {
  return length === 0 ? 1 : length * (length - 1) / 2;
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
