/** The options of `easy`, and its first step: reading the training and the test rows. @module */
import { checkOptionNames, checkSwitch, flag, optionOr, show } from "../common/text.ts";
import { note } from "../common/warnings.ts";
import { checkCoverage } from "../finishers/conformal.ts";
import type { Threshold } from "../finishers/threshold.ts";
import { toPath } from "../io/paths.ts";
import { checkWritable } from "../io/save.ts";
import { testRowsFor } from "../model/prediction/kernel_rows.ts";
import { TRAINING_FLAGS } from "../options/flags.ts";
import { checkOption } from "../options/options.ts";
import { isRegression, type SvmTypeName } from "../options/svm_types.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { readTest, rowsOf, type TestData } from "../report/test_rows.ts";
import {
  type Flags,
  SEARCH_OPTIONS,
  type SearchOptions,
  toSearchOptions,
} from "../search/search_plan.ts";
import { checkRecipe, refuseWith } from "../steps/recipe.ts";
import { readProblem } from "../svmutil/files.ts";
import type { ColumnName } from "../tables/cells/data_table.ts";
import { schemaOf } from "../tables/dataset.ts";
import { CSV_OPTIONS, SCHEMA_OPTIONS } from "../tables/option_names.ts";
import { type CsvOptions, readDataset, warnOfUnused } from "../tables/read_table.ts";
import { isTableRows } from "../tables/reading/record_table.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";
import { forKernel } from "../training/prepare.ts";
import { hasGaps, MANY_CLASSES, warnOfManyClasses } from "../training/warnings.ts";
import { checkDivision, withoutUnweighted } from "../validation/fold_options.ts";
import { splitRows } from "../validation/split.ts";
import { forNovelty } from "./novelty.ts";
import { chooseType, isNovelty } from "./policy.ts";

/** The options of {@linkcode easy}: those of a search, and how to read and save. */
export interface EasyOptions extends Omit<SearchOptions, "shard">, Omit<CsvOptions, "like"> {
  /**
   * Seconds for the whole call, apart from reading and a saved report's importances. It may take
   * half as long again.
   *
   * - The search gets 70% of the limit. One that has not scored its first point after half of that
   *   goes on by halving, and failing that with one likely point on larger and larger samples. The
   *   folds of a fixed point grow in the same way.
   * - The model is then trained on larger and larger samples, while the next one fits in the time.
   *   If it does not get to all rows, a warning says how many it saw.
   * - The report's intervals rest on as few as 40 draws if the time is up.
   *
   * However short the limit, it scores one point, trains on about 800 rows (or 15 a class) and
   * predicts every test row. If even that will not fit, a warning says so as soon as it is known.
   */
  timeLimit?: number;
  /**
   * "best" compares several recipes on the same folds, and takes about three times as long. It
   * tries:
   *
   * - the RBF and the Laplacian kernel, unless you give a kernel or all features are words;
   * - `+log`, unless you give `scale`;
   * - `+log-target`, for a positive target with a skew above 0.5;
   * - `+balanced`, always, if one of two classes has under 12% of the rows and you give no
   *   evaluator or class weights;
   * - `+ngrams` for free text, unless you give `ngrams`;
   * - `+one-vs-rest` for free text in three classes or more, and for any six or more, unless you give
   *   `multiclass`;
   * - `+weights`, with up to 2,000 features, unless you give `scale` or another kernel than RBF.
   *
   * Every recipe scores its grid on about 1,500 rows, or up to 4,000 where a class is rare. The
   * best three go on to about three times as many, and then two. A regression's tube is 1/32 of the
   * target's deviation. Any option that you give holds for every recipe. A preset or a recipe takes
   * no results file, and no one-class model.
   */
  preset?: "best";
  /** Rows to predict, and to judge the model on if they have labels. */
  test?: TestData;
  /**
   * For two classes, choose the cut between them on held-out rows. It becomes part of the model's
   * rho, so decision values still change sign at it, and every way to predict uses it.
   *
   * The search then goes by ROC AUC, with balanced weights unless you give class weights. An
   * evaluator that you give holds, unless no cell clearly beats the trivial model by it. A
   * precision that no cut reaches gets a warning, and so does a cut that a time limit left to a
   * sample. A goal is met less closely with `ordered` folds, whose first models are small.
   */
  threshold?: Threshold;
  /**
   * Have the report say how many test rows the ranges or the candidates of this coverage held.
   *
   * If every parameter is fixed, there are folds, and so ranges or candidates, only with this option.
   */
  coverage?: number;
  /** The columns by which the report names its worst rows. Default: their lines. */
  keep?: readonly ColumnName[];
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
   *
   * Training uses every row, whatever its label. In a score the inlier counts as 1, and every other
   * label as -1. Test rows that are labelled 1 and -1 keep that meaning, unless the inlier is -1.
   * With no inlier, a score warns that it misleads, and `evaluateDataset` refuses labels that are
   * names.
   *
   * With normal rows alone and no grid of your own, there is no search. Gamma is then 4 over the
   * mean distance of two standardised rows, and the cut is set on held-out rows so that it flags
   * the share `nu`, by default 0.05.
   */
  inlier?: string | number;
}

