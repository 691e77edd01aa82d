/** Trains a model: a task for each class pair, or for some classes against the rest, whose fits are joined. @module */
import { concatenate, pick, sequence } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import { withOneVectorEach } from "../model/hyperplanes.ts";
import { kernelFunction } from "../model/model_record.ts";
import { SvmModel } from "../model/svm_model.ts";
import { progressReporter } from "../common/progress.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { classSizes, groupRows } from "../problem/classes.ts";
import { type SvmProblem, targetsOf } from "../problem/svm_problem.ts";
import { Calibration, CALIBRATION_FOLDS } from "./calibration.ts";
import { classFactors, functionCount, NuLimit, pairRows } from "./class_pairs.ts";
import { fitError, ModelBuilder, SolveLog } from "./model_builder.ts";
import { RestCalibration, restTrainings } from "./one_vs_rest.ts";
import { prepare } from "./prepare.ts";
import type { Fit, Task, TaskFold } from "./tasks/task.ts";
import { TaskRunner } from "./tasks/task_runner.ts";
import { needsBasis, withBudgetHint } from "./vector_budget.ts";
import { warnAboutModel, warnAboutProblem, warnOfOutlierShare } from "./warnings.ts";

const WHOLE: readonly TaskFold[] = [{ heldOut: -1, weights: [1, 1] }];

/** Trains a problem as it is, as `svm-train` does. */
export function* trainPlainly(given: SvmProblem, checked: Settings): Pausable<SvmModel> {
  const { problem, settings } = prepare(given, checked);
  warnAboutProblem(problem, settings);
  return yield* trainModel(problem, settings);
}

/** Trains a prepared problem, with its progress, and warns of what is wrong with the model. */
export function* trainModel(problem: SvmProblem, settings: Settings): Pausable<SvmModel> {
  const report = progressReporter(settings.onProgress);
  report(0);
  const model = yield* fitModel(
    problem,
    settings,
    withBudgetHint(report, settings, problem.length),
    (fit) => warnOfOutlierShare(fit, settings),
  );
  report(1, true);
  warnAboutModel(model, problem, settings);
  return model;
}

/** The training itself, which warns of nothing. `onFit` sees the fit of each decision function. */
export function* fitModel(
  problem: SvmProblem,
  settings: Settings,
  onProgress: (share: number) => void,
  onFit: (fit: Fit) => void = () => {},
  random: Random = new Random(settings.seed),
): Pausable<SvmModel> {
  const { svmType, cost, nu, epsilon } = settings;
  const classes = groupRows(problem, settings, sequence(problem.length));
  const { labels, isOneVsRest } = classes;
  const sizes = classSizes(classes, problem.weights);
  const factors = classFactors(settings, labels, sizes);
  const path = [{ cost, nu, epsilon }];
  const builder = new ModelBuilder(classes, problem.length);
  const solves = new SolveLog(functionCount(classes), settings);
  const calibrated: (number[] | undefined)[] = new Array(settings.probability ? solves.length : 0);
  const limit = new NuLimit(problem.labels);
  if (svmType === "nu_svc") limit.add(classes, sizes);
  const restCalibration = isOneVsRest && settings.probability
    ? new RestCalibration(
      problem,
      classes,
      factors,
      random,
      svmType === "nu_svc" ? limit : undefined,
    )
    : undefined;

  function* restTasks(): Generator<Task> {
    const error = limit.errorFor(nu);
    if (error) throw error;
    const rows = concatenate(classes.rows);
    const whole = { heldOut: -1, weights: factors, trains: (): boolean => true };
    const { foldOf, folds: inner = [] } = restCalibration ?? {};
    for (const folds of restTrainings(classes, [whole, ...inner], settings)) {
      const receive = (fit: Fit): void => {
        const error = fitError(fit, settings);
        if (error) throw error;
        const { fold, rest } = folds[fit.fold];
        if (fold > 0) return restCalibration!.receive(fold - 1, rest!.own, fit);
        builder.addRest(rows, rest!.own, fit);
        solves.set(rest!.own, fit, factors.every((factor) => factor === factors[0]));
      };
      yield { rows, boundary: rows.length, foldOf, kernel: 0, folds, path, receive };
    }
  }

  function* pairTasks(): Generator<Task> {
    for (const pair of pairRows(classes)) {
      const { first, second, rows, boundary } = pair;
      const weights: [number, number] = [factors[first] ?? 1, factors[second] ?? 1];
      const calibration = settings.probability
        ? calibrationOf(problem, settings, rows, boundary, random)
        : undefined;
      if (svmType === "nu_svc") calibration?.limitNu(limit, [labels[first], labels[second]]);
      const isPlain = !calibration && weights[0] === 1 && weights[1] === 1;
      const folds = isPlain
        ? WHOLE
        : [-1, ...calibration?.folds ?? []].map((heldOut) => ({ heldOut, weights }));
      let position = 0;
      const receive = (fit: Fit): void => {
        const error = fitError(fit, settings);
        if (error) throw error;
        if (fit.fold === 0) {
          position = builder.add(pair, first, second, fit);
          solves.set(position, fit, weights[0] === weights[1]);
          onFit(fit);
        }
        calibration?.receive(folds[fit.fold].heldOut, fit.decisions);
        if (calibration?.isComplete) calibrated[position] = calibration.parameters();
      };
      // Once nu is known to be too large, the loop goes on only to find the limit to name.
      if (!limit.allows(nu)) continue;
      yield { rows, boundary, foldOf: calibration?.foldOf, kernel: 0, folds, path, receive };
    }
    const error = limit.errorFor(nu);
    if (error) throw error;
  }

  const runner = new TaskRunner(problem, settings);
  try {
    const kernels = yield* runner.load([kernelFunction(settings)]);
    const inner = restCalibration?.folds.length ??
      (settings.probability && svmType !== "one_class" ? CALIBRATION_FOLDS : 0);
    const tasks = isOneVsRest ? restTasks() : pairTasks();
    yield* runner.run(kernels, tasks, solves.length * (1 + inner), onProgress);
  } finally {
    runner.close();
  }

  const { record, rows } = builder.finish(problem.x, settings);
  if (restCalibration) Object.assign(record, yield* restCalibration.parameters());
  else if (settings.probability) {
    if (svmType === "one_class") record.densityMarks = calibrated[0];
    else record.probA = calibrated.map((each) => each![0]);
    if (isClassification(svmType)) record.probB = calibrated.map((each) => each![1]);
  }
  if (needsBasis(settings, problem.length)) record.isApproximate = true;
  if (settings.kernelType === "linear" && settings.maxVectors !== undefined) {
    return new SvmModel(withOneVectorEach(record), { svIndices: [], solves });
  }
  const { origin } = problem;
  if (origin?.kernelWidth) record.kernelWidth = origin.kernelWidth;
  const svIndices = Array.from(rows, (row) => (origin?.rows[row] ?? row) + 1);
  return new SvmModel(record, { svIndices, solves });
}

function calibrationOf(
  problem: SvmProblem,
  settings: Settings,
  rows: Int32Array,
  boundary: number,
  random: Random,
): Calibration {
  const { weights } = problem;
  const own = weights ? pick(weights, rows) : new Float64Array(rows.length).fill(1);
  return new Calibration(
    settings.svmType,
    pick(targetsOf(problem, settings), rows),
    own,
    boundary,
    random,
  );
}
