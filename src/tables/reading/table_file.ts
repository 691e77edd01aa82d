/** Reads a file of any format as a table, whole or in chunks. @module */
import { runSliced } from "../../common/pausable.ts";
import { checkSwitch, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { encodingNamed } from "../../formats/encoding.ts";
import { sniffFormat } from "../../formats/file_kind.ts";
import { FormatError } from "../../formats/format_error.ts";
import { fileError } from "../../io/paths.ts";
import type { Input } from "../../io/streams.ts";
import { paced } from "../../io/streams.ts";
import { looseName, type TableParts } from "../cells/data_table.ts";
import type { DateOrder } from "../cells/dates.ts";
import { checkDateOrder, checkMissingValues, type Notation } from "../cells/notation.ts";
import { DELIMITERS, readCells } from "./csv_file.ts";
import { readRecords } from "./json_table.ts";
import { readParquet } from "./parquet.ts";
import { ValueTable } from "./record_table.ts";
import type { SplitRows } from "./row_splitter.ts";
import { type ReadOptions, SAMPLE_ROWS, TableBuilder } from "./table_builder.ts";
import { checkRange, cutToRange, type TableRange } from "./table_range.ts";
import { readSheetRows } from "./workbook.ts";

/** Header detection samples SAMPLE_ROWS rows, or stops at this many cells once it has 10 rows. */
const SAMPLE_CELLS = 200_000;
/** The limit on a file that is read whole. Vectors take far less memory than their text. */
const MAX_BYTES = 500e6;
const MAX_BYTES_WITH_VECTORS = 4e9;
/** A chunk ends after this many bytes of the file, however few its rows. */
const CHUNK_BYTES = 1 << 22;

/** How a table's file is written. Whatever is not given is detected. */
export interface CsvFormat {
  /**
   * What separates the cells; " " stands for any run of spaces. Default: whichever of tab, ";", "|",
   * "," and spaces gives even rows.
   */
  delimiter?: string;
  /**
   * Whether a row names the columns. Default: the row with the expected names, or else a first row
   * with words over numbers. Any weaker guess gives a warning.
   */
  header?: boolean;
  /**
   * The decimal mark. Default: the one that the numbers show. If only such numbers as 1,234 hint at
   * it, it is a comma in a file with semicolons. In others that is an error, or with `auto` the comma
   * separates thousands.
   */
  decimal?: "." | ",";
  /**
   * The encoding of a file with no byte-order mark, such as "windows-1250" or "latin-1".
   *
   * Spell it as on the web or in Python. Bytes that do not fit it are an error, and Latin-1 is read
   * as Windows-1252. Default: UTF-8 or UTF-16, or else Windows-1252 with a warning.
   */
  encoding?: string;
  /**
   * The texts that stand for a missing value. Default: empty, NA, N/A, #N/A, NaN, null and ?.
   *
   * With [], NA is a value. A number, such as "-999", also matches -999.0.
   */
  missingValues?: readonly string[];
  /**
   * With false, a quote is text like any other. With true, one that is not CSV quoting is an error.
   * Default: such a quote is read as text, with a warning.
   */
  quotes?: boolean;
  /** The order of day, month and year in dates such as 01/02/2024. */
  dateOrder?: DateOrder;
  /** The sheet of a workbook, by its name or its number from 1. Default: the first that is not hidden, unless it is a cover. */
  sheet?: string | number;
  /**
   * Where the table lies in a sheet or a CSV file: lines, as in "3:80", cells, as in "B3:F80", or only
   * a start, as in "3" or "B3". Its first row is the header, unless `header` is false. It holds for one
   * file, so a pipeline does not keep it, and `easy` does not apply it to its test rows.
   */
  range?: string | number;
  /** Stops the reading. */
  signal?: AbortSignal;
}

export async function readWholeTable(
  input: Input,
  format: CsvFormat,
  reading: ReadOptions,
): Promise<TableParts> {
  let whole: TableParts | undefined;
  for await (const table of readChunks(input, format, reading)) whole = table;
  return whole!;
}

/** A table that is being filled. */
interface Growing {
  length: number;
  width: number;
  hasVectors: boolean;
}

/** What the readers of all formats share. */
interface Reading extends ReadOptions {
  name: string;
  notation: Notation;
  /** Whether the rows so far make a chunk. It throws if they are too many to read whole. */
  isFull(table: Growing): boolean;
}

/** Reads a table in chunks of about `chunkRows(width)` rows. Without that, or of Parquet, it gives one. */
export async function* readChunks(
  given: Input,
  format: CsvFormat,
  options: ReadOptions,
  chunkRows?: (width: number) => number,
): AsyncGenerator<TableParts> {
  const { name } = given;
  const { sheet, signal } = format;
  const notation = checkFormat(format);
  const [kind, { chunks, size }] = await sniffFormat(given);
  if (sheet !== undefined && kind !== "xlsx") warn(`${name} is no workbook, so it has no sheets`);
  const range = format.range === undefined ? undefined : checkRange(format.range);
  if (range && (kind === "json" || kind === "parquet")) {
    throw new TypeError(`range is for a CSV file or a workbook, and ${name} is neither`);
  }
  let bytes = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      yield chunk;
    }
  }
  const isFull = ({ length, width, hasVectors }: Growing): boolean => {
    // The first chunk shows whether there are vectors, and so which limit the whole file has.
    const known = bytes > CHUNK_BYTES ? Math.max(bytes, size ?? 0) : bytes;
    if (!chunkRows && known > (hasVectors ? MAX_BYTES_WITH_VECTORS : MAX_BYTES)) {
      throw fileError("read", name, `it is over the limit of ${hasVectors ? "4 GB" : "500 MB"}`);
    }
    if (!chunkRows || length === 0 || (length < chunkRows(width) && bytes <= CHUNK_BYTES)) {
      return false;
    }
    bytes = 0;
    return true;
  };
  const input = { name, size, chunks: counted() };
  const reading = { ...options, name, notation, isFull };
  const { names, notation: training } = options.expected;
  const text = { encoding: notation.encoding, otherEncoding: training?.encoding, signal };
  if (kind === "json") return yield* tablesOfRecords(readRecords(input, text), reading);
  if (kind === "parquet") {
    const table = nextTable(reading);
    await runSliced(table.addColumns(await readParquet(input, options.expected)), signal);
    return yield lastTable(table, name);
  }
  const known = new Set(names.map(looseName));
  const batches = kind === "xlsx"
    ? paced(readSheetRows(input, sheet, options.expected), signal)
    : readCells(input, {
      ...text,
      delimiter: format.delimiter,
      range,
      quotes: notation.quotes ?? training?.quotes,
      likelyDelimiter: training?.delimiter,
      isName: (line) => known.has(looseName(line)),
    });
  const hasHeader = format.header ?? (range && true);
  yield* tablesOfRows(within(batches, range), hasHeader, { ...reading, hasNoTitle: !!range });
}

