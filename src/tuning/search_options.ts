import { extent } from "../common/arrays.ts";
import { checkOptionNames } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { type Axis, AXIS_OPTIONS, type AxisOptions, resolveAxes } from "../grid/axes.ts";
import type { SearchProgress } from "../grid/search_progress.ts";
import {
  checkCallbacks,
  checkOptions,
  OPTION_NAMES,
  type Settings,
  type TrainOptions,
} from "../options/options.ts";
import { withLabelNumbers } from "../problem/label_names.ts";
import { checkProblem, snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { scaleOptionsFor } from "../scaling/scale_options.ts";
import { schemaOf } from "../tables/dataset.ts";
import { inlierFault, labelledFor } from "../tables/labels.ts";
import { prepare } from "../training/prepare.ts";
import { warnAboutProblem } from "../training/warn_before.ts";
import {
  checkDivision,
  type Division,
  FOLD_OPTIONS,
  type Split,
} from "../validation/fold_options.ts";
import type { RunOptions, SearchObserver } from "./search_plan.ts";

/**
 * The options of a search: its axes, how it runs, and any training option, which is then held
 * fixed.
 */
export interface SearchOptions
  extends Omit<TrainOptions, "onProgress" | "signal" | "folds">, AxisOptions, RunOptions {
  /** The number of folds. Default: 5. A search on a held-out set has none. */
  folds?: number;
  /** A key for each row. No group is then on both sides. Default: a dataset's own `groups`. */
  groups?: ArrayLike<string | number>;
  /** The rows are in order of time, so each fold trains on the past and tests on the next block. */
  ordered?: boolean;
  /** The folds themselves, in place of `folds`, `groups` and `ordered`. */
  splits?: readonly Split[];
  /** Default: `OverallAccuracy`, or `MeanSquaredError` for regression. */
  evaluator?: EvaluatorClass;
  /** Scale each fold by its own training rows; true picks the range as a `Pipeline` does. */
  scale?: boolean | ScaleOptions;
  /** For a one-class model, the label of the normal rows, as for `Pipeline.train`. */
  inlier?: string | number;
  /**
   * In a notebook, draw the plot as the search runs. In a script, write it to an HTML file and
   * print the path.
   */
  showPlot?: boolean;
  /** Stops the search, which then resolves with the finished cells. With none, it rejects. */
  signal?: AbortSignal;
  /** Called for each finished cell, and a few times a second between them. */
  onProgress?: (progress: SearchProgress) => void;
}

const OWN_OPTIONS = [
  ...AXIS_OPTIONS,
  ...FOLD_OPTIONS,
  "strategy",
  "timeLimit",
  "refine",
  "out",
  "resume",
  "shard",
  "evaluator",
  "scale",
  "inlier",
  "showPlot",
];

/** A search's options, checked against its problem. */
export interface SearchSetup {
  problem: SvmProblem;
  /** The names of a table's classes. */
  classes?: readonly string[];
  settings: Settings;
  division: Division;
  axes: Axis[];
  evaluator: EvaluatorClass;
  scale: ScaleOptions | undefined;
  usualStrategy?: "halving";
  observer?: SearchObserver;
}

export function setUpSearch(
  given: SvmProblem,
  options: SearchOptions,
  { allowsNoAxes = false }: { allowsNoAxes?: boolean } = {},
): SearchSetup {
  checkOptionNames(options, [...OPTION_NAMES, ...OWN_OPTIONS]);
  checkCallbacks(options);
  const isTraining = ([name]: [string, unknown]): boolean =>
    name !== "onProgress" && !OWN_OPTIONS.includes(name);
  const fixed: TrainOptions = Object.fromEntries(Object.entries(options).filter(isTraining));
  const checked = checkOptions(fixed);
  const labelled = labelledFor(checkProblem(given), checked, options.inlier);
  const fault = checked.svmType === "one_class" && inlierFault(labelled);
  if (fault) warn(`The scores are misleading. ${fault}`);
  const scale = scaleOptionsFor(labelled, checked, options.scale ?? false);
  const [problem, settings] = prepare(snapshot(labelled), withLabelNumbers(checked, labelled));
  const axes = resolveAxes(options, fixed, settings);
  if (axes.length === 0 && !allowsNoAxes) {
    throw new TypeError("There is nothing to search: every parameter is fixed or null");
  }
  const mildest = axes.map(({ name, values }) => [name, extent(values)[name === "cost" ? 1 : 0]]);
  warnAboutProblem(problem, { ...settings, ...Object.fromEntries(mildest) }, scale !== undefined);
  return {
    problem,
    classes: schemaOf(labelled)?.label.classes,
    settings: { ...settings, wasSearched: true },
    division: checkDivision(labelled, options),
    scale,
    axes,
    evaluator: evaluatorFor(settings.svmType, options.evaluator, labelled),
  };
}
