/** A model as plain data, with the order of its class pairs and its kernel. @module */
import type { KernelFunction } from "../engine/kernel/kernel.ts";
import { GAUSSIAN, IDENTITY, LAPLACIAN, POLYNOMIAL, SIGMOID } from "../engine/kernel/records.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import {
  isClassification,
  kernelParameters,
  type KernelSettings,
  type KernelTypeName,
  type SvmTypeName,
} from "../options/svm_types.ts";

/** The number of values in `prob_density_marks`. */
export const DENSITY_MARKS = 10;

/**
 * What a model file holds. With k classes there are k (k - 1) / 2 decision functions, for the pairs
 * (0, 1), (0, 2), ..., (1, 2), ...; regression and one-class models count as k = 2. A one-vs-rest
 * model has one for each class.
 * @internal
 */
export interface ModelRecord extends KernelSettings {
  svmType: SvmTypeName;
  /** One for each class; none unless the model is a classifier. */
  labels: number[];
  /** For each class, how many vectors it has. The vectors are ordered by class. */
  svCounts: number[];
  /** For each decision function, what is subtracted from its sum. */
  rho: number[];
  probA?: number[];
  probB?: number[];
  densityMarks?: number[];
  /** [vector][k - 1]: its coefficients against each other class, in order; or one-vs-rest's k. */
  coefficients: Float64Array;
  vectors: CsrMatrix;
  /** The columns of the training data. LIBSVM's files do not record it. */
  width?: number;
  /** The values in a row of a precomputed kernel. LIBSVM's files do not record it. */
  kernelWidth?: number;
  /** Whether `maxVectors` made it approximate. LIBSVM's files do not record it. */
  isApproximate?: boolean;
  /** Whether a regression's decision value is the logarithm of its prediction. */
  logTarget?: boolean;
  /** Whether each decision function sets one class against all others. The largest value wins. */
  isOneVsRest?: boolean;
  /**
   * A class's probability is in proportion to exp(sharpness * z), where z is its damped decision value in a
   * one-vs-rest model, and else the logarithm of LIBSVM's probability. LIBSVM's files do not record it.
   */
  sharpness?: number;
  /** See `damped` in `prediction/decisions.ts`. Default: 1. */
  damping?: number;
}

/** What a model has that LIBSVM lacks, as its file names it. */
export function extensionsOf(
  { kernelType, logTarget, isOneVsRest }: Pick<
    ModelRecord,
    "kernelType" | "logTarget" | "isOneVsRest"
  >,
): string[] {
  return [
    ...kernelType === "laplacian" ? ["laplacian_kernel"] : [],
    ...logTarget ? ["log_target"] : [],
    ...isOneVsRest ? ["one_vs_rest"] : [],
  ];
}

export function classCount({ svmType, labels }: Pick<ModelRecord, "svmType" | "labels">): number {
  return isClassification(svmType) ? labels.length : 2;
}

/** How many coefficients a vector has. */
export function coefficientCount(
  model: Pick<ModelRecord, "svmType" | "labels" | "isOneVsRest">,
): number {
  return classCount(model) - (model.isOneVsRest ? 0 : 1);
}

/** What stands for the other classes in a name. */
export const REST = "the rest";

/** The position of the classes (a, b), with a < b, among the pairs (0, 1), (0, 2), ..., (1, 2), ... */
export function pairIndex(a: number, b: number, count: number): number {
  return a * (2 * count - a - 1) / 2 + b - a - 1;
}

const SHAPES: Record<KernelTypeName, number> = {
  linear: IDENTITY,
  polynomial: POLYNOMIAL,
  rbf: GAUSSIAN,
  sigmoid: SIGMOID,
  precomputed: IDENTITY,
  laplacian: LAPLACIAN,
};

/** A model's kernel as the compute layer knows it. Parameters that it does not use are 0. */
export function kernelFunction(settings: KernelSettings): KernelFunction {
  const kernel = { shape: SHAPES[settings.kernelType], gamma: 0, coef0: 0, degree: 0 };
  for (const name of kernelParameters(settings.kernelType)) kernel[name] = settings[name];
  return kernel;
}
