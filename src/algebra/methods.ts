/**
 * Gives both matrix classes the methods that they declare, and all classes their displays. A bundler cannot drop a class's unused
 * methods, so these are added here, where only `mod.ts` imports them and the predictor does not.
 * @module
 */
import { addDisplays, type Summary } from "../common/summary.ts";
import type { FileOptions } from "../io/source.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import type { MatrixOperations } from "../matrix/operations.ts";
import { previewTable } from "../matrix/shape.ts";
import { dot } from "./dot.ts";
import type { Matrix } from "./matrix.ts";
import { saveMatrix } from "./matrix_file.ts";
import { selectColumns, transpose } from "./rearrange.ts";
import { fromTriplets } from "./triplets.ts";
import { map, normalizeRows, reduce, rowNorms } from "./values.ts";

const METHODS: Record<
  keyof MatrixOperations | "dot" | "summarize",
  (x: Matrix, ...rest: never[]) => unknown
> = {
  transpose,
  dot,
  selectColumns,
  sum: (x, axis?: 0 | 1) => reduce(x, "sum", axis),
  mean: (x, axis?: 0 | 1) => reduce(x, "mean", axis),
  min: (x, axis?: 0 | 1) => reduce(x, "min", axis),
  max: (x, axis?: 0 | 1) => reduce(x, "max", axis),
  rowNorms,
  normalizeRows,
  map,
  summarize: (x): Summary => ({
    title: x instanceof CsrMatrix
      ? `CsrMatrix ${x.shape.join(" x ")}, ${x.nnz} stored values`
      : `DenseMatrix ${x.shape.join(" x ")}`,
    tables: [previewTable(x.shape, x.firstIndex, (row, column) => x.get(row, column))],
  }),
  save: (x, path: string | URL, options?: FileOptions) => saveMatrix(x, path, options),
};

addDisplays();
CsrMatrix.fromTriplets = fromTriplets;
DenseMatrix.fromTriplets = (...given) => fromTriplets(...given).toDense();
for (const { prototype } of [CsrMatrix, DenseMatrix]) {
  for (const [name, operation] of Object.entries(METHODS)) {
    const value = function (this: Matrix, ...rest: never[]): unknown {
      return operation(this, ...rest);
    };
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}
