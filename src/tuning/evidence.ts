/**
 * Whether two cells differ by more than chance. Both predicted the same rows, so their difference
 * is far surer than either score. Its standard error is the jackknife's, which suits any evaluator.
 * @module
 */
import { spreadOf } from "../common/arrays.ts";
import { evaluate, type EvaluatorClass } from "../evaluation/evaluator.ts";
import type { Evidence } from "../grid/cells.ts";
import type { Experiment } from "../validation/experiment.ts";
import type { Outcome } from "../validation/outcome.ts";

const BLOCKS = 16;
/** The digits that a results file keeps. A resumed search must decide from the same numbers. */
const DIGITS = 8;

export function evidenceOf(
  evaluator: EvaluatorClass,
  { actual, groupOf }: Pick<Experiment, "actual" | "groupOf">,
  outcome: Outcome,
  tested: Int32Array,
): Evidence {
  const partialScores = Array.from({ length: BLOCKS }, (_, block) => {
    // The rows of a group err together, so they are left out together.
    const others = tested.filter((at, k) => (groupOf?.[at] ?? k) % BLOCKS !== block);
    return Number(evaluate(evaluator, actual, outcome, others).value.toPrecision(DIGITS));
  });
  return { partialScores, work: outcome.work };
}

/** The standard error of the difference between two cells' scores; infinite if it is not known. */
export function differenceError(a: Evidence, b: Evidence): number {
  const differences = Float64Array.from(a.partialScores, (score, k) => score - b.partialScores[k]);
  const error = spreadOf(differences) * Math.sqrt(differences.length - 1);
  return Number.isNaN(error) ? Infinity : error;
}
