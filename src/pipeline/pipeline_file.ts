/** A pipeline's parts as JSON, and as a file that may be too long for one string. @module */
import { piecesText } from "../formats/byte_writer.ts";
import { sniffEncoding } from "../formats/encoding.ts";
import { FormatError } from "../formats/format_error.ts";
import { isCount, isNumber, isObject, isString, JsonFields, listOf } from "../formats/json_file.ts";
import { fileError } from "../io/paths.ts";
import { piecesOf } from "../io/save.ts";
import type { Input } from "../io/source.ts";
import { peek } from "../io/streams.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import { ModelParser, modelPieces } from "../model/model_file.ts";
import { modelFromJson, type ModelJson, modelToJson } from "../model/model_json.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { recordOf, SvmModel } from "../model/svm_model.ts";
import { Labels } from "../problem/labels.ts";
import type { Ranges } from "../scaling/ranges.ts";
import { isSchema } from "../tables/columns/check_schema.ts";
import { labelsOf, type Schema, versionOf } from "../tables/columns/schema.ts";
import { isResiduals, type Residuals } from "./residuals.ts";

/** Where a pipeline's model was made to cut between two classes. */
export interface ChosenThreshold {
  /** What it was chosen for, as in `a recall of 0.9 for "Yes"`. */
  goal: string;
  /** The number of the class that the goal is about; -1 for outliers. */
  label: number;
  /** What was added to the model's rho, so that the cut is at a decision value of 0. */
  shift: number;
}

/** What `easy` has decided on held-out rows. */
export type Decisions = Pick<PipelineJson, "threshold" | "labelsByVote" | "residuals">;

/** A pipeline as JSON. */
export interface PipelineJson {
  /** Names the kind of file. */
  format: "svmkit-pipeline";
  /** The format's version: the lowest whose readers would not misread it. */
  version: 1 | 2 | 3;
  /** How a table's columns become features, if the training data was a table. */
  schema?: Schema;
  /** Feature `features[k]` goes from `min[k]` and `max[k]` to `lower` and `upper`. */
  scaling?: {
    lower: number;
    upper: number;
    features: number[];
    min: number[];
    max: number[];
    /** Each feature's least and greatest value in training, where `min` and `max` are not those. */
    seen?: [least: number[], greatest: number[]];
    /** For a feature that is scaled robustly, the offset of its logarithm or 0. For the others, -1. */
    bends?: number[];
    /** What each feature is multiplied by last. */
    weights?: number[];
  };
  /** The values in a dense row before scaling, if the training data was no table. */
  width?: number;
  /** The label of a one-class model's normal rows, if the training data was no table. */
  inlier?: number;
  /** The cut between two classes, if it is not the solver's. */
  threshold?: ChosenThreshold;
  /** Whether labels go by the decision values even where probabilities are asked for. */
  labelsByVote?: boolean;
  /** A regression's errors, from which ranges come. */
  residuals?: Residuals;
  /** The model, which works on scaled features. */
  model: ModelJson;
}

/**
 * What a pipeline is made of.
 * @internal
 */
export interface PipelineParts extends Decisions {
  model: SvmModel;
  scaling?: Ranges;
  schema?: Schema;
  width?: number;
  labels: Labels;
}

const LATEST_VERSION = 3;

function isRanges(value: unknown): value is Ranges {
  if (!isObject(value)) return false;
  const { lower, upper, features, min, max, seen = [min, max], bends = min, weights = min } = value;
  return isNumber(lower) && isNumber(upper) && listOf(isCount)(features) &&
    features.every((feature, k) => feature <= MAX_INDEX && feature > (features[k - 1] ?? -1)) &&
    Array.isArray(seen) && seen.length === 2 &&
    [min, max, ...seen, bends, weights].every((bounds) =>
      listOf(isNumber)(bounds) && bounds.length === features.length
    );
}

function isThreshold(value: unknown): value is ChosenThreshold {
  return isObject(value) && isString(value.goal) && isNumber(value.label) && isNumber(value.shift);
}

