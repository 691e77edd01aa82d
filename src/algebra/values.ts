/** Operations that go over a matrix's values where they lie: reductions, norms and `map`. @module */
import { sum } from "../common/arrays.ts";
import { show } from "../common/text.ts";
import { CsrMatrix, validMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix, validDense } from "../matrix/dense_matrix.ts";
import { type FloatArray, floatsLike } from "../matrix/shape.ts";
import { denseZeros, floatsFor, type Matrix, shapeText, startOf } from "./matrix.ts";

/** Outside these sums of squares, some squares may have overflowed or vanished. */
const [LEAST_SQUARES, MOST_SQUARES] = [1e-280, 1e280];

/** Over all values, or along an axis. Sums are taken in float64. */
export function reduce(
  x: Matrix,
  name: "sum" | "mean" | "min" | "max",
  axis: 0 | 1 | undefined,
): number | FloatArray {
  if (axis !== undefined && axis !== 0 && axis !== 1) {
    throw new RangeError(`The axis is 0 for each column, or 1 for each row, not ${show(axis)}`);
  }
  const count = axis === undefined ? x.shape[0] * x.shape[1] : x.shape[axis];
  if (count === 0 && name !== "sum") {
    throw new RangeError(`A ${shapeText(x)} matrix has no values to take the ${name} of`);
  }
  const sign = name === "min" ? -1 : 1;
  const isSum = name === "sum" || name === "mean";
  const divisor = name === "mean" ? count : 1;
  if (axis === undefined) {
    return isSum ? sum(rowSums(x)) / divisor : extremeOf(x.data, 0, x.data.length, count, sign);
  }
  let values: FloatArray;
  if (axis === 0) {
    values = denseZeros(Float64Array, [1, x.shape[1]], `The ${name} of each column`);
    if (isSum) addColumns(x, values);
    else findColumnExtremes(x, values, sign);
  } else if (isSum) values = rowSums(x);
  else {
    values = new Float64Array(x.length);
    for (let row = 0; row < values.length; row++) {
      values[row] = extremeOf(x.data, startOf(x, row), startOf(x, row + 1), count, sign);
    }
  }
  for (let k = 0; divisor !== 1 && k < values.length; k++) values[k] /= divisor;
  return x.data instanceof Float32Array ? new Float32Array(values) : values;
}

function rowSums(x: Matrix): Float64Array {
  const { data } = x;
  const sums = new Float64Array(x.length);
  for (let row = 0, k = 0; row < sums.length; row++) {
    let total = 0;
    for (const end = startOf(x, row + 1); k < end; k++) total += data[k];
    sums[row] = total;
  }
  return sums;
}

function addColumns(x: Matrix, sums: FloatArray): void {
  const { data } = x;
  if (x instanceof CsrMatrix) {
    const { indices } = x;
    for (let k = 0; k < data.length; k++) sums[indices[k]] += data[k];
  } else {
    for (let at = 0; at < data.length; at += sums.length) {
      for (let column = 0; column < sums.length; column++) sums[column] += data[at + column];
    }
  }
}

/** The greatest of `count` values, or with `sign` -1 the least. Those that are not stored are 0. */
function extremeOf(
  data: FloatArray,
  from: number,
  to: number,
  count: number,
  sign: number,
): number {
  let best = to - from < count ? 0 : data[from];
  if (sign > 0) { for (let k = from; k < to; k++) if (data[k] > best) best = data[k]; }
  else for (let k = from; k < to; k++) if (data[k] < best) best = data[k];
  return best;
}

function findColumnExtremes(x: Matrix, best: FloatArray, sign: number): void {
  const { data, length } = x;
  const indices = x instanceof CsrMatrix ? x.indices : undefined;
  const stored = new Int32Array(best.length);
  for (let k = 0; k < data.length; k++) {
    const column = indices ? indices[k] : k % best.length;
    if (stored[column]++ === 0 || sign * data[k] > sign * best[column]) best[column] = data[k];
  }
  for (let column = 0; column < best.length; column++) {
    if (stored[column] < length && sign * best[column] < 0) best[column] = 0;
  }
}

/** The length of some values as two factors, since their product may be beyond float64. */
function lengthOf(data: FloatArray, from: number, to: number): [unit: number, length: number] {
  // Two sums do not wait for each other.
  let squares = (to - from) % 2 ? data[from] * data[from] : 0, others = 0;
  for (let k = from + (to - from) % 2; k < to; k += 2) {
    squares += data[k] * data[k];
    others += data[k + 1] * data[k + 1];
  }
  squares += others;
  if (squares > LEAST_SQUARES && squares < MOST_SQUARES) return [1, Math.sqrt(squares)];
  let unit = squares = 0;
  for (let k = from; k < to; k++) unit = Math.max(unit, Math.abs(data[k]));
  for (let k = from; k < to && unit > 0; k++) squares += (data[k] / unit) ** 2;
  return [unit, Math.sqrt(squares)];
}

/** Refuses what NumPy would take for another norm or axis. */
function checkNoArgument(name: string, given: unknown): void {
  if (given !== undefined) throw new TypeError(`${name} is Euclidean, and takes no argument`);
}

export function rowNorms(x: Matrix, stray?: never): FloatArray {
  checkNoArgument("rowNorms", stray);
  const norms = floatsLike(x.data, x.length);
  for (let row = 0; row < norms.length; row++) {
    const [unit, length] = lengthOf(x.data, startOf(x, row), startOf(x, row + 1));
    norms[row] = unit * length;
  }
  return norms;
}

export function normalizeRows(x: Matrix, stray?: never): Matrix {
  checkNoArgument("normalizeRows", stray);
  const data = x.data.slice();
  for (let row = 0; row < x.length; row++) {
    const from = startOf(x, row), to = startOf(x, row + 1);
    const [unit, length] = lengthOf(data, from, to);
    if (unit === 0) continue;
    for (let k = from; k < to && unit !== 1; k++) data[k] /= unit;
    for (let k = from; k < to; k++) data[k] /= length;
  }
  return withValues(x, data);
}

export function map(x: Matrix, change: (value: number) => number): Matrix {
  if (typeof change !== "function") {
    throw new TypeError(`map takes a function, not ${show(change)}`);
  }
  const { data, shape } = x;
  const zero = data.length < shape[0] * shape[1] ? change(0) : 0;
  if (+zero !== 0) {
    throw new RangeError(
      `The function turns 0 into ${show(zero)}, so the matrix cannot stay sparse. Call toDense() ` +
        "first, or to change only the other values, return 0 for 0",
    );
  }
  const values = new (floatsFor(x))(data.length);
  let check = 0;
  for (let k = 0; k < data.length; k++) {
    values[k] = change(data[k]);
    check += 0 * values[k];
  }
  if (check === 0) return withValues(x, values);
  const at = values.findIndex((value) => !Number.isFinite(value));
  throw new RangeError(`The function turns ${data[at]} into ${values[at]}, not a finite number`);
}

/** A matrix like `x`, with other values in the same places. They must be finite. */
function withValues(x: Matrix, data: FloatArray): Matrix {
  const { shape, firstIndex } = x;
  if (x instanceof DenseMatrix) return validDense(data, shape, firstIndex);
  const [indices, indptr] = [x.indices.slice(), x.indptr.slice()];
  return validMatrix({ data, indices, indptr, columns: shape[1], firstIndex });
}
