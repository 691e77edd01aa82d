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
