import { schemaOf } from "../data/dataset.ts";
import { RunningScore } from "../evaluation/running_score.ts";
import { isRegression } from "../formats/model_record.ts";
import { recordOf } from "../model/svm_model.ts";
import { chooseType, easy, type EasyOptions } from "../search/easy.ts";
import { Arguments } from "./arguments.ts";
import { TABLE_HELP } from "./help.ts";
import { checkOutputs, outputName, readProblem, readTestFile } from "./inputs.ts";

import { predictionLines } from "./reports.ts";
import {
  bestText,
  filePath,
  plotPaths,
  rateText,
  SEARCH_FLAGS,
  SEARCH_HELP,
  searchOptions,
} from "./search_flags.ts";
import { INTERRUPTED, notice, output, print, untilInterrupted } from "./terminal.ts";

export const HELP = `Usage: svm easy [options] TRAIN [TEST]

Scales, searches for the best parameters, trains, saves the pipeline, and predicts TEST.
Labels that are fractions, or nearly all different, are taken for a regression.

  --model FILE           where to save the pipeline; default TRAIN.pipeline.json
  --output FILE          where to save the predictions; default TEST.predict
  -out FILE              also save the search's cells, as "svm grid" does
  -resume FILE           keep the cells in such a file, and compute the rest
${SEARCH_HELP}

${TABLE_HELP}`;

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, {
    strings: [...SEARCH_FLAGS.strings, "model", "output"],
    booleans: SEARCH_FLAGS.booleans,
    short: { ...SEARCH_FLAGS.short, "-out": 1, "-resume": 1 },
  });
  const training = args.trainingOptions();
  const [data, test] = args.operands(["training file"], 1);
  const save = filePath(args, "--model", outputName(data, ".pipeline.json")),
    out = filePath(args, "-out");
  const predictionsPath = test && (args.text("--output") ?? outputName(test, ".predict")),
    plots = plotPaths(args);
  checkOutputs([save, predictionsPath, out, ...plots], [data, test]);
  const report = predictionsPath === "-" ? notice : print,
    say = training.quiet ? (): void => {} : report;
  const inlier = args.text("--inlier");
  const [problem, svmType] = chooseType(await readProblem(data, args), { ...training, inlier });
  // The test file is read first, so that a fault in it shows before the long work.
  const held = test === undefined ? undefined : await readTestFile(test, schemaOf(problem), args);

  const options = {
    ...training,
    ...searchOptions(args, problem, training.quiet),
    svmType,
    inlier: undefined,
    save,
    out,
    resume: args.text("-resume"),
  } as EasyOptions;
  const result = await untilInterrupted((signal) =>
    easy(problem, undefined, { ...options, signal }).catch((error) => {
      if (!signal.aborted) throw error;
      notice(`Interrupted${out ? `. Add -resume ${out} to go on` : ""}`);
    })
  );
  if (!result) return INTERRUPTED;
  const { search, pipeline } = result;
  say(`Best ${bestText(search.axes, search.best)} CV rate=${rateText(search.best.score)}`);
  if (save) say(`Output model: ${save}`);
  for (const path of plots) await search.plot().save(path);
  if (!held) return 0;
  const labels = pipeline.model.predict(pipeline.transform(held.x), { threads: training.threads });
  output(predictionsPath, `${(held.format?.(pipeline.model, labels) ?? labels).join("\n")}\n`);
  say(`Output prediction: ${predictionsPath}`);
  const actual = held.y && pipeline.expected(held.y);
  if (actual) {
    report(
      predictionLines(
        new RunningScore().addAll(actual, labels),
        isRegression(recordOf(pipeline.model).svmType),
      ).join("\n"),
    );
  }
  return 0;
}
