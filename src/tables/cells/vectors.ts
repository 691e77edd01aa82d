/** A cell that holds a list of numbers, such as an embedding. @module */

/** It may be the user's own array, so it is never changed. */
export type Vector = readonly number[] | Float32Array | Float64Array;

/** As JSON, pgvector, Postgres and NumPy start and end one. */
const LIST = /^(?:array\()?[[{]\s*(?=[-+.\d]|np\.float)([^[\]{}]*)[\]}](?:,\s*dtype=\w+)?\)?$/;

export function isVector(cell: unknown): cell is Vector {
  return typeof cell === "object" && cell !== null;
}

/** The words of a text that lists numbers, such as "[0.41, -0.52]" or "[0.41 -0.52]". */
export function wordsOfList(text: string): string[] | undefined {
  return LIST.exec(text)?.[1].replace(/np\.float\d+|[()]/g, "").trim().split(/\s*,\s*|\s+/);
}

/** The numbers that a text lists, with NaN for a word that is none. */
export function parseVector(text: string): number[] | undefined {
  try {
    // Several times as fast as splitting.
    const parsed: unknown = text[0] === "[" && JSON.parse(text);
    if (Array.isArray(parsed) && parsed.length > 0 && parsed.every(Number.isFinite)) return parsed;
  } catch {
    // It may still be another notation.
  }
  return wordsOfList(text)?.map((word) => word === "" ? NaN : Number(word));
}

/** A copy in the least memory that holds the numbers exactly. A list with anything else stays. */
export function compacted(vector: Vector): Vector {
  if (!Array.isArray(vector) || !vector.every(Number.isFinite)) return vector;
  const isNarrow = vector.every((value) => Math.fround(value) === value);
  return isNarrow ? new Float32Array(vector) : new Float64Array(vector);
}
