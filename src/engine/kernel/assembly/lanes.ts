// Helpers for code that is generic over its real type T: f32 (four lanes) or f64 (two).

/** A 32-bit field of a record. */
export function field(record: usize, offset: i32): usize {
  return <usize> load<u32>(record + offset);
}

/** Entry `index` of an array of 32-bit counts or addresses. */
export function word(array: usize, index: usize): usize {
  return <usize> load<u32>(array + (index << 2));
}

export function smaller(a: usize, b: usize): usize {
  return a < b ? a : b;
}

export function broadcast<T>(value: f64): v128 {
  return v128.splat<T>(<T> value);
}

/** a * b + c, fused where the engine has relaxed SIMD. */
export function madd<T>(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(a, b, c);
  return v128.add<T>(v128.mul<T>(a, b), c);
}

export function upperHalf(v: v128): v128 {
  return v128.shuffle<f64>(v, v, 1, 1);
}

/** The smallest lane, in lane 0. */
export function foldMin<T>(v: v128): v128 {
  const half = v128.pmin<T>(v, upperHalf(v));
  if (sizeof<T>() == 8) return half;
  return v128.pmin<T>(half, v128.shuffle<f32>(half, half, 1, 1, 1, 1));
}

/** The largest lane, in lane 0. */
export function foldMax<T>(v: v128): v128 {
  return v128.neg<T>(foldMin<T>(v128.neg<T>(v)));
}
