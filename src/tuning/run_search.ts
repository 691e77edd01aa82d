/** Scores every point of a grid on an experiment. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { show } from "../common/text.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type EvaluatorClass, evaluatorName } from "../evaluation/evaluator.ts";
import { type Axis, AXIS_NAMES, pointsOf, refinedAxes, type SearchPoint } from "../grid/axes.ts";
import { type SearchCell, type SearchScores, shownPart, warnAboutScores } from "../grid/cells.ts";
import { checkSameSearch, type Identity, readGrid } from "../grid/grid_file.ts";
import { appendCell, saveScoreboard } from "../grid/grid_log.ts";
import { isLowerBetter } from "../grid/identity.ts";
import { Scoreboard } from "../grid/scoreboard.ts";
import type { SearchProgress } from "../grid/search_progress.ts";
import type { Source } from "../io/source.ts";
import type { Settings } from "../options/options.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { chainsOf } from "../validation/chains.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { Outcome } from "../validation/outcome.ts";
import { validate } from "../validation/validate.ts";

const REPORT_INTERVAL_MS = 200;
const DEFAULT_REFINEMENTS = 2;

/** How a search runs, apart from what it searches. */
export interface RunOptions {
  /** Then search around the best cell at half the spacing, this many times; true means twice. */
  refine?: boolean | number;
  /** A file to which each cell is added as it finishes, in grid.py's format. */
  out?: string | URL;
  /** Such a file, whose cells are not computed again. */
  resume?: Source;
  /** [k, n]: compute only the k-th of n shares of the cells, counted from 1. See `mergeGridFiles`. */
  shard?: readonly [k: number, n: number];
}

export interface Search extends RunOptions {
  experiment: Experiment;
  settings: Settings;
  scale?: ScaleOptions;
  axes: Axis[];
  evaluator: EvaluatorClass;
  /** Called only if there is a file to read or write. */
  identify(): Omit<Identity, "evaluator">;
  /** `scores` gives the scores so far. */
  onProgress(progress: SearchProgress, scores: () => SearchScores | undefined): void;
}

/** Resolves to the scoreboard, with the finished cells, also after an abort. */
export async function runSearch(
  search: Search,
): Promise<{ scoreboard: Scoreboard; aborted: boolean }> {
  const { experiment: { problem, actual }, settings, axes, evaluator, out, resume, shard } = search;
  const rounds = checkRunOptions(search);
  const { cost, gamma, signal } = settings;
  const positive = positiveLabelOf(evaluator, settings.svmType, actual, problem.y);
  const usesFiles = Boolean(out || resume);
  const scoreboard = new Scoreboard({
    identity: {
      ...usesFiles ? search.identify() : { data: "", folds: "", options: "" },
      evaluator: evaluatorName(evaluator),
    },
    axes,
    fixed: { cost, gamma },
    lowerIsBetter: usesFiles && isLowerBetter(evaluator, actual, positive),
  });
  const earlier = resume === undefined ? undefined : await readGrid(resume);
  if (earlier) {
    checkSameSearch(earlier, scoreboard.header, "this search");
    scoreboard.restore(earlier);
  }
  signal?.throwIfAborted();

  let aborted = false;
  try {
    await runSliced(new Run(search, scoreboard, positive).all(rounds), signal);
  } catch (error) {
    if (!signal?.aborted || error !== signal.reason) throw error;
    aborted = true;
  }
  if (out && (!aborted || scoreboard.cells.length > 0)) saveScoreboard(out, scoreboard);
  if (!aborted && !shard) warnAboutScores(scoreboard.requireScores());
  return { scoreboard, aborted };
}

/** Returns the number of refinements. */
function checkRunOptions({ refine = false, shard }: RunOptions): number {
  const rounds = refine === true ? DEFAULT_REFINEMENTS : refine || 0;
  if (!Number.isInteger(rounds) || rounds < 0 || rounds > 10) {
    throw new RangeError(`refine must be true or a number of rounds up to 10, not ${show(refine)}`);
  }
  if (
    shard &&
    !(shard.length === 2 && shard.every(Number.isInteger) && shard[0] >= 1 && shard[0] <= shard[1])
  ) {
    throw new RangeError(`A shard is K of N with 1 <= K <= N, not ${shard}`);
  }
  if (shard && rounds > 0) {
    throw new TypeError(
      "A shard cannot refine, as it does not know the best cell. Merge, then resume with refine",
    );
  }
  return rounds;
}

