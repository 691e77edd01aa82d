import type { Pausable } from "../common/pausable.ts";
import { decideOnce } from "../model/prediction/predictor.ts";
import { isClassification } from "../options/svm_types.ts";
import { worseReason } from "../solver/stop_reason.ts";
import { fitError, ModelBuilder } from "../training/model_builder.ts";
import type { Fit } from "../training/tasks/task.ts";
import { hasNarrowMargin } from "../training/warn_after.ts";
import type { FoldPlan, PairSet } from "./fold_tasks.ts";
import { emptyOutcome, type Outcome, storeResults, type Validation, workOf } from "./outcome.ts";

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

  *add(candidate: number, fold: number, set: PairSet, fit: Fit): Pausable {
    const { settings, experiment, positive } = this.#validation;
    const pending = this.#pendingOf(candidate);
    const { outcome } = pending;
    const positionOf = this.#positionOf;
    outcome.error ??= fitError(fit, settings);
    outcome.stopReason = worseReason(outcome.stopReason, fit.stopReason);
    outcome.work += workOf(fit.iterations, fit.supportVectors, set.rows.length);
    outcome.hasNarrowMargin ||= hasNarrowMargin(fit.equivalent, settings);
    if (positionOf) {
      const { test } = experiment.folds[fold];
      const decisions = new Float64Array(test.length);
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
  *finishIfComplete(candidate: number): Pausable {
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
      yield* decideOnce(record, testRows(), { threads: settings.threads }, (decisions, from) => {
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
