/** From an experiment's folds to the sets of rows that tasks train on. @module */
import { concatenate, sequence, sum } from "../common/arrays.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import { type Classes, classSizes, groupRows } from "../problem/classes.ts";
import {
  classFactors,
  functionCount,
  NuLimit,
  type PairRows,
  pairRows,
} from "../training/class_pairs.ts";
import { restTrainings } from "../training/one_vs_rest.ts";
import type { TaskFold } from "../training/tasks/task.ts";
import type { Experiment } from "./experiment.ts";

/** The classes that one fold trains on, in its own order. Their rows hold its support vectors. */
export interface FoldClasses extends Classes {
  factors: number[];
  /** Each label's position. */
  positions: Map<number, number>;
}

/** The rows of two classes, or all rows, with the folds that train on them. */
export interface PairSet extends PairRows {
  labels: number[];
  folds: readonly number[];
  trainings: readonly TaskFold[];
}

export interface FoldTasks {
  folds: FoldClasses[];
  /** Makes the sets for a trial of so many kernels one at a time, since many classes have very many. */
  sets(kernels: number): Generator<PairSet>;
  setCount: number;
  /** The trainings that one candidate takes. */
  fitCount: number;
  nuLimit: NuLimit;
  /** The rows of every set, if the solver's own decision values cover the held-out rows. */
  directRows?: Int32Array;
}

export function foldTasksOf({ problem, folds, foldOf }: Experiment, settings: Settings): FoldTasks {
  const nuLimit = new NuLimit(problem.labels);
  const isClassifier = isClassification(settings.svmType);
  // Rows of weight 0 are in these groups too, since they are predicted.
  const shared = foldOf && groupRows({ y: problem.y }, settings, sequence(problem.length));
  const plans = folds.map((fold): FoldClasses => {
    const classes = groupRows(problem, settings, fold.train());
    const { labels } = classes;
    if (!classes.rows[0]?.length) {
      throw new RangeError(
        `Fold ${fold.number ?? 1} has no rows left to train on. Use fewer folds or more rows`,
      );
    }
    const sizes = classSizes(classes, problem.weights);
    const isOneVsRest = (shared ?? classes).isOneVsRest && labels.length > 1;
    if (settings.svmType === "nu_svc") {
      nuLimit.add({ labels, isOneVsRest }, sizes, fold.number ? `in fold ${fold.number}, ` : "");
    }
    const rows = !shared
      ? classes.rows
      : isClassifier
      ? labels.map((label) => shared.rows[shared.labels.indexOf(label)])
      : shared.rows;
    const positions = new Map(labels.map((label, position) => [label, position]));
    return { labels, rows, isOneVsRest, positions, factors: classFactors(settings, labels, sizes) };
  });
  const used = folds.flatMap(({ test }, fold) => test.length > 0 ? [fold] : []);

  const trainingOf = (fold: number, first: number = 1, second: number = 1): TaskFold => ({
    heldOut: foldOf?.[folds[fold].test[0]] ?? -1,
    weights: [first, second],
  });

  function* restSets(classes: Classes, members: number[], kernels: number): Generator<PairSet> {
    const { labels } = classes;
    const rows = concatenate(classes.rows);
    const own = members.map((fold) => {
      const { positions, factors, isOneVsRest } = plans[fold];
      return {
        ...trainingOf(fold),
        weights: labels.map((label) => factors[positions.get(label)!] ?? 1),
        trains: (k: number): boolean => !!isOneVsRest && positions.has(labels[k]),
      };
    });
    for (const trainings of restTrainings(classes, own, settings, kernels)) {
      const folds = trainings.map(({ fold }) => members[fold]);
      yield { first: 0, second: 1, rows, boundary: rows.length, labels, folds, trainings };
    }
  }

  function* setsOf(classes: Classes, members: number[], kernels: number): Generator<PairSet> {
    if (classes.isOneVsRest) return yield* restSets(classes, members, kernels);
    // Tasks that share a list also share its place in their plan.
    const usual = members.map((fold) => trainingOf(fold));
    const isUsual = classes.labels.map((label) =>
      members.every((fold) => plans[fold].factors[plans[fold].positions.get(label)!] === 1)
    );
    for (const pair of pairRows(classes)) {
      const labels = isClassifier ? [classes.labels[pair.first], classes.labels[pair.second]] : [];
      if (!isClassifier || (isUsual[pair.first] && isUsual[pair.second])) {
        yield { ...pair, labels, folds: members, trainings: usual };
        continue;
      }
      const own = members.filter((fold) =>
        labels.every((label) => plans[fold].positions.has(label))
      );
      const trainings = own.map((fold) => {
        const { positions, factors } = plans[fold];
        return trainingOf(fold, ...labels.map((label) => factors[positions.get(label)!]));
      });
      yield { ...pair, labels, folds: own, trainings };
    }
  }

  const fitCount = sum(used.map((fold) => functionCount(plans[fold])));
  return {
    folds: plans,
    *sets(kernels): Generator<PairSet> {
      if (shared) return yield* setsOf(shared, used, kernels);
      for (const fold of used) yield* setsOf(plans[fold], [fold], kernels * used.length);
    },
    setCount: shared ? functionCount(shared) : fitCount,
    fitCount,
    nuLimit,
    directRows: shared && (shared.labels.length <= 2 || shared.isOneVsRest)
      ? concatenate(shared.rows)
      : undefined,
  };
}
