// The twins of `plainPanels` in solver/panels.ts. A panel is f64[column][8 rows], so a column is 64
// bytes, or four vectors. Its last vector is loaded first: that one check of bounds covers the rest.
import { madd } from "../../engine/kernel/assembly/lanes";

/** Columns of two panels that stay in the first-level cache together, in bytes of one. */
const RUN_BYTES: usize = 192 * 64;

/** a * b - c would need a negation in the loop, so the sums are taken off here. */
function takeOff(column: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(column, f64x2.sub(v128.load(column, 48), d), 48);
  v128.store(column, f64x2.sub(v128.load(column, 32), c), 32);
  v128.store(column, f64x2.sub(v128.load(column, 16), b), 16);
  v128.store(column, f64x2.sub(v128.load(column), a));
}

/** Takes the columns from `at` up to `end`, times two rows of a panel, off two columns at `out`. */
function takeOffTwo(out: usize, at: usize, end: usize, rows: usize): void {
  let a0 = f64x2.splat(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  for (; at < end; at += 128, rows += 128) {
    let v = v128.load64_splat(rows, 72), u = v128.load64_splat(rows, 64);
    let x = v128.load(at, 112);
    a3 = madd<f64>(x, u, a3);
    b3 = madd<f64>(x, v, b3);
    x = v128.load(at, 96);
    a2 = madd<f64>(x, u, a2);
    b2 = madd<f64>(x, v, b2);
    x = v128.load(at, 80);
    a1 = madd<f64>(x, u, a1);
    b1 = madd<f64>(x, v, b1);
    x = v128.load(at, 64);
    a0 = madd<f64>(x, u, a0);
    b0 = madd<f64>(x, v, b0);
    v = v128.load64_splat(rows, 8);
    u = v128.load64_splat(rows);
    x = v128.load(at, 48);
    a3 = madd<f64>(x, u, a3);
    b3 = madd<f64>(x, v, b3);
    x = v128.load(at, 32);
    a2 = madd<f64>(x, u, a2);
    b2 = madd<f64>(x, v, b2);
    x = v128.load(at, 16);
    a1 = madd<f64>(x, u, a1);
    b1 = madd<f64>(x, v, b1);
    x = v128.load(at);
    a0 = madd<f64>(x, u, a0);
    b0 = madd<f64>(x, v, b0);
  }
  takeOff(out, a0, a1, a2, a3);
  takeOff(out + 64, b0, b1, b2, b3);
}

export function forwardPanel(panel: usize, first: usize, sides: usize): void {
  first <<= 6;
  const tile = sides + first;
  for (let from: usize = 0; from < first; from += RUN_BYTES) {
    const end = sides + min(from + RUN_BYTES, first);
    for (let row: usize = 0; row < 64; row += 16) {
      takeOffTwo(tile + 8 * row, sides + from, end, panel + from + row);
    }
  }
  for (let row: usize = 0; row < 64; row += 16) {
    const out = tile + 8 * row;
    takeOffTwo(out, tile, out, panel + first + row);
    const u = v128.load64_splat(panel + first + 9 * row, 8);
    takeOff(
      out + 64,
      f64x2.mul(u, v128.load(out)),
      f64x2.mul(u, v128.load(out, 16)),
      f64x2.mul(u, v128.load(out, 32)),
      f64x2.mul(u, v128.load(out, 48)),
    );
  }
}

export function backwardPanel(panel: usize, first: usize, x: usize): void {
  const end = x + (first << 3);
  const d = v128.load(end, 48), c = v128.load(end, 32), b = v128.load(end, 16), a = v128.load(end);
  for (; x < end; x += 16, panel += 128) {
    let v = f64x2.mul(d, v128.load(panel, 112)), u = f64x2.mul(d, v128.load(panel, 48));
    v = madd<f64>(c, v128.load(panel, 96), v);
    u = madd<f64>(c, v128.load(panel, 32), u);
    v = madd<f64>(b, v128.load(panel, 80), v);
    u = madd<f64>(b, v128.load(panel, 16), u);
    v = madd<f64>(a, v128.load(panel, 64), v);
    u = madd<f64>(a, v128.load(panel), u);
    const sums = f64x2.add(v128.shuffle<f64>(u, v, 0, 2), v128.shuffle<f64>(u, v, 1, 3));
    v128.store(x, f64x2.sub(v128.load(x), sums));
  }
}

export function updatePanel(at: usize, columns: usize, shares: usize, rest: usize): void {
  let d = v128.load(rest, 48), c = v128.load(rest, 32), b = v128.load(rest, 16);
  let a = v128.load(rest);
  for (const end = at + (columns << 6); at < end; at += 64, shares += 16) {
    const back = v128.load64_splat(shares, 8), out = v128.load64_splat(shares);
    const s = v128.load(at, 48), r = v128.load(at, 32), q = v128.load(at, 16), p = v128.load(at);
    d = madd<f64>(out, s, d);
    c = madd<f64>(out, r, c);
    b = madd<f64>(out, q, b);
    a = madd<f64>(out, p, a);
    v128.store(at, madd<f64>(back, d, s), 48);
    v128.store(at, madd<f64>(back, c, r), 32);
    v128.store(at, madd<f64>(back, b, q), 16);
    v128.store(at, madd<f64>(back, a, p));
  }
  v128.store(rest, d, 48);
  v128.store(rest, c, 32);
  v128.store(rest, b, 16);
  v128.store(rest, a);
}
