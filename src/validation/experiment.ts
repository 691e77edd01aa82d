/** Which rows train and which are predicted, fold by fold. @module */
import { concatenate, sequence } from "../common/arrays.ts";
import { foldOfEach, foldShare, Random, randomFolds } from "../common/random.ts";
import { listed, plural } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { groupClasses } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";

const DEFAULT_FOLDS = 5;

export interface Fold {
  /** Its number in messages, from 1; none if it is the only one. */
  number?: number;
  /** Rows of the experiment's problem, in LIBSVM's order. */
  train(): Int32Array;
  /** The positions in the experiment's `actual` that this fold predicts, and their rows. */
  test: Int32Array;
  testRows(): CsrMatrix;
}

export interface Experiment {
  /** Every row that any fold trains on. */
  problem: SvmProblem;
  /** The true values of the rows that are predicted. */
  actual: Float64Array;
  folds: Fold[];
  /** Set if the folds divide the problem's own rows, and so can share one kernel matrix. */
  foldOf?: Int32Array;
  /** A generator in the state that drawing the folds left it in. */
  random(): Random;
}

/** Folds that each have their share of every class. */
function stratifiedFolds(y: Float64Array, folds: number, random: Random): Int32Array[] {
  const classes = groupClasses(y, sequence(y.length)).rows.map((rows) => random.shuffle(rows));
  return Array.from(
    { length: folds },
    (_, fold) => concatenate(classes.map((rows) => foldShare(rows, fold, folds))),
  );
}

/** k-fold cross-validation, with the folds of `svm-train -v`. */
export function kFold(problem: SvmProblem, settings: Settings): Experiment {
  const wanted = settings.folds ?? DEFAULT_FOLDS;
  const { x, y, length } = problem;
  const count = Math.min(wanted, length);
  if (length < 2) throw new RangeError("Cross-validation needs at least 2 rows");
  if (wanted > length) warn(`There are ${wanted} folds but ${length} rows, so each row is a fold`);
  const isStratified = isClassification(settings.svmType) && count < length;
  if (isStratified) warnOfSmallClasses(y, count);
  // LIBSVM puts a class of one row in the last fold. With only such classes, none would be left.
  const drawsByClass = isStratified && new Set(y).size < length;
  const draw = (random: Random): Int32Array[] =>
    drawsByClass ? stratifiedFolds(y, count, random) : randomFolds(length, count, random);
  const parts = draw(new Random(settings.seed));
  return {
    problem,
    actual: y,
    folds: parts.map((test, k) => ({
      number: k + 1,
      train: () => concatenate(parts.filter((other) => other !== test)),
      test,
      testRows: () => x.selectRows(test),
    })),
    foldOf: foldOfEach(parts, length),
    random(): Random {
      const random = new Random(settings.seed);
      draw(random);
      return random;
    },
  };
}

/** One training on all of `problem`, judged on other rows. */
export function holdOut(
  problem: SvmProblem,
  settings: Settings,
  x: CsrMatrix,
  actual: Float64Array,
): Experiment {
  const fold = {
    train: () => sequence(problem.length),
    test: sequence(x.length),
    testRows: () => x,
  };
  return { problem, actual, folds: [fold], random: () => new Random(settings.seed) };
}

function warnOfSmallClasses(y: Float64Array, folds: number): void {
  const { labels, rows } = groupClasses(y, sequence(y.length));
  const small = labels.flatMap((label, k) =>
    rows[k].length < folds ? [`${label} (${plural(rows[k].length, "row")})`] : []
  );
  if (small.length === 0) return;
  warn(
    `These classes have fewer rows than the ${folds} folds, so some folds lack them: ${
      listed(small)
    }`,
  );
}
