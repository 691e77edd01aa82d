/** The last step of `easy`: judging the model that it made. @module */
import type { Pausable } from "../common/pausable.ts";
import { plural } from "../common/text.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Judged } from "../report/measures.ts";
import { judge, reportOn } from "../report/model_report.ts";
import type { ModelReport } from "../report/report.ts";
import { NamedModel, prepareTest } from "../report/test_rows.ts";
import { columnTable } from "../tables/columns/explain.ts";
import { hasLabel } from "../tables/columns/schema.ts";
import { Dataset, groupsOf } from "../tables/dataset.ts";
import { joinChunks, type RowsToPredict } from "../tables/rows_to_predict.ts";
import { sharedGroupsFault } from "../validation/fold_options.ts";
import type { HeldOutResults } from "./held_out_results.ts";
import type { SearchSetup } from "./search_options.ts";
import type { SearchResult } from "./search_result.ts";

/** What `easy` has once its model is trained. */
export interface EasyRun {
  pipeline: Pipeline;
  search: SearchResult<Pipeline>;
  setup: SearchSetup;
  heldOut: HeldOutResults;
  /** The test rows, ready to predict. */
  chunks?: RowsToPredict[];
  deadline?: number;
}

/**
 * Predicts the test rows, and reports on them if they can be judged, else on the search's folds. With
 * `probability` a classifier predicts its likeliest class.
 */
export function* judgeEasy(
  { pipeline, search, setup, heldOut, chunks, deadline }: EasyRun,
  probability: boolean = false,
): Pausable<{ tested?: Judged; report?: ModelReport }> {
  const { problem, evaluator, division, settings: { svmType, seed, threads } } = setup;
  const rows = chunks && joinChunks(chunks);
  const named = new NamedModel(pipeline, undefined, rows?.classes);
  const test = rows && prepareTest(named, rows);
  const tested = test && (yield* judge(named, test, evaluator, { threads, probability }));
  const isJudgeable = test?.x.length && (test.actual || svmType === "one_class");
  if (!isJudgeable && search.axes.length === 0) return { tested };

  const { ordered, groupOf, splits } = division;
  const kind = splits ? "given " : ordered ? "ordered " : "";
  const fault = isJudgeable && sharedGroupsFault(groupsOf(problem), test.groups);
  const background = {
    search,
    columns: problem instanceof Dataset
      ? columnTable(problem.table.parts, problem.schema)
      : undefined,
    folds: plural(heldOut.folds ?? 0, `${kind}fold`) + (groupOf ? " by group" : ""),
    warnings: fault ? [fault] : [],
  };
  const isBalanced = setup.settings.classWeights === "balanced";
  const options = { evaluator, ordered, seed, threads, isBalanced, deadline };
  if (isJudgeable) {
    return { tested, report: yield* reportOn(named, tested!, test, options, background) };
  }
  const [judged, isFair] = yield* heldOut.of(search);
  // A one-class model with no inlier cannot be judged by its labels.
  const hasLabels = (!pipeline.schema || hasLabel(pipeline.schema)) && pipeline.expected(problem.y);
  const own = hasLabels ? judged : { ...judged, actual: undefined, classScores: new Map() };
  return {
    tested,
    report: yield* reportOn(named, own, undefined, options, { ...background, isFair }),
  };
}
