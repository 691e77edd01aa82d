/**
 * What a search's folds predicted, for a report that costs no more training.
 *
 * The best of many cells is partly the luckiest, so its score flatters, the more so the fewer rows or
 * groups there are. Each fold therefore gets the predictions of the cell that the other folds choose.
 * @module
 */
import {
  concatenate,
  evenSample,
  pick,
  positionsOf,
  sequence,
  spreadOf,
} from "../common/arrays.ts";
import { type Pausable, until } from "../common/pausable.ts";
import { evaluate, type Results } from "../evaluation/evaluator.ts";
import { keyOf } from "../grid/axes.ts";
import { beats, type ScoredPoint, type SearchCell, type SearchScores } from "../grid/cells.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { hashRows } from "../matrix/features.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { predictResults } from "../model/prediction/predict.ts";
import type { Settings } from "../options/options.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Folds } from "../report/contents.ts";
import { curveLabels, type Judged } from "../report/measures.ts";
import type { Experiment } from "../validation/experiment.ts";
import { describeFolds } from "../validation/fold_options.ts";
import { levelOf, type Outcome, positiveOf } from "../validation/outcome.ts";
import { favoursRare, growingSamples, testedRows } from "../validation/samples.ts";
import { validateOne } from "../validation/validate.ts";
import type { SearchPlan } from "./search_plan.ts";
import type { CutRule, HeldOut } from "./threshold.ts";

/** Beyond so many predictions in all, only the best cell's are kept. */
const MOST_PREDICTIONS = 2e6;
/** A final model's level is measured on at most so many rows. */
export const LEVEL_ROWS = 3000;
/** With more folds than this, several share one choice. */
const MOST_CHOICES = 10;

interface Kept {
  cell: SearchCell;
  results: Outcome;
  experiment: Experiment;
}

export class HeldOutResults {
  readonly #plan: SearchPlan;
  readonly #whole: Experiment;
  /** A halving search's experiments by their rows, the smallest first. */
  readonly #samples = new Map<number | undefined, Experiment>();
  readonly #kept = new Map<string, Kept>();

  /** Those of other searches on the same folds, which this one has beaten. */
  readonly beaten: HeldOutResults[] = [];

  constructor(plan: SearchPlan, whole: Experiment) {
    this.#plan = plan;
    this.#whole = whole;
  }

  addSample(sample: Experiment): void {
    this.#samples.set(sample.problem.length, sample);
  }

