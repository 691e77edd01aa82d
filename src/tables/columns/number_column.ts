/** A column of numbers is one feature. @module */
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import { type CellReader, numberAdvice } from "../cells/cells.ts";
import { formattedNumber, type NumberStyle } from "../cells/formatted_numbers.ts";
import type { ColumnContext, ColumnEncoder } from "./column_encoder.ts";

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
    return Number.isNaN(value) ? reader.number(row, position) : value;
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
): (row: number) => number {
  const { table, decimal } = reader;
  const numberAt = numbersIn(reader, position, style);
  return (row) => {
    let value = numberAt(row);
    if (!Number.isNaN(value)) return value || 0;
    const cell = table.cells.cell(row, position);
    if (allowsThousands && !style) {
      value = formattedNumber(String(cell), { decimal: decimal ?? "." });
    }
    if (Number.isNaN(value)) {
      faults.add(table, row, position, () => [
        `${show(cell)} is not a finite number`,
        numberAdvice(cell, decimal, style?.sign),
      ]);
    }
    return value || 0;
  };
}

export function numberEncoder(
  context: ColumnContext,
  style: NumberStyle | undefined,
  allowsThousands: boolean | undefined,
): ColumnEncoder {
  const { reader: { table: { cells }, decimal }, position } = context;
  const numberAt = checkedNumbers(context, style, allowsThousands);
  return {
    count: (row) => cells.quickNumber(row, position, decimal) === 0 ? 0 : 1,
    write: (row, put) => put(0, numberAt(row)),
  };
}
