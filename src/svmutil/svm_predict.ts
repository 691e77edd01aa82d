import { checkOptionNames } from "../common/text.ts";
import { type Evaluations, evaluations } from "../evaluation/evaluations.ts";
import type { Features } from "../matrix/features.ts";
import { parseFlags } from "../model/flags.ts";
import { checkOption, type RuleName, RULES } from "../model/options.ts";
import {
  checkHasProbabilities,
  decide,
  type PredictOptions,
  toPredictions,
  toProbabilities,
  toValues,
} from "../model/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";

/** The options of {@linkcode svmPredict}, with the flags of `svm-predict` that they stand for. */
export interface SvmPredictOptions extends PredictOptions {
  /** `-b`: return probabilities in place of decision values. */
  probability?: boolean;
  /** `-q`: silences the command line. The library prints nothing in any case. */
  quiet?: boolean;
}

/** Checks prediction options, given as flags or as an object. */
export function predictOptions(
  given: string | readonly string[] | SvmPredictOptions,
): SvmPredictOptions {
  const isFlags = typeof given === "string" || Array.isArray(given);
  const options = isFlags ? parseFlags(given) : given as SvmPredictOptions;
  const known = ["probability", "quiet", "threads", "onProgress"];
  const other = isFlags && Object.keys(options).find((name) => !known.includes(name));
  if (other) {
    throw new TypeError(
      `${
        RULES[other as RuleName]?.flag ?? "-w"
      } is a training option. Prediction takes -b, -q and --threads`,
    );
  }
  checkOptionNames(options, known);
  return { ...options, probability: checkOption("probability", options.probability ?? false) };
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
  const record = recordOf(model), checked = predictOptions(options);
  if (checked.probability) checkHasProbabilities(record);
  const decisions = decide(record, x, checked);
  const [labels, values] = checked.probability
    ? toProbabilities(record, decisions)
    : [toPredictions(record, decisions), toValues(record, decisions)];
  return [labels, y?.length === 0 ? [NaN, NaN, NaN] : evaluations(y, labels), values];
}
