/** The lines of a file of predictions: a label, then any probabilities and decision values. @module */
import { formatG } from "../common/text.ts";
import { ByteWriter } from "../formats/byte_writer.ts";
import type { RowsToPredict, TableLines } from "../tables/rows_to_predict.ts";

const NONE: readonly number[] = [];

/** What a line has after its label. */
export interface LineOptions {
  probability?: boolean;
  values?: boolean;
}

/** The results of some rows. */
export interface Predicted {
  labels: number[];
  probabilities?: number[][];
  values?: number[][];
}

/** Makes the lines of chunk after chunk, whose rows are predicted a few at a time and in order. */
export class PredictionLines {
  /** The names of the columns after the label. "a/b" is positive where class a is favoured over b. */
  readonly #more: (string | number)[];
  /** How each of the model's labels is written. */
  readonly #classes: Map<number, string | number>;
  readonly #labelTitle: string;
  readonly #writer = new ByteWriter();
  #table?: TableLines;
  #isStarted = false;
  #row = 0;
  #line = 0;

  /** `classes` are the model's `labels` as the user knows them. */
  constructor(
    labels: number[],
    classes: (string | number)[],
    { probability, values }: LineOptions,
  ) {
    const pairs = (): string[] =>
      classes.flatMap((a, k) => classes.slice(k + 1).map((b) => `${a}/${b}`));
    this.#more = [
      ...!probability ? [] : classes.length > 0 ? classes : ["normal", "outlier"],
      ...!values ? [] : classes.length > 1 ? pairs() : ["value"],
    ];
    this.#classes = new Map(labels.map((label, k) => [label, classes[k]]));
    this.#labelTitle = probability && classes.length > 0 ? "labels" : "label";
  }

  /** Begins a chunk. The first has a header, if there are more columns than the label. */
  start({ lines }: RowsToPredict): void {
    this.#table = lines;
    this.#row = 0;
    this.#line = 0;
    if (this.#isStarted) return;
    this.#isStarted = true;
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

  /** The bytes for the next rows. A string for each line would make the heap grow. */
  *next({ labels, probabilities, values }: Predicted): Generator<Uint8Array> {
    const writer = this.#writer;
    const table = this.#table;
    const separator = table ? "," : " ";
    for (let row = 0; row < labels.length; row++) {
      if (table) {
        this.#writeDropped(table.places[this.#row++]);
        writer.unicode(table.starts[this.#line++]);
      }
      const label = this.#classes.get(labels[row]) ?? labels[row];
      if (typeof label === "number") writer.number(label);
      else writer.unicode(label);
      for (const p of probabilities?.[row] ?? NONE) writer.text(separator).text(formatG(p));
      for (const value of values?.[row] ?? NONE) writer.text(separator).number(value);
      if (writer.text("\n").isFull) yield writer.take();
    }
    if (table && this.#row === table.places.length) this.#writeDropped(table.starts.length);
    yield writer.take();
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
