/**
 * Rows of a precomputed kernel: index 0 has the row's serial number, index j its value against
 * serial j. A plain matrix, with no serial numbers, is given them where it cannot be read otherwise.
 * @module
 */
import { extent } from "../common/arrays.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { DenseMatrix } from "../matrix/dense_matrix.ts";
import { denseWidthOf, type Features, toCsr } from "../matrix/features.ts";

const LAYOUT =
  "A row is 0:serial 1:K(row, 1) 2:K(row, 2) ..., or as an array [serial, ...values]. " +
  "To train without serial numbers, give a square, symmetric matrix";

/** How far K(a, b) may be from K(b, a), as a share of the largest value. Files round them. */
const ASYMMETRY = 1e-4;

/**
 * The rows of a problem, with serial numbers also if they are a plain square matrix. Rows that name
 * no index 0 and cannot be trained on may be plain test rows, so they are left for a model to read.
 */
export function trainingRows(given: Features): CsrMatrix {
  const x = toCsr(given, true);
  const [rows, columns] = x.shape;
  // Rows given as { index: value } from index 1 leave column 0 empty.
  const skipped = columns === rows + 1 && !x.indices.includes(0) ? 1 : 0;
  if (rows === 0 || columns !== rows + skipped || !isSymmetric(x, skipped)) {
    if (!mayBePlain(given) || areNumbered(firstColumn(x)) || hasTrainingSerials(x)) return x;
    return new CsrMatrix(x.data, x.indices, x.indptr, x.shape);
  }
  return skipped === 0 && mayHaveSerials(x) ? x : withSerials(x, 1 - skipped);
}

/** Whether the rows' form leaves it open if their first value is a serial number. */
export function mayBePlain(given: Features): boolean {
  return given instanceof CsrMatrix || given instanceof DenseMatrix
    ? given.firstIndex === 1
    : denseWidthOf(given) !== undefined;
}

/** Whether some rows' first values are as people write serial numbers: all 0, or counting up. */
export function areNumbered(firsts: number[]): boolean {
  return firsts.every((first) => first === 0) ||
    (firsts.length > 1 && firsts.every((first, row) => first === Math.round(firsts[0]) + row));
}

/** Whether the columns from `skipped` on are their own transpose. */
function isSymmetric({ data, indices, indptr, length }: CsrMatrix, skipped: number): boolean {
  const [least, most] = extent(data);
  const tolerance = ASYMMETRY * Math.max(-least, most);
  // For each row, the position of its first value that may belong to the row in hand or a later one.
  const next = indptr.slice(0, length);
  for (let row = 0; row < length; row++) {
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      const other = indices[k] - skipped;
      const end = indptr[other + 1];
      while (next[other] < end && indices[next[other]] - skipped < row) next[other]++;
      const at = next[other];
      const mirrored = at < end && indices[at] - skipped === row ? data[at] : 0;
      if (Math.abs(data[k] - mirrored) > tolerance) return false;
    }
  }
  return true;
}

/**
 * Whether a symmetric matrix may yet start with serial numbers: either they are valid, which takes
 * a repeated row, or they count from 1 and the matrix is no kernel, since K(1, j)² > K(1, 1) K(j, j).
 */
function mayHaveSerials(x: CsrMatrix): boolean {
  const firsts = firstColumn(x);
  if (firsts.every((first, row) => first === row + 1)) {
    return firsts.some((first, row) => first ** 2 > x.get(row, row) * (1 + ASYMMETRY));
  }
  return hasTrainingSerials(x);
}

function hasTrainingSerials(x: CsrMatrix): boolean {
  try {
    trainingSerials(x);
    return true;
  } catch {
    return false;
  }
}

export function firstColumn(x: CsrMatrix): number[] {
  return Array.from({ length: x.length }, (_, row) => x.shape[1] > 0 ? x.get(row, 0) : 0);
}

/** The rows with their numbers in column 0, and the other values `shift` columns further. */
export function withSerials(
  x: CsrMatrix,
  shift: number,
  columns: number = x.shape[1] + shift,
): CsrMatrix {
  const data = new Float64Array(x.nnz + x.length);
  const indices = new Int32Array(data.length);
  const indptr = x.indptr.map((start, row) => start + row);
  for (let row = 0; row < x.length; row++) {
    data[indptr[row]] = row + 1;
    for (let k = x.indptr[row]; k < x.indptr[row + 1]; k++) {
      data[k + row + 1] = x.data[k];
      indices[k + row + 1] = x.indices[k] + shift;
    }
  }
  return new CsrMatrix(data, indices, indptr, [x.length, columns], { firstIndex: 0 });
}

/** Each row's serial number. */
export function serialsOf(x: CsrMatrix): Int32Array {
  return Int32Array.from({ length: x.length }, (_, row) => {
    const serial = x.shape[1] > 0 ? x.get(row, 0) : 0;
    if (Number.isInteger(serial) && serial > 0 && serial < 2 ** 31) return serial;
    throw new RangeError(
      `The precomputed kernel has the wrong shape: row ${row} starts with ${serial}, not with a ` +
        `serial number from 1, and the ${x.shape.join(" x ")} matrix is not ${
          x.length === x.shape[1] ? "symmetric" : "square"
        }. ${LAYOUT}. To split one, first make its problem with { isKernel: true }`,
    );
  });
}

/** Refuses rows that do not reach the serial number `needed`. */
export function checkKernelWidth(x: CsrMatrix, needed: number): void {
  checkWidth(Math.max(0, x.shape[1] - 1), needed);
}

export function checkWidth(width: number, needed: number): void {
  if (needed <= width) return;
  throw new RangeError(
    `The precomputed kernel has the wrong shape: it has ${width} values a row, but training row ` +
      `${needed} needs one. ${LAYOUT}`,
  );
}

/** The serial numbers of a training matrix, checked. */
export function trainingSerials(x: CsrMatrix): Int32Array {
  const serials = serialsOf(x);
  const seen = new Map<number, number>();
  checkKernelWidth(x, extent(serials)[1]);
  serials.forEach((serial, row) => {
    const twin = seen.get(serial) ?? row;
    seen.set(serial, row);
    // A row may be there twice, as after resampling. Different rows with one number are a mistake.
    if (twin === row || JSON.stringify(x.row(twin)) === JSON.stringify(x.row(row))) return;
    throw new RangeError(
      `The precomputed kernel has the wrong shape: rows ${twin} and ${row} both start with the ` +
        `serial number ${serial}. ${LAYOUT}`,
    );
  });
  return serials;
}

/** Calls `visit` for each row from `from` up to `to`, with its values against `serials`. */
export function forEachKernelRow(
  x: CsrMatrix,
  serials: Int32Array,
  from: number,
  to: number,
  visit: (row: number, values: Float64Array) => void,
): void {
  const { data, indices, indptr } = x;
  const values = new Float64Array(serials.length);
  for (let row = from; row < to; row++) {
    const first = indptr[row];
    const end = indptr[row + 1];
    // With no value left out, a serial's place follows from the first index.
    const origin = first - indices[first];
    for (let k = 0; k < serials.length; k++) {
      const at = origin + serials[k];
      values[k] = at >= first && at < end && indices[at] === serials[k]
        ? data[at]
        : x.get(row, serials[k]);
    }
    visit(row, values);
  }
}
