/** A problem's rows by class. @module */
import { sequence } from "../common/arrays.ts";
import { optionOr } from "../common/text.ts";
import type { Settings } from "../options/options.ts";
import { isClassification, MAX_CLASSES, type SvmTypeName } from "../options/svm_types.ts";

/** Rows by class, in LIBSVM's order: as first seen, but +1 before -1 when those are the only two. */
export interface Classes {
  labels: number[];
  rows: Int32Array[];
  /** Whether each is set against all others. Two classes have only the one problem. */
  isOneVsRest?: boolean;
}

/** Groups the given rows, keeping their order within a class. */
export function groupClasses(y: Float64Array, rows: Int32Array): Classes {
  const groups = new Map<number, number[]>();
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    const label = y[row];
    const group = groups.get(label);
    if (group) group.push(row);
    else groups.set(label, [row]);
  }
  const labels = [...groups.keys()];
  if (labels.length === 2 && labels[0] === -1 && labels[1] === 1) labels.reverse();
  return { labels, rows: labels.map((label) => new Int32Array(groups.get(label)!)) };
}

/** The rows that have weight, by class; for the other formulations, one group with no label. */
export function groupRows(
  { y, weights }: { y: Float64Array; weights?: Float64Array },
  settings: Settings,
  rows: Int32Array,
): Classes {
  const used = weights ? rows.filter((row) => weights[row] > 0) : rows;
  if (!isClassification(settings.svmType)) return { labels: [], rows: [used] };
  const classes = groupClasses(y, used);
  const isOneVsRest = settings.multiclass === "one_vs_rest" && classes.labels.length > 2;
  return { ...classes, isOneVsRest };
}

/** Refuses labels that cannot be classes. */
export function checkClassLabels(y: Float64Array): void {
  const hint = `For regression ${optionOr('use svmType "epsilon_svr"', "use -s 3 (epsilon_svr)")}`;
  const labels = new Set(y);
  for (const label of labels) {
    if (label === (label | 0)) continue;
    const fault = Number.isInteger(label)
      ? "beyond the 32 bits of a class label"
      : "not an integer";
    throw new RangeError(
      `The label of row ${y.indexOf(label)} is ${label}, which is ${fault}. ${hint}`,
    );
  }
  if (labels.size > MAX_CLASSES) {
    throw new RangeError(
      `There are ${labels.size} classes, above the limit of ${MAX_CLASSES}. ${hint}`,
    );
  }
}

/** Each class's number of rows, or their total weight. */
export function classSizes({ rows }: Classes, weights: Float64Array | undefined): number[] {
  return rows.map((own) =>
    weights ? own.reduce((total, row) => total + weights[row], 0) : own.length
  );
}

/** Whether labels are better taken for targets: fractions, or very many different values. */
export function looksContinuous(y: Float64Array): boolean {
  return !y.every(Number.isInteger) || new Set(y).size > Math.min(1000, Math.max(20, y.length / 5));
}

/** The two classes of a classifier, and the share of the rarer. */
export function classPairOf(
  y: Float64Array,
  svmType: SvmTypeName,
): { rare: number; common: number; share: number } | undefined {
  if (!isClassification(svmType)) return undefined;
  const { labels, rows } = groupClasses(y, sequence(y.length));
  if (labels.length !== 2) return undefined;
  const k = rows[0].length < rows[1].length ? 0 : 1;
  return { rare: labels[k], common: labels[1 - k], share: rows[k].length / y.length };
}
