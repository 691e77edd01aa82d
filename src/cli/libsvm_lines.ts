/** The result lines of LIBSVM's programs, which scripts search for. @module */
import { formatG } from "../common/text.ts";
import { evaluations, type RunningScore } from "../evaluation/evaluations.ts";
import { ByteWriter } from "../formats/byte_writer.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";

/** C's `%f`. */
function fixed(value: number): string {
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

export function laplaceLines(model: SvmModel): string[] {
  return [
    `Prob. model for test data: target value = predicted value ${
      recordOf(model).logTarget ? "* e^z" : "+ z"
    },`,
    `z: Laplace distribution e^(-|z|/sigma)/(2sigma),sigma=${formatG(model.getSvrProbability())}`,
  ];
}

/** The report of a training, in pieces: 1,000 classes make two million lines. */
export function* trainingReport(model: SvmModel): Generator<Uint8Array> {
  const { svmType } = recordOf(model);
  const writer = new ByteWriter();
  const setting = (name: string, value: number | undefined): void => {
    if (value !== undefined) writer.text(name).text(" = ").text(fixed(value)).text("\n");
  };
  for (const solve of model.eachSolve) {
    writer.text("optimization finished, #iter = ").number(solve.iterations).text("\n");
    setting("nu", solve.nu);
    setting("C", solve.cost);
    if (svmType === "nu_svr") setting("epsilon", solve.epsilon);
    writer.text("obj = ").text(fixed(solve.objective)).text(", ");
    setting("rho", solve.rho);
    writer.text("nSV = ").number(solve.supportVectors);
    writer.text(", nBSV = ").number(solve.boundedSupportVectors).text("\n");
    if (writer.isFull) yield writer.take();
  }
  if (isClassification(svmType)) writer.text(`Total nSV = ${model.getNrSv()}\n`);
  if (isRegression(svmType) && model.isProbabilityModel()) {
    writer.text(`${laplaceLines(model).join("\n")}\n`);
  }
  yield writer.take();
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

export function predictionLines(score: RunningScore, regression: boolean): string[] {
  const { correct, count, squaredError, squaredCorrelation } = score;
  return regression
    ? [
      `Mean squared error = ${formatG(squaredError / count)} (regression)`,
      `Squared correlation coefficient = ${formatG(squaredCorrelation)} (regression)`,
    ]
    : [`Accuracy = ${formatG(100 * correct / count)}% (${correct}/${count}) (classification)`];
}
