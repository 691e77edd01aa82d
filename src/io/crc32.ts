let table: Int32Array | undefined;

/** The checksum of zip archives and Parquet pages, as a signed integer. */
export function crc32(bytes: Uint8Array): number {
  const steps = table ??= new Int32Array(256).map((_, value) => {
    for (let bit = 0; bit < 8; bit++) value = value >>> 1 ^ (value & 1 ? 0xedb88320 : 0);
    return value;
  });
  let sum = -1;
  for (let at = 0; at < bytes.length; at++) sum = sum >>> 8 ^ steps[(sum ^ bytes[at]) & 255];
  return ~sum;
}
