/** The flags that `grid` and `easy` share, and their numbers as grid.py prints them. @module */
import { formatG } from "../common/text.ts";
import { figureFormat } from "../plot/figure.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import {
  type Axis,
  type AxisOptions,
  isLogarithmic,
  type Log2Range,
  powersOfTwo,
} from "../search/axes.ts";
import { describeProgress, type ScoredPoint } from "../search/cells.ts";
import type { SearchOptions } from "../search/search_plan.ts";
import { type Arguments, type FlagSpec, numberArgument, UsageError } from "./arguments.ts";
import { EVALUATOR_NAMES } from "./help.ts";
import { FOLD_FLAGS, FOLD_HELP, STEP_FLAGS, stepOptions, TABLE_FLAGS } from "./inputs.ts";
import { evaluatorOf } from "./judging.ts";
import { notice, progressBar } from "./terminal.ts";

const LISTS = ["costs", "gammas", "nus", "epsilons", "degrees", "coef0s", "selects"] as const;

export const SEARCH_FLAGS = {
  strings: [
    ...TABLE_FLAGS,
    ...FOLD_FLAGS.strings,
    ...LISTS,
    "evaluator",
    "plot",
    ...STEP_FLAGS,
    "strategy",
    "time-limit",
  ],
  booleans: [...FOLD_FLAGS.booleans, "refine", "blas"],
  short: { "-log2c": 1, "-log2g": 1, "-log2p": 1, "-png": 1 },
} satisfies FlagSpec;

export const SEARCH_HELP =
  `  -log2c BEGIN,END,STEP  the exponents of the cost; default -5,15,2; null for no such axis
  -log2g BEGIN,END,STEP  the exponents of gamma; default 3,-15,-2; null for no such axis
  -log2p BEGIN,END,STEP  the exponents of epsilon
  --costs A,B,...        an axis as a list; also --gammas, --nus, --epsilons, --degrees, --coef0s,
                         --selects
  --blas                 use the system's BLAS, as in train
  --select K             keep the K columns most related to the label, chosen inside each fold
  --multiclass WAY       one_vs_one, the default, or one_vs_rest
  --recipe RECIPE        use one recipe, as the Best line of "svm easy --preset best" names it
  -v FOLDS               default 5
${FOLD_HELP}
  --evaluator NAME       ${EVALUATOR_NAMES}
  --inlier LABEL         for -s 2, the label of the normal rows; default: the only label, or 1
  --strategy NAME        full scores every cell on all rows; halving drops cells as it adds rows,
                         and is the default of easy above 4,000 rows
  --time-limit SECONDS   end the search with the best point so far; in easy, for all of the work
                         but reading and a saved report's importances
  --refine               then search twice around the best cell, at half the spacing
  --plot FILE            save the contour plot as .html or .svg
  -png NAME              the same, as NAME with the ending .svg

Any option of "svm train" holds its parameter fixed, as -c 4 or -t 0.`;

export function axisOptions(args: Arguments): AxisOptions {
  const list = (flag: string): number[] | undefined =>
    args.text(flag)?.split(",").map((word) => numberArgument(word.trim(), flag));
  const range = (flag: string): Log2Range | null | undefined =>
    args.text(flag) === "null" ? null : list(flag) as Log2Range | undefined;
  const log2p = range("-log2p");
  return {
    ...Object.fromEntries(LISTS.map((name) => [name, list(`--${name}`)])),
    ...log2p && { epsilons: powersOfTwo(log2p, "-log2p") },
    log2c: range("-log2c"),
    log2g: range("-log2g"),
  };
}

/** The search options on a command line. Its `onProgress` draws the bar. */
export function searchOptions(
  args: Arguments,
  problem: SvmProblem,
  quiet: boolean | undefined,
): Omit<SearchOptions, "svmType"> {
  const evaluator = args.text("--evaluator");
  const draw = progressBar("Search", quiet);
  return {
    ...axisOptions(args),
    evaluator: evaluator === undefined
      ? undefined
      : evaluatorOf(evaluator, problem.labels, problem.y),
    strategy: args.text("--strategy") as SearchOptions["strategy"],
    timeLimit: args.number("--time-limit"),
    refine: args.has("--refine"),
    ...stepOptions(args),
    onProgress: draw && ((progress) => draw(progress, describeProgress(progress))),
  };
}

/** The file of a flag that cannot write to standard output; none for "null". */
export function filePath(args: Arguments, flag: string, usual?: string): string | undefined {
  const path = args.text(flag) ?? usual;
  if (path === "-") throw new UsageError(`${flag} needs a file, not standard output`);
  return path === "null" ? undefined : path;
}

/** The files to draw the plot in. */
export function plotPaths(args: Arguments): string[] {
  const plot = args.text("--plot");
  const png = args.text("-png");
  const svg = png && `${png.replace(/\.[^./\\]*$/, "")}.svg`;
  if (plot !== undefined) figureFormat(plot);
  if (svg) notice(`Note: -png writes SVG, to ${svg}`);
  return [plot, svg].filter((path) => path !== undefined);
}

/** A number as Python prints a float, for scripts that read the output of grid.py. */
export function pythonFloat(value: number): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e16) return value.toFixed(1);
  return Math.abs(value) < 1e-4 ? value.toExponential().replace(/e-(\d)$/, "e-0$1") : String(value);
}

/** A score to the six digits that grid.py gets from `svm-train`. */
export function rateText(score: number): string {
  return Number.isFinite(score) ? pythonFloat(Number(formatG(score))) : formatG(score);
}

/** "c=2.0, g=0.5". */
export function bestText(axes: readonly Axis[], best: ScoredPoint): string {
  return axes.map(({ name }) =>
    `${isLogarithmic(name) ? name[0] : name}=${
      name === "select" ? best[name] : pythonFloat(best[name]!)
    }`
  ).join(", ");
}
