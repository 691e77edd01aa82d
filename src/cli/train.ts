import { runBlocking } from "../common/steps.ts";
import { isRegression } from "../formats/model_record.ts";
import { baseName } from "../io/paths.ts";
import { readFlags } from "../model/flags.ts";
import { checkOptions } from "../model/options.ts";
import { SvmProblem } from "../model/svm_problem.ts";
import { trainModel } from "../model/train.ts";
import { crossValidationSteps } from "../selection/cross_validate.ts";
import { svmReadProblem, svmSaveModel } from "../svmutil/files.ts";
import { operands } from "./arguments.ts";
import { TRAINING_HELP } from "./help.ts";
import { trainingLines, validationLines } from "./reports.ts";
import { print, progressBar } from "./terminal.ts";

export const HELP = `Usage: svm train [options] DATA [MODEL]

Trains a model and saves it, by default as NAME.model in the current folder.

${TRAINING_HELP}`;

export async function run(words: string[]): Promise<void> {
  const { options, rest } = readFlags(words);
  const [data, path = `${baseName(data)}.model`] = operands(rest, ["data file"], 1);
  const settings = checkOptions({ ...options, onProgress: progressBar("Training", options.quiet) });
  const problem = new SvmProblem(...await svmReadProblem(data));
  if (settings.folds !== undefined) {
    const { actual, predictions } = runBlocking(crossValidationSteps(problem, settings));
    return print(validationLines(actual, predictions, isRegression(settings.svmType)).join("\n"));
  }
  const model = runBlocking(trainModel(problem, settings));
  await svmSaveModel(path, model);
  if (!settings.quiet) print(trainingLines(model).join("\n"));
}
