import { sequence } from "../common/arrays.ts";
import { type Pausable, runBlocking } from "../common/pausable.ts";
import type { Summary } from "../common/summary.ts";
import { checkSwitch, flag, listed, optionOr, show } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { checkFeatureList, selectFeatures } from "../matrix/features.ts";
import { isRegression, MAX_CLASSES, type SvmTypeName } from "../options/svm_types.ts";
import type { LabelName } from "../problem/labels.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import type { CellValue } from "./cells/cell_store.ts";
import { CellReader, LEADING_ZERO, LONG_INTEGER } from "./cells/cells.ts";
import { checkReadable, DataTable, missingColumn, type TableParts } from "./cells/data_table.ts";
import type { NumberStyle } from "./cells/formatted_numbers.ts";
import { isVector } from "./cells/vectors.ts";
import { chooseColumns } from "./columns/choose_columns.ts";
import { disorderFault } from "./columns/date_column.ts";
import { RowDropper } from "./columns/drop_rows.ts";
import { Encoder } from "./columns/encode.ts";
import { columnTable, tellChoices } from "./columns/explain.ts";
import {
  featureNamesOf,
  scalingByKind,
  withFeatures,
  withWholeVectors,
  withWordsUnscaled,
} from "./columns/features.ts";
import { classesOf, describeNgrams, inferSchema } from "./columns/infer_schema.ts";
import { warnOfLeaks } from "./columns/leaks.ts";
import { groupKeys, matchColumns, warnAboutGroups } from "./columns/match_columns.ts";
import { numbersIn } from "./columns/number_column.ts";
import {
  type ColumnOptions,
  type ColumnSchema,
  hasLabel,
  labelsOf,
  type Schema,
} from "./columns/schema.ts";
import { withoutTotalRows } from "./columns/total_rows.ts";
import type { FaultHandler } from "./reading/table_builder.ts";

/**
 * A problem that came from a table, and knows the names of its features and labels.
 *
 * @example
 * ```ts
 * import { readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", missing: "mean" });
 * console.log(penguins.featureNames, penguins.labelOf("Gentoo"));
 * ```
 */
export class Dataset extends SvmProblem {
  /** How the table's columns became features and labels. */
  readonly schema: Schema;
  /** The rows as they were read. */
  readonly table: DataTable;

  /** @internal */
  constructor(
    y: ArrayLike<number>,
    x: CsrMatrix,
    schema: Schema,
    table: DataTable,
    isKernel = false,
  ) {
    super(y, x, { isKernel });
    this.schema = schema;
    this.table = table;
    this.labels = labelsOf(schema);
  }

  /** A name for each feature: its column's, "column=category", "column:word" or "column part". */
  get featureNames(): string[] {
    return featureNamesOf(this.schema);
  }

  /** The name of each label, by its number. Undefined if the labels are numbers. */
  get labelNames(): string[] | undefined {
    return this.labels.names?.slice();
  }

  /** Each row's group, if read with `group`. Folds and splits keep groups together. */
  override get groups(): string[] | undefined {
    return groupKeys(this.table.parts, this.schema);
  }

  /** The number of a text label. Evaluators and class weights take either. */
  override labelOf(name: string): number {
    return this.schema.inlier === undefined ? super.labelOf(name) : this.labels.labelOf(name);
  }

  /** The dataset of the given rows, in the given order. */
  override selectRows(rows: ArrayLike<number>): Dataset {
    const { y, x } = super.selectRows(rows);
    return new Dataset(y, x, this.schema, this.table.selectRows(rows), this.isKernel);
  }

