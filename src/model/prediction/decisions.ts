/** From decision values to labels, class scores and probabilities. @module */
import { argmax, sum } from "../../common/arrays.ts";
import type { Results } from "../../evaluation/evaluator.ts";
import { isClassification, isRegression } from "../../options/svm_types.ts";
import { classCount, DENSITY_MARKS, type ModelRecord, pairIndex } from "../model_record.ts";

/** The decision values of `count` rows: that of function f for row r is `values[f * stride + r]`. */
export interface Decisions {
  values: Float64Array;
  stride: number;
  count: number;
}

/** The fields of a model that turn decision values into labels and probabilities. */
type DecisionRule = Pick<
  ModelRecord,
  | "svmType"
  | "labels"
  | "probA"
  | "probB"
  | "densityMarks"
  | "logTarget"
  | "isOneVsRest"
  | "sharpness"
  | "damping"
>;

/** Whether a classifier predicts its likeliest class, which may not win the vote. */
export interface LabelRule {
  /** It does, and its scores stay decision values, as in LIBSVM. */
  probability?: boolean;
  /** It does, and its scores are log odds, which agree with those labels. */
  labelsByProbability?: boolean;
}

/**
 * Calls `visit` for each non-zero coefficient of the vectors from `from` up to `to`, one decision
 * function after the other.
 */
export function forEachCoefficient(
  model: Pick<ModelRecord, "svmType" | "labels" | "svCounts" | "coefficients" | "isOneVsRest"> & {
    vectors: { length: number };
  },
  visit: (vector: number, pair: number, coefficient: number) => void,
  from: number = 0,
  to: number = model.vectors.length,
): void {
  const { coefficients } = model;
  const classes = classCount(model);
  if (model.isOneVsRest) {
    for (let own = 0; own < classes; own++) {
      for (let vector = from; vector < to; vector++) {
        const coefficient = coefficients[vector * classes + own];
        if (coefficient !== 0) visit(vector, own, coefficient);
      }
    }
    return;
  }
  const counts = isClassification(model.svmType) ? model.svCounts : [to, 0];
  let end = 0;
  const edges = [0, ...counts.map((count) => end += count)].map((edge) =>
    Math.min(Math.max(edge, from), to)
  );
  const visitClass = (own: number, other: number, pair: number): void => {
    for (let vector = edges[own]; vector < edges[own + 1]; vector++) {
      const coefficient = coefficients[vector * (classes - 1) + other];
      if (coefficient !== 0) visit(vector, pair, coefficient);
    }
  };
  for (let a = 0; edges[a] < to; a++) {
    for (let b = a + 1; b < classes; b++) {
      const pair = pairIndex(a, b, classes);
      visitClass(a, b - 1, pair);
      visitClass(b, a, pair);
    }
  }
}

/**
 * The predictions for a chunk of rows. Each kind is computed on demand, from a buffer that the next
 * chunk reuses, so read it before then.
 */
export class Predictions {
  readonly count: number;
  readonly #model: DecisionRule;
  readonly #decisions: Decisions;
  readonly #byProbability: boolean;
  readonly #scoresByOdds: boolean;
  #labels?: number[];
  #probabilities?: number[][];

  constructor(model: DecisionRule, decisions: Decisions, rule: LabelRule = {}) {
    this.count = decisions.count;
    this.#model = model;
    this.#decisions = decisions;
    this.#scoresByOdds = !!rule.labelsByProbability;
    this.#byProbability = (this.#scoresByOdds || !!rule.probability) &&
      isClassification(model.svmType) && !model.isOneVsRest;
  }

