import { isCount, isNumber, isObject, JsonFields, listOf } from "../formats/json_file.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import { modelFromJson, type ModelJson } from "../model/model_json.ts";
import { SvmModel } from "../model/svm_model.ts";
import { Labels } from "../problem/labels.ts";
import type { Ranges } from "../scaling/ranges.ts";
import { isSchema } from "../tables/columns/check_schema.ts";
import { labelsOf, type Schema, versionOf } from "../tables/columns/schema.ts";

/** A pipeline as JSON. */
export interface PipelineJson {
  /** Names the kind of file. */
  format: "svmkit-pipeline";
  /** The format's version: 2 if a reader of version 1 would misread it. */
  version: 1 | 2;
  /** How a table's columns become features, if the training data was a table. */
  schema?: Schema;
  /** Feature `features[k]` goes from `min[k]` and `max[k]` to `lower` and `upper`. */
  scaling?: { lower: number; upper: number; features: number[]; min: number[]; max: number[] };
  /** The values in a dense row before scaling, if the training data was no table. */
  width?: number;
  /** The label of a one-class model's normal rows, if the training data was no table. */
  inlier?: number;
  /** The model, which works on scaled features. */
  model: ModelJson;
}

/**
 * What a pipeline is made of.
 * @internal
 */
export interface PipelineParts {
  model: SvmModel;
  scaling?: Ranges;
  schema?: Schema;
  width?: number;
  labels: Labels;
}

const LATEST_VERSION = 2;

function isRanges(value: unknown): value is Ranges {
  if (!isObject(value)) return false;
  const { lower, upper, features, min, max } = value;
  return isNumber(lower) && isNumber(upper) && listOf(isCount)(features) &&
    features.every((feature, k) => feature <= MAX_INDEX && feature > (features[k - 1] ?? -1)) &&
    [min, max].every((bounds) => listOf(isNumber)(bounds) && bounds.length === features.length);
}

/** The JSON shares its arrays with `parts`. */
export function pipelineToJson(parts: PipelineParts, model: ModelJson): PipelineJson {
  const { schema, scaling, width, labels } = parts;
  const inlier = schema ? undefined : labels.facts.inlier as number | undefined;
  const version = schema ? versionOf(schema) : (inlier ?? 1) === 1 ? 1 : 2;
  const known = { ...width !== undefined && { width }, ...inlier !== undefined && { inlier } };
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
    labels: schema ? labelsOf(schema) : new Labels({ inlier: fields.optional("inlier", isNumber) }),
  };
}
