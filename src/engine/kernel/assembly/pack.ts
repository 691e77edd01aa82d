// Arranges a packed list's CSR rows as its method reads them, and fills in its norms.
import * as R from "../records";
import { factorOf } from "./counts";
import { runLength, step } from "./dense";
import { prepareDecay } from "./exp";
import { broadcast, field, smaller, word } from "./lanes";

/** One feature of two rows, less its centre. */
function centredPair(first: usize, second: usize, centre: v128): v128 {
  return f64x2.sub(v128.load64_lane(second, v128.load64_zero(first), 1), centre);
}

/** A vector's worth of rows that have every feature, so that their indices need not be read. */
function packFullRows<T>(
  ids: usize,
  indptr: usize,
  values: usize,
  centre: usize,
  features: usize,
  out: usize,
  step: usize,
): void {
  const a = values + (word(indptr, word(ids, 0)) << 3),
    b = values + (word(indptr, word(ids, 1)) << 3);
  const c = sizeof<T>() == 4 ? values + (word(indptr, word(ids, 2)) << 3) : a;
  const d = sizeof<T>() == 4 ? values + (word(indptr, word(ids, 3)) << 3) : a;
  for (let at: usize = 0; at < features << 3; at += 8, out += step) {
    const own = centre == 0 ? f64x2.splat(0) : v128.load64_splat(centre + at);
    let all = centredPair(a + at, b + at, own);
    if (sizeof<T>() == 4) {
      const later = f32x4.demote_f64x2_zero(centredPair(c + at, d + at, own));
      all = v128.shuffle<f64>(f32x4.demote_f64x2_zero(all), later, 0, 2);
    }
    v128.store(out, all);
  }
}

/**
 * Groups of entries, feature by feature: packed[group][feature][entry], with `groupBytes` a
 * feature. Absent values and the entries that pad the last group are 0, less the centre.
 */
function packGroup<T>(kernel: usize, packedRows: usize, first: usize, groupBytes: usize): void {
  const features = field(kernel, R.KERNEL_FEATURES);
  const centre = field(kernel, R.KERNEL_DATA);
  const group = field(packedRows, R.PACKED_COPY) + first * sizeof<T>() * features;
  const indptr = field(packedRows, R.PACKED_INDPTR);
  const indices = field(packedRows, R.PACKED_INDICES);
  const values = field(packedRows, R.PACKED_VALUES);
  const end = smaller(first + groupBytes / sizeof<T>(), field(packedRows, R.PACKED_COUNT));
  const ids = field(packedRows, R.PACKED_IDS);
  let fullRows: usize = 0;
  for (let entry = first; entry < end; entry++) {
    const id = word(ids, entry);
    if (word(indptr, id + 1) - word(indptr, id) == features) fullRows++;
  }
  if (fullRows * sizeof<T>() == groupBytes) {
    for (let offset: usize = 0; offset < groupBytes; offset += 16) {
      const own = ids + (first + offset / sizeof<T>() << 2);
      packFullRows<T>(own, indptr, values, centre, features, group + offset, groupBytes);
    }
    return;
  }
  if (centre == 0) memory.fill(group, 0, features * groupBytes);
  else {
    for (let feature: usize = 0; feature < features; feature++) {
      const absent = broadcast<T>(-load<f64>(centre + (feature << 3)));
      v128.store(group + feature * groupBytes, absent);
      v128.store(group + (feature + 1) * groupBytes - 16, absent);
    }
  }
  for (let entry = first; entry < end; entry++) {
    const id = word(ids, entry);
    const lane = group + (entry - first) * sizeof<T>();
    for (let k = word(indptr, id), last = word(indptr, id + 1); k < last; k++) {
      const feature = word(indices, k);
      let value = load<f64>(values + (k << 3));
      if (centre != 0) value -= load<f64>(centre + (feature << 3));
      store<T>(lane + feature * groupBytes, <T> value);
    }
  }
}

/**
 * Sums the sizes in the order of the tile's dot product, so that a row is at distance 0 of
 * itself.
 */
