import { show } from "../common/text.ts";
import { type CsrArrays, CsrBuilder } from "./csr_builder.ts";
import { badValue, MAX_INDEX } from "./shape.ts";

/**
 * One row of features: an array or typed array, whose entry 0 is feature 1; or feature indices
 * with their values, as an object, a Map or a list of nodes.
 */
export type Row =
  | ArrayLike<number>
  | Readonly<Record<number, number | undefined>>
  | ReadonlyMap<number, number>
  | readonly { readonly index: number; readonly value: number }[];

export function isNode(value: unknown): value is { index: number; value: number } {
  return typeof value === "object" && value !== null && "index" in value && "value" in value;
}

/** Checks rows of any form and collects their non-zeros. */
export function readRows(
  rows: readonly Row[],
  firstIndex: 0 | 1,
  builder: CsrBuilder = new CsrBuilder(),
): CsrArrays {
  if (!Array.isArray(rows)) {
    const hint = ArrayBuffer.isView(rows)
      ? ". Wrap it as new DenseMatrix(data, [rows, columns])"
      : "";
    throw new TypeError(`Expected a matrix or an array of rows, not ${show(rows)}${hint}`);
  }

  let firstDense: { row: number; length: number } | undefined;
  let lastIndex = -1;
  let namesZero = false;
  for (let row = 0; row < rows.length; row++) {
    const given: unknown = rows[row];
    if (typeof given !== "object" || given === null) {
      const hint = typeof given === "number" ? ". Write a row of one feature as [value]" : "";
      throw new TypeError(`Row ${row} is ${show(given)}, not an array, object or Map${hint}`);
    }
    if (!isRow(given)) {
      const hint = given instanceof Promise ? ". Await it first" : "";
      throw new TypeError(
        `Row ${row} is a ${given.constructor.name}, not an array, object or Map${hint}`,
      );
    }
    if (isDense(given)) {
      firstDense ??= { row, length: given.length };
      if (given.length !== firstDense.length) {
        throw new RangeError(
          `Row ${row} has ${given.length} values, but row ${firstDense.row} has ` +
            `${firstDense.length}. Write sparse rows as { index: value }`,
        );
      }
      addDense(builder, given, row, firstIndex);
      lastIndex = Math.max(lastIndex, given.length - 1 + firstIndex);
    } else {
      const [smallest, largest] = addSparse(builder, given, row);
      namesZero ||= smallest === 0;
      lastIndex = Math.max(lastIndex, largest);
    }
    builder.endRow();
  }
  return builder.finish(namesZero ? 0 : firstIndex, lastIndex);
}

/** A promise or a set has no keys, and would pass for a row of zeros. */
function isRow(value: object): boolean {
  return Array.isArray(value) || ArrayBuffer.isView(value) || value instanceof Map ||
    Object.prototype.toString.call(value) === "[object Object]";
}

/** Whether a row lists every feature, in place of naming indices. */
export function isDense(row: object): row is ArrayLike<unknown> {
  return Array.isArray(row) ? row.length > 0 && !isNode(row[0]) : ArrayBuffer.isView(row);
}

function forEachEntry(row: object, visit: (value: unknown, index: unknown) => void): void {
  if (row instanceof Map) row.forEach(visit);
  else if (Array.isArray(row)) row.forEach((node) => visit(node?.value, node?.index));
  else {
    const values = Object.values(row);
    Object.keys(row).forEach((key, k) => visit(values[k], String(+key) === key ? +key : key));
  }
}

function addDense(
  builder: CsrBuilder,
  values: ArrayLike<unknown>,
  row: number,
  first: number,
): void {
  builder.reserve(values.length);
  for (let column = 0; column < values.length; column++) {
    const value = values[column];
    if (!isFiniteNumber(value)) throw badValue(value, row, `column ${column}`);
    if (value !== 0) builder.add(column + first, value);
  }
}

/** Returns the smallest and the largest index named, even with a zero. */
function addSparse(
  builder: CsrBuilder,
  entries: object,
  row: number,
): [number, number] {
  let smallest = Infinity;
  let largest = -1;
  let rising = true;
  forEachEntry(entries, (value, index) => {
    if (!isFiniteNumber(index) || !Number.isInteger(index) || index < 0 || index > MAX_INDEX) {
      const hint = typeof index === "string" ? ". For named columns use fromRecords" : "";
      throw new TypeError(
        `Row ${row} has the key ${show(index)}, not a feature index from 0 to ${MAX_INDEX}${hint}`,
      );
    }
    if (!isFiniteNumber(value)) throw badValue(value, row, `feature ${index}`);
    smallest = Math.min(smallest, index);
    if (index > largest) largest = index;
    else rising = false;
    if (value !== 0) builder.add(index, value);
  });
  const repeated = rising ? undefined : builder.sortRow();
  if (repeated !== undefined) throw new RangeError(`Index ${repeated} is repeated in row ${row}`);
  return [smallest, largest];
}

function isFiniteNumber(value: unknown): value is number {
  return Number.isFinite(value);
}
