/**
 * The way from what a pipeline is given to its features. Problems and datasets are known by their
 * fields, so that a program that only predicts need not load their classes.
 * @module
 */
import type { Pausable } from "../common/pausable.ts";
import { listed } from "../common/text.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import {
  denseWidthOf,
  type Features,
  isManyRows,
  selectFeatures,
  toCsr,
} from "../matrix/features.ts";
import type { Row } from "../matrix/rows.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { rowsFor } from "../model/prediction/checks.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { DataTable, type TableParts } from "../tables/cells/data_table.ts";
import { Encoder } from "../tables/columns/encode.ts";
import { featureCount, featureNamesOf } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";
import type { Dataset } from "../tables/dataset.ts";
import { expectationLike } from "../tables/expectation_of.ts";
import type { Expectation } from "../tables/reading/expectation.ts";
import { type DataFrame, isFrame } from "../tables/reading/frames.ts";
import {
  cureFor,
  isRecord,
  isTableRows,
  partsOf,
  type TableRows,
} from "../tables/reading/record_table.ts";
import { tagOf } from "../tables/reading/values.ts";
import type { PipelineSteps } from "./pipeline_file.ts";

/** Many raw rows: a table, a problem, records with named columns, a data frame, or unscaled features. */
export type RawRows =
  | DataTable
  | SvmProblem
  | Features
  | readonly object[]
  | DataFrame
  | ReadonlySet<object>
  | IterableIterator<object>;

/** One record, which may be a `FormData`, or one row of unscaled features. A promise is neither. */
export type RawRow = Row | Readonly<Record<string, unknown>> | (object & { then?: never });

function isProblem(rows: unknown): rows is SvmProblem & Partial<Dataset> {
  const problem = rows as SvmProblem | undefined;
  return problem?.x instanceof CsrMatrix && problem.y instanceof Float64Array;
}

/** An iterator may fill one array again for each row, so typed arrays are copied as they come. */
function listOf(rows: Iterable<object>): object[] {
  const copyOf = (value: unknown): unknown =>
    ArrayBuffer.isView(value) ? (value as Float32Array).slice() : value;
  return Array.from(
    rows,
    (row) =>
      Object.getPrototypeOf(row ?? 0) === Object.prototype &&
        Object.values(row).some(ArrayBuffer.isView)
        ? Object.fromEntries(Object.entries(row).map(([key, value]) => [key, copyOf(value)]))
        : copyOf(row) as object,
  );
}

/** What was given as many rows, and whether it was many. It refuses what is no rows at all. */
export function asManyRows(given: RawRows | RawRow): [RawRows, isMany: boolean] {
  const isMany = given instanceof DataTable || isProblem(given) || isFrame(given) ||
    isManyRows(given as Features);
  if (isMany) return [given as RawRows, true];
  const isRow = Array.isArray(given) || ArrayBuffer.isView(given) || given instanceof Map;
  if (isRow || tagOf(given) === "Row") return [[given], false];
  if (["FormData", "URLSearchParams"].includes(tagOf(given))) {
    return [[Object.fromEntries(given as Iterable<[string, unknown]>)], false];
  }
  if (isTableRows(given)) return [listOf(given as Iterable<object>), true];
  if (isRecord(given)) return [[given], false];
  const cure = typeof given === "string"
    ? ". A text to predict goes into a record, by its column"
    : "";
  throw new TypeError(`Expected a record, a row, or many of them, not ${cureFor(given)}${cure}`);
}

/** Made once for a schema, since a service predicts one record at a time. */
const expectations = new WeakMap<Schema, Expectation>();

/** The features of raw rows, unscaled. With `strict`, what would get a warning is an error. */
export function* encodeRows(
  rows: RawRows,
  parts: PipelineSteps,
  record: ModelRecord,
  strict = false,
): Pausable<CsrMatrix> {
  const { schema } = parts;
  if (isProblem(rows)) {
    if (!schema || !rows.schema || rows.schema.columns === schema.columns) return rows.x;
    const fills = schema.fillsMissing || rows.schema.fillsMissing;
    return yield* encodeTable(rows.table!.parts, schema, fills, strict);
  }
  const table = yield* tableOf(rows, schema);
  if (!table) return matrixOf(rows as Features, parts, record, strict);
  return yield* encodeTable(table, schema!, schema!.fillsMissing, strict);
}

/** The cells of raw rows, unless they are features. */
export function* tableOf(
  rows: RawRows,
  schema: Schema | undefined,
): Pausable<TableParts | undefined> {
  if (isProblem(rows)) return rows.table?.parts;
  const isRecords = schema && Array.isArray(rows) && isRecord(rows[0]);
  if (!(rows instanceof DataTable) && !isRecords && !isFrame(rows)) return undefined;
  if (!schema) {
    throw new TypeError(
      "The pipeline was not trained on a table, so it cannot match columns. Give it rows of features",
    );
  }
  if (!expectations.has(schema)) expectations.set(schema, expectationLike(schema, undefined, []));
  return yield* partsOf(rows as TableRows, {}, expectations.get(schema)!);
}

function* encodeTable(
  table: TableParts,
  schema: Schema,
  fillsMissing: boolean,
  strict: boolean,
): Pausable<CsrMatrix> {
  const encoder = new Encoder(schema);
  const x = yield* encoder.features(table, fillsMissing);
  encoder.faults.raise();
  encoder.warnings.tell(table.name, strict);
  return x;
}

/** Rows of features, with the width of dense ones checked. */
function matrixOf(
  rows: Features,
  parts: PipelineSteps,
  record: ModelRecord,
  strict: boolean,
): CsrMatrix {
  const { schema, scaling } = parts;
  const x = toCsr(rows, record.kernelType === "precomputed");
  const given = x.shape[1];
  if (schema && given !== featureCount(schema)) {
    const isList = Array.isArray(rows) && typeof rows[0]?.[0] === "number";
    const used = isList && usedAmongAll(schema, given);
    if (used) return selectFeatures(x, used);
    // After a selection the features are numbered anew.
    if (isList || (parts.selected && given > featureCount(schema))) {
      const names = featureNamesOf(schema);
      throw new RangeError(
        `A row has ${given} values, but the pipeline takes ${names.length}: ${listed(names)}`,
      );
    }
  }
  if (denseWidthOf(rows) === undefined) return rowsFor(record, rows, strict, x);
  // Scaling drops columns of zeros, so without a recorded width only a short row is surely wrong.
  const least = scaling && (scaling.features.at(-1) ?? 0) + 1 - record.vectors.firstIndex;
  const width = schema ? featureCount(schema) : parts.width ?? (least && Math.max(least, given));
  return rowsFor(width ? { ...record, width } : record, rows, strict, x);
}

/** In a table of plain numbers, the features' indices in a row that has the left-out columns too. */
function usedAmongAll(
  { columns, leftOut = [], unselected = [] }: Schema,
  width: number,
): number[] | undefined {
  const all = [...columns, ...leftOut, ...unselected].sort((a, b) => a.position - b.position);
  if (
    all.length !== width ||
    columns.some((column) => column.categories || column.words || column.dates || column.isVector)
  ) {
    return undefined;
  }
  const indices = new Map(all.map(({ position }, k) => [position, k + 1]));
  return columns.map(({ position }) => indices.get(position)!);
}
