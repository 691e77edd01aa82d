import { type Pausable, runBlocking, runSliced } from "../common/pausable.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorName } from "../evaluation/evaluator.ts";
import { runStoppable, withStop } from "../io/stoppable.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Settings } from "../options/options.ts";
import { type Pipeline, trainPipeline } from "../pipeline/pipeline.ts";
import { checkProblem, snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { groupsOf } from "../tables/dataset.ts";
import type { trainModel } from "../training/train.ts";
import { FOLD_OPTIONS, sharedGroupsFault } from "../validation/fold_options.ts";
import { scoreGrid } from "./score_grid.ts";
import { type SearchOptions, type SearchSetup, setUpSearch } from "./search_options.ts";
import { SearchResult } from "./search_result.ts";

/** Options that scale the data, so that the result's model is a `Pipeline`. */
export type ScaledSearchOptions = SearchOptions & { scale: true | ScaleOptions };

/** What the final model is trained on, and how. */
type Final = Pick<SearchSetup, "problem" | "scale"> & { trainer?: typeof trainModel };

/** Scores the grid, then trains at the best point, by default on the setup's own problem. */
export function searchAndTrain<Model extends SvmModel | Pipeline>(
  setup: SearchSetup,
  options: SearchOptions,
  crossSet?: SvmProblem,
  final: Final = setup,
): Promise<SearchResult<Model>> {
  return withStop(options.signal, async (signal) => {
    const { scoreboard, aborted, timedOut } = await scoreGrid(
      { ...setup, settings: { ...setup.settings, signal } },
      options,
      crossSet,
    );
    if (!scoreboard.scores) signal?.throwIfAborted();
    const scores = scoreboard.requireScores();
    const { score: _score, ...point } = scores.best;
    if (aborted && !options.signal?.aborted) {
      warn(`Stopped. The result has the ${scores.cells.length} finished cells`);
    }
    const settings: Settings = { ...setup.settings, ...point, folds: undefined };
    const train = (): Pausable<Pipeline> =>
      trainPipeline(final.problem, settings, final.scale, final.trainer);
    let pipeline: Pipeline | undefined;
    try {
      if (!aborted && !options.shard) pipeline = await runSliced(train(), signal);
    } catch (error) {
      if (!signal?.aborted) throw error;
    }
    const isCut = signal?.aborted ?? false;
    return new SearchResult(
      scores,
      { aborted: isCut, timedOut },
      final.scale !== undefined,
      pipeline ?? (() => runBlocking(train())),
    );
  });
}

/** From this many rows, `easy` searches by halving. */
const HALVING_ABOVE_ROWS = 4000;

/** The same with `easy`'s choices: halving for many rows, and no search if there is no axis. */
export async function searchForEasy<Model extends SvmModel | Pipeline>(
  setup: SearchSetup,
  options: SearchOptions,
  final: Final = setup,
): Promise<SearchResult<Model>> {
  const { problem, axes, settings, evaluator } = setup;
  if (axes.length > 0) {
    const usualStrategy = problem.length > HALVING_ABOVE_ROWS ? "halving" : undefined;
    return await searchAndTrain({ ...setup, usualStrategy }, options, undefined, final);
  }
  const training = trainPipeline(
    final.problem,
    { ...settings, folds: undefined },
    final.scale,
    final.trainer,
  );
  const best = { cost: settings.cost, gamma: settings.gamma, score: NaN };
  return new SearchResult(
    { axes, cells: [], best, metric: evaluatorName(evaluator) },
    { aborted: false, timedOut: false },
    final.scale !== undefined,
    await runStoppable(training, options.signal),
  );
}

/** With `scale`, the result's model is a pipeline that scales. */
export function gridSearch(
  problem: SvmProblem,
  options: ScaledSearchOptions,
): Promise<SearchResult<Pipeline>>;
/**
 * Scores every point of a grid by k-fold cross-validation, with the same folds at each, and trains
 * a model at the best. The defaults are grid.py's.
 *
 * @example
 * ```ts
 * import { GeometricMean, gridSearch, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * const { best, model } = await gridSearch(problem, { log2c: [-3, 9, 2], evaluator: GeometricMean });
 * ```
 */
export function gridSearch(problem: SvmProblem, options?: SearchOptions): Promise<SearchResult>;
export async function gridSearch(
  problem: SvmProblem,
  options: SearchOptions = {},
): Promise<SearchResult<SvmModel | Pipeline>> {
  return await searchAndTrain(setUpSearch(problem, options), options);
}

/** With `scale`, the result's model is a pipeline that scales. */
export function crossValidationSearch(
  training: SvmProblem,
  crossSet: SvmProblem,
  options: ScaledSearchOptions,
): Promise<SearchResult<Pipeline>>;
/**
 * Trains on `training` at every point of a grid, and scores each model on the held-out `crossSet`.
 *
 * @example
 * ```ts
 * import { crossValidationSearch, SvmProblem, svmReadProblem, trainTestSplit } from "@svmkit/svm";
 *
 * const [training, crossSet] = trainTestSplit(new SvmProblem(...await svmReadProblem("examples/data/wine.scale")));
 * const { best } = await crossValidationSearch(training, crossSet, { costs: [0.1, 1, 10], gammas: [0.01, 0.1, 1] });
 * ```
 */
export function crossValidationSearch(
  training: SvmProblem,
  crossSet: SvmProblem,
  options?: SearchOptions,
): Promise<SearchResult>;
export async function crossValidationSearch(
  training: SvmProblem,
  crossSet: SvmProblem,
  options: SearchOptions = {},
): Promise<SearchResult<SvmModel | Pipeline>> {
  if (options.folds !== undefined) {
    throw new TypeError("A search on a held-out set has no folds. For k folds use gridSearch");
  }
  const stray = FOLD_OPTIONS.find((name) => (options[name] ?? false) !== false);
  if (stray) {
    throw new TypeError(
      `A search on a held-out set has no folds, so it takes no ${stray}. Give groups or ordered ` +
        "to the trainTestSplit that makes the set, or use gridSearch",
    );
  }
  const fault = sharedGroupsFault(groupsOf(training), groupsOf(crossSet));
  if (fault) warn(fault);
  return await searchAndTrain(
    setUpSearch(training, options),
    options,
    snapshot(checkProblem(crossSet)),
  );
}
