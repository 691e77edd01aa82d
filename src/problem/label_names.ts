import type { Settings } from "../options/options.ts";
import type { SvmProblem } from "./svm_problem.ts";

/** The settings with every class weight under its label's number. */
export function withLabelNumbers(settings: Settings, problem: SvmProblem): Settings {
  const { namedWeights, ...rest } = settings;
  if (!namedWeights || settings.classWeights === "balanced") return settings;
  const classWeights = new Map(settings.classWeights);
  for (const [name, weight] of namedWeights) {
    const label = problem.labelOf(name);
    classWeights.set(label, weight * (classWeights.get(label) ?? 1));
  }
  return { ...rest, classWeights };
}
