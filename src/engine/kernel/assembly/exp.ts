// exp(-gamma d) = 2^t for distances d. With t = n + r and |r| <= 1/2, 2^t = 2^n 2^r, and 2^r is a
// polynomial. Adding a "shifter" of 1.5 * 2^mantissaBits rounds t to n and leaves n in the low bits.
import { broadcast, madd } from "./lanes";

// V8 rebuilds a vector literal from integer registers at every use, which takes longer than the
// arithmetic. Reading a global is one unchecked load.
let scale = f32x4.splat(0), farthest = scale, shifter = scale, one = scale;
let c1 = scale, c2 = scale, c3 = scale, c4 = scale, c5 = scale;
let c6 = scale, c7 = scale, c8 = scale, c9 = scale;

/** Must be called before `decay` of the same type. */
export function prepareDecay<T>(gamma: f64): void {
  one = broadcast<T>(1);
  scale = broadcast<T>(-gamma * Math.LOG2E);
  // Float32 results stop at 2^-86: products of smaller ones would be slow subnormal numbers.
  farthest = broadcast<T>((sizeof<T>() == 4 ? 86 : 860) / (gamma * Math.LOG2E));
  if (sizeof<T>() == 4) {
    shifter = f32x4.splat(12582912.0);
    // A minimax fit with a relative error of 9e-8.
    c1 = f32x4.splat(0.6931470036506653);
    c2 = f32x4.splat(0.24022242426872253);
    c3 = f32x4.splat(0.05550733581185341);
    c4 = f32x4.splat(0.009671512991189957);
    c5 = f32x4.splat(0.001326472731307149);
  } else {
    shifter = f64x2.splat(6755399441055744.0);
    // Interpolated at Chebyshev's points, with a relative error of 4e-14.
    c1 = f64x2.splat(0.6931471805599453);
    c2 = f64x2.splat(0.2402265069581299);
    c3 = f64x2.splat(0.055504108664760424);
    c4 = f64x2.splat(0.009618129159402558);
    c5 = f64x2.splat(0.0013333558179043112);
    c6 = f64x2.splat(0.00015403455852453838);
    c7 = f64x2.splat(1.525268684626772e-05);
    c8 = f64x2.splat(1.3255224878668817e-06);
    c9 = f64x2.splat(1.0203121063391729e-07);
  }
}

/** exp(-gamma * distance). In float64 it gives 0 below 2^-860. */
export function decay<T>(distance: v128): v128 {
  const d = sizeof<T>() == 4 ? v128.pmin<T>(distance, farthest) : distance;
  const shifted = madd<T>(d, scale, shifter);
  const r = madd<T>(d, scale, v128.sub<T>(shifter, shifted));
  let power = c5;
  if (sizeof<T>() == 8) {
    power = madd<T>(madd<T>(madd<T>(madd<T>(c9, r, c8), r, c7), r, c6), r, power);
  }
  power = madd<T>(madd<T>(madd<T>(power, r, c4), r, c3), r, c2);
  power = madd<T>(madd<T>(power, r, c1), r, one);
  if (sizeof<T>() == 4) return i32x4.add(power, i32x4.shl(shifted, 23));
  return v128.andnot(i64x2.add(power, i64x2.shl(shifted, 52)), f64x2.gt(d, farthest));
}
