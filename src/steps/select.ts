/**
 * The step that keeps the columns most related to the label, by the F statistic: the variance that
 * the classes' means, or a line through the targets, explain over that which they leave.
 * @module
 */
import { pick, sequence, sum } from "../common/arrays.ts";
import { warn } from "../common/warnings.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { selectFeatures } from "../matrix/features.ts";
import type { Settings } from "../options/options.ts";
import { isRegression } from "../options/svm_types.ts";
import { strataOf } from "../problem/sample.ts";
import { type SvmProblem, targetsOf } from "../problem/svm_problem.ts";
import { rangesOf } from "../scaling/ranges.ts";
import { widthOf, withFeatures } from "../tables/columns/features.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { schemaOf } from "../tables/dataset.ts";
import type { Prepared } from "../training/prepare.ts";
import type { Staged, Step } from "./step.ts";

/** The features of each of a table's columns, or else each feature on its own. */
function columnsOf(problem: SvmProblem): { features: number[]; isOneHot?: boolean }[] {
  let next = 1;
  return schemaOf(problem)?.columns.map((column) => ({
    features: Array.from({ length: widthOf(column) }, () => next++),
    isOneHot: !!column.categories,
  })) ?? Array.from(FeatureSet.of(problem.x).features, (feature) => ({ features: [feature] }));
}

/** How many columns to keep: one number, or those that a search tries. */
export interface Counts {
  select?: number;
  selects?: ArrayLike<number>;
}

function middleOf({ select, selects = [] }: Counts): number {
  return select ?? Float64Array.from(selects).sort()[selects.length >> 1];
}

/** About what share of the rows' distances is left after a selection; of several, the middle one. */
export function keptShare(problem: SvmProblem, counts: Counts): number {
  return middleOf(counts) >= 1 ? Math.min(1, middleOf(counts) / columnsOf(problem).length) : 1;
}

/** The plan that keeps so many columns, with a gamma to suit them if `setsGamma`. */
export function withSelect(plan: Prepared, counts: Counts, setsGamma: boolean): Prepared {
  const isNarrowed = keptShare(plan.problem, counts) < 1;
  if (!isNarrowed && schemaOf(plan.problem)?.columns.some((own) => own.words || own.isVector)) {
    warn("select counts a text or a vector as one column, so it keeps all of this table");
  }
  const gamma = isNarrowed && setsGamma ? 1 / middleOf(counts) : plan.settings.gamma;
  return { ...plan, settings: { ...plan.settings, select: counts.select, gamma } };
}

/** Each feature's weighted sum of squares about its mean, and the part of it that the label explains. */
function sumsOfSquares(
  problem: SvmProblem,
  settings: Settings,
  set: FeatureSet,
): [total: Float64Array, explained: Float64Array] {
  const { x: { data, indices, indptr, firstIndex }, length } = problem;
  const weights = problem.weights ?? new Float64Array(length).fill(1);
  const all = sequence(length);
  const weight = sum(weights);
  const sumOver = (
    rows: Int32Array,
    term: (value: number, row: number, at: number) => number,
  ): Float64Array => {
    const sums = new Float64Array(set.features.length);
    for (const row of rows) {
      for (let k = indptr[row]; k < indptr[row + 1]; k++) {
        const at = set.positionOf(indices[k] + firstIndex);
        if (at >= 0) sums[at] += weights[row] * term(data[k], row, at);
      }
    }
    return sums;
  };
  const means = sumOver(all, (value) => value / weight);
  const stored = sumOver(all, () => 1);
  const total = sumOver(all, (value, _, at) => (value - means[at]) ** 2)
    .map((squares, at) => squares + Math.max(0, weight - stored[at]) * means[at] ** 2)
    // What is left of a constant is rounding.
    .map((squares, at) => squares > 1e-24 * weight * means[at] ** 2 ? squares : 0);
  if (isRegression(settings.svmType)) {
    const targets = targetsOf(problem, settings);
    const mean = sum(targets.map((target, row) => weights[row] * target)) / weight;
    const squares = sum(targets.map((target, row) => weights[row] * (target - mean) ** 2));
    const products = sumOver(all, (value, row) => value * (targets[row] - mean));
    return [total, products.map((product) => product ** 2 / squares)];
  }
  const explained = new Float64Array(means.length);
  for (const rows of strataOf(problem.y, settings)) {
    const own = sum(pick(weights, rows));
    sumOver(rows, (value) => value / own)
      .forEach((mean, at) => explained[at] += own * (mean - means[at]) ** 2);
  }
  return [total, explained];
}

export function selectStep({ problem, settings: { svmType, kernelType } }: Prepared): Step {
  if (svmType === "one_class" || kernelType === "precomputed") {
    throw new TypeError(
      `select needs ${
        svmType === "one_class"
          ? "labels, which a one-class model"
          : "columns, which a precomputed kernel"
      } lacks`,
    );
  }
  const columns = columnsOf(problem);
  const set = new FeatureSet(Int32Array.from(columns.flatMap(({ features }) => features)));
  const fit: Step["fit"] = (rows, settings) => {
    const [total, explained] = sumsOfSquares(rows, settings, set);
    const freedom = Math.max(1, strataOf(rows.y, settings).length - 1);
    const rest = Math.max(1, (rows.weights ? sum(rows.weights) : rows.length) - freedom - 1);
    const scores = columns.map(({ features, isOneHot }) => {
      const places = features.map((feature) => set.positionOf(feature)).filter((at) => total[at]);
      const [totals, between] = [pick(total, places), sum(pick(explained, places))];
      const f = between / freedom / (Math.max(0, sum(totals) - between) / rest);
      // The F of many features varies less by chance. Wilson and Hilferty's cube root makes columns
      // of any width comparable, and keeps the order of single features.
      const width = sum(totals) ** 2 / sum(totals.map((own) => own ** 2)) - (isOneHot ? 1 : 0);
      const variance = 2 / (9 * freedom * Math.max(1, width));
      return f >= 0 ? (Math.cbrt(f) - 1 + variance) / Math.sqrt(variance) : -Infinity;
    });
    const best = sequence(columns.length).sort((a, b) => scores[b] - scores[a] || a - b);
    return {
      selected: [...best.slice(0, settings.select).sort()].flatMap((k) => columns[k].features),
    };
  };
  return { usesLabels: true, fit };
}

/**
 * What all steps come to without the columns that were dropped. A table's pipeline forgets those, so
 * that rows to predict need not have them, and its features are numbered anew.
 */
export function narrowed({ problem, fitted }: Staged, schema?: Schema): [Staged, Schema?] {
  const { selected, weights } = fitted;
  if (!selected) return [{ problem, fitted }, schema];
  const scaling = fitted.scaling && rangesOf(fitted.scaling, selected);
  if (!schema) return [{ problem, fitted: { ...fitted, scaling } }];
  const places = new Map(selected.map((feature, k) => [feature, k + 1]));
  const own = {
    scaling: scaling && { ...scaling, features: scaling.features.map((old) => places.get(old)!) },
    selected: [...places.values()],
    weights: weights && new Map(selected.map((old, k) => [k + 1, weights.get(old) ?? 0])),
  };
  // Scaling drops the last features if they are all zeros.
  const last = scaling?.features.at(-1) ?? problem.x.shape[1];
  const x = selectFeatures(problem.x, selected.filter((old) => old <= last));
  const [rest] = withFeatures(schema, selected);
  const unselected = schema.columns.filter((column) => !rest.columns.includes(column))
    .map(({ name, position }) => ({ name, position }));
  return [{ problem: problem.with({ x }), fitted: own }, { ...rest, unselected }];
}
