import { show } from "./text.ts";

/** A copy of one finite number for each of `rows` rows. */
export function checkColumn(values: ArrayLike<number>, what: string, rows: number): Float64Array {
  if (!Array.isArray(values) && !ArrayBuffer.isView(values)) {
    throw new TypeError(`The ${what}s must be an array of numbers, not ${show(values)}`);
  }
  if (values.length !== rows) {
    throw new RangeError(
      `The lengths differ: there are ${values.length} ${what}s for ${rows} rows`,
    );
  }
  for (let row = 0; row < rows; row++) {
    if (Number.isFinite(values[row])) continue;
    const hint = typeof values[row] === "string"
      ? ". For text labels use fromRecords or readCsv"
      : "";
    throw new TypeError(
      `The ${what} of row ${row} is ${show(values[row])}, not a finite number${hint}`,
    );
  }
  return new Float64Array(values);
}
