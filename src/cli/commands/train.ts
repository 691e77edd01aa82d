import { runBlocking } from "../../common/pausable.ts";
import { modelPieces } from "../../model/model_file.ts";
import { recordOf, type SvmModel } from "../../model/svm_model.ts";
import { checkOptions, type Settings } from "../../options/options.ts";
import { isRegression } from "../../options/svm_types.ts";
import { withLabelNumbers } from "../../problem/label_names.ts";
import type { SvmProblem } from "../../problem/svm_problem.ts";
import { trainModel } from "../../training/train.ts";
import type { FoldOptions } from "../../validation/fold_options.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { FOLD_FLAGS, foldOptions } from "../fold_flags.ts";
import { TABLE_HELP, TRAINING_HELP } from "../help.ts";
import { checkOutputs, outputName, readProblem, TABLE_FLAGS } from "../inputs.ts";
import { trainingReport, validationLines } from "../reports.ts";
import { output, print, progressBar, write } from "../terminal.ts";

export const HELP = `Usage: svm train [options] DATA [MODEL]

Trains a model and saves it, by default as NAME.model in the current folder.
For a table, --scale or --inlier the file is a pipeline (JSON), which "svm predict" takes too.

${TRAINING_HELP}
  --scale             scale the features, and save the scaling with the model
  --inlier LABEL      for -s 2, the label of the normal rows, by which a pipeline is scored
  --ordered           for -v, train on the earlier rows and test on the next block
  --splits FILE       cross-validate on the folds in a JSON file, as for "svm grid"

${TABLE_HELP}`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, {
    strings: [...TABLE_FLAGS, ...FOLD_FLAGS.strings, "inlier"],
    booleans: [...FOLD_FLAGS.booleans, "scale"],
  });
  const options = args.trainingOptions();
  const scales = args.has("--scale");
  const [data, path = outputName(data, ".model")] = args.operands(["data file"], 1);
  const settings = checkOptions({ ...options, onProgress: progressBar("Training", options.quiet) });
  const folds = await foldOptions(args);
  const validates = settings.folds !== undefined || folds.splits !== undefined;
  if (folds.ordered && !validates) throw new UsageError("--ordered is for the folds of -v");
  if (!validates) checkOutputs([path], [data]);
  const inlier = args.text("--inlier");
  let problem = await readProblem(data, args, undefined, settings.svmType === "one_class");
  const isPipeline = scales || "schema" in problem || inlier !== undefined;
  if (isPipeline) {
    problem = (await import("../../tables/labels.ts")).labelledFor(problem, settings, inlier);
  }
  if (validates) return await validate(problem, settings, scales, folds);

  let model: SvmModel;
  if (isPipeline) {
    const { trainPipeline } = await import("../../pipeline/pipeline.ts");
    const { scaleOptionsFor } = await import("../../scaling/scale_options.ts");
    const pipeline = runBlocking(
      trainPipeline(problem, settings, scaleOptionsFor(problem, settings, scales)),
    );
    output(path, pipeline.pieces());
    model = pipeline.model;
  } else {
    model = runBlocking(trainModel(problem, withLabelNumbers(settings, problem)));
    output(path, modelPieces(recordOf(model)));
  }
  if (!settings.quiet) write(path === "-" ? 2 : 1, trainingReport(model));
}

async function validate(
  problem: SvmProblem,
  settings: Settings,
  scale: boolean,
  folds: FoldOptions,
): Promise<void> {
  const { crossValidation } = await import("../../validation/cross_validate.ts");
  const { checkDivision } = await import("../../validation/fold_options.ts");
  const division = checkDivision(problem, { ...folds, folds: settings.folds });
  const { actual, predictions } = runBlocking(
    crossValidation(problem, settings, { scale }, division),
  );
  print(validationLines(actual, predictions, isRegression(settings.svmType)).join("\n"));
}
