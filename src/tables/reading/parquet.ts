/** Reads a Parquet file as columns, each a page at a time. @module */
import { sum } from "../../common/arrays.ts";
import {
  loadParquet,
  type ParquetChunk,
  type ParquetField,
  type ParquetMetadata,
} from "../../common/packages.ts";
import { messageOf } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/streams.ts";
import { readWhole } from "../../io/source.ts";
import type { Columns } from "./frames.ts";
import { readPages } from "./parquet_pages.ts";
import { decimalOf, durationText, integerOf } from "./values.ts";

/** The limits on what a file unpacks to: its bytes, and its values, of which a run takes no room. */
const MAX_BYTES = 2e9;
const MAX_VALUES = 2e8;
/** A float64 holds every decimal of so many digits. */
const EXACT_DIGITS = 15;
const PANDAS_INDEX = /^__index_level_\d+__$/;
/** Units of time, by Parquet's names and by NumPy's. */
const PER_SECOND: Record<string, number> = {
  MILLIS: 1e3,
  MICROS: 1e6,
  NANOS: 1e9,
  s: 1,
  ms: 1e3,
  us: 1e6,
  ns: 1e9,
};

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

  const pandas = pandasTypes(metadata);
  if (fields.some(({ element }) => PANDAS_INDEX.test(element.name))) {
    warn(
      `${input.name}: the index that pandas saved has no name, so it is taken for row numbers and left out`,
    );
    fields = fields.filter(({ element }) => !PANDAS_INDEX.test(element.name));
  }
  const converters = fields.map(({ element }) => converterOf(element, pandas.get(element.name)));
  function* read(column: number): Generator<unknown> {
    const field = fields[column];
    const convert = converters[column];
    const isOwn = ({ path_in_schema }: ParquetChunk): boolean =>
      path_in_schema[0] === field.element.name;
    for (const group of metadata.row_groups) {
      const [chunk, other] = group.columns.map(({ meta_data }) => meta_data!).filter(isOwn);
      if (other) throw new Error("it holds objects, not numbers or text");
      let count = 0;
      try {
        for (const page of readPages(parquet, file, metadata, chunk, !convert)) {
          count += page.length;
          for (const value of page) {
            yield convert && (value ?? null) !== null ? convert(value) : value;
          }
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

/** The NumPy type of each column, if pandas wrote the file. */
function pandasTypes({ key_value_metadata = [] }: ParquetMetadata): Map<string, string> {
  try {
    const { columns } = JSON.parse(key_value_metadata.find(({ key }) => key === "pandas")!.value!);
    return new Map(
      columns.map((own: Record<string, string>) => [own.field_name, `${own.numpy_type}`]),
    );
  } catch {
    return new Map();
  }
}

/** Makes a value of what the package gives, for the types that it would round or leave as bare counts. */
function converterOf(
  element: ParquetField["element"],
  numpyType: string = "",
): ((raw: unknown) => unknown) | undefined {
  const { converted_type: type, logical_type: logical, precision = 0, scale = 0 } = element;
  if (type === "DECIMAL" && precision > EXACT_DIGITS) {
    element.converted_type = element.logical_type = undefined;
    return (raw) =>
      decimalOf(raw instanceof Uint8Array ? integerOf(raw, 8) : BigInt(raw as bigint), scale);
  }
  const unit = logical?.type === "TIME" ? logical.unit : /^TIME_(\w+)/.exec(type ?? "")?.[1];
  if (unit) {
    return (raw) => new Date(1000 * Number(raw) / PER_SECOND[unit]).toISOString().slice(11, -1);
  }
  const [, ofDuration] = /^(?:timedelta64|duration)\[(\w+)\]/.exec(numpyType) ?? [];
  if (ofDuration in PER_SECOND) return (raw) => durationText(Number(raw) / PER_SECOND[ofDuration]);
  if (!numpyType.startsWith("period")) return undefined;
  return () => {
    throw new Error("pandas' periods are not supported. Save them with to_timestamp()");
  };
}
