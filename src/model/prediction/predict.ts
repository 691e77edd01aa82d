/** Predicts rows on the process's engine, a chunk at a time. @module */
import type { Pausable } from "../../common/pausable.ts";
import type { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { progressReporter } from "../../common/progress.ts";
import type { ModelRecord } from "../model_record.ts";
import type { PredictOptions } from "./checks.ts";
import { type LabelRule, type Predictions, ResultLists } from "./decisions.ts";
import type { ChunkVisitor, DecideOptions } from "./packed_model.ts";
import { decideCached } from "./packed_models.ts";

/** The way to a user's model's predictions: calls `visit` with those of each chunk of rows. */
export function decide(
  model: ModelRecord,
  x: CsrMatrix,
  options: PredictOptions & DecideOptions,
  visit: ChunkVisitor,
): Pausable {
  if (!options.onProgress) return decideCached(model, x, options, visit);
  const report = progressReporter(options.onProgress);
  return decideCached(model, x, options, (chunk, from) => {
    visit(chunk, from);
    report((from + chunk.count) / x.length);
  });
}

/** The getters of `Predictions` that give one result for each row. */
export type PredictionKind = "labels" | "values" | "probabilities";

/** One kind of prediction for all rows. */
export function* predictRows<Name extends PredictionKind>(
  model: ModelRecord,
  x: CsrMatrix,
  { threads, onProgress, labelsByProbability }: PredictOptions & LabelRule,
  kind: Name,
): Pausable<Predictions[Name]> {
  let all: (number | number[])[] = [];
  yield* decide(
    model,
    x,
    { threads, onProgress, labelsByProbability, forLabels: kind === "labels" },
    (chunk, from) => {
      if (from === 0) all = chunk[kind];
      else all.push(...chunk[kind]);
    },
  );
  return all as Predictions[Name];
}

/** Each row's prediction, and its scores for the class `positive` and for any other `classes`. */
export function* predictResults(
  model: ModelRecord,
  x: CsrMatrix,
  { threads, labelsByProbability }: PredictOptions & LabelRule,
  positive: number,
  classes?: readonly number[],
): Pausable<ResultLists> {
  const results = new ResultLists(x.length, positive, classes);
  yield* decide(
    model,
    x,
    { threads, labelsByProbability },
    (chunk, from) => results.add(chunk, from),
  );
  return results;
}
