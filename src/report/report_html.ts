/**
 * A report as HTML. It has no script and loads nothing, so it looks the same in a file, in a mail
 * and in a notebook that is not trusted.
 * @module
 */
import { escapeMarkup, NO_MATH, type Table, tableHtml } from "../common/summary.ts";
import { messageOf, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { modelFacts } from "../model/model_summary.ts";
import { isRegression } from "../options/svm_types.ts";
import { Figure } from "../plot/figure.ts";
import { imageHtml, svgUrl } from "../plot/html.ts";
import { calibrationFigure, plotClassRocs, plotCutPrecision } from "../plot/plot_curves.ts";
import {
  plotBars,
  plotConfusionMatrix,
  plotPredictions,
  plotResiduals,
} from "../plot/plot_results.ts";
import { FONT, HEIGHT } from "../plot/style.ts";
import { plotSearch } from "../search/plot_search.ts";
import { schemaTable } from "../tables/columns/explain.ts";
import {
  cautions,
  classTable,
  decisionNotes,
  recipeTable,
  type ReportContents,
  scoreTable,
  searchNote,
  titleOf,
  worstTable,
} from "./contents.ts";
import { type Importance, type LinearWeights, weightsOf } from "./importance.ts";

const LISTED_CLASSES = 100;
const MATRIX_CLASSES = 30;
/** A class with less than this share of the rows gets a curve of precision and recall. */
const RARE_SHARE = 0.3;
/** A model of more classes than have so many pairs gets no plots of its weights. */
const WEIGHT_PLOTS = 6;

/** On such a screen, a page shows figures that are drawn for this width. */
const [PHONE, PHONE_WIDTH] = ["(max-width: 600px)", 360];
const PHONE_COUNTS = 7;

const PAGE_STYLE = `
body { font: 15px/1.5 ${FONT}; color: #222; background: #fff; max-width: 760px; margin: 32px auto; padding: 0 16px; overflow-wrap: break-word }
h2 { font-size: 24px; line-height: 1.25 }
h3 { font-size: 18px; margin: 32px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #ccc; break-after: avoid }
table { border-collapse: collapse; display: block; overflow-x: auto; font-variant-numeric: tabular-nums }
thead th { border-bottom: 1px solid #999 }
tbody th { font-weight: normal; overflow-wrap: anywhere; min-width: 9em }
tbody tr:nth-child(even) { background: #f4f4f4 }
@media ${PHONE} {
  table { font-size: 13px }
  th, td { padding: 2px 4px !important }
  tbody th { min-width: 5em }
  tbody th:has(+ td[style*=left]) { min-width: 7em }
  td[style*=right] { overflow-wrap: anywhere; min-width: 3.4em }
  td[style*=left]:last-child { overflow-wrap: anywhere; min-width: 7.5em }
}`;

/** A paragraph, a table or a figure. */
type Part = string | Table | Figure;

function scoreParts(contents: ReportContents): Part[] {
  const { named: { record }, judged: { actual } } = contents;
  const key = isRegression(record.svmType)
    ? "The mean absolute error is the typical miss, and the root mean squared error counts large " +
      "misses more. R² is 0 for always answering the mean, and 1 for no error."
    : "Balanced accuracy counts a small class as much as a large one." +
      (contents.scores.some(({ name }) => name.includes("AUC"))
        ? " ROC AUC says how well the rows are ranked, wherever the cut lies: 0.5 is guessing, and 1 is perfect."
        : "");
  return [
    scoreTable(contents),
    ...decisionNotes(contents),
    ...cautions(contents),
    ...actual ? [key] : [],
  ];
}

function resultParts({ named, judged, confusion, areas }: ReportContents): Part[] {
  const { actual, predictions, classScores } = judged;
  if (actual && isRegression(named.record.svmType)) {
    return [plotPredictions(actual, predictions), plotResiduals(actual, predictions)];
  }
  if (!confusion) return [];
  const curves = [...classScores].map(([label, scores]) => ({
    label,
    scores,
    name: named.labels.nameOf(label),
  }));
  const label = named.threshold?.label ?? curves[0]?.label;
  const share = actual!.filter((own) => own === label).length / actual!.length;
  const needsPrecision = curves.length === 1 && share > 0 &&
    (named.threshold || share < RARE_SHARE);
  const sign = label === curves[0]?.label ? 1 : -1;
  const { chances } = judged;
  const nameOf = (own: number): string => `${named.labels.nameOf(own)}`;
  return [
    classTable(confusion, areas, LISTED_CLASSES),
    "Precision is the share of a class's predictions that were right. Recall is the share of its " +
    "rows that were found.",
    ...confusion.labels.length <= MATRIX_CLASSES ? [plotConfusionMatrix(confusion)] : [],
    ...curves.length > 0 ? [plotClassRocs(actual!, curves)] : [],
    ...needsPrecision
      ? [
        plotCutPrecision(
          actual!,
          curves[0].scores.map((score) => sign * score),
          label,
          nameOf(label),
        ),
      ]
      : [],
    ...!chances ? [] : [
      calibrationFigure(
        chances.values,
        actual!.map((own, row) => +(own === (chances.label ?? predictions[row]))),
        chances.label === undefined ? "The predicted class" : `Class ${nameOf(chances.label)}`,
      ),
    ],
  ];
}

function plotWeights({ classes, features }: LinearWeights): Figure {
  return plotBars(
    features.map(({ name, weight }) => ({ name, value: weight })),
    "Weights of the features",
    classes
      ? `Positive for ${show(classes[0])}, negative for ${show(classes[1])}`
      : "A positive weight raises the prediction",
    "weight",
  );
}

function useParts({ named }: ReportContents, importance: Importance | string): Part[] {
  const weights = named.record.rho.length <= WEIGHT_PLOTS ? weightsOf(named) ?? [] : [];
  return [
    ...typeof importance === "string" ? [importance] : [
      importance.plot(),
      "Each bar is how much worse the score gets when that column is shuffled among the rows. " +
      "Columns that say the same can stand in for each other, so that each looks unimportant.",
    ],
    ...weights.map(plotWeights),
  ];
}

function modelParts(contents: ReportContents): Part[] {
  const { search, named: { record, model, labels: { nameOf } } } = contents;
  return [
    { rows: modelFacts(record, model.solves, (label) => String(nameOf(label))) },
    ...searchNote(contents),
    ...recipeTable(contents),
    ...search && search.cells.length > 1 ? [plotSearch(search)] : [],
  ];
}

/** The texts on a surface, or on a large table of counts, would overlap there, and its scale still serves. */
function forPhone({ data, layout }: Figure): Figure {
  const isCrowded = data.some(({ type, x, z }) =>
    z && (type === "contour" || x.length > PHONE_COUNTS)
  );
  const height = (layout.height ?? HEIGHT) + 40;
  return new Figure(data, {
    ...layout,
    width: PHONE_WIDTH,
    height,
    ...isCrowded && { annotations: [] },
  });
}

async function partHtml(part: Part, isPage: boolean): Promise<string> {
  if (typeof part === "string") return `<p>${escapeMarkup(part)}</p>`;
  if ("rows" in part) return tableHtml(part);
  try {
    const image = imageHtml(await part.toSvg(), String(part));
    if (!isPage) return `<p>${image}</p>`;
    return `<p><picture><source media="${PHONE}" srcset="${
      svgUrl(await forPhone(part).toSvg())
    }">${image}</picture></p>`;
  } catch (error) {
    // The pictures need packages that may not be there, and the figures in the tables do not.
    warn(`The report lacks the picture ${show(String(part))}. ${messageOf(error)}`);
    return "";
  }
}

/** The report as a part of a page. In place of `importance` there may be the reason for none. */
export async function reportHtml(
  contents: ReportContents,
  importance: Importance | string,
  isPage: boolean = false,
): Promise<string> {
  const { schema, record } = contents.named;
  const { columns = schema && schemaTable(schema, contents.named) } = contents;
  const warnings = contents.warnings.map((warning) =>
    '<p style="border-left:4px solid #e69f00;padding:6px 12px">' +
    `<strong>Warning:</strong> ${escapeMarkup(warning)}.</p>`
  );
  const sections: [title: string, parts: Part[]][] = [
    ["Scores", scoreParts(contents)],
    [isRegression(record.svmType) ? "The predictions" : "The classes", resultParts(contents)],
    ["Rows to look at", worstTable(contents, Infinity)],
    ["What the model uses", useParts(contents, importance)],
    ["The model", modelParts(contents)],
    ["The columns", columns ? [columns] : []],
  ];
  const pieces = [`<h2>${escapeMarkup(titleOf(contents))}</h2>`, ...warnings];
  for (const [title, parts] of sections) {
    if (parts.length > 0) pieces.push(`<h3>${title}</h3>`);
    for (const part of parts) pieces.push(await partHtml(part, isPage));
  }
  // A notebook would else take the text between two dollar signs for TeX.
  const open = `<div ${NO_MATH} style="max-width:760px">`;
  return [open, ...pieces, "</div>"].join("\n");
}

/** The report as a whole page. */
export async function reportPage(
  contents: ReportContents,
  importance: Importance | string,
): Promise<string> {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>${escapeMarkup(titleOf(contents))}</title>
<style>${PAGE_STYLE}
</style>
<body>
${await reportHtml(contents, importance, true)}
</body>
</html>
`;
}
