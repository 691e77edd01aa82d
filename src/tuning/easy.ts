/** From data to a tuned model in one call: read, choose, search, train, judge. @module */
import { sum } from "../common/arrays.ts";
import { type Pausable, runSliced } from "../common/pausable.ts";
import { showAs } from "../common/summary.ts";
import { note, warn } from "../common/warnings.ts";
import { evaluate, type Evaluator, evaluatorName } from "../evaluation/evaluator.ts";
import type { Log2Range } from "../grid/axes.ts";
import type { SearchScores } from "../grid/cells.ts";
import { OtherSearchError } from "../grid/grid_file.ts";
import { withStop } from "../io/stoppable.ts";
import { Pipeline, scaleProblem } from "../pipeline/pipeline.ts";
import { PredictionPass } from "../pipeline/prediction_pass.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { reportOn } from "../report/model_report.ts";
import type { ModelReport } from "../report/report.ts";
import { Judge, namedModel, type TestData } from "../report/test_rows.ts";
import { columnTable } from "../tables/columns/explain.ts";
import { Dataset } from "../tables/dataset.ts";
import { kFold } from "../validation/experiment.ts";
import { sharedGroupsFault } from "../validation/fold_options.ts";
import { withDefaults } from "./easy_choices.ts";
import { type EasyInput, type EasyOptions, optionsOf, readEasy } from "./easy_input.ts";
import type { HeldOutResults } from "./held_out_results.ts";
import { type Found, runSearch } from "./search.ts";
import { type Flags, planSearch, type SearchPlan } from "./search_plan.ts";
import { SearchResult } from "./search_result.ts";
import { trainInTime } from "./train_in_time.ts";

/** Above so many rows, the search is by halving. */
const HALVING_ABOVE_ROWS = 4000;
/** By these shares of `timeLimit` the search has ended, and the model has predicted the test rows. */
const SEARCH_SHARE = 0.7;
const TRAINING_SHARE = 1.3;
const NO_SEARCH =
  "Every parameter is fixed, so there is no search, and there are no folds. For a " +
  "score give test rows, or use crossValidate (svm train -v)";
const AUTO_HINT = ". If an older version or auto: false made it, give auto: false (--auto no)";

