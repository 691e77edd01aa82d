/** Turns the fits of a cross-validation into its held-out predictions. @module */
import { pick, positionsOf, spreadOf, sum, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { isLinear, type Kernel } from "../engine/kernel/kernel.ts";
import { Predictions } from "../model/prediction/decisions.ts";
import { decideOnce } from "../model/prediction/packed_models.ts";
import { fitError, ModelBuilder } from "../training/model_builder.ts";
import type { Fit } from "../training/tasks/task.ts";
import { hasNarrowMargin } from "../training/warnings.ts";
import type { Experiment } from "./experiment.ts";
import type { FoldTasks, PairSet } from "./fold_tasks.ts";
import { type Outcome, outcomeFor, type Trial, type ValidationPlan } from "./outcome.ts";
import { type FoldRows, predictFold } from "./predict_fold.ts";

interface Pending {
  candidate: number;
  outcome: Outcome;
  fitsLeft: number;
  /** By fold. */
  builders: ModelBuilder[];
  /** By fold, one-vs-rest's decision values as [class][held-out row], where the solver's own serve. */
  values: Float64Array[];
  /** By fold, whether any fit differs from that of the candidate before in the chain. */
  isNew: boolean[];
}

/** The loaded rows, and the kernel of each chain. */
interface Source extends Pick<FoldRows, "data" | "engine"> {
  kernels: readonly Kernel[];
}

/** Gathers the fits of each candidate, which arrive in any order, into its outcome. */
export class Collector {
  readonly #plan: ValidationPlan;
  readonly #experiment: Experiment;
  readonly #trial: Trial;
  readonly #tasks: FoldTasks;
  readonly #blank: Outcome;
  /** By candidate. */
  readonly #pending: (Pending | undefined)[] = [];
  /** Where the solver's own decision values serve, each data row's position among them. */
  readonly #positionOf?: Int32Array;
  /** Whether a candidate is reported at once, without the rest of its chain. */
  readonly #isPrompt: boolean;
  source?: Source;

  /** Each of the `paths` has the candidates of one kernel, in the order in which they are trained. */
  constructor(
    plan: ValidationPlan,
    experiment: Experiment,
    trial: Trial,
    tasks: FoldTasks,
    readonly paths: readonly (readonly number[])[],
  ) {
    this.#plan = plan;
    this.#experiment = experiment;
    this.#trial = trial;
    this.#tasks = tasks;
    this.#blank = outcomeFor(plan, experiment);
    this.#isPrompt = !!tasks.directRows ||
      (!!trial.isHurried && tasks.folds.every(({ labels }) => labels.length <= 2));
    if (tasks.directRows) {
      this.#positionOf = positionsOf(tasks.directRows, experiment.problem.length);
    }
  }

  /** Takes a candidate's fit for a set's k-th training. Returns the work that is left once it was the last. */
  add(chain: number, candidate: number, set: PairSet, k: number, fit: Fit): Pausable | void {
    const [fold, { rest }] = [set.folds[k], set.trainings[k]];
    const { settings } = this.#plan;
    const pending = this.#pendingOf(candidate);
    const { outcome } = pending;
    const positionOf = this.#positionOf;
    outcome.error ??= fitError(fit, settings);
    outcome.count(fit, set.rows.length, hasNarrowMargin(fit.equivalent, settings));
    const { labels, positions } = this.#tasks.folds[fold];
    const { test } = this.#experiment.folds[fold];
    if ((labels.length === 2 && !rest) || settings.svmType === "one_class") {
      this.#addLevel(outcome, fold, set, fit);
    }
    const values = positionOf && pick(fit.decisions, test.map((row) => positionOf[row]));
    if (rest) {
      const own = positions.get(set.labels[rest.own])!;
      if (!values) this.#builderOf(pending, fold).addRest(set.rows, own, fit);
      else {
        pending.values[fold] ??= new Float64Array(labels.length * test.length);
        pending.values[fold].set(values, own * test.length);
      }
    } else if (values) {
      const model = { ...settings, labels: set.labels };
      outcome.add(new Predictions(model, { values, stride: 0, count: test.length }), 0, test);
    } else {
      // A fold may have met its classes in another order than the whole data, which decides ties.
      const first = positions.get(set.labels[0]) ?? 0;
      this.#builderOf(pending, fold).add(set, first, positions.get(set.labels[1]) ?? 1, fit);
    }
    pending.isNew[fold] ||= !fit.isRepeat;
    if (--pending.fitsLeft > 0) return;
    // A chain's models share their kernel values, so they wait for one another.
    if (this.#isPrompt) return this.finish(chain, [candidate]);
    const all = this.paths[chain].filter((own) => this.#trial.wanted.has(own));
    if (all.every((own) => this.#pending[own]?.fitsLeft === 0)) return this.finish(chain, all);
  }

  #addLevel({ levels }: Outcome, fold: number, { rows, labels }: PairSet, fit: Fit): void {
    const { folds, foldOf } = this.#experiment;
    const { test, number } = folds[fold];
    const trained = where(rows.length, (k) => !foldOf || foldOf[rows[k]] !== foldOf[test[0]]);
    const values = pick(fit.decisions, trained);
    const sign = (labels[0] ?? 1) === this.#blank.positive ? 1 : -1;
    const [mean, spread] = [sign * sum(values) / values.length, spreadOf(values)];
    levels.set(number, { mean, spread, rho: fit.rho, total: sum(fit.coefficients) });
  }

  /** Predicts what is left for some of a chain's candidates, whose fits are all in, and reports them. */
  *finish(chain: number, candidates: readonly number[]): Pausable {
    const all = candidates.map((candidate) => this.#pendingOf(candidate));
    const sound = all.filter(({ outcome }) => !outcome.error);
    for (const [fold, { test }] of this.#experiment.folds.entries()) {
      const { labels, isOneVsRest } = this.#tasks.folds[fold];
      for (const { outcome, values: { [fold]: values } } of sound) {
        if (!values) continue;
        const model = { svmType: this.#plan.settings.svmType, labels, isOneVsRest };
        const decisions = { values, stride: test.length, count: test.length };
        outcome.add(new Predictions(model, decisions), 0, test);
        yield;
      }
      const hasFunctions = labels.length !== 1;
      if (test.length === 0 || (this.#positionOf && hasFunctions)) continue;
      // A repeat copies the candidate before it in the path, which must therefore be here.
      const mayRepeat = hasFunctions && sound.length === this.paths[chain].length;
      const isRepeat = (own: Pending): boolean => mayRepeat && !own.isNew[fold];
      yield* this.#predict(chain, fold, sound.filter((own) => !isRepeat(own)));
      sound.forEach((own, k) => isRepeat(own) && own.outcome.copy(sound[k - 1].outcome, test));
    }
    for (const { candidate, outcome } of all) {
      this.#pending[candidate] = undefined;
      this.#trial.onOutcome(candidate, outcome);
    }
  }

  *#predict(chain: number, fold: number, models: Pending[]): Pausable {
    const { folds, problem } = this.#experiment;
    const { test, testIds, testRows } = folds[fold];
    const classes = this.#tasks.folds[fold];
    const { settings } = this.#plan;
    const kernel = this.source?.kernels[chain];
    // A linear model is quicker by its weights, and a precomputed kernel need not be symmetric.
    if (
      kernel && testIds && classes.labels.length !== 1 && !classes.isOneVsRest &&
      !isLinear(kernel) && !problem.isKernel
    ) {
      const own = models.map((each) => ({ ...each, builder: this.#builderOf(each, fold) }));
      const { data, engine } = this.source!;
      return yield* predictFold({ data, engine, kernel, classes, test, testIds, settings }, own);
    }
    for (const pending of models) {
      const own = { ...settings, ...this.#trial.candidates[pending.candidate] };
      const { record } = this.#builderOf(pending, fold).finish(problem.x, own);
      const options = { threads: own.threads };
      yield* decideOnce(
        record,
        testRows(),
        options,
        (chunk, from) => pending.outcome.add(chunk, from, test),
      );
    }
  }

  #builderOf({ builders }: Pending, fold: number): ModelBuilder {
    const rows = this.#experiment.problem.length;
    return builders[fold] ??= new ModelBuilder(this.#tasks.folds[fold], rows);
  }

  #pendingOf(candidate: number): Pending {
    return this.#pending[candidate] ??= {
      candidate,
      outcome: this.#blank.blank(),
      fitsLeft: this.#tasks.fitCount,
      builders: [],
      values: [],
      isNew: [],
    };
  }
}
