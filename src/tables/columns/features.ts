/** The features that a schema makes. @module */
import { listed, show } from "../../common/text.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import type { ScaleOptions } from "../../scaling/ranges.ts";
import { NameIndex } from "../cells/data_table.ts";
import { DATE_PARTS } from "./date_parts.ts";
import type { ColumnSchema, Schema } from "./schema.ts";

export function widthOf({ kept, words, means, hasNewFeature }: ColumnSchema): number {
  return kept?.length ?? (words ? words.vocabulary.length + (hasNewFeature ? 1 : 0) : means.length);
}

export function featureCount({ columns }: Schema): number {
  return columns.reduce((total, column) => total + widthOf(column), 0);
}

/** The names of all of a column's features, ignoring `kept`. */
export function allNamesOf(column: ColumnSchema): string[] {
  const { name, categories, pooled, hasMissingCategory, dates, words } = column;
  const novel = column.hasNewFeature ? ["(new)"] : [];
  if (words) return [...words.vocabulary, ...novel].map((word) => `${name}:${word}`);
  if (dates) {
    return dates.parts.flatMap((part) => DATE_PARTS[part].names).map((part) => `${name} ${part}`);
  }
  if (column.isVector) return column.means.map((_, at) => `${name}[${at}]`);
  if (!categories) return [name];
  return [
    ...categories,
    ...pooled ? ["(rare)"] : [],
    ...novel,
    ...hasMissingCategory ? ["(missing)"] : [],
  ]
    .map((text) => `${name}=${text}`);
}

function namesOf(column: ColumnSchema): string[] {
  const names = allNamesOf(column);
  return column.kept?.map((at) => names[at]) ?? names;
}

/** A name for each feature: the column's, "column=category", "column:word", "column part" or "column[0]". */
export function featureNamesOf({ columns }: Schema): string[] {
  return columns.flatMap(namesOf);
}

/** For each feature, whether it is a quantity, a 0/1 indicator, a word's TF-IDF, or of a vector. */
function featureKindsOf({ columns }: Schema): ("quantity" | "indicator" | "word" | "vector")[] {
  return columns.flatMap((column) =>
    namesOf(column).map((name) => {
      if (column.words) return "word";
      if (column.isVector) return "vector";
      const isIndicator = column.categories ||
        (column.dates && name.includes("=", column.name.length));
      return isIndicator ? "indicator" : "quantity";
    })
  );
}

/** The indices of the features that are quantities. */
export function quantitiesOf(schema: Schema): number[] {
  return featureKindsOf(schema).flatMap((kind, at) => kind === "quantity" ? at + 1 : []);
}

/** Exempts TF-IDF features from scaling, since each text's vector already has length 1. */
export function withWordsUnscaled(options: ScaleOptions, schema: Schema): ScaleOptions {
  if (options.unscaled || !schema.columns.some(({ words }) => words)) return options;
  const unscaled = featureKindsOf(schema).flatMap((kind, at) => kind === "word" ? [at + 1] : []);
  return { ...options, unscaled };
}

/** Has each column of vectors scaled as a whole. */
export function withWholeVectors(options: ScaleOptions, { columns }: Schema): ScaleOptions {
  let end = 1;
  const vectors = columns.flatMap((column): [number, number][] => {
    const width = widthOf(column);
    end += width;
    return column.isVector ? [[end - width, width]] : [];
  });
  return vectors.length > 0 ? { ...options, vectors } : options;
}

/**
 * Quantities are standardised, so that a few extreme values do not squeeze the others together. If
 * they are mostly zeros, such as pixels, they go to [0, 1] and stay sparse. Indicators and words
 * are not scaled.
 */
export function scalingByKind({ indices, length }: CsrMatrix, schema: Schema): ScaleOptions {
  const kinds = featureKindsOf(schema);
  const unscaled = kinds.flatMap((kind, at) => kind === "quantity" ? [] : [at + 1]);
  let stored = 0;
  for (const column of indices) if (kinds[column] === "quantity") stored++;
  const isSparse = stored < length * (kinds.length - unscaled.length) / 2;
  return isSparse ? { lower: 0, unscaled } : { standardize: true, unscaled };
}

/**
 * The schema of some columns or features, by name or by index from 1, and the indices that they
 * had. A column's features stay together, in their own order.
 */
export function withFeatures(
  schema: Schema,
  wanted: readonly (string | number)[],
): [Schema, indices: number[]] {
  const { columns } = schema;
  const owners = columns.flatMap((column, k) => namesOf(column).map((_, at) => ({ k, at })));
  const names = featureNamesOf(schema);
  const byColumn = new NameIndex(columns.map(({ name }) => name));
  const byFeature = new NameIndex(names);
  const chosen = new Map<number, Set<number>>();
  const unknown = wanted.filter((name) => {
    const [k] = typeof name === "string" ? byColumn.find(name) : [];
    const found = k !== undefined
      ? namesOf(columns[k]).map((_, at) => ({ k, at }))
      : [owners[typeof name === "string" ? byFeature.find(name)[0] : name - 1]];
    if (!found[0]) return true;
    for (const { k, at } of found) chosen.set(k, (chosen.get(k) ?? new Set<number>()).add(at));
    return false;
  });
  if (unknown.length > 0) {
    throw new RangeError(
      `There is no feature ${listed(unknown.map(show))}. The features are ${listed(names, 30)}`,
    );
  }
  let end = 1;
  const firsts = columns.map((column) => (end += widthOf(column)) - widthOf(column));
  const indices: number[] = [];
  const cut = [...chosen].map(([k, set]) => {
    const column = columns[k];
    const places = [...set].sort((a, b) => a - b);
    for (const at of places) indices.push(firsts[k] + at);
    if (places.length === widthOf(column)) return column;
    return { ...column, kept: places.map((at) => column.kept?.[at] ?? at) };
  });
  return [{ ...schema, columns: cut }, indices];
}