  /**
   * The rows as records, with every column of the table, the label's too. A pipeline predicts from
   * them, and `fromRecords` takes them.
   *
   * A missing cell is null. A number keeps its text where that says more: a percentage, a duration,
   * or a code such as "007". Categories, and the dates of a file, are text too. A column that is not
   * used, such as an id, stays as it was written, unless all its cells are plain numbers.
   */
  toRecords<Row extends object = Record<string, unknown>>(): Row[] {
    const { columns, kinds = [] } = this.table.parts;
    const read = this.#recordReader((cell, style) =>
      style?.sign === "%" || style?.kind === "duration" ||
      (typeof cell === "string" && (LEADING_ZERO.test(cell) || LONG_INTEGER.test(cell)))
    );
    const typed = (cell: CellValue, at: number): unknown => {
      if (isVector(cell)) return cell.slice();
      if (kinds[at] === "date" && typeof cell === "number") return new Date(cell);
      return kinds[at] === "boolean" && /^(true|false)$/.test(`${cell}`) ? cell === "true" : cell;
    };
    return Array.from(this.y, (_, row) => {
      const cells = read(row);
      return Object.fromEntries(columns.map((name, at) => [name, typed(cells[name], at)])) as Row;
    });
  }

  /** @internal */
  override asKernel(): Dataset {
    return new Dataset(this.y, this.x, this.schema, this.table, true);
  }

  /**
   * The dataset of some columns or features, by name or by index from 1, in the given order. A
   * pipeline that is trained on it needs only those columns.
   */
  override selectFeatures(features: readonly (string | number)[]): Dataset {
    const [schema, indices] = withFeatures(this.schema, checkFeatureList(features));
    return new Dataset(this.y, selectFeatures(this.x, indices), schema, this.table);
  }

  /**
   * For a regression, class names that are integers become targets. For a classifier, integer
   * labels beyond 32 bits become class names.
   * @internal
   */
  override labelledFor(svmType: SvmTypeName, named?: LabelName): SvmProblem {
    const own = super.labelledFor(svmType, named);
    if (svmType === "one_class") return own;
    if (!hasLabel(this.schema)) {
      throw new TypeError(
        `Only a one-class model${flag("-s 2")} needs no label. Name the column to predict`,
      );
    }
    if (isRegression(svmType)) return withTargets(this);
    const row = this.y.findIndex((label) => !Number.isInteger(label));
    if (row < 0) return withLongCodes(this);
    throw new RangeError(
      `The label of row ${row} is ${this.y[row]}, which is not an integer. For regression ${
        optionOr('use svmType "epsilon_svr"', "use -s 3 (epsilon_svr)")
      }` +
        `. If the labels are codes of classes, list ${show(this.schema.label.name)} under text${
          flag("--text")
        }`,
    );
  }

  /**
   * Stores the inlier in the schema, so that test rows get the same mapping to 1 and -1.
   * @internal
   */
  protected override withInlier(named: LabelName | undefined): Dataset {
    const { inlier: earlier, ...schema } = this.schema;
    if (earlier !== undefined) return relabelled(this, schema).withInlier(named);
    const { y, labels: { facts: { inlier } } } = super.withInlier(named);
    return inlier === undefined ? this : new Dataset(y, this.x, { ...schema, inlier }, this.table);
  }

  /**
   * Each feature is scaled as suits its column's kind.
   * @internal
   */
  override scalingFor(scale: true | ScaleOptions): ScaleOptions {
    const { x, schema } = this;
    const options = scale === true && schema.auto
      ? scalingByKind(x, schema)
      : withWordsUnscaled(super.scalingFor(scale), schema);
    return withWholeVectors(options, schema);
  }

  /**
   * A message if the table has date columns but is sorted by none of them.
   * @internal
   */
  override disorder(): string | undefined {
    return disorderFault(this.table.parts, this.schema);
  }

  /** Gives a row as its cells by column name, with null for a missing one, and its label. */
  protected override rowReader(): (row: number) => [object, string | number] {
    const read = this.#recordReader();
    return (row) => [read(row), this.labels.nameOf(this.y[row])];
  }

  /** Gives a row's cells by column name. */
  #recordReader(
    staysText?: (cell: CellValue, style?: NumberStyle) => boolean,
  ): (row: number) => Record<string, CellValue> {
    const { schema, table: { parts } } = this;
    const reader = new CellReader(parts, schema.notation);
    const [label, positions] = matchColumns(parts, schema);
    const known = new Map<number, Partial<ColumnSchema>>(
      positions.map((at, k) => [at, schema.columns[k]]),
    );
    known.set(label, { categories: schema.label.classes, style: schema.label.style });
    const values = parts.columns.map((_, at) => {
      const { categories, words, dates, style } = known.get(at) ?? {};
      const numberAt = numbersIn(reader, at, style);
      const cellAt = (row: number): CellValue => parts.cells.cell(row, at);
      const isPlain = (row: number): boolean =>
        reader.isMissing(row, at) || `${numberAt(row)}` === `${cellAt(row)}`;
      if (
        staysText && !known.has(at) && !parts.unread?.has(at) &&
        !sequence(this.length).every(isPlain)
      ) {
        return (row: number): CellValue => cellAt(row) === "" ? null : cellAt(row);
      }
      return (row: number): CellValue => {
        if (reader.isMissing(row, at)) return null;
        const isText = categories || words || dates ||
          staysText?.(parts.cells.cell(row, at), style);
        const value = isText ? NaN : numberAt(row);
        return Number.isNaN(value) ? parts.cells.cell(row, at) : value;
      };
    });
    return (row) => {
      const cells = Object.fromEntries(
        parts.columns.map((name, at) => [name, parts.unread?.has(at) ? null : values[at](row)]),
      );
      parts.unread?.forEach((at) =>
        Object.defineProperty(cells, parts.columns[at], { get: () => values[at](row) })
      );
      return cells;
    };
  }

  /** The size, the classes or the range of the targets, and what became of each column. */
  protected override summarize(): Summary {
    const { tables: [facts, classes] } = super.summarize();
    const names = this.labelNames;
    facts.rows.splice(2, 1, ["feature names", listed(this.featureNames)], [
      "label",
      hasLabel(this.schema) ? this.schema.label.name : "none",
    ]);
    if (names) {
      for (const row of classes?.rows ?? []) row[0] = `${names[row[0] as number]} (${row[0]})`;
    }
    const columns = columnTable(this.table.parts, this.schema);
    return { title: "Dataset", tables: classes ? [facts, classes, columns] : [facts, columns] };
  }
}