function groupNorms<T, Op>(kernel: usize, group: usize, groupBytes: usize, norms: usize): void {
  const features = field(kernel, R.KERNEL_FEATURES);
  for (let offset: usize = 0; offset < groupBytes; offset += 16) {
    let total = broadcast<T>(0), feature: usize = 0;
    do {
      let sum = broadcast<T>(0);
      for (
        const end = feature + runLength<T>(kernel, features - feature);
        feature < end;
        feature++
      ) {
        const value = v128.load(group + feature * groupBytes + offset);
        sum = step<T, Op>(value, value, sum);
      }
      total = sizeof<T>() == 4 ? f32x4.add(sum, total) : sum;
    } while (sizeof<T>() == 4 && feature < features);
    v128.store(norms + offset, total);
  }
}

/** packed[panel][feature][COUNT_COLUMNS], a byte for each 0 or 1. */
function packCounts(packedRows: usize, features: usize, capacity: usize): void {
  const packed = field(packedRows, R.PACKED_COPY), ids = field(packedRows, R.PACKED_IDS);
  const indptr = field(packedRows, R.PACKED_INDPTR), indices = field(packedRows, R.PACKED_INDICES);
  memory.fill(packed, 0, capacity * features);
  for (let entry: usize = 0, count = field(packedRows, R.PACKED_COUNT); entry < count; entry++) {
    const id = word(ids, entry), lane = entry % R.COUNT_COLUMNS;
    const origin = packed + (entry - lane) * features + lane;
    for (let k = word(indptr, id), last = word(indptr, id + 1); k < last; k++) {
      store<u8>(origin + word(indices, k) * R.COUNT_COLUMNS, 1);
    }
  }
}

function sizeOf(packedRows: usize, id: usize, isManhattan: bool): f64 {
  const indptr = field(packedRows, R.PACKED_INDPTR);
  const values = field(packedRows, R.PACKED_VALUES);
  if (field(packedRows, R.PACKED_COUNTS) != 0) {
    return <f64> (word(indptr, id + 1) - word(indptr, id));
  }
  let total: f64 = 0;
  for (let k = word(indptr, id), last = word(indptr, id + 1); k < last; k++) {
    const value = load<f64>(values + (k << 3));
    total += isManhattan ? abs<f64>(value) : value * value;
  }
  return total;
}

/**
 * packed = ranges[feature] of (first, end) addresses, then the postings that they point into: a
 * column's byte offset in a kernel row and its value, 2 * sizeof<T> bytes, in rising order.
 */
function invert<T>(packedRows: usize, features: usize): void {
  const posting: usize = 2 * sizeof<T>();
  const ranges = field(packedRows, R.PACKED_COPY);
  const indptr = field(packedRows, R.PACKED_INDPTR);
  const indices = field(packedRows, R.PACKED_INDICES);
  const values = field(packedRows, R.PACKED_VALUES);
  const ids = field(packedRows, R.PACKED_IDS);
  const count = field(packedRows, R.PACKED_COUNT);
  memory.fill(ranges, 0, features << 3);
  for (let entry: usize = 0; entry < count; entry++) {
    const id = word(ids, entry);
    for (let k = word(indptr, id), last = word(indptr, id + 1); k < last; k++) {
      const range = ranges + (word(indices, k) << 3);
      store<usize>(range, field(range, 4) + posting, 4);
    }
  }
  let free = ranges + (features << 3);
  for (let entry: usize = 0; entry < count; entry++) {
    const id = word(ids, entry);
    for (let k = word(indptr, id), last = word(indptr, id + 1); k < last; k++) {
      const range = ranges + (word(indices, k) << 3);
      let at = field(range, 4);
      if (field(range, 0) == 0) {
        // The feature's first posting: `at` still holds the size of its list.
        store<usize>(range, free);
        free += at;
        at = field(range, 0);
      }
      store<usize>(at, entry * sizeof<T>());
      store<T>(at + sizeof<T>(), <T> load<f64>(values + (k << 3)));
      store<usize>(range, at + posting, 4);
    }
  }
}

