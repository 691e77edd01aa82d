import type { Steps } from "../common/steps.ts";
import type { Results } from "../evaluation/evaluator.ts";
import { isClassification, type ModelRecord } from "../formats/model_record.ts";
import { assemble, type DecisionFunction, decisionFunction, fitError } from "../model/assemble.ts";
import { pairIndex } from "../model/classes.ts";
import { type Decisions, predictionsOf, scoresOf } from "../model/decisions.ts";
import { decideOnce } from "../model/predictor.ts";
import type { Fit } from "../model/task.ts";
import { hasNarrowMargin } from "../model/train.ts";
import type { FoldPlan, PairSet } from "./fold_tasks.ts";
import type { Validation } from "./validate.ts";

/** One candidate's held-out results, or why there are none. */
export interface Outcome extends Results {
  converged: boolean;
  hasNarrowMargin?: boolean;
  error?: Error;
}

export function emptyOutcome(count: number): Outcome {
  return { predictions: new Float64Array(count), scores: new Float64Array(count), converged: true };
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

interface Pending {
  outcome: Outcome;
  fitsLeft: number;
  /** By fold, then by the fold's own class pair. */
  functions: DecisionFunction[][];
}

/** Gathers the fits of each candidate, which arrive in any order, into its outcome. */
export class Collector {
  readonly #validation: Validation;
  readonly #plan: FoldPlan;
  readonly #fits: number;
  readonly #pending = new Map<number, Pending>();
  /** When the plan is direct, each data row's position in its one set. */
  readonly #positionOf?: Int32Array;

  constructor(validation: Validation, plan: FoldPlan) {
    this.#validation = validation;
    this.#plan = plan;
    this.#fits = plan.sets.reduce((total, set) => total + set.folds.length, 0);
    if (!plan.isDirect) return;
    const positionOf = this.#positionOf = new Int32Array(validation.experiment.problem.length);
    plan.sets[0]?.rows.forEach((row, position) => positionOf[row] = position);
  }

  *add(candidate: number, fold: number, set: PairSet, fit: Fit): Steps {
    const { settings, experiment, positive } = this.#validation;
    const pending = this.#pendingOf(candidate),
      { outcome } = pending,
      positionOf = this.#positionOf;
    outcome.error ??= fitError(fit, settings);
    outcome.converged &&= fit.converged === 1;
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
      const { labels } = this.#plan.folds[fold], own = decisionFunction(fit, set.rows);
      const [a = 0, b = 1] = set.labels.map((label) => labels.indexOf(label));
      const pair = pairIndex(Math.min(a, b), Math.max(a, b), Math.max(labels.length, 2));
      pending.functions[fold][pair] = a < b
        ? own
        : { ...own, coefficients: own.coefficients.map((c) => -c), rho: -own.rho };
    }
    pending.fitsLeft--;
    yield* this.finishIfComplete(candidate);
  }

  /** Once all of a candidate's fits are in, predicts what is left and reports it. */
  *finishIfComplete(candidate: number): Steps {
    const { outcome, fitsLeft, functions } = this.#pendingOf(candidate);
    if (fitsLeft > 0) return;
    this.#pending.delete(candidate);
    const { experiment, candidates, positive, onOutcome } = this.#validation;
    const settings = { ...this.#validation.settings, ...candidates[candidate] };
    for (const [fold, { test, testRows }] of experiment.folds.entries()) {
      const { labels, groups } = this.#plan.folds[fold];
      const hasFunctions = !isClassification(settings.svmType) || labels.length > 1;
      if (outcome.error || test.length === 0 || (this.#positionOf && hasFunctions)) continue;
      const { record } = assemble(experiment.problem.x, settings, labels, groups, functions[fold]);
      yield* decideOnce(record, testRows(), settings.threads, (decisions, from) => {
        storeResults(outcome, test.subarray(from), record, decisions, positive);
      });
    }
    onOutcome(candidate, outcome);
  }

  #pendingOf(candidate: number): Pending {
    const { actual, folds } = this.#validation.experiment;
    const pending = this.#pending.get(candidate) ??
      {
        outcome: emptyOutcome(actual.length),
        fitsLeft: this.#fits,
        functions: folds.map(() => []),
      };
    this.#pending.set(candidate, pending);
    return pending;
  }
}
