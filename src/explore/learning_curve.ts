import { concatenate, evenSample, pick, sum } from "../common/arrays.ts";
import type { Summary } from "../common/summary.ts";
import { show } from "../common/text.ts";
import { evaluate, evaluatorName, type Results } from "../evaluation/evaluator.ts";
import { progressReporter } from "../common/progress.ts";
import { isClassification } from "../options/svm_types.ts";
import { Figure, withDisplay } from "../plot/figure.ts";
import type { Trace } from "../plot/plotly_types.ts";
import { axis, COLOURS, layout } from "../plot/style.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { formatNumber } from "../report/measures.ts";
import { areQuantities } from "../tables/label_kind.ts";
import { kFold, ofSplits } from "../validation/experiment.ts";
import type { ValidationPlan } from "../validation/outcome.ts";
import {
  type LearnerOptions,
  learnerOptions,
  planLearners,
} from "../validation/plan_validation.ts";
import { resample, resampling } from "../validation/resample.ts";
import { drawGroups, drawRows } from "../validation/split.ts";
import { leadWithReach } from "./lead.ts";

const SHARES = [1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1];
/** A default size has at least so many rows, and so many for each class, unless it is half or more. */
const [LEAST_ROWS, LEAST_A_CLASS] = [20, 5];
/** The training score is taken on at most so many of a fold's training rows. */
const SCORED_ROWS = 2000;
/** The last point is compared with the largest that has at most this share of its rows. */
const EARLIER_SHARE = 0.6;

/** The options of {@linkcode learningCurve}: those of `crossValidate`, and the sizes. */
export interface LearningCurveOptions<Problem extends SvmProblem = SvmProblem>
  extends LearnerOptions<Problem> {
  /**
   * How many of each fold's training rows to use: a share if up to 1, else a number of rows. Default:
   * from a sixteenth to all. With groups, whole ones are drawn; with `ordered`, the latest rows.
   */
  sizes?: readonly number[];
}

/** What {@linkcode learningCurve} found. In a notebook it shows as a table and a figure. */
export interface LearningCurve {
  /** The evaluator's name. */
  metric: string;
  /** By rising size: a fold's mean number of training rows, and the scores on those and on the held-out rows. */
  points: { rows: number; trainScore: number; testScore: number }[];
  /** Whether the last doubling of the rows made the held-out score better by more than chance. */
  isRising: boolean;
  /** The same in a sentence, with the gain and its 95% interval. */
  verdict: string;
  /** Both scores by the number of rows. */
  plot(): Figure;
}

/**
 * Says whether more rows would help. It trains on ever more of each fold's training rows, and scores
 * each size on the same held-out rows. It leaves the event loop free.
 *
 * @example
 * ```ts
 * import { learningCurve, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
 * const { points, verdict } = await learningCurve(penguins, { scale: true, cost: 4 });
 * ```
 */
export async function learningCurve<Problem extends SvmProblem>(
  problem: Problem,
  options: LearningCurveOptions<Problem> | string = {},
): Promise<LearningCurve> {
  checkProblem(problem, "learningCurve");
  const { sizes, ...rest }: LearningCurveOptions<Problem> = learnerOptions(options);
  // As with a learner, the labels decide between classes and a regression.
  if (!rest.learner && areQuantities(problem, true)) rest.svmType ??= "epsilon_svr";
  const [plan, [learner]] = planLearners(problem, rest);
  const whole = kFold(plan.problem, plan.settings, plan.division);
  const trainings = whole.folds.map(({ train }) => train().toSorted());
  const shares = sharesOf(
    plan,
    sizes,
    sum(trainings.map(({ length }) => length)) / trainings.length,
  );
  const report = progressReporter(rest.onProgress);
  report(0);
  const points: LearningCurve["points"] = [];
  const heldOut: Results[] = [];
  await resampling(rest.signal, async (signal) => {
    for (const [k, share] of shares.entries()) {
      const splits = trainings.map((all, fold) => {
        const train = someOf(plan, all, share);
        return {
          train,
          test: concatenate([whole.folds[fold].testIds!, evenSample(train, SCORED_ROWS)]),
        };
      });
      const rows = Math.round(sum(splits.map(({ train }) => train.length)) / splits.length);
      // Whole groups may give two shares the same rows.
      if (rows === points.at(-1)?.rows) continue;
      const folds = ofSplits(plan.problem, plan.settings, splits);
      const onShare = (own: number): void =>
        report((sum(shares.slice(0, k)) + own * share) / sum(shares));
      const outcome = await resample(learner, plan, folds, onShare, signal, share < shares.at(-1)!);
      const [predictions, scores] = [0, 1].map(() => new Float64Array(whole.actual.length));
      const trained = whole.folds.map(({ test }, fold) => {
        const own = folds.folds[fold].test;
        test.forEach((at, row) => {
          predictions[at] = outcome.predictions[own[row]];
          scores[at] = outcome.scores[own[row]];
        });
        return own.subarray(test.length);
      });
      heldOut.push({ predictions, scores });
      points.push({
        rows,
        trainScore: evaluate(plan.evaluator, folds.actual, outcome, concatenate(trained)).value,
        testScore: evaluate(plan.evaluator, whole.actual, heldOut.at(-1)!).value,
      });
    }
  });
  report(1, true);
  if (points.length < 2) {
    throw new RangeError(
      "The groups are so few that every size has the same rows, so there is no curve",
    );
  }
  const last = points.at(-1)!.rows;
  const earlier = Math.max(0, points.findLastIndex(({ rows }) => rows <= EARLIER_SHARE * last));
  const [gain, reach] = leadWithReach(plan, whole, heldOut.at(-1)!, heldOut[earlier]);
  const isRising = gain > reach;
  const finding = isRising
    ? `Still improving, so more than ${last} rows should help`
    : gain > reach / 3
    ? "Perhaps still improving, but the rows are too few to tell"
    : "No clear gain from more rows";
  const verdict = `${finding}: ` +
    `from ${points[earlier].rows} to ${last} rows the held-out score got ` +
    `${gain < 0 ? "worse" : "better"} by ${formatNumber(Math.abs(gain))} ± ${formatNumber(reach)}`;
  return shown({ metric: evaluatorName(plan.evaluator), points, isRising, verdict });
}

