/**
 * Free text is split into words and becomes TF-IDF. A word that a cell has t times, and that d of
 * the n training rows have, gets (1 + ln t) * (1 + ln((1 + n) / (1 + d))). Each cell's values are
 * then scaled to length 1.
 *
 * With n-grams there are two more kinds of term: pairs of words, side by side or with one between
 * them, and runs of letters, which go on from one word into the next. A run is written with "#" before
 * it, and "_" between words. The second factor is then its square root, and the runs, being far more,
 * are scaled apart from the other terms.
 * @module
 */
import { extent, groupBy } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import type { CellReader } from "../cells/cells.ts";
import { Categories } from "./categories.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** Of words, and of each other kind of term, the vocabulary keeps those that the most rows have. */
const MAX_VOCABULARY = 20_000;
/** Once so many terms are being counted, the rarer half is forgotten. */
const MAX_COUNTED = 20 * MAX_VOCABULARY;
/** The shortest and the longest run of letters. */
const RUN_LENGTHS = [2, 4];
/** The runs' share in a text's squared length. */
const RUN_SHARE = 0.6;
const RUN_MARK = "#";
/** The time to encode a cell of free text, where a cell with a number takes 1. */
export const CELL_COST = 100;
/** An empty text's new feature. Its sign keeps unknown words from passing for a usual blank. */
export const BLANK_TEXT = -1;

function commonest(counts: Iterable<[string, number]>, most: number): [string, number][] {
  return [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).slice(0, most);
}

export function* describeWords(
  reader: CellReader,
  position: number,
  hasNgrams: boolean = false,
): Pausable<ColumnSchema> {
  const { cells, columns } = reader.table;
  let counts = new Map<string, number>();
  yield* reader.eachRow(hasNgrams ? 10 * CELL_COST : CELL_COST, (row) => {
    if (reader.isMissing(row, position)) return;
    for (const term of new Set(termsOf(String(cells.cell(row, position)), hasNgrams))) {
      counts.set(term, (counts.get(term) ?? 0) + 1);
    }
    if (counts.size > MAX_COUNTED) counts = new Map(commonest(counts, MAX_COUNTED / 2));
  });
  const kindOf = (term: string): string => isRun(term) ? "run" : term.includes(" ") ? "pair" : "";
  // Most n-grams occur once, and those would only fill the file.
  const useful = [...counts].filter(([term, count]) => count > 1 || !kindOf(term));
  const vocabulary = [...groupBy(useful, ([term]) => kindOf(term)).values()]
    .flatMap((own) => commonest(own, MAX_VOCABULARY).map(([term]) => term)).sort();
  const weights = vocabulary.map((term) => {
    const rarity = 1 + Math.log((1 + cells.length) / (1 + counts.get(term)!));
    return Number(hasNgrams ? Math.sqrt(rarity).toPrecision(3) : rarity.toPrecision(7));
  });
  const words = { vocabulary, weights, ...hasNgrams && { runs: vocabulary.filter(isRun).length } };
  return { name: columns[position], position, words, means: [] };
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
  const { vocabulary, weights, runs = 0 } = words!;
  const hasNgrams = words!.runs !== undefined;
  const known = Categories.of(vocabulary);
  const size = vocabulary.length;
  const newWeight = hasNewFeature ? Math.max(1, extent(weights)[1]) : 0;
  return {
    count: (row) => Math.min(size, mostTermsIn(String(cells.cell(row, position)), hasNgrams)) + 1,
    write: (row, put) => {
      const text = String(cells.cell(row, position));
      const terms = termsOf(text, hasNgrams);
      const codes = new Int32Array(terms.map((term) => known.positionOf(term) ?? size));
      const unknown = hasNewFeature ? terms.filter((_, k) => codes[k] === size) : [];
      const [found, values]: number[][] = [[], []];
      codes.sort();
      for (let k = 0, end = 0; codes[k] < size; k = end) {
        while (codes[end] === codes[k]) end++;
        found.push(codes[k]);
        values.push((1 + Math.log(end - k)) * weights[codes[k]]);
      }
      if (!found.some((code) => isTelling(vocabulary[code]))) {
        warnings.add("unknownText", show(`${name}=${text}`));
      }
      if (hasNewFeature) {
        let squares = 0;
        for (const { length } of groupBy(unknown, (term) => term).values()) {
          squares += ((1 + Math.log(length)) * newWeight) ** 2;
        }
        // Signs alone, such as "-", count as an empty text.
        values.push(terms.length > 0 ? Math.sqrt(squares) : BLANK_TEXT);
        found.push(size);
      }
      const squares = [0, 0];
      values.forEach((value, k) => squares[+(found[k] < runs)] += value * value);
      const shares = runs > 0 ? [1 - RUN_SHARE, RUN_SHARE] : [1, 1];
      const lengths = squares.map((own, k) => Math.sqrt(own / shares[k]));
      found.forEach((code, k) => put(code, values[k] / lengths[+(code < runs)]));
    },
  };
}

