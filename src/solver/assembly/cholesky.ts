// The bulk of the work of `factor` in solver/cholesky.ts. Offsets along a row are in bytes.
import { madd } from "../../engine/kernel/assembly/lanes";

/** Entry j of a row, less the two lanes of `products`. */
function rest(row: usize, j: usize, products: v128): f64 {
  return load<f64>(row + j) - f64x2.extract_lane(products, 0) - f64x2.extract_lane(products, 1);
}

function divide(sum: f64, diagonal: f64): f64 {
  return diagonal == 0 ? 0 : sum / diagonal;
}

/** Finishes entries j and j + 1 of a row, whose rows of the factor are r and s. */
function finishPair(row: usize, j: usize, r: usize, s: usize, withR: v128, withS: v128): void {
  const first = divide(rest(row, j, withR), load<f64>(r + j));
  const second = rest(row, j + 8, withS) - first * load<f64>(s + j);
  store<f64>(row + j, first);
  store<f64>(row + j, divide(second, load<f64>(s + j, 8)), 8);
}

/** Finishes the first `first` entries, an even number, of the four rows from row `first` on. */
export function eliminate(matrix: usize, first: usize, stride: usize): void {
  stride <<= 3;
  const a = matrix + first * stride, b = a + stride, c = b + stride, d = c + stride;
  for (let j: usize = 0, r = matrix; j < first << 3; j += 16, r += 2 * stride) {
    const s = r + stride, zero = f64x2.splat(0);
    let ar = zero, aS = zero, br = zero, bs = zero, cr = zero, cs = zero, dr = zero, ds = zero;
    for (let k: usize = 0; k < j; k += 16) {
      const u = v128.load(r + k), v = v128.load(s + k);
      let x = v128.load(a + k);
      ar = madd<f64>(x, u, ar);
      aS = madd<f64>(x, v, aS);
      x = v128.load(b + k);
      br = madd<f64>(x, u, br);
      bs = madd<f64>(x, v, bs);
      x = v128.load(c + k);
      cr = madd<f64>(x, u, cr);
      cs = madd<f64>(x, v, cs);
      x = v128.load(d + k);
      dr = madd<f64>(x, u, dr);
      ds = madd<f64>(x, v, ds);
    }
    finishPair(a, j, r, s, ar, aS);
    finishPair(b, j, r, s, br, bs);
    finishPair(c, j, r, s, cr, cs);
    finishPair(d, j, r, s, dr, ds);
  }
}
