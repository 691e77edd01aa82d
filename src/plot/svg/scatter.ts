import type { Trace } from "../plotly_types.ts";
import { element, type Frame, pathOf, type Point, strokeOf } from "./elements.ts";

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
export function drawMarks(trace: Trace, points: readonly Point[], colour: string): string {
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

export function drawScatter(trace: Trace, frame: Frame, colour: string): string {
  return drawMarks(
    trace,
    Array.from(trace.x, (x, k) => [frame.x(x ?? NaN), frame.y(trace.y[k] ?? NaN)]),
    colour,
  );
}
