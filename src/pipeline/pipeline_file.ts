/** A pipeline's parts, and their JSON. @module */
import { plural, show } from "../common/text.ts";
import { type Deficits, isDeficits, isResiduals, type Residuals } from "../finishers/conformal.ts";
import type { ChosenThreshold } from "../finishers/threshold.ts";
import {
  isBoolean,
  isCount,
  isNumber,
  isObject,
  isString,
  JsonFields,
  listOf,
} from "../formats/json_file.ts";
import { MAX_INDEX } from "../matrix/shape.ts";
import {
  modelFromJson,
  type ModelJson,
  type SavedModel,
  type TrainingFacts,
} from "../model/model_json.ts";
import type { ModelRecord } from "../model/model_record.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { Labels, NUMBERS } from "../problem/labels.ts";
import type { Ranges } from "../scaling/ranges.ts";
import type { FittedSteps } from "../steps/mapper.ts";
import { isSchema } from "../tables/columns/check_schema.ts";
import { featureCount, widthOf } from "../tables/columns/features.ts";
import { type ColumnSchema, labelsOf, type Schema, versionOf } from "../tables/columns/schema.ts";

/** A pipeline as JSON. */
export interface PipelineJson {
  /** Names the kind of file. */
  format: "svmkit-pipeline";
  /** The format's version: the lowest whose readers would not misread it. */
  version: 1 | 2 | 3 | 4;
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
  /** With `select`, the indices of the features that are kept. A table's schema has no others. */
  selected?: number[];
  /** The values in a dense row before scaling, if the training data was no table. */
  width?: number;
  /** The label of a one-class model's normal rows, if the training data was no table. */
  inlier?: number;
  /** The cut between two classes, if it is not the solver's. */
  threshold?: ChosenThreshold;
  /** Whether labels go by the decision values even where probabilities are asked for. */
  labelsByVote?: boolean;
  /** Whether a classifier's label is always its most probable class. */
  labelsByProbability?: boolean;
  /** A regression's errors, from which ranges come. */
  residuals?: Residuals;
  /** A classifier's errors, from which candidates come. */
  deficits?: Deficits;
  /** The model, which works on scaled features. */
  model: ModelJson;
}

/**
 * What a pipeline has around its model.
 * @internal
 */
export interface PipelineSteps extends
  FittedSteps,
  Pick<
    PipelineJson,
    "threshold" | "labelsByVote" | "labelsByProbability" | "residuals" | "deficits"
  > {
  schema?: Schema;
  width?: number;
  labels: Labels;
}

/**
 * What a pipeline is made of.
 * @internal
 */
export interface PipelineParts extends PipelineSteps {
  model: SvmModel;
}

/** What a saved pipeline holds. */
export type PipelineContents = [PipelineSteps, ModelRecord, TrainingFacts];

const LATEST_VERSION = 4;
/** A 0/1 feature's mean plus its deviation is at most (1 + √2) / 2. */
const MOST_INDICATOR = 1.21;

function areIndices(value: unknown): value is number[] {
  return listOf(isCount)(value) &&
    value.every((feature, k) => feature <= MAX_INDEX && feature > (value[k - 1] ?? -1));
}

function isScaling(value: unknown): value is NonNullable<PipelineJson["scaling"]> {
  if (!isObject(value)) return false;
  const { lower, upper, features, min, max, seen = [min, max], bends = min, weights = min } = value;
  return isNumber(lower) && isNumber(upper) && areIndices(features) &&
    Array.isArray(seen) && seen.length === 2 &&
    [min, max, ...seen, bends, weights].every((bounds) =>
      listOf(isNumber)(bounds) && bounds.length === features.length
    );
}

function isThreshold(value: unknown): value is ChosenThreshold {
  return isObject(value) && isString(value.goal) && isNumber(value.label) && isNumber(value.shift);
}

/** The JSON shares its arrays with `parts`. */
export function pipelineToJson(parts: PipelineSteps, model: ModelJson): PipelineJson {
  const { schema, selected, weights, width, labels, threshold, residuals } = parts;
  const { labelsByVote, labelsByProbability, deficits } = parts;
  const { logOffsets: bends, ...ranges } = parts.scaling ?? {};
  const scaling = parts.scaling && {
    ...ranges as Ranges,
    ...bends && { bends },
    ...weights && { weights: parts.scaling.features.map((feature) => weights.get(feature) ?? 0) },
  };
  const inlier = schema ? undefined : labels.facts.inlier as number | undefined;
  const needsThird = threshold || labelsByVote || residuals || bends || weights ||
    model.version > 1;
  const version = Math.max(
    labelsByProbability || selected || model.version > 2 ? 4 : needsThird ? 3 : 1,
    schema ? versionOf(schema) : (inlier ?? 1) === 1 ? 1 : 2,
  ) as PipelineJson["version"];
  const answers = { threshold, labelsByVote, labelsByProbability, residuals, deficits };
  const optional = Object.entries({ selected, width, inlier, ...answers });
  const known = Object.fromEntries(optional.filter(([, value]) => value !== undefined));
  return { format: "svmkit-pipeline", version, schema, scaling, ...known, model };
}

