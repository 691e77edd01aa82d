let tables: Int32Array | undefined;

/** Entry 256 k + b is the remainder of the byte b followed by k zero bytes. */
function makeTables(): Int32Array {
  const all = new Int32Array(8 * 256);
  for (let k = 0; k < all.length; k++) {
    let value = k < 256 ? k : all[k - 256];
    for (let bit = 0; bit < 8; bit++) value = value >>> 1 ^ (value & 1 ? 0xedb88320 : 0);
    all[k] = value;
  }
  return all;
}

/** The checksum of zip archives, as a signed integer. `before` is that of any earlier bytes. */
export function crc32(bytes: Uint8Array, before: number = 0): number {
  const t = tables ??= makeTables();
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let sum = ~before;
  let at = 0;
  for (const last = bytes.length - 8; at <= last; at += 8) {
    const a = sum ^ words.getInt32(at, true);
    const b = words.getInt32(at + 4, true);
    sum = t[1792 + (a & 255)] ^ t[1536 + (a >> 8 & 255)] ^ t[1280 + (a >> 16 & 255)] ^
      t[1024 + (a >>> 24)] ^ t[768 + (b & 255)] ^ t[512 + (b >> 8 & 255)] ^
      t[256 + (b >> 16 & 255)] ^ t[b >>> 24];
  }
  for (; at < bytes.length; at++) sum = sum >>> 8 ^ t[(sum ^ bytes[at]) & 255];
  return ~sum;
}
