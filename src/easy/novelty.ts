/**
 * A one-class model for rows that are all normal. Gamma comes from the rows' spread, the solver gets a large nu, with which
 * the model follows their density, and the user's nu sets the cut on held-out rows.
 * @module
 */
import { sequence } from "../common/arrays.ts";
import { runBlocking } from "../common/pausable.ts";
import { flag, listed, show } from "../common/text.ts";
import { note } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { KernelTypeName } from "../options/svm_types.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { ScaleOptions } from "../scaling/ranges.ts";
import { meanDistance } from "../steps/distance.ts";
import { CellReader, textOf } from "../tables/cells/cells.ts";
import { Encoder } from "../tables/columns/encode.ts";
import { allNamesOf, widthOf } from "../tables/columns/features.ts";
import type { ColumnSchema } from "../tables/columns/schema.ts";
import { Dataset, schemaOf } from "../tables/dataset.ts";

export const DEFAULT_SHARE = 0.05;
/** Gamma is this over the mean distance of two rows, as the kernel measures it. */
const GAMMA_FACTOR = 4;
/** The solver's nu is one half, or what gives about so many support vectors. */
const MOST_VECTORS = 3000;
export function noveltyGamma(
  { x }: SvmProblem,
  scale: ScaleOptions | undefined,
  kernelType: KernelTypeName,
): number {
  return Number((GAMMA_FACTOR / meanDistance(x, scale, kernelType)).toPrecision(3));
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
        `If such a column may change, list it under ignore${flag("--ignore")}`,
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
  given: true | ScaleOptions,
): ScaleOptions {
  const usual = problem.scalingFor(given);
  const { lower, ...rest } = usual;
  const own = given === true && lower === -1 ? { ...rest, standardize: true } : usual;
  return { ...own, watched: watchedOf(problem, new Set(own.unscaled)) };
}
