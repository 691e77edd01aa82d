/** What a search is asked to do. @module */
import { show } from "../common/text.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import type { Axis } from "../grid/axes.ts";
import type { ScoredPoint, SearchCell, SearchScores } from "../grid/cells.ts";
import type { Identity } from "../grid/grid_file.ts";
import type { SearchProgress } from "../grid/search_progress.ts";
import type { Source } from "../io/source.ts";
import type { Settings } from "../options/options.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { Outcome } from "../validation/outcome.ts";

/** How a search runs, apart from what it searches. */
export interface RunOptions {
  /**
   * "full" scores every cell on all rows. "halving" scores the grid on a sample, and then only the
   * promising cells on more and more rows, which is far faster on large data. Default: "full".
   */
  strategy?: "full" | "halving";
  /**
   * Seconds after which the search ends with the best point so far, once it has one. The training of
   * the final model comes on top.
   */
  timeLimit?: number;
  /** Then search around the best cell at half the spacing, this many times; true means twice. */
  refine?: boolean | number;
  /** A file to which each cell is added as it finishes, in grid.py's format. */
  out?: string | URL;
  /** Such a file, whose cells are not computed again. */
  resume?: Source;
  /** [k, n]: compute only the k-th of n shares of the cells, counted from 1. See `mergeGridFiles`. */
  shard?: readonly [k: number, n: number];
}

/** Gets what a search computes but does not keep. */
export interface SearchObserver {
  onStart(experiment: Experiment): void;
  /** For each cell that gets a score, with the best point so far and the sample that it was on. */
  onCell(cell: SearchCell, best: ScoredPoint, experiment: Experiment, outcome: Outcome): void;
}

export interface Search extends RunOptions {
  observer?: SearchObserver;
  /** The strategy where neither the options nor a results file give one. */
  usualStrategy?: "halving";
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

const DEFAULT_REFINEMENTS = 2;

/** Returns the number of refinements. */
export function checkRunOptions(
  { refine = false, shard, strategy = "full", timeLimit }: RunOptions,
): number {
  if (strategy !== "full" && strategy !== "halving") {
    throw new RangeError(`strategy must be "full" or "halving", not ${show(strategy)}`);
  }
  if (timeLimit !== undefined && !(typeof timeLimit === "number" && timeLimit > 0)) {
    throw new RangeError(`timeLimit must be a number of seconds above 0, not ${show(timeLimit)}`);
  }
  if (shard && strategy === "halving") {
    throw new TypeError(
      "A halving search cannot be cut into shards, as each stage depends on the last. Use the full strategy",
    );
  }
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
