/** Evaluators for regression. With no results, each is NaN. @module */
import { Moments } from "./evaluations.ts";
import { Metric } from "./evaluator.ts";

/** The name under which reports and figures show the root of a mean squared error. */
export const RMSE = "Root mean squared error";

/**
 * An evaluator over the errors and spreads of targets and predictions.
 * @internal
 */
export abstract class RegressionMetric extends Metric {
  /** The sums. */
  protected readonly moments: Moments = new Moments();

  /** Takes one row's result. */
  override addResult(actual: number, prediction: number): void {
    this.moments.add(actual, prediction);
  }
}

/**
 * The mean squared error, in the targets' unit squared. Lower is better.
 *
 * @example
 * ```ts
 * import { MeanSquaredError, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([2.1, 0.9, -1.2, -1.8], [[2], [1], [-1], [-2]]);
 * svmTrain(problem, "-s 3").evaluateDataset(problem, { evaluator: MeanSquaredError }).value;
 * ```
 */
export class MeanSquaredError extends RegressionMetric {
  /** "Mean squared error". */
  override readonly name: string = "Mean squared error";
  /** Lower is better. */
  protected override readonly direction: 1 | -1 = -1;

  /** The measure over the results so far. */
  override get value(): number {
    return this.moments.squaredError / this.moments.count;
  }
}

/**
 * The mean absolute error, in the targets' unit. Lower is better.
 *
 * @example
 * ```ts
 * import { MeanAbsoluteError, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([2.1, 0.9, -1.2, -1.8], [[2], [1], [-1], [-2]]);
 * svmTrain(problem, "-s 3").evaluateDataset(problem, { evaluator: MeanAbsoluteError }).value;
 * ```
 */
export class MeanAbsoluteError extends RegressionMetric {
  /** "Mean absolute error". */
  override readonly name: string = "Mean absolute error";
  /** Lower is better. */
  protected override readonly direction: 1 | -1 = -1;

  /** The measure over the results so far. */
  override get value(): number {
    return this.moments.absoluteError / this.moments.count;
  }
}

/**
 * The share of the targets' variance that is explained: at most 1, and negative for a model worse
 * than their mean. It is NaN if the targets are all the same.
 *
 * @example
 * ```ts
 * import { RSquared, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([2.1, 0.9, -1.2, -1.8], [[2], [1], [-1], [-2]]);
 * svmTrain(problem, "-s 3").evaluateDataset(problem, { evaluator: RSquared }).value;
 * ```
 */
export class RSquared extends RegressionMetric {
  /** "R²". */
  override readonly name: string = "R²";

  /** The measure over the results so far. */
  override get value(): number {
    const { squaredError, actualSpread } = this.moments;
    return actualSpread > 0 ? 1 - squaredError / actualSpread : NaN;
  }
}

/**
 * The squared correlation of targets and predictions, from 0 to 1. It is NaN if either is constant.
 *
 * @example
 * ```ts
 * import { SquaredCorrelation, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([2.1, 0.9, -1.2, -1.8], [[2], [1], [-1], [-2]]);
 * svmTrain(problem, "-s 3").evaluateDataset(problem, { evaluator: SquaredCorrelation }).value;
 * ```
 */
export class SquaredCorrelation extends RegressionMetric {
  /** "Squared correlation". */
  override readonly name: string = "Squared correlation";

  /** The measure over the results so far. */
  override get value(): number {
    return this.moments.squaredCorrelation;
  }
}
