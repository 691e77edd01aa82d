/** `svm-predict` as a function: a file's predictions, in memory that does not grow with it. @module */
import { RunningScore } from "../evaluation/evaluations.ts";
import { DataParser } from "../formats/data_file.ts";
import type { Input } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { KernelFileRows } from "../model/prediction/kernel_rows.ts";
import { checkHasProbabilities } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { isRegression } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { DroppedFeatures } from "../scaling/map_features.ts";
import type { RowsToPredict } from "../tables/rows_to_predict.ts";
import { OneClassScore } from "./one_class_score.ts";
import { type LineOptions, type Predicted, PredictionLines } from "./prediction_lines.ts";
import { svmPredict } from "./svm_predict.ts";

/** A batch that is read has this many rows or bytes of text, so that it is worth several threads. */
const BATCH_ROWS = 1 << 13;
const BATCH_BYTES = 1 << 22;
/** The most decision values, or scaled features, that are held at one time. */
const VALUES_AT_ONCE = 1 << 17;
/** Each row's values are an array. Few at a time die young, and so keep the heap small. */
const ROWS_WITH_VALUES = 1 << 10;

export interface FilePredictionOptions extends LineOptions {
  /** The pipeline that the model belongs to, if any. */
  pipeline?: Pipeline;
  strict?: boolean;
  threads?: number;
  /** Gets the number of rows done, and the share of the chunk in hand. */
  onProgress?: (rows: number, shareOfChunk: number) => void;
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
  for await (const [y, x] of new DataParser(input.name).batches(input, BATCH_ROWS, BATCH_BYTES)) {
    yield { y, x: kernel?.next(x) ?? x };
  }
  kernel?.finish();
}

/** Predicts the chunks of one file. */
export class FilePrediction {
  /** Set when `pieces` ends, if the rows can be scored. */
  score: RunningScore | undefined;
  readonly #model: SvmModel;
  readonly #options: FilePredictionOptions;
  readonly #dropped = new DroppedFeatures();
  #rowsDone = 0;

  constructor(model: SvmModel, options: FilePredictionOptions) {
    const record = recordOf(model);
    if (options.probability) checkHasProbabilities(record);
    this.#model = model;
    // A regression has no probabilities by row.
    this.#options = {
      ...options,
      probability: options.probability && !isRegression(record.svmType),
    };
  }

  /** The bytes of the output file. */
  async *pieces(
    chunks: AsyncIterable<RowsToPredict> | Iterable<RowsToPredict>,
  ): AsyncGenerator<Uint8Array> {
    const record = recordOf(this.#model);
    const step = rowsAtOnce(record, this.#options);
    const classes = (this.#options.pipeline ?? this.#model).getLabels();
    const score = record.svmType === "one_class"
      ? new OneClassScore(this.#options.pipeline)
      : new RunningScore();
    let isScored = true;
    const lines = new PredictionLines(this.#model.getLabels(), classes, this.#options);
    for await (const chunk of chunks) {
      const { x, y } = chunk;
      isScored &&= y !== undefined;
      lines.start(chunk);
      // A chunk whose rows were all dropped still has lines.
      for (let from = 0; from === 0 || from < x.length; from += step) {
        const predicted = this.#predict(step < x.length ? x.slice(from, from + step) : x);
        const to = from + predicted.labels.length;
        if (y) score.addAll(y.subarray(from, to), predicted.labels);
        this.#rowsDone += to - from;
        yield* lines.next(predicted);
        this.#options.onProgress?.(this.#rowsDone, to / Math.max(1, x.length));
      }
    }
    this.#dropped.tell(this.#options.strict);
    if (isScored) this.score = score instanceof OneClassScore ? score.finish() : score;
  }

  /** Sets `score`, and writes nothing. */
  async scoreOnly(chunks: AsyncIterable<RowsToPredict> | Iterable<RowsToPredict>): Promise<void> {
    for await (const _ of this.pieces(chunks));
  }

  #predict(raw: CsrMatrix): Predicted {
    const { pipeline, probability, values, strict, threads } = this.#options;
    const x = pipeline ? this.#dropped.during(() => pipeline.transform(raw)) : raw;
    const model = this.#model;
    const options = { strict, threads };
    try {
      if (!probability && !values) return { labels: model.predict(x, options) };
      const [labels, , numbers] = svmPredict([], x, model, { ...options, probability });
      if (!probability) return { labels, values: numbers };
      return {
        labels,
        probabilities: numbers,
        values: values ? model.predictValues(x, options) : undefined,
      };
    } catch (error) {
      // The model has counted from the first row that it was given.
      if (error instanceof RangeError) {
        error.message = error.message.replace(
          /(?<=value of row )\d+/,
          (row) => `${+row + this.#rowsDone}`,
        );
      }
      throw error;
    }
  }
}

function rowsAtOnce({ rho, vectors }: ModelRecord, options: FilePredictionOptions): number {
  // Decision values are kept while they are written, and for probabilities only computed.
  const decisions = options.values ? 4 * rho.length : options.probability ? rho.length : 0;
  // Scaling can fill a sparse row, as it has filled the model's vectors.
  const features = options.pipeline ? vectors.nnz / (vectors.length + 1) : 0;
  const most = options.probability || options.values ? ROWS_WITH_VALUES : 4 * BATCH_ROWS;
  return Math.min(most, Math.ceil(VALUES_AT_ONCE / Math.max(1, decisions, features)));
}