/** Whether a text that has this term counts as known. Any text has some of the short runs. */
export function isTelling(term: string): boolean {
  return !isRun(term) || term.length > RUN_LENGTHS[1];
}

function isRun(term: string): boolean {
  return term[0] === RUN_MARK;
}

/** In a script with no spaces, n-grams take each character for a word, so no runtime's dictionary has a say. */
function termsOf(text: string, hasNgrams: boolean): string[] {
  if (!hasNgrams) return wordsOf(text);
  const spaced = wordsOf(text, (run) => [run]);
  const words = NOT_ASCII.test(text) ? wordsOf(text, (run) => run.match(CHARACTER)!) : spaced;
  const terms = [...words];
  for (const gap of [1, 2]) {
    words.slice(gap).forEach((word, k) => terms.push(`${words[k]} ${word}`));
  }
  const letters = spaced.length > 0 ? [...`_${spaced.join("_")}_`] : [];
  for (let from = 0; from < letters.length; from++) {
    let run = RUN_MARK;
    for (let at = from; at < from + RUN_LENGTHS[1] && at < letters.length; at++) {
      run += letters[at];
      if (at - from + 1 >= RUN_LENGTHS[0]) terms.push(run);
    }
  }
  return terms;
}

/** Letters and digits, with any apostrophes inside them, or one emoji. */
const RUN = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:'\p{L}+)?|\p{Extended_Pictographic}/gu;
/** The same for ASCII in lower case, which is several times as fast. */
const ASCII_RUN = /[a-z\d]+(?:'[a-z]+)?/g;
const NOT_ASCII = /[^\t\n -~]/;
/** The scripts that put no spaces between words. Only they need the slower `Intl.Segmenter`. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** In such a run, one character with its marks, or a word in another script. */
const CHARACTER = new RegExp(`${UNSPACED.source}\\p{M}*|[^${UNSPACED.source.slice(1)}+`, "gu");
/** A longer token is taken for an id or a hash, and dropped. */
const MAX_WORD_LENGTH = 40;
/** The segmenter takes more than linear time, so it gets at most 500 characters at once. */
const SEGMENTER_PIECES = /.{1,500}/gsu;

let segmenter: Intl.Segmenter | undefined;

/** The words of a text, in lower case. `split` takes apart a run in a script with no spaces. */
export function wordsOf(text: string, split: (run: string) => string[] = segmentsOf): string[] {
  const isShort = (word: string): boolean => word.length <= MAX_WORD_LENGTH;
  if (!NOT_ASCII.test(text)) return (text.toLowerCase().match(ASCII_RUN) ?? []).filter(isShort);
  const plain = text.normalize("NFKC").toLowerCase().replaceAll("’", "'");
  const runs: string[] = plain.match(RUN) ?? [];
  if (!UNSPACED.test(plain)) return runs.filter(isShort);
  return runs.flatMap((run) => UNSPACED.test(run) ? split(run) : run)
    .filter((word) => isShort(word) || (split !== segmentsOf && UNSPACED.test(word)));
}

/** Shares out what each n-gram of a text weighs among the words that it has letters of. */
export function byWords(text: string, terms: Iterable<[string, number]>): Map<string, number> {
  const spaced = wordsOf(text, (run) => [run]);
  const joined = `_${spaced.join("_")}_`;
  const owners = [
    "",
    ...spaced.flatMap((run) => [
      ...(UNSPACED.test(run) ? segmentsOf(run) : [run]).flatMap((word) =>
        word.split("").fill(word)
      ),
      "",
    ]),
  ];
  const totals = new Map<string, number>();
  for (const [term, weight] of terms) {
    const pieces = isRun(term)
      ? [term.slice(1)]
      : term.split(" ").map((word) => joined.includes(`_${word}_`) ? `_${word}_` : word);
    const letters: string[] = [];
    for (const piece of pieces) {
      for (let at = -1; (at = joined.indexOf(piece, at + 1)) >= 0;) {
        letters.push(...owners.slice(at, at + piece.length).filter(Boolean));
      }
    }
    for (const word of letters) totals.set(word, (totals.get(word) ?? 0) + weight / letters.length);
  }
  return totals;
}

/** An upper bound on the number of terms, which for ASCII allocates nothing. */
function mostTermsIn(text: string, hasNgrams: boolean): number {
  if (NOT_ASCII.test(text)) return termsOf(text, hasNgrams).length;
  if (hasNgrams) return (RUN_LENGTHS[1] + 1) * (text.length + 1);
  let count = 0;
  for (let at = 0, isInside = false; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const isAlphanumeric = (code >= 48 && code <= 57) || ((code | 32) >= 97 && (code | 32) <= 122);
    if (isAlphanumeric && !isInside) count++;
    isInside = isAlphanumeric;
  }
  return count;
}

function segmentsOf(run: string): string[] {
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