/** A model on its own is a pipeline with no other part. */
export function pipelineOrModel(saved: SavedModel): PipelineContents {
  if (saved.fields.format === "svmkit-pipeline") return pipelineFromJson(saved);
  return [{ labels: NUMBERS }, ...modelFromJson(saved)];
}

export function pipelineFromJson({ fields, parseModel }: SavedModel): PipelineContents {
  fields.expect("svmkit-pipeline", LATEST_VERSION);
  const own = new JsonFields(fields.get("model", isObject), fields.name);
  const [record, facts] = modelFromJson({ fields: own, parseModel });
  const schema = structuredClone(fields.optional("schema", isSchema));
  const classes = schema?.label.classes;
  if (classes && record.labels.some((label) => classes[label] === undefined)) {
    throw fields.error("the model has a label that the schema does not name");
  }
  const saved = structuredClone(fields.optional("scaling", isScaling));
  const { bends, weights, ...ranges } = saved ?? {};
  const steps = {
    schema,
    scaling: saved && { ...ranges as Ranges, logOffsets: bends },
    selected: fields.optional("selected", areIndices)?.slice(),
    weights: weights && new Map(saved!.features.map((feature, at) => [feature, weights[at]])),
    width: fields.optional("width", isCount),
    threshold: structuredClone(fields.optional("threshold", isThreshold)),
    labelsByVote: fields.optional("labelsByVote", isBoolean),
    labelsByProbability: fields.optional("labelsByProbability", isBoolean),
    residuals: structuredClone(fields.optional("residuals", isResiduals)),
    deficits: structuredClone(fields.optional("deficits", isDeficits)),
    labels: schema ? labelsOf(schema) : new Labels({ inlier: fields.optional("inlier", isNumber) }),
  };
  const misfit = misfitOf(steps, record);
  if (misfit) throw fields.error(`its parts do not fit: ${misfit}. Train and save it again`);
  return [steps, record, facts];
}

/** What shows that the parts did not come from one training, if anything does. */
function misfitOf(steps: PipelineSteps, record: ModelRecord): string | undefined {
  const { schema, scaling, selected, labelsByProbability } = steps;
  if (labelsByProbability && !record.probB) return "the model has no probabilities";
  const { indices, firstIndex, shape } = record.vectors;
  // A scaling lacks the features that were 0 in all training rows, so it may end early.
  const last = scaling
    ? scaling.features.at(-1) ?? 0
    : record.kernelWidth ?? shape[1] - 1 + firstIndex;
  const width = record.width && record.width - (scaling?.features[0] === 0 ? 1 : 0);
  if (scaling) {
    const known = new Set(scaling.features);
    if ((width ?? last) !== last || indices.some((at) => !known.has(at + firstIndex))) {
      return "the model has other features than the scaling";
    }
  }
  const count = schema ? featureCount(schema) : steps.width;
  const needed = width ?? last;
  if (
    count !== undefined && (count < needed || (!scaling && !selected && count > (width ?? count)))
  ) {
    return `a row gives ${plural(count, "feature")}, but the model has ${needed}`;
  }
  const stray = schema && strayColumn(schema, scaling);
  return stray && `the column ${show(stray.name)} is not as it was in training`;
}

/** A column that has no place of its own in the table, or whose features are scaled as another kind's. */
function strayColumn({ columns, width }: Schema, scaling?: Ranges): ColumnSchema | undefined {
  const { lower, upper, features = [], min = [], max = [], seen } = scaling ?? {};
  const [least, greatest] = seen ?? [min, max];
  const places = new Map(features.map((feature, at) => [feature, at]));
  const isUnscaled = (at: number): boolean => min[at] === lower && max[at] === upper;
  let feature = 1;
  const placesOf = columns.map((column) =>
    Array.from({ length: widthOf(column) }, () => places.get(feature++) ?? -1)
  );
  // Where numbers are standardised and categories left alone, the scaling lists every category.
  const listsAll = seen &&
    columns.some(({ categories }, k) => categories && placesOf[k].some(isUnscaled)) &&
    min.some((centre, at) => centre > least[at] && centre !== 0);
  const positions = new Set<number>();
  return columns.find(({ position, categories, words }, k) =>
    position >= width || positions.size === positions.add(position).size ||
    (scaling && placesOf[k].some((at) => {
      if (words) return !isUnscaled(at);
      if (at < 0) return categories && listsAll;
      return categories && (seen || !isUnscaled(at)) &&
        (least[at] < 0 || greatest[at] > MOST_INDICATOR);
    }))
  );
}
