/** The lines of a file of predictions: a label, then any probabilities and decision values. @module */
import { formatG } from "../common/text.ts";
import { ByteWriter } from "../formats/byte_writer.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";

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

/**
 * The first line, if there are more columns than the label. `classes` are the model's labels as
 * they are written. The column "a/b" is positive where class a is favoured over class b.
 */
export async function headerLine(
  classes: (string | number)[],
  { probability, values }: LineOptions,
  isTable: boolean,
): Promise<string> {
  if (!probability && !values) return "";
  const pairs = (): string[] =>
    classes.flatMap((a, k) => classes.slice(k + 1).map((b) => `${a}/${b}`));
  const names = [
    probability && classes.length > 0 && !isTable ? "labels" : "label",
    ...!probability ? [] : classes.length > 0 ? classes : ["normal", "outlier"],
    ...!values ? [] : classes.length > 1 ? pairs() : ["value"],
  ];
  if (!isTable) return `${names.join(" ")}\n`;
  return `${(await import("../tables/reading/csv_file.ts")).formatCells(names)}\n`;
}

/** Makes the lines of chunk after chunk, whose rows are predicted a few at a time and in order. */
export class ChunkLines {
  readonly #model: SvmModel;
  #chunk!: RowsToPredict;
  readonly #writer = new ByteWriter();
  #rowsDone = 0;
  #linesDone = 0;

  constructor(model: SvmModel) {
    this.#model = model;
  }

  start(chunk: RowsToPredict): void {
    this.#chunk = chunk;
    this.#rowsDone = 0;
    this.#linesDone = 0;
  }

  /** The bytes for the next rows. A string for each line would make the heap grow. */
  *next({ labels, probabilities, values }: Predicted): Generator<Uint8Array> {
    const writer = this.#writer;
    const separator = this.#chunk.format ? "," : " ";
    let row = 0;
    for (const label of this.#labelLines(labels)) {
      if (typeof label === "number") writer.number(label);
      else writer.unicode(label);
      if (label !== "") {
        for (const p of probabilities?.[row] ?? NONE) writer.text(separator).text(formatG(p));
        for (const value of values?.[row] ?? NONE) writer.text(separator).number(value);
        row++;
      }
      if (writer.text("\n").isFull) yield writer.take();
    }
    yield writer.take();
  }

  /** A line for each of the next labels, and an empty one for each row that a table has dropped. */
  #labelLines(labels: number[]): (string | number)[] {
    const { x, format } = this.#chunk;
    if (!format) return labels;
    // A table formats all of its chunk at once, so the other rows borrow a label.
    const padded = Array.from(
      { length: x.length },
      (_, row) => labels[row - this.#rowsDone] ?? labels[0],
    );
    const lines = format(this.#model, padded);
    const from = this.#linesDone;
    let to = from;
    for (let left = labels.length; to < lines.length && (left > 0 || lines[to] === ""); to++) {
      if (lines[to] !== "") left--;
    }
    this.#rowsDone += labels.length;
    this.#linesDone = to;
    return lines.slice(from, to);
  }
}
