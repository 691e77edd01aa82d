import { runBlocking } from "../../common/pausable.ts";
import { formatG, show } from "../../common/text.ts";
import { warn } from "../../common/warnings.ts";
import { reportEasy, tune } from "../../easy/easy.ts";
import { type EasyOptions, readEasy } from "../../easy/easy_input.ts";
import { chooseKernel } from "../../easy/policy.ts";
import { useBlas } from "../../engine/use_blas.ts";
import type { Threshold } from "../../finishers/threshold.ts";
import { host } from "../../io/host.ts";
import { checkHasWeights } from "../../model/write_saved.ts";
import { isRegression } from "../../options/svm_types.ts";
import { LibsvmScorer, PredictionPass } from "../../pipeline/prediction_pass.ts";
import { predictionPieces } from "../../svmutil/prediction_lines.ts";
import { Arguments, numberArgument, UsageError } from "../arguments.ts";
import { TABLE_HELP } from "../help.ts";
import {
  asksForOneClass,
  checkOutputs,
  foldOptions,
  namesTable,
  outputName,
  stepOptions,
  tableOptions,
} from "../inputs.ts";
import { evaluatorLines, giveReport, reportPath } from "../judging.ts";
import { predictionLines } from "../libsvm_lines.ts";
import {
  axisOptions,
  bestText,
  filePath,
  plotPaths,
  rateText,
  SEARCH_FLAGS,
  SEARCH_HELP,
  searchOptions,
} from "../search_flags.ts";
import { INTERRUPTED, notice, outputAsync, print, untilInterrupted } from "../terminal.ts";

export const HELP = `Usage: svm easy [options] TRAIN [TEST]

Scales, searches for the best parameters, trains, saves the pipeline, and predicts TEST.
Labels that look like measurements, counts or prices are taken for a regression. It chooses the
kind of each column of a table, and says what it did. On a terminal it ends with a short report of
the scores. For a table or a regression, it fits the default grid below to the data. With --auto no
it reads plain numbers and categories, searches the full grid, and prints only LIBSVM's lines. With
-s 2 and no known outliers, -n is the share of normal rows to flag; default 0.05.

  --preset best          compare recipes (logarithms, two kernels, feature weights, n-grams,
                         one-vs-rest) for the best model; takes a few times as long
  --test-size SIZE       test on this share of TRAIN, or this many rows, in place of a TEST
  --report FILE          save the full report as .html, .json or .txt; - prints the short one
  --model FILE           where to save the pipeline; default TRAIN.pipeline.json. One that ends in
                         .safetensors is binary: smaller, and quicker to load
  --weights-only         for a linear model, save a small file to ship
  --output FILE          where to save the predictions; default TEST.predict
  --keep A,B             write a header there, and copy these columns of TEST; the report names
                         its worst rows by them
  --threshold GOAL       for two classes, choose the cut: recall:LABEL=0.9, precision:LABEL=0.8,
                         miss-cost:LABEL=10 (a miss costs ten false alarms), or best (by --evaluator)
  --coverage SHARE       also write the range or the candidates that hold this share of true values
  -b 1                   fit probability estimates, and write them there too
  -out FILE              also save the search's cells, as "svm grid" does
  -resume FILE           keep the cells in such a file, and compute the rest
${SEARCH_HELP}

${TABLE_HELP}`;

