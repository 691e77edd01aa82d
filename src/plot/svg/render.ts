/**
 * Draws a figure's `data` and `layout` as SVG, with no browser. It knows the attributes in
 * `plotly_types.ts`.
 * @module
 */
import { type D3, loadD3 } from "../../common/packages.ts";
import { escapeMarkup } from "../../common/summary.ts";
import { formatG } from "../../common/text.ts";
import { withColourStops } from "../colour_scales.ts";
import type { AxisLayout, FigureData, Trace } from "../plotly_types.ts";
import { COLOURS, FONT, GRID, HEIGHT, INK, paddedRange, shownText, WIDTH } from "../style.ts";
import { element, type Frame, label, pathOf, type Point, strokeOf, textWidth } from "./elements.ts";
import { drawColourBar, drawContour, drawHeatmap } from "./fields.ts";

const LEGEND_ROW = 20;
const WIDEST_TICK = 230;
const WIDEST_LEGEND_NAME = 220;
/** A figure of less width gives its titles all of that, and its ticks and its colour bar less. */
const NARROW = 480;
const TITLE_ROW = 19;
/** The room for a colour bar with its texts. */
const BAR = 116;
const NARROW_BAR: Record<string, number> = { heatmap: 76, contour: 100 };
/** Names under the plot that have less room than this stand upright, in so much height. */
const [LEAST_ROOM, UPRIGHT] = [60, 72];

interface Ticks {
  range: [number, number];
  marks: [value: number, text: string][];
}

function ticksOf(
  d3: D3,
  { range, tickvals, ticktext }: AxisLayout,
  values: number[],
  count: number,
): Ticks {
  range ??= paddedRange(values.filter(Number.isFinite));
  const at = tickvals ?? d3.scaleLinear(range, [0, 1]).ticks(count);
  return {
    range,
    marks: at.map((value, k) => [value, String(ticktext?.[k] ?? formatG(value, 10))]),
  };
}

