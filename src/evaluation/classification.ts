/** Evaluators that count right and wrong labels. With no results, each is 0. @module */
import { sum } from "../common/arrays.ts";
import { type EvaluatorClass, evaluatorOfLabel, Metric } from "./evaluator.ts";

interface ClassCounts {
  /** Rows that are of the class, that were predicted as it, and both. */
  actual: number;
  predicted: number;
  correct: number;
}

const NONE: Readonly<ClassCounts> = { actual: 0, predicted: 0, correct: 0 };

/** Counts results by class. */
class ClassCounter {
  readonly classes: Map<number, ClassCounts> = new Map();
  total = 0;
  correct = 0;

  add(actual: number, prediction: number): void {
    const own = this.#counts(actual);
    this.total++;
    own.actual++;
    this.#counts(prediction).predicted++;
    if (actual !== prediction) return;
    own.correct++;
    this.correct++;
  }

  of(label: number): Readonly<ClassCounts> {
    return this.classes.get(label) ?? NONE;
  }

  /** The recall of each class that has rows. */
  recalls(): number[] {
    return [...this.classes.values()].filter(({ actual }) => actual > 0).map(recallOf);
  }

  #counts(label: number): ClassCounts {
    let counts = this.classes.get(label);
    if (!counts) this.classes.set(label, counts = { ...NONE });
    return counts;
  }
}

export function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

export function precisionOf({ correct, predicted }: ClassCounts): number {
  return ratio(correct, predicted);
}

export function recallOf({ correct, actual }: ClassCounts): number {
  return ratio(correct, actual);
}

export function f1Of({ correct, actual, predicted }: ClassCounts): number {
  return ratio(2 * correct, actual + predicted);
}

/**
 * An evaluator over counts by class.
 * @internal
 */
export abstract class CountingMetric extends Metric {
  /** The results so far, by class. */
  protected readonly counter: ClassCounter = new ClassCounter();

  /** Takes one row's result. */
  override addResult(actual: number, prediction: number): void {
    this.counter.add(actual, prediction);
  }
}

function forClass(
  factory: string,
  title: string,
  label: number | string,
  measure: (counts: ClassCounts) => number,
): EvaluatorClass<Metric> {
  return evaluatorOfLabel(factory, label, (number) =>
    class extends CountingMetric {
      override readonly name = `${title} of class ${label}`;
      override get value(): number {
        return measure(this.counter.of(number));
      }
    });
}

/**
 * The percentage of rows that got the right label, from 0 to 100.
 *
 * @example
 * ```ts
 * import { OverallAccuracy, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: OverallAccuracy }).value;
 * ```
 */
export class OverallAccuracy extends CountingMetric {
  /** "Accuracy (%)". */
  override readonly name: string = "Accuracy (%)";

  /** The measure over the results so far. */
  override get value(): number {
    return ratio(100 * this.counter.correct, this.counter.total);
  }
}

/**
 * The geometric mean of the classes' accuracies (their recalls), from 0 to 1. It is 0 for a model
 * that ignores a class. A class with no rows is left out.
 *
 * @example
 * ```ts
 * import { GeometricMean, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: GeometricMean }).value;
 * ```
 */
export class GeometricMean extends CountingMetric {
  /** "Geometric mean". */
  override readonly name: string = "Geometric mean";

  /** The measure over the results so far. */
  override get value(): number {
    const recalls = this.counter.recalls();
    return recalls.length > 0 ? Math.exp(sum(recalls.map(Math.log)) / recalls.length) : 0;
  }
}

/**
 * The mean of the classes' recalls, from 0 to 1. A class with no rows is left out.
 *
 * @example
 * ```ts
 * import { BalancedAccuracy, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: BalancedAccuracy }).value;
 * ```
 */
export class BalancedAccuracy extends CountingMetric {
  /** "Balanced accuracy". */
  override readonly name: string = "Balanced accuracy";

  /** The measure over the results so far. */
  override get value(): number {
    const recalls = this.counter.recalls();
    return ratio(sum(recalls), recalls.length);
  }
}

/**
 * The mean F1 of all classes that occur or are predicted, from 0 to 1.
 *
 * @example
 * ```ts
 * import { MacroF1, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: MacroF1 }).value;
 * ```
 */
export class MacroF1 extends CountingMetric {
  /** "Macro F1". */
  override readonly name: string = "Macro F1";

  /** The measure over the results so far. */
  override get value(): number {
    const { classes } = this.counter;
    return ratio(sum([...classes.values()].map(f1Of)), classes.size);
  }
}

/**
 * Matthews correlation for any number of classes, from -1 to 1. It is 0 when all labels, or all
 * predictions, are the same.
 *
 * @example
 * ```ts
 * import { MatthewsCorrelation, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: MatthewsCorrelation }).value;
 * ```
 */
export class MatthewsCorrelation extends CountingMetric {
  /** "Matthews correlation". */
  override readonly name: string = "Matthews correlation";

  /** The measure over the results so far. */
  override get value(): number {
    const { classes, total, correct } = this.counter;
    let chance = 0;
    let actualSpread = total ** 2;
    let predictedSpread = total ** 2;
    for (const { actual, predicted } of classes.values()) {
      chance += actual * predicted;
      actualSpread -= actual ** 2;
      predictedSpread -= predicted ** 2;
    }
    return ratio(correct * total - chance, Math.sqrt(actualSpread * predictedSpread));
  }
}

/**
 * Of the rows predicted as `label`, the share that are, from 0 to 1. It is 0 if none is predicted.
 *
 * @example
 * ```ts
 * import { ClassPrecision, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: ClassPrecision(1) }).value;
 * ```
 */
export function ClassPrecision(label: number | string): EvaluatorClass<Metric> {
  return forClass("ClassPrecision", "Precision", label, precisionOf);
}

/**
 * Of the rows of class `label`, the share that were found, from 0 to 1. It is 0 if there are none.
 *
 * @example
 * ```ts
 * import { ClassRecall, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: ClassRecall(1) }).value;
 * ```
 */
export function ClassRecall(label: number | string): EvaluatorClass<Metric> {
  return forClass("ClassRecall", "Recall", label, recallOf);
}

/**
 * The harmonic mean of one class's precision and recall, from 0 to 1. It is 0 for an empty class.
 *
 * @example
 * ```ts
 * import { ClassF1, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([1, 1, -1, -1], [[2], [1], [-1], [-2]]);
 * svmTrain(problem).evaluateDataset(problem, { evaluator: ClassF1(1) }).value;
 * ```
 */
export function ClassF1(label: number | string): EvaluatorClass<Metric> {
  return forClass("ClassF1", "F1", label, f1Of);
}
