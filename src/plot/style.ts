/** The look that all figures share. @module */
import { extent } from "../common/arrays.ts";
import type { AxisLayout, Layout, Trace } from "./plotly_types.ts";

export const WIDTH = 720;
export const HEIGHT = 500;
const MAX_LEVELS = 200;
export const INK = "#222222";
export const GRID = "#e6e6e6";
export const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

/** Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too. */
export const COLOURS: readonly string[] = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#7f7f7f",
  "#b8a800",
];
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down"];

/** The marker of the k-th class. */
export function classMarker(k: number): NonNullable<Trace["marker"]> {
  return {
    color: COLOURS[k % COLOURS.length],
    symbol: SYMBOLS[k % SYMBOLS.length],
    size: 7,
    line: { color: "#ffffff", width: 0.6 },
  };
}

/** A "#rrggbb" colour made see-through. */
export function withAlpha(colour: string, alpha: number): string {
  return `rgba(${[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))},${alpha})`;
}

/** Escapes a label, since Plotly reads tags as markup, and text between dollar signs as TeX. */
export function plain(text: string | number): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", $: "&#36;" };
  return String(text).replace(/[&<>$]/g, (character) => entities[character]);
}

/** The text that Plotly shows for a label, without its markup. */
export function shownText(label: string): string {
  const characters: Record<string, string> = { amp: "&", lt: "<", gt: ">", "#36": "$" };
  return label.replace(/<br>/g, " ").replace(/<\/?(b|i|em|sub|sup)>/g, "").replace(
    /&(amp|lt|gt|#36);/g,
    (_, name) => characters[name],
  );
}

/** The values' range with a little room on both sides. */
export function paddedRange(values: ArrayLike<number>, share: number = 0.05): [number, number] {
  const [min, max] = extent(values);
  if (min > max) return [0, 1];
  const room = (max - min) * share || Math.abs(max) * share || 1;
  return [min - room, max + room];
}

/**
 * The same without the few values that lie so far out that they would squash the rest: those beyond
 * the middle 96% by more than three times its length.
 */
export function usualRange(values: ArrayLike<number>, share?: number): [number, number] {
  const sorted = Float64Array.from(values).sort();
  const outer = Math.ceil(0.02 * sorted.length);
  const [low, high] = [sorted[outer], sorted[sorted.length - 1 - outer]];
  const room = sorted.length >= 20 && high > low ? 3 * (high - low) : Infinity;
  return paddedRange(sorted.filter((value) => !(value < low - room || value > high + room)), share);
}

/** `count` values from one end of a range to the other. */
export function evenSteps([from, to]: [number, number], count: number): number[] {
  return Array.from({ length: count }, (_, k) => from + (to - from) * k / (count - 1));
}

/** The levels of a contour plot, up to MAX_LEVELS of them. */
export function contourLevels({ start, end, size }: NonNullable<Trace["contours"]>): number[] {
  return Array.from(
    { length: Math.min(MAX_LEVELS, Math.floor((end - start) / size + 1.001)) },
    (_, k) => start + k * size,
  );
}

export function axis(title: string, rest: AxisLayout = {}): AxisLayout {
  return {
    title: { text: plain(title) },
    gridcolor: GRID,
    zeroline: false,
    showline: true,
    mirror: true,
    linecolor: "#999999",
    ticks: "outside",
    automargin: true,
    ...rest,
  };
}

/** The background is white, not transparent, so that the text is readable on dark pages too. */
export function layout(
  title: string,
  subtitle: string,
  xaxis: AxisLayout,
  yaxis: AxisLayout,
): Layout {
  return {
    title: {
      text: plain(title),
      subtitle: { text: plain(subtitle) },
      x: 0,
      xref: "paper",
      xanchor: "left",
    },
    xaxis,
    yaxis,
    height: HEIGHT,
    margin: { l: 70, r: 24, t: 76, b: 90 },
    paper_bgcolor: "#ffffff",
    plot_bgcolor: "#ffffff",
    font: { color: INK, size: 13, family: FONT },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: -0.19, yanchor: "top" },
    hovermode: "closest",
  };
}
