import type { Settings } from "../options/options.ts";
import { isRegression } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { schemaOf } from "../tables/dataset.ts";
import { type ScaleOptions, suitableScaling } from "./ranges.ts";

/** Resolves the `scale` option, and checks that the problem suits the settings. */
export function scaleOptionsFor(
  problem: SvmProblem,
  { kernelType, svmType }: Settings,
  scale: boolean | ScaleOptions,
): ScaleOptions | undefined {
  const label = schemaOf(problem)?.label;
  if (label?.classes && isRegression(svmType)) {
    throw new TypeError(
      `Regression needs numbers to predict, but the column "${label.name}" holds text, such as "${
        label.classes[0]
      }"`,
    );
  }
  if (scale === false) return undefined;
  if (kernelType === "precomputed") throw new TypeError("A precomputed kernel cannot be scaled");
  return scale === true ? suitableScaling(problem.x) : scale;
}
