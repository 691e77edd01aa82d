/**
 * Zeroed arrays for short-lived use. In Deno even a tiny typed array of its own takes a microsecond
 * to make and to collect, so small ones are cut from a shared buffer. They never reach the user.
 * @module
 */
const POOL_BYTES = 1 << 16;
const LARGEST_POOLED = 1 << 10;

let pool = new ArrayBuffer(0);
let used = POOL_BYTES;

/** Returns the offset in `pool` of so many bytes. */
function take(bytes: number): number {
  if (used + bytes > POOL_BYTES) {
    pool = new ArrayBuffer(POOL_BYTES);
    used = 0;
  }
  const offset = used;
  used += (bytes + 7) & ~7;
  return offset;
}

export function pooledDoubles(count: number): Float64Array {
  if (8 * count > LARGEST_POOLED || count === 0) return new Float64Array(count);
  const offset = take(8 * count);
  return new Float64Array(pool, offset, count);
}

export function pooledInts(count: number): Int32Array {
  if (4 * count > LARGEST_POOLED || count === 0) return new Int32Array(count);
  const offset = take(4 * count);
  return new Int32Array(pool, offset, count);
}
