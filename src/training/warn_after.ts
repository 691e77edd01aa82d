/** Warnings of what may be wrong in the outcome of a training. @module */
import { formatG, plural } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { StopReason } from "../solver/stop_reason.ts";
import type { Fit } from "./tasks/task.ts";

export const NARROW_MARGIN =
  "nu-SVC found a margin narrower than the tolerance, so the result is unreliable. Raise nu or lower -e";

/** `cost` is the equivalent cost of a nu-SVC solution, which is 1 over its margin. */
export function hasNarrowMargin(
  cost: number | undefined,
  { svmType, tolerance }: Settings,
): boolean {
  return svmType === "nu_svc" && (cost! < 0 || cost! * tolerance > 1);
}

/** The warning for `count` of `total` trainings that stopped short. */
export function warnUnconverged(reason: StopReason, count: number = 1, total: number = 1): void {
  if (reason === "optimal") return;
  const where = total > 1 ? ` in ${count} of ${plural(total, "training")}` : "";
  const cause = reason === "precision"
    ? "it reached the limit of precision, so the result may be far from optimal. " +
      "Scale the data (--scale), lower the cost, or raise the tolerance"
    : "it reached the iteration limit. The result is usable but not optimal. " +
      "Scale the data (--scale), lower the cost, or raise maxIterations or the tolerance";
  warn(`The solver stopped before it converged${where}: ${cause}`);
}

/** At the optimum, a one-class model leaves at most the share nu of its rows outside. */
export function warnOfOutlierShare({ decisions }: Fit, { svmType, nu }: Settings): void {
  if (svmType !== "one_class") return;
  const share = decisions.filter((value) => !(value > 0)).length / decisions.length;
  if (share <= nu + 0.3) return;
  warn(
    `The model takes ${
      formatG(100 * share, 3)
    }% of its own training rows for outliers, though nu ` +
      `is ${nu}: they lie on its boundary, within the tolerance. Raise nu (-n), or lower gamma or -e`,
  );
}

export function warnAboutModel(model: SvmModel, problem: SvmProblem, settings: Settings): void {
  const { probA = [] } = model;
  const labels = model.getLabels();
  if (labels.length === 1) {
    warn(
      `The data has only one class, so the model always predicts ${problem.labels.show(labels[0])}`,
    );
  }
  let unconverged = 0;
  let isNarrow = false;
  for (const { converged, cost } of model.eachSolve) {
    if (!converged) unconverged++;
    isNarrow ||= hasNarrowMargin(cost, settings);
  }
  if (unconverged > 0) warnUnconverged(model.stopReason!, unconverged, model.rho.length);
  if (isNarrow) warn(NARROW_MARGIN);
  if (settings.probability && !isRegression(settings.svmType) && !model.isProbabilityModel()) {
    warn("The model has no probabilities: they need at least 5 rows on each side of its boundary");
  }
  const reversed = isClassification(settings.svmType) ? probA.filter((a) => a > 0).length : 0;
  if (reversed > 0) {
    warn(
      `The probabilities run against the decision values${
        probA.length > 1 ? ` for ${reversed} of ${probA.length} class pairs` : ""
      }, so they can contradict the labels. There are too few rows to fit them, or the model is no ` +
        "better than chance",
    );
  }
}
