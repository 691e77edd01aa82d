/** Tells whole numbers that only identify rows from those that measure something. @module */
import { sum } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { flag, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import type { CellValue } from "../cells/cell_store.ts";
import type { CellReader } from "../cells/cells.ts";
import type { NumberSurvey } from "./number_column.ts";
import { countTexts } from "./text_column.ts";

/** In fewer rows, numbers may all differ by chance. */
const ENOUGH_ROWS = 20;
const MOST_BINS = 10;
/** A label with more different numbers than this is a quantity. */
const MOST_CLASSES = 20;

/** Column names are matched in the form that `wordsOfName` gives. */
const ID_NAME = /^id\b|\b(ids?|[cpstu]id|[gu]uid|identifier|rownames?)$|^unnamed \d+$/;
/** An id only if no value repeats. The lookbehind excludes "paid", "acid" and such. */
const MAYBE_ID_NAME =
  /\b(index|idx|key|no|nr|num|number|row|serial|code|ref)$|(?<!a|o|ac|l|gr|br|qu|flu|lip|m|b|k|v)id$/;
/** An id if its values count the rows, whatever they say of the label. So is a column with no name. */
const COUNTER_NAME =
  /^(\d*|[in]|sn|sno|sl|seq|obs|observation|case|record|entry|item|instance|instant|line|sample|subject|patient|participant|respondent|customer|user)$/;
/** Units of time, whose consecutive values are a feature and not a row counter. */
const PERIOD_NAME =
  /\b(years?|yr|age|months?|weeks?|days?|hours?|minutes?|seconds?|time|date|t|x)\b/;

/** "customerID" as "customer id". */
export function wordsOfName(name: string): string {
  return name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").replace(/[^\p{L}\p{N}]+/gu, " ").trim()
    .toLowerCase();
}

export function isNamedAsId(name: string): boolean {
  return [ID_NAME, MAYBE_ID_NAME].some((pattern) => pattern.test(wordsOfName(name)));
}

/**
 * "id" for numbers that count the rows, or are named like an id and mostly differ. "code" for those
 * that are so named but repeat, such as a shop's number in a table of sales. `label` is that column's
 * position, or -1.
 */
export function* identifierKind(
  reader: CellReader,
  position: number,
  { present, count, least, most, areWhole }: NumberSurvey,
  label: number,
): Pausable<"id" | "code" | undefined> {
  if (!areWhole || count < present || count < 3) return undefined;
  const { columns, cells } = reader.table;
  const name = wordsOfName(columns[position]);
  const span = most - least + 1;
  // Row numbers have gaps if the table is a sample of a larger one. Measurements that filled a
  // fifth or more of their range would repeat.
  const mayCount = count >= ENOUGH_ROWS && span >= count &&
    span <= Math.min(5, count / 20) * count &&
    !PERIOD_NAME.test(name);
  const mayBeNamed = MAYBE_ID_NAME.test(name) && (count >= ENOUGH_ROWS || span === count);
  if (!ID_NAME.test(name) && !mayCount && !mayBeNamed) return undefined;

  const values = new Float64Array(count);
  const rows = new Int32Array(count);
  let at = 0;
  yield* reader.eachRow(1, (row) => {
    if (!reader.isMissing(row, position)) {
      [rows[at], values[at++]] = [row, reader.number(row, position)];
    }
  });
  const isRising = values.every((value, k) => k === 0 || value > values[k - 1]);
  // Long integers may differ only in their texts.
  const different = most > Number.MAX_SAFE_INTEGER
    ? new Set(Array.from(rows, (row) => cells.cell(row, position))).size
    : values.toSorted().reduce((n, value, k, all) => n + +(value !== all[k - 1]), 0);
  if (ID_NAME.test(name)) return different > count / 2 ? "id" : "code";
  if (different < count) return undefined;
  const isCounter = isRising && least === 1 && span === count;
  if (isCounter || mayBeNamed || COUNTER_NAME.test(name) || label < 0) return "id";

  // A row counter explains a little of a label that drifts, and any column a little by chance.
  const bins = Math.min(MOST_BINS, Math.floor(count / 5));
  const binOf = values.map((value) => Math.floor(bins * (value - least) / span));
  const needed = Math.max(isRising ? 0.5 : 0, 3 * (bins - 1) / (count - 1));
  if (!((yield* explainedShare(reader, label, rows, binOf)) > needed)) return "id";
  warn(
    `${reader.table.name}: ${show(columns[position])} has no value twice, like a row number, but ` +
      `it tells the label, so it is kept. If it only counts the rows, list it under ignore${
        flag("--ignore")
      }`,
  );
  return undefined;
}

/** The share of the label's variance that lies between the bins. Each class counts as a 0/1 label. */
function* explainedShare(
  reader: CellReader,
  label: number,
  rows: Int32Array,
  binOf: Float64Array,
): Pausable<number> {
  const isQuantity = (yield* countTexts(reader, label, MOST_CLASSES)).size > MOST_CLASSES &&
    rows.every((row) => !Number.isNaN(reader.number(row, label)));
  // One set of sums for each bin, and a last one for all rows.
  const sums = Array.from({ length: MOST_BINS + 1 }, () => new Map<CellValue, number>());
  const sizes = new Float64Array(MOST_BINS + 1);
  let squares = 0;
  rows.forEach((row, k) => {
    const key = isQuantity ? null : reader.table.cells.cell(row, label);
    const value = isQuantity ? reader.number(row, label) - reader.number(rows[0], label) : 1;
    for (const bin of [binOf[k], MOST_BINS]) {
      sums[bin].set(key, (sums[bin].get(key) ?? 0) + value);
      sizes[bin]++;
    }
    squares += value * value;
  });
  const parts = sums.map((own, bin) =>
    sum([...own.values()].map((each) => each * each / sizes[bin]))
  );
  const whole = parts.pop()!;
  return (sum(parts) - whole) / (squares - whole);
}
