/** From decision values to probabilities. @module */
import { sum } from "../../common/arrays.ts";
import { DENSITY_MARKS } from "../model_record.ts";

/** A pairwise probability stays this far from 0 and 1. */
const LEAST_PROBABILITY = 1e-7;

/** 1 / (1 + e^z), with no overflow. */
function falling(z: number): number {
  const e = Math.exp(-Math.abs(z));
  return (z >= 0 ? e : 1) / (1 + e);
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
  let total = classes;
  let pqp = sum(qp);
  const isSettled = (v: number): boolean =>
    Math.abs(v / total - pqp / total ** 2) < 0.005 / classes;
  for (let sweep = 0; sweep < Math.max(100, classes) && !qp.every(isSettled); sweep++) {
    for (let i = 0; i < classes; i++) {
      const own = q[i * classes + i];
      const step = (pqp / total - qp[i]) / own;
      p[i] += step;
      total += step;
      pqp += step * (2 * qp[i] + step * own);
      for (let j = 0; j < classes; j++) qp[j] += step * q[i * classes + j];
    }
  }
  return p.map((value) => value / total);
}

/** The probability that a row is normal, from the marks that its decision value has passed. */
export function normalProbability(decision: number, marks: readonly number[]): number {
  const passed = marks.filter((mark) => mark <= decision).length;
  return passed === 0 ? 0.001 : passed === DENSITY_MARKS ? 0.999 : passed / DENSITY_MARKS;
}
