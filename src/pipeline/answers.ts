/** The one loop that predicts with a pipeline. It is light enough for `loadPredictor`. @module */
import type { Pausable } from "../common/pausable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { type PredictOptions, rowsFor } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import type { ChunkVisitor, DecideOptions } from "../model/prediction/packed_model.ts";
import { progressReporter } from "../common/progress.ts";
import { mapperOf } from "../steps/mapper.ts";
import type { PipelineSteps } from "./pipeline_file.ts";
import { encodeRows, type RawRows } from "./raw_rows.ts";
import { RowWatch } from "./row_watch.ts";

/** In pieces, the most rows at a time, and the most decision values or scaled features. */
const ROWS_AT_ONCE = 1 << 15;
const VALUES_AT_ONCE = 1 << 17;
/** Each row's values are an array. Few at a time die young, and so keep the heap small. */
const ROWS_WITH_VALUES = 1 << 10;

export interface AnswerOptions extends PredictOptions, DecideOptions {
  /** Take a few rows at a time through the steps, so that memory and the time to a pause stay small. */
  inPieces?: boolean;
  /** Whether the decision values are read, which takes room. */
  values?: boolean;
}

/** Computes decision values on some engine. */
type Decider = (
  model: ModelRecord,
  x: CsrMatrix,
  options: DecideOptions,
  visit: ChunkVisitor,
) => Pausable;

/** Takes the predictions of the rows of `x`, as the model sees them, from `from`. */
export type ChunkReader<T> = (chunk: Predictions, x: CsrMatrix, from: number) => T[];

function rowsAtOnce(
  steps: PipelineSteps,
  { rho, vectors }: ModelRecord,
  options: AnswerOptions,
): number {
  const probability = options.probability || steps.labelsByProbability;
  // Decision values are kept while they are written, and for probabilities only computed.
  const decisions = options.values ? 4 * rho.length : probability ? rho.length : 0;
  // Scaling can fill a sparse row, as it has filled the model's vectors.
  const features = steps.scaling ? vectors.nnz / (vectors.length + 1) : 0;
  const most = decisions > 0 ? ROWS_WITH_VALUES : ROWS_AT_ONCE;
  return Math.min(most, Math.ceil(VALUES_AT_ONCE / Math.max(1, decisions, features)));
}

/** Takes encoded rows through the steps and the model. `visit` also hears where in `x` a chunk starts. */
export function* predictEncoded(
  x: CsrMatrix,
  steps: PipelineSteps,
  record: ModelRecord,
  options: AnswerOptions,
  decide: Decider,
  visit: (...read: [...Parameters<ChunkReader<unknown>>, start: number]) => void,
): Pausable {
  const { labelsByVote, labelsByProbability } = steps;
  const probability = options.probability && !labelsByVote;
  const step = options.inPieces ? rowsAtOnce(steps, record, options) : x.length;
  for (let from = 0; from < x.length; from += step) {
    const to = Math.min(from + step, x.length);
    const own = mapperOf(steps)?.map(x, from, to) ?? (step < x.length ? x.slice(from, to) : x);
    const rows = rowsFor(record, own, options.strict);
    const firstRow = (options.firstRow ?? 0) + from;
    const how = { ...options, probability, labelsByProbability, firstRow };
    yield* decide(record, rows, how, (chunk, at) => visit(chunk, rows, at, from + at));
  }
}

/** The features of raw rows before the steps, with a warning of values that are far out. */
export function* watchedRows(
  rows: RawRows,
  steps: PipelineSteps,
  record: ModelRecord,
  strict: boolean | undefined,
): Pausable<CsrMatrix> {
  const x = yield* encodeRows(rows, steps, record, strict);
  new RowWatch(steps, record).add(x).tell(strict);
  return x;
}

/** What `read` makes of each raw row's prediction. */
export function* answersTo<T>(
  rows: RawRows,
  steps: PipelineSteps,
  record: ModelRecord,
  options: AnswerOptions,
  decide: Decider,
  read: ChunkReader<T>,
): Pausable<T[]> {
  const x = yield* watchedRows(rows, steps, record, options.strict);
  // A caller that must read its rows at once gets this far by the first pause.
  yield;
  const report = progressReporter(options.onProgress);
  const all: T[] = [];
  yield* predictEncoded(
    x,
    steps,
    record,
    options,
    decide,
    (chunk, own, from) => report(all.push(...read(chunk, own, from)) / x.length),
  );
  return all;
}
