/** Curves over all thresholds of a score. @module */
import { argmax, checkColumn, extent, pick, sequence, sum } from "../common/arrays.ts";
import { checkOptionNames, formatG } from "../common/text.ts";
import { aucOf } from "../evaluation/ranking.ts";
import { SvmModel } from "../model/svm_model.ts";
import { isRegression } from "../options/svm_types.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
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
  /** For a calibration curve, the classes. */
  readonly labels?: readonly number[];
  /** Each row's probabilities, in their order. */
  readonly probabilities?: readonly ArrayLike<number>[];
}

/**
 * A curve is drawn from scored rows, or from a model and the rows to score. Several of either, by
 * name, get a curve each, and so do the models of a comparison.
 */
export type CurveArguments =
  | [
    scored:
      | ScoredRows
      | Readonly<Record<string, ScoredRows>>
      | { models: readonly { name: string; heldOut: ScoredRows }[] },
  ]
  | [
    model: SvmModel | Pipeline | Readonly<Record<string, SvmModel | Pipeline>>,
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

/** The arguments for each curve, by its name. A single one has none. */
function eachCurve([first, ...rest]: CurveArguments): [name: string | undefined, CurveArguments][] {
  const { models, actual } = Object(first);
  const isOne = first instanceof SvmModel || first instanceof Pipeline ||
    typeof first !== "object" ||
    actual?.length !== undefined || "decisionValues" in Object(first);
  const named: [string, unknown][] = isOne
    ? []
    : Array.isArray(models)
    ? models.map(({ name, heldOut }) => [name, heldOut])
    : Object.entries(Object(first));
  return (named.length > 0 ? named : [[undefined, first] as const])
    .map(([name, own]) => [name, [own, ...rest] as CurveArguments]);
}

/** The k-th of several curves. */
function styled(trace: Trace, name: string, k: number): Trace {
  const dash = DASHES[Math.floor(k / COLOURS.length) % DASHES.length];
  return {
    ...trace,
    name: plain(name),
    line: { color: COLOURS[k % COLOURS.length], width: 2, dash },
  };
}

/** Draws each curve's figure, and lays the first traces of all over the rest of the first. */
function overlaid(
  given: CurveArguments,
  draw: (own: CurveArguments) => [Figure, subject: string, score: number],
  measure: string,
): Figure {
  const curves = eachCurve(given).map(([name, own]) => [name, ...draw(own)] as const);
  const [[name, { data, layout }, subject]] = curves;
  if (name === undefined) return curves[0][1];
  if (curves.some(([, , own]) => own !== subject)) {
    throw new RangeError("The curves are of different classes. Score all models on the same rows");
  }
  layout.title.subtitle = { text: plain(`${subject}; in brackets, the ${measure}`) };
  const traces = curves.map(([name, { data: [trace] }, , score], k) =>
    styled(trace, `${name} (${score.toFixed(3)})`, k)
  );
  return new Figure([...traces, data.at(-1)!], layout);
}

function checkScored(first: unknown, second: unknown): void {
  if (first instanceof Promise) throw new TypeError("A curve needs scores. Is an await missing?");
  if (!second || !("decisionValues" in Object(first))) return;
  throw new TypeError(
    "Scored rows take no options, since their scores are of one class. For folds, choose it with an " +
      'evaluator such as ClassRocAuc("name")',
  );
}

function countsOf(
  [first, problem, options = {}]: CurveArguments,
): [counts: ThresholdCounts, className: string] {
  let scored = first as ScoredRows;
  let nameOf = (label: number): string => scored.labelNames?.[label] ?? String(label);
  checkScored(first, problem);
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
  if (scored instanceof SvmModel || scored instanceof Pipeline) {
    throw new TypeError("A model needs rows to score. Give a problem after it");
  }
  const scores = checkColumn(
    scored.decisionValues,
    "decision value",
    scored.decisionValues?.length,
  );
  const actual = checkColumn(scored.actual, "label", scores.length);
  const { positiveLabel = extent(actual)[1] } = scored;
  if ("foldOf" in scored && !scored.labels) {
    throw new TypeError("A regression has no classes. Use plotResiduals");
  }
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
 * The ROC curve of one class against the rest. Several models, as in `plotRoc({ linear, rbf }, test)`,
 * get one each.
 *
 * @example
 * ```ts
 * import { plotRoc } from "@svmkit/svm";
 *
 * plotRoc({ actual: [1, 1, -1, -1], decisionValues: [0.9, -0.1, 0.2, -0.8] }); // or plotRoc(model, problem)
 * ```
 */
export function plotRoc(...given: CurveArguments): Figure {
  return overlaid(given, (own) => {
    const [counts, name] = countsOf(own);
    return [rocFigure([[counts, name]]), `Class ${name}`, counts.area];
  }, "area under the curve");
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
    return classes.length === 1 ? own : styled(own, name, k);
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
  return overlaid(given, (own) => {
    const [counts, name] = countsOf(own);
    return [precisionFigure(counts, name), `Class ${name}`, averagePrecision(counts)];
  }, "average precision");
}

function averagePrecision({ positives, negatives }: ThresholdCounts): number {
  const steps = positives.map((count, k) =>
    (count - (positives[k - 1] ?? 0)) * count / (count + negatives[k])
  );
  return sum(steps) / positives.at(-1)!;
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
  const subtitle = `Class ${name}; average precision = ${formatG(averagePrecision(counts), 4)}`;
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

/**
 * Shows whether probabilities mean what they say: how often a class was the true one, against the
 * probability that it had. Of two classes that is the positive one; of more, each row's most probable,
 * unless a model's `positiveLabel` is given. It takes what `plotRoc` takes, with probabilities.
 *
 * @example
 * ```ts
 * import { crossValidate, plotCalibration, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "sex", auto: true });
 * plotCalibration(await crossValidate(penguins, { scale: true, probability: true }));
 * ```
 */
export function plotCalibration(...given: CurveArguments): Figure {
  return overlaid(given, ([first, problem, options = {}]) => {
    checkOptionNames(options, ["positiveLabel"]);
    checkScored(first, problem);
    const subject = problem && new Subject(first as SvmModel, problem);
    const scored = first as ScoredRows;
    const [probabilities, labels, actual] = subject
      ? [subject.probabilities(), subject.record.labels, subject.problem.y]
      : [scored.probabilities, scored.labels, scored.actual];
    if (!probabilities || !labels?.length) {
      throw new TypeError(
        "A calibration curve needs a classifier's probabilities: a model and rows, or folds with probability",
      );
    }
    const {
      positiveLabel: named = labels.length > 2
        ? undefined
        : scored.positiveLabel ?? extent(labels)[1],
    } = options;
    const label = named === undefined
      ? named
      : typeof named === "string"
      ? subject!.problem.labelOf(named)
      : named;
    if (label !== undefined && !labels.includes(label)) {
      throw new RangeError(`The model has no class ${named}`);
    }
    const places = probabilities.map((own) =>
      label === undefined ? argmax(own) : labels.indexOf(label)
    );
    const name = label === undefined
      ? label
      : subject?.problem.labels.nameOf(label) ?? scored.labelNames?.[label] ?? label;
    const words = name === undefined ? "The most probable class" : `Class ${name}`;
    const figure = calibrationFigure(
      Float64Array.from(places, (at, row) => probabilities[row][at]),
      checkColumn(actual, "label", places.length).map((own, row) => +(own === labels[places[row]])),
      words,
    );
    const [{ x, y }] = figure.data;
    return [figure, words, sum(x.map((chance, k) => Math.abs(chance - y[k]))) / x.length];
  }, "mean gap");
}

/** How often something happened, which `hits` says by 1 or 0, against the probability that it had. */
export function calibrationFigure(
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
      shareAxis("share in which it was the true class"),
    ),
  );
}
