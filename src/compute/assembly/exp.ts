// e^x for x <= 0. With x = n ln 2 + r and |r| <= ln 2 / 2, e^x = 2^n e^r, and e^r is a polynomial.
// Adding a "shifter" of 1.5 * 2^mantissaBits rounds x / ln 2 to n and leaves n in the low bits.
import { madd } from "./lanes";

/** Stops at e^-60, below which products would be slow subnormal numbers. */
function exp32(argument: v128): v128 {
  const shifter = f32x4.splat(12582912.0);
  const x = f32x4.pmax(argument, f32x4.splat(-60));
  const shifted = madd<f32>(x, f32x4.splat(<f32> Math.LOG2E), shifter);
  const r = madd<f32>(f32x4.sub(shifted, shifter), f32x4.splat(<f32> -Math.LN2), x);
  // A minimax fit with a relative error of 1.1e-7.
  let p = madd<f32>(f32x4.splat(0.008290314), r, f32x4.splat(0.04189793));
  p = madd<f32>(p, r, f32x4.splat(0.16667636));
  p = madd<f32>(p, r, f32x4.splat(0.4999915));
  p = madd<f32>(p, r, f32x4.splat(0.9999997));
  p = madd<f32>(p, r, f32x4.splat(1));
  return i32x4.add(p, i32x4.shl(shifted, 23));
}

/** Gives 0 below e^-600. */
function exp64(x: v128): v128 {
  const shifter = f64x2.splat(6755399441055744.0);
  const shifted = madd<f64>(x, f64x2.splat(Math.LOG2E), shifter);
  const r = madd<f64>(f64x2.sub(shifted, shifter), f64x2.splat(-Math.LN2), x);
  // Taylor's series to r^11 (a relative error of 9e-15), as two chains that run side by side.
  const square = f64x2.mul(r, r);
  let odd = madd<f64>(f64x2.splat(1.0 / 39916800), square, f64x2.splat(1.0 / 362880));
  let even = madd<f64>(f64x2.splat(1.0 / 3628800), square, f64x2.splat(1.0 / 40320));
  odd = madd<f64>(odd, square, f64x2.splat(1.0 / 5040));
  even = madd<f64>(even, square, f64x2.splat(1.0 / 720));
  odd = madd<f64>(odd, square, f64x2.splat(1.0 / 120));
  even = madd<f64>(even, square, f64x2.splat(1.0 / 24));
  odd = madd<f64>(odd, square, f64x2.splat(1.0 / 6));
  even = madd<f64>(even, square, f64x2.splat(0.5));
  odd = madd<f64>(odd, square, f64x2.splat(1));
  even = madd<f64>(even, square, f64x2.splat(1));
  const power = i64x2.add(madd<f64>(odd, r, even), i64x2.shl(shifted, 52));
  return v128.andnot(power, f64x2.lt(x, f64x2.splat(-600)));
}

export function exp<T>(x: v128): v128 {
  if (sizeof<T>() == 4) return exp32(x);
  return exp64(x);
}
