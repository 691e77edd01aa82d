/**
 * Exact conversion between decimal digits and float64, without strings in the usual cases.
 * @module
 */

/** The powers of ten that a float64 holds exactly. */
export const POWERS_OF_TEN: Float64Array = Float64Array.from(
  { length: 23 },
  (_, k) => Number(`1e${k}`),
);

/** The rounding error of `product` = a * b (Dekker 1971). */
function productError(a: number, b: number, product: number): number {
  const splitA = 134217729 * a;
  const highA = splitA - (splitA - a);
  const lowA = a - highA;
  const splitB = 134217729 * b;
  const highB = splitB - (splitB - b);
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/**
 * (head * 10^tailDigits + tail) / 10^places, correctly rounded, where the numerator is too long
 * for a float64. NaN in the rare case that twice the precision cannot decide the rounding.
 */
function longQuotient(head: number, tail: number, tailDigits: number, places: number): number {
  const shift = POWERS_OF_TEN[tailDigits];
  const divisor = POWERS_OF_TEN[places];
  const high = head * shift;
  const low = productError(head, shift, high) + tail;
  const quotient = high / divisor;
  const back = quotient * divisor;
  const correction = (high - back - productError(quotient, divisor, back) + low) / divisor;
  const value = quotient + correction * (1 + 1e-9);
  return value === quotient + correction * (1 - 1e-9) ? value : NaN;
}

/** Reads numbers from bytes. There is no bounds check, so a delimiter must follow the last one. */
export class DecimalScanner {
  /** The position after the last number read. */
  end = 0;

  /** The number at `start`, or NaN. */
  scan(bytes: Uint8Array, start: number): number {
    let at = start;
    let byte = bytes[at];
    const isNegative = byte === 45;
    if (isNegative || byte === 43) byte = bytes[++at];
    const first = at;
    let mantissa = 0;
    let places = 0;
    for (; byte >= 48 && byte <= 57; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - 48);
    let digits = at - first;
    if (byte === 46) {
      const point = ++at;
      for (byte = bytes[at]; byte >= 48 && byte <= 57; byte = bytes[++at]) {
        mantissa = mantissa * 10 + (byte - 48);
      }
      digits += places = at - point;
    }
    this.end = at;
    const size = digits > 0 && digits <= 15 && (byte | 32) !== 101
      ? mantissa / POWERS_OF_TEN[places]
      : this.#scanUnusual(bytes, first, digits, places);
    return isNegative ? -size : size;
  }

  /** Finishes a number that has an exponent or many digits. */
  #scanUnusual(bytes: Uint8Array, first: number, digits: number, places: number): number {
    if (digits === 0) return NaN;
    let head = 0;
    let tail = 0;
    let tailDigits = 0;
    let at = first;
    for (; at < this.end; at++) {
      if (bytes[at] === 46) continue;
      if (head < 1e14) head = head * 10 + (bytes[at] - 48);
      else {
        tail = tail * 10 + (bytes[at] - 48);
        tailDigits++;
      }
    }
    if ((bytes[at] | 32) === 101) {
      const sign = bytes[++at] === 45 ? -1 : 1;
      if (bytes[at] === 45 || bytes[at] === 43) at++;
      const exponentStart = at;
      let exponent = 0;
      for (; bytes[at] >= 48 && bytes[at] <= 57; at++) exponent = exponent * 10 + (bytes[at] - 48);
      if (at === exponentStart) return NaN;
      places -= sign * exponent;
      this.end = at;
    }
    let value = NaN;
    if (places >= 0 && places <= 22 && tailDigits <= 6) {
      value = tailDigits
        ? longQuotient(head, tail, tailDigits, places)
        : head / POWERS_OF_TEN[places];
    }
    if (Number.isNaN(value)) value = Number(new TextDecoder().decode(bytes.subarray(first, at)));
    return value === Infinity ? NaN : value;
  }
}
