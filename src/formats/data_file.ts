/** LIBSVM's data format: `label index:value index:value ...`, a row a line. @module */
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { ByteWriter } from "./byte_writer.ts";
import { kindOfLine, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";
import { lineEnd, LineParser, textOf, wordsOf } from "./line_parser.ts";
import { RowReader, unsortedWarning } from "./row_reader.ts";

/** Reads a data file into its labels and rows. */
export class DataParser extends LineParser<[Float64Array, CsrMatrix]> {
  protected readonly reader: RowReader = new RowReader(this, "label", 1);

  protected override parseLine(bytes: Uint8Array, start: number): number {
    if (this.reader.rows === 0) this.#checkKind(textOf(bytes, start, lineEnd(bytes, start)));
    return this.reader.read(bytes, start);
  }

  #checkKind(line: string): void {
    const [word] = wordsOf(line.slice(0, 200)), kind = word && kindOfLine(line.slice(0, 200));
    if (!kind || kind === "data" || kind === "table") return;
    throw this.error(`${show(word)} is not a label: ${wrongKind(kind, "data")}`);
  }

  protected override finish(): [Float64Array, CsrMatrix] {
    const { rows, leading, unsortedLines } = this.reader;
    if (rows === 0) throw new FormatError(this.name, undefined, "it has no rows");
    if (unsortedLines.length > 0) warn(unsortedWarning(this.name, unsortedLines));
    return [new Float64Array(leading), this.reader.matrix()];
  }
}

/** A data file's bytes, in pieces. */
export function* dataPieces(y: ArrayLike<number>, x: CsrMatrix): Generator<Uint8Array> {
  const writer = new ByteWriter();
  for (let row = 0; row < x.length; row++) {
    writer.number(y[row]).row(x, row);
    if (writer.isFull) yield writer.take();
  }
  yield writer.take();
}
