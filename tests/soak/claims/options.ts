// The options of `easy` that a claim case stands for.
import type * as svm from "../../../mod.ts";
import type { ClaimCase } from "./cases.ts";
import { type Row, shown } from "./tables.ts";

function gridOf({ grid, kernel }: ClaimCase): svm.EasyOptions {
  if (grid === "own") return {};
  const hasGamma = kernel !== "linear";
  if (grid === "point") return { cost: 1000, ...hasGamma && { gamma: 0.25 } };
  return { log2c: [-5, 3, 2], ...hasGamma && { log2g: [-1, -7, -3] } };
}

export function optionsOf(own: ClaimCase, rows: Row[]): svm.EasyOptions {
  const { task, kernel, threshold, coverage, probability, maxVectors, timeLimit } = own;
  return {
    ...gridOf(own),
    ...own.source === "records" && { label: "y" },
    ...task === "novelty" && { svmType: "one_class", nu: own.share },
    // Many small classes would be taken for a quantity.
    ...task === "many" && { svmType: "c_svc" },
    // Without a kernel, a preset tries several.
    ...kernel !== "rbf" && { kernelType: kernel },
    ...kernel === "polynomial" && { coef0: 1 },
    ...own.preset && { preset: "best" },
    ...own.oneVsRest && { multiclass: "one_vs_rest" },
    ...own.groups && { groups: rows.map(({ group }) => group) },
    threshold: typeof threshold === "object" ? { label: shown(own, 1), ...threshold } : threshold,
    ...own.rareWeight && { classWeights: { [shown(own, 1)]: own.rareWeight } },
    coverage,
    probability,
    maxVectors,
    timeLimit,
    threads: 1,
  };
}