/** A longer list would push its first rows out of the cache again. */
const MOST_TOUCHED: usize = 4096;
/** Keeps the loads of `touchRows` from being dropped. */
let touched: usize = 0;

/** Scattered rows are seldom in the cache. With no branch between them, their misses overlap. */
function touchRows(packedRows: usize, count: usize): void {
  const ids = field(packedRows, R.PACKED_IDS), indptr = field(packedRows, R.PACKED_INDPTR);
  const indices = field(packedRows, R.PACKED_INDICES), values = field(packedRows, R.PACKED_VALUES);
  let any: usize = 0;
  for (let entry: usize = 0; entry < count; entry++) {
    const first = word(indptr, word(ids, entry)), end = word(indptr, word(ids, entry) + 1);
    any |= word(indices, first) | word(indices, end) | word(values, 2 * first) |
      word(values, 2 * end) | word(values, first + end);
  }
  touched |= any;
}

export function packRows<T>(kernel: usize, packedRows: usize, asColumns: bool): void {
  if (field(kernel, R.KERNEL_TABLE) != 0) return;
  const method = <i32> field(kernel, R.KERNEL_METHOD);
  const shape = <i32> field(kernel, R.KERNEL_SHAPE);
  const features = field(kernel, R.KERNEL_FEATURES);
  const count = field(packedRows, R.PACKED_COUNT);
  const norms = field(packedRows, R.PACKED_NORMS);
  const needsNorms = shape == R.GAUSSIAN || shape >= R.DISTANCE, isManhattan = shape >= R.LAPLACIAN;
  const padding = <usize> R.COLUMN_PADDING;
  const capacity = (count + padding - 1) / padding * padding;
  memory.fill(norms, 0, capacity * sizeof<T>());

  if (count <= MOST_TOUCHED && method <= R.PANEL) touchRows(packedRows, count);
  let groupBytes: usize = 0;
  if (method == R.DENSE || method == R.DIFFERENCE) {
    groupBytes = asColumns ? R.TILE_BYTES : R.TILE_ROWS * sizeof<T>();
  } else if (field(packedRows, R.PACKED_COUNTS) != 0) packCounts(packedRows, features, capacity);
  else if (method == R.PANEL && asColumns) groupBytes = R.PANEL_BYTES;
  else if (method == R.INVERTED && asColumns) invert<T>(packedRows, features);
  for (let first: usize = 0; groupBytes != 0 && first < count; first += groupBytes / sizeof<T>()) {
    packGroup<T>(kernel, packedRows, first, groupBytes);
    if (method == R.DENSE && needsNorms) {
      const group = field(packedRows, R.PACKED_COPY) + first * sizeof<T>() * features;
      const out = norms + first * sizeof<T>();
      if (isManhattan) groupNorms<T, i8>(kernel, group, groupBytes, out);
      else groupNorms<T, i32>(kernel, group, groupBytes, out);
    }
  }

  store<u32>(
    packedRows + R.PACKED_HAS_NORMS,
    needsNorms && (method == R.DENSE || method == R.PANEL || method == R.INVERTED) ? 1 : 0,
  );
  if (!needsNorms) return;
  const outside = field(packedRows, R.PACKED_OUTSIDE);
  const asFactors = field(kernel, R.KERNEL_POWERS) != 0 && field(packedRows, R.PACKED_COUNTS) != 0;
  if (asFactors) prepareDecay<f64>(load<f64>(kernel + R.KERNEL_GAMMA));
  for (let entry: usize = 0; entry < count; entry++) {
    const id = word(field(packedRows, R.PACKED_IDS), entry);
    let norm = <f64> load<T>(norms + entry * sizeof<T>());
    if (method == R.PANEL || method == R.INVERTED) norm = sizeOf(packedRows, id, isManhattan);
    if (outside != 0) norm += load<f64>(outside + (id << 3));
    store<T>(norms + entry * sizeof<T>(), asFactors ? <T> factorOf(<f32> norm) : <T> norm);
    if (norm != 0) store<u32>(packedRows + R.PACKED_HAS_NORMS, 1);
  }
}
