/** A column of numbers is one feature. @module */
import type { Pausable } from "../../common/pausable.ts";
import { parseDecimal, show } from "../../common/text.ts";
import { type CellReader, numberAdvice } from "../cells/cells.ts";
import { formattedNumber, type NumberStyle } from "../cells/formatted_numbers.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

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

/** Gives each row's number, or NaN. With `hasShares`, a bare 0.3 among percentages is 30%. */
export function numbersIn(
  reader: CellReader,
  position: number,
  style?: NumberStyle,
  hasShares: boolean = !!reader.table.isSheet,
): (row: number) => number {
  if (!style) return (row) => reader.number(row, position);
  const { cells, notation } = reader.table;
  const own = { ...style, decimal: notation.decimal ?? style.decimal };
  return (row) => {
    const cell = cells.cell(row, position);
    const value = typeof cell === "string" ? formattedNumber(cell, own) : NaN;
    if (!Number.isNaN(value)) return value;
    const plain = reader.number(row, position);
    if (hasShares && style.sign === "%" && typeof cell === "number") {
      return Number((100 * plain).toPrecision(15));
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
  hasShares?: boolean,
): (row: number) => number {
  const { table, decimal } = reader;
  const numberAt = numbersIn(reader, position, style, hasShares);
  return (row) => {
    let value = numberAt(row);
    if (!Number.isNaN(value)) return value || 0;
    const cell = table.cells.cell(row, position);
    if (table.isSheet && !style && `${cell}`.endsWith("%")) {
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
  // A sheet stores shares, unless training was on text and these bare numbers are as large as its were.
  let [bare, size] = [0, 0];
  for (let row = 0; share && reader.table.isSheet && row < cells.length; row++) {
    const cell = cells.cell(row, position);
    if (typeof cell === "number") [bare, size] = [bare + 1, size + Math.abs(cell)];
    else if (`${cell}`.endsWith("%")) size = -Infinity;
  }
  const hasShares = !!reader.table.isSheet && size <= share * bare;
  const numberAt = checkedNumbers(context, style, allowsThousands, hasShares);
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
