/** Operations that move a matrix's values: transposing, selecting columns and stacking. @module */
import { sum, where } from "../common/arrays.ts";
import { show } from "../common/text.ts";
import { MAX_ROWS } from "../matrix/csr_builder.ts";
import { CsrMatrix, validMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix, validDense } from "../matrix/dense_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { stackRows, toCsr } from "../matrix/features.ts";
import { checkPosition, checkShape, floatsLike } from "../matrix/shape.ts";
import { denseZeros, floatsFor, isMatrix, type Matrix, shapeText, sparseRoom } from "./matrix.ts";

/** A dense matrix is transposed in bands of so many rows, which stay in the processor's cache. */
const BAND = 32;

export function transpose<M extends Matrix>(x: M): M;
export function transpose(x: Matrix): Matrix {
  const { data: values, shape: [rows, columns], firstIndex } = x;
  const data = floatsLike(values, values.length);
  if (x instanceof DenseMatrix) {
    for (let top = 0; top < rows; top += BAND) {
      for (let column = 0, end = Math.min(rows, top + BAND); column < columns; column++) {
        for (let row = top; row < end; row++) {
          data[column * rows + row] = values[row * columns + column];
        }
      }
    }
    return validDense(data, [columns, rows], firstIndex);
  }
  if (columns > MAX_ROWS) {
    throw new RangeError(
      `The transpose of a ${shapeText(x)} matrix would have more than ${MAX_ROWS} rows, which ` +
        "is the limit. Drop the empty columns with selectColumns([...new Set(x.indices)]), or for the products of rows " +
        'use kernelMatrix(a, b, { kernelType: "linear" })',
    );
  }
  const { indices: own, indptr: starts } = x;
  const indices = new Int32Array(data.length);
  const indptr = new Int32Array(columns + 1);
  for (let k = 0; k < own.length; k++) indptr[own[k] + 1]++;
  for (let column = 0; column < columns; column++) indptr[column + 1] += indptr[column];
  const next = indptr.slice();
  for (let row = 0, k = 0; row < rows; row++) {
    for (const end = starts[row + 1]; k < end; k++) {
      const at = next[own[k]]++;
      indices[at] = row;
      data[at] = values[k];
    }
  }
  return validMatrix({ data, indices, indptr, columns: rows, firstIndex });
}

export function selectColumns(x: Matrix, given: ArrayLike<number> | ArrayLike<boolean>): Matrix {
  const wanted = columnsIn(given, x);
  const { length } = wanted;
  if (x instanceof DenseMatrix) {
    const { data: values, shape: [rows, columns] } = x;
    const data = denseZeros(floatsFor(x), [rows, length], "The columns");
    for (let row = 0, at = 0; row < rows; row++) {
      for (let k = 0; k < length; k++) data[at++] = values[row * columns + wanted[k]];
    }
    return validDense(data, [rows, length], x.firstIndex);
  }
  const rising = wanted.toSorted().filter((column, k, all) => column !== all[k + 1]);
  const set = new FeatureSet(rising, x.nnz);
  const kept = keepColumns(x, set);
  if (wanted.every((column, k) => column === rising[k])) return kept;
  return transpose(transpose(kept).selectRows(wanted.map((column) => set.positionOf(column))));
}

function columnsIn(given: ArrayLike<number> | ArrayLike<boolean>, x: Matrix): Int32Array {
  if (!Array.isArray(given) && !ArrayBuffer.isView(given)) {
    throw new TypeError(`Expected a list of columns, or a mask, not ${show(given)}`);
  }
  const [, count] = x.shape;
  const list = given as ArrayLike<number | boolean>;
  // A typed array's `map` makes 0 and 1 of false and true.
  const mayBeMask = list.length === count &&
    [Float64Array, Float32Array, Uint8Array].some((Type) => list instanceof Type);
  if (mayBeMask && Array.from(list).every((each) => each === 0 || each === 1)) {
    return where(count, (column) => list[column] === 1);
  }
  if (typeof list[0] !== "boolean") {
    for (let k = 0; k < list.length; k++) checkPosition(list[k] as number, count, "Column");
    return new Int32Array(list as ArrayLike<number>);
  }
  if (list.length === count && Array.from(list).every((each) => typeof each === "boolean")) {
    return where(count, (column) => list[column] as boolean);
  }
  throw new RangeError(
    `A mask of ${list.length} does not fit a ${shapeText(x)} matrix. It has true or false for ` +
      "each column",
  );
}

/** The columns whose positions are in a set, numbered anew. */
function keepColumns(x: CsrMatrix, set: FeatureSet): CsrMatrix {
  const { data: values, indices: own, indptr: starts, length, firstIndex } = x;
  const indptr = new Int32Array(length + 1);
  // The entries are found without a branch, since it would be taken at random.
  const found = new Int32Array(own.length + 1);
  let count = 0;
  for (let row = 0, k = 0; row < length; row++) {
    for (const end = starts[row + 1]; k < end; k++) {
      found[count] = k;
      count += ~set.positionOf(own[k]) >>> 31;
    }
    indptr[row + 1] = count;
  }
  const [data, indices] = sparseRoom(floatsFor(x), count, "The columns");
  for (let k = 0; k < count; k++) {
    data[k] = values[found[k]];
    indices[k] = set.positionOf(own[found[k]]);
  }
  return validMatrix({ data, indices, indptr, columns: set.features.length, firstIndex });
}

