/** The first step of every training, validation and search. @module */
import { sum } from "../common/arrays.ts";
import { optionOr } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, isRegression, type KernelTypeName } from "../options/svm_types.ts";
import { checkClassLabels } from "../problem/classes.ts";
import type { LabelName } from "../problem/labels.ts";
import { type SvmProblem, weightedPart } from "../problem/svm_problem.ts";
import { type ScaleOptions, weightOfVector } from "../scaling/ranges.ts";
import { checkBudget } from "./vector_budget.ts";

/** The options that LIBSVM lacks. */
export interface Preparation {
  scale?: boolean | ScaleOptions;
  inlier?: LabelName;
}

/** A problem and settings that suit each other. */
export interface Prepared {
  /** Not yet scaled. */
  problem: SvmProblem;
  /** With the default gamma filled in, and every class weight under its label's number. */
  settings: Settings;
  scale?: ScaleOptions;
}

/** With no `preparation`, as in svmutil's functions, the labels are used as they are. */
export function prepare(given: SvmProblem, checked: Settings, preparation?: Preparation): Prepared {
  const { svmType, kernelType } = checked;
  const { scale = false, inlier } = preparation ?? {};
  let problem = preparation ? given.labelledFor(svmType, inlier) : given;
  const { y, x, weights } = problem;
  if (y.length === 0) throw new RangeError("Cannot train: the problem has no rows");
  if (weights?.every((weight) => weight === 0)) {
    throw new RangeError("Cannot train: every weight is 0");
  }
  problem = forKernel(problem, kernelType);
  if (kernelType === "precomputed") {
    if (scale) throw new TypeError("A precomputed kernel cannot be scaled");
  } else if (problem.isKernel) {
    throw new TypeError(
      `The problem holds a precomputed kernel (isKernel), so train it ${
        optionOr('with kernelType "precomputed"', "with -t 4")
      }`,
    );
  }
  if (isRegression(svmType) && problem.labels.names) {
    warn(
      "Regression needs numbers to predict, but the labels are text, so it gets their positions",
    );
  }
  if (isClassification(svmType)) checkClassLabels(y);
  checkBudget(checked, y);
  const scaling = scale === false ? undefined : weightedPart(problem).scalingFor(scale);
  const gamma = checked.gamma || defaultGamma(x, scaling);
  return { problem, settings: { ...withLabelNumbers(checked, problem), gamma }, scale: scaling };
}

/** A plain square matrix gets its serial numbers, which must happen before any row is left out. */
export function forKernel(problem: SvmProblem, kernelType: KernelTypeName): SvmProblem {
  return kernelType === "precomputed" && !problem.isKernel ? problem.asKernel() : problem;
}

/** 1 / the largest feature index. A vector that is scaled as a whole counts by its weight. */
export function defaultGamma(x: CsrMatrix, { vectors = [] }: ScaleOptions = {}): number {
  const spared = sum(vectors.map(([, length]) => length - weightOfVector(length)));
  return 1 / Math.max(1, x.shape[1] - 1 + x.firstIndex - spared);
}

function withLabelNumbers({ namedWeights, ...settings }: Settings, problem: SvmProblem): Settings {
  if (!namedWeights || settings.classWeights === "balanced") return settings;
  const classWeights = new Map(settings.classWeights);
  for (const [name, weight] of namedWeights) {
    const label = problem.labelOf(name);
    classWeights.set(label, weight * (classWeights.get(label) ?? 1));
  }
  return { ...settings, classWeights };
}
