// The passes over all variables by which working sets are picked. See `KeyScans` in
// engine/routines.ts. Keys are f64[variable]; terms are f64[variable][rise, fall].
import { field, madd } from "../../engine/kernel/assembly/lanes";

export function fillKeys(
  riseKeys: usize,
  fallKeys: usize,
  terms: usize,
  columns: usize,
  products: usize,
  count: usize,
  least: usize,
): f64 {
  const signs = f64x2(1, -1);
  let lowest = f64x2.splat(Infinity), total = f64x2.splat(0);
  for (let at: usize = 0, end = count << 3; at < end; at += 8, columns += 4, terms += 16) {
    const product = v128.load64_splat(products + (field(columns, 0) << 3));
    const keys = madd<f64>(product, signs, v128.load(terms));
    lowest = f64x2.pmin(lowest, keys);
    total = f64x2.add(total, product);
    v128.store64_lane(riseKeys + at, keys, 0);
    v128.store64_lane(fallKeys + at, keys, 1);
  }
  v128.store(least, lowest);
  return f64x2.extract_lane(total, 0);
}

export function countKeys(keys: usize, from: usize, to: usize, limit: f64): i32 {
  const limits = f64x2.splat(limit), end = keys + (to << 3);
  let at = keys + (from << 3), counts = i64x2.splat(0);
  for (; at + 32 <= end; at += 32) {
    // A comparison that holds is -1.
    counts = i64x2.sub(counts, f64x2.le(v128.load(at, 16), limits));
    counts = i64x2.sub(counts, f64x2.le(v128.load(at), limits));
  }
  let count = i32x4.extract_lane(counts, 0) + i32x4.extract_lane(counts, 2);
  for (; at < end; at += 8) count += <i32> (load<f64>(at) <= limit);
  return count;
}

export function listKeys(
  keys: usize,
  from: usize,
  to: usize,
  limit: f64,
  out: usize,
  most: usize,
): usize {
  const limits = f64x2.splat(limit);
  let count: usize = 0;
  // The keys have room for a last group of four.
  for (let first = from; first < to && count < most; first += 4) {
    const at = keys + (first << 3);
    const later = f64x2.le(v128.load(at, 16), limits), earlier = f64x2.le(v128.load(at), limits);
    let found = i32x4.bitmask(v128.shuffle<i32>(earlier, later, 0, 2, 4, 6));
    for (; found != 0 && count < most; found &= found - 1) {
      const v = first + <usize> ctz(found);
      if (v < to) store<u32>(out + (count++ << 2), <u32> v);
    }
  }
  return count;
}
