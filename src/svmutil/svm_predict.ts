import { runBlocking } from "../common/pausable.ts";
import { type Evaluations, evaluations } from "../evaluation/evaluations.ts";
import type { Features } from "../matrix/features.ts";
import {
  checkHasProbabilities,
  checkPredictOptions,
  PREDICT_OPTIONS,
  type PredictOptions,
  rowsFor,
} from "../model/prediction/checks.ts";
import { decide } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { parseFlags } from "../options/flags.ts";
import { checkOption, type RuleName, RULES, type TrainOptions } from "../options/options.ts";

/** The options of {@linkcode svmPredict}, with the flags of `svm-predict` that they stand for. */
export interface SvmPredictOptions extends PredictOptions {
  /** `-b`: return probabilities in place of decision values. */
  probability?: boolean;
  /** `-q`: silences the command line. The library prints nothing in any case. */
  quiet?: boolean;
}

const OPTION_NAMES = ["probability", "quiet", ...PREDICT_OPTIONS];

function checkSvmPredictOptions(options: SvmPredictOptions): SvmPredictOptions {
  checkPredictOptions(options, OPTION_NAMES);
  return { ...options, probability: checkOption("probability", options.probability ?? false) };
}

/** Checks options that came from flags, among which those of training could be. */
export function checkPredictFlags(options: TrainOptions): SvmPredictOptions {
  const other = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (other === undefined) return checkSvmPredictOptions(options);
  throw new TypeError(
    `${
      RULES[other as RuleName]?.flag ?? "-w"
    } is a training option. Prediction takes -b, -q and --threads`,
  );
}

/**
 * Predicts rows, as svmutil's `svm_predict` does. `values[row]` has the decision values of the class
 * pairs, or with `-b 1` the probabilities, in the order of `model.getLabels()`. If `y` is empty,
 * the evaluations are NaN.
 *
 * @example
 * ```ts
 * import { svmPredict, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const [labels, [accuracy], values] = svmPredict(y, x, svmTrain(y, x, "-b 1"), "-b 1");
 * ```
 */
export function svmPredict(
  y: ArrayLike<number>,
  x: Features,
  model: SvmModel,
  options: string | readonly string[] | SvmPredictOptions = {},
): [labels: number[], evaluations: Evaluations, values: number[][]] {
  const record = recordOf(model);
  const isFlags = typeof options === "string" || Array.isArray(options);
  const checked = isFlags
    ? checkPredictFlags(parseFlags(options))
    : checkSvmPredictOptions(options as SvmPredictOptions);
  if (checked.probability) checkHasProbabilities(record);
  const labels: number[] = [];
  const values: number[][] = [];
  const work = decide(record, rowsFor(record, x, checked.strict), checked, (chunk) => {
    labels.push(...chunk.labels);
    values.push(...checked.probability ? chunk.probabilities : chunk.values);
  });
  runBlocking(work, checked.signal);
  return [labels, y?.length === 0 ? [NaN, NaN, NaN] : evaluations(y, labels), values];
}
