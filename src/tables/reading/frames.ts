/** The tables of other packages as records. They are known by their methods, not imported. @module */

/** A data frame of nodejs-polars, or a table of Arquero or Apache Arrow. */
export type DataFrame =
  | { toRecords(): object[] }
  | { objects(): object[] }
  | { readonly numRows: number; getChildAt(index: number): unknown };

interface ArrowTable {
  numRows: number;
  schema: { fields: { name: string; type: { typeId: number; scale?: number } }[] };
  getChildAt(index: number): Iterable<unknown>;
}

/** Arrow's type ids for values that need converting: unscaled decimals, and dates as numbers. */
const ARROW = { decimal: 7, date: 8, timestamp: 10 };

export function isFrame(value: unknown): value is DataFrame {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  return ["toRecords", "objects", "getChildAt"].some((method) =>
    typeof (value as Record<string, unknown>)[method] === "function"
  );
}

export function recordsOf(frame: DataFrame): Iterable<object> {
  const { toRecords, objects } = frame as Record<string, unknown>;
  const method = typeof toRecords === "function" ? toRecords : objects;
  return typeof method === "function" ? method.call(frame) : arrowRecords(frame as ArrowTable);
}

function* arrowRecords(table: ArrowTable): Generator<object> {
  const { fields } = table.schema;
  const columns = fields.map((_, k) => table.getChildAt(k)[Symbol.iterator]());
  for (let row = 0; row < table.numRows; row++) {
    yield Object.fromEntries(fields.map(({ name, type: { typeId, scale = 0 } }, k) => {
      const { value } = columns[k].next();
      if (value === null) return [name, null];
      if (typeId === ARROW.decimal) return [name, Number(`${value}e${-scale}`)];
      const isDate = typeId === ARROW.date || typeId === ARROW.timestamp;
      return [name, isDate ? new Date(Number(value)) : value];
    }));
  }
}