function withTargets(dataset: Dataset): Dataset {
  const { labelCodes, label: { classes, ...label }, ...rest } = dataset.schema;
  if (classes?.some((text) => !/^-?\d+$/.test(text))) {
    throw new TypeError(
      `Regression needs numbers to predict, but the column "${label.name}" holds text, such as "${
        classes[0]
      }"`,
    );
  }
  if (!classes && !labelCodes) return dataset;
  const y = classes ? dataset.y.map((code) => Number(classes[code])) : dataset.y;
  return new Dataset(y, dataset.x, { label, ...rest }, dataset.table);
}

/** Turns integer labels beyond 32 bits into class names, since LIBSVM's labels are int32. */
function withLongCodes(dataset: Dataset): Dataset {
  const { y, table: { parts }, schema: { labelCodes: _codes, ...schema } } = dataset;
  if (y.every((label) => label === (label | 0)) || !y.every(Number.isInteger)) return dataset;
  const [column] = matchColumns(parts, schema);
  const count = new Set(y).size;
  // Labels that seldom repeat are probably regression targets: leave them for training to refuse.
  if (column < 0 || count > Math.min(MAX_CLASSES, Math.max(2, y.length / 2))) return dataset;
  const reader = new CellReader(parts, schema.notation);
  const label = {
    ...schema.label,
    classes: structuredClone(runBlocking(classesOf(reader, column))),
  };
  return relabelled(dataset, { ...schema, label });
}

