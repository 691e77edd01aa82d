/** Curves over all thresholds of a score. @module */
import { checkColumn, extent, pick, sequence, sum } from "../common/arrays.ts";
import { checkOptionNames, formatG } from "../common/text.ts";
import { aucOf } from "../evaluation/ranking.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { Figure } from "./figure.ts";
import { guide } from "./plot_results.ts";
import type { AxisLayout, Trace } from "./plotly_types.ts";
import { axis, COLOURS, layout, plain } from "./style.ts";
import { shownRows, Subject } from "./subject.ts";

const DASHES = ["solid", "dot", "dash"];

/** Rows with a score that is higher for the positive class. The result of `crossValidate` is one. */
export interface ScoredRows {
  /** The true labels. */
  readonly actual: ArrayLike<number>;
  /** The scores. */
  readonly decisionValues: ArrayLike<number>;
  /** Default: the largest label. */
  readonly positiveLabel?: number;
  /** The name of each label, by its number. */
  readonly labelNames?: readonly string[];
}

/** A curve is drawn from scored rows, or from a model and the rows to score. */
export type CurveArguments =
  | [scored: ScoredRows]
  | [
    model: SvmModel | Pipeline,
    problem: SvmProblem,
    options?: { positiveLabel?: number | string },
  ];

/** For each distinct score from the highest down, the rows at or above it. */
interface ThresholdCounts {
  thresholds: number[];
  positives: number[];
  negatives: number[];
  /** The area under the ROC curve. */
  area: number;
}

function thresholdCounts(
  actual: ArrayLike<number>,
  scores: ArrayLike<number>,
  positiveLabel: number,
): ThresholdCounts {
  const order = sequence(actual.length).sort((a, b) => scores[b] - scores[a]);
  const counts: ThresholdCounts = {
    thresholds: [],
    positives: [],
    negatives: [],
    area: aucOf(actual, scores, positiveLabel)(),
  };
  let positives = 0;
  order.forEach((row, rank) => {
    if (actual[row] === positiveLabel) positives++;
    if (scores[row] === scores[order[rank + 1]]) return;
    counts.thresholds.push(scores[row]);
    counts.positives.push(positives);
    counts.negatives.push(rank + 1 - positives);
  });
  return counts;
}

function countsOf(
  [first, problem, options = {}]: CurveArguments,
): [counts: ThresholdCounts, className: string] {
  let scored = first as ScoredRows;
  let nameOf = (label: number): string => scored.labelNames?.[label] ?? String(label);
  if (problem && "decisionValues" in Object(first)) {
    throw new TypeError("Scored rows take no options. Give their positiveLabel among their fields");
  }
  if (problem) {
    checkOptionNames(options, ["positiveLabel"]);
    const subject = new Subject(first as SvmModel, problem);
    const { x, y } = subject.problem;
    if (isRegression(subject.record.svmType)) {
      throw new TypeError("A regression has no classes. Use plotPredictions");
    }
    const { positiveLabel: given = extent(y)[1] } = options;
    const positiveLabel = typeof given === "string" ? subject.problem.labelOf(given) : given;
    scored = { actual: y, decisionValues: subject.results(x, positiveLabel).scores, positiveLabel };
    nameOf = (label) => String(subject.problem.labels.nameOf(label));
  }
  const scores = checkColumn(
    scored.decisionValues,
    "decision value",
    scored.decisionValues?.length,
  );
  const actual = checkColumn(scored.actual, "label", scores.length);
  const { positiveLabel = extent(actual)[1] } = scored;
  const counts = thresholdCounts(actual, scores, positiveLabel);
  if (counts.positives.at(-1) && counts.negatives.at(-1)) return [counts, nameOf(positiveLabel)];
  throw new RangeError(
    `A curve needs rows of class ${nameOf(positiveLabel)} and rows of other classes`,
  );
}

/** The line through a point for each threshold, after a first point at x = 0. */
function curve({ thresholds }: ThresholdCounts, firstY: number, x: number[], y: number[]): Trace {
  const kept = [...new Set([...shownRows(x.length), x.length - 1])];
  return {
    type: "scatter",
    mode: "lines",
    name: "model",
    x: [0, ...kept.map((k) => x[k])],
    y: [firstY, ...kept.map((k) => y[k])],
    text: ["", ...kept.map((k) => `threshold ${formatG(thresholds[k], 4)}`)],
    line: { color: COLOURS[0], width: 2.5 },
  };
}

function shareAxis(title: string): AxisLayout {
  return axis(title, { range: [-0.02, 1.02] });
}

/**
 * The ROC curve of one class against the rest.
 *
 * @example
 * ```ts
 * import { plotRoc } from "@svmkit/svm";
 *
 * plotRoc({ actual: [1, 1, -1, -1], decisionValues: [0.9, -0.1, 0.2, -0.8] }); // or plotRoc(model, problem)
 * ```
 */
