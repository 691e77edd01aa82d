import { type Input, openSource } from "../../io/source.ts";
import { recordOf, SvmModel } from "../../model/svm_model.ts";
import { isRegression } from "../../options/svm_types.ts";
import type { Pipeline } from "../../pipeline/pipeline.ts";
import { readModelOrJson } from "../../svmutil/files.ts";
import {
  FilePrediction,
  type FilePredictionOptions,
  readDataChunks,
} from "../../svmutil/predict_file.ts";
import { checkPredictFlags } from "../../svmutil/svm_predict.ts";
import type { Schema } from "../../tables/columns/schema.ts";
import type { RowsToPredict } from "../../tables/rows_to_predict.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { EVALUATOR_NAMES } from "../help.ts";
import { checkNamesNoTable, checkOutputs, READING_FLAGS, tableOptions } from "../inputs.ts";
import { laplaceLines, predictionLines } from "../reports.ts";
import { INTERRUPTED, notice, outputAsync, print, progressBar } from "../terminal.ts";

const BAR_INTERVAL_MS = 100;

export const HELP = `Usage: svm predict [options] DATA MODEL [OUTPUT]

Writes a prediction for each row to OUTPUT, or to standard output; the score then goes to
standard error. MODEL is a model file or a pipeline.

  -b 0|1       also write probability estimates; default 0
  --values     also write the decision values, under a line that names the class pairs
  --strict     refuse a category or feature that training never saw, in place of a warning
  -q           print no score
  --threads N  default: all cores

These judge the model by the labels in DATA, and keep all its rows in memory. With --report, the
predictions are written only if OUTPUT is given.
  --report FILE          save a report as .html, .json or .txt; - prints the short one
  --evaluator NAME       ${EVALUATOR_NAMES}
  --ordered              the rows are in order of time, which the report's intervals allow for

For a pipeline that was trained on a table, DATA is a table too. Its columns are matched by name,
and the label may be absent.
  --keep A,B           write a header, and copy these columns before each prediction
  --label COLUMN       the column of true labels, if it has another name than in training
  --missing drop|mean  give a row with a missing cell an empty line, or fill in the training mean
  --na X,Y  --header yes|no  --delimiter CHAR  --decimal .|,  --encoding NAME
  --quotes yes|no  --date-order dmy|mdy|ymd   as for "svm train"`;

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, {
    strings: [...READING_FLAGS, "keep", "report", "evaluator"],
    booleans: ["values", "strict", "ordered"],
  });
  const flags = args.trainingOptions(["-b", "-q", "--threads"]);
  const [data, modelPath, given] = args.operands(["data file", "model file"], 1);
  const { probability, quiet, threads } = checkPredictFlags(flags);
  const reportFile = args.text("--report");
  const path = given ?? (reportFile === undefined ? "-" : undefined);
  if (args.has("--ordered") && reportFile === undefined) {
    throw new UsageError("--ordered is for the intervals of --report");
  }
  checkOutputs([path, reportFile], [data, modelPath]);
  const [model, pipeline] = await readModel(modelPath);
  // The code for reports loads only when it is needed.
  const judging = reportFile === undefined && !args.has("--evaluator")
    ? undefined
    : new (await import("../judging.ts")).Judging(pipeline ?? model, args, {
      probability,
      threads,
    });
  const input = openSource(data);
  const prediction = new FilePrediction(model, {
    pipeline,
    strict: args.has("--strict"),
    probability,
    values: args.has("--values"),
    threads,
    onProgress: progressOf(input, quiet),
  });
  const read = await readChunks(input, model, pipeline?.schema, args);
  const chunks = judging ? await judging.keep(read) : read;
  if (path === undefined) await prediction.scoreOnly(chunks);
  else if (!await outputAsync(path, prediction.pieces(chunks))) return INTERRUPTED;

  const { score } = prediction;
  const regression = isRegression(recordOf(model).svmType);
  const tell = path === "-" ? notice : print;
  const lines = [
    ...probability && regression ? laplaceLines(model) : [],
    ...score ? predictionLines(score, regression) : [],
    ...judging?.lines() ?? [],
  ];
  if (!quiet && reportFile !== "-" && lines.length > 0) tell(lines.join("\n"));
  await judging?.report(tell);
  return 0;
}

async function readChunks(
  input: Input,
  model: SvmModel,
  schema: Schema | undefined,
  args: Arguments,
): Promise<AsyncIterable<RowsToPredict>> {
  if (schema) {
    const { readTableChunks } = await import("../../tables/rows_to_predict.ts");
    const own = { strict: args.has("--strict"), keep: args.list("--keep") };
    return readTableChunks(input, schema, { ...tableOptions(args), ...own });
  }
  checkNamesNoTable(args);
  return readDataChunks(input, model);
}

/** Draws the share of the file that is predicted, or only the rows if its size is not known. */
function progressOf(input: Input, quiet: boolean | undefined): FilePredictionOptions["onProgress"] {
  const draw = progressBar("Predicting", quiet);
  if (!draw) return undefined;
  const start = performance.now();
  let lastDrawn = start;
  let before = 0;
  return (rows, shareOfChunk) => {
    const fraction = input.share && before + (input.share - before) * shareOfChunk;
    if (shareOfChunk === 1) before = fraction ?? 0;
    const now = performance.now();
    if (now - lastDrawn < BAR_INTERVAL_MS) return;
    lastDrawn = now;
    draw({ fraction, seconds: (now - start) / 1000 }, `${rows} rows`);
  };
}

async function readModel(path: string): Promise<[SvmModel, Pipeline?]> {
  const loaded = await readModelOrJson(path);
  if (loaded instanceof SvmModel) return [loaded];
  const { Pipeline } = await import("../../pipeline/pipeline.ts");
  const { pipelineFromJson } = await import("../../pipeline/pipeline_json.ts");
  const parts = pipelineFromJson(loaded.fields, loaded.modelOf);
  return [parts.model, new Pipeline(parts)];
}
