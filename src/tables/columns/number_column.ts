/** A column of numbers is one feature. @module */
import type { Pausable } from "../../common/pausable.ts";
import { parseDecimal, show } from "../../common/text.ts";
import { type CellReader, numberAdvice } from "../cells/cells.ts";
import { showsShares } from "../cells/data_table.ts";
import { formattedNumber, inUnit, type NumberStyle } from "../cells/formatted_numbers.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** Bare numbers with a larger mean were no shares, so a later percentage is not taken for one. */
const MOST_SHARE = 2;

/** What one pass over a column shows. */
export interface NumberSurvey {
  /** `present` cells are not missing, and `count` of them are numbers. */
  present: number;
  count: number;
  mean: number;
  least: number;
  most: number;
  areWhole: boolean;
}

/** Gives each row's number, or NaN. */
export function numbersIn(
  reader: CellReader,
  position: number,
  style?: NumberStyle,
): (row: number) => number {
  if (!style) return (row) => reader.number(row, position);
  const { cells, notation } = reader.table;
  const own = { ...style, decimal: notation.decimal ?? style.decimal };
  return (row) => {
    const cell = cells.cell(row, position);
    const value = typeof cell === "string" ? formattedNumber(cell, own) : NaN;
    if (!Number.isNaN(value)) return value;
    const plain = reader.number(row, position);
    if (style.isShare && reader.table.sheet && typeof cell === "number") {
      return inUnit(plain, 100);
    }
    // A bare number among durations could be in any unit.
    return style.kind === "duration" && plain !== 0 ? NaN : plain;
  };
}

export function* surveyNumbers(
  reader: CellReader,
  position: number,
  style?: NumberStyle,
): Pausable<NumberSurvey> {
  const numberAt = numbersIn(reader, position, style);
  const survey = {
    present: 0,
    count: 0,
    mean: 0,
    least: Infinity,
    most: -Infinity,
    areWhole: true,
  };
  yield* reader.eachRow(1, (row) => {
    if (!reader.isMissing(row, position)) survey.present++;
  });
  const isComplete = survey.present === reader.table.cells.length;
  yield* reader.eachRow(1, (row) => {
    if (!isComplete && reader.isMissing(row, position)) return;
    const value = numberAt(row);
    if (Number.isNaN(value)) return;
    survey.count++;
    survey.mean += value / survey.present;
    if (value < survey.least) survey.least = value;
    if (value > survey.most) survey.most = value;
    survey.areWhole &&= Number.isInteger(value);
  });
  return survey;
}

/**
 * Gives each row's number, and adds a fault for a cell that has none. `allowsThousands` accepts
 * "1,234" although training had no separators, since its numbers may all have been small.
 */
export function checkedNumbers(
  { reader, position, faults }: ColumnContext,
  style: NumberStyle | undefined,
  allowsThousands: boolean | undefined,
  mayBeShares: boolean = true,
): (row: number) => number {
  const { table, decimal } = reader;
  const numberAt = numbersIn(reader, position, style);
  return (row) => {
    let value = numberAt(row);
    if (!Number.isNaN(value)) return value || 0;
    const cell = table.cells.cell(row, position);
    if (mayBeShares && showsShares(table, position) && !style && `${cell}`.endsWith("%")) {
      value = parseDecimal(`${cell}`.replace("%", "e-2"));
    } else if (allowsThousands && !style) {
      value = formattedNumber(String(cell), { decimal: decimal ?? "." });
    }
    if (Number.isNaN(value)) {
      faults.add(table, row, position, () => [
        `${show(cell)} is not a ${style?.kind === "duration" ? "duration" : "finite number"}`,
        style?.kind === "duration"
          ? ". Write it with its units, as in 5h 16m"
          : numberAdvice(cell, decimal, style?.sign),
      ]);
    }
    return value || 0;
  };
}

export function numberEncoder(
  context: ColumnContext,
  { name, style, means: [mean] }: ColumnSchema,
  allowsThousands: boolean | undefined,
): ColumnEncoder {
  const { reader, position, warnings } = context;
  const { table: { cells }, decimal } = reader;
  /** Up to this size, a bare number among percentages is likely a share of 1. */
  const share = style?.sign === "%" ? Math.max(1, Math.abs(mean) / 10) : 0;
  const hasShares = style?.isShare && reader.table.sheet;
  const numberAt = checkedNumbers(context, style, allowsThousands, Math.abs(mean) <= MOST_SHARE);
  return {
    count: (row) => cells.quickNumber(row, position, decimal) === 0 ? 0 : 1,
    write: (row, put) => {
      const value = numberAt(row);
      put(0, value);
      if (
        !hasShares && value !== 0 && Math.abs(value) <= share &&
        !Number.isNaN(reader.number(row, position))
      ) {
        warnings.add("percent", show(`${name}=${value}`));
      }
    },
  };
}
