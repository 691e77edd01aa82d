/** Chooses how to compute a kernel on given data, from the data alone. @module */
import { sum } from "../../common/arrays.ts";
import { type Space, storeDoubles } from "../memory/heap.ts";
import * as R from "./records.ts";
import type { StoredRows } from "./stored_rows.ts";

/** A kernel function; `shape` is one of the shapes in `records.ts`. */
export interface KernelFunction {
  shape: number;
  gamma: number;
  coef0: number;
  degree: number;
}

/** A kernel function with the way to compute it. It is plain data, which any thread can use. */
export interface Kernel extends KernelFunction {
  method: number;
  features: number;
  /** Whether the rows are short and hold only 0 and 1, so that PANEL can count in bytes. */
  counts: boolean;
  /** Whether a float32 Gaussian of those counts is looked up. See KERNEL_POWERS. */
  hasPowers?: boolean;
  /** See KERNEL_DATA, KERNEL_IS_TRIANGULAR and KERNEL_RUN_FEATURES. */
  data: number;
  isTriangular?: boolean;
  runFeatures?: number;
  /** By the bytes of a real, the address of a KERNEL_TABLE, whose rows have `length` entries. */
  tables?: { length: number; places: number; 4?: number; 8?: number };
  /** Roughly the nanoseconds that one float32 value takes. */
  cost: number;
  /** An upper estimate of one float32 value's absolute error. */
  error: number;
  /** No value is larger in size. From OVERFLOW on, sums of a few can pass the range of float64. */
  largest: number;
}

/** What the choice of method depends on. */
export interface DataProfile {
  rows: StoredRows;
  features: number;
  /** The address of the mean row. */
  centre: number;
  /** The largest squared length of a row, or for a Laplacian its sum of sizes, as it is and with the mean taken off. */
  radius: number;
  centredRadius: number;
  /** The features that two rows share, on average. */
  overlap: number;
}

/** Nanoseconds in float32, measured on one x86-64 core. Only their ratios matter much. */
const COST = {
  denseFeature: 0.06,
  panelValue: 0.15,
  countedValue: 0.035,
  invertedMatch: 1.2,
  mergedValue: 3,
  mergedRow: 0.8,
  /** A table is seldom in the processor's cache. */
  tableValue: 3.5,
  shape: 0.4,
  power: 0.15,
};
/** The same for a value that is picked out of a KERNEL_TABLE. */
export const LOOKUP_COST = 3;
/** Up to this many features, differences cost about the same as dot products, and lose less. */
const FEW_FEATURES = 12;
/** With more features, a panel does not stay in the first-level cache, and its values cost more. */
const RESIDENT_PANEL_FEATURES = 320;
/** Zeros are written out only if rows * features <= max(SMALL_DENSE_ENTRIES, 10 * values). */
const SMALL_DENSE_ENTRIES = 1 << 22;
/** Above this gamma * |x|^2, the identity |u|^2 + |v|^2 - 2 u.v loses too much even in float64. */
const CANCELLATION_LIMIT = 1e3;
/** With more bytes than this, the rows and their dense copy in float64 crowd out all else. */
const MAX_DENSE_BYTES = 2.5 * 2 ** 30;
const MAX_COUNT_BYTES = 2 ** 28;
/** KERNEL_POWERS is fast for counts under 16, and needs exp(2 gamma |x|^2) well inside float32. */
const MOST_POWER_OVERLAP = 9;
const MOST_POWER_EXPONENT = 29;
export const OVERFLOW = 1e300;
const FLOAT32_ROUNDING = 2 ** -24;

/** Whether the kernel is exp(-gamma * distance). */
export function isRadial({ shape }: KernelFunction): boolean {
  return shape === R.GAUSSIAN || shape === R.LAPLACIAN;
}

/** Whether every program of the kernel is sure to be convex. */
export function isConvex(kernel: Kernel): boolean {
  return kernel.method !== R.TABLE && kernel.shape !== R.SIGMOID &&
    (isRadial(kernel) || isLinear(kernel) || kernel.coef0 >= 0);
}

