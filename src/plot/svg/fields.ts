/** Contours and heat maps, and their colour bars. @module */
import { extent } from "../../common/arrays.ts";
import { formatG } from "../../common/text.ts";
import type { Stops } from "../colour_scales.ts";
import type { Trace } from "../plotly_types.ts";
import { contourLevels, evenSteps, INK } from "../style.ts";
import { element, type Frame, label, pathOf, type Point, strokeOf } from "./elements.ts";

/** The least distance, in pixels, between two labels of levels. */
const LABEL_SPACING = 46;

/** From a position between 0 and 1 to a colour. */
function rampOf({ colorscale, reversescale }: Trace, { d3 }: Frame): (position: number) => string {
  const stops = colorscale as Stops;
  const ramp = d3.scaleLinear(stops.map(([at]) => at), stops.map(([, colour]) => colour)).clamp(
    true,
  );
  return (position) => ramp(reversescale ? 1 - position : position);
}

function valueRange({ z = [], zmin, zmax }: Trace): [number, number] {
  const [min, max] = extent(z.flat().filter((value) => value !== null));
  return [zmin ?? min, zmax ?? max];
}

function levelsOf(trace: Trace): number[] {
  if (!trace.contours?.size) return evenSteps(valueRange(trace), 10).slice(1, -1);
  return contourLevels(trace.contours);
}

/** The rectangle around each value: half way to its neighbours. */
function cellRect(
  { x, y }: Trace,
  frame: Frame,
  row: number,
  column: number,
  fill: string,
): string {
  const span = (
    values: number[],
    k: number,
    scale: (value: number) => number,
  ): [number, number] => {
    const before = values[k] - values[k - 1];
    const after = values[k + 1] - values[k];
    return extent([
      scale(values[k] - (before || after || 1) / 2),
      scale(values[k] + (after || before || 1) / 2),
    ]);
  };
  const [left, right] = span(x, column, frame.x);
  const [top, bottom] = span(y, row, frame.y);
  return element("rect", {
    x: left,
    y: top,
    width: right - left,
    height: bottom - top,
    fill,
    stroke: fill,
    "shape-rendering": "crispEdges",
  });
}

export function drawHeatmap(trace: Trace, frame: Frame): string {
  const ramp = rampOf(trace, frame);
  const [min, max] = valueRange(trace);
  return (trace.z ?? []).flatMap((values, row) =>
    values.map((value, column) =>
      value === null
        ? ""
        : cellRect(trace, frame, row, column, ramp((value - min) / (max - min || 1)))
    )
  ).join("");
}

/** Fills each null with the nearest value, so that it bends no contour. */
function withoutGaps(values: (number | null)[], width: number): number[] {
  const known = values.flatMap((value, at) => value === null ? [] : [at]);
  const distance = (a: number, b: number): number =>
    Math.hypot(a % width - b % width, Math.floor(a / width) - Math.floor(b / width));
  return values.map((value, at) =>
    value ?? values[known.reduce((a, b) => distance(b, at) < distance(a, at) ? b : a, known[0])] ??
      0
  );
}

