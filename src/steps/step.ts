/** A step is fitted on training rows, and then applied to any rows. @module */
import { type Pausable, resultOf, runBlocking } from "../common/pausable.ts";
import type { Settings } from "../options/options.ts";
import { type SvmProblem, weightedPart } from "../problem/svm_problem.ts";
import type { Prepared } from "../training/prepare.ts";
import { type FittedSteps, mapperOf } from "./mapper.ts";
import type { Recipe } from "./recipe.ts";

export interface Step {
  /** Such a step is always fitted inside each fold. The steps that use no labels come first. */
  usesLabels: boolean;
  /** `rows` have been through the steps before. */
  fit(rows: SvmProblem, settings: Settings): Pausable<FittedSteps> | FittedSteps;
}

/** A problem, its settings, and the steps that come before its model. */
export interface TrainingPlan extends Prepared {
  steps: Step[];
  recipe?: Recipe;
  /**
   * Whether the steps that use no labels are fitted once, before the folds, as in easy.py. The folds
   * can then share their kernel values.
   */
  sharesSteps?: boolean;
}

/** Rows that have been through some steps, and what those have learned. */
export interface Staged {
  problem: SvmProblem;
  fitted: FittedSteps;
}

/** Fits each step on the rows that the one before it gives. Rows of weight 0 have no say. */
export function* fitSteps(
  steps: readonly Step[],
  { problem, fitted }: Staged,
  settings: Settings,
): Pausable<Staged> {
  for (const step of steps) {
    const own = yield* resultOf(step.fit(weightedPart(problem), settings));
    problem = problem.with({ x: mapperOf(own)!.map(problem.x) });
    fitted = { ...fitted, ...own };
  }
  return { problem, fitted };
}

const staged = new WeakMap<readonly Step[], Staged>();

/** All of a plan's rows after the steps that use no labels. It is worked out once, and at once. */
export function stagedOf({ problem, steps, settings }: TrainingPlan): Staged {
  const first = steps.filter(({ usesLabels }) => !usesLabels);
  if (!staged.has(steps)) {
    staged.set(steps, runBlocking(fitSteps(first, { problem, fitted: {} }, settings)));
  }
  return staged.get(steps)!;
}
