// Turns `bytes` of dot products or distances at `row` into kernel values, in place.
import * as R from "../records";
import { decay } from "./exp";
import { broadcast, field, madd } from "./lanes";

/** Whether the kernel is exp(-gamma * distance). */
export function decays(kernel: usize): bool {
  const shape = <i32> field(kernel, R.KERNEL_SHAPE);
  return shape == R.GAUSSIAN || shape == R.LAPLACIAN;
}

/** own + norms[column] + weight * row[column]. Rounding can take it a little below 0. */
function distance<T>(row: v128, norms: v128, own: v128, weight: v128): v128 {
  return madd<T>(row, weight, v128.add<T>(own, norms));
}

/** -2 where the method gives dot products, 1 where it gives squared distances. */
function weightOf<T>(kernel: usize): v128 {
  const method = <i32> field(kernel, R.KERNEL_METHOD);
  return broadcast<T>(method == R.DENSE || method == R.PANEL || method == R.INVERTED ? -2 : 1);
}

/** Loads come before stores, after each of which V8 looks up the memory's size again. */
function storeDecays<T>(out: usize, d0: v128, d1: v128, d2: v128, d3: v128): void {
  v128.store(out, decay<T>(d3), 48);
  v128.store(out, decay<T>(d2), 32);
  v128.store(out, decay<T>(d1), 16);
  v128.store(out, decay<T>(d0));
}

/** It may go on to a multiple of 64 bytes. */
function gaussian<T>(row: usize, bytes: usize, norms: usize, own: v128, weight: v128): void {
  for (const end = row + bytes; row < end; row += 64, norms += 64) {
    const d3 = distance<T>(v128.load(row, 48), v128.load(norms, 48), own, weight);
    const d2 = distance<T>(v128.load(row, 32), v128.load(norms, 32), own, weight);
    const d1 = distance<T>(v128.load(row, 16), v128.load(norms, 16), own, weight);
    storeDecays<T>(row, distance<T>(v128.load(row), v128.load(norms), own, weight), d1, d2, d3);
  }
}

/** The same where the row already holds the distances, and all norms are 0. */
function plainGaussian<T>(row: usize, bytes: usize): void {
  for (const end = row + bytes; row < end; row += 64) {
    storeDecays<T>(row, v128.load(row), v128.load(row, 16), v128.load(row, 32), v128.load(row, 48));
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
    const e = decay<T>(size);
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
  else if (decays(kernel) && norms == 0) plainGaussian<T>(row, bytes);
  else if (shape != R.IDENTITY && norms != 0) {
    const weight = weightOf<T>(kernel);
    const own = v128.splat<T>(norm);
    if (decays(kernel)) gaussian<T>(row, bytes, norms, own, weight);
    else {
      for (let at: usize = 0; at < bytes; at += 16) {
        const squared = distance<T>(v128.load(row + at), v128.load(norms + at), own, weight);
        v128.store(row + at, squared);
      }
    }
  }
}

/** `applyShape` of a Gaussian, for the first column of `count` scratch rows, two rows a vector. */
export function narrowGaussian(
  kernel: usize,
  row: usize,
  stride: usize,
  count: usize,
  ownNorms: usize,
  norms: usize,
): void {
  const weight = weightOf<f64>(kernel);
  const norm = v128.load64_splat(norms);
  for (const end = ownNorms + (count << 3); ownNorms < end; ownNorms += 16, row += 2 * stride) {
    const both = v128.load64_lane(row + stride, v128.load64_zero(row), 1);
    const values = decay<f64>(distance<f64>(both, norm, v128.load(ownNorms), weight));
    v128.store64_lane(row + stride, values, 1);
    v128.store64_lane(row, values, 0);
  }
}
