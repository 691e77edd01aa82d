/** Splits that train on the past. @module */
import { sequence } from "../common/arrays.ts";
import type { SplitRows } from "./fold_options.ts";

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
