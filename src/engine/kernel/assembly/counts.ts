// Dot products of 0/1 data, counted in bytes: sixteen columns a vector. The columns are panels,
// [panel][feature][COUNT_COLUMNS bytes]. `first` and `end` are the addresses of a row's indices.
//
// With k shared features, exp(-gamma |u - v|^2) = exp(-gamma |u|^2) exp(-gamma |v|^2) exp(2 gamma k):
// a factor for each row, and one that is looked up in KERNEL_POWERS.
import * as R from "../records";
import { decay } from "./exp";
import { field, upperHalf } from "./lanes";

/** Writes the eight 16-bit counts as reals. */
function storeCounts<T>(out: usize, counts: v128): void {
  const low = i32x4.extend_low_i16x8_u(counts), high = i32x4.extend_high_i16x8_u(counts);
  if (sizeof<T>() == 4) {
    v128.store(out, f32x4.convert_i32x4_s(high), 16);
    v128.store(out, f32x4.convert_i32x4_s(low));
  } else {
    v128.store(out, f64x2.convert_low_i32x4_s(upperHalf(high)), 48);
    v128.store(out, f64x2.convert_low_i32x4_s(high), 32);
    v128.store(out, f64x2.convert_low_i32x4_s(upperHalf(low)), 16);
    v128.store(out, f64x2.convert_low_i32x4_s(low));
  }
}

/** A row's factor, from its squared length. It needs `prepareDecay<f64>`. */
export function factorOf(norm: f32): f32 {
  return <f32> f64x2.extract_lane(decay<f64>(f64x2.splat(norm)), 0);
}

function lookUp(table: v128, counts: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD
    ? v128.relaxed_swizzle(table, counts)
    : v128.swizzle(table, counts);
}

/** The two vectors' first (or last) eight bytes, in turn; and the same for pairs of bytes. */
function zipLow8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}
function zipHigh8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}
function zipLow16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}
function zipHigh16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

// Byte 0 to 3 of the first sixteen powers.
let plane0 = i8x16.splat(0), plane1 = plane0, plane2 = plane0, plane3 = plane0;

export function preparePowers(powers: usize): void {
  plane0 = v128.load(powers, R.POWER_PLANES);
  plane1 = v128.load(powers, R.POWER_PLANES + 16);
  plane2 = v128.load(powers, R.POWER_PLANES + 32);
  plane3 = v128.load(powers, R.POWER_PLANES + 48);
}

/** Writes the Gaussian of sixteen counts, all under 16. */
function storeGaussians(out: usize, counts: v128, own: v128, factors: usize): void {
  const b0 = lookUp(plane0, counts), b1 = lookUp(plane1, counts);
  const b2 = lookUp(plane2, counts), b3 = lookUp(plane3, counts);
  const low = zipLow8(b0, b1), high = zipLow8(b2, b3);
  const laterLow = zipHigh8(b0, b1), laterHigh = zipHigh8(b2, b3);
  const k3 = f32x4.mul(f32x4.mul(own, v128.load(factors, 48)), zipHigh16(laterLow, laterHigh));
  const k2 = f32x4.mul(f32x4.mul(own, v128.load(factors, 32)), zipLow16(laterLow, laterHigh));
  const k1 = f32x4.mul(f32x4.mul(own, v128.load(factors, 16)), zipHigh16(low, high));
  v128.store(out, f32x4.mul(f32x4.mul(own, v128.load(factors)), zipLow16(low, high)));
  v128.store(out, k1, 16);
  v128.store(out, k2, 32);
  v128.store(out, k3, 48);
}

/** The same for any counts, one at a time. They are kept at the end of their own output. */
function storeAnyGaussians(
  out: usize,
  counts: v128,
  own: f32,
  factors: usize,
  powers: usize,
): void {
  v128.store(out, counts, 48);
  for (let k: usize = 0; k < 16; k++) {
    const power = load<f32>(powers + (<usize> load<u8>(out + k, 48) << 2));
    store<f32>(out + (k << 2), own * load<f32>(factors + (k << 2)) * power);
  }
}

/**
 * Writes `bytes` of dot products; or, given `powers`, of float32 Gaussians, to the end of a panel.
 */
export function countRow<T>(
  first: usize,
  end: usize,
  panel: usize,
  features: usize,
  out: usize,
  bytes: usize,
  powers: usize,
  own: f32,
  factors: usize,
): void {
  const quarter: usize = R.COUNT_COLUMNS / 4 * sizeof<T>();
  for (const last = out + bytes; out < last; out += 4 * quarter, factors += 4 * quarter) {
    let left = i8x16.splat(0), right = left;
    for (let index = first; index < end; index += 4) {
      const line = panel + field(index, 0) * R.COUNT_COLUMNS;
      right = i8x16.add(right, v128.load(line, 16));
      left = i8x16.add(left, v128.load(line));
    }
    panel += features * R.COUNT_COLUMNS;
    if (sizeof<T>() == 8 || powers == 0) {
      storeCounts<T>(out, i16x8.extend_low_i8x16_u(left));
      if (out + quarter >= last) return;
      storeCounts<T>(out + quarter, i16x8.extend_high_i8x16_u(left));
      storeCounts<T>(out + 2 * quarter, i16x8.extend_low_i8x16_u(right));
      storeCounts<T>(out + 3 * quarter, i16x8.extend_high_i8x16_u(right));
    } else if (v128.any_true(i8x16.shr_u(v128.or(left, right), 4))) {
      storeAnyGaussians(out, left, own, factors, powers);
      storeAnyGaussians(out + 64, right, own, factors + 64, powers);
    } else {
      storeGaussians(out, left, f32x4.splat(own), factors);
      storeGaussians(out + 64, right, f32x4.splat(own), factors + 64);
    }
  }
}
