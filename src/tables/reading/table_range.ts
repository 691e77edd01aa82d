/** The option `range`: the lines or cells of a file that hold its table. @module */
import { flag, show } from "../../common/text.ts";
import type { SplitRows } from "./row_splitter.ts";

/** Lines count from 1 and columns from 0. Each end is the first that lies outside. */
export interface TableRange {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** A column's position from 0, by the letters at the start of a reference such as "AB12". */
export function columnOf(place: string): number {
  let column = 0;
  for (let at = 0; place.charCodeAt(at) >= 65; at++) {
    column = 26 * column + place.charCodeAt(at) % 32;
  }
  return column - 1;
}

export function checkRange(given: string | number): TableRange {
  const [, from, first, to, last] = /^([a-z]{0,3})(\d*)(?::([a-z]{0,3})(\d*))?$/i
    .exec(`${given}`.replaceAll("$", "")) ?? [];
  const range = {
    top: first ? +first : 1,
    bottom: last ? +last + 1 : Infinity,
    left: from ? columnOf(from) : 0,
    right: to ? columnOf(to) + 1 : Infinity,
  };
  if (
    (from || first || to || last) && range.top >= 1 && range.bottom > range.top &&
    range.right > range.left
  ) {
    return range;
  }
  throw new RangeError(
    `range${
      flag("--range")
    } must be lines, as in "3:80", cells, as in "B3:F80", or a start, as in "B3", not ${
      show(given)
    }${`${given}`.includes("!") ? `. The sheet goes under sheet${flag("--sheet")}` : ""}`,
  );
}

/** The rows of a batch that have a value within the range. */
export function cutToRange(batch: SplitRows, { top, bottom, left, right }: TableRange): SplitRows {
  const cut = <T>(row: T[]): T[] => row.slice(left, right);
  const kept = [...batch.rows.keys()].filter((k) =>
    batch.lines[k] >= top && batch.lines[k] < bottom && cut(batch.rows[k]).some(Boolean)
  );
  const rows = kept.map((k) => cut(batch.rows[k]));
  return {
    delimiter: batch.delimiter,
    sheet: batch.sheet && { showsShares: (number) => batch.sheet!.showsShares(number + left) },
    rows,
    values: batch.values && kept.map((k) => cut(batch.values![k])),
    lines: kept.map((k) => batch.lines[k]),
    emptyBefore: kept.map((k) => batch.emptyBefore[k]),
    hashed: new Set(rows.filter((_, at) => left === 0 && batch.hashed.has(batch.rows[kept[at]]))),
  };
}
