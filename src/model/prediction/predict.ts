/** Predicts rows in any form, a chunk at a time. @module */
import type { Pausable } from "../../common/pausable.ts";
import { checkOptionNames } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import type { Results } from "../../evaluation/evaluator.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { denseWidthOf, type Features, toCsr } from "../../matrix/features.ts";
import { checkCallbacks, checkOption, type TrainProgress } from "../../options/options.ts";
import { progressReporter } from "../../options/progress.ts";
import type { ModelRecord } from "../model_record.ts";
import { type Decisions, predictionsOf, scoresOf } from "./decisions.ts";
import { predictionRows } from "./kernel_rows.ts";
import type { DecisionVisitor } from "./predictor.ts";
import { decideCached } from "./predictor_cache.ts";

/** The options of prediction. */
export interface PredictOptions {
  /** Default: all cores, for batches that are large enough. */
  threads?: number;
  /** Called about ten times a second during a long batch. */
  onProgress?: (progress: TrainProgress) => void;
  /** Stops the prediction, which then throws the signal's reason. */
  signal?: AbortSignal;
  /**
   * Refuse rows that else get a warning, such as a dense row of the wrong width or a category that
   * training never saw. Default: false.
   */
  strict?: boolean;
}

export const PREDICT_OPTIONS: readonly string[] = ["threads", "onProgress", "signal", "strict"];

export function checkPredictOptions(options: PredictOptions, names = PREDICT_OPTIONS): void {
  checkOptionNames(options, names);
  checkCallbacks(options);
  if (options.threads !== undefined) checkOption("threads", options.threads);
  if (typeof (options.strict ?? false) !== "boolean") {
    throw new TypeError("strict must be true or false");
  }
}

/** Why dense rows do not suit a model, if they do not. */
function widthFault(model: ModelRecord, x: CsrMatrix): string | undefined {
  const { vectors, width } = model;
  if (vectors.firstIndex === 0 && x.firstIndex === 1) {
    return "The model uses feature index 0, but entry 0 of a dense row is index 1. " +
      "Give a matrix with firstIndex 0, or rows as { index: value }";
  }
  const given = x.shape[1] + x.firstIndex - vectors.firstIndex;
  const needed = width ?? vectors.shape[1];
  if (given === needed) return undefined;
  const start = `A row has ${x.shape[1]} values, but the model`;
  if (width !== undefined) return `${start} was trained on ${width} features`;
  // LIBSVM's files do not record the width, so a longer row is wrong only where it is not 0.
  const first = x.shape[1] - given + needed;
  const isHarmless = given > needed && x.indices.every((column) => column < first);
  return isHarmless ? undefined : `${start}'s vectors have ${needed} features`;
}

/** The rows as CSR. `x` is that, where the caller has made it already. */
export function rowsFor(
  model: ModelRecord,
  given: Features,
  strict: boolean | undefined,
  x: CsrMatrix = toCsr(given, model.kernelType === "precomputed"),
): CsrMatrix {
  if (model.kernelType === "precomputed") return predictionRows(model, given, x);
  const fault = denseWidthOf(given) !== undefined && widthFault(model, x);
  if (fault && strict) throw new RangeError(fault);
  if (fault) warn(fault);
  return x;
}

/** Calls `visit` with the decision values of each chunk of rows; rough ones, if `forLabels`. */
export function decide(
  model: ModelRecord,
  x: CsrMatrix,
  { threads, onProgress }: PredictOptions,
  visit: DecisionVisitor,
  forLabels: boolean = false,
): Pausable {
  if (!onProgress) return decideCached(model, x, { threads, forLabels }, visit);
  const report = progressReporter(onProgress);
  return decideCached(model, x, { threads, forLabels }, (decisions, from) => {
    visit(decisions, from);
    report((from + decisions.count) / x.length);
  });
}

/** What `read` makes of each row's decision values. For `predictionsOf`, rough ones will do. */
export function* predictRows<T>(
  model: ModelRecord,
  x: CsrMatrix,
  options: PredictOptions,
  read: (model: ModelRecord, decisions: Decisions) => T[],
): Pausable<T[]> {
  let all: T[] = [];
  const visit: DecisionVisitor = (decisions, from) => {
    if (from === 0) all = read(model, decisions);
    else all.push(...read(model, decisions));
  };
  yield* decide(model, x, options, visit, Object.is(read, predictionsOf));
  return all;
}

/** Each row's prediction, and its score for the class `positive`. */
export function* predictResults(
  model: ModelRecord,
  x: CsrMatrix,
  options: PredictOptions,
  positive: number,
): Pausable<Results> {
  const predictions = new Float64Array(x.length);
  const scores = new Float64Array(x.length);
  yield* decide(model, x, options, (decisions, from) => {
    predictions.set(predictionsOf(model, decisions), from);
    scores.set(scoresOf(model, decisions, positive), from);
  });
  return { predictions, scores };
}

export function hasProbabilities(model: ModelRecord): boolean {
  return (model.probA ?? model.densityMarks) !== undefined;
}

export function checkHasProbabilities(model: ModelRecord): void {
  if (hasProbabilities(model)) return;
  throw new TypeError("The model has no probability data. Train it with -b 1, or predict without");
}
