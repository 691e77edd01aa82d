/** Has any learner predict the held-out rows of some folds. @module */
import { extent, pick } from "../common/arrays.ts";
import { type Pausable, runSliced } from "../common/pausable.ts";
import { plural, show } from "../common/text.ts";
import { tellingOnce, warn } from "../common/warnings.ts";
import { newEvaluator } from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { withStop } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { rowsFor } from "../model/prediction/checks.ts";
import type { LabelRule } from "../model/prediction/decisions.ts";
import { decideOnce } from "../model/prediction/packed_models.ts";
import { recordOf, SvmModel } from "../model/svm_model.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import {
  NARROW_MARGIN,
  NO_PROBABILITIES,
  warnAboutProblem,
  warnUnconverged,
} from "../training/warnings.ts";
import { type Experiment, foldsOf } from "./experiment.ts";
import { type Outcome, outcomeFor, type ValidationPlan } from "./outcome.ts";
import { classesOf, type LearnedModel, type PlannedLearner } from "./plan_validation.ts";
import { validateOne } from "./validate.ts";

/** A pipeline is known by its fields, since it is built on this folder. */
interface PipelineLike {
  model: SvmModel;
  parts: LabelRule;
  transform(rows: SvmProblem): CsrMatrix;
  getLabels(): (string | number)[];
}

/**
 * `folds` are of the problem of `plan`, which also says what the labels mean. With `isAside` it does
 * not warn of the settings, since another call will.
 */
export async function resample(
  learner: PlannedLearner,
  plan: ValidationPlan,
  folds: Experiment,
  onProgress: (share: number) => void,
  signal: AbortSignal | undefined,
  isAside: boolean = false,
): Promise<Outcome> {
  if (typeof learner !== "function") {
    return await runSliced(outcomeOf(learner, folds, onProgress, isAside), signal);
  }
  const { problem, division: { groupOf, ordered } } = plan;
  const outcome = outcomeFor(plan, folds);
  let hasScores = true;
  for (const [k, { train, test, testIds }] of folds.folds.entries()) {
    const rows = train().toSorted();
    const context = {
      ...groupOf && { groups: pick(groupOf, rows) },
      ...ordered && { ordered },
      ...signal && { signal },
    };
    const model = await untilStopped(() => learner(problem.selectRows(rows), context), signal);
    const held = problem.selectRows(testIds!);
    if (model instanceof SvmModel || (model as Partial<PipelineLike>)?.parts) {
      await runSliced(addOwn(model as SvmModel | PipelineLike, held, test, plan, outcome), signal);
    } else {
      await untilStopped(() => addOther(model as LearnedModel, held, test, plan, outcome), signal);
      hasScores &&= "predictDetails" in model;
    }
    onProgress((k + 1) / folds.folds.length);
  }
  if (!hasScores && !isAside && newEvaluator(plan.evaluator) instanceof RocAuc) {
    warn(
      "A learner's model has no predictDetails, so its AUC ranks the rows by their labels alone",
    );
  }
  return outcome;
}

/** Runs calls of `resample`, which the notebook's Stop button ends too. Each warning is told once. */
export function resampling<T>(
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal | undefined) => Promise<T>,
): Promise<T> {
  return tellingOnce(() => withStop(signal, work));
}

/** The outcome of a learner that is a set of options. All its folds are solved together. */
export function* outcomeOf(
  plan: ValidationPlan,
  folds: Experiment,
  onProgress: (share: number) => void,
  isAside: boolean = false,
): Pausable<Outcome> {
  if (!isAside) warnAboutProblem(plan.problem, plan.settings, plan.scale !== undefined);
  const outcome = yield* validateOne(plan, foldsOf(plan, folds), onProgress);
  warnUnconverged(outcome.stopReason);
  if (outcome.hasNarrowMargin) warn(NARROW_MARGIN);
  if (plan.classes && !outcome.hasProbabilities) warn(`In some folds: ${NO_PROBABILITIES}`);
  return outcome;
}

