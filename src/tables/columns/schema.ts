/** How a table's columns become features and labels. @module */
import { Labels } from "../../problem/labels.ts";
import type { ColumnName } from "../cells/data_table.ts";
import type { DateStyle } from "../cells/dates.ts";
import type { NumberStyle } from "../cells/formatted_numbers.ts";
import type { Notation } from "../cells/notation.ts";
import { Categories } from "./categories.ts";
import type { DatePart } from "./date_parts.ts";

/** One column that becomes features. */
export interface ColumnSchema {
  /** The column's name. */
  name: string;
  /** Its position in the training table, from 0, by which a file with no header is matched. */
  position: number;
  /** For a text column its values, sorted; each becomes a 0/1 feature. */
  categories?: string[];
  /** Its rare values, which share one feature after those of `categories`. */
  pooled?: string[];
  /** Whether a missing cell is a category, whose feature comes last. */
  hasMissingCategory?: boolean;
  /**
   * For a novelty model: whether a feature after those of the categories or words stands for what
   * training never saw, which would else lie close to every row.
   */
  hasNewFeature?: boolean;
  /** For numbers with thousands separators or a sign, how they are written. */
  style?: NumberStyle;
  /** For dates, the parts that become features, and how they are written. */
  dates?: { parts: DatePart[] } & DateStyle;
  /** Whether each cell is a list of numbers, with a feature for each. */
  isVector?: boolean;
  /**
   * For free text, its words, sorted, and the inverse document frequency of each. With `ngrams` there
   * are pairs of words among them, and the first `runs` are runs of letters.
   */
  words?: { vocabulary: string[]; weights: number[]; runs?: number };
  /** The mean of each of its features in the training rows. Free text has none. */
  means: number[];
  /** After `selectFeatures`, the positions of the column's features that remain, rising. */
  kept?: number[];
}

/** A column that was found to be of no use. */
export interface LeftOutColumn {
  /** The column's name. */
  name: string;
  /** Its position in the training table, from 0. */
  position: number;
  /** Why it is left out. A "nested" column has lists or objects. */
  reason: "id" | "empty" | "constant" | "nested";
  /** For texts that all differ, as ids do: what they look like though they cannot be read, and one. */
  unreadable?: { looksLike: "numbers" | "dates"; cell: string };
}

/** How a table becomes a problem. It is plain data, and part of a pipeline's file. */
export interface Schema {
  /**
   * The label's column. Text labels are numbered from 0 in the order of `classes`. Records may have
   * given them in another `type`. A table with no label has the name "", and `width` for a position.
   */
  label: {
    name: string;
    position: number;
    classes?: string[];
    style?: NumberStyle;
    type?: "string" | "number" | "boolean" | "bigint";
  };
  /** The columns that become features, in order. */
  columns: ColumnSchema[];
  /** The number of columns in the training table. */
  width: number;
  /** Whether that table had a header. */
  hasHeader: boolean;
  /** Whether a missing cell gets its column's mean. */
  fillsMissing: boolean;
  /** How the training table wrote its cells, if not in the default way. */
  notation?: Notation;
  /** Labels that are numbers with leading zeros, as they were written, such as "007". */
  labelCodes?: string[];
  /** For a one-class model, the label that becomes 1. Every other becomes -1. */
  inlier?: string | number;
  /** Whether an unseen text matches a category but for case, spaces or a final point. */
  matchesSpellings?: boolean;
  /** Whether the columns' kinds were chosen by `auto`. */
  auto?: boolean;
  /** The columns that were left out without being asked for. */
  leftOut?: LeftOutColumn[];
  /** The columns that `select` dropped. */
  unselected?: { name: string; position: number }[];
  /** The column that says which rows belong together. It is no feature, and prediction needs none. */
  group?: { name: string; position: number };
}

/** Which columns to use, and how. */
export interface ColumnOptions {
  /** The column to predict; null if there is none, as for a one-class model. */
  label?: ColumnName | null;
  /**
   * Decide each column's kind from its cells: fill in missing cells, leave out ids, read dates, free
   * text, amounts and vectors, and pool rare categories. The other options win. Default: true only in `easy`.
   */
  auto?: boolean;
  /** The columns to learn from, in this order. Default: all but the label. */
  features?: readonly ColumnName[];
  /** Columns to leave out, such as identifiers. */
  ignore?: readonly ColumnName[];
  /**
   * The column that says which rows belong together, such as a patient's. It is no feature, and
   * folds and splits keep each group on one side. Rows to predict need none. Test rows that share
   * a group with the training rows get a warning.
   */
  group?: ColumnName;
  /** Columns to treat as text although they hold numbers, such as postal codes. */
  text?: readonly ColumnName[];
  /** Columns of dates or times. */
  dates?: readonly ColumnName[];
  /** Columns of free text, which become the TF-IDF of their words. */
  words?: readonly ColumnName[];
  /**
   * Give each column of free text its pairs of words and its runs of 2 to 4 letters too, so that word
   * order counts and a typo does little harm. Of each kind, the 20,000 that most rows have are kept,
   * if two rows have them. In a script with no spaces, each character counts as a word.
   */
  ngrams?: boolean;
  /** Columns whose cells are lists of numbers of one length, such as embeddings. */
  vectors?: readonly ColumnName[];
  /**
   * What a missing cell leads to: an error, the row's removal, or the column's mean. Default:
   * "error", or "mean" with `auto`, which also makes a missing text a category.
   */
  missing?: "error" | "drop" | "mean";
}

/** The lowest version of the file format that can hold a schema. */
export function versionOf(schema: Schema): 1 | 2 | 3 | 4 {
  const { notation = {}, label, columns, labelCodes, inlier = 1 } = schema;
  if (columns.some(({ hasNewFeature, words }) => hasNewFeature || words?.runs !== undefined)) {
    return 4;
  }
  const needsThird = label.style?.kind ||
    columns.some(({ isVector, style, dates }) =>
      isVector || style?.kind || dates?.months || dates?.zones
    );
  if (needsThird) return 3;
  const { missingValues, decimal, encoding = "windows-1252", quotes } = notation;
  const readsOtherwise = missingValues || decimal || encoding !== "windows-1252" ||
    quotes === false;
  const hasNewKinds = columns.some((column) =>
    column.pooled || column.hasMissingCategory || column.style || column.dates || column.words ||
    column.kept
  );
  const hasNewLabel = labelCodes || inlier !== 1 || label.style || !hasLabel(schema);
  return readsOtherwise || hasNewKinds || hasNewLabel ? 2 : 1;
}

export function hasLabel({ label, width }: Schema): boolean {
  return label.position < width;
}

/** The meaning of the labels that a schema produces. */
export function labelsOf(schema: Schema): Labels {
  const { label: { classes, type }, labelCodes, inlier } = schema;
  const known = (): Categories => Categories.of(classes!);
  return new Labels({
    names: classes,
    find: classes && ((name) => known().find(name) ?? known().findSpelling(name)),
    spellings: classes
      ? undefined
      : labelCodes && new Map(labelCodes.map((code) => [Number(code), code])),
    type,
    inlier,
    isOfTable: true,
    isAbsent: !hasLabel(schema),
  });
}

/** The names of the columns that a schema reads. */
export function columnNamesOf(schema: Schema): string[] {
  return [...hasLabel(schema) ? [schema.label] : [], ...schema.columns].map(({ name }) => name);
}