/** The JSON shares its arrays with `parts`. */
export function pipelineToJson(parts: PipelineParts, model: ModelJson): PipelineJson {
  const { schema, scaling, width, labels, threshold, labelsByVote, residuals } = parts;
  const inlier = schema ? undefined : labels.facts.inlier as number | undefined;
  const needsThird = threshold || labelsByVote || residuals || scaling?.bends || scaling?.weights ||
    model.version > 1;
  const version = needsThird ? 3 : schema ? versionOf(schema) : (inlier ?? 1) === 1 ? 1 : 2;
  const optional = Object.entries({ width, inlier, threshold, labelsByVote, residuals });
  const known = Object.fromEntries(optional.filter(([, value]) => value !== undefined));
  return { format: "svmkit-pipeline", version, schema, scaling, ...known, model };
}

/** `modelOf` makes the model of its own fields. */
export function pipelineFromJson(
  fields: JsonFields,
  modelOf: (fields: JsonFields) => SvmModel = (own) => new SvmModel(...modelFromJson(own)),
): PipelineParts {
  fields.expect("svmkit-pipeline", LATEST_VERSION);
  const model = modelOf(new JsonFields(fields.get("model", isObject), fields.name));
  const schema = structuredClone(fields.optional("schema", isSchema));
  const classes = schema?.label.classes;
  if (classes && model.getLabels().some((label) => classes[label] === undefined)) {
    throw fields.error("the model has a label that the schema does not name");
  }
  return {
    model,
    schema,
    scaling: structuredClone(fields.optional("scaling", isRanges)),
    width: fields.optional("width", isCount),
    threshold: structuredClone(fields.optional("threshold", isThreshold)),
    labelsByVote: fields.optional("labelsByVote", (value) => typeof value === "boolean"),
    residuals: structuredClone(fields.optional("residuals", isResiduals)),
    labels: schema ? labelsOf(schema) : new Labels({ inlier: fields.optional("inlier", isNumber) }),
  };
}

/** Inside a JSON string these quotes would be escaped, so this finds only the field itself. */
const MODEL_TEXT = /[{,]\s*"libsvm"\s*:\s*"/;
/** The limit on what is not the model's text. A string holds about so many characters. */
const MAX_LENGTH = 500e6;
/** The text that holds the model's place while the rest is parsed. */
const NO_MODEL = "svm_type one_class\\nkernel_type linear\\ntotal_sv 0\\nrho 0\\nSV\\n";

/** The bytes of `JSON.stringify(pipeline)` and a line feed. */
export function* pipelinePieces(parts: PipelineParts): Generator<Uint8Array> {
  const { model } = parts;
  const record = recordOf(model);
  const bare = { ...record, vectors: record.vectors.slice(0, 0) };
  const facts = { svIndices: model.getSvIndices(), solves: [...model.solves] };
  const json = JSON.stringify(pipelineToJson(parts, { ...modelToJson(bare, facts), libsvm: "" }));
  const { index, 0: opening } = MODEL_TEXT.exec(json)!;
  yield* piecesOf(json.slice(0, index + opening.length));
  for (const piece of modelPieces(record)) {
    yield* piecesOf(piecesText([piece]).replaceAll("\n", "\\n"));
  }
  yield* piecesOf(`${json.slice(index + opening.length)}\n`);
}

/** A JSON file that was read without ever holding its model's text. */
export interface ModelFields {
  fields: JsonFields;
  /** The model, given the fields of its own object: a pipeline's `model`, or the whole file. */
  modelOf(fields: JsonFields): SvmModel;
}

/** Reads a pipeline, or a model's JSON. */
export async function readModelFields(input: Input): Promise<ModelFields> {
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
  return {
    fields: new JsonFields(scanner.rest, name),
    modelOf(fields): SvmModel {
      const [placeholder, facts] = modelFromJson(fields);
      if (!scanner.hasModel) return new SvmModel(placeholder, facts);
      if (!record) throw fault;
      const { width, kernelWidth } = placeholder;
      return new SvmModel({ ...record, width, kernelWidth }, facts);
    },
  };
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
    this.rest += NO_MODEL;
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