class Run {
  readonly #search: Search;
  readonly #scoreboard: Scoreboard;
  readonly #positive: number;
  readonly #start = performance.now();
  #done = 0;
  #total = 0;
  #fraction = 0;
  #lastReport = -Infinity;
  #hasFile = false;

  constructor(search: Search, scoreboard: Scoreboard, positive: number) {
    this.#search = search;
    this.#scoreboard = scoreboard;
    this.#positive = positive;
  }

  *all(refinements: number): Pausable {
    const { axes, settings, shard } = this.#search;
    const scoreboard = this.#scoreboard;
    const base = Object.fromEntries(
      AXIS_NAMES.map((name) => [name, settings[name]]),
    ) as SearchPoint;
    const tried = pointsOf(axes, base);
    const order = chainsOf(settings, tried).flatMap(({ members }) => members);
    // A shard is a run of whole chains where it can be, since a chain's cells share their work.
    const [k, n] = shard ?? [1, 1];
    const edge = (part: number): number => Math.ceil(part * order.length / n);
    yield* this.#score(tried, order.slice(edge(k - 1), edge(k)));
    for (let round = 0; round < refinements; round++) {
      const centre = scoreboard.bestAmong(tried);
      if (!centre) break;
      const points = pointsOf(refinedAxes(axes, centre, tried), base);
      scoreboard.expect(points.map((point) => shownPart(axes, point)));
      yield* this.#score(points, points.map((_, position) => position));
      tried.push(...points);
    }
    this.#fraction = 1;
    this.#report();
  }

  *#score(candidates: SearchPoint[], positions: number[]): Pausable {
    const { experiment, settings, scale } = this.#search;
    const wanted = new Set(
      positions.filter((position) => !this.#scoreboard.has(candidates[position])),
    );
    const before = this.#done;
    this.#total += wanted.size;
    this.#report();
    yield* validate({
      experiment,
      settings,
      scale,
      positive: this.#positive,
      candidates,
      wanted,
      onOutcome: (candidate, outcome) => this.#finish(candidates[candidate], outcome),
      onProgress: (share) => {
        this.#fraction = (before + share * wanted.size) / this.#total;
        if (performance.now() - this.#lastReport > REPORT_INTERVAL_MS) this.#report();
      },
    });
  }

  #finish(point: SearchPoint, outcome: Outcome): void {
    const { axes, evaluator, experiment, out } = this.#search;
    const { error, stopReason } = outcome;
    const evaluation = error ? undefined : evaluate(evaluator, experiment.actual, outcome);
    const cell: SearchCell = evaluation
      ? {
        ...shownPart(axes, point),
        score: evaluation.value,
        status: stopReason === "optimal" ? "ok" : "unconverged",
      }
      : { ...shownPart(axes, point), score: NaN, status: "failed", message: error!.message };
    this.#scoreboard.add(cell, evaluation);
    // An older file stays as it is until there is something to put in its place.
    if (out && this.#hasFile) appendCell(out, this.#scoreboard, cell);
    else if (out) saveScoreboard(out, this.#scoreboard);
    this.#hasFile = true;
    this.#done++;
    this.#report(cell);
  }

  #report(cell?: SearchCell): void {
    const seconds = ((this.#lastReport = performance.now()) - this.#start) / 1000;
    const fraction = this.#fraction;
    const secondsLeft = fraction > 0 ? seconds * (1 - fraction) / fraction : NaN;
    const progress = {
      done: this.#done,
      total: this.#total,
      fraction,
      seconds,
      secondsLeft,
      best: this.#scoreboard.best,
      cell,
    };
    this.#search.onProgress(progress, () => this.#scoreboard.scores);
  }
}
