/** All that a pipeline can say of a row. @module */
import { extent } from "../common/arrays.ts";
import { runBlocking } from "../common/pausable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { predictionsOf, probabilitiesOf, scoresOf } from "../model/prediction/decisions.ts";
import { decide, type PredictOptions, rowsFor } from "../model/prediction/predict.ts";
import { recordOf } from "../model/svm_model.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import { labelWriter, type Schema } from "../tables/columns/schema.ts";
import type { PipelineParts } from "./pipeline_json.ts";

/** What `predictDetails` gives for one row. */
export interface PredictionDetails {
  /** What `predict` gives, in the type that the training records had: false is not "false". */
  label: string | number | boolean | bigint;
  /**
   * The probability of each class by its name, if the model was trained with `-b 1`. A one-class
   * model has "normal" and "outlier".
   */
  probabilities?: Record<string, number>;
  /**
   * The decision value. With two classes it is positive for the larger label, or the name that sorts
   * last, and so ranks the rows. With more, it is the least of the predicted class's values against
   * the others. A one-class model's is positive for a normal row, and a regression's is its value.
   */
  score: number;
}

/** Gives a class's label in the type that it had in training. */
function typedLabels(schema: Schema | undefined): (label: number) => PredictionDetails["label"] {
  const write = labelWriter(schema);
  const type = schema?.label.type;
  return (label) => {
    const written = write(label);
    if (type === "boolean" && /^(true|false)$/.test(`${written}`)) return written === "true";
    if (type === "bigint" && /^-?\d+$/.test(`${written}`)) return BigInt(written);
    if (type === "number" && !Number.isNaN(Number(written))) return Number(written);
    return type === "string" ? String(written) : written;
  };
}

/** `x` has the scaled rows. */
export function detailsOf(
  { model, schema }: PipelineParts,
  x: CsrMatrix,
  options: PredictOptions = {},
): PredictionDetails[] {
  const record = recordOf(model);
  const { svmType, labels } = record;
  const hasClasses = isClassification(svmType);
  const typed = hasClasses ? typedLabels(schema) : (value: number): number => value;
  const names = hasClasses ? labels.map(labelWriter(schema)) : ["normal", "outlier"];
  const hasProbabilities = model.isProbabilityModel() && !isRegression(svmType);
  const details: PredictionDetails[] = [];
  const work = decide(record, rowsFor(record, x, options.strict), options, (decisions) => {
    const probabilities = hasProbabilities ? probabilitiesOf(record, decisions) : undefined;
    const scores = new Map<number, Float64Array>();
    predictionsOf(record, decisions).forEach((label, row) => {
      const toward = !hasClasses ? 1 : labels.length === 2 ? extent(labels)[1] : label;
      if (!scores.has(toward)) scores.set(toward, scoresOf(record, decisions, toward));
      const own = probabilities?.[row].map((probability, k) => [names[k], probability]);
      details.push({
        label: typed(label),
        ...own && { probabilities: Object.fromEntries(own) },
        score: scores.get(toward)![row],
      });
    });
  });
  runBlocking(work, options.signal);
  return details;
}
