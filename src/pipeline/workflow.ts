/** A workflow is steps, a model and finishers. Fitting them in turn gives a pipeline's parts. @module */
import { type Pausable, resultOf } from "../common/pausable.ts";
import { flag, listed, show } from "../common/text.ts";
import { note } from "../common/warnings.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { type Finished, type Finisher, finishersOf, needsFolds } from "../finishers/finishers.ts";
import { cutRuleOf } from "../finishers/threshold.ts";
import { recordOf, SvmModel } from "../model/svm_model.ts";
import { rangeMapper } from "../scaling/ranges.ts";
import { narrowed } from "../steps/select.ts";
import { fitSteps, type Staged, stagedOf, type TrainingPlan } from "../steps/step.ts";
import { schemaOf } from "../tables/dataset.ts";
import { trainModel } from "../training/train.ts";
import { type CrossValidateOptions, planValidation } from "../validation/plan_validation.ts";
import { foldsOf } from "../validation/experiment.ts";
import { type HeldOut, heldOutOf } from "../validation/outcome.ts";
import { withFewerFolds } from "../validation/samples.ts";
import { validateOne } from "../validation/validate.ts";
import type { PipelineParts } from "./pipeline_file.ts";

export interface Workflow extends TrainingPlan {
  finishers?: Finisher[];
  /** What the folds predicted at these settings, which finishers need. */
  heldOut?: () => Pausable<HeldOut>;
  /** As in LIBSVM, whoever predicts chooses between the votes and the most probable class. */
  asLibsvm?: boolean;
}

export interface FittedWorkflow extends Staged {
  parts: PipelineParts;
  warnings: string[];
}

/** The steps that use no labels are done at once, so that the caller may then change its rows. */
export function fitWorkflow(
  workflow: Workflow,
  train: typeof trainModel = trainModel,
): Pausable<FittedWorkflow> {
  const { problem: given, steps, settings, finishers = [] } = workflow;
  const first = stagedOf(workflow);
  const { scaling } = first.fitted;
  // A recipe's robust scaling is not the user's to change.
  if (scaling && !scaling.logOffsets) rangeMapper(scaling).check(given.x);
  return (function* (): Pausable<FittedWorkflow> {
    const heldOut = finishers.length > 0 ? yield* workflow.heldOut!() : undefined;
    const all = yield* fitSteps(steps.filter(({ usesLabels }) => usesLabels), first, settings);
    const [{ problem, fitted }, schema] = narrowed(all, schemaOf(given));
    if (fitted.selected && schema && !settings.quiet) {
      note(`Selected: ${listed(schema.columns.map(({ name }) => show(name)), 20)}`);
    }
    const probability = settings.probability && !finishers.some(({ calibrates }) => calibrates);
    let model = yield* train(problem, { ...settings, probability });

    let finished: Finished = { record: recordOf(model), x: problem.x };
    const warnings: string[] = [];
    for (const { fit } of finishers) {
      const { warning, ...changes } = (yield* resultOf(fit(finished, heldOut!))) ?? {};
      finished = { ...finished, ...changes };
      if (warning) warnings.push(warning);
    }
    const { record, threshold, residuals, deficits } = finished;
    if (record !== recordOf(model)) {
      model = new SvmModel(record, { svIndices: model.getSvIndices(), solves: model.solves });
    }
    const { subject } = finishers.findLast(({ subject }) => subject) ?? {};
    const rows = heldOut?.experiment.problem.length;
    if (subject && rows !== problem.length) {
      warnings.push(
        `For lack of time, the ${subject} on models of ${rows} of the ${problem.length} rows, and ` +
          "may be far off. Give more time",
      );
    }

    const width = steps.length > 0 && !schema ? given.x.shape[1] : undefined;
    const parts: PipelineParts = {
      ...fitted,
      schema,
      width,
      labels: given.labels,
      model,
      threshold,
      residuals,
      deficits,
    };
    if (record.probB && threshold) parts.labelsByVote = true;
    else if (record.probB && !workflow.asLibsvm) parts.labelsByProbability = true;
    return { ...all, problem, parts, warnings };
  })();
}

/** All that there is to warn of, for a workflow that the user gave these options. */
export function warningsOf(
  { parts, warnings }: FittedWorkflow,
  { classWeights, evaluator }: Pick<CrossValidateOptions, "classWeights" | "evaluator">,
): string[] {
  if (!parts.labelsByProbability || !(classWeights || evaluator)) return warnings;
  return [
    ...warnings,
    "With probabilities each label is the most probable class, whatever the class weights or the " +
    `evaluator. To favour a rare class, leave out probability${
      flag("-b 1")
    }, or give easy a threshold`,
  ];
}

/** The finishers that a recipe brings, outside `easy`. `heldOut` is given where there was a search. */
export function withRecipeFinishers(
  plan: TrainingPlan,
  evaluator?: EvaluatorClass,
  heldOut?: Workflow["heldOut"],
): Workflow {
  const goals = { rule: cutRuleOf(plan, undefined, evaluator), auto: true };
  if (!plan.recipe || !(heldOut || needsFolds(plan, goals))) return plan;
  heldOut ??= function* (): Pausable<HeldOut> {
    const own = planValidation({ ...plan, settings: { ...plan.settings, probability: false } });
    const folds = withFewerFolds(foldsOf(own), own.settings);
    return heldOutOf(own, folds, yield* validateOne(own, folds));
  };
  return { ...plan, finishers: finishersOf(plan, goals), heldOut };
}
