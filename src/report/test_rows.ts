/** The rows that a model is judged on, from any form of data, and its results on them. @module */
import { extent } from "../common/arrays.ts";
import { flag, show } from "../common/text.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { ClassRocAuc, RocAuc } from "../evaluation/ranking.ts";
import { DataParser } from "../formats/data_file.ts";
import { openSource, type Source } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { hashRows } from "../matrix/features.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { rowsFor } from "../model/prediction/checks.ts";
import { type Predictions, ResultLists } from "../model/prediction/decisions.ts";
import { checkNotWider } from "../model/prediction/kernel_rows.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import type { PipelineParts } from "../pipeline/pipeline_file.ts";
import type { Reader } from "../pipeline/prediction_pass.ts";
import { type Labels, NORMAL_OR_OUTLIER, NUMBERS } from "../problem/labels.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { mapperOf } from "../steps/mapper.ts";
import { type ColumnName, type DataTable, rowNamer } from "../tables/cells/data_table.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { Dataset, encodedLike, schemaOf } from "../tables/dataset.ts";
import type { DataFrame } from "../tables/reading/frames.ts";
import { isTableRows, type Records, type TableRows } from "../tables/reading/record_table.ts";
import {
  featuresOf,
  joinChunks,
  type PredictionReading,
  readTableChunks,
  type RowsToPredict,
} from "../tables/rows_to_predict.ts";
import { numberGroups } from "../validation/fold_options.ts";
import { curveLabels, type Judged } from "./measures.ts";

/** Rows with their labels: a file, a problem, or for a pipeline of a table any form of table. */
export type TestData = Source | SvmProblem | Records | DataFrame | DataTable;

/**
 * Reads rows to predict with the schema of the training data, if that was a table. `kernelWidth` is
 * that of a precomputed kernel.
 */
export async function readTest(
  data: Source | SvmProblem | TableRows,
  schema: Schema | undefined,
  reading: PredictionReading,
  kernelWidth?: number,
): Promise<RowsToPredict[]> {
  const { signal } = reading;
  if (!schema && reading.keep) {
    throw new TypeError(`Only a table has columns to keep${flag("--keep")}`);
  }
  if (data instanceof SvmProblem) return [rowsOf(encodedLike(data, schema), reading.keep)];
  if (!schema) {
    if (isTableRows(data)) {
      throw new TypeError(
        "The training data is no table, so the test rows cannot be one. Give a file, or new SvmProblem(y, x)",
      );
    }
    const input = openSource(data, signal);
    const [y, x] = await new DataParser(input.name).read(input, signal);
    // In a file, index 1 is never a serial number.
    if (x.firstIndex === 1) checkNotWider({ kernelWidth }, x.shape[1], true);
    return [{ x, y, labels: NUMBERS, placeOf: (row) => `row ${row + 1}` }];
  }
  const input = isTableRows(data) ? data : openSource(data, signal);
  const chunks: RowsToPredict[] = [];
  for await (const chunk of readTableChunks(input, schema, { ...reading, label: undefined })) {
    chunks.push(chunk);
  }
  return chunks;
}

/** A problem's rows, to be predicted. `keep` has the columns that name a row. */
export function rowsOf(problem: SvmProblem, keep?: readonly ColumnName[]): RowsToPredict {
  const { x, y, labels, groups } = problem;
  const placeOf = problem instanceof Dataset
    ? rowNamer(problem.table.parts, keep)
    : (row: number): string => `row ${row} (from 0)`;
  const featuresBy = problem instanceof Dataset ? featuresOf(problem.table.parts) : undefined;
  return { x, y: labels.facts.isAbsent ? undefined : y, labels, groups, placeOf, featuresBy };
}

/** What `modelReport` and `permutationImportance` make of their first two arguments. */
export async function openTest(
  model: SvmModel | Pipeline,
  given: TestData,
  { signal, keep }: Pick<PredictionReading, "signal" | "keep">,
): Promise<[PipelineParts, RowsToPredict[]]> {
  // The caller may change its matrix meanwhile.
  const data = given instanceof SvmProblem ? snapshot(given) : given;
  const parts = partsFor(model, data);
  const own = model instanceof Pipeline ? { schema: model.schema, keep } : {};
  const { kernelWidth } = recordOf(parts.model);
  return [parts, await readTest(data, own.schema, { signal, keep: own.keep }, kernelWidth)];
}

