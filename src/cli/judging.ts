/** The `--evaluator` and `--report` of several commands. `svm predict` loads this only for them. @module */
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { CLASS_EVALUATORS, evaluatorFor, EVALUATORS } from "../evaluation/choose_evaluator.ts";
import { OverallAccuracy } from "../evaluation/classification.ts";
import { evaluate, type EvaluatorClass } from "../evaluation/evaluator.ts";
import { MeanSquaredError, SquaredCorrelation } from "../evaluation/regression.ts";
import { recordOf } from "../model/svm_model.ts";
import type { PipelineParts } from "../pipeline/pipeline_file.ts";
import type { Labels } from "../problem/labels.ts";
import { type ModelReport, reportFormat } from "../report/report.ts";
import type { Judge } from "../report/test_rows.ts";
import { type Arguments, numberArgument, UsageError } from "./arguments.ts";

/** An evaluator by its name here or in the library, such as "recall:1" or "ClassRecall(1)". */
export function evaluatorOf(
  text: string,
  { facts: { names: classes } }: Labels,
  known: { includes(label: number): boolean },
): EvaluatorClass {
  const [, name, label] = /^([^:(]*)(?:[:(](.*?)\)?)?$/s.exec(text)!;
  const loose = (each: string): string => each.toLowerCase().replace(/[-_]/g, "");
  const find = <T extends { name: string }>(table: Record<string, T>): T | undefined =>
    Object.entries(table).find(([key, value]) =>
      [key, value.name].some((each) => loose(each) === loose(name))
    )?.[1];
  const whole = label === undefined && find(EVALUATORS);
  const factory = label !== undefined && find(CLASS_EVALUATORS);
  if (whole) return whole;
  if (!factory) {
    const names = [
      ...Object.keys(EVALUATORS),
      ...Object.keys(CLASS_EVALUATORS).map((key) => `${key}:LABEL`),
    ];
    throw new UsageError(`Unknown evaluator ${show(text)}. The evaluators are ${names.join(", ")}`);
  }
  const isKnown = classes?.includes(label) ??
    known.includes(numberArgument(label, "The evaluator's label"));
  if (isKnown) return factory(classes ? label : Number(label));
  throw new UsageError(`No row has the evaluator's label ${show(label)}`);
}

/** The evaluator for a trained model. */
export function evaluatorOfModel(
  args: Arguments,
  { model, labels }: PipelineParts,
): EvaluatorClass {
  const { svmType, labels: classes } = recordOf(model);
  const text = args.text("--evaluator");
  const known = svmType === "one_class" ? [1, -1] : classes;
  return evaluatorFor(
    svmType,
    text === undefined ? text : evaluatorOf(text, labels, known),
    labels,
  );
}

/** The chosen evaluator's score by name, unless LIBSVM's lines have it. */
export function evaluatorLines({ evaluator, judged }: Judge): string[] {
  const usual: EvaluatorClass[] = [OverallAccuracy, MeanSquaredError, SquaredCorrelation];
  if (!judged.actual || usual.includes(evaluator)) return [];
  return [String(evaluate(evaluator, judged.actual, judged))];
}

/** The report's file, or "-". A wrong ending is refused before the work. */
export function reportPath(args: Arguments): string | undefined {
  const path = args.text("--report");
  if (path !== undefined && path !== "-") reportFormat(path);
  return path;
}

/** Shows the text form with `show`, if that is given, tells the warnings, and saves any file. */
export async function giveReport(
  report: ModelReport,
  path: string | undefined,
  show: ((text: string) => void) | undefined,
): Promise<void> {
  // The text has the warnings in it.
  if (show) show(report.toString());
  else report.warnings.forEach((warning) => warn(warning));
  if (path !== undefined && path !== "-") await report.save(path);
}
