/** What is asked of a validation, and what it gives for each candidate. @module */
import { concatenate } from "../common/arrays.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { type Predictions, ResultLists } from "../model/prediction/decisions.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { type StopReason, worseReason } from "../solver/stop_reason.ts";
import type { TrainingPlan } from "../steps/step.ts";
import type { Experiment } from "./experiment.ts";
import type { Division } from "./fold_options.ts";
import { testedRows } from "./samples.ts";

/** The checked options of a cross-validation. */
export interface ValidationPlan extends TrainingPlan {
  evaluator: EvaluatorClass;
  division: Division;
  /** If the held-out probabilities are wanted, the classes in their order. */
  classes?: readonly number[];
}

/** A value for each parameter that a search can vary. */
export type Candidate = Pick<
  Settings,
  "cost" | "gamma" | "nu" | "epsilon" | "degree" | "coef0" | "select"
>;

/** The candidates to score, and who hears of them. */
export interface Trial {
  candidates: readonly Candidate[];
  /** The positions of the candidates to report. The results do not depend on this choice. */
  wanted: ReadonlySet<number>;
  /** Whether time is short, so that early outcomes matter more than the sum of the work. */
  isHurried?: boolean;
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

/** What sets the offset and the size of a model's scores. */
export interface Level {
  /** The mean and the deviation of its scores on its training rows. */
  mean: number;
  spread: number;
  rho: number;
  /** The sum of its coefficients. */
  total: number;
}

/** What an experiment's folds predicted. */
export interface HeldOut {
  experiment: Experiment;
  /** At each position of the experiment's `actual`. */
  results: Outcome;
  /** Those of other candidates on the same folds. */
  rivals: Outcome[];
  /** The positions that count. */
  tested: Int32Array;
  /** The class that the scores are higher for. */
  positive: number;
}

/** Of given splits, only the first that tests a row counts. A second time is no new row. */
export function heldOutOf(plan: ValidationPlan, experiment: Experiment, results: Outcome): HeldOut {
  const { rows, folds } = experiment;
  if (plan.division.splits) {
    const firsts = folds
      .map((fold) => ({ ...fold, test: fold.test.filter((at) => rows![at] !== rows![at - 1]) }));
    experiment = {
      ...experiment,
      folds: firsts.filter(({ test }) => test.length > 0),
      groupOf: undefined,
    };
  }
  const positive = positiveOf(plan, experiment);
  return { experiment, results, rivals: [], tested: testedRows(experiment), positive };
}

/** An empty outcome for an experiment. */
export function outcomeFor(plan: ValidationPlan, experiment: Experiment): Outcome {
  const { actual } = experiment;
  const hasMany = isClassification(plan.settings.svmType) && new Set(plan.problem.y).size > 2;
  return new Outcome(actual.length, positiveOf(plan, experiment), hasMany ? actual : undefined);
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
  /** For each position, those of the plan's `classes`. A model with none leaves gaps. */
  readonly probabilities: number[][] = [];
  /** With one or two classes, the level of each fold's model, by the fold's number. */
  readonly levels = new Map<number | undefined, Level>();

  /** With more than two classes, the true labels, and at each position the lead of its true class. */
  readonly truth?: { actual: Float64Array; leads: Float64Array };

  constructor(count: number, positive: number, actual?: Float64Array) {
    super(count, positive);
    this.truth = actual && { actual, leads: new Float64Array(count) };
  }

  static failed(error: Error): Outcome {
    return Object.assign(new Outcome(0, NaN), { error });
  }

  override add(chunk: Predictions, from: number, test: Int32Array): void {
    super.add(chunk, from, test);
    if (!this.truth) return;
    const { actual, leads } = this.truth;
    chunk.leadsOf((k) => actual[test[from + k]]).forEach((lead, k) => leads[test[from + k]] = lead);
  }

  get hasProbabilities(): boolean {
    const { probabilities, predictions } = this;
    return probabilities.length > 0 && predictions.every((_, at) => probabilities[at]);
  }

  /** An empty one for the same experiment. */
  blank(): Outcome {
    return new Outcome(this.predictions.length, this.positive, this.truth?.actual);
  }

  /** As `add`. `places` has the position among the model's own of each class that gets a probability. */
  addChunk(chunk: Predictions, from: number, test: Int32Array, places?: number[] | false): void {
    this.add(chunk, from, test);
    if (!places) return;
    chunk.probabilities.forEach((own, k) =>
      this.probabilities[test[from + k]] = places.map((at) => own[at] ?? 0)
    );
  }

  /** Takes in how one training on so many rows went. */
  count(
    training: { stopReason: StopReason; iterations: number; supportVectors: number },
    rows: number,
    hasNarrowMargin: boolean,
  ): void {
    if (training.stopReason !== "optimal") {
      this.stopReason = worseReason(this.stopReason, training.stopReason);
    }
    this.work += STEP_WORK * training.iterations + training.supportVectors * rows;
    this.hasNarrowMargin ||= hasNarrowMargin;
  }

  /** Takes the predictions and scores that another has at some positions. */
  copy({ predictions, scores, probabilities, truth }: Outcome, positions: Int32Array): void {
    for (const at of positions) {
      if (probabilities[at]) this.probabilities[at] = probabilities[at];
      this.predictions[at] = predictions[at];
      this.scores[at] = scores[at];
      if (truth) this.truth!.leads[at] = truth.leads[at];
    }
  }

  /** Takes in the results that `part` has at the positions `tests`. */
  join(part: Outcome, tests: readonly Int32Array[]): Outcome {
    if (this.error || part.error) return this.error ? this : part;
    this.copy(part, concatenate(tests));
    for (const [fold, level] of part.levels) this.levels.set(fold, level);
    this.stopReason = worseReason(this.stopReason, part.stopReason);
    this.work += part.work;
    this.hasNarrowMargin ||= part.hasNarrowMargin;
    return this;
  }
}
