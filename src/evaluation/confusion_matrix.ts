import { sum } from "../common/arrays.ts";
import { type Cell, Displayable, type Summary } from "../common/summary.ts";
import { checkOptionNames } from "../common/text.ts";
import { f1Of, precisionOf, ratio, recallOf } from "./classification.ts";

/** A wider matrix shows only its report. */
const SHOWN_CLASSES = 30;
const MAX_CLASSES = 2000;

/** One class's line of a report. The three measures run from 0 to 1, and are 0 where undefined. */
export interface ClassReport {
  /** The class. */
  label: number | string;
  /** Of the rows predicted as the class, the share that are. */
  precision: number;
  /** Of the class's rows, the share that were found. */
  recall: number;
  /** The harmonic mean of the two. */
  f1: number;
  /** The number of the class's rows. */
  support: number;
}

/**
 * Counts which class was taken for which.
 *
 * @example
 * ```ts
 * import { ConfusionMatrix } from "@svmkit/svm";
 *
 * const matrix = new ConfusionMatrix(["cat", "cat", "dog"], ["cat", "dog", "dog"]);
 * console.log(matrix.counts, matrix.report[0].recall); // [[1, 1], [0, 1]] 0.5
 * ```
 */
export class ConfusionMatrix extends Displayable {
  /** Every label that occurs or is predicted, sorted. */
  readonly labels: (number | string)[];
  /** `counts[a][p]` rows of `labels[a]` were predicted as `labels[p]`. */
  readonly counts: number[][];
  /** A line for each label. */
  readonly report: ClassReport[];
  /** The percentage of rows on the diagonal. */
  readonly accuracy: number;

  /** With `labelNames`, a numeric label k stands for `labelNames[k]`, as in a `Dataset`. */
  constructor(
    actual: ArrayLike<number | string>,
    predicted: ArrayLike<number | string>,
    options: { labelNames?: readonly string[] } = {},
  ) {
    super();
    checkOptionNames(options, ["labelNames"]);
    if (actual.length !== predicted.length) {
      throw new RangeError(
        `The lengths differ: there are ${actual.length} labels and ${predicted.length} predictions`,
      );
    }
    const named = (label: number | string): number | string =>
      typeof label === "number" ? options.labelNames?.[label] ?? label + 0 : label;
    const truths = Array.from(actual, named);
    const guesses = Array.from(predicted, named);
    if (truths.length > 0 && typeof truths[0] !== typeof guesses[0]) {
      throw new TypeError(
        "One list has numbers and the other names. Give the dataset's labelNames as an option",
      );
    }
    const labels = this.labels = [...new Set([...truths, ...guesses])].sort((a, b) =>
      a < b ? -1 : 1
    );
    if (labels.length > MAX_CLASSES) {
      throw new RangeError(
        `There are ${labels.length} different labels. A confusion matrix is for classes, not for regression`,
      );
    }
    const positions = new Map(labels.map((label, k) => [label, k]));
    const counts = this.counts = labels.map(() => labels.map(() => 0));
    truths.forEach((label, row) => counts[positions.get(label)!][positions.get(guesses[row])!]++);
    this.report = labels.map((label, k) => {
      const own = {
        actual: sum(counts[k]),
        predicted: counts.reduce((total, row) => total + row[k], 0),
        correct: counts[k][k],
      };
      return {
        label,
        precision: precisionOf(own),
        recall: recallOf(own),
        f1: f1Of(own),
        support: own.actual,
      };
    });
    this.accuracy = ratio(100 * counts.reduce((total, row, k) => total + row[k], 0), truths.length);
  }

  /** The counts and the report. */
  protected override summarize(): Summary {
    const { labels } = this;
    const counts = {
      header: ["actual \\ predicted", ...labels],
      rows: this.counts.map((row, k): Cell[] => [labels[k], ...row]),
    };
    const report = {
      header: ["class", "precision", "recall", "F1", "rows"],
      rows: this.report.map((
        { label, precision, recall, f1, support },
      ) => [label, ...[precision, recall, f1].map((value) => value.toFixed(3)), support]),
    };
    return {
      title: `Confusion matrix, accuracy ${this.accuracy.toFixed(2)}%`,
      tables: labels.length > SHOWN_CLASSES ? [report] : [counts, report],
    };
  }
}
