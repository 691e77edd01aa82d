import { Displayable } from "../common/summary.ts";
import type { CsrArrays } from "./csr_builder.ts";
import { DenseMatrix } from "./dense_matrix.ts";
import type { MatrixOperations } from "./operations.ts";
import { readRows, type Row } from "./rows.ts";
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

/** 8 GiB of float64. */
export const MAX_DENSE_ENTRIES = 2 ** 30;

/** The operations of a sparse matrix. */
export interface CsrMatrix extends MatrixOperations {
  /** The product with a vector, which has a value for each column. */
  dot(vector: ArrayLike<number>): FloatArray;
  /** The product with a sparse matrix is sparse. It has the other's `firstIndex`. */
  dot(other: CsrMatrix): CsrMatrix;
  /** The product with a dense matrix is dense. */
  dot(other: DenseMatrix): DenseMatrix;
  /** The product with a matrix has the kind of that matrix. */
  dot(other: CsrMatrix | DenseMatrix): CsrMatrix | DenseMatrix;
}

/**
 * A sparse matrix in compressed sparse row form, laid out as SciPy's `csr_matrix`.
 * Rows and columns count from 0; column 0 is feature index 1.
 *
 * @example
 * ```ts
 * import { CsrMatrix } from "@svmkit/svm";
 *
 * const x = CsrMatrix.fromTriplets([1, 1, -1, -1], [0, 0, 1, 1], [0, 2, 0, 2]);
 * console.log(x.shape, x.row(1)); // [ 2, 3 ] { "1": -1, "3": -1 }
 * ```
 */
export class CsrMatrix extends Displayable {
  /** The stored values, row after row. Like `indices`, it may be a view of a larger buffer. */
  readonly data: FloatArray;
  /** The column of each stored value; rising within a row. */
  readonly indices: Int32Array;
  /** Row r has the stored values from `indptr[r]` up to `indptr[r + 1]`. */
  readonly indptr: Int32Array;
  /** `[rows, columns]`. */
  readonly shape: Shape;
  /** The feature index of column 0. */
  readonly firstIndex: 0 | 1;

  /** Uses the given arrays without a copy. */
  constructor(
    data: FloatArray,
    indices: Int32Array,
    indptr: Int32Array,
    shape: Shape,
    options: MatrixOptions = {},
  ) {
    super();
    this.data = data;
    this.indices = indices;
    this.indptr = indptr;
    this.shape = checkShape(shape, options);
    this.firstIndex = options.firstIndex ?? 1;
    // Only `validMatrix` has these very objects.
    if (options === VALID[this.firstIndex]) return;
    checkMatrixOptions(options);
    checkArrays(this);
  }

  /**
   * Copies rows given as arrays, typed arrays, `{ index: value }` objects, Maps or nodes. A `shape`
   * can add columns of zeros.
   */
  static fromRows(
    rows: readonly Row[],
    options: MatrixOptions & { shape?: Shape } = {},
  ): CsrMatrix {
    checkMatrixOptions(options, ["firstIndex", "shape"]);
    const arrays = readRows(rows, options.firstIndex ?? 1);
    // A matrix that stands for the options gives only its firstIndex.
    if (options.shape === undefined || options instanceof Displayable) return matrixOf(arrays);
    const [length, columns] = checkShape(options.shape, arrays);
    if (length === rows.length && columns >= arrays.columns) {
      return matrixOf({ ...arrays, columns });
    }
    throw new RangeError(
      `The rows make a ${rows.length} x ${arrays.columns} matrix, which does not fit the shape [${options.shape}]`,
    );
  }

  /** Puts `data[k]` at `rows[k]`, `columns[k]`. Entries at one position are added, as in SciPy. */
  declare static fromTriplets: (
    data: ArrayLike<number>,
    rows: ArrayLike<number>,
    columns: ArrayLike<number>,
    shape?: Shape,
  ) => CsrMatrix;

  /** The number of rows. */
  get length(): number {
    return this.shape[0];
  }

  /** The number of stored values. */
  get nnz(): number {
    return this.data.length;
  }

