// The kernel's routines. `Routines` in engine/routines.ts documents them.
import * as R from "../records";
import { addRow, dotRow } from "./accumulate";
import { field, word } from "./lanes";
import { copyRow, joinRows, spreadRow } from "./mirror";
import { packRows } from "./pack";
import { runStripAs, setHasProducts } from "./strip";

export { addFloats, untile } from "./blas";

export function pack(kernel: usize, packedRows: usize, asColumns: bool): void {
  if (field(kernel, R.KERNEL_BYTES) == 4) packRows<f32>(kernel, packedRows, asColumns);
  else packRows<f64>(kernel, packedRows, asColumns);
}

export function runStrip(job: usize, strip: usize, scratch: usize): void {
  if (field(field(job, R.JOB_KERNEL), R.KERNEL_BYTES) == 4) {
    runStripAs<f32, i32>(job, strip, scratch);
  } else runStripAs<f64, i32>(job, strip, scratch);
}

export function finishStrip(job: usize, strip: usize, scratch: usize): void {
  setHasProducts(true);
  runStrip(job, strip, scratch);
  setHasProducts(false);
}

function mirrorAs<T>(block: usize, stride: usize, count: usize, slots: usize, known: usize): void {
  for (let k: usize = 0; k < known; k++) {
    spreadRow<T>(block + word(slots, k) * stride, slots, k, known, count);
  }
  for (let row: usize = 0; row < count; row += 16 / sizeof<T>()) {
    joinRows<T>(block, stride, known == count ? row + 1 : count, row);
  }
}

export function mirror(
  block: usize,
  stride: usize,
  count: usize,
  slots: usize,
  known: usize,
  bytes: usize,
): void {
  if (bytes == 4) mirrorAs<f32>(block, stride, count, slots, known);
  else mirrorAs<f64>(block, stride, count, slots, known);
}

export function copyBlock(
  to: usize,
  toStride: usize,
  from: usize,
  fromStride: usize,
  rows: usize,
  bytes: usize,
): void {
  for (; rows > 0; rows--, to += toStride, from += fromStride) copyRow(to, from, bytes);
}

export function dot(weights: usize, row: usize, count: usize): f64 {
  return dotRow(weights, row, count);
}

export function add(weights: usize, row: usize, count: usize, coefficient: f64): void {
  addRow<f32>(weights, count << 2, row, coefficient);
}
