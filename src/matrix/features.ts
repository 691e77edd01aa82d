/** The `Features` union and its conversion to CSR; stacking rows and selecting features. @module */
import { type Pausable, runBlocking } from "../common/pausable.ts";
import { show } from "../common/text.ts";
import { CsrBuilder, OneRowBuilder } from "./csr_builder.ts";
import { CsrMatrix, matrixOf, validMatrix } from "./csr_matrix.ts";
import { DenseMatrix, sparseOf } from "./dense_matrix.ts";
import { FeatureSet } from "./feature_set.ts";
import { isDense, isNode, readRows, type Row } from "./rows.ts";
import type { Floats } from "./shape.ts";

/** Rows of features in any form that the library takes. */
export type Features = CsrMatrix | DenseMatrix | readonly Row[];

/** Every form as CSR. In rows of a precomputed kernel, column 0 is index 0: the serial number. */
export function toCsr(x: Features, isKernel: boolean = false): CsrMatrix {
  if (!(x instanceof CsrMatrix || x instanceof DenseMatrix)) {
    const firstIndex = isKernel ? 0 : 1;
    if (!areFloat32Rows(x)) return CsrMatrix.fromRows(x, { firstIndex });
    const width = x[0].length;
    const all = new Float32Array(x.length * width);
    x.forEach((row, k) => all.set(row, k * width));
    return sparseOf(all, [x.length, width], firstIndex);
  }
  const csr = x instanceof DenseMatrix ? x.toCsr() : x;
  if (!isKernel || csr.firstIndex === 0) return csr;
  return new CsrMatrix(csr.data, csr.indices, csr.indptr, csr.shape, { firstIndex: 0 });
}

function areFloat32Rows(x: readonly Row[]): x is readonly Float32Array[] {
  const first: unknown = Array.isArray(x) && x[0];
  return first instanceof Float32Array &&
    x.findIndex((row) => !(row instanceof Float32Array && row.length === first.length)) < 0;
}

const oneRow = new OneRowBuilder();

/** One row as a matrix that is valid only until the next call. */
export function borrowRow(row: Row, isKernel: boolean): CsrMatrix {
  oneRow.dropRow();
  return matrixOf(readRows([row], isKernel ? 0 : 1, oneRow));
}

/** The length of the dense rows among `x`, if it has any. */
export function denseWidthOf(x: Features): number | undefined {
  if (x instanceof CsrMatrix) return undefined;
  if (x instanceof DenseMatrix) return x.shape[1];
  return (x.find(isDense) as ArrayLike<unknown> | undefined)?.length;
}

/** Tells many rows from one. An empty array counts as no rows. */
export function isManyRows(x: Features | Row): x is Features {
  if (x instanceof CsrMatrix || x instanceof DenseMatrix) return true;
  if (!Array.isArray(x)) return false;
  return x.length === 0 || (typeof x[0] === "object" && x[0] !== null && !isNode(x[0]));
}

/** The rows of all the matrices, one under the other. */
export function stackRows(parts: readonly CsrMatrix[], Type?: Floats): CsrMatrix {
  return runBlocking(stackSteps([...parts], Type));
}

/** `stackRows` with pauses. It empties `parts`, so that each can be freed once it is copied. */
export function* stackSteps(parts: CsrMatrix[], Type: Floats = Float64Array): Pausable<CsrMatrix> {
  const firstIndex = parts.some((part) => part.firstIndex === 0) ? 0 : 1;
  const data = new Type(parts.reduce((total, part) => total + part.nnz, 0));
  const indices = new Int32Array(data.length);
  const indptr = new Int32Array(parts.reduce((total, part) => total + part.length, 1));
  let row = 0;
  let columns = 0;
  for (parts.reverse(); parts.length > 0;) {
    const part = parts.pop()!;
    const at = indptr[row];
    const shift = part.firstIndex - firstIndex;
    data.set(part.data, at);
    copyPlus(part.indices, shift, indices.subarray(at));
    copyPlus(part.indptr, at, indptr.subarray(row));
    row += part.length;
    columns = Math.max(columns, part.shape[1] + shift);
    yield;
  }
  return validMatrix({ data, indices, indptr, columns, firstIndex });
}

function copyPlus(from: Int32Array, by: number, to: Int32Array): void {
  if (by === 0) to.set(from);
  else for (let k = 0; k < from.length; k++) to[k] = from[k] + by;
}

/** The sum of the features' variances, which is half the mean squared distance of two rows. */
export function totalVariance(x: CsrMatrix): number {
  const { data, indices, length, firstIndex } = x;
  const set = FeatureSet.of(x);
  const means = new Float64Array(set.features.length);
  let total = 0;
  for (let k = 0; k < data.length; k++) {
    if (data[k] === 0) continue;
    means[set.positionOf(indices[k] + firstIndex)] += data[k] / length;
    total += data[k] * data[k] / length;
  }
  for (const mean of means) total -= mean * mean;
  return Math.max(1e-3, total);
}

/** A number for each row, the same for equal rows. Two others share one with a chance of 2^-53. */
export function hashRows({ data, indices, indptr, length, firstIndex }: CsrMatrix): Float64Array {
  const number = new Float64Array(1);
  const halves = new Int32Array(number.buffer);
  const mixed = (hash: number, word: number, factor: number): number => {
    const product = Math.imul(hash ^ word, factor);
    return product ^ product >>> 15;
  };
  return new Float64Array(length).map((_, row) => {
    let [a, b] = [1, 2];
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      if ((number[0] = data[k]) === 0) continue;
      const feature = indices[k] + firstIndex;
      a = mixed(mixed(mixed(a, feature, 0x9e3779b1), halves[0], 0x85ebca6b), halves[1], 0xc2b2ae35);
      b = mixed(mixed(mixed(b, halves[1], 0x27d4eb2f), feature, 0x165667b1), halves[0], 0x2545f491);
    }
    return (a >>> 11) * 2 ** 32 + (b >>> 0);
  });
}

/** Refuses anything but a non-empty array. */
export function checkFeatureList<T>(features: readonly T[]): readonly T[] {
  if (Array.isArray(features) && features.length > 0) return features;
  throw new TypeError(`Expected a list of at least one feature, not ${show(features)}`);
}

/** The features with the given indices, which become 1, 2, ... in that order. */
export function selectFeatures(x: CsrMatrix, features: readonly unknown[]): CsrMatrix {
  const { firstIndex, indptr, indices, data } = x;
  const last = x.shape[1] - 1 + firstIndex;
  const places = new Map<number, number>();
  for (const feature of features as number[]) {
    if (!Number.isInteger(feature) || feature < firstIndex || feature > last) {
      throw new RangeError(
        `There is no feature ${show(feature)}. The features are ${firstIndex} to ${last}`,
      );
    }
    if (places.has(feature - firstIndex)) {
      throw new RangeError(`Feature ${feature} is listed twice`);
    }
    places.set(feature - firstIndex, places.size + 1);
  }
  const isRising = (features as number[]).every((feature, k, all) =>
    k === 0 || feature > all[k - 1]
  );
  const builder = new CsrBuilder();
  for (let row = 0; row < x.length; row++) {
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      const place = places.get(indices[k]);
      if (place !== undefined) builder.add(place, data[k]);
    }
    if (!isRising) builder.sortRow();
    builder.endRow();
  }
  return matrixOf(builder.finish(1, features.length));
}
