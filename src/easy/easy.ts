/** From data to a tuned model in one call: read, choose, search, train, judge. @module */
import { sum } from "../common/arrays.ts";
import { type Pausable, runSliced } from "../common/pausable.ts";
import { showAs } from "../common/summary.ts";
import { flag, optionOr } from "../common/text.ts";
import { note, warn } from "../common/warnings.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import { evaluate, type Evaluator, type EvaluatorClass } from "../evaluation/evaluator.ts";
import { finishersOf, LEVEL_ROWS, sharpening } from "../finishers/finishers.ts";
import { withStop } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { selectFeatures } from "../matrix/features.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { TrainProgress } from "../common/progress.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { PredictionPass } from "../pipeline/prediction_pass.ts";
import { type FittedWorkflow, fitWorkflow, warningsOf } from "../pipeline/workflow.ts";
import { reportOn } from "../report/model_report.ts";
import type { ModelReport } from "../report/report.ts";
import { Judge, namedModel, type TestData } from "../report/test_rows.ts";
import type { Log2Range } from "../search/axes.ts";
import { OtherSearchError } from "../search/grid_file.ts";
import { Pace } from "../search/pace.ts";
import type { Flags } from "../search/search_plan.ts";
import { SearchResult } from "../search/search_result.ts";
import { columnTable } from "../tables/columns/explain.ts";
import { Dataset, schemaOf } from "../tables/dataset.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";
import { sharedGroupsFault } from "../validation/fold_options.ts";
import { hasSkew, warnOfWildCell } from "./column_shapes.ts";
import { type EasyInput, type EasyOptions, optionsOf, readEasy } from "./easy_input.ts";
import { foldResults, noveltyScores } from "./fold_results.ts";
import { chooseWorkflows, MANY_CLASSES } from "./policy.ts";
import { trainInTime } from "./train_in_time.ts";
import { tryWorkflows, type Winner } from "./try_workflows.ts";

/** By these shares of `timeLimit` the search has ended, and the model has predicted the test rows. */
const SEARCH_SHARE = 0.7;
const TRAINING_SHARE = 1.2;
/** The probabilities are checked on about so many held-out rows. */
const SHARPENING_ROWS = 1500;
const NO_SEARCH =
  "Every parameter is fixed, so there is no search, and there are no folds. For a " +
  `score give test rows, or use crossValidate${optionOr("", " (svm train -v)")}`;
const BY_VOTE =
  "For lack of time, this report counts the folds' votes, while the pipeline gives the most " +
  "probable class. Give more time, or test rows";
const NOT_MENDED = "Pairs of so many classes may give probabilities that are too low, and only a " +
  `whole search can mend them. Allow one, or give multiclass "one_vs_rest"${
    flag("--multiclass one_vs_rest")
  }`;
const AUTO_HINT = `. If an older version or auto: false made it, give auto: false${
  flag("--auto no")
}`;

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
   *
   * A report on folds has no importances, and an AUC only for two classes. It names the rows and
   * folds that it rests on, which after halving may be one fold of five.
   *
   * The best of many cells is partly the luckiest, so each fold is scored at the point and recipe
   * that the other folds choose. The score is therefore often a little below `search.best.score`.
   * After more than one stage of halving, a resumed search or over 2 million predictions, this
   * correction is partial or absent, and the report says so.
   *
   * Folds share training rows, so their errors go together. Their intervals are widened for that:
   * by a fifth where the model is far ahead of the trivial one, and up to twice where it is close.
   */
  report?: ModelReport;
}

