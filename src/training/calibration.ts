import { sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { pooledDoubles } from "../common/pool.ts";
import { foldOfEach, type Random, randomFolds } from "../common/random.ts";
import { DENSITY_MARKS } from "../model/model_record.ts";
import { softmax } from "../model/prediction/decisions.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import type { NuLimit } from "./class_pairs.ts";

export const CALIBRATION_FOLDS = 5;

/** Collects the decision values from which one decision function gets its probability estimates. */
export class Calibration {
  /** The folds that need a training without them. One-class models need none. */
  readonly folds: number[] = [];
  readonly foldOf?: Int32Array;
  readonly #type: SvmTypeName;
  readonly #targets: Float64Array;
  readonly #weights: Float64Array;
  readonly #boundary: number;
  readonly #decisions: Float64Array;
  readonly #parts: Int32Array[] = [];
  /** For each of `folds`, the weight of the first class's rows outside it, and of the other rows. */
  readonly #sizes: number[][] = [];
  #received = 0;

  constructor(
    type: SvmTypeName,
    targets: Float64Array,
    weights: Float64Array,
    boundary: number,
    random: Random,
  ) {
    const count = targets.length;
    this.#type = type;
    this.#targets = targets;
    this.#weights = weights;
    this.#boundary = boundary;
    this.#decisions = pooledDoubles(count);
    if (type === "one_class") return;
    this.#parts = randomFolds(
      count,
      isRegression(type) ? Math.min(CALIBRATION_FOLDS, count) : CALIBRATION_FOLDS,
      random,
    );
    const foldOf = this.foldOf = foldOfEach(this.#parts, count);
    this.#parts.forEach((rows, fold) => {
      const sizes = [0, 0];
      for (let k = 0; k < count; k++) {
        if (foldOf[k] !== fold) sizes[k < boundary ? 0 : 1] += weights[k];
      }
      if (rows.length > 0 && sizes[0] > 0 && (sizes[1] > 0 || isRegression(type))) {
        this.folds.push(fold);
        this.#sizes.push(sizes);
      } else {
        // With one class left to train on, its side is the answer.
        for (const k of rows) this.#decisions[k] = Math.sign(sizes[0] - sizes[1]);
      }
    });
  }

  limitNu(limit: NuLimit, labels: number[]): void {
    for (const sizes of this.#sizes) {
      limit.add({ labels }, sizes, "in a fold of the probability estimates, ");
    }
  }

  /** Whether every training that it needs has been received. */
  get isComplete(): boolean {
    return this.#received === this.folds.length + 1;
  }

  /** Takes the decision values of the training without fold `heldOut`, or of the whole one (-1). */
  receive(heldOut: number, decisions: Float64Array): void {
    this.#received++;
    if (this.#type === "one_class") this.#decisions.set(decisions);
    else if (heldOut >= 0) {
      for (const k of this.#parts[heldOut]) {
        this.#decisions[k] = decisions[k];
      }
    }
  }

  /** The sigmoid's a and b, the Laplace scale, or the density marks if there can be any. */
  parameters(): number[] | undefined {
    const decisions = this.#decisions;
    const weights = this.#weights;
    if (this.#type === "one_class") return densityMarks(decisions);
    if (!isRegression(this.#type)) return fitSigmoid(decisions, this.#boundary, weights);
    return [laplaceScale(this.#targets.map((target, k) => target - decisions[k]), weights)];
  }
}

/**
 * Platt's sigmoid P(first class | f) = 1 / (1 + exp(a f + b)), fitted to held-out decision values
 * by Newton's method with backtracking (Lin, Lin and Weng 2007). The rows before `boundary` are of
 * the first class. The targets are drawn in from 0 and 1 by the classes' sizes.
 */
export function fitSigmoid(
  decisions: Float64Array,
  boundary: number,
  weights: Float64Array,
): [a: number, b: number] {
  let positives = 0;
  let negatives = 0;
  for (let k = 0; k < weights.length; k++) {
    if (k < boundary) positives += weights[k];
    else negatives += weights[k];
  }
  const targets: [number, number] = [(positives + 1) / (positives + 2), 1 / (negatives + 2)];
  let a = 0;
  let b = Math.log((negatives + 1) / (positives + 1));
  let here = crossEntropy(decisions, boundary, weights, targets, a, b);
  for (let round = 0; round < 100; round++) {
    const { loss, slopeA, slopeB, bendAA, bendAB, bendBB } = here;
    if (Math.max(Math.abs(slopeA), Math.abs(slopeB)) < 1e-5) break;
    const determinant = bendAA * bendBB - bendAB * bendAB;
    const moveA = (bendAB * slopeB - bendBB * slopeA) / determinant;
    const moveB = (bendAB * slopeA - bendAA * slopeB) / determinant;
    let length = 1;
    for (;; length /= 2) {
      if (length < 1e-10) return [a, b];
      here = crossEntropy(
        decisions,
        boundary,
        weights,
        targets,
        a + length * moveA,
        b + length * moveB,
      );
      if (here.loss < loss + 1e-4 * length * (slopeA * moveA + slopeB * moveB)) break;
    }
    a += length * moveA;
    b += length * moveB;
  }
  return [a, b];
}

/** The loss with its gradient and Hessian in (a, b). A small ridge keeps the Hessian invertible. */
function crossEntropy(
  decisions: Float64Array,
  boundary: number,
  weights: Float64Array,
  targets: [number, number],
  a: number,
  b: number,
): Record<"loss" | "slopeA" | "slopeB" | "bendAA" | "bendAB" | "bendBB", number> {
  let loss = 0;
  let slopeA = 0;
  let slopeB = 0;
  let bendAA = 1e-12;
  let bendAB = 0;
  let bendBB = 1e-12;
  for (let k = 0; k < decisions.length; k++) {
    const f = decisions[k];
    const weight = weights[k];
    const target = targets[k < boundary ? 0 : 1];
    const z = a * f + b;
    const e = Math.exp(-Math.abs(z));
    const slope = weight * (target - (z >= 0 ? e : 1) / (1 + e));
    const bend = weight * e / (1 + e) ** 2;
    loss += weight * (target * z - Math.min(z, 0) + Math.log1p(e));
    slopeA += slope * f;
    slopeB += slope;
    bendAA += bend * f * f;
    bendAB += bend * f;
    bendBB += bend;
  }
  return { loss, slopeA, slopeB, bendAA, bendAB, bendBB };
}

/** A held-out row's value for each class, and the position of its true class. */
export interface ScoredRow {
  values: number[];
  own: number;
  weight: number;
}

/** The exponents of 2 between which a sharpness is sought. */
const SHARPNESS_RANGE = [-10, 30];
const BISECTIONS = 14;

/**
 * The s for which probabilities in proportion to exp(s * value) are likeliest (Guo and others 2017),
 * with the log-likelihood there and at 1. As for the sigmoid, the targets are drawn in from 0 and
 * 1, so s is finite even if no row is wrong. The loss is convex in s.
 */
export function* fitSharpness(
  rows: readonly ScoredRow[],
): Pausable<[sharpness: number, likelihood: number, atOne: number]> {
  if (rows.length === 0) return [1, 0, 0];
  const doubt = 1 / (rows.length + 2);
  let [low, high] = SHARPNESS_RANGE;
  for (let left = BISECTIONS; left > 0; left--) {
    const middle = (low + high) / 2;
    let slope = 0;
    for (const [k, { values, own, weight }] of rows.entries()) {
      const expected = sum(softmax(values, 2 ** middle).map((share, at) => share * values[at]));
      slope += weight *
        (expected - (1 - doubt) * values[own] - doubt * sum(values) / values.length);
      if (k % 256 === 0) yield;
    }
    if (slope > 0) high = middle;
    else low = middle;
  }
  const sharpness = Number((2 ** ((low + high) / 2)).toPrecision(4));
  const likelihoodAt = (slope: number): number =>
    sum(rows.map(({ values, own, weight }) => weight * Math.log(softmax(values, slope)[own])));
  return [sharpness, likelihoodAt(sharpness), likelihoodAt(1)];
}

/**
 * The scale of a Laplace distribution for held-out residuals, without those beyond five deviations.
 */
export function laplaceScale(residuals: Float64Array, weights: Float64Array): number {
  const meanSize = (limit: number): number => {
    let total = 0;
    let weight = 0;
    residuals.forEach((residual, k) => {
      if (Math.abs(residual) > limit) return;
      total += weights[k] * Math.abs(residual);
      weight += weights[k];
    });
    return total / weight;
  };
  return meanSize(5 * Math.SQRT2 * meanSize(Infinity));
}

/**
 * Marks that cut the negative and the positive training decision values into five equal parts each
 * (Que and Lin). Undefined if a side has fewer than five values.
 */
export function densityMarks(decisions: Float64Array): number[] | undefined {
  const half = DENSITY_MARKS / 2;
  const sorted = decisions.slice().sort();
  const outside = sorted.filter((value) => value < 0);
  const inside = sorted.subarray(outside.length);
  if (outside.length < half || inside.length < half) return undefined;
  const edge = (k: number): number => {
    if (k < half) return outside[Math.floor(k * outside.length / half)];
    return k === half ? 0 : inside[Math.floor((k - half) * inside.length / half) - 1];
  };
  return Array.from({ length: DENSITY_MARKS }, (_, k) => (edge(k) + edge(k + 1)) / 2);
}
