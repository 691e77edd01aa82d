/**
 * From an experiment's folds to tasks for the solver, and from their fits back to outcomes.
 * @module
 */
import { concatenate, pick, sequence, spreadOf, sum, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Predictions } from "../model/prediction/decisions.ts";
import { decideOnce } from "../model/prediction/packed_models.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { type Classes, classSizes, groupRows } from "../problem/classes.ts";
import {
  classFactors,
  NuLimit,
  pairCount,
  type PairRows,
  pairRows,
} from "../training/class_pairs.ts";
import { fitError, ModelBuilder } from "../training/model_builder.ts";
import type { Fit, TaskFold } from "../training/tasks/task.ts";
import { hasNarrowMargin } from "../training/warnings.ts";
import type { Experiment } from "./experiment.ts";
import { Outcome, positiveOf, type Trial, type ValidationPlan } from "./outcome.ts";

/** The classes that one fold trains on, in its own order. Their rows hold its support vectors. */
export interface FoldClasses extends Classes {
  factors: number[];
  /** Each label's position. */
  positions: Map<number, number>;
}

/** The rows of two classes, or all rows, with the folds that train on them. */
export interface PairSet extends PairRows {
  labels: number[];
  folds: { fold: number; training: TaskFold }[];
}

export interface FoldTasks {
  folds: FoldClasses[];
  /** Makes the sets one at a time, since many classes have very many. */
  sets(): Generator<PairSet>;
  setCount: number;
  /** The trainings that one candidate takes. */
  fitCount: number;
  nuLimit: NuLimit;
  /** The rows of the one set, if the solver's own decision values cover the held-out rows. */
  directRows?: Int32Array;
}

export function foldTasksOf({ problem, folds, foldOf }: Experiment, settings: Settings): FoldTasks {
  const nuLimit = new NuLimit(problem.labels);
  const isClassifier = isClassification(settings.svmType);
  // Rows of weight 0 are in these groups too, since they are predicted.
  const shared = foldOf && groupRows({ y: problem.y }, settings, sequence(problem.length));
  const plans = folds.map((fold): FoldClasses => {
    const classes = groupRows(problem, settings, fold.train());
    const { labels } = classes;
    if (!classes.rows[0]?.length) {
      throw new RangeError(
        `Fold ${fold.number ?? 1} has no rows left to train on. Use fewer folds or more rows`,
      );
    }
    const sizes = classSizes(classes, problem.weights);
    if (settings.svmType === "nu_svc") {
      nuLimit.add(labels, sizes, fold.number ? `in fold ${fold.number}, ` : "");
    }
    const rows = !shared
      ? classes.rows
      : isClassifier
      ? labels.map((label) => shared.rows[shared.labels.indexOf(label)])
      : shared.rows;
    const positions = new Map(labels.map((label, position) => [label, position]));
    return { labels, rows, positions, factors: classFactors(settings, labels, sizes) };
  });
  const used = folds.flatMap(({ test }, fold) => test.length > 0 ? [fold] : []);

  function* setsOf(classes: Classes, members: number[]): Generator<PairSet> {
    for (const pair of pairRows(classes)) {
      const labels = isClassifier ? [classes.labels[pair.first], classes.labels[pair.second]] : [];
      const own = members.flatMap((fold): PairSet["folds"] => {
        const { positions, factors } = plans[fold];
        if (!labels.every((label) => positions.has(label))) return [];
        const [first = 1, second = 1] = labels.map((label) => factors[positions.get(label)!]);
        return [{
          fold,
          training: { heldOut: foldOf?.[folds[fold].test[0]] ?? -1, weights: [first, second] },
        }];
      });
      yield { ...pair, labels, folds: own };
    }
  }

  const fitCount = sum(used.map((fold) => pairCount(plans[fold])));
  return {
    folds: plans,
    *sets(): Generator<PairSet> {
      if (shared) return yield* setsOf(shared, used);
      for (const fold of used) yield* setsOf(plans[fold], [fold]);
    },
    setCount: shared ? pairCount(shared) : fitCount,
    fitCount,
    nuLimit,
    directRows: shared && shared.labels.length <= 2 ? concatenate(shared.rows) : undefined,
  };
}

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
    const { folds, foldOf } = this.#experiment;
    const { test, number } = folds[fold];
    if (this.#tasks.folds[fold].labels.length === 2 || settings.svmType === "one_class") {
      const trained = where(
        set.rows.length,
        (k) => !foldOf || foldOf[set.rows[k]] !== foldOf[test[0]],
      );
      const values = pick(fit.decisions, trained);
      const sign = (set.labels[0] ?? 1) === this.#positive ? 1 : -1;
      const [mean, spread] = [sign * sum(values) / values.length, spreadOf(values)];
      outcome.levels.set(number, { mean, spread, rho: fit.rho, total: sum(fit.coefficients) });
    }
    if (positionOf) {
      const values = new Float64Array(test.length);
      for (let k = 0; k < test.length; k++) values[k] = fit.decisions[positionOf[test[k]]];
      const model = { ...settings, labels: set.labels };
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
