import { argmax } from "../common/arrays.ts";
import { runBlocking } from "../common/steps.ts";
import { isClassification, isRegression, type ModelRecord } from "../formats/model_record.ts";
import { type Features, toCsr } from "../matrix/features.ts";
import { predictionOf, probabilitiesOf } from "./decisions.ts";
import { checkOption, type TrainProgress } from "./options.ts";
import { predictorOf } from "./predictor_cache.ts";
import { progressReporter } from "./progress.ts";

/** The options of prediction. */
export interface PredictOptions {
  /** Default: all cores, for batches that are large enough. */
  threads?: number;
  /** Called about ten times a second during a long batch. It must not predict. */
  onProgress?: (progress: TrainProgress) => void;
}

/** Decision values as [row][decision function]. */
export interface Decisions {
  values: Float64Array;
  count: number;
}

/** Computes the decision values of rows in any form. */
export function decide(
  model: ModelRecord,
  x: Features,
  { threads, onProgress }: PredictOptions = {},
): Decisions {
  if (threads !== undefined) checkOption("threads", threads);
  const rows = toCsr(x, model.kernelType === "precomputed");
  const steps = predictorOf(model).decide(
    rows,
    threads,
    onProgress && progressReporter(onProgress),
  );
  return { values: runBlocking(steps), count: rows.length };
}

export function toPredictions(model: ModelRecord, { values, count }: Decisions): number[] {
  const predictions: number[] = [];
  for (let row = 0; row < count; row++) {
    predictions.push(predictionOf(model, values, row * model.rho.length));
  }
  return predictions;
}

/** A model of one class has no decision function, and gives [1] as svmutil does. */
export function toValues(
  { rho: { length } }: ModelRecord,
  { values, count }: Decisions,
): number[][] {
  const rows: number[][] = [];
  for (let row = 0, at = 0; row < count; row++) {
    const own: number[] = length > 0 ? [] : [1];
    for (let k = 0; k < length; k++) own.push(values[at++]);
    rows.push(own);
  }
  return rows;
}

export function hasProbabilities(model: ModelRecord): boolean {
  return (model.probA ?? model.densityMarks) !== undefined;
}

export function checkHasProbabilities(model: ModelRecord): void {
  if (hasProbabilities(model)) return;
  throw new TypeError("The model has no probability data. Train it with -b 1, or predict without");
}

/**
 * Predictions with probabilities. A classifier then predicts its likeliest class, which near the
 * boundary may differ from the vote. A regression has no probabilities by row, so it gives [].
 */
export function toProbabilities(model: ModelRecord, decisions: Decisions): [number[], number[][]] {
  const values = toValues(model, decisions)
    .map((row) => isRegression(model.svmType) ? [] : probabilitiesOf(model, row));
  return isClassification(model.svmType)
    ? [values.map((row) => model.labels[argmax(row)]), values]
    : [toPredictions(model, decisions), values];
}
