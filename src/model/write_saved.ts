/** Writes a model or a pipeline in each of its forms. @module */
import { extent, norm } from "../common/arrays.ts";
import { checkSwitch, flag } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { piecesText } from "../formats/byte_writer.ts";
import { piecesOf } from "../io/save.ts";
import type { FileOptions } from "../io/source.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { withOneVectorEach } from "./hyperplanes.ts";
import { binaryPieces } from "./model_binary.ts";
import { headerPieces, modelPieces } from "./model_file.ts";
import { MODEL_TEXT, type ModelJson, modelToJson, type TrainingFacts } from "./model_json.ts";
import { coefficientCount, type ModelRecord } from "./model_record.ts";
import { checkPredictOptions } from "./prediction/checks.ts";

/** The options of saving a model or a pipeline. */
export interface SaveOptions extends FileOptions {
  /**
   * For a linear model, make the file small, to ship it. It gets one vector of weights for each
   * decision function in place of the support vectors, unless those take less room, and no record of
   * the training. It predicts the same, up to rounding. One-vs-rest's weights get as few as 16 bits,
   * if that can move no support vector's decision value by more than 0.02.
   * Default: false.
   */
  weightsOnly?: boolean;
}

export type Form = "libsvm" | "json" | "binary";

/** No number takes more bytes in any form. */
const MOST_BYTES = 25;
/** How far rounded weights may move a decision value, where the margin is 1. */
const MOST_SHIFT = 0.02;

/** The endings of formats that are not written here. */
const FOREIGN_ENDING =
  /\.(onnx|pkl|pickle|joblib|skops|pmml|pt|pth|h5|hdf5|keras|pb|tflite|mlmodel|gguf|npy|npz|mat|rds|rdata|xml|ya?ml|gz|zip)$/i;

/**
 * The binary form for a path that ends in .safetensors, and `other` for any other. It warns of an
 * ending that promises another format.
 */
export function formOf(path: string | URL, other: Form): Form {
  const [ending] = FOREIGN_ENDING.exec(String(path)) ?? [];
  if (ending) {
    const [form, usual] = other === "json" ? ["JSON", ".json"] : ["LIBSVM's text", ".model"];
    warn(
      `${path} is saved as ${form}, not in the format that ${ending} stands for, so programs that ` +
        `expect that one cannot read it. End its name in ${usual} or .safetensors`,
    );
  }
  return /\.safetensors$/i.test(String(path)) ? "binary" : other;
}

export function checkSaveOptions(options: SaveOptions): SaveOptions {
  // As in `paths.map(save)`, which passes an index.
  if (typeof options !== "object") return {};
  checkPredictOptions(options, ["signal", "weightsOnly"]);
  checkSwitch("weightsOnly", options.weightsOnly ?? false);
  return options;
}

export function checkHasWeights(kernelType: string): void {
  if (kernelType === "linear") return;
  throw new TypeError(
    `Only a linear model${
      flag("-t 0")
    } can be saved as weights; this one's kernel is ${kernelType}`,
  );
}

/** A file's bytes, in pieces. `wrap` puts the model's JSON into a pipeline's. */
export function savedPieces(
  record: ModelRecord,
  facts: TrainingFacts,
  form: Form,
  { weightsOnly }: SaveOptions,
  wrap: (model: ModelJson) => object = (model) => model,
): Iterable<Uint8Array> {
  if (form === "libsvm" && record.isOneVsRest) {
    throw new TypeError(
      "LIBSVM's format cannot hold a one-vs-rest model. Save it with a name that ends in .json or .safetensors",
    );
  }
  const fileOf = (own: ModelRecord): Iterable<Uint8Array> => {
    if (form === "libsvm") return modelPieces(own);
    if (form === "json") return jsonPieces(own, wrap(modelToJson(own, facts, "")));
    return binaryPieces(own, wrap(modelToJson(own, facts, piecesText(headerPieces(own)))));
  };
  if (!weightsOnly) return fileOf(record);
  checkHasWeights(record.kernelType);
  facts = { svIndices: [], solves: [] };
  const { rho, coefficients, vectors } = record;
  const withRows = (): Iterable<Uint8Array> => {
    warn(
      "The weights would take more room than the support vectors, so the file keeps those training " +
        `rows. For a file with none, train with multiclass "one_vs_rest"${
          flag("--multiclass one_vs_rest")
        }`,
    );
    return fileOf(record);
  };
  // The weights of many classes have so many coefficients that they are not worth computing.
  if (
    rho.length * coefficientCount(record) > MOST_BYTES * (coefficients.length + 2 * vectors.nnz)
  ) {
    return withRows();
  }
  const weights = withOneVectorEach(record);
  if (record.isOneVsRest) roundWeights(weights.vectors, vectors);
  const bytes = byteCount(fileOf(weights));
  return byteCount(fileOf(record), bytes) < bytes ? withRows() : fileOf(weights);
}

/** Rounds in place to float16 or float32. With a relative error e, w . x moves by at most e |w| |x|. */
function roundWeights(w: CsrMatrix, vectors: CsrMatrix): void {
  const longest = ({ data, indptr, length }: CsrMatrix): number =>
    extent(
      Array.from({ length }, (_, k) =>
        norm(Float64Array.from(data.subarray(indptr[k], indptr[k + 1])))),
    )[1];
  const [most, size] = [longest(w), longest(vectors)];
  // Float16 also has a least step, and ends at 65,504.
  const halfError = 2 ** -11 * most + 2 ** -25 * Math.sqrt(w.shape[1]);
  if (halfError * size <= MOST_SHIFT && most < 6e4) {
    w.data.set(w.data.map((value) => {
      const step = 2 ** (Math.max(-14, Math.floor(Math.log2(Math.abs(value)))) - 10);
      return Math.round(value / step) * step;
    }));
  } else if (2 ** -24 * most * size <= MOST_SHIFT) w.data.set(Float32Array.from(w.data));
}

/** It stops counting once there are `enough`. */
function byteCount(pieces: Iterable<Uint8Array>, enough: number = Infinity): number {
  let count = 0;
  for (const { length } of pieces) if ((count += length) >= enough) break;
  return count;
}

/** The JSON with the model's text put in, which may be too long for one string, and a line feed. */
function* jsonPieces(record: ModelRecord, outline: object): Generator<Uint8Array> {
  const json = JSON.stringify(outline);
  const { index, 0: opening } = MODEL_TEXT.exec(json)!;
  yield* piecesOf(json.slice(0, index + opening.length));
  for (const piece of modelPieces(record)) {
    yield* piecesOf(piecesText([piece]).replaceAll("\n", "\\n"));
  }
  yield* piecesOf(`${json.slice(index + opening.length)}\n`);
}
