import { show } from "../common/text.ts";
import { toPath } from "../io/paths.ts";
import { saveFile } from "../io/save.ts";
import { figureHtml, PLOTLY_CONFIG, plotlyScript, standalonePage } from "./html.ts";
import type { FigureData, Layout, Trace } from "./plotly_types.ts";
import { shownText } from "./style.ts";
import { renderSvg } from "./svg/render.ts";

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
    return await standalonePage(this, await this.toSvg());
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

export async function figureBundle(figure: Figure): Promise<Record<string, unknown>> {
  const svg = await figure.toSvg(),
    { data, layout } = figure,
    library = hasSentPlotly ? "" : await plotlyScript();
  hasSentPlotly = true;
  return {
    "application/vnd.plotly.v1+json": JSON.parse(
      JSON.stringify({ data, layout, config: PLOTLY_CONFIG }),
    ),
    "text/html": figureHtml(figure, svg) + library,
    "image/svg+xml": svg,
    "text/plain": String(figure),
  };
}
