/** A matrix times a vector or a matrix. Sums are taken in float64, except in a dense product. @module */
import { show } from "../common/text.ts";
import { MAX_VALUES } from "../matrix/csr_builder.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { toCsr } from "../matrix/features.ts";
import type { FloatArray } from "../matrix/shape.ts";
import { kernelMatrix } from "./kernel_matrix.ts";
import {
  checkDenseSize,
  denseZeros,
  floatsFor,
  isMatrix,
  type Matrix,
  shapeText,
  sparseRoom,
  startOf,
} from "./matrix.ts";
import { transpose } from "./rearrange.ts";

/** If a row of a sparse product has over this share of the columns, a scan is quicker than a sort. */
const SCAN_SHARE = 1 / 32;
/** With so few columns, a dense product is not worth a copy of the rows in the engine. */
const NARROW = 4;

export function dot(a: Matrix, b: Matrix | ArrayLike<number>): Matrix | FloatArray {
  if (!isMatrix(b) && !Array.isArray(b) && !ArrayBuffer.isView(b)) {
    throw new TypeError(`dot takes a vector or a matrix, not ${show(b)}`);
  }
  if (b.length !== a.shape[1]) {
    const other = isMatrix(b) ? `${shapeText(b)} one` : `vector of ${b.length}`;
    throw new RangeError(
      `Cannot multiply a ${shapeText(a)} matrix by a ${other}: it must have ${a.shape[1]} ${
        isMatrix(b) ? "rows" : "values"
      }`,
    );
  }
  if (!isMatrix(b)) return timesVector(a, b);
  if (a instanceof CsrMatrix && b instanceof CsrMatrix) return sparseProduct(a, b);
  const shape = [a.length, b.shape[1]] as const;
  checkDenseSize(floatsFor(a, b), shape, "The product");
  if (a instanceof CsrMatrix || b instanceof CsrMatrix || shape[1] <= NARROW) {
    return mixedProduct(toCsr(a), b);
  }
  const columns = new DenseMatrix(transpose(b).data, [shape[1], b.length], a);
  return new DenseMatrix(kernelMatrix(a, columns, { kernelType: "linear" }).data, shape, b);
}

/** A plain list takes the matrix's precision. */
function timesVector(x: Matrix, given: ArrayLike<number>): FloatArray {
  for (let k = 0; k < given.length; k++) {
    if (Number.isFinite(given[k])) continue;
    const hint = typeof given[k] === "object" ? ". For rows use DenseMatrix.fromRows" : "";
    throw new TypeError(
      `Value ${k} of the vector is ${show(given[k])}, not a finite number${hint}`,
    );
  }
  const isDouble = given instanceof Float64Array;
  const vector = isDouble ? given : new Float64Array(given);
  const result = new (isDouble ? Float64Array : floatsFor(x))(x.length);
  const { data } = x;
  const indices = x instanceof CsrMatrix ? x.indices : undefined;
  for (let row = 0, k = 0; row < result.length; row++) {
    const end = startOf(x, row + 1);
    let total = 0;
    if (indices) { for (; k < end; k++) total += data[k] * vector[indices[k]]; }
    else for (let column = 0; k < end; k++) total += data[k] * vector[column++];
    result[row] = total;
  }
  return result;
}

/** A row of the product is a sum of rows of `b`. */
function mixedProduct(a: CsrMatrix, b: Matrix): DenseMatrix {
  const { data: values, shape: [, width] } = b;
  const result = denseZeros(floatsFor(a, b), [a.length, width], "The product");
  const indices = b instanceof CsrMatrix ? b.indices : undefined;
  const sums = new Float64Array(a.length > 0 ? width : 0);
  for (let row = 0, k = 0; row < a.length; row++) {
    const end = a.indptr[row + 1];
    // Four dense rows at a time share the loads and stores of their sum.
    for (; !indices && k + 4 <= end; k += 4) addFourRows(sums, values, a, k);
    for (; k < end; k++) {
      const factor = a.data[k], from = startOf(b, a.indices[k]), to = startOf(b, a.indices[k] + 1);
      for (let at = from; at < to; at++) {
        sums[indices ? indices[at] : at - from] += factor * values[at];
      }
    }
    result.set(sums, row * width);
    sums.fill(0);
  }
  return new DenseMatrix(result, [a.length, width], b);
}

function addFourRows(
  sums: Float64Array,
  rows: FloatArray,
  { data, indices }: CsrMatrix,
  k: number,
): void {
  const { length } = sums;
  const a = data[k], b = data[k + 1], c = data[k + 2], d = data[k + 3];
  let p = indices[k] * length, q = indices[k + 1] * length;
  let r = indices[k + 2] * length, s = indices[k + 3] * length;
  for (let at = 0; at < length; at++) {
    sums[at] += a * rows[p++] + b * rows[q++] + c * rows[r++] + d * rows[s++];
  }
}

/** Gustavson's method, on the columns of `b` that are in use. */
function sparseProduct(a: CsrMatrix, b: CsrMatrix): CsrMatrix {
  const used = FeatureSet.of(b);
  const width = used.features.length;
  // A column that stores only zeros goes to a spare place at the end.
  const places = b.indices.map((column) => {
    const place = used.positionOf(column + b.firstIndex);
    return place < 0 ? width : place;
  });
  const { data: values, indptr: starts } = b;
  const lastRow = new Int32Array(width + 1).fill(-1);
  const touched = new Int32Array(width + 2);
  /** Lists the places that a row of the product has. */
  function touch(row: number): number {
    let count = 0;
    for (let k = a.indptr[row], end = a.indptr[row + 1]; k < end && count < width; k++) {
      for (let at = starts[a.indices[k]], to = starts[a.indices[k] + 1]; at < to; at++) {
        const place = touched[count] = places[at];
        count += +(lastRow[place] !== row);
        lastRow[place] = row;
      }
    }
    return count;
  }
  const counts = new Int32Array(a.length);
  let total = 0;
  for (let row = 0; row < a.length && total <= MAX_VALUES; row++) total += counts[row] = touch(row);
  const [data, indices] = sparseRoom(floatsFor(a, b), total, "The product");
  const indptr = new Int32Array(a.length + 1);
  const sums = new Float64Array(width + 1);
  lastRow.fill(-1);
  let count = 0;
  for (let row = 0; row < a.length; row++) {
    for (let k = a.indptr[row], end = a.indptr[row + 1]; k < end; k++) {
      const factor = a.data[k];
      for (let at = starts[a.indices[k]], to = starts[a.indices[k] + 1]; at < to; at++) {
        sums[places[at]] += factor * values[at];
      }
    }
    const listed = counts[row] > SCAN_SHARE * width
      ? undefined
      : touched.subarray(0, touch(row)).sort();
    for (let k = 0, end = listed?.length ?? width; k < end; k++) {
      const place = listed ? listed[k] : k;
      if (sums[place] === 0) continue;
      data[count] = sums[place];
      indices[count++] = used.features[place] - b.firstIndex;
      sums[place] = 0;
    }
    indptr[row + 1] = count;
  }
  const shape = [a.length, b.shape[1]] as const;
  return new CsrMatrix(data.subarray(0, count), indices.subarray(0, count), indptr, shape, b);
}
