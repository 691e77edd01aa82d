import { sum } from "../common/arrays.ts";
import { warn } from "../common/warnings.ts";
import { evaluate, type Evaluator } from "../evaluation/evaluator.ts";
import { DataParser } from "../formats/data_file.ts";
import { sniffTable } from "../formats/file_kind.ts";
import { OtherSearchError } from "../grid/grid_file.ts";
import { toPath } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { openSource, type Source } from "../io/source.ts";
import { runStoppable } from "../io/stoppable.ts";
import { checkOption } from "../options/options.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import type { ModelReport } from "../report/report.ts";
import { readTest } from "../report/test_rows.ts";
import { findRanges, rangeMapper } from "../scaling/ranges.ts";
import type { ColumnName, DataTable } from "../tables/cells/data_table.ts";
import { checkSwitch } from "../tables/cells/notation.ts";
import { hasLabel } from "../tables/columns/schema.ts";
import { groupsOf, schemaOf } from "../tables/dataset.ts";
import { inlierOf } from "../tables/labels.ts";
import { CSV_OPTIONS } from "../tables/option_names.ts";
import { type CsvOptions, readDataset } from "../tables/read_csv.ts";
import type { DataFrame } from "../tables/reading/frames.ts";
import { isTableRows, type Records, type TableRows } from "../tables/reading/record_table.ts";
import { joinChunks, type RowsToPredict } from "../tables/rows_to_predict.ts";
import { checkDivision } from "../validation/fold_options.ts";
import { splitRows } from "../validation/split.ts";
import { chooseType, withDefaults } from "./easy_choices.ts";
import { type EasyRun, judgeEasy } from "./easy_report.ts";
import { searchForEasy } from "./grid_search.ts";
import { HeldOutResults } from "./held_out_results.ts";
import { type SearchOptions, setUpSearch } from "./search_options.ts";
import { checkRunOptions } from "./search_plan.ts";
import type { SearchResult } from "./search_result.ts";
import { trainInTime } from "./train_in_time.ts";

/** The options of {@linkcode easy}: those of a search, and how to read and save. */
export interface EasyOptions extends Omit<SearchOptions, "shard">, Omit<CsvOptions, "like"> {
  /**
   * Seconds for the whole call, apart from reading; it may take half as long again. The search is
   * cut short, and where all rows would take too long, the model is trained on fewer, with a warning.
   */
  timeLimit?: number;
  /** Where to save the pipeline. */
  save?: string | URL;
  /**
   * Hold out this share of the training data, or this number of rows, and test on them. With groups
   * they are whole groups, and with `ordered` the last rows. The model is trained on the rest.
   */
  testSize?: number;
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
  /**
   * The scores on the test rows, or without labelled ones those of the search's folds. It is missing
   * only where there is neither a test nor a search.
   */
  report?: ModelReport;
}

/**
 * From data to a tuned model in one call: scales, searches, trains, saves and reports. With `label`
 * the data is a table: a file, records or a data frame. Each column's kind is then chosen from its
 * cells, unless `auto` is false. Labels that look like measurements, counts or prices are taken for
 * a regression.
 *
 * @example
 * ```ts
 * import { easy } from "@svmkit/svm";
 *
 * const options = { label: "species", testSize: 0.25 };
 * const { pipeline, report } = await easy("examples/data/penguins.csv", undefined, options);
 * console.log(report);
 * ```
 */
export async function easy(
  training: Source | SvmProblem | Records | DataFrame | DataTable,
  test?: Source | SvmProblem | Records | DataFrame | DataTable,
  options: EasyOptions = {},
): Promise<EasyResult> {
  const run = await runEasy(training, test, options);
  const { pipeline, search, setup } = run;
  const { tested, report } = await runStoppable(judgeEasy(run), options.signal);
  report?.warnings.forEach((warning) => warn(warning));
  if (!tested) return { pipeline, search, report };
  // A one-class model with no inlier is scored as LIBSVM does, by labels that are numbers.
  const { schema } = pipeline;
  const hasNumbers = !schema || (hasLabel(schema) && !schema.label.classes);
  const actual = tested.actual ?? (hasNumbers ? joinChunks(run.chunks!).y : undefined);
  return {
    pipeline,
    search,
    predictions: pipeline.named([...tested.predictions]),
    evaluation: actual && evaluate(setup.evaluator, actual, tested),
    report,
  };
}

