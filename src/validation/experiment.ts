/** Which rows train and which are predicted, fold by fold. @module */
import { concatenate, extent, pick, sequence } from "../common/arrays.ts";
import { foldOfEach, foldShare, Random, randomFolds } from "../common/random.ts";
import { listed, plural } from "../common/text.ts";
import { silently, warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { groupClasses } from "../problem/classes.ts";
import { strataOf } from "../problem/sample.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { stagedOf, type TrainingPlan } from "../steps/step.ts";
import type { Division, SplitRows } from "./fold_options.ts";
import { groupParts } from "./group_parts.ts";
import { orderedSplits } from "./split.ts";

const DEFAULT_FOLDS = 5;

export interface Fold {
  /** Its number in messages, from 1; none if it is the only one. */
  number?: number;
  /** Rows of the experiment's problem, in LIBSVM's order. */
  train(): Int32Array;
  /** The positions in the experiment's `actual` that this fold predicts, and their rows. */
  test: Int32Array;
  testRows(): CsrMatrix;
  /** Those rows in the experiment's problem, if it has them. */
  testIds?: Int32Array;
}

export interface Experiment {
  /** Every row that any fold trains on. */
  problem: SvmProblem;
  /** The true values of the rows that are predicted. */
  actual: Float64Array;
  folds: Fold[];
  /** Set if the folds divide the problem's own rows, and so can share one kernel matrix. */
  foldOf?: Int32Array;
  /** The row of the problem at each position of `actual`, if the folds do not divide the rows. */
  rows?: Int32Array;
  /** For a sample, the whole experiment's row that each of its problem's rows is. */
  sampled?: Int32Array;
  /** For each position of `actual`, those that err together: its group, or its row if rows repeat. */
  groupOf?: Int32Array;
  /** Whether the folds differ in kind, so that a few cannot stand for all. */
  needsEveryFold?: boolean;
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

/** Cross-validation with the folds that `division` asks for, else with those of `svm-train -v`. */
export function kFold(problem: SvmProblem, settings: Settings, division: Division): Experiment {
  const { groupOf, ordered, splits, repeats = 1 } = division;
  const wanted = settings.folds ?? DEFAULT_FOLDS;
  if (problem.length < 2) throw new RangeError("Cross-validation needs at least 2 rows");
  if (repeats > 1) return repeated(problem, settings, repeats, groupOf);
  if (splits) {
    const experiment = ofSplits(problem, settings, splits);
    const { rows } = experiment;
    const repeats = rows!.some((row, at) => row === rows![at - 1]);
    return { ...experiment, groupOf: repeats ? rows : undefined, needsEveryFold: true };
  }
  if (ordered) return byTime(problem, settings, wanted, groupOf);
  return groupOf
    ? byGroup(problem, settings, wanted, groupOf)
    : atRandom(problem, settings, wanted);
}

/** The folds of the seed, and those of the seeds after it. */
function repeated(
  problem: SvmProblem,
  settings: Settings,
  repeats: number,
  groupOf: Int32Array | undefined,
): Experiment {
  const splits = Array.from({ length: repeats }, (_, k) => {
    const seed = ((settings.seed || 1) - 1 + k) % 0x7fffffff + 1;
    const draw = (): Experiment => kFold(problem, { ...settings, seed }, { groupOf });
    return (k > 0 ? silently(draw) : draw()).folds.map(({ train, test }) => ({
      train: train(),
      test,
    }));
  });
  const experiment = ofSplits(problem, settings, splits.flat());
  return { ...experiment, groupOf: experiment.rows!.map((row) => groupOf?.[row] ?? row) };
}

function atRandom(problem: SvmProblem, settings: Settings, wanted: number): Experiment {
  const { y, length } = problem;
  const count = Math.min(wanted, length);
  if (wanted > length) warn(`There are ${wanted} folds but ${length} rows, so each row is a fold`);
  const isStratified = isClassification(settings.svmType) && count < length;
  if (isStratified) warnOfSmallClasses(problem, count);
  // LIBSVM puts a class of one row in the last fold. With only such classes, none would be left.
  const drawsByClass = isStratified && new Set(y).size < length;
  const draw = (random: Random): Int32Array[] =>
    drawsByClass ? stratifiedFolds(y, count, random) : randomFolds(length, count, random);
  return {
    ...ofParts(problem, settings, draw(new Random(settings.seed))),
    random(): Random {
      const random = new Random(settings.seed);
      draw(random);
      return random;
    },
  };
}

function byGroup(
  problem: SvmProblem,
  settings: Settings,
  wanted: number,
  groupOf: Int32Array,
): Experiment {
  const groups = extent(groupOf)[1] + 1;
  if (groups < 2) throw new RangeError("Folds by group need 2 groups, but all rows are of one");
  if (wanted > groups) {
    warn(`There are ${wanted} folds but ${groups} groups, so each group is a fold`);
  }
  const strata = strataOf(problem.y, settings);
  const lone = strata.filter((rows) => rows.every((row) => groupOf[row] === groupOf[rows[0]]));
  if (lone.length > 0 && isClassification(settings.svmType)) {
    const names = listed(lone.map(([row]) => problem.labels.show(problem.y[row])));
    warn(`These classes occur in one group only, so no fold can get them right: ${names}`);
  }
  const count = Math.min(wanted, groups);
  const targets = new Array<number>(count).fill(1 / count);
  const parts = groupParts(groupOf, strata, targets, new Random(settings.seed));
  return { ...ofParts(problem, settings, parts), groupOf, needsEveryFold: true };
}

/** The rows are cut into one block more than there are folds. The first takes the remainder. */
function byTime(
  problem: SvmProblem,
  settings: Settings,
  wanted: number,
  groupOf: Int32Array | undefined,
): Experiment {
  const { length } = problem;
  const size = Math.floor(length / (wanted + 1));
  if (size === 0) {
    throw new RangeError(
      `${wanted} ordered folds need ${wanted + 1} rows, but there are ${length}`,
    );
  }
  const starts = Array.from({ length: wanted }, (_, k) => length - (wanted - k) * size);
  const splits = orderedSplits(length, starts, groupOf);
  if (splits.length < wanted) {
    warn(`The groups are so long that there is room for ${splits.length} of ${wanted} folds`);
  }
  const experiment = ofSplits(problem, settings, splits);
  return { ...experiment, groupOf: groupOf && experiment.rows!.map((row) => groupOf[row]) };
}

/** Each part is predicted from all the others. */
function ofParts(problem: SvmProblem, settings: Settings, parts: Int32Array[]): Experiment {
  return {
    problem,
    actual: problem.y,
    folds: parts.map((test, k) => ({
      number: k + 1,
      train: () => concatenate(parts.filter((other) => other !== test)),
      test,
      testRows: () => problem.x.selectRows(test),
      testIds: test,
    })),
    foldOf: foldOfEach(parts, problem.length),
    random: () => new Random(settings.seed),
  };
}

/** A row has a position in `actual` for each split that tests it. The rows keep their order. */
export function ofSplits(problem: SvmProblem, settings: Settings, splits: SplitRows[]): Experiment {
  const rows = concatenate(splits.map(({ test }) => test)).sort();
  const next = new Int32Array(problem.length);
  for (let at = rows.length - 1; at >= 0; at--) next[rows[at]] = at;
  return {
    problem,
    actual: pick(problem.y, rows),
    rows,
    folds: splits.map(({ train, test }, k) => ({
      number: k + 1,
      train: () => train,
      test: test.map((row) => next[row]++),
      testIds: test,
      testRows: () => problem.x.selectRows(test),
    })),
    random: () => new Random(settings.seed),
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

function warnOfSmallClasses({ y, labels: names }: SvmProblem, folds: number): void {
  const { labels, rows } = groupClasses(y, sequence(y.length));
  const small = labels.flatMap((label, k) =>
    rows[k].length < folds ? [`${names.show(label)} (${plural(rows[k].length, "row")})`] : []
  );
  if (small.length === 0) return;
  warn(
    `These classes have fewer rows than the ${folds} folds, so some folds lack them: ${
      listed(small)
    }`,
  );
}

/** A plan's folds, on the rows that its shared steps give. Several plans may have the same `folds`. */
export function foldsOf(
  plan: TrainingPlan & { division: Division },
  folds: Experiment = kFold(plan.problem, plan.settings, plan.division),
): Experiment {
  const { problem } = plan.sharesSteps ? stagedOf(plan) : plan;
  const own = folds.folds.map((fold) => ({
    ...fold,
    testRows: () => problem.x.selectRows(fold.testIds!),
  }));
  return { ...folds, problem, folds: own };
}
