import type { KernelFunction } from "../engine/kernel/kernel.ts";
import { GAUSSIAN, IDENTITY, POLYNOMIAL, SIGMOID } from "../engine/kernel/records.ts";
import {
  kernelParameters,
  type KernelSettings,
  type KernelTypeName,
} from "../options/svm_types.ts";

const SHAPES: Record<KernelTypeName, number> = {
  linear: IDENTITY,
  polynomial: POLYNOMIAL,
  rbf: GAUSSIAN,
  sigmoid: SIGMOID,
  precomputed: IDENTITY,
};

/** A model's kernel as the compute layer knows it. Parameters that it does not use are 0. */
export function kernelFunction(settings: KernelSettings): KernelFunction {
  const kernel = { shape: SHAPES[settings.kernelType], gamma: 0, coef0: 0, degree: 0 };
  for (const name of kernelParameters(settings.kernelType)) kernel[name] = settings[name];
  return kernel;
}
