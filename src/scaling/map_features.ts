import { listed } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { type CsrMatrix, matrixOf } from "../matrix/csr_matrix.ts";
import type { FeatureSet } from "../matrix/feature_set.ts";

/** Scaling that makes the data this many times larger earns a warning. */
const DENSER = 2;

/** A function of each feature in a set, which gives the new value for an old one. */
export type FeatureFunction = (position: number, value: number) => number;

/** Warns of features that a scaling drops, if there are any; with `strict`, throws. */
export function warnOfUnscalable(features: ReadonlySet<number>, strict: boolean = false): void {
  if (features.size === 0) return;
  const start = "These features have no scaling, as the training data lacked them";
  const list = listed([...features].sort((a, b) => a - b));
  if (strict) throw new RangeError(`${start}: ${list}`);
  warn(`${start}, and are dropped: ${list}`);
}

/** Applies a function to every feature of a set, in rows where it is absent too. */
export class FeatureMapper {
  readonly #set: FeatureSet;
  readonly #apply: FeatureFunction;
  /** The positions at which an absent value does not stay 0. */
  readonly #filled: Int32Array;

  constructor(set: FeatureSet, apply: FeatureFunction) {
    this.#set = set;
    this.#apply = apply;
    this.#filled = set.features.map((_, at) => at).filter((at) => apply(at, 0) !== 0);
  }

  /** Adds to `unknown` the features of some rows that `map` drops. */
  findUnknown(
    x: CsrMatrix,
    unknown: Set<number>,
    from: number = 0,
    to: number = x.length,
  ): Set<number> {
    for (let k = x.indptr[from]; k < x.indptr[to]; k++) {
      const feature = x.indices[k] + x.firstIndex;
      if (x.data[k] !== 0 && this.#set.positionOf(feature) < 0) unknown.add(feature);
    }
    return unknown;
  }

  /** Warns of features that will be dropped, and of sparse data that will become dense. */
  check(x: CsrMatrix, warnsOfDensity: boolean = true): this {
    warnOfUnscalable(this.findUnknown(x, new Set()));
    const after = this.#filled.length * x.length;
    if (warnsOfDensity && x.length > 1 && after > DENSER * x.nnz) {
      warn(
        `Scaling makes this sparse data dense: about ${after} values in place of ${x.nnz}. ` +
          "If the features are not negative, use lower = 0 (-l 0) to keep it sparse",
      );
    }
    return this;
  }

  /** The mapped rows from `from` up to `to`. */
  map(x: CsrMatrix, from: number = 0, to: number = x.length): CsrMatrix {
    const set = this.#set;
    const { features } = set;
    const filled = this.#filled;
    const builder = new CsrBuilder();
    const add = (position: number, value: number): void => {
      const mapped = this.#apply(position, value);
      if (mapped !== 0) builder.add(features[position], mapped);
    };
    for (let row = from; row < to; row++) {
      let next = 0;
      for (let k = x.indptr[row]; k < x.indptr[row + 1]; k++) {
        const position = set.positionOf(x.indices[k] + x.firstIndex);
        if (position < 0) continue;
        for (; next < filled.length && filled[next] <= position; next++) {
          if (filled[next] < position) add(filled[next], 0);
        }
        add(position, x.data[k]);
      }
      while (next < filled.length) add(filled[next++], 0);
      builder.endRow();
    }
    return matrixOf(builder.finish(
      features[0] === 0 ? 0 : 1,
      features.at(-1),
    ));
  }
}
