// The rows that a claim case stands for. Training rows and fresh rows come from one distribution, so
// what `easy` says of the first must hold on the second.
import * as svm from "../../../mod.ts";
import { uniform } from "../../support/data.ts";
import type { ClaimCase } from "./cases.ts";

/** The rows of a group are near copies with one label, so folds that split a group would flatter. */
export const GROUP_SIZE = 2;
const FRESH_ROWS = 4000;
/** The borders of the classes are quantiles of so many other rows. */
const PILOT_ROWS = 4000;
const NUMBERS = 3;
const KINDS = 3;
const ROWS_A_CLASS = 8;
/** The deviation of the noise. That of the signal is about 1. */
const NOISE = { strong: 0.4, weak: 2, curved: 0.6 };
/** There is a row of weight 0 after every so many others. */
const WEIGHTLESS_STEP = 8;

export interface Row {
  numbers: number[];
  kind: number;
  /** A target, or a class from 1. Of two classes, 1 is the rarer. */
  y: number;
  group: number;
  weight?: number;
}

/** The numbers are bounded, so that no polynomial gives errors without a variance. */
function drawRow({ task, signal }: ClaimCase, random: () => number) {
  const numbers = Array.from({ length: NUMBERS }, () => Math.sqrt(3) * (2 * random() - 1));
  const kind = Math.floor(KINDS * random());
  const [a, b] = numbers;
  const truth = signal === "curved" ? 0.2 * a - 0.8 * (a * a + b * b) : 0.8 * a + 0.6 * b;
  const exponential = -Math.log(random());
  // Both have a deviation of 1. The exponential has a skew of 2, and the other is Gaussian.
  const noise = task === "regression"
    ? exponential
    : Math.sqrt(2 * exponential) * Math.cos(2 * Math.PI * random());
  // Targets stay above 0, so that a preset may try their logarithm.
  return { numbers, kind, value: 6 + truth + 0.2 * kind + NOISE[signal] * noise };
}

/** Gives the label of a row's noisy value. */
function labeller(own: ClaimCase, random: () => number): (value: number) => number {
  if (own.task === "regression") return (value) => value;
  if (own.task === "novelty") return () => 1;
  const count = Math.floor(own.rows / ROWS_A_CLASS);
  const shares = {
    two: [own.share!],
    several: [0.06, 0.2, 0.45],
    many: Array.from({ length: count - 1 }, (_, k) => (k + 1) / count),
  }[own.task];
  const pilot = Float64Array.from({ length: PILOT_ROWS }, () => drawRow(own, random).value).sort();
  const borders = shares.map((share) => pilot[Math.floor(share * PILOT_ROWS)]);
  return (value) => 1 + borders.filter((border) => value >= border).length;
}

/** The fresh rows are independent of each other, and of the training rows. */
export function tablesOf(own: ClaimCase) {
  const random = uniform(own.seed);
  const labelOf = labeller(own, random);
  const draw = (count: number, groupSize: number): Row[] =>
    Array.from({ length: Math.ceil(count / groupSize) }).flatMap((_, group) => {
      const { numbers, kind, value } = drawRow(own, random);
      return Array.from({ length: groupSize }, () => ({
        numbers: numbers.map((number) => number + 0.02 * (random() - 0.5)),
        kind,
        y: labelOf(value),
        group,
      }));
    });
  return { training: draw(own.rows, own.groups ? GROUP_SIZE : 1), fresh: draw(FRESH_ROWS, 1) };
}

/** The same rows with others of weight 0 between them, whose features and labels are wild. */
export function withWeightless({ task, seed }: ClaimCase, rows: Row[]): Row[] {
  const random = uniform(seed + 1);
  // With an odd seed, some are of a class that no other row has.
  const labels = task === "regression" ? [-1000, 5000] : seed % 2 ? [1, 2, 99] : [1, rows[0].y];
  return rows.flatMap((row, k) => {
    const kept = { ...row, weight: 1 };
    if (k % WEIGHTLESS_STEP !== 0) return [kept];
    const numbers = row.numbers.map(() => 1000 * (random() - 0.3));
    const y = labels[Math.floor(labels.length * random())];
    return [{ ...row, numbers, y, weight: 0 }, kept];
  });
}

/** A label or target as the case's user writes it. */
export function shown({ task, source }: ClaimCase, y: number) {
  return source === "records" && task !== "regression" ? `c${y}` : y;
}

/** The rows as the case's user gives them. */
export function inputOf(own: ClaimCase, rows: Row[]) {
  if (own.source === "records") {
    return rows.map(({ numbers: [a, b, c], kind, y }) => ({
      a,
      b,
      c,
      kind: `k${kind}`,
      y: shown(own, y),
    }));
  }
  const x = rows.map(({ numbers, kind }) => [...numbers, kind]);
  const weights = rows[0].weight === undefined ? undefined : rows.map(({ weight }) => weight!);
  return new svm.SvmProblem(rows.map(({ y }) => y), x, { weights });
}
