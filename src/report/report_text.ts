/** A report's short form, for a terminal. @module */
import { summaryText, type Table } from "../common/summary.ts";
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

const WIDTH = 80;
const LISTED_CLASSES = 12;
const LISTED_ROWS = 3;
const MATRIX_CLASSES = 6;
const LONGEST_CELL = 40;

/** A label may hold line breaks, or codes that a terminal would obey. */
function harmless(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

function tidy({ header, rows }: Table): Table {
  const cut = (cell: string | number): string | number => {
    if (typeof cell === "number") return cell;
    const characters = [...harmless(cell)];
    return characters.slice(0, LONGEST_CELL).join("") + (characters[LONGEST_CELL] ? "…" : "");
  };
  return { header: header?.map(cut), rows: rows.map((row) => row.map(cut)) };
}

function wrapped(text: string): string {
  const lines = harmless(text).match(new RegExp(`\\S.{0,${WIDTH - 3}}(?= |$)|\\S+`, "g"));
  return lines!.join("\n  ");
}

export function reportText(contents: ReportContents): string {
  const { confusion, areas, warnings } = contents;
  const tables = [scoreTable(contents)];
  if (confusion) {
    const { labels, counts } = confusion;
    tables.push(classTable(confusion, areas, LISTED_CLASSES));
    const rows = counts.map((row, k) => [labels[k], ...row]);
    if (labels.length <= MATRIX_CLASSES) {
      tables.push({ header: ["actual \\ predicted", ...labels], rows });
    }
  }
  tables.push(...worstTable(contents, LISTED_ROWS), ...recipeTable(contents));
  const notes = [
    ...searchNote(contents),
    ...decisionNotes(contents),
    ...cautions(contents),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
  return [
    summaryText({ title: harmless(titleOf(contents)), tables: tables.map(tidy) }),
    notes.map(wrapped).join("\n"),
  ].join("\n\n").trimEnd();
}
