/**
 * A figure as HTML: its picture, and a script that swaps in the interactive plot once plotly.js is
 * there.
 * @module
 */
import { escapeMarkup } from "../display/escape.ts";
import { loadPlotlySource } from "../common/packages.ts";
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

export function figureHtml({ data, layout }: FigureData, svg: string): string {
  const id = `svmkit-${Math.random().toString(36).slice(2)}`;
  return `<div id="${id}" style="max-width:${Number(layout.width ?? WIDTH)}px">${svg}</div>
<script>(() => {
  const figure = ${scriptJson({ data, layout, config: PLOTLY_CONFIG })};
  const draw = (tries) => {
    const holder = document.getElementById("${id}");
    if (!holder) return tries < 50 && setTimeout(draw, 100, tries + 1);
    const plot = holder.appendChild(document.createElement("div"));
    window.svmkitPlotly.newPlot(plot, figure).then(() => holder.firstChild.remove(), () => plot.remove());
  };
  if (window.svmkitPlotly) draw(0);
  else addEventListener("${READY_EVENT}", () => draw(0), { once: true });
})()</script>`;
}

/**
 * A script that loads plotly.js from a gzipped copy inside it, a third of the size. It hides
 * `define` from plotly.js, which would else hand itself to require.js where the page has that.
 */
export async function plotlyScript(): Promise<string> {
  const packed = new Blob([await loadPlotlySource()]).stream().pipeThrough(
    new CompressionStream("gzip"),
  );
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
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
export async function standalonePage(figure: FigureData, svg: string): Promise<string> {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeMarkup(shownText(figure.layout.title?.text ?? "Figure"))}</title>
<body style="margin:16px">
${figureHtml(figure, svg)}
${await plotlyScript()}
</body>
</html>
`;
}
