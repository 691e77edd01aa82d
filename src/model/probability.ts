/** From decision values to probabilities. @module */
import { sum } from "../common/arrays.ts";
import { DENSITY_MARKS } from "../formats/model_record.ts";

/** A pairwise probability stays this far from 0 and 1. */
const LEAST_PROBABILITY = 1e-7;

/** 1 / (1 + e^z), with no overflow. */
function falling(z: number): number {
  const e = Math.exp(-Math.abs(z));
  return (z >= 0 ? e : 1) / (1 + e);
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
  let positives = 0, negatives = 0;
  for (let k = 0; k < weights.length; k++) {
    if (k < boundary) positives += weights[k];
    else negatives += weights[k];
  }
  const targets: [number, number] = [(positives + 1) / (positives + 2), 1 / (negatives + 2)];
  let a = 0, b = Math.log((negatives + 1) / (positives + 1));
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
  let loss = 0, slopeA = 0, slopeB = 0, bendAA = 1e-12, bendAB = 0, bendBB = 1e-12;
  for (let k = 0; k < decisions.length; k++) {
    const f = decisions[k], weight = weights[k], target = targets[k < boundary ? 0 : 1];
    const z = a * f + b, e = Math.exp(-Math.abs(z));
    const slope = weight * (target - (z >= 0 ? e : 1) / (1 + e)), bend = weight * e / (1 + e) ** 2;
    loss += weight * (target * z - Math.min(z, 0) + Math.log1p(e));
    slopeA += slope * f;
    slopeB += slope;
    bendAA += bend * f * f;
    bendAB += bend * f;
    bendBB += bend;
  }
  return { loss, slopeA, slopeB, bendAA, bendAB, bendBB };
}

/**
 * Class probabilities from the pairwise ones r: the p on the simplex that minimises
 * sum (r_ji p_i - r_ij p_j)^2 = p.Q p (Wu, Lin and Weng 2004, second method). It takes their
 * coordinate steps and their stopping rule, as an exact solution would differ from LIBSVM's.
 */
export function classProbabilities(
  decisions: ArrayLike<number>,
  probA: readonly number[],
  probB: readonly number[],
  classes: number,
): number[] {
  const q = new Float64Array(classes * classes);
  for (let i = 0, pair = 0; i < classes; i++) {
    for (let j = i + 1; j < classes; j++, pair++) {
      const raw = falling(probA[pair] * decisions[pair] + probB[pair]);
      const r = Math.min(Math.max(raw, LEAST_PROBABILITY), 1 - LEAST_PROBABILITY);
      if (classes === 2) return [r, 1 - r];
      q[i * classes + i] += (1 - r) ** 2;
      q[j * classes + j] += r ** 2;
      q[i * classes + j] = q[j * classes + i] = -r * (1 - r);
    }
  }
  // p is kept unnormalised, with its sum in `total`; qp = Q p and pqp = p.Q p go with it.
  const p = new Array<number>(classes).fill(1);
  const qp = p.map((_, i) => sum(q.subarray(i * classes, (i + 1) * classes)));
  let total = classes, pqp = sum(qp);
  const isSettled = (v: number): boolean =>
    Math.abs(v / total - pqp / total ** 2) < 0.005 / classes;
  for (let sweep = 0; sweep < Math.max(100, classes) && !qp.every(isSettled); sweep++) {
    for (let i = 0; i < classes; i++) {
      const own = q[i * classes + i], step = (pqp / total - qp[i]) / own;
      p[i] += step;
      total += step;
      pqp += step * (2 * qp[i] + step * own);
      for (let j = 0; j < classes; j++) qp[j] += step * q[i * classes + j];
    }
  }
  return p.map((value) => value / total);
}

/**
 * The scale of a Laplace distribution for held-out residuals, without those beyond five deviations.
 */
export function laplaceScale(residuals: Float64Array, weights: Float64Array): number {
  const meanSize = (limit: number): number => {
    let total = 0, weight = 0;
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
  const half = DENSITY_MARKS / 2, sorted = decisions.slice().sort();
  const outside = sorted.filter((value) => value < 0), inside = sorted.subarray(outside.length);
  if (outside.length < half || inside.length < half) return undefined;
  const edge = (k: number): number => {
    if (k < half) return outside[Math.floor(k * outside.length / half)];
    return k === half ? 0 : inside[Math.floor((k - half) * inside.length / half) - 1];
  };
  return Array.from({ length: DENSITY_MARKS }, (_, k) => (edge(k) + edge(k + 1)) / 2);
}

/** The probability that a row is normal, from the marks that its decision value has passed. */
export function normalProbability(decision: number, marks: readonly number[]): number {
  const passed = marks.filter((mark) => mark <= decision).length;
  return passed === 0 ? 0.001 : passed === DENSITY_MARKS ? 0.999 : passed / DENSITY_MARKS;
}
