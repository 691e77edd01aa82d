// Workbooks written by ECMA-376, so that a test can say exactly what is stored.
import { loadFflate } from "../../src/common/packages.ts";

/** A number with its format, or a cell's XML. */
export type Cell = string | number | null | [number, string] | { xml: string };

interface Options {
  /** The value of the attribute `date1904`. */
  date1904?: string;
  /** The workbook's part. */
  path?: string;
  /** By the sheet's name, XML that follows its cells. */
  after?: Record<string, string>;
  /** The numbers of rows that are hidden. */
  hidden?: number[];
}

const TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** A sheet is its rows, or their XML, or null for a chart. No cell has a reference. */
export async function workbook(
  sheets: Record<string, Cell[][] | string | null>,
  { date1904 = "0", path = "xl/workbook.xml", after = {}, hidden = [] }: Options = {},
) {
  const formats = ["General"];
  const cellOf = (cell: Cell) => {
    if (cell === null) return "<c/>";
    if (typeof cell === "string") return `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
    if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
    if ("xml" in cell) return cell.xml;
    if (!formats.includes(cell[1])) formats.push(cell[1]);
    return `<c s="${formats.indexOf(cell[1])}"><v>${cell[0]}</v></c>`;
  };
  const rowOf = (row: Cell[], k: number) =>
    `<row hidden="${+hidden.includes(k + 1)}">${row.map(cellOf).join("")}</row>`;
  const related = (parts: string[][]) =>
    `<Relationships>${
      parts.map(([type, to], k) =>
        `<Relationship Id="r${k}" Type="${TYPES}/${type}" Target="${to}"/>`
      )
        .join("")
    }</Relationships>`;
  const all = Object.entries(sheets);
  const files: Record<string, string> = {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": related([["officeDocument", path]]),
    [path]: `<workbook xmlns:r="${TYPES}"><workbookPr date1904="${date1904}"/><sheets>${
      all.map(([name], k) => `<sheet name="${name}" r:id="r${k}"/>`).join("")
    }</sheets></workbook>`,
    [path.replace(/[^/]*$/, "_rels/$&.rels")]: related([
      ...all.map(([, rows], k) => [rows === null ? "chartsheet" : "worksheet", `/s/${k}.xml`]),
      ["styles", "/s/styles.xml"],
    ]),
  };
  all.forEach(([name, rows], k) =>
    files[`s/${k}.xml`] = `<worksheet><sheetData>${
      Array.isArray(rows) ? rows.map(rowOf).join("") : rows ?? ""
    }</sheetData>${after[name] ?? ""}</worksheet>`
  );
  files["s/styles.xml"] = `<styleSheet><numFmts>${
    formats.map((code, k) =>
      `<numFmt numFmtId="${200 + k}" formatCode="${code.replaceAll('"', "&quot;")}"/>`
    ).join("")
  }</numFmts><cellXfs>${
    formats.map((_, k) => `<xf numFmtId="${200 + k}"/>`).join("")
  }</cellXfs></styleSheet>`;
  const { zipSync, strToU8 } = await loadFflate("a test");
  return zipSync(Object.fromEntries(Object.entries(files).map(([at, xml]) => [at, strToU8(xml)])));
}
