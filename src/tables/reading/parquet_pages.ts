/**
 * Reads a Parquet column a page at a time, and checks each page before hyparquet decodes it. That
 * trusts every count that it reads, so one wrong byte could make it loop for ever or take all memory.
 * Its public functions read whole columns unchecked, and fail on empty pages, so they do not serve.
 * @module
 */
import type {
  Parquet,
  ParquetChunk,
  ParquetField,
  ParquetPageHeader,
} from "../../common/packages.ts";
import { crc32 } from "../../io/crc32.ts";
import { joinBytes } from "../../io/streams.ts";

/** Writers pad the last packed run, by up to so many values. */
const MOST_PADDING = 512;
/** The decoders read a little beyond a page that ends early or has only nulls, so it gets so many zeros. */
const SLACK_BYTES = 16;

function expect(holds: unknown, what: string): asserts holds {
  if (!holds) throw new Error(`${what} is wrong`);
}

function isUpTo(count: unknown, most: number): boolean {
  return Number.isInteger(count) && count as number >= 0 && count as number <= most;
}

function bitsFor(level: number): number {
  return 32 - Math.clz32(level);
}

/** Checks the runs, packed or of one value, that hold at most `count` values of `bits` bits each. */
function checkRuns(bytes: Uint8Array, bits: number, count: number): void {
  expect(bits <= 32, "a width");
  for (let at = 0, seen = 0; at < bytes.length && seen < count;) {
    let header = 0;
    for (let unit = 1, byte = 128; byte >= 128; unit *= 128) {
      header += (byte = bytes[at++]) % 128 * unit;
    }
    const half = Math.floor(header / 2);
    seen += header % 2 ? 8 * half : half;
    at += header % 2 ? half * bits : Math.ceil(bits / 8);
    expect(seen <= count + MOST_PADDING, "the length of a run");
  }
}

/** Checks the runs that follow their length in four bytes, and returns what comes after them. */
function afterRuns(bytes: Uint8Array, bits: number, count: number): Uint8Array {
  if (bits === 0) return bytes;
  const end = 4 + new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getUint32(0, true);
  expect(end <= bytes.length, "the length of a page's levels");
  // The decoder reads on until it has all values, whatever the length says.
  checkRuns(bytes.subarray(4), bits, count);
  return bytes.subarray(end);
}

function withSlack(...parts: Uint8Array[]): Uint8Array {
  return joinBytes([...parts, new Uint8Array(SLACK_BYTES)]);
}

/**
 * Checks a page of data that has at most `most` values, and returns it unpacked. `levels` has the bits
 * of its repetition and definition levels.
 */
function checkedPage(
  bytes: Uint8Array,
  header: ParquetPageHeader,
  levels: number[],
  most: number,
  isBoolean: boolean,
  unpack: (bytes: Uint8Array, length: number) => Uint8Array,
): Uint8Array {
  const { uncompressed_page_size: size, compressed_page_size: packed } = header;
  const second = header.type === "DATA_PAGE_V2" ? header.data_page_header_v2 : undefined;
  const { num_values: count, encoding } = second ?? header.data_page_header!;
  expect(isUpTo(count, most) && isUpTo(second ? second.num_nulls : 0, count), "a page's count");
  let page: Uint8Array;
  if (second) {
    // Here the levels come first, and are not compressed.
    const whole = bytes;
    const lengths = [second.repetition_levels_byte_length, second.definition_levels_byte_length];
    lengths.forEach((length, k) => {
      expect(isUpTo(length, bytes.length), "the length of a page's levels");
      if (levels[k]) checkRuns(bytes, levels[k], count);
      bytes = bytes.subarray(length);
    });
    const start = packed - bytes.length;
    if (second.is_compressed) bytes = unpack(bytes, Math.max(0, size - start));
    page = withSlack(whole.subarray(0, start), bytes);
  } else {
    bytes = unpack(bytes, size);
    page = withSlack(bytes);
    if (count > 0) bytes = levels.reduce((rest, bits) => afterRuns(rest, bits, count), bytes);
  }
  if (bytes.length === 0 || !/RLE|DICTIONARY/.test(encoding)) return page;
  if (isBoolean) afterRuns(bytes, 1, count);
  else checkRuns(bytes.subarray(1), bytes[0], count);
  return page;
}

/**
 * The values of a chunk's rows, some at a time. `path` leads from the root to its field, by way of one
 * list at most. `convert` takes the place of the package's own conversion.
 */
