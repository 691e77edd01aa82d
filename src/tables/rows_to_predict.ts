/** A table to predict, whose labels may be absent. @module */
import { sum } from "../common/arrays.ts";
import { runBlocking, runSliced } from "../common/pausable.ts";
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FormatError } from "../formats/format_error.ts";
import type { Input } from "../io/streams.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { stackRows } from "../matrix/features.ts";
import type { Labels } from "../problem/labels.ts";
import type { CellValue } from "./cells/cell_store.ts";
import { CellReader, markerHint } from "./cells/cells.ts";
import { type ColumnName, requireColumns, rowNamer, type TableParts } from "./cells/data_table.ts";
import { RowDropper } from "./columns/drop_rows.ts";
import { Encoder } from "./columns/encode.ts";
import { widthOf } from "./columns/features.ts";
import { groupKeys, matchColumns } from "./columns/match_columns.ts";
import { labelsOf, type Schema } from "./columns/schema.ts";
import { checkMissingPolicy } from "./dataset.ts";
import { withoutTotalRows } from "./columns/total_rows.ts";
import { expectationOf } from "./expectation_of.ts";
import type { CsvOptions } from "./read_table.ts";
import { formatCells } from "./reading/csv_file.ts";
import { readChunks } from "./reading/table_file.ts";
import { isTableRows, partsOf, type TableRows } from "./reading/record_table.ts";

/** A chunk has at most CHUNK_ROWS rows, and about CHUNK_VALUES cells, features or probabilities. */
const CHUNK_ROWS = 1 << 13;
const CHUNK_VALUES = 1 << 17;

/** Rows to predict, not yet scaled. */
export interface RowsToPredict {
  x: CsrMatrix;
  /** The true labels, if every row has one. */
  y?: Float64Array;
  /** The meaning of `y`. It includes the classes met so far that training never saw. */
  labels: Labels;
  /** Each row's group, if the schema has a group column and these rows have it too. */
  groups?: string[];
  /** Names a row for the user, as in "line 12". */
  placeOf?(row: number): string;
  /** For a table, its features by a schema that has the same columns. */
  featuresBy?(schema: Schema): CsrMatrix;
  /** For a table, whose output is CSV. */
  lines?: TableLines;
}

/** The lines that a chunk of a table gets in the output: one for each row that was read. */
export interface TableLines {
  /** The names of the columns that are copied. */
  keptNames: string[];
  /** Each line's cells of those columns, with a comma after each. */
  starts: string[];
  /** The line of each row that is predicted. The other rows were dropped. */
  places: Int32Array;
  /** Makes a line of CSV. */
  format(cells: (string | number)[]): string;
}

/** How to read a table to predict. */
export interface PredictionReading extends CsvOptions {
  strict?: boolean;
  /** The columns to copy to the output, and to name a row by. */
  keep?: readonly ColumnName[];
}

/**
 * Reads a table of any size with the schema of the training data, a bounded chunk at a time.
 *
 * From the first chunk in which a row has no label, none has `y`, and the file is not to be scored.
 * A chunk whose rows were all dropped has lines but no rows. Most warnings come after the last one.
 * With `strict`, a value that training never saw is an error before its chunk is given.
 */
