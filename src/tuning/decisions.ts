/** What `easy` settles on held-out rows once its model is trained: a cut, probabilities and ranges. @module */
import { concatenate, pick } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { warn } from "../common/warnings.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { Predictions } from "../model/prediction/decisions.ts";
import { recordOf, SvmModel } from "../model/svm_model.ts";
import { isClassification, isDistanceKernel, isRegression } from "../options/svm_types.ts";
import type { Decisions } from "../pipeline/pipeline_file.ts";
import { residualsOf } from "../pipeline/residuals.ts";
import type { Judged } from "../report/measures.ts";
import { densityMarks, fitSigmoid } from "../training/calibration.ts";
import { NO_PROBABILITIES } from "../training/warnings.ts";
import type { EasyInput } from "./easy_input.ts";
import type { Choice } from "./easy_search.ts";
import { alignWith } from "./novelty.ts";
import type { HeldOut } from "./threshold.ts";

/** Whether the folds' decision values give the probabilities, so that training need not. */
export function hasHeldOutProbabilities(
  { plan, heldOut }: Choice,
  { auto, isNovelty }: EasyInput,
): boolean {
  const { svmType, probability } = plan.settings;
  const isPair = isClassification(svmType) && new Set(plan.problem.y).size === 2;
  return probability && auto && heldOut !== undefined && (isPair || isNovelty);
}

/** Whether anything is to be settled on held-out rows. */
export function needsHeldOut(choice: Choice, input: EasyInput): boolean {
  return isRegression(choice.plan.settings.svmType)
    ? input.auto || input.coverage !== undefined
    : choice.rule !== undefined || hasHeldOutProbabilities(choice, input);
}

/** 1 if the model's decision values run as the held-out scores do, else -1. */
function signOf({ labels }: ModelRecord, { positive }: HeldOut): number {
  return (labels[0] ?? 1) === positive ? 1 : -1;
}

function withSigmoid(record: ModelRecord, heldOut: HeldOut): ModelRecord {
  const { experiment: { actual, problem, rows }, results, tested } = heldOut;
  const [first, second] = [true, false].map((isFirst) =>
    tested.filter((at) => (actual[at] === record.labels[0]) === isFirst)
  );
  const order = concatenate([first, second]);
  const values = pick(results.scores, order).map((score) => signOf(record, heldOut) * score);
  const weights = values.map((_, k) => rows ? 1 : problem.weights?.[order[k]] ?? 1);
  const [a, b] = fitSigmoid(values, first.length, weights);
  return { ...record, probA: [a], probB: [b] };
}

/** The model with `shift` less in every decision value, and the same probabilities. */
function shifted(record: ModelRecord, shift: number): ModelRecord {
  const { rho, probA, probB, densityMarks } = record;
  return {
    ...record,
    rho: [rho[0] + shift],
    ...probB && { probB: [probB[0] + probA![0] * shift] },
    ...densityMarks && { densityMarks: densityMarks.map((mark) => mark - shift) },
  };
}

/** A sample's models have decision values of another size, and it may hold more of a rare class. */
function hurriedWarning({ heldOut, scores: { best } }: Choice, what: string): string | undefined {
  const { sample } = heldOut!.foldsOf(best);
  return !sample
    ? undefined
    : `For lack of time, the ${what} on models of ${
      sample.join(" of the ")
    } rows, and may be far off. Give more time`;
}

/** The model and the other parts of its pipeline, and a warning if the threshold missed its goal. */
export function* decide(
  model: SvmModel,
  choice: Choice,
  input: EasyInput,
): Pausable<[Decisions & { model: SvmModel }, shortfall?: string]> {
  const { plan: { settings, scale }, scores: { best }, rule } = choice;
  const hasSigmoids = isClassification(settings.svmType) && settings.probability;
  const voting = !hasSigmoids
    ? {}
    : rule
    ? { labelsByVote: true }
    : input.auto
    ? { labelsByProbability: true }
    : {};
  const calibrates = hasHeldOutProbabilities(choice, input);
  if (!choice.heldOut || !needsHeldOut(choice, input)) return [{ model, ...voting }];

  const heldOut = yield* choice.heldOut.at(best);
  const { experiment: { actual }, results, tested } = heldOut;
  if (isRegression(settings.svmType)) {
    return [{
      model,
      residuals: residualsOf(pick(actual, tested), pick(results.predictions, tested)),
    }, input.coverage === undefined ? undefined : hurriedWarning(choice, "ranges rest")];
  }
  let record = recordOf(model);
  if (input.isNovelty && isDistanceKernel(settings.kernelType)) {
    yield* alignWith(record, heldOut, settings, scale?.watched);
  } else yield* choice.heldOut.alignTo(record, choice.scaled.problem.x, best);
  if (calibrates && !input.isNovelty) record = withSigmoid(record, heldOut);
  const {
    cut = 0,
    shortfall = hurriedWarning(choice, rule ? "threshold rests" : "probabilities rest"),
  } = rule?.cutOf(heldOut) ?? {};
  const sign = signOf(record, heldOut);
  record = shifted(record, sign * cut);
  if (input.isNovelty && calibrates) {
    record.densityMarks = densityMarks(
      pick(results.scores, tested).map((score) => sign * (score - cut)),
    );
    if (!record.densityMarks) warn(`${NO_PROBABILITIES}. Raise nu (-n), or give more rows`);
  }
  const threshold = rule && { goal: rule.goal, label: rule.label, shift: sign * cut };
  const facts = { svIndices: model.getSvIndices(), solves: model.solves };
  return [
    { model: new SvmModel(record, facts), ...voting, ...threshold && { threshold } },
    shortfall,
  ];
}

/** The probabilities that a model of two classes gives to the folds' scores. */
export function chancesOf(record: ModelRecord, { classScores }: Judged): Judged["chances"] {
  const [[label, scores] = []] = classScores;
  if (!record.probB || !scores) return undefined;
  const at = record.labels.indexOf(label!);
  const values = scores.map((score) => at === 0 ? score : -score);
  const { probabilities } = new Predictions(record, { values, stride: 0, count: values.length });
  return { label, values: Float64Array.from(probabilities, (own) => own[at]) };
}