/** What a value adds to a row's distance from the origin. */
export function sizeOf(value: number, isManhattan: boolean): number {
  return isManhattan ? Math.abs(value) : value * value;
}

/** Measures stored rows that have the given number of features, for kernels of one shape. */
export function profileRows(
  space: Space,
  rows: StoredRows,
  features: number,
  shape: number,
): DataProfile {
  const { heap } = space;
  const isManhattan = shape === R.LAPLACIAN;
  const { count, nnz } = rows;
  const indptr = heap.ints(rows.indptr, count + 1);
  const indices = heap.ints(rows.indices, nnz);
  const values = heap.doubles(rows.values, nnz);
  const mean = new Float64Array(features);
  if (nnz === count * features && !isManhattan) {
    const [radius, centredRadius] = measureFullRows(values, count, mean);
    return {
      rows,
      features,
      centre: storeDoubles(space, mean),
      radius,
      centredRadius,
      overlap: features,
    };
  }
  const share = new Float64Array(features);
  const part = 1 / count;
  for (let k = 0; k < nnz; k++) {
    mean[indices[k]] += values[k] * part;
    share[indices[k]] += part;
  }
  // A feature that every row has adds nothing where it is absent, and must not cancel below.
  const absent = mean.map((centre, feature) =>
    share[feature] > 1 - part / 2 ? 0 : sizeOf(centre, isManhattan)
  );
  const allAbsent = sum(absent);
  let radius = 0;
  let centredRadius = 0;
  for (let row = 0; row < count; row++) {
    let plain = 0;
    let centred = 0;
    let present = 0;
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      const value = values[k];
      plain += sizeOf(value, isManhattan);
      centred += sizeOf(value - mean[indices[k]], isManhattan);
      present += absent[indices[k]];
    }
    radius = Math.max(radius, plain);
    centredRadius = Math.max(centredRadius, centred + Math.max(0, allAbsent - present));
  }
  const overlap = sum(share.map((p) => p * p));
  return { rows, features, centre: storeDoubles(space, mean), radius, centredRadius, overlap };
}

/** For rows that have every feature, which need no indices: fills `mean`, and gives the two radii. */
function measureFullRows(
  values: Float64Array,
  count: number,
  mean: Float64Array,
): [number, number] {
  const { length } = mean;
  const part = 1 / count;
  for (let at = 0; at < values.length; at += length) {
    for (let k = 0; k < length; k++) mean[k] += values[at + k] * part;
  }
  let radius = 0;
  let centredRadius = 0;
  for (let at = 0; at < values.length; at += length) {
    let plain = 0;
    let centred = 0;
    for (let k = 0; k < length; k++) {
      const value = values[at + k];
      plain += value * value;
      centred += (value - mean[k]) * (value - mean[k]);
    }
    radius = Math.max(radius, plain);
    centredRadius = Math.max(centredRadius, centred);
  }
  return [radius, centredRadius];
}

