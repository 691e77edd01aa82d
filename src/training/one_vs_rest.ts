/**
 * One-vs-rest: a decision function for each class, trained on all rows. The rows stand class by class,
 * so one list and one kernel matrix serve every function.
 * @module
 */
import { concatenate, groupBy, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { foldOfEach, type Random, randomFolds } from "../common/random.ts";
import { flag } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { damped, softmax } from "../model/prediction/decisions.ts";
import type { Settings } from "../options/options.ts";
import { type Classes, classSizes } from "../problem/classes.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { CALIBRATION_FOLDS, fitSharpness, type ScoredRow } from "./calibration.ts";
import type { NuLimit } from "./class_pairs.ts";
import type { Fit, TaskFold } from "./tasks/task.ts";
import { LARGE_SET } from "./tasks/task_runner.ts";

/** Each task computes the kernel values anew, so there are only about so many for all kernels. */
const TASKS = 4;
/** The two numbers of the probabilities are known well enough from so many held-out rows. */
const ENOUGH_ROWS = 2000;
const DAMPINGS = [1, 0.5, 0.25, 0.12, 0.06, 0.03];
const LEAST_MISS = 0.02;
const SHARES_MISSED = "One-vs-rest's probabilities do not match the classes' shares, as where " +
  `classes are uneven and hard to tell apart. For true ones, give multiclass "one_vs_one"${
    flag("--multiclass one_vs_one")
  }`;

/** What one fold trains on. */
export interface RestFold extends Omit<TaskFold, "rest"> {
  /** Whether it has rows of the class at this position, and of another. */
  trains(own: number): boolean;
}

/**
 * The trainings of each task, each with its place among `folds`. A task's classes share its cache. The
 * division goes by the number of `kernels` that are trained, and never by the threads.
 */
export function restTrainings(
  { rows }: Classes,
  folds: readonly RestFold[],
  { kernelType }: Settings,
  kernels: number = 1,
): (TaskFold & { fold: number })[][] {
  let end = 0;
  const ends = rows.map(({ length }) => end += length);
  const tasks = kernelType === "linear"
    ? ends.length
    : end >= LARGE_SET
    ? 1
    : Math.ceil(TASKS / kernels);
  return Array.from(
    groupBy(ends.keys(), (own) => own % tasks).values(),
    (classes) =>
      classes.flatMap((own) =>
        folds.flatMap(({ heldOut, weights, trains }, fold) =>
          trains(own) ? { heldOut, weights, rest: { own, ends }, fold } : []
        )
      ),
  ).filter(({ length }) => length > 0);
}

/** Collects the held-out decision values from which a one-vs-rest model gets its probabilities. */
export class RestCalibration {
  readonly foldOf: Int32Array;
  readonly folds: RestFold[] = [];
  /** For each of `folds`, its rows' positions in the task, and their values. */
  readonly #heldOut: [at: number, row: ScoredRow][][] = [];

  constructor(
    problem: SvmProblem,
    classes: Classes,
    factors: number[],
    random: Random,
    limit?: NuLimit,
  ) {
    const rows = concatenate(classes.rows);
    const classOf = classes.rows.flatMap(({ length }, own) => new Array<number>(length).fill(own));
    const parts = randomFolds(rows.length, CALIBRATION_FOLDS, random);
    this.foldOf = foldOfEach(parts, rows.length);
    for (const [heldOut, part] of parts.entries()) {
      if (sum(this.#heldOut.map(({ length }) => length)) >= ENOUGH_ROWS) break;
      const isOut = new Set(part.map((at) => rows[at]));
      const left = classes.rows.map((own) => own.filter((row) => !isOut.has(row)));
      const present = left.flatMap(({ length }, own) => length > 0 ? own : []);
      if (present.length < 2) continue;
      const sizes = classSizes({ ...classes, rows: left }, problem.weights);
      limit?.add(
        { labels: present.map((own) => classes.labels[own]), isOneVsRest: true },
        present.map((own) => sizes[own]),
        "in a fold of the probability estimates, ",
      );
      this.folds.push({ heldOut, weights: factors, trains: (own) => sizes[own] > 0 });
      this.#heldOut.push(
        [...part].filter((at) => sizes[classOf[at]] > 0).map((at) => [at, {
          // A function with no row of its own class would be -1 everywhere.
          values: sizes.map(() => -1),
          own: classOf[at],
          weight: problem.weights?.[rows[at]] ?? 1,
        }]),
      );
    }
  }

  /** Takes the fit of one class without the k-th of `folds`. */
  receive(k: number, own: number, { decisions }: Fit): void {
    for (const [at, { values }] of this.#heldOut[k]) values[own] = decisions[at];
  }

  /** It damps more and more, while that makes the held-out classes likelier. */
  *parameters(): Pausable<Pick<ModelRecord, "sharpness" | "damping">> {
    const rows = this.#heldOut.flat().map(([, row]) => row);
    let best = { sharpness: 1, damping: 1, likelihood: -Infinity };
    for (const damping of DAMPINGS) {
      const [sharpness, likelihood] = yield* fitSharpness(
        rows.map((row) => ({ ...row, values: damped(row.values, damping) })),
      );
      if (damping < 1 && !(likelihood > best.likelihood)) break;
      best = { sharpness, damping, likelihood };
    }
    if (missesShares(rows, best.sharpness, best.damping)) warn(SHARES_MISSED);
    return { sharpness: best.sharpness, damping: best.damping };
  }
}

/** Whether some class's mean probability is clearly not its share. The softmax has no offsets to mend that. */
function missesShares(rows: readonly ScoredRow[], sharpness: number, damping: number): boolean {
  const total = sum(rows.map(({ weight }) => weight));
  const [shares, means] = [0, 1].map(() => new Float64Array(rows[0]?.values.length));
  for (const { values, own, weight } of rows) {
    shares[own] += weight / total;
    softmax(damped(values, damping), sharpness).forEach((chance, k) =>
      means[k] += chance * weight / total
    );
  }
  return means.some((mean, k) =>
    Math.abs(mean - shares[k]) >
      Math.max(LEAST_MISS, 3 * Math.sqrt(mean * (1 - mean) / rows.length))
  );
}