function thresholdOf(text: string | undefined): Threshold | undefined {
  if (text === undefined || text === "best") return text;
  const [, kind, label, amount] = /^(recall|precision|miss-?cost):(.*)=(.*)$/is.exec(text) ?? [];
  if (kind === undefined) {
    throw new UsageError(
      `--threshold takes recall:LABEL=0.9, precision:LABEL=0.8, miss-cost:LABEL=10 or best, not ${
        show(text)
      }`,
    );
  }
  const name = /^miss/i.test(kind) ? "missCost" : kind.toLowerCase();
  return { label, [name]: numberArgument(amount, "--threshold") } as Threshold;
}

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, {
    strings: [
      ...SEARCH_FLAGS.strings,
      "model",
      "output",
      "keep",
      "test-size",
      "report",
      "threshold",
      "coverage",
      "preset",
    ],
    booleans: [...SEARCH_FLAGS.booleans, "weights-only"],
    short: { ...SEARCH_FLAGS.short, "-out": 1, "-resume": 1 },
  });
  const training = args.trainingOptions();
  if (args.has("--blas")) await useBlas();
  const [data, test] = args.operands(["training file"], 1);
  const testSize = args.number("--test-size");
  if (testSize !== undefined && !test && args.has("--output")) {
    throw new UsageError(
      "--output saves the predictions of TEST, and --test-size makes no such file",
    );
  }
  if (!test) args.ignore(["--output"], "there is no TEST to predict");
  const reportFile = reportPath(args);
  const save = filePath(args, "--model", outputName(data, ".pipeline.json"));
  const weightsOnly = args.has("--weights-only");
  const out = filePath(args, "-out");
  const predictionsPath = test && (args.text("--output") ?? outputName(test, ".predict"));
  const plots = plotPaths(args);
  checkOutputs([save, predictionsPath, out, reportFile, ...plots], [
    data,
    test,
    args.text("--splits"),
  ]);
  const tell = predictionsPath === "-" ? notice : print;
  const say = training.quiet ? (): void => {} : tell;
  const auto = args.yesOrNo("--auto");
  // Only what LIBSVM would print and write, unless a flag asks for more.
  const isPlain = auto === false &&
    !["--keep", "--test-size", "--report", "--threshold", "--coverage"].some((flag) =>
      args.has(flag)
    );
  // Scripts read the lines of LIBSVM's programs, and people the report.
  const showsReport = reportFile === "-" ||
    (!isPlain && !training.quiet && predictionsPath !== "-" && host().isTerminal(1));
  const options = {
    ...training,
    ...namesTable(args, asksForOneClass(training)) &&
      tableOptions(args),
    ...await foldOptions(args),
    ...axisOptions(args),
    auto,
    ...stepOptions(args),
    test,
    testSize,
    threshold: thresholdOf(args.text("--threshold")),
    coverage: args.number("--coverage"),
    preset: args.text("--preset"),
    keep: args.list("--keep"),
    save,
    out,
    resume: args.text("-resume"),
  } as EasyOptions;
  const result = await untilInterrupted(async (signal) => {
    try {
      const input = await readEasy(data, { ...options, signal });
      // An evaluator's class is named as the labels are, so these wait for the data.
      const search = { ...input.options, ...searchOptions(args, input.problem, training.quiet) };
      if (weightsOnly) checkHasWeights(chooseKernel(input.problem, { ...search, auto }));
      const run = await tune({ ...input, options: search });
      if (reportFile !== undefined && !run.winner.heldOut && (!run.judge || run.judge.fault)) {
        throw new UsageError(
          "With every parameter fixed, a report needs a TEST with labels or --test-size",
        );
      }
      if (save) await run.pipeline.save(save, { signal, weightsOnly });
      return { ...run, chunks: run.test };
    } catch (error) {
      if (!signal.aborted) throw error;
      notice(`Interrupted${out ? `. Add -resume ${out} to go on` : ""}`);
    }
  });
  if (!result) return INTERRUPTED;
  const { search, pipeline: { parts }, winner: { plan: { settings } }, chunks, judge } = result;
  const { recipe, score: rate } = search.best;
  if (search.cells.length > 0 && !showsReport) {
    const point = [recipe && `recipe=${recipe}`, bestText(search.axes, search.best)];
    if (point.some(Boolean)) {
      say(`Best ${point.filter(Boolean).join(", ")} CV rate=${rateText(rate)}`);
    }
  }
  if (search.axes.length > 0) {
    for (const path of plots) await search.plot().save(path);
  } else if (plots.length > 0 || out) {
    notice("Note: every parameter is fixed, so there is no search to draw or to save");
  }
  if (save) say(`Output model: ${save}`);
  const scorer = new LibsvmScorer(parts);
  const readers = judge && !isPlain ? [scorer, judge] : [scorer];
  const how = {
    probability: !isPlain && parts.model.isProbabilityModel(),
    coverage: options.coverage,
    threads: settings.threads,
  };
  if (predictionsPath) {
    if (!await outputAsync(predictionsPath, predictionPieces(parts, chunks!, how, readers))) {
      return INTERRUPTED;
    }
    say(`Output prediction: ${predictionsPath}`);
  } else if (chunks) runBlocking(new PredictionPass(parts, how, readers).over(chunks));
  const score = chunks && scorer.finish();
  const report = isPlain ? undefined : runBlocking(reportEasy(result));
  if (score && !(report && showsReport)) {
    const more = !isPlain && args.has("--evaluator") ? evaluatorLines(judge!) : [];
    if (options.threshold && judge?.judged.actual) {
      const { label } = parts.threshold!;
      const named = parts.labels.nameOf(label);
      const { recall, precision } = report!.confusion!.report.find((line) =>
        line.label === named
      ) ?? {};
      if (recall !== undefined) {
        more.push(
          `Recall of class ${named} = ${formatG(recall)}, precision = ${formatG(precision!)}`,
        );
      }
    }
    tell([...predictionLines(score, isRegression(settings.svmType)), ...more].join("\n"));
  }
  if (!report) {
    result.warnings.forEach((warning) => warn(warning));
    return 0;
  }
  await giveReport(report, reportFile, showsReport ? (text) => tell(`\n${text}`) : undefined);
  if (reportFile && reportFile !== "-") say(`Output report: ${reportFile}`);
  return 0;
}
