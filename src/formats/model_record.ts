import type { CsrMatrix } from "../matrix/csr_matrix.ts";

/** The formulations, as model files name them, in the order of `-s`. */
export const SVM_TYPES = ["c_svc", "nu_svc", "one_class", "epsilon_svr", "nu_svr"] as const;
/** The kernels, as model files name them, in the order of `-t`. */
export const KERNEL_TYPES = ["linear", "polynomial", "rbf", "sigmoid", "precomputed"] as const;

/** The name of a formulation. */
export type SvmTypeName = "c_svc" | "nu_svc" | "one_class" | "epsilon_svr" | "nu_svr";
/** The name of a kernel. */
export type KernelTypeName = "linear" | "polynomial" | "rbf" | "sigmoid" | "precomputed";

/** One-against-one takes k (k - 1) / 2 trainings: about half a million at this limit. */
export const MAX_CLASSES = 1000;
/** The number of values in `prob_density_marks`. */
export const DENSITY_MARKS = 10;

/** A kernel and its parameters. */
export interface KernelSettings {
  kernelType: KernelTypeName;
  degree: number;
  gamma: number;
  coef0: number;
}

/**
 * What a model file holds. With k classes there are k (k - 1) / 2 decision functions, for the pairs
 * (0, 1), (0, 2), ..., (1, 2), ...; regression and one-class models count as k = 2.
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
  /** [vector][k - 1]: a vector's coefficients against each other class, in order. */
  coefficients: Float64Array;
  vectors: CsrMatrix;
  /** The columns of the training data. LIBSVM's files do not record it. */
  width?: number;
  /** The values in a row of a precomputed kernel. LIBSVM's files do not record it. */
  kernelWidth?: number;
}

export function isClassification(type: SvmTypeName): boolean {
  return type === "c_svc" || type === "nu_svc";
}

export function isRegression(type: SvmTypeName): boolean {
  return type === "epsilon_svr" || type === "nu_svr";
}

/** The k of a model. */
export function classCount({ svmType, labels }: ModelRecord): number {
  return isClassification(svmType) ? labels.length : 2;
}

/** The parameters that a kernel uses, in the order of a model file. */
export function kernelParameters(type: KernelTypeName): ("degree" | "gamma" | "coef0")[] {
  if (type === "polynomial") return ["degree", "gamma", "coef0"];
  return type === "rbf" ? ["gamma"] : type === "sigmoid" ? ["gamma", "coef0"] : [];
}
