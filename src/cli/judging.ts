import { runBlocking } from "../common/pausable.ts";
import { evaluatorFor } from "../evaluation/choose_evaluator.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import type { SvmModel } from "../model/svm_model.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Judged } from "../report/measures.ts";
import { judge, reportOn } from "../report/model_report.ts";
import { checkJudgeable, NamedModel, prepareTest, type TestRows } from "../report/test_rows.ts";
import { DroppedFeatures } from "../scaling/map_features.ts";
import { joinChunks, type RowsToPredict } from "../tables/rows_to_predict.ts";
import type { Arguments } from "./arguments.ts";
import { evaluatorOf } from "./evaluator_flag.ts";
import { giveReport, reportPath } from "./report_flag.ts";
import { evaluatorLine } from "./reports.ts";

/** What `--evaluator` and `--report` add to `svm predict`. */
export class Judging {
  readonly #model: SvmModel | Pipeline;
  readonly #options: { probability?: boolean; threads?: number; ordered: boolean };
  readonly #evaluator: EvaluatorClass;
  readonly #path: string | undefined;
  #found?: [NamedModel, Judged, TestRows];

  /** Refuses a wrong flag before any row is read. */
  constructor(
    model: SvmModel | Pipeline,
    args: Arguments,
    options: { probability?: boolean; threads?: number },
  ) {
    const named = new NamedModel(model);
    const { svmType, labels } = named.record;
    const text = args.text("--evaluator");
    const known = svmType === "one_class" ? [1, -1] : labels;
    const given = text === undefined ? undefined : evaluatorOf(text, named.schema, known);
    this.#evaluator = evaluatorFor(svmType, given, named);
    this.#model = model;
    this.#options = { ...options, ordered: args.has("--ordered") };
    this.#path = reportPath(args);
  }

  /** Reads and judges all rows, and gives them back for the output file. */
  async keep(read: AsyncIterable<RowsToPredict>): Promise<RowsToPredict[]> {
    const chunks: RowsToPredict[] = [];
    for await (const chunk of read) chunks.push(chunk);
    const rows = joinChunks(chunks);
    const named = new NamedModel(this.#model, undefined, rows.classes);
    // The prediction will tell of any features that scaling drops.
    const test = new DroppedFeatures().during(() => prepareTest(named, rows));
    checkJudgeable(named, test);
    this.#found = [named, runBlocking(judge(named, test, this.#evaluator, this.#options)), test];
    return chunks;
  }

  /** The evaluator's line. */
  lines(): string[] {
    return evaluatorLine(this.#evaluator, this.#found![1]);
  }

  /** Gives the report, if one was asked for. `show` prints its text. */
  async report(show: (text: string) => void): Promise<void> {
    if (this.#path === undefined) return;
    const options = { ...this.#options, evaluator: this.#evaluator };
    const report = runBlocking(reportOn(...this.#found!, options));
    await giveReport(report, this.#path, this.#path === "-" ? show : undefined);
  }
}
