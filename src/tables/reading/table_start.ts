/** Finds where a table starts among a file's rows, and whether it has a header. @module */
import { commonest } from "../../common/arrays.ts";
import { flag } from "../../common/text.ts";
import { looksNumeric } from "../cells/cells.ts";
import { looseName } from "../cells/data_table.ts";
import type { Expectation } from "./expectation.ts";

export interface TableStart {
  /** The position of the first row of data. */
  first: number;
  header?: string[];
  /** Default: 1 if there is a header. */
  headerRows?: number;
  /** Set if it is unclear whether the top row is a header or data. */
  warning?: string;
}

const AS_HEADER = `is taken for the header. If it is data, set header to false${
  flag("--header no")
}`;
const AS_DATA = `is taken for data. If it is the header, set header to true${flag("--header yes")}`;

/** A header of two rows is looked for among so many, and judged by so many under it. */
const [MOST_TITLES, BODY_ROWS] = [10, 20];

const UNIT =
  /^[[(].*[\])]$|[%°²³/\p{Sc}]|^([kcmµn]?([mgslwvnja]|wh|pa|hz|bar|cal|mol)|h|t|in|ft|lbs?|oz|min|sec|ppm|rpm|mph|eur|usd|gbp|pcs|(year|month|week|day|hour|minute|second)s?)$/iu;

function filled(row: readonly string[]): string[] {
  return row.filter((cell) => cell !== "");
}

