/**
 * Trains on as many rows as the time allows. It trains on larger and larger samples, and the time
 * that each takes says how large the next can be. A training that overruns is dropped.
 * @module
 */
import { sequence } from "../common/arrays.ts";
import { type Pausable, until } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import { flag } from "../common/text.ts";
import { decide } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import type { TrainProgress } from "../common/progress.ts";
import type { Settings } from "../options/options.ts";
import { firstSampleSize, sampleOf } from "../problem/sample.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { fitModel, trainModel } from "../training/train.ts";
import { wouldGainByBudget } from "../training/vector_budget.ts";
import { warnAboutModel } from "../training/warnings.ts";

/** The time is taken to grow with this power of the rows, or the second where it is about linear. */
const EXACT_POWER = 2.2;
const LINEAR_POWER = 1.3;
/** The next training is planned to take this share of the time that is left. */
const PLANNED_SHARE = 0.8;
/** A sample is not worth training unless it is this many times the last. */
const LEAST_GROWTH = 1.25;
/** An estimate is trusted for so many times the rows, or if it is under this share of the time. */
const SURE_GROWTH = 4;
const SURE_SHARE = 0.02;
/** The pace of prediction is measured on so many rows. */
const TIMED_ROWS = 256;

/**
 * The model of a prepared problem, and a warning for the user if it saw only some rows. By the
 * `deadline`, on the clock of `performance.now`, it must also have had time to predict `testRows`.
 */
export function* trainInTime(
  problem: SvmProblem,
  settings: Settings,
  deadline: number,
  testRows: number,
  watchLeast: (share: number) => void,
): Pausable<[SvmModel, shortfall?: string]> {
  const all = problem.length;
  let size = firstSampleSize(problem, settings);
  if (deadline === Infinity || LEAST_GROWTH * size >= all) {
    const onProgress = (progress: TrainProgress): void => {
      watchLeast(progress.fraction);
      settings.onProgress?.(progress);
    };
    return [yield* trainModel(problem, { ...settings, onProgress })];
  }
  const isLinear = settings.kernelType === "linear";
  const power = isLinear || settings.maxVectors !== undefined ? LINEAR_POWER : EXACT_POWER;
  let start = performance.now();
  let model = yield* trainOnSample(problem, settings, size, watchLeast);
  for (;;) {
    const training = performance.now() - start;
    const predicting = testRows * (yield* timeToPredictRow(model, problem, settings));
    // The vectors grow with the rows, but a linear model's cost nothing to predict with.
    const predictingAt = (rows: number): number => predicting * (isLinear ? 1 : rows / size);
    const left = PLANNED_SHARE * (deadline - performance.now());
    let reach = all;
    while (reach > size && training * (reach / size) ** power + predictingAt(reach) > left) {
      reach = Math.floor(0.95 * reach);
    }
    if (reach < Math.min(all, LEAST_GROWTH * size)) break;
    const isSure = reach <= SURE_GROWTH * size ||
      training * (all / size) ** power < SURE_SHARE * left;
    const next = isSure ? reach : Math.min(SURE_GROWTH * size, Math.ceil(reach / 2));
    start = performance.now();
    const larger = yield* until(
      deadline - predictingAt(next),
      next === all ? trainModel(problem, settings) : trainOnSample(problem, settings, next),
    );
    if (!larger) break;
    if (next === all) return [larger];
    [model, size] = [larger, next];
  }
  warnAboutModel(model, problem, settings);
  const advice = wouldGainByBudget(settings)
    ? `, or try maxVectors${flag("--max-vectors 500")}`
    : "";
  const shortfall =
    `To end within the time limit, the model was trained on ${size} of the ${all} ` +
    `rows. For all of them give more time${advice}`;
  return [model, shortfall];
}

function trainOnSample(
  problem: SvmProblem,
  settings: Settings,
  size: number,
  onProgress: (share: number) => void = () => {},
): Pausable<SvmModel> {
  const rows = sampleOf(problem.y, size, settings, new Random(settings.seed));
  return fitModel(problem.part(rows), settings, onProgress);
}

function* timeToPredictRow(
  model: SvmModel,
  { x }: SvmProblem,
  { threads }: Settings,
): Pausable<number> {
  const rows = x.selectRows(sequence(TIMED_ROWS));
  // The first call packs the model, and is not timed.
  yield* decide(recordOf(model), rows, { threads }, () => {});
  const start = performance.now();
  yield* decide(recordOf(model), rows, { threads }, () => {});
  return (performance.now() - start) / TIMED_ROWS;
}
