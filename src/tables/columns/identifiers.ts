/** Tells whole numbers that identify a row from those that measure something. @module */
import type { Pausable } from "../../common/pausable.ts";
import type { CellReader } from "../cells/cells.ts";
import type { NumberSurvey } from "./number_column.ts";

/** These match a name as `wordsOfName` gives it. */
const ID = /^id\b|\b(ids?|[cpstu]id|[gu]uid|identifier|rownames?)$|^unnamed \d+$/;
/** Such a name is an id's only if no number repeats. */
const MAYBE_ID =
  /\b(index|idx|key|no|nr|num|number|row|serial|code|ref)$|(?<!a|o|ac|l|gr|br|qu|flu|lip|m|b|k|v)id$/;
/** A table may well have one row for each of these. */
const TIME = /\b(years?|yr|age|months?|weeks?|days?|hours?|minutes?|seconds?|time|date|t|x)\b/;
/** Fewer numbers may all differ by chance. */
const ENOUGH_ROWS = 20;

/** "customerID" as "customer id". */
export function wordsOfName(name: string): string {
  return name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").replace(/[^\p{L}\p{N}]+/gu, " ").trim()
    .toLowerCase();
}

/**
 * "id" for numbers that count the rows, or are named like an id and mostly differ. "code" for those
 * that are so named but repeat, such as a shop's number in a table of sales.
 */
export function* identifierKind(
  reader: CellReader,
  position: number,
  { present, count, least, most, areWhole }: NumberSurvey,
): Pausable<"id" | "code" | undefined> {
  if (!areWhole || count < present || count < 3) return undefined;
  const name = wordsOfName(reader.table.columns[position]);
  const span = most - least + 1;
  // A part of a table that was numbered as a whole has gaps, but no measurement is so close-packed
  // without repeating itself.
  const mayCount = count >= ENOUGH_ROWS && span >= count &&
    span <= Math.min(5, count / 20) * count &&
    !TIME.test(name);
  const mayBeNamed = MAYBE_ID.test(name) && (count >= ENOUGH_ROWS || span === count);
  if (!ID.test(name) && !mayCount && !mayBeNamed) return undefined;

  const values = new Float64Array(count);
  let at = 0;
  yield* reader.eachRow(1, (row) => {
    if (!reader.isMissing(row, position)) values[at++] = reader.number(row, position);
  });
  const different = values.sort().reduce((n, value, k) => n + +(value !== values[k - 1]), 0);
  if (ID.test(name)) return different > count / 2 ? "id" : "code";
  return different === count ? "id" : undefined;
}
