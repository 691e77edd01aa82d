// Moves values to and from the plain matrices that BLAS works on. See `blas_strip.ts`.

/**
 * from: [tile][feature][`step` bytes], with `features` in a tile; `step` is 16 or 32
 * to:   [feature][`bytes`], for the first `depth` features, `stride` bytes apart
 */
export function untile(
  to: usize,
  stride: usize,
  from: usize,
  step: usize,
  features: usize,
  depth: usize,
  bytes: usize,
): void {
  for (const last = to + bytes; to < last; to += step, from += features * step) {
    const end = from + depth * step;
    for (let at = from, out = to; at < end; at += step, out += stride) {
      if (step == 32) v128.store(out, v128.load(at, 16), 16);
      v128.store(out, v128.load(at));
    }
  }
}

/** `bytes` is a multiple of 32. */
export function addFloats(to: usize, from: usize, bytes: usize): void {
  for (const end = to + bytes; to < end; to += 32, from += 32) {
    const second = f32x4.add(v128.load(to, 16), v128.load(from, 16));
    const first = f32x4.add(v128.load(to), v128.load(from));
    v128.store(to, second, 16);
    v128.store(to, first);
  }
}
