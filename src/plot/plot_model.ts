/** Figures of a model over its data. @module */
import { pick, where } from "../common/arrays.ts";
import { checkOptionNames, formatG, plural } from "../common/text.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { NORMAL_OR_OUTLIER } from "../problem/labels.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { schemaOf } from "../tables/dataset.ts";
import { Figure } from "./figure.ts";
import type { AxisLayout, Trace } from "./plotly_types.ts";
import type { Component } from "./principal_components.ts";
import {
  axis,
  classMarker,
  COLOURS,
  evenSteps,
  INK,
  layout,
  plain,
  usualRange,
  withAlpha,
} from "./style.ts";
import { type FeatureName, sampleNote, shownRows, Subject } from "./subject.ts";

/** Regions are evaluated on GRID_POINTS^2 points, and a regression's curve on CURVE_POINTS. */
const GRID_POINTS = 64;
const CURVE_POINTS = 200;

function points(
  name: string,
  rows: number[],
  x: ArrayLike<number>,
  y: ArrayLike<number>,
  marker: Trace["marker"],
): Trace {
  return {
    type: "scatter",
    mode: "markers",
    name: plain(name),
    x: rows.map((row) => x[row]),
    y: rows.map((row) => y[row]),
    marker,
  };
}

function rings(
  subject: Subject,
  rows: number[],
  x: ArrayLike<number>,
  y: ArrayLike<number>,
): Trace {
  const marker = { symbol: "circle-open", size: 13, color: "#555555", line: { width: 0.8 } };
  return {
    ...points("support vector", subject.supportRows(rows), x, y, marker),
    hoverinfo: "skip",
  };
}

function subtitle({ model, problem }: Subject, drawn: number, ...notes: string[]): string {
  const slice = problem.x.shape[1] > drawn ? ["other features at their means"] : [];
  return [
    plural(model.getNrSv(), "support vector"),
    ...notes,
    ...slice,
    ...sampleNote(problem.length),
  ].join("; ");
}

/**
 * A surface that is positive where class `own` wins, and crosses 0 smoothly, so that its contour is
 * exact between grid points. A class with a positive score beats all others. Where none has, the
 * votes decide, and that region ends where some score reaches 0.
 */
function regionField(scores: Float64Array[], winners: Float64Array, own: number): Float64Array {
  return winners.map((winner, k) => {
    if (scores[winner][k] > 0) return winner === own ? scores[own][k] : -scores[winner][k];
    if (winner !== own) return scores[own][k];
    // Kept below 1, the level of the margin.
    return Math.min(0.9, ...scores.map((other, c) => c === own ? Infinity : -other[k]));
  });
}

/**
 * A classifier's or one-class model's regions over two features, with dashed margins and ringed
 * support vectors. A pipeline that predicts its most probable class gets no margins.
 *
 * With more features, it draws the rows on their first two principal components, each as the class
 * that it is predicted as. To get the regions even so, name two `features`. The others are then held
 * at their means, where the rows do not lie.
 *
 * @example
 * ```ts
 * import { plotDecisionRegions, SvmProblem, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * plotDecisionRegions(svmTrain(problem), problem, { features: [7, 13] });
 * ```
 */
