/**
 * One pass over rows to predict, in memory that does not grow with them. Whatever needs the results
 * is a reader of it: the file of predictions, LIBSVM's score, and a report's judge.
 * @module
 */
import { sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { optionOr } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { RunningScore } from "../evaluation/evaluations.ts";
import { DataParser } from "../formats/data_file.ts";
import type { Input } from "../io/streams.ts";
import { checkHasProbabilities } from "../model/prediction/checks.ts";
import type { Predictions } from "../model/prediction/decisions.ts";
import { KernelFileRows } from "../model/prediction/kernel_rows.ts";
import { decideCached } from "../model/prediction/packed_models.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { type Labels, NUMBERS } from "../problem/labels.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";
import { predictEncoded } from "./answers.ts";
import type { PipelineParts } from "./pipeline_file.ts";
import { RowWatch } from "./row_watch.ts";

/** A batch that is read has this many rows or bytes of text, so that it is worth several threads. */
const BATCH_ROWS = 1 << 13;
const BATCH_BYTES = 1 << 22;

export interface PassOptions {
  /** Write the probabilities, and predict the likeliest class unless the pipeline says otherwise. */
  probability?: boolean;
  /** Write the decision values. */
  values?: boolean;
  /** Write the range or the candidates that hold this share of the true values. */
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
  readonly #parts: PipelineParts;
  readonly #options: PassOptions;
  readonly #readers: readonly Reader[];
  readonly #watch: RowWatch;
  #rowsDone = 0;

  constructor(parts: PipelineParts, options: PassOptions, readers: readonly Reader[]) {
    this.#parts = parts;
    this.#watch = new RowWatch(parts, recordOf(parts.model));
    this.#options = options;
    this.#readers = readers;
    if (options.probability) checkHasProbabilities(recordOf(parts.model));
  }

  /** The whole pass, for rows that are in memory. */
  *over(chunks: readonly RowsToPredict[]): Pausable {
    for (const chunk of chunks) yield* this.predict(chunk);
    this.finish();
  }

  /** Predicts one chunk, a few rows at a time. Its last pause comes after them all. */
  *predict(chunk: RowsToPredict): Pausable {
    const { x, y } = chunk;
    const parts = this.#parts;
    const { onProgress, ...given } = this.#options;
    const forLabels = !given.probability && !given.values && given.coverage === undefined &&
      !this.#readers.some((each) => each.readsScores);
    const options = { ...given, forLabels, inPieces: true, firstRow: this.#rowsDone };
    this.#watch.add(x, chunk.placeOf);
    for (const reader of this.#readers) reader.start?.(chunk);
    yield* predictEncoded(
      x,
      parts,
      recordOf(parts.model),
      options,
      decideCached,
      (own, _x, _at, start) => {
        const end = start + own.count;
        for (const reader of this.#readers) reader.read(own, y?.subarray(start, end));
        this.#rowsDone += own.count;
        onProgress?.(this.#rowsDone, end / x.length);
      },
    );
    yield;
  }

  /** Tells of the values that training did not prepare the model for. */
  finish(): void {
    this.#watch.tell(this.#options.strict);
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
          `or train a pipeline ${optionOr("with inlier", "with --inlier")}`,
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
