/** Figures of results: predicted against actual, the confusion matrix, and bar charts. @module */
import { checkColumn, extent, sequence, where } from "../common/arrays.ts";
import { formatG, plural } from "../common/text.ts";
import type { ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import { evaluate } from "../evaluation/evaluator.ts";
import { MeanSquaredError, RSquared } from "../evaluation/regression.ts";
import { Figure } from "./figure.ts";
import type { Layout, Trace } from "./plotly_types.ts";
import { axis, COLOURS, INK, layout, paddedRange, plain, usualRange } from "./style.ts";
import { sampleNote, shownRows } from "./subject.ts";

/** With more classes than this, the counts do not fit in their cells. */
const NUMBERED_CLASSES = 15;

/** A dashed line to compare with. */
export function guide(name: string, x: number[], y: number[]): Trace {
  return {
    type: "scatter",
    mode: "lines",
    name,
    x,
    y,
    line: { color: "#777777", width: 1.2, dash: "dash" },
    hoverinfo: "skip",
  };
}

/** A point for each row, and a note for the subtitle. One beyond the axes is drawn at their edge. */
function rowPoints(
  xs: Float64Array,
  ys: Float64Array,
  ranges: [number, number][],
): [Trace[], notes: string[]] {
  const within = (values: Float64Array, [low, high]: number[]) => (row: number): number =>
    Math.min(Math.max(values[row], low + (high - low) / 100), high - (high - low) / 100);
  const [x, y] = [within(xs, ranges[0]), within(ys, ranges[1])];
  const isBeyond = (row: number): boolean => x(row) !== xs[row] || y(row) !== ys[row];
  const beyond = [...where(xs.length, isBeyond)];
  const traceOf = (name: string, rows: number[], marker: Trace["marker"]): Trace => (
    { type: "scatter", mode: "markers", name, x: rows.map(x), y: rows.map(y), marker }
  );
  const usual = shownRows(xs.length).filter((row) => !isBeyond(row));
  const traces = [traceOf("rows", usual, { color: COLOURS[0], size: 6, opacity: 0.6 })];
  if (beyond.length > 0) {
    const name = `${plural(beyond.length, "row")} beyond the axes`;
    traces.push({
      ...traceOf(name, beyond, { color: COLOURS[5], size: 10, symbol: "diamond" }),
      hoverinfo: "text",
      text: beyond.map((row) => `${formatG(xs[row])}, ${formatG(ys[row])}`),
    });
  }
  return [traces, sampleNote(xs.length)];
}

/**
 * A regression's errors against its predictions.
 *
 * @example
 * ```ts
 * import { plotResiduals } from "@svmkit/svm";
 *
 * plotResiduals([1, 2, 3], [1.1, 1.8, 3.2]);
 * ```
 */
export function plotResiduals(
  actual: ArrayLike<number>,
  predicted: ArrayLike<number | string>,
): Figure {
  const predictions = checkColumn(predicted as ArrayLike<number>, "prediction", predicted?.length);
  const errors = checkColumn(actual, "actual value", predictions.length).map((value, row) =>
    value - predictions[row]
  );
  const [across, up] = [usualRange(predictions), usualRange(errors)];
  const [points, notes] = rowPoints(predictions, errors, [across, up]);
  return new Figure(
    [...points, guide("no error", across, [0, 0])],
    layout(
      "Residuals",
      ["A bend shows a pattern that was missed, and a funnel errors that grow", ...notes].join(
        "; ",
      ),
      axis("predicted", { range: across }),
      axis("actual minus predicted", { range: up }),
    ),
  );
}

/**
 * A regression's predictions against the actual values.
 *
 * @example
 * ```ts
 * import { plotPredictions } from "@svmkit/svm";
 *
 * plotPredictions([1, 2, 3], [1.1, 1.8, 3.2]);
 * ```
 */
export function plotPredictions(
  actual: ArrayLike<number>,
  predicted: ArrayLike<number | string>,
): Figure {
  const predictions = checkColumn(predicted as ArrayLike<number>, "prediction", predicted?.length);
  const truths = checkColumn(actual, "actual value", predictions.length);
  const range = extent([...usualRange(truths), ...usualRange(predictions)]);
  const [points, notes] = rowPoints(truths, predictions, [range, range]);
  const [r2, mse] = [RSquared, MeanSquaredError].map((Class) =>
    evaluate(Class, truths, { predictions, scores: predictions }).value
  );
  const data = [...points, guide("perfect", range, range)];
  const subtitle = [
    `R² = ${formatG(r2, 3)}`,
    `root mean squared error = ${formatG(Math.sqrt(mse), mse < 1e8 ? 4 : 6)}`,
    ...notes,
  ];
  return new Figure(
    data,
    layout(
      "Predicted against actual",
      subtitle.join("; "),
      axis("actual", { range }),
      axis("predicted", { range: [...range] }),
    ),
  );
}

/**
 * A confusion matrix. The colour is the share of the actual class, so small classes show too.
 *
 * @example
 * ```ts
 * import { ConfusionMatrix, plotConfusionMatrix } from "@svmkit/svm";
 *
 * plotConfusionMatrix(new ConfusionMatrix(["cat", "cat", "dog"], ["cat", "dog", "dog"]));
 * ```
 */
export function plotConfusionMatrix({ labels, counts, report, accuracy }: ConfusionMatrix): Figure {
  if (!counts) {
    throw new TypeError("plotConfusionMatrix takes a new ConfusionMatrix(actual, predicted)");
  }
  const positions = [...sequence(labels.length)];
  const names = labels.map(plain);
  const last = labels.length - 0.5;
  const shares = counts.map((row, k) => row.map((count) => 100 * count / (report[k].support || 1)));
  const heatmap: Trace = {
    type: "heatmap",
    x: positions,
    y: positions,
    z: shares,
    zmin: 0,
    zmax: 100,
    colorscale: [[0, "#f7fbff"], [0.5, "#6baed6"], [1, "#08306b"]],
    colorbar: {
      title: { text: "% of the actual class", side: "right" },
      thickness: 16,
      outlinewidth: 0,
    },
    hoverinfo: "text",
    text: counts.map((row, a) =>
      row.map((count, p) => `${count} of ${names[a]} predicted as ${names[p]}`)
    ),
  };
  const ticks = { tickvals: positions, ticktext: names, showgrid: false };
  const annotations = labels.length > NUMBERED_CLASSES
    ? []
    : counts.flatMap((row, y) =>
      row.map((count, x) => ({
        x,
        y,
        text: String(count),
        showarrow: false,
        font: { color: shares[y][x] > 65 ? "#ffffff" : INK },
      }))
    );
  const [xaxis, yaxis] = [
    axis("predicted", { ...ticks, range: [-0.5, last] }),
    axis("actual", { ...ticks, range: [last, -0.5] }),
  ];
  return new Figure([heatmap], {
    ...layout("Confusion matrix", `Accuracy = ${formatG(accuracy, 4)}%`, xaxis, yaxis),
    annotations,
    showlegend: false,
  });
}

const MOST_BARS = 20;
/** A chart is at least as tall as this many bars. */
const LEAST_SLOTS = 3;
const BAR_PIXELS = 24;
const FRAME_PIXELS = 150;
/** Half a bar's thickness, where the bars are 1 apart. */
const HALF = 0.36;

export interface Bar {
  name: string;
  value: number;
  /** Where it starts. Default: 0. */
  from?: number;
  /** What is written beside it. */
  text?: string;
  /** How far its whisker reaches on each side. */
  spread?: number;
}

/** A horizontal bar chart of the first MOST_BARS items, from the top down. */
export function plotBars(
  all: readonly Bar[],
  title: string,
  note: string,
  measure: string,
): Figure {
  const bars = all.slice(0, MOST_BARS);
  const outlines = bars.map(({ value, from = 0 }, k): Trace => {
    const color = COLOURS[value < 0 ? 1 : 0];
    return {
      type: "scatter",
      mode: "lines",
      x: [0, value, value, 0, 0].map((at) => from + at),
      y: [k - HALF, k - HALF, k + HALF, k + HALF, k - HALF],
      fill: "toself",
      fillcolor: color,
      line: { color, width: 1 },
      hoverinfo: "skip",
    };
  });
  const ends = bars.map((
    { value, from = 0, spread = 0 },
  ) => [from + value - spread, from + value + spread]);
  const whiskers: Trace = {
    type: "scatter",
    mode: "lines",
    x: ends.flatMap((pair) => [...pair, NaN]),
    y: bars.flatMap((_, k) => [k, k, NaN]),
    line: { color: INK, width: 1.5 },
    hoverinfo: "text",
    text: bars.flatMap(({ name, value, spread, text }) =>
      new Array(3).fill(
        `${plain(name)}: ${text ?? formatG(value, 3)}${spread ? ` ± ${formatG(spread, 2)}` : ""}`,
      )
    ),
  };
  const cut = all.length > bars.length ? `; the first ${bars.length} of ${all.length}` : "";
  const starts = bars.map(({ from = 0 }) => from);
  const [left, right] = paddedRange([...starts, ...ends.flat()]);
  // A text is centred on its place, which is this far beyond its bar.
  const room = bars.some(({ text }) => text) ? 0.09 * (right - left) : 0;
  const annotations = bars.flatMap(({ text }, y) =>
    text
      ? {
        x: Math.max(starts[y], ends[y][1]) + room,
        y,
        text: plain(text),
        showarrow: false,
        bgcolor: "#ffffff",
      }
      : []
  );
  const names = bars.map(({ name }) => name);
  return new Figure([...outlines, whiskers], {
    ...rowsLayout(names, title, note + cut, measure, [left, right + 1.6 * room]),
    ...annotations.length > 0 && { annotations },
  });
}

/** The layout of a chart with a named row at each y from 0, from the top down. */
export function rowsLayout(
  names: readonly string[],
  title: string,
  note: string,
  measure: string,
  range: [number, number],
): Layout {
  const slots = Math.max(names.length, LEAST_SLOTS);
  const yaxis = axis("", {
    tickvals: names.map((_, k) => k),
    ticktext: names.map(plain),
    range: [slots - 0.4, -0.6],
    showgrid: false,
  });
  return {
    ...layout(title, note, axis(measure, { range }), yaxis),
    height: FRAME_PIXELS + BAR_PIXELS * slots,
    showlegend: false,
  };
}
