import { show } from "../common/text.ts";
import { CsrBuilder } from "./csr_builder.ts";
import { type CsrMatrix, matrixOf } from "./csr_matrix.ts";

/** Refuses what is no list, or an empty one. */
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
