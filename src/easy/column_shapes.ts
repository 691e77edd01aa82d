/** What plain `easy` notices in its columns, and leaves to the preset: wild values and skew. @module */
import { sequence } from "../common/arrays.ts";
import { flag, formatG, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { isSkewed, sortedColumns } from "../scaling/robust.ts";
import { numericFeatures } from "../steps/scaling.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import { schemaOf } from "../tables/dataset.ts";

/** A value is wild if it lies beyond the others by so many times their range. */
const WILD = 50;
/** As many values as this may be wild together, and at most one in WILD. */
const MOST_WILD = 3;
/** Skew is looked for in so many features. */
const MOST_CHECKED = 50;

/** Names a training value that lies so far out that the usual scaling squeezes the rest together. */
export function warnOfWildCell(problem: SvmProblem, placeOf: (row: number) => string): void {
  const { x } = problem;
  const spared = Math.min(MOST_WILD, Math.ceil(x.length / WILD));
  const features = numericFeatures(problem);
  const positions = new FeatureSet(Int32Array.from(features));
  // Each feature's most extreme values, rising, with a zero for each row that leaves it out.
  const ends = features.map(() => ({ low: [] as number[], high: [] as number[], count: 0 }));
  const keep = (kept: number[], value: number): void => {
    if (kept.length > spared && value <= kept[0]) return;
    kept.push(value);
    if (kept.sort((a, b) => a - b).length > spared + 1) kept.shift();
  };
  x.data.forEach((value, k) => {
    const own = ends[positions.positionOf(x.indices[k] + x.firstIndex)];
    if (!own) return;
    keep(own.high, value);
    keep(own.low, -value);
    own.count++;
  });
  for (const [k, { low, high, count }] of ends.entries()) {
    for (let zeros = Math.min(x.length - count, spared + 1); zeros > 0; zeros--) {
      [low, high].forEach((kept) => keep(kept, 0));
    }
    const [least, most] = [0 - low[0], high[0]];
    const room = WILD * (most - least);
    const value = [high.at(-1)!, -low.at(-1)!].find((end) =>
      end > most + room || end < least - room
    );
    if (!(room > 0) || value === undefined) continue;
    const row = sequence(x.length).find((row) => x.get(row, features[k] - x.firstIndex) === value)!;
    const schema = schemaOf(problem);
    const name = schema ? show(featureNamesOf(schema)[features[k] - 1]) : `feature ${features[k]}`;
    return warn(
      `In ${placeOf(row)}, ${name} is ${formatG(value, 8)}, while nearly all others lie between ` +
        `${formatG(least)} and ${
          formatG(most)
        }. The scaling squeezes those together. Correct it, ` +
        `or give preset "best"${flag("--preset best")}, whose scaling it cannot move`,
    );
  }
}

/** Whether a logarithm may help some of the features, or the target. */
export function hasSkew(problem: SvmProblem, hasTargets: boolean): boolean {
  if (hasTargets && isSkewed(problem.y.toSorted())) return true;
  for (const sorted of sortedColumns(problem.x, numericFeatures(problem).slice(0, MOST_CHECKED))) {
    if (isSkewed(sorted)) return true;
  }
  return false;
}