/** The cheapest method that is accurate on this data. */
export function planKernel(profile: DataProfile, kernel: KernelFunction): Kernel {
  const { rows, features, radius, centredRadius } = profile;
  const { gamma } = kernel;
  const perRow = rows.nnz / Math.max(rows.count, 1);
  const entries = rows.count * features;
  const fitsDense = entries <= Math.max(SMALL_DENSE_ENTRIES, 10 * rows.nnz) &&
    (8 * entries + 12 * rows.nnz <= MAX_DENSE_BYTES || entries <= 2 * rows.nnz);
  const decays = isRadial(kernel);
  const sparseCancels = decays && gamma * radius > CANCELLATION_LIMIT;
  const denseCancels = decays && gamma * centredRadius > CANCELLATION_LIMIT;
  const counts = rows.isBinary && rows.longestRow < 256;
  // A count takes a byte, so its zeros can be written out on far sparser data.
  const fitsPanel = fitsDense || (counts && entries <= Math.min(80 * rows.nnz, MAX_COUNT_BYTES));
  const panelPenalty = features > RESIDENT_PANEL_FEATURES ? 2 : 1;

  const options: [method: number, cost: number][] = [];
  if (fitsDense) {
    const exact = denseCancels || (decays && features <= FEW_FEATURES);
    options.push([exact ? R.DIFFERENCE : R.DENSE, features * COST.denseFeature]);
  }
  const perValue = counts ? COST.countedValue : COST.panelValue * panelPenalty;
  if (fitsPanel && !sparseCancels) options.push([R.PANEL, perRow * perValue + 0.2]);
  if (sparseCancels) options.push([R.MERGE, 2 * perRow * COST.mergedValue + COST.mergedRow]);
  else options.push([R.INVERTED, (profile.overlap + perRow / 50) * COST.invertedMatch + 1]);
  const [method, cost] = options.reduce((best, option) => option[1] < best[1] ? option : best);

  const isCentred = decays && (method === R.DENSE || method === R.DIFFERENCE);
  const hasPowers = counts && method === R.PANEL && decays &&
    profile.overlap < MOST_POWER_OVERLAP && gamma * radius < MOST_POWER_EXPONENT;
  const reach = isCentred ? centredRadius : radius;
  const baseError = method === R.DIFFERENCE
    ? 2 * (kernel.shape === R.LAPLACIAN ? reach : Math.sqrt(reach / (gamma || 1)))
    : method === R.MERGE || (rows.isBinary && !isCentred)
    ? 0
    : reach * (2 + Math.sqrt(rows.longestRow) / 2);
  return {
    ...kernel,
    method,
    features,
    counts: counts && method === R.PANEL,
    hasPowers,
    data: isCentred ? profile.centre : 0,
    cost: cost + (hasPowers ? COST.power : COST.shape),
    ...limitsOf(kernel, baseError, radius),
  };
}

/** A kernel over a table of dot products or distances. No dot product is larger than `largest`. */
export function tableKernel(
  kernel: KernelFunction,
  table: number,
  width: number,
  largest: number,
): Kernel {
  return {
    ...kernel,
    method: R.TABLE,
    features: width,
    counts: false,
    data: table,
    cost: COST.tableValue + COST.shape,
    ...limitsOf(kernel, isRadial(kernel) ? 0 : largest, largest),
  };
}

/** The largest size of a kernel value between rows whose dot product is at most `dot` in size. */
export function largestValue({ shape, gamma, coef0, degree }: KernelFunction, dot: number): number {
  if (shape === R.POLYNOMIAL) return (gamma * dot + Math.abs(coef0)) ** degree;
  return shape === R.IDENTITY ? dot : 1;
}

/** Carries an error of `baseError` roundings in the dot product or distance through the shape. */
function limitsOf(
  kernel: KernelFunction,
  baseError: number,
  largestDot: number,
): Pick<Kernel, "error" | "largest"> {
  const { shape, gamma, coef0, degree } = kernel;
  const inner = gamma * largestDot + Math.abs(coef0);
  const roundings = shape === R.POLYNOMIAL
    ? degree * inner ** Math.max(degree - 1, 0) * (gamma * baseError + 2 * inner)
    : shape === R.IDENTITY
    ? baseError
    : 2 + gamma * baseError;
  const largest = largestDot < OVERFLOW || isRadial(kernel)
    ? largestValue(kernel, largestDot)
    : OVERFLOW;
  // Outside these sizes, float32 overflows or underflows on the way.
  const isInRange = largestDot < 1e30 && (largestDot === 0 || largestDot > 1e-20) && gamma < 1e30;
  // Both stay finite, since they travel as JSON.
  return {
    error: isInRange ? Math.min(roundings * FLOAT32_ROUNDING, 1e300) : 1e300,
    largest: Math.min(largest, OVERFLOW),
  };
}

/** Whether sums of kernel rows can go through a weight vector. */
export function isLinear({ shape, method }: Kernel): boolean {
  return shape === R.IDENTITY && method !== R.TABLE;
}
