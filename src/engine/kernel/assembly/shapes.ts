// Turns `bytes` of dot products or distances at `row` into kernel values, in place.
import * as R from "../records";
import { exp2 } from "./exp";
import { broadcast, field, madd } from "./lanes";

/** ownNorm + norms[column] + weight * row[column], which rounding must not take below 0. */
function distance<T>(row: usize, norms: usize, ownNorm: v128, weight: v128): v128 {
  const sum = madd<T>(v128.load(row), weight, v128.add<T>(ownNorm, v128.load(norms)));
  return v128.pmax<T>(sum, broadcast<T>(0));
}

/** -2 where the method gives dot products, 1 where it gives squared distances. */
function weightOf<T>(kernel: usize): v128 {
  const method = <i32> field(kernel, R.KERNEL_METHOD);
  return broadcast<T>(method == R.DENSE || method == R.PANEL || method == R.INVERTED ? -2 : 1);
}

function gaussian<T>(
  row: usize,
  bytes: usize,
  norms: usize,
  own: v128,
  weight: v128,
  gamma: f64,
): void {
  const scale = broadcast<T>(-gamma * Math.LOG2E);
  for (const end = row + bytes; row < end; row += 32, norms += 32) {
    const right = madd<T>(v128.load(row, 16), weight, v128.add<T>(own, v128.load(norms, 16)));
    const left = madd<T>(v128.load(row), weight, v128.add<T>(own, v128.load(norms)));
    v128.store(row, exp2<T>(v128.mul<T>(scale, v128.pmax<T>(right, broadcast<T>(0)))), 16);
    v128.store(row, exp2<T>(v128.mul<T>(scale, v128.pmax<T>(left, broadcast<T>(0)))));
  }
}

/** The same where the row already holds the distances, and all norms are 0. */
function plainGaussian<T>(row: usize, bytes: usize, gamma: f64): void {
  const scale = broadcast<T>(-gamma * Math.LOG2E);
  for (const end = row + bytes; row < end; row += 32) {
    const right = v128.mul<T>(scale, v128.load(row, 16)), left = v128.mul<T>(scale, v128.load(row));
    v128.store(row, exp2<T>(right), 16);
    v128.store(row, exp2<T>(left));
  }
}

function polynomial<T>(row: usize, bytes: usize, gamma: v128, coef0: v128, degree: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    let square = madd<T>(v128.load(row + at), gamma, coef0);
    let power = degree & 1 ? square : broadcast<T>(1);
    for (let rest = degree >> 1; rest != 0; rest >>= 1) {
      square = v128.mul<T>(square, square);
      if (rest & 1) power = v128.mul<T>(power, square);
    }
    v128.store(row + at, power);
  }
}

/** tanh |x| = (1 - e) / (1 + e), where e = exp(-2 |x|). */
function sigmoid<T>(row: usize, bytes: usize, gamma: v128, coef0: v128): void {
  const one = broadcast<T>(1);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = madd<T>(v128.load(row + at), gamma, coef0);
    const size = v128.abs<T>(x);
    const e = exp2<T>(v128.mul<T>(size, broadcast<T>(-2 * Math.LOG2E)));
    const tanh = v128.div<T>(v128.sub<T>(one, e), v128.add<T>(one, e));
    v128.store(row + at, v128.xor(tanh, v128.xor(x, size)));
  }
}

/** `norms` is 0 if there are none to add. */
export function applyShape<T>(
  kernel: usize,
  row: usize,
  bytes: usize,
  norm: T,
  norms: usize,
): void {
  const shape = <i32> field(kernel, R.KERNEL_SHAPE);
  const gamma = load<f64>(kernel + R.KERNEL_GAMMA);
  const coef0 = broadcast<T>(load<f64>(kernel + R.KERNEL_COEF0));
  if (shape == R.POLYNOMIAL) {
    polynomial<T>(row, bytes, broadcast<T>(gamma), coef0, field(kernel, R.KERNEL_DEGREE));
  } else if (shape == R.SIGMOID) sigmoid<T>(row, bytes, broadcast<T>(gamma), coef0);
  else if (shape == R.GAUSSIAN && norms == 0) plainGaussian<T>(row, bytes, gamma);
  else if (shape != R.IDENTITY && norms != 0) {
    const weight = weightOf<T>(kernel);
    const own = v128.splat<T>(norm);
    if (shape == R.GAUSSIAN) gaussian<T>(row, bytes, norms, own, weight, gamma);
    else {
      for (let at: usize = 0; at < bytes; at += 16) {
        v128.store(row + at, distance<T>(row + at, norms + at, own, weight));
      }
    }
  }
}

/** `applyShape` of a Gaussian, for the first vector of each of `count` scratch rows. */
export function narrowGaussian(
  kernel: usize,
  row: usize,
  stride: usize,
  count: usize,
  ownNorms: usize,
  norms: usize,
): void {
  const scale = f64x2.splat(-load<f64>(kernel + R.KERNEL_GAMMA) * Math.LOG2E),
    weight = weightOf<f64>(kernel);
  for (const end = ownNorms + (count << 3); ownNorms < end; ownNorms += 8, row += stride) {
    v128.store(
      row,
      exp2<f64>(f64x2.mul(scale, distance<f64>(row, norms, v128.load64_splat(ownNorms), weight))),
    );
  }
}
