/** Reads one sheet of an .xlsx workbook as rows of cells. @module */
import { loadWorkbookReader, type WorkbookReader } from "../../common/packages.ts";
import { flag, listed, messageOf, show } from "../../common/text.ts";
import { note, warn } from "../../common/warnings.ts";
import { wrongKind } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import { crc32 } from "../../io/crc32.ts";
import type { Input } from "../../io/streams.ts";
import { readWhole } from "../../io/source.ts";
import type { CellValue } from "../cells/cell_store.ts";
import type { SplitRows } from "./row_splitter.ts";
import { elementsOf, extentOf, isUncalculated, toCells } from "./sheet_cells.ts";

/** The limits on the parts that are read, unpacked, and on a sheet's rows times its columns. */
const MAX_BYTES = 500e6;
const MAX_CELLS = 5e7;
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

function textOf(file: Uint8Array | undefined): string {
  return new TextDecoder().decode(file);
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
  const relations = elementsOf(textOf(files["xl/_rels/workbook.xml.rels"]), "Relationship");
  return elementsOf(textOf(files["xl/workbook.xml"]), "sheet").map((
    { name, id, state = "visible" },
  ) => ({
    name,
    path: relations.find(({ Id }) => Id === id)?.Target.replace(/^(\/xl\/)?/, "xl/") ?? "",
    isHidden: state !== "visible",
  }));
}

/** The cells of the `wanted` sheet, else of the `usual` one if it is there, else of the first in sight. */
async function cellsOf(
  { unzipSync, zipSync, readSheet }: WorkbookReader,
  name: string,
  bytes: Uint8Array,
  wanted: string | number | undefined,
  usual: string | undefined,
): Promise<CellValue[][]> {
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
  wanted ??= names.find((each) => each.toLowerCase() === usual?.toLowerCase());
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
      `${name}: the sheet ${show(names[at])} is read. For ${listed(others)} set sheet${
        flag("--sheet")
      }`,
    );
  }
  const { path } = sheets[at];
  Object.assign(files, unpack((each) => each === path));
  const sums = checksumsOf(bytes);
  const altered = Object.keys(files).find((each) => crc32(files[each]) !== sums.get(each));
  if (altered) throw new Error(`the checksum of ${altered} is wrong`);
  const sheet = textOf(files[path]);
  if (extentOf(sheet) > MAX_CELLS) {
    throw refusal(`the sheet spans more than ${MAX_CELLS} cells, which is the limit`);
  }
  // Given the file itself, the package would unpack all of it, with no limit.
  const values = await readSheet(zipSync(files, { level: 0 }).buffer as ArrayBuffer, at + 1);
  if (isUncalculated(sheet)) {
    warn(
      `${name}: its formulas were never calculated, or all give 0, so they count as missing or as 0. ` +
        "Open the workbook in a spreadsheet, recalculate it and save it",
    );
  }
  return toCells(values, sheet, textOf(files["xl/styles.xml"]));
}

/** The rows that are not empty, in batches. A row's line is its number in the sheet. */
export async function* readSheetRows(
  input: Input,
  sheet?: string | number,
  usual?: string,
): AsyncGenerator<SplitRows> {
  const [reader, bytes] = await Promise.all([loadWorkbookReader(), readWhole(input)]);
  const all = await cellsOf(reader, input.name, bytes, sheet, usual).catch((error) => {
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
    all.slice(from, from + ROWS_A_BATCH).forEach((values, k) => {
      const row = values.map((cell) => String(cell ?? ""));
      if (row.every((text) => text === "")) return void emptyRows++;
      // A sheet has no quotes to protect a row, so only a cell on its own can be a comment.
      if (row[0].startsWith("#") && row.length > 1 && !row.slice(1).some(Boolean)) {
        batch.hashed.add(row);
      }
      batch.rows.push(row);
      batch.values!.push(values);
      batch.lines.push(from + k + 1);
      batch.emptyBefore.push(emptyRows);
    });
    yield batch;
  }
}
