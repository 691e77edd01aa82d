const LENGTH = 96;

/**
 * A stand-in for an embedding model: it counts a text's runs of three letters in 96 buckets, so
 * similar spellings get similar vectors. Training and prediction must use the same function.
 */
export function embed(text: string): Float32Array {
  const vector = new Float32Array(LENGTH);
  const padded = ` ${text.trim().toLowerCase()} `;
  for (let at = 0; at + 3 <= padded.length; at++) {
    let hash = 0;
    for (let k = at; k < at + 3; k++) hash = Math.imul(hash + padded.charCodeAt(k), 0x9e3779b1);
    vector[(hash >>> 8) % LENGTH]++;
  }
  const length = Math.hypot(...vector) || 1;
  return vector.map((count) => count / length);
}