function checkParts(parts: readonly Matrix[], call: string): void {
  if (!Array.isArray(parts) || parts.length === 0) {
    throw new TypeError(`${call} takes a list of at least one matrix, as in ${call}([a, b])`);
  }
  const stray = parts.findIndex((part) => !isMatrix(part));
  if (stray < 0) return;
  throw new TypeError(
    `Part ${stray} of ${call} is ${show(parts[stray])}, not a DenseMatrix or CsrMatrix. ` +
      "Their fromRows makes one, and new DenseMatrix(values, [values.length, 1]) a column",
  );
}

/**
 * Joins matrices side by side, as blocks of features of the same rows. The result is sparse if any
 * part is, and float32 if all are. It has the `firstIndex` of the first.
 *
 * @example
 * ```ts
 * import { CsrMatrix, DenseMatrix, hstack } from "@svmkit/svm";
 *
 * hstack([CsrMatrix.fromRows([[1, 0], [0, 2]]), DenseMatrix.fromRows([[5], [6]])]).shape; // [2, 3]
 * ```
 */
export function hstack(parts: readonly DenseMatrix[]): DenseMatrix;
/** With a sparse part, the result is sparse. */
export function hstack(parts: readonly (CsrMatrix | DenseMatrix)[]): CsrMatrix;
export function hstack(parts: readonly Matrix[]): Matrix {
  checkParts(parts, "hstack");
  const [{ length: rows, firstIndex }] = parts;
  const other = parts.find(({ length }) => length !== rows);
  if (other) {
    throw new RangeError(
      `Cannot put a ${shapeText(other)} matrix beside a ${shapeText(parts[0])} one: their rows ` +
        "differ in number",
    );
  }
  const shape = checkShape([rows, sum(parts.map(({ shape }) => shape[1]))], { firstIndex });
  const Type = floatsFor(...parts);
  let left = 0;
  if (parts.every((part) => part instanceof DenseMatrix)) {
    const data = denseZeros(Type, shape, "The joined matrix");
    for (const part of parts) {
      for (let row = 0; row < rows; row++) data.set(part.row(row), row * shape[1] + left);
      left += part.shape[1];
    }
    return validDense(data, shape, firstIndex);
  }
  const blocks = parts.map((part) => toCsr(part));
  const [data, indices] = sparseRoom(Type, sum(blocks.map(({ nnz }) => nnz)), "The joined matrix");
  const indptr = new Int32Array(rows + 1);
  for (const block of blocks) {
    for (let row = 1; row <= rows; row++) indptr[row] += block.indptr[row];
  }
  const next = indptr.slice();
  for (const { data: values, indices: own, indptr: starts, shape: [, width] } of blocks) {
    for (let row = 0, k = 0; row < rows; row++) {
      let at = next[row];
      for (const end = starts[row + 1]; k < end; k++) {
        data[at] = values[k];
        indices[at++] = own[k] + left;
      }
      next[row] = at;
    }
    left += width;
  }
  return validMatrix({ data, indices, indptr, columns: shape[1], firstIndex });
}

/**
 * Joins matrices one under the other. The result is sparse if any part is, and float32 if all are.
 * Values keep their feature indices, so all parts must end at the same one.
 *
 * @example
 * ```ts
 * import { DenseMatrix, vstack } from "@svmkit/svm";
 *
 * vstack([DenseMatrix.fromRows([[1, 2]]), DenseMatrix.fromRows([[3, 4], [5, 6]])]).shape; // [3, 2]
 * ```
 */
export function vstack(parts: readonly DenseMatrix[]): DenseMatrix;
/** With a sparse part, the result is sparse. */
export function vstack(parts: readonly (CsrMatrix | DenseMatrix)[]): CsrMatrix;
export function vstack(parts: readonly Matrix[]): Matrix {
  checkParts(parts, "vstack");
  const lastOf = ({ shape, firstIndex }: Matrix): number => shape[1] - 1 + firstIndex;
  const [first] = parts;
  const other = parts.find((part) => lastOf(part) !== lastOf(first));
  if (other) {
    const narrower = lastOf(other) < lastOf(first) ? other : first;
    const cure = other.firstIndex !== first.firstIndex
      ? ", since their firstIndex differs"
      : narrower instanceof CsrMatrix
      ? ". To add empty columns, use new CsrMatrix(x.data, x.indices, x.indptr, [x.length, " +
        `${Math.max(first.shape[1], other.shape[1])}], x)`
      : "";
    throw new RangeError(
      `Cannot put a ${shapeText(other)} matrix under a ${shapeText(first)} one: they end at the ` +
        `features ${lastOf(other)} and ${lastOf(first)}${cure}`,
    );
  }
  const Type = floatsFor(...parts);
  if (!parts.every((part) => part instanceof DenseMatrix)) {
    return stackRows(parts.map((part) => toCsr(part)), Type);
  }
  const { shape: [, columns], firstIndex } = parts.find((part) => part.firstIndex === 0) ?? first;
  const shape = [sum(parts.map(({ length }) => length)), columns] as const;
  const data = denseZeros(Type, shape, "The joined matrix");
  let end = 0;
  for (const part of parts) {
    for (const row of part) data.set(row, (end += columns) - row.length);
  }
  return validDense(data, shape, firstIndex);
}
