import { runBlocking, runSliced } from "../common/pausable.ts";
import { checkOptionNames } from "../common/text.ts";
import { type Input, openSource, type Source } from "../io/source.ts";
import { withStop } from "../io/stoppable.ts";
import { type ColumnName, DataTable, looseName } from "./cells/data_table.ts";
import type { DateOrder } from "./cells/dates.ts";
import { severalLabels } from "./columns/choose_columns.ts";
import { columnNamesOf, type ColumnOptions, hasLabel, type Schema } from "./columns/schema.ts";
import { type Dataset, datasetSteps, toDataset } from "./dataset.ts";
import { COLUMN_OPTIONS, FORMAT_OPTIONS } from "./option_names.ts";
import type { ColumnTest, Expectation } from "./reading/expectation.ts";
import type { DataFrame } from "./reading/frames.ts";
import { isTableRows, partsOf, type Records, type TableRows } from "./reading/record_table.ts";
import { type CsvFormat, readWholeTable } from "./reading/table_file.ts";

/**
 * The options of {@linkcode fromRecords}. Give `label` for training data and `like` for test data.
 */
export interface TableOptions extends ColumnOptions, Pick<CsvFormat, "missingValues"> {
  /** A dataset or pipeline whose encoding and notation to use. Columns are matched by name. */
  like?: { readonly schema: Schema | undefined };
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: DateOrder;
}

/** The options of {@linkcode readTable}. */
export interface CsvOptions extends TableOptions, CsvFormat {}

const TABLE_OPTIONS = [...COLUMN_OPTIONS, "like"];

/** Picks the columns that some options name. */
function among(...lists: (readonly (ColumnName | null | undefined)[] | undefined)[]): ColumnTest {
  const names = new Set(lists.flat().flatMap((name) => name ? looseName(`${name}`) : []));
  return (name, number) => names.has(looseName(name)) || names.has(`${number}`);
}

/**
 * What the options say about the table's columns. `only` is for a table that is just predicted, and
 * has the columns that are needed besides the schema's.
 */
export function expectationOf(options: TableOptions, only?: readonly ColumnName[]): Expectation {
  const { label, group, like, auto, ignore, vectors, text, words } = options;
  const schema = like?.schema;
  if (Array.isArray(label)) throw severalLabels();
  const given = typeof label === "string" ? [label] : [];
  if (!schema) {
    const isNeeded = among([label, group]);
    // A loose match might be another column, which would then lose its checks.
    const ignored = new Set(Array.isArray(ignore) ? ignore : []);
    const [isVector, isText] = [among(vectors), among(text, words)];
    return {
      names: given,
      isComplete: false,
      isUnused: (name, number) =>
        (ignored.has(name) || ignored.has(number)) && !isNeeded(name, number),
      mayHoldVectors: (...column) => isVector(...column) || (auto === true && !isText(...column)),
    };
  }
  const features = schema.columns.map(({ name }) => name);
  const exact = new Set(features);
  const isNeeded = among([schema.label.name, schema.group?.name, label], only);
  return {
    names: [...schema.hasHeader ? columnNamesOf(schema) : [], ...given],
    isComplete: true,
    notation: schema.notation,
    features,
    label: hasLabel(schema) ? schema.label.name : undefined,
    isUnused: (name, number) => only !== undefined && !exact.has(name) && !isNeeded(name, number),
    mayHoldVectors: among(schema.columns.map(({ isVector, name }) => isVector ? name : undefined)),
  };
}

function schemaToCopy({ label, like }: TableOptions): Schema | undefined {
  if (like ? like.schema : label !== undefined) return like?.schema;
  throw new TypeError(
    like
      ? "like must be a dataset or pipeline that came from a table"
      : "Name the column to predict, as { label }, or for a one-class model give { label: null }",
  );
}

/** Without a label, reads a table of raw rows for a pipeline to predict. */
export function readTable(
  source: Source,
  options?: CsvFormat & { label?: undefined; like?: undefined },
): Promise<DataTable>;
/**
 * Reads a table: CSV or TSV, JSON Lines, a JSON array of records, Parquet or .xlsx, told apart by
 * their content. Text columns are one-hot encoded, and text labels are numbered. With `auto`, each
 * column's kind is chosen from its cells.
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
export function readTable(source: Source, options: CsvOptions): Promise<Dataset>;
export async function readTable(
  source: Source,
  options: CsvOptions = {},
): Promise<Dataset | DataTable> {
  checkOptionNames(options, [...TABLE_OPTIONS, ...FORMAT_OPTIONS, "signal"]);
  const isRaw = TABLE_OPTIONS.every((name) => options[name as keyof CsvOptions] === undefined);
  if (!isRaw) schemaToCopy(options);
  return await withStop(options.signal, async (signal) => {
    const input = openSource(source, signal);
    if (!isRaw) return await readDataset(input, { ...options, signal });
    const reading = { expected: expectationOf(options) };
    return new DataTable(await readWholeTable(input, { ...options, signal }, reading));
  });
}

/** Without a label, reads a table of raw rows for a pipeline to predict. */
export function readCsv(
  source: Source,
  options?: CsvFormat & { label?: undefined; like?: undefined },
): Promise<DataTable>;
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
  return toDataset(runBlocking(partsOf(records, options, expectationOf(options))), options, like);
}
