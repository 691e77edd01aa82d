/**
 * The parts of Plotly's figure format that this package writes. Any other attribute may be added.
 * @module
 */

/** A Plotly trace. */
export interface Trace {
  /** The static picture draws these three types. */
  type: "scatter" | "contour" | "heatmap" | (string & Record<never, never>);
  /** The x of each point, or of each column of `z`. */
  x: number[];
  /** The y of each point, or of each row of `z`. */
  y: number[];
  /** Values as [row][column]; null is a gap. */
  z?: (number | null)[][];
  /** The name in the legend. */
  name?: string;
  /** Whether the legend lists it. */
  showlegend?: boolean;
  /** "lines", "markers" or "lines+markers". */
  mode?: string;
  /** The style of its lines. */
  line?: { color?: string; width?: number; dash?: string; [other: string]: unknown };
  /** The style of its points. */
  marker?: {
    color?: string;
    size?: number;
    symbol?: string;
    opacity?: number;
    line?: { color?: string; width?: number };
    [other: string]: unknown;
  };
  /** "toself" fills the outline with `fillcolor`. */
  fill?: string;
  /** The colour of the fill. */
  fillcolor?: string;
  /** The levels of a contour plot. */
  contours?: {
    start: number;
    end: number;
    size: number;
    coloring?: string;
    showlabels?: boolean;
    showlines?: boolean;
    [other: string]: unknown;
  };
  /**
   * A name of Plotly's or d3's, such as "Viridis" (the default), or [position, colour] pairs.
   *
   * Plotly's names, such as "Blues" and "Jet", mean what they mean there, so "Blues" runs from dark
   * to light. An unknown name gives a warning and the default.
   */
  colorscale?: string | [number, string][];
  /** Whether the colours run the other way. */
  reversescale?: boolean;
  /** Whether there is a colour bar. */
  showscale?: boolean;
  /** The colour bar. */
  colorbar?: { title?: { text?: string; side?: string }; [other: string]: unknown };
  /** The value of a heat map's first colour. */
  zmin?: number;
  /** The value of its last colour. */
  zmax?: number;
  /** Any other attribute of Plotly's. */
  [other: string]: unknown;
}

/** A Plotly axis. */
export interface AxisLayout {
  /** The axis's title. */
  title?: { text?: string };
  /** The values at its two ends. */
  range?: [number, number];
  /** Where its ticks are. */
  tickvals?: number[];
  /** What they say. */
  ticktext?: string[];
  /** Whether it has grid lines. */
  showgrid?: boolean;
  /** Any other attribute of Plotly's. */
  [other: string]: unknown;
}

/** A Plotly layout. */
export interface Layout {
  /** The title, and a smaller line under it. */
  title: {
    text?: string;
    subtitle?: { text?: string; [other: string]: unknown };
    [other: string]: unknown;
  };
  /** The horizontal axis. */
  xaxis: AxisLayout;
  /** The vertical axis. */
  yaxis: AxisLayout;
  /** In pixels. By default the figure fits its place, up to 720. */
  width?: number;
  /** In pixels. */
  height?: number;
  /** The colour around the plot. */
  paper_bgcolor?: string;
  /** The colour behind the data. */
  plot_bgcolor?: string;
  /** The font of all text. */
  font?: { color?: string; size?: number; family?: string };
  /** Whether there is a legend. */
  showlegend?: boolean;
  /** Texts at points of the plot. */
  annotations?: {
    x: number;
    y: number;
    text: string;
    font?: { color?: string };
    [other: string]: unknown;
  }[];
  /** Any other attribute of Plotly's. */
  [other: string]: unknown;
}

/** A figure as plain data. */
export interface FigureData {
  /** The traces, from the back to the front. */
  data: Trace[];
  /** The axes, titles and colours. */
  layout: Layout;
}
