/** The five formulations and the six kernels, by name. @module */

/** The formulations, as model files name them, in the order of `-s`. */
export const SVM_TYPES = ["c_svc", "nu_svc", "one_class", "epsilon_svr", "nu_svr"] as const;

/** The kernels, as model files name them, in the order of `-t`. */
export const KERNEL_TYPES = [
  "linear",
  "polynomial",
  "rbf",
  "sigmoid",
  "precomputed",
  "laplacian",
] as const;

/** The name of a formulation. */
export type SvmTypeName = "c_svc" | "nu_svc" | "one_class" | "epsilon_svr" | "nu_svr";

/** The name of a kernel. */
export type KernelTypeName =
  | "linear"
  | "polynomial"
  | "rbf"
  | "sigmoid"
  | "precomputed"
  | "laplacian";

/** One-against-one takes k (k - 1) / 2 trainings: about half a million at this limit. */
export const MAX_CLASSES = 1000;

/** A kernel and its parameters. */
export interface KernelSettings {
  kernelType: KernelTypeName;
  degree: number;
  gamma: number;
  coef0: number;
}

export function isClassification(type: SvmTypeName): boolean {
  return type === "c_svc" || type === "nu_svc";
}

export function isRegression(type: SvmTypeName): boolean {
  return type === "epsilon_svr" || type === "nu_svr";
}

/** Whether the kernel is exp(-gamma * distance). */
export function isDistanceKernel(type: KernelTypeName): boolean {
  return type === "rbf" || type === "laplacian";
}

/** The parameters that a kernel uses, in the order of a model file. */
export function kernelParameters(type: KernelTypeName): ("degree" | "gamma" | "coef0")[] {
  if (type === "polynomial") return ["degree", "gamma", "coef0"];
  return isDistanceKernel(type) ? ["gamma"] : type === "sigmoid" ? ["gamma", "coef0"] : [];
}
