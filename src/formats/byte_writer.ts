import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { POWERS_OF_TEN } from "./decimal.ts";

const PIECE_BYTES = 1 << 18;
/** An index, a colon, the longest number and a space. */
const LONGEST_PAIR = 48;

/** Builds text as bytes. Numbers are written with the fewest digits that read back exactly. */
export class ByteWriter {
  #bytes = new Uint8Array(4096);
  #used = 0;

  /** Whether it is time to `take` a piece. */
  get isFull(): boolean {
    return this.#used >= PIECE_BYTES;
  }

  /** What was written since the last call. It is valid until the next write. */
  take(): Uint8Array {
    const piece = this.#bytes.subarray(0, this.#used);
    this.#used = 0;
    return piece;
  }

  text(ascii: string): this {
    this.#reserve(ascii.length);
    for (let k = 0; k < ascii.length; k++) this.#bytes[this.#used++] = ascii.charCodeAt(k);
    return this;
  }

  /** Any text, as UTF-8. */
  unicode(text: string): this {
    if (!/[^ -~]/.test(text)) return this.text(text);
    this.#reserve(3 * text.length);
    this.#used += new TextEncoder().encodeInto(text, this.#bytes.subarray(this.#used)).written;
    return this;
  }

  number(value: number): this {
    this.#reserve(LONGEST_PAIR);
    const size = Math.abs(value);
    if (size < 1e9 && (size >= 1e-4 || size === 0)) {
      // Most data has at most nine digits, which integer arithmetic can write.
      let places = 0;
      if (!Number.isInteger(size)) {
        for (places = 12; size * POWERS_OF_TEN[places] >= 1e9;) places--;
      }
      let digits = (size * POWERS_OF_TEN[places] + 0.5) | 0;
      if (digits / POWERS_OF_TEN[places] === size) {
        for (; places > 0 && digits % 10 === 0; places--) digits = (digits / 10) | 0;
        if (value < 0) this.#bytes[this.#used++] = 45;
        this.#digits(digits, places);
        return this;
      }
    }
    // JSON.stringify gives the same digits as String, without filling V8's number-to-string cache.
    return this.text(Number.isFinite(value) ? JSON.stringify(value) : String(value));
  }

  /** ` index:value` for each stored value of a row, and a line feed. */
  row({ data, indices, indptr, firstIndex }: CsrMatrix, row: number): void {
    for (let k = indptr[row], end = indptr[row + 1]; k < end; k++) {
      this.#reserve(LONGEST_PAIR);
      this.#bytes[this.#used++] = 32;
      this.#digits(indices[k] + firstIndex, 0);
      this.#bytes[this.#used++] = 58;
      this.number(data[k]);
    }
    this.text("\n");
  }

  /** Writes digits / 10^places, from the last digit to the first. */
  #digits(digits: number, places: number): void {
    const bytes = this.#bytes;
    const start = this.#used;
    let count = places + 1;
    while (digits >= POWERS_OF_TEN[count]) count++;
    let at = this.#used = start + count + (places > 0 ? 1 : 0);
    const point = places > 0 ? at - places - 1 : -1;
    while (at-- > start) {
      if (at === point) bytes[at] = 46;
      else {
        const rest = (digits / 10) | 0;
        bytes[at] = 48 + digits - 10 * rest;
        digits = rest;
      }
    }
  }

  #reserve(count: number): void {
    if (this.#used + count <= this.#bytes.length) return;
    const larger = new Uint8Array(2 * (this.#used + count));
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}

export function piecesText(pieces: Iterable<Uint8Array>): string {
  const decoder = new TextDecoder();
  let text = "";
  for (const piece of pieces) text += decoder.decode(piece);
  return text;
}
