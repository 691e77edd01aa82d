/** A column of vectors, such as embeddings, has a feature for each of a vector's numbers. @module */
import { commonest } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { plural, show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import type { CellReader } from "../cells/cells.ts";
import { areVectors, type Vector, vectorOf } from "../cells/vectors.ts";
import type { ColumnContext, ColumnEncoder, Reason } from "./column_encoder.ts";
import type { ColumnSchema } from "./schema.ts";

/** The length is the commonest among so many cells. */
const SAMPLE_CELLS = 100;

/** The first cells that are not missing. */
function sampleOf(reader: CellReader, position: number): CellValue[] {
  const { cells } = reader.table;
  const sample: CellValue[] = [];
  for (let row = 0; row < cells.length && sample.length < SAMPLE_CELLS; row++) {
    if (!reader.isMissing(row, position)) sample.push(cells.cell(row, position));
  }
  return sample;
}

export function holdsVectors(reader: CellReader, position: number): boolean {
  return areVectors(sampleOf(reader, position));
}

/** What is wrong with a cell that is not a vector of this length. */
function faultOf(cell: CellValue, length: number): Reason {
  const vector = vectorOf(cell);
  if (!vector) return [`${show(cell)} is not a list of numbers`, ", such as [0.41, -0.52]"];
  if (typeof cell === "string" && cell.includes("...")) {
    const advice = ", as NumPy prints a long array. Save it whole, as with tolist()";
    return ['the vector has "..." in place of some numbers', advice];
  }
  if (vector.length !== length) {
    return [`the vector has ${plural(vector.length, "number")}, not ${length}`, ""];
  }
  const at = vector.findIndex((value) => !Number.isFinite(value));
  return [`entry ${at} of the vector is ${show(vector[at])}`, ", not a finite number"];
}

function isWhole(vector: Vector | undefined, length: number): vector is Vector {
  if (vector?.length !== length) return false;
  for (let at = 0; at < length; at++) if (!Number.isFinite(vector[at])) return false;
  return true;
}

export function* describeVectors(reader: CellReader, position: number): Pausable<ColumnSchema> {
  const { cells, columns } = reader.table;
  const name = columns[position];
  const sample = sampleOf(reader, position);
  const length = commonest(sample.flatMap((cell) => vectorOf(cell)?.length || []));
  if (length === 0) {
    const reason = `the column ${show(name)} has ${show(sample[0])}, not a list of numbers`;
    throw new FormatError(reader.table.name, undefined, reason);
  }
  const sums = new Float64Array(length);
  let count = 0;
  yield* reader.eachRow(length, (row) => {
    const vector = vectorOf(cells.cell(row, position));
    if (!isWhole(vector, length)) return;
    for (let at = 0; at < length; at++) sums[at] += vector[at];
    count++;
  });
  return { name, position, isVector: true, means: Array.from(sums, (sum) => sum / (count || 1)) };
}

export function vectorEncoder(
  { reader: { table }, position, faults }: ColumnContext,
  length: number,
): ColumnEncoder {
  return {
    count: () => length,
    write: (row, put) => {
      const cell = table.cells.cell(row, position);
      const vector = vectorOf(cell);
      if (!isWhole(vector, length)) faults.add(table, row, position, () => faultOf(cell, length));
      else for (let at = 0; at < length; at++) put(at, vector[at]);
    },
  };
}
