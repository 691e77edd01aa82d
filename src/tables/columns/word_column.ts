/**
 * Free text is split into words and becomes TF-IDF. A word that a cell has t times, and that d of
 * the n training rows have, gets (1 + ln t) * (1 + ln((1 + n) / (1 + d))). Each cell's values are
 * then scaled to length 1.
 * @module
 */
import { extent } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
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
/** An empty text's new feature. Its sign keeps unknown words from passing for a usual blank. */
export const BLANK_TEXT = -1;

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

/**
 * Words that are not in the vocabulary are left out, with a warning only if no other remains. With
 * `hasNewFeature` they weigh as the rarest known word, and that feature gets the length of their
 * values. The text is then as far from every training row as if each had a feature of its own.
 */
export function wordEncoder(
  { reader, position, warnings }: ColumnContext,
  { name, words, hasNewFeature }: ColumnSchema,
): ColumnEncoder {
  const { cells } = reader.table;
  const { vocabulary, weights } = words!;
  const known = Categories.of(vocabulary);
  const size = vocabulary.length;
  const newWeight = hasNewFeature ? Math.max(1, extent(weights)[1]) : 0;
  return {
    count: (row) => Math.min(size, mostWordsIn(String(cells.cell(row, position)))) + 1,
    write: (row, put) => {
      const text = String(cells.cell(row, position));
      const counts = new Map<string, number>();
      for (const word of wordsOf(text)) counts.set(word, (counts.get(word) ?? 0) + 1);
      const found: [code: number, value: number][] = [];
      let newSquares = 0;
      for (const [word, count] of counts) {
        const code = known.find(word);
        if (code === undefined) newSquares += ((1 + Math.log(count)) * newWeight) ** 2;
        else found.push([code, (1 + Math.log(count)) * weights[code]]);
      }
      if (found.length === 0) warnings.add("unknownText", show(`${name}=${text}`));
      found.sort((a, b) => a[0] - b[0]);
      // Signs alone, such as "-", count as an empty text.
      if (hasNewFeature) found.push([size, counts.size > 0 ? Math.sqrt(newSquares) : BLANK_TEXT]);
      const length = Math.sqrt(found.reduce((total, [, value]) => total + value * value, 0));
      for (const [code, value] of found) put(code, value / length);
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