/** A model on its own takes the names of its data. */
export function partsFor(model: SvmModel | Pipeline, data: unknown): PipelineParts {
  if (model instanceof Pipeline) return model.parts;
  recordOf(model);
  const names = data instanceof SvmProblem && { schema: schemaOf(data), labels: data.labels };
  return { model, labels: NUMBERS, ...names };
}

/** A model as a report speaks of it. */
export interface NamedModel extends PipelineParts {
  record: ModelRecord;
}

/** The labels of test rows may name more classes than the model's own. */
export function namedModel(parts: PipelineParts, ofRows: Labels = parts.labels): NamedModel {
  const record = recordOf(parts.model);
  const named = ofRows.names ? ofRows : parts.labels;
  return { ...parts, record, labels: record.svmType === "one_class" ? NORMAL_OR_OUTLIER : named };
}

/** A model's results on rows that it was not trained on. */
export interface Tested {
  named: NamedModel;
  judged: Judged;
  /** Names one of those rows for the user. */
  placeOf(row: number): string;
  /** The rows as the model sees them. Cross-validation has none. */
  features?(): CsrMatrix;
}

/** Gathers the results of a pass over test rows, which it keeps in memory. */
export class Judge implements Reader, Tested {
  readonly readsScores = true;
  readonly named: NamedModel;
  readonly rows: RowsToPredict;
  readonly evaluator: EvaluatorClass;
  /** Filled in by the pass. */
  readonly judged: Judged & ResultLists;
  #done = 0;

  constructor(
    parts: PipelineParts,
    chunks: readonly RowsToPredict[],
    evaluator: EvaluatorClass,
    givenGroups?: ArrayLike<string | number>,
  ) {
    const { x, y, labels, groups } = this.rows = joinChunks(chunks);
    const { record: { svmType, labels: classes } } = this.named = namedModel(parts, labels);
    const actual = y && parts.labels.expected(svmType, { y, labels });
    // Classes that only the test rows have count as negative.
    const hasStrays = evaluator === RocAuc && classes.length === 2 && new Set(actual).size > 2;
    this.evaluator = hasStrays ? ClassRocAuc(extent(classes)[1]) : evaluator;
    const positive = positiveLabelOf(this.evaluator, svmType, actual ?? [], classes);
    const keys = givenGroups ?? groups;
    this.judged = Object.assign(new ResultLists(x.length, positive, curveLabels(actual, svmType)), {
      actual,
      groupOf: keys === undefined ? keys : numberGroups(keys, x.length),
    });
    if (actual && classes.length > 2) this.judged.leads = new Float64Array(x.length);
    if (actual && classes.length > 1 && parts.model.isProbabilityModel()) {
      const [label] = classes.length === 2 ? curveLabels(actual, svmType) : [];
      const own = classes.includes(label) ? label : undefined;
      this.judged.chances = { label: own, values: new Float64Array(x.length) };
    }
  }

  readonly placeOf = (row: number): string => this.rows.placeOf!(row);

  /**
   * Marks the rows that are copies of some training rows, which are scaled. Without those it knows
   * only the support vectors.
   */
  findCopies(training?: CsrMatrix): void {
    if (this.named.record.kernelType === "precomputed") return;
    const known = new Set(hashRows(training ?? this.named.record.vectors));
    this.judged.knowsOnlyVectors = !training;
    this.judged.isCopy = Uint8Array.from(hashRows(this.features()), (hash) => +known.has(hash));
  }

  /** Why the model cannot be judged on these rows, if it cannot. */
  get fault(): Error | undefined {
    const { record, schema } = this.named;
    if (this.rows.x.length === 0) {
      return new RangeError("There are no test rows to judge the model on");
    }
    if (this.judged.actual || record.svmType === "one_class") return undefined;
    const column = schema ? ` in the column ${show(schema.label.name)}` : "";
    return new TypeError(`To judge the model, every test row needs its true label${column}`);
  }

  read(chunk: Predictions): void {
    const { judged } = this;
    judged.add(chunk, this.#done);
    judged.leads?.set(chunk.leadsOf((row) => judged.actual![this.#done + row]), this.#done);
    if (judged.chances) {
      const { label, values } = judged.chances;
      const at = this.named.record.labels.indexOf(label!);
      const classes = this.named.record.labels;
      chunk.probabilities.forEach((own, row) =>
        values[this.#done + row] = own[at < 0 ? classes.indexOf(chunk.labels[row]) : at]
      );
    }
    this.#done += chunk.count;
  }

  readonly features = (): CsrMatrix => {
    const { named, rows: { x } } = this;
    return rowsFor(named.record, mapperOf(named)?.map(x) ?? x, false);
  };
}
