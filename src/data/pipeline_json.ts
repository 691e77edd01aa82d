import { isCount, isNumber, isObject, JsonFields, listOf } from "../formats/json_file.ts";
import type { Ranges } from "../matrix/ranges.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import { modelFromJson, type ModelJson } from "../model/model_json.ts";
import { SvmModel } from "../model/svm_model.ts";
import { isSchema, type Schema } from "./schema.ts";

/** A pipeline as JSON. */
export interface PipelineJson {
  /** Names the kind of file. */
  format: "svmkit-pipeline";
  /** The format's version. */
  version: 1;
  /** How a table's columns become features, if the training data was a table. */
  schema?: Schema;
  /** Feature `features[k]` goes from `min[k]` and `max[k]` to `lower` and `upper`. */
  scaling?: { lower: number; upper: number; features: number[]; min: number[]; max: number[] };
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
}

function isRanges(value: unknown): value is Ranges {
  if (!isObject(value)) return false;
  const { lower, upper, features, min, max } = value;
  return isNumber(lower) && isNumber(upper) && listOf(isCount)(features) &&
    features.every((feature, k) => feature <= MAX_INDEX && feature > (features[k - 1] ?? -1)) &&
    [min, max].every((bounds) => listOf(isNumber)(bounds) && bounds.length === features.length);
}

export function pipelineFromJson(fields: JsonFields): PipelineParts {
  fields.expect("svmkit-pipeline", 1);
  const model = new SvmModel(
    ...modelFromJson(new JsonFields(fields.get("model", isObject), fields.name)),
  );
  const schema = fields.optional("schema", isSchema), classes = schema?.label.classes;
  if (classes && model.getLabels().some((label) => classes[label] === undefined)) {
    throw fields.error("the model has a label that the schema does not name");
  }
  return { model, ...structuredClone({ schema, scaling: fields.optional("scaling", isRanges) }) };
}
