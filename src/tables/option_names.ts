/**
 * The names of a table's options. This file imports nothing, so that the command line can make its
 * flags of them without loading the code for tables.
 * @module
 */

/** The options that say what the columns are for. */
export const COLUMN_OPTIONS: readonly string[] = [
  "label",
  "auto",
  "features",
  "ignore",
  "group",
  "text",
  "dates",
  "words",
  "ngrams",
  "vectors",
  "missing",
];

/** The options that say how a file is written. */
export const FORMAT_OPTIONS: readonly string[] = [
  "delimiter",
  "header",
  "decimal",
  "encoding",
  "missingValues",
  "quotes",
  "dateOrder",
  "sheet",
  "range",
];

/** The options that describe a training file. */
export const CSV_OPTIONS: readonly string[] = [...COLUMN_OPTIONS, ...FORMAT_OPTIONS];

/** The options that choose a training table's columns and their kinds, which a schema then fixes. */
export const SCHEMA_OPTIONS: readonly string[] = [
  "features",
  "ignore",
  "text",
  "dates",
  "words",
  "ngrams",
  "vectors",
];