export function* readPages(
  parquet: Parquet,
  file: ArrayBuffer,
  chunk: ParquetChunk,
  path: ParquetField[],
  convert?: (raw: unknown) => unknown,
): Generator<unknown[]> {
  const { codec, type, dictionary_page_offset, data_page_offset } = chunk;
  // A value's definition level counts the optional or repeated fields on its path that are there.
  const optional = path.slice(1).map(({ element }) => element.repetition_type)
    .filter((kind) => kind !== "REQUIRED");
  const listLevel = optional.indexOf("REPEATED") + 1;
  const levels = [+(listLevel > 0), optional.length].map(bitsFor);
  const { element } = path.at(-1)!;
  const decoder = {
    pathInSchema: chunk.path_in_schema,
    schemaPath: path,
    element: convert ? { ...element, converted_type: undefined, logical_type: undefined } : element,
    type,
    codec: "UNCOMPRESSED" as const,
    parsers: parquet.DEFAULT_PARSERS,
    utf8: !convert,
  };
  const unpack = (input: Uint8Array, length: number): Uint8Array =>
    length === 0
      ? new Uint8Array()
      : parquet.decompressPage(input, length, codec, parquet.compressors);
  const start = Number(dictionary_page_offset || data_page_offset);
  // An old writer left a dictionary's header out of the chunk's sizes.
  const reader = { view: new DataView(file, start), offset: 0 };
  let left = Number(chunk.num_values);
  let room = Number(chunk.total_uncompressed_size);
  let dictionary: ReturnType<Parquet["convert"]> | undefined;
  let rows: unknown[] = [];
  while (left > 0) {
    const header = parquet.parquetHeader(reader);
    const { compressed_page_size: packed, uncompressed_page_size: size, crc } = header;
    expect(
      isUpTo(packed, reader.view.byteLength - reader.offset) && isUpTo(size, room),
      "a page's size",
    );
    const bytes = new Uint8Array(file, start + reader.offset, packed);
    expect(crc === undefined || crc === crc32(bytes), "a page's checksum");
    reader.offset += packed;
    room -= size;
    if (header.type === "INDEX_PAGE") continue;
    if (header.type === "DICTIONARY_PAGE") {
      expect(isUpTo(header.dictionary_page_header?.num_values, 8 * size), "a dictionary's size");
      const own = { view: new DataView(withSlack(unpack(bytes, size)).buffer), offset: 0 };
      const plain = { ...header, compressed_page_size: size };
      dictionary = parquet.convert(
        parquet.readPage(own, plain, decoder, undefined, undefined, 0).data!,
        decoder,
      );
      continue;
    }
    const page = checkedPage(bytes, header, levels, left, type === "BOOLEAN", unpack);
    const { data_page_header: first, data_page_header_v2: second } = header;
    const isSecond = header.type === "DATA_PAGE_V2";
    const { num_values: count, encoding } = isSecond ? second! : first!;
    if (count === 0) continue;
    left -= count;
    // DuckDB takes the differences of 32-bit integers in 64 bits.
    const isWidened = type === "INT32" && encoding === "DELTA_BINARY_PACKED";
    const own = isWidened ? { ...decoder, type: "INT64" as const } : decoder;
    const { definitionLevels, repetitionLevels, dataPage } = isSecond
      ? parquet.readDataPageV2(page, {
        ...header,
        data_page_header_v2: { ...second!, is_compressed: false },
      }, own)
      : parquet.readDataPage(page, first!, own);
    const stored = isWidened
      ? Int32Array.from(dataPage as BigInt64Array, (value) => Number(BigInt.asIntN(32, value)))
      : dataPage;
    const values = parquet.convertWithDictionary(stored, dictionary, encoding, decoder);
    for (let k = 0, next = 0; k < count; k++) {
      const level = definitionLevels?.[k] ?? optional.length;
      const value = level < optional.length
        ? null
        : convert
        ? convert(values[next++])
        : values[next++];
      if (!listLevel) rows.push(value);
      else if (repetitionLevels[k]) (rows.at(-1) as unknown[]).push(value);
      else rows.push(level >= listLevel ? [value] : level === listLevel - 1 ? [] : null);
    }
    // A list may go on in the next page, so its row waits.
    const open = listLevel && left > 0 ? rows.splice(-1) : [];
    yield rows;
    rows = open;
  }
}
