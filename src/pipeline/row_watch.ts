/** Watches the rows to predict for values that training did not prepare the model for. @module */
import { formatG, plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { warnOfUnscalable } from "../scaling/ranges.ts";
import { dayOfTrend } from "../tables/columns/date_parts.ts";
import { featureNamesOf, widthOf } from "../tables/columns/features.ts";
import type { PipelineSteps } from "./pipeline_file.ts";

/** A value is far if it lies beyond the training range by so many times that range's length. */
const FAR = 2;
/** The same for a range that may be of sparse values, or of one deviation in an older file. */
const FAR_IF_UNSURE = 20;
/**
 * Among many columns some value is far by chance, and moves the row little. So each of so many
 * columns calls for one far value, and one that is twice as far counts as four.
 */
const COLUMNS_A_FAR_VALUE = 100;

/** The features of a pipeline's scaling, and between which values each is not far. */
interface Bounds {
  set: FeatureSet;
  low: Float64Array;
  high: Float64Array;
  /** How far those lie beyond the training range. */
  room: Float64Array;
  /** How many far values make a row far. */
  needed: number;
}

const known = new WeakMap<PipelineSteps, Bounds>();

function boundsOf(parts: PipelineSteps, { svmType }: ModelRecord): Bounds {
  if (known.has(parts)) return known.get(parts)!;
  const { features, min, max, seen, lower } = parts.scaling!;
  const [least, greatest] = seen ?? [min, max];
  // A short text gives each of its words a large value, and rightly so.
  const isWord = (parts.schema?.columns ?? []).flatMap((column) =>
    new Array<boolean>(widthOf(column)).fill(column.words !== undefined)
  );
  const room = (at: number): number => {
    // A one-class model is there to find such rows.
    if (svmType === "one_class" || isWord[features[at] - 1]) return Infinity;
    const isSure = lower !== 0 || (seen && (min[at] !== 0 || least[at] !== 0));
    return (isSure ? FAR : FAR_IF_UNSURE) * (greatest[at] - least[at]) || Infinity;
  };
  const bounds = {
    set: new FeatureSet(Int32Array.from(features)),
    low: Float64Array.from(least, (value, at) => value - room(at)),
    high: Float64Array.from(greatest, (value, at) => value + room(at)),
    room: Float64Array.from(least, (_, at) => room(at)),
    needed:
      (parts.schema?.columns.reduce((total, own) => total + (own.isVector ? widthOf(own) : 1), 0) ??
        features.length) / COLUMNS_A_FAR_VALUE,
  };
  known.set(parts, bounds);
  return bounds;
}

export class RowWatch {
  readonly #parts: PipelineSteps;
  readonly #bounds?: Bounds;
  readonly #unscalable = new Set<number>();
  #rows = 0;
  #farRows = 0;
  #first?: { place: string; at: number; value: number };

  constructor(parts: PipelineSteps, model: ModelRecord) {
    this.#bounds = parts.scaling && boundsOf(parts, model);
    this.#parts = parts;
  }

  /** Takes the next rows, unscaled. `placeOf` names one for the user. */
  add(x: CsrMatrix, placeOf?: (row: number) => string): this {
    if (!this.#bounds) return this;
    const { set, low, high, room, needed } = this.#bounds;
    const { data, indices, indptr, firstIndex } = x;
    for (let row = 0; row < x.length; row++) {
      let [count, farthest, worst] = [0, 0, -1];
      for (let k = indptr[row]; k < indptr[row + 1]; k++) {
        const value = data[k];
        const at = set.positionOf(indices[k] + firstIndex);
        if (at < 0 && value !== 0) this.#unscalable.add(indices[k] + firstIndex);
        if (at < 0 || (value >= low[at] && value <= high[at])) continue;
        const distance = 1 + Math.max(low[at] - value, value - high[at]) / room[at];
        count += distance * distance;
        if (distance > farthest) [farthest, worst] = [distance, k];
      }
      if (worst < 0 || count < needed) continue;
      this.#farRows++;
      this.#first ??= {
        place: placeOf?.(row) ?? `row ${this.#rows + row} (from 0)`,
        at: set.positionOf(indices[worst] + firstIndex),
        value: data[worst],
      };
    }
    this.#rows += x.length;
    return this;
  }

  /** Warns of what it has seen. With `strict`, a feature that has no scaling is an error. */
  tell(strict: boolean | undefined): void {
    if (this.#parts.schema || !this.#parts.selected) warnOfUnscalable(this.#unscalable, strict);
    if (!this.#first) return;
    const { place, at, value } = this.#first;
    const { schema, scaling } = this.#parts;
    const { features, seen, min, max, lower } = scaling!;
    const named = schema && featureNamesOf(schema)[features[at] - 1];
    const dated = schema?.columns.find(({ name, dates }) => dates && named === `${name} trend`);
    const name = named ? show(dated?.name ?? named) : `feature ${features[at]}`;
    const format = (own: number): string => dated ? dayOfTrend(own) : formatG(own);
    const ends = seen ?? (lower === 0 ? undefined : [min, max]);
    const range = ends ? ` of ${ends.map((end) => format(end[at])).join(" to ")}` : "";
    const others = this.#farRows > 1
      ? ` The same holds for ${plural(this.#farRows - 1, "other row")}.`
      : "";
    warn(
      `In ${place}, ${name} is ${format(value)}, far outside the training range${range}, so ` +
        `the prediction is a guess.${others} Is it a typing error, or another unit?`,
    );
  }
}
