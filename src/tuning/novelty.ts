/**
 * A one-class model for rows that are all normal. No score can choose its parameters, since the best
 * would accept every row. So gamma comes from the rows' spread, the solver gets a large nu, with which
 * the model follows their density, and the user's nu sets the cut on held-out rows.
 * @module
 */
import { extent, pick, sequence, sum } from "../common/arrays.ts";
import { type Pausable, runBlocking } from "../common/pausable.ts";
import { formatG, listed, show } from "../common/text.ts";
import { note } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { hashRows, totalVariance } from "../matrix/features.ts";
import { predictResults } from "../model/prediction/predict.ts";
import type { ModelRecord } from "../model/model_record.ts";
import type { Settings } from "../options/options.ts";
import type { KernelTypeName } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { CellReader, textOf } from "../tables/cells/cells.ts";
import { Encoder } from "../tables/columns/encode.ts";
import { allNamesOf, widthOf } from "../tables/columns/features.ts";
import type { ColumnSchema } from "../tables/columns/schema.ts";
import { Dataset, schemaOf } from "../tables/dataset.ts";
import { meanDistance } from "./recipe.ts";
import { type CutRule, cutsOf, type HeldOut } from "./threshold.ts";

export const DEFAULT_SHARE = 0.05;
/** Gamma is this over the mean distance of two rows, as the kernel measures it. */
const GAMMA_FACTOR = 4;
/** The solver's nu is one half, or what gives about so many support vectors. */
const MOST_VECTORS = 3000;
/** A row with so many copies is among the training rows of every fold. */
const LEAST_BLOCK = 5;
/** A row is far from all others if its kernel sum is under this share of rho. */
const FAR_SHARE = 1e-9;

export function noveltyGamma(x: CsrMatrix, kernelType: KernelTypeName): number {
  const distance = kernelType === "rbf" ? 2 * totalVariance(x) : meanDistance(x, 1);
  return Number((GAMMA_FACTOR / distance).toPrecision(3));
}

export function solverNu(share: number, rows: number): number {
  return Math.max(share, Math.min(0.5, MOST_VECTORS / rows));
}

/**
 * The table with the constant and empty columns that were left out, without the trend of any date,
 * and with a feature for new categories and words.
 */
export function forNovelty(problem: SvmProblem): SvmProblem {
  if (!(problem instanceof Dataset)) return problem;
  const { y, schema, table } = problem;
  // A column that is always missing can be read only where missing cells are filled in.
  const constants =
    schema.leftOut?.filter(({ reason }) =>
      reason === "constant" || (reason === "empty" && schema.fillsMissing)
    ) ?? [];
  const dated = schema.columns.filter(({ dates, kept }) => dates && !kept);
  if (constants.length + dated.length === 0 && !schema.columns.some(lacksNewFeature)) {
    return problem;
  }
  const reader = new CellReader(table.parts, schema.notation);
  const added = constants.map(({ name, position, reason }): ColumnSchema => {
    if (reason === "empty") {
      return { name, position, categories: [], hasMissingCategory: true, means: [1] };
    }
    const value = reader.number(0, position);
    if (!Number.isNaN(value)) return { name, position, means: [value] };
    const categories = [textOf(table.parts.cells.cell(0, position))];
    return { name, position, categories, means: [1] };
  });
  const namesOf = (columns: { name: string }[]): string =>
    listed(columns.map(({ name }) => show(name)));
  if (added.length > 0) {
    note(
      `A row is an outlier if it differs in the constant ${namesOf(added)}. ` +
        "If such a column may change, list it under ignore (--ignore)",
    );
  }
  if (dated.length > 0) {
    note(`A later row is no outlier, so the trend of ${namesOf(dated)} is left out`);
  }
  const columns = [...schema.columns, ...added].flatMap((column) =>
    dated.includes(column) ? withoutTrend(column) : withNewFeature(column)
  );
  const leftOut = schema.leftOut?.filter((column) => !constants.includes(column));
  const encoder = new Encoder({ ...schema, columns });
  const x = runBlocking(encoder.features(table.parts, schema.fillsMissing));
  encoder.faults.raise();
  return new Dataset(y, x, { ...schema, columns: withShares(columns, x), leftOut }, table);
}

function lacksNewFeature({ categories, words, kept, hasNewFeature }: ColumnSchema): boolean {
  return !!(categories ?? words) && !kept && !hasNewFeature;
}

/**
 * With a feature of its own, a new category is at least as far from every training row as a known
 * one is. Pooled categories get theirs too. A held-out row of a category that occurs once is then
 * new to its fold's model, so the cut allows for the new categories that normal rows bring.
 */
function withNewFeature(column: ColumnSchema): ColumnSchema {
  if (!lacksNewFeature(column)) return column;
  const { pooled = [], ...own } = { ...column, hasNewFeature: true };
  if (!own.categories) return own;
  const unpooled = { ...own, categories: [...own.categories, ...pooled].sort() };
  return { ...unpooled, means: allNamesOf(unpooled).map(() => 0) };
}

/** The columns with the means that their new categories have in `x`. */
function withShares(
  columns: ColumnSchema[],
  { data, indices, length, shape }: CsrMatrix,
): ColumnSchema[] {
  const totals = new Float64Array(shape[1]);
  indices.forEach((at, k) => totals[at] += data[k]);
  let end = 0;
  return columns.map((column) => {
    const own = totals.subarray(end, end += widthOf(column));
    if (!column.categories || !column.hasNewFeature || column.kept) return column;
    return { ...column, means: Array.from(own, (total) => total / length) };
  });
}

