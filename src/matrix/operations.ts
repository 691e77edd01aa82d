import type { FileOptions } from "../io/source.ts";
import type { FloatArray } from "./shape.ts";

/**
 * What a {@linkcode DenseMatrix} and a {@linkcode CsrMatrix} can both do, with SciPy's meaning: an
 * absent value counts as 0. Positions count from 0. The matrix never changes, and a result keeps its
 * kind, its `firstIndex` and its float32. Axis 0 gives a value for each column, and axis 1 for each
 * row.
 *
 * @example
 * ```ts
 * import { CsrMatrix } from "@svmkit/svm";
 *
 * const x = CsrMatrix.fromRows([[3, 0, 4], [0, 2, 0]]);
 * x.sum(0); // [3, 2, 4]
 * x.normalizeRows().selectColumns([2, 0]); // [[0.8, 0.6], [0, 0]]
 * ```
 */
export interface MatrixOperations {
  /** The matrix with its rows as columns. A sparse one may have up to 100 million columns. */
  transpose(): this;
  /** A copy of the given columns, in the given order, or of those at which a mask has true. */
  selectColumns(columns: ArrayLike<number> | ArrayLike<boolean>): this;
  /** The sum of all values. */
  sum(): number;
  /** The sum of each column or row. */
  sum(axis: 0 | 1): FloatArray;
  /** The mean of all values. */
  mean(): number;
  /** The mean of each column or row. */
  mean(axis: 0 | 1): FloatArray;
  /** The least value. */
  min(): number;
  /** The least value of each column or row. */
  min(axis: 0 | 1): FloatArray;
  /** The greatest value. */
  max(): number;
  /** The greatest value of each column or row. */
  max(axis: 0 | 1): FloatArray;
  /** Each row's Euclidean length. */
  rowNorms(): FloatArray;
  /** The rows divided by their lengths. A row of zeros stays as it is. */
  normalizeRows(): this;
  /** Applies a function to every value. For a sparse matrix with absent values, 0 must give 0. */
  map(change: (value: number) => number): this;
  /**
   * Saves it atomically, leaving the event loop free. The ending chooses the form: .npy is dense,
   * for `numpy.load`, and .npz is sparse, for `scipy.sparse.load_npz`. `readMatrix` reads both.
   */
  save(path: string | URL, options?: FileOptions): Promise<void>;
}
