import { type Pausable, runBlocking } from "../common/pausable.ts";
import { runStoppable } from "../io/stoppable.ts";
import type { Features } from "../matrix/features.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Settings, TrainOptions } from "../options/options.ts";
import { toSettings, type TrainArguments } from "../options/svm_parameter.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import { prepare } from "../training/prepare.ts";
import { trainPlainly } from "../training/train.ts";
import { crossValidation } from "../validation/cross_validate.ts";
import { planValidation } from "../validation/plan_validation.ts";

/** Options that ask for cross-validation, as far as their type shows it. */
export type FoldArguments = `${string}-v ${string}` | (TrainOptions & { folds: number });

/** A list of words whose type shows a "-v" among them. */
export type FoldWords<Words extends readonly string[]> = string extends Words[number] ? never
  : "-v" extends Words[number] ? Words
  : never;

type Arguments = [SvmProblem | ArrayLike<number>, (Features | TrainArguments)?, TrainArguments?];

function readArguments([first, second, third]: Arguments): [SvmProblem, Settings] {
  if (first instanceof SvmProblem) {
    if (third === undefined) return [first, toSettings(second as TrainArguments)];
    throw new TypeError("After a problem come all the options at once: svmTrain(problem, options)");
  }
  const settings = toSettings(third);
  const isKernel = settings.kernelType === "precomputed";
  return [new SvmProblem(first, second as Features, { isKernel }), settings];
}

function* trainOrValidate(given: SvmProblem, checked: Settings): Pausable<SvmModel | number> {
  if (checked.folds === undefined) return yield* trainPlainly(given, checked);
  return (yield* crossValidation(planValidation({ ...prepare(given, checked), steps: [] }))).score;
}

/**
 * Trains a model, on all cores if the problem is large enough. It neither scales nor tunes; `easy`
 * does both. It keeps LIBSVM's defaults even where they do not suit the data, but warns of:
 *
 * - unscaled features, and class labels that look like quantities;
 * - a cost, tube or tolerance that is out of proportion to the targets;
 * - probabilities that run against the labels, and a one-class model that rejects its own rows.
 *
 * With `-v` it returns the cross-validation accuracy in percent, or a regression's mean squared error.
 * Prefer `crossValidate` for that. TypeScript sees the `-v` only in a literal string or list, or as
 * `folds` in an object, and otherwise takes the result for a model.
 *
 * @example
 * ```ts
 * import { svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const model = svmTrain(y, x, "-c 4"); // or { cost: 4 }
 * const accuracy = svmTrain(y, x, "-c 4 -v 5");
 * ```
 */
export function svmTrain(y: ArrayLike<number>, x: Features, options: FoldArguments): number;
/** Cross-validates a problem. */
export function svmTrain(problem: SvmProblem, options: FoldArguments): number;
/** The same with the options as a list of words. */
export function svmTrain<const Words extends readonly string[]>(
  y: ArrayLike<number>,
  x: Features,
  options: Words & FoldWords<Words>,
): number;
/** Cross-validates a problem. */
export function svmTrain<const Words extends readonly string[]>(
  problem: SvmProblem,
  options: Words & FoldWords<Words>,
): number;
/** Trains a model, on all cores if the problem is large enough. It neither scales nor tunes. */
export function svmTrain(y: ArrayLike<number>, x: Features, options?: TrainArguments): SvmModel;
/** Trains a model on a problem. */
export function svmTrain(problem: SvmProblem, options?: TrainArguments): SvmModel;
export function svmTrain(...given: Arguments): SvmModel | number {
  const [problem, settings] = readArguments(given);
  return runBlocking(trainOrValidate(problem, settings), settings.signal);
}

/**
 * Trains the same model as {@linkcode svmTrain}, but leaves the event loop free. Any number of
 * asynchronous calls can run at once, each on a copy of its rows. They share one time slice of 25 ms,
 * and wait for one another when memory is short.
 *
 * With `-v`, it resolves to the cross-validation score.
 *
 * @example
 * ```ts
 * import { svmReadProblem, svmTrainAsync } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const model = await svmTrainAsync(y, x, {
 *   signal: new AbortController().signal,
 *   onProgress: ({ fraction }) => console.log(fraction),
 * });
 * ```
 */
export function svmTrainAsync(
  y: ArrayLike<number>,
  x: Features,
  options: FoldArguments,
): Promise<number>;
/** Cross-validates a problem. */
export function svmTrainAsync(problem: SvmProblem, options: FoldArguments): Promise<number>;
/** The same with the options as a list of words. */
export function svmTrainAsync<const Words extends readonly string[]>(
  y: ArrayLike<number>,
  x: Features,
  options: Words & FoldWords<Words>,
): Promise<number>;
/** Cross-validates a problem. */
export function svmTrainAsync<const Words extends readonly string[]>(
  problem: SvmProblem,
  options: Words & FoldWords<Words>,
): Promise<number>;
/** Trains the same model as {@linkcode svmTrain}, but leaves the event loop free. */
export function svmTrainAsync(
  y: ArrayLike<number>,
  x: Features,
  options?: TrainArguments,
): Promise<SvmModel>;
/** Trains a model on a problem. */
export function svmTrainAsync(problem: SvmProblem, options?: TrainArguments): Promise<SvmModel>;
export async function svmTrainAsync(...given: Arguments): Promise<SvmModel | number> {
  const [problem, settings] = readArguments(given);
  return await runStoppable(trainOrValidate(snapshot(problem), settings), settings.signal);
}
