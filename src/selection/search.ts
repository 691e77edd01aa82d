/** Scores every point of a grid on an experiment. @module */
import { runSliced, type Steps } from "../common/steps.ts";
import { show } from "../common/text.ts";
import { evaluate, type EvaluatorClass, evaluatorName } from "../evaluation/evaluator.ts";
import type { Source } from "../io/source.ts";
import type { ScaleOptions } from "../matrix/ranges.ts";
import { positiveLabelOf } from "../model/decisions.ts";
import type { Settings } from "../model/options.ts";
import { type Axis, AXIS_NAMES, pointsOf, refinedAxes, type SearchPoint } from "./axes.ts";
import { type SearchCell, type SearchScores, shownPart, warnAboutScores } from "./cells.ts";
import type { Outcome } from "./collector.ts";
import type { Experiment } from "./experiment.ts";
import { checkSameSearch, type Identity, readGrid } from "./grid_file.ts";
import { appendCell, saveBoard } from "./grid_log.ts";
import { isLowerBetter } from "./identity.ts";
import { chainsOf } from "./schedule.ts";
import { Scoreboard } from "./scoreboard.ts";
import type { SearchProgress } from "./search_progress.ts";
import { validate } from "./validate.ts";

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

/** Resolves to the board, with the finished cells, also after an abort. */
export async function runSearch(search: Search): Promise<{ board: Scoreboard; aborted: boolean }> {
  const { experiment: { problem, actual }, settings, axes, evaluator, out, resume, shard } = search;
  const rounds = checkRunOptions(search), { cost, gamma, signal } = settings;
  const positive = positiveLabelOf(evaluator, settings.svmType, actual, problem.y),
    usesFiles = Boolean(out || resume);
  const board = new Scoreboard({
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
    checkSameSearch(earlier, board.header, "this search");
    board.restore(earlier);
  }
  signal?.throwIfAborted();

  let aborted = false;
  try {
    await runSliced(new Run(search, board, positive).all(rounds), signal);
  } catch (error) {
    if (!signal?.aborted || error !== signal.reason) throw error;
    aborted = true;
  }
  if (out && (!aborted || board.cells.length > 0)) saveBoard(out, board);
  if (!aborted && !shard) warnAboutScores(board.requireScores());
  return { board, aborted };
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
  readonly #board: Scoreboard;
  readonly #positive: number;
  readonly #start = performance.now();
  #done = 0;
  #total = 0;
  #fraction = 0;
  #lastReport = -Infinity;
  #hasFile = false;

  constructor(search: Search, board: Scoreboard, positive: number) {
    this.#search = search;
    this.#board = board;
    this.#positive = positive;
  }

  *all(refinements: number): Steps {
    const { axes, settings, shard } = this.#search, board = this.#board;
    const base = Object.fromEntries(
      AXIS_NAMES.map((name) => [name, settings[name]]),
    ) as SearchPoint;
    const tried = pointsOf(axes, base),
      order = chainsOf(settings, tried).flatMap(({ members }) => members);
    // A shard is a run of whole chains where it can be, since a chain's cells share their work.
    const [k, n] = shard ?? [1, 1],
      edge = (part: number): number => Math.ceil(part * order.length / n);
    yield* this.#score(tried, order.slice(edge(k - 1), edge(k)));
    for (let round = 0; round < refinements; round++) {
      const centre = board.bestAmong(tried);
      if (!centre) break;
      const points = pointsOf(refinedAxes(axes, centre, tried), base);
      board.expect(points.map((point) => shownPart(axes, point)));
      yield* this.#score(points, points.map((_, position) => position));
      tried.push(...points);
    }
    this.#fraction = 1;
    this.#report();
  }

  *#score(candidates: SearchPoint[], positions: number[]): Steps {
    const { experiment, settings, scale } = this.#search;
    const wanted = new Set(positions.filter((position) => !this.#board.has(candidates[position])));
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
    const { axes, evaluator, experiment, out } = this.#search, { error, stopReason } = outcome;
    const evaluation = error ? undefined : evaluate(evaluator, experiment.actual, outcome);
    const cell: SearchCell = evaluation
      ? {
        ...shownPart(axes, point),
        score: evaluation.value,
        status: stopReason === "optimal" ? "ok" : "unconverged",
      }
      : { ...shownPart(axes, point), score: NaN, status: "failed", message: error!.message };
    this.#board.add(cell, evaluation);
    // An older file stays as it is until there is something to put in its place.
    if (out && this.#hasFile) appendCell(out, this.#board, cell);
    else if (out) saveBoard(out, this.#board);
    this.#hasFile = true;
    this.#done++;
    this.#report(cell);
  }

  #report(cell?: SearchCell): void {
    const seconds = ((this.#lastReport = performance.now()) - this.#start) / 1000,
      fraction = this.#fraction;
    const secondsLeft = fraction > 0 ? seconds * (1 - fraction) / fraction : NaN;
    const progress = {
      done: this.#done,
      total: this.#total,
      fraction,
      seconds,
      secondsLeft,
      best: this.#board.best,
      cell,
    };
    this.#search.onProgress(progress, () => this.#board.scores);
  }
}
