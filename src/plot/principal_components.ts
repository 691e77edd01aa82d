import { norm, sum } from "../common/arrays.ts";
import { Random } from "../common/random.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";

/** The iteration ends when a step moves the unit vector less than this, or after so many values or steps. */
const SETTLED = 1e-6;
const [MOST_VALUES, MOST_STEPS] = [1e8, 500];

/** The rows' places along one direction. */
export interface Component {
  values: Float64Array;
  /** Its share of the variance of all features. */
  share: number;
}

/**
 * The directions of most variance, by power iteration. The rows stay sparse, since their mean is taken
 * off the products. An iteration that is cut short still gives a true view, along another direction.
 */
export function principalComponents(x: CsrMatrix, count: number): Component[] {
  const { data, indptr, length, firstIndex } = x;
  const set = FeatureSet.of(x);
  const width = set.features.length;
  // A feature that stores only zeros goes to a spare place.
  const places = x.indices.map((column) =>
    (set.positionOf(column + firstIndex) + width + 1) % (width + 1)
  );
  const timesRows = (weights: Float64Array): Float64Array => {
    const totals = new Float64Array(width + 1);
    for (let row = 0, k = 0; row < length; row++) {
      for (const end = indptr[row + 1]; k < end; k++) totals[places[k]] += weights[row] * data[k];
    }
    return totals;
  };
  const along = (direction: Float64Array): Float64Array => {
    const values = new Float64Array(length);
    for (let row = 0, k = 0; row < length; row++) {
      let total = 0;
      for (const end = indptr[row + 1]; k < end; k++) total += direction[places[k]] * data[k];
      values[row] = total;
    }
    const mean = sum(values) / length;
    return values.map((value) => value - mean);
  };
  const means = timesRows(new Float64Array(length).fill(1 / length));
  // An absent value lies its mean away from that mean.
  let squares = length * norm(means) ** 2;
  places.forEach((at, k) => squares += (data[k] - means[at]) ** 2 - means[at] ** 2);
  const random = new Random();
  const found: Float64Array[] = [];
  while (found.length < count) {
    let direction: Float64Array = means.map(() => random.next() / 2 ** 31);
    for (let step = 0; step < Math.min(MOST_STEPS, 10 + MOST_VALUES / data.length); step++) {
      let next = timesRows(along(direction));
      const whole = norm(next);
      for (const earlier of found) {
        const overlap = sum(next.map((value, at) => value * earlier[at]));
        next = next.map((value, at) => value - overlap * earlier[at]);
      }
      // What is left of data with no further direction is rounding.
      const size = norm(next) > SETTLED * whole ? norm(next) : Infinity;
      const moved = norm(next.map((value, at) => value / size - direction[at]));
      direction = next.map((value) => value / size);
      if (moved < SETTLED) break;
    }
    found.push(direction);
  }
  return found.map(along).map((values) => ({
    values,
    share: squares > 0 ? norm(values) ** 2 / squares : 0,
  }));
}
