import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type Evaluator, type EvaluatorClass } from "../evaluation/evaluator.ts";
import { DataParser } from "../formats/data_file.ts";
import { sniffTable } from "../formats/file_kind.ts";
import { toPath } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { openSource, type Source } from "../io/source.ts";
import { runStoppable } from "../io/stoppable.ts";
import { predictResults, rowsFor } from "../model/prediction/predict.ts";
import { recordOf } from "../model/svm_model.ts";
import { checkOption } from "../options/options.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { findRanges, rangeMapper } from "../scaling/ranges.ts";
import type { ColumnName, DataTable } from "../tables/cells/data_table.ts";
import { checkSwitch } from "../tables/cells/notation.ts";
import { schemaOf } from "../tables/dataset.ts";
import { inlierOf, labelledLike } from "../tables/labels.ts";
import { CSV_OPTIONS, type CsvOptions, readDataset } from "../tables/read_csv.ts";
import type { DataFrame } from "../tables/reading/frames.ts";
import { isTableRows, type Records, type TableRows } from "../tables/reading/record_table.ts";
import {
  joinChunks,
  type PredictionReading,
  readTableChunks,
  type RowsToPredict,
} from "../tables/rows_to_predict.ts";
import { chooseType, withDefaults } from "./easy_choices.ts";
import { searchForEasy } from "./grid_search.ts";
import { type SearchOptions, setUpSearch } from "./search_options.ts";
import type { SearchResult } from "./search_result.ts";

/** The options of {@linkcode easy}: those of a search, and how to read and save. */
export interface EasyOptions extends Omit<SearchOptions, "shard">, Omit<CsvOptions, "like"> {
  /** Where to save the pipeline. */
  save?: string | URL;
  /**
   * The label of the normal rows, which asks for a one-class model. With `svmType` 2 the default is
   * the only label that the training rows have, or 1 if they have 1 and -1.
   */
  inlier?: string | number;
}

/** What {@linkcode easy} made. */
export interface EasyResult {
  /** The scaling and the model at the best point. */
  pipeline: Pipeline;
  /** The search that chose the point. */
  search: SearchResult<Pipeline>;
  /** For each test row, its label or value. */
  predictions?: (string | number)[];
  /**
   * The evaluator that has seen the test rows, if they have labels; as text, it is a line such as
   * "Accuracy = 96.875%".
   */
  evaluation?: Evaluator;
}

/**
 * From data to a tuned model in one call: scales, searches, trains, saves and tests. With `label`
 * the data is a table: a file, records or a data frame. Each column's kind is then chosen from its
 * cells, unless `auto` is false. Labels that look like measurements, counts or prices are taken for
 * a regression.
 *
 * @example
 * ```ts
 * import { easy } from "@svmkit/svm";
 *
 * const file = "examples/data/penguins.csv";
 * const { pipeline, evaluation } = await easy(file, file, { label: "species" });
 * console.log(`${evaluation}`);
 * ```
 */
export async function easy(
  training: Source | SvmProblem | Records | DataFrame | DataTable,
  test?: Source | SvmProblem | Records | DataFrame | DataTable,
  options: EasyOptions = {},
): Promise<EasyResult> {
  const { pipeline, search, evaluator, chunks } = await runEasy(training, test, options);
  if (!chunks) return { pipeline, search };
  const { x, y } = joinChunks(chunks);
  const record = recordOf(pipeline.model);
  const actual = y && pipeline.expected(y);
  const positive = positiveLabelOf(evaluator, record.svmType, actual ?? [], record.labels);
  const features = rowsFor(record, pipeline.transform(x), false);
  const results = await runStoppable(
    predictResults(record, features, { threads: options.threads }, positive),
    options.signal,
  );
  return {
    pipeline,
    search,
    predictions: pipeline.named([...results.predictions]),
    evaluation: actual && evaluate(evaluator, actual, results),
  };
}

type Data = Source | SvmProblem | TableRows;

/** What the command line adds. */
interface EasyExtras {
  /** Gives the options that depend on the training data, once that has been read. */
  prepare?(problem: SvmProblem): SearchOptions;
  /** The test table's columns to copy to the output. */
  keep?: readonly ColumnName[];
}