  /** The value at a position; 0 where none is stored. */
  get(row: number, column: number): number {
    checkPosition(row, this.shape[0], "Row");
    checkPosition(column, this.shape[1], "Column");
    let low = this.indptr[row];
    let high = this.indptr[row + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.indices[middle] === column) return this.data[middle];
      if (this.indices[middle] < column) low = middle + 1;
      else high = middle;
    }
    return 0;
  }

  /** One row as `{ featureIndex: value }`. */
  row(row: number): Record<number, number> {
    checkPosition(row, this.shape[0], "Row");
    const entries: Record<number, number> = {};
    for (let k = this.indptr[row]; k < this.indptr[row + 1]; k++) {
      entries[this.indices[k] + this.firstIndex] = this.data[k];
    }
    return entries;
  }

  /** A copy of the rows from `start` up to `end`; negative numbers count from the last row. */
  slice(start?: number, end?: number): CsrMatrix {
    return this.selectRows(sliceRows(this.length, start, end));
  }

  /** A copy of the given rows, in the given order. */
  selectRows(rows: ArrayLike<number>): CsrMatrix {
    const indptr = new Int32Array(rows.length + 1);
    for (let r = 0; r < rows.length; r++) {
      checkPosition(rows[r], this.shape[0], "Row");
      indptr[r + 1] = indptr[r] + this.indptr[rows[r] + 1] - this.indptr[rows[r]];
    }
    const data = floatsLike(this.data, indptr[rows.length]);
    const indices = new Int32Array(data.length);
    for (let r = 0; r < rows.length; r++) {
      const from = this.indptr[rows[r]];
      const to = this.indptr[rows[r] + 1];
      data.set(this.data.subarray(from, to), indptr[r]);
      indices.set(this.indices.subarray(from, to), indptr[r]);
    }
    const { shape: [, columns], firstIndex } = this;
    return validMatrix({ data, indices, indptr, columns, firstIndex });
  }

  /** A copy of the rows at which a mask has true or 1, or which pass a test. That gets what `row` gives. */
  filterRows(
    keep:
      | ArrayLike<boolean | number>
      | ((row: Record<number, number>, position: number) => unknown),
  ): CsrMatrix {
    return this.selectRows(keptRows(this, keep));
  }

  /** A copy, so that either kind of matrix can be asked for this. */
  toCsr(): CsrMatrix {
    return this.slice();
  }

  /** The same matrix in float64, with every zero written out. */
  toDense(): DenseMatrix {
    const [rows, columns] = this.shape;
    if (rows * columns > MAX_DENSE_ENTRIES) {
      throw new RangeError(`A ${rows} x ${columns} matrix is too large to make dense`);
    }
    return new DenseMatrix(writeDense(this, new Float64Array(rows * columns)), this.shape, this);
  }

  /** The rows, each as `{ featureIndex: value }`. */
  *[Symbol.iterator](): IterableIterator<Record<number, number>> {
    for (let row = 0; row < this.length; row++) yield this.row(row);
  }
}

/** Writes a matrix's values, row after row, into an array of zeros. */
export function writeDense(
  { data, indices, indptr, shape }: CsrMatrix,
  zeros: FloatArray,
): FloatArray {
  for (let row = 0; row < shape[0]; row++) {
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      zeros[row * shape[1] + indices[k]] = data[k];
    }
  }
  return zeros;
}

function checkArrays({ data, indices, indptr, shape: [rows, columns] }: CsrMatrix): void {
  const floats = data instanceof Float64Array || data instanceof Float32Array;
  if (!floats || !(indices instanceof Int32Array) || !(indptr instanceof Int32Array)) {
    throw new TypeError(
      "A CsrMatrix takes a Float64Array or Float32Array and two Int32Arrays. " +
        "For plain arrays use CsrMatrix.fromRows or CsrMatrix.fromTriplets",
    );
  }
  if (indices.length !== data.length) {
    throw new RangeError(`There are ${data.length} values but ${indices.length} indices`);
  }
  if (indptr.length !== rows + 1 || indptr[0] !== 0 || indptr[rows] !== data.length) {
    throw new RangeError(`indptr must have ${rows + 1} entries that run from 0 to ${data.length}`);
  }
  for (let row = 0; row < rows; row++) {
    const end = indptr[row + 1];
    if (end < indptr[row]) throw new RangeError(`indptr falls at row ${row}`);
    for (let k = indptr[row], previous = -1; k < end; previous = indices[k++]) {
      if (!(indices[k] > previous && indices[k] < columns)) {
        checkPosition(indices[k], columns, "Column");
        throw new RangeError(`The columns of row ${row} must rise; fromTriplets takes any order`);
      }
      if (!Number.isFinite(data[k])) throw badValue(data[k], row, `column ${indices[k]}`);
    }
  }
}

/** The matrix of what a builder has collected. */
export function matrixOf({ data, indices, indptr, columns, firstIndex }: CsrArrays): CsrMatrix {
  return new CsrMatrix(data, indices, indptr, [indptr.length - 1, columns], { firstIndex });
}

/** Spares the pass that checks every value, for arrays that come from checked ones. */
export function validMatrix(arrays: Omit<CsrArrays, "data"> & { data: FloatArray }): CsrMatrix {
  const { data, indices, indptr, columns, firstIndex } = arrays;
  return new CsrMatrix(data, indices, indptr, [indptr.length - 1, columns], VALID[firstIndex]);
}
