/** The lines of a file of predictions: a label, then any probabilities and decision values. @module */
import { formatG } from "../common/text.ts";
import { candidateFinder, rangeFinder } from "../finishers/conformal.ts";
import { ByteWriter } from "../formats/byte_writer.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import { recordOf } from "../model/svm_model.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import type { PipelineParts } from "../pipeline/pipeline_file.ts";
import { type PassOptions, PredictionPass, type Reader } from "../pipeline/prediction_pass.ts";
import { type LabelName, NORMAL_OR_OUTLIER } from "../problem/labels.ts";
import type { RowsToPredict, TableLines } from "../tables/rows_to_predict.ts";

const NONE: readonly number[] = [];

/** The bytes of a file of predictions. The same pass serves the other `readers`. */
export async function* predictionPieces(
  parts: PipelineParts,
  chunks: AsyncIterable<RowsToPredict> | Iterable<RowsToPredict>,
  options: PassOptions,
  readers: readonly Reader[],
): AsyncGenerator<Uint8Array> {
  const writer = new PredictionWriter(parts, options);
  const pass = new PredictionPass(parts, options, [writer, ...readers]);
  for await (const chunk of chunks) {
    for (const _ of pass.predict(chunk)) yield writer.take();
  }
  pass.finish();
}

class PredictionWriter implements Reader {
  /** The names of the columns after the label. "a/b" is positive where class a is favoured over b. */
  readonly #more: LabelName[];
  /** How each of the model's labels is written. */
  readonly #classes: Map<number, LabelName>;
  readonly #labelTitle: string;
  readonly #hasProbabilities: boolean;
  readonly #hasValues: boolean;
  readonly #rangeOf?: (prediction: number) => number[];
  readonly #candidatesOf?: (chunk: Predictions, row: number) => LabelName[];
  readonly #writer = new ByteWriter();
  #table?: TableLines;
  #isStarted = false;
  #row = 0;
  #line = 0;

  constructor(
    { model, labels, residuals, deficits }: PipelineParts,
    { probability = false, values = false, coverage }: PassOptions,
  ) {
    const record = recordOf(model);
    if (coverage !== undefined && isClassification(record.svmType)) {
      const find = candidateFinder(deficits, record, coverage);
      this.#candidatesOf = (chunk, row) => find(chunk, row).map(labels.nameOf);
    } else if (coverage !== undefined) this.#rangeOf = rangeFinder(residuals, coverage);
    const names = record.labels.map(labels.nameOf);
    const pairs = (): string[] =>
      names.flatMap((a, k) =>
        (record.isOneVsRest ? ["rest"] : names.slice(k + 1)).map((b) => `${a}/${b}`)
      );
    // A regression has no probabilities by row.
    this.#hasProbabilities = probability && !isRegression(record.svmType);
    this.#hasValues = values;
    this.#more = [
      ...!this.#hasProbabilities
        ? []
        : names.length > 0
        ? names
        : [1, -1].map(NORMAL_OR_OUTLIER.nameOf),
      ...!values ? [] : names.length > 1 ? pairs() : ["value"],
      ...this.#rangeOf ? ["low", "high"] : [],
      ...this.#candidatesOf ? ["candidates"] : [],
    ];
    this.#classes = new Map(record.labels.map((label, k) => [label, names[k]]));
    this.#labelTitle = probability && names.length > 0 ? "labels" : "label";
  }

  /** The bytes since the last call. */
  take(): Uint8Array {
    return this.#writer.take();
  }

  /** The first chunk has a header, if there are more columns than the label. */
  start({ lines }: RowsToPredict): void {
    this.#table = lines;
    this.#row = 0;
    this.#line = 0;
    if (!this.#isStarted) this.#writeHeader(lines);
    this.#isStarted = true;
    // A chunk whose rows were all dropped still has lines.
    if (lines?.places.length === 0) this.#writeDropped(lines.starts.length);
  }

  #writeHeader(lines: TableLines | undefined): void {
    const kept = lines?.keptNames ?? [];
    if (lines) {
      this.#classes.forEach((name, label) => this.#classes.set(label, lines.format([name])));
    }
    if (kept.length + this.#more.length === 0) return;
    const header = lines?.format([
      ...kept,
      kept.includes("label") ? "prediction" : "label",
      ...this.#more,
    ]);
    this.#writer.unicode(header ?? [this.#labelTitle, ...this.#more].join(" ")).text("\n");
  }

  /** It writes bytes, since a string for each line would make the heap grow. */
  read(chunk: Predictions): void {
    const writer = this.#writer;
    const table = this.#table;
    const separator = table ? "," : " ";
    const probabilities = this.#hasProbabilities ? chunk.probabilities : undefined;
    const values = this.#hasValues ? chunk.values : undefined;
    chunk.labels.forEach((number, row) => {
      if (table) {
        this.#writeDropped(table.places[this.#row++]);
        writer.unicode(table.starts[this.#line++]);
      }
      const label = this.#classes.get(number) ?? number;
      if (typeof label === "number") writer.number(label);
      else writer.unicode(label);
      for (const p of probabilities?.[row] ?? NONE) writer.text(separator).text(formatG(p));
      for (const value of values?.[row] ?? NONE) writer.text(separator).number(value);
      for (const end of this.#rangeOf?.(number) ?? NONE) writer.text(separator).number(end);
      const candidates = this.#candidatesOf?.(chunk, row).join("|");
      if (candidates) writer.text(separator).unicode(table?.format([candidates]) ?? candidates);
      writer.text("\n");
    });
    if (table && this.#row === table.places.length) this.#writeDropped(table.starts.length);
  }

  /** The lines up to `end`, whose rows have no prediction: empty, but for the copied cells. */
  #writeDropped(end: number): void {
    const { starts } = this.#table!;
    for (; this.#line < end; this.#line++) {
      const start = starts[this.#line];
      this.#writer.unicode(start && start + ",".repeat(this.#more.length)).text("\n");
    }
  }
}
