import { show } from "../common/text.ts";
import { decodeText } from "../formats/encoding.ts";
import { HEAD_BYTES, kindOfText } from "../formats/file_kind.ts";
import { FormatError } from "../formats/format_error.ts";
import { JsonFields } from "../formats/json_file.ts";
import { isSafetensors } from "../formats/safetensors.ts";
import { isGzipped } from "../io/streams.ts";
import { parseBinary } from "./model_binary.ts";
import { ModelParser } from "./model_file.ts";
import type { SavedModel } from "./model_json.ts";

/** Reads a model or pipeline that is in memory, in the form that its content shows. It may keep the bytes. */
export function parseSaved(contents: Uint8Array | string, name: string): SavedModel {
  const isText = typeof contents === "string";
  if (!isText && isSafetensors(contents)) return parseBinary(contents, name);
  if (!isText && isGzipped(contents)) {
    throw new FormatError(
      name,
      undefined,
      "they are gzipped. svmLoadModel and Pipeline.load unpack them",
    );
  }
  const head = isText ? contents : decodeText(contents.subarray(0, HEAD_BYTES));
  if (kindOfText(head) === "json") {
    return { fields: new JsonFields(isText ? contents : decodeText(contents), name) };
  }
  const record = new ModelParser(name).parse(contents);
  const json = { format: "svmkit-model", version: 1, libsvm: "", svIndices: [], solves: [] };
  return { fields: new JsonFields(json, name), parseModel: () => record };
}

/** A copy of the caller's bytes, which a model can keep. */
export function ownBytes(given: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (given instanceof ArrayBuffer) return new Uint8Array(given.slice(0));
  if (ArrayBuffer.isView(given)) {
    return new Uint8Array(given.buffer, given.byteOffset, given.byteLength).slice();
  }
  throw new TypeError(`Expected the bytes of a saved model or pipeline, not ${show(given)}`);
}
