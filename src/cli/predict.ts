import { formatG } from "../common/text.ts";
import type { Pipeline } from "../data/pipeline.ts";
import { isRegression } from "../formats/model_record.ts";
import { readFlags } from "../model/flags.ts";

import { recordOf, SvmModel } from "../model/svm_model.ts";
import { readModelOrJson } from "../svmutil/files.ts";
import { checkPredictFlags, svmPredict } from "../svmutil/svm_predict.ts";
import { Arguments, operands } from "./arguments.ts";
import { checkOutputs, readTestFile, TABLE_FLAGS } from "./inputs.ts";

import { laplaceLines, predictionLines } from "./reports.ts";
import { notice, output, print, progressBar } from "./terminal.ts";

export const HELP = `Usage: svm predict [options] DATA MODEL [OUTPUT]

Writes a prediction for each row to OUTPUT, or to standard output; the report then goes to
standard error. MODEL is a model file or a pipeline.

  -b 0|1       also write probability estimates; default 0
  -q           print no report
  --threads N  default: all cores

For a pipeline that was trained on a table, DATA is a table too. Its columns are matched by name,
and the label may be absent.
  --label COLUMN       the column of true labels, if it has another name than in training
  --missing drop|mean  give a row with a missing cell an empty line, or fill in the training mean
  --na X,Y  --header yes|no  --delimiter CHAR  --decimal .|,  --encoding NAME   as for "svm train"`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, {
    strings: TABLE_FLAGS.filter((flag) => flag !== "ignore" && flag !== "text"),
  });
  const { options, rest } = readFlags(args.rest);
  const [data, modelPath, path = "-"] = operands(rest, ["data file", "model file"], 1);
  const { probability, quiet, threads } = checkPredictFlags(options);
  checkOutputs([path], [data, modelPath]);
  const [model, pipeline] = await readModel(modelPath);
  const { y, x, format } = await readTestFile(data, pipeline?.schema, args);

  if (recordOf(model).kernelType === "precomputed" && !format && x.firstIndex !== 0) {
    throw new RangeError(
      `The model has a precomputed kernel, so the rows of ${data} must start with 0:serial`,
    );
  }
  const onProgress = progressBar("Predicting", quiet);
  const [labels, , values] = svmPredict([], pipeline?.transform(x) ?? x, model, {
    probability,
    threads,
    onProgress,
  });

  const { svmType } = recordOf(model), regression = isRegression(svmType);
  const probabilities = probability && !regression
    ? values.map((row) => row.map((p) => formatG(p)))
    : undefined;
  const lines = format?.(model, labels, probabilities) ?? libsvmLines(model, labels, probabilities);
  output(path, `${lines.join("\n")}\n`);
  const report = [
    ...probability && regression ? laplaceLines(model) : [],
    ...y && !(svmType === "one_class" && pipeline?.schema?.label.classes)
      ? predictionLines(y, labels, regression)
      : [],
  ];
  if (!quiet && report.length > 0) (path === "-" ? notice : print)(report.join("\n"));
}

async function readModel(path: string): Promise<[SvmModel, Pipeline?]> {
  const loaded = await readModelOrJson(path);
  if (loaded instanceof SvmModel) return [loaded];
  const pipeline = (await import("../data/pipeline.ts")).pipelineOf(loaded);
  return [pipeline.model, pipeline];
}

/** The lines of `svm-predict`'s output file. */
function libsvmLines(
  model: SvmModel,
  labels: number[],
  probabilities?: string[][],
): (string | number)[] {
  if (!probabilities) return labels;
  const header = recordOf(model).svmType === "one_class"
    ? "label normal outlier"
    : `labels ${model.getLabels().join(" ")}`;
  return [header, ...labels.map((label, row) => `${label} ${probabilities[row].join(" ")}`)];
}
