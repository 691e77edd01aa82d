/**
 * Reads a Parquet column a page at a time, and checks each page before hyparquet decodes it. That
 * trusts every count that it reads, so one wrong byte could make it loop for ever or take all memory.
 * @module
 */
import type {
  Parquet,
  ParquetChunk,
  ParquetMetadata,
  ParquetPageHeader,
} from "../../common/packages.ts";
import { crc32 } from "../../io/crc32.ts";

/** Writers pad the last packed run, by up to so many values. */
const MOST_PADDING = 512;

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

/**
 * Checks a page of data that has at most `most` values, and returns how many it has. `levels` has the
 * bits of its repetition and definition levels, and `unpack` decompresses.
 */
function checkData(
  bytes: Uint8Array,
  header: ParquetPageHeader,
  levels: number[],
  most: number,
  isBoolean: boolean,
  unpack: (bytes: Uint8Array, length: number) => Uint8Array,
): number {
  const { uncompressed_page_size: size, compressed_page_size: packed } = header;
  const second = header.type === "DATA_PAGE_V2" ? header.data_page_header_v2 : undefined;
  const { num_values: count, encoding } = second ?? header.data_page_header!;
  expect(isUpTo(count, most) && isUpTo(second ? second.num_nulls : 0, count), "a page's count");
  if (second) {
    // Here the levels come first, and are not compressed.
    const lengths = [second.repetition_levels_byte_length, second.definition_levels_byte_length];
    lengths.forEach((length, k) => {
      expect(isUpTo(length, bytes.length), "the length of a page's levels");
      if (levels[k]) checkRuns(bytes, levels[k], count);
      bytes = bytes.subarray(length);
    });
    const rest = size - (packed - bytes.length);
    if (second.is_compressed && rest > 0) bytes = unpack(bytes, rest);
  } else bytes = levels.reduce((rest, bits) => afterRuns(rest, bits, count), unpack(bytes, size));
  if (bytes.length === 0 || !/RLE|DICTIONARY/.test(encoding)) return count;
  if (isBoolean) afterRuns(bytes, 1, count);
  else checkRuns(bytes.subarray(1), bytes[0], count);
  return count;
}

/** The values of a chunk's rows, some at a time. With `utf8`, bytes become text. */
export function* readPages(
  parquet: Parquet,
  file: ArrayBuffer,
  { schema }: ParquetMetadata,
  chunk: ParquetChunk,
  utf8: boolean,
): Generator<ArrayLike<unknown> & Iterable<unknown>> {
  const { codec, type, path_in_schema: pathInSchema, dictionary_page_offset, data_page_offset } =
    chunk;
  const schemaPath = parquet.getSchemaPath(schema, pathInSchema);
  const levels = [
    parquet.getMaxRepetitionLevel(schemaPath),
    parquet.getMaxDefinitionLevel(schemaPath),
  ]
    .map(bitsFor);
  const { DEFAULT_PARSERS: parsers } = parquet;
  const decoder = {
    pathInSchema,
    schemaPath,
    element: schemaPath.at(-1)!.element,
    type,
    codec,
    parsers,
    utf8,
  };
  const start = Number(dictionary_page_offset || data_page_offset);
  const reader = {
    view: new DataView(file, start, Number(chunk.total_compressed_size)),
    offset: 0,
  };
  let values = Number(chunk.num_values);
  let room = Number(chunk.total_uncompressed_size);
  let dictionary: ReturnType<Parquet["convert"]> | undefined;
  /** A list may go on in the next page, so the last row of a page waits. */
  let open: unknown[] = [];
  while (values > 0) {
    const header = parquet.parquetHeader(reader);
    const { compressed_page_size: packed, uncompressed_page_size: size, crc } = header;
    expect(
      isUpTo(packed, reader.view.byteLength - reader.offset) && isUpTo(size, room),
      "a page's size",
    );
    const bytes = new Uint8Array(file, start + reader.offset, packed);
    expect(crc === undefined || crc === crc32(bytes), "a page's checksum");
    room -= size;
    let unpacked: Uint8Array | undefined;
    const unpack = (input: Uint8Array, length: number): Uint8Array =>
      unpacked ??= parquet.decompressPage(input, length, codec, parquet.compressors);
    const isDictionary = header.type === "DICTIONARY_PAGE";
    if (!isDictionary) {
      values -= checkData(bytes, header, levels, values, type === "BOOLEAN", unpack);
    } else {expect(
        isUpTo(header.dictionary_page_header?.num_values, 8 * size),
        "a dictionary's size",
      );}
    const own = { ...decoder, compressors: { [codec]: unpack } };
    const data = parquet.readPage(reader, header, own, dictionary, open, 0).data!;
    if (isDictionary) {
      dictionary = parquet.convert(data, own);
      continue;
    }
    open = levels[0] > 0 && values > 0 ? (data as unknown[]).splice(-1) : [];
    const parts = new Map([[pathInSchema.join("."), data]]);
    parquet.assembleNested(parts, schemaPath[1], parsers);
    yield parts.get(pathInSchema[0])!;
  }
}
