/** What a report says of single rows: the worst, the copies, and the predictions that cannot be. @module */
import { argmax, extent, sum, where } from "../common/arrays.ts";
import { formatG, plural } from "../common/text.ts";
import { isRegression } from "../options/svm_types.ts";
import { formatNumber } from "./measures.ts";
import type { Tested } from "./test_rows.ts";

const WORST_ROWS = 5;
/** Among fewer rows, one often has half of the squared error by chance. */
const ROWS_TO_OUTWEIGH = 20;

/** A row that the model got most wrong, or that a one-class model finds most unusual. */
export interface WorstRow {
  /** Its line or position, or its cells in the `keep` columns. */
  row: string;
  /** Its label, if it has one. */
  actual?: string | number;
  /** What the model said. */
  predicted: string | number;
}

export function worstRows({ named: { record, labels }, judged, placeOf }: Tested): WorstRow[] {
  const { actual, predictions, scores, leads } = judged;
  const hasTargets = isRegression(record.svmType);
  const badness = predictions.map((prediction, row) => {
    if (actual ? prediction === actual[row] : prediction > 0) return -Infinity;
    if (hasTargets) return Math.abs(prediction - actual![row]);
    // A class that the model lacks has no lead, and says nothing of its confidence.
    return !leads ? Math.abs(scores[row]) : Number.isFinite(leads[row]) ? -leads[row] : 0;
  });
  const shown = (label: number): string | number => hasTargets ? label : labels.nameOf(label);
  const wrong = where(badness.length, (row) => badness[row] > -Infinity);
  return [...wrong.sort((a, b) => badness[b] - badness[a] || a - b).subarray(0, WORST_ROWS)].map((
    row,
  ) => ({
    row: placeOf(row),
    ...actual && { actual: shown(actual[row]) },
    predicted: shown(predictions[row]),
  }));
}

/** The warnings about a regression's rows. `known` has more labels of the same kind. */
export function regressionWarnings(
  { judged, placeOf }: Tested,
  known: ArrayLike<number> = [],
): string[] {
  const { predictions } = judged;
  const actual = judged.actual!;
  const warnings: string[] = [];
  const squares = actual.map((value, row) => (value - predictions[row]) ** 2);
  const [worst, total] = [argmax(squares), sum(squares)];
  if (actual.length >= ROWS_TO_OUTWEIGH && squares[worst] > total / 2) {
    const rest = sum(squares.filter((_, row) => row !== worst)) / (actual.length - 1);
    warnings.push(
      `One row decides the squared error: ${placeOf(worst)}, which is ${
        formatG(actual[worst])
      } and was ` +
        `predicted as ${formatG(predictions[worst])}. Without it the root mean squared error is ` +
        `${formatNumber(Math.sqrt(rest))}, not ${formatNumber(Math.sqrt(total / actual.length))}`,
    );
  }
  const [least, most] = extent([...extent(actual), ...known.length > 0 ? extent(known) : []]);
  const count = (test: (value: number) => boolean): number => predictions.filter(test).length;
  // Labels that come near 1 and never pass it are shares.
  const limits: [number, string][] = least < 0 ? [] : [
    [count((value) => value < 0), "below 0"],
    [most > 0.9 && most <= 1 ? count((value) => value > 1) : 0, "above 1"],
  ];
  for (const [beyond, side] of limits.filter(([beyond]) => beyond > 0)) {
    warnings.push(
      `${beyond} of the ${plural(actual.length, "prediction")} ${
        beyond > 1 ? "are" : "is"
      } ${side}, where no label is`,
    );
  }
  return warnings;
}

/** The rows that are no copies of training rows, if some are. */
export function freshRows(
  { judged: { isCopy } }: Tested,
): ((rows: Int32Array) => Int32Array) | undefined {
  return isCopy?.includes(1) ? (rows) => rows.filter((row) => !isCopy[row]) : undefined;
}
