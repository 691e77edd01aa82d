import { warn } from "../common/warnings.ts";
import { RunningScore } from "../evaluation/evaluations.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { areSigns } from "../problem/inlier.ts";

/** Scores a one-class model. What its test labels mean shows only once all of them are known. */
export class OneClassScore {
  readonly #pipeline: Pipeline | undefined;
  readonly #asWritten = new RunningScore();
  /** With 1 for the pipeline's inlier, and -1 for every other label. */
  readonly #againstInlier = new RunningScore();
  /** The labels 1 and -1 if they were seen, and the first other label. */
  readonly #seen = new Set<number>();
  #other: number | undefined;

  constructor(pipeline: Pipeline | undefined) {
    this.#pipeline = pipeline;
  }

  addAll(actual: Float64Array, predictions: number[]): void {
    this.#asWritten.addAll(actual, predictions);
    for (const label of actual) {
      this.#seen.add(Math.abs(label) === 1 ? label : this.#other ??= label);
    }
    // The added label keeps these from being taken as 1 and -1 already.
    const signs = this.#pipeline?.expected(Float64Array.from([...actual, NaN]));
    if (signs) this.#againstInlier.addAll(signs.subarray(0, -1), predictions);
  }

  /** Without an inlier it is LIBSVM's score, or none if the labels have names. */
  finish(): RunningScore | undefined {
    const seen = Float64Array.from(this.#seen);
    const expected = this.#pipeline?.expected(seen);
    if (expected) {
      return expected.every((sign, k) => sign === seen[k]) ? this.#asWritten : this.#againstInlier;
    }
    if (this.#pipeline?.schema?.label.classes) return undefined;
    if (!areSigns(seen)) {
      warn(
        "A one-class model predicts 1 for a normal row and -1 for an outlier, but the data has the " +
          `label ${this.#other}, so the accuracy is misleading. Label the rows 1 and -1, ` +
          "or train a pipeline with --inlier",
      );
    }
    return this.#asWritten;
  }
}
