/** LIBSVM's data format: `label index:value index:value ...`, a row a line. @module */
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { ByteWriter } from "./byte_writer.ts";
import { kindOfLine, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";
import { lineEnd, LineParser, textOf, wordsOf } from "./line_parser.ts";
import { RowReader, unsortedWarning } from "./row_reader.ts";

abstract class DataLines<Result> extends LineParser<Result> {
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

  protected checkHasRows(): void {
    if (this.reader.rows === 0) throw new FormatError(this.name, undefined, "it has no rows");
  }
}

/** Reads a data file into its labels and rows. */
export class DataParser extends DataLines<[Float64Array, CsrMatrix]> {
  protected override finish(): [Float64Array, CsrMatrix] {
    const { leading, unsortedLines } = this.reader;
    this.checkHasRows();
    if (unsortedLines.length > 0) warn(unsortedWarning(this.name, unsortedLines));
    return [new Float64Array(leading), this.reader.matrix()];
  }
}

/** Reads a data file into its labels and the bytes of each row's line, comment included. */
export class DataLineParser extends DataLines<[Float64Array, Uint8Array[]]> {
  readonly #lines: Uint8Array[] = [];

  protected override parseLine(bytes: Uint8Array, start: number): number {
    const end = super.parseLine(bytes, start);
    if (this.reader.rows > this.#lines.length) this.#lines.push(bytes.slice(start, end));
    return end;
  }

  protected override finish(): [Float64Array, Uint8Array[]] {
    this.checkHasRows();
    return [new Float64Array(this.reader.leading), this.#lines];
  }
}

/** Reports each fault in a data file and goes on. */
export class DataChecker extends DataLines<void> {
  readonly #report: (error: FormatError) => void;

  constructor(name: string, report: (error: FormatError) => void) {
    super(name);
    this.#report = report;
  }

  override fault(error: FormatError): void {
    this.#report(error);
  }

  protected override finish(): void {
    this.checkHasRows();
    for (const line of this.reader.unsortedLines) {
      this.#report(
        new FormatError(
          this.name,
          line,
          "the indices are out of order; this package sorts them, but LIBSVM refuses them",
        ),
      );
    }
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
