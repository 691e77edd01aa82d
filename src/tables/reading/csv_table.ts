/** Reads a CSV file as a table, whole or in chunks. @module */
import { checkSwitch, show } from "../../common/text.ts";
import { encodingNamed } from "../../formats/encoding.ts";
import { fileError } from "../../io/paths.ts";
import type { Input } from "../../io/source.ts";
import { looseName, type TableParts } from "../cells/data_table.ts";
import type { DateOrder } from "../cells/dates.ts";
import { checkDateOrder, checkMissingValues, type Notation } from "../cells/notation.ts";
import { DELIMITERS, readCells } from "./csv_file.ts";
import type { SplitRows } from "./row_splitter.ts";
import { type ReadOptions, SAMPLE_ROWS, TableBuilder } from "./table_builder.ts";

/** Header detection samples SAMPLE_ROWS rows, or stops at this many cells once it has 10 rows. */
const SAMPLE_CELLS = 200_000;
/** The limit on a file that is read whole. */
const MAX_BYTES = 500e6;
/** A chunk ends after this many bytes of the file, however few its rows. */
const CHUNK_BYTES = 1 << 22;

/** How a CSV file is written. Whatever is not given is detected. */
export interface CsvFormat {
  /** What separates the cells; " " stands for any run of spaces. */
  delimiter?: string;
  /** Whether a row names the columns. */
  header?: boolean;
  /** The decimal mark. */
  decimal?: "." | ",";
  /** The encoding of a file with no byte-order mark, such as "windows-1250" or "latin-1". */
  encoding?: string;
  /** The texts that stand for a missing value. Default: empty, NA, N/A, #N/A, NaN, null and ?. */
  missingValues?: readonly string[];
  /**
   * With false, a quote is text like any other. With true, one that is not CSV quoting is an error.
   * Default: such a quote is read as text, with a warning.
   */
  quotes?: boolean;
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: DateOrder;
  /** Stops the reading. */
  signal?: AbortSignal;
}

export async function readTable(
  input: Input,
  format: CsvFormat,
  reading: ReadOptions,
): Promise<TableParts> {
  let whole: TableParts | undefined;
  for await (const table of readChunks(input, format, reading)) whole = table;
  return whole!;
}

/** Reads a table in chunks of at most `chunkRows(width)` rows, or without that as one. */
export async function* readChunks(
  input: Input,
  format: CsvFormat,
  reading: ReadOptions,
  chunkRows?: (width: number) => number,
): AsyncGenerator<TableParts> {
  const { name } = input;
  const notation = checkFormat(format);
  let bytes = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of input.chunks) {
      if ((bytes += chunk.length) > MAX_BYTES && !chunkRows) {
        throw fileError("read", name, "it is over the limit of 500 MB");
      }
      yield chunk;
    }
  }
  const names = new Set(reading.expected.names.map(looseName));
  const batches = readCells({ name, chunks: counted() }, {
    delimiter: format.delimiter,
    quotes: notation.quotes ?? reading.expected.notation?.quotes,
    likelyDelimiter: reading.expected.notation?.delimiter,
    encoding: notation.encoding,
    otherEncoding: reading.expected.notation?.encoding,
    isName: (line) => names.has(looseName(line)),
    signal: format.signal,
  });
  let builder: TableBuilder | undefined;
  for await (const batch of withSampleFirst(batches)) {
    const isTop = !builder;
    builder ??= new TableBuilder(name, batch, format.header, notation, reading);
    const most = chunkRows?.(builder.width) ?? Infinity;
    for (let k = isTop ? builder.first : 0; k < batch.rows.length; k++) {
      if (builder.length >= most || (chunkRows && builder.length > 0 && bytes > CHUNK_BYTES)) {
        yield builder.take();
        bytes = 0;
      }
      builder.add(batch.rows[k], batch.lines[k], batch.emptyBefore[k]);
    }
  }
  yield builder!.take();
}

function checkFormat(format: CsvFormat): Notation {
  const { decimal, encoding, delimiter, missingValues, quotes, dateOrder } = format;
  checkSwitch("quotes", quotes);
  if (decimal !== undefined && decimal !== "." && decimal !== ",") {
    throw new RangeError(`The decimal mark must be "." or ",", not ${show(decimal)}`);
  }
  const isUsual = delimiter === undefined || delimiter === " " || DELIMITERS.includes(delimiter);
  return {
    missingValues: checkMissingValues(missingValues),
    decimal,
    quotes,
    dateOrder: checkDateOrder(dateOrder),
    encoding: encoding ? encodingNamed(encoding) : undefined,
    delimiter: isUsual ? undefined : delimiter,
  };
}

/** The same rows, with enough in the first batch to find where the table starts. */
async function* withSampleFirst(batches: AsyncIterable<SplitRows>): AsyncGenerator<SplitRows> {
  let top: SplitRows[] | undefined = [];
  let rows = 0;
  let cells = 0;
  const joined = (parts: SplitRows[]): SplitRows => ({
    rows: parts.flatMap((part) => part.rows),
    lines: parts.flatMap((part) => part.lines),
    emptyBefore: parts.flatMap((part) => part.emptyBefore),
    delimiter: parts[0].delimiter,
  });
  for await (const batch of batches) {
    if (!top) yield batch;
    else {
      top.push(batch);
      rows += batch.rows.length;
      for (const row of batch.rows) cells += row.length;
      if (rows <= SAMPLE_ROWS && (rows < 10 || cells < SAMPLE_CELLS)) continue;
      yield joined(top);
      top = undefined;
    }
  }
  if (top) yield joined(top);
}
