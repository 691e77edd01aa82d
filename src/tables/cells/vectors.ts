/** A cell that holds a list of numbers, such as an embedding. @module */
import { commonest } from "../../common/arrays.ts";

/** It may be the user's own array, so it is never changed. */
export type Vector = readonly number[] | Float32Array | Float64Array;

/** As JSON, pgvector, Postgres, NumPy, PyTorch and TensorFlow start and end one, alone or as a batch of one. */
const LIST =
  /^(?:(?:\w+\.)?(?:array|tensor)\(\s*)?(?:\[\s*)?[[{]\s*(?=[-+.\d]|np\.float)([^[\]{}]*)[\]}](?:\s*\])?(?:,\s*\w+=[^[\]]*)?\)?$/i;
/** With no brackets, and one separator throughout, so that no decimal comma is taken for one. */
const BARE_LIST = /^[-+.\de]+(?:(?:,\s*[-+.\de]+)+|(?:;\s*[-+.\de]+)+|(?:\s+[-+.\de]+)+)$/i;

/** Python's tuple. The space tells it from an accountant's (1,001.50). */
const TUPLE = /^\(([-+.\de]+, [-+.,\de\s]+)\)$/;

export function isVector(cell: unknown): cell is Vector {
  return typeof cell === "object" && cell !== null;
}

/** The words of a text that lists numbers, such as "[0.41, -0.52]" or "[0.41 -0.52]". */
export function wordsOfList(text: string): string[] | undefined {
  return (LIST.exec(text) ?? TUPLE.exec(text))?.[1].replace(/np\.float\d+|[()]/g, "").trim().split(
    /\s*,\s*|\s+/,
  );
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

/** Shorter lists often have one length by chance, as lists of tags do. */
const SURE_LENGTH = 8;
/** So few different texts are categories, such as the intervals "[0, 10]" and "[10, 20]". */
const FEW_TEXTS = 10;

/** Only in a column that `isKnown` to hold vectors can a list do without brackets. */
export function vectorOf(cell: unknown, isKnown: boolean = true): Vector | undefined {
  if (typeof cell !== "string") return isVector(cell) ? cell : undefined;
  return parseVector(isKnown && BARE_LIST.test(cell) ? `[${cell.replaceAll(";", ",")}]` : cell);
}

/** Whether most of some cells are lists of numbers of one length. The others are then errors. */
export function areVectors(sample: readonly unknown[]): boolean {
  const lengths = sample.map((cell) => vectorOf(cell, false)?.length ?? 0);
  const usual = commonest(lengths);
  const share = lengths.filter((length) => length === usual).length / lengths.length;
  if (usual >= SURE_LENGTH) return share > 0.5;
  const different = new Set(sample).size;
  return usual >= 2 && share > 0.9 && different > Math.min(FEW_TEXTS, sample.length / 2);
}
