import { sequence, where } from "../common/arrays.ts";
import { type Cell, Displayable, type Table } from "../common/summary.ts";
import { checkOptionNames, show } from "../common/text.ts";

/** A matrix's size. */
export type Shape = readonly [rows: number, columns: number];

/** The arrays that a matrix can use as its values without a copy. */
export type FloatArray = Float64Array | Float32Array;

export type Floats = Float32ArrayConstructor | Float64ArrayConstructor;

/** Room for values that are copied from `like`, which keeps float32 in half the memory. */
export function floatsLike(like: FloatArray, length: number): FloatArray {
  return like instanceof Float32Array ? new Float32Array(length) : new Float64Array(length);
}

/** Settings that both kinds of matrix take. */
export interface MatrixOptions {
  /** The feature index of column 0. It is 1, but 0 for data that uses index 0. */
  firstIndex?: 0 | 1;
}

/** The options of arrays that are known to be valid, by `firstIndex`. They spare the checks. */
export const VALID: readonly MatrixOptions[] = [{ firstIndex: 0 }, { firstIndex: 1 }];

/** Refuses an unknown option. Another matrix may stand for the options, and `map` passes an index. */
export function checkMatrixOptions(options: MatrixOptions, names: string[] = ["firstIndex"]): void {
  if (typeof options !== "number" && !(options instanceof Displayable)) {
    checkOptionNames(options, names);
  }
}

/** LIBSVM keeps a feature index in a C `int`. */
export const MAX_INDEX = 2147483647;

const PREVIEW_ROWS = 6;
const PREVIEW_COLUMNS = 8;

/** Refuses anything but two counts, and returns a copy. */
export function checkShape(shape: Shape, { firstIndex = 1 }: MatrixOptions): Shape {
  if (shape?.length !== 2 || !shape.every((size) => Number.isInteger(size) && size >= 0)) {
    throw new RangeError(`A shape is [rows, columns], two whole numbers, not [${shape}]`);
  }
  if (firstIndex !== 0 && firstIndex !== 1) {
    throw new RangeError(`firstIndex must be 0 or 1, not ${show(firstIndex)}`);
  }
  if (shape[1] - 1 + firstIndex > MAX_INDEX) {
    throw new RangeError(`${shape[1]} columns go above the limit of feature index ${MAX_INDEX}`);
  }
  return [shape[0], shape[1]];
}

/** Refuses a position outside 0 to `count` - 1. */
export function checkPosition(position: number, count: number, what: "Row" | "Column"): void {
  if (!Number.isInteger(position) || position < 0 || position >= count) {
    if (typeof position === "boolean" && what === "Row") {
      throw new TypeError(
        `Expected a row's number, not ${position}. For a mask use a matrix's filterRows, or a problem's filter`,
      );
    }
    throw new RangeError(`${what} ${show(position)} is outside the matrix, which has ${count}`);
  }
}

/** The error for a matrix entry that is not a finite number. */
export function badValue(value: unknown, row: number, where: string): TypeError {
  return new TypeError(
    `The value at row ${row}, ${where} is ${show(value)}, not a finite number (rows count from 0)`,
  );
}

/** The rows that `Array.prototype.slice` would take. */
export function sliceRows(count: number, start?: number, end?: number): Int32Array {
  return sequence(count).subarray(start, end);
}

/** The rows at which a mask has true or 1, or which pass a test. */
export function keptRows<Row>(
  matrix: { length: number; row(row: number): Row },
  keep: ArrayLike<boolean | number> | ((row: Row, position: number) => unknown),
): Int32Array {
  const { length } = matrix;
  const mask = typeof keep === "function"
    ? Array.from({ length }, (_, row) => !!keep(matrix.row(row), row))
    : keep ?? [];
  const isAnswer = (row: number): boolean =>
    mask[row] === !!mask[row] || mask[row] === +!!mask[row];
  if (mask.length === length && where(length, isAnswer).length === length) {
    return where(length, (row) => !!mask[row]);
  }
  throw new RangeError(
    `A mask has true or false for each of the ${length} rows. For rows' numbers use selectRows`,
  );
}

/** The top left corner of a matrix, under its feature indices. */
export function previewTable(
  [rows, columns]: Shape,
  firstIndex: number,
  get: (row: number, column: number) => number,
): Table {
  const shown = Array.from(sequence(Math.min(columns, PREVIEW_COLUMNS)));
  const more: Cell[] = columns > PREVIEW_COLUMNS ? ["…"] : [];
  const body = Array.from(
    sequence(Math.min(rows, PREVIEW_ROWS)),
    (row): Cell[] => [row, ...shown.map((column) => get(row, column)), ...more],
  );
  if (rows > PREVIEW_ROWS) body.push(["…"]);
  return {
    header: ["row", ...shown.map((column) => `${column + firstIndex}:`), ...more],
    rows: body,
  };
}
