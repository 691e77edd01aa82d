/**
 * The npm packages that drawing needs, loaded on first use. Their specifiers are written out
 * because a module imported by URL has no import map.
 * @module
 */
// deno-lint-ignore-file no-import-prefix

/** The part of a linear d3 scale that is used. */
export interface Scale<Output = number> {
  (value: number): Output;
  ticks(count: number): number[];
  clamp(clamps: boolean): Scale<Output>;
}

interface Contours {
  size(size: [number, number]): Contours;
  /** The region at or above a level: polygons, each a list of rings of points. */
  contour(values: number[], level: number): { coordinates: [number, number][][][] };
}

/** The parts of d3 that are used. */
export interface D3 {
  scaleLinear<Output>(domain: readonly number[], range: readonly Output[]): Scale<Output>;
  contours(): Contours;
  /** Colour ramps by names such as "interpolateViridis". */
  ramps: Record<string, ((position: number) => string) | undefined>;
}

export async function loadD3(): Promise<D3> {
  const [{ scaleLinear }, { contours }, ramps] = await Promise.all([
    import("npm:d3-scale@4.0.3"),
    import("npm:d3-contour@4.0.3"),
    import("npm:d3-scale-chromatic@3.1.1"),
  ]);
  return { scaleLinear, contours, ramps } as unknown as D3;
}

/** The text of plotly.js, which runs only in a page. */
export async function loadPlotlySource(): Promise<string> {
  const file = await import("npm:plotly.js-cartesian-dist-min@4.1.1/plotly-cartesian.min.js", {
    with: { type: "text" },
  });
  return file.default;
}
