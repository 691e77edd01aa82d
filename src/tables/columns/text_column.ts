/** A text column has a 0/1 feature for each category. @module */
import { sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { flag, listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { type CellReader, looseText, textOf } from "../cells/cells.ts";
import { Categories } from "./categories.ts";
import type { CellWarnings, ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** A text column with more different values than this is refused. */
export const MAX_CATEGORIES = 100_000;
/** Pooling needs more than FEW_CATEGORIES categories, and keeps about MOST_UNPOOLED at most. */
const FEW_CATEGORIES = 10;
const MOST_UNPOOLED = 1000;

/** How often a column has each value. `countTexts` stops once it has over `most` distinct ones. */
export type TextCounts = Map<CellValue, number>;

export function* countTexts(
  reader: CellReader,
  column: number,
  most: number = MAX_CATEGORIES,
): Pausable<TextCounts> {
  const counts: TextCounts = new Map();
  yield* reader.eachRow(1, (row) => {
    if (counts.size > most || reader.isMissing(row, column)) return;
    const cell = reader.table.cells.cell(row, column);
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
  });
  return counts;
}

export interface CategoryOptions {
  isLabel?: boolean;
  /** Whether rare categories share one feature. */
  pools?: boolean;
  /** Whether the missing cells, if there are any, are a category. */
  countsMissing?: boolean;
}

export function describeText(
  { table }: CellReader,
  position: number,
  counts: TextCounts,
  { isLabel = false, pools, countsMissing }: CategoryOptions = {},
): ColumnSchema {
  const name = table.columns[position];
  const where = `${table.name}: the column ${show(name)}`;
  if (counts.size > MAX_CATEGORIES) {
    throw new RangeError(
      `${where} has more different texts than the limit of ${MAX_CATEGORIES}. List it under ignore${
        flag("--ignore")
      }`,
    );
  }
  const texts = new Map<string, number>();
  counts.forEach((count, cell) => texts.set(textOf(cell), count + (texts.get(textOf(cell)) ?? 0)));
  const present = sum([...texts.values()]);
  const rare = pools ? rareOf(texts, present) : new Set<string>();
  const categories = [...texts.keys()].filter((text) => !rare.has(text)).sort();
  warnOfCategories(where, categories, present, isLabel);

  const missing = countsMissing ? table.cells.length - present : 0;
  const sizes = categories.map((text) => texts.get(text)!);
  if (rare.size > 0) sizes.push(present - sum(sizes));
  if (missing > 0) sizes.push(missing);
  return {
    name,
    position,
    categories,
    ...rare.size > 0 && { pooled: [...rare].sort() },
    ...missing > 0 && { hasMissingCategory: true },
    means: sizes.map((size) => size / (present + missing)),
  };
}

/**
 * The categories to pool: those with fewer than clamp(rows / 1000, 2, 10) rows, or ranked beyond
 * MOST_UNPOOLED. One alone is not pooled.
 */
function rareOf(texts: Map<string, number>, rows: number): Set<string> {
  if (texts.size <= FEW_CATEGORIES) return new Set();
  const least = Math.max(2, Math.min(10, rows / 1000));
  const rare = [...texts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))
    .filter(([, count], rank) => count < least || rank >= MOST_UNPOOLED);
  return new Set(rare.length > 1 ? rare.map(([text]) => text) : []);
}

function warnOfCategories(
  where: string,
  categories: string[],
  rows: number,
  isLabel: boolean,
): void {
  if (categories.length > Math.max(10, rows / 2)) {
    const effect = isLabel
      ? "a class"
      : `a feature. If it holds identifiers, dates or numbers with units, mend it or list it under ignore${
        flag("--ignore")
      }`;
    warn(
      `${where} has ${categories.length} different texts in ${rows} rows, such as ${
        show(categories[0])
      }, and each becomes ${effect}`,
    );
  }
  const spellings = new Map(categories.map((text) => [looseText(text), text]));
  const twins = categories.filter((text) => spellings.get(looseText(text)) !== text);
  if (twins.length > 0) {
    warn(
      `${where} has ${listed(twins.map(show))} in another spelling too; they count as different`,
    );
  }
}

/** The position of the known text that the cell is another spelling of, with a warning. */
export function respell(
  known: Categories,
  name: string,
  cell: CellValue,
  warnings: CellWarnings,
): number | undefined {
  const code = known.findSpelling(cell);
  if (code === undefined) return undefined;
  // Each language and format has its own way to write these.
  if (/^(true|false)$/i.test(`${cell}`)) return code;
  warnings.add("respelled", `${show(`${name}=${cell}`)} for ${show(known.texts[code])}`);
  return code;
}

/** An unseen text goes to the pooled or the new feature if there is one, and else gives all zeros. */
export function textEncoder(
  { reader, position, warnings }: ColumnContext,
  { name, categories, pooled, hasNewFeature }: ColumnSchema,
  matchesSpellings: boolean | undefined,
): ColumnEncoder {
  const known = Categories.of(categories!);
  const rare = pooled && Categories.of(pooled);
  const pool = known.texts.length;
  const kind = rare ? "pooled" : hasNewFeature ? "novel" : "unseen";
  return {
    count: () => 1,
    write: (row, put) => {
      const cell = reader.table.cells.cell(row, position);
      let code = known.find(cell);
      if (code === undefined && rare?.find(cell) !== undefined) code = pool;
      if (matchesSpellings) code ??= respell(known, name, cell, warnings);
      if (code === undefined) warnings.add(kind, show(`${name}=${cell}`));
      if (code !== undefined || rare || hasNewFeature) put(code ?? pool, 1);
    },
  };
}
