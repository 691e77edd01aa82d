/**
 * Finds the rows whose label float32 may have got wrong. The bound holds for the worst case of
 * every rounding, so all other rows have the label that float64 gives.
 *
 * With u = 2^-24, a float32 sum of m products is off by at most m u times the sum of their sizes,
 * and a few more u cover the rounding of inputs and constants. For rows a and b, that sum is at
 * most |a| |b| in a dot product, and (|a| + |b|)^2 in a distance. In a Laplacian's distance it is
 * 3 (|a| + |b|), where |a| is the sum of the sizes of a row's values. If the products are summed in
 * runs, m is only the length of a run plus the number of later runs.
 * @module
 */
import { sum, where } from "../../common/arrays.ts";
import {
  isLinear,
  isRadial,
  type Kernel,
  largestValue,
  sizeOf,
} from "../../engine/kernel/kernel.ts";
import {
  DENSE,
  DIFFERENCE,
  LAPLACIAN,
  MERGE,
  SIGMOID,
  TABLE,
} from "../../engine/kernel/records.ts";
import type { StoredRows } from "../../engine/kernel/stored_rows.ts";
import type { Heap } from "../../engine/memory/heap.ts";
import { isRegression } from "../../options/svm_types.ts";
import { classCount, type ModelRecord } from "../model_record.ts";
import { type Decisions, forEachCoefficient } from "./decisions.ts";

/** Dense rows are summed in runs of so many features. Longer runs leave more rows in doubt. */
const RUN_FEATURES = 128;
/** With more classes than so many times a kernel value's nanoseconds, the time goes to summing. */
const FLOAT32_CLASSES_A_NANOSECOND = 40;

const ROUNDING = 2 ** -24;
/** The roundings outside the sum: of the inputs, and in the kernel's exp, tanh or power. */
const OTHER_ROUNDINGS = 12;
/** Covers second-order error terms, and float64's own rounding. */
const SAFETY = 1.1;
/** A bound on a kernel value's absolute error from underflow. */
const UNDERFLOW = 2 ** -60;

/** An upper bound on each stored row's length, from the kernel's centre if it has one. */
function lengthsOf(heap: Heap, rows: StoredRows, { data, features, shape }: Kernel): Float64Array {
  const centre = data ? heap.doubles(data, features) : new Float64Array(features);
  const indptr = heap.ints(rows.indptr, rows.count + 1);
  const indices = heap.ints(rows.indices, rows.nnz);
  const values = heap.doubles(rows.values, rows.nnz);
  const isManhattan = shape === LAPLACIAN;
  const absent = centre.map((value) => sizeOf(value, isManhattan));
  const ofZeros = sum(absent) * (1 + 1e-9);
  return heap.doubles(rows.outside, rows.count).map((outside, row) => {
    let size = outside + ofZeros;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      size += sizeOf(values[k] - centre[indices[k]], isManhattan) - absent[indices[k]];
    }
    return isManhattan ? size : Math.sqrt(size);
  });
}

/** The error of one model's float32 decision values. */
export class ErrorBound {
  static readonly runFeatures = RUN_FEATURES;

  /** Whether float32 saves time on a model, and leaves few of its labels in doubt. */
  static suits({ svmType, labels, rho, isOneVsRest }: ModelRecord, kernel: Kernel): boolean {
    const hasVotes = !isRegression(svmType) && rho.length > 0 && !isOneVsRest;
    const gains = !isLinear(kernel) && kernel.method !== TABLE && kernel.method !== MERGE &&
      labels.length <= FLOAT32_CLASSES_A_NANOSECOND * kernel.cost;
    return hasVotes && gains && kernel.error < 1e-3 * kernel.largest;
  }

  readonly #heap: Heap;
  readonly #kernel: Kernel;
  readonly #rho: readonly number[];
  readonly #classes: number;
  /** The relative error of a sum of products. */
  readonly #rounding: number;
  readonly #longestVector: number;
  /** For each decision function, the sum of its coefficients' sizes. */
  readonly #weights: Float64Array;

