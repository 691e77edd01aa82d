import { extent } from "../common/arrays.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { badValue, checkPosition, checkShape, type Shape } from "../matrix/shape.ts";

/** `CsrMatrix.fromTriplets`. */
export function fromTriplets(
  data: ArrayLike<number>,
  rows: ArrayLike<number>,
  columns: ArrayLike<number>,
  shape?: Shape,
): CsrMatrix {
  if (rows.length !== data.length || columns.length !== data.length) {
    throw new RangeError(
      `The triplets differ in length: ${data.length} values, ${rows.length} rows ` +
        `and ${columns.length} columns`,
    );
  }
  const fit = (at: ArrayLike<number>): number => Math.max(0, Math.floor(extent(at)[1]) + 1);
  const size = checkShape(shape ?? [fit(rows), fit(columns)], {});
  for (let k = 0; k < data.length; k++) {
    checkPosition(rows[k], size[0], "Row");
    checkPosition(columns[k], size[1], "Column");
    if (!Number.isFinite(data[k])) throw badValue(data[k], rows[k], `column ${columns[k]}`);
  }
  const values = new Float64Array(data.length);
  const indices = new Int32Array(data.length);
  const indptr = new Int32Array(size[0] + 1);
  // A counting sort by row. Each start moves on to its row's end.
  const order = new Int32Array(data.length);
  for (let k = 0; k < data.length; k++) indptr[rows[k] + 1]++;
  for (let row = 0; row < size[0]; row++) indptr[row + 1] += indptr[row];
  const ends = indptr.slice();
  for (let k = 0; k < data.length; k++) order[ends[rows[k]]++] = k;
  let count = 0;
  for (let row = 0, from = 0; row < size[0]; indptr[++row] = count) {
    if (from === ends[row]) continue;
    const own = order.subarray(from, from = ends[row]);
    for (const k of own.sort((a, b) => columns[a] - columns[b])) {
      if (count === indptr[row] || columns[k] !== indices[count - 1]) {
        indices[count++] = columns[k];
      }
      values[count - 1] += data[k];
    }
  }
  return new CsrMatrix(values.subarray(0, count), indices.subarray(0, count), indptr, size);
}
