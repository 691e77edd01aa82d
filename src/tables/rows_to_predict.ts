/** A table to predict, whose labels may be absent. @module */
import { runBlocking } from "../common/pausable.ts";
import { plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FormatError } from "../formats/format_error.ts";
import type { Input } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { stackRows } from "../matrix/features.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { CellStore, CellValue } from "./cells/cell_store.ts";
import { CellReader, markerHint } from "./cells/cells.ts";
import { RowDropper } from "./columns/drop_rows.ts";
import { Encoder } from "./columns/encode.ts";
import { matchColumns } from "./columns/match_columns.ts";
import { featureCount, labelWriter, type Schema } from "./columns/schema.ts";
import { checkMissingPolicy } from "./dataset.ts";
import { type CsvOptions, expectationOf } from "./read_csv.ts";
import { formatCells } from "./reading/csv_file.ts";
import { readChunks } from "./reading/csv_table.ts";

/** The most rows in a chunk, and the most cells, scaled features or probabilities. */
const CHUNK_ROWS = 1 << 13;
const CHUNK_VALUES = 1 << 17;

/** Rows to predict, not yet scaled. */
export interface RowsToPredict {
  x: CsrMatrix;
  /** The true labels, if every row has one. */
  y?: Float64Array;
  /** Makes the lines of an output file, where those of LIBSVM will not do. */
  format?(model: SvmModel, labels: number[], probabilities?: string[][]): string[];
}

/**
 * Reads a table of any size with the schema of the training data, a bounded chunk at a time. Its
 * output is CSV, with a line for every row, and the header of probabilities in the first chunk.
 *
 * From the first chunk in which a row has no label, none has `y`, and the file is not to be scored.
 * A chunk whose rows were all dropped has lines but no rows. Most warnings come after the last one.
 * With `strict`, a value that training never saw is an error before its chunk is given.
 */
export async function* readTableChunks(
  input: Input,
  schema: Schema,
  options: CsvOptions & { strict?: boolean },
): AsyncGenerator<RowsToPredict> {
  const missing = checkMissingPolicy(options, schema);
  const reading = { expected: expectationOf({ ...options, like: { schema } }) };
  const made = Math.max(featureCount(schema), schema.label.classes?.length ?? 0);
  const chunkRows = (width: number): number =>
    Math.min(CHUNK_ROWS, Math.ceil(CHUNK_VALUES / Math.max(width, made)));
  const encoder = new Encoder(schema);
  // The labels play no part in a prediction, so `strict` leaves their doubts as warnings.
  const labelEncoder = options.strict ? new Encoder(schema) : encoder;
  const dropper = new RowDropper();
  const counts = { read: 0, kept: 0, unlabelled: 0, empty: 0 };
  let labelName = schema.label.name;
  let marker: CellValue = null;

  for await (const whole of readChunks(input, options, reading, chunkRows)) {
    const [label, features] = matchColumns(whole, schema, options.label);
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
    if (options.strict) encoder.doubts.tell(input.name, true);
    yield {
      x,
      y: isScored ? runBlocking(labelEncoder.labels(table, label)) : undefined,
      format: formatter(schema, table.cells, counts.read, whole.cells.length),
    };
    counts.read += whole.cells.length;
    counts.kept += table.cells.length;
    counts.empty = whole.emptyRows ?? 0;
  }

  const { name } = input;
  if (counts.read === 0) throw new FormatError(name, undefined, "it has no rows");
  if (counts.empty > 0) {
    const rows = plural(counts.empty, "empty row");
    warn(`${name}: ${rows} between the others will have no line in the output`);
  }
  dropper.tell(name);
  if (counts.unlabelled > 0 && counts.unlabelled < counts.kept) {
    warn(
      `${name}: ${counts.unlabelled} rows have no ${show(labelName)}, so the predictions are not ` +
        `scored${markerHint(marker)}`,
    );
  }
  labelEncoder.doubts.tell(name);
}

/** Formats the `count` rows from position `first`, of which those in `kept` were predicted. */
function formatter(
  schema: Schema,
  kept: CellStore,
  first: number,
  count: number,
): NonNullable<RowsToPredict["format"]> {
  const places = Int32Array.from({ length: kept.length }, (_, row) => kept.position(row) - first);
  return (model, labels, probabilities) => {
    const known = model.getLabels();
    const write = labelWriter(known.length > 0 ? schema : undefined);
    const lines = new Array<string>(count).fill("");
    labels.forEach((label, row) => {
      lines[places[row]] = formatCells([write(label), ...probabilities?.[row] ?? []]);
    });
    if (!probabilities || first > 0) return lines;
    const classes = known.length > 0 ? known.map(write) : ["normal", "outlier"];
    return [formatCells(["label", ...classes]), ...lines];
  };
}

/** All the chunks of `readTableChunks` as one. */
export async function readTableToPredict(
  input: Input,
  schema: Schema,
  options: CsvOptions,
): Promise<RowsToPredict> {
  const chunks: RowsToPredict[] = [];
  for await (const chunk of readTableChunks(input, schema, options)) chunks.push(chunk);
  const x = stackRows(chunks.map((chunk) => chunk.x));
  const y = chunks.at(-1)!.y && new Float64Array(x.length);
  let end = 0;
  const parts = chunks.map((chunk) => {
    y?.set(chunk.y!, end);
    return { format: chunk.format!, from: end, to: end += chunk.x.length };
  });
  chunks.length = 0;
  return {
    x,
    y,
    format: (model, labels, probabilities) =>
      parts.flatMap(({ format, from, to }) =>
        format(model, labels.slice(from, to), probabilities?.slice(from, to))
      ),
  };
}
