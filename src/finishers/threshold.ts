/** Chooses the cut between two classes, on the decision values of held-out rows. @module */
import { pick, sequence } from "../common/arrays.ts";
import { formatG, show } from "../common/text.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import {
  evaluate,
  type EvaluatorClass,
  evaluatorName,
  newEvaluator,
  splitUnit,
} from "../evaluation/evaluator.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { classPairOf } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import type { TrainingPlan } from "../steps/step.ts";
import type { HeldOut } from "../validation/outcome.ts";

/**
 * What to choose the cut between two classes for. With `recall` it finds that share of a class's
 * rows, and flags as few others as it can. With `precision`, that share of the flagged rows is right.
 * With `missCost`, a miss counts as so many false alarms. "best" goes by the evaluator.
 */
export type Threshold =
  | "best"
  | { label: string | number | boolean; recall: number }
  | { label: string | number | boolean; precision: number }
  | { label: string | number | boolean; missCost: number };

export interface CutRule {
  /** As in `a recall of 0.9 for "Yes"`. */
  goal: string;
  label: number;
  /** The score above which the positive class is predicted, and a warning if the goal is out of reach. */
  cutOf(heldOut: HeldOut): { cut: number; shortfall?: string };
}

/** A place to cut: the rows above it are flagged, and `hits` of them have the label. */
interface Cut {
  cut: number;
  flagged: number;
  hits: number;
}

/** An evaluator is asked about no more cuts than this. */
const MOST_TRIED = 150;
/** The precision of fewer rows is mostly chance. */
const LEAST_FLAGGED = 5;

/** Every cut between different scores, from that which flags no row to that which flags all. */
export function cutsOf({ experiment, results, tested, positive }: HeldOut, label: number): Cut[] {
  const sign = label === positive ? 1 : -1;
  const scores = pick(results.scores, tested).map((score) => sign * score);
  const order = sequence(scores.length).sort((a, b) => scores[b] - scores[a]);
  // The final model's values may reach a little further than those of the folds.
  const room = (scores[order[0]] - scores[order.at(-1)!]) / 4 || 1;
  const cuts = [{ cut: sign * (scores[order[0]] + room), flagged: 0, hits: 0 }];
  let hits = 0;
  order.forEach((at, rank) => {
    if (experiment.actual[tested[at]] === label) hits++;
    const next = scores[order[rank + 1]] ?? scores[at] - 2 * room;
    if (next < scores[at]) {
      cuts.push({ cut: sign * (scores[at] + next) / 2, flagged: rank + 1, hits });
    }
  });
  return cuts;
}

/** The cut with the least loss; of equals, the nearest to the solver's own. */
function leastLoss(cuts: Cut[], lossOf: (cut: Cut) => number): Cut {
  return cuts.reduce((a, b) =>
    (lossOf(b) - lossOf(a) || Math.abs(b.cut) - Math.abs(a.cut)) < 0 ? b : a
  );
}

/** Whether an evaluator goes by the order of the scores, so that it is the same at every cut. */
export function isRanking(evaluator: EvaluatorClass | undefined): boolean {
  return evaluator !== undefined && newEvaluator(evaluator) instanceof RocAuc;
}

/**
 * The rule for a threshold, if there is one or a recipe needs one. "best" goes by the `given`
 * evaluator. With probabilities a recipe needs none, since the more probable class wins.
 */
export function cutRuleOf(
  { problem, settings: { svmType, probability }, recipe }: TrainingPlan,
  threshold: Threshold | undefined,
  given: EvaluatorClass | undefined,
): CutRule | undefined {
  const pair = classPairOf(problem.y, svmType);
  if (recipe?.isBalanced && pair && !probability && !isRanking(given)) threshold ??= "best";
  if (threshold === undefined) return undefined;
  if (!pair) throw new TypeError("threshold needs a classifier of two classes");
  if (threshold !== "best") return goalRule(threshold, problem);
  if (!isRanking(given)) {
    return bestCutRule(evaluatorFor(svmType, given, problem), pair.rare, pair.common);
  }
  throw new TypeError(
    'The AUC is the same at every cut. For threshold "best" give another evaluator, such as macro-f1',
  );
}

