/** What is checked before a prediction: its options, its rows, and what the model can give. @module */
import { checkOptionNames, checkSwitch, optionOr } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { denseWidthOf, type Features, toCsr } from "../../matrix/features.ts";
import type { TrainProgress } from "../../common/progress.ts";
import { checkCallbacks, checkOption } from "../../options/options.ts";
import { isRegression } from "../../options/svm_types.ts";
import type { ModelRecord } from "../model_record.ts";
import { predictionRows } from "./kernel_rows.ts";

/** The options of prediction. */
export interface PredictOptions {
  /** Default: all cores, for batches that are large enough. */
  threads?: number;
  /** Called about ten times a second during a long batch. */
  onProgress?: (progress: TrainProgress) => void;
  /** Stops the prediction, which then throws the signal's reason. */
  signal?: AbortSignal;
  /**
   * Refuse rows that else get a warning and a prediction. Default: false. It refuses:
   *
   * - a category that training never saw, or spelled otherwise;
   * - a text with no word that training saw, and an empty one in a row that has nothing else;
   * - a key that is absent from a record, and columns that can be matched only by position;
   * - a feature that has no scaling;
   * - a dense row of the wrong width, or for a model that uses index 0. A LIBSVM file does not
   *   record its width, so its model goes by the largest index among its vectors;
   * - a row of a precomputed kernel that may or may not start with a serial number.
   *
   * Any other blank cell is still filled in. A value that lies beyond the training range by twice that
   * range's length still only gets a warning, and from a one-class model none. Where scaling
   * starts at 0, a feature may be sparse and its range little known, so it can take 20 times that
   * length. Rows of over 100 columns need more such values, or farther ones. Unknown words beside known ones never warn.
   */
  strict?: boolean;
}

export const PREDICT_OPTIONS: readonly string[] = ["threads", "onProgress", "signal", "strict"];

export function checkPredictOptions(options: PredictOptions, names = PREDICT_OPTIONS): void {
  checkOptionNames(options, names);
  checkCallbacks(options);
  if (options.threads !== undefined) checkOption("threads", options.threads);
  checkSwitch("strict", options.strict ?? false);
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

/** The rows as CSR, checked against the model's width. Pass `x` if they are already converted. */
export function rowsFor(
  model: ModelRecord,
  given: Features,
  strict: boolean | undefined,
  x: CsrMatrix = toCsr(given, model.kernelType === "precomputed"),
): CsrMatrix {
  if (model.kernelType === "precomputed") return predictionRows(model, given, x, strict);
  const fault = denseWidthOf(given) !== undefined && widthFault(model, x);
  if (fault && strict) throw new RangeError(fault);
  if (fault) warn(fault);
  return x;
}

export function hasProbabilities(model: ModelRecord): boolean {
  return (model.probA ?? model.densityMarks ?? model.sharpness) !== undefined;
}

export function checkHasProbabilities(model: ModelRecord): void {
  if (hasProbabilities(model)) return;
  throw new TypeError(
    `The model has no probability data. Train it ${
      optionOr("with probability: true", "with -b 1")
    }, or predict without`,
  );
}

export function checkClassProbabilities(model: ModelRecord): void {
  if (!isRegression(model.svmType)) return checkHasProbabilities(model);
  throw new TypeError("A regression has no class probabilities. See getSvrProbability");
}
