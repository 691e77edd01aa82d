/** Rows that sum up others: totals, subtotals and averages. @module */
import { groupBy, where } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { listed, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { CellReader, TOTAL } from "../cells/cells.ts";
import { rowNamer, type TableParts, withRows } from "../cells/data_table.ts";
import { findStyle, formattedNumber } from "../cells/formatted_numbers.ts";
import { numbersIn } from "./number_column.ts";

/** A total is recognised only over at least this many non-zero values. */
const LEAST_ROWS = 3;
/** The relative error allowed in a total, since the rows above it may be rounded. */
const TOLERANCE = 1e-3;
/** Titles are looked for in so many columns from the left, and in all columns of so many last rows. */
const [TITLE_COLUMNS, LAST_ROWS] = [3, 5];
/** Numbers are checked in so many columns, and against runs of up to so many parts. */
const [MOST_COLUMNS, MOST_PARTS] = [8, 30];
const MEAN = /mean|average/i;
const SURE_TITLE = /total:?$/i;

/** A row that may sum up others. Only the last can do without a known title. */
interface Suspect {
  row: number;
  column: number;
  title?: string;
  /** The columns in which it has a number, those in which that sums up others, and those of them over enough values. */
  numbers: number;
  sums: number;
  proofs: number;
}

/** Warns of rows that look like totals. With `drops`, removes those whose numbers confirm that. */
export function* withoutTotalRows(table: TableParts, drops: boolean): Pausable<TableParts> {
  const { name, cells, columns } = table;
  const last = cells.length - 1;
  const reader = new CellReader(table);
  const suspects = yield* suspectsIn(reader);
  let totals = yield* provenAmong(reader, suspects);
  // A suspect that proves to be a plain row belongs in the sums of the others.
  for (const isLikely of [(title: string) => title, (title: string) => SURE_TITLE.test(title)]) {
    const kept = suspects.filter(({ row, title }) =>
      totals.has(row) || (title && (row === last || isLikely(title)))
    );
    if (kept.length < suspects.length && kept.length > totals.size) {
      totals = new Set([...totals, ...yield* provenAmong(reader, kept)]);
    }
  }
  const doubted = kindsOf(suspects).find((own) =>
    own[0].title && !(drops && totals.has(own[0].row)) &&
    (own.length === 1 && own[0].row > last - LAST_ROWS ||
      /^(grand |sub[- ]?)total/i.test(own[0].title))
  )?.at(-1);
  const places = listed([...totals].sort((a, b) => a - b).map(rowNamer(table)), 5);
  const found = totals.size === 1 && totals.has(last)
    ? "the last row is a total row, which sums up the others"
    : `${places} ${
      totals.size > 1 ? "are total rows, which sum" : "is a total row, which sums"
    } up others`;
  if (doubted) {
    const place = doubted.row === last ? "ends with" : `has, in ${rowNamer(table)(doubted.row)},`;
    warn(
      `${name}: the column ${show(columns[doubted.column])} ${place} ${show(doubted.title)}. ` +
        "If that is a total row, which sums up the others, remove it",
    );
  } else if (totals.size > 0 && !drops) {
    warn(`${name}: ${found}. Remove ${totals.size > 1 ? "them" : "it"}`);
  }
  if (totals.size === 0 || !drops) return table;
  warn(`${name}: ${found}, and ${totals.size > 1 ? "are" : "is"} left out`);
  return withRows(table, where(cells.length, (row) => !totals.has(row)));
}

function kindsOf(suspects: Suspect[]): Suspect[][] {
  return [...groupBy(suspects, ({ column, title }) => `${column} ${title}`).values()];
}

/** The rows of the suspects that do sum up others. */
function* provenAmong(reader: CellReader, given: Suspect[]): Pausable<Set<number>> {
  const { cells, columns, unread } = reader.table;
  const suspects = given.map((own) => ({ ...own }));
  let checked = 0;
  for (let column = 0; column < columns.length && checked < MOST_COLUMNS; column++) {
    if (!unread?.has(column)) checked += +(yield* checkSums(reader, column, suspects));
  }
  const rows = new Set(suspects.filter(({ sums }) => sums > 0).map(({ row }) => row));
  const isSum = ({ row, title, numbers, sums }: Suspect): boolean => {
    if (!title) return sums >= Math.max(2, numbers / 2);
    if (row === cells.length - 1 || !MEAN.test(title)) return sums > 0;
    // A plain row may well lie near the mean, so one that is not the last must stand by a total.
    return sums > 0 && sums >= numbers / 2 && (rows.has(row - 1) || rows.has(row + 1));
  };
  // A title that recurs may be a category, so each of its rows must be a sum.
  const isProven = (own: Suspect[]): boolean =>
    own.every(isSum) && own.some(({ title, proofs, sums }) => proofs > 0 || (title && sums > 1));
  return new Set(kindsOf(suspects).filter(isProven).flat().map(({ row }) => row));
}

function* suspectsIn(reader: CellReader): Pausable<Suspect[]> {
  const { table: { cells, columns, unread }, decimal } = reader;
  const last = cells.length - 1;
  const suspects: Suspect[] = [];
  const counts = { numbers: 0, sums: 0, proofs: 0 };
  yield* reader.eachRow(TITLE_COLUMNS, (row) => {
    const width = row > last - LAST_ROWS ? columns.length : Math.min(TITLE_COLUMNS, columns.length);
    for (let column = 0; column < width; column++) {
      if (unread?.has(column) || !Number.isNaN(cells.quickNumber(row, column, decimal))) continue;
      const title = cells.cell(row, column);
      if (typeof title !== "string" || title.length >= 30 || !TOTAL.test(title)) continue;
      return void suspects.push({ row, column, title, ...counts });
    }
    if (row !== last) return;
    // A last row may do without a known title, but not start as the one above it does.
    const isApart = (): boolean =>
      reader.isMissing(row, 0) ||
      (Number.isNaN(reader.number(row, 0)) && row > LAST_ROWS &&
        cells.cell(row, 0) !== cells.cell(row - 1, 0));
    if (unread?.has(0) || isApart()) suspects.push({ row, column: 0, ...counts });
  });
  // Where every other row is one, the title is a category.
  const titles = groupBy(suspects, ({ title }) => title);
  return suspects.filter(({ title }) => 2 * titles.get(title)!.length <= cells.length);
}

/**
 * The suspects cut a column into parts. Each suspect's number is set against the parts that end just
 * above it, and those that start just below it. Returns whether any has a number there.
 */
function* checkSums(reader: CellReader, column: number, suspects: Suspect[]): Pausable<boolean> {
  const texts = suspects.map(({ row }) => String(reader.table.cells.cell(row, column)));
  const style = findStyle(texts, reader.decimal ?? ".");
  if (!texts.some((text) => formattedNumber(text, style))) return false;
  const numberAt = numbersIn(reader, column, style);
  /** For each edge between parts, the sum, the count and the non-zero values above it. */
  const edges = [[0, 0, 0]];
  const running = [0, 0, 0];
  yield* reader.eachRow(10, (row) => {
    if (row === suspects[edges.length - 1]?.row) return void edges.push([...running]);
    const value = reader.isMissing(row, column) ? NaN : numberAt(row);
    if (Number.isNaN(value)) return;
    running[0] += value;
    running[1]++;
    if (value !== 0) running[2]++;
  });
  edges.push(running);
  for (const [k, suspect] of suspects.entries()) {
    const value = numberAt(suspect.row);
    if (!value) continue;
    suspect.numbers++;
    const near = edges.slice(Math.max(0, k + 1 - MOST_PARTS), k + 3);
    const sizes = [edges[0], ...near, running].flatMap((edge) => {
      const [total, count, nonZero] = edge.map((own, at) => (edges[k + 1][at] - own));
      const expected = MEAN.test(suspect.title ?? "") ? total / count : total * Math.sign(count);
      return Math.abs(value - expected) <= TOLERANCE * Math.abs(expected) ? Math.abs(nonZero) : [];
    });
    suspect.sums += +(sizes.length > 0);
    suspect.proofs += +sizes.some((size) => size >= LEAST_ROWS);
    if (k % 100 === 0) yield;
  }
  return true;
}