/**
 * From data to a tuned model in one call: scales, searches, trains, saves and reports. Start here.
 *
 * With `label` the data is a table: a file, records or a data frame. Each column's kind is then
 * chosen from its cells, unless `auto` is false. Give `testSize` or `test` to judge the model on
 * rows that it never saw. {@linkcode EasyOptions} has its own options, such as `preset` and
 * `threshold`. It also takes those of {@linkcode CsvOptions} (`label`, `ignore`, `group`),
 * {@linkcode SearchOptions} (`evaluator`, `ordered`) and {@linkcode TrainOptions} (`probability`).
 *
 * Unless you say otherwise, it chooses these:
 *
 * - **The type.** It is a regression if the labels have fractions, or too many different values for
 *   classes: more than 20 and more than a fifth of the rows, or more than 1,000. In a table it is
 *   also one for labels with a currency sign; with more than 15 values of uneven frequency; or with
 *   more than 5 values, if most occur once or the column has a name such as "count" or "price". A
 *   name such as "class" or "type" rules out the last two.
 * - **The scaling**, once, before the folds. A table's numbers are standardised, or taken to [0, 1]
 *   if most are zeros, and its 0/1 features stay as they are.
 * - **The grid.** For LIBSVM's files it is grid.py's. A table gets costs from 2⁻³ to 2¹¹, and
 *   seven gammas around 1 over the features' total variance. If all its features are words, it gets
 *   the linear kernel and costs up to 2⁵. A regression's costs (for a table, 2⁻³ to 2⁷), epsilon
 *   and tolerance are in units of the targets' standard deviation. If every parameter is fixed,
 *   there is no search.
 * - **Its growth.** Where an edge leads all cells further in by two standard errors, the grid grows
 *   by up to three steps, while those take at most half of the work so far, or about a second's
 *   worth. The work is counted, not timed. A cheaper cell wins a tie with them. An axis that you
 *   give never grows.
 * - **The score**, for two classes of which one has under a third of the rows. If no cell's
 *   accuracy clearly beats never predicting that class, it searches again by the AUC with balanced
 *   weights, and sets the most accurate threshold. To repeat that model, give `threshold: "best"` with its cost and
 *   gamma.
 * - **The strategy.** Above 4,000 rows it is "halving", unless it resumes a full search or has
 *   `auto: false`.
 * - **The values of nu**, for nu-SVC with a class so rare that none of the usual ones is feasible.
 *
 * Probabilities are fitted for the winner alone. Each label is then the most probable class, unless
 * you give a `threshold`. With six classes or more, pairs give probabilities that are too low, so
 * they are raised to the power that suits the search's held-out rows.
 *
 * After ten seconds it says now and then how far it is, as a note, unless you give `quiet`,
 * `onProgress` or `showPlot`.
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
    return await run.pace.during(() => runSliced(judgeEasy(run), signal));
  });
}

/** What `easy` has once its model is trained. */
interface EasyRun {
  input: EasyInput;
  winner: Winner;
  /** The training rows as the model sees them. */
  x: CsrMatrix;
  /** The test rows, with the features that the pipeline takes. */
  test?: RowsToPredict[];
  pipeline: Pipeline;
  search: SearchResult<Pipeline>;
  /** The user's, which may not be that of the search. */
  evaluator: EvaluatorClass;
  /** It has the test rows, and is to read their predictions. */
  judge?: Judge;
  /** Those that belong in the report. */
  warnings: string[];
  pace: Pace;
}

/** The steps between reading and judging, which the command line takes too. */
export function tune(input: EasyInput): Promise<EasyRun> {
  const pace = new Pace(input.options, true);
  return pace.during(() => tuneAt(pace, { ...input, options: pace.following(input.options) }));
}

async function tuneAt(pace: Pace, input: EasyInput): Promise<EasyRun> {
  const { problem, options, auto, preset, threshold, ngrams } = input;
  const { signal } = options;
  const choices = chooseWorkflows(problem, { ...options, auto, preset, threshold, ngrams });
  const [{ recipe, share }] = choices.workflows;
  choices.notes.forEach((text) => note(text));
  if (auto && choices.defaults.scale && !recipe && !share) warnOfWildCell(problem, input.placeOf);
  const timing = { deadline: pace.at(SEARCH_SHARE), watchLeast: () => pace.leastWork() };
  const winner = await tryWorkflows(input, choices, timing).catch((error) => {
    if (auto && error instanceof OtherSearchError) error.message += AUTO_HINT;
    throw error;
  });
  if (!winner.heldOut && !input.test) note(NO_SEARCH);
  const { parts, problem: { x }, fitted: { selected }, warnings } = await runSliced(
    trainWinner(winner, input, pace),
    signal,
  );
  const pipeline = new Pipeline(parts);
  const { plan, timedOut } = winner;
  const scores = share
    ? await runSliced(noveltyScores(winner, parts, options), signal)
    : winner.scores;
  const search = new SearchResult<Pipeline>(
    scores,
    { aborted: false, timedOut },
    plan.steps.length > 0,
    pipeline,
  );
  const evaluator = evaluatorFor(options.svmType, options.evaluator, problem);
  const test = input.test?.map((rows) => {
    const x = plan.recipe?.ngrams ? rows.featuresBy?.(schemaOf(plan.problem)!) : rows.x;
    if (!x) throw new TypeError("With n-grams the test rows must be a table, with their texts");
    return { ...rows, x: selected && parts.schema ? selectFeatures(x, selected) : x };
  });
  const judge = test && new Judge(parts, test, evaluator);
  const leak = judge?.fault ? undefined : sharedGroupsFault(problem.groups, judge?.rows.groups);
  if (leak) warnings.unshift(leak);
  pace.doing = "Judging the model";
  pace.look();
  return { input, winner, x, test, pipeline, search, evaluator, judge, warnings, pace };
}

