/**
 * What the folds say of the winner, for a report that costs no more training.
 *
 * The best of many cells is partly the luckiest, so its score flatters, the more so the fewer rows or
 * groups there are. Each fold therefore gets the predictions of the cell that the other folds choose.
 * @module
 */
import { concatenate, pick, spreadOf } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { evaluate, type Results } from "../evaluation/evaluator.ts";
import { hashRows } from "../matrix/features.ts";
import { Predictions } from "../model/prediction/decisions.ts";
import { recordOf } from "../model/svm_model.ts";
import { isDistanceKernel, isRegression } from "../options/svm_types.ts";
import type { PipelineParts } from "../pipeline/pipeline_file.ts";
import { curveLabels, type Judged } from "../report/measures.ts";
import { keyOf } from "../search/axes.ts";
import { beats, type SearchScores } from "../search/cells.ts";
import type { Kept } from "../search/held_out_results.ts";
import type { SearchOptions, SearchPlan } from "../search/search_plan.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { HeldOut } from "../validation/outcome.ts";
import { DEFAULT_SHARE } from "./novelty.ts";
import type { Winner } from "./try_workflows.ts";

/** With more folds than this, several share one choice. */
const MOST_CHOICES = 10;

/**
 * One result for each tested row, that row's position in the problem, and whether each fold's point
 * was chosen without it. A fold's cut is always set on the other folds.
 */
export function* foldResults(
  winner: Winner,
  { model, labelsByProbability }: PipelineParts,
): Pausable<[Judged, rows: Int32Array, isFair: boolean]> {
  const { plan, scores: { cells, best } } = winner;
  const heldOut = yield* winner.heldOut!.at(best);
  const { experiment, tested } = heldOut;
  const kept = winner.heldOut!.keptBeside(best);
  const keys = new Set(kept.map(({ cell }) => keyOf(plan.axes, cell)));
  const scored = cells.filter(({ status, rows }) => status !== "failed" && rows === best.rows);
  // A score from a results file comes without its predictions.
  const canChoose = experiment.folds.length > 1 && scored.length > 0 &&
    scored.every((cell) => keys.has(keyOf(plan.axes, cell)));
  const rivals = kept.filter(({ cell, results }) =>
    results === heldOut.results || (canChoose && !Number.isNaN(cell.score))
  );
  const judged = judgedOf(plan, heldOut, yield* chosenByOthers(winner, heldOut, rivals));
  const record = recordOf(model);
  const [[label, scores] = []] = judged.classScores;
  if (record.probB && scores) {
    const at = record.labels.indexOf(label!);
    const values = scores.map((score) => at === 0 ? score : -score);
    const chunk = new Predictions(record, { values, stride: 0, count: values.length }, {
      probability: true,
    });
    judged.chances = { label, values: Float64Array.from(chunk.probabilities, (own) => own[at]) };
    if (labelsByProbability) judged.predictions.set(chunk.labels);
  }
  const rows = tested.map((at) => (experiment.rows ?? experiment.sampled)?.[at] ?? at);
  return [judged, rows, canChoose && !winner.heldOut!.hasHalved];
}

function* chosenByOthers(
  { plan: { evaluator, settings: { svmType } }, goals: { rule } }: Winner,
  heldOut: HeldOut,
  rivals: Kept[],
): Pausable<Results & Pick<Judged, "leads">> {
  const { experiment: { folds, actual }, results: best, positive } = heldOut;
  const predictions = new Float64Array(actual.length);
  const scores = new Float64Array(actual.length);
  const leads = best.truth && new Float64Array(actual.length);
  const negative = svmType === "one_class"
    ? -positive
    : actual.find((label) => label !== positive)!;
  for (let turn = 0; turn < Math.min(folds.length, MOST_CHOICES); turn++) {
    const [own, rest] = [true, false].map((isOwn) =>
      concatenate(
        folds.filter((_, k) => (k % MOST_CHOICES === turn) === isOwn).map(({ test }) => test),
      )
    );
    const others = rest.length > 0 ? rest : own;
    const { results } = rivals.length === 1 ? rivals[0] : rivals.map(({ cell, results }) => {
      const evaluation = evaluate(evaluator, actual, results, others);
      return { cell: { ...cell, score: evaluation.value }, evaluation, results };
    }).reduce((a, b) => beats(b.cell, b.evaluation, a.cell, a.evaluation) ? b : a);
    const cut = rule?.cutOf({ ...heldOut, results, tested: others }).cut ?? 0;
    // Decision values grow with the cost, and one curve needs them on one scale.
    const ratio = isRegression(svmType) ? 1 : spreadOf(best.scores) / spreadOf(results.scores);
    const factor = Number.isFinite(ratio) ? ratio : 1;
    for (const at of own) {
      const score = results.scores[at] - cut;
      predictions[at] = !rule ? results.predictions[at] : score > 0 ? positive : negative;
      scores[at] = score * factor;
      if (leads) leads[at] = results.truth!.leads[at] * factor;
    }
    yield;
  }
  return { predictions, scores, leads };
}

function judgedOf(
  { problem, settings: { svmType, kernelType } }: SearchPlan,
  { experiment, tested, positive }: HeldOut,
  results: Results & Pick<Judged, "leads">,
): Judged {
  const { groupOf } = experiment;
  const isLabelled = !problem.labels.facts.isAbsent && problem.labels.expected(svmType, problem);
  const actual = isLabelled ? pick(experiment.actual, tested) : undefined;
  const scores = pick(results.scores, tested);
  // Folds keep the scores of one class, which serve for the other if there are two.
  const [label] = curveLabels(actual, svmType);
  const hasCurve = label !== undefined && new Set(problem.y).size === 2;
  const sign = label === positive ? 1 : -1;
  const isCopy = kernelType === "precomputed" ? undefined : copiesIn(experiment);
  return {
    actual,
    predictions: pick(results.predictions, tested),
    scores,
    leads: results.leads && pick(results.leads, tested),
    classScores: new Map(hasCurve ? [[label, scores.map((score) => sign * score)]] : []),
    groupOf: groupOf && tested.map((at) => groupOf[at]),
    isCopy: isCopy && Uint8Array.from(tested, (at) => isCopy[at]),
  };
}

/** For each position of `actual`, 1 if its fold trained on a row with the same features. */
function copiesIn({ problem, folds, actual }: Experiment): Uint8Array {
  const hashes = hashRows(problem.x);
  const isCopy = new Uint8Array(actual.length);
  for (const { train, test, testRows } of folds) {
    const known = new Set(pick(hashes, train()));
    hashRows(testRows()).forEach((hash, k) => isCopy[test[k]] = +known.has(hash));
  }
  return isCopy;
}

/** What stands for a novelty model's search: one cell, with the share of held-out rows that it accepts. */
export function* noveltyScores(
  winner: Winner,
  parts: PipelineParts,
  { nu, gamma }: SearchOptions,
): Pausable<SearchScores> {
  const [{ predictions }] = yield* foldResults(winner, parts);
  const score = 100 * predictions.filter((label) => label > 0).length / predictions.length;
  const best = { ...winner.scores.best, nu: nu ?? DEFAULT_SHARE, score };
  const isChosen = {
    nu: nu === undefined,
    gamma: !gamma && isDistanceKernel(winner.plan.settings.kernelType),
  };
  const axes = (["gamma", "nu"] as const).filter((name) => isChosen[name])
    .map((name) => ({ name, values: [best[name]] }));
  return { axes, cells: [{ ...best, status: "ok" }], best, metric: "Accuracy (%)" };
}
