/** Applies a schema to a table. @module */
import type { Pausable } from "../../common/pausable.ts";
import { show } from "../../common/text.ts";
import { MAX_VALUES } from "../../matrix/csr_builder.ts";
import { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { MAX_CLASSES } from "../../options/svm_types.ts";
import { againstInlier } from "../../problem/inlier.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader, markerHint, notANumber, textOf } from "../cells/cells.ts";
import { cellError, type TableParts } from "../cells/data_table.ts";
import { raise, type Report } from "../reading/table_builder.ts";
import { Categories } from "./categories.ts";
import { Doubts } from "./doubts.ts";
import { matchColumns } from "./match_columns.ts";
import { type ColumnSchema, featureCount, type Schema } from "./schema.ts";

const MISSING_HINT = 'Set missing to "drop" or "mean" (--missing drop, --missing mean)';

/** Adds a stored value to the current row, at a position among one column's features. */
type Put = (at: number, value: number) => void;

/** How one kind of column becomes features. Missing cells are not its matter. */
interface ColumnEncoder {
  /** The most values that `write` puts for a row. */
  count(row: number): number;
  /** Puts the row's values in rising order. */
  write(row: number, put: Put): void;
}

/** Encodes one table, or its chunks one after another. */
export class Encoder {
  readonly doubts: Doubts = new Doubts();
  readonly #schema: Schema;
  readonly #report: Report;
  /** The classes that training never saw. They are numbered after those that it did. */
  readonly #newClasses = new Map<string, number>();

  constructor(schema: Schema, report: Report = raise) {
    this.#schema = schema;
    this.#report = report;
  }

  /** The features of every row. A text that training never saw gives zeros. */
  *features(table: TableParts, fillsMissing: boolean): Pausable<CsrMatrix> {
    const schema = this.#schema;
    const { columns } = schema;
    const { length } = table.cells;
    const [, positions] = length > 0 ? matchColumns(table, schema) : [-1, []];
    if (table.hasHeader && table.delimiter && !schema.hasHeader) this.doubts.add("byPosition");
    if (fillsMissing) table.absent?.forEach((name) => this.doubts.add("absent", show(name)));
    const reader = new CellReader(table, schema.notation);
    const encoders = positions.map((position, k) => this.#encoderOf(reader, position, columns[k]));

    // The values are counted first, since arrays that grow would need twice the memory.
    let most = 0;
    yield* reader.eachRow(columns.length, (row) => {
      for (let k = 0; k < encoders.length; k++) {
        if (!reader.isMissing(row, positions[k])) most += encoders[k].count(row);
        else if (fillsMissing) most += columns[k].means.length;
      }
    });
    if (most > MAX_VALUES) {
      throw new RangeError(
        `${table.name} makes more than ${MAX_VALUES} values, which is the limit`,
      );
    }
    const data = new Float64Array(most);
    const indices = new Int32Array(most);
    const indptr = new Int32Array(length + 1);
    let used = 0;
    let first = 0;
    const put: Put = (at, value) => {
      if (value === 0) return;
      data[used] = value;
      indices[used++] = first + at;
    };
    yield* reader.eachRow(columns.length, (row) => {
      first = 0;
      for (let k = 0; k < encoders.length; k++) {
        const { means } = columns[k];
        if (!reader.isMissing(row, positions[k])) encoders[k].write(row, put);
        else if (fillsMissing) means.forEach((mean, at) => put(at, mean));
        else this.#reportMissing(table, row, positions[k], "value");
        first += means.length;
      }
      indptr[row + 1] = used;
    });
    const shape = [length, featureCount(schema)] as const;
    return new CsrMatrix(data.subarray(0, used), indices.subarray(0, used), indptr, shape);
  }

  #encoderOf(
    reader: CellReader,
    column: number,
    { name, categories }: ColumnSchema,
  ): ColumnEncoder {
    const { cells } = reader.table;
    if (!categories) {
      return {
        count: (row) => cells.quickNumber(row, column, reader.decimal) === 0 ? 0 : 1,
        write: (row, put) => put(0, this.#number(reader, row, column)),
      };
    }
    const known = Categories.of(categories);
    return {
      count: () => 1,
      write: (row, put) => {
        const cell = cells.cell(row, column);
        const code = known.find(cell) ??
          (this.#schema.matchesSpellings ? this.#respell(known, name, cell) : undefined);
        if (code === undefined) this.doubts.add("unseen", show(`${name}=${cell}`));
        else put(code, 1);
      },
    };
  }

  /** The label of every row. */
  *labels(table: TableParts, column: number): Pausable<Float64Array> {
    const { label: { name, classes }, inlier, notation } = this.#schema;
    const reader = new CellReader(table, notation);
    const known = classes && Categories.of(classes);
    const y = new Float64Array(table.cells.length);
    yield* reader.eachRow(1, (row) => {
      if (reader.isMissing(row, column)) return this.#reportMissing(table, row, column, "label");
      if (known) {
        const cell = table.cells.cell(row, column);
        y[row] = known.find(cell) ?? this.#respell(known, name, cell) ?? this.#newClass(cell);
      } else y[row] = this.#number(reader, row, column);
    });
    if (inlier === undefined) return y;
    if (!known) return againstInlier(y, inlier as number);
    const normal = known.find(inlier);
    return y.map((label) => label === normal ? 1 : -1);
  }

  /** The schema, with the classes that only these rows had after its own. */
  get extendedSchema(): Schema {
    const schema = this.#schema;
    if (this.#newClasses.size === 0 || schema.inlier !== undefined) return schema;
    const classes = [...schema.label.classes!, ...this.#newClasses.keys()];
    return { ...schema, label: { ...schema.label, classes } };
  }

  /** Forgets new labels that are too many to be classes, so that chunks take bounded memory. */
  forgetStrayLabels(): void {
    if (this.#newClasses.size > MAX_CLASSES) this.#newClasses.clear();
  }

  #newClass(cell: CellValue): number {
    const { label, inlier } = this.#schema;
    const text = textOf(cell);
    if (!this.#newClasses.has(text)) {
      this.#newClasses.set(structuredClone(text), label.classes!.length + this.#newClasses.size);
      // A one-class model is meant to meet labels that it never saw.
      if (inlier === undefined) this.doubts.add("unseenLabel", show(text));
    }
    return this.#newClasses.get(text)!;
  }

  #respell(known: Categories, name: string, cell: CellValue): number | undefined {
    const code = known.findSpelling(cell);
    if (code === undefined) return undefined;
    this.doubts.add("respelled", `${show(`${name}=${cell}`)} for ${show(known.texts[code])}`);
    return code;
  }

  #number(reader: CellReader, row: number, column: number): number {
    const value = reader.number(row, column);
    if (Number.isNaN(value)) {
      const { table, decimal } = reader;
      this.#report(
        cellError(table, row, column, notANumber(table.cells.cell(row, column), decimal)),
      );
    }
    return value || 0;
  }

  #reportMissing(table: TableParts, row: number, column: number, what: string): void {
    const cell = table.cells.cell(row, column);
    const shown = cell === null && table.absent?.has(table.columns[column])
      ? "the record has no such key, or null"
      : show(cell);
    const reason = `the ${what} is missing (${shown}). ${MISSING_HINT}${markerHint(cell)}`;
    this.#report(cellError(table, row, column, reason));
  }
}