export function plotRoc(...given: CurveArguments): Figure {
  return rocFigure([countsOf(given)]);
}

/** The ROC curves of some classes, each against the rest. */
export function plotClassRocs(
  actual: Float64Array,
  classes: readonly { label: number; name: string | number; scores: Float64Array }[],
): Figure {
  return rocFigure(
    classes.map(({ label, name, scores }) => [thresholdCounts(actual, scores, label), `${name}`]),
  );
}

function rocFigure(classes: [counts: ThresholdCounts, name: string][]): Figure {
  const curves = classes.map(([counts, name], k) => {
    const [x, y] = [counts.negatives, counts.positives].map((each) =>
      each.map((count) => count / each.at(-1)!)
    );
    const own = curve(counts, 0, x, y);
    if (classes.length === 1) return own;
    const dash = DASHES[Math.floor(k / COLOURS.length) % DASHES.length];
    return {
      ...own,
      name: plain(name),
      line: { color: COLOURS[k % COLOURS.length], width: 2, dash },
    };
  });
  const [[counts, name]] = classes;
  const subtitle = classes.length > 1
    ? "Each class against the rest"
    : `Class ${name}; area under the curve = ${formatG(counts.area, 4)}`;
  return new Figure(
    [...curves, guide("chance", [0, 1], [0, 1])],
    layout(
      "ROC curve",
      subtitle,
      shareAxis("false positive rate"),
      shareAxis("true positive rate"),
    ),
  );
}

/**
 * The precision-recall curve of one class against the rest.
 *
 * @example
 * ```ts
 * import { plotPrecisionRecall } from "@svmkit/svm";
 *
 * plotPrecisionRecall({ actual: [1, 1, -1, -1], decisionValues: [0.9, -0.1, 0.2, -0.8] });
 * ```
 */
export function plotPrecisionRecall(...given: CurveArguments): Figure {
  return precisionFigure(...countsOf(given));
}

/** The same with a mark where the model cuts, which is at a score of 0. */
export function plotCutPrecision(
  actual: Float64Array,
  scores: Float64Array,
  label: number,
  name: string,
): Figure {
  return precisionFigure(thresholdCounts(actual, scores, label), name, true);
}

function precisionFigure(counts: ThresholdCounts, name: string, marksCut: boolean = false): Figure {
  const { positives, negatives } = counts;
  const recall = positives.map((count) => count / positives.at(-1)!);
  const precision = positives.map((count, k) => count / (count + negatives[k]));
  const chance = precision.at(-1)!;
  const average = precision.reduce(
    (total, value, k) => total + value * (recall[k] - (recall[k - 1] ?? 0)),
    0,
  );
  const subtitle = `Class ${name}; average precision = ${formatG(average, 4)}`;
  const data = [
    curve(counts, precision[0], recall, precision),
    guide("chance", [0, 1], [chance, chance]),
  ];
  const cut = counts.thresholds.findLastIndex((threshold) => threshold > 0);
  if (marksCut) {
    data.push({
      type: "scatter",
      mode: "markers",
      name: cut < 0 ? "the threshold: no row passes it" : "the threshold",
      x: [recall[cut] ?? 0],
      y: [precision[Math.max(0, cut)]],
      marker: { color: COLOURS[5], size: 12, line: { color: "#ffffff", width: 1.2 } },
    });
  }
  return new Figure(
    data,
    layout("Precision and recall", subtitle, shareAxis("recall"), shareAxis("precision")),
  );
}

/** A calibration curve has up to so many points, each for at least so many rows. */
const MOST_BINS = 10;
const LEAST_ROWS_A_BIN = 15;

/** How often something happened, which `hits` says by 1 or 0, against the probability that it had. */
export function plotCalibration(
  chances: Float64Array,
  hits: Float64Array,
  subject: string,
): Figure {
  const count = chances.length;
  const order = sequence(count).sort((a, b) => chances[a] - chances[b]);
  const length = Math.max(1, Math.min(MOST_BINS, Math.floor(count / LEAST_ROWS_A_BIN)));
  const bins = Array.from(
    { length },
    (_, k) => order.subarray(k * count / length, (k + 1) * count / length),
  );
  const [x, y] = [chances, hits].map((values) =>
    bins.map((rows) => sum(pick(values, rows)) / rows.length)
  );
  const points = { type: "scatter", x, y } as const;
  return new Figure(
    [
      { ...points, mode: "lines", name: "model", line: { color: COLOURS[0], width: 2.5 } },
      { ...points, mode: "markers", showlegend: false, marker: { color: COLOURS[0], size: 8 } },
      guide("perfect", [0, 1], [0, 1]),
    ],
    layout(
      "Calibration",
      `${subject}; each point is about ${Math.round(count / length)} rows`,
      shareAxis("probability"),
      shareAxis("share that was right"),
    ),
  );
}
