/** Measures of how well scores rank a positive class above the rest. @module */
import { extent, sequence } from "../common/arrays.ts";
import { type EvaluatorClass, evaluatorOfLabel, Metric } from "./evaluator.ts";

/**
 * Returns a function that gives one class's ROC AUC over any rows, which may repeat, as in a
 * bootstrap; by default over all. The scores are sorted once for all its calls.
 */
export function aucOf(
  actual: ArrayLike<number>,
  scores: ArrayLike<number>,
  label: number,
): (rows?: Int32Array) => number {
  const order = sequence(actual.length).sort((a, b) => scores[a] - scores[b]);
  const times = new Int32Array(actual.length);
  return (rows = order) => {
    times.fill(0);
    for (const row of rows) times[row]++;
    let pairs = 0;
    let below = 0;
    for (let k = 0; k < order.length;) {
      const score = scores[order[k]];
      let positives = 0;
      let negatives = 0;
      do {
        if (actual[order[k]] === label) positives += times[order[k]];
        else negatives += times[order[k]];
      } while (++k < order.length && scores[order[k]] === score);
      pairs += positives * (below + negatives / 2);
      below += negatives;
    }
    return pairs / (below * (rows.length - below));
  };
}

/**
 * The area under the ROC curve of two classes, from 0 to 1: the chance that a row of the larger
 * label scores above one of the other, with ties as half. It is NaN if a class has no rows.
 *
 * @example
 * ```ts
 * import { RocAuc, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: RocAuc }).value;
 * ```
 */
export class RocAuc extends Metric {
  /** "ROC AUC". */
  override readonly name: string = "ROC AUC";
  /** The positive class, if it is not the largest label. */
  readonly positiveLabel?: number;
  readonly #actual: number[] = [];
  readonly #scores: number[] = [];
  #value?: number;

  /** Takes one row's result, which must have a score. */
  override addResult(actual: number, _prediction: number, score?: number): void {
    if (typeof score !== "number") {
      throw new TypeError("ROC AUC needs a score as the third argument");
    }
    this.#actual.push(actual);
    this.#scores.push(score);
    this.#value = undefined;
  }

  /** The measure over the results so far. */
  override get value(): number {
    return this.#value ??= aucOf(this.#actual, this.#scores, this.#positive())();
  }

  #positive(): number {
    if (this.positiveLabel !== undefined) return this.positiveLabel;
    if (new Set(this.#actual).size <= 2) return extent(this.#actual)[1];
    throw new RangeError("RocAuc is for two classes. For one of many, use ClassRocAuc(label)");
  }
}

/**
 * The area under the ROC curve of one class against all others, from 0 to 1. A row's score is the
 * least of the class's decision values against the others. It is NaN if a side has no rows.
 *
 * @example
 * ```ts
 * import { ClassRocAuc, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: ClassRocAuc(-1) }).value;
 * ```
 */
export function ClassRocAuc(label: number | string): EvaluatorClass<Metric> {
  return evaluatorOfLabel("ClassRocAuc", label, (number) =>
    class extends RocAuc {
      override readonly name = `ROC AUC of class ${label}`;
      override readonly positiveLabel = number;
    });
}