  /** Each row's label or value. */
  get labels(): number[] {
    const { labels, isOneVsRest } = this.#model;
    return this.#labels ??= this.#byProbability || isOneVsRest
      ? (isOneVsRest ? this.values : this.probabilities).map((row) => labels[argmax(row)])
      : votesOf(this.#model, this.#decisions);
  }

  /** Each row's decision values. A model of one class has none, and gives [1] as svmutil does. */
  get values(): number[][] {
    const rows: number[][] = [];
    for (let row = 0; row < this.count; row++) {
      rows.push(this.#model.labels.length === 1 ? [1] : this.#valuesOf(row));
    }
    return rows;
  }

  /** Each row's probabilities: by label, [normal, outlier], or [] for a regression. */
  get probabilities(): number[][] {
    const { svmType, probA, probB, labels, densityMarks, isOneVsRest, sharpness, damping } =
      this.#model;
    return this.#probabilities ??= Array.from({ length: this.count }, (_, row) => {
      if (isRegression(svmType)) return [];
      const values = this.#valuesOf(row);
      if (isOneVsRest) return softmax(damped(values, damping), sharpness!);
      if (densityMarks) {
        const normal = normalProbability(values[0], densityMarks);
        return [normal, 1 - normal];
      }
      const own = classProbabilities(values, probA!, probB!, labels.length);
      return sharpness ? softmax(own.map(Math.log), sharpness) : own;
    });
  }

  /**
   * For each row, one number that is higher for the class `positive`: its lead, or the least of its
   * log odds against the other classes. A model that does not know the class
   * gives -1.
   */
  scoresFor(positive: number, byOdds: boolean = this.#scoresByOdds): Float64Array {
    const { svmType, labels, probA, probB } = this.#model;
    const { values, count } = this.#decisions;
    if (this.#model.logTarget) return Float64Array.from(this.labels);
    if (!isClassification(svmType)) {
      const sign = svmType === "one_class" && positive === -1 ? -1 : 1;
      return values.subarray(0, count).map((value) => sign * value);
    }
    const own = labels.indexOf(positive);
    const classes = labels.length;
    const scores = new Float64Array(count);
    if (own < 0 || classes === 1) return scores.fill(own < 0 ? -1 : 1);
    if (byOdds) {
      return scores.map((_, row) => {
        // The sigmoid's argument still ranks the rows whose probabilities are cut off near 0 or 1.
        if (classes === 2) return (2 * own - 1) * (probA![0] * values[row] + probB![0]);
        const all = this.probabilities[row];
        return Math.log(all[own] / Math.max(...all.filter((_, k) => k !== own)));
      });
    }
    for (let row = 0; row < count; row++) scores[row] = this.leadOf(own, row);
    return scores;
  }

  /** The least decision value of the class at position `own` against any other. */
  leadOf(own: number, row: number): number {
    const { values, stride } = this.#decisions;
    const { labels: { length: classes }, isOneVsRest } = this.#model;
    let least = Infinity;
    for (let other = 0; other < classes; other++) {
      if (other === own) continue;
      const value = isOneVsRest
        ? values[own * stride + row] - values[other * stride + row]
        : own < other
        ? values[stride * pairIndex(own, other, classes) + row]
        : -values[stride * pairIndex(other, own, classes) + row];
      least = Math.min(least, value);
    }
    return least;
  }

  /** Each row's lead for its own one of some labels. A class that the model lacks trails without end. */
  leadsOf(labelOf: (row: number) => number): Float64Array {
    return new Float64Array(this.count).map((_, row) => {
      const own = this.#model.labels.indexOf(labelOf(row));
      return own < 0 ? -Infinity : this.leadOf(own, row);
    });
  }

  #valuesOf(row: number): number[] {
    const { values, stride } = this.#decisions;
    const classes = classCount(this.#model);
    const functions = this.#model.isOneVsRest ? classes : classes * (classes - 1) / 2;
    const own: number[] = [];
    for (let k = 0; k < functions; k++) own.push(values[k * stride + row]);
    return own;
  }
}

/** The predictions and scores of many rows, gathered from their chunks. */
export class ResultLists implements Results {
  readonly predictions: Float64Array;
  /** For the class `positive`. */
  readonly scores: Float64Array;
  /** For each of some `classes`. */
  readonly classScores: Map<number, Float64Array>;
  readonly positive: number;

  constructor(count: number, positive: number, classes: readonly number[] = []) {
    this.predictions = new Float64Array(count);
    this.scores = new Float64Array(count);
    this.classScores = new Map(classes.map((label) => [label, new Float64Array(count)]));
    this.positive = positive;
  }