/** Fits the winner's workflow at its best point, in the time that is left. */
function* trainWinner(
  winner: Winner,
  { test = [], options }: EasyInput,
  pace: Pace,
): Pausable<FittedWorkflow> {
  const { plan, goals, scores: { best } } = winner;
  const { svmType, probability, multiclass } = plan.settings;
  const finishers = winner.heldOut ? finishersOf(plan, goals) : [];
  const warnings: string[] = [];
  pace.doing = "Predicting held-out rows";
  const classes = isClassification(svmType) ? new Set(plan.problem.y).size : 0;
  const isByPairs = multiclass !== "one_vs_rest";
  const hasManyPairs = isByPairs && classes >= MANY_CLASSES;
  if (goals.auto && probability && hasManyPairs && (!winner.heldOut || winner.timedOut)) {
    warnings.push(NOT_MENDED);
  }
  if (winner.heldOut && goals.auto && probability && classes > 2) {
    // The search of pairs has counted votes, but the pipeline will give the most probable class.
    const judgesAgain = isByPairs && (test.length === 0 || !test.every(({ y }) => y));
    const chances = winner.heldOut.withProbabilities(judgesAgain ? Infinity : SHARPENING_ROWS);
    // A model's own folds are drawn at random, which flatters it where rows are in groups or in order.
    const { groupOf, ordered } = plan.division;
    const mayBeOff = isByPairs ? hasManyPairs : groupOf || ordered;
    if (mayBeOff && !winner.timedOut) finishers.push(sharpening(() => chances.at(best)));
    if (judgesAgain && winner.timedOut) warnings.push(BY_VOTE);
    else if (judgesAgain) yield* (winner.heldOut = chances).at(best);
  }
  const alignedRows = goals.rule || (probability && classes === 2)
    ? Math.min(LEVEL_ROWS, plan.problem.length)
    : 0;
  const testRows = sum(test.map(({ x }) => x.length)) + alignedRows;
  const onProgress = ({ fraction }: TrainProgress): void => {
    pace.doing = `Training the model: about ${Math.round(100 * fraction)}% done`;
  };
  const fitted = yield* fitWorkflow({
    ...plan,
    settings: { ...plan.settings, ...best, onProgress },
    finishers,
    heldOut: () => winner.heldOut!.at(best),
    asLibsvm: !goals.auto,
  }, function* (problem, settings): Pausable<SvmModel> {
    pace.doing = "Training the model";
    const [model, shortfall] = yield* trainInTime(
      problem,
      settings,
      pace.at(TRAINING_SHARE),
      testRows,
      pace.leastWork(),
    );
    if (shortfall) warnings.push(shortfall);
    return model;
  });
  return { ...fitted, warnings: [...warnings, ...warningsOf(fitted, options)] };
}

/** Predicts the test rows, and reports. */
function* judgeEasy(run: EasyRun): Pausable<EasyResult> {
  const { pipeline, search, input: { options: { threads } }, judge } = run;
  if (judge) yield* new PredictionPass(pipeline.parts, { threads }, [judge]).over([judge.rows]);
  const report = yield* reportEasy(run);
  run.pace.look();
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
  const { input: { coverage, placeOf, auto }, winner, pipeline: { parts } } = run;
  const { search, evaluator, judge, warnings, pace } = run;
  const { plan: { problem, recipe, division: { ordered }, settings }, scores, heldOut } = winner;
  const options = {
    evaluator,
    ordered,
    coverage,
    deadline: pace.at(TRAINING_SHARE),
    seed: settings.seed,
    threads: settings.threads,
    isBalanced: settings.classWeights === "balanced",
    wasHurried: search.timedOut,
    trainingLabels: problem.y,
  };
  const background = {
    search,
    searchEvaluator: winner.plan.evaluator,
    recipes: winner.recipes,
    isSkewed: auto && !recipe && problem instanceof Dataset && settings.svmType !== "one_class" &&
      hasSkew(problem, isRegression(settings.svmType)),
    warnings,
    columns: problem instanceof Dataset
      ? columnTable(problem.table.parts, parts.schema!, parts)
      : undefined,
    folds: heldOut?.foldsOf(scores.best),
  };
  if (judge && !judge.fault) {
    judge.findCopies(run.x);
    return yield* reportOn(judge, { ...options, evaluator: judge.evaluator }, background);
  }
  if (!heldOut) return undefined;
  const [judged, rows, isFair] = yield* foldResults(winner, parts);
  const named = namedModel(parts);
  return yield* reportOn({ named, judged, placeOf: (row) => placeOf(rows[row]) }, options, {
    ...background,
    isFair,
    hasUnlabelledTest: judge !== undefined,
  });
}
