/**
 * Rows of a precomputed kernel: index 0 has the row's serial number, index j its value against
 * serial j.
 * @module
 */
import { extent } from "../common/arrays.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";

const LAYOUT = "A row is 0:serial 1:K(row, 1) 2:K(row, 2) ..., or as an array [serial, ...values]";

/** Each row's serial number. */
export function serialsOf(x: CsrMatrix): Int32Array {
  return Int32Array.from({ length: x.length }, (_, row) => {
    const serial = x.firstIndex === 0 && x.shape[1] > 0 ? x.get(row, 0) : 0;
    if (Number.isInteger(serial) && serial > 0 && serial < 2 ** 31) return serial;
    throw new RangeError(
      `The precomputed kernel has the wrong shape: row ${row} starts with ${serial}, not with a ` +
        `serial number from 1. ${LAYOUT}`,
    );
  });
}

/** Refuses rows that do not reach the serial number `needed`. */
export function checkKernelWidth(x: CsrMatrix, needed: number): void {
  const width = Math.max(0, x.shape[1] - 1);
  if (needed <= width) return;
  throw new RangeError(
    `The precomputed kernel has the wrong shape: it has ${width} values a row, but training row ` +
      `${needed} needs one. ${LAYOUT}`,
  );
}

/** The serial numbers of a training matrix, checked. */
export function trainingSerials(x: CsrMatrix): Int32Array {
  const serials = serialsOf(x), seen = new Map<number, number>();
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
  const { data, indices, indptr } = x, values = new Float64Array(serials.length);
  for (let row = from; row < to; row++) {
    const first = indptr[row], end = indptr[row + 1];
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