/** By these shares of `timeLimit` the search has ended, and the model has predicted the test rows. */
const SEARCH_SHARE = 0.7;
const TRAINING_SHARE = 1.3;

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
): Promise<EasyRun> {
  const { save, inlier: _inlier, testSize, auto = true, ...others } = options;
  if (testSize !== undefined && (test !== undefined || options.splits)) {
    throw new TypeError(
      `testSize (--test-size) holds out rows, so give no ${
        options.splits ? "splits" : "test data"
      } too`,
    );
  }
  checkSwitch("auto", auto);
  const entries = Object.entries(others);
  const isForTables = ([name]: [string, unknown]): boolean => CSV_OPTIONS.includes(name);
  const { signal } = options;
  const table: CsvOptions = { ...Object.fromEntries(entries.filter(isForTables)), auto, signal };
  const rest: SearchOptions = Object.fromEntries(entries.filter((entry) => !isForTables(entry)));
  if (save) checkWritable(toPath(save));
  // The caller may change its matrices and lists meanwhile.
  training = copyOf(training);
  test &&= copyOf(test);
  const isOneClass = checkOption("svmType", options.svmType ?? "c_svc") === "one_class";
  const given = await readTraining(training, table, isOneClass);
  if (table.group !== undefined && !schemaOf(given)?.group) {
    throw new TypeError(
      "group names a column while a table is read. Give it to readCsv, or give groups",
    );
  }
  const [whole, svmType] = chooseType(given, options, auto);
  const [problem, groups, held] = testSize === undefined
    ? [whole, options.groups]
    : holdOutRows(whole, given, svmType, options);
  // The test rows are read first, so that a fault in them shows before the long work.
  const chunks = test === undefined
    ? held && [held]
    : await readTest(test, schemaOf(problem), { ...table, keep });

  const start = performance.now();
  const chosen = withDefaults(problem, {
    ...rest,
    ...prepare?.(problem),
    groups,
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
  const shared = { ...setup, problem: scaled, scale: undefined };
  const heldOut = new HeldOutResults(shared);
  const { timeLimit } = chosen;
  checkRunOptions(chosen);
  const allowance = {
    deadline: start + 1000 * TRAINING_SHARE * timeLimit!,
    testRows: sum(chunks?.map(({ x }) => x.length) ?? []),
  };
  const spent = (performance.now() - start) / 1000;
  const search = await searchForEasy<Pipeline>(
    { ...shared, observer: heldOut },
    { ...chosen, timeLimit: timeLimit && Math.max(1e-3, SEARCH_SHARE * timeLimit - spent) },
    timeLimit ? { ...setup, trainer: (rows, own) => trainInTime(rows, own, allowance) } : setup,
  )
    .catch((error) => {
      if (auto && error instanceof OtherSearchError) {
        error.message += ". If release 0.1.0 or auto: false made it, give auto: false (--auto no)";
      }
      throw error;
    });
  if (search.aborted) throw signal?.reason ?? new DOMException("Stopped", "AbortError");
  const { pipeline } = search;
  if (save) await pipeline.save(save, { signal });
  return { pipeline, search, setup, heldOut, chunks, deadline: timeLimit && allowance.deadline };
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

/**
 * Divides a problem by `testSize`. `given` is the same problem with its labels as they were read.
 */
function holdOutRows(
  whole: SvmProblem,
  given: SvmProblem,
  svmType: SvmTypeName,
  { testSize, groups, ordered, seed }: EasyOptions,
): [training: SvmProblem, groups: (string | number)[] | undefined, test: RowsToPredict] {
  const { train, test } = splitRows(
    whole,
    { testSize, seed, stratify: !isRegression(svmType) },
    { ...checkDivision(whole, { groups }), ordered },
  );
  const keysOf = (rows: Int32Array): (string | number)[] | undefined =>
    groups && Array.from(rows, (row) => groups[row]);
  // A pipeline turns labels into 1 and -1 itself, unless its schema has done so.
  const held = (inlierOf(whole) === undefined ? whole : given).selectRows(test);
  const heldGroups = keysOf(test)?.map(String) ?? groupsOf(held);
  return [whole.selectRows(train), keysOf(train), { x: held.x, y: held.y, groups: heldGroups }];
}
