import { concatenate, pick, sequence } from "../common/arrays.ts";
import { stackRows } from "../matrix/features.ts";
import { findRanges, rangeMapper, type ScaleOptions } from "../matrix/ranges.ts";
import { SvmProblem } from "../model/svm_problem.ts";
import type { Experiment, Fold } from "./experiment.ts";

/** The same experiment with each fold scaled by its own training rows, so that nothing leaks. */
export function scaleFolds(experiment: Experiment, options: ScaleOptions | undefined): Experiment {
  if (!options) return experiment;
  const { x, y, weights } = experiment.problem;
  const sources = experiment.folds.map((fold) => fold.train()), rows = concatenate(sources);
  const stacked = sequence(rows.length), folds: Fold[] = [];
  let end = 0;
  const parts = experiment.folds.map(({ test, testRows }, k) => {
    const raw = x.selectRows(sources[k]), mapper = rangeMapper(findRanges(raw, options));
    const own = stacked.subarray(end, end += raw.length), scaledTest = mapper.map(testRows());
    folds.push({ train: () => own, test, testRows: () => scaledTest });
    return mapper.map(raw);
  });
  const problem = new SvmProblem(pick(y, rows), stackRows(parts), {
    weights: weights && pick(weights, rows),
  });
  return { ...experiment, problem, folds, foldOf: undefined };
}