function withoutTrend(column: ColumnSchema): ColumnSchema[] {
  const [, ...parts] = column.dates!.parts;
  const means = column.means.slice(1);
  return parts.length === 0 ? [] : [{ ...column, dates: { ...column.dates, parts }, means }];
}

/**
 * The features in which a constant means something: whole columns, those of dense rows, and the
 * categories that scaling would drop if no training row had them.
 */
function watchedOf(problem: SvmProblem, unscaled: ReadonlySet<number>): number[] {
  const { nnz, length, shape: [, width], firstIndex } = problem.x;
  const columns = schemaOf(problem)?.columns;
  if (!columns) {
    return nnz < length * width / 2 ? [] : Array.from(sequence(width), (k) => k + firstIndex);
  }
  let end = 1;
  return columns.flatMap((column) => {
    const features = Array.from({ length: widthOf(column) }, () => end++);
    if (column.words) return [];
    if (features.length === (column.hasNewFeature ? 2 : 1)) return features;
    return column.hasNewFeature ? features.filter((feature) => !unscaled.has(feature)) : [];
  });
}

/** Dense features are standardised, and constant ones watched. */
export function noveltyScaling(
  problem: SvmProblem,
  usual: ScaleOptions,
  isDefault: boolean,
): ScaleOptions {
  const { lower, ...rest } = usual;
  const own = isDefault && lower === -1 ? { ...rest, standardize: true } : usual;
  return { ...own, watched: watchedOf(problem, new Set(own.unscaled)) };
}

/** The rows without which a watched feature would be constant. A new row like them is flagged. */
function loneRows({ x }: SvmProblem, watched: readonly number[]): number[] {
  return watched.flatMap((feature) => {
    const valueAt = (row: number): number =>
      feature - x.firstIndex < x.shape[1] ? x.get(row, feature - x.firstIndex) : 0;
    const usual = valueAt(x.length > 2 && valueAt(0) !== valueAt(1) ? 2 : 0);
    const others: number[] = [];
    for (let row = 0; row < x.length && others.length < 2; row++) {
      if (valueAt(row) !== usual) others.push(row);
    }
    return others.length === 1 ? others : [];
  });
}

/** Makes the folds' decision values and sizes, in place, about those of the final model on new rows. */
export function* alignWith(
  model: ModelRecord,
  { experiment, results: { scores, sizes }, positive }: HeldOut,
  { threads }: Settings,
  watched: readonly number[] = [],
): Pausable {
  const { problem, folds, rows } = experiment;
  const size = { rho: model.rho[0], total: sum(model.coefficients) };
  const copies = new Map<number, number>();
  for (const hash of hashRows(problem.x)) copies.set(hash, (copies.get(hash) ?? 0) + 1);
  for (const { test, testRows } of folds) {
    // A decision value is a kernel sum less rho. The sum grows as the coefficients' total does. Rho
    // grows less, since part of it is a training row's kernel value with itself.
    for (const at of test) {
      const { rho, total } = sizes![at];
      scores[at] = positive * ((positive * scores[at] + rho) * size.total / total - size.rho);
      sizes![at] = size;
    }
    // A block of equal rows falls on one side as a whole, so it must have the final model's value.
    const own = testRows();
    const hashes = hashRows(own);
    const blocks = sequence(test.length).filter((k) => copies.get(hashes[k])! >= LEAST_BLOCK);
    const final = yield* predictResults(model, own.selectRows(blocks), { threads }, positive);
    blocks.forEach((k, at) => scores[test[k]] = final.scores[at]);
  }
  if (!rows) {
    for (const row of loneRows(problem, watched)) {
      scores[row] = -positive * size.rho;
    }
  }
}

/**
 * Flags as many rows as it can, up to their share. With a kernel of distances (`isLocal`), it flags a
 * row that is far from all others in any case. The results must have been through `alignWith`.
 */
export function shareRule(share: number, isLocal: boolean): CutRule {
  return {
    goal: `flagging ${formatG(100 * share)}% of normal rows`,
    label: -1,
    cutOf(heldOut): { cut: number; shortfall?: string } {
      const { results: { scores, sizes }, tested, positive } = heldOut;
      const most = share * (tested.length + 1);
      const { cut } =
        cutsOf(heldOut, -1).findLast(({ flagged }) => flagged <= most && flagged > 0) ??
          lastRow(heldOut);
      // The decision value at a kernel sum of FAR_SHARE * rho.
      const floor = isLocal ? (FAR_SHARE - 1) * sizes![tested[0]].rho : -Infinity;
      const far = tested.filter((at) => positive * scores[at] < floor).length;
      return {
        cut: positive * Math.max(positive * cut, floor),
        shortfall: most < 1
          ? `${tested.length} rows are too few to set a nu of ${share}, so more new rows than that will be flagged`
          : far > most
          ? `${far} of ${tested.length} rows are far from all others, so more new rows than a nu of ${share} will be flagged. Raise nu (-n) or lower gamma (-g)`
          : undefined,
      };
    },
  };
}

/** A cut just beyond the most unusual row. */
function lastRow({ results: { scores }, tested, positive }: HeldOut): { cut: number } {
  const [least, most] = extent(pick(scores, tested).map((score) => positive * score));
  return { cut: positive * (least - 1e-6 * (most - least || 1)) };
}