/** The same features, with the labels read again by another schema. */
function relabelled({ x, table }: Dataset, schema: Schema): Dataset {
  const [column] = matchColumns(table.parts, schema);
  const encoder = new Encoder(schema);
  const y = runBlocking(encoder.labels(table.parts, column));
  encoder.faults.raise();
  return new Dataset(y, x, encoder.extendedSchema, table);
}

/** The checked `missing` option. Its default follows `like`, or else `auto`. */
export function checkMissingPolicy(
  options: ColumnOptions,
  like?: Schema,
): "error" | "drop" | "mean" {
  checkSwitch("auto", options.auto);
  const { missing = (like ? like.fillsMissing : options.auto) ? "mean" : "error" } = options;
  if (["error", "drop", "mean"].includes(missing)) return missing;
  throw new RangeError(`missing must be "error", "drop" or "mean", not ${show(missing)}`);
}

/** Makes a dataset of a table, with a schema of its own or with `like`. */
export function* datasetSteps(
  given: TableParts,
  options: ColumnOptions,
  like?: Schema,
  report?: FaultHandler,
): Pausable<Dataset> {
  const missing = checkMissingPolicy(options, like);
  if (given.cells.length === 0) throw new FormatError(given.name, undefined, "it has no rows");
  let table = like ? given : yield* withoutTotalRows(given, options.auto === true);
  const chosen = like ? undefined : chooseColumns(table, options);
  const [label, features] = chosen
    ? [chosen.label, chosen.features]
    : matchColumns(table, like!, options.label ?? undefined);
  if (like && label < 0 && hasLabel(like)) throw missingColumn(table, [like.label.name]);
  if (missing !== "error") {
    const dropper = new RowDropper();
    // A label cannot be filled in, so "mean" drops the rows that lack one.
    const needed = [...label < 0 ? [] : [label], ...missing === "drop" ? features : []];
    checkReadable(table, needed, features);
    table = yield* dropper.drop(new CellReader(table, like?.notation), needed);
    dropper.tell(table.name);
  }
  const schema = like ?? (yield* inferSchema(table, chosen!, options));
  const encoder = new Encoder(schema, report);
  const x = yield* encoder.features(table, missing === "mean");
  const y = yield* encoder.labels(table, label);
  encoder.faults.raise();
  // Training learns from such rows as they are.
  if (chosen) encoder.warnings.forget("unknownText", "blankText");
  encoder.warnings.tell(table.name);
  if (chosen) {
    tellChoices(table, schema, chosen, encoder.filled, options);
    warnAboutGroups(table, schema);
    yield* warnOfLeaks(table, schema, y);
  }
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

/** A preset asks for the same n-grams several times. */
const ngramsOf = new WeakMap<DataTable, [from: Schema, Dataset]>();

/** The same rows, as if they had been read with `ngrams`. */
export function withNgrams(problem: SvmProblem): Dataset {
  if (!(problem instanceof Dataset && problem.schema.columns.some(({ words }) => words))) {
    throw new TypeError("The recipe's n-grams need a table that has a column of free text");
  }
  const { y, table, schema } = problem;
  const known = ngramsOf.get(table);
  if (known?.[0] === schema) return known[1];
  const [, positions] = matchColumns(table.parts, schema);
  const placed = schema.columns.map((column, k) => ({ ...column, position: positions[k] }));
  const found = runBlocking(describeNgrams(new CellReader(table.parts, schema.notation), placed));
  if (found.every((column, k) => column === placed[k])) return problem;
  const columns = found.map((column, k) => ({ ...column, position: schema.columns[k].position }));
  const own = { ...schema, columns };
  const x = runBlocking(new Encoder(own).features(table.parts, true));
  return ngramsOf.set(table, [schema, new Dataset(y, x, own, table)]).get(table)![1];
}

export function schemaOf(problem: SvmProblem): Schema | undefined {
  return problem instanceof Dataset ? problem.schema : undefined;
}
