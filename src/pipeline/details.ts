/** All that a pipeline can say of a row. @module */
import { extent } from "../common/arrays.ts";
import { candidateFinder, rangeFinder } from "../finishers/conformal.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { hasProbabilities, type PredictOptions } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import { NORMAL_OR_OUTLIER } from "../problem/labels.ts";
import { widthOf } from "../tables/columns/features.ts";
import { isTelling } from "../tables/columns/word_column.ts";
import type { PipelineSteps } from "./pipeline_file.ts";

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
   * the others, or for one-vs-rest that class's own value, which is low for a row that is like no
   * class. A one-class model's is positive for a normal row, and a regression's is its value.
   *
   * Where the label is the most probable class, its sign may differ from that of the score.
   */
  score: number;
  /** With `coverage`, the classes that it may be: the label, and then the others, most likely first. */
  candidates?: PredictionDetails["label"][];
  /** With `coverage`, the lower end of the range in which the true value lies. */
  low?: number;
  /** Its upper end. */
  high?: number;
  /**
   * The columns of free text in which the row has no word that the model knows, be they empty or
   * not. The prediction rests on the other columns, or on nothing. Absent if there are none.
   */
  unknownTexts?: string[];
}

/** The options of `predictDetails`. */
export interface DetailOptions extends PredictOptions {
  /**
   * For a regression from `easy`, adds `low` and `high`. About this share of the true values lie
   * between them, in rows that are like the training rows.
   *
   * The ranges are conformal: they come from the folds' errors, with no assumption about their
   * shape. Their width follows the size of the errors near the predicted value, and they stay at or
   * above 0 if all labels did.
   *
   * For a classifier from `easy`, adds `candidates`, which hold the true class in about this share of
   * such rows, or more if the label alone does. That is a mean over all rows, and a rare class may be
   * held less often. One candidate means that the model is sure.
   */
  coverage?: number;
}

/** Makes the function that gives the details of a chunk of predictions, for the rows of `x` from `from`. */
export function detailer(
  { labels, residuals, deficits, schema }: PipelineSteps,
  record: ModelRecord,
  coverage: number | undefined,
): (chunk: Predictions, x: CsrMatrix, from: number) => PredictionDetails[] {
  const { svmType, labels: classes } = record;
  const hasClasses = isClassification(svmType);
  const isAsked = coverage !== undefined;
  const rangeOf = isAsked && !hasClasses ? rangeFinder(residuals, coverage) : undefined;
  const candidatesOf = isAsked && hasClasses && candidateFinder(deficits, record, coverage);
  const names = hasClasses ? classes.map(labels.nameOf) : [1, -1].map(NORMAL_OR_OUTLIER.nameOf);
  const givesProbabilities = hasProbabilities(record) && !isRegression(svmType);
  let next = 0;
  const texts = (schema?.columns ?? []).flatMap((column) => {
    const { name, words, kept } = column;
    const first = next;
    next += widthOf(column);
    const end = column.hasNewFeature ? next - 1 : next;
    const tells = (at: number): boolean =>
      at >= first && at < end && isTelling(words!.vocabulary[kept?.[at - first] ?? at - first]);
    return words ? { name, tells } : [];
  });
  return (chunk, { indices, indptr }, from) => {
    const scores = new Map<number, Float64Array>();
    const tops = record.isOneVsRest ? chunk.values.map((own) => Math.max(...own)) : undefined;
    return chunk.labels.map((label, row) => {
      const toward = !hasClasses ? 1 : classes.length === 2 ? extent(classes)[1] : label;
      if (!tops && !scores.has(toward)) scores.set(toward, chunk.scoresFor(toward, false));
      const own = givesProbabilities && chunk.probabilities[row].map((each, k) => [names[k], each]);
      const range = rangeOf?.(label);
      const unknownTexts = texts.filter(({ tells }) =>
        !indices.subarray(indptr[from + row], indptr[from + row + 1]).some(tells)
      ).map(({ name }) => name);
      return {
        label: hasClasses ? labels.typed(label) : label,
        ...own && { probabilities: Object.fromEntries(own) },
        score: (tops ?? scores.get(toward)!)[row],
        ...candidatesOf && { candidates: candidatesOf(chunk, row).map((own) => labels.typed(own)) },
        ...range && { low: range[0], high: range[1] },
        ...unknownTexts.length > 0 && { unknownTexts },
      };
    });
  };
}
