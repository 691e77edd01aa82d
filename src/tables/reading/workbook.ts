/** Finds the parts of an .xlsx workbook by their relationships, and the sheet that holds the table. @module */
import { flag, listed, show } from "../../common/text.ts";
import { note } from "../../common/warnings.ts";
import { wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import { type Attributes, visitXml } from "../../formats/xml.ts";
import { zipEntries, type ZipEntry } from "../../formats/zip.ts";
import { readWhole } from "../../io/source.ts";
import type { Input } from "../../io/streams.ts";
import { looksNumeric } from "../cells/cells.ts";
import { looseName } from "../cells/data_table.ts";
import type { Expectation } from "./expectation.ts";
import type { SplitRows } from "./row_splitter.ts";
import { kindOfFormat, type NumberKind, textCell } from "./sheet_cells.ts";
import { type Book, findMerges, SheetRows, StringReader } from "./sheet_rows.ts";

/** The limits on a sheet, unpacked, and on any other part, which is held in memory. */
const MAX_SHEET_BYTES = 4e9;
const MAX_PART_BYTES = 500e6;

/** A sheet of words with fewer rows is no table to train on. */
const FEW_ROWS = 10;

interface Sheet {
  name: string;
  /** A chart or a dialogue has none. */
  entry?: ZipEntry;
  isHidden: boolean;
}

interface Relationship {
  id?: string;
  /** The last word of its type, such as "styles". */
  type: string;
  path: string;
}

/** An archive of XML files, whose names are matched whatever their case and their slashes. */
class Package {
  readonly #entries: Map<string, ZipEntry>;

  constructor(readonly name: string, bytes: Uint8Array) {
    this.#entries = new Map(
      Array.from(zipEntries(bytes, name), ([path, entry]) => [pathOf(path), entry]),
    );
  }

  refusal(reason: string): FormatError {
    return new FormatError(this.name, undefined, reason);
  }

  entry(path: string | undefined, most: number = MAX_PART_BYTES): ZipEntry | undefined {
    const entry = this.#entries.get(path ?? "");
    if (!entry || entry.size <= most) return entry;
    throw this.refusal(`a part unpacks to more than ${most / 1e6} MB, which is the limit`);
  }

  readonly visit: Book["visit"] = (entry, visitor) =>
    visitXml(
      entry.chunks(),
      visitor,
      (reason) => this.refusal(`the workbook is damaged: ${reason}`),
    );

  /** A part that is not there has no elements. */
  async *elements(
    path: string | undefined,
    open: (name: string, attribute: Attributes) => void,
    close?: (name: string) => void,
    text?: (text: string) => void,
  ): AsyncGenerator<void> {
    const entry = this.entry(path);
    if (entry) yield* this.visit(entry, { open, close, text });
  }

  /** Those of the part at `path`, or for "" of the package. */
  async relationships(path: string): Promise<Relationship[]> {
    const found: Relationship[] = [];
    const own = path.replace(/[^/]*$/, "_rels/$&.rels");
    const elements = this.elements(own, (name, attribute) => {
      if (name !== "Relationship") return;
      const type = attribute("Type")?.split("/").at(-1) ?? "";
      found.push({ id: attribute("Id"), type, path: pathOf(attribute("Target") ?? "", path) });
    });
    for await (const _ of elements);
    return found;
  }
}

/** A part's name in one spelling. It may be relative to the part `from`. */
function pathOf(target: string, from: string = ""): string {
  const steps = /^[\\/]/.test(target) ? [] : from.split("/").slice(0, -1);
  for (const step of target.toLowerCase().replaceAll("%20", " ").split(/[\\/]/)) {
    if (step === "..") steps.pop();
    else if (step && step !== ".") steps.push(step);
  }
  return steps.join("/");
}

/** Reads all but the sheets' cells, with pauses. */
async function* openBook(parts: Package): AsyncGenerator<void, [Book, Sheet[]]> {
  const pathIn = (all: Relationship[], wanted: string, usual: string): string =>
    all.find(({ type, path }) => type === wanted && parts.entry(path))?.path ?? usual;
  const path = pathIn(await parts.relationships(""), "officeDocument", "xl/workbook.xml");
  if (path.endsWith(".bin")) {
    throw parts.refusal("it is a binary workbook (.xlsb). Save it as .xlsx");
  }
  const related = await parts.relationships(path);
  const sheets: Sheet[] = [];
  let is1904 = false;
  yield* parts.elements(path, (name, attribute) => {
    if (name === "workbookPr") is1904 ||= /^(1|true)$/.test(attribute("date1904") ?? "");
    if (name !== "sheet") return;
    const own = related.find(({ id }) => id === attribute("id"));
    const hasCells = !/^(chart|dialog)sheet$/.test(own?.type ?? "");
    const entry = hasCells ? parts.entry(own?.path, MAX_SHEET_BYTES) : undefined;
    const isHidden = (attribute("state") ?? "visible") !== "visible";
    sheets.push({ name: textCell(attribute("name") ?? ""), entry, isHidden });
  });

  const strings: string[] = [];
  const reader = new StringReader();
  yield* parts.elements(
    pathIn(related, "sharedStrings", "xl/sharedstrings.xml"),
    (name) => reader.open(name),
    (name) => name === "si" ? strings.push(textCell(reader.take())) : reader.close(name),
    (text) => reader.add(text),
  );
  if (sheets.length === 0) throw parts.refusal(wrongKind("binary", "table"));

  const codes = new Map<string | undefined, string | undefined>();
  const kinds: NumberKind[] = [];
  let list = "";
  yield* parts.elements(pathIn(related, "styles", "xl/styles.xml"), (name, attribute) => {
    const id = attribute("numFmtId") ?? "0";
    if (/^(numFmts|cellStyleXfs|cellXfs|dxfs)$/.test(name)) list = name;
    else if (name === "numFmt" && list === "numFmts") codes.set(id, attribute("formatCode"));
    else if (name === "xf" && list === "cellXfs") kinds.push(kindOfFormat(id, codes.get(id)));
  });
  return [{ name: parts.name, strings, kinds, is1904, visit: parts.visit }, sheets];
}

