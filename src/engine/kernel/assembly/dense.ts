// Dense tiles of 4 rows by 2 vectors of columns, held in eight registers.
//   rows:    [feature][4 rows], with `rowStep` bytes from one feature to the next
//   columns: [tile][feature][TILE_BYTES]
// Every load is bounds-checked, so the rows are loaded as vectors and spread by shuffles.
import { KERNEL_RUN_FEATURES, TILE_BYTES, TILE_ROWS } from "../records";
import { broadcast, field, madd, smaller, upperHalf } from "./lanes";

/**
 * `Op` is a tag, so that each use compiles to its own loop: i32 for products, i64 for squared
 * differences, i16 for absolute ones, and i8 for minima, since |a - b| = a + b - 2 min(a, b).
 */
export function step<T, Op>(a: v128, b: v128, total: v128): v128 {
  if (sizeof<Op>() == 4) return madd<T>(a, b, total);
  if (sizeof<Op>() == 1) return v128.add<T>(total, v128.pmin<T>(a, b));
  const difference = v128.sub<T>(a, b);
  if (sizeof<Op>() == 2) return v128.add<T>(total, v128.abs<T>(difference));
  return madd<T>(difference, difference, total);
}

/** How many of the features that are `left` go into the next sum. */
export function runLength<T>(kernel: usize, left: usize): usize {
  return sizeof<T>() == 4 ? smaller(field(kernel, KERNEL_RUN_FEATURES), left) : left;
}

/**
 * Writes `bytes` of each of four output rows; in float32 it can add to them instead. Tiles are
 * `tileStep` bytes apart.
 */
export function denseTiles<T, Op>(
  rows: usize,
  rowStep: usize,
  tile: usize,
  tileStep: usize,
  features: usize,
  bytes: usize,
  adds: bool,
  out0: usize,
  out1: usize,
  out2: usize,
  out3: usize,
): void {
  const rowsEnd = rows + features * rowStep;
  for (let at: usize = 0; at < bytes; at += TILE_BYTES, tile += tileStep) {
    const zero = broadcast<T>(0);
    let l0 = zero, l1 = zero, l2 = zero, l3 = zero, r0 = zero, r1 = zero, r2 = zero, r3 = zero;
    for (let row = rows, columns = tile; row < rowsEnd; row += rowStep) {
      const right = v128.load(columns, 16);
      const left = v128.load(columns);
      columns += TILE_BYTES;
      let all = v128.load(row);
      let a = sizeof<T>() == 4
        ? v128.shuffle<f32>(all, all, 0, 0, 0, 0)
        : v128.shuffle<f64>(all, all, 0, 0);
      l0 = step<T, Op>(a, left, l0);
      r0 = step<T, Op>(a, right, r0);
      a = sizeof<T>() == 4
        ? v128.shuffle<f32>(all, all, 1, 1, 1, 1)
        : v128.shuffle<f64>(all, all, 1, 1);
      l1 = step<T, Op>(a, left, l1);
      r1 = step<T, Op>(a, right, r1);
      if (sizeof<T>() == 8) all = v128.load(row, 16);
      a = sizeof<T>() == 4
        ? v128.shuffle<f32>(all, all, 2, 2, 2, 2)
        : v128.shuffle<f64>(all, all, 0, 0);
      l2 = step<T, Op>(a, left, l2);
      r2 = step<T, Op>(a, right, r2);
      a = sizeof<T>() == 4
        ? v128.shuffle<f32>(all, all, 3, 3, 3, 3)
        : v128.shuffle<f64>(all, all, 1, 1);
      l3 = step<T, Op>(a, left, l3);
      r3 = step<T, Op>(a, right, r3);
    }
    if (sizeof<T>() == 4 && adds) {
      r0 = f32x4.add(r0, v128.load(out0 + at, 16));
      l0 = f32x4.add(l0, v128.load(out0 + at));
      r1 = f32x4.add(r1, v128.load(out1 + at, 16));
      l1 = f32x4.add(l1, v128.load(out1 + at));
      r2 = f32x4.add(r2, v128.load(out2 + at, 16));
      l2 = f32x4.add(l2, v128.load(out2 + at));
      r3 = f32x4.add(r3, v128.load(out3 + at, 16));
      l3 = f32x4.add(l3, v128.load(out3 + at));
    }
    v128.store(out0 + at, r0, 16);
    v128.store(out0 + at, l0);
    v128.store(out1 + at, r1, 16);
    v128.store(out1 + at, l1);
    v128.store(out2 + at, r2, 16);
    v128.store(out2 + at, l2);
    v128.store(out3 + at, r3, 16);
    v128.store(out3 + at, l3);
  }
}

/**
 * The same float64 sums for one column, as when predicting one row: here the vectors run across
 * the rows. Each sum fills the first vector of its row of `out`.
 */
export function denseColumn<Op>(
  rows: usize,
  count: usize,
  column: usize,
  features: usize,
  out: usize,
  stride: usize,
): void {
  const columnEnd = column + features * TILE_BYTES;
  for (const end = out + count * stride; out < end; out += TILE_ROWS * stride) {
    let first = f64x2.splat(0), second = first;
    for (let at = column; at < columnEnd; at += TILE_BYTES, rows += TILE_ROWS * 8) {
      const value = v128.load64_splat(at);
      second = step<f64, Op>(v128.load(rows, 16), value, second);
      first = step<f64, Op>(v128.load(rows), value, first);
    }
    v128.store(out, v128.shuffle<f64>(first, first, 0, 0));
    v128.store(out + stride, upperHalf(first));
    v128.store(out + 2 * stride, v128.shuffle<f64>(second, second, 0, 0));
    v128.store(out + 3 * stride, upperHalf(second));
  }
}
