/**
 * What a search's folds predicted, for a report that costs no more training.
 *
 * The best of many cells is partly the luckiest, so its score flatters, the more so the fewer rows or
 * groups there are. Each fold therefore gets the predictions of the cell that the other folds choose.
 * @module
 */
import { concatenate, pick, spreadOf } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { evaluate, type Results } from "../evaluation/evaluator.ts";
import { keyOf } from "../grid/axes.ts";
import { beats, type ScoredPoint, type SearchCell, type SearchScores } from "../grid/cells.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Folds } from "../report/contents.ts";
import { curveLabels, type Judged } from "../report/measures.ts";
import type { Experiment } from "../validation/experiment.ts";
import { describeFolds } from "../validation/fold_options.ts";
import { positiveOf } from "../validation/outcome.ts";
import { favoursRare, testedRows } from "../validation/samples.ts";
import { validateOne } from "../validation/validate.ts";
import type { SearchPlan } from "./search_plan.ts";

/** Beyond so many predictions in all, only the best cell's are kept. */
const MOST_PREDICTIONS = 2e6;
/** With more folds than this, several share one choice. */
const MOST_CHOICES = 10;

interface Kept {
  cell: SearchCell;
  results: Results;
}

export class HeldOutResults {
  readonly #plan: SearchPlan;
  readonly #whole: Experiment;
  /** A halving search's experiments by their rows, the smallest first. */
  readonly #samples = new Map<number | undefined, Experiment>();
  readonly #kept = new Map<string, Kept>();

  constructor(plan: SearchPlan, whole: Experiment) {
    this.#plan = plan;
    this.#whole = whole;
  }

  addSample(sample: Experiment): void {
    this.#samples.set(sample.problem.length, sample);
  }

  /** The experiment that a cell's score rests on. */
  #experimentOf({ rows }: ScoredPoint): Experiment {
    return this.#samples.get(rows) ?? this.#whole;
  }

  keep(cell: SearchCell, results: Results, best: ScoredPoint): void {
    const { axes } = this.#plan;
    const kept = this.#kept;
    kept.set(keyOf(axes, cell), { cell, results });
    if (kept.size * results.predictions.length <= MOST_PREDICTIONS) return;
    // A halving search may yet crown any cell of its later samples, and those are few.
    const [firstRows = Infinity] = this.#samples.keys();
    const mayWin = (rows: number = 0): boolean => rows > firstRows && rows >= best.rows!;
    for (const [key, { cell: { rows } }] of kept) {
      if (key !== keyOf(axes, best) && !mayWin(rows)) kept.delete(key);
    }
  }

  /** The folds and rows that a cell's score rests on. */
  foldsOf(cell: ScoredPoint): Folds {
    const { folds, problem } = this.#experimentOf(cell);
    const all = this.#whole.folds.length;
    return {
      text: (folds.length < all ? `${folds.length} of ` : "") +
        describeFolds(all, this.#plan.division),
      sample: problem.length < this.#whole.problem.length
        ? [problem.length, this.#whole.problem.length]
        : undefined,
      favoursRare: favoursRare(this.#whole.problem.y, problem.length, this.#plan.settings),
    };
  }

  /** One result for each tested row, and whether each fold's come from a cell chosen without it. */
  *of({ cells, best }: SearchScores): Pausable<[Judged, isFair: boolean]> {
    const plan = this.#plan;
    const full = this.#experimentOf(best);
    const keptOf = (cell: ScoredPoint): Kept | undefined => this.#kept.get(keyOf(plan.axes, cell));
    // A score from a results file comes without its predictions.
    const results = keptOf(best)?.results ??
      (yield* validateOne({ ...plan, settings: { ...plan.settings, ...best } }, full));
    const rivals = cells.filter(({ status, rows }) => status !== "failed" && rows === best.rows)
      .map(keptOf);
    const experiment = plan.division.splits ? withFirstTests(full) : full;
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
    const { evaluator, settings } = this.#plan;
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

  #judged(experiment: Experiment, results: Results): Judged {
    const { problem, settings: { svmType } } = this.#plan;
    const { groupOf } = experiment;
    const tested = testedRows(experiment);
    const isLabelled = !problem.labels.facts.isAbsent && problem.labels.expected(svmType, problem);
    const actual = isLabelled ? pick(experiment.actual, tested) : undefined;
    const scores = pick(results.scores, tested);
    // Folds keep the scores of one class, which serve for the other if there are two.
    const [label] = curveLabels(actual, svmType);
    const hasCurve = label !== undefined && new Set(problem.y).size === 2;
    const sign = label === positiveOf(this.#plan, experiment) ? 1 : -1;
    return {
      actual,
      predictions: pick(results.predictions, tested),
      scores,
      classScores: new Map(hasCurve ? [[label, scores.map((score) => sign * score)]] : []),
      groupOf: groupOf && tested.map((at) => groupOf[at]),
    };
  }
}

/** Given splits, with each row tested only by the first that tests it. A second time is no new row. */
function withFirstTests(experiment: Experiment): Experiment {
  const rows = experiment.rows!;
  const folds = experiment.folds
    .map((fold) => ({ ...fold, test: fold.test.filter((at) => rows[at] !== rows[at - 1]) }));
  return { ...experiment, folds: folds.filter(({ test }) => test.length > 0), groupOf: undefined };
}