/** The options come second, or third after the test rows. */
export function optionsOf(
  second: TestData | EasyOptions | Flags | undefined,
  third: EasyOptions | string | undefined,
): EasyOptions {
  if (third === undefined && areOptions(second)) return toSearchOptions(second);
  const options = toSearchOptions(third ?? {}) as EasyOptions;
  if (second === undefined) return options;
  if (options.test === undefined && !areOptions(second)) return { ...options, test: second };
  throw new TypeError("easy takes the data and then the options, with any test rows as { test }");
}

function areOptions(
  given: TestData | EasyOptions | Flags | undefined,
): given is EasyOptions | `-${string}` | readonly string[] {
  if (Array.isArray(given)) return typeof given[0] === "string";
  if (typeof given === "string") {
    return TRAINING_FLAGS.includes(given) || /^\s*(--|-log2|-[a-z]\S*\s|$)/.test(given);
  }
  const isPlain = Object.prototype.toString.call(given) === "[object Object]";
  return isPlain && !(given instanceof SvmProblem) && !isTableRows(given) &&
    !(Symbol.asyncIterator in given!);
}

/** What `easy` has read. */
export interface EasyInput
  extends Pick<EasyOptions, "threshold" | "coverage" | "preset" | "ngrams"> {
  /** The rows to train on, with labels that suit the type of model. */
  problem: SvmProblem;
  /** The options that are left for the search, with the type, and the groups of those rows. */
  options: SearchOptions & { svmType: SvmTypeName };
  auto: boolean;
  /** Names one of the training rows for the user. */
  placeOf(row: number): string;
  test?: RowsToPredict[];
}

/** Reads the test rows too, so that a fault in them shows before the long work. */
export async function readEasy(
  data: TestData,
  { test, testSize, save, auto = true, threshold, coverage, keep, preset, ...others }: EasyOptions,
): Promise<EasyInput> {
  if (testSize !== undefined && (test !== undefined || others.splits)) {
    const other = others.splits ? "splits" : "test data";
    throw new TypeError(`testSize${flag("--test-size")} holds out rows, so give no ${other} too`);
  }
  checkOptionNames(others, [
    ...new Set([
      "test",
      "testSize",
      "save",
      "threshold",
      "coverage",
      "keep",
      "preset",
      ...CSV_OPTIONS,
      ...SEARCH_OPTIONS,
    ]),
  ]);
  if (test !== undefined && (test === null || typeof test === "number")) {
    throw new TypeError(
      `test must be a file, records or a problem. To hold out rows, give testSize`,
    );
  }
  checkSwitch("auto", auto);
  checkPreset({ ...others, auto, preset });
  if (save) checkWritable(toPath(save));
  const [forTables, forSearch] = [true, false].map((wanted) =>
    Object.fromEntries(
      Object.entries(others).filter(([name]) => CSV_OPTIONS.includes(name) === wanted),
    )
  );
  const table: CsvOptions = { ...forTables, auto, signal: others.signal };
  // The caller may change its matrices and lists meanwhile.
  test &&= copyOf(test);
  const isOneClass = checkOption("svmType", others.svmType ?? "c_svc") === "one_class";
  const read = await readTraining(copyOf(data), table, isOneClass);
  const [given, rest] = withoutUnweighted(read, forSearch);
  if (data instanceof SvmProblem || !schemaOf(given)) {
    warnOfUnused(table, SCHEMA_OPTIONS, "easy reads no table to train on");
  }
  if (table.group !== undefined && !given.groups) {
    throw new TypeError(
      "group names a column while a table is read. Give it to readTable, or give groups",
    );
  }
  const svmType = chooseType(given, others, auto);
  if (others.svmType === undefined) tellOfType(given, svmType);
  const kernelType = checkOption("kernelType", others.kernelType ?? "rbf");
  const labelled = forKernel(given.labelledFor(svmType, others.inlier), kernelType);
  const problem = isNovelty(labelled, { ...rest, svmType, auto, preset })
    ? forNovelty(labelled)
    : labelled;
  if (coverage !== undefined) {
    checkCoverage(coverage, problem.length, isRegression(svmType) ? 2 : 1);
    if (svmType === "one_class") {
      throw new TypeError(
        "coverage is for a regression or a classifier, not for a one-class model",
      );
    }
  }
  if (keep && !schemaOf(problem)) {
    throw new TypeError(`Only a table has columns to keep${flag("--keep")}`);
  }
  // The test rows may have columns to keep that these lack.
  const placeInRead = rowsOf(read, test === undefined ? keep : undefined).placeOf!;
  const placeOf = (row: number): string => placeInRead(given.origin?.rows[row] ?? row);
  // Whoever has encoded the rows may give the pipeline more of those features.
  const isEncoded = data instanceof SvmProblem || (test instanceof SvmProblem && !schemaOf(test));
  const input = {
    problem,
    options: { ...rest, svmType },
    ngrams: !isEncoded && table.ngrams,
    auto,
    preset,
    threshold,
    coverage,
    placeOf,
  };
  if (testSize !== undefined) return holdOutRows(input, testSize);
  if (test === undefined) return input;
  const kernelWidth = problem.isKernel ? problem.x.shape[1] - 1 : undefined;
  const chunks = await readTest(
    test,
    schemaOf(problem),
    { ...table, range: undefined, keep },
    kernelWidth,
  ).catch((error) => {
    if (/set range/.test(error?.message)) {
      error.message += `. Here that holds for the training rows, so give it to ${
        optionOr("readTable", "svm predict")
      }`;
    }
    throw error;
  });
  return { ...input, test: chunks.map((rows) => ({ ...rows, x: testRowsFor(problem, rows.x) })) };
}

