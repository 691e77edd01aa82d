/** `svm-scale` as a function: a problem's scaled rows, as the pieces of a data file. @module */
import { extent } from "../common/arrays.ts";
import { dataPieces } from "../formats/data_file.ts";
import { POWERS_OF_TEN } from "../formats/decimal.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { versionOf } from "../tables/columns/schema.ts";
import { schemaOf } from "../tables/dataset.ts";
import type { RangeFile } from "../scaling/range_file.ts";
import {
  checkBounds,
  findRanges,
  rangeMapper,
  rescale,
  type ScaleOptions,
  warnIfConstant,
} from "../scaling/ranges.ts";

/** The scaled values that are held at one time, at most. */
const VALUES_AT_ONCE = 1 << 18;

/** Measures what the `saved` ranges lack of a problem. `labelBounds` are those of `-y`. */
export function findRangeFile(
  problem: SvmProblem,
  options: ScaleOptions,
  labelBounds?: [number, number],
  saved?: RangeFile,
): RangeFile {
  const schema = schemaOf(problem);
  const [min, max] = extent(problem.y);
  if (labelBounds) checkBounds(...labelBounds);
  const y = labelBounds && { lower: labelBounds[0], upper: labelBounds[1], min, max };
  if (saved) return { ...saved, y: saved.y ?? y };
  const x = findRanges(problem.x, problem.scalingFor(options));
  warnIfConstant(x, problem.length);
  // Scaled rows have their labels as numbers, so how those were written does not matter.
  const version = schema && versionOf({ ...schema, labelCodes: undefined });
  return { x, y, columns: schema && JSON.stringify(schema), version };
}

/** Six significant digits, as `svm-scale` writes. */
function toSixDigits(value: number): number {
  const size = Math.abs(value);
  if (size === 0 || size < 1e-15 || size >= 1e5) return Number(value.toPrecision(6));
  let places = 1;
  while (size * POWERS_OF_TEN[places] < 1e5) places++;
  return Math.sign(value) * Math.round(size * POWERS_OF_TEN[places]) / POWERS_OF_TEN[places];
}

/** Scales a few rows at a time, so that data which becomes dense never has to fit in memory. */
export function* scaledPieces({ y, x }: SvmProblem, ranges: RangeFile): Generator<Uint8Array> {
  const mapper = rangeMapper(ranges.x).followedBy(toSixDigits).check(x);
  const to = ranges.y;
  const labels = !to
    ? y
    : y.map((label) =>
      label === to.min ? to.lower : rescale(label, to.min, to.max, to.lower, to.upper)
    );
  const step = Math.ceil(VALUES_AT_ONCE / (ranges.x.features.length + 1));
  for (let from = 0; from < x.length; from += step) {
    yield* dataPieces(
      labels.subarray(from, from + step),
      mapper.map(x, from, Math.min(from + step, x.length)),
    );
  }
}
