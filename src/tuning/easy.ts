import { warn } from "../common/warnings.ts";
import { positiveLabelOf } from "../evaluation/choose_evaluator.ts";
import { evaluate, type Evaluator } from "../evaluation/evaluator.ts";
import { Moments } from "../evaluation/moments.ts";
import { toPath } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { openSource, type Source } from "../io/source.ts";
import { runStoppable } from "../io/stoppable.ts";
import { predictResults, rowsFor } from "../model/prediction/predict.ts";
import { recordOf } from "../model/svm_model.ts";
import { checkOption, DEFAULTS } from "../options/options.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { findRanges, rangeMapper } from "../scaling/ranges.ts";
import { svmReadProblem } from "../svmutil/files.ts";
import { schemaOf } from "../tables/dataset.ts";
import { inlierFault, inlierOf, labelledFor, labelledLike } from "../tables/labels.ts";
import { CSV_OPTIONS, type CsvOptions, readCsv } from "../tables/read_csv.ts";
import { readTableToPredict, type RowsToPredict } from "../tables/rows_to_predict.ts";
import { hasGaps, MANY_CLASSES, warnOfManyClasses } from "../training/warn_before.ts";
import { looksContinuous } from "../validation/split.ts";
import { searchAndTrain } from "./grid_search.ts";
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
 * the files are tables. Labels that are fractions, or nearly all different, are taken for a regression.
 *
 * @example
 * ```ts
 * import { easy } from "@svmkit/svm";
 *
 * const file = "examples/data/penguins.csv";
 * const { pipeline, evaluation } = await easy(file, file, { label: "species", missing: "mean" });
 * console.log(`${evaluation}`);
 * ```
 */
export async function easy(
  training: Source | SvmProblem,
  test?: Source | SvmProblem,
  options: EasyOptions = {},
): Promise<EasyResult> {
  const { test: _test, ...result } = await runEasy(training, test, options);
  return result;
}

/** What the command line needs of the test rows, to write them and to print LIBSVM's lines. */
interface EasyTest {
  rows: RowsToPredict;
  /** The model's own labels or values. */
  labels: number[];
}

/** `prepare` gives the options that depend on the training data, once that has been read. */
export async function runEasy(
  training: Source | SvmProblem,
  test: Source | SvmProblem | undefined,
  options: EasyOptions,
  prepare: (problem: SvmProblem) => SearchOptions = () => ({}),
): Promise<EasyResult & { test?: EasyTest }> {
  const { save, inlier: _inlier, ...others } = options;
  const entries = Object.entries(others);
  const isForTables = ([name]: [string, unknown]): boolean =>
    name !== "signal" && CSV_OPTIONS.includes(name);
  const table: CsvOptions = {
    ...Object.fromEntries(entries.filter(isForTables)),
    signal: options.signal,
  };
  const rest: SearchOptions = Object.fromEntries(entries.filter((entry) => !isForTables(entry)));
  if (save) checkWritable(toPath(save));
  // The caller may change its matrices meanwhile.
  if (training instanceof SvmProblem) training = snapshot(training);
  if (test instanceof SvmProblem) test = snapshot(test);
  const [problem, svmType] = chooseType(await readProblem(training, table), options);
  // The test rows are read first, so that a fault in them shows before the long work.
  const held = test === undefined ? undefined : await readTest(test, problem, table);

  const chosen = withDefaults(problem, {
    ...rest,
    ...prepare(problem),
    inlier: undefined,
    svmType,
  });
  const setup = setUpSearch(problem, chosen);
  // As in easy.py, the folds share one scaling, which lets them share kernel values too.
  const { x, y, weights } = setup.problem;
  const { scale } = setup;
  const scaled = scale
    ? new SvmProblem(y, rangeMapper(findRanges(x, scale)).map(x), { weights })
    : setup.problem;
  const search = await searchAndTrain<Pipeline>(
    { ...setup, problem: scaled, scale: undefined },
    chosen,
    undefined,
    setup,
  );
  if (search.aborted) throw options.signal?.reason ?? new DOMException("Stopped", "AbortError");
  const { pipeline } = search;
  const { threads, signal } = options;
  if (save) await pipeline.save(save, { signal });
  if (!held) return { pipeline, search };
  const record = recordOf(pipeline.model);
  const actual = held.y && pipeline.expected(held.y);
  const positive = positiveLabelOf(setup.evaluator, svmType, actual ?? [], record.labels);
  const features = rowsFor(record, pipeline.transform(held.x), false);
  const results = await runStoppable(
    predictResults(record, features, { threads }, positive),
    signal,
  );
  const labels = [...results.predictions];
  return {
    pipeline,
    search,
    predictions: pipeline.named(labels),
    evaluation: actual && evaluate(setup.evaluator, actual, results),
    test: { rows: { ...held, y: actual }, labels },
  };
}

