import { pick, sequence } from "../common/arrays.ts";
import { Random } from "../common/random.ts";
import type { Steps } from "../common/steps.ts";
import { plural } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { isClassification, isRegression } from "../formats/model_record.ts";

import { assemble, type DecisionFunction, decisionFunction, fitError } from "./assemble.ts";
import { Calibration } from "./calibration.ts";
import {
  checkClassLabels,
  type Classes,
  classFactors,
  classSizes,
  groupClasses,
  NuLimit,
  pairRows,
  warnOfUnusedWeights,
} from "./classes.ts";
import { kernelFunction } from "./kernels.ts";
import type { SolveReport } from "./model_json.ts";
import type { Settings } from "./options.ts";
import { progressReporter } from "./progress.ts";
import { Session } from "./session.ts";
import { SvmModel } from "./svm_model.ts";
import { SvmProblem } from "./svm_problem.ts";
import type { Fit, Task } from "./task.ts";

/** Checks that a problem and its settings suit each other, and fills in the default gamma. */
export function prepare(problem: SvmProblem, settings: Settings): [SvmProblem, Settings] {
  const { y, x, weights } = problem, isPrecomputed = settings.kernelType === "precomputed";
  if (y.length === 0) throw new RangeError("Cannot train: the problem has no rows");
  if (weights?.every((weight) => weight === 0)) {
    throw new RangeError("Cannot train: every weight is 0");
  }
  if (problem.isKernel && !isPrecomputed) {
    throw new TypeError("The problem holds a precomputed kernel (isKernel), so train it with -t 4");
  }
  if (isClassification(settings.svmType)) checkClassLabels(y);
  warnOfUnusedWeights(settings, y);
  if (x.nnz === 0 && !isPrecomputed) {
    warn("No row has a feature, so the model cannot tell rows apart");
  }
  const gamma = settings.gamma || 1 / Math.max(1, x.shape[1] - 1 + x.firstIndex);
  const asKernel = isPrecomputed && !problem.isKernel;
  return [asKernel ? new SvmProblem(y, x, { isKernel: true, weights }) : problem, {
    ...settings,
    gamma,
  }];
}

/** The rows that have weight, by class; for the other formulations, one group with no label. */
export function groupRows(
  { y, weights }: { y: Float64Array; weights?: Float64Array },
  settings: Settings,
  rows: Int32Array,
): Classes {
  const used = weights ? rows.filter((row) => weights[row] > 0) : rows;
  return isClassification(settings.svmType) ? groupClasses(y, used) : { labels: [], rows: [used] };
}

/** Checks a problem, trains it and warns of what is doubtful. */
export function* trainModel(given: SvmProblem, checked: Settings): Steps<SvmModel> {
  const [problem, settings] = prepare(given, checked),
    report = progressReporter(settings.onProgress);
  report(0);
  const model = yield* train(problem, settings, report);
  report(1, true);
  warnAbout(model, settings);
  return model;
}

