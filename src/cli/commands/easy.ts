import { RunningScore } from "../../evaluation/evaluations.ts";
import { recordOf } from "../../model/svm_model.ts";
import { isRegression } from "../../options/svm_types.ts";
import type { SvmProblem } from "../../problem/svm_problem.ts";
import { type EasyOptions, runEasy } from "../../tuning/easy.ts";
import type { SearchOptions } from "../../tuning/search_options.ts";
import { Arguments } from "../arguments.ts";
import { TABLE_HELP } from "../help.ts";
import { checkOutputs, namesTable, outputName, tableOptions } from "../inputs.ts";
import { predictionLines } from "../reports.ts";
import { filePath, plotPaths, SEARCH_FLAGS, SEARCH_HELP, searchOptions } from "../search_flags.ts";
import { bestText, rateText } from "../search_lines.ts";
import { INTERRUPTED, notice, output, print, untilInterrupted } from "../terminal.ts";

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
  const save = filePath(args, "--model", outputName(data, ".pipeline.json"));
  const out = filePath(args, "-out");
  const predictionsPath = test && (args.text("--output") ?? outputName(test, ".predict"));
  const plots = plotPaths(args);
  checkOutputs([save, predictionsPath, out, ...plots], [data, test]);
  const report = predictionsPath === "-" ? notice : print;
  const say = training.quiet ? (): void => {} : report;
  const options = {
    ...training,
    ...namesTable(args) && tableOptions(args),
    inlier: args.text("--inlier"),
    save,
    out,
    resume: args.text("-resume"),
  } as EasyOptions;
  const prepare = (problem: SvmProblem): SearchOptions =>
    searchOptions(args, problem, training.quiet);
  const result = await untilInterrupted((signal) =>
    runEasy(data, test, { ...options, signal }, prepare).catch((error) => {
      if (!signal.aborted) throw error;
      notice(`Interrupted${out ? `. Add -resume ${out} to go on` : ""}`);
    })
  );
  if (!result) return INTERRUPTED;
  const { search, pipeline } = result;
  say(`Best ${bestText(search.axes, search.best)} CV rate=${rateText(search.best.score)}`);
  if (save) say(`Output model: ${save}`);
  for (const path of plots) await search.plot().save(path);
  if (!result.test) return 0;
  const { rows: held, labels } = result.test;
  output(predictionsPath, `${(held.format?.(pipeline.model, labels) ?? labels).join("\n")}\n`);
  say(`Output prediction: ${predictionsPath}`);
  const actual = held.y;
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
