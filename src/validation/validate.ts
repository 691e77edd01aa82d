/** Predicts the held-out rows of an experiment for each of many candidate parameters. @module */
import { extent, pick, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { KernelFunction } from "../engine/kernel/kernel.ts";
import { stackRows } from "../matrix/features.ts";
import { kernelFunction } from "../model/model_record.ts";
import { decideOnce } from "../model/prediction/packed_models.ts";
import { recordOf } from "../model/svm_model.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { type FittedSteps, mapperOf } from "../steps/mapper.ts";
import { fitSteps, type Step } from "../steps/step.ts";
import type { Fit, Task } from "../training/tasks/task.ts";
import { LARGE_SET, TaskRunner } from "../training/tasks/task_runner.ts";
import { fitModel } from "../training/train.ts";
import { needsBasis } from "../training/vector_budget.ts";
import { hasNarrowMargin } from "../training/warnings.ts";
import { Collector } from "./collector.ts";
import type { Experiment, Fold } from "./experiment.ts";
import { foldTasksOf, type PairSet } from "./fold_tasks.ts";
import { type Candidate, Outcome, outcomeFor, type Trial, type ValidationPlan } from "./outcome.ts";

/**
 * With fewer tasks than this, each fold becomes a task, unless paths are short: their folds gain more
 * by one cache, and by starting from one another. It must not depend on the threads.
 */
const FEW_TASKS = 8;
const SHORT_PATH = 3;
/** A task keeps a solution for each of its folds. */
const MAX_FOLDS_A_TASK = 10;
/** Up to this many row sets, of so many rows in all, are made once and shared by all kernels. */
const KEPT_ROWS = 16e6;
const KEPT_SETS = 20_000;
/** Each scaled fold is a copy of the rows, so only so many are made at a time. */
const MAX_SCALED_FOLDS = 10;
const MAX_SCALED_VALUES = 30e6;
/** With so many rows of so many values, a table for each fold pays. */
const TURN_ROWS = 500;
const TURN_VALUES = 50;
const TURN_KERNELS = 3;
/** With so few folds, what their steps have learned is kept for later candidates. */
const KEPT_FOLDS = 20;

export function* validate(plan: ValidationPlan, experiment: Experiment, trial: Trial): Pausable {
  const { settings } = plan;
  const steps = plan.steps.filter(({ usesLabels }) => usesLabels || !plan.sharesSteps);
  if (steps.length === 0) return yield* validateAtOnce(plan, experiment, trial);
  // The folds' copies are more rows than there really are, which must not call for a basis.
  const isExact = !needsBasis(settings, experiment.problem.length);
  if (isExact) plan = { ...plan, settings: { ...settings, maxVectors: undefined } };
  const turns = turnsOf(plan, experiment, trial);
  const groups = foldGroups(experiment, turns !== undefined);
  const mayKeep = experiment.problem.x.nnz * experiment.folds.length <= MAX_SCALED_VALUES;
  const outcomes = new Map<number, Outcome>();
  let done = 0;
  for (const select of new Set([...trial.wanted].map((k) => trial.candidates[k].select))) {
    // The same rows find their table again, if there was room to keep it.
    const kept = new Map<Fold[], Experiment>();
    for (const turn of turns ?? [[...trial.wanted]]) {
      const wanted = new Set(
        turn.filter((k) => trial.wanted.has(k) && trial.candidates[k].select === select),
      );
      const portion = wanted.size / trial.wanted.size / groups.length;
      for (const folds of wanted.size > 0 ? groups : []) {
        const own = kept.get(folds) ??
          (yield* withOwnSteps(experiment, folds, steps, { ...settings, select }));
        if (turns && mayKeep) kept.set(folds, own);
        yield* validateAtOnce(plan, own, {
          ...trial,
          wanted,
          onOutcome(candidate, part): void {
            const whole = outcomes.get(candidate)?.join(part, folds.map(({ test }) => test)) ??
              part;
            if (folds !== groups.at(-1)) outcomes.set(candidate, whole);
            else trial.onOutcome(candidate, whole);
          },
          onProgress: (share) => trial.onProgress(done + share * portion),
        });
        done += portion;
        yield;
      }
    }
  }
}

/** The outcome at the plan's own settings. It throws where that has failed. */
export function* validateOne(
  plan: ValidationPlan,
  experiment: Experiment,
  onProgress: (share: number) => void = () => {},
): Pausable<Outcome> {
  const outcomes: Outcome[] = [];
  yield* validate(plan, experiment, {
    candidates: [plan.settings],
    wanted: new Set([0]),
    onOutcome: (_, outcome) => outcomes.push(outcome),
    onProgress,
  });
  if (outcomes[0].error) throw outcomes[0].error;
  return outcomes[0];
}

function* validateAtOnce(plan: ValidationPlan, experiment: Experiment, trial: Trial): Pausable {
  const { settings } = plan;
  const { candidates } = trial;
  const { foldOf } = experiment;
  // One-vs-rest gives the same labels with probabilities as without.
  const isByProbability = settings.probability && isClassification(settings.svmType) &&
    !(settings.multiclass === "one_vs_rest" && new Set(experiment.problem.y).size > 2);
  if (plan.classes || isByProbability) {
    return yield* validateOneByOne(plan, experiment, trial);
  }
  const foldTasks = foldTasksOf(experiment, settings);
  const wanted = new Set(trial.wanted);
  for (const candidate of trial.wanted) {
    const error = foldTasks.nuLimit.errorFor(candidates[candidate].nu);
    if (!error) continue;
    wanted.delete(candidate);
    trial.onOutcome(candidate, Outcome.failed(error));
  }
  if (wanted.size === 0) return;

  // A candidate starts from the one before it, so those before a wanted one are trained too.
  const all = chainsOf(settings, candidates);
  const chains = all.map(({ kernel, members }) => ({
    kernel,
    members: members.slice(0, members.findLastIndex((k) => wanted.has(k)) + 1),
  })).filter(({ members }) => members.length > 0);
  const paths = chains.map(({ members }) => members);
  const collector = new Collector(plan, experiment, { ...trial, wanted }, foldTasks, paths);
  if (foldTasks.fitCount === 0) return yield* collector.finish(0, [...wanted]);
  const foldsShare = settings.kernelType !== "linear" &&
    !needsBasis(settings, experiment.problem.length) &&
    all.every(({ members }) => members.length <= SHORT_PATH);
  const isFew = !foldsShare && all.length * foldTasks.setCount < FEW_TASKS;
  const { setCount } = foldTasks;
  const mayKeep = setCount <= KEPT_SETS &&
    Math.sqrt(2 * setCount) * experiment.problem.length <= KEPT_ROWS;
  const withFolds = function* (): Generator<PairSet & Pick<Task, "foldOf">> {
    for (const set of foldTasks.sets(all.length)) {
      yield Object.assign(set, { foldOf: foldOf && set.rows.map((row) => foldOf[row]) });
    }
  };
  const keptSets = mayKeep ? [...withFolds()] : undefined;

  function* tasks(): Generator<Task> {
    for (const [kernel, members] of paths.entries()) {
      const path = members.map((k) => candidates[k]).map(({ cost, nu, epsilon }) => ({
        cost,
        nu,
        epsilon,
      }));
      const isWanted = members.map((k) => wanted.has(k));
      for (const set of keptSets ?? withFolds()) {
        const { rows, boundary, foldOf, trainings } = set;
        const splits = isFew && rows.length < LARGE_SET;
        const size = trainings[0]?.rest
          ? trainings.length
          : splits
          ? Math.ceil(trainings.length / MAX_FOLDS_A_TASK)
          : MAX_FOLDS_A_TASK;
        for (let first = 0; first < trainings.length; first += size) {
          const receive = (fit: Fit): Pausable | void => {
            if (!isWanted[fit.point]) return;
            return collector.add(kernel, members[fit.point], set, first + fit.fold, fit);
          };
          const folds = size < trainings.length ? trainings.slice(first, first + size) : trainings;
          yield { rows, boundary, foldOf, kernel, folds, path, receive };
        }
      }
    }
  }

  const runner = new TaskRunner(experiment.problem, settings);
  try {
    const costs = extent(paths.flat().map((k) => candidates[k].cost));
    const kernels = yield* runner.load(chains.map(({ kernel }) => kernel), costs);
    collector.source = { ...runner.rows, kernels };
    const fits = foldTasks.fitCount * paths.flat().length;
    yield* runner.run(kernels, tasks(), fits, trial.onProgress);
  } finally {
    runner.close();
  }
}

/** With probabilities a classifier predicts its likeliest class, so each fold needs a whole model. */
function* validateOneByOne(plan: ValidationPlan, experiment: Experiment, trial: Trial): Pausable {
  const { problem, folds } = experiment;
  let done = 0;
  const onProgress = (share: number): void =>
    trial.onProgress((done + share) / (trial.wanted.size * folds.length));
  for (const candidate of trial.wanted) {
    const settings = { ...plan.settings, ...trial.candidates[candidate] };
    const outcome = outcomeFor(plan, experiment);
    const random = experiment.random();
    const options = { threads: settings.threads, probability: true };
    try {
      for (const { train, test, testRows } of folds) {
        const rows = problem.selectRows(train());
        const model = yield* fitModel(rows, settings, onProgress, undefined, random);
        const known = settings.svmType === "one_class" ? [1, -1] : model.getLabels();
        const places = model.isProbabilityModel() && plan.classes?.map((own) => known.indexOf(own));
        yield* decideOnce(
          recordOf(model),
          testRows(),
          options,
          (chunk, from) => outcome.addChunk(chunk, from, test, places),
        );
        const { stopReason = "optimal", iterations = 0, solves } = model;
        const isNarrow = solves.some(({ cost }) => hasNarrowMargin(cost, settings));
        outcome.count(
          { stopReason, iterations, supportVectors: model.getNrSv() },
          problem.length,
          isNarrow,
        );
        done++;
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      outcome.error = error;
    }
    trial.onOutcome(candidate, outcome);
  }
}

/** The candidates that have one kernel, by their positions, with the cost rising last. */
export interface Chain {
  kernel: KernelFunction;
  members: number[];
}

/**
 * Groups candidates by kernel, in the order in which the kernels first appear, so that their
 * trainings can share kernel values and solutions.
 */
export function chainsOf(settings: Settings, candidates: readonly Candidate[]): Chain[] {
  const chains = new Map<string, Chain>();
  candidates.forEach((point, position) => {
    const kernel = kernelFunction({ ...settings, ...point });
    const key = JSON.stringify([kernel, point.select]);
    if (!chains.has(key)) chains.set(key, { kernel, members: [] });
    chains.get(key)!.members.push(position);
  });
  for (const { members } of chains.values()) {
    members.sort((a, b) => {
      const p = candidates[a];
      const q = candidates[b];
      return p.nu - q.nu || p.epsilon - q.epsilon || p.cost - q.cost;
    });
  }
  return [...chains.values()];
}

/**
 * If folds with steps of their own gain by a table of distances each, they run one at a time, on a
 * few kernels a turn, so that cells finish all along. Returns the candidates of each turn.
 */
function turnsOf(
  { settings }: ValidationPlan,
  { problem: { x } }: Experiment,
  trial: Trial,
): number[][] | undefined {
  const kernels = chainsOf(settings, trial.candidates.map((own) => ({ ...own, select: 0 })));
  const isWide = x.length >= TURN_ROWS && x.nnz >= TURN_VALUES * x.length;
  if (trial.isHurried || kernels.length < 2 || !isWide) return undefined;
  const count = Math.ceil(kernels.length / TURN_KERNELS);
  return Array.from(
    { length: count },
    (_, turn) =>
      kernels.filter((_, k) => Math.floor(k * count / kernels.length) === turn)
        .flatMap(({ members }) => members),
  );
}

/** The folds in groups whose scaled copies fit in memory together. */
function foldGroups({ problem: { x }, folds }: Experiment, inTurn: boolean): Fold[][] {
  const size = inTurn
    ? 1
    : Math.max(1, Math.min(MAX_SCALED_FOLDS, Math.floor(MAX_SCALED_VALUES / x.nnz)));
  return Array.from(
    { length: Math.ceil(folds.length / size) },
    (_, k) => folds.slice(k * size, (k + 1) * size),
  );
}

const fittedByFold = new WeakMap<Fold, Map<number | undefined, FittedSteps>>();

/** An experiment of some folds, whose steps are each fitted on their own training rows, so that nothing leaks. */
function* withOwnSteps(
  experiment: Experiment,
  some: Fold[],
  steps: Step[],
  settings: Settings,
): Pausable<Experiment> {
  const { problem: whole, actual } = experiment;
  const folds: Fold[] = [];
  const parts: Pick<SvmProblem, "x" | "y" | "weights">[] = [];
  let end = 0;
  const nextRows = (count: number): Int32Array => sequence(count).map(() => end++);
  for (const fold of some) {
    const raw = whole.selectRows(fold.train());
    const known = fittedByFold.get(fold) ?? new Map<number | undefined, FittedSteps>();
    const before = known.get(settings.select);
    const { problem: { x }, fitted } = before
      ? { problem: { x: mapperOf(before)!.map(raw.x) }, fitted: before }
      : yield* fitSteps(steps, { problem: raw, fitted: {} }, settings);
    if (experiment.folds.length <= KEPT_FOLDS) {
      fittedByFold.set(fold, known.set(settings.select, fitted));
    }
    // The held-out rows follow, so that they have a place in the table. No task trains on them.
    const test = mapperOf(fitted)!.map(fold.testRows());
    const [own, testIds] = [nextRows(x.length), nextRows(test.length)];
    folds.push({ ...fold, train: () => own, testRows: () => test, testIds });
    const y = pick(actual, fold.test);
    parts.push({ ...raw, x }, { x: test, y, weights: raw.weights && y.map(() => 0) });
    yield;
  }
  const joined = (lists: Float64Array[]): Float64Array =>
    Float64Array.from(lists.flatMap((own) => [...own]));
  const problem = whole.with({
    y: joined(parts.map(({ y }) => y)),
    x: stackRows(parts.map(({ x }) => x)),
    weights: whole.weights && joined(parts.map(({ weights }) => weights!)),
  });
  return { ...experiment, problem, folds, foldOf: undefined };
}