  /** The experiment that a cell's results rest on. */
  #experimentOf(point: ScoredPoint): Experiment {
    return this.#kept.get(keyOf(this.#plan.axes, point))?.experiment ??
      this.#samples.get(point.rows) ?? this.#whole;
  }

  /** The same folds with other settings, and with no results yet. */
  with(changes: Partial<Settings>): HeldOutResults {
    const plan = this.#plan;
    const own = new HeldOutResults(
      { ...plan, settings: { ...plan.settings, ...changes } },
      this.#whole,
    );
    for (const sample of this.#samples.values()) own.addSample(sample);
    return own;
  }

  keep(cell: SearchCell, results: Outcome, best: ScoredPoint): void {
    const { axes } = this.#plan;
    const kept = this.#kept;
    kept.set(keyOf(axes, cell), { cell, results, experiment: this.#experimentOf(cell) });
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

  /**
   * What the folds predicted at a point. If it has no results yet, they are trained now, on as many
   * rows as the plan's time allows.
   */
  *at(point: ScoredPoint): Pausable<HeldOut> {
    const { axes, deadline, division } = this.#plan;
    const plan = { ...this.#plan, settings: { ...this.#plan.settings, ...point } };
    const key = keyOf(axes, point);
    if (!this.#kept.has(key)) {
      const full = this.#experimentOf(point);
      for (const experiment of deadline < Infinity ? growingSamples(full, plan.settings) : [full]) {
        const results = this.#kept.has(key)
          ? yield* until(deadline, validateOne(plan, experiment))
          : yield* validateOne(plan, experiment, plan.watchLeast?.());
        if (results) this.#kept.set(key, { cell: { ...point, status: "ok" }, results, experiment });
        if (performance.now() > deadline) break;
      }
    }
    const { results, experiment: full } = this.#kept.get(key)!;
    const experiment = division.splits ? withFirstTests(full) : full;
    return {
      experiment,
      results,
      tested: testedRows(experiment),
      positive: positiveOf(plan, experiment),
    };
  }

  /**
   * Puts the folds' scores for one or two classes on the scale of the final model, whose rows are `x`. Each
   * model has an offset and a size of its own, and where it is nearly constant those outweigh all that
   * it knows. So a fold's scores are moved and stretched by what would give its model the final
   * one's mean and deviation on the rows that both were trained on.
   */
  *alignTo(model: ModelRecord, x: CsrMatrix, best: ScoredPoint): Pausable {
    const { positive, experiment: { problem, sampled, folds } } = yield* this.at(best);
    const rows = evenSample(sequence(problem.length), LEVEL_ROWS);
    const own = x.selectRows(sampled ? pick(sampled, rows) : rows);
    const { threads } = this.#plan.settings;
    const { scores } = yield* predictResults(model, own, { threads }, positive);
    const positions = positionsOf(rows, problem.length);
    const rivals = [this, ...this.beaten].flatMap((each) => [...each.#kept.values()])
      .filter(({ cell }) => cell.rows === best.rows);
    for (const { number, train } of folds) {
      const to = levelOf(
        pick(scores, train().map((row) => positions[row]).filter((at) => at >= 0)),
      );
      for (const { results, experiment } of rivals) {
        const from = results.levels.get(number);
        if (!from || Number.isNaN(to.mean)) continue;
        const factor = from.spread > 0 ? to.spread / from.spread : 1;
        for (const at of experiment.folds.find((fold) => fold.number === number)!.test) {
          results.scores[at] = to.mean + factor * (results.scores[at] - from.mean);
        }
      }
      yield;
    }
  }

  /**
   * One result for each tested row, that row's position in the problem, and whether each fold's
   * results come from a cell chosen without it. So does its cut, if there is a rule for that.
   */
  *judged(
    { cells, best }: SearchScores,
    rule?: CutRule,
  ): Pausable<[Judged, rows: Int32Array, isFair: boolean]> {
    const heldOut = yield* this.at(best);
    const { experiment, tested } = heldOut;
    const keptOf = (cell: ScoredPoint): Kept | undefined =>
      this.#kept.get(keyOf(this.#plan.axes, cell));
    const rivals = cells.filter(({ status, rows }) => status !== "failed" && rows === best.rows)
      .map(keptOf);
    // A score from a results file comes without its predictions.
    const canChoose = experiment.folds.length > 1 && rivals.length > 0 &&
      rivals.every((rival) => rival !== undefined);
    const others = this.beaten.flatMap((other) => [...other.#kept.values()])
      .filter(({ cell }) => cell.rows === best.rows);
    const results = yield* this.#chosenByOthers(
      heldOut,
      canChoose ? [...rivals, ...others] : [keptOf(best)!],
      rule,
    );
    const rows = tested.map((at) => (experiment.rows ?? experiment.sampled)?.[at] ?? at);
    // After its first sample, halving has picked the rivals on all folds.
    return [
      this.#judged({ ...heldOut, results: { ...results, work: 0 } }),
      rows,
      canChoose && this.#samples.size <= 1,
    ];
  }

  *#chosenByOthers(heldOut: HeldOut, rivals: Kept[], rule?: CutRule): Pausable<Results> {
    const { experiment: { folds, actual }, results: best, positive } = heldOut;
    const { evaluator, settings: { svmType } } = this.#plan;
    const predictions = new Float64Array(actual.length);
    const scores = new Float64Array(actual.length);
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
      const factor = isRegression(svmType) ? 1 : spreadOf(best.scores) / spreadOf(results.scores);
      for (const at of own) {
        const score = results.scores[at] - cut;
        predictions[at] = !rule ? results.predictions[at] : score > 0 ? positive : negative;
        scores[at] = score * (Number.isFinite(factor) ? factor : 1);
      }
      yield;
    }
    return { predictions, scores };
  }

  #judged({ experiment, results, tested, positive }: HeldOut): Judged {
    const { problem, settings: { svmType, kernelType } } = this.#plan;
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
      classScores: new Map(hasCurve ? [[label, scores.map((score) => sign * score)]] : []),
      groupOf: groupOf && tested.map((at) => groupOf[at]),
      isCopy: isCopy && Uint8Array.from(tested, (at) => isCopy[at]),
    };
  }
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

/** Given splits, with each row tested only by the first that tests it. A second time is no new row. */
function withFirstTests(experiment: Experiment): Experiment {
  const rows = experiment.rows!;
  const folds = experiment.folds
    .map((fold) => ({ ...fold, test: fold.test.filter((at) => rows[at] !== rows[at - 1]) }));
  return { ...experiment, folds: folds.filter(({ test }) => test.length > 0), groupOf: undefined };
}