export async function* readTableChunks(
  input: Input | TableRows,
  schema: Schema,
  options: PredictionReading,
): AsyncGenerator<RowsToPredict> {
  const missing = checkMissingPolicy(options, schema);
  const reading = { expected: expectationOf({ ...options, like: { schema } }, options.keep ?? []) };
  // A text column is sparse: count 50 values a row, not its whole vocabulary.
  const widths = schema.columns.map((column) => column.words ? 50 : widthOf(column));
  const outputs = Math.max(sum(widths), schema.label.classes?.length ?? 0);
  const chunkRows = (width: number): number =>
    Math.min(CHUNK_ROWS, Math.ceil(CHUNK_VALUES / Math.max(width, outputs)));
  const encoder = new Encoder(schema);
  // The labels play no part in a prediction, so `strict` does not refuse them.
  const labelEncoder = options.strict ? new Encoder(schema) : encoder;
  const dropper = new RowDropper();
  const counts = { read: 0, kept: 0, unlabelled: 0, empty: 0 };
  let labelName = schema.label.name;
  let marker: CellValue = null;
  let name = "";

  const chunks = isTableRows(input)
    ? [await runSliced(partsOf(input, options, reading.expected), options.signal)]
    : readChunks(input, options, reading, chunkRows);
  for await (const whole of chunks) {
    name = whole.name;
    if (whole.cells.length === 0) break;
    const [label, features] = matchColumns(whole, schema, options.label ?? undefined);
    // Each row gets its line in the output, so a total is only pointed out.
    if (label >= 0 && counts.read === 0) runBlocking(withoutTotalRows(whole, false));
    const lineStarts = startsOf(whole, options.keep);
    const table = missing === "drop"
      ? runBlocking(dropper.drop(new CellReader(whole, schema.notation), features))
      : whole;
    const reader = new CellReader(table, schema.notation);
    for (let row = 0; row < table.cells.length; row++) {
      if (label >= 0 && !reader.isMissing(row, label)) continue;
      counts.unlabelled++;
      if (label >= 0) marker ||= table.cells.cell(row, label);
    }
    labelName = table.columns[label] ?? labelName;
    const isScored = label >= 0 && counts.unlabelled === 0;
    labelEncoder.forgetStrayLabels();
    const x = runBlocking(encoder.features(table, missing === "mean"));
    const y = isScored ? runBlocking(labelEncoder.labels(table, label)) : undefined;
    for (const each of [encoder, labelEncoder]) each.faults.raise();
    if (options.strict) encoder.warnings.tell(name, true);
    const places = new Int32Array(x.length);
    for (let row = 0, line = 0; row < x.length; row++) {
      while (whole.cells.position(line) !== table.cells.position(row)) line++;
      places[row] = line++;
    }
    const labels = labelsOf(labelEncoder.extendedSchema);
    const groups = groupKeys(table, schema);
    const placeOf = rowNamer(table, options.keep);
    const lines = { ...lineStarts, places, format: formatCells };
    yield { x, y, labels, groups, placeOf, lines, featuresBy: featuresOf(table) };
    counts.read += whole.cells.length;
    counts.kept += table.cells.length;
    counts.empty = whole.emptyRows ?? 0;
  }

  if (counts.read === 0) throw new FormatError(name, undefined, "it has no rows");
  if (counts.empty > 0) {
    const rows = plural(counts.empty, "empty row");
    warn(`${name}: ${rows} between the others will have no line in the output`);
  }
  dropper.tell(name);
  if (counts.unlabelled > 0 && counts.unlabelled < counts.kept) {
    warn(
      `${name}: ${plural(counts.unlabelled, "row has", "rows have")} no ${
        show(labelName)
      }, so the predictions are not ` +
        `scored${markerHint(marker)}`,
    );
  }
  labelEncoder.warnings.tell(name);
}

/** Any faults and warnings were told when the table was first encoded. */
export function featuresOf(table: TableParts): RowsToPredict["featuresBy"] {
  return (schema) => runBlocking(new Encoder(schema).features(table, true));
}

function startsOf(
  table: TableParts,
  keep: readonly ColumnName[] = [],
): Pick<TableLines, "keptNames" | "starts"> {
  const { cells, columns } = table;
  const kept = requireColumns(table, keep);
  const starts = new Array<string>(cells.length).fill("");
  for (let row = 0; kept.length > 0 && row < cells.length; row++) {
    starts[row] = `${formatCells(kept.map((column) => cells.cell(row, column)))},`;
  }
  return { keptNames: kept.map((column) => columns[column]), starts };
}

/** The rows of all chunks, with their labels if the last has them. */
export function joinChunks(chunks: readonly RowsToPredict[]): RowsToPredict {
  if (chunks.length === 1) return chunks[0];
  const x = stackRows(chunks.map((chunk) => chunk.x));
  const { y, labels, groups } = chunks.at(-1)!;
  return {
    x,
    y: y && Float64Array.from(chunks.flatMap((chunk) => [...chunk.y!])),
    labels,
    groups: groups && chunks.flatMap((chunk) => chunk.groups!),
    placeOf(row): string {
      const chunk = chunks.find(({ x }) => (row -= x.length) < 0)!;
      return chunk.placeOf!(row + chunk.x.length);
    },
  };
}