/** The rising shares of a fold's training rows, of which there are `rows` in the mean. */
function sharesOf(
  { problem, settings }: ValidationPlan,
  sizes: readonly number[] | undefined,
  rows: number,
): number[] {
  if (sizes === undefined) {
    const classes = isClassification(settings.svmType) ? new Set(problem.y).size : 1;
    const least = Math.max(LEAST_ROWS, LEAST_A_CLASS * classes);
    return SHARES.filter((share) => share >= 0.5 || share * rows >= least);
  }
  const shares = Array.from(Array.isArray(sizes) ? sizes : [], (size) => {
    if (typeof size === "number" && size > 0 && size <= Math.ceil(rows)) {
      return size > 1 ? Math.min(1, size / rows) : size;
    }
    throw new RangeError(
      `A size is a share up to 1, or up to the ${Math.ceil(rows)} rows that a fold trains on, not ${
        show(size)
      }`,
    );
  });
  if (new Set(shares).size < 2) throw new TypeError("sizes must be a list of at least two sizes");
  return [...new Set(shares)].sort((a, b) => a - b);
}

/** A share of some training rows. Each class keeps a row, unless whole groups or the latest rows are taken. */
function someOf(
  { problem, settings: { svmType, seed }, division: { groupOf, ordered } }: ValidationPlan,
  all: Int32Array,
  share: number,
): Int32Array {
  const y = pick(problem.y, all);
  const hasClasses = isClassification(svmType);
  const size = Math.max(hasClasses ? new Set(y).size : 1, Math.round(share * all.length));
  if (ordered || size >= all.length) return all.subarray(Math.max(0, all.length - size));
  const numbers = new Map([...new Set(groupOf && pick(groupOf, all))].map((key, k) => [key, k]));
  if (numbers.size === 1) return all;
  const [drawn] = groupOf
    ? drawGroups(y, size, all.map((row) => numbers.get(groupOf[row])!), hasClasses, seed)
    : drawRows(y, size, hasClasses, seed, 1);
  return drawn.map((at) => all[at]);
}

function shown(curve: Omit<LearningCurve, "plot">): LearningCurve {
  const { metric, points, verdict } = curve;
  const summarize = (): Summary => ({
    title: verdict,
    tables: [{
      header: ["training rows", `${metric} on those`, "on held-out rows"],
      rows: points.map(({ rows, trainScore, testScore }) => [
        rows,
        ...[trainScore, testScore].map(formatNumber),
      ]),
    }],
  });
  const line = (name: string, key: "trainScore" | "testScore", color: string): Trace => ({
    type: "scatter",
    mode: "lines+markers",
    name,
    x: points.map(({ rows }) => rows),
    y: points.map((point) => point[key]),
    line: { color, width: 2.5 },
    marker: { color, size: 8, symbol: key === "testScore" ? "circle" : "square" },
  });
  const plot = (): Figure =>
    new Figure(
      [
        line("on the training rows", "trainScore", COLOURS[1]),
        line("on held-out rows", "testScore", COLOURS[0]),
      ],
      layout("Learning curve", verdict.split(":")[0], axis("training rows"), axis(metric)),
    );
  return withDisplay(curve, summarize, plot);
}