async function readProblem(source: Source | SvmProblem, table: CsvOptions): Promise<SvmProblem> {
  if (source instanceof SvmProblem) return source;
  return table.label === undefined
    ? new SvmProblem(...await svmReadProblem(source, { signal: table.signal }))
    : await readCsv(source, table);
}

async function readTest(
  source: Source | SvmProblem,
  training: SvmProblem,
  table: CsvOptions,
): Promise<RowsToPredict> {
  const schema = schemaOf(training);
  const { signal } = table;
  if (source instanceof SvmProblem || !schema) {
    return labelledLike(await readProblem(source, { signal }), schema, inlierOf(training));
  }
  return await readTableToPredict(openSource(source, signal), schema, {
    ...table,
    label: undefined,
  });
}

/** The problem with the labels that its model will have, and the type: as given, else guessed. */
function chooseType(
  given: SvmProblem,
  options: Pick<EasyOptions, "svmType" | "kernelType" | "inlier">,
): [SvmProblem, SvmTypeName] {
  const { inlier } = options;
  let type = options.svmType;
  if (type === undefined) type = inlier === undefined ? guessType(given) : "one_class";
  const svmType = checkOption("svmType", type ?? "c_svc");
  const kernelType = checkOption("kernelType", options.kernelType ?? "rbf");
  const problem = labelledFor(given, { svmType, kernelType }, inlier);
  const fault = svmType === "one_class" && inlierFault(problem);
  if (fault) throw new TypeError(fault);
  return [problem, svmType];
}

/** The type that the labels suggest, with a warning where the guess may be wrong. */
function guessType(problem: SvmProblem): "c_svc" | "epsilon_svr" {
  if (schemaOf(problem)?.label.classes) return "c_svc";
  if (looksContinuous(problem.y)) {
    warn(
      "The labels look like measurements, so this is a regression (-s 3). For classes give -s 0",
    );
    return "epsilon_svr";
  }
  const classes = new Set(problem.y).size;
  // Training warns by itself of labels with gaps.
  if (classes > MANY_CLASSES && !hasGaps(problem.y)) warnOfManyClasses(classes);
  return "c_svc";
}

/**
 * A regression's cost, tube and tolerance are in the targets' unit, so their defaults follow its
 * spread.
 */
function withDefaults(
  problem: SvmProblem,
  options: SearchOptions & { svmType: SvmTypeName },
): SearchOptions {
  const isPrecomputed = checkOption("kernelType", options.kernelType ?? "rbf") === "precomputed";
  const common = { ...options, scale: options.scale ?? !isPrecomputed };
  if (!isRegression(options.svmType)) return common;
  const moments = new Moments();
  for (const target of problem.y) moments.add(target, target);
  const power = Math.round(Math.log2(Math.sqrt(moments.actualSpread / moments.count) || 1));
  const setsCost = options.log2c !== undefined || options.costs || options.cost;
  return {
    ...common,
    log2c: setsCost ? options.log2c : [power - 5, power + 9, 2],
    epsilon: options.epsilons ? options.epsilon : options.epsilon ?? DEFAULTS.epsilon * 2 ** power,
    tolerance: options.tolerance ?? DEFAULTS.tolerance * 2 ** power,
  };
}
