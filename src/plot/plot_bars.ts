/** Horizontal bars, drawn as outlines so that the static picture has them too. @module */
import { formatG } from "../common/text.ts";
import { Figure } from "./figure.ts";
import type { Trace } from "./plotly_types.ts";
import { axis, COLOURS, INK, layout, paddedRange, plain } from "./style.ts";

const MOST_BARS = 20;
const LEAST_PLACES = 3;
const BAR_PIXELS = 24;
const FRAME_PIXELS = 150;
/** Half a bar's thickness, where the bars are 1 apart. */
const HALF = 0.36;

export interface Bar {
  name: string;
  value: number;
  /** How far its whisker reaches on each side. */
  spread?: number;
}

/** The first bars, from the top down. */
export function plotBars(
  all: readonly Bar[],
  title: string,
  note: string,
  measure: string,
): Figure {
  const bars = all.slice(0, MOST_BARS);
  const outlines = bars.map(({ value }, k): Trace => {
    const color = COLOURS[value < 0 ? 1 : 0];
    return {
      type: "scatter",
      mode: "lines",
      x: [0, value, value, 0, 0],
      y: [k - HALF, k - HALF, k + HALF, k + HALF, k - HALF],
      fill: "toself",
      fillcolor: color,
      line: { color, width: 1 },
      hoverinfo: "skip",
    };
  });
  const ends = bars.map(({ value, spread = 0 }) => [value - spread, value + spread]);
  const whiskers: Trace = {
    type: "scatter",
    mode: "lines",
    x: ends.flatMap((pair) => [...pair, NaN]),
    y: bars.flatMap((_, k) => [k, k, NaN]),
    line: { color: INK, width: 1.5 },
    hoverinfo: "text",
    text: bars.flatMap(({ name, value, spread }) =>
      new Array(3).fill(
        `${plain(name)}: ${formatG(value, 3)}${spread ? ` ± ${formatG(spread, 2)}` : ""}`,
      )
    ),
  };
  const cut = all.length > bars.length ? `; the first ${bars.length} of ${all.length}` : "";
  const places = Math.max(bars.length, LEAST_PLACES);
  const xaxis = axis(measure, { range: paddedRange([0, ...ends.flat()]) });
  const yaxis = axis("", {
    tickvals: bars.map((_, k) => k),
    ticktext: bars.map(({ name }) => plain(name)),
    range: [places - 0.4, -0.6],
    showgrid: false,
  });
  return new Figure([...outlines, whiskers], {
    ...layout(title, note + cut, xaxis, yaxis),
    height: FRAME_PIXELS + BAR_PIXELS * places,
    showlegend: false,
  });
}
