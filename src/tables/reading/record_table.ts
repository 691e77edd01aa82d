/** Makes a table of values that have types: of records, or of a frame's or a file's columns. @module */
import type { Pausable } from "../../common/pausable.ts";
import { flag, messageOf, show } from "../../common/text.ts";
import { FormatError } from "../../formats/format_error.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { VECTOR_ADVICE } from "../cells/cells.ts";
import {
  ambiguousName,
  DataTable,
  NameIndex,
  type TableParts,
  type ValueKind,
} from "../cells/data_table.ts";
import type { DateOrder } from "../cells/dates.ts";
import {
  checkDateOrder,
  checkMissingValues,
  DecimalEvidence,
  type Notation,
} from "../cells/notation.ts";
import { ValueCells } from "../cells/value_cells.ts";
import { compacted, isVector } from "../cells/vectors.ts";
import type { Expectation } from "./expectation.ts";
import { type Columns, contentsOf, type DataFrame, isFrame, valueIn } from "./frames.ts";
import { dateText, plainValue, tagOf, toCell } from "./values.ts";

const ROWS_A_STEP = 256;
/** A table of more cells than this is refused if under this share of them have a value. */
const [MOST_SPARSE_CELLS, LEAST_SHARE] = [5e7, 0.01];
const MOST_DEPTH = 10;

/** Objects with a property for each column, as JSON gives. */
export type Records = Iterable<object>;

/** A table in memory. */
export type TableRows = Records | DataFrame | DataTable;

/** Tells a table in memory from a file's name, bytes or stream. */
export function isTableRows(value: unknown): value is TableRows {
  if (value instanceof DataTable || isFrame(value)) return true;
  return typeof value === "object" && value !== null && Symbol.iterator in value &&
    !ArrayBuffer.isView(value);
}

/** Whether a value has named columns: an object, or a row of an Arrow table. */
export function isRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  if (ArrayBuffer.isView(value) || (tagOf(value) !== "Object" && !Object.keys(value).length)) {
    return false;
  }
  // Query builders are promises in all but name, and streams have a tag only in some runtimes.
  return typeof (value as PromiseLike<unknown>).then !== "function" &&
    !(Symbol.asyncIterator in value);
}

/** What to do about a value that is no rows, as the end of a sentence. */
export function cureFor(value: unknown): string {
  if (typeof (value as PromiseLike<unknown>)?.then === "function") {
    return "a promise. Await it first";
  }
  const isSource = typeof value === "string" || ["URL", "Blob", "File", "Response", "ArrayBuffer"]
    .includes(tagOf(value)) ||
    Symbol.asyncIterator in Object(value);
  const what = typeof value === "object" && value && !["Array", "Object"].includes(tagOf(value))
    ? `a ${tagOf(value)}`
    : show(value);
  return isSource ? `${what}. Read a file with await readTable(file) first` : what;
}

/**
 * Gathers a table's values. Its columns are the union of the records' keys, and the features that are
 * expected. Each record is matched to those alone, so batching changes nothing.
 */
export class ValueTable {
  readonly cells: ValueCells;
  /** Set where the source may fill one array again for each record, as a generator can. */
  copiesVectors = false;
  readonly #name: string;
  readonly #notation: Notation;
  readonly #expected: Expectation;
  readonly #isFile: boolean;
  readonly #positions = new Map<string, number>();
  readonly #absent = new Set<string>();
  readonly #kinds: (ValueKind | undefined)[] = [];
  readonly #unreadable = new Map<number, string>();
  readonly #lists = new Map<number, string>();
  readonly #tags = new Set<number>();
  #values = 0;
  readonly #unread = new Set<number>();
  readonly #decimal: DecimalEvidence;
  /** The keys of the last record, and their columns. */
  #keys: string[] = [];
  #columns?: number[];
  /** For the unread columns, each record and its keys by column. */
  readonly #records: [object, Map<number, string>][] = [];
  #keyOf = new Map<number, string>();

  /**
   * A file has `first`, the position of this table's first row. Its values lose their types, so that
   * every format gives the table that CSV does.
   */
  constructor(name: string, notation: Notation, expected: Expectation, first?: number) {
    this.cells = new ValueCells(first);
    this.#name = name;
    this.#notation = notation;
    this.#expected = expected;
    this.#isFile = first !== undefined;
    this.#decimal = new DecimalEvidence(notation.decimal);
  }

