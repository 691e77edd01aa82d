/**
 * `subset.py` as a function: some of a file's rows and the rest, each as a file of the same kind.
 * @module
 */
import { note } from "../common/warnings.ts";
import { DataLineParser } from "../formats/data_file.ts";
import type { Contents } from "../io/save.ts";
import type { Input } from "../io/streams.ts";
import { joinBytes } from "../io/streams.ts";
import type { CellValue } from "../tables/cells/cell_store.ts";
import { checkReadable, requireColumn, rowOf } from "../tables/cells/data_table.ts";
import { keysIn } from "../tables/columns/match_columns.ts";
import { expectationOf } from "../tables/expectation_of.ts";
import type { CsvOptions } from "../tables/read_table.ts";
import { formatCells } from "../tables/reading/csv_file.ts";
import { readWholeTable } from "../tables/reading/table_file.ts";
import { numberGroups } from "../validation/fold_options.ts";
import { drawGroups, drawRows } from "../validation/split.ts";

const LINES_A_PIECE = 4096;

export interface SubsetOptions {
  size: number;
  stratify: boolean;
  seed?: number;
}

/** The lines of a LIBSVM-format file are copied as they are. */
export async function subsetOfData(
  input: Input,
  { size, stratify, seed }: SubsetOptions,
): Promise<Contents[]> {
  const [y, lines] = await new DataLineParser(input.name).read(input);
  const lineFeed = Uint8Array.of(10);
  return drawRows(y, size, stratify, seed, 1).map(function* (rows): Generator<Uint8Array> {
    for (let from = 0; from < rows.length; from += LINES_A_PIECE) {
      yield joinBytes(
        [...rows.subarray(from, from + LINES_A_PIECE)].flatMap((row) => [lines[row], lineFeed]),
      );
    }
  });
}

/** A table keeps its header, its delimiter and its missing cells. With `group`, whole groups are drawn. */
export async function subsetOfTable(
  input: Input,
  { size, stratify, seed }: SubsetOptions,
  options: CsvOptions,
): Promise<Contents[]> {
  const table = await readWholeTable(input, options, {
    expected: expectationOf({ label: options.label }),
    keepsAll: true,
  });
  if (!table.delimiter) note(`${table.name} is no CSV file, but its subsets are written as CSV`);
  checkReadable(table, [...table.columns.keys()], [...table.columns.keys()]);
  const column = requireColumn(table, options.label!);
  const codes = new Map<unknown, number>();
  const y = Float64Array.from(
    { length: table.cells.length },
    (_, row) => {
      const label = table.cells.cell(row, column);
      return codes.get(label) ?? codes.set(label, codes.size).size - 1;
    },
  );
  const encoder = new TextEncoder();
  const lineOf = (cells: CellValue[]): string => `${formatCells(cells, table.delimiter)}\n`;
  const keys = options.group !== undefined && keysIn(table, requireColumn(table, options.group));
  const parts = keys && size !== y.length
    ? drawGroups(y, size, numberGroups(keys, y.length), stratify, seed)
    : drawRows(y, size, stratify, seed, 1);
  return parts.map(function* (rows): Generator<Uint8Array> {
    if (table.hasHeader) yield encoder.encode(lineOf(table.columns));
    const step = Math.ceil(LINES_A_PIECE / table.columns.length);
    for (let from = 0; from < rows.length; from += step) {
      const lines = Array.from(
        rows.subarray(from, from + step),
        (row) => lineOf(rowOf(table, row)),
      );
      yield encoder.encode(lines.join(""));
    }
  });
}