/** A row without the leading "#" that numpy puts before its header. */
function uncommented([first, ...rest]: readonly string[], width: number): string[] {
  if (first === "#" && rest.length === width) return rest;
  return [first.replace(/^# /, ""), ...rest];
}

/** Whether the "#" of a header is part of a name, as in "# of rooms". */
function isOwnHash([first, ...rest]: readonly string[], { names }: Expectation): boolean {
  return /^# of /i.test(first) ||
    (first !== "#" && (names.includes(first) || rest.some((name) => name.startsWith("# "))));
}

/** `rows` are the first rows of the file that are not empty, of which the `hashed` may be comments. */
export function findStart(
  rows: string[][],
  hashed: ReadonlySet<string[]>,
  hasHeader: boolean | undefined,
  expected: Expectation,
  missing: readonly string[],
  hasNoTitle: boolean = false,
): TableStart {
  const width = commonest(rows.map((row) => row.findLastIndex((cell) => cell !== "") + 1));
  const isData = (row: string[]): boolean =>
    filled(row).length >= width && row.some(looksNumeric) && !hashed.has(row);
  const isTitle = (row: string[]): boolean => {
    const cells = filled(row);
    if (hashed.has(row)) return filled(uncommented(row, width)).length !== width;
    if (looksNumeric(cells[0])) return false;
    return row.length < width || (cells.length <= width / 2 && !cells.some(looksNumeric));
  };
  const headerAt = (at: number, warning?: string): TableStart => {
    const row = rows[at];
    const joined = joinedHeader(rows, at, missing);
    if (joined && !hashed.has(row)) {
      // pandas puts the names of its index on a third row.
      const third = rows[at + 2];
      const isNames = third.every((cell, k) => !cell || !(joined[k] || looksNumeric(cell)));
      const header = isNames ? joined.map((name, k) => name || third[k] || "") : joined;
      const headerRows = isNames ? 3 : 2;
      return { first: at + headerRows, header, headerRows };
    }
    const header = hashed.has(row) && !isOwnHash(row, expected) ? uncommented(row, width) : row;
    // R's write.table gives the column of row names no cell in the header.
    return {
      first: at + 1,
      header: header.length === width - 1 ? ["", ...header] : header,
      warning,
    };
  };

  if (hasNoTitle) return hasHeader && rows.length > 0 ? headerAt(0) : { first: 0 };
  const named = hasHeader === false ? -1 : rowWithNames(rows, expected, width, missing);
  // A match below a row of data is just a cell that equals a column's name.
  if (named >= 0 && !rows.slice(0, named).some(isData)) return headerAt(named);
  const top = Math.max(0, rows.findIndex((row) => !isTitle(row)));
  if (rows.length === 0) return { first: 0 };
  const upper = [top - 1, top].find((at) =>
    at >= 0 && !isData(rows[at]) && joinedHeader(rows, at, missing) &&
    (at === top || leansOn(rows[at], rows[top]))
  );
  if (hasHeader ?? upper !== undefined) return headerAt(upper ?? top);
  const [isHeader, isSure] = hasHeader === false
    ? [false, true]
    : guessHeader(uncommented(rows[top], width), rows.slice(top + 1), missing);
  if (isHeader && (isSure || !expected.isComplete)) {
    return headerAt(top, isSure ? undefined : AS_HEADER);
  }
  // Without a header, a full-width title looks like a row with missing cells, so it counts as data.
  const first = rows.findIndex((row, k) =>
    k === top || (hashed.has(row) ? row.length === width : row.length >= width)
  );
  return { first, warning: isSure || isHeader ? undefined : AS_DATA };
}

/**
 * The first row with the most expected names, or -1. Numeric names could be data, so they count
 * only if nearly all names match or, where the names are not complete, one is too large to be a
 * column's number.
 */
function rowWithNames(
  rows: string[][],
  { names, isComplete }: Expectation,
  width: number,
  missing: readonly string[],
): number {
  const wanted = new Set(names.map(looseName));
  const hitsIn = (row: string[]): number => {
    const found = filled(row).length < width / 2
      ? []
      : uncommented(row, width).filter((cell) => wanted.has(looseName(cell)));
    const isWhole = isComplete
      ? new Set(found).size >= Math.max(1, wanted.size - 1)
      : Number(found[0]) > width;
    return found.some((cell) => !looksNumeric(cell)) || isWhole ? found.length : 0;
  };
  const hits = rows.map(hitsIn);
  // Two rows together win where they have more names. A table that was trained on keeps its own.
  for (let at = 0; at < Math.min(rows.length, MOST_TITLES); at++) {
    const both = hitsIn(joinedHeader(rows, at, missing) ?? [""]);
    const winsTie = both > 0 && !isComplete && leansOn(rows[at], rows[at + 1]);
    if (both + +winsTie > hits[at + 1]) hits[at] = Math.max(hits[at], both);
  }
  const most = Math.max(0, ...hits);
  return most > 0 ? hits.indexOf(most) : -1;
}

/**
 * The names of a header whose second row follows row `at`, if one does: a row that is like none under
 * it, with no number, and with words over at least two columns of numbers. Where the first row names
 * every column, those must be units. Else they must repeat or leave gaps, and a name that repeats gets
 * the one that spans it.
 */
function joinedHeader(
  rows: string[][],
  at: number,
  missing: readonly string[],
): string[] | undefined {
  const [upper, lower] = [rows[at], rows[at + 1] ?? []];
  if (lower.length !== upper.length || filled(upper).length < 2 || lower.some(looksNumeric)) return;
  const body = rows.slice(at + 2, at + 2 + BODY_ROWS);
  if (lower.some((cell, k) => cell && body.some((row) => row[k] === cell))) return;
  const numeric = [...upper.keys()].filter((k) => {
    const cells = body.map((row) => row[k] ?? "").filter((cell) => !missing.includes(cell));
    return cells.length > 1 && cells.every(looksNumeric);
  });
  const words = numeric.filter((k) =>
    !missing.includes(lower[k]) && /[\p{L}%\p{Sc}]/u.test(lower[k])
  );
  if (words.length < 2 || numeric.some((k) => lower[k] && !words.includes(k))) return;
  if (words.every((k) => lower[k] === upper[k])) return;
  const repeats = (row: string[], k: number): boolean =>
    row.indexOf(row[k]) !== row.lastIndexOf(row[k]);
  if (upper.every((name, k) => name ? !repeats(upper, k) : !lower[k])) {
    return 2 * words.filter((k) => UNIT.test(lower[k])).length >= words.length ? upper : undefined;
  }
  if (!leansOn(upper, lower) && !words.some((k) => repeats(lower, k))) return;
  let span = "";
  return upper.map((name, k) => {
    span = name || span;
    return !lower[k] ? name : repeats(lower, k) ? `${span} ${lower[k]}`.trim() : lower[k];
  });
}

/** Whether a row leaves some column's name to the row above. A first column may just be an index. */
function leansOn(upper: string[], lower: string[]): boolean {
  return upper.some((name, k) => name && (lower[k] === name || (k > 0 && !lower[k])));
}

function guessHeader(
  top: string[],
  rest: string[][],
  missing: readonly string[],
): [isHeader: boolean, isSure: boolean] {
  const below = top.map((_, k) =>
    rest.map((row) => row[k] ?? "").filter((cell) => !missing.includes(cell))
  );
  const isNumeric = below.map((cells) => cells.length > 0 && cells.every(looksNumeric));
  const isWord = top.map((cell) =>
    /\p{L}/u.test(cell) && !looksNumeric(cell) && !missing.includes(cell)
  );
  if (top.some((_, k) => isNumeric[k] && isWord[k])) return [true, true];
  const recurs = top.map((cell, k) => !isNumeric[k] && below[k].includes(cell));
  if (recurs.includes(true)) return [false, true];
  // pandas names columns 0, 1, 2, ...
  if (
    top.length > 2 &&
    top.every((cell, k) => cell === String(k) || (k === top.length - 1 && isWord[k]))
  ) return [true, false];
  if (!isNumeric.includes(true) && isWord.every(Boolean)) return [true, false];
  // Unsure if a top cell is a word that is absent from a column of repeating values.
  return [false, !top.some((_, k) => isWord[k] && new Set(below[k]).size < below[k].length)];
}
