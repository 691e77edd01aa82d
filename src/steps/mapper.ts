/** What steps have learned, and the one place where that is applied. @module */
import { FeatureSet } from "../matrix/feature_set.ts";
import { FeatureMapper, rangeMapper, type Ranges, rangesOf } from "../scaling/ranges.ts";

/**
 * Each step fills in one field. They are applied in this order, and none renumbers a feature.
 * @internal
 */
export interface FittedSteps {
  scaling?: Ranges;
  /** The indices of the features that are kept, rising. */
  selected?: number[];
  /** What each feature is multiplied by, by its index. */
  weights?: Map<number, number>;
}

/** Made once, since a service predicts one record at a time. */
const mappers = new WeakMap<FittedSteps, FeatureMapper | undefined>();

/** Takes rows through all of the steps in one pass. Undefined if there are none. */
export function mapperOf(fitted: FittedSteps): FeatureMapper | undefined {
  if (mappers.has(fitted)) return mappers.get(fitted);
  const { scaling, selected, weights } = fitted;
  const kept = selected ?? (weights && [...weights.keys()]);
  let mapper = scaling
    ? rangeMapper(selected ? rangesOf(scaling, selected) : scaling)
    : kept && new FeatureMapper(new FeatureSet(Int32Array.from(kept)), (_, value) => value);
  if (weights) {
    mapper = mapper!.followedBy((value, feature) => value * (weights.get(feature) ?? 0));
  }
  mappers.set(fitted, mapper);
  return mapper;
}
