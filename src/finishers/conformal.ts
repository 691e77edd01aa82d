/**
 * Conformal prediction (Lei and others 2018): a new row errs as the held-out rows did, so their
 * quantiles say which answers it may have.
 *
 * - For a regression, each held-out error is divided by the usual size of errors at its prediction. A
 *   new row's range is its prediction, plus that size times two quantiles of those ratios.
 * - For a classifier, the error is how far the true class trails its strongest rival. A new row's
 *   candidates are the classes that trail by no more than a quantile of that.
 * @module
 */
import { pick, quantileOf, sequence, sum } from "../common/arrays.ts";
import { show } from "../common/text.ts";
import { isCount, isNumber, isObject, listOf } from "../formats/json_file.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { hasProbabilities } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";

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

/** What a pipeline keeps of a classifier's errors on held-out rows. */
export interface Deficits {
  /** By how much the true class trailed, or 0 where it led, rising; of many rows, only evenly spaced ones. */
  values: number[];
  /** The rows behind them. */
  count: number;
}

/** The size of the errors is measured in up to so many runs of the predictions, of so many rows. */
const MOST_RUNS = 10;
const LEAST_ROWS_A_RUN = 50;
const MOST_QUANTILES = 1000;
/** The deficit of a class that a fold's model lacked, since JSON has no infinity. */
const ENDLESS = 1e300;

const isFilled = (list: unknown): list is number[] => listOf(isNumber)(list) && list.length > 0;
const rounded = (value: number): number => Number(value.toPrecision(7));

export function isDeficits(value: unknown): value is Deficits {
  return isObject(value) && isFilled(value.values) && isCount(value.count);
}

export function isResiduals(value: unknown): value is Residuals {
  if (!isObject(value)) return false;
  const { at, sizes, ratios, count } = value;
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
  // Where the model is exact, a size of 0 would leave no ratio.
  const least = sum(errors.map(Math.abs)) / count / 100 || 1;
  const shape = {
    at: runs.map((rows) => sum(pick(predictions, rows)) / rows.length),
    sizes: runs.map((rows) =>
      rounded(Math.max(least, sum(pick(errors, rows).map(Math.abs)) / rows.length))
    ),
  };
  const ratios = quantilesOf(errors.map((error, row) => error / sizeAt(shape, predictions[row])));
  return { ...shape, ratios, count, isNonNegative: actual.every((value) => value >= 0) };
}

/** `leads` has that of each held-out row's true class. */
export function deficitsOf(leads: Float64Array): Deficits {
  const deficits = leads.map((lead) => Math.min(ENDLESS, Math.max(0, -lead)));
  return { values: quantilesOf(deficits), count: leads.length };
}

function quantilesOf(errors: Float64Array): number[] {
  const kept = Math.min(errors.sort().length, MOST_QUANTILES);
  return Array.from({ length: kept }, (_, k) => rounded(quantileOf(errors, k / (kept - 1) || 0)));
}

/**
 * Refuses what is no share, or more than so many held-out rows can show. Returns the share of their
 * errors to leave out on each of some `sides`.
 */
export function checkCoverage(coverage: number, rows: number = Infinity, sides: 1 | 2 = 2): number {
  if (!(typeof coverage === "number" && coverage > 0 && coverage < 1)) {
    throw new RangeError(
      `coverage must be a share between 0 and 1, such as 0.9, not ${show(coverage)}`,
    );
  }
  const needed = Math.ceil(sides / (1 - coverage) - 1 - 1e-9);
  if (rows < needed) {
    throw new RangeError(
      `A coverage of ${coverage} needs ${needed} held-out rows, but there are ${rows}`,
    );
  }
  // A new row is as likely to fall in any of the rows + 1 gaps between the errors.
  return (Math.floor((rows + 1) * (1 - coverage) / sides + 1e-9) - 1) / (rows - 1) || 0;
}

function lacking(kind: string): TypeError {
  return new TypeError(
    `coverage needs a ${kind}'s errors on held-out rows, which this model lacks. Train it ` +
      "with easy, and if every parameter is fixed, give coverage there too",
  );
}

/** Gives the range around a prediction that holds this share of the true values. */
export function rangeFinder(
  residuals: Residuals | undefined,
  coverage: number,
): (prediction: number) => [low: number, high: number] {
  const tail = checkCoverage(coverage, residuals?.count);
  if (!residuals) throw lacking("regression");
  const ends = [tail, 1 - tail].map((share) => quantileOf(residuals.ratios, share));
  return (prediction) => {
    const [low, high] = ends.map((ratio) => prediction + ratio * sizeAt(residuals, prediction));
    return residuals.isNonNegative ? [Math.max(0, low), Math.max(0, high)] : [low, high];
  };
}

/** Gives a row's label and then the other classes that it may be, which hold this share of the true ones. */
export function candidateFinder(
  deficits: Deficits | undefined,
  record: ModelRecord,
  coverage: number,
): (chunk: Predictions, row: number) => number[] {
  const tail = checkCoverage(coverage, deficits?.count, 1);
  if (!deficits) throw lacking("classifier");
  const most = quantileOf(deficits.values, 1 - tail);
  return (chunk, row) => {
    const leads = record.labels.map((_, k) => chunk.leadOf(k, row));
    const merits = hasProbabilities(record) ? chunk.probabilities[row] : leads;
    const label = chunk.labels[row];
    const others = [...leads.keys()].filter((k) => record.labels[k] !== label && leads[k] >= -most);
    return [label, ...others.sort((a, b) => merits[b] - merits[a]).map((k) => record.labels[k])];
  };
}