  get length(): number {
    return this.cells.length;
  }

  get width(): number {
    return this.#positions.size;
  }

  get hasVectors(): boolean {
    return this.#lists.size > 0;
  }

  /** The columns of some names, which are added if they are new. */
  #columnsOf(keys: readonly string[]): number[] {
    const positions = this.#positions;
    return this.#namesLike(keys).map((name) => {
      if (positions.has(name)) return positions.get(name)!;
      if (this.#expected.isUnused(name, positions.size + 1)) this.#unread.add(positions.size);
      return positions.set(name, positions.size).size - 1;
    });
  }

  /** Some keys as the training table spells them. The features that they lack are noted. */
  #namesLike(keys: readonly string[]): readonly string[] {
    const { features, label } = this.#expected;
    if (!features) return keys;
    const index = new NameIndex(keys);
    const names = [...keys];
    const all = label === undefined ? features : [label, ...features];
    let known: Set<string> | undefined;
    for (const name of all) {
      let found = index.find(name);
      if (found.length > 0 && keys[found[0]] !== name) {
        // A key that is another column's exact name belongs to that one.
        known ??= new Set(all);
        found = found.filter((k) => !known!.has(names[k]));
      }
      if (found.length > 1) throw ambiguousName(this.#name, name, found.map((k) => keys[k]));
      if (found.length === 1) names[found[0]] = name;
      else if (name !== label) this.#absent.add(name);
    }
    return names;
  }

  #put(row: number, column: number, key: string, given: unknown): void {
    let value = plainValue(given);
    if (this.#isFile && value instanceof Date) value = dateText(value);
    if (Array.isArray(value) && this.#holdsTags(column, key, value)) {
      this.#tags.add(column);
      value = value.filter((tag) => tag !== null).join(", ");
    } else if (Array.isArray(value) && value.length === 0 && !this.#wantsVector(column, key)) {
      return;
    }
    let cell = toCell(value);
    if (cell === null) return;
    this.#values++;
    if (cell === undefined || isVector(cell)) {
      const reasons = cell ? this.#lists : this.#unreadable;
      if (!reasons.has(column)) {
        const place = `${this.#isFile ? `${this.#name}: row` : "Row"} ${row}, column ${show(key)}`;
        reasons.set(
          column,
          `${place} is ${show(value)}, not a number or text${cell ? VECTOR_ADVICE : ""}`,
        );
      }
      if (!cell) return;
      if (this.#isFile) cell = compacted(cell);
      else if (this.copiesVectors) cell = cell.slice();
    } else if (value instanceof Date) this.#kinds[column] = "date";
    else if (cell !== "" && !this.#isFile) this.#kinds[column] ??= typeof value as ValueKind;
    // A text has decimal commas only if the training table had.
    if (this.#expected.notation?.decimal === ",") this.#decimal.add([cell]);
    this.cells.set(row, column, cell);
  }

  /** In a file all that is nested is read, unless it is unused. In memory, only what is named. */
  #isWanted(key: string): boolean {
    const { named, isUnused, usesNumbers } = this.#expected;
    if (this.#isFile && !usesNumbers && !isUnused(key, 0)) return true;
    return named.some((name) => name === key || name.startsWith(`${key}.`));
  }

  #holdsTags(column: number, key: string, list: unknown[]): boolean {
    const first = list.find((tag) => tag !== null);
    return typeof first === "string" &&
      (this.#tags.has(column) || !list.some((tag) => /^-?\d*\.\d+$/.test(`${tag}`))) &&
      !this.#lists.has(column) &&
      list.every((tag) => typeof tag === "string" || tag === null) && this.#isWanted(key);
  }

  #wantsVector(column: number, key: string): boolean {
    const { isComplete, mayHoldVectors } = this.#expected;
    return this.#lists.has(column) || (isComplete && mayHoldVectors(key, column + 1)) ||
      !this.#isWanted(key);
  }

  /** A record's entries, with the fields of its objects under names such as "a.b". */
  #flattened(record: object, prefix: string = "", depth: number = 0): [string, unknown][] {
    return Object.keys(record).flatMap((own): [string, unknown][] => {
      const [key, value] = [prefix + own, valueIn(record, own)];
      if (isPlainObject(value) && depth < MOST_DEPTH && this.#isWanted(key)) {
        return this.#flattened(value, `${key}.`, depth + 1);
      }
      return [[key, value]];
    });
  }

  addRecord(record: object, line?: number): void {
    if (
      this.#isFile
        ? Object.values(record).some(isPlainObject)
        : this.#expected.owners.some((key) => key in record)
    ) {
      record = Object.fromEntries(this.#flattened(record));
    }
    const keys = Object.keys(record);
    const last = this.#keys;
    if (!this.#columns || keys.length !== last.length || keys.some((key, k) => key !== last[k])) {
      this.#keys = keys;
      this.#columns = this.#columnsOf(keys);
      this.#keyOf = new Map(this.#columns.map((column, k) => [column, keys[k]]));
    }
    const row = this.cells.length;
    this.#columns.forEach((column, k) => {
      // A file's record is ours, so there is no harm in reading all of it.
      if (this.#isFile || !this.#unread.has(column)) {
        this.#put(row, column, keys[k], valueIn(record, keys[k]));
      } else this.#records[row] ??= [record, this.#keyOf];
    });
    this.cells.endRow(line);
    const cells = this.length * (this.width - this.#unread.size);
    if (cells < MOST_SPARSE_CELLS || this.#values > LEAST_SHARE * cells) return;
    throw new FormatError(
      this.#name,
      line,
      `its first ${this.length} records have ${this.width} different keys, such as ${
        show([...this.#positions.keys()].at(-1))
      }, ` +
        `and hardly share them. Give each record the same keys, or list an object that has them under ignore${
          flag("--ignore")
        }`,
    );
  }

  *addColumns({ names, length, read }: Columns): Pausable {
    for (const [k, column] of this.#columnsOf(names).entries()) {
      let values: unknown[] | undefined;
      if (this.#unread.has(column)) {
        this.cells.defer(column, (row) => cellOf((values ??= Array.from(read(k)))[row]));
        continue;
      }
      let row = 0;
      try {
        for (const value of read(k)) {
          this.#put(row++, column, names[k], value);
          if (row % ROWS_A_STEP === 0) yield;
        }
      } catch (error) {
        if (error instanceof FormatError) throw error;
        // That is an error only if something needs the column.
        this.#unreadable.set(
          column,
          `The column ${show(names[k])} cannot be read: ${messageOf(error)}`,
        );
      }
    }
    this.cells.length = length;
  }

  take(): TableParts {
    const positions = this.#positions;
    const records = this.#records;
    for (const column of records.length > 0 ? this.#unread : []) {
      this.cells.defer(column, (row) => {
        const key = records[row]?.[1].get(column);
        return key === undefined ? null : cellOf(valueIn(records[row][0], key));
      });
    }
    for (const name of this.#absent) if (!positions.has(name)) positions.set(name, positions.size);
    return {
      name: this.#name,
      columns: [...positions.keys()],
      hasHeader: true,
      isKeyed: true,
      cells: this.cells,
      decimal: this.#decimal,
      notation: this.#notation,
      absent: this.#absent,
      kinds: this.#kinds,
      unreadable: this.#unreadable,
      lists: this.#lists,
      tags: this.#tags,
      unread: this.#unread,
    };
  }
}

function isPlainObject(value: unknown): value is object {
  return value?.constructor === Object;
}

function cellOf(value: unknown): CellValue {
  return toCell(plainValue(value)) ?? null;
}

/** The cells of a table in memory. */
export function* partsOf(
  given: TableRows,
  { missingValues, dateOrder }: { missingValues?: readonly string[]; dateOrder?: DateOrder },
  expected: Expectation,
): Pausable<TableParts> {
  if (given instanceof DataTable) return given.parts;
  const contents = isFrame(given) ? contentsOf(given) : given;
  const notation = {
    missingValues: checkMissingValues(missingValues),
    dateOrder: checkDateOrder(dateOrder),
  };
  const table = new ValueTable("the records", notation, expected);
  if (isTableRows(contents)) {
    table.copiesVectors = !Array.isArray(contents);
    for (const record of contents as Records) {
      if (!isRecord(record)) {
        const row = table.cells.length;
        throw new TypeError(
          `Row ${row} is not a record with named columns, but ${cureFor(record)}`,
        );
      }
      table.addRecord(record);
      if (table.cells.length % ROWS_A_STEP === 0) yield;
    }
  } else if (isFrame(given)) yield* table.addColumns(contents as Columns);
  else throw new TypeError(`Expected an array of records, not ${cureFor(given)}`);
  return table.take();
}
