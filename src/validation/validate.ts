/** Predicts the held-out rows of an experiment for each of many candidate parameters. @module */
import { sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { likeliestOf } from "../model/prediction/decisions.ts";
import { decideOnce } from "../model/prediction/predictor.ts";
import { recordOf } from "../model/svm_model.ts";
import { isClassification } from "../options/svm_types.ts";
import { worseReason } from "../solver/stop_reason.ts";
import type { Fit, Task } from "../training/tasks/task.ts";
import { LARGE_SET, TaskRunner } from "../training/tasks/task_runner.ts";
import { train } from "../training/train.ts";
import { hasNarrowMargin } from "../training/warn_after.ts";
import { chainsOf } from "./chains.ts";
import { Collector } from "./collector.ts";
import { planFolds } from "./fold_tasks.ts";
import {
  emptyOutcome,
  joinOutcomes,
  type Outcome,
  storeResults,
  type Validation,
  workOf,
} from "./outcome.ts";
import { foldGroups, scaleFolds } from "./scaled_folds.ts";

/** With fewer tasks than this, each fold becomes a task. It must not depend on the threads. */
const FEW_TASKS = 8;
/** A task keeps a solution for each of its folds. */
const MAX_FOLDS_A_TASK = 10;
/** Up to this many row sets are made once and shared by all kernels. */
const KEPT_SETS = 1000;

export function* validate(validation: Validation): Pausable {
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

function* validateAtOnce(validation: Validation): Pausable {
  const { experiment, settings, candidates } = validation;
  const { foldOf } = experiment;
  if (settings.probability && isClassification(settings.svmType)) {
    return yield* validateOneByOne(validation);
  }
  const plan = planFolds(experiment, settings);
  const wanted = new Set(validation.wanted);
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
      const path = members.map((k) => candidates[k]).map(({ cost, nu, epsilon }) => ({
        cost,
        nu,
        epsilon,
      }));
      for (const set of path.length > 0 ? keptSets ?? plan.sets() : []) {
        const { rows, boundary } = set;
        if (foldOf && !foldsByRows.has(rows)) foldsByRows.set(rows, rows.map((row) => foldOf[row]));
        const splits = isFew && rows.length < LARGE_SET;
        const size = splits ? Math.ceil(set.folds.length / MAX_FOLDS_A_TASK) : MAX_FOLDS_A_TASK;
        for (let first = 0; first < set.folds.length; first += size) {
          const own = set.folds.slice(first, first + size);
          const receive = (fit: Fit): Pausable | void => {
            const candidate = members[fit.point];
            if (wanted.has(candidate)) {
              return collector.add(candidate, own[fit.fold].fold, set, fit);
            }
          };
          const folds = own.map(({ training }) => training);
          yield { rows, boundary, foldOf: foldsByRows.get(rows), kernel, folds, path, receive };
        }
      }
    }
  }

  const runner = new TaskRunner(experiment.problem, settings);
  try {
    const kernels = yield* runner.load(chains.map(({ kernel }) => kernel));
    const fits = plan.fitCount * sum(needed.map(({ length }) => length));
    yield* runner.run(kernels, tasks(), fits, validation.onProgress);
  } finally {
    runner.close();
  }
}

/**
 * With probabilities a classifier predicts its likeliest class, so each fold needs a whole model.
 */
function* validateOneByOne(validation: Validation): Pausable {
  const { experiment: { problem, folds, actual, random: newRandom }, wanted } = validation;
  let done = 0;
  const onProgress = (share: number): void =>
    validation.onProgress((done + share) / (wanted.size * folds.length));
  for (const candidate of wanted) {
    const settings = { ...validation.settings, ...validation.candidates[candidate] };
    const outcome = emptyOutcome(actual.length);
    const random = newRandom();
    try {
      for (const { train: rows, test, testRows } of folds) {
        const model = yield* train(
          problem.selectRows(rows()),
          settings,
          onProgress,
          undefined,
          random,
        );
        const record = recordOf(model);
        yield* decideOnce(record, testRows(), { threads: settings.threads }, (decisions, from) => {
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
        outcome.work += workOf(model.iterations!, model.getNrSv(), problem.length);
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
