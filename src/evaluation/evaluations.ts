/** svmutil's three scores, and the running sums behind them. @module */
import { checkColumn } from "../common/arrays.ts";

/** Accuracy in percent, mean squared error and squared correlation coefficient. */
export type Evaluations = [accuracy: number, meanSquaredError: number, squaredCorrelation: number];

/**
 * Compares predictions with the true values, as svmutil's `evaluations` does.
 *
 * @example
 * ```ts
 * import { evaluations } from "@svmkit/svm";
 *
 * const [ACC, MSE, SCC] = evaluations([1, 1, -1, -1], [1, -1, -1, -1]); // 75, 1, 1/3
 * ```
 */
export function evaluations(actual: ArrayLike<number>, predicted: ArrayLike<number>): Evaluations {
  const predictions = checkColumn(predicted, "prediction", predicted?.length);
  const score = new RunningScore().addAll(
    checkColumn(actual, "label", predictions.length),
    predictions,
  );
  const { correct, count, squaredError, squaredCorrelation } = score;
  return [100 * correct / count, squaredError / count, squaredCorrelation];
}

/**
 * Running sums over targets and predictions. Spreads are taken about the running means (Welford),
 * so targets far from zero lose nothing.
 * @internal
 */
export class Moments {
  count = 0;
  squaredError = 0;
  absoluteError = 0;
  /** The sum of the targets' squared deviations. */
  actualSpread = 0;
  #predictedSpread = 0;
  #jointSpread = 0;
  #actualMean = 0;
  #predictedMean = 0;

  add(actual: number, prediction: number): void {
    const actualStep = actual - this.#actualMean;
    const predictedStep = prediction - this.#predictedMean;
    this.count++;
    this.squaredError += (prediction - actual) ** 2;
    this.absoluteError += Math.abs(prediction - actual);
    this.#actualMean += actualStep / this.count;
    this.#predictedMean += predictedStep / this.count;
    this.actualSpread += actualStep * (actual - this.#actualMean);
    this.#predictedSpread += predictedStep * (prediction - this.#predictedMean);
    this.#jointSpread += actualStep * (prediction - this.#predictedMean);
  }

  get squaredCorrelation(): number {
    return this.#jointSpread ** 2 / (this.actualSpread * this.#predictedSpread);
  }
}

/** How predictions compare with the true labels, summed a few rows at a time. */
export class RunningScore extends Moments {
  correct = 0;

  addAll(actual: ArrayLike<number>, predictions: ArrayLike<number>): this {
    for (let row = 0; row < actual.length; row++) {
      this.add(actual[row], predictions[row]);
      if (actual[row] === predictions[row]) this.correct++;
    }
    return this;
  }
}
