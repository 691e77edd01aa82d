/**
 * One pass over rows to predict, in memory that does not grow with them. Whatever needs the results
 * is a reader of it: the file of predictions, LIBSVM's score, and a report's judge.
 * @module
 */
import { sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { warn } from "../common/warnings.ts";
import { RunningScore } from "../evaluation/evaluations.ts";
import { DataParser } from "../formats/data_file.ts";
import type { Input } from "../io/streams.ts";
import type { ModelRecord } from "../model/model_record.ts";
import type { LabelRule, Predictions } from "../model/prediction/decisions.ts";
import { KernelFileRows } from "../model/prediction/kernel_rows.ts";
import { checkHasProbabilities, rowsFor } from "../model/prediction/checks.ts";
import { decide } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { type Labels, NUMBERS } from "../problem/labels.ts";
import { type FeatureMapper, rangeMapper } from "../scaling/ranges.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";
import type { PipelineParts } from "./pipeline_file.ts";
import { RowWatch } from "./row_watch.ts";

/** A batch that is read has this many rows or bytes of text, so that it is worth several threads. */
const BATCH_ROWS = 1 << 13;
const BATCH_BYTES = 1 << 22;
/** The most decision values, or scaled features, that are held at one time. */
const VALUES_AT_ONCE = 1 << 17;
/** Each row's values are an array. Few at a time die young, and so keep the heap small. */
const ROWS_WITH_VALUES = 1 << 10;

export interface PassOptions {
  /** Write the probabilities, and predict the likeliest class unless the pipeline says otherwise. */
  probability?: boolean;
  /** Write the decision values. */
  values?: boolean;
  /** Write the range that holds this share of a regression's true values. */
  coverage?: number;
  strict?: boolean;
  threads?: number;
  /** Gets the number of rows done, and the share of the chunk in hand. */
  onProgress?: (rows: number, shareOfChunk: number) => void;
}

export interface Reader {
  /** Whether it reads scores. If none does, the labels can come from float32. */
  readonly readsScores?: boolean;
  /** Hears of each chunk before its rows are predicted. */
  start?(chunk: RowsToPredict): void;
  /** Takes the next rows, with their labels as they were read, if they have any. */
  read(predictions: Predictions, y: Float64Array | undefined): void;
}

export class PredictionPass {
  readonly #record: ModelRecord;
  readonly #mapper?: FeatureMapper;
  readonly #options: PassOptions;
  readonly #readers: readonly Reader[];
  readonly #watch: RowWatch;
  readonly #rule: LabelRule;
  #rowsDone = 0;

  constructor(parts: PipelineParts, options: PassOptions, readers: readonly Reader[]) {
    const { model, scaling, labelsByVote, labelsByProbability } = parts;
    this.#rule = { probability: options.probability && !labelsByVote, labelsByProbability };
    this.#record = recordOf(model);
    this.#watch = new RowWatch(parts, this.#record);
    this.#mapper = scaling && rangeMapper(scaling);
    this.#options = options;
    this.#readers = readers;
    if (options.probability) checkHasProbabilities(this.#record);
  }

  /** The whole pass, for rows that are in memory. */
  *over(chunks: readonly RowsToPredict[]): Pausable {
    for (const chunk of chunks) yield* this.predict(chunk);
    this.finish();
  }

  /** Predicts one chunk, a few rows at a time. Its last pause comes after them all. */
  *predict(chunk: RowsToPredict): Pausable {
    const { x, y } = chunk;
    const { probability, values, strict, threads, onProgress } = this.#options;
    const forLabels = !probability && !values && !this.#readers.some((each) => each.readsScores);
    const step = this.#rowsAtOnce();
    this.#watch.add(x, chunk.placeOf);
    for (const reader of this.#readers) reader.start?.(chunk);
    for (let from = 0; from < x.length; from += step) {
      const to = Math.min(from + step, x.length);
      const scaled = this.#mapper?.map(x, from, to) ?? (step < x.length ? x.slice(from, to) : x);
      const options = { threads, ...this.#rule, forLabels, firstRow: this.#rowsDone };
      yield* decide(this.#record, rowsFor(this.#record, scaled, strict), options, (own, at) => {
        const labels = y?.subarray(from + at, from + at + own.count);
        for (const reader of this.#readers) reader.read(own, labels);
      });
      this.#rowsDone += to - from;
      onProgress?.(this.#rowsDone, to / x.length);
    }
    yield;
  }

  /** Tells of the values that training did not prepare the model for. */
  finish(): void {
    this.#watch.tell(this.#options.strict);
  }

  #rowsAtOnce(): number {
    const { rho, vectors } = this.#record;
    const { values } = this.#options;
    const probability = this.#options.probability || this.#rule.labelsByProbability;
    // Decision values are kept while they are written, and for probabilities only computed.
    const decisions = values ? 4 * rho.length : probability ? rho.length : 0;
    // Scaling can fill a sparse row, as it has filled the model's vectors.
    const features = this.#mapper ? vectors.nnz / (vectors.length + 1) : 0;
    const most = probability || values ? ROWS_WITH_VALUES : 4 * BATCH_ROWS;
    return Math.min(most, Math.ceil(VALUES_AT_ONCE / Math.max(1, decisions, features)));
  }
}

/** The sums behind the lines that `svm-predict` prints. */
export class LibsvmScorer implements Reader {
  readonly #labels: Labels;
  readonly #score = new RunningScore();
  /**
   * What a one-class model's test labels mean shows only once all are known. Until then it counts
   * the rows that are taken for normal and for outliers, by label.
   */
  readonly #counts?: Map<number, [normal: number, outliers: number]>;
  #rowLabels = NUMBERS;
  #otherLabel?: number;
  #isScored = true;

  constructor({ model, labels }: PipelineParts) {
    this.#labels = labels;
    if (recordOf(model).svmType === "one_class") this.#counts = new Map();
  }

  start({ y, labels }: RowsToPredict): void {
    this.#isScored &&= y !== undefined;
    this.#rowLabels = labels;
  }

  read({ labels }: Predictions, y: Float64Array | undefined): void {
    const counts = this.#counts;
    if (y) this.#score.addAll(y, labels);
    if (!y || !counts) return;
    y.forEach((label, row) => {
      // Labels that can only be outliers' are not told apart, so that they take no memory.
      const key = this.#labels.mayBeNormal(label) ? label : this.#otherLabel ??= label;
      if (!counts.has(key)) counts.set(key, [0, 0]);
      counts.get(key)![labels[row] > 0 ? 0 : 1]++;
    });
  }

  /** Undefined if the rows cannot be scored. */
  finish(): RunningScore | undefined {
    if (!this.#isScored) return undefined;
    if (!this.#counts) return this.#score;
    const y = Float64Array.from(this.#counts.keys());
    const expected = this.#labels.expected("one_class", { y, labels: this.#rowLabels });
    if (expected) {
      const right = [...this.#counts.values()].map((own, k) => own[expected[k] > 0 ? 0 : 1]);
      this.#score.correct = sum(right);
    } else if (this.#rowLabels.names) return undefined;
    else {
      warn(
        "A one-class model predicts 1 for a normal row and -1 for an outlier, but the data has the " +
          `label ${this.#otherLabel}, so the accuracy is misleading. Label the rows 1 and -1, ` +
          "or train a pipeline with --inlier",
      );
    }
    return this.#score;
  }
}

/** Reads a LIBSVM-format file as chunks of rows for a model to predict. */
export async function* readDataChunks(
  input: Input,
  model: SvmModel,
): AsyncGenerator<RowsToPredict> {
  const record = recordOf(model);
  const kernel = record.kernelType === "precomputed"
    ? new KernelFileRows(record, input.name)
    : undefined;
  let rows = 0;
  for await (const [y, x] of new DataParser(input.name).batches(input, BATCH_ROWS, BATCH_BYTES)) {
    const first = (rows += y.length) - y.length + 1;
    yield { y, x: kernel?.next(x) ?? x, labels: NUMBERS, placeOf: (row) => `row ${first + row}` };
  }
  kernel?.finish();
}
