import { sequence } from "../common/arrays.ts";
import { Displayable } from "../common/summary.ts";
import { CsrMatrix, validMatrix } from "./csr_matrix.ts";
import type { MatrixOperations } from "./operations.ts";
import type { Row } from "./rows.ts";
import {
  badValue,
  checkMatrixOptions,
  checkPosition,
  checkShape,
  type FloatArray,
  floatsLike,
  keptRows,
  type MatrixOptions,
  type Shape,
  sliceRows,
  VALID,
} from "./shape.ts";

/** The operations of a dense matrix. */
export interface DenseMatrix extends MatrixOperations {
  /** The product with a vector, which has a value for each column. */
  dot(vector: ArrayLike<number>): FloatArray;
  /** The product with a matrix. It has the other's `firstIndex`. */
  dot(other: CsrMatrix | DenseMatrix): DenseMatrix;
}

/**
 * A matrix stored row after row in one typed array.
 * Rows and columns count from 0; column 0 is feature index 1.
 *
 * @example
 * ```ts
 * import { DenseMatrix } from "@svmkit/svm";
 *
 * const x = new DenseMatrix(new Float64Array([1, 0, 1, -1, 0, -1]), [2, 3]);
 * console.log(x.get(1, 2), x.toCsr().nnz); // -1 4
 * ```
 */
export class DenseMatrix extends Displayable {
  /** The value at row r and column c is `data[r * columns + c]`. */
  readonly data: FloatArray;
  /** `[rows, columns]`. */
  readonly shape: Shape;
  /** The feature index of column 0. */
  readonly firstIndex: 0 | 1;

  /** Uses `data` without a copy. */
  constructor(data: FloatArray, shape: Shape, options: MatrixOptions = {}) {
    super();
    if (!(data instanceof Float64Array || data instanceof Float32Array)) {
      throw new TypeError(
        "A DenseMatrix takes a Float64Array or Float32Array. For plain arrays use DenseMatrix.fromRows",
      );
    }
    checkMatrixOptions(options);
    this.data = data;
    this.shape = checkShape(shape, options);
    this.firstIndex = options.firstIndex ?? 1;
    const [rows, columns] = this.shape;
    if (data.length !== rows * columns) {
      throw new RangeError(
        `A ${rows} x ${columns} matrix has ${rows * columns} values, not ${data.length}`,
      );
    }
    if (options !== VALID[this.firstIndex]) countValues(data, columns);
  }

  /**
   * Copies rows given as arrays, typed arrays, `{ index: value }` objects, Maps or nodes. A `shape`
   * can add columns of zeros.
   */
  static fromRows(
    rows: readonly Row[],
    options: MatrixOptions & { shape?: Shape } = {},
  ): DenseMatrix {
    return CsrMatrix.fromRows(rows, options).toDense();
  }

  /** Puts `data[k]` at `rows[k]`, `columns[k]`. Entries at one position are added. */
  declare static fromTriplets: (
    data: ArrayLike<number>,
    rows: ArrayLike<number>,
    columns: ArrayLike<number>,
    shape?: Shape,
  ) => DenseMatrix;

  /** The number of rows. */
  get length(): number {
    return this.shape[0];
  }

  /** The value at a position. */
  get(row: number, column: number): number {
    checkPosition(column, this.shape[1], "Column");
    return this.row(row)[column];
  }

  /** One row, as a view of `data`. */
  row(row: number): FloatArray {
    checkPosition(row, this.shape[0], "Row");
    return this.data.subarray(row * this.shape[1], (row + 1) * this.shape[1]);
  }

  /** A copy of the rows from `start` up to `end`; negative numbers count from the last row. */
  slice(start?: number, end?: number): DenseMatrix {
    return this.selectRows(sliceRows(this.length, start, end));
  }

  /** A copy of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): DenseMatrix {
    const columns = this.shape[1];
    const data = floatsLike(this.data, rows.length * columns);
    for (let r = 0; r < rows.length; r++) data.set(this.row(rows[r]), r * columns);
    return new DenseMatrix(data, [rows.length, columns], this);
  }

  /** A copy of the rows at which a mask has true or 1, or which pass a test. */
  filterRows(
    keep: ArrayLike<boolean | number> | ((row: FloatArray, position: number) => unknown),
  ): DenseMatrix {
    const row = (k: number): FloatArray => this.row(k).slice();
    return this.selectRows(keptRows({ length: this.length, row }, keep));
  }

  /** A copy, so that either kind of matrix can be asked for this. */
  toDense(): DenseMatrix {
    return this.slice();
  }

  /** The same matrix without its zeros. */
  toCsr(): CsrMatrix {
    // The array is the user's, and may have changed since it was checked.
    const x = sparseOf(this.data, this.shape, this.firstIndex);
    return x.data === this.data
      ? validMatrix({ ...x, columns: x.shape[1], data: x.data.slice() })
      : x;
  }

  /** The rows, each as a view of `data`. */
  *[Symbol.iterator](): IterableIterator<FloatArray> {
    for (let row = 0; row < this.length; row++) yield this.row(row);
  }
}

/** Spares the pass that checks every value, for those that come from checked ones. */
export function validDense(data: FloatArray, shape: Shape, firstIndex: 0 | 1): DenseMatrix {
  return new DenseMatrix(data, shape, VALID[firstIndex]);
}

/** The number of values that are not 0. Refuses one that is not finite. */
function countValues(data: FloatArray, columns: number): number {
  let zeros = 0;
  for (let k = 0; k < data.length; k++) {
    const size = Math.abs(data[k]);
    if (size > 0 && size < Infinity) continue;
    if (size !== 0) throw badValue(data[k], Math.floor(k / columns), `column ${k % columns}`);
    zeros++;
  }
  return data.length - zeros;
}

/** Checks dense values, and leaves out their zeros unless it `keepsZeros`. It copies only to do that. */
export function sparseOf(
  entries: FloatArray,
  [rows, columns]: Shape,
  firstIndex: 0 | 1,
  keepsZeros: boolean = false,
): CsrMatrix {
  const count = countValues(entries, columns);
  if (count === entries.length || keepsZeros) {
    const indices = new Int32Array(entries.length);
    const all = sequence(Math.min(columns, entries.length));
    for (let at = 0; at < entries.length; at += columns) indices.set(all, at);
    const indptr = sequence(rows + 1).map((row) => row * columns);
    return validMatrix({ data: entries, indices, indptr, columns, firstIndex });
  }
  const data = floatsLike(entries, count);
  const indices = new Int32Array(count);
  const indptr = new Int32Array(rows + 1);
  for (let row = 0, k = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, k++) {
      if (entries[k] === 0) continue;
      data[at] = entries[k];
      indices[at++] = column;
    }
    indptr[row + 1] = at;
  }
  return validMatrix({ data, indices, indptr, columns, firstIndex });
}
