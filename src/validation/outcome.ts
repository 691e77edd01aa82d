/** What is asked of a validation, and what it gives for each candidate. @module */
import { concatenate, spreadOf, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { ResultLists } from "../model/prediction/decisions.ts";
import type { Settings } from "../options/options.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { FeatureMapper } from "../scaling/ranges.ts";
import { type StopReason, worseReason } from "../solver/stop_reason.ts";
import type { Prepared } from "../training/prepare.ts";
import type { Experiment, Fold } from "./experiment.ts";
import type { Division } from "./fold_options.ts";

/** The checked options of a cross-validation. With `scale`, each fold is scaled by its own rows. */
export interface ValidationPlan extends Prepared {
  evaluator: EvaluatorClass;
  division: Division;
  /** Learns a weight for each feature from the scaled rows that a fold trains on. */
  weigh?(problem: SvmProblem, fold: Fold): Pausable<FeatureMapper>;
}

/** A value for each parameter that a search can vary. */
export type Candidate = Pick<Settings, "cost" | "gamma" | "nu" | "epsilon" | "degree" | "coef0">;

/** The candidates to score, and who hears of them. */
export interface Trial {
  candidates: readonly Candidate[];
  /** The positions of the candidates to report. The results do not depend on this choice. */
  wanted: ReadonlySet<number>;
  onOutcome(candidate: number, outcome: Outcome): void;
  onProgress(share: number): void;
}

/** The class that an experiment's scores are turned toward. */
export function positiveOf(
  { evaluator, settings, problem }: ValidationPlan,
  { actual }: Experiment,
): number {
  return positiveLabelOf(evaluator, settings.svmType, actual, problem.y);
}

/** The mean and the deviation of some scores. */
export interface Level {
  mean: number;
  spread: number;
}

export function levelOf(scores: Float64Array): Level {
  return { mean: sum(scores) / scores.length, spread: spreadOf(scores) };
}

/** A step of the solver costs about as much as so many kernel values. */
const STEP_WORK = 300;

/** One candidate's results at each position of an experiment's `actual`, or why there are none. */
export class Outcome extends ResultLists {
  stopReason: StopReason = "optimal";
  /** A measure of the trainings' cost that is the same on every machine. */
  work = 0;
  hasNarrowMargin = false;
  error?: Error;
  /** Of the one-class model behind each position's score: its rho, and its coefficients' sum. */
  readonly sizes: { rho: number; total: number }[] = [];

  /** For one or two classes, how the scores of each fold's model lie on its own training rows, by its number. */
  readonly levels = new Map<number | undefined, Level>();

  static failed(error: Error): Outcome {
    return Object.assign(new Outcome(0, NaN), { error });
  }

  /** Takes in how one training on so many rows went. */
  count(
    training: { stopReason: StopReason; iterations: number; supportVectors: number },
    rows: number,
    hasNarrowMargin: boolean,
  ): void {
    this.stopReason = worseReason(this.stopReason, training.stopReason);
    this.work += STEP_WORK * training.iterations + training.supportVectors * rows;
    this.hasNarrowMargin ||= hasNarrowMargin;
  }

  /** Takes in the results that `part` has at the positions `tests`. */
  join(part: Outcome, tests: readonly Int32Array[]): Outcome {
    if (this.error || part.error) return this.error ? this : part;
    for (const at of concatenate(tests)) {
      this.predictions[at] = part.predictions[at];
      this.scores[at] = part.scores[at];
      if (part.sizes[at]) this.sizes[at] = part.sizes[at];
    }
    for (const [fold, level] of part.levels) this.levels.set(fold, level);
    this.stopReason = worseReason(this.stopReason, part.stopReason);
    this.work += part.work;
    this.hasNarrowMargin ||= part.hasNarrowMargin;
    return this;
  }
}
