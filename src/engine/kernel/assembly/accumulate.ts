// out[column] += coefficient * row[column], in float64 whatever the rows' type. Each column adds
// its rows one after the other, so the sum does not depend on how the rows are grouped.
import * as R from "../records";
import { field, madd } from "./lanes";

/**
 * Columns 0 and 1 of the four at `row`, as float64. V8 makes one instruction of load and widening.
 */
function firstPair<T>(row: usize): v128 {
  return sizeof<T>() == 4 ? f64x2.promote_low_f32x4(v128.load64_zero(row)) : v128.load(row);
}

/** Columns 2 and 3. */
function secondPair<T>(row: usize): v128 {
  return sizeof<T>() == 4 ? f64x2.promote_low_f32x4(v128.load64_zero(row, 8)) : v128.load(row, 16);
}

export function addRow<T>(out: usize, bytes: usize, row: usize, coefficient: f64): void {
  const c = f64x2.splat(coefficient);
  for (const end = row + bytes; row < end; row += 4 * sizeof<T>(), out += 32) {
    v128.store(out, madd<f64>(c, secondPair<T>(row), v128.load(out, 16)), 16);
    v128.store(out, madd<f64>(c, firstPair<T>(row), v128.load(out)));
  }
}

export function addFourRows<T>(
  out: usize,
  bytes: usize,
  row0: usize,
  row1: usize,
  row2: usize,
  row3: usize,
  coefficient0: f64,
  coefficient1: f64,
  coefficient2: f64,
  coefficient3: f64,
): void {
  const c0 = f64x2.splat(coefficient0), c1 = f64x2.splat(coefficient1);
  const c2 = f64x2.splat(coefficient2), c3 = f64x2.splat(coefficient3);
  for (let at: usize = 0; at < bytes; at += 4 * sizeof<T>(), out += 32) {
    let second = v128.load(out, 16), first = v128.load(out);
    second = madd<f64>(c0, secondPair<T>(row0 + at), second);
    first = madd<f64>(c0, firstPair<T>(row0 + at), first);
    second = madd<f64>(c1, secondPair<T>(row1 + at), second);
    first = madd<f64>(c1, firstPair<T>(row1 + at), first);
    second = madd<f64>(c2, secondPair<T>(row2 + at), second);
    first = madd<f64>(c2, firstPair<T>(row2 + at), first);
    second = madd<f64>(c3, secondPair<T>(row3 + at), second);
    first = madd<f64>(c3, firstPair<T>(row3 + at), first);
    v128.store(out, second, 16);
    v128.store(out, first);
  }
}

/** One load takes the whole term: its coefficient is the first lane. */
function withTerm(sum: v128, term: usize, scratch: usize, stride: usize): v128 {
  const whole = v128.load(term);
  const row = scratch + <usize> i32x4.extract_lane(whole, <u8> (R.TERM_PLACE / 4)) * stride;
  return madd<f64>(v128.shuffle<f64>(whole, whole, 0, 0), v128.load(row), sum);
}

/**
 * The terms from `term` up to `end`, for the first vector of scratch rows alone: the sums stay
 * in a register until the output changes.
 */
export function addNarrowTerms(
  term: usize,
  end: usize,
  scratch: usize,
  stride: usize,
  outputs: usize,
  outputStride: usize,
): void {
  while (term < end) {
    const output = field(term, R.TERM_OUTPUT);
    const out = outputs + output * outputStride;
    let sum = v128.load(out);
    for (; term + 3 * R.TERM_SIZE < end; term += 4 * R.TERM_SIZE) {
      if (field(term, 3 * R.TERM_SIZE + R.TERM_OUTPUT) != output) break;
      sum = withTerm(sum, term, scratch, stride);
      sum = withTerm(sum, term + R.TERM_SIZE, scratch, stride);
      sum = withTerm(sum, term + 2 * R.TERM_SIZE, scratch, stride);
      sum = withTerm(sum, term + 3 * R.TERM_SIZE, scratch, stride);
    }
    for (; term < end && field(term, R.TERM_OUTPUT) == output; term += R.TERM_SIZE) {
      sum = withTerm(sum, term, scratch, stride);
    }
    v128.store(out, sum);
  }
}

/** The dot product of float64 weights and `count` float32 values. */
export function dotRow(weights: usize, row: usize, count: usize): f64 {
  let a = f64x2.splat(0), b = a, c = a, d = a;
  for (const end = row + (count << 2); row < end; row += 32, weights += 64) {
    d = madd<f64>(f64x2.promote_low_f32x4(v128.load64_zero(row, 24)), v128.load(weights, 48), d);
    c = madd<f64>(f64x2.promote_low_f32x4(v128.load64_zero(row, 16)), v128.load(weights, 32), c);
    b = madd<f64>(f64x2.promote_low_f32x4(v128.load64_zero(row, 8)), v128.load(weights, 16), b);
    a = madd<f64>(f64x2.promote_low_f32x4(v128.load64_zero(row)), v128.load(weights), a);
  }
  a = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
  return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
}
