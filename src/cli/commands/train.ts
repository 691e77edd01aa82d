import { runBlocking } from "../../common/pausable.ts";
import { useBlas } from "../../engine/use_blas.ts";
import type { SvmModel } from "../../model/svm_model.ts";
import { checkHasWeights, formOf } from "../../model/write_saved.ts";
import { checkOptions } from "../../options/options.ts";
import { isRegression } from "../../options/svm_types.ts";
import { prepare } from "../../training/prepare.ts";
import { trainPlainly } from "../../training/train.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { TABLE_HELP, TRAINING_HELP } from "../help.ts";
import {
  checkOutputs,
  FOLD_FLAGS,
  foldOptions,
  outputName,
  readData,
  STEP_FLAGS,
  stepOptions,
  TABLE_FLAGS,
} from "../inputs.ts";
import { trainingReport, validationLines } from "../libsvm_lines.ts";
import { notice, output, print, progressBar, write } from "../terminal.ts";

export const HELP = `Usage: svm train [options] DATA [MODEL]

Trains a model and saves it, by default as NAME.model in the current folder.
For a table, --scale, --select, --multiclass, --recipe or --inlier the file is a pipeline (JSON),
which "svm predict" takes too.
A MODEL that ends in .safetensors is binary: smaller, and quicker to load.

${TRAINING_HELP}
  --scale             scale the features, and save the scaling with the model
  --select K          keep the K columns most related to the label
  --multiclass WAY    one_vs_one, the default, or one_vs_rest
  --recipe RECIPE     use a recipe, as the Best line of "svm easy --preset best" names it
  --weights-only      for -t 0, save a small file to ship
  --inlier LABEL      for -s 2, the label of the normal rows, by which a pipeline is scored
  --ordered           for -v, train on the earlier rows and test on the next block
  --splits FILE       cross-validate on the folds in a JSON file, as for "svm grid"

${TABLE_HELP}`;

export async function run(words: string[]): Promise<void> {
  const args = new Arguments(words, {
    strings: [...TABLE_FLAGS, ...FOLD_FLAGS.strings, ...STEP_FLAGS],
    booleans: [...FOLD_FLAGS.booleans, "scale", "weights-only", "blas"],
  });
  const options = args.trainingOptions();
  const steps = { scale: args.has("--scale") || undefined, ...stepOptions(args) };
  const [data, named] = args.operands(["data file"], 1);
  const path = named ?? outputName(data, ".model");
  options.onProgress = progressBar("Training", options.quiet);
  const settings = checkOptions(options);
  if (args.has("--blas")) await useBlas();
  const folds = await foldOptions(args);
  const validates = settings.folds !== undefined || folds.splits !== undefined;
  if (folds.ordered && !validates) throw new UsageError("--ordered is for the folds of -v");
  if (!validates) checkOutputs([path], [data]);
  else if (named) notice(`Note: ${named} is not written, since cross-validation makes no model`);
  const weightsOnly = args.has("--weights-only");
  if (weightsOnly && !steps.recipe?.startsWith("linear")) checkHasWeights(settings.kernelType);
  const problem = await readData(data, args, undefined, settings.svmType === "one_class");
  const isPipeline = "schema" in problem || Object.values(steps).some((own) => own !== undefined);
  if (validates) {
    const { crossValidation } = await import("../../validation/cross_validate.ts");
    const { planValidation } = await import("../../validation/plan_validation.ts");
    const { planTraining } = await import("../../steps/plan_training.ts");
    const plan = isPipeline
      ? planTraining(problem, { ...options, ...steps })
      : { ...prepare(problem, settings), steps: [] };
    const { actual, predictions } = runBlocking(crossValidation(planValidation(plan, folds)));
    const lines = validationLines(actual, predictions, isRegression(plan.settings.svmType));
    return print(lines.join("\n"));
  }

  let model: SvmModel;
  if (isPipeline) {
    const { trainPipeline } = await import("../../pipeline/pipeline.ts");
    const pipeline = runBlocking(trainPipeline(problem, { ...options, ...steps }, !steps.recipe));
    output(path, pipeline.pieces(formOf(path, "json"), { weightsOnly }));
    model = pipeline.model;
  } else {
    model = runBlocking(trainPlainly(problem, settings));
    output(path, model.pieces(formOf(path, "libsvm"), { weightsOnly }));
  }
  if (!settings.quiet) write(path === "-" ? 2 : 1, trainingReport(model));
}
