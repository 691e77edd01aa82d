import { checkColumn } from "../common/columns.ts";
import { Moments } from "./moments.ts";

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
  const moments = new Moments();
  let correct = 0;
  checkColumn(actual, "label", predictions.length).forEach((value, row) => {
    moments.add(value, predictions[row]);
    if (value === predictions[row]) correct++;
  });
  const { count, squaredError, squaredCorrelation } = moments;
  return [100 * correct / count, squaredError / count, squaredCorrelation];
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
