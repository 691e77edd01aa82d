import type { D3, Scale } from "../../common/packages.ts";
import { escapeMarkup } from "../../common/summary.ts";
import { shownText } from "../style.ts";

export type Point = readonly [number, number];
export type Attributes = Record<string, string | number | undefined>;

/** The plot's rectangle in pixels, and the scales from data to it. */
export interface Frame {
  d3: D3;
  x: Scale;
  y: Scale;
  left: number;
  top: number;
  width: number;
  height: number;
  background: string;
}

/** `children` must already be markup. */
export function element(name: string, attributes: Attributes, children: string = ""): string {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined
      ? []
      : ` ${key}="${
        typeof value === "number" ? Number(value.toFixed(2)) : escapeMarkup(String(value))
      }"`
  );
  return `<${name}${pairs.join("")}${children ? `>${children}</${name}>` : "/>"}`;
}

/** A Plotly label at a point, cut to about `room` pixels. */
export function label(
  text: string,
  x: number,
  y: number,
  attributes: Attributes = {},
  room: number = Infinity,
): string {
  const characters = [...shownText(text)];
  const most = Math.floor(room / textWidth("x"));
  // Long names tend to differ at their ends, so the middle goes.
  const tail = Math.max(0, Math.floor((most - 1) / 2));
  if (characters.length > most) {
    characters.splice(Math.max(1, most - 1 - tail), characters.length - Math.max(1, most - 1), "…");
  }
  const shown = characters.join("");
  return element("text", { x, y, "text-anchor": "middle", ...attributes }, escapeMarkup(shown));
}

/** A guess at a label's width in pixels, since there is no font to measure with. */
export function textWidth(text: string): number {
  return 7.2 * shownText(text).length;
}

export function pathOf(points: readonly Point[], isClosed: boolean = false): string {
  const steps = points.map(([x, y]) => `${Number(x.toFixed(1))} ${Number(y.toFixed(1))}`).filter((
    step,
    k,
    all,
  ) => step !== all[k - 1]);
  return steps.length > 0 ? `M${steps.join("L")}${isClosed ? "Z" : ""}` : "";
}

/** The attributes of a Plotly line style. */
export function strokeOf(
  line: { color?: string; width?: number; dash?: string } | undefined,
  colour: string,
  width: number,
): Attributes {
  const dashes = line?.dash === "dot"
    ? "2 3"
    : line?.dash && line.dash !== "solid"
    ? "6 4"
    : undefined;
  return {
    fill: "none",
    stroke: line?.color ?? colour,
    "stroke-width": line?.width ?? width,
    "stroke-dasharray": dashes,
    "stroke-linejoin": "round",
  };
}
