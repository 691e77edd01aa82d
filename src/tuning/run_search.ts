/** Runs a search by its strategy, within its time, and with its results file. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { type SlowHint, watchPace } from "../common/slow_hint.ts";
import { plural } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluatorName } from "../evaluation/evaluator.ts";
import { AXIS_NAMES, pointsOf, refinedAxes, type SearchPoint } from "../grid/axes.ts";
import { warnAboutScores } from "../grid/cells.ts";
import { checkSameSearch, readGrid } from "../grid/grid_file.ts";
import { saveScoreboard } from "../grid/grid_log.ts";
import { isLowerBetter } from "../grid/identity.ts";
import { Scoreboard } from "../grid/scoreboard.ts";
import { chainsOf } from "../validation/chains.ts";
import { CellScorer } from "./cell_scorer.ts";
import { halve, stageSizes } from "./halving.ts";
import { checkRunOptions, type Search } from "./search_plan.ts";

/** How a search ended. */
export interface SearchEnd {
  /** Has the finished cells, also after an abort. */
  scoreboard: Scoreboard;
  aborted: boolean;
  timedOut: boolean;
}

export async function runSearch(search: Search): Promise<SearchEnd> {
  const { experiment: { problem, actual }, settings, axes, evaluator, out, resume, shard } = search;
  const rounds = checkRunOptions(search);
  const deadline = performance.now() + 1000 * (search.timeLimit ?? Infinity);
  const { cost, gamma, signal } = settings;
  const positive = positiveLabelOf(evaluator, settings.svmType, actual, problem.y);
  const usesFiles = Boolean(out || resume);
  const earlier = resume === undefined ? undefined : await readGrid(resume);
  // With no strategy given, a search goes on as its file began.
  const strategy = search.strategy ??
    (earlier?.header || earlier?.cells.length ? earlier.header?.strategy : search.usualStrategy);
  const isHalving = strategy === "halving";
  if (isHalving) checkRunOptions({ ...search, strategy });
  const scoreboard = new Scoreboard({
    identity: {
      ...usesFiles ? search.identify() : { data: "", folds: "", options: "" },
      evaluator: evaluatorName(evaluator),
    },
    axes,
    fixed: { cost, gamma },
    lowerIsBetter: usesFiles && isLowerBetter(evaluator, actual, positive),
    ...isHalving && { strategy },
  });
  if (earlier) checkSameSearch(earlier, scoreboard.header, "this search");
  if (earlier && !isHalving) scoreboard.restore(earlier);
  signal?.throwIfAborted();

  const onProgress = strategy === undefined && !shard ? withHalvingHint(search) : search.onProgress;
  const scorer = new CellScorer(
    { ...search, onProgress },
    scoreboard,
    positive,
    isHalving ? earlier?.cells ?? [] : [],
  );
  const end = { scoreboard, aborted: false, timedOut: false };
  // With so many seconds left and no cell yet, a full search gives way to halving.
  const fallback = search.usualStrategy && !isHalving ? search.timeLimit! / 2 : NaN;
  let isTooSlow = false;
  function* withinTime(): Pausable {
    for (const _ of scoreAll(scorer, rounds)) {
      const left = (deadline - performance.now()) / 1000;
      if (scoreboard.best ? end.timedOut = left < 0 : isTooSlow = left < fallback) return;
      yield;
    }
  }
  try {
    await runSliced(withinTime(), signal);
  } catch (error) {
    if (!signal?.aborted || error !== signal.reason) throw error;
    end.aborted = true;
  }
  if (isTooSlow) {
    warn("The full search is too slow for the time limit, so it goes on by halving");
    return await runSearch({
      ...search,
      strategy: "halving",
      resume: undefined,
      timeLimit: fallback,
    });
  }
  if (out && (!end.aborted || scoreboard.cells.length > 0)) saveScoreboard(out, scoreboard);
  if (end.timedOut) {
    warn(
      `The time limit ended the search, so the best of ${
        plural(scoreboard.cells.length, "cell")
      } is used`,
    );
  } else if (!end.aborted && !shard) warnAboutScores(scoreboard.requireScores());
  return end;
}

const HALVING_HINT: SlowHint = {
  watchedSeconds: 5,
  longSeconds: 120,
  text: 'This search will take minutes. With strategy "halving" (--strategy halving) it usually ' +
    "finds as good a point in a small part of the time",
};

function withHalvingHint(
  { onProgress, experiment, settings, timeLimit }: Search,
): Search["onProgress"] {
  const wouldHelp = timeLimit === undefined && stageSizes(experiment.problem, settings).length > 1;
  if (!wouldHelp) return onProgress;
  const watch = watchPace(HALVING_HINT);
  return (progress, scores) => {
    if (progress.total > 10 && progress.fraction > 0) watch(progress.fraction);
    onProgress(progress, scores);
  };
}

function* scoreAll(scorer: CellScorer, refinements: number): Pausable {
  const { search: { axes, settings }, scoreboard } = scorer;
  const base = Object.fromEntries(AXIS_NAMES.map((name) => [name, settings[name]])) as SearchPoint;
  const grid = pointsOf(axes, base);
  const isHalving = scoreboard.header.strategy === "halving";
  const { experiment } = yield* (isHalving ? halve : scoreWhole)(scorer, grid);
  const rows = isHalving ? experiment.problem.length : undefined;
  const tried = [...grid];
  for (let round = 0; round < refinements; round++) {
    const centre = scoreboard.bestAmong(tried.map((point) => ({ ...point, rows })));
    if (!centre) break;
    const points = pointsOf(refinedAxes(axes, centre, tried), base);
    yield* scorer.score(experiment, points);
    tried.push(...points);
  }
  scorer.end();
}

/** The full strategy: every cell of the grid, or of its shard, on all rows. */
function* scoreWhole(
  scorer: CellScorer,
  grid: SearchPoint[],
): Pausable<Pick<Search, "experiment">> {
  const { experiment, settings, shard, timeLimit } = scorer.search;
  if (timeLimit !== undefined && !shard) {
    // The time may not reach every gamma, so those near the default go first.
    const distance = ({ gamma }: SearchPoint): number => Math.abs(Math.log(gamma / settings.gamma));
    grid = grid.toSorted((a, b) => distance(a) - distance(b));
  }
  // A shard is a run of whole chains where it can be, since a chain's cells share their work.
  const order = chainsOf(settings, grid).flatMap(({ members }) => members);
  const [k, n] = shard ?? [1, 1];
  const edge = (part: number): number => Math.ceil(part * order.length / n);
  yield* scorer.score(experiment, grid, order.slice(edge(k - 1), edge(k)));
  return { experiment };
}
