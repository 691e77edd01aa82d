/** How the user wants the rows divided, and the checks of that. @module */
import { positionsOf, sequence } from "../common/arrays.ts";
import { checkSwitch, listed, plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { checkOption, type TrainOptions } from "../options/options.ts";
import { type SvmProblem, weightedRows } from "../problem/svm_problem.ts";
import { forKernel } from "../training/prepare.ts";

/** The rows of one fold, by their numbers from 0. */
export interface Split {
  /** The rows to train on. */
  train: ArrayLike<number>;
  /** The rows to predict. */
  test: ArrayLike<number>;
}

/** The options for folds that match the data. With none of them, the rows are drawn at random. */
export interface FoldOptions {
  groups?: ArrayLike<string | number>;
  ordered?: boolean;
  splits?: readonly Split[];
}

export const FOLD_OPTIONS = ["groups", "ordered", "splits"] as const;

/** A checked `Split`. */
export interface SplitRows {
  train: Int32Array;
  test: Int32Array;
}

/** Checked `FoldOptions`, which share nothing with the caller's. */
export interface Division {
  /** Each row's group, numbered from 0 in the order in which they first occur. */
  groupOf?: Int32Array;
  ordered?: boolean;
  splits?: SplitRows[];
  repeats?: number;
}

const MOST_REPEATS = 100;

export function checkDivision(
  problem: SvmProblem,
  { groups, ordered, splits, folds, repeats = 1 }: FoldOptions & {
    folds?: number;
    repeats?: number;
  },
): Division {
  if (!(Number.isInteger(repeats) && repeats >= 1 && repeats <= MOST_REPEATS)) {
    throw new RangeError(
      `repeats must be a whole number from 1 to ${MOST_REPEATS}, not ${show(repeats)}`,
    );
  }
  if (repeats > 1 && (ordered || splits)) {
    throw new TypeError(
      `The folds of ${splits ? "splits" : "ordered"} are always the same, so give no repeats`,
    );
  }
  checkSwitch("ordered", ordered);
  if (splits === undefined) {
    const fault = ordered && problem.disorder();
    if (fault) warn(`ordered takes the rows to be oldest first, but ${fault}. Sort the rows`);
    const keys = groups ?? problem.groups;
    const groupOf = keys === undefined ? keys : numberGroups(keys, problem.length);
    return { groupOf, ordered, ...repeats > 1 && { repeats } };
  }
  if (groups !== undefined || ordered || folds !== undefined) {
    throw new TypeError("splits are the folds themselves, so give no folds, groups or ordered");
  }
  if (!Array.isArray(splits) || splits.length === 0) {
    throw new TypeError("splits must be a list with at least one { train, test }");
  }
  return { splits: splits.map((split, k) => checkSplit(split, `splits[${k}]`, problem.length)) };
}

/** The problem without its rows of weight 0, and the options with the groups and splits of the rest. */
export function withoutUnweighted<Options extends FoldOptions & Pick<TrainOptions, "kernelType">>(
  problem: SvmProblem,
  options: Options,
): [SvmProblem, Options] {
  const rows = weightedRows(problem);
  if (!rows) return [problem, options];
  const { groupOf, splits } = checkDivision(problem, options);
  const positions = positionsOf(rows, problem.length);
  const kept = (all: Int32Array): Int32Array =>
    all.map((row) => positions[row]).filter((at) => at >= 0);
  if (splits?.every(({ test }) => kept(test).length === 0)) {
    throw new RangeError("Every row that the splits test has the weight 0, and so is left out");
  }
  return [forKernel(problem, checkOption("kernelType", options.kernelType ?? "rbf")).part(rows), {
    ...options,
    groups: groupOf && rows.map((row) => groupOf[row]),
    splits: splits?.map(({ train, test }) => ({ train: kept(train), test: kept(test) }))
      .filter(({ test }) => test.length > 0),
  }];
}

/** "5 ordered folds by group". */
export function describeFolds(
  count: number,
  { groupOf, ordered, splits, repeats }: Division,
): string {
  const kind = splits ? "given " : ordered ? "ordered " : "";
  return (repeats ? `${repeats} times ` : "") + plural(count / (repeats ?? 1), `${kind}fold`) +
    (groupOf ? " by group" : "");
}

function isList(value: unknown): boolean {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** Numbers the groups from 0. The keys 7 and "7" are one group. */
export function numberGroups(keys: ArrayLike<string | number>, rows: number): Int32Array {
  if (!isList(keys)) {
    const hint = typeof keys === "string" ? ". To name a table's column, read it with group" : "";
    throw new TypeError(`groups must be a list with a key for each row, not ${show(keys)}${hint}`);
  }
  if (keys.length !== rows) {
    throw new RangeError(`The lengths differ: groups has ${keys.length} keys for ${rows} rows`);
  }
  const numbers = new Map<string, number>();
  return sequence(rows).map((row) => {
    const key = keys[row];
    if (typeof key !== "string" && typeof key !== "bigint" && !Number.isFinite(key)) {
      throw new TypeError(`The group of row ${row} is ${show(key)}, not a text or a number`);
    }
    const text = String(key);
    if (!numbers.has(text)) numbers.set(text, numbers.size);
    return numbers.get(text)!;
  });
}

function checkSplit(split: Split, name: string, count: number): SplitRows {
  const sides = new Map<number, string>();
  const [train, test] = (["train", "test"] as const).map((side) => {
    const rows = split?.[side];
    if (!isList(rows) || rows.length === 0) {
      throw new TypeError(`${name}.${side} must be a list with at least one row number`);
    }
    return Int32Array.from(rows, (row) => {
      if (!Number.isInteger(row) || row < 0 || row >= count) {
        throw new RangeError(
          `${name}.${side} has ${show(row)}, but the rows are 0 to ${count - 1}`,
        );
      }
      if (sides.has(row)) {
        const where = sides.get(row) === side ? `twice in ${side}` : "in both train and test";
        throw new RangeError(`${name} has row ${row} ${where}`);
      }
      sides.set(row, side);
      return row;
    });
  });
  return { train, test };
}

/** Says so if test rows are of groups that training saw. */
export function sharedGroupsFault(
  training: ArrayLike<string | number> | undefined,
  test: ArrayLike<string | number> | undefined,
): string | undefined {
  if (!training || !test) return undefined;
  const known = new Set(Array.from(training, String));
  const shared = [...new Set(Array.from(test, String))].filter((key) => known.has(key));
  if (shared.length === 0) return undefined;
  return `The test rows share ${plural(shared.length, "group")} with the training rows (${
    listed(shared.map(show), 4)
  }), so their score is too good for new groups`;
}
