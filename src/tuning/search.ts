/** Runs a search's plan: by its strategy, within its time, and with its plot and results file. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { plural } from "../common/text.ts";
import { type SlowHint, warn, watchPace } from "../common/warnings.ts";
import { type SearchScores, warnAboutScores } from "../grid/cells.ts";
import { saveScoreboard } from "../grid/grid_log.ts";
import type { Scoreboard } from "../grid/scoreboard.ts";
import { LivePlot } from "../plot/live_plot.ts";
import type { Experiment } from "../validation/experiment.ts";
import { growingSamples } from "../validation/samples.ts";
import { chainsOf } from "../validation/validate.ts";
import { CellScorer } from "./cell_scorer.ts";
import { halve, stageSizes } from "./halving.ts";
import type { HeldOutResults } from "./held_out_results.ts";
import type { SearchPlan } from "./search_plan.ts";

const HALVING_HINT: SlowHint = {
  watchedSeconds: 5,
  longSeconds: 120,
  text: 'This search will take minutes. With strategy "halving" (--strategy halving) it usually ' +
    "finds as good a point in a small part of the time",
};

/** What a search found, and how it ended. */
export interface Found {
  /** Has the finished cells, however it ended. */
  scoreboard: Scoreboard;
  heldOut: HeldOutResults;
  ending: "finished" | "aborted" | "timed out" | "gave up";
}

export async function runSearch(
  plan: SearchPlan,
  experiment: Experiment,
  work: (scorer: CellScorer) => Pausable = plan.strategy === "halving" ? halve : scoreWhole,
): Promise<Found> {
  const { axes, settings: { signal }, strategy, deadline, out, shard } = plan;
  if (axes.length === 0) {
    throw new TypeError("There is nothing to search: every parameter is fixed or null");
  }
  const mayHint = !strategy && !shard && deadline === Infinity &&
    stageSizes(experiment.problem, plan.settings).length > 1;
  const watch = watchPace(HALVING_HINT);
  const scorer: CellScorer = new CellScorer(plan, experiment, (progress) => {
    if (mayHint && progress.total > 10 && progress.fraction > 0) watch(progress.fraction);
    plot?.update(progress, () => scorer.scoreboard.scores);
    plan.onProgress?.(progress);
  });
  const { scoreboard, heldOut } = scorer;
  signal?.throwIfAborted();
  const plot = plan.showPlot ? new LivePlot() : undefined;
  let ending: Found["ending"] | undefined;
  try {
    ending = await runSliced(withinTime(work(scorer), plan, () => scorer), signal);
    if (ending === "finished") scorer.end();
    if (work === scoreLikely) ending = "timed out";
  } catch (error) {
    if (!signal?.aborted || error !== signal.reason) throw error;
    ending = "aborted";
  } finally {
    await plot?.finish(ending && scoreboard.scores);
  }
  const { length } = scoreboard.cells;
  if (out && (length > 0 || ending !== "aborted")) saveScoreboard(out, scoreboard);
  if (!plan.isTrial && (ending === "timed out" || (ending === "finished" && !shard))) {
    warnAboutSearch(scoreboard.requireScores(), ending === "timed out");
  }
  return { scoreboard, heldOut, ending };
}

export function warnAboutSearch(scores: SearchScores, timedOut: boolean): void {
  if (!timedOut) return warnAboutScores(scores);
  warn(
    `The time limit ended the search, so the best of ${
      plural(scores.cells.length, "cell")
    } is used`,
  );
}

/** Runs a strategy's work until the plan's time is up. `scorer` gives the search that comes first. */
export function* withinTime(
  work: Pausable,
  { deadline, lastChance }: SearchPlan,
  scorer: () => CellScorer,
): Pausable<Found["ending"]> {
  for (const _ of work) {
    const now = performance.now();
    if (now > deadline && scorer().hasUsefulCell) return "timed out";
    if (now > lastChance && !scorer().hasUsefulCell) return "gave up";
    yield;
  }
  return "finished";
}

/** The strategy for when there is no time to search: one point, on as many rows as can be had. */
export function* scoreLikely(scorer: CellScorer): Pausable {
  const { experiment, scoreboard, plan: { settings } } = scorer;
  const points = scorer.likeliestFirst();
  for (const sample of growingSamples(experiment, settings)) {
    const rows = sample.problem.length;
    for (const point of points) {
      scorer.onShare = scoreboard.best ? undefined : scorer.plan.watchLeast?.();
      yield* scorer.score(sample, [point], 1);
      const cell = scoreboard.cellAt({ ...point, rows })!;
      if (cell.status === "failed") continue;
      scoreboard.crown(cell);
      break;
    }
  }
}

/** The full strategy: every cell of the grid, or of its shard, on all rows. */
function* scoreWhole(scorer: CellScorer): Pausable {
  const { experiment, grid, plan: { settings, shard } } = scorer;
  // A shard is a run of whole chains where it can be, since a chain's cells share their work.
  const order = chainsOf(settings, grid).flatMap(({ members }) => members.map((k) => grid[k]));
  const [k, n] = shard ?? [1, 1];
  const edge = (part: number): number => Math.ceil(part * order.length / n);
  yield* scorer.score(experiment, grid, undefined, new Set(order.slice(edge(k - 1), edge(k))));
  yield* scorer.grow(experiment);
  yield* scorer.refine(experiment);
  const { scoreboard } = scorer;
  const best = scoreboard.best && scoreboard.cellAt(scoreboard.best)!;
  if (best && scorer.isBeyond(best)) scoreboard.crown(scorer.cheapestTie(best));
}
