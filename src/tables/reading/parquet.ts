/** Reads a Parquet file as columns, each a page at a time. @module */
import { sum } from "../../common/arrays.ts";
import {
  loadParquet,
  type ParquetChunk,
  type ParquetField,
  type ParquetMetadata,
} from "../../common/packages.ts";
import { messageOf } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import { type Input, readWhole } from "../../io/source.ts";
import type { Columns } from "./frames.ts";
import { readPages } from "./parquet_pages.ts";
import { decimalOf, integerOf } from "./values.ts";

/** The limits on what a file unpacks to: its bytes, and its values, of which a run takes no room. */
const MAX_BYTES = 2e9;
const MAX_VALUES = 2e8;
/** A float64 holds every decimal of so many digits. */
const EXACT_DIGITS = 15;

export async function readParquet(input: Input): Promise<Columns> {
  const [parquet, { buffer }] = await Promise.all([loadParquet(), readWhole(input)]);
  const file = buffer as ArrayBuffer;
  const refusal = (reason: string): FormatError => new FormatError(input.name, undefined, reason);
  const damage = (error: unknown): FormatError =>
    refusal(`the Parquet data is damaged or cut off (${messageOf(error)})`);
  let metadata: ParquetMetadata;
  let fields: ParquetField[];
  let bytes: number;
  let values: number;
  try {
    metadata = parquet.parquetMetadata(file);
    fields = parquet.parquetSchema(metadata).children;
    const chunks = metadata.row_groups.flatMap(({ columns }) =>
      columns.map((each) => each.meta_data!)
    );
    bytes = sum(chunks.map((chunk) => Math.abs(Number(chunk.total_uncompressed_size))));
    const rows = sum(metadata.row_groups.map((group) => Math.abs(Number(group.num_rows))));
    values = Math.max(rows, sum(chunks.map((chunk) => Math.abs(Number(chunk.num_values)))));
    if (fields.some(({ element }) => element.name === undefined)) {
      throw new Error("a column has no name");
    }
    if (rows !== Number(metadata.num_rows)) throw new Error("its counts of rows differ");
  } catch (error) {
    throw damage(error);
  }
  if (bytes > MAX_BYTES) throw refusal("it unpacks to more than 2 GB, which is the limit");
  if (values > MAX_VALUES) {
    throw refusal(`it has more than ${MAX_VALUES} values, which is the limit`);
  }

  // The package would round long decimals, so it is not told that they are decimals.
  const scales = fields.map(({ element }) => {
    if (element.converted_type !== "DECIMAL" || element.precision! <= EXACT_DIGITS) {
      return undefined;
    }
    element.converted_type = element.logical_type = undefined;
    return element.scale ?? 0;
  });
  function* read(column: number): Generator<unknown> {
    const field = fields[column];
    const scale = scales[column];
    const isOwn = ({ path_in_schema }: ParquetChunk): boolean =>
      path_in_schema[0] === field.element.name;
    for (const group of metadata.row_groups) {
      const [chunk, other] = group.columns.map(({ meta_data }) => meta_data!).filter(isOwn);
      if (other) throw new Error("it holds objects, not numbers or text");
      let count = 0;
      try {
        for (const page of readPages(parquet, file, metadata, chunk, scale === undefined)) {
          count += page.length;
          yield* scale === undefined ? page : Array.from(page, (value) => scaled(value, scale));
        }
        if (count !== Number(group.num_rows)) throw new Error("a column lacks some rows");
      } catch (error) {
        // A type that the package lacks spoils only its own column.
        throw /not supported|codec: (BROTLI|LZO)/.test(messageOf(error)) ? error : damage(error);
      }
    }
  }
  return {
    names: fields.map(({ element }) => element.name),
    length: Number(metadata.num_rows),
    read,
  };
}

function scaled(value: unknown, scale: number): unknown {
  if (value === null || value === undefined) return null;
  return decimalOf(
    value instanceof Uint8Array ? integerOf(value, 8) : BigInt(value as bigint),
    scale,
  );
}
