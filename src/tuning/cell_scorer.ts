import type { Pausable } from "../common/pausable.ts";
import { evaluate } from "../evaluation/evaluator.ts";
import { keyOf, type SearchPoint } from "../grid/axes.ts";
import { type ScoredPoint, type SearchCell, shownPart } from "../grid/cells.ts";
import type { GridFile } from "../grid/grid_file.ts";
import { appendCell, saveScoreboard } from "../grid/grid_log.ts";
import type { Scoreboard } from "../grid/scoreboard.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { Outcome } from "../validation/outcome.ts";
import { testedRows } from "../validation/samples.ts";
import { validate } from "../validation/validate.ts";
import { evidenceOf } from "./evidence.ts";
import type { Search } from "./search_plan.ts";

const REPORT_INTERVAL_MS = 200;

/** Scores points on an experiment, and keeps the scoreboard, the results file and the user informed. */
export class CellScorer {
  readonly search: Search;
  readonly scoreboard: Scoreboard;
  /** The cells of a halving search's file. Each is taken in when the search comes to it. */
  readonly #earlier: GridFile["cells"];
  readonly #positive: number;
  readonly #start = performance.now();
  #done = 0;
  #total = 0;
  #fraction = 0;
  #lastReport = -Infinity;
  #hasFile = false;

  constructor(
    search: Search,
    scoreboard: Scoreboard,
    positive: number,
    earlier: GridFile["cells"],
  ) {
    this.search = search;
    this.scoreboard = scoreboard;
    this.#positive = positive;
    this.#earlier = earlier;
  }

  /**
   * Scores the candidates at `positions` that have no cell yet. `reach` is the share of the whole
   * search that is done afterwards; by default, all that is planned so far.
   */
  *score(
    experiment: Experiment,
    candidates: readonly SearchPoint[],
    positions: readonly number[] = candidates.map((_, k) => k),
    reach?: number,
  ): Pausable {
    const { settings, scale, axes } = this.search;
    const { scoreboard } = this;
    const tested = testedRows(experiment);
    const sample = scoreboard.header.strategy &&
      { rows: experiment.problem.length, testRows: tested.length };
    const points = candidates.map((point) => ({ ...shownPart(axes, point), ...sample }));
    const keys = new Set(points.map((point) => keyOf(axes, point)));
    scoreboard.expect(points);
    scoreboard.restore({ cells: this.#earlier.filter((cell) => keys.has(keyOf(axes, cell))) });
    const wanted = new Set(positions.filter((position) => !scoreboard.cellAt(points[position])));
    this.#total += wanted.size;
    const from = reach === undefined ? this.#done / this.#total : this.#fraction;
    this.#report();
    if (wanted.size === 0) return;
    yield* validate({
      experiment,
      settings,
      scale,
      positive: this.#positive,
      candidates,
      wanted,
      onOutcome: (candidate, outcome) =>
        this.#finish(points[candidate], outcome, experiment, tested),
      onProgress: (share) => {
        this.#fraction = from + share * ((reach ?? 1) - from);
        if (performance.now() - this.#lastReport > REPORT_INTERVAL_MS) this.#report();
      },
    });
  }

  end(): void {
    this.#fraction = 1;
    this.#report();
  }

  #finish(
    point: Omit<ScoredPoint, "score">,
    outcome: Outcome,
    experiment: Experiment,
    tested: Int32Array,
  ): void {
    const { evaluator, out } = this.search;
    const { scoreboard } = this;
    const { error, stopReason } = outcome;
    const evaluation = error ? undefined : evaluate(evaluator, experiment.actual, outcome, tested);
    const cell: SearchCell = evaluation
      ? {
        ...point,
        score: evaluation.value,
        status: stopReason === "optimal" ? "ok" : "unconverged",
      }
      : { ...point, score: NaN, status: "failed", message: error!.message };
    const evidence = evaluation && scoreboard.header.strategy &&
      evidenceOf(evaluator, experiment, outcome, tested);
    scoreboard.add(cell, evaluation, evidence);
    if (evaluation) this.search.observer?.onCell(cell, scoreboard.best!, experiment, outcome);
    // An older file stays as it is until there is something to put in its place.
    if (out && this.#hasFile) appendCell(out, scoreboard, cell);
    else if (out) saveScoreboard(out, scoreboard);
    this.#hasFile = true;
    this.#done++;
    this.#report(cell);
  }

  #report(cell?: SearchCell): void {
    const seconds = ((this.#lastReport = performance.now()) - this.#start) / 1000;
    const fraction = this.#fraction;
    const secondsLeft = fraction > 0 ? seconds * (1 - fraction) / fraction : NaN;
    const { best } = this.scoreboard;
    const progress = {
      done: this.#done,
      total: this.#total,
      fraction,
      seconds,
      secondsLeft,
      best,
      cell,
    };
    this.search.onProgress(progress, () => this.scoreboard.scores);
  }
}
