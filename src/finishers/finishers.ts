/** Finishers are fitted after the model, on what its folds predicted: a cut, probabilities, ranges, candidates. @module */
import {
  concatenate,
  evenSample,
  norm,
  pick,
  positionsOf,
  sequence,
  spreadOf,
  sum,
} from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { flag } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { decide, predictResults } from "../model/prediction/predict.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, isDistanceKernel, isRegression } from "../options/svm_types.ts";
import { classPairOf } from "../problem/classes.ts";
import type { TrainingPlan } from "../steps/step.ts";
import { densityMarks, fitSharpness, fitSigmoid } from "../training/calibration.ts";
import { NO_PROBABILITIES } from "../training/warnings.ts";
import type { HeldOut } from "../validation/outcome.ts";
import { alignSums } from "./novelty_cut.ts";
import { type Deficits, deficitsOf, type Residuals, residualsOf } from "./conformal.ts";
import type { ChosenThreshold, CutRule } from "./threshold.ts";

/** A final model's level is measured on at most so many rows. */
export const LEVEL_ROWS = 3000;
/** The size of its leads is measured on at most so many. */
const SIZING_ROWS = 200;
/** Scores that vary by less than so many times the solver's tolerance are mostly its rounding. */
const FLAT = 10;
/** Chance alone gains this much log-likelihood in about 1 of 600 fits of one parameter. */
const CLEAR_GAIN = 5;

/** A model, the rows that it was trained on as it sees them, and what finishers have added. */
export interface Finished {
  record: ModelRecord;
  x: CsrMatrix;
  threshold?: ChosenThreshold;
  residuals?: Residuals;
  deficits?: Deficits;
}

export interface Finisher {
  /** What it fits, for the warning that only a sample was held out; none if that was not asked for. */
  subject?: string;
  /** Whether it gives the probabilities, so that training need not. */
  calibrates?: boolean;
  fit(model: Finished, heldOut: HeldOut): Pausable<Changes | void> | Changes;
}

type Changes = Partial<Finished> & { warning?: string };

/** What is wanted of a model besides its answers. With `auto`, it gets what its folds can give. */
export interface Goals {
  rule?: CutRule;
  coverage?: number;
  auto: boolean;
}

/** Whether a model needs folds even where there is no search. */
export function needsFolds({ recipe, settings }: TrainingPlan, { rule, coverage }: Goals): boolean {
  return !!(rule || coverage !== undefined || (recipe && settings.probability));
}

export function finishersOf(
  { problem, settings, scale }: TrainingPlan,
  { rule, coverage, auto }: Goals,
): Finisher[] {
  const { svmType, kernelType, probability } = settings;
  if (isRegression(svmType)) {
    const subject = coverage === undefined ? undefined : "ranges rest";
    return auto || subject ? [{ subject, fit: withRanges }] : [];
  }
  const isNovelty = rule && svmType === "one_class";
  const calibrates = probability && auto && !!(isNovelty || classPairOf(problem.y, svmType));
  const candidates = isClassification(svmType) && (auto || coverage !== undefined) &&
    { subject: coverage === undefined ? undefined : "candidates rest", fit: withDeficits };
  if (!rule && !calibrates) return candidates ? [candidates] : [];
  const align: Finisher["fit"] = (model, heldOut) =>
    isNovelty && isDistanceKernel(kernelType)
      ? alignSums(model.record, heldOut, settings, scale?.watched)
      : alignLevels(model, heldOut, settings);
  const finishers: (Finisher | false | undefined)[] = [
    { fit: align },
    calibrates && !isNovelty && { subject: "probabilities rest", calibrates, fit: withSigmoid },
    rule && { subject: "threshold rests", fit: (...given) => withCut(...given, rule, settings) },
    calibrates && isNovelty && { calibrates, fit: withDensityMarks },
    candidates,
  ];
  return finishers.filter((finisher) => !!finisher);
}

function withRanges(_: Finished, { experiment: { actual }, results, tested }: HeldOut): Changes {
  return { residuals: residualsOf(pick(actual, tested), pick(results.predictions, tested)) };
}

function* withDeficits({ record, threshold, x }: Finished, heldOut: HeldOut): Pausable<Changes> {
  const { experiment: { actual, problem, sampled }, results, tested, positive } = heldOut;
  const cut = signOf(record, heldOut) * (threshold?.shift ?? 0);
  const all = results.truth?.leads ??
    results.scores.map((score, at) => actual[at] === positive ? score - cut : cut - score);
  const leads = pick(all, tested);
  if (!sampled) return { deficits: deficitsOf(leads) };
  // At one cost, a model of more rows has larger values, and so larger deficits.
  const rows = evenSample(sequence(problem.length), SIZING_ROWS);
  const final: number[] = [];
  yield* decide(record, x.selectRows(pick(sampled, rows)), {}, (chunk) => {
    final.push(...chunk.leadsOf((k) => problem.y[rows[final.length + k]]));
  });
  const [from, to] = [[...leads], final].map((own) => {
    const known = own.filter(Number.isFinite);
    return norm(Float64Array.from(known)) / Math.sqrt(known.length);
  });
  return {
    deficits: deficitsOf(leads.map((lead) => lead * (to > from && from > 0 ? to / from : 1))),
  };
}

