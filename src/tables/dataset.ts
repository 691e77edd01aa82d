import { type Pausable, runBlocking } from "../common/pausable.ts";
import type { Summary } from "../common/summary.ts";
import { listed, show } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { CellReader } from "./cells/cells.ts";
import { DataTable, missingColumn, type TableParts } from "./cells/data_table.ts";
import { RowDropper } from "./columns/drop_rows.ts";
import { Encoder } from "./columns/encode.ts";
import { chooseColumns, inferSchema } from "./columns/infer_schema.ts";
import { matchColumns } from "./columns/match_columns.ts";
import { type ColumnOptions, featureNamesOf, type Schema } from "./columns/schema.ts";
import type { Report } from "./reading/table_builder.ts";

/**
 * A problem that came from a table, and knows the names of its features and labels.
 *
 * @example
 * ```ts
 * import { readCsv } from "@svmkit/svm";
 *
 * const penguins = await readCsv("examples/data/penguins.csv", { label: "species", missing: "mean" });
 * console.log(penguins.featureNames, penguins.labelOf("Gentoo"));
 * ```
 */
export class Dataset extends SvmProblem {
  /** How the table's columns became features and labels. */
  readonly schema: Schema;
  /** The rows as they were read. */
  readonly table: DataTable;

  /** @internal */
  constructor(y: ArrayLike<number>, x: CsrMatrix, schema: Schema, table: DataTable) {
    super(y, x);
    this.schema = schema;
    this.table = table;
  }

  /** A name for each feature: its column's, or "column=value" for a text column. */
  get featureNames(): string[] {
    return featureNamesOf(this.schema);
  }

  /** The name of each label, by its number. Undefined if the labels are numbers. */
  get labelNames(): string[] | undefined {
    return this.schema.inlier === undefined ? this.schema.label.classes?.slice() : undefined;
  }

  /** The number of a text label, as evaluators and class weights take it. */
  labelOf(name: string): number {
    const names = this.labelNames ?? [];
    const label = names.indexOf(name);
    if (label >= 0) return label;
    if (this.schema.labelCodes?.includes(name)) return Number(name);
    throw new RangeError(
      `There is no label ${show(name)}. The labels are ${listed(names.map(show)) || "numbers"}`,
    );
  }

  /** The dataset of the given rows, in the given order. */
  override selectRows(rows: ArrayLike<number>): Dataset {
    const { y, x } = super.selectRows(rows);
    return new Dataset(y, x, this.schema, this.table.selectRows(rows));
  }

  /** The size, the features' names, and the classes or the range of the targets. */
  protected override summarize(): Summary {
    const { tables: [facts, classes] } = super.summarize();
    const names = this.labelNames;
    facts.rows.splice(2, 1, ["feature names", listed(this.featureNames)], [
      "label",
      this.schema.label.name,
    ]);
    if (names) {
      for (const row of classes?.rows ?? []) row[0] = `${names[row[0] as number]} (${row[0]})`;
    }
    return { title: "Dataset", tables: classes ? [facts, classes] : [facts] };
  }
}

/** What to do with missing cells. A schema that was made by filling them in goes on so. */
export function checkMissingPolicy(
  options: ColumnOptions,
  like?: Schema,
): "error" | "drop" | "mean" {
  const { missing = like?.fillsMissing ? "mean" : "error" } = options;
  if (["error", "drop", "mean"].includes(missing)) return missing;
  throw new RangeError(`missing must be "error", "drop" or "mean", not ${show(missing)}`);
}

/** Makes a dataset of a table, with a schema of its own or with `like`. */
export function* datasetSteps(
  given: TableParts,
  options: ColumnOptions,
  like?: Schema,
  report?: Report,
): Pausable<Dataset> {
  const missing = checkMissingPolicy(options, like);
  if (given.cells.length === 0) throw new FormatError(given.name, undefined, "it has no rows");
  const [label, features] = like
    ? matchColumns(given, like, options.label)
    : chooseColumns(given, options);
  if (label < 0) throw missingColumn(given, like!.label.name);
  let table = given;
  if (missing !== "error") {
    const dropper = new RowDropper();
    // A label cannot be filled in, so "mean" drops the rows that lack one.
    const needed = missing === "drop" ? [label, ...features] : [label];
    table = yield* dropper.drop(new CellReader(given, like?.notation), needed);
    dropper.tell(given.name);
  }
  const encoder = new Encoder(like ?? (yield* inferSchema(table, options)), report);
  const x = yield* encoder.features(table, missing === "mean");
  const y = yield* encoder.labels(table, label);
  encoder.doubts.tell(table.name);
  return new Dataset(y, x, encoder.extendedSchema, new DataTable(table));
}

/** `datasetSteps` in one blocking call. */
export function toDataset(...args: Parameters<typeof datasetSteps>): Dataset {
  return runBlocking(datasetSteps(...args));
}

/** A problem with the encoding of `schema`: a dataset that was read on its own is encoded again. */
export function encodedLike(problem: SvmProblem, schema: Schema | undefined): SvmProblem {
  if (!(problem instanceof Dataset) || !schema || problem.schema === schema) return problem;
  return toDataset(
    problem.table.parts,
    problem.schema.fillsMissing ? { missing: "mean" } : {},
    schema,
  );
}

/** The schema of a problem that has one. */
export function schemaOf(problem: SvmProblem): Schema | undefined {
  return problem instanceof Dataset ? problem.schema : undefined;
}
