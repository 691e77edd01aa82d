/** The cut of a one-class model that flags a share of normal rows. @module */
import { extent, pick, sequence, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { flag, formatG } from "../common/text.ts";
import { hashRows } from "../matrix/features.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { predictResults } from "../model/prediction/predict.ts";
import type { Settings } from "../options/options.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { HeldOut } from "../validation/outcome.ts";
import { type CutRule, cutsOf } from "./threshold.ts";

/** A row with so many copies is among the training rows of every fold. */
const LEAST_BLOCK = 5;
/** A row is far from all others if its kernel sum is under this share of rho. */
const FAR_SHARE = 1e-9;

/** The rows without which a watched feature would be constant. A new row like them is flagged. */
function loneRows({ x }: SvmProblem, watched: readonly number[]): number[] {
  return watched.flatMap((feature) => {
    const valueAt = (row: number): number =>
      feature - x.firstIndex < x.shape[1] ? x.get(row, feature - x.firstIndex) : 0;
    const usual = valueAt(x.length > 2 && valueAt(0) !== valueAt(1) ? 2 : 0);
    const others: number[] = [];
    for (let row = 0; row < x.length && others.length < 2; row++) {
      if (valueAt(row) !== usual) others.push(row);
    }
    return others.length === 1 ? others : [];
  });
}

/** Makes the folds' decision values and levels, in place, about those of the final model on new rows. */
export function* alignSums(
  model: ModelRecord,
  { experiment, results: { scores, levels }, positive }: HeldOut,
  { threads }: Settings,
  watched: readonly number[] = [],
): Pausable {
  const { problem, folds, rows } = experiment;
  const size = { rho: model.rho[0], total: sum(model.coefficients) };
  const copies = new Map<number, number>();
  for (const hash of hashRows(problem.x)) copies.set(hash, (copies.get(hash) ?? 0) + 1);
  for (const { number, test, testRows } of folds) {
    // A decision value is a kernel sum less rho. The sum grows as the coefficients' total does. Rho
    // grows less, since part of it is a training row's kernel value with itself.
    const { rho, total } = levels.get(number)!;
    Object.assign(levels.get(number)!, size);
    for (const at of test) {
      scores[at] = positive * ((positive * scores[at] + rho) * size.total / total - size.rho);
    }
    // A block of equal rows falls on one side as a whole, so it must have the final model's value.
    const own = testRows();
    const hashes = hashRows(own);
    const blocks = sequence(test.length).filter((k) => copies.get(hashes[k])! >= LEAST_BLOCK);
    const final = yield* predictResults(model, own.selectRows(blocks), { threads }, positive);
    blocks.forEach((k, at) => scores[test[k]] = final.scores[at]);
  }
  if (!rows) {
    for (const row of loneRows(problem, watched)) {
      scores[row] = -positive * size.rho;
    }
  }
}

/**
 * Flags as many rows as it can, up to their share. With a kernel of distances (`isLocal`), it flags a
 * row that is far from all others in any case. The results must have been through `alignSums`.
 */
export function shareRule(share: number, isLocal: boolean): CutRule {
  return {
    goal: `flagging ${formatG(100 * share)}% of normal rows`,
    label: -1,
    cutOf(heldOut): { cut: number; shortfall?: string } {
      const { results: { scores, levels }, tested, positive } = heldOut;
      const most = share * (tested.length + 1);
      const { cut } =
        cutsOf(heldOut, -1).findLast(({ flagged }) => flagged <= most && flagged > 0) ??
          lastRow(heldOut);
      // The decision value at a kernel sum of FAR_SHARE * rho.
      const floor = isLocal
        ? (FAR_SHARE - 1) * levels.get(heldOut.experiment.folds[0].number)!.rho
        : -Infinity;
      const far = tested.filter((at) => positive * scores[at] < floor).length;
      return {
        cut: positive * Math.max(positive * cut, floor),
        shortfall: most < 1
          ? `${tested.length} rows are too few to set a nu of ${share}, so more new rows than that will be flagged`
          : far > most
          ? `${far} of ${tested.length} rows are far from all others, so more new rows than a nu of ${share} will be flagged. Raise nu${
            flag("-n")
          } or lower gamma${flag("-g")}`
          : undefined,
      };
    },
  };
}

/** A cut just beyond the most unusual row. */
function lastRow({ results: { scores }, tested, positive }: HeldOut): { cut: number } {
  const [least, most] = extent(pick(scores, tested).map((score) => positive * score));
  return { cut: positive * (least - 1e-6 * (most - least || 1)) };
}
