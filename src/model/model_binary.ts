/**
 * The binary form of a model or pipeline. The tensor "description" is its JSON in UTF-8, whose
 * LIBSVM text stops at the line "SV". The other tensors hold what would follow that line:
 *
 * - "coefficients", [vectors, classes - 1], or for one-vs-rest [vectors, classes];
 * - "vectors", [vectors, columns], or else the CSR arrays "vectors.data", ".indices" and ".indptr";
 * - "vectors.layout": the columns, the feature index of the first, and 1 if zeros count as stored.
 * @module
 */
import { sum } from "../common/arrays.ts";
import { messageOf, show } from "../common/text.ts";
import { FormatError } from "../formats/format_error.ts";
import { JsonFields } from "../formats/json_file.ts";
import {
  floatsOf,
  narrowest,
  readTensors,
  type Tensor,
  tensorPieces,
} from "../formats/safetensors.ts";
import { CsrMatrix, writeDense } from "../matrix/csr_matrix.ts";
import { sparseOf } from "../matrix/dense_matrix.ts";
import { checkShape, floatsLike } from "../matrix/shape.ts";
import { type ModelBody, ModelParser } from "./model_file.ts";
import type { SavedModel } from "./model_json.ts";
import { coefficientCount, type ModelRecord } from "./model_record.ts";

const FORMAT = "svmkit";
const VERSION = "1";
/** About what a tensor takes in the header. */
const ENTRY_BYTES = 70;

/** `description` is the JSON of the model without its vectors, or of its pipeline. */
export function binaryPieces(record: ModelRecord, description: object): Iterable<Uint8Array> {
  const { vectors, coefficients } = record;
  const { shape, firstIndex, nnz } = vectors;
  const width = Math.max(1, coefficientCount(record));
  const isFull = nnz === shape[0] * shape[1];
  const tensors = new Map([
    ["description", narrowest(new TextEncoder().encode(JSON.stringify(description)))],
    ["coefficients", narrowest(coefficients, [vectors.length, width])],
    ["vectors.layout", narrowest(Int32Array.of(shape[1], firstIndex, isFull ? 1 : 0))],
    ...Object.entries(
      isFull ? { vectors: narrowest(vectors.data, shape) } : denseOrSparse(vectors),
    ),
  ]);
  return tensorPieces(tensors, { format: FORMAT, version: VERSION });
}

/** Whichever takes fewer bytes, unless dense values would lose which zeros were stored. */
function denseOrSparse(vectors: CsrMatrix): Record<string, Tensor> {
  const { data, shape } = vectors;
  const sparse = {
    "vectors.data": narrowest(data),
    "vectors.indices": narrowest(vectors.indices),
    "vectors.indptr": narrowest(vectors.indptr),
  };
  const sparseBytes = sum(Object.values(sparse).map(({ values }) => values.byteLength));
  const entries = shape[0] * shape[1];
  const denseBytes = entries * sparse["vectors.data"].values.BYTES_PER_ELEMENT;
  if (denseBytes > sparseBytes + 2 * ENTRY_BYTES || data.includes(0)) return sparse;
  return { vectors: narrowest(writeDense(vectors, floatsLike(data, entries)), shape) };
}

/** The result keeps `bytes`, which must not change. */
export function parseBinary(bytes: Uint8Array, name: string): SavedModel {
  const fail = (reason: string): FormatError => new FormatError(name, undefined, reason);
  const tensors = readTensors(bytes, name, ({ format, version }) => {
    if (format !== FORMAT) {
      throw fail("it is a safetensors file of other software, not a model of this package");
    }
    if (version === VERSION) return;
    throw fail(
      `it has format version ${
        show(version)
      }, and this release reads up to ${VERSION}. Upgrade the package`,
    );
  });
  const get = (key: string, ...shape: number[]): Tensor => {
    const tensor = tensors.get(key);
    if (tensor && (shape.length === 0 || `${shape}` === `${tensor.shape}`)) return tensor;
    throw fail(`the tensor "${key}" ${tensor ? `should have the shape [${shape}]` : "is missing"}`);
  };
  const readBody = (rows: number, width: number): ModelBody => {
    const coefficients = Float64Array.from(floatsOf(get("coefficients", rows, width)));
    if (!coefficients.every(Number.isFinite)) throw fail("a coefficient is not a finite number");
    const [columns, first, storesAll] = get("vectors.layout", 3).values;
    const options = { firstIndex: first as 0 | 1 };
    const indicesOf = (key: string): Int32Array => new Int32Array(get(`vectors.${key}`).values);
    try {
      const shape = checkShape([rows, columns], options);
      const vectors = tensors.has("vectors")
        ? sparseOf(floatsOf(get("vectors", ...shape)), shape, options.firstIndex, storesAll === 1)
        : new CsrMatrix(
          floatsOf(get("vectors.data")),
          indicesOf("indices"),
          indicesOf("indptr"),
          shape,
          options,
        );
      return [coefficients, vectors];
    } catch (error) {
      throw error instanceof FormatError
        ? error
        : fail(`its vectors are damaged (${messageOf(error)})`);
    }
  };
  return {
    fields: new JsonFields(new TextDecoder().decode(get("description").values), name),
    parseModel: (header) => new ModelParser(name, readBody).parse(header),
  };
}
