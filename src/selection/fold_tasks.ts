/** Turns an experiment's folds into row sets and variants for the solver. @module */
import { sequence } from "../common/arrays.ts";
import { isClassification } from "../formats/model_record.ts";
import { type Classes, classFactors, classSizes, NuLimit, pairRows } from "../model/classes.ts";
import type { Settings } from "../model/options.ts";
import type { Variant } from "../model/task.ts";
import { groupRows } from "../model/train.ts";
import type { Experiment } from "./experiment.ts";

/** The classes that one fold trains on, in its own order. */
export interface FoldClasses {
  labels: number[];
  factors: number[];
  /** Rows by class, among which the fold's support vectors lie. */
  groups: Int32Array[];
}

/** The rows of two classes, or all rows, with the folds that train on them. */
export interface PairSet {
  labels: number[];
  rows: Int32Array;
  boundary: number;
  folds: { fold: number; variant: Variant }[];
}

export interface FoldPlan {
  folds: FoldClasses[];
  sets: PairSet[];
  nuLimit: NuLimit;
  /** Whether the solver's own decision values cover the held-out rows, with no prediction. */
  isDirect: boolean;
}

export function planFolds({ problem, folds, foldOf }: Experiment, settings: Settings): FoldPlan {
  const nuLimit = new NuLimit(), isClassifier = isClassification(settings.svmType);
  // Rows of weight 0 are in these groups too, since they are predicted.
  const shared = foldOf && groupRows({ y: problem.y }, settings, sequence(problem.length));
  const plans = folds.map((fold, k): FoldClasses => {
    const classes = groupRows(problem, settings, fold.train()), { labels } = classes;
    if (!classes.rows[0]?.length) {
      throw new RangeError(
        `Fold ${k + 1} has no rows left to train on. Use fewer folds or more rows`,
      );
    }
    const sizes = classSizes(classes, problem.weights);
    if (settings.svmType === "nu_svc") {
      nuLimit.add(labels, sizes, folds.length > 1 ? `in fold ${k + 1}, ` : "");
    }
    const groups = !shared
      ? classes.rows
      : isClassifier
      ? labels.map((label) => shared.rows[shared.labels.indexOf(label)])
      : shared.rows;
    return { labels, factors: classFactors(settings, labels, sizes), groups };
  });

  const setsOf = (classes: Classes, members: number[]): PairSet[] =>
    pairRows(classes).map(({ pair, rows, boundary }) => {
      const own = pair.map((k) => classes.labels[k]);
      return {
        labels: own,
        rows,
        boundary,
        folds: members.flatMap((fold) => {
          const at = own.map((label) => plans[fold].labels.indexOf(label));
          if (at.includes(-1) || folds[fold].test.length === 0) return [];
          const [first = 1, second = 1] = at.map((k) => plans[fold].factors[k]);
          return [{ fold, variant: { heldOut: shared ? fold : -1, weights: [first, second] } }];
        }),
      };
    });
  const sets = shared
    ? setsOf(shared, folds.map((_, fold) => fold))
    : plans.flatMap(({ labels, groups }, fold) => setsOf({ labels, rows: groups }, [fold]));
  return {
    folds: plans,
    sets,
    nuLimit,
    isDirect: shared !== undefined && shared.labels.length <= 2,
  };
}
