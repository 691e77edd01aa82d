import { type Cell, type Summary, summaryText } from "../common/summary.ts";
import { formatG } from "../common/text.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { type Figure, figureBundle } from "../plot/figure.ts";
import type { Axis } from "./axes.ts";
import { allTie, type ScoredPoint, type SearchCell, type SearchScores } from "./cells.ts";
import { plotSearch, type SearchPlotOptions } from "./plot_search.ts";

/**
 * What a search found. As the last expression of a notebook cell it shows its contour plot.
 * `Model` is a `Pipeline` if the search scaled the data, so that `model` always takes the same
 * rows as the search did.
 *
 * @example
 * ```ts
 * import { gridSearch, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const search = await gridSearch(new SvmProblem(...await svmReadProblem("examples/data/wine.scale")));
 * console.log(search.best, search.model.getNrSv(), search.cells.length);
 * ```
 */
export class SearchResult<Model extends SvmModel | Pipeline = SvmModel> implements SearchScores {
  /** The axes, without the points that refining added. */
  readonly axes: readonly Axis[];
  /** The finished cells: those of the grid in its order, then any others. */
  readonly cells: readonly SearchCell[];
  /** The best point; of equals, the one with the smaller cost, then the smaller gamma. */
  readonly best: ScoredPoint;
  /** The evaluator's name. */
  readonly metric: string;
  /** Whether the signal stopped the search, so that cells may be missing. */
  readonly aborted: boolean;
  /** Whether `timeLimit` ended the search, so that cells are missing. The model is trained. */
  readonly timedOut: boolean;
  readonly #isScaled: boolean;
  #pipeline: Pipeline | (() => Pipeline);

  /** @internal */
  constructor(
    scores: SearchScores,
    { aborted, timedOut }: { aborted: boolean; timedOut: boolean },
    isScaled: boolean,
    pipeline: Pipeline | (() => Pipeline),
  ) {
    this.axes = scores.axes;
    this.cells = scores.cells;
    this.best = scores.best;
    this.metric = scores.metric;
    this.aborted = aborted;
    this.timedOut = timedOut;
    this.#isScaled = isScaled;
    this.#pipeline = pipeline;
  }

  /**
   * Trained on all training rows at the best point. After an abort or a shard, that is done on
   * first use.
   */
  get model(): Model {
    return (this.#isScaled ? this.pipeline : this.pipeline.model) as Model;
  }

  /** The same model with its scaling and, for a dataset, the names of its columns and labels. */
  get pipeline(): Pipeline {
    if (typeof this.#pipeline === "function") this.#pipeline = this.#pipeline();
    return this.#pipeline;
  }

  /** The figure of the scores. */
  plot(options?: SearchPlotOptions): Figure {
    return plotSearch(this, options);
  }

  /** The best point, and how many cells there are. */
  toString(): string {
    if (this.axes.length === 0) return "No search: every parameter was fixed";
    const rows: Cell[][] = this.axes.map((
      { name, values },
    ) => [name, `${formatG(this.best[name]!)} (of ${values.length} values)`]);
    const unsound = this.cells.filter(({ status }) => status !== "ok").length;
    const notes = [
      ...unsound > 0 ? [`${unsound} failed or not converged`] : [],
      ...this.best.rows ? [`by halving, on ${this.best.rows} rows`] : [],
      ...this.timedOut ? ["out of time"] : [],
      ...this.aborted ? ["stopped early"] : [],
    ];
    const summary: Summary = {
      title: [
        allTie(this)
          ? `All ${this.cells.length} cells tie, so the smallest values are used`
          : `Best of ${this.cells.length} cells`,
        ...notes,
      ].join("; "),
      tables: [{ rows: [[this.metric, this.best.score], ...rows] }],
    };
    return summaryText(summary);
  }

  /** The console form. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** The notebook form: the plot. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    if (this.axes.length === 0) return { "text/plain": this.toString() };
    return { ...await figureBundle(this.plot()), "text/plain": this.toString() };
  }
}
