/**
 * `loadPredictor` predicts with a saved model or pipeline, in a page, a server or an edge runtime.
 * It has no code for training, files or figures, and loads no npm package, Node module or worker.
 *
 * @example
 * ```ts
 * import { svmTrain } from "@svmkit/svm";
 * import { loadPredictor } from "@svmkit/svm/predict";
 *
 * const bytes = svmTrain([1, -1], [[1, 0], [-1, 0]]).toBytes();
 * const predictor = await loadPredictor(bytes); // in a page: loadPredictor(fetch("model.safetensors"))
 * predictor.predict([2, 1]); // 1
 * ```
 * @module
 */
import { runBlocking } from "./common/pausable.ts";
import { checkOptionNames, checkSwitch, show } from "./common/text.ts";
import { lightEngine } from "./engine/light_engine.ts";
import { FormatError } from "./formats/format_error.ts";
import { JsonFields } from "./formats/json_file.ts";
import { isGzipped } from "./io/streams.ts";
import type { SavedModel } from "./model/model_json.ts";
import { ownBytes, parseSaved } from "./model/parse_saved.ts";
import { PackedModel } from "./model/prediction/packed_model.ts";
import { isClassification } from "./options/svm_types.ts";
import { answersTo, type ChunkReader } from "./pipeline/answers.ts";
import { detailer, type DetailOptions, type PredictionDetails } from "./pipeline/details.ts";
import { pipelineOrModel } from "./pipeline/pipeline_file.ts";
import { asManyRows, type RawRow, type RawRows } from "./pipeline/raw_rows.ts";
import { NUMBERS } from "./problem/labels.ts";
import type { Schema } from "./tables/columns/schema.ts";

export { setWarningHandler } from "./common/warnings.ts";
export { FormatError };
export type { PredictionDetails, Schema };

/** The options of a predictor's methods. */
export type PredictorOptions = Pick<DetailOptions, "strict" | "coverage">;

/** A loaded model or pipeline. Its methods answer as a `Pipeline`'s do. */
export interface Predictor {
  /** The columns that a record has, if the training data was a table. */
  readonly schema: Schema | undefined;
  /** A classifier's labels, by name if they have names. */
  getLabels(): (string | number)[];
  /** The label or value of each record or row. */
  predict(rows: RawRows, options?: Pick<PredictorOptions, "strict">): (string | number)[];
  /** The label or value of one record or row. */
  predict(row: RawRow, options?: Pick<PredictorOptions, "strict">): string | number;
  /** Each row's label, its probabilities if the model has any, its score, and any range or candidates. */
  predictDetails(rows: RawRows, options?: PredictorOptions): PredictionDetails[];
  /** The details of one record or row. */
  predictDetails(row: RawRow, options?: PredictorOptions): PredictionDetails;
}

/** A saved model or pipeline, gzipped or not: its bytes, its text, its parsed JSON, or a download. */
export type SavedContents =
  | Uint8Array
  | ArrayBuffer
  | string
  | Response
  | Blob
  | ReadableStream<Uint8Array>
  | { readonly format: string };

/**
 * Loads any model or pipeline that this package or LIBSVM has saved. Its content shows the form.
 *
 * @example
 * ```ts
 * import { easy } from "@svmkit/svm";
 * import { loadPredictor } from "@svmkit/svm/predict";
 *
 * const features = ["bill_length_mm", "flipper_length_mm"];
 * const { pipeline } = await easy("examples/data/penguins.csv", { label: "species", features });
 * const predictor = await loadPredictor(pipeline.toBytes());
 * predictor.predict({ bill_length_mm: 47, flipper_length_mm: 215 }); // "Gentoo"
 * ```
 */
export async function loadPredictor(
  source: SavedContents | PromiseLike<SavedContents>,
): Promise<Predictor> {
  if (typeof arguments[1] === "object") {
    throw new TypeError("loadPredictor takes no options. Give them to predict");
  }
  const [steps, record] = pipelineOrModel(await savedOf(await source));
  const packed = new PackedModel(lightEngine(), record);
  const { nameOf } = isClassification(record.svmType) ? steps.labels : NUMBERS;

  function apply<T>(
    rows: RawRows | RawRow,
    { strict = false }: PredictorOptions,
    read: ChunkReader<T>,
  ): T | T[] {
    checkSwitch("strict", strict);
    const [many, isMany] = asManyRows(rows);
    const all = runBlocking(
      answersTo(many, steps, record, { strict }, packed.decide.bind(packed), read),
    );
    return isMany ? all : all[0];
  }

  return {
    schema: steps.schema,
    getLabels: () => record.labels.map(nameOf),
    predict(rows: RawRows | RawRow, options: PredictorOptions = {}) {
      checkOptionNames(options, ["strict"]);
      return apply(rows, options, (chunk) => chunk.labels.map(nameOf));
    },
    predictDetails(rows: RawRows | RawRow, options: PredictorOptions = {}) {
      checkOptionNames(options, ["strict", "coverage"]);
      return apply(rows, options, detailer(steps, record, options.coverage));
    },
  } as Predictor;
}

async function savedOf(source: SavedContents): Promise<SavedModel> {
  // Every form has a line break or a brace, and a path has neither.
  if (typeof source === "string" && /[\r\n{]/.test(source)) return parseSaved(source, "the text");
  if (source instanceof ReadableStream) source = new Response(source);
  if (!["arrayBuffer", "byteLength", "format"].some((key) => key in Object(source))) {
    throw new TypeError(
      `Expected a saved model's bytes, text or response, not ${show(source)}. ` +
        "Give fetch(url), the bytes of the file, or pipeline.toBytes()",
    );
  }
  const name = (source as Response).url || (source as File).name || "the model";
  if (source instanceof Response && !source.ok) {
    throw new Error(`Cannot read ${name}: the server answered ${source.status}`);
  }
  let bytes: Uint8Array;
  const given = source as Exclude<SavedContents, string | ReadableStream>;
  if ("arrayBuffer" in given) bytes = new Uint8Array(await given.arrayBuffer());
  else if ("byteLength" in given) bytes = ownBytes(given);
  else return { fields: new JsonFields(given, name) };
  return parseSaved(isGzipped(bytes) ? await gunzip(bytes, name) : bytes, name);
}

async function gunzip(bytes: Uint8Array, name: string): Promise<Uint8Array> {
  const unpacked = new Response(bytes as BodyInit).body!.pipeThrough(
    new DecompressionStream("gzip"),
  );
  try {
    return new Uint8Array(await new Response(unpacked).arrayBuffer());
  } catch {
    throw new FormatError(name, undefined, "it is a gzip file that is cut off or damaged");
  }
}