/**
 * Mends probabilities that are clearly too low or too high, and keeps their order. LIBSVM's are too low
 * where classes are many, since each pair leaves its loser a little. `chances` has held-out
 * probabilities, in the order of the rising labels.
 */
export function sharpening(chances: () => Pausable<HeldOut>): Finisher {
  return {
    *fit({ record }): Pausable<Changes | void> {
      const { experiment: { actual }, results: { probabilities }, tested } = yield* chances();
      const labels = record.labels.toSorted((a, b) => a - b);
      const rows = [...evenSample(tested, LEVEL_ROWS)].flatMap((at) => {
        const own = labels.indexOf(actual[at]);
        if (!(probabilities[at]?.[own] > 0)) return [];
        const known = probabilities[at].filter((share, k) => k !== own && share > 0);
        return { values: [probabilities[at][own], ...known].map(Math.log), own: 0, weight: 1 };
      });
      const [factor, after, before] = yield* fitSharpness(rows);
      const sharpness = factor * (record.sharpness ?? 1);
      if (after - before > CLEAR_GAIN) return { record: { ...record, sharpness } };
    },
  };
}

/**
 * Puts the folds' scores, in place, on the scale of the final model. Each model has an offset and a
 * size of its own, and where it is nearly constant those outweigh all that it knows. So a fold's
 * scores are moved and stretched by what would give its model the final one's mean and deviation on
 * the rows that both were trained on.
 */
function* alignLevels(
  { record, x }: Finished,
  { experiment: { problem, sampled, folds }, results, rivals, positive }: HeldOut,
  { threads }: Settings,
): Pausable {
  const rows = evenSample(sequence(problem.length), LEVEL_ROWS);
  const own = x.selectRows(sampled ? pick(sampled, rows) : rows);
  const final = yield* predictResults(record, own, { threads }, positive);
  const positions = positionsOf(rows, problem.length);
  for (const { number, train, test } of folds) {
    const values = pick(final.scores, train().map((row) => positions[row]).filter((at) => at >= 0));
    const [mean, spread] = [sum(values) / values.length, spreadOf(values)];
    for (const { levels, scores } of values.length > 0 ? [results, ...rivals] : []) {
      const from = levels.get(number);
      if (!from) continue;
      const factor = from.spread > 0 ? spread / from.spread : 1;
      for (const at of test) scores[at] = mean + factor * (scores[at] - from.mean);
    }
    yield;
  }
}

/** Whether the folds' models are so nearly constant that the solver's rounding ranks the rows. */
export function isFlat({ results }: HeldOut, { classWeights, tolerance }: Settings): boolean {
  // With balanced weights, a small cost gives small scores that are exact.
  return classWeights !== "balanced" &&
    [...results.levels.values()].some(({ spread }) => spread < FLAT * tolerance);
}

/** 1 if the model's decision values run as the held-out scores do, else -1. */
function signOf({ labels }: ModelRecord, { positive }: HeldOut): number {
  return (labels[0] ?? 1) === positive ? 1 : -1;
}

function withSigmoid({ record }: Finished, heldOut: HeldOut): Changes {
  const { experiment: { actual, problem, rows }, results, tested } = heldOut;
  const [first, second] = [true, false].map((isFirst) =>
    tested.filter((at) => (actual[at] === record.labels[0]) === isFirst)
  );
  const order = concatenate([first, second]);
  const values = pick(results.scores, order).map((score) => signOf(record, heldOut) * score);
  const weights = values.map((_, k) => rows ? 1 : problem.weights?.[order[k]] ?? 1);
  const [a, b] = fitSigmoid(values, first.length, weights);
  return { record: { ...record, probA: [a], probB: [b] } };
}

/** Moves rho so that the decision value is 0 at the cut. The probabilities stay as they are. */
function withCut(
  { record }: Finished,
  heldOut: HeldOut,
  rule: CutRule,
  settings: Settings,
): Changes {
  const { rho, probA, probB, svmType } = record;
  const { cut, shortfall } = rule.cutOf(heldOut);
  const shift = signOf(record, heldOut) * cut;
  const isNovelty = svmType === "one_class";
  const isNoise = isNovelty
    ? !isDistanceKernel(settings.kernelType) && isFlat(heldOut, settings)
    : isFlat(heldOut, settings) || heldOut.results.hasNarrowMargin;
  const cure = isNovelty
    ? `the RBF kernel${flag("-t 2")}`
    : `C-SVC${flag("-s 0")} with classWeights "balanced"${flag("--balanced")}`;
  return {
    record: {
      ...record,
      rho: [rho[0] + shift],
      ...probB && { probB: [probB[0] + probA![0] * shift] },
    },
    threshold: { goal: rule.goal, label: rule.label, shift },
    warning: isNoise
      ? `The model hardly tells rows apart, so its threshold may not hold on new ones. Use ${cure}`
      : shortfall,
  };
}

function withDensityMarks({ record, threshold }: Finished, heldOut: HeldOut): Changes {
  const values = pick(heldOut.results.scores, heldOut.tested)
    .map((score) => signOf(record, heldOut) * score - threshold!.shift);
  const marks = densityMarks(values);
  if (!marks) warn(`${NO_PROBABILITIES}. Raise nu${flag("-n")}, or give more rows`);
  return { record: { ...record, densityMarks: marks } };
}