async function* within(
  batches: AsyncIterable<SplitRows | void>,
  range: TableRange | undefined,
): AsyncGenerator<SplitRows> {
  for await (const batch of batches) {
    if (!batch) continue;
    yield range ? cutToRange(batch, range) : batch;
    // A sheet has its notes at the end.
    if (range && !batch.sheet && batch.lines.at(-1)! >= range.bottom) return;
  }
}

async function* tablesOfRows(
  batches: AsyncIterable<SplitRows>,
  hasHeader: boolean | undefined,
  reading: Reading,
): AsyncGenerator<TableParts> {
  let builder: TableBuilder | undefined;
  for await (const batch of withSampleFirst(batches)) {
    const isTop = !builder;
    builder ??= new TableBuilder(reading.name, batch, hasHeader, reading.notation, reading);
    for (let k = isTop ? builder.first : 0; k < batch.rows.length; k++) {
      if (reading.isFull(builder)) yield builder.take();
      builder.add(batch, k);
    }
  }
  builder!.tellSkipped();
  yield builder!.take();
}

/** Starts the table that follows `last` in a file. */
function nextTable({ name, notation, expected }: Reading, last?: ValueTable): ValueTable {
  return new ValueTable(name, notation, expected, last?.cells.position(last.length) ?? 0);
}

function lastTable(table: ValueTable, name: string): TableParts {
  if (table.length === 0) throw new FormatError(name, undefined, "it has no rows");
  return table.take();
}

async function* tablesOfRecords(
  batches: AsyncIterable<[object, number][]>,
  reading: Reading,
): AsyncGenerator<TableParts> {
  let table = nextTable(reading);
  for await (const batch of batches) {
    for (const [record, line] of batch) {
      if (reading.isFull(table)) {
        yield table.take();
        table = nextTable(reading, table);
      }
      table.addRecord(record, line);
    }
  }
  yield lastTable(table, reading.name);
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
    sheet: typeof format.sheet === "string" ? format.sheet : undefined,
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
    hashed: new Set(parts.flatMap((part) => [...part.hashed])),
    delimiter: parts[0].delimiter,
    sheet: parts[0].sheet,
    values: parts[0].values && parts.flatMap((part) => part.values!),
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