/** Trains a prepared problem. */
export function* train(
  problem: SvmProblem,
  settings: Settings,
  onProgress: (share: number) => void,
  random: Random = new Random(settings.seed),
): Steps<SvmModel> {
  const { svmType, cost, nu, epsilon } = settings;
  const classes = groupRows(problem, settings, sequence(problem.length)), { labels } = classes;
  const sizes = classSizes(classes, problem.weights),
    factors = classFactors(settings, labels, sizes);
  const sets = pairRows(classes);
  const calibrations = !settings.probability ? [] : sets.map(({ rows, boundary }) => {
    const weights = problem.weights
      ? pick(problem.weights, rows)
      : new Float64Array(rows.length).fill(1);
    return new Calibration(svmType, pick(problem.y, rows), weights, boundary, random);
  });
  if (svmType === "nu_svc") {
    const limit = new NuLimit();
    limit.add(labels, sizes);
    calibrations.forEach((each, k) => each.limitNu(limit, sets[k].pair.map((c) => labels[c])));
    const error = limit.errorFor(nu);
    if (error) throw error;
  }

  const functions: DecisionFunction[] = [], solves: SolveReport[] = [];
  const session = new Session(problem, settings);
  try {
    const kernels = yield* session.load([kernelFunction(settings)]),
      steps = [{ cost, nu, epsilon }];
    const tasks = sets.map(({ pair: [a, b], rows, boundary }, k): Task => {
      const weights: [number, number] = [factors[a] ?? 1, factors[b] ?? 1];
      const variants = [-1, ...calibrations[k]?.folds ?? []].map((heldOut) => ({
        heldOut,
        weights,
      }));
      const set = session.storeSet(rows, boundary, calibrations[k]?.foldOf);
      return { ...set, kernel: 0, variants, steps };
    });
    yield* session.run(kernels, tasks, (fit) => {
      const error = fitError(fit, settings),
        { heldOut, weights } = tasks[fit.task].variants[fit.variant];
      if (error) throw error;
      calibrations[fit.task]?.receive(heldOut, fit.decisions);
      if (heldOut >= 0) return;
      functions[fit.task] = decisionFunction(fit, sets[fit.task].rows);
      solves[fit.task] = reportOf(fit, settings, weights[0] === weights[1]);
    }, onProgress);
  } finally {
    session.close();
  }

  const { record, rows } = assemble(problem.x, settings, labels, classes.rows, functions);
  if (settings.probability) {
    const fitted = calibrations.map((each) => each.parameters());
    if (svmType === "one_class") record.densityMarks = fitted[0];
    else record.probA = fitted.map((each) => each![0]);
    if (isClassification(svmType)) record.probB = fitted.map((each) => each![1]);
  }
  return new SvmModel(record, { svIndices: Array.from(rows, (row) => row + 1), solves });
}

function reportOf(fit: Fit, { svmType, epsilon }: Settings, hasOneCost: boolean): SolveReport {
  const { objective, rho, iterations, supportVectors, boundedSupportVectors, equivalent } = fit;
  const report = {
    objective,
    rho,
    iterations,
    converged: fit.converged === 1,
    supportVectors,
    boundedSupportVectors,
  };
  if (svmType === "one_class" || !hasOneCost) return report;
  const name = svmType === "nu_svc" ? "cost" : svmType === "nu_svr" ? "epsilon" : "nu";
  return { ...report, ...svmType === "epsilon_svr" && { epsilon }, [name]: equivalent };
}

export const NARROW_MARGIN =
  "nu-SVC found a margin narrower than the tolerance, so the result is unreliable. Raise nu or lower -e";

/** `cost` is the equivalent cost of a nu-SVC solution, which is 1 over its margin. */
export function hasNarrowMargin(
  cost: number | undefined,
  { svmType, tolerance }: Settings,
): boolean {
  return svmType === "nu_svc" && (cost! < 0 || cost! * tolerance > 1);
}

/** The warning for trainings that stopped short. */
export function warnUnconverged(count: number, total: number): void {
  if (count === 0) return;
  warn(
    `The solver stopped before it converged${
      total > 1 ? ` in ${count} of ${plural(total, "training")}` : ""
    }: ` +
      "it reached the iteration limit or the limit of precision. The result is usable but not optimal. " +
      "Scale the data, lower the cost, or raise maxIterations or the tolerance",
  );
}

/** Warns of what is doubtful in a model that was just trained. */
function warnAbout(model: SvmModel, settings: Settings): void {
  const { solves } = model, labels = model.getLabels();
  if (labels.length === 1) {
    warn(`The data has only one class, so the model always predicts ${labels[0]}`);
  }
  warnUnconverged(solves.filter((solve) => !solve.converged).length, solves.length);
  if (solves.some(({ cost }) => hasNarrowMargin(cost, settings))) warn(NARROW_MARGIN);
  if (settings.probability && !isRegression(settings.svmType) && !model.isProbabilityModel()) {
    warn("The model has no probabilities: they need at least 5 rows on each side of its boundary");
  }
}
