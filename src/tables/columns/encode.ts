/** Applies a schema to a table. @module */
import type { Pausable } from "../../common/pausable.ts";
import { flag, show } from "../../common/text.ts";
import { MAX_VALUES } from "../../matrix/csr_builder.ts";
import { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { MAX_CLASSES } from "../../options/svm_types.ts";
import type { CellValue } from "../cells/cell_store.ts";
import { CellReader, markerHint, textOf } from "../cells/cells.ts";
import { checkReadable, type TableParts } from "../cells/data_table.ts";
import type { FaultHandler } from "../reading/table_builder.ts";
import { Categories } from "./categories.ts";
import { CellWarnings, type ColumnEncoder, Faults, type Put } from "./column_encoder.ts";
import { dateEncoder, type ShownOrder } from "./date_column.ts";
import { featureCount, widthOf } from "./features.ts";
import { matchColumns } from "./match_columns.ts";
import { checkedNumbers, numberEncoder } from "./number_column.ts";
import { type ColumnSchema, labelsOf, type Schema } from "./schema.ts";
import { respell, textEncoder } from "./text_column.ts";
import { vectorEncoder } from "./vector_column.ts";
import { BLANK_TEXT, CELL_COST, wordEncoder } from "./word_column.ts";

const MISSING_HINT = `Set missing to "drop" or "mean"${flag("--missing drop, --missing mean")}`;

/** Encodes one table, or its chunks one after another. The caller raises the `faults`. */
export class Encoder {
  readonly warnings: CellWarnings = new CellWarnings();
  readonly faults: Faults;
  /** The columns in which a missing cell was filled in. */
  readonly filled: Set<string> = new Set();
  readonly #schema: Schema;
  /** The classes that training never saw. They are numbered after those that it did. */
  readonly #newClasses = new Map<string, number>();
  readonly #orders = new Map<ColumnSchema, ShownOrder>();

  constructor(schema: Schema, report?: FaultHandler) {
    this.#schema = schema;
    this.faults = new Faults(report);
  }

  *features(table: TableParts, fillsMissing: boolean): Pausable<CsrMatrix> {
    const schema = this.#schema;
    const { columns } = schema;
    const { length } = table.cells;
    const [, positions] = length > 0 ? matchColumns(table, schema) : [-1, []];
    if (table.hasHeader && !table.isKeyed && !schema.hasHeader) this.warnings.add("byPosition");
    if (fillsMissing) table.absent?.forEach((name) => this.warnings.add("absent", show(name)));
    checkReadable(table, positions, positions.filter((_, k) => columns[k].isVector));
    const reader = new CellReader(table, schema.notation);
    const encoders = positions.map((position, k) => this.#encoderOf(reader, position, columns[k]));
    const cost = columns.reduce(
      (total, { words, dates, isVector, means }) =>
        total + (words ? CELL_COST : dates ? 10 : isVector ? means.length : 1),
      0,
    );

    // The values are counted first, since arrays that grow would need twice the memory.
    let most = 0;
    // Embeddings are mostly float32, and large enough to be worth keeping so.
    let isNarrow = columns.some(({ isVector }) => isVector);
    yield* reader.eachRow(cost, (row) => {
      for (let k = 0; k < encoders.length; k++) {
        const { categories, hasMissingCategory, hasNewFeature, means } = columns[k];
        const isMissing = reader.isMissing(row, positions[k]);
        if (!isMissing) most += encoders[k].count(row);
        else if (hasMissingCategory || hasNewFeature) most++;
        else if (fillsMissing) most += means.length;
        isNarrow &&= categories
          ? !isMissing || !!hasMissingCategory
          : table.cells.cell(row, positions[k]) instanceof Float32Array;
      }
    });
    if (most > MAX_VALUES) {
      throw new RangeError(
        `${table.name} makes more than ${MAX_VALUES} values, which is the limit`,
      );
    }
    const data = isNarrow ? new Float32Array(most) : new Float64Array(most);
    const indices = new Int32Array(most);
    const indptr = new Int32Array(length + 1);
    let used = 0;
    let first = 0;
    const put: Put = (at, value) => {
      if (value === 0) return;
      data[used] = value;
      indices[used++] = first + at;
    };
    const puts = columns.map(({ kept }) => kept ? putOnly(kept, put) : put);
    const widths = columns.map(widthOf);
    // Beside other columns, an empty text is a missing cell like any other.
    const isAllText = columns.every(({ words }) => words);
    yield* reader.eachRow(cost, (row) => {
      if (isAllText && positions.every((position) => reader.isMissing(row, position))) {
        for (const { name } of columns) this.warnings.add("blankText", show(name));
      }
      first = 0;
      for (let k = 0; k < encoders.length; k++) {
        if (!reader.isMissing(row, positions[k])) encoders[k].write(row, puts[k]);
        else if (fillsMissing) this.#fill(columns[k], puts[k]);
        else this.#reportMissing(table, row, positions[k], "value");
        first += widths[k];
      }
      indptr[row + 1] = used;
    });
    const shape = [length, featureCount(schema)] as const;
    return new CsrMatrix(data.subarray(0, used), indices.subarray(0, used), indptr, shape);
  }

  #encoderOf(reader: CellReader, position: number, column: ColumnSchema): ColumnEncoder {
    const context = { reader, position, warnings: this.warnings, faults: this.faults };
    if (column.categories) return textEncoder(context, column, this.#schema.matchesSpellings);
    if (column.dates) {
      if (!this.#orders.has(column)) this.#orders.set(column, {});
      return dateEncoder(context, column.dates, this.#orders.get(column)!);
    }
    if (column.isVector) return vectorEncoder(context, column.means.length);
    if (column.words) return wordEncoder(context, column);
    return numberEncoder(context, column, this.#schema.auto);
  }

  #fill({ name, means, words, hasMissingCategory, hasNewFeature }: ColumnSchema, put: Put): void {
    this.filled.add(name);
    if (words && hasNewFeature) put(words.vocabulary.length, BLANK_TEXT);
    else if (hasMissingCategory || hasNewFeature) put(means.length - 1, 1);
    else means.forEach((mean, at) => put(at, mean));
  }

  /** The label of every row. Without a `column`, which is then -1, all are 1. */
  *labels(table: TableParts, column: number): Pausable<Float64Array> {
    const { label: { name, classes, style }, notation, auto } = this.#schema;
    const reader = new CellReader(table, notation);
    const known = classes && Categories.of(classes);
    const y = new Float64Array(table.cells.length);
    if (column < 0) return y.fill(1);
    checkReadable(table, [column]);
    const { warnings, faults } = this;
    const numberAt = checkedNumbers({ reader, position: column, warnings, faults }, style, auto);
    yield* reader.eachRow(1, (row) => {
      if (reader.isMissing(row, column)) return this.#reportMissing(table, row, column, "label");
      if (known) {
        const cell = table.cells.cell(row, column);
        y[row] = known.find(cell) ?? respell(known, name, cell, warnings) ?? this.#newClass(cell);
      } else y[row] = numberAt(row);
    });
    return labelsOf(this.#schema).encode(y);
  }

  /** The schema, with the classes that only these rows had after its own. */
  get extendedSchema(): Schema {
    const schema = this.#schema;
    if (this.#newClasses.size === 0 || !this.#keepsNames) return schema;
    const classes = [...schema.label.classes!, ...this.#newClasses.keys()];
    return { ...schema, label: { ...schema.label, classes } };
  }

  /** False for a one-class model, whose labels are just 1 and -1. */
  get #keepsNames(): boolean {
    return labelsOf(this.#schema).names !== undefined;
  }

  /** Clears the unseen labels once they exceed MAX_CLASSES, so that memory stays bounded. */
  forgetStrayLabels(): void {
    if (this.#newClasses.size > MAX_CLASSES) this.#newClasses.clear();
  }

  #newClass(cell: CellValue): number {
    const { label } = this.#schema;
    const text = textOf(cell);
    if (!this.#newClasses.has(text)) {
      this.#newClasses.set(structuredClone(text), label.classes!.length + this.#newClasses.size);
      // A one-class model is meant to meet labels that it never saw.
      if (this.#keepsNames) this.warnings.add("unseenLabel", show(text));
    }
    return this.#newClasses.get(text)!;
  }

  #reportMissing(table: TableParts, row: number, column: number, what: string): void {
    this.faults.add(table, row, column, () => {
      const cell = table.cells.cell(row, column);
      const shown = cell === null && table.absent?.has(table.columns[column])
        ? "the record has no such key, or null"
        : show(cell);
      return [`the ${what} is missing (${shown})`, `. ${MISSING_HINT}${markerHint(cell)}`];
    });
  }
}

const keptPlaces = new WeakMap<readonly number[], Map<number, number>>();

/** Passes on the features that are kept, numbered anew. */
function putOnly(kept: readonly number[], put: Put): Put {
  const places = keptPlaces.get(kept) ?? new Map(kept.map((at, place) => [at, place]));
  keptPlaces.set(kept, places);
  return (at, value) => {
    if (places.has(at)) put(places.get(at)!, value);
  };
}
