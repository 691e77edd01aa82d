// The rows and the options that a case stands for.
import * as svm from "../../mod.ts";
import { dot, uniform } from "../support/data.ts";
import { type Case, SIZES } from "./cases.ts";

const CATEGORIES = [3, 5, 60];
const CLASS_NAMES = ["", "ash", "beech", "cedar"];
const CLASS_SHARES = { two: [0.5], rare: [0.1], three: [0.2, 0.6] };
/** No more rows than this are noisy, so that a large problem at a large cost is still quick. */
const NOISY_ROWS = 300;

export type CaseData = ReturnType<typeof dataOf>;

/** The first or the last count of its class of size, or one between. */
function rowCount(size: number, random: () => number) {
  const last = Math.min((SIZES[SIZES.indexOf(size) + 1] ?? size + 99) - 1, 2 * size + 200);
  return size + Math.round(Math.max(0, Math.min(1, 2 * random() - 0.5)) * (last - size));
}

function drawRows({ rows }: Case, count: number, random: () => number) {
  const pick = <T>(items: T[]) => items[Math.floor(items.length * random())];
  const value = () => Math.round(2000 * random() - 1000) / 1000;
  const width = rows === "wide" ? 260 : pick(rows === "sparse" ? [40, 300] : [2, 4, 12]);
  const drawRow = (): number[] =>
    rows === "one-hot"
      ? CATEGORIES.flatMap((size) => {
        const own = Math.floor(size * random());
        return Array.from({ length: size }, (_, k) => +(k === own));
      })
      : Array.from(
        { length: width },
        () => rows === "sparse" && random() > 4 / width ? 0 : value(),
      );
  const x = Array.from({ length: count }, drawRow);
  const distinct = x.slice(0, Math.ceil(count / pick([2, 10])) + 3);
  return rows === "duplicates" ? x.map(() => pick(distinct)) : x;
}

/** The rows as a CSV file's records. One-hot rows are columns of categories. */
function recordsOf({ rows }: Case, x: number[][]) {
  return x.map((row) => {
    const cells = rows === "one-hot" ? row.flatMap((value, k) => value ? `kind${k}` : []) : row;
    return Object.fromEntries(cells.map((cell, k) => [`f${k}`, cell]));
  });
}

/** A word for each of a row's first values that are not 0. */
function textOf(row: number[]) {
  const words = row.flatMap((value, k) =>
    value ? `w${k}${"abcde"[Math.round(2 + 2 * value)]}` : []
  );
  return ["so", ...words.slice(0, 6)].join(" ");
}

export function dataOf(own: Case) {
  const random = uniform(own.seed);
  const count = rowCount(own.size, random);
  const x = drawRows(own, count, random);
  const direction = x[0].map(() => 2 * random() - 1);
  const squaredLength = x.reduce((total, row) => total + dot(row, row) / count, 1e-3);
  const noise = [0.1, 1, 10][Math.floor(3 * random())];
  const targets = x.map((row) =>
    dot(row, direction) / Math.sqrt(squaredLength) +
    (random() < NOISY_ROWS / count ? noise * (random() - 0.5) : 0)
  ).map((target) => Math.round(1e4 * target) / 1e4);
  const order = [...x.keys()].sort((a, b) => targets[a] - targets[b]);
  const labels = x.map(() => 1);
  for (const share of own.svmType === "one_class" ? [] : CLASS_SHARES[own.classes]) {
    for (const row of order.slice(Math.max(3, Math.round(share * count)))) labels[row]++;
  }
  const isRegression = own.svmType.endsWith("svr");
  const y = !isRegression
    ? labels
    // A preset tries the logarithm of skewed targets.
    : targets.map((target) => own.preset ? Math.round(1e4 * Math.exp(target / 2)) / 1e4 : target);
  const weights = own.rowWeights
    ? x.map((_, k) => k % 17 === 5 ? 0 : 0.2 + 2 * random())
    : undefined;
  const hasNames = own.source !== "libsvm" && own.svmType.endsWith("svc");
  // Sums of powers of two are exact, and would hide what rounding does.
  const cost = 2 ** own.log2c * (own.seed % 3 === 0 ? 1 : 0.7 + 0.3 * random());
  // Scaling gives each feature a size of about 1.
  const gamma = [0.1, 1][Math.floor(2 * random())] / (own.scale ? x[0].length : squaredLength);
  const budgets = { none: undefined, least: 3, some: 30, all: count };
  const options = {
    svmType: own.svmType,
    kernelType: own.kernel,
    cost,
    gamma,
    coef0: [0, 0.5][Math.floor(2 * random())],
    nu: [0.03, 0.15, 0.35][Math.floor(3 * random())],
    epsilon: 0.1,
    tolerance: 0.001,
    probability: own.probability,
    classWeights: own.classWeights === "given"
      ? { [hasNames ? CLASS_NAMES[1] : 1]: 3 }
      : own.classWeights === "balanced"
      ? "balanced" as const
      : undefined,
    maxVectors: budgets[own.maxVectors],
    // Only at a large cost may a training need more steps than it is worth waiting for.
    maxIterations: cost > 32 || own.svmType === "nu_svc" ? 100_000 + 20 * count : undefined,
  };
  if (own.source !== "libsvm") {
    const isCsv = own.source === "table";
    const records = isCsv
      ? recordsOf(own, x)
      : x.map((v) => ({ v: own.source === "ngrams" ? textOf(v) : v }));
    const rows = records.map((record, k) => ({
      ...record,
      y: hasNames ? CLASS_NAMES[y[k]] : y[k],
    }));
    const lines = isCsv
      ? [Object.keys(rows[0]), ...rows.map(Object.values)]
      : rows.map((row) => JSON.stringify(row));
    const text = `${lines.join("\n")}\n`;
    // A table numbers its classes from 0, in the order of their names.
    return { x, y: hasNames ? y.map((label) => label - 1) : y, weights, options, text, records };
  }
  if (own.kernel !== "precomputed") {
    return { x, y, weights, options, text: svm.svmFormatProblem(y, x) };
  }
  return { x, y, weights, options, table: gaussianTable(x, gamma) };
}

/** Each row has its serial number, and then its RBF kernel values. */
function gaussianTable(x: number[][], gamma: number) {
  const rows = x.map((row) => Float64Array.from(row));
  const table = rows.map((_, k) => new Float64Array(1 + rows.length).fill(k + 1));
  rows.forEach((u, i) => {
    for (let j = 0; j <= i; j++) {
      let distance = 0;
      for (let k = 0, v = rows[j]; k < u.length; k++) distance += (u[k] - v[k]) * (u[k] - v[k]);
      table[i][1 + j] = table[j][1 + i] = Math.exp(-gamma * distance);
    }
  });
  return table;
}

export function foldOptions({ folds }: Case, count: number) {
  const rows = Array.from({ length: count }, (_, k) => k);
  if (folds === "groups") return { folds: 2, groups: rows.map((row) => row % 7) };
  if (folds !== "splits") return { folds: 2, ordered: folds === "ordered" };
  // They overlap, and leave some rows untested.
  const splitBy = (step: number) => ({
    train: rows.filter((row) => row % step !== 0),
    test: rows.filter((row) => row % step === 0),
  });
  return { splits: [splitBy(3), splitBy(4)] };
}
