// One sparse row against a run of columns. `first` and `end` bound the row in its CSR arrays.
import * as R from "../records";
import { broadcast, field, madd, word } from "./lanes";

/**
 * Adds what a row's value shares with each column's. `Op` is as in dense.ts: with i32 that is their
 * product. With i8 it is the part of the column's value that lies between 0 and the row's, `low` to
 * `high`, made positive by `factor`.
 */
function share<T, Op>(factor: v128, low: v128, high: v128, columns: v128, total: v128): v128 {
  if (sizeof<Op>() == 4) return madd<T>(factor, columns, total);
  return madd<T>(factor, v128.pmin<T>(v128.pmax<T>(columns, low), high), total);
}

function factorFor<T, Op>(value: f64): v128 {
  return broadcast<T>(sizeof<Op>() == 4 ? value : copysign<f64>(1, value));
}

/** Dot products with one panel, [feature][PANEL_BYTES], held in eight registers. */
export function panelRow<T, Op>(
  indices: usize,
  values: usize,
  first: usize,
  end: usize,
  panel: usize,
  out: usize,
): void {
  const zero = broadcast<T>(0);
  let s0 = zero, s1 = zero, s2 = zero, s3 = zero, s4 = zero, s5 = zero, s6 = zero, s7 = zero;
  for (let k = first; k < end; k++) {
    const own = load<f64>(values + (k << 3)), factor = factorFor<T, Op>(own);
    const low = v128.pmin<T>(broadcast<T>(own), zero), high = v128.pmax<T>(broadcast<T>(own), zero);
    const line = panel + word(indices, k) * R.PANEL_BYTES;
    s7 = share<T, Op>(factor, low, high, v128.load(line, 112), s7);
    s0 = share<T, Op>(factor, low, high, v128.load(line), s0);
    s1 = share<T, Op>(factor, low, high, v128.load(line, 16), s1);
    s2 = share<T, Op>(factor, low, high, v128.load(line, 32), s2);
    s3 = share<T, Op>(factor, low, high, v128.load(line, 48), s3);
    s4 = share<T, Op>(factor, low, high, v128.load(line, 64), s4);
    s5 = share<T, Op>(factor, low, high, v128.load(line, 80), s5);
    s6 = share<T, Op>(factor, low, high, v128.load(line, 96), s6);
  }
  v128.store(out, s7, 112);
  v128.store(out, s0);
  v128.store(out, s1, 16);
  v128.store(out, s2, 32);
  v128.store(out, s3, 48);
  v128.store(out, s4, 64);
  v128.store(out, s5, 80);
  v128.store(out, s6, 96);
}

/**
 * The same sums for a panel that has only its first two vectors in use, as when predicting one row.
 */
export function narrowPanelRow<T, Op>(
  indices: usize,
  values: usize,
  first: usize,
  end: usize,
  panel: usize,
  out: usize,
): void {
  const zero = broadcast<T>(0);
  let left = zero, right = zero;
  for (let k = first; k < end; k++) {
    const own = load<f64>(values + (k << 3)), factor = factorFor<T, Op>(own);
    const low = v128.pmin<T>(broadcast<T>(own), zero), high = v128.pmax<T>(broadcast<T>(own), zero);
    const line = panel + word(indices, k) * R.PANEL_BYTES;
    right = share<T, Op>(factor, low, high, v128.load(line, 16), right);
    left = share<T, Op>(factor, low, high, v128.load(line), left);
  }
  v128.store(out, right, 16);
  v128.store(out, left);
}

/** Dot products through the inverted index, for the columns at byte offsets `from` to `to`. */
export function invertedRow<T, Op>(
  indices: usize,
  values: usize,
  first: usize,
  end: usize,
  ranges: usize,
  from: usize,
  to: usize,
  out: usize,
): void {
  const posting: usize = 2 * sizeof<T>();
  memory.fill(out, 0, to - from);
  const origin = out - from;
  for (let k = first; k < end; k++) {
    const value = <T> load<f64>(values + (k << 3));
    const range = ranges + (word(indices, k) << 3);
    const last = field(range, 4);
    let at = field(range, 0);
    for (let high = from == 0 ? at : last; at < high;) {
      const middle = at + ((high - at) / (2 * posting)) * posting;
      if (field(middle, 0) < from) at = middle + posting;
      else high = middle;
    }
    for (; at < last; at += posting) {
      const column = field(at, 0);
      if (column >= to) break;
      const other = load<T>(at + sizeof<T>());
      const shared = sizeof<Op>() == 4
        ? <T> (value * other)
        : <T> (value > 0 == other > 0
          ? select<T>(abs<T>(value), abs<T>(other), abs<T>(value) < abs<T>(other))
          : 0);
      store<T>(origin + column, <T> (load<T>(origin + column) + shared));
    }
  }
}

/** The distance between row `a` of one packed list's matrix and row `b` of another's. */
export function mergedDistance<Op>(rows: usize, a: usize, columns: usize, b: usize): f64 {
  const indicesA = field(rows, R.PACKED_INDICES), valuesA = field(rows, R.PACKED_VALUES);
  const indicesB = field(columns, R.PACKED_INDICES), valuesB = field(columns, R.PACKED_VALUES);
  const indptrA = field(rows, R.PACKED_INDPTR), indptrB = field(columns, R.PACKED_INDPTR);
  const endA = word(indptrA, a + 1), endB = word(indptrB, b + 1);
  let i = word(indptrA, a), j = word(indptrB, b);
  let total: f64 = 0;
  while (i < endA || j < endB) {
    const featureA = i < endA ? word(indicesA, i) : usize.MAX_VALUE;
    const featureB = j < endB ? word(indicesB, j) : usize.MAX_VALUE;
    let difference: f64 = 0;
    if (featureA <= featureB) difference = load<f64>(valuesA + (i++ << 3));
    if (featureB <= featureA) difference -= load<f64>(valuesB + (j++ << 3));
    total += sizeof<Op>() == 4 ? difference * difference : abs<f64>(difference);
  }
  return total;
}

/** The dot product of a sparse row with dense f64 weights, in two chains. */
export function weightedSum(
  indices: usize,
  values: usize,
  first: usize,
  end: usize,
  weights: usize,
): f64 {
  let even: f64 = 0, odd: f64 = 0, k = first;
  for (; k + 1 < end; k += 2) {
    even += load<f64>(values + (k << 3)) * load<f64>(weights + (word(indices, k) << 3));
    odd += load<f64>(values + (k << 3), 8) * load<f64>(weights + (word(indices, k + 1) << 3));
  }
  if (k < end) even += load<f64>(values + (k << 3)) * load<f64>(weights + (word(indices, k) << 3));
  return even + odd;
}
