/**
 * The factor L of a symmetric matrix A = L Lᵀ. Both lie in the lower half of one array, with entry
 * (i, j) at `i * stride + j`. A row whose pivot is too small is left out: it gets 0 on the diagonal,
 * and its unknown is 0 in every solution.
 * @module
 */

/** Replaces the matrix by its factor. Two rows and two columns at a time share their loads. */
export function factor(a: Float64Array, size: number, stride: number, leastPivot: number): void {
  const divide = (sum: number, j: number): number => a[j * stride + j] && sum / a[j * stride + j];
  for (let i = 0; i < size; i += 2) {
    const p = i * stride;
    // An odd last row stands for both of its pair.
    const q = Math.min(i + 1, size - 1) * stride;
    for (let j = 0; j <= i; j += 2) {
      const r = j * stride;
      const s = Math.min(j + 1, size - 1) * stride;
      let pr = a[p + j], ps = a[p + j + 1], qr = a[q + j], qs = a[q + j + 1];
      for (let k = 0; k < j; k++) {
        const x = a[p + k], y = a[q + k], u = a[r + k], v = a[s + k];
        pr -= x * u;
        ps -= x * v;
        qr -= y * u;
        qs -= y * v;
      }
      if (j < i) {
        const x = a[p + j] = divide(pr, j);
        const y = a[q + j] = divide(qr, j);
        a[p + j + 1] = divide(ps - x * a[s + j], j + 1);
        a[q + j + 1] = divide(qs - y * a[s + j], j + 1);
        continue;
      }
      a[p + i] = pr > leastPivot ? Math.sqrt(pr) : 0;
      if (q === p) break;
      const pivot = qs - (a[q + i] = divide(qr, i)) ** 2;
      a[q + i + 1] = pivot > leastPivot ? Math.sqrt(pivot) : 0;
    }
  }
}

/** x = L⁻¹ x, for an x that is 0 before `first`. */
export function solveLower(
  l: Float64Array,
  size: number,
  stride: number,
  x: Float64Array,
  first: number = 0,
): void {
  for (let i = first; i < size; i++) {
    const row = i * stride;
    let even = x[i], odd = 0, k = first;
    for (; k + 1 < i; k += 2) {
      even -= l[row + k] * x[k];
      odd -= l[row + k + 1] * x[k + 1];
    }
    if (k < i) even -= l[row + k] * x[k];
    x[i] = l[row + i] && (even + odd) / l[row + i];
  }
}

/** x = L⁻ᵀ x. */
export function solveUpper(l: Float64Array, size: number, stride: number, x: Float64Array): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = i * stride;
    const own = x[i] = l[row + i] && x[i] / l[row + i];
    for (let k = 0; k < i; k++) x[k] -= own * l[row + k];
  }
}
