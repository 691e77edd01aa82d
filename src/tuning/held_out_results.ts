/**
 * What a search's folds predicted, for a report that costs no more training.
 *
 * The best of many cells is partly the luckiest, so its score flatters, the more so the fewer rows or
 * groups there are. Each fold therefore gets the predictions of the cell that the other folds choose.
 * @module
 */
import { concatenate, pick, spreadOf } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type Results } from "../evaluation/evaluator.ts";
import { keyOf } from "../grid/axes.ts";
import { beats, type ScoredPoint, type SearchCell, type SearchScores } from "../grid/cells.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Judged } from "../report/measures.ts";
import { curveLabels } from "../report/model_report.ts";
import type { Experiment } from "../validation/experiment.ts";
import { testedRows } from "../validation/samples.ts";
import { validate } from "../validation/validate.ts";
import type { SearchSetup } from "./search_options.ts";
import type { SearchObserver } from "./search_plan.ts";

/** Beyond so many predictions in all, only the best cell's are kept. */
const MOST_PREDICTIONS = 2e6;
/** With more folds than this, several share one choice. */
const MOST_CHOICES = 10;

interface Kept {
  cell: SearchCell;
  /** In a halving search, the sample that the cell was scored on. */
  experiment: Experiment;
  results: Results;
}

export class HeldOutResults implements SearchObserver {
  readonly #setup: SearchSetup;
  readonly #kept = new Map<string, Kept>();
  #experiment?: Experiment;
  /** The size of a halving search's first sample. */
  #firstRows?: number;

  constructor(setup: SearchSetup) {
    this.#setup = setup;
  }

  onStart(experiment: Experiment): void {
    this.#experiment = experiment;
  }

  /** The number of folds that the search has. */
  get folds(): number | undefined {
    return this.#experiment?.folds.length;
  }

  onCell(cell: SearchCell, best: ScoredPoint, experiment: Experiment, results: Results): void {
    const { axes } = this.#setup;
    const kept = this.#kept;
    this.#firstRows ??= cell.rows ?? Infinity;
    kept.set(keyOf(axes, cell), { cell, experiment, results });
    if (kept.size * experiment.actual.length <= MOST_PREDICTIONS) return;
    // A halving search may yet crown any cell of its later samples, and those are few.
    const mayWin = (rows: number = 0): boolean => rows > this.#firstRows! && rows >= best.rows!;
    for (const [key, { cell: { rows } }] of kept) {
      if (key !== keyOf(axes, best) && !mayWin(rows)) kept.delete(key);
    }
  }

  /** The results, and whether each fold's are those of a cell that was chosen without it. */
  *of({ cells, best }: SearchScores): Pausable<[Judged, isFair: boolean]> {
    const { axes } = this.#setup;
    const { experiment, results } = this.#kept.get(keyOf(axes, best)) ?? (yield* this.#redo(best));
    const rivals = cells.filter(({ status, rows }) => status !== "failed" && rows === best.rows)
      .map((cell) => this.#kept.get(keyOf(axes, cell)));
    const canChoose = experiment.folds.length > 1 && rivals.every((rival) => rival !== undefined);
    const own = canChoose ? yield* this.#chosenByOthers(experiment, rivals, results) : results;
    // Halving has picked its last rivals on all folds.
    return [this.#judged(experiment, own), canChoose && best.rows === undefined];
  }

  *#chosenByOthers(
    { folds, actual }: Experiment,
    rivals: Kept[],
    best: Results,
  ): Pausable<Results> {
    const { evaluator, settings } = this.#setup;
    const predictions = new Float64Array(actual.length);
    const scores = new Float64Array(actual.length);
    for (let turn = 0; turn < Math.min(folds.length, MOST_CHOICES); turn++) {
      const [own, others] = [true, false].map((isOwn) =>
        concatenate(
          folds.filter((_, k) => (k % MOST_CHOICES === turn) === isOwn).map(({ test }) => test),
        )
      );
      const { results } = rivals.map(({ cell, results }) => {
        const evaluation = evaluate(evaluator, actual, results, others);
        return { cell: { ...cell, score: evaluation.value }, evaluation, results };
      }).reduce((a, b) => beats(b.cell, b.evaluation, a.cell, a.evaluation) ? b : a);
      // Decision values grow with the cost, and one curve needs them on one scale.
      const factor = isRegression(settings.svmType)
        ? 1
        : spreadOf(best.scores) / spreadOf(results.scores);
      for (const at of own) {
        predictions[at] = results.predictions[at];
        scores[at] = results.scores[at] * (Number.isFinite(factor) ? factor : 1);
      }
      yield;
    }
    return { predictions, scores };
  }

  /** Cross-validates a point whose score came from a results file. */
  *#redo(point: ScoredPoint): Pausable<Omit<Kept, "cell">> {
    const { settings, scale } = this.#setup;
    const experiment = this.#experiment!;
    let results: Results | undefined;
    yield* validate({
      experiment,
      settings,
      scale,
      positive: this.#positive(),
      candidates: [{ ...settings, ...point }],
      wanted: new Set([0]),
      onOutcome: (_, outcome) => {
        if (outcome.error) throw outcome.error;
        results = outcome;
      },
      onProgress: () => {},
    });
    return { experiment, results: results! };
  }

  #positive(): number {
    const { evaluator, settings, problem } = this.#setup;
    return positiveLabelOf(evaluator, settings.svmType, this.#experiment!.actual, problem.y);
  }

  #judged(experiment: Experiment, results: Results): Judged {
    const { groupOf } = experiment;
    const tested = testedRows(experiment);
    const actual = pick(experiment.actual, tested);
    const scores = pick(results.scores, tested);
    // Folds keep the scores of one class, which serve for the other if there are two.
    const [label] = curveLabels(actual, this.#setup.settings.svmType);
    const hasCurve = label !== undefined && new Set(this.#setup.problem.y).size === 2;
    const sign = label === this.#positive() ? 1 : -1;
    return {
      actual,
      predictions: pick(results.predictions, tested),
      scores,
      classScores: new Map(hasCurve ? [[label, scores.map((score) => sign * score)]] : []),
      groupOf: groupOf && tested.map((at) => groupOf[at]),
    };
  }
}
