/** All that a pipeline can say of a row. @module */
import { extent } from "../common/arrays.ts";
import { rangeFinder } from "../finishers/residuals.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { hasProbabilities, type PredictOptions } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import { isClassification, isRegression } from "../options/svm_types.ts";
import { NORMAL_OR_OUTLIER } from "../problem/labels.ts";
import { widthOf } from "../tables/columns/features.ts";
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
   * the others. A one-class model's is positive for a normal row, and a regression's is its value.
   *
   * Where the label is the most probable class, its sign may differ from that of the score.
   */
  score: number;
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
   */
  coverage?: number;
}

/** Makes the function that gives the details of a chunk of predictions, for the rows of `x` from `from`. */
export function detailer(
  { labels, residuals, schema }: PipelineSteps,
  record: ModelRecord,
  coverage: number | undefined,
): (chunk: Predictions, x: CsrMatrix, from: number) => PredictionDetails[] {
  const rangeOf = coverage === undefined ? undefined : rangeFinder(residuals, coverage);
  const { svmType, labels: classes } = record;
  const hasClasses = isClassification(svmType);
  const names = hasClasses ? classes.map(labels.nameOf) : [1, -1].map(NORMAL_OR_OUTLIER.nameOf);
  const givesProbabilities = hasProbabilities(record) && !isRegression(svmType);
  let next = 0;
  const texts = (schema?.columns ?? []).flatMap((column) => {
    const first = next;
    next += widthOf(column);
    return column.words
      ? { name: column.name, first, end: column.hasNewFeature ? next - 1 : next }
      : [];
  });
  return (chunk, { indices, indptr }, from) => {
    const scores = new Map<number, Float64Array>();
    return chunk.labels.map((label, row) => {
      const toward = !hasClasses ? 1 : classes.length === 2 ? extent(classes)[1] : label;
      if (!scores.has(toward)) scores.set(toward, chunk.scoresFor(toward, false));
      const own = givesProbabilities && chunk.probabilities[row].map((each, k) => [names[k], each]);
      const range = rangeOf?.(label);
      const unknownTexts = texts.filter(({ first, end }) =>
        !indices.subarray(indptr[from + row], indptr[from + row + 1]).some((at) =>
          at >= first && at < end
        )
      ).map(({ name }) => name);
      return {
        label: hasClasses ? labels.typed(label) : label,
        ...own && { probabilities: Object.fromEntries(own) },
        score: scores.get(toward)![row],
        ...range && { low: range[0], high: range[1] },
        ...unknownTexts.length > 0 && { unknownTexts },
      };
    });
  };
}
