/** The encoding that a file's first bytes reveal, and the length of its byte-order mark. */
export function sniffEncoding(head: Uint8Array): { encoding?: string; mark: number } {
  const [a, b, c, d] = head;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", mark: 3 };
  if (a === 0xff && b === 0xfe) return { encoding: "utf-16le", mark: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: "utf-16be", mark: 2 };
  // Without a mark, UTF-16 shows by the zero bytes of its ASCII characters.
  if (a > 0 && b === 0 && c > 0 && d === 0) return { encoding: "utf-16le", mark: 0 };
  if (a === 0 && b > 0 && c === 0 && d > 0) return { encoding: "utf-16be", mark: 0 };
  return { mark: 0 };
}

/** Decodes a whole file, or its start, that is UTF-8 unless it shows otherwise. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(sniffEncoding(bytes).encoding).decode(bytes);
}
