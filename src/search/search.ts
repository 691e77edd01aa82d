/** Runs a search's plan: by its strategy, within its time, and with its plot and results file. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { flag, plural } from "../common/text.ts";
import { type SlowHint, warn, watchPace } from "../common/warnings.ts";
import { type Experiment, foldsOf } from "../validation/experiment.ts";
import { growingSamples } from "../validation/samples.ts";
import { chainsOf } from "../validation/validate.ts";
import { CellScorer } from "./cell_scorer.ts";
import { type SearchScores, warnAboutScores } from "./cells.ts";
import { saveScoreboard } from "./grid_log.ts";
import { halve, stageSizes } from "./halving.ts";
import { LivePlot } from "./live_plot.ts";
import type { SearchPlan } from "./search_plan.ts";
import { Tally } from "./tally.ts";

const HALVING_HINT: SlowHint = {
  watchedSeconds: 5,
  longSeconds: 120,
  text:
    `This search will take minutes. With strategy "halving"${
      flag("--strategy halving")
    } it usually ` +
    "finds as good a point in a small part of the time",
};

/** Proposes points to a scorer. It may add `rivals`, and keeps all in order, the best first. */
export type Strategy = (scorer: CellScorer, rivals: CellScorer[]) => Pausable;

/** What a search found, and how it ended. */
export interface Found {
  /** The best first. They have the finished cells, however it ended. */
  scorers: CellScorer[];
  ending: "finished" | "aborted" | "timed out" | "gave up";
}

export async function runSearch(
  plan: SearchPlan,
  experiment: Experiment = foldsOf(plan),
  work: Strategy = plan.strategy === "halving" ? halve : scoreWhole,
): Promise<Found> {
  const { axes, settings: { signal }, strategy, deadline, out, shard } = plan;
  if (axes.length === 0 && (work === scoreWhole || work === halve)) {
    throw new TypeError("There is nothing to search: every parameter is fixed or null");
  }
  const mayHint = !strategy && !shard && deadline === Infinity &&
    stageSizes(experiment.problem, plan.settings).length > 1;
  const watch = watchPace(HALVING_HINT);
  const tally = new Tally((counts) => {
    const progress = { ...counts, best: scorers[0].scoreboard.best };
    if (mayHint && progress.total > 10 && progress.fraction > 0) watch(progress.fraction);
    plot?.update(progress, () => scorers[0].scores);
    plan.onProgress?.(progress);
  });
  const scorers = [new CellScorer(plan, experiment, tally)];
  signal?.throwIfAborted();
  const plot = plan.showPlot ? new LivePlot() : undefined;
  let ending: Found["ending"] | undefined;
  try {
    ending = await runSliced(withinTime(work(scorers[0], scorers), plan, scorers), signal);
    if (ending === "finished") tally.end();
    if (work === scoreLikely) ending = "timed out";
  } catch (error) {
    if (!signal?.aborted || error !== signal.reason) throw error;
    ending = "aborted";
  } finally {
    await plot?.finish(ending && scorers[0].scores);
  }
  const [{ scoreboard }] = scorers;
  const { length } = scoreboard.cells;
  if (out && (length > 0 || ending !== "aborted")) saveScoreboard(out, scoreboard);
  if (!plan.isTrial && (ending === "timed out" || (ending === "finished" && !shard))) {
    warnAboutSearch(scoreboard.requireScores(), ending === "timed out");
  }
  return { scorers, ending };
}

export function warnAboutSearch(scores: SearchScores, timedOut: boolean): void {
  if (!timedOut) return warnAboutScores(scores);
  warn(
    `The time limit ended the search, so the best of ${
      plural(scores.cells.length, "cell")
    } is used`,
  );
}

function* withinTime(
  work: Pausable,
  { deadline, lastChance }: SearchPlan,
  scorers: CellScorer[],
): Pausable<Found["ending"]> {
  for (const _ of work) {
    const now = performance.now();
    const isUseful = now > Math.min(deadline, lastChance) &&
      scorers.some((each) => each.hasUsefulCell);
    if (now > (isUseful ? deadline : lastChance)) return isUseful ? "timed out" : "gave up";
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
