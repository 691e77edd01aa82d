import { loadPlotlySource } from "../common/packages.ts";
import { showAs, type Summary, summaryHtml, summaryText } from "../common/summary.ts";
import { messageOf, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { toPath } from "../io/paths.ts";
import { saveFile } from "../io/save.ts";
import { withColourStops } from "./colour_scales.ts";
import { figureHtml, imageHtml, PLOTLY_CONFIG, plotlyScript, standalonePage } from "./html.ts";
import type { FigureData, Layout, Trace } from "./plotly_types.ts";
import { shownText } from "./style.ts";
import { renderSvg } from "./svg/render.ts";

const NO_PICTURE = "<p>This figure shows only where scripts may run.</p>";

/** Whether an output of this kernel has carried plotly.js. The later ones rely on it. */
let hasSentPlotly = false;

/** The kind of file that a path's ending asks for. */
export function figureFormat(path: string | URL): "svg" | "html" {
  const ending = /\.(svg|html?)$/i.exec(toPath(path))?.[1].toLowerCase();
  if (ending) return ending === "svg" ? "svg" : "html";
  throw new RangeError(`A figure is saved as .html or .svg, not as ${show(toPath(path))}`);
}

/**
 * A plot as Plotly's `data` and `layout`, which you can change. As the last expression of a
 * notebook cell it shows itself.
 *
 * Its static picture, for SVG files and viewers that run no scripts, is drawn without Plotly. That
 * supports scatter, contour and heat map traces on linear axes, with the attributes that {@linkcode
 * Trace} and {@linkcode Layout} name. A figure whose picture cannot be drawn gets a warning and the
 * interactive plot alone. The background is white, so it reads the same in dark themes.
 *
 * @example
 * ```ts
 * import { plotPredictions } from "@svmkit/svm";
 *
 * const figure = plotPredictions([1, 2, 3], [1.1, 1.8, 3.2]);
 * figure.layout.title.text = "My model";
 * await figure.save("fit.svg");
 * ```
 */
export class Figure implements FigureData {
  /** The traces, from the back to the front. */
  data: Trace[];
  /** The axes, titles and colours. */
  layout: Layout;

  /** Takes the parts as they are. */
  constructor(data: Trace[], layout: Layout) {
    this.data = data;
    this.layout = layout;
  }

  /** A static picture. */
  toSvg(): Promise<string> {
    return renderSvg(this);
  }

  /** An interactive page that needs no network, and shows the picture where scripts are off. */
  async toHtml(): Promise<string> {
    const { plot, svg } = await formsOf(this);
    return await standalonePage(plot, svg ?? NO_PICTURE);
  }

  /** Saves it as HTML or SVG, by the path's ending. */
  async save(path: string | URL): Promise<void> {
    saveFile(path, figureFormat(path) === "svg" ? await this.toSvg() : await this.toHtml());
  }

  /** The title and the subtitle. */
  toString(): string {
    const { text = "Figure", subtitle } = this.layout.title ?? {};
    return shownText(subtitle?.text ? `${text}: ${subtitle.text}` : text);
  }

  /** Front ends differ in what they can show, so a notebook gets every form. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return await figureBundle(this);
  }
}

/** The data for Plotly, and the static SVG. It fails only if neither d3 nor plotly.js can draw. */
async function formsOf(figure: Figure): Promise<{ plot: FigureData; svg?: string }> {
  const plot = await withColourStops(figure);
  try {
    return { plot, svg: await renderSvg(plot) };
  } catch (error) {
    await loadPlotlySource().catch(() => Promise.reject(error));
    warn(`The figure has no static picture, only its interactive plot. ${messageOf(error)}`);
    return { plot };
  }
}

/** A figure in every form that a notebook's front end may want, by MIME type. */
export async function figureBundle(figure: Figure): Promise<Record<string, unknown>> {
  const { plot, svg } = await formsOf(figure);
  const text = Figure.prototype.toString.call(figure);
  const library = hasSentPlotly ? "" : await plotlyScript();
  hasSentPlotly = true;
  return {
    "application/vnd.plotly.v1+json": JSON.parse(
      JSON.stringify({ ...plot, config: PLOTLY_CONFIG }),
    ),
    "text/html": figureHtml(plot, svg ? imageHtml(svg, text) : NO_PICTURE) + library,
    ...svg && { "image/svg+xml": svg },
    "text/plain": text,
  };
}

/** Gives a result `plot`, and lets it show as its tables, which in a notebook stand above that figure. */
export function withDisplay<T extends object>(
  result: T,
  summarize: () => Summary,
  plot: () => Figure,
): T & { plot(): Figure } {
  const toString = (): string => summaryText(summarize());
  const shown = {
    toString,
    [Symbol.for("nodejs.util.inspect.custom")]: toString,
    // Plotly's own form is left out, since a front end that prefers it would drop the tables.
    async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
      const { "text/html": html, "image/svg+xml": svg } = await figureBundle(plot());
      return {
        "text/html": summaryHtml(summarize()) + html,
        ...svg ? { "image/svg+xml": svg } : {},
        "text/plain": toString(),
      };
    },
  };
  return Object.defineProperty(showAs(result, shown), "plot", { value: plot }) as T & {
    plot(): Figure;
  };
}
