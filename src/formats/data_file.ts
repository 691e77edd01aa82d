/** LIBSVM's data format: `label index:value index:value ...`, a row a line. @module */
import { type Pausable, runSliced } from "../common/pausable.ts";
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { type Input, peekInput } from "../io/streams.ts";
import { joinBytes } from "../io/streams.ts";
import { MAX_ROWS, MAX_VALUES } from "../matrix/csr_builder.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { stackSteps } from "../matrix/features.ts";
import { ByteWriter } from "./byte_writer.ts";
import { kindOfLine, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";
import { lineEnd, LineParser, textOf, wordsOf } from "./line_parser.ts";
import { RowReader, unsortedWarning } from "./row_reader.ts";

/** Copying a batch of this size holds the event loop only briefly. */
const BATCH_ROWS = 1 << 18;
const BATCH_BYTES = 1 << 24;
/** A file up to this size may be one batch, which needs no copying. */
const SINGLE_BATCH_BYTES = 1 << 26;

/** Consecutive rows, and their labels. */
export type RowBatch = [y: Float64Array, x: CsrMatrix];

/** The base of the data file readers: it parses rows, and refuses a file of another kind. */
export abstract class DataLines<Result> extends LineParser<Result> {
  protected readonly reader: RowReader = new RowReader(this, "label", 1);

  protected override parseLine(bytes: Uint8Array, start: number): number {
    if (this.reader.rows === 0) {
      this.#checkKind(textOf(bytes, start, Math.min(start + 200, lineEnd(bytes, start))));
    }
    return this.reader.read(bytes, start);
  }

  #checkKind(line: string): void {
    const [word] = wordsOf(line);
    const kind = word && kindOfLine(line);
    if (!kind || kind === "data" || kind === "table") return;
    throw this.error(`${show(word)} is not a label: ${wrongKind(kind, "data")}`);
  }

  protected checkHasRows(): void {
    if (this.reader.rows === 0) throw new FormatError(this.name, undefined, "it has no rows");
  }
}

/** Reads a data file into its labels and rows. */
export class DataParser extends DataLines<RowBatch> {
  override async read(input: Input, signal?: AbortSignal): Promise<RowBatch> {
    const ys: Float64Array[] = [];
    const xs: CsrMatrix[] = [];
    let rows = 0;
    let values = 0;
    const [, again] = await peekInput(input, 1);
    const bytes = (again.size ?? Infinity) < SINGLE_BATCH_BYTES ? SINGLE_BATCH_BYTES : BATCH_BYTES;
    for await (const [y, x] of this.batches(again, BATCH_ROWS, bytes)) {
      ys.push(y);
      xs.push(x);
      rows += y.length;
      values += x.nnz;
      if (rows <= MAX_ROWS && values <= MAX_VALUES) continue;
      const what = rows > MAX_ROWS ? `${MAX_ROWS} rows` : `${MAX_VALUES} values`;
      throw new RangeError(`${this.name} has more than ${what}, which is the limit`);
    }
    return xs.length === 1 ? [ys[0], xs[0]] : await runSliced(joinBatches(ys, xs, rows), signal);
  }

  /** The rows in batches. One ends with the chunk that brings it to `rows` rows or `bytes` of text. */
  async *batches(input: Input, rows: number, bytes: number): AsyncGenerator<RowBatch> {
    const { reader } = this;
    let taken = 0;
    let read = 0;
    let before = 0;
    let lastRead = bytes;
    for await (const chunk of input.chunks) {
      if (read === 0 && input.size) {
        this.expect(chunk, Math.min(lastRead + chunk.length, input.size - before));
      }
      this.push(chunk);
      read += chunk.length;
      if (reader.rows === taken || (reader.rows < taken + rows && read < bytes)) continue;
      taken = reader.rows;
      before += read;
      lastRead = read;
      read = 0;
      yield reader.take();
    }
    const last = this.parse(new Uint8Array(0));
    if (reader.rows > taken) yield last;
  }

  protected override finish(): RowBatch {
    const { unsortedLines } = this.reader;
    this.checkHasRows();
    if (unsortedLines.length > 0) warn(unsortedWarning(this.name, unsortedLines));
    return this.reader.take();
  }
}

/** Concatenates batches. It empties both lists, to free their memory as it goes. */
function* joinBatches(ys: Float64Array[], xs: CsrMatrix[], rows: number): Pausable<RowBatch> {
  const labels = new Float64Array(rows);
  for (let y; (y = ys.pop());) {
    labels.set(y, rows -= y.length);
    yield;
  }
  return [labels, yield* stackSteps(xs)];
}

/** Reads a data file into its labels and the bytes of each row's line, comment included. */
export class DataLineParser extends DataLines<[Float64Array, Lines]> {
  readonly #labels: Float64Array[] = [];
  readonly #lines = new LineStore();

  protected override parseLine(bytes: Uint8Array, start: number): number {
    const end = super.parseLine(bytes, start);
    if (this.reader.rows > this.#lines.length) this.#lines.add(bytes.subarray(start, end));
    return end;
  }

  protected override endChunk(): void {
    this.#labels.push(this.reader.take()[0]);
  }

  protected override finish(): [Float64Array, Lines] {
    this.checkHasRows();
    this.endChunk();
    return [
      new Float64Array(joinBytes(this.#labels.map(({ buffer }) => new Uint8Array(buffer))).buffer),
      this.#lines.lines,
    ];
  }
}

/** Lines by their number, from 0. */
export type Lines = Readonly<Record<number, Uint8Array>>;

const BLOCK_LINES = 1 << 12;

/** Keeps lines in blocks. An array for each line would fill the heap long before the row limit. */
class LineStore {
  length = 0;
  readonly #blocks: { bytes: Uint8Array; ends: Float64Array }[] = [];

  add(line: Uint8Array): void {
    const place = this.length++ % BLOCK_LINES;
    if (place === 0) {
      const room = this.#blocks.at(-1)?.ends.at(-1) ?? 0;
      this.#blocks.push({ bytes: new Uint8Array(room), ends: new Float64Array(BLOCK_LINES + 1) });
    }
    const block = this.#blocks.at(-1)!;
    const end = block.ends[place + 1] = block.ends[place] + line.length;
    if (end > block.bytes.length) {
      const larger = new Uint8Array(Math.ceil(1.5 * end));
      larger.set(block.bytes);
      block.bytes = larger;
    }
    block.bytes.set(line, block.ends[place]);
  }

  /** Each line is cut from its block when it is asked for. */
  get lines(): Lines {
    return new Proxy({}, {
      get: (_, key): Uint8Array => {
        const { bytes, ends } = this.#blocks[Math.floor(Number(key) / BLOCK_LINES)];
        const place = Number(key) % BLOCK_LINES;
        return bytes.subarray(ends[place], ends[place + 1]);
      },
    });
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
