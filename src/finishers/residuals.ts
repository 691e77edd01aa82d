/**
 * Ranges for a regression, by conformal prediction (Lei and others 2018). Each held-out error is
 * divided by the usual size of errors at its prediction. A new row's range is its prediction, plus
 * that size times two quantiles of those ratios.
 * @module
 */
import { pick, quantileOf, sequence, sum } from "../common/arrays.ts";
import { show } from "../common/text.ts";
import { isCount, isNumber, isObject, listOf } from "../formats/json_file.ts";

/** What a pipeline keeps of its errors on held-out rows. */
export interface Residuals {
  /** Some predictions, rising. */
  at: number[];
  /** The mean absolute error near each of those. */
  sizes: number[];
  /** Each error over its size, rising; of many rows, only evenly spaced ones. */
  ratios: number[];
  /** The rows behind them. */
  count: number;
  /** Whether no label was below 0. */
  isNonNegative: boolean;
}

/** The size of the errors is measured in up to so many runs of the predictions, of so many rows. */
const MOST_RUNS = 10;
const LEAST_ROWS_A_RUN = 50;
const MOST_RATIOS = 1000;

export function isResiduals(value: unknown): value is Residuals {
  if (!isObject(value)) return false;
  const { at, sizes, ratios, count } = value;
  const isFilled = (list: unknown): list is number[] => listOf(isNumber)(list) && list.length > 0;
  return isFilled(at) && isFilled(sizes) && at.length === sizes.length && isFilled(ratios) &&
    isCount(count);
}

/** Linear between the known sizes. Beyond them it may go on rising, as prices' errors do. */
function sizeAt({ at, sizes }: Pick<Residuals, "at" | "sizes">, value: number): number {
  if (at.length === 1) return sizes[0];
  const next = at.findIndex((each) => each > value);
  const k = next < 0 ? at.length - 1 : Math.max(1, next);
  const slope = (sizes[k] - sizes[k - 1]) / (at[k] - at[k - 1]) || 0;
  const size = sizes[k - 1] + (Number.isFinite(slope) ? slope : 0) * (value - at[k - 1]);
  if (next > 0) return size;
  const end = next < 0 ? sizes[k] : sizes[0];
  return Math.min(Math.max(size, end), 3 * end);
}

export function residualsOf(actual: Float64Array, predictions: Float64Array): Residuals {
  const count = actual.length;
  const errors = actual.map((value, row) => value - predictions[row]);
  const order = sequence(count).sort((a, b) => predictions[a] - predictions[b]);
  const length = Math.max(1, Math.min(MOST_RUNS, Math.floor(count / LEAST_ROWS_A_RUN)));
  const runs = Array.from(
    { length },
    (_, k) => order.subarray(k * count / length, (k + 1) * count / length),
  );
  const rounded = (value: number): number => Number(value.toPrecision(7));
  // Where the model is exact, a size of 0 would leave no ratio.
  const least = sum(errors.map(Math.abs)) / count / 100 || 1;
  const shape = {
    at: runs.map((rows) => sum(pick(predictions, rows)) / rows.length),
    sizes: runs.map((rows) =>
      rounded(Math.max(least, sum(pick(errors, rows).map(Math.abs)) / rows.length))
    ),
  };
  const all = errors.map((error, row) => error / sizeAt(shape, predictions[row])).sort();
  const kept = Math.min(count, MOST_RATIOS);
  const ratios = Array.from(
    { length: kept },
    (_, k) => rounded(quantileOf(all, k / (kept - 1) || 0)),
  );
  return { ...shape, ratios, count, isNonNegative: actual.every((value) => value >= 0) };
}

/** Refuses what is no share, or more than so many held-out rows can show. */
export function checkCoverage(coverage: number, rows: number = Infinity): void {
  if (!(typeof coverage === "number" && coverage > 0 && coverage < 1)) {
    throw new RangeError(
      `coverage must be a share between 0 and 1, such as 0.9, not ${show(coverage)}`,
    );
  }
  const needed = Math.ceil(2 / (1 - coverage) - 1 - 1e-9);
  if (rows >= needed) return;
  throw new RangeError(
    `A coverage of ${coverage} needs ${needed} held-out rows, but there are ${rows}`,
  );
}

/** Gives the range around a prediction that holds this share of the true values. */
export function rangeFinder(
  residuals: Residuals | undefined,
  coverage: number,
): (prediction: number) => [low: number, high: number] {
  checkCoverage(coverage, residuals?.count);
  if (!residuals) {
    throw new TypeError(
      "coverage needs a regression's errors on held-out rows, which this model lacks. Train it " +
        "with easy, and if every parameter is fixed, give coverage there too",
    );
  }
  const { ratios, count, isNonNegative } = residuals;
  // A new row is as likely to fall in any of the count + 1 gaps between the ratios.
  const outside = Math.floor((count + 1) * (1 - coverage) / 2 + 1e-9);
  const tail = (outside - 1) / (count - 1);
  const ends = [tail, 1 - tail].map((share) => quantileOf(ratios, share));
  return (prediction) => {
    const [low, high] = ends.map((ratio) => prediction + ratio * sizeAt(residuals, prediction));
    return isNonNegative ? [Math.max(0, low), Math.max(0, high)] : [low, high];
  };
}