/** A sheet's first rows. */
async function* topOf(book: Book, { entry }: Sheet): AsyncGenerator<void, string[][]> {
  for await (const { rows } of new SheetRows(book).read(entry!)) {
    if (rows.length > 0) return rows;
    yield;
  }
  return [];
}

/**
 * The first sheet in sight, unless it is a cover: one that lacks the expected names, or that only
 * mentions them, in a list of words, where a longer sheet has them over numbers.
 */
async function* likeliestSheet(
  book: Book,
  sheets: Sheet[],
  { names, features }: Expectation,
): AsyncGenerator<void, Sheet> {
  // Rows to predict need no label.
  const wanted = new Set(names.filter((own) => features?.includes(own) ?? true).map(looseName));
  let best = { sheet: sheets[0], hits: -1, rows: 0, isList: false };
  for (const sheet of sheets.length > 1 ? sheets : []) {
    const top = yield* topOf(book, sheet);
    const all = top.map((row) => new Set(row.map(looseName).filter((own) => wanted.has(own))).size);
    const hits = Math.max(-1, ...all);
    const hasNumbers = top.some((row) => row.some(looksNumeric));
    const header = top.findIndex((row) => row.filter(Boolean).length > 1);
    const isList = hits > 0 && !hasNumbers && (all[header] < hits || top.length < FEW_ROWS);
    const isRicher = best.isList && hasNumbers && top.length > 2 * best.rows;
    if (hits > best.hits || (hits === best.hits && isRicher)) {
      best = { sheet, hits, rows: top.length, isList };
    }
    if (best.hits === wanted.size && (features || !best.isList)) break;
  }
  return best.sheet;
}

/** The `wanted` sheet, else that of the training table if it is there, else the likeliest. */
async function* chooseSheet(
  book: Book,
  sheets: Sheet[],
  wanted: string | number | undefined,
  expected: Expectation,
): AsyncGenerator<void, ZipEntry> {
  const refusal = (reason: string): FormatError => new FormatError(book.name, undefined, reason);
  const named = (name: unknown): Sheet | undefined =>
    typeof name === "string"
      ? sheets.find((each) => each.name.toLowerCase() === name.trim().toLowerCase())
      : undefined;
  const namesOf = (some: Sheet[]): string => listed(some.map(({ name }) => show(name)), 30);
  let sheet = wanted === undefined
    ? named(expected.notation?.sheet)
    : named(wanted) ?? sheets[Number(wanted) - 1];
  if (!sheet && wanted !== undefined) {
    throw refusal(`there is no sheet ${show(wanted)}. Its sheets are ${namesOf(sheets)}`);
  }
  if (!sheet) {
    const visible = sheets.filter(({ entry, isHidden }) => entry && !isHidden);
    sheet = yield* likeliestSheet(
      book,
      visible.length > 0 ? visible : sheets.slice(0, 1),
      expected,
    );
    const others = visible.filter((each) => each !== sheet);
    if (others.length > 0) {
      note(
        `${book.name}: the sheet ${show(sheet.name)} is read. For ${namesOf(others)} set sheet${
          flag("--sheet")
        }`,
      );
    }
  }
  if (sheet.entry) return sheet.entry;
  throw refusal(
    `the sheet ${show(sheet.name)} has no cells; it may be a chart. Its sheets are ${
      namesOf(sheets)
    }`,
  );
}

/** The rows of one sheet, in batches. An empty batch only marks a pause. */
export async function* readSheetRows(
  input: Input,
  wanted: string | number | undefined,
  expected: Expectation,
): AsyncGenerator<SplitRows | void> {
  const [book, sheets] = yield* openBook(new Package(input.name, await readWhole(input)));
  const entry = yield* chooseSheet(book, sheets, wanted, expected);
  const merges = new Map();
  yield* findMerges(entry, merges);
  const rows = new SheetRows(book, merges);
  yield* rows.read(entry);
  rows.tell();
}
