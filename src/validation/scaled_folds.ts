import { concatenate, pick, sequence } from "../common/arrays.ts";
import { stackRows } from "../matrix/features.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { findRanges, rangeMapper, type ScaleOptions } from "../scaling/ranges.ts";
import type { Experiment, Fold } from "./experiment.ts";

/** Each scaled fold is a copy of the rows, so only so many are made at a time. */
const MAX_FOLDS = 10;
const MAX_VALUES = 30e6;

/** The folds in groups whose scaled copies fit in memory together. */
export function foldGroups({ problem: { x }, folds }: Experiment): Fold[][] {
  const size = Math.max(1, Math.min(MAX_FOLDS, Math.floor(MAX_VALUES / x.nnz)));
  return Array.from(
    { length: Math.ceil(folds.length / size) },
    (_, k) => folds.slice(k * size, (k + 1) * size),
  );
}

/** The same experiment with each fold scaled by its own training rows, so that nothing leaks. */
export function scaleFolds(experiment: Experiment, options: ScaleOptions): Experiment {
  const { x, y, weights } = experiment.problem;
  const sources = experiment.folds.map((fold) => fold.train());
  const rows = concatenate(sources);
  const stacked = sequence(rows.length);
  const folds: Fold[] = [];
  let end = 0;
  const parts = experiment.folds.map(({ number, test, testRows }, k) => {
    const raw = x.selectRows(sources[k]);
    const mapper = rangeMapper(findRanges(raw, options));
    const own = stacked.subarray(end, end += raw.length);
    const scaledTest = mapper.map(testRows());
    folds.push({ number, train: () => own, test, testRows: () => scaledTest });
    return mapper.map(raw);
  });
  const problem = new SvmProblem(pick(y, rows), stackRows(parts), {
    weights: weights && pick(weights, rows),
  });
  return { ...experiment, problem, folds, foldOf: undefined };
}