  constructor(heap: Heap, kernel: Kernel, model: ModelRecord, vectors: StoredRows) {
    const isDense = kernel.method === DENSE || kernel.method === DIFFERENCE;
    this.#heap = heap;
    this.#kernel = kernel;
    this.#rho = model.rho;
    this.#classes = classCount(model);
    const depth = isDense
      ? Math.min(kernel.features, RUN_FEATURES) + Math.ceil(kernel.features / RUN_FEATURES) - 1
      : vectors.longestRow;
    this.#rounding = ROUNDING * (depth + OTHER_ROUNDINGS);
    this.#longestVector = lengthsOf(heap, vectors, kernel).reduce((a, b) => Math.max(a, b), 0);
    const weights = this.#weights = new Float64Array(model.rho.length);
    forEachCoefficient(model, (_, pair, coefficient) => weights[pair] += Math.abs(coefficient));
  }

  /** For rows of these lengths, a kernel value K is off by at most relative * K + absolute. */
  #errorsAt(lengths: Float64Array): { relative: Float64Array; absolute: Float64Array } {
    const kernel = this.#kernel;
    const { shape, gamma, coef0, degree } = kernel;
    const own = OTHER_ROUNDINGS * ROUNDING;
    const longest = this.#longestVector;
    const rounding = SAFETY * this.#rounding;
    if (isRadial(kernel)) {
      const relative = lengths.map((length) =>
        Math.expm1(
          gamma * rounding * (longest + length) * (shape === LAPLACIAN ? 3 : longest + length) +
            own,
        )
      );
      return { relative, absolute: relative.map((share) => UNDERFLOW * (1 + share)) };
    }
    const share = Math.expm1(degree * (rounding + own));
    const absolute = lengths.map((length) =>
      shape === SIGMOID
        ? rounding * (gamma * longest * length + Math.abs(coef0)) + own
        : share * largestValue(kernel, longest * length) + UNDERFLOW
    );
    return { relative: new Float64Array(lengths.length), absolute };
  }

  /**
   * Takes the sums of the positive terms, followed by those of the negative ones, and adds the
   * second to the first. Returns the rows in which the errors could change who wins the vote.
   */
  join({ values, stride, count }: Decisions, rows: StoredRows): Int32Array {
    const classes = this.#classes;
    const { relative, absolute } = this.#errorsAt(lengthsOf(this.#heap, rows, this.#kernel));
    const negatives = this.#rho.length * stride;
    // The votes that are sure, as [class][row].
    const wins = new Int32Array(classes * count);
    const losses = new Int32Array(classes * count);
    const hasOverflowed = new Uint8Array(count);
    const vote = (pair: number, first: number, second: number): void => {
      const rho = this.#rho[pair];
      const weight = this.#weights[pair];
      for (let row = 0, at = pair * stride; row < count; row++, at++) {
        const error = relative[row] * (values[at] - values[at + negatives]) +
          absolute[row] * weight;
        const value = (values[at] += values[at + negatives]) - rho;
        const isFirst = +(value > error);
        const isSecond = +(value < -error);
        wins[first + row] += isFirst;
        losses[second + row] += isFirst;
        wins[second + row] += isSecond;
        losses[first + row] += isSecond;
        if (!Number.isFinite(value)) hasOverflowed[row] = 1;
      }
    };
    for (let a = 0, pair = 0; a < classes; a++) {
      for (let b = a + 1; b < classes; b++) vote(pair++, a * count, b * count);
    }
    return where(count, (row) => {
      let leader = row;
      for (let at = row; at < wins.length; at += count) if (wins[at] > wins[leader]) leader = at;
      for (let at = row; at < wins.length; at += count) {
        // A tie goes to the earlier class.
        const needed = wins[leader] + (at < leader ? 0 : 1);
        if (at !== leader && classes - 1 - losses[at] >= needed) return true;
      }
      return hasOverflowed[row] === 1;
    });
  }
}
