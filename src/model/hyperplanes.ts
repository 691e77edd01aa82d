import { flag } from "../common/text.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { type CsrMatrix, matrixOf } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { coefficientCount, type ModelRecord, pairIndex } from "./model_record.ts";
import { forEachCoefficient } from "./prediction/decisions.ts";

/** The decision functions of a linear model: value k of a row x is `w.row(k) . x + b[k]`. */
export interface Hyperplanes {
  /** A row for each decision function, a column for each feature. */
  w: CsrMatrix;
  /** The offsets: minus LIBSVM's rho. */
  b: number[];
}

/** Adds up the support vectors of each decision function. */
export function hyperplanesOf(model: ModelRecord): Hyperplanes {
  if (model.kernelType !== "linear") {
    throw new TypeError(
      `Only a linear model${flag("-t 0")} has w and b; this one's kernel is ${model.kernelType}`,
    );
  }
  const { data, indices, indptr, firstIndex, shape } = model.vectors;
  const terms = model.rho.map((): [number, number][] => []);
  forEachCoefficient(model, (vector, pair, coefficient) => terms[pair].push([vector, coefficient]));
  const set = FeatureSet.of(model.vectors);
  const sums = new Float64Array(set.features.length);
  const builder = new CsrBuilder();
  for (const own of terms) {
    for (const [vector, coefficient] of own) {
      for (let k = indptr[vector]; k < indptr[vector + 1]; k++) {
        if (data[k] !== 0) sums[set.positionOf(indices[k] + firstIndex)] += coefficient * data[k];
      }
    }
    sums.forEach((value, position) => value !== 0 && builder.add(set.features[position], value));
    sums.fill(0);
    builder.endRow();
  }
  return {
    w: matrixOf(builder.finish(firstIndex, shape[1] - 1 + firstIndex)),
    b: model.rho.map((rho) => -rho),
  };
}

/**
 * The same linear model with one support vector for each class pair: the pair's w, with coefficient
 * 1, listed under the pair's first class. One-vs-rest has one for each class.
 */
export function withOneVectorEach(model: ModelRecord): ModelRecord {
  const width = coefficientCount(model);
  const coefficients = new Float64Array(model.rho.length * width);
  const vectors = hyperplanesOf(model).w;
  if (model.isOneVsRest) {
    for (let own = 0; own < width; own++) coefficients[own * width + own] = 1;
    return { ...model, svCounts: model.svCounts.map(() => 1), coefficients, vectors };
  }
  for (let first = 0; first < width; first++) {
    for (let second = first + 1; second <= width; second++) {
      coefficients[pairIndex(first, second, width + 1) * width + second - 1] = 1;
    }
  }
  const svCounts = model.svCounts.map((_, first) => width - first);
  return { ...model, svCounts, coefficients, vectors };
}
