/** What is asked of a validation, and what it gives for each candidate. @module */
import { concatenate } from "../common/arrays.ts";
import type { Results } from "../evaluation/evaluator.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { type Decisions, predictionsOf, scoresOf } from "../model/prediction/decisions.ts";
import type { Settings } from "../options/options.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { type StopReason, worseReason } from "../solver/stop_reason.ts";
import type { Experiment } from "./experiment.ts";

/** A value for each parameter that a search can vary. */
export type Candidate = Pick<Settings, "cost" | "gamma" | "nu" | "epsilon" | "degree" | "coef0">;

export interface Validation {
  experiment: Experiment;
  settings: Settings;
  /** How to scale each fold by its own training rows, if at all. */
  scale?: ScaleOptions;
  /** The class that scores are turned toward. */
  positive: number;
  candidates: readonly Candidate[];
  /** The positions of the candidates to report. The results do not depend on this choice. */
  wanted: ReadonlySet<number>;
  onOutcome(candidate: number, outcome: Outcome): void;
  onProgress(share: number): void;
}

/** One candidate's held-out results, or why there are none. */
export interface Outcome extends Results {
  stopReason: StopReason;
  /** A measure of the trainings' cost that is the same on every machine. */
  work: number;
  hasNarrowMargin?: boolean;
  error?: Error;
}

export function emptyOutcome(count: number): Outcome {
  return {
    predictions: new Float64Array(count),
    scores: new Float64Array(count),
    stopReason: "optimal",
    work: 0,
  };
}

/** Stores the results of some decision values at the positions that `test` starts with. */
export function storeResults(
  outcome: Outcome,
  test: Int32Array,
  model: Pick<ModelRecord, "svmType" | "labels">,
  decisions: Decisions,
  positive: number,
  predictions: number[] = predictionsOf(model, decisions),
): void {
  const scores = scoresOf(model, decisions, positive);
  for (let k = 0; k < decisions.count; k++) {
    outcome.predictions[test[k]] = predictions[k];
    outcome.scores[test[k]] = scores[k];
  }
}

/** Adds to `whole` the results that `part` has at the positions `tests`. */
export function joinOutcomes(
  whole: Outcome | undefined,
  part: Outcome,
  tests: readonly Int32Array[],
): Outcome {
  if (!whole || whole.error || part.error) return whole?.error ? whole : part;
  for (const at of concatenate(tests)) {
    whole.predictions[at] = part.predictions[at];
    whole.scores[at] = part.scores[at];
  }
  whole.stopReason = worseReason(whole.stopReason, part.stopReason);
  whole.work += part.work;
  whole.hasNarrowMargin ||= part.hasNarrowMargin;
  return whole;
}

/** A step of the solver costs about as much as so many kernel values. */
const STEP_WORK = 300;

/** What one training on so many rows adds to an outcome's `work`. */
export function workOf(iterations: number, supportVectors: number, rows: number): number {
  return STEP_WORK * iterations + supportVectors * rows;
}