export function plotDecisionRegions(
  model: SvmModel | Pipeline,
  problem: SvmProblem,
  options: { features?: readonly [FeatureName, FeatureName] } = {},
): Figure {
  checkOptionNames(options, ["features"]);
  const subject = new Subject(model, problem);
  const { record, problem: { x, y } } = subject;
  if (isRegression(record.svmType)) {
    throw new TypeError("A regression has no regions. Use plotRegression");
  }
  if (!options.features && x.shape[1] > 2) return plotProjectedClasses(subject);
  const [across, up] = (options.features ?? [x.firstIndex, x.firstIndex + 1]).map((name) =>
    subject.feature(name)
  );
  if (!up || across.column === up.column) {
    throw new RangeError("features must name two different features");
  }
  const ranges = [usualRange(across.values), usualRange(up.values)];
  const [xs, ys] = ranges.map((range) => evenSteps(range, GRID_POINTS));
  const axes = [{ column: across.column, values: xs }, { column: up.column, values: ys }];

  const isOneClass = record.svmType === "one_class";
  const regions = isOneClass ? [1] : record.labels;
  const { predictions, classScores } = subject.slice(axes, regions[0], regions);
  const labelOf = isOneClass ? subject.results(x).predictions : y;
  const { nameOf } = isOneClass ? NORMAL_OR_OUTLIER : subject.problem.labels;
  const rows = shownRows(y.length);
  const labels = isOneClass
    ? [1, -1]
    : [...new Set([...record.labels, ...y])].sort((a, b) => a - b);
  const scores = [...classScores.values()];
  const winners = predictions.map((label) => regions.indexOf(label));
  const fields = regions.flatMap((label, own): Trace[] => {
    const colour = classMarker(labels.indexOf(label)).color!;
    const field = isOneClass ? scores[0] : regionField(scores, winners, own);
    const z = ys.map((_, row) =>
      xs.map((_, column) => Number(field[row * xs.length + column].toPrecision(3)))
    );
    const level = (value: number, coloring: string): Trace => (
      {
        type: "contour",
        x: xs,
        y: ys,
        z,
        autocontour: false,
        contours: { start: value, end: value, size: 1, coloring },
        showscale: false,
        showlegend: false,
        hoverinfo: "skip",
      }
    );
    const region: Trace = {
      ...level(0, "fill"),
      colorscale: [[0, withAlpha(colour, 0)], [1, withAlpha(colour, 0.2)]],
      line: { color: INK, width: 1 },
    };
    // Log odds have no margin.
    return isOneClass || subject.labelsByProbability
      ? [region]
      : [region, { ...level(1, "none"), line: { color: colour, width: 1.2, dash: "dash" } }];
  });
  const classes = labels.map((label, k) =>
    points(
      String(nameOf(label)),
      rows.filter((row) => labelOf[row] === label),
      across.values,
      up.values,
      classMarker(k),
    )
  );
  const [xaxis, yaxis] = [across, up].map(({ title }, k) =>
    axis(title, { range: ranges[k], showgrid: false })
  );
  const title = isOneClass ? "Normal region" : "Decision regions";
  return new Figure(
    [...fields, ...classes, rings(subject, rows, across.values, up.values)],
    layout(title, subtitle(subject, 2), xaxis, yaxis),
  );
}

/**
 * A regression's curve along one feature, with its epsilon tube and ringed support vectors. A model
 * from a LIBSVM file needs `epsilon` to have a tube.
 *
 * With more features, it draws each row's target and prediction over the first principal component.
 * To get a curve even so, name a `feature`. The others are then held at their means.
 *
 * @example
 * ```ts
 * import { plotRegression, SvmProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem([0, 0.8, 0.9, 0.1], [[0], [1], [2], [3]]);
 * plotRegression(svmTrain(problem, "-s 3 -c 10"), problem);
 * ```
 */