/** Says so where the type that the labels suggest may be wrong. */
function tellOfType({ y, labels }: SvmProblem, svmType: SvmTypeName): void {
  if (svmType === "epsilon_svr") {
    note(
      `The labels look like measurements, so this is a regression${flag("-s 3")}. For classes ${
        optionOr('give svmType "c_svc"', "give -s 0")
      }`,
    );
  } else if (svmType === "c_svc" && !labels.names) {
    const classes = new Set(y).size;
    // Training warns by itself of labels with gaps.
    if (classes > MANY_CLASSES && !hasGaps(y)) warnOfManyClasses(classes);
  }
}

function checkPreset(options: EasyOptions): void {
  const { preset, recipe, auto, out, resume, kernelType } = options;
  if (preset !== undefined && preset !== "best") {
    throw new RangeError(`preset must be "best", not ${show(preset)}`);
  }
  if (recipe !== undefined) checkRecipe(recipe, options);
  else if (!preset) return;
  refuseWith(recipe ? "recipe" : "preset", {
    "preset": preset && recipe,
    [`auto: false${flag("--auto no")}`]: !auto,
    [`results file (${optionOr("out, resume", "-out, -resume")})`]: out || resume,
    "precomputed kernel": checkOption("kernelType", kernelType ?? "rbf") === "precomputed",
  });
}

function copyOf(data: TestData): TestData {
  if (data instanceof SvmProblem) return snapshot(data);
  return Array.isArray(data) ? data.slice() : data;
}

async function readTraining(
  data: TestData,
  table: CsvOptions,
  isOneClass: boolean,
): Promise<SvmProblem> {
  if (data instanceof SvmProblem) return data;
  if (!isTableRows(data)) return await readProblem(data, table, isOneClass);
  return await readDataset(data, isOneClass ? { ...table, label: table.label ?? null } : table);
}

function holdOutRows(input: EasyInput, testSize: number): EasyInput {
  const { problem, options, placeOf } = input;
  const { svmType, groups, ordered, seed } = options;
  const { train, test } = splitRows(
    problem,
    { testSize, seed, stratify: !isRegression(svmType) },
    { ...checkDivision(problem, { groups }), ordered },
  );
  const keysOf = (rows: Int32Array): string[] | undefined =>
    groups && Array.from(rows, (row) => String(groups[row]));
  const held = problem.selectRows(test);
  return {
    ...input,
    problem: problem.selectRows(train),
    options: { ...options, groups: keysOf(train) },
    placeOf: (row) => placeOf(train[row]),
    test: [{
      ...rowsOf(held),
      groups: keysOf(test) ?? held.groups,
      placeOf: (row) => placeOf(test[row]),
    }],
  };
}
