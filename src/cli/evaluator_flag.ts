import { show } from "../common/text.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { CLASS_EVALUATORS, EVALUATORS } from "../evaluation/evaluator_names.ts";
import type { Schema } from "../tables/columns/schema.ts";
import { numberArgument, UsageError } from "./arguments.ts";

/** An evaluator by its name here or in the library, such as "recall:1" or "ClassRecall(1)". */
export function evaluatorOf(
  text: string,
  schema: Schema | undefined,
  labels: { includes(label: number): boolean },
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
  const classes = schema?.label.classes;
  const isKnown = classes?.includes(label) ??
    labels.includes(numberArgument(label, "The evaluator's label"));
  if (isKnown) return factory(classes ? label : Number(label));
  throw new UsageError(`No row has the evaluator's label ${show(label)}`);
}
