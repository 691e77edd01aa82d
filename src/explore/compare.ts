import type { Summary } from "../common/summary.ts";
import { listed, messageOf, show } from "../common/text.ts";
import { evaluatorName, splitUnit } from "../evaluation/evaluator.ts";
import { progressReporter } from "../common/progress.ts";
import { Figure, withDisplay } from "../plot/figure.ts";
import { guide, rowsLayout } from "../plot/plot_results.ts";
import type { Trace } from "../plot/plotly_types.ts";
import { COLOURS, paddedRange } from "../plot/style.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { formatNumber } from "../report/measures.ts";
import { type CrossValidation, validationOf } from "../validation/cross_validate.ts";
import { kFold } from "../validation/experiment.ts";
import { describeFolds } from "../validation/fold_options.ts";
import { type CompareOptions, type Learner, planLearners } from "../validation/plan_validation.ts";
import { resample, resampling } from "../validation/resample.ts";
import { leadWithReach } from "./lead.ts";

/** How one learner did in a comparison. */
export interface ComparedModel {
  /** Its key among the learners. */
  name: string;
  /** The evaluator's value on all held-out rows. */
  score: number;
  /** The value on each fold alone. */
  foldScores: number[];
  /** By how much its score is worse than the best; 0 for the best itself. */
  behind: number;
  /** The 95% interval of `behind`. If it lies above 0, the best is better by more than chance. */
  interval: [low: number, high: number];
  /** Its held-out predictions, as `crossValidate` gives them. */
  heldOut: CrossValidation;
}

/** What {@linkcode compare} found. In a notebook it shows as a table and a figure. */
export interface Comparison {
  /** The evaluator's name. */
  metric: string;
  /** The best first. */
  models: ComparedModel[];
  /** The finding in a sentence. */
  verdict: string;
  /** Each learner's distance from the best, with its interval. */
  plot(): Figure;
}

/**
 * Scores several learners on the same folds, and says whether the best is really better. It leaves
 * the event loop free. `plotRoc` and `plotPrecisionRecall` take the result.
 *
 * Each interval is for one pair, so among many equally good learners one will now and then seem worse.
 *
 * @example
 * ```ts
 * import { compare, gridSearch, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
 * const { models, verdict } = await compare(penguins, {
 *   linear: { kernelType: "linear", scale: true },
 *   tuned: async (rows) => (await gridSearch(rows, { scale: true })).pipeline,
 * });
 * ```
 */
export async function compare<Problem extends SvmProblem>(
  problem: Problem,
  learners: Readonly<Record<string, Learner<Problem>>>,
  options: CompareOptions = {},
): Promise<Comparison> {
  checkProblem(problem);
  const names = Array.isArray(learners) ? [] : Object.keys(Object(learners));
  if (typeof learners !== "object" || names.length < 2) {
    throw new TypeError(
      'compare takes at least two learners by name, as in { rbf: {}, linear: { kernelType: "linear" } }',
    );
  }
  const [plan, planned] = planLearners(problem, options, learners);
  const folds = kFold(plan.problem, plan.settings, plan.division);
  const report = progressReporter(options.onProgress);
  report(0);
  const found: { name: string; heldOut: CrossValidation }[] = [];
  await resampling(options.signal, async (signal) => {
    for (const [k, name] of names.entries()) {
      const onShare = (share: number): void => report((k + share) / names.length);
      const outcome = await resample(planned[k], plan, folds, onShare, signal).catch((error) => {
        if (signal?.aborted) throw error;
        throw new Error(`The learner ${show(name)} failed: ${messageOf(error)}`, { cause: error });
      });
      found.push({ name, heldOut: validationOf(plan, folds, outcome) });
    }
  });
  report(1, true);

  found.sort(({ heldOut: { evaluation: a } }, { heldOut: { evaluation: b } }) =>
    +b.betterThan(a) - +a.betterThan(b)
  );
  const results = found.map(({ heldOut }) => ({ ...heldOut, scores: heldOut.decisionValues }));
  const models = found.map(({ name, heldOut }, k): ComparedModel => {
    const [behind, reach] = k > 0 ? leadWithReach(plan, folds, results[0], results[k]) : [0, 0];
    const { score, foldScores } = heldOut;
    return { name, score, foldScores, behind, interval: [behind - reach, behind + reach], heldOut };
  });
  return shown(
    evaluatorName(plan.evaluator),
    models,
    describeFolds(folds.folds.length, plan.division),
  );
}

function shown(metric: string, models: ComparedModel[], folds: string): Comparison {
  const [best, ...others] = models;
  const isWorse = ({ interval: [low] }: ComparedModel): boolean => low > 0;
  const [worse, alike] = [true, false].map((wanted) =>
    listed(others.filter((each) => isWorse(each) === wanted).map(({ name }) => name)).replace(
      /, (?=[^,]*$)(?!.* more$)/,
      " and ",
    )
  );
  const verdict = `${best.name} ${
    [...worse ? [`is better than ${worse}`] : [], ...alike ? [`cannot be told from ${alike}`] : []]
      .join(", but ")
  }`;
  const summarize = (): Summary => ({
    title: `In ${folds}, ${verdict}`,
    tables: [{
      header: ["learner", metric, "behind the best", "95% interval"],
      rows: models.map((each) => [
        each.name,
        formatNumber(each.score),
        ...each === best
          ? ["", ""]
          : [formatNumber(each.behind), each.interval.map(formatNumber).join(" to ")],
      ]),
    }],
  });
  const plot = (): Figure => {
    const [name, unit] = splitUnit(metric);
    const ends = models.flatMap(({ interval, behind }) => [...interval, behind]);
    const range = paddedRange(ends.filter(Number.isFinite));
    const layout = rowsLayout(
      models.map(({ name, score }) => `${name}: ${formatNumber(score)}${unit}`),
      `Comparison by ${name}`,
      `${folds}; an interval that crosses 0 may be chance`,
      `behind the best${unit && ", in points"}, with the 95% interval`,
      range,
    );
    const traces = models.flatMap((each, k): Trace[] => {
      const color = COLOURS[isWorse(each) ? 5 : 0];
      const x = each.interval.map((end) => Math.min(Math.max(end, range[0]), range[1]));
      return [
        { type: "scatter", mode: "lines", x, y: [k, k], line: { color, width: 3 } },
        { type: "scatter", mode: "markers", x: [each.behind], y: [k], marker: { color, size: 11 } },
      ];
    });
    return new Figure([guide("the best", [0, 0], layout.yaxis.range!), ...traces], layout);
  };
  return withDisplay({ metric, models, verdict }, summarize, plot);
}
