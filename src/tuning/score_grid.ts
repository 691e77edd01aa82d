/** The scoring half of a search, without the final model. @module */
import { checksum, scoreFlags } from "../grid/identity.ts";
import { toCsr } from "../matrix/features.ts";
import { LivePlot } from "../plot/live_plot.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { schemaOf } from "../tables/dataset.ts";
import { inlierOf, labelledLike } from "../tables/labels.ts";
import { type Experiment, holdOut, kFold } from "../validation/experiment.ts";
import type { Division } from "../validation/fold_options.ts";
import { runSearch, type SearchEnd } from "./run_search.ts";
import type { SearchOptions, SearchSetup } from "./search_options.ts";

/** Scores by k-fold cross-validation, or on `crossSet` if there is one. */
export async function scoreGrid(
  { problem, classes, settings, division, axes, evaluator, scale, usualStrategy, observer }:
    SearchSetup,
  { strategy, timeLimit, refine, out, resume, shard, showPlot, onProgress }: SearchOptions,
  crossSet?: SvmProblem,
): Promise<SearchEnd> {
  const held = crossSet &&
    labelledLike(checkProblem(crossSet), schemaOf(problem), inlierOf(problem));
  if (held?.length === 0) throw new RangeError("The held-out set has no rows");
  const folds = held
    ? holdOut(problem, settings, toCsr(held.x, problem.isKernel), held.y)
    : kFold(problem, settings, division);
  observer?.onStart(folds);
  const plot = showPlot ? new LivePlot() : undefined;
  let outcome;
  try {
    return outcome = await runSearch({
      experiment: folds,
      scale,
      settings,
      axes,
      evaluator,
      strategy,
      usualStrategy,
      observer,
      timeLimit,
      refine,
      out,
      resume,
      shard,
      identify: () => ({
        data: `${problem.length} rows, checksum ${
          checksum([problem.y, problem.x, problem.weights])
        }`,
        folds: held
          ? `held-out set, checksum ${checksum([held.y, held.x])}`
          : foldsText(folds, division, settings.seed),
        options: [scoreFlags(settings, axes), ...scale ? [`scale ${JSON.stringify(scale)}`] : []]
          .join(" ").trim(),
        classes,
      }),
      onProgress(progress, scores): void {
        plot?.update(progress, scores);
        onProgress?.(progress);
      },
    });
  } finally {
    await plot?.finish(outcome?.scoreboard.scores);
  }
}

/** What a results file records of the folds, so that scores on other folds are not mixed in. */
function foldsText({ folds }: Experiment, division: Division, seed: number): string {
  const { groupOf, ordered, splits } = division;
  const lists = splits?.flatMap(({ train, test }) => [train, test]) ?? (groupOf ? [groupOf] : []);
  // Each list starts with its length, so that a row cannot change sides unseen.
  const parts = lists.flatMap((list) => [Float64Array.of(list.length), Float64Array.from(list)]);
  const kind = splits
    ? "given folds"
    : `${ordered ? "ordered " : ""}folds${groupOf ? " by group" : ""}`;
  const sum = parts.length > 0 ? `, checksum ${checksum(parts)}` : "";
  return `${folds.length} ${kind}${sum}, seed ${seed}`;
}
