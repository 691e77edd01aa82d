// Draws the cases that test what `easy` claims. A new claim gets its option here, and its check in
// checks.ts.
import { uniform } from "../../support/data.ts";

export interface ClaimCase {
  /** "several" is four uneven classes, and "many" a class for every 8 rows. */
  task: "two" | "several" | "many" | "regression" | "novelty";
  rows: number;
  signal: "strong" | "weak" | "curved";
  kernel: "linear" | "rbf" | "polynomial" | "laplacian";
  source: "records" | "problem";
  /** The grid of `easy`, a short one of low costs, or one point of a large cost. */
  grid: "own" | "short" | "point";
  /** Of two classes, the share of the rarer. For novelty it is `nu`. */
  share?: number;
  threshold?: "best" | { recall: number } | { precision: number };
  /** The class weight that is given to the rarer of two classes. */
  rareWeight?: number;
  coverage?: number;
  preset?: boolean;
  oneVsRest?: boolean;
  probability?: boolean;
  groups?: boolean;
  /** Whether it is run again with wild rows of weight 0. Only a problem has weights. */
  weightless?: boolean;
  maxVectors?: number;
  /** In seconds of a stepped clock. */
  timeLimit?: number;
  seed: number;
}

/** The shares of the cases that have a time limit, and of the others that are large enough for halving. */
const TIMED = 0.1;
const LARGE = 0.03;

function drawCase(random: () => number): ClaimCase {
  const pick = <const T>(items: T[]) => items[Math.floor(items.length * random())];
  const between = (least: number, most: number) => Math.round(least * (most / least) ** random());
  const sometimes = (chance: number) => random() < chance || undefined;

  const isTimed = random() < TIMED;
  const task = isTimed
    ? pick(["two", "several", "many", "regression", "regression", "novelty"])
    : pick(["two", "two", "two", "several", "regression", "novelty"]);
  const isLarge = isTimed ? task !== "many" : random() < LARGE;
  const kernel = pick(["linear", "rbf", "polynomial", "laplacian"]);
  const source = pick(["records", "problem"]);
  // A plain problem's own grid goes up to a cost of 2^15, which takes minutes on many noisy rows.
  const rows = isLarge ? between(4100, isTimed ? 30_000 : 6000) : between(300, 1500);
  const isSlow = kernel === "polynomial" || (source === "problem" && rows > 600);
  const common: ClaimCase = {
    task,
    rows,
    signal: pick(["strong", "weak", "curved"]),
    kernel,
    source,
    grid: isTimed ? pick(["own", "point"]) : isSlow ? "short" : pick(["own", "short"]),
    groups: sometimes(0.2),
    weightless: source === "problem" && !isTimed ? sometimes(0.4) : undefined,
    timeLimit: isTimed ? pick([0.1, 0.5, 2]) : undefined,
    seed: Math.floor(1e6 * random()),
  };
  if (task === "novelty") return { ...common, grid: "own", share: pick([0.02, 0.05, 0.2]) };
  const supervised = {
    ...common,
    preset: common.grid === "point" ? undefined : sometimes(0.15),
    maxVectors: isTimed && task !== "many" ? pick([undefined, 100, 1000]) : undefined,
  };
  if (task === "regression") return { ...supervised, coverage: pick([0.5, 0.8, 0.9]) };
  const classifier = { ...supervised, probability: sometimes(0.5) };
  const coverage = pick([0.8, 0.95]);
  if (task !== "two") return { ...classifier, coverage, oneVsRest: sometimes(0.5) };
  return {
    ...classifier,
    coverage,
    // Near one in six the classes are not yet balanced by weights, and a flat model is tempting.
    share: pick([0.03, 0.08, 0.14, 0.17, 0.2, 0.3, 0.5]),
    threshold: pick([undefined, undefined, "best", { recall: 0.8 }, { recall: 0.5 }, {
      precision: 0.6,
    }]),
    rareWeight: supervised.preset ? undefined : pick([undefined, undefined, undefined, 1.5]),
  };
}

export function* drawClaimCases(count: number, seed: number) {
  const random = uniform(seed);
  for (let k = 0; k < count; k++) yield drawCase(random);
}