export function plotRegression(
  model: SvmModel | Pipeline,
  problem: SvmProblem,
  options: { feature?: FeatureName; epsilon?: number } = {},
): Figure {
  checkOptionNames(options, ["feature", "epsilon"]);
  const subject = new Subject(model, problem);
  const { x, y } = subject.problem;
  if (!isRegression(subject.record.svmType)) {
    throw new TypeError("The model is not a regression. Use plotDecisionRegions");
  }
  if (options.feature === undefined && x.shape[1] > 1) return plotProjectedTargets(subject);
  const { feature = x.firstIndex, epsilon = subject.model.solves[0]?.epsilon } = options;
  const { title, column, values } = subject.feature(feature);
  const range = usualRange(values, 0.02);
  const xs = evenSteps(range, CURVE_POINTS);
  const rows = shownRows(y.length);
  const fit = [...subject.slice([{ column, values: xs }]).predictions];
  const moved = (by: number): number[] =>
    fit.map((v) => subject.record.logTarget ? v * Math.exp(by) : v + by);
  const tube: Trace[] = epsilon === undefined ? [] : [{
    type: "scatter",
    mode: "lines",
    name: `tube, ε = ${formatG(epsilon, 3)}`,
    x: [...xs, ...xs.toReversed()],
    y: [...moved(epsilon), ...moved(-epsilon).reverse()],
    fill: "toself",
    fillcolor: withAlpha(COLOURS[1], 0.3),
    line: { width: 0 },
    hoverinfo: "skip",
  }];
  const curve: Trace = {
    type: "scatter",
    mode: "lines",
    name: "fit",
    x: xs,
    y: fit,
    line: { color: COLOURS[5], width: 2.5 },
  };
  const data = [
    ...tube,
    points("data", rows, values, y, { ...classMarker(0), size: 6 }),
    rings(subject, rows, values, y),
    curve,
  ];
  const target = schemaOf(subject.problem)?.label.name ?? "target";
  return new Figure(
    data,
    layout("Regression fit", subtitle(subject, 1), axis(title, { range }), axis(target)),
  );
}

function componentAxis({ values, share }: Component, k: number): AxisLayout {
  const title = `component ${k + 1}: ${Math.round(100 * share)}% of the variance`;
  return axis(title, { range: usualRange(values) });
}

function projectionNote({ problem: { x } }: Subject, view: string): string {
  return [`${x.shape[1]} features in ${view}`, ...sampleNote(x.length)].join("; ");
}

function plotProjectedClasses(subject: Subject): Figure {
  const { record, problem } = subject;
  const rows = shownRows(problem.length);
  const components = subject.components(rows, 2);
  const { predictions } = subject.results(problem.x.selectRows(rows));
  const isOneClass = record.svmType === "one_class";
  const { nameOf } = isOneClass ? NORMAL_OR_OUTLIER : problem.labels;
  const labels = isOneClass ? [1, -1] : record.labels.toSorted((a, b) => a - b);
  const having = (test: (k: number) => boolean): number[] => [...where(rows.length, test)];
  const [xs, ys] = components.map(({ values }) => values);
  const data = labels.map((label, k) =>
    points(String(nameOf(label)), having((at) => predictions[at] === label), xs, ys, classMarker(k))
  );
  const wrong = having((at) => !isOneClass && predictions[at] !== problem.y[rows[at]]);
  if (wrong.length > 0) {
    const marker = { symbol: "circle-open", size: 12, color: INK, line: { width: 1 } };
    data.push({
      ...points(`wrong (${wrong.length})`, wrong, xs, ys, marker),
      hoverinfo: "text",
      text: wrong.map((at) => plain(`really ${nameOf(problem.y[rows[at]])}`)),
    });
  }
  const [xaxis, yaxis] = components.map(componentAxis);
  const note = projectionNote(subject, "two directions, where no boundary can be drawn");
  return new Figure(data, layout("Each row's predicted class", note, xaxis, yaxis));
}

function plotProjectedTargets(subject: Subject): Figure {
  const { problem } = subject;
  const rows = shownRows(problem.length);
  const [component] = subject.components(rows, 1);
  const { predictions } = subject.results(problem.x.selectRows(rows));
  const all = [...rows.keys()];
  const data = [pick(problem.y, rows), predictions].map((values, k) =>
    points(k ? "predicted" : "actual", all, component.values, values, {
      ...classMarker(k),
      size: 5,
      opacity: 0.7,
    })
  );
  const note = projectionNote(subject, "one direction, where no curve can be drawn");
  const target = axis(schemaOf(problem)?.label.name ?? "target");
  return new Figure(
    data,
    layout("Each row's prediction", note, componentAxis(component, 0), target),
  );
}
