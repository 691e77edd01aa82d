/** Splits free text into words, in any script. @module */

/** Letters and digits, with any apostrophes inside them, or one emoji. */
const RUN = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:'\p{L}+)?|\p{Extended_Pictographic}/gu;
/** The same for ASCII in lower case, which is several times as fast. */
const ASCII_RUN = /[a-z\d]+(?:'[a-z]+)?/g;
const NOT_ASCII = /[^\t\n -~]/;
/** The scripts that put no spaces between words. Only they need the slower `Intl.Segmenter`. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** A longer run is a code or a key. */
const MAX_WORD_LENGTH = 40;
/** The segmenter's time grows faster than its text. */
const SEGMENTER_PIECES = /.{1,500}/gsu;

let segmenter: Intl.Segmenter | undefined;

/** The words of a text, in lower case. */
export function wordsOf(text: string): string[] {
  const words = NOT_ASCII.test(text)
    ? wordsInAnyScript(text)
    : text.toLowerCase().match(ASCII_RUN) ?? [];
  return words.filter((word) => word.length <= MAX_WORD_LENGTH);
}

/** At least the number of a text's words, found without making them if it is ASCII. */
export function mostWordsIn(text: string): number {
  if (NOT_ASCII.test(text)) return wordsOf(text).length;
  let count = 0;
  for (let at = 0, isInside = false; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const isWordly = (code >= 48 && code <= 57) || ((code | 32) >= 97 && (code | 32) <= 122);
    if (isWordly && !isInside) count++;
    isInside = isWordly;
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

/** How many words a reader would count: a code with hyphens is one, and a number is none. */
export function countWords(text: string): number {
  if (UNSPACED.test(text)) return wordsOf(text).length;
  return text.split(/\s+|[|;,]/).filter((piece) => /\p{L}/u.test(piece)).length;
}
