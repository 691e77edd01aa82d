import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { checkClassLabels } from "../problem/classes.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { checkBudget } from "./vector_budget.ts";

/** Checks that a problem and its settings suit each other, and fills in the default gamma. */
export function prepare(problem: SvmProblem, settings: Settings): [SvmProblem, Settings] {
  const { y, x, weights } = problem;
  const isPrecomputed = settings.kernelType === "precomputed";
  if (y.length === 0) throw new RangeError("Cannot train: the problem has no rows");
  if (weights?.every((weight) => weight === 0)) {
    throw new RangeError("Cannot train: every weight is 0");
  }
  if (problem.isKernel && !isPrecomputed) {
    throw new TypeError("The problem holds a precomputed kernel (isKernel), so train it with -t 4");
  }
  if (isClassification(settings.svmType)) checkClassLabels(y);
  checkBudget(settings, y);
  const gamma = settings.gamma || 1 / Math.max(1, x.shape[1] - 1 + x.firstIndex);
  const asKernel = isPrecomputed && !problem.isKernel;
  const prepared = asKernel ? new SvmProblem(y, x, { isKernel: true, weights }) : problem;
  return [prepared, { ...settings, gamma }];
}
