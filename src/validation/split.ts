import { concatenate, extent, sequence, sum } from "../common/arrays.ts";
import { Random } from "../common/random.ts";
import { checkOptionNames, optionOr, plural, show } from "../common/text.ts";
import { groupClasses, looksContinuous } from "../problem/classes.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { checkDivision, type Division, type SplitRows } from "./fold_options.ts";
import { groupParts } from "./group_parts.ts";

/** The options of {@linkcode trainTestSplit}. */
export interface SplitOptions {
  /** The test set's share of the rows if below 1, else its number of rows. Default: 0.25. */
  testSize?: number;
  /**
   * Whether each class keeps its share. Default: true, unless the labels look like a regression's.
   */
  stratify?: boolean;
  /** Default: 1. */
  seed?: number;
  /** A key for each row. No group is then on both sides. Default: a dataset's own `groups`. */
  groups?: ArrayLike<string | number>;
  /** The rows are in order of time, so the test set is the last of them. */
  ordered?: boolean;
}

/** Shares `size` out in proportion to `counts`, by largest remainders, with at least `least` each. */
function apportion(counts: readonly number[], size: number, least: number): number[] {
  const total = sum(counts);
  const exact = counts.map((count) => count * size / total);
  const shares = exact.map((share) => Math.max(least, Math.floor(share)));
  for (let left = size - sum(shares); left !== 0;) {
    const step = Math.sign(left);
    const open = shares.map((_, k) => k).filter((k) =>
      step > 0 ? shares[k] < counts[k] : shares[k] > least
    );
    shares[
      open.reduce((a, b) => step * (exact[b] - shares[b] - exact[a] + shares[a]) > 0 ? b : a)
    ] += step;
    left -= step;
  }
  return shares;
}

/**
 * Draws `size` of the rows. Returns them and the rest, each in rising order. A stratified draw has
 * at least `least` rows of each class.
 */
export function drawRows(
  y: Float64Array,
  size: number,
  stratify: boolean,
  seed: number | undefined,
  least: 0 | 1,
): [Int32Array, Int32Array] {
  checkDrawSize(size, y.length);
  const all = sequence(y.length);
  const groups = stratify ? groupClasses(y, all).rows : [all];
  const random = new Random(seed);
  if (groups.length * least > size) {
    throw new RangeError(
      `${
        plural(size, "row")
      } cannot hold one of each of the ${groups.length} classes. For regression, draw at random${
        optionOr(", with stratify: false", " (-s 1)")
      }`,
    );
  }
  const shares = apportion(groups.map((rows) => rows.length), size, least);
  for (const rows of groups) random.shuffle(rows);
  return [
    concatenate(groups.map((rows, k) => rows.subarray(0, shares[k]))).sort(),
    concatenate(groups.map((rows, k) => rows.subarray(shares[k]))).sort(),
  ];
}

/**
 * Splits a problem at random, keeping each class's share and the rows' order. With `groups`, whole
 * groups are drawn, so the size is only as near as they allow. With `ordered`, the test set is the
 * last rows.
 *
 * @example
 * ```ts
 * import { SvmProblem, svmReadProblem, trainTestSplit } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * const [training, test] = trainTestSplit(problem, { testSize: 0.3, seed: 7 });
 * ```
 */
export function trainTestSplit<Problem extends SvmProblem>(
  problem: Problem,
  options: SplitOptions = {},
): [training: Problem, test: Problem] {
  checkOptionNames(options, ["testSize", "stratify", "seed", "groups", "ordered"]);
  const { train, test } = splitRows(
    checkProblem(problem),
    options,
    checkDivision(problem, options),
  );
  return [problem.selectRows(train) as Problem, problem.selectRows(test) as Problem];
}

/** The rows of `trainTestSplit`. */
export function splitRows(
  { y, length }: SvmProblem,
  { testSize = 0.25, stratify = !looksContinuous(y), seed }: SplitOptions,
  { groupOf, ordered }: Division,
): SplitRows {
  const size = testSize > 0 && testSize < 1 ? Math.max(1, Math.round(testSize * length)) : testSize;
  if (size === length) throw new RangeError(`A test set of ${size} rows leaves none to train on`);
  checkDrawSize(size, length, ". testSize is a share below 1, or a number of rows");
  if (ordered) return orderedSplits(length, [length - size], groupOf)[0];
  const [test, train] = groupOf
    ? drawGroups(y, size, groupOf, stratify, seed)
    : drawRows(y, size, stratify, seed, 0);
  return { train, test };
}

/** As `drawRows`, but it draws whole groups, and so only comes near the size. */
export function drawGroups(
  y: Float64Array,
  size: number,
  groupOf: Int32Array,
  stratify: boolean,
  seed: number | undefined,
): Int32Array[] {
  checkDrawSize(size, y.length);
  if (extent(groupOf)[1] < 1) {
    throw new RangeError("A split by group needs 2 groups, but all rows are of one");
  }
  const all = sequence(y.length);
  const classes = stratify ? groupClasses(y, all).rows : [all];
  const share = size / y.length;
  return groupParts(groupOf, classes, [1 - share, share], new Random(seed)).reverse();
}

function checkDrawSize(size: number, rows: number, hint: string = ""): void {
  if (Number.isInteger(size) && size >= 1 && size <= rows) return;
  throw new RangeError(`Cannot draw ${show(size)} of ${rows} rows${hint}`);
}

/**
 * A split for each of the rising `starts`, which tests the rows up to the next and trains on those
 * before it. With groups, a start moves back to where its run of one group begins, and the training
 * rows leave out the groups that are tested.
 */
export function orderedSplits(
  count: number,
  starts: readonly number[],
  groupOf: Int32Array | undefined,
): SplitRows[] {
  const all = sequence(count);
  const runStart = (row: number): number => {
    while (groupOf && row > 0 && groupOf[row - 1] === groupOf[row]) row--;
    return row;
  };
  const edges = [...new Set(starts.map(runStart))].filter((start) => start > 0);
  const splits = edges.map((start, k) => {
    const past = all.subarray(0, start);
    const test = all.subarray(start, edges[k + 1]);
    if (!groupOf) return { train: past, test };
    const tested = new Set(groupOf.subarray(start, edges[k + 1]));
    return { train: past.filter((row) => !tested.has(groupOf[row])), test };
  });
  if (splits.length > 0 && splits.every(({ train }) => train.length > 0)) return splits;
  throw new RangeError(
    "No earlier rows are left to train on, as their groups occur among the later rows too. To " +
      "forecast for the same groups, give only ordered; to judge new groups, give only the groups",
  );
}
