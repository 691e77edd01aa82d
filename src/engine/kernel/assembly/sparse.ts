// One sparse row against a run of columns. `first` and `end` bound the row in its CSR arrays.
import * as R from "../records";
import { broadcast, field, madd, word } from "./lanes";

/** Dot products with one panel, [feature][PANEL_BYTES], held in eight registers. */
export function panelRow<T>(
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
    const value = broadcast<T>(load<f64>(values + (k << 3)));
    const line = panel + word(indices, k) * R.PANEL_BYTES;
    s7 = madd<T>(value, v128.load(line, 112), s7);
    s0 = madd<T>(value, v128.load(line), s0);
    s1 = madd<T>(value, v128.load(line, 16), s1);
    s2 = madd<T>(value, v128.load(line, 32), s2);
    s3 = madd<T>(value, v128.load(line, 48), s3);
    s4 = madd<T>(value, v128.load(line, 64), s4);
    s5 = madd<T>(value, v128.load(line, 80), s5);
    s6 = madd<T>(value, v128.load(line, 96), s6);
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
export function narrowPanelRow<T>(
  indices: usize,
  values: usize,
  first: usize,
  end: usize,
  panel: usize,
  out: usize,
): void {
  let left = broadcast<T>(0), right = left;
  for (let k = first; k < end; k++) {
    const value = broadcast<T>(load<f64>(values + (k << 3)));
    const line = panel + word(indices, k) * R.PANEL_BYTES;
    right = madd<T>(value, v128.load(line, 16), right);
    left = madd<T>(value, v128.load(line), left);
  }
  v128.store(out, right, 16);
  v128.store(out, left);
}

/** Dot products through the inverted index, for the columns at byte offsets `from` to `to`. */
export function invertedRow<T>(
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
      store<T>(origin + column, <T> (load<T>(origin + column) + value * load<T>(at + sizeof<T>())));
    }
  }
}

/** The squared distance between row `a` of one packed list's matrix and row `b` of another's. */
export function mergedDistance(rows: usize, a: usize, columns: usize, b: usize): f64 {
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
    total += difference * difference;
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
