/** Reads the binary and the JSON form from a stream. The JSON may be too long for one string. @module */
import { sniffEncoding } from "../formats/encoding.ts";
import { FormatError } from "../formats/format_error.ts";
import { JsonFields } from "../formats/json_file.ts";
import { isSafetensors } from "../formats/safetensors.ts";
import { fileError } from "../io/paths.ts";
import { readWhole } from "../io/source.ts";
import { type Input, peek, peekInput } from "../io/streams.ts";
import { parseBinary } from "./model_binary.ts";
import { ModelParser } from "./model_file.ts";
import { MODEL_TEXT, type SavedModel } from "./model_json.ts";
import type { ModelRecord } from "./model_record.ts";

/** The limit on what is not the model's text. A string holds about so many characters. */
const MAX_LENGTH = 500e6;
/** The longest array of Node 20. */
const MAX_BINARY_BYTES = 4000e6;

/** Whether an input has the binary form, and the input again. */
export async function sniffBinary(input: Input): Promise<[boolean, Input]> {
  const [head, again] = await peekInput(input, 32);
  return [isSafetensors(head), again];
}

/** Reads a pipeline, or a model that is not in LIBSVM's format. */
export async function readSaved(given: Input): Promise<SavedModel> {
  const [isBinary, input] = await sniffBinary(given);
  return isBinary
    ? parseBinary(await readWhole(input, MAX_BINARY_BYTES), input.name)
    : await readJson(input);
}

/** It never holds the model's text. */
async function readJson(input: Input): Promise<SavedModel> {
  const { name } = input;
  const scanner = new Scanner(name);
  const [head, chunks] = await peek(input.chunks, 4);
  const decoder = new TextDecoder(sniffEncoding(head).encoding);
  let record: ModelRecord | undefined;
  let fault: FormatError | undefined;
  // The parser stops at a fault without closing this, so that the rest of the file can be read.
  const next = async (): Promise<IteratorResult<Uint8Array>> => {
    const { done, value } = await chunks.next();
    if (done) return { done, value: undefined };
    return {
      value: new TextEncoder().encode(scanner.add(decoder.decode(value, { stream: true }))),
    };
  };
  try {
    const modelText = { [Symbol.asyncIterator]: () => ({ next }) };
    record = await new ModelParser(name).read({ name, chunks: modelText });
  } catch (error) {
    // A later version or another kind of file is the better explanation, so the fault has to wait.
    if (!(error instanceof FormatError)) throw error;
    fault = error;
    while (!(await next()).done);
  } finally {
    await chunks.return(undefined);
  }
  const parseModel = (): ModelRecord => {
    if (!record) throw fault;
    return record;
  };
  return { fields: new JsonFields(scanner.rest, name), ...scanner.hasModel && { parseModel } };
}

/** Divides JSON that comes in pieces into its model's text and the rest. */
class Scanner {
  rest = "";
  hasModel = false;
  readonly #name: string;
  #isInside = false;
  /** The end of the last piece, where the field's name or an escape may have been cut. */
  #tail = "";

  constructor(name: string) {
    this.#name = name;
  }

  /** Returns what the piece has of the model's text. */
  add(piece: string): string {
    if (this.#isInside) return this.#addInside(this.#tail + piece);
    const text = this.#tail + piece;
    const found = this.hasModel ? null : MODEL_TEXT.exec(text);
    const end = found ? found.index + found[0].length : text.length;
    if (this.rest.length + piece.length > MAX_LENGTH) {
      throw fileError("read", this.#name, "besides its model, it is over the limit of 500 MB");
    }
    this.rest += text.slice(this.#tail.length, end);
    this.#tail = text.slice(-256);
    if (!found) return "";
    this.hasModel = this.#isInside = true;
    return this.#addInside(text.slice(end));
  }

  #addInside(text: string): string {
    let end = 0;
    for (let quote = text.indexOf('"');;) {
      if (quote >= 0 && quote < end) quote = text.indexOf('"', end);
      const escape = text.indexOf("\\", end);
      if (escape < 0 || (quote >= 0 && quote < escape)) {
        end = quote < 0 ? text.length : quote;
        this.#isInside = quote < 0;
        break;
      }
      end = escape + (text[escape + 1] === "u" ? 6 : 2);
      if (end <= text.length) continue;
      end = escape;
      break;
    }
    this.#tail = this.#isInside ? text.slice(end) : "";
    if (!this.#isInside) this.rest += text.slice(end);
    try {
      return JSON.parse(`"${text.slice(0, end)}"`);
    } catch {
      throw new FormatError(this.#name, undefined, 'the field "libsvm" is damaged');
    }
  }
}
