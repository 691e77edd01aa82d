/** The raw rows that a model is asked about, as features and as the user wrote them. @module */
import { sequence } from "../common/arrays.ts";
import { runBlocking } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import { listed, show } from "../common/text.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { rowsFor } from "../model/prediction/checks.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { encodeRows, type RawRows, tableOf } from "../pipeline/raw_rows.ts";
import type { ColumnFeatures } from "../report/column_terms.ts";
import { type NamedModel, namedModel, partsFor } from "../report/test_rows.ts";
import { mapperOf } from "../steps/mapper.ts";
import { CellReader } from "../tables/cells/cells.ts";
import { isVector } from "../tables/cells/vectors.ts";
import { matchColumns } from "../tables/columns/match_columns.ts";
import { dateText } from "../tables/reading/values.ts";

/** A model on its own takes the names of `rows`. */
export function modelToAsk(model: SvmModel | Pipeline, rows: unknown): NamedModel {
  if ("pipeline" in Object(model)) throw new TypeError("Give the pipeline of this result");
  const named = namedModel(partsFor(model, rows));
  if (named.record.kernelType !== "precomputed") return named;
  throw new TypeError(
    "A precomputed kernel has no columns to ask about. Train on the features themselves",
  );
}

/** Where a class that the user names as `option` stands among a classifier's labels. */
export function classPosition(
  { record: { labels }, labels: names }: NamedModel,
  name: string | number,
  option: string,
): number {
  if (labels.length === 0) {
    throw new TypeError(`${option} names a class, but this is no classifier`);
  }
  const at = labels.findIndex((label) => `${names.nameOf(label)}` === `${name}`);
  if (at >= 0) return at;
  throw new RangeError(
    `There is no class ${show(name)}. The classes are ${listed(labels.map(names.show))}`,
  );
}

/** Up to `most` of the numbers below `count`, rising. */
export function drawSome(count: number, most: number, seed: number | undefined): Int32Array {
  return new Random(seed).shuffle(sequence(count)).slice(0, most).sort();
}

export class AskedRows {
  /** Encoded, and not yet scaled. */
  readonly x: CsrMatrix;
  readonly #named: NamedModel;
  readonly #table?: [reader: CellReader, positions: number[]];

  /** It reads the rows at once, since the caller may change them. */
  constructor(rows: RawRows, named: NamedModel, what: string) {
    const { schema, record } = this.#named = named;
    if ((rows as RawRows & { length?: number }).length === 0) {
      throw new RangeError(`${what} has no rows`);
    }
    this.x = runBlocking(encodeRows(rows, named, record)).slice();
    const table = schema && runBlocking(tableOf(rows, schema));
    if (table) {
      this.#table = [new CellReader(table, schema.notation), matchColumns(table, schema)[1]];
    }
  }

  /** Some rows as the model sees them. */
  features(rows: ArrayLike<number> = sequence(this.x.length)): CsrMatrix {
    const x = this.x.selectRows(rows);
    return rowsFor(this.#named.record, mapperOf(this.#named)?.map(x) ?? x, false);
  }

  /** The value of a feature before scaling. */
  number(row: number, feature: number): number {
    const at = feature - this.x.firstIndex;
    return at >= 0 && at < this.x.shape[1] ? this.x.get(row, at) : 0;
  }

  /** A row's cell in the k-th column: a number, a text, or null if it is missing or cannot be shown. */
  cell(row: number, k: number, { first }: ColumnFeatures): string | number | null {
    const column = this.#named.schema?.columns[k];
    const isNumber = !(column?.categories || column?.words || column?.dates || column?.isVector);
    if (!this.#table) return isNumber ? this.number(row, first) : null;
    const [reader, positions] = this.#table;
    if (reader.isMissing(row, positions[k])) return null;
    if (isNumber) return this.number(row, first);
    const cell = reader.table.cells.cell(row, positions[k]);
    if (isVector(cell) || column?.isVector) return "a vector";
    const isDate = reader.table.kinds?.[positions[k]] === "date" && typeof cell === "number";
    return (isDate && dateText(new Date(cell))) || String(cell);
  }
}