  /** Stores row k of a chunk at `from + k`, or at `places[from + k]`. */
  add(chunk: Predictions, from: number, places?: Int32Array): void {
    const store = (into: Float64Array, own: ArrayLike<number>): void => {
      for (let k = 0; k < chunk.count; k++) into[places ? places[from + k] : from + k] = own[k];
    };
    store(this.predictions, chunk.labels);
    store(this.scores, chunk.scoresFor(this.positive));
    for (const [label, scores] of this.classScores) store(scores, chunk.scoresFor(label));
  }
}

/** Each row's label or value. Pairs vote, and a tie goes to the earlier class. */
function votesOf(
  { svmType, labels, logTarget }: DecisionRule,
  { values, stride, count }: Decisions,
): number[] {
  const predictions: number[] = [];
  const classes = labels.length;
  if (isRegression(svmType)) {
    for (let row = 0; row < count; row++) {
      predictions.push(logTarget ? Math.exp(values[row]) : values[row]);
    }
  } else if (classes === 2 || svmType === "one_class") {
    const [first = 1, second = -1] = labels;
    for (let row = 0; row < count; row++) predictions.push(values[row] > 0 ? first : second);
  } else {
    // [class][row]
    const votes = new Int32Array(classes * count);
    for (let a = 0, at = 0; a < classes; a++) {
      for (let b = a + 1; b < classes; b++, at += stride) {
        for (let row = 0; row < count; row++) {
          const wins = +(values[at + row] > 0);
          votes[a * count + row] += wins;
          votes[b * count + row] += 1 - wins;
        }
      }
    }
    for (let row = 0; row < count; row++) {
      let best = 0;
      for (let k = 1; k < classes; k++) {
        if (votes[k * count + row] > votes[best * count + row]) best = k;
      }
      predictions.push(labels[best]);
    }
  }
  return predictions;
}

/**
 * The hinge piles the values of the wrong classes up near -1, so a step there says more than one near
 * the boundary. The part of each value above -1/2 is therefore multiplied by `damping`.
 */
export function damped(values: readonly number[], damping: number = 1): number[] {
  return values.map((value) => value + (damping - 1) * Math.max(0, value + 0.5));
}

/** Shares in proportion to exp(slope * value). */
export function softmax(values: readonly number[], slope: number): number[] {
  const top = values[argmax(values)];
  const powers = values.map((value) => Math.exp(slope * (value - top)));
  const total = sum(powers);
  return powers.map((power) => power / total);
}

/** A pairwise probability stays this far from 0 and 1. */
const LEAST_PROBABILITY = 1e-7;

/** 1 / (1 + e^z), with no overflow. */
function sigmoid(z: number): number {
  const e = Math.exp(-Math.abs(z));
  return (z >= 0 ? e : 1) / (1 + e);
}

/**
 * Class probabilities from the pairwise ones r: the p on the simplex that minimises
 * sum (r_ji p_i - r_ij p_j)^2 = p.Q p (Wu, Lin and Weng 2004, second method). It takes their
 * coordinate steps and their stopping rule, as an exact solution would differ from LIBSVM's.
 */
function classProbabilities(
  decisions: ArrayLike<number>,
  probA: readonly number[],
  probB: readonly number[],
  classes: number,
): number[] {
  const q = new Float64Array(classes * classes);
  for (let i = 0, pair = 0; i < classes; i++) {
    for (let j = i + 1; j < classes; j++, pair++) {
      const raw = sigmoid(probA[pair] * decisions[pair] + probB[pair]);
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

/**
 * The probability that a row is normal: the share of LIBSVM's `prob_density_marks` that are at or
 * below its decision value, kept within [0.001, 0.999].
 */
function normalProbability(decision: number, marks: readonly number[]): number {
  const passed = marks.filter((mark) => mark <= decision).length;
  return passed === 0 ? 0.001 : passed === DENSITY_MARKS ? 0.999 : passed / DENSITY_MARKS;
}
