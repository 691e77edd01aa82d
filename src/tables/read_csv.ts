import { runBlocking, runSliced } from "../common/pausable.ts";
import { checkOptionNames } from "../common/text.ts";
import { openSource, type Source } from "../io/source.ts";
import { withStop } from "../io/stoppable.ts";
import { DataTable } from "./cells/data_table.ts";
import { columnNamesOf, type ColumnOptions, type Schema } from "./columns/schema.ts";
import { type Dataset, datasetSteps, toDataset } from "./dataset.ts";
import { type CsvFormat, FORMAT_OPTIONS, readTable } from "./reading/csv_table.ts";
import { type Records, recordTable } from "./reading/record_table.ts";
import type { Expectation } from "./reading/table_start.ts";

/**
 * The options of {@linkcode fromRecords}. Give `label` for training data and `like` for test data.
 */
export interface TableOptions extends ColumnOptions, Pick<CsvFormat, "missingValues"> {
  /** A dataset or pipeline whose encoding and notation to use. Columns are matched by name. */
  like?: { readonly schema: Schema | undefined };
}

/** The options of {@linkcode readCsv}. */
export interface CsvOptions extends TableOptions, CsvFormat {}

const COLUMN_OPTIONS = ["label", "ignore", "text", "missing"];
const TABLE_OPTIONS = [...COLUMN_OPTIONS, "like"];
/** The options that describe a training file. */
export const CSV_OPTIONS: readonly string[] = [...COLUMN_OPTIONS, ...FORMAT_OPTIONS];

/** What the options say about the table's columns. */
export function expectationOf({ label, like }: TableOptions): Expectation {
  const names = [
    ...like?.schema?.hasHeader ? columnNamesOf(like.schema) : [],
    ...typeof label === "string" ? [label] : [],
  ];
  return { names, isComplete: like?.schema !== undefined, notation: like?.schema?.notation };
}

function schemaToCopy({ label, like }: TableOptions): Schema | undefined {
  if (like ? like.schema : label !== undefined) return like?.schema;
  throw new TypeError(
    like
      ? "like must be a dataset or pipeline that came from a table"
      : "Name the column to predict, as { label }",
  );
}

/** Without a label, reads a table of raw rows for a pipeline to predict. */
export function readCsv(
  source: Source,
  options?: CsvFormat & { label?: undefined; like?: undefined },
): Promise<DataTable>;
/**
 * Reads a CSV or TSV file. Text columns are one-hot encoded, and text labels are numbered. It leaves
 * the event loop free.
 *
 * @example
 * ```ts
 * import { readCsv } from "@svmkit/svm";
 *
 * const training = await readCsv("examples/data/penguins.csv", { label: "species", missing: "mean" });
 * const test = await readCsv("examples/data/penguins.csv", { like: training });
 * ```
 */
export function readCsv(source: Source, options: CsvOptions): Promise<Dataset>;
export async function readCsv(
  source: Source,
  options: CsvOptions = {},
): Promise<Dataset | DataTable> {
  checkOptionNames(options, [...TABLE_OPTIONS, ...FORMAT_OPTIONS]);
  const isRaw = TABLE_OPTIONS.every((name) => options[name as keyof CsvOptions] === undefined);
  const like = isRaw ? undefined : schemaToCopy(options);
  return await withStop(options.signal, async (signal) => {
    const reading = { expected: expectationOf(options) };
    const table = await readTable(openSource(source, signal), { ...options, signal }, reading);
    if (isRaw) return new DataTable(table);
    return await runSliced(datasetSteps(table, options, like), signal);
  });
}

/**
 * Makes a dataset of records, as `readCsv` does of a file.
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
export function fromRecords(records: Records, options: TableOptions): Dataset {
  checkOptionNames(options, [...TABLE_OPTIONS, "missingValues"]);
  const like = schemaToCopy(options);
  return toDataset(runBlocking(recordTable(records, options.missingValues, like)), options, like);
}
