// Draws combinations of features. A new feature gets a line in FACTORS, and its use in run_case.ts.
import { uniform } from "../support/data.ts";

/**
 * The least rows of each class of size. Each is a threshold that picks a solver: the small solver,
 * one working set, the linear methods for a regression and a classifier, merging duplicates, parts,
 * a larger working set, dense coordinate descent and halving, large parts, and one shared cache.
 */
export const SIZES = [12, 33, 241, 400, 800, 1000, 1249, 3200, 4000, 8000, 16_000];

export const FACTORS = {
  size: SIZES,
  call: ["train", "crossValidate", "full", "halving", "easy"],
  folds: ["none", "random", "groups", "ordered", "splits"],
  svmType: ["c_svc", "nu_svc", "one_class", "epsilon_svr", "nu_svr"],
  kernel: ["rbf", "linear", "polynomial", "sigmoid", "precomputed", "laplacian"],
  log2c: [0, -10, -5, 5, 10, 15],
  rows: ["dense", "sparse", "one-hot", "duplicates", "wide"],
  classes: ["two", "rare", "three"],
  maxVectors: ["none", "least", "some", "all"],
  probability: [false, true],
  rowWeights: [false, true],
  classWeights: ["none", "given", "balanced"],
  scale: [false, true],
  source: ["libsvm", "table", "vectors", "ngrams"],
  timeLimit: ["none", "ample", "tiny"],
  // What easy decides: a threshold, a cut for novelty, ranges or candidates, as the type allows; and a recipe.
  decision: [false, true],
  preset: [false, true],
  select: [false, true],
  oneVsRest: [false, true],
} as const;

type Factors = typeof FACTORS;
export type Case = { [Name in keyof Factors]: Factors[Name][number] } & { seed: number };
type Draft = Partial<Case>;

/** What the package refuses or has no meaning for, and what would take minutes. Each is a pair. */
const EXCLUDED: ((draft: Draft) => unknown)[] = [
  ({ call, folds }) => call && folds && (call === "train") !== (folds === "none"),
  ({ call, folds, timeLimit = "none" }) =>
    timeLimit !== "none" && (call === "train" || call === "crossValidate" || folds === "none"),
  ({ source = "libsvm", rowWeights }) => source !== "libsvm" && rowWeights,
  ({ kernel, source = "libsvm", scale }) =>
    kernel === "precomputed" && (source !== "libsvm" || scale),
  ({ call = "easy", folds, decision, preset }) =>
    (decision || preset) && (call !== "easy" || folds === "none"),
  ({ select, kernel, svmType }) => select && (kernel === "precomputed" || svmType === "one_class"),
  ({ oneVsRest, classes = "three", svmType = "c_svc" }) =>
    oneVsRest && (classes !== "three" || !svmType.endsWith("svc")),
  ({ source, size }) => source === "ngrams" && size! > 4000,
  ({ preset, kernel, svmType, size }) =>
    preset && (kernel === "precomputed" || svmType === "one_class" || size! > 3200),
  ({ kernel, size }) => kernel === "precomputed" && size! > 1249,
  ({ rows, size }) => rows === "wide" && size! > 4000,
  ({ maxVectors = "none", kernel, svmType }) =>
    maxVectors !== "none" &&
    (kernel === "precomputed" || kernel === "sigmoid" || svmType === "one_class"),
];

const isAllowed = (draft: Draft) => !EXCLUDED.some((excludes) => excludes(draft));
const NAMES = Object.keys(FACTORS) as (keyof Factors)[];
const LEVELS: Draft[] = NAMES.flatMap((name) => FACTORS[name].map((level) => ({ [name]: level })));

/** The pairs of levels in a case, as text. */
export function pairsIn(draft: Draft) {
  const own = NAMES.filter((name) => name in draft).map((name) => `${name}=${draft[name]}`);
  return own.flatMap((first, k) => own.slice(k + 1).map((second) => `${first} ${second}`));
}

/** Every pair of levels that can occur, by its text. */
export const PAIRS = new Map(
  LEVELS.flatMap((first) => LEVELS.map((second) => ({ ...first, ...second })))
    .filter(isAllowed).flatMap((pair) => pairsIn(pair).map((text) => [text, pair] as const)),
);

/** Gives each open factor the allowed level that `rate` likes most. */
function complete(draft: Draft, seed: number, rate: (next: Draft, level: Draft) => number) {
  for (const name of NAMES.filter((name) => !(name in draft))) {
    draft = LEVELS.filter((level) => name in level && isAllowed({ ...draft, ...level }))
      .map((level) => [{ ...draft, ...level }, rate({ ...draft, ...level }, level)] as const)
      .reduce((best, next) => next[1] > best[1] ? next : best)[0];
  }
  return { ...draft, seed } as Case;
}

/** A few cases in which every pair occurs. */
export function coveringCases(seed: number) {
  const random = uniform(seed);
  const open = new Map(PAIRS);
  const cases: Case[] = [];
  for (const pair of open.values()) {
    const next = complete(
      pair,
      Math.floor(1e6 * random()),
      // Where no new pair is at stake, the smallest size serves.
      (draft, { size }) =>
        pairsIn(draft).filter((text) => open.has(text)).length + (size ? 1 / size : random()),
    );
    for (const text of pairsIn(next)) open.delete(text);
    cases.push(next);
  }
  return cases;
}

/** The covering cases, and then random ones, most of which are small and narrow. */
export function* drawCases(count: number, seed: number) {
  const first = coveringCases(seed).slice(0, count);
  yield* first;
  const random = uniform(seed + 1);
  // The level with the largest log(random) * k is drawn with a chance in proportion to 1 / k.
  const rate = (_: Draft, { size = 0, rows }: Draft) =>
    Math.log(random()) * (rows === "wide" ? 5 : 1 + (size / 200) ** 2);
  for (let k = first.length; k < count; k++) yield complete({}, Math.floor(1e6 * random()), rate);
}