/** The user's work may neither pause nor heed the signal. */
async function untilStopped<T>(work: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
  await new Promise((resolve) => setTimeout(resolve));
  signal?.throwIfAborted();
  const { promise, reject } = Promise.withResolvers<never>();
  const stop = (): void => reject(signal!.reason);
  signal?.addEventListener("abort", stop);
  try {
    return await Promise.race([promise, (async () => await work())()]);
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}

/** A label that is no number is a class's name. */
function numberOf({ problem, settings }: ValidationPlan, label: unknown): number {
  const isName = isClassification(settings.svmType) &&
    !["number", "object", "undefined"].includes(typeof label);
  const number = isName ? problem.labels.labelOf(String(label)) : label;
  if (Number.isFinite(number)) return number as number;
  throw new TypeError(`The model predicted ${show(label)}, which is no label or finite number`);
}

/** A pipeline that read its rows anew may number the classes otherwise, so they go by name. */
function* addOwn(
  given: SvmModel | PipelineLike,
  rows: SvmProblem,
  test: Int32Array,
  plan: ValidationPlan,
  outcome: Outcome,
): Pausable {
  const [model, x, rule] = given instanceof SvmModel
    ? [given, rows.x, {}]
    : [given.model, given.transform(rows), given.parts];
  const record = recordOf(model);
  const { svmType, threads } = plan.settings;
  if ([isRegression, isClassification].some((test) => test(record.svmType) !== test(svmType))) {
    throw new TypeError(
      `The model is of the type ${record.svmType}, but the folds are for ${svmType}. Give its svmType beside the learner`,
    );
  }
  if (given instanceof SvmModel && (record.width ?? x.shape[1]) !== x.shape[1]) {
    throw new TypeError(
      `The model was trained on ${record.width} features, but the rows have ${
        x.shape[1]
      }. Return a Pipeline, which picks its own`,
    );
  }
  const labels = given.getLabels().map((name) => numberOf(plan, name));
  const known = svmType === "one_class" ? [1, -1] : labels;
  const places = model.isProbabilityModel() && classesOf(plan)?.map((own) => known.indexOf(own));
  const options = { threads, labelsByProbability: rule.labelsByProbability };
  yield* decideOnce(
    { ...record, labels },
    rowsFor(record, x, false),
    options,
    (chunk, from) => outcome.addChunk(chunk, from, test, places),
  );
  const { stopReason = "optimal", iterations = 0 } = model;
  outcome.count({ stopReason, iterations, supportVectors: model.getNrSv() }, rows.length, false);
}

async function addOther(
  model: LearnedModel,
  rows: SvmProblem,
  test: Int32Array,
  plan: ValidationPlan,
  { predictions, scores, positive }: Outcome,
): Promise<void> {
  if (typeof model?.predict !== "function") {
    const hint = "pipeline" in Object(model) ? ". Return its pipeline" : "";
    throw new TypeError(`A learner must return something with predict, not ${show(model)}${hint}`);
  }
  const answers = await model.predict(rows);
  if (answers?.length !== rows.length) {
    throw new TypeError(
      `predict gets a problem of ${
        plural(rows.length, "row")
      }, and must return a list with a label or value for each`,
    );
  }
  const classes = classesOf(plan);
  const details = classes && await model.predictDetails?.(rows);
  test.forEach((at, row) => {
    const label = predictions[at] = numberOf(plan, answers[row]);
    if (classes && !classes.includes(label)) {
      throw new RangeError(
        `The model predicted ${label}, which is no class. If the labels are quantities, give svmType "epsilon_svr" beside the learner`,
      );
    }
    const favoured = details && classes.length === 2 ? extent(classes)[1] : label;
    const size = details ? numberOf(plan, details[row]?.score) : 1;
    scores[at] = !classes ? label : favoured === positive ? size : -size;
  });
}
