/** The tables of other packages. They are known by their methods, not imported. @module */
import { decimalOf, integerOf } from "./values.ts";

/** A data frame of nodejs-polars or Danfo, a table of Arquero, Arrow or Flechette, or DuckDB's result. */
export type DataFrame =
  | { toRecords(): object[] }
  | { objects(): object[] }
  | { readonly numRows: number; getChildAt(index: number): unknown }
  | { getRowObjects(): object[] }
  | { readonly columns: readonly string[]; readonly values: unknown; iloc: unknown };

/** A frame's columns, each of which is read only when it is asked for. */
export interface Columns {
  names: readonly string[];
  length: number;
  read(column: number): Iterable<unknown>;
}

interface ArrowType {
  typeId: number;
  scale?: number;
  dictionary?: ArrowType;
  children: ArrowField[];
}

interface ArrowField {
  name: string;
  type: ArrowType;
}

interface ArrowTable {
  numRows: number;
  schema: { fields: ArrowField[] };
  getChildAt(index: number): Iterable<unknown> & { data: object[] };
}

interface PolarsSeries {
  dtype: { variant: string; inner?: unknown[]; constructor: Record<string, unknown> };
  cast(type: unknown): PolarsSeries;
  toArray(): unknown[];
}

interface PolarsFrame {
  columns: string[];
  height: number;
  getColumn(name: string): PolarsSeries;
}

interface ArqueroTable {
  columnNames(): string[];
  numRows(): number;
  array(name: string): unknown[];
}

const METHODS = ["toRecords", "objects", "getChildAt", "getRowObjects", "iloc"] as const;

function has(frame: object, method: string): boolean {
  return typeof (frame as Record<string, unknown>)[method] === "function";
}

export function isFrame(value: unknown): value is DataFrame {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  return METHODS.some((method) => has(value, method));
}

/** The frame's columns, or its records if it gives only those. */
export function contentsOf(frame: DataFrame): Columns | Iterable<object> {
  if (has(frame, "getChildAt")) return arrowColumns(frame as ArrowTable);
  if (has(frame, "toRecords") && has(frame, "getColumn")) {
    const polars = frame as unknown as PolarsFrame;
    const { columns: names, height: length } = polars;
    return { names, length, read: (k) => polarsValues(polars.getColumn(names[k])) };
  }
  if (has(frame, "objects") && has(frame, "array")) {
    const arquero = frame as unknown as ArqueroTable;
    const names = arquero.columnNames();
    return { names, length: arquero.numRows(), read: (k) => arquero.array(names[k]) };
  }
  if (has(frame, "iloc")) {
    const { columns, values } = frame as { columns: readonly string[]; values: unknown[][] };
    if (!values.every(Array.isArray)) {
      throw new TypeError("Expected a data frame, not one of its series");
    }
    const names = columns.map(String);
    return { names, length: values.length, read: (k) => values.map((row) => row[k]) };
  }
  const method = METHODS.find((name) => has(frame, name))!;
  const records = (frame as Record<string, () => object[] | Promise<unknown>>)[method]();
  if (!(records instanceof Promise)) return records;
  // The TypeError is the news, whatever becomes of the promise.
  records.catch(() => {});
  throw new TypeError(`The rows are not read yet. Give what ${method}() resolves to`);
}

/** Polars gives no decimals to JavaScript, and rounds 64-bit integers, so those come as text. */
function polarsValues(series: PolarsSeries): unknown[] {
  const { variant, constructor: { Utf8 } } = series.dtype;
  const texts = (): (string | null)[] => series.cast(Utf8).toArray() as (string | null)[];
  if (variant === "Decimal") {
    return texts().map((text) =>
      text && decimalOf(BigInt(text.replace(".", "")), text.split(".")[1]?.length ?? 0)
    );
  }
  const values = series.toArray();
  const isRounded = variant === "Int64" &&
    values.some((value) => value !== null && !Number.isSafeInteger(value));
  return isRounded ? texts().map((text) => text && BigInt(text)) : values;
}

/** Arrow's type ids for values that need converting: unscaled decimals, and dates as numbers. */
const ARROW = { decimal: 7, date: 8, timestamp: 10 };
const ARROW_PARENT = Symbol.for("parent");

function arrowValue(value: unknown, type: ArrowType, isScaled: boolean = false): unknown {
  const { typeId, scale = 0 } = type.dictionary ?? type;
  if (value === null || value === undefined) return null;
  if (typeId === ARROW.date || typeId === ARROW.timestamp) return new Date(Number(value));
  if (typeId !== ARROW.decimal || (isScaled && typeof value === "number")) return value;
  // Arrow's own text of a decimal is wrong beyond 128 bits.
  const words = value instanceof Uint32Array && [...value].reverse();
  return decimalOf(words ? integerOf(words, 32) : BigInt(value as bigint), scale);
}

function arrowColumns(table: ArrowTable): Columns {
  const { fields } = table.schema;
  return {
    names: fields.map(({ name }) => name),
    length: table.numRows,
    *read(k): Generator<unknown> {
      const { type } = fields[k];
      const column = table.getChildAt(k);
      // A batch of Flechette that has a scale has applied it to the numbers that it gives.
      const isScaled = type.dictionary !== undefined || "scale" in (column.data[0] ?? {});
      for (const value of column) yield arrowValue(value, type, isScaled);
    },
  };
}

/** A record's value. A row of an Arrow table knows its types only through that table. */
export function valueIn(record: object, key: string): unknown {
  const own = record as Record<string | symbol, unknown>;
  const table = own[ARROW_PARENT] as { type: ArrowType } | undefined;
  const field = table && table.type.children.find(({ name }) => name === key);
  return field ? arrowValue(own[key], field.type) : own[key];
}