export function drawContour(trace: Trace, frame: Frame): string {
  const { x, y, z = [] } = trace;
  const { coloring = "fill", showlabels, showlines = true } = trace.contours ?? {};
  const values = withoutGaps(z.flat(), x.length);
  const levels = levelsOf(trace);
  const ramp = rampOf(trace, frame);
  // d3 puts value k at k + 0.5, and closes its rings half a cell outside the data.
  const [toX, toY] = [x.map(frame.x), y.map(frame.y)].map((pixels) =>
    frame.d3.scaleLinear(pixels.map((_, k) => k + 0.5), pixels).clamp(true)
  );
  const toPixels = ([u, v]: Point): Point => [toX(u), toY(v)];
  const isInside = ([u, v]: Point): boolean =>
    u >= 0.5 && v >= 0.5 && u <= x.length - 0.5 && v <= y.length - 0.5;
  const isNearGap = ([u, v]: Point): boolean =>
    [-0.49, 0.49].some((du) =>
      [-0.49, 0.49].some((dv) => z[Math.floor(v + dv)]?.[Math.floor(u + du)] === null)
    );
  const generator = frame.d3.contours().size([x.length, y.length]);
  const corners: Point[] = [[0, 0], [x.length, 0], [x.length, y.length], [0, y.length]];
  let fills = element("path", { d: pathOf(corners.map(toPixels), true), fill: ramp(0) });
  let lines = "";
  const runsByLevel = levels.map((level, k) => {
    const rings = generator.contour(values, level).coordinates.flat() as [number, number][][];
    const runs: Point[][] = [];
    const d = rings.map((ring) => pathOf(ring.map(toPixels), true)).join("");
    fills += element("path", { d, fill: ramp((k + 1) / levels.length), "fill-rule": "evenodd" });
    for (const ring of rings) {
      runs.push([]);
      for (const point of ring) {
        isInside(point) && !isNearGap(point) ? runs.at(-1)!.push(toPixels(point)) : runs.push([]);
      }
    }
    lines += runs.map((run) => pathOf(run)).join("");
    return runs;
  });
  const gaps = z.flatMap((row, r) =>
    row.map((value, c) => value === null ? cellRect(trace, frame, r, c, frame.background) : "")
  );
  return (coloring === "fill" ? fills : "") +
    (showlines ? element("path", { d: lines, ...strokeOf(trace.line, INK, 0.5) }) : "") +
    (showlabels ? levelLabels(levels, runsByLevel, frame) : "") + gaps.join("");
}

/** One label a level, placed far from the neighbouring levels and from other labels. */
function levelLabels(
  levels: number[],
  runsByLevel: Point[][][],
  { left, top, width, height }: Frame,
): string {
  const spots = runsByLevel.map((runs) =>
    runs.flatMap((run) =>
      run.slice(1).map(([x, y], k): Point => [(x + run[k][0]) / 2, (y + run[k][1]) / 2])
    )
  );
  const placed: Point[] = [];
  const nearest = ([x, y]: Point, others: Point[]): number =>
    others.reduce((least, [u, v]) => Math.min(least, Math.hypot(x - u, y - v)), 1000);
  return levels.map((level, k) => {
    const neighbours = [...spots[k - 1] ?? [], ...spots[k + 1] ?? []];
    const [spot] = spots[k]
      .filter(([x, y]) =>
        x > left + 24 && x < left + width - 24 && y > top + 12 && y < top + height - 12
      )
      .filter((point) => nearest(point, placed) > LABEL_SPACING)
      .sort((a, b) => nearest(b, neighbours) - nearest(a, neighbours));
    if (!spot) return "";
    placed.push(spot);
    const halo = {
      "font-size": 11,
      fill: INK,
      stroke: "#ffffff",
      "stroke-width": 3,
      "stroke-linejoin": "round",
      "paint-order": "stroke",
    };
    return label(formatG(level), spot[0], spot[1] + 4, halo);
  }).join("");
}

/**
 * A bar to the right of the plot: a band for each colour of a contour plot, a ramp for a heat map.
 * It has `room` pixels, with its texts.
 */
export function drawColourBar(trace: Trace, frame: Frame, room: number): string {
  const { top, height } = frame;
  const x = frame.left + frame.width + room / 8;
  const ramp = rampOf(trace, frame);
  const levels = trace.type === "contour" ? levelsOf(trace) : undefined;
  const count = levels ? levels.length + 1 : 40;
  const bands = Array.from(
    { length: count },
    (_, k) =>
      element("rect", {
        x,
        y: top + height * (1 - (k + 1) / count),
        width: 16,
        height: height / count + 0.5,
        fill: ramp(k / (count - 1)),
      }),
  );
  const scale = frame.d3.scaleLinear(valueRange(trace), [top + height, top]);
  const ticks = levels?.map((level, k) => [level, top + height * (1 - (k + 1) / count)]) ??
    scale.ticks(5).map((value) => [value, scale(value)]);
  const names = levels && trace.colorbar?.ticktext as string[] | undefined;
  const texts = ticks.map(([value, y], k) =>
    label(names?.length === ticks.length ? names[k] : formatG(value), x + 21, y + 4, {
      "text-anchor": "start",
      "font-size": 12,
    })
  );
  const title = label(trace.colorbar?.title?.text ?? "", 0, 0, {
    transform: `translate(${frame.left + frame.width + room - 10} ${top + height / 2}) rotate(-90)`,
  }, height);
  return bands.join("") + texts.join("") + title;
}
