import { formatG } from "../common/text.ts";
import { isRegression } from "../formats/model_record.ts";
import { readFlags } from "../model/flags.ts";
import { recordOf } from "../model/svm_model.ts";
import { svmLoadModel, svmReadProblem } from "../svmutil/files.ts";
import { predictOptions, svmPredict } from "../svmutil/svm_predict.ts";
import { operands } from "./arguments.ts";
import { laplaceLines, predictionLines } from "./reports.ts";
import { notice, output, print, progressBar } from "./terminal.ts";

export const HELP = `Usage: svm predict [options] DATA MODEL [OUTPUT]

  -b 0|1       write probability estimates; default 0
  -q           print no report
  --threads N  default: all cores`;

export async function run(words: string[]): Promise<void> {
  const { options, rest } = readFlags(words), { probability, quiet } = predictOptions(options);
  const [data, modelPath, path] = operands(rest, ["data file", "model file"], 1);
  const model = await svmLoadModel(modelPath), [y, x] = await svmReadProblem(data);
  const { svmType, labels: classes } = recordOf(model), regression = isRegression(svmType);
  const [labels, , values] = svmPredict([], x, model, {
    ...options,
    onProgress: progressBar("Predicting", quiet),
  });
  const lines = probability && !regression
    ? [
      svmType === "one_class" ? "label normal outlier" : `labels ${classes.join(" ")}`,
      ...labels.map((label, row) => [label, ...values[row].map((p) => formatG(p))].join(" ")),
    ]
    : labels;
  output(path, `${lines.join("\n")}\n`);
  const report = [
    ...probability && regression ? laplaceLines(model) : [],
    ...predictionLines(y, labels, regression),
  ];
  if (!quiet) (path ? print : notice)(report.join("\n"));
}
