import { runBlocking } from "../../common/pausable.ts";
import { useBlas } from "../../engine/use_blas.ts";
import type { Input } from "../../io/streams.ts";
import { openSource } from "../../io/source.ts";
import { recordOf, SvmModel } from "../../model/svm_model.ts";
import { isRegression } from "../../options/svm_types.ts";
import type { PipelineParts } from "../../pipeline/pipeline_file.ts";
import {
  LibsvmScorer,
  type PassOptions,
  PredictionPass,
  readDataChunks,
} from "../../pipeline/prediction_pass.ts";
import { NUMBERS } from "../../problem/labels.ts";
import { readModelOrSaved } from "../../svmutil/files.ts";
import { predictionPieces } from "../../svmutil/prediction_lines.ts";
import { checkPredictFlags } from "../../svmutil/svm_predict.ts";
import type { RowsToPredict } from "../../tables/rows_to_predict.ts";
import { Arguments, UsageError } from "../arguments.ts";
import { EVALUATOR_NAMES } from "../help.ts";
import { checkNamesNoTable, checkOutputs, READING_FLAGS, tableOptions } from "../inputs.ts";
import { laplaceLines, predictionLines } from "../libsvm_lines.ts";
import { INTERRUPTED, notice, outputAsync, print, progressBar } from "../terminal.ts";

const BAR_INTERVAL_MS = 100;

export const HELP = `Usage: svm predict [options] DATA MODEL [OUTPUT]

Writes a prediction for each row to OUTPUT, or to standard output; the score then goes to
standard error. MODEL is a model file or a pipeline.

  -b 0|1       also write probability estimates; default 0
  --values     also write the decision values, under a line that names their classes
  --coverage S also write what holds the share S of the true values: a regression's low and high,
               or a classifier's candidates, with | between them
  --strict     refuse a category or feature that training never saw, in place of a warning
  -q           print no score
  --threads N  default: all cores
  --blas       use the system's BLAS, which is faster on wide rows; needs Deno's --allow-ffi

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
  --quotes yes|no  --date-order dmy|mdy|ymd  --sheet NAME  --range RANGE
                       as for "svm train"`;

export async function run(words: string[]): Promise<number> {
  const args = new Arguments(words, {
    strings: [...READING_FLAGS, "keep", "report", "evaluator", "coverage"],
    booleans: ["values", "strict", "ordered", "blas"],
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
  if (args.has("--blas")) await useBlas();
  const parts = await readModel(modelPath);
  const input = openSource(data);
  const options = {
    probability,
    threads,
    values: args.has("--values"),
    coverage: args.number("--coverage"),
    strict: args.has("--strict"),
    onProgress: progressOf(input, quiet),
  };
  const scorer = new LibsvmScorer(parts);
  const tell = path === "-" ? notice : print;
  const tellScores = (...more: string[]): void => {
    const score = scorer.finish();
    const regression = isRegression(recordOf(parts.model).svmType);
    const lines = [
      ...probability && regression ? laplaceLines(parts.model) : [],
      ...score ? predictionLines(score, regression) : [],
      ...more,
    ];
    if (!quiet && reportFile !== "-" && lines.length > 0) tell(lines.join("\n"));
  };
  if (reportFile === undefined && !args.has("--evaluator")) {
    const chunks = await readChunks(input, parts, args);
    if (!await outputAsync(path!, predictionPieces(parts, chunks, options, [scorer]))) {
      return INTERRUPTED;
    }
    tellScores();
    return 0;
  }

  // The code for reports loads only when it is needed.
  const { evaluatorLines, evaluatorOfModel, giveReport, reportPath } = await import(
    "../judging.ts"
  );
  const { reportOn } = await import("../../report/model_report.ts");
  const { Judge } = await import("../../report/test_rows.ts");
  // A wrong flag is refused before any row is read.
  const evaluator = evaluatorOfModel(args, parts);
  reportPath(args);
  const chunks: RowsToPredict[] = [];
  for await (const chunk of await readChunks(input, parts, args)) chunks.push(chunk);
  const judge = new Judge(parts, chunks, evaluator);
  if (judge.fault) throw judge.fault;
  const readers = [scorer, judge];
  if (path === undefined) runBlocking(new PredictionPass(parts, options, readers).over(chunks));
  else if (!await outputAsync(path, predictionPieces(parts, chunks, options, readers))) {
    return INTERRUPTED;
  }
  tellScores(...evaluatorLines(judge));
  if (reportFile === undefined) return 0;
  judge.findCopies();
  const own = {
    evaluator: judge.evaluator,
    threads,
    coverage: options.coverage,
    ordered: args.has("--ordered"),
  };
  await giveReport(
    runBlocking(reportOn(judge, own)),
    reportFile,
    reportFile === "-" ? tell : undefined,
  );
  return 0;
}

async function readChunks(
  input: Input,
  { model, schema }: PipelineParts,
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
function progressOf(input: Input, quiet: boolean | undefined): PassOptions["onProgress"] {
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

/** A model on its own is a pipeline with no other part. */
async function readModel(path: string): Promise<PipelineParts> {
  const loaded = await readModelOrSaved(path);
  if (loaded instanceof SvmModel) return { model: loaded, labels: NUMBERS };
  const { pipelineOrModel } = await import("../../pipeline/pipeline_file.ts");
  const [steps, ...model] = pipelineOrModel(loaded);
  return { ...steps, model: new SvmModel(...model) };
}
