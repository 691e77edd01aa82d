import type { Pausable } from "../common/pausable.ts";
import { Predictions } from "../model/prediction/decisions.ts";
import { decideOnce } from "../model/prediction/predictor.ts";
import { isClassification } from "../options/svm_types.ts";
import { fitError, ModelBuilder } from "../training/model_builder.ts";
import type { Fit } from "../training/tasks/task.ts";
import { hasNarrowMargin } from "../training/warn_after.ts";
import type { Experiment } from "./experiment.ts";
import type { FoldTasks, PairSet } from "./fold_tasks.ts";
import { Outcome, positiveOf, type Trial, type ValidationPlan } from "./outcome.ts";

interface Pending {
  outcome: Outcome;
  fitsLeft: number;
  /** By fold. */
  builders: ModelBuilder[];
}

/** Gathers the fits of each candidate, which arrive in any order, into its outcome. */
export class Collector {
  readonly #plan: ValidationPlan;
  readonly #experiment: Experiment;
  readonly #trial: Trial;
  readonly #tasks: FoldTasks;
  readonly #positive: number;
  readonly #pending = new Map<number, Pending>();
  /** Where the solver's own decision values serve, each data row's position among them. */
  readonly #positionOf?: Int32Array;

  constructor(plan: ValidationPlan, experiment: Experiment, trial: Trial, tasks: FoldTasks) {
    this.#plan = plan;
    this.#experiment = experiment;
    this.#trial = trial;
    this.#tasks = tasks;
    this.#positive = positiveOf(plan, experiment);
    if (!tasks.directRows) return;
    const positionOf = this.#positionOf = new Int32Array(experiment.problem.length);
    tasks.directRows.forEach((row, position) => positionOf[row] = position);
  }

  *add(candidate: number, fold: number, set: PairSet, fit: Fit): Pausable {
    const { settings } = this.#plan;
    const pending = this.#pendingOf(candidate);
    const { outcome } = pending;
    const positionOf = this.#positionOf;
    outcome.error ??= fitError(fit, settings);
    outcome.count(fit, set.rows.length, hasNarrowMargin(fit.equivalent, settings));
    if (positionOf) {
      const { test } = this.#experiment.folds[fold];
      const values = new Float64Array(test.length);
      for (let k = 0; k < test.length; k++) values[k] = fit.decisions[positionOf[test[k]]];
      const model = { svmType: settings.svmType, labels: set.labels };
      outcome.add(new Predictions(model, { values, stride: 0, count: test.length }), 0, test);
    } else {
      // A fold may have met its classes in another order than the whole data, which decides ties.
      const { positions } = this.#tasks.folds[fold];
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
    const { folds, problem } = this.#experiment;
    const settings = { ...this.#plan.settings, ...this.#trial.candidates[candidate] };
    for (const [fold, { test, testRows }] of folds.entries()) {
      const { labels } = this.#tasks.folds[fold];
      const hasFunctions = !isClassification(settings.svmType) || labels.length > 1;
      if (outcome.error || test.length === 0 || (this.#positionOf && hasFunctions)) continue;
      const { record } = this.#builderOf(pending, fold).finish(problem.x, settings);
      const options = { threads: settings.threads };
      yield* decideOnce(
        record,
        testRows(),
        options,
        (chunk, from) => outcome.add(chunk, from, test),
      );
    }
    this.#trial.onOutcome(candidate, outcome);
  }

  #builderOf({ builders }: Pending, fold: number): ModelBuilder {
    const rows = this.#experiment.problem.length;
    return builders[fold] ??= new ModelBuilder(this.#tasks.folds[fold], rows);
  }

  #pendingOf(candidate: number): Pending {
    const pending = this.#pending.get(candidate) ?? {
      outcome: new Outcome(this.#experiment.actual.length, this.#positive),
      fitsLeft: this.#tasks.fitCount,
      builders: [],
    };
    this.#pending.set(candidate, pending);
    return pending;
  }
}
