import { runBlocking, runSliced } from "../common/pausable.ts";
import { checkOptionNames } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { Input } from "../io/streams.ts";
import { openSource, type Source } from "../io/source.ts";
import { withStop } from "../io/stoppable.ts";
import { DataTable } from "./cells/data_table.ts";
import type { DateOrder } from "./cells/dates.ts";
import type { ColumnOptions, Schema } from "./columns/schema.ts";
import { type Dataset, datasetSteps, toDataset } from "./dataset.ts";
import { COLUMN_OPTIONS, FORMAT_OPTIONS, SCHEMA_OPTIONS } from "./option_names.ts";
import { expectationOf } from "./expectation_of.ts";
import type { DataFrame } from "./reading/frames.ts";
import { isTableRows, partsOf, type Records, type TableRows } from "./reading/record_table.ts";
import { type CsvFormat, readWholeTable } from "./reading/table_file.ts";

/**
 * The options of {@linkcode fromRecords}. Give `label` for training data and `like` for test data.
 */
export interface TableOptions extends ColumnOptions, Pick<CsvFormat, "missingValues"> {
  /**
   * A dataset or pipeline whose encoding and notation to use. Columns are matched by name.
   *
   * The notation is its table's missing values, decimal mark, encoding, `quotes: false` and any
   * unusual delimiter, which pipelines and range files save too. An option that you give wins, and
   * so does what the new table shows beyond doubt: text in UTF-8, or a number such as 1.25.
   */
  like?: { readonly schema: Schema | undefined };
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: DateOrder;
}

/** The options of {@linkcode readTable}. */
export interface CsvOptions extends TableOptions, CsvFormat {}

const TABLE_OPTIONS = [...COLUMN_OPTIONS, "like"];

/** Warns of those of some options that are given. They are no error, as calls may share options. */
export function warnOfUnused(options: object, names: readonly string[], reason: string): void {
  const given = Object.entries(options).filter(([name, value]) =>
    names.includes(name) && value !== undefined
  );
  if (given.length === 0) return;
  warn(`These options have no effect, since ${reason}: ${given.map(([name]) => name).join(", ")}`);
}

function warnIfLike(options: TableOptions): void {
  if (options.like) warnOfUnused(options, SCHEMA_OPTIONS, "like sets the columns");
}

function schemaToCopy({ label, like }: TableOptions): Schema | undefined {
  if (like ? like.schema : label !== undefined) return like?.schema;
  throw new TypeError(
    like
      ? "like must be a dataset or pipeline that came from a table"
      : "Name the column to predict, as { label }, or for a one-class model give { label: null }",
  );
}

/**
 * Reads a table: CSV or TSV, JSON Lines, a JSON array of records, Parquet or .xlsx, told apart by
 * their content. Text columns are one-hot encoded, and text labels are numbered. With `auto`, each
 * column's kind is chosen from its cells.
 *
 * With neither `label` nor `like`, it gives raw rows for a pipeline to predict.
 *
 * @example
 * ```ts
 * import { readTable } from "@svmkit/svm";
 *
 * const file = "examples/data/penguins.csv";
 * const training = await readTable(file, { label: "species", auto: true });
 * const test = await readTable(file, { like: training });
 * ```
 */
export function readTable(
  source: Source,
  options?: CsvFormat & { label?: undefined; like?: undefined },
): Promise<DataTable>;
/** Reads a table to train on, with `label`, or to test on, with `like`. */
export function readTable(source: Source, options: CsvOptions): Promise<Dataset>;
export async function readTable(
  source: Source,
  options: CsvOptions = {},
): Promise<Dataset | DataTable> {
  checkOptionNames(options, [...TABLE_OPTIONS, ...FORMAT_OPTIONS, "signal"]);
  const isRaw = TABLE_OPTIONS.every((name) => options[name as keyof CsvOptions] === undefined);
  if (!isRaw) schemaToCopy(options);
  warnIfLike(options);
  return await withStop(options.signal, async (signal) => {
    const input = openSource(source, signal);
    if (!isRaw) return await readDataset(input, { ...options, signal });
    const reading = { expected: expectationOf(options) };
    return new DataTable(await readWholeTable(input, { ...options, signal }, reading));
  });
}

/**
 * Another name for {@linkcode readTable}.
 *
 * @example
 * ```ts
 * import { readCsv } from "@svmkit/svm";
 *
 * const penguins = await readCsv("examples/data/penguins.csv", { label: "species", auto: true });
 * ```
 */
export function readCsv(
  source: Source,
  options?: CsvFormat & { label?: undefined; like?: undefined },
): Promise<DataTable>;
/** With a label, gives a dataset to train on. */
export function readCsv(source: Source, options: CsvOptions): Promise<Dataset>;
export function readCsv(source: Source, options: CsvOptions = {}): Promise<Dataset | DataTable> {
  return readTable(source, options);
}

/** `readTable` for a file that is open, or for records or a table that has been read. */
export async function readDataset(from: Input | TableRows, options: CsvOptions): Promise<Dataset> {
  const like = schemaToCopy(options);
  const expected = expectationOf(options);
  const table = isTableRows(from)
    ? await runSliced(partsOf(from, options, expected), options.signal)
    : await readWholeTable(from, options, { expected });
  return await runSliced(datasetSteps(table, options, like), options.signal);
}

/**
 * Makes a dataset of records, as `readTable` does of a file. It also takes a data frame of
 * nodejs-polars or Danfo, a table of Arquero, Arrow or Flechette, and DuckDB's result.
 *
 * @example
 * ```ts
 * import { fromRecords } from "@svmkit/svm";
 *
 * const fruit = fromRecords([
 *   { grams: 150, colour: "red", kind: "apple" },
 *   { grams: 120, colour: "yellow", kind: "banana" },
 * ], { label: "kind" });
 * ```
 */
export function fromRecords(records: Records | DataFrame, options: TableOptions): Dataset {
  checkOptionNames(options, [...TABLE_OPTIONS, "missingValues", "dateOrder"]);
  const like = schemaToCopy(options);
  warnIfLike(options);
  return toDataset(runBlocking(partsOf(records, options, expectationOf(options))), options, like);
}
