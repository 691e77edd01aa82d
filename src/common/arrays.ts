/** Helpers for arrays of numbers. @module */
import { show } from "./text.ts";

/** The integers 0 to `count` - 1. */
export function sequence(count: number): Int32Array {
  const items = new Int32Array(count);
  for (let i = 0; i < count; i++) items[i] = i;
  return items;
}

/** The arrays one after the other. */
export function concatenate(parts: readonly Int32Array[]): Int32Array {
  const whole = new Int32Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** `values[positions[0]], values[positions[1]], ...` */
export function pick(values: ArrayLike<number>, positions: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[positions[i]];
  return picked;
}

/** For each of `count` rows, its position among `rows`, or -1. */
export function positionsOf(rows: Int32Array, count: number): Int32Array {
  const positions = new Int32Array(count).fill(-1);
  rows.forEach((row, position) => positions[row] = position);
  return positions;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The Euclidean length. */
export function norm(values: Float64Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k] * values[k];
  return Math.sqrt(total);
}

/** The smallest and the largest value. Unlike `Math.max(...values)`, it takes any length. */
export function extent(values: ArrayLike<number>): [min: number, max: number] {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  return [min, max];
}

/** The position of the first of the largest values. */
export function argmax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** The smallest multiple of `unit` that is not below `value`. */
export function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

/** The standard deviation. */
export function spreadOf(values: Float64Array): number {
  const mean = values.reduce((total, value) => total + value / values.length, 0);
  return Math.sqrt(values.reduce((total, value) => total + (value - mean) ** 2 / values.length, 0));
}

/** The value that has this share of some sorted ones below it. */
export function quantileOf(sorted: ArrayLike<number>, share: number): number {
  const at = share * (sorted.length - 1);
  const [low, high] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return low + (high - low) * (at % 1);
}

/** The numbers below `count` that pass a test. It takes a fraction of the time of `filter`. */
export function where(count: number, test: (k: number) => boolean): Int32Array {
  const found = new Int32Array(count);
  let length = 0;
  for (let k = 0; k < count; k++) if (test(k)) found[length++] = k;
  return found.subarray(0, length);
}

/** A copy of one finite number for each of `rows` rows. */
export function checkColumn(values: ArrayLike<number>, what: string, rows: number): Float64Array {
  if (!Array.isArray(values) && !ArrayBuffer.isView(values)) {
    const hint = "shape" in Object(values) ? ". Of a matrix with one column, give the data" : "";
    throw new TypeError(`The ${what}s must be an array of numbers, not ${show(values)}${hint}`);
  }
  if (values.length !== rows) {
    throw new RangeError(
      `The lengths differ: there are ${values.length} ${what}s for ${rows} rows`,
    );
  }
  for (let row = 0; row < rows; row++) {
    if (Number.isFinite(values[row])) continue;
    const hint = typeof values[row] === "string"
      ? ". For text labels use fromRecords or readTable"
      : "";
    throw new TypeError(
      `The ${what} of row ${row} is ${show(values[row])}, not a finite number${hint}`,
    );
  }
  return new Float64Array(values);
}

/** The value that occurs most often; of several, the largest. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** Up to `most` of the items, evenly spaced. */
export function evenSample(items: Int32Array, most: number): Int32Array {
  const size = Math.min(most, items.length);
  return sequence(size).map((k) => items[Math.floor(k * items.length / size)]);
}

/** The items that have each key, in the order in which the keys appear. Node 20 lacks `Map.groupBy`. */
export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