/** All of `easy` but the test, whose rows it returns ready to predict. */
export async function runEasy(
  training: Data,
  test: Data | undefined,
  options: EasyOptions,
  { prepare, keep }: EasyExtras = {},
): Promise<
  Pick<EasyResult, "pipeline" | "search"> & { evaluator: EvaluatorClass; chunks?: RowsToPredict[] }
> {
  const { save, inlier: _inlier, auto = true, ...others } = options;
  checkSwitch("auto", auto);
  const entries = Object.entries(others);
  const isForTables = ([name]: [string, unknown]): boolean =>
    name !== "signal" && CSV_OPTIONS.includes(name);
  const { signal } = options;
  const table: CsvOptions = { ...Object.fromEntries(entries.filter(isForTables)), auto, signal };
  const rest: SearchOptions = Object.fromEntries(entries.filter((entry) => !isForTables(entry)));
  if (save) checkWritable(toPath(save));
  // The caller may change its matrices and lists meanwhile.
  training = copyOf(training);
  test &&= copyOf(test);
  const isOneClass = checkOption("svmType", options.svmType ?? "c_svc") === "one_class";
  const given = await readTraining(training, table, isOneClass);
  const [problem, svmType] = chooseType(given, options, auto);
  // The test rows are read first, so that a fault in them shows before the long work.
  const chunks = test === undefined ? undefined : await readTest(test, problem, { ...table, keep });

  const chosen = withDefaults(problem, {
    ...rest,
    ...prepare?.(problem),
    inlier: undefined,
    svmType,
  }, auto);
  const setup = setUpSearch(problem, chosen, { allowsNoAxes: true });
  // As in easy.py, the folds share one scaling, which lets them share kernel values too.
  const { x, y, weights } = setup.problem;
  const { scale } = setup;
  const scaled = scale
    ? new SvmProblem(y, rangeMapper(findRanges(x, scale)).map(x), { weights })
    : setup.problem;
  const search = await searchForEasy<Pipeline>(
    { ...setup, problem: scaled, scale: undefined },
    chosen,
    setup,
  );
  if (search.aborted) throw signal?.reason ?? new DOMException("Stopped", "AbortError");
  const { pipeline } = search;
  if (save) await pipeline.save(save, { signal });
  return { pipeline, search, evaluator: setup.evaluator, chunks };
}

function copyOf(data: Data): Data {
  if (data instanceof SvmProblem) return snapshot(data);
  return Array.isArray(data) ? data.slice() : data;
}

async function readTraining(
  data: Data,
  table: CsvOptions,
  isOneClass: boolean,
): Promise<SvmProblem> {
  if (data instanceof SvmProblem) return data;
  const label = table.label === undefined && isOneClass ? null : table.label;
  if (isTableRows(data)) return await readDataset(data, { ...table, label });
  let input = openSource(data, table.signal);
  let isTable = table.label !== undefined;
  if (!isTable && isOneClass) [isTable, input] = await sniffTable(input);
  if (isTable) return await readDataset(input, { ...table, label });
  return new SvmProblem(...await new DataParser(input.name).read(input, table.signal));
}

async function readTest(
  data: Data,
  training: SvmProblem,
  table: PredictionReading,
): Promise<RowsToPredict[]> {
  const schema = schemaOf(training);
  const { signal } = table;
  if (!schema && isTableRows(data)) {
    throw new TypeError("The training data is no table, so the test rows cannot be one");
  }
  if (!schema && table.keep) throw new TypeError("Only a table has columns to keep (--keep)");
  if (data instanceof SvmProblem || !schema) {
    const problem = await readTraining(data, { signal }, false);
    const { x, y } = labelledLike(problem, schema, inlierOf(training));
    return [{ x, y }];
  }
  const input = isTableRows(data) ? data : openSource(data, signal);
  const chunks: RowsToPredict[] = [];
  for await (const chunk of readTableChunks(input, schema, { ...table, label: undefined })) {
    chunks.push(chunk);
  }
  return chunks;
}
