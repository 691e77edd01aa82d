/** A pipeline's prediction as work that pauses. @module */
import type { Pausable } from "../common/pausable.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { type PredictOptions, predictRows } from "../model/prediction/predict.ts";
import { recordOf } from "../model/svm_model.ts";
import { progressReporter } from "../options/progress.ts";
import { snapshot, SvmProblem } from "../problem/svm_problem.ts";
import type { FeatureMapper } from "../scaling/map_features.ts";
import type { PipelineParts } from "./pipeline_json.ts";
import { encodeRows, type RawRows } from "./raw_rows.ts";

/** About so many values are scaled at a time. */
const SCALED_VALUES = 1 << 17;

/**
 * The work that gives each row's label or value. The caller may change its rows meanwhile, so a
 * matrix or list is copied at once, and its first part, which reads rows of features, is taken now.
 */
export function startPrediction(
  rows: RawRows,
  parts: PipelineParts,
  mapper: FeatureMapper | undefined,
  { threads, onProgress, strict }: PredictOptions,
): Pausable<number[]> {
  const encoding = encodeRows(copyOf(rows), parts, mapper, strict);
  const first = encoding.next();
  const record = recordOf(parts.model);
  return (function* (): Pausable<number[]> {
    const x = first.done ? first.value : yield* encoding;
    if (!mapper) return yield* predictRows(record, x, { threads, onProgress }, "labels");
    const report = progressReporter(onProgress);
    const { features, lower } = parts.scaling!;
    const valuesInRow = lower === 0 ? x.nnz / x.length : features.length;
    const step = Math.ceil(SCALED_VALUES / (1 + valuesInRow));
    const labels: number[] = [];
    for (let from = 0; from < x.length; from += step) {
      const scaled = mapper.map(x, from, Math.min(from + step, x.length));
      for (const label of yield* predictRows(record, scaled, { threads }, "labels")) {
        labels.push(label);
      }
      report(labels.length / x.length);
      yield;
    }
    return labels;
  })();
}

function copyOf(rows: RawRows): RawRows {
  if (rows instanceof SvmProblem) return snapshot(rows);
  return rows instanceof CsrMatrix || Array.isArray(rows) ? rows.slice() : rows;
}
