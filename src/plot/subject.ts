/** A model or pipeline together with the rows that it is drawn over. @module */
import { runBlocking } from "../common/pausable.ts";
import { listed, show } from "../common/text.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { rowsFor } from "../model/prediction/checks.ts";
import type { ResultLists } from "../model/prediction/decisions.ts";
import { predictResults } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import { encodedLike, schemaOf } from "../tables/dataset.ts";

/** A feature's index, from 1, or in a dataset its name. */
export type FeatureName = number | string;

/** With more rows than this, a figure shows an even sample of them. */
const MOST_POINTS = 3000;
/** The limit on points times features in the rows that `probes` builds. */
const MOST_PROBE_VALUES = 5e7;

/** Up to MOST_POINTS of the numbers below `count`, evenly spread. */
export function shownRows(count: number): number[] {
  const shown = Math.min(count, MOST_POINTS);
  return Array.from({ length: shown }, (_, k) => Math.floor(k * count / shown));
}

/** What a subtitle says if not all rows are shown. */
export function sampleNote(count: number): string[] {
  return count > MOST_POINTS ? [`${MOST_POINTS} of ${count} rows shown`] : [];
}

export class Subject {
  readonly model: SvmModel;
  readonly record: ModelRecord;
  /** The rows, unscaled. */
  readonly problem: SvmProblem;
  readonly labelsByProbability: boolean;
  readonly #scale: (x: CsrMatrix) => CsrMatrix;

  constructor(model: SvmModel | Pipeline, problem: SvmProblem) {
    const isPipeline = model instanceof Pipeline;
    this.model = isPipeline ? model.model : model;
    this.record = recordOf(this.model);
    this.problem = encodedLike(checkProblem(problem), isPipeline ? model.schema : undefined);
    this.labelsByProbability = isPipeline && !!model.parts.labelsByProbability;
    this.#scale = (x) => isPipeline ? model.transform(x) : x;
  }

  /** A feature's title, its column, and its value in every row. */
  feature(wanted: FeatureName): { title: string; column: number; values: number[] } {
    const { x } = this.problem;
    const schema = schemaOf(this.problem);
    const names = schema && featureNamesOf(schema);
    if (this.record.kernelType === "precomputed") {
      throw new TypeError("A precomputed kernel has no features to draw");
    }
    const column = typeof wanted === "string"
      ? names?.indexOf(wanted) ?? -1
      : wanted - x.firstIndex;
    if (!Number.isInteger(column) || column < 0 || column >= x.shape[1]) {
      throw new RangeError(
        `There is no feature ${show(wanted)}. The features are ${
          names ? listed(names, 30) : `${x.firstIndex} to ${x.shape[1] - 1 + x.firstIndex}`
        }`,
      );
    }
    const values = Array.from({ length: x.length }, (_, row) => x.get(row, column));
    return { title: names?.[column] ?? `feature ${column + x.firstIndex}`, column, values };
  }

  /** Rows that have the given values in `columns`, and the mean in every other column. */
  probes(columns: number[], points: number[][]): CsrMatrix {
    const { x } = this.problem;
    const mean = new Map<number, number>();
    x.indices.forEach((column, k) =>
      mean.set(column + x.firstIndex, (mean.get(column + x.firstIndex) ?? 0) + x.data[k] / x.length)
    );
    if (mean.size * points.length > MOST_PROBE_VALUES) {
      throw new RangeError(`The data has ${mean.size} features, too many to draw a slice of`);
    }
    const features = columns.map((column) => column + x.firstIndex);
    return CsrMatrix.fromRows(
      points.map((point) =>
        new Map([...mean, ...features.map((feature, k) => [feature, point[k]] as const)])
      ),
    );
  }

  /** The predictions for unscaled rows, with the scores for `positive` and for any other `classes`. */
  results(x: CsrMatrix, positive: number = 1, classes?: number[]): ResultLists {
    const { record, labelsByProbability } = this;
    const rows = rowsFor(record, this.#scale(x), false);
    return runBlocking(predictResults(record, rows, { labelsByProbability }, positive, classes));
  }

  /**
   * Those of `rows` that are support vectors: by position if these are the training rows, else by
   * value.
   */
  supportRows(rows: number[]): number[] {
    const { x } = this.problem;
    const own = keysOf(this.record.vectors);
    const trained = this.model.getSvIndices().map((index) => index - 1).filter((row) =>
      row < x.length
    );
    const isTraining = trained.length === own.length &&
      keysOf(this.#scale(x.selectRows(trained))).every((key, k) => key === own[k]);
    const known = new Set<string | number>(isTraining ? trained : own);
    const keys = isTraining ? rows : keysOf(this.#scale(x.selectRows(rows)));
    return rows.filter((_, k) => known.has(keys[k]));
  }
}

/** Each row as text, to the eight digits that LIBSVM keeps of a support vector. */
function keysOf(x: CsrMatrix): string[] {
  return Array.from(
    x,
    (row) =>
      Object.entries(row).flatMap(([index, value]) =>
        value === 0 ? [] : `${index}:${Number(value.toPrecision(8))}`
      ).join(),
  );
}
