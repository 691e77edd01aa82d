/**
 * Free text becomes TF-IDF. A word that a cell has t times, and that d of the n training rows have,
 * gets (1 + ln t) * (1 + ln((1 + n) / (1 + d))). Each cell's values are then scaled to length 1.
 * @module
 */
import type { Pausable } from "../../common/pausable.ts";
import type { CellReader } from "../cells/cells.ts";
import { mostWordsIn, wordsOf } from "../cells/words.ts";
import { Categories } from "./categories.ts";
import type { ColumnEncoder, ColumnInHand } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** The words that the most rows have are kept. */
const MAX_VOCABULARY = 20_000;
/** Once so many words are being counted, the rarer half is forgotten. */
const MAX_COUNTED = 20 * MAX_VOCABULARY;
/** A cell of text takes about as long as so many others. */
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

/** Words that are not in the vocabulary are left out, and are no cause for doubt. */
export function wordEncoder(
  { reader, position }: ColumnInHand,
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
