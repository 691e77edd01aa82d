// Copies and transposes, to complete a symmetric block. A value that is not yet known has all bits 0.
import { smaller, word } from "./lanes";

/**
 * Moves a row's values from `first` up to `known` to their `slots`, and clears the rest of `count`.
 */
export function spreadRow<T>(
  row: usize,
  slots: usize,
  first: usize,
  known: usize,
  count: usize,
): void {
  memory.fill(row, 0, first * sizeof<T>());
  if (known == count) return;
  memory.fill(row + known * sizeof<T>(), 0, (count - known) * sizeof<T>());
  for (let k = known; k-- > first;) {
    const value = load<T>(row + k * sizeof<T>());
    store<T>(row + k * sizeof<T>(), <T> 0);
    store<T>(row + word(slots, k) * sizeof<T>(), value);
  }
}

function low<T>(a: v128, b: v128): v128 {
  return sizeof<T>() == 4 ? v128.shuffle<f32>(a, b, 0, 4, 1, 5) : v128.shuffle<f64>(a, b, 0, 2);
}

function high<T>(a: v128, b: v128): v128 {
  return sizeof<T>() == 4 ? v128.shuffle<f32>(a, b, 2, 6, 3, 7) : v128.shuffle<f64>(a, b, 1, 3);
}

/**
 * The value that is known. If both are, BLAS may have rounded them differently, so their bits must
 * not be mixed. The one with the larger bits is taken, which keeps the block symmetric.
 */
function either<T>(a: v128, b: v128): v128 {
  if (sizeof<T>() == 4) return i32x4.max_u(a, b);
  const sign = i64x2.splat(i64.MIN_VALUE);
  return v128.bitselect(a, b, i64x2.gt_s(v128.xor(a, sign), v128.xor(b, sign)));
}

/** Joins the transpose of the square of one vector a side at `from` to the square at `to`. */
function joinSquare<T>(to: usize, from: usize, stride: usize): void {
  let a = v128.load(from), b = v128.load(from + stride);
  if (sizeof<T>() == 4) {
    const c = v128.load(from + 2 * stride), d = v128.load(from + 3 * stride);
    const later = high<T>(a, c), last = high<T>(b, d), third = to + 2 * stride;
    a = low<T>(a, c), b = low<T>(b, d);
    v128.store(third, either<T>(v128.load(third), low<T>(later, last)));
    v128.store(third + stride, either<T>(v128.load(third + stride), high<T>(later, last)));
  }
  v128.store(to, either<T>(v128.load(to), low<T>(a, b)));
  v128.store(to + stride, either<T>(v128.load(to + stride), high<T>(a, b)));
}

/** Joins the block's transpose to `count` columns of a vector's worth of rows, from row `first`. */
export function joinRows<T>(block: usize, stride: usize, count: usize, first: usize): void {
  let to = block + first * stride, from = block + first * sizeof<T>();
  for (
    const end = to + count * sizeof<T>();
    to < end;
    to += 16, from += 16 / sizeof<T>() * stride
  ) {
    joinSquare<T>(to, from, stride);
  }
}

/** `bytes` is a multiple of four. */
export function copyRow(to: usize, from: usize, bytes: usize): void {
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    const second = v128.load(from + at, 16), first = v128.load(from + at);
    v128.store(to + at, second, 16);
    v128.store(to + at, first);
  }
  for (; at < bytes; at += 4) store<u32>(to + at, load<u32>(from + at));
}

/** Makes a row of each of a vector's worth of columns, of which only `columns` count. */
export function transposeColumns<T>(
  to: usize,
  toStride: usize,
  from: usize,
  stride: usize,
  rows: usize,
  columns: usize,
): void {
  const lanes: usize = 16 / sizeof<T>();
  let row: usize = 0;
  for (; columns >= lanes && row + lanes <= rows; row += lanes, to += 16, from += lanes * stride) {
    let a = v128.load(from), b = v128.load(from + stride);
    if (sizeof<T>() == 4) {
      const c = v128.load(from + 2 * stride), d = v128.load(from + 3 * stride);
      const later = high<T>(a, c), last = high<T>(b, d);
      a = low<T>(a, c), b = low<T>(b, d);
      v128.store(to + 2 * toStride, low<T>(later, last));
      v128.store(to + 3 * toStride, high<T>(later, last));
    }
    v128.store(to, low<T>(a, b));
    v128.store(to + toStride, high<T>(a, b));
  }
  for (; row < rows; row++, to += sizeof<T>(), from += stride) {
    for (let k: usize = 0; k < smaller(columns, lanes); k++) {
      store<T>(to + k * toStride, load<T>(from + k * sizeof<T>()));
    }
  }
}

/** out[k] = row[positions[k]], up to a multiple of four. */
export function gather<T>(out: usize, row: usize, positions: usize, count: usize): void {
  const bytes = sizeof<T>();
  for (const end = positions + (count << 2); positions < end; positions += 16, out += bytes << 2) {
    const at = i32x4.add(
      i32x4.shl(v128.load(positions), bytes == 4 ? 2 : 3),
      i32x4.splat(<i32> row),
    );
    const a = <usize> i32x4.extract_lane(at, 0), b = <usize> i32x4.extract_lane(at, 1);
    const c = <usize> i32x4.extract_lane(at, 2), d = <usize> i32x4.extract_lane(at, 3);
    if (bytes == 4) {
      const two = v128.load32_lane(b, v128.load32_zero(a), 1);
      v128.store(out, v128.load32_lane(d, v128.load32_lane(c, two, 2), 3));
    } else {
      v128.store(out, v128.load64_lane(d, v128.load64_zero(c), 1), 16);
      v128.store(out, v128.load64_lane(b, v128.load64_zero(a), 1));
    }
  }
}
