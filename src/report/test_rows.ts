/** The rows that a model is judged on, from any form of data. @module */
import { show } from "../common/text.ts";
import type { LabelNames } from "../evaluation/evaluator.ts";
import { DataParser } from "../formats/data_file.ts";
import { openSource, type Source } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { rowsFor } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import type { DataTable } from "../tables/cells/data_table.ts";
import { hasLabel, labelWriter, type Schema } from "../tables/columns/schema.ts";
import { encodedLike, groupsOf, labelNumber, schemaOf } from "../tables/dataset.ts";
import type { DataFrame } from "../tables/reading/frames.ts";
import { isTableRows, type Records, type TableRows } from "../tables/reading/record_table.ts";
import {
  joinChunks,
  type PredictionReading,
  readTableChunks,
  type RowsToPredict,
} from "../tables/rows_to_predict.ts";

/** Rows with their labels: a file, a problem, or for a pipeline of a table any form of table. */
export type TestData = Source | SvmProblem | Records | DataFrame | DataTable;

/** Reads rows to predict with the schema of the training data, if that was a table. */
export async function readTest(
  data: Source | SvmProblem | TableRows,
  schema: Schema | undefined,
  reading: PredictionReading,
): Promise<RowsToPredict[]> {
  const { signal } = reading;
  if (!schema && reading.keep) throw new TypeError("Only a table has columns to keep (--keep)");
  if (data instanceof SvmProblem) {
    const problem = encodedLike(data, schema);
    const { x, y } = problem;
    return [{ x, y, classes: schemaOf(problem)?.label.classes, groups: groupsOf(problem) }];
  }
  if (!schema) {
    if (isTableRows(data)) {
      throw new TypeError("The training data is no table, so the test rows cannot be one");
    }
    const input = openSource(data, signal);
    const [y, x] = await new DataParser(input.name).read(input, signal);
    return [{ x, y }];
  }
  const input = isTableRows(data) ? data : openSource(data, signal);
  const chunks: RowsToPredict[] = [];
  for await (const chunk of readTableChunks(input, schema, { ...reading, label: undefined })) {
    chunks.push(chunk);
  }
  return chunks;
}

/** A model with what is known of its columns and labels. */
export class NamedModel implements LabelNames {
  readonly model: SvmModel;
  readonly record: ModelRecord;
  readonly pipeline: Pipeline | undefined;
  readonly schema: Schema | undefined;
  /** A class as the user knows it. A one-class model's are "normal" and "outlier". */
  readonly nameOf: (label: number) => string | number;

  /** A model on its own takes the `schema` of its data. `classes` may name more than the schema. */
  constructor(model: SvmModel | Pipeline, schema?: Schema, classes?: string[]) {
    this.pipeline = model instanceof Pipeline ? model : undefined;
    this.model = model instanceof Pipeline ? model.model : model;
    this.record = recordOf(this.model);
    const own = this.schema = this.pipeline?.schema ?? schema;
    const write = labelWriter(own && classes ? { ...own, label: { ...own.label, classes } } : own);
    this.nameOf = this.record.svmType === "one_class"
      ? (label) => label === 1 ? "normal" : "outlier"
      : (label) => write(label) ?? label;
  }

  labelOf(name: string): number {
    const label = (this.schema && labelNumber(this.schema, name)) ?? Number(name);
    if (Number.isFinite(label)) return label;
    throw new RangeError(`There is no label ${show(name)}. The labels are numbers`);
  }
}

/** Rows that are ready for a model. */
export interface TestRows {
  /** Encoded and scaled. */
  x: CsrMatrix;
  /** What should be predicted. Only a one-class model does without. */
  actual: Float64Array | undefined;
  groups: ArrayLike<string | number> | undefined;
}

/** Scales rows that have been read, and gives their labels the meaning that the model's have. */
export function prepareTest(
  { record, pipeline, schema }: NamedModel,
  { x, y, groups }: RowsToPredict,
): TestRows {
  const isOneClass = record.svmType === "one_class";
  const areSigns = (labels: Float64Array): boolean =>
    !schema?.label.classes && labels.every((label) => Math.abs(label) === 1);
  const actual = !y || (schema && !hasLabel(schema))
    ? undefined
    : pipeline
    ? pipeline.expected(y)
    : !isOneClass || areSigns(y)
    ? y
    : undefined;
  return { x: rowsFor(record, pipeline ? pipeline.transform(x) : x, false), actual, groups };
}

/** Refuses rows on which a model cannot be judged. */
export function checkJudgeable({ record, schema }: NamedModel, { x, actual }: TestRows): void {
  if (x.length === 0) throw new RangeError("There are no test rows to judge the model on");
  if (actual || record.svmType === "one_class") return;
  const column = schema ? ` in the column ${show(schema.label.name)}` : "";
  throw new TypeError(`To judge the model, every test row needs its true label${column}`);
}

/** What `modelReport` and `permutationImportance` make of their first two arguments. */
export async function openTest(
  model: SvmModel | Pipeline,
  data: TestData,
  signal: AbortSignal | undefined,
): Promise<[NamedModel, TestRows]> {
  const isProblem = data instanceof SvmProblem;
  const { pipeline, schema } = new NamedModel(model, isProblem ? schemaOf(data) : undefined);
  // The caller may change its matrix meanwhile.
  const chunks = await readTest(isProblem ? snapshot(data) : data, pipeline?.schema, { signal });
  const rows = joinChunks(chunks);
  const named = new NamedModel(model, schema, rows.classes);
  const test = prepareTest(named, rows);
  checkJudgeable(named, test);
  return [named, test];
}
