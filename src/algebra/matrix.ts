/** What the operations share: either kind of matrix, and room for a result. @module */
import { formatG } from "../common/text.ts";
import { MAX_VALUES } from "../matrix/csr_builder.ts";
import { CsrMatrix, MAX_DENSE_ENTRIES } from "../matrix/csr_matrix.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import type { FloatArray, Floats, Shape } from "../matrix/shape.ts";

export type Matrix = CsrMatrix | DenseMatrix;

export function isMatrix(value: unknown): value is Matrix {
  return value instanceof CsrMatrix || value instanceof DenseMatrix;
}

/** "3 x 4". */
export function shapeText({ shape }: { shape: Shape }): string {
  return shape.join(" x ");
}

/** The type of a result: float32 if all that it comes from is. */
export function floatsFor(...sources: { data: FloatArray }[]): Floats {
  return sources.every(({ data }) => data instanceof Float32Array) ? Float32Array : Float64Array;
}

/** Where a row's values start in `data`. */
export function startOf(x: Matrix, row: number): number {
  return x instanceof CsrMatrix ? x.indptr[row] : row * x.shape[1];
}

/** Refuses a dense result that is too large, with its size. `what` begins the message. */
export function checkDenseSize(Type: Floats, shape: Shape, what: string): void {
  const count = shape[0] * shape[1];
  if (count <= MAX_DENSE_ENTRIES) return;
  const size = (values: number): string => formatG(values * Type.BYTES_PER_ELEMENT / 1e9, 3);
  throw new RangeError(
    `${what} would be a dense ${shapeText({ shape })} array of ${size(count)} GB, and the limit ` +
      `is ${size(MAX_DENSE_ENTRIES)} GB. Take fewer rows or columns at a time`,
  );
}

/** The zeros of a dense result. */
export function denseZeros(Type: Floats, shape: Shape, what: string): FloatArray {
  checkDenseSize(Type, shape, what);
  return new Type(shape[0] * shape[1]);
}

/** Room for the values and indices of a sparse result. */
export function sparseRoom(Type: Floats, count: number, what: string): [FloatArray, Int32Array] {
  if (count <= MAX_VALUES) return [new Type(count), new Int32Array(count)];
  throw new RangeError(`${what} would store more than ${MAX_VALUES} values, which is the limit`);
}
