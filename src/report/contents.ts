/** What a report holds, and the words and tables that its text and its page share. @module */
import type { Cell, Table } from "../common/summary.ts";
import { plural, show } from "../common/text.ts";
import type { ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import type { SearchScores } from "../grid/cells.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Findings } from "./findings.ts";
import { type Judged, RMSE } from "./measures.ts";
import { formatNumber, formatScore, shortName } from "./score_text.ts";
import type { NamedModel, TestRows } from "./test_rows.ts";

/** With fewer groups or blocks than this, the bootstrap understates the spread. */
const FEW_UNITS = 10;

/** What is known of how the model came about. */
export interface Background {
  search?: SearchScores;
  /** What became of each column of the training table. */
  columns?: Table;
  /** The folds of the search, as in "5 folds by group". */
  folds?: string;
  /** Without test rows, whether each fold was scored at a point that was chosen without it. */
  isFair?: boolean;
}

export interface Contents extends Findings, Background {
  named: NamedModel;
  judged: Judged;
  /** Undefined if the results are those of cross-validation. */
  test?: TestRows;
}

export function titleOf({ named: { schema, record }, judged, test, folds }: Contents): string {
  const label = record.svmType === "one_class" ? "outliers" : schema && show(schema.label.name);
  const count = judged.predictions.length;
  const rows = test
    ? plural(count, "test row")
    : `${plural(count, "row")}, cross-validated in ${folds}`;
  return `${label ? `Predicting ${label}` : "Predictions"}: ${rows}`;
}

export function scoreTable({ scores, trivialAnswer, named }: Contents): Table {
  const rival = isRegression(named.record.svmType)
    ? "the mean"
    : `${typeof trivialAnswer === "number" ? "class " : ""}${show(trivialAnswer)}`;
  const width = trivialAnswer === undefined ? 3 : 4;
  const rows = scores.map(({ name, value, interval, trivial }) => [
    shortName(name),
    formatScore(name, value),
    interval?.map((end) => formatScore(name, end)).join(" to ") ?? "-",
    formatScore(name, trivial),
  ]);
  return {
    header: ["", "model", "95% interval", `always ${rival}`].slice(0, width),
    rows: rows.map((row) => row.slice(0, width)),
  };
}

/** Of more than `most` classes, those with the lowest recall are listed. */
export function classTable(
  { report }: ConfusionMatrix,
  areas: Findings["areas"],
  most: number,
): Table {
  const hasAreas = areas.size > 1;
  const shown = report.length > most
    ? report.filter(({ support }) => support > 0).sort((a, b) => a.recall - b.recall).slice(0, most)
    : report;
  const rows = shown.map(({ label, precision, recall, f1, support }): Cell[] => [
    label,
    ...[precision, recall, f1, ...hasAreas ? [areas.get(label) ?? NaN] : []]
      .map((value) => formatScore("", value)),
    support,
  ]);
  const first = shown === report ? "class" : `worst ${shown.length} of ${report.length} classes`;
  return { header: [first, "precision", "recall", "F1", ...hasAreas ? ["AUC"] : [], "rows"], rows };
}

/** The point that the search chose, and its score by name. */
export function searchNote({ search, folds }: Contents): string[] {
  if (!search?.axes.length) return [];
  const { axes, best, metric } = search;
  const point = axes.map(({ name }) => `${name} = ${formatNumber(best[name]!)}`).join(", ");
  const score = metric === "Mean squared error"
    ? `${RMSE} ${formatNumber(Math.sqrt(best.score))}`
    : `${shortName(metric)} ${formatScore(metric, best.score)}`;
  return [`The search chose ${point} (${score} in ${folds}).`];
}

/** What the reader must know to weigh the scores. */
export function cautions({ units: { kind, count }, test, isFair }: Contents): string[] {
  const units = kind === "groups" ? `${count} groups` : `${count} stretches of time`;
  return [
    ...kind === "rows" ? [] : [
      `The intervals allow for the rows coming in ${units}` +
      (count < FEW_UNITS ? ". With so few, they are still too narrow." : "."),
    ],
    ...test ? [] : [
      isFair
        ? "The best cell's own score flatters, so this report scores each fold at the point that " +
          "the other folds chose."
        : "These folds chose the parameters too, so the scores may be a little too good.",
      "To judge on other rows, give test rows or testSize (--test-size).",
    ],
  ];
}
