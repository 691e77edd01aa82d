/** Predicts rows in which one column's cells come from other rows. @module */
import type { Pausable } from "../common/pausable.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { type CsrMatrix, matrixOf } from "../matrix/csr_matrix.ts";
import { withOneVectorEach } from "../model/hyperplanes.ts";
import { forEachCoefficient, Predictions, ResultLists } from "../model/prediction/decisions.ts";
import { predictResults, predictRows } from "../model/prediction/predict.ts";
import { ALL_FEATURES, cellOf, type ColumnFeatures, ColumnTerms } from "./column_terms.ts";
import type { NamedModel } from "./test_rows.ts";

/** From so many columns on, a shuffle changes only its column's terms, if there is room for them. */
const MANY_COLUMNS = 200;
const MOST_TERMS = 1 << 23;
const ROWS_A_STEP = 256;

/**
 * As many rows as there are donors, each with the column's features of row `donors[row]`. Encoding and
 * scaling treat each column on its own, so this equals shuffling the cells of the table.
 */
export function withShuffled(
  x: CsrMatrix,
  { first, end }: ColumnFeatures,
  donors: Int32Array,
): CsrMatrix {
  const { data, indices, indptr, firstIndex } = x;
  const builder = new CsrBuilder();
  const copy = (row: number, from: number, to: number): void => {
    for (let k = indptr[row]; k < indptr[row + 1] && indices[k] + firstIndex < to; k++) {
      if (indices[k] + firstIndex >= from) builder.add(indices[k] + firstIndex, data[k]);
    }
  };
  donors.forEach((donor, row) => {
    copy(row, 0, first);
    copy(donor, first, end);
    copy(row, end, Infinity);
    builder.endRow();
  });
  return matrixOf(builder.finish(firstIndex, x.shape[1] - 1 + firstIndex));
}

/** For a column, gives the results of the rows when each has its donor's cell. */
type Shuffler = (column: ColumnFeatures) => (donors: Int32Array) => Pausable<ResultLists>;

export function* shufflerOf(
  named: NamedModel,
  x: CsrMatrix,
  columns: number,
  positive: number,
  threads: number | undefined,
): Pausable<Shuffler> {
  const { record, labelsByProbability } = named;
  const isWide = columns >= MANY_COLUMNS && record.labels.length !== 1 &&
    x.length * Math.max(record.vectors.length, record.rho.length) <= MOST_TERMS;
  if (isWide) return yield* termShuffler(named, x, positive, threads);
  return (column) => (donors) =>
    predictResults(
      record,
      withShuffled(x, column, donors),
      { threads, labelsByProbability },
      positive,
    );
}

/** Its time does not grow with the width of the rows, and a row whose cell stays empty takes none. */
function* termShuffler(
  { record: whole, labelsByProbability }: NamedModel,
  x: CsrMatrix,
  positive: number,
  threads: number | undefined,
): Pausable<Shuffler> {
  const folds = whole.kernelType === "linear" && whole.rho.length < whole.vectors.length;
  const record = folds ? withOneVectorEach(whole) : whole;
  const { length: count } = x;
  const terms = new ColumnTerms(record, record.vectors);
  const unshuffled = new Float64Array(record.rho.length * count);
  (yield* predictRows(whole, x, { threads }, "values"))
    .forEach((own, row) => own.forEach((value, pair) => unshuffled[pair * count + row] = value));
  const [vectors, pairs, coefficients]: number[][] = [[], [], []];
  forEachCoefficient(record, (vector, pair, coefficient) => {
    vectors.push(vector);
    pairs.push(pair);
    coefficients.push(coefficient);
  });
  const sums: Float64Array[] = [];
  for (let row = 0; row < count; row++) {
    sums.push(terms.of(x, row, ALL_FEATURES));
    yield;
  }
  const kernel = new Float64Array(terms.count);
  const swap = (
    row: number,
    own: Float64Array,
    other: Float64Array,
    values: Float64Array,
  ): void => {
    const all = sums[row];
    for (let k = 0; k < kernel.length; k++) kernel[k] = all[k] + (other[k] - own[k]);
    terms.values(kernel, kernel);
    for (let k = 0; k < pairs.length;) {
      const pair = pairs[k];
      let total = -record.rho[pair];
      for (; k < pairs.length && pairs[k] === pair; k++) {
        total += coefficients[k] * kernel[vectors[k]];
      }
      values[pair * count + row] = total;
    }
  };
  return (column) => {
    let empty: Float64Array | undefined;
    const cells = sums.map((_, row) => {
      const [from, to] = cellOf(x, row, column);
      return from < to ? terms.of(x, row, column) : empty ??= terms.of(x, row, column);
    });
    return function* (donors): Pausable<ResultLists> {
      const values = unshuffled.slice();
      for (let row = 0; row < count; row++) {
        if (cells[row] !== cells[donors[row]]) swap(row, cells[row], cells[donors[row]], values);
        if (row % ROWS_A_STEP === ROWS_A_STEP - 1) yield;
      }
      const results = new ResultLists(count, positive);
      results.add(
        new Predictions(record, { values, stride: count, count }, { labelsByProbability }),
        0,
      );
      return results;
    };
  };
}
