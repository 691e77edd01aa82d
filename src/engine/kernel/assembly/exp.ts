// 2^t for t <= 0. With t = n + r and |r| <= 1/2, 2^t = 2^n 2^r, and 2^r is a polynomial.
// Adding a "shifter" of 1.5 * 2^mantissaBits rounds t to n and leaves n in the low bits.
import { broadcast, madd } from "./lanes";

// V8 rebuilds a vector literal from integer registers at every use, which takes longer than the
// arithmetic. Reading a global is one unchecked load.
let floor = f32x4.splat(0), shifter = floor, one = floor;
let c1 = floor, c2 = floor, c3 = floor, c4 = floor, c5 = floor;
let c6 = floor, c7 = floor, c8 = floor, c9 = floor;

/** Must be called before `exp2` of the same type. */
export function prepareExp2<T>(): void {
  one = broadcast<T>(1);
  if (sizeof<T>() == 4) {
    // Results stop at 2^-86: products of smaller ones would be slow subnormal numbers.
    floor = f32x4.splat(-86);
    shifter = f32x4.splat(12582912.0);
    // A minimax fit with a relative error of 9e-8.
    c1 = f32x4.splat(0.6931470036506653);
    c2 = f32x4.splat(0.24022242426872253);
    c3 = f32x4.splat(0.05550733581185341);
    c4 = f32x4.splat(0.009671512991189957);
    c5 = f32x4.splat(0.001326472731307149);
  } else {
    floor = f64x2.splat(-860);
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

/** In float64 it gives 0 below 2^-860. */
export function exp2<T>(argument: v128): v128 {
  const t = sizeof<T>() == 4 ? v128.pmax<T>(argument, floor) : argument;
  const shifted = v128.add<T>(t, shifter);
  const r = v128.sub<T>(t, v128.sub<T>(shifted, shifter));
  // The odd and the even powers are two chains that run side by side.
  const square = v128.mul<T>(r, r);
  let odd = c5, even = c4;
  if (sizeof<T>() == 8) {
    odd = madd<T>(madd<T>(c9, square, c7), square, odd);
    even = madd<T>(madd<T>(c8, square, c6), square, even);
  }
  odd = madd<T>(madd<T>(odd, square, c3), square, c1);
  even = madd<T>(madd<T>(even, square, c2), square, one);
  const power = madd<T>(odd, r, even);
  if (sizeof<T>() == 4) return i32x4.add(power, i32x4.shl(shifted, 23));
  return v128.andnot(i64x2.add(power, i64x2.shl(shifted, 52)), f64x2.lt(t, floor));
}
