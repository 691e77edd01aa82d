/** The lines of a file of predictions: a label, then any probabilities and decision values. @module */
import { formatG } from "../common/text.ts";
import type { TestData } from "../data/test_table.ts";
import type { SvmModel } from "../model/svm_model.ts";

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
  return `${(await import("../formats/csv_file.ts")).formatCells(names)}\n`;
}

/** Makes the lines of one chunk, whose rows are predicted a few at a time and in order. */
export class ChunkLines {
  readonly #model: SvmModel;
  readonly #chunk: TestData;
  #rowsDone = 0;
  #linesDone = 0;

  constructor(model: SvmModel, chunk: TestData) {
    this.#model = model;
    this.#chunk = chunk;
  }

  /** The text for the next rows. */
  next({ labels, probabilities, values }: Predicted): string {
    if (!probabilities && !values) return [...this.#labelLines(labels), ""].join("\n");
    const separator = this.#chunk.format ? "," : " ";
    let row = 0;
    const lines = this.#labelLines(labels).map((label) => {
      if (label === "") return "\n";
      const own = [label];
      if (probabilities) own.push(probabilities[row].map((p) => formatG(p)).join(separator));
      if (values) own.push(values[row].join(separator));
      row++;
      return `${own.join(separator)}\n`;
    });
    return lines.join("");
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
