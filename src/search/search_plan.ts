/** The options of a search, and the plan that they are checked into. @module */
import { extent } from "../common/arrays.ts";
import { checkOptionNames, optionOr, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { Source } from "../io/source.ts";
import { parseFlags, splitFlags, TRAINING_FLAGS } from "../options/flags.ts";
import { checkCallbacks, OPTION_NAMES, type Settings } from "../options/options.ts";
import { isDistanceKernel, isRegression } from "../options/svm_types.ts";
import { checkProblem, snapshot, type SvmProblem } from "../problem/svm_problem.ts";
import { meanDistance } from "../steps/distance.ts";
import { type PipelineOptions, planTraining, STEP_OPTIONS } from "../steps/plan_training.ts";
import { refuseWith, targetPower } from "../steps/recipe.ts";
import { keptShare } from "../steps/select.ts";
import type { TrainingPlan } from "../steps/step.ts";
import type { Prepared } from "../training/prepare.ts";
import { warnAboutProblem } from "../training/warnings.ts";
import { type CrossValidateOptions, planValidation } from "../validation/plan_validation.ts";
import { type Division, FOLD_OPTIONS, withoutUnweighted } from "../validation/fold_options.ts";
import type { ValidationPlan } from "../validation/outcome.ts";
import {
  type Axis,
  AXIS_OPTIONS,
  type AxisName,
  type AxisOptions,
  openAxes,
  powersOfTwo,
  resolveAxes,
} from "./axes.ts";
import type { SearchProgress } from "./cells.ts";
import { type GridFile, readGrid } from "./grid_file.ts";

/** How a search runs, apart from what it searches. */
export interface RunOptions {
  /**
   * "full", the default, scores every cell on all rows, and gives grid.py's numbers. "halving" is
   * far faster on large data. It scores the grid on about 800 rows, and then fewer and fewer cells
   * on about three times the rows each, until three finalists have all of them. Up to about 1,400
   * rows it has one stage.
   *
   * - Two cells are compared on the same held-out rows. One is dropped if it trails the leader by
   *   2.5 standard errors of that difference, or if a smaller cost does as well. Of cells that
   *   cannot be told apart, those that take less work go on.
   * - The best point moves as rows are added, so each stage also tries its leader's neighbours.
   * - A sample keeps the classes' shares, and at least 15 rows of each class, or all that it has.
   * - Unless you set `folds`, a stage skips the rest of the five folds once it has held out 5,000
   *   rows, and 100 of each class. Folds by group and given splits are always all used.
   * - A row stays in its fold, so groups and order hold at every stage. The standard errors treat
   *   the rows of a group as one.
   * - The result has a cell for each point and stage. Compare only scores with the same `rows`.
   * - Its course depends on `seed`, never on the threads, and on the clock only with a `timeLimit`.
   * - It refuses shards, since each stage depends on the one before. When resumed, it computes
   *   those cells again whose `testRows` differ, as with other `folds`.
   */
  strategy?: "full" | "halving";
  /**
   * Seconds after which the search ends with the best point so far, once it has one. The training of
   * the final model comes on top, except in `easy`.
   *
   * The search then begins at a likely point: the gamma nearest to 1 over the features' total
   * variance, and a cost a little below the middle of its axis.
   */
  timeLimit?: number;
  /** Then search around the best cell at half the spacing, this many times; true means twice. */
  refine?: boolean | number;
  /** A file to which each cell is added as it finishes, in grid.py's format. */
  out?: string | URL;
  /** Such a file, whose cells are not computed again. */
  resume?: Source;
  /** [k, n]: compute only the k-th of n shares of the cells, counted from 1. See `mergeGridFiles`. */
  shard?: readonly [k: number, n: number];
}

/**
 * The options of a search: its axes, how it runs, and any option of cross-validation, which is then
 * held fixed. A search on a held-out set has no folds.
 */
export interface SearchOptions
  extends Omit<CrossValidateOptions, "onProgress" | "signal">, AxisOptions, RunOptions {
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
  "showPlot",
];

export const SEARCH_OPTIONS: readonly string[] = [...OPTION_NAMES, ...STEP_OPTIONS, ...OWN_OPTIONS];

/** All that a search is to do, checked. It can be run on any experiment of the problem's rows. */
export interface SearchPlan
  extends ValidationPlan, Pick<SearchOptions, "out" | "shard" | "showPlot" | "onProgress"> {
  axes: Axis[];
  /** As given, or else as the file to resume began. With none, the search is a full one. */
  strategy?: "full" | "halving";
  refinements: number;
  /** The axes that go on where the best cell lies on their edge. */
  grows?: readonly AxisName[];
  earlier?: GridFile;
  /** When it ends with what it has, on the clock of `performance.now`. */
  deadline: number;
  /** When it gives up, if it has nothing of use by then. */
  lastChance: number;
  /** Starts to watch the least work that a time limit leaves, and takes the share that is done. */
  watchLeast?(): (share: number) => void;
  /** Whether another search may take its place, so that it is too early to warn about its scores. */
  isTrial?: boolean;
  /** Whether a cut will be set, so that a cell with too narrow a margin gets no score. */
  needsMargin?: boolean;
}

/** The plan of a search that gives up if it has nothing of use after half of its time. */
export function withLastChance(plan: SearchPlan): SearchPlan {
  return { ...plan, lastChance: (performance.now() + plan.deadline) / 2 };
}

/** The flags of training, and grid.py's -log2c and -log2g, as a string or a list of words. */
export type Flags = string | readonly string[];

export function toSearchOptions<Options extends SearchOptions>(given: Options | Flags): Options {
  if (typeof given !== "string" && !Array.isArray(given)) return given as Options;
  const words = [...splitFlags(given as Flags)];
  const ranges = ["log2c", "log2g"].filter((name) => words.includes(`-${name}`)).map((name) => {
    const [, text = ""] = words.splice(words.indexOf(`-${name}`), 2);
    return [name, text === "null" ? null : text.split(",").map(Number)];
  });
  const options = parseFlags(words, [...TRAINING_FLAGS, "-log2c", "-log2g"]);
  return { ...options, ...Object.fromEntries(ranges) };
}

/** The part of a plan that says what to score. `chosen` has the options that were chosen for the user. */
export function planGrid(
  problem: SvmProblem,
  given: SearchOptions,
  chosen: SearchOptions = {},
  division?: Division,
): ValidationPlan & { axes: Axis[] } {
  const options = { ...given, ...chosen };
  const isTraining = ([name]: [string, unknown]): boolean =>
    name !== "onProgress" && !OWN_OPTIONS.includes(name);
  const fixed: PipelineOptions = Object.fromEntries(Object.entries(options).filter(isTraining));
  // A recipe has a tube and a tolerance of its own, which only the user's replace.
  if (fixed.recipe) [fixed.epsilon, fixed.tolerance] = [given.epsilon, given.tolerance];
  const plan = planValidation(planTraining(problem, fixed, options.selects), options, division);
  const axes = resolveAxes(options, fixed, plan.settings);
  return { ...plan, axes: plan.recipe ? axes.map((own) => recipeAxis(own, plan, given)) : axes };
}

/** A recipe's features have a known size, so a short axis covers what the user has left open. */
function recipeAxis(
  axis: Axis,
  { problem, scale, settings }: TrainingPlan,
  given: SearchOptions,
): Axis {
  const { name } = axis;
  const { svmType, kernelType, logTarget } = settings;
  // Other kernels keep their axes, unless the cost's unit has changed.
  const suits = isDistanceKernel(kernelType) || (name === "cost" && logTarget);
  if (!suits || !openAxes(given).includes(name)) return axis;
  if (name === "cost") {
    const power = isRegression(svmType) ? targetPower(problem, settings) : 0;
    return { name, values: powersOfTwo([power - 1, power + 5, 2], name) };
  }
  const distance = meanDistance(problem.x, scale, kernelType, true) * keptShare(problem, given);
  const middle = -Math.round(Math.log2(distance));
  const least = middle - (kernelType === "laplacian" ? 2 : 4);
  return { name, values: powersOfTwo([middle + 2, least, -2], name) };
}

/** It copies the problem before it first waits, so the caller may change its own afterwards. */
export async function planSearch(
  all: SvmProblem,
  allOptions: SearchOptions,
  chosen: SearchOptions = {},
): Promise<SearchPlan> {
  checkOptionNames(allOptions, SEARCH_OPTIONS);
  checkCallbacks(allOptions);
  const [problem, options] = withoutUnweighted(checkProblem(all), allOptions);
  const { out, resume, shard, showPlot, onProgress, timeLimit = Infinity } = options;
  const grid = planGrid(snapshot(problem), options, chosen);
  if (grid.recipe) {
    refuseWith("recipe", {
      [`results file (${optionOr("out, resume", "-out, -resume")})`]: out || resume,
    });
  }
  if (typeof resume === "boolean") throw new TypeError("resume must be the results file to resume");
  const earlier = resume === undefined ? undefined : await readGrid(resume);
  const hasBegun = earlier?.header || earlier?.cells.length;
  const strategy = options.strategy ?? chosen.strategy ??
    (hasBegun ? earlier.header?.strategy ?? "full" : undefined);
  const refinements = checkRunOptions({ ...options, strategy });
  const times = { deadline: performance.now() + 1000 * timeLimit, lastChance: Infinity };
  return { ...grid, ...times, strategy, refinements, earlier, out, shard, showPlot, onProgress };
}

/** Warns of what is amiss at every point of the grid. */
export function warnAboutPlan(
  { problem, settings, scale, axes }: Prepared & { axes: Axis[] },
): void {
  const [least, greatest] = [0, 1].map((end): Settings => ({
    ...settings,
    ...Object.fromEntries(axes.map(({ name, values }) => [name, extent(values)[end]])),
  }));
  warnAboutProblem(problem, least, scale !== undefined, greatest);
  const { svmType } = settings;
  const isAllNormal = problem.labels.expected(svmType, problem)?.includes(-1) === false;
  if (svmType === "one_class" && axes.length > 0 && isAllNormal) {
    warn(
      "Every row is normal, so the score rewards a model that flags nothing. Add known outliers, or " +
        "use easy with no grid, which sets the share of rows to flag by nu",
    );
  }
}

const DEFAULT_REFINEMENTS = 2;

/** Returns the number of refinements. */
function checkRunOptions(
  { refine = false, shard, strategy = "full", timeLimit }: RunOptions,
): number {
  if (strategy !== "full" && strategy !== "halving") {
    throw new RangeError(`strategy must be "full" or "halving", not ${show(strategy)}`);
  }
  if (timeLimit !== undefined && !(typeof timeLimit === "number" && timeLimit > 0)) {
    throw new RangeError(`timeLimit must be a number of seconds above 0, not ${show(timeLimit)}`);
  }
  if (shard && strategy === "halving") {
    throw new TypeError(
      "A halving search cannot be cut into shards, as each stage depends on the last. Use the full strategy",
    );
  }
  const rounds = refine === true ? DEFAULT_REFINEMENTS : refine || 0;
  if (!Number.isInteger(rounds) || rounds < 0 || rounds > 10) {
    throw new RangeError(`refine must be true or a number of rounds up to 10, not ${show(refine)}`);
  }
  if (
    shard &&
    !(shard.length === 2 && shard.every(Number.isInteger) && shard[0] >= 1 && shard[0] <= shard[1])
  ) {
    throw new RangeError(`A shard is K of N with 1 <= K <= N, not ${shard}`);
  }
  if (shard && rounds > 0) {
    throw new TypeError(
      "A shard cannot refine, as it does not know the best cell. Merge, then resume with refine",
    );
  }
  return rounds;
}
