/**
 * Free text is split into words and becomes TF-IDF. A word that a cell has t times, and that d of
 * the n training rows have, gets (1 + ln t) * (1 + ln((1 + n) / (1 + d))). Each cell's values are
 * then scaled to length 1.
 * @module
 */
import type { Pausable } from "../../common/pausable.ts";
import type { CellReader } from "../cells/cells.ts";
import { Categories } from "./categories.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** The vocabulary keeps the words with the highest document frequency. */
const MAX_VOCABULARY = 20_000;
/** Once so many words are being counted, the rarer half is forgotten. */
const MAX_COUNTED = 20 * MAX_VOCABULARY;
/** The time to encode a cell of free text, where a cell with a number takes 1. */
export const CELL_COST = 100;

function commonest(counts: Map<string, number>, most: number): [string, number][] {
  return [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).slice(0, most);
}

export function* describeWords(reader: CellReader, position: number): Pausable<ColumnSchema> {
  const { cells, columns } = reader.table;
  let counts = new Map<string, number>();
  yield* reader.eachRow(CELL_COST, (row) => {
    if (reader.isMissing(row, position)) return;
    for (const word of new Set(wordsOf(String(cells.cell(row, position))))) {
      counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    if (counts.size > MAX_COUNTED) counts = new Map(commonest(counts, MAX_COUNTED / 2));
  });
  const vocabulary = commonest(counts, MAX_VOCABULARY).map(([word]) => word).sort();
  const weights = vocabulary.map((word) =>
    Number((1 + Math.log((1 + cells.length) / (1 + counts.get(word)!))).toPrecision(7))
  );
  return { name: columns[position], position, words: { vocabulary, weights }, means: [] };
}

/** Words that are not in the vocabulary are left out, with no warning. */
export function wordEncoder(
  { reader, position }: ColumnContext,
  { vocabulary, weights }: NonNullable<ColumnSchema["words"]>,
): ColumnEncoder {
  const { cells } = reader.table;
  const known = Categories.of(vocabulary);
  return {
    count: (row) => Math.min(vocabulary.length, mostWordsIn(String(cells.cell(row, position)))),
    write: (row, put) => {
      const words = wordsOf(String(cells.cell(row, position)));
      const sorted = words.map((word) => known.find(word) ?? -1).sort((a, b) => a - b);
      const codes: number[] = [];
      const values: number[] = [];
      for (let from = sorted.lastIndexOf(-1) + 1, to = from; from < sorted.length; from = to) {
        while (sorted[to] === sorted[from]) to++;
        codes.push(sorted[from]);
        values.push((1 + Math.log(to - from)) * weights[sorted[from]]);
      }
      const length = Math.sqrt(values.reduce((total, value) => total + value * value, 0));
      codes.forEach((code, k) => put(code, values[k] / length));
    },
  };
}

/** Letters and digits, with any apostrophes inside them, or one emoji. */
const RUN = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:'\p{L}+)?|\p{Extended_Pictographic}/gu;
/** The same for ASCII in lower case, which is several times as fast. */
const ASCII_RUN = /[a-z\d]+(?:'[a-z]+)?/g;
const NOT_ASCII = /[^\t\n -~]/;
/** The scripts that put no spaces between words. Only they need the slower `Intl.Segmenter`. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** A longer token is taken for an id or a hash, and dropped. */
const MAX_WORD_LENGTH = 40;
/** The segmenter takes more than linear time, so it gets at most 500 characters at once. */
const SEGMENTER_PIECES = /.{1,500}/gsu;

let segmenter: Intl.Segmenter | undefined;

/** The words of a text, in lower case. */
export function wordsOf(text: string): string[] {
  const words = NOT_ASCII.test(text)
    ? wordsInAnyScript(text)
    : text.toLowerCase().match(ASCII_RUN) ?? [];
  return words.filter((word) => word.length <= MAX_WORD_LENGTH);
}

/** An upper bound on `wordsOf(text).length`, which for ASCII allocates nothing. */
function mostWordsIn(text: string): number {
  if (NOT_ASCII.test(text)) return wordsOf(text).length;
  let count = 0;
  for (let at = 0, isInside = false; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const isAlphanumeric = (code >= 48 && code <= 57) || ((code | 32) >= 97 && (code | 32) <= 122);
    if (isAlphanumeric && !isInside) count++;
    isInside = isAlphanumeric;
  }
  return count;
}

function wordsInAnyScript(text: string): string[] {
  const plain = text.normalize("NFKC").toLowerCase().replaceAll("’", "'");
  const runs: string[] = plain.match(RUN) ?? [];
  return UNSPACED.test(plain) ? runs.flatMap(segmentsOf) : runs;
}

function segmentsOf(run: string): string[] {
  if (!UNSPACED.test(run)) return [run];
  // A fixed locale, so that the machine's own plays no part.
  segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
  return run.match(SEGMENTER_PIECES)!.flatMap((piece) =>
    Array.from(segmenter!.segment(piece), ({ segment }) => segment)
  );
}

/** The words as a person counts them: "AB-12-CD" is one, and "42" is none. */
export function countWords(text: string): number {
  if (UNSPACED.test(text)) return wordsOf(text).length;
  return text.split(/\s+|[|;,]/).filter((piece) => /\p{L}/u.test(piece)).length;
}
