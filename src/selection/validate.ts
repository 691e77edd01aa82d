/** Predicts the held-out rows of an experiment for each of many candidate parameters. @module */
import { sum } from "../common/arrays.ts";
import type { Steps } from "../common/steps.ts";
import { isClassification } from "../formats/model_record.ts";
import type { ScaleOptions } from "../matrix/ranges.ts";
import { likeliestOf } from "../model/decisions.ts";
import type { Settings } from "../model/options.ts";
import { decideOnce } from "../model/predictor.ts";
import { LARGE_SET, Session } from "../model/session.ts";
import { recordOf } from "../model/svm_model.ts";
import type { Fit, Task } from "../model/task.ts";
import { train } from "../model/train.ts";
import { hasNarrowMargin } from "../model/warn_after.ts";
import { worseReason } from "../solver/solver.ts";
import type { SearchPoint } from "./axes.ts";
import { Collector, emptyOutcome, joinOutcomes, type Outcome, storeResults } from "./collector.ts";
import type { Experiment } from "./experiment.ts";
import { planFolds } from "./fold_tasks.ts";
import { foldGroups, scaleFolds } from "./scaled_folds.ts";
import { chainsOf } from "./schedule.ts";

/** With fewer tasks than this, each fold becomes a task. It must not depend on the threads. */
const FEW_TASKS = 8;
/** A task keeps a solution for each of its folds. */
const MAX_FOLDS_A_TASK = 10;
/** Up to this many row sets are made once and shared by all kernels. */
const KEPT_SETS = 1000;

export interface Validation {
  experiment: Experiment;
  settings: Settings;
  /** How to scale each fold by its own training rows, if at all. */
  scale?: ScaleOptions;
  /** The class that scores are turned toward. */
  positive: number;
  candidates: readonly SearchPoint[];
  /** The positions of the candidates to report. The results do not depend on this choice. */
  wanted: ReadonlySet<number>;
  onOutcome(candidate: number, outcome: Outcome): void;
  onProgress(share: number): void;
}

export function* validate(validation: Validation): Steps {
  const { experiment, scale } = validation;
  if (!scale) return yield* validateAtOnce(validation);
  const groups = foldGroups(experiment);
  const outcomes = new Map<number, Outcome>();
  for (const [k, folds] of groups.entries()) {
    yield* validateAtOnce({
      ...validation,
      experiment: scaleFolds({ ...experiment, folds }, scale),
      onOutcome(candidate, part): void {
        const whole = joinOutcomes(outcomes.get(candidate), part, folds.map(({ test }) => test));
        if (k < groups.length - 1) return void outcomes.set(candidate, whole);
        validation.onOutcome(candidate, whole);
      },
      onProgress: (share) => validation.onProgress((k + share) / groups.length),
    });
    yield;
  }
}

function* validateAtOnce(validation: Validation): Steps {
  const { experiment, settings, candidates } = validation, { foldOf } = experiment;
  if (settings.probability && isClassification(settings.svmType)) {
    return yield* validateOneByOne(validation);
  }
  const plan = planFolds(experiment, settings), wanted = new Set(validation.wanted);
  for (const candidate of validation.wanted) {
    const error = plan.nuLimit.errorFor(candidates[candidate].nu);
    if (!error) continue;
    wanted.delete(candidate);
    validation.onOutcome(candidate, { ...emptyOutcome(0), error });
  }
  if (wanted.size === 0) return;

  const chains = chainsOf(settings, candidates);
  const collector = new Collector(validation, plan);
  if (plan.fitCount === 0) {
    for (const candidate of wanted) yield* collector.finishIfComplete(candidate);
    return;
  }
  // A candidate starts from the one before it, so those before a wanted one are trained too.
  const needed = chains.map(({ members }) =>
    members.slice(0, members.findLastIndex((k) => wanted.has(k)) + 1)
  );
  const isFew = chains.length * plan.setCount < FEW_TASKS;
  const keptSets = plan.setCount <= KEPT_SETS ? [...plan.sets()] : undefined;
  const foldsByRows = new WeakMap<Int32Array, Int32Array>();

  function* tasks(): Generator<Task> {
    for (const [kernel, members] of needed.entries()) {
      const steps = members.map((k) => candidates[k]).map(({ cost, nu, epsilon }) => ({
        cost,
        nu,
        epsilon,
      }));
      for (const set of steps.length > 0 ? keptSets ?? plan.sets() : []) {
        const { rows, boundary } = set;
        if (foldOf && !foldsByRows.has(rows)) foldsByRows.set(rows, rows.map((row) => foldOf[row]));
        const splits = isFew && rows.length < LARGE_SET;
        const size = splits ? Math.ceil(set.folds.length / MAX_FOLDS_A_TASK) : MAX_FOLDS_A_TASK;
        for (let first = 0; first < set.folds.length; first += size) {
          const own = set.folds.slice(first, first + size);
          const receive = (fit: Fit): Steps | void => {
            const candidate = members[fit.step];
            if (wanted.has(candidate)) {
              return collector.add(candidate, own[fit.variant].fold, set, fit);
            }
          };
          const variants = own.map(({ variant }) => variant);
          yield { rows, boundary, foldOf: foldsByRows.get(rows), kernel, variants, steps, receive };
        }
      }
    }
  }

  const session = new Session(experiment.problem, settings);
  try {
    const kernels = yield* session.load(chains.map(({ kernel }) => kernel));
    const fits = plan.fitCount * sum(needed.map(({ length }) => length));
    yield* session.run(kernels, tasks(), fits, validation.onProgress);
  } finally {
    session.close();
  }
}

/** With probabilities a classifier predicts its likeliest class, so each fold needs a whole model. */
function* validateOneByOne(validation: Validation): Steps {
  const { experiment: { problem, folds, actual, random: newRandom }, wanted } = validation;
  let done = 0;
  const onProgress = (share: number): void =>
    validation.onProgress((done + share) / (wanted.size * folds.length));
  for (const candidate of wanted) {
    const settings = { ...validation.settings, ...validation.candidates[candidate] };
    const outcome = emptyOutcome(actual.length), random = newRandom();
    try {
      for (const { train: rows, test, testRows } of folds) {
        const model = yield* train(
            problem.selectRows(rows()),
            settings,
            onProgress,
            undefined,
            random,
          ),
          record = recordOf(model);
        yield* decideOnce(record, testRows(), settings.threads, (decisions, from) => {
          const predictions = likeliestOf(record, decisions);
          storeResults(
            outcome,
            test.subarray(from),
            record,
            decisions,
            validation.positive,
            predictions,
          );
        });
        outcome.stopReason = worseReason(outcome.stopReason, model.stopReason!);
        outcome.hasNarrowMargin ||= model.solves.some(({ cost }) =>
          hasNarrowMargin(cost, settings)
        );
        done++;
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      outcome.error = error;
    }
    validation.onOutcome(candidate, outcome);
  }
}
