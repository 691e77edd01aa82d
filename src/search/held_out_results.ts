/** What a search's folds predicted, kept for the finishers and for a report. @module */
import { type Pausable, until } from "../common/pausable.ts";
import { favoursRare } from "../problem/sample.ts";
import type { Experiment } from "../validation/experiment.ts";
import { describeFolds } from "../validation/fold_options.ts";
import { type HeldOut, heldOutOf, type Outcome } from "../validation/outcome.ts";
import { classesOf } from "../validation/plan_validation.ts";
import { growingSamples } from "../validation/samples.ts";
import { validateOne } from "../validation/validate.ts";
import { keyOf } from "./axes.ts";
import type { ScoredPoint, SearchCell } from "./cells.ts";
import type { SearchPlan } from "./search_plan.ts";

/** Beyond so many predictions in all, only the best cell's are kept. */
const MOST_PREDICTIONS = 2e6;
export interface Kept {
  cell: SearchCell;
  results: Outcome;
  experiment: Experiment;
}

/** What the score of a search's best cell rests on. */
export interface Folds {
  /** As in "1 of 5 folds by group". */
  text: string;
  /** If those were folds of a sample, its rows and all rows. */
  sample?: [rows: number, all: number];
  /** Whether that sample gave a rare class more than its share. */
  favoursRare?: boolean;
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

  /** The same with probabilities, and no results yet, on the last folds that hold out `enough` rows. */
  withProbabilities(enough: number = Infinity): HeldOutResults {
    const plan = this.#plan;
    const fewer = (experiment: Experiment): Experiment => {
      const { folds } = experiment;
      return { ...experiment, folds: folds.slice(-Math.ceil(enough / folds[0].test.length)) };
    };
    const own = new HeldOutResults(
      { ...plan, settings: { ...plan.settings, probability: true }, classes: classesOf(plan) },
      fewer(this.#whole),
    );
    for (const sample of this.#samples.values()) own.addSample(fewer(sample));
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
    const { axes, deadline } = this.#plan;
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
    const { results, experiment } = this.#kept.get(key)!;
    const rivals = this.keptBeside(point).map((kept) => kept.results).filter((own) =>
      own !== results
    );
    return { ...heldOutOf(plan, experiment, results), rivals };
  }

  /** All that is kept of the cells on the same folds as a point, those of beaten searches last. */
  keptBeside(point: ScoredPoint): Kept[] {
    const { problem, folds } = this.#experimentOf(point);
    return [this, ...this.beaten].flatMap((each) => [...each.#kept.values()]).filter((
      { cell, experiment },
    ) =>
      cell.rows === point.rows && experiment.problem.length === problem.length &&
      experiment.folds.length === folds.length
    );
  }

  /** Whether there has been more than one sample, so that all folds have picked the later cells. */
  get hasHalved(): boolean {
    return this.#samples.size > 1;
  }
}
