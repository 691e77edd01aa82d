/** Reads a Parquet file as columns, each a page at a time. @module */
import { sum } from "../../common/arrays.ts";
import { loadParquet, type ParquetField, type ParquetMetadata } from "../../common/packages.ts";
import { listed, messageOf, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { Input } from "../../io/streams.ts";
import { readWhole } from "../../io/source.ts";
import type { Expectation } from "./expectation.ts";
import type { Columns } from "./frames.ts";
import { readPages } from "./parquet_pages.ts";
import { withSuffixes } from "./table_builder.ts";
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

/** What pandas notes of a frame. */
interface Pandas {
  /** Each column's NumPy type. */
  types: Map<string, string>;
  /** The columns that hold an index with no name. */
  unnamed: Set<string>;
  /** Named indices that count by even steps, and are not stored. */
  ranges: { name: string; start: number; stop: number; step: number }[];
}

/** One column of the table. */
interface Column {
  name: string;
  read(): Iterable<unknown>;
}

export async function readParquet(input: Input, expected: Expectation): Promise<Columns> {
  const [parquet, { buffer }] = await Promise.all([loadParquet(), readWhole(input)]);
  const file = buffer as ArrayBuffer;
  const refusal = (reason: string): FormatError => new FormatError(input.name, undefined, reason);
  const damage = (error: unknown): FormatError =>
    refusal(`the Parquet data is damaged or cut off (${messageOf(error)})`);
  let metadata: ParquetMetadata;
  let leaves: ParquetField[][];
  let bytes: number;
  let values: number;
  try {
    metadata = parquet.parquetMetadata(file);
    leaves = pathsFrom([parquet.parquetSchema(metadata)]);
    const chunks = metadata.row_groups.flatMap(({ columns }) =>
      columns.map((each) => each.meta_data!)
    );
    bytes = sum(chunks.map((chunk) => Math.abs(Number(chunk.total_uncompressed_size))));
    const rows = sum(metadata.row_groups.map((group) => Math.abs(Number(group.num_rows))));
    values = Math.max(rows, sum(chunks.map((chunk) => Math.abs(Number(chunk.num_values)))));
    if (leaves.flat().some(({ element }) => element.name === undefined)) {
      throw new Error("a column has no name");
    }
    // Some writers leave the file's own count at 0.
    if (rows !== Number(metadata.num_rows ||= BigInt(rows))) {
      throw new Error("its counts of rows differ");
    }
  } catch (error) {
    throw damage(error);
  }
  if (bytes > MAX_BYTES) throw refusal("it unpacks to more than 2 GB, which is the limit");
  if (values > MAX_VALUES) {
    throw refusal(`it has more than ${MAX_VALUES} values, which is the limit`);
  }

  const length = Number(metadata.num_rows);
  const pandas = pandasOf(metadata);
  function* read(leaf: number, name: string): Generator<unknown> {
    const path = leaves[leaf];
    const convert = converterOf(path.at(-1)!.element, pandas.types.get(name));
    for (const group of metadata.row_groups) {
      let count = 0;
      try {
        for (
          const page of readPages(parquet, file, group.columns[leaf].meta_data!, path, convert)
        ) {
          count += page.length;
          yield* page;
        }
        if (count !== Number(group.num_rows)) throw new Error("a column lacks some rows");
      } catch (error) {
        // A type that the package lacks spoils only its own column.
        throw /not supported|unsupported (encoding: \w|compression codec: (BROTLI|LZO))/.test(
            messageOf(error),
          )
          ? error
          : damage(error);
      }
    }
  }
  const isNamed = (name: string): boolean =>
    expected.named.some((own) => `${own}.`.startsWith(`${name}.`));
  const columns: Column[] = [];
  let lastOwner: ParquetField | undefined;
  for (const [leaf, path] of leaves.entries()) {
    const [owner, isPlain] = ownerOf(
      path,
      (name) => (expected.usesNumbers || expected.isUnused(name, 0)) && !isNamed(name),
    );
    const name = owner.path.join(".");
    if (owner === lastOwner) continue;
    lastOwner = owner;
    if (pandas.unnamed.has(name) && !isNamed(name)) {
      warn(
        `${input.name}: the index that pandas saved has no name, so it is taken for row numbers and left out`,
      );
    } else columns.push({ name, read: isPlain ? () => read(leaf, name) : refuseObjects });
  }
  for (const { name, start, stop, step } of pandas.ranges) {
    // Rows that were cut from a table keep its notes.
    if (Math.ceil((stop - start) / step) !== length || columns.some((own) => own.name === name)) {
      continue;
    }
    columns.push({ name, read: () => Array.from({ length }, (_, row) => start + row * step) });
  }
  const names = withSuffixes(columns.map(({ name }) => name));
  const renamed = names.filter((name, k) => name !== columns[k].name);
  if (renamed.length > 0) {
    warn(`${input.name}: it repeats names, so the later ones become ${listed(renamed.map(show))}`);
  }
  return { names, length, read: (k) => columns[k].read() };
}

function refuseObjects(): never {
  throw new Error("it holds objects, not numbers or text");
}

/** The path from the root to each stored column, in the file's order. */
function pathsFrom(path: ParquetField[]): ParquetField[][] {
  const { children } = path.at(-1)!;
  return children.length > 0 || path.length === 1
    ? children.flatMap((child) => pathsFrom([...path, child]))
    : [path];
}

/**
 * The field that makes a column of the table: the stored one itself, or a list of it. Else it is what
 * cannot be taken apart, such as a map or a list of objects, or an object that `isUnused`.
 */
function ownerOf(
  path: ParquetField[],
  isUnused: (name: string) => boolean,
): [ParquetField, isPlain: boolean] {
  const isRepeated = ({ element }: ParquetField): boolean => element.repetition_type === "REPEATED";
  const at = path.findIndex((field, k) =>
    k > 0 && (field.children.length === 0 || isRepeated(field) || isUnused(field.path.join(".")) ||
      !!(field.element.converted_type ?? field.element.logical_type))
  );
  const { element: { converted_type, logical_type }, children } = path[at];
  const isList = (converted_type ?? logical_type?.type) === "LIST" &&
    path.slice(at).every(({ children }) => children.length <= 1) && path.length - at <= 3 &&
    path.slice(at).filter(isRepeated).length === 1;
  return [path[at], children.length === 0 || isList];
}

function pandasOf({ key_value_metadata = [] }: ParquetMetadata): Pandas {
  try {
    const text = key_value_metadata.find(({ key }) => key === "pandas")!.value!;
    const { columns, index_columns: indices, creator } = JSON.parse(text);
    const unnamed = creator?.library === "fastparquet" ? /^(index|level_\d+)$/ : PANDAS_INDEX;
    return {
      types: new Map(
        columns.map((
          own: Record<string, string>,
        ) => [own.field_name ?? own.name, `${own.numpy_type}`]),
      ),
      unnamed: new Set(
        indices.filter((own: string) => unnamed.test(own) || PANDAS_INDEX.test(own)),
      ),
      ranges: indices.filter((own: { kind?: string; name?: unknown }) =>
        own.kind === "range" && typeof own.name === "string"
      ),
    };
  } catch {
    return { types: new Map(), unnamed: new Set(["__index_level_0__"]), ranges: [] };
  }
}

/** Makes a value of what is stored, for the types that the package would round or leave as bare counts. */
function converterOf(
  element: ParquetField["element"],
  numpyType: string = "",
): ((raw: unknown) => unknown) | undefined {
  const { converted_type: type, logical_type: logical, precision = 0, scale = 0 } = element;
  if (type === "DECIMAL" && precision > EXACT_DIGITS) {
    return (raw) =>
      decimalOf(raw instanceof Uint8Array ? integerOf(raw, 8) : BigInt(raw as bigint), scale);
  }
  const unit = logical?.type === "TIME" ? logical.unit : /^TIME_(\w+)/.exec(type ?? "")?.[1];
  const [, ofDuration] = /^(?:timedelta64|duration)\[(\w+)\]/.exec(numpyType) ?? [];
  // fastparquet stores a duration as a time, in that one's unit.
  if (ofDuration in PER_SECOND) {
    return (raw) => durationText(Number(raw) / PER_SECOND[unit ?? ofDuration]);
  }
  if (unit) {
    return (raw) => new Date(1000 * Number(raw) / PER_SECOND[unit]).toISOString().slice(11, -1);
  }
  if (!numpyType.startsWith("period")) return undefined;
  return () => {
    throw new Error("pandas' periods are not supported. Save them with to_timestamp()");
  };
}
