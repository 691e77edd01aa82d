import {
  isBoolean,
  isCount,
  isNumber,
  isObject,
  isString,
  type JsonFields,
  listOf,
} from "../formats/json_file.ts";
import type { StopReason } from "../solver/stop_reason.ts";
import { ModelParser } from "./model_file.ts";
import { extensionsOf, type ModelRecord } from "./model_record.ts";

/** How the training of one decision function went. */
export interface SolveReport {
  /** The dual objective: LIBSVM's `obj`. */
  objective: number;
  /** What the decision function subtracts from its sum. */
  rho: number;
  /** The steps that moved a pair of variables. The count differs from LIBSVM's. */
  iterations: number;
  /** Whether the gap fell under the tolerance. */
  converged: boolean;
  /** Why the solver stopped. A model that an early release saved does not say. */
  stopReason?: StopReason;
  /** LIBSVM's `nSV`. */
  supportVectors: number;
  /** LIBSVM's `nBSV`: the support vectors whose coefficient is at its bound. */
  boundedSupportVectors: number;
  /** For C-SVC and epsilon-SVR, the nu that gives the same solution. */
  nu?: number;
  /** For nu-SVC, the cost that gives the same solution. */
  cost?: number;
  /** For regression, the half width of the tube, which nu-SVR finds by itself. */
  epsilon?: number;
}

/**
 * What training knows and LIBSVM's files do not hold.
 * @internal
 */
export interface TrainingFacts {
  svIndices: number[];
  solves: Iterable<SolveReport> & { readonly length: number };
}

/** A model as JSON. */
export interface ModelJson {
  /** Names the kind of file. */
  format: "svmkit-model";
  /** The format's version: 2 if the model has what LIBSVM lacks, 3 for one-vs-rest or `sharpness`. */
  version: 1 | 2 | 3;
  /** The text of a LIBSVM model file. */
  libsvm: string;
  /** The training rows behind the support vectors, from 1. Empty if they are not known. */
  svIndices: number[];
  /** A report for each decision function. Empty if they are not known. */
  solves: SolveReport[];
  /** The columns of the training data, if they are known. */
  width?: number;
  /** For a precomputed kernel, the values in a row. */
  kernelWidth?: number;
  /** Present if `maxVectors` made the model approximate. */
  isApproximate?: boolean;
  /** The power to which the probabilities are raised; for one-vs-rest, the slope of their softmax. */
  sharpness?: number;
  /** For one-vs-rest, the share of that slope that holds above a decision value of -1/2. */
  damping?: number;
}

/** The start of the field `libsvm`. Inside a JSON string these quotes would be escaped. */
export const MODEL_TEXT: RegExp = /[{,]\s*"libsvm"\s*:\s*"/;

/** A model or a pipeline that has been read from any form. */
export interface SavedModel {
  /** Those of a model's JSON, or of a pipeline's. */
  fields: JsonFields;
  /** Makes the model of its field `libsvm`, where the form keeps some of that text elsewhere. */
  parseModel?(text: string): ModelRecord;
}

/** `libsvm` is as much of the model's text as the form keeps in its JSON. */
export function modelToJson(record: ModelRecord, facts: TrainingFacts, libsvm: string): ModelJson {
  const { width, kernelWidth, isApproximate, isOneVsRest, sharpness, damping } = record;
  return {
    format: "svmkit-model",
    version: isOneVsRest || sharpness ? 3 : extensionsOf(record).length > 0 ? 2 : 1,
    libsvm,
    svIndices: [...facts.svIndices],
    solves: Array.from(facts.solves, (solve) => ({ ...solve })),
    ...width && { width },
    ...kernelWidth && { kernelWidth },
    ...isApproximate && { isApproximate },
    ...sharpness && { sharpness },
    ...damping && { damping },
  };
}

function isSolveReport(value: unknown): value is SolveReport {
  return isObject(value) && isNumber(value.objective) && isCount(value.iterations) &&
    typeof value.converged === "boolean";
}

export function modelFromJson({ fields, parseModel }: SavedModel): [ModelRecord, TrainingFacts] {
  fields.expect("svmkit-model", 3);
  const text = fields.get("libsvm", isString);
  const record = parseModel?.(text) ?? new ModelParser(fields.name).parse(text);
  record.width = fields.optional("width", isCount);
  record.kernelWidth = fields.optional("kernelWidth", isCount);
  record.isApproximate = fields.optional("isApproximate", isBoolean);
  if (record.isOneVsRest || record.probB) record.sharpness = fields.optional("sharpness", isNumber);
  record.damping = fields.optional("damping", isNumber);
  const svIndices = fields.get("svIndices", listOf(isCount));
  return [
    record,
    structuredClone({ svIndices, solves: fields.get("solves", listOf(isSolveReport)) }),
  ];
}