function bestCutRule(evaluator: EvaluatorClass, rare: number, common: number): CutRule {
  const cutOf = (heldOut: HeldOut): Cut => {
    const { experiment: { actual }, results: { scores }, tested, positive } = heldOut;
    const negative = positive === rare ? common : rare;
    // A cut that flags one more row gains only if that row has the label.
    const useful = cutsOf(heldOut, rare).filter((own, k, all) =>
      k === 0 || own.hits > all[k - 1].hits
    );
    const step = Math.ceil(useful.length / MOST_TRIED);
    return useful.filter((_, k) => k % step === 0).sort((a, b) => Math.abs(a.cut) - Math.abs(b.cut))
      .map((own) => {
        const predictions = scores.map((score) => score > own.cut ? positive : negative);
        return { ...own, evaluation: evaluate(evaluator, actual, { predictions, scores }, tested) };
      }).reduce((a, b) => b.evaluation.betterThan(a.evaluation) ? b : a);
  };
  return { goal: `the best ${splitUnit(evaluatorName(evaluator))[0]}`, label: rare, cutOf };
}

/** The rule for a goal that names a class. */
function goalRule(threshold: Exclude<Threshold, "best">, problem: SvmProblem): CutRule {
  const goals = typeof threshold === "object" && threshold !== null
    ? Object.entries(threshold).filter(([name]) => name !== "label")
    : [];
  const [[kind, amount] = []] = goals as [string, number][];
  if (
    goals.length !== 1 || !["recall", "precision", "missCost"].includes(kind!) ||
    threshold.label === undefined
  ) {
    throw new TypeError(
      'threshold must be "best", or a label with one of recall, precision and missCost, such as { label: "Yes", recall: 0.9 }',
    );
  }
  const most = kind === "missCost" ? Number.MAX_VALUE : 1;
  if (!(typeof amount === "number" && amount > 0 && amount <= most)) {
    throw new RangeError(
      `The threshold's ${kind} must be above 0${most === 1 ? " and at most 1" : ""}, not ${
        show(amount)
      }`,
    );
  }
  const label = problem.labelOf(`${threshold.label}`);
  const name = problem.labels.show(label);
  const goal = kind === "missCost"
    ? `a miss of ${name} that costs ${amount} false alarms`
    : `a ${kind} of ${amount} for ${name}`;
  const cutOf: CutRule["cutOf"] = (heldOut) => {
    const cuts = cutsOf(heldOut, label);
    const all = cuts.at(-1)!.hits;
    if (kind === "missCost") {
      return leastLoss(cuts, ({ flagged, hits }) => amount * (all - hits) + flagged - hits);
    }
    if (kind === "recall") return cuts.find(({ hits }) => hits >= amount * all - 1e-9)!;
    const sure = cuts.filter(({ flagged }) => flagged >= Math.min(LEAST_FLAGGED, all));
    const met = sure.filter(({ flagged, hits }) => hits >= amount * flagged - 1e-9);
    if (met.length > 0) return met.find(({ hits }) => hits === met.at(-1)!.hits)!;
    const { cut, flagged, hits } = leastLoss(sure, (own) => -own.hits / own.flagged);
    return {
      cut,
      shortfall: `No threshold gives ${goal}. The one that is used comes nearest, with ${
        formatG(hits / flagged, 2)
      }`,
    };
  };
  return { goal, label, cutOf };
}

/** Where a pipeline's model was made to cut between two classes. */
export interface ChosenThreshold {
  /** What it was chosen for, as in `a recall of 0.9 for "Yes"`. */
  goal: string;
  /** The number of the class that the goal is about; -1 for outliers. */
  label: number;
  /** What was added to the model's rho, so that the cut is at a decision value of 0. */
  shift: number;
}