/** What {@linkcode easy} made. In a notebook or a console it shows as its report. */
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
 * const { pipeline, report } = await easy("examples/data/penguins.csv", options);
 * console.log(report);
 * ```
 */
export function easy(
  data: TestData,
  options?:
    & EasyOptions
    & ({ testSize: number } | { cost?: undefined; nu?: undefined; log2c?: Log2Range }),
): Promise<EasyResult & { report: ModelReport }>;
/**
 * With options that may leave nothing to search, there may be no report. A string of options takes
 * the flags of training, `-log2c` and `-log2g`.
 */
export function easy(
  data: TestData,
  options: EasyOptions | string | readonly string[],
): Promise<EasyResult>;
/** The same with the test rows second, in place of the option `test`. */
export function easy(
  data: TestData,
  test?: TestData,
  options?: EasyOptions | string,
): Promise<EasyResult>;
export async function easy(
  data: TestData,
  second?: TestData | EasyOptions | Flags,
  third?: EasyOptions | string,
): Promise<EasyResult> {
  const options = optionsOf(second, third);
  return await withStop(options.signal, async (signal) => {
    const input = await readEasy(data, { ...options, signal });
    const run = await tune(input);
    if (options.save) await run.pipeline.save(options.save, { signal });
    return await runSliced(judgeEasy(run), signal);
  });
}

/** What `easy` has once its model is trained. */
interface EasyRun {
  pipeline: Pipeline;
  search: SearchResult<Pipeline>;
  plan: SearchPlan;
  heldOut?: HeldOutResults;
  /** It has the test rows, and is to read their predictions. */
  judge?: Judge;
  /** Those that belong in the report. */
  warnings: string[];
  /** When all should be over, on the clock of `performance.now`. */
  deadline: number;
}

/** The steps between reading and judging, which the command line takes too. */
export async function tune({ problem, options, auto, test }: EasyInput): Promise<EasyRun> {
  const { signal, timeLimit = Infinity } = options;
  const start = performance.now();
  const timeAt = (share: number): number => start + 1000 * share * timeLimit;

  // Choose. As in easy.py, the folds share one scaling, which lets them share kernel values too.
  const plan = await planSearch(problem, withDefaults(problem, options, auto));
  const scaled = scaleProblem(plan);

  // Search.
  const found = await searchScaled(plan, scaled.problem, timeAt).catch((error) => {
    if (auto && error instanceof OtherSearchError) error.message += AUTO_HINT;
    throw error;
  });
  signal?.throwIfAborted();
  const scores = found?.scoreboard.requireScores() ?? fixedScores(plan);
  if (!found && !test) note(NO_SEARCH);

  // Train.
  const deadline = timeAt(TRAINING_SHARE);
  const testRows = sum(test?.map(({ x }) => x.length) ?? []);
  const settings = { ...plan.settings, ...scores.best };
  const training = trainInTime(scaled.problem, settings, deadline, testRows);
  const [model, shortfall] = await runSliced(training, signal);
  const pipeline = new Pipeline({ ...scaled.parts, model });

  const ending = { aborted: false, timedOut: found?.ending === "timed out" };
  const search = new SearchResult<Pipeline>(scores, ending, plan.scale !== undefined, pipeline);
  const judge = test && new Judge(pipeline.parts, test, plan.evaluator);
  const leak = judge?.fault ? undefined : sharedGroupsFault(problem.groups, judge?.rows.groups);
  const warnings = [leak, shortfall].filter((warning) => warning !== undefined);
  return { pipeline, search, plan, heldOut: found?.heldOut, judge, warnings, deadline };
}

/** Searches on rows that are scaled already, by halving if they are many, unless there is no axis. */
async function searchScaled(
  given: SearchPlan,
  problem: SvmProblem,
  timeAt: (share: number) => number,
): Promise<Found | undefined> {
  if (given.axes.length === 0) return undefined;
  const experiment = kFold(problem, given.settings, given.division);
  const plan = { ...given, scale: undefined, deadline: timeAt(SEARCH_SHARE) };
  if (problem.length <= HALVING_ABOVE_ROWS) return await runSearch(plan, experiment);
  if (plan.strategy === "full") {
    const found = await runSearch({ ...plan, lastChance: timeAt(SEARCH_SHARE / 2) }, experiment);
    if (found.ending !== "gave up") return found;
    warn("The full search is too slow for the time limit, so it goes on by halving");
    // The cells of the full search stay in its file, to be resumed.
    plan.earlier = plan.out = undefined;
  }
  return await runSearch({ ...plan, strategy: "halving" }, experiment);
}

/** What stands for the scores where every parameter is fixed. */
function fixedScores({ settings: { cost, gamma }, evaluator }: SearchPlan): SearchScores {
  return {
    axes: [],
    cells: [],
    best: { cost, gamma, score: NaN },
    metric: evaluatorName(evaluator),
  };
}

/** Predicts the test rows, and reports. */
function* judgeEasy(run: EasyRun): Pausable<EasyResult> {
  const { pipeline, search, plan: { settings: { threads } }, judge } = run;
  if (judge) yield* new PredictionPass(pipeline.parts, { threads }, [judge]).over([judge.rows]);
  const report = yield* reportEasy(run);
  (report?.warnings ?? run.warnings).forEach((warning) => warn(warning));
  const result: EasyResult = { pipeline, search, report };
  if (judge) {
    const { rows: { y, labels }, judged, evaluator } = judge;
    // A one-class model with no inlier is scored as LIBSVM does, by labels that are numbers.
    const actual = judged.actual ?? (labels.names ? undefined : y);
    result.predictions = pipeline.named([...judged.predictions]);
    result.evaluation = actual && evaluate(evaluator, actual, judged);
  }
  return showAs(result, report ?? pipeline);
}

/**
 * Reports on the test rows, once the judge has read their predictions, or if they cannot be judged, on
 * the search's folds. It leaves the telling of the warnings to the caller.
 */
export function* reportEasy(run: EasyRun): Pausable<ModelReport | undefined> {
  const { pipeline, search, plan, heldOut, judge, warnings, deadline } = run;
  const { problem, evaluator, division: { ordered }, settings: { seed, threads, classWeights } } =
    plan;
  const options = {
    evaluator,
    ordered,
    seed,
    threads,
    deadline,
    isBalanced: classWeights === "balanced",
    wasHurried: search.timedOut,
  };
  const background = {
    search,
    warnings,
    columns: problem instanceof Dataset
      ? columnTable(problem.table.parts, problem.schema)
      : undefined,
    folds: heldOut?.foldsOf(search.best),
  };
  if (judge && !judge.fault) {
    return yield* reportOn(judge, { ...options, evaluator: judge.evaluator }, background);
  }
  if (!heldOut) return undefined;
  const [judged, isFair] = yield* heldOut.of(search);
  return yield* reportOn({ named: namedModel(pipeline.parts), judged }, options, {
    ...background,
    isFair,
    hasUnlabelledTest: judge !== undefined,
  });
}
