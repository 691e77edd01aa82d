/** The result lines of LIBSVM's programs, which scripts search for. @module */
import { formatG } from "../common/text.ts";
import { evaluations } from "../evaluation/evaluations.ts";
import { isClassification, isRegression } from "../formats/model_record.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";

/** C's `%f`. */
function fixed(value: number): string {
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

export function laplaceLines(model: SvmModel): string[] {
  return [
    "Prob. model for test data: target value = predicted value + z,",
    `z: Laplace distribution e^(-|z|/sigma)/(2sigma),sigma=${formatG(model.getSvrProbability())}`,
  ];
}

export function trainingLines(model: SvmModel): string[] {
  const { svmType } = recordOf(model);
  const lines = model.solves.flatMap((solve) => [
    `optimization finished, #iter = ${solve.iterations}`,
    ...Object.entries({
      nu: solve.nu,
      C: solve.cost,
      epsilon: svmType === "nu_svr" ? solve.epsilon : undefined,
    })
      .flatMap(([name, value]) => value === undefined ? [] : [`${name} = ${fixed(value)}`]),
    `obj = ${fixed(solve.objective)}, rho = ${fixed(solve.rho)}`,
    `nSV = ${solve.supportVectors}, nBSV = ${solve.boundedSupportVectors}`,
  ]);
  if (isClassification(svmType)) lines.push(`Total nSV = ${model.getNrSv()}`);
  return isRegression(svmType) && model.isProbabilityModel()
    ? [...lines, ...laplaceLines(model)]
    : lines;
}

export function validationLines(
  actual: Float64Array,
  predictions: Float64Array,
  regression: boolean,
): string[] {
  const [accuracy, error, correlation] = evaluations(actual, predictions).map((value) =>
    formatG(value)
  );
  return regression
    ? [
      `Cross Validation Mean squared error = ${error}`,
      `Cross Validation Squared correlation coefficient = ${correlation}`,
    ]
    : [`Cross Validation Accuracy = ${accuracy}%`];
}

export function predictionLines(
  actual: Float64Array,
  predictions: ArrayLike<number>,
  regression: boolean,
): string[] {
  const [accuracy, error, correlation] = evaluations(actual, predictions);
  const correct = Math.round(accuracy * actual.length / 100);
  return regression
    ? [
      `Mean squared error = ${formatG(error)} (regression)`,
      `Squared correlation coefficient = ${formatG(correlation)} (regression)`,
    ]
    : [`Accuracy = ${formatG(accuracy)}% (${correct}/${actual.length}) (classification)`];
}
