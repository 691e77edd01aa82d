import { concatenate } from "../common/arrays.ts";
import type { Steps } from "../common/steps.ts";
import type { Results } from "../evaluation/evaluator.ts";
import { isClassification, type ModelRecord } from "../formats/model_record.ts";
import { fitError, ModelBuilder } from "../model/assemble.ts";
import { type Decisions, predictionsOf, scoresOf } from "../model/decisions.ts";
import { decideOnce } from "../model/predictor.ts";
import type { Fit } from "../model/task.ts";
import { hasNarrowMargin } from "../model/warn_after.ts";
import { type StopReason, worseReason } from "../solver/solver.ts";
import type { FoldPlan, PairSet } from "./fold_tasks.ts";
import type { Validation } from "./validate.ts";

/** One candidate's held-out results, or why there are none. */
export interface Outcome extends Results {
  stopReason: StopReason;
  hasNarrowMargin?: boolean;
  error?: Error;
}

export function emptyOutcome(count: number): Outcome {
  return {
    predictions: new Float64Array(count),
    scores: new Float64Array(count),
    stopReason: "optimal",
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
  whole.hasNarrowMargin ||= part.hasNarrowMargin;
  return whole;
}

interface Pending {
  outcome: Outcome;
  fitsLeft: number;
  /** By fold. */
  builders: ModelBuilder[];
}

/** Gathers the fits of each candidate, which arrive in any order, into its outcome. */
export class Collector {
  readonly #validation: Validation;
  readonly #plan: FoldPlan;
  readonly #pending = new Map<number, Pending>();
  /** When the plan is direct, each data row's position in its one set. */
  readonly #positionOf?: Int32Array;

  constructor(validation: Validation, plan: FoldPlan) {
    this.#validation = validation;
    this.#plan = plan;
    if (!plan.directRows) return;
    const positionOf = this.#positionOf = new Int32Array(validation.experiment.problem.length);
    plan.directRows.forEach((row, position) => positionOf[row] = position);
  }

  *add(candidate: number, fold: number, set: PairSet, fit: Fit): Steps {
    const { settings, experiment, positive } = this.#validation;
    const pending = this.#pendingOf(candidate),
      { outcome } = pending,
      positionOf = this.#positionOf;
    outcome.error ??= fitError(fit, settings);
    outcome.stopReason = worseReason(outcome.stopReason, fit.stopReason);
    outcome.hasNarrowMargin ||= hasNarrowMargin(fit.equivalent, settings);
    if (positionOf) {
      const { test } = experiment.folds[fold], decisions = new Float64Array(test.length);
      for (let k = 0; k < test.length; k++) decisions[k] = fit.decisions[positionOf[test[k]]];
      const model = { svmType: settings.svmType, labels: set.labels };
      storeResults(
        outcome,
        test,
        model,
        { values: decisions, stride: 0, count: test.length },
        positive,
      );
    } else {
      // A fold may have met its classes in another order than the whole data, which decides ties.
      const { positions } = this.#plan.folds[fold];
      const [first = 0, second = 1] = set.labels.map((label) => positions.get(label));
      this.#builderOf(pending, fold).add({ ...set, first, second }, fit);
    }
    pending.fitsLeft--;
    yield* this.finishIfComplete(candidate);
  }

  /** Once all of a candidate's fits are in, predicts what is left and reports it. */
  *finishIfComplete(candidate: number): Steps {
    const pending = this.#pendingOf(candidate);
    const { outcome } = pending;
    if (pending.fitsLeft > 0) return;
    this.#pending.delete(candidate);
    const { experiment, candidates, positive, onOutcome } = this.#validation;
    const settings = { ...this.#validation.settings, ...candidates[candidate] };
    for (const [fold, { test, testRows }] of experiment.folds.entries()) {
      const { labels } = this.#plan.folds[fold];
      const hasFunctions = !isClassification(settings.svmType) || labels.length > 1;
      if (outcome.error || test.length === 0 || (this.#positionOf && hasFunctions)) continue;
      const { record } = this.#builderOf(pending, fold).finish(experiment.problem.x, settings);
      yield* decideOnce(record, testRows(), settings.threads, (decisions, from) => {
        storeResults(outcome, test.subarray(from), record, decisions, positive);
      });
    }
    onOutcome(candidate, outcome);
  }

  #builderOf({ builders }: Pending, fold: number): ModelBuilder {
    const rows = this.#validation.experiment.problem.length;
    return builders[fold] ??= new ModelBuilder(this.#plan.folds[fold], rows);
  }

  #pendingOf(candidate: number): Pending {
    const count = this.#validation.experiment.actual.length;
    const pending = this.#pending.get(candidate) ??
      { outcome: emptyOutcome(count), fitsLeft: this.#plan.fitCount, builders: [] };
    this.#pending.set(candidate, pending);
    return pending;
  }
}
