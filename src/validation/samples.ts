/** The same experiment on fewer rows and folds. @module */
import { concatenate, positionsOf, sequence } from "../common/arrays.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { FIRST_ROWS, firstSampleSize, sampleOf, strataOf } from "../problem/sample.ts";
import type { Experiment, Fold } from "./experiment.ts";

const GROWTH = 3;
/** Folds are left out once so many rows are held out, and so many of each class. */
const ENOUGH_TEST_ROWS = 5000;
const ENOUGH_OF_A_CLASS = 100;
/** Where no one class counts for much, so many rows in all do. */
const ENOUGH_IF_CROWDED = 1500;

/** The experiment with `size` of its training rows. Each row stays in its fold. */
export function sampleExperiment(whole: Experiment, size: number, settings: Settings): Experiment {
  if (size >= whole.problem.length) return whole;
  // A fresh generator would shuffle as it did for the folds, and so draw the first of them.
  const rows = sampleOf(whole.problem.y, size, settings, whole.random());
  const problem = whole.problem.selectRows(rows);
  const positions = positionsOf(rows, whole.problem.length);
  const kept = (all: Int32Array): Int32Array =>
    all.map((row) => positions[row]).filter((at) => at >= 0);
  const { foldOf, groupOf, actual } = whole;
  const sampled = whole.sampled ? rows.map((row) => whole.sampled![row]) : rows;
  // Rows that are only predicted cost little, and make the scores surer.
  const tested = !foldOf &&
    positionsOf(
      sampleOf(actual, Math.max(size, ENOUGH_TEST_ROWS), settings, whole.random()),
      actual.length,
    );
  const folds = whole.folds.map((fold): Fold => {
    const train = (): Int32Array => kept(fold.train());
    if (!tested) {
      const test = kept(fold.test);
      return {
        ...fold,
        train,
        test,
        testIds: test,
        testRows: (): CsrMatrix => problem.x.selectRows(test),
      };
    }
    const own = sequence(fold.test.length).filter((k) => tested[fold.test[k]] >= 0);
    const x = fold.testRows().selectRows(own);
    return {
      ...fold,
      train,
      testIds: undefined,
      test: own.map((k) => fold.test[k]),
      testRows: (): CsrMatrix => x,
    };
  }).filter((fold) => fold.test.length > 0 && fold.train().length > 0);
  if (!foldOf) return { ...whole, problem, folds, sampled };
  return {
    ...whole,
    problem,
    folds,
    actual: problem.y,
    sampled,
    foldOf: rows.map((row) => foldOf[row]),
    groupOf: groupOf && rows.map((row) => groupOf[row]),
  };
}

/**
 * Ever larger shares of an experiment, up to all of it, for work that must end in time. The first is
 * the least that is of use. Many classes make even that large, so it then has a fifth of the folds.
 */
export function* growingSamples(whole: Experiment, settings: Settings): Generator<Experiment> {
  let size = firstSampleSize(whole.problem, settings);
  let sample = sampleExperiment(whole, size, settings);
  if (sample.problem.length > FIRST_ROWS) {
    sample = { ...sample, folds: sample.folds.slice(-Math.ceil(sample.folds.length / 5)) };
  }
  yield sample;
  while (sample !== whole) {
    yield withFewerFolds(sample = sampleExperiment(whole, size *= GROWTH, settings), settings);
  }
}

/** The positions in `actual` that the folds predict, rising. */
export function testedRows({ folds }: Experiment): Int32Array {
  return concatenate(folds.map(({ test }) => test)).sort();
}

/** The experiment with only as many of its last folds as it takes to hold out enough rows. */
export function withFewerFolds(
  experiment: Experiment,
  settings: Settings,
  isCrowded: boolean = false,
): Experiment {
  const { folds, actual, needsEveryFold } = experiment;
  if (needsEveryFold) return experiment;
  const rarest = strataOf(actual, settings).reduce(
    (least, rows) => Math.min(least, rows.length),
    Infinity,
  );
  const share = isCrowded ? ENOUGH_IF_CROWDED / testedRows(experiment).length : Math.max(
    ENOUGH_TEST_ROWS / testedRows(experiment).length,
    ENOUGH_OF_A_CLASS / rarest,
  );
  return { ...experiment, folds: folds.slice(-Math.ceil(Math.min(1, share) * folds.length)) };
}
