/**
 * A figure as HTML: its picture, and a script that swaps in the interactive plot once plotly.js is
 * there.
 * @module
 */
import { loadPlotlySource } from "../common/packages.ts";
import { escapeMarkup, NO_MATH } from "../common/summary.ts";
import { messageOf } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { FigureData } from "./plotly_types.ts";
import { shownText, WIDTH } from "./style.ts";

export const PLOTLY_CONFIG: Record<string, unknown> = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
};
const READY_EVENT = "svmkit-plotly";

/** JSON that cannot end the script element that it stands in. */
function scriptJson(value: unknown): string {
  return JSON.stringify(value).replaceAll("<", "\\u003c");
}

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export function svgUrl(svg: string): string {
  return `data:image/svg+xml;base64,${toBase64(new TextEncoder().encode(svg))}`;
}

/** The SVG as an `<img>`, since an untrusted notebook strips `<svg>` from its outputs. */
export function imageHtml(svg: string, description: string): string {
  return `<img alt="${escapeMarkup(description)}" style="max-width:100%;margin:0" src="${
    svgUrl(svg)
  }">`;
}

/**
 * `picture` is markup. A front end may run the script before the output is on the page, or show one
 * output in two places, so the script waits for its holder and then takes the id off it.
 */
export function figureHtml({ data, layout }: FigureData, picture: string): string {
  const id = `svmkit-${Math.random().toString(36).slice(2)}`;
  return `<div id="${id}" ${NO_MATH} style="max-width:${
    Number(layout.width ?? WIDTH)
  }px">${picture}</div>
<script>(function start(tries) {
  const holder = document.getElementById("${id}");
  if (!holder) return tries < 50 && setTimeout(start, 100, tries + 1);
  holder.removeAttribute("id");
  const figure = ${scriptJson({ data, layout, config: PLOTLY_CONFIG })};
  const draw = async () => {
    const plot = holder.appendChild(document.createElement("div"));
    try {
      await window.svmkitPlotly.newPlot(plot, figure);
      holder.firstChild.remove();
    } catch (error) {
      plot.remove();
      console.error(error);
    }
  };
  if (window.svmkitPlotly) draw();
  else addEventListener("${READY_EVENT}", draw, { once: true });
})(0)</script>`;
}

let libraryScript: Promise<string> | undefined;

/** The script that brings plotly.js to a page. If there is none to be had, it warns once and is "". */
export function plotlyScript(): Promise<string> {
  return libraryScript ??= loadPlotlySource().then(packedScript).catch((error) => {
    warn(`Figures show as pictures, and are not interactive. ${messageOf(error)}`);
    return "";
  });
}

/**
 * A script that loads plotly.js from a gzipped copy inside it, a third of the size. It hides
 * `define` from plotly.js, which would else hand itself to require.js where the page has that.
 */
async function packedScript(source: string): Promise<string> {
  const packed = new Blob([source]).stream().pipeThrough(new CompressionStream("gzip"));
  const base64 = toBase64(new Uint8Array(await new Response(packed).arrayBuffer()));
  return `<script data-svmkit="plotly.js">(async () => {
  if (window.svmkitPlotly) return;
  const bytes = Uint8Array.from(atob("${base64}"), (character) => character.charCodeAt(0));
  const source = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  const module = { exports: {} };
  new Function("module", "define", source)(module, undefined);
  window.svmkitPlotly = module.exports;
  dispatchEvent(new Event("${READY_EVENT}"));
})()</script>`;
}

/** A whole page that needs no network. */
export async function standalonePage(figure: FigureData, picture: string): Promise<string> {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeMarkup(shownText(figure.layout.title?.text ?? "Figure"))}</title>
<body style="margin:16px">
${figureHtml(figure, picture)}
${await plotlyScript()}
</body>
</html>
`;
}
