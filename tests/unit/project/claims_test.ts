import { assert } from "@std/assert";
import type { ClaimCase } from "../../soak/claims/cases.ts";
import { runCases } from "../../soak/watchdog.ts";

const USUAL = {
  task: "two",
  rows: 1000,
  signal: "strong",
  kernel: "rbf",
  source: "problem",
  grid: "short",
  seed: 1,
} as const;
const OWN_TABLE = { source: "records", grid: "own" } as const;
/** A linear model gains little over a constant one here, whose cut would carry over to no other. */
const NEARLY_FLAT = {
  ...OWN_TABLE,
  kernel: "linear",
  share: 0.17,
  threshold: { recall: 0.8 },
} as const;
const HURRIED = { rows: 20_000, signal: "curved", grid: "point", timeLimit: 0.5 } as const;

const CASES: Record<string, Partial<ClaimCase>[]> = {
  "a threshold flags what its folds flagged, and meets its goal": [
    { ...NEARLY_FLAT, signal: "weak", seed: 5 },
    { ...NEARLY_FLAT, signal: "curved", seed: 2 },
    { ...NEARLY_FLAT, signal: "weak", seed: 5, rareWeight: 1.5 },
    { share: 0.3, signal: "curved", threshold: { precision: 0.6 }, groups: true },
    { share: 0.08, rows: 600, threshold: { recall: 0.8 }, preset: true },
  ],
  "probabilities keep their mean when a threshold moves the cut far": [
    { share: 0.3, kernel: "linear", threshold: { recall: 0.98 }, probability: true },
  ],
  "without a threshold, the label is the most probable class": [
    { share: 0.17, rows: 500, signal: "weak", kernel: "laplacian", probability: true },
    { ...OWN_TABLE, task: "several", rows: 500, probability: true },
  ],
  "ranges hold their share of skewed noise": [
    { ...OWN_TABLE, task: "regression", rows: 1500, kernel: "linear", coverage: 0.9 },
    { task: "regression", rows: 4200, signal: "weak", kernel: "linear", coverage: 0.8 },
    { task: "regression", rows: 500, signal: "curved", kernel: "polynomial", coverage: 0.5 },
  ],
  "candidates hold their share, and one-vs-rest's probabilities their means": [
    { share: 0.3, signal: "weak", kernel: "linear", coverage: 0.95, threshold: { recall: 0.8 } },
    { task: "several", rows: 600, signal: "weak", coverage: 0.95 },
    { task: "several", kernel: "linear", coverage: 0.8, oneVsRest: true, probability: true },
  ],
  "novelty flags the share nu": [{ ...OWN_TABLE, task: "novelty", share: 0.05 }],
  "rows of weight 0 change nothing": [
    {
      rows: 400,
      share: 0.3,
      threshold: { recall: 0.8 },
      probability: true,
      weightless: true,
      seed: 2,
    },
    { task: "several", rows: 300, groups: true, weightless: true },
    { task: "regression", rows: 400, coverage: 0.9, weightless: true },
    { task: "novelty", rows: 500, grid: "own", share: 0.05, weightless: true, seed: 2 },
  ],
  "a time limit stops the work, or is soon said to be too short": [
    { ...HURRIED, task: "regression", coverage: 0.9 },
    { ...HURRIED, task: "regression", coverage: 0.9, maxVectors: 1000 },
    { ...HURRIED, ...OWN_TABLE, task: "many", rows: 1200 },
    { ...HURRIED, task: "several", grid: "own", probability: true },
    { ...HURRIED, share: 0.2, probability: true },
    // The least work fits in this limit, so no warning can stand in for stopping the search.
    { ...HURRIED, share: 0.2, grid: "own", probability: true, timeLimit: 1 },
  ],
};

for (const [claim, cases] of Object.entries(CASES)) {
  Deno.test(claim, async () => {
    const faults: string[] = [];
    await runCases(cases.map((own) => ({ ...USUAL, ...own })), 1, (own, { fault }) => {
      if (fault) faults.push(`deno task soak '${JSON.stringify(own)}'\n${fault}`);
    });
    assert(faults.length === 0, faults.join("\n\n"));
  });
}