/** A label's text in at most three lines of about `room` pixels. */
function wrapped(text: string, room: number): string[] {
  const most = Math.max(1, Math.floor(room / textWidth("x")));
  const lines =
    shownText(text).match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{1,${most}}`, "gu")) ?? [""];
  return lines.length > 3 ? [lines[0], lines[1], `${lines[2]}…`] : lines;
}

function colourOf(index: number): string {
  return COLOURS[index % COLOURS.length];
}

export async function renderSvg(figure: FigureData): Promise<string> {
  const { data, layout } = await withColourStops(figure);
  const d3 = await loadD3();
  const { width = WIDTH, height = HEIGHT, xaxis = {}, yaxis = {}, title = {}, font } = layout;
  const isNarrow = width < NARROW;
  const xTicks = ticksOf(d3, xaxis, data.flatMap((trace) => [...trace.x ?? []]), isNarrow ? 4 : 7);
  const yTicks = ticksOf(d3, yaxis, data.flatMap((trace) => [...trace.y ?? []]), 7);
  const scaled = data.find((trace) => trace.z && trace.showscale !== false);
  const widest = Math.min(WIDEST_TICK, (scaled && isNarrow ? 0.2 : 0.36) * width);
  const left = (isNarrow && !yaxis.title?.text ? 14 : 44) +
    Math.min(widest, Math.max(20, ...yTicks.marks.map(([, text]) => textWidth(text))));
  const start = isNarrow ? 8 : left;
  const titles = wrapped(title.text ?? "", (width - start) / 1.35);
  const subtitles = wrapped(title.subtitle?.text ?? "", width - start - 8);
  const top = 68 + TITLE_ROW * (titles.length + subtitles.length - 2);
  const legend = layout.showlegend === false
    ? { rows: 0, markup: "" }
    : drawLegend(data, width - start - 16);
  const right = !scaled ? 24 : isNarrow ? NARROW_BAR[scaled.type] ?? BAR : BAR;
  const room = (width - left - right) / xTicks.marks.length;
  const isUpright = !!xaxis.ticktext && room < LEAST_ROOM &&
    xTicks.marks.some(([, text]) => textWidth(text) > room);
  const under = isUpright ? UPRIGHT - 12 : 0;
  const size = {
    width: width - left - right,
    height: height - top - 56 - under - legend.rows * LEGEND_ROW,
  };
  const frame: Frame = {
    d3,
    x: d3.scaleLinear(xTicks.range, [left, left + size.width]),
    y: d3.scaleLinear(yTicks.range, [top + size.height, top]),
    left,
    top,
    ...size,
    background: layout.plot_bgcolor ?? "#ffffff",
  };
  const box = { x: left, y: top, ...size };
  const bottom = top + size.height;
  const ink = font?.color ?? INK;
  const traces = data.map((trace, k) => drawTrace(trace, frame, colourOf(k))).join("");
  const notes = (layout.annotations ?? []).map(({ x, y, text, font, yshift = 0, bgcolor }) => {
    const halo = typeof bgcolor === "string" &&
      { stroke: bgcolor, "stroke-width": 5, "stroke-linejoin": "round", "paint-order": "stroke" };
    const { size } = (font ?? {}) as { size?: number };
    return label(text, frame.x(x), frame.y(y) + 4 - Number(yshift), {
      fill: font?.color,
      "font-size": size,
      ...halo,
    });
  });
  const content = [
    element("title", {}, escapeMarkup(shownText(title.text ?? "Figure"))),
    element("rect", { width, height, fill: layout.paper_bgcolor ?? "#ffffff" }),
    element("rect", { ...box, fill: frame.background }),
    drawTicks(frame, xTicks, yTicks, xaxis, yaxis, widest, isUpright),
    // A nested <svg> clips without a clipPath, whose id would clash between figures on one page.
    element("svg", {
      ...box,
      viewBox: `${left} ${top} ${size.width} ${size.height}`,
      overflow: "hidden",
    }, traces + notes.join("")),
    element("rect", { ...box, fill: "none", stroke: "#999999" }),
    ...[...titles, ...subtitles].map((text, k) =>
      element("text", {
        x: start,
        y: (k < titles.length ? 28 : 31) + TITLE_ROW * k,
        "font-size": k < titles.length ? 18 : undefined,
      }, escapeMarkup(text))
    ),
    label(
      xaxis.title?.text ?? "",
      isNarrow ? width / 2 : left + size.width / 2,
      bottom + under + 42,
      { "font-size": 14 },
      isNarrow ? width : size.width,
    ),
    label(yaxis.title?.text ?? "", 0, 0, {
      "font-size": 14,
      transform: `translate(22 ${top + size.height / 2}) rotate(-90)`,
    }, size.height),
    scaled ? drawColourBar(scaled, frame, right) : "",
    element("g", { transform: `translate(${start} ${bottom + under + 62})` }, legend.markup),
  ];
  return element("svg", {
    xmlns: "http://www.w3.org/2000/svg",
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    style: "max-width:100%;height:auto",
    fill: ink,
    "font-family": font?.family ?? FONT,
    "font-size": font?.size ?? 13,
  }, content.join(""));
}

function drawTrace(trace: Trace, frame: Frame, colour: string): string {
  if (trace.type === "contour") return drawContour(trace, frame);
  if (trace.type === "heatmap") return drawHeatmap(trace, frame);
  if ((trace.type ?? "scatter") !== "scatter") return "";
  const points = Array.from(
    trace.x,
    (x, k): Point => [frame.x(x ?? NaN), frame.y(trace.y[k] ?? NaN)],
  );
  return drawMarks(trace, points, colour);
}

function drawTicks(
  frame: Frame,
  xTicks: Ticks,
  yTicks: Ticks,
  xaxis: AxisLayout,
  yaxis: AxisLayout,
  widest: number,
  isUpright: boolean,
): string {
  const { left, top, width, height } = frame;
  const bottom = top + height;
  const line = (d: string, stroke: string): string => element("path", { d, stroke });
  // Of numbers that would touch, only every second or third is written.
  const longest = Math.max(0, ...xTicks.marks.map(([, text]) => textWidth(text)));
  const every = xaxis.ticktext ? 1 : Math.ceil((longest + 4) * xTicks.marks.length / width);
  const across = xTicks.marks.map(([value, text], k) => {
    const x = frame.x(value).toFixed(1);
    const room = xaxis.ticktext ? width / xTicks.marks.length : Infinity;
    return (xaxis.showgrid === false ? "" : line(`M${x} ${top}v${height}`, GRID)) +
      line(`M${x} ${bottom}v5`, "#999999") +
      (isUpright
        ? label(text, 0, 4, {
          "text-anchor": "end",
          transform: `translate(${x} ${bottom + 8}) rotate(-90)`,
        }, UPRIGHT)
        : k % every
        ? ""
        : label(text, Number(x), bottom + 20, {}, room));
  });
  const down = yTicks.marks.map(([value, text]) => {
    const y = frame.y(value).toFixed(1);
    return (yaxis.showgrid === false ? "" : line(`M${left} ${y}h${width}`, GRID)) +
      line(`M${left} ${y}h-5`, "#999999") +
      label(text, left - 9, Number(y) + 4, { "text-anchor": "end" }, widest);
  });
  return [...across, ...down].join("");
}

/** Entries side by side, in as many rows as they need. */
function drawLegend(data: Trace[], width: number): { rows: number; markup: string } {
  let x = 0;
  let rows = 0;
  let markup = "";
  data.forEach((trace, k) => {
    if (!trace.name || trace.showlegend === false || trace.z) return;
    const own = 44 + Math.min(WIDEST_LEGEND_NAME, textWidth(trace.name));
    if (rows === 0 || x + own > width) [x, rows] = [0, rows + 1];
    const y = (rows - 1) * LEGEND_ROW;
    const isLine = trace.mode === "lines";
    const sample: Point[] = trace.fill
      ? [[x, y - 5], [x + 22, y - 5], [x + 22, y + 5], [x, y + 5]]
      : isLine
      ? [[x, y], [x + 22, y]]
      : [[x + 14, y]];
    markup += drawMarks(trace, sample, colourOf(k)) +
      label(trace.name, x + 28, y + 4, { "text-anchor": "start" }, WIDEST_LEGEND_NAME);
    x += own;
  });
  return { rows, markup };
}

function polygon(corners: number, turn: number, reach: (corner: number) => number): Point[] {
  return Array.from({ length: corners }, (_, k) => {
    const angle = 2 * Math.PI * (k / corners + turn);
    return [reach(k) * Math.sin(angle), -reach(k) * Math.cos(angle)];
  });
}

/** Outlines for a marker of radius 1. Any other symbol is a circle. */
const OUTLINES: Record<string, Point[]> = {
  square: polygon(4, 1 / 8, () => 1.3),
  diamond: polygon(4, 0, () => 1.3),
  "triangle-up": polygon(3, 0, () => 1.3),
  "triangle-down": polygon(3, 1 / 2, () => 1.3),
  star: polygon(10, 0, (k) => k % 2 ? 0.55 : 1.4),
  x: polygon(8, 1 / 8, (k) => k % 2 ? 0.35 : 1.4),
};

/**
 * Draws a trace's lines and markers through points in pixels. A point that is not finite breaks the
 * line.
 */
function drawMarks(trace: Trace, points: readonly Point[], colour: string): string {
  const { mode = "lines+markers", marker = {} } = trace;
  const runs: Point[][] = [[]];
  for (const point of points) {
    Number.isFinite(point[0] + point[1]) ? runs.at(-1)!.push(point) : runs.push([]);
  }
  let markup = "";
  if (mode.includes("lines")) {
    const d = runs.map((run) => pathOf(run)).join("");
    markup += element("path", {
      d,
      ...strokeOf(trace.line, colour, 2),
      ...trace.fill === "toself" && { fill: trace.fillcolor ?? colour },
    });
  }
  if (!mode.includes("markers")) return markup;
  const { symbol = "circle", size = 6, color = colour, line, opacity } = marker;
  const radius = size / 2;
  const outline = OUTLINES[symbol.replace("-open", "")];
  const shapes = runs.flat().map(([x, y]) =>
    outline
      ? element("path", {
        d: pathOf(outline.map(([u, v]) => [x + radius * u, y + radius * v]), true),
      })
      : element("circle", { cx: x, cy: y, r: radius })
  );
  const paint = symbol.endsWith("-open")
    ? { fill: "none", stroke: color, "stroke-width": line?.width ?? 1 }
    : { fill: color, stroke: line?.color, "stroke-width": line?.width, "fill-opacity": opacity };
  return markup + element("g", paint, shapes.join(""));
}
