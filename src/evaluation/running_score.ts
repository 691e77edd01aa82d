import { Moments } from "./moments.ts";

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
