import { type Pausable, runBlocking, runSliced } from "../common/pausable.ts";
import { warn } from "../common/warnings.ts";
import { withStop } from "../io/stoppable.ts";
import { testRowsFor } from "../model/prediction/kernel_rows.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { type Pipeline, pipelineFrom } from "../pipeline/pipeline.ts";
import { fitWorkflow, withRecipeFinishers } from "../pipeline/workflow.ts";
import { checkProblem, snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { encodedLike, schemaOf } from "../tables/dataset.ts";
import { type Experiment, holdOut } from "../validation/experiment.ts";
import { FOLD_OPTIONS, sharedGroupsFault } from "../validation/fold_options.ts";
import type { HeldOut } from "../validation/outcome.ts";
import { Pace } from "./pace.ts";
import { runSearch } from "./search.ts";
import {
  planSearch,
  type SearchOptions,
  type SearchPlan,
  toSearchOptions,
  warnAboutPlan,
} from "./search_plan.ts";
import { SearchResult } from "./search_result.ts";

/** Options that have steps, so that the result's model is a `Pipeline`. */
export type ScaledSearchOptions =
  & SearchOptions
  & ({ scale: true | ScaleOptions } | { select: number } | { selects: readonly number[] } | {
    recipe: string;
  });

/** Scores the grid on an experiment, and then trains at the best point. */
function searchAndTrain(
  problem: SvmProblem,
  options: SearchOptions,
  heldOutSet?: (plan: SearchPlan) => Experiment,
): Promise<SearchResult<SvmModel | Pipeline>> {
  const pace = new Pace(options, false);
  return pace.during(() =>
    withStop(options.signal, async (signal) => {
      const plan = await planSearch(problem, pace.following({ ...options, signal }));
      warnAboutPlan(plan);
      if (heldOutSet) plan.sharesSteps = false;
      const { scorers: [scorer], ending } = await runSearch(plan, heldOutSet?.(plan));
      if (!scorer.scores) signal?.throwIfAborted();
      const scores = scorer.scores ?? scorer.scoreboard.requireScores();
      if (ending === "aborted" && !options.signal?.aborted) {
        warn(`Stopped. The result has the ${scores.cells.length} finished cells`);
      }
      const best = { ...plan, settings: { ...plan.settings, ...scores.best } };
      const heldOut = (): Pausable<HeldOut> => scorer.heldOut.at(scores.best);
      const train = (): Pausable<Pipeline> =>
        pipelineFrom(fitWorkflow(withRecipeFinishers(best, options.evaluator, heldOut)), options);
      let pipeline: Pipeline | undefined;
      pace.doing = "Training the model";
      try {
        if (ending !== "aborted" && !plan.shard) pipeline = await runSliced(train(), signal);
      } catch (error) {
        if (!signal?.aborted) throw error;
      }
      return new SearchResult(
        scores,
        { aborted: signal?.aborted ?? false, timedOut: ending === "timed out" },
        plan.steps.length > 0,
        pipeline ?? (() => runBlocking(train())),
      );
    })
  );
}

/**
 * Scores every point of a grid by k-fold cross-validation, with the same folds at each, and trains
 * a model at the best. The defaults are grid.py's. A string of options takes the flags of training,
 * `-log2c` and `-log2g`.
 *
 * - A cell's score is pooled over all held-out rows. A tie goes to the smaller cost, then to the
 *   smaller gamma.
 * - Cells share kernel values, and each cost starts from the solutions below it. Scores equal those
 *   of separate runs within the solver's tolerance.
 * - A cell with an infeasible nu is "failed", and one that stops at the iteration limit
 *   "unconverged". The search goes on, and warns of them and of a class with fewer rows than folds.
 * - It advises a wider grid if the best point lies on an edge, and beats every cell further in by
 *   more than 0.1% of its score.
 * - With `probability`, a classifier predicts its likeliest class, as in `svm-train -v -b 1`. That
 *   needs separate and much slower trainings.
 * - After ten seconds it says now and then how far it is, unless you give `quiet`, `onProgress` or
 *   `showPlot`.
 * - With `scale`, `select` or a `recipe`, the result's `model` is a pipeline. TypeScript knows that
 *   only if it sees the option in the call; the result's `pipeline` is always one.
 *
 * @example
 * ```ts
 * import { GeometricMean, gridSearch, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * const { best, model } = await gridSearch(problem, { log2c: [-3, 9, 2], evaluator: GeometricMean });
 * ```
 */
export function gridSearch(
  problem: SvmProblem,
  options: ScaledSearchOptions,
): Promise<SearchResult<Pipeline>>;
/** Scores every point of a grid by cross-validation, and trains a model at the best. */
export function gridSearch(
  problem: SvmProblem,
  options?: SearchOptions | string | readonly string[],
): Promise<SearchResult>;
export async function gridSearch(
  problem: SvmProblem,
  options: SearchOptions | string | readonly string[] = {},
): Promise<SearchResult<SvmModel | Pipeline>> {
  return await searchAndTrain(
    checkProblem(problem, "gridSearch"),
    toSearchOptions(options),
  );
}

/**
 * Trains on `training` at every point of a grid, and scores each model on the held-out `crossSet`.
 *
 * With `scale`, the result's model is a pipeline that scales.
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
  options: ScaledSearchOptions,
): Promise<SearchResult<Pipeline>>;
/** Scores every point of a grid on the held-out `crossSet`. */
export function crossValidationSearch(
  training: SvmProblem,
  crossSet: SvmProblem,
  options?: SearchOptions | string | readonly string[],
): Promise<SearchResult>;
export async function crossValidationSearch(
  training: SvmProblem,
  crossSet: SvmProblem,
  given: SearchOptions | string | readonly string[] = {},
): Promise<SearchResult<SvmModel | Pipeline>> {
  const options = toSearchOptions(given);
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
  const copy = snapshot(checkProblem(crossSet));
  if (copy.length === 0) throw new RangeError("The held-out set has no rows");
  const fault = sharedGroupsFault(checkProblem(training).groups, copy.groups);
  if (fault) warn(fault);
  return await searchAndTrain(training, options, ({ problem, settings }) => {
    const held = encodedLike(copy, schemaOf(problem));
    const actual = problem.labels.expected(settings.svmType, held) ?? held.y;
    return holdOut(problem, settings, testRowsFor(problem, held.x), actual);
  });
}
