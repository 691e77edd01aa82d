/** Reads one sheet of an .xlsx workbook as rows of cells. @module */
import { loadWorkbookReader, type WorkbookReader } from "../../common/packages.ts";
import { listed, messageOf, show } from "../../common/text.ts";
import { note } from "../../common/warnings.ts";
import { wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import { crc32 } from "../../io/crc32.ts";
import { type Input, readWhole } from "../../io/source.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { DAY } from "../cells/dates.ts";
import type { SplitRows } from "./row_splitter.ts";
import { dateText } from "./values.ts";

/** The limits on the parts that are read, unpacked, and on a sheet's rows times its columns. */
const MAX_BYTES = 500e6;
const MAX_CELLS = 5e7;
/** A spreadsheet's day 0. A time with no date counts from here. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
/** Enough for the entries of some 50,000 files. */
const DIRECTORY_BYTES = 1 << 22;
const ROWS_A_BATCH = 1000;

type Files = Record<string, Uint8Array>;

interface Sheet {
  name: string;
  /** Its file in the archive. */
  path: string;
  isHidden: boolean;
}

/** The attributes of each element with this tag. */
function elementsOf(xml: Uint8Array | undefined, tag: string): Record<string, string>[] {
  const text = new TextDecoder().decode(xml);
  const entities: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
  const unescaped = (value: string): string =>
    value.replace(
      /&(?:#(\d{1,5})|(\w+));/g,
      (all, code, name) => code ? String.fromCodePoint(+code) : entities[name] ?? all,
    );
  return Array.from(
    text.matchAll(new RegExp(`<(?:\\w+:)?${tag}\\s[^<]*`, "g")),
    ([element]) =>
      Object.fromEntries(
        Array.from(
          element.matchAll(/\s(?:\w+:)?(\w+)="([^"]*)"/g),
          ([, key, value]) => [key, unescaped(value)],
        ),
      ),
  );
}

/** Each file's checksum, from the directory at the archive's end. fflate does not look at them. */
function checksumsOf(archive: Uint8Array): Map<string, number> {
  const view = new DataView(archive.buffer, archive.byteOffset, archive.length);
  const sums = new Map<string, number>();
  // An entry has its mark at 0, the checksum at 16, the name's length at 28, and the name at 46.
  for (let at = Math.max(0, archive.length - DIRECTORY_BYTES); at + 46 < archive.length; at++) {
    if (view.getUint32(at) !== 0x504b0102) continue;
    const name = archive.subarray(at + 46, at + 46 + view.getUint16(at + 28, true));
    sums.set(new TextDecoder().decode(name), view.getInt32(at + 16, true));
  }
  return sums;
}

function sheetsOf(files: Files): Sheet[] {
  const relations = elementsOf(files["xl/_rels/workbook.xml.rels"], "Relationship");
  return elementsOf(files["xl/workbook.xml"], "sheet").map(({ name, id, state = "visible" }) => ({
    name,
    path: relations.find(({ Id }) => Id === id)?.Target.replace(/^(\/xl\/)?/, "xl/") ?? "",
    isHidden: state !== "visible",
  }));
}

/** The rows times the columns up to the last cell with a value. The package makes them all. */
function extentOf(sheet: Uint8Array): number {
  let [rows, columns] = [0, 0];
  const places = /<(?:\w+:)?(?:row [^>]*?\br="(\d+)"|c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!\/)>)/g;
  for (const [, row, letters = "", own] of new TextDecoder().decode(sheet).matchAll(places)) {
    rows = Math.max(rows, +(row ?? own));
    columns = Math.max(
      columns,
      [...letters].reduce((k, letter) => 26 * k + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * Math.max(1, columns);
}

function cellOf(value: unknown): CellValue {
  if (!(value instanceof Date)) return typeof value === "number" ? value : String(value ?? "");
  // Days as a float64 are a little off.
  const time = Math.round(value.getTime() / 10) * 10;
  if (time < DAY_ZERO || time >= DAY_ZERO + DAY) return dateText(new Date(time));
  return new Date(time).toISOString().slice(11, -1);
}

/** The values of a sheet, which is named, numbered from 1, or else the first that is not hidden. */
async function valuesOf(
  { unzipSync, zipSync, readSheet }: WorkbookReader,
  name: string,
  bytes: Uint8Array,
  wanted: string | number | undefined,
): Promise<unknown[][]> {
  const refusal = (reason: string): FormatError => new FormatError(name, undefined, reason);
  let total = 0;
  const unpack = (isWanted: (path: string) => boolean): Files =>
    unzipSync(bytes, {
      // No file is unpacked beyond the size that it declares.
      filter: ({ name, originalSize }) => {
        if (!isWanted(name)) return false;
        if ((total += originalSize) <= MAX_BYTES) return true;
        throw refusal("it unpacks to more than 500 MB, which is the limit");
      },
    });
  const files = unpack((path) =>
    /^xl\/(_rels\/)?[^/]+\.(xml|rels)$/.test(path) && !path.includes("calcChain")
  );
  const sheets = sheetsOf(files);
  if (sheets.length === 0) throw refusal(wrongKind("binary", "table"));
  const names = sheets.map((sheet) => sheet.name);
  const named = names.findIndex((each) => each.toLowerCase() === `${wanted}`.toLowerCase());
  const at = wanted === undefined
    ? Math.max(0, sheets.findIndex(({ isHidden }) => !isHidden))
    : typeof wanted === "number" || named < 0
    ? Number(wanted) - 1
    : named;
  if (!sheets[at]) {
    throw refusal(
      `there is no sheet ${show(wanted)}. Its sheets are ${listed(names.map(show), 30)}`,
    );
  }
  const others = sheets.filter(({ isHidden }, k) => k !== at && !isHidden).map(({ name }) =>
    show(name)
  );
  if (wanted === undefined && others.length > 0) {
    note(
      `${name}: the sheet ${show(names[at])} is read. For ${listed(others)} set sheet (--sheet)`,
    );
  }
  const { path } = sheets[at];
  Object.assign(files, unpack((each) => each === path));
  const sums = checksumsOf(bytes);
  const altered = Object.keys(files).find((each) => crc32(files[each]) !== sums.get(each));
  if (altered) throw new Error(`the checksum of ${altered} is wrong`);
  if (extentOf(files[path]) > MAX_CELLS) {
    throw refusal(`the sheet spans more than ${MAX_CELLS} cells, which is the limit`);
  }
  // Given the file itself, the package would unpack all of it, with no limit.
  return await readSheet(zipSync(files, { level: 0 }).buffer as ArrayBuffer, at + 1);
}

/** The rows that are not empty, in batches. A row's line is its number in the sheet. */
export async function* readSheetRows(
  input: Input,
  sheet?: string | number,
): AsyncGenerator<SplitRows> {
  const [reader, bytes] = await Promise.all([loadWorkbookReader(), readWhole(input)]);
  const all = await valuesOf(reader, input.name, bytes, sheet).catch((error) => {
    if (error instanceof FormatError) throw error;
    const reason = `the workbook is damaged or cut off (${messageOf(error)})`;
    throw new FormatError(input.name, undefined, reason);
  });
  let emptyRows = 0;
  for (let from = 0; from === 0 || from < all.length; from += ROWS_A_BATCH) {
    const batch: SplitRows = {
      rows: [],
      values: [],
      lines: [],
      emptyBefore: [],
      hashed: new Set(),
    };
    all.slice(from, from + ROWS_A_BATCH).forEach((own, k) => {
      const values = own.map(cellOf);
      const row = values.map((cell) => String(cell ?? ""));
      if (row.every((text) => text === "")) return void emptyRows++;
      if (row[0].startsWith("#")) batch.hashed.add(row);
      batch.rows.push(row);
      batch.values!.push(values);
      batch.lines.push(from + k + 1);
      batch.emptyBefore.push(emptyRows);
    });
    yield batch;
  }
}
