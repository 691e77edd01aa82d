/** Finds each feature's range and maps it to a common one, as `svm-scale` does. @module */
import { sum } from "../common/arrays.ts";
import { checkOptionNames, flag, listed, optionOr, plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { type CsrMatrix, matrixOf } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { drawnIn, logged, measureRobustly, sortedColumns } from "./robust.ts";

/** Scaling that makes the data this many times larger earns a warning. */
const DENSER = 2;
/** A watched constant that changes by this share of its size moves by the whole range. */
const WATCHED_STEP = 1e-6;

/** How to scale. An absent value counts as 0, and a constant feature becomes 0. */
export interface ScaleOptions {
  /** What each feature's smallest value becomes. Default: -1. With 0, sparse data stays sparse. */
  lower?: number;
  /** What each feature's largest value becomes. Default: 1. */
  upper?: number;
  /** In place of a range, give each feature mean 0 and variance 1. */
  standardize?: boolean;
  /**
   * The indices of features that stay as they are.
   * @internal
   */
  unscaled?: readonly number[];
  /**
   * The runs of features that are one vector each. See `vectorDivisor`.
   * @internal
   */
  vectors?: readonly (readonly [first: number, length: number])[];
  /**
   * Features that, if they are constant, are scaled so that any other value lies far away.
   * @internal
   */
  watched?: readonly number[];
  /**
   * With `standardize`, the features to scale as `robust.ts` says, and whether by logarithms too.
   * @internal
   */
  robust?: { features: readonly number[]; mayLog: boolean };
}

/**
 * Feature `features[k]` goes linearly from [min[k], max[k]] to [lower, upper]. Standardisation is
 * the range from the mean to one deviation above it, taken to [0, 1].
 * @internal
 */
export interface Ranges {
  lower: number;
  upper: number;
  features: number[];
  min: number[];
  max: number[];
  /** Each feature's least and greatest value in training, where `min` and `max` may not be those. */
  seen?: [least: number[], greatest: number[]];
  /** For each feature that is scaled robustly, the offset of its logarithm or 0. For the others, -1. */
  logOffsets?: number[];
}

/** The value that `value` has when [min, max] goes to [lower, upper]. The ends land exactly. */
export function rescale(
  value: number,
  min: number,
  max: number,
  lower: number,
  upper: number,
): number {
  if (min === max) return 0;
  if (min === lower && max === upper && value === 0) return 0;
  return value === max ? upper : lower + (upper - lower) * (value - min) / (max - min);
}

/** Refuses bounds that are not a rising pair. */
export function checkBounds(lower: number, upper: number): void {
  if (Number.isFinite(lower) && Number.isFinite(upper) && lower < upper) return;
  throw new RangeError(
    `The lower bound must be a number below the upper, but they are ${show(lower)} and ${
      show(upper)
    }`,
  );
}

/** A vector weighs as much as sqrt(length) standardised columns: more than one, and drowning none. */
export function weightOfVector(length: number): number {
  return Math.sqrt(length);
}

/**
 * All of a vector's numbers are divided by one number, so that its angles and the ratios of its
 * distances stay. It is the power of two, which rounds nothing, that brings the sum of their
 * variances nearest to the vector's weight.
 */
function vectorDivisor(variance: number, length: number): number {
  return variance > 0 ? 2 ** Math.round(Math.log2(variance / weightOfVector(length)) / 2) : 1;
}

export function findRanges(x: CsrMatrix, options: ScaleOptions = {}): Ranges {
  const { unscaled = [], vectors = [], watched = [], robust, ...own } = options;
  checkOptionNames(own, ["lower", "upper", "standardize"]);
  const { standardize = false, lower = standardize ? 0 : -1, upper = 1 } = options;
  if (standardize && (options.lower ?? options.upper) !== undefined) {
    throw new TypeError("Give either standardize or the bounds lower and upper, not both");
  }
  checkBounds(lower, upper);
  if (x.length === 0) throw new RangeError("Cannot find a scaling from no rows");
  let set = FeatureSet.of(x);
  const runs = vectors.map(([first, length]) => Array.from({ length }, (_, k) => first + k));
  if (unscaled.length + runs.length + watched.length > 0) {
    const all = new Set([...set.features, ...unscaled, ...runs.flat(), ...watched]);
    set = new FeatureSet(Int32Array.from(all).sort());
  }
  const features = Array.from(set.features);
  const each = (visit: (position: number, value: number) => void): void => {
    for (let k = 0; k < x.nnz; k++) {
      if (x.data[k] !== 0) visit(set.positionOf(x.indices[k] + x.firstIndex), x.data[k]);
    }
  };
  const min = features.map(() => Infinity);
  const max = features.map(() => -Infinity);
  const absent = new Int32Array(features.length).fill(x.length);
  const mean = new Float64Array(features.length);
  each((at, value) => {
    min[at] = Math.min(min[at], value);
    max[at] = Math.max(max[at], value);
    mean[at] += value / x.length;
    absent[at]--;
  });
  absent.forEach((count, at) => {
    if (count > 0) [min[at], max[at]] = [Math.min(min[at], 0), Math.max(max[at], 0)];
  });
  const seen: [number[], number[]] = [[...min], [...max]];
  const squares = mean.map((centre, at) => absent[at] * centre ** 2);
  if (standardize || runs.length > 0) each((at, value) => squares[at] += (value - mean[at]) ** 2);
  if (standardize) {
    mean.forEach((centre, at) => {
      if (min[at] < max[at]) {
        [min[at], max[at]] = [centre, centre + Math.sqrt(squares[at] / x.length)];
      }
    });
  }
  for (const feature of unscaled) {
    const at = set.positionOf(feature);
    [min[at], max[at]] = [lower, upper];
  }
  for (const run of runs) {
    const places = run.map((feature) => set.positionOf(feature));
    const divisor = vectorDivisor(sum(places.map((at) => squares[at])) / x.length, run.length);
    for (const at of places) [min[at], max[at]] = [lower * divisor, upper * divisor];
  }
  for (const at of watched.map((feature) => set.positionOf(feature))) {
    const value = seen[0][at];
    if (value < seen[1][at]) continue;
    [min[at], max[at]] = [value, value + WATCHED_STEP * Math.max(1, Math.abs(value))];
  }
  const logOffsets = robust && features.map(() => -1);
  const robusts = robust?.features.filter((feature) => set.positionOf(feature) >= 0) ?? [];
  let next = 0;
  for (const sorted of sortedColumns(x, robusts)) {
    const at = set.positionOf(robusts[next++]);
    const [offset, centre, spread] = measureRobustly(sorted, robust!.mayLog);
    if (spread > 0) [logOffsets![at], min[at], max[at]] = [offset, centre, centre + spread];
  }
  const vast = features.findIndex((_, at) => !Number.isFinite(max[at] - min[at]));
  if (vast >= 0) {
    throw new RangeError(`The range of feature ${features[vast]} is too large for a float64`);
  }
  // Without `seen`, a table's ranges from 0 to 1 could be taken for standardised ones.
  const isAmbiguous = lower === 0 && unscaled.length > 0 && min.some((least) => least !== 0);
  return {
    lower,
    upper,
    features,
    min,
    max,
    ...(standardize || runs.length > 0 || isAmbiguous) && { seen },
    ...logOffsets && { logOffsets },
  };
}

/** The ranges of some features alone. */
export function rangesOf(ranges: Ranges, wanted: readonly number[]): Ranges {
  const { features, min, max, seen, logOffsets } = ranges;
  const set = new Set(wanted);
  const own = (list: number[]): number[] => list.filter((_, at) => set.has(features[at]));
  return {
    ...ranges,
    features: own(features),
    min: own(min),
    max: own(max),
    ...seen && { seen: [own(seen[0]), own(seen[1])] },
    ...logOffsets && { logOffsets: own(logOffsets) },
  };
}

/** Warns if the ranges that were found from `rows` rows take every value to 0. */
export function warnIfConstant({ min, max }: Ranges, rows: number): void {
  if (min.some((least, at) => least < max[at])) return;
  warn(
    `Every column is constant in the ${plural(rows, "row")} to scale, so all values become 0. ` +
      `Scale new rows with the ranges of the training data: ${
        optionOr("", "save them with -s and give them ")
      }` +
      `${optionOr("pass", "with -r, or pass")} that data's csrFindScaleParam to csrScale`,
  );
}

/** To [-1, 1], or to [0, 1] if most values are zeros, which then stay zeros. */
export function suitableScaling({ nnz, length, shape }: CsrMatrix): ScaleOptions {
  return { lower: nnz < length * shape[1] / 2 ? 0 : -1 };
}

export function rangeMapper(
  { lower, upper, features, min, max, logOffsets }: Ranges,
): FeatureMapper {
  return new FeatureMapper(new FeatureSet(Int32Array.from(features)), (at, value) => {
    const offset = logOffsets ? logOffsets[at] : -1;
    const scaled = rescale(logged(value, offset), min[at], max[at], lower, upper);
    return offset < 0 ? scaled : drawnIn(scaled);
  });
}

/** Warns of features that a scaling drops, if there are any; with `strict`, throws. */
export function warnOfUnscalable(features: ReadonlySet<number>, strict: boolean = false): void {
  if (features.size === 0) return;
  const start = "These features have no scaling, as the training data lacked them";
  const list = listed([...features].sort((a, b) => a - b));
  if (strict) throw new RangeError(`${start}: ${list}`);
  warn(`${start}, and are dropped: ${list}`);
}

/** Gives the new value of the feature at `position` in a `FeatureSet`. */
type FeatureFunction = (position: number, value: number) => number;

/** Applies a function to every feature of a set, in rows where it is absent too. */
export class FeatureMapper {
  readonly #set: FeatureSet;
  readonly #apply: FeatureFunction;
  /** The positions at which an absent value does not stay 0. */
  readonly #filled: Int32Array;

  constructor(set: FeatureSet, apply: FeatureFunction) {
    this.#set = set;
    this.#apply = apply;
    this.#filled = set.features.map((_, at) => at).filter((at) => apply(at, 0) !== 0);
  }

  /** This mapper, followed by a function of each new value and its feature. */
  followedBy(next: (value: number, feature: number) => number): FeatureMapper {
    const { features } = this.#set;
    return new FeatureMapper(this.#set, (at, value) => next(this.#apply(at, value), features[at]));
  }

  /** Warns of features that will be dropped, and of sparse data that will become dense. */
  check(x: CsrMatrix, warnsOfDensity: boolean = true): this {
    const unknown = FeatureSet.of(x).features.filter((feature) =>
      this.#set.positionOf(feature) < 0
    );
    warnOfUnscalable(new Set(unknown));
    const after = this.#filled.length * x.length;
    if (warnsOfDensity && x.length > 1 && after > DENSER * x.nnz) {
      warn(
        `Scaling makes this sparse data dense: about ${after} values in place of ${x.nnz}. ` +
          `If the features are not negative, use lower = 0${flag("-l 0")} to keep it sparse`,
      );
    }
    return this;
  }

  /** The mapped rows from `from` up to `to`. */
  map(x: CsrMatrix, from: number = 0, to: number = x.length): CsrMatrix {
    const set = this.#set;
    const { features } = set;
    const filled = this.#filled;
    const builder = new CsrBuilder();
    const add = (position: number, value: number): void => {
      const mapped = this.#apply(position, value);
      if (mapped !== 0) builder.add(features[position], mapped);
    };
    for (let row = from; row < to; row++) {
      let next = 0;
      for (let k = x.indptr[row]; k < x.indptr[row + 1]; k++) {
        const position = set.positionOf(x.indices[k] + x.firstIndex);
        if (position < 0) continue;
        for (; next < filled.length && filled[next] <= position; next++) {
          if (filled[next] < position) add(filled[next], 0);
        }
        add(position, x.data[k]);
      }
      while (next < filled.length) add(filled[next++], 0);
      builder.endRow();
    }
    return matrixOf(builder.finish(features[0] === 0 ? 0 : 1, features.at(-1)));
  }
}
