/** A model or pipeline together with the rows that it is drawn over. @module */
import { runBlocking } from "../common/pausable.ts";
import { listed, show } from "../common/text.ts";
import { CsrBuilder } from "../matrix/csr_builder.ts";
import { CsrMatrix, matrixOf } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { checkClassProbabilities, rowsFor } from "../model/prediction/checks.ts";
import { ResultLists } from "../model/prediction/decisions.ts";
import { decide, predictResults, predictRows } from "../model/prediction/predict.ts";
import { recordOf, type SvmModel } from "../model/svm_model.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { checkProblem, type SvmProblem } from "../problem/svm_problem.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import { encodedLike, schemaOf } from "../tables/dataset.ts";
import { type Component, principalComponents } from "./principal_components.ts";

/** A feature's index, from 1, or in a dataset its name. */
export type FeatureName = number | string;

/** With more rows than this, a figure shows an even sample of them. */
const MOST_POINTS = 3000;
/** The rows of a slice have at most so many values in all, and are made about so many at a time. */
const [MOST_PROBE_VALUES, PROBE_VALUES] = [4e8, 1e6];

/** Some of the numbers below `count`, evenly spread. */
export function shownRows(count: number, most: number = MOST_POINTS): number[] {
  const shown = Math.min(count, most);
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
    this.#checkHasFeatures();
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

  #checkHasFeatures(): void {
    if (this.record.kernelType !== "precomputed") return;
    throw new TypeError("A precomputed kernel has no features to draw");
  }

  /** The first principal components of some rows, as the model sees them. */
  components(rows: number[], count: number): Component[] {
    this.#checkHasFeatures();
    return principalComponents(this.#scale(this.problem.x.selectRows(rows)), count);
  }

  /**
   * As `results`, for rows that have every combination of some values in some columns, the first of
   * which changes fastest, and the mean in every other column.
   */
  slice(
    axes: { column: number; values: number[] }[],
    positive: number = 1,
    classes?: number[],
  ): ResultLists {
    const { record, labelsByProbability, problem: { x } } = this;
    const mean = new Map<number, number>();
    x.indices.forEach((column, k) =>
      mean.set(column + x.firstIndex, (mean.get(column + x.firstIndex) ?? 0) + x.data[k] / x.length)
    );
    const count = axes.reduce((total, { values }) => total * values.length, 1);
    if (mean.size * count > MOST_PROBE_VALUES) {
      throw new RangeError(`The data has ${mean.size} features, too many to draw a slice of`);
    }
    // Each feature is scaled on its own, so one row for each step serves all axes.
    const features = axes.map(({ column }) => column + x.firstIndex);
    const steps = this.#scale(CsrMatrix.fromRows(
      axes[0].values.map((_, k) =>
        new Map([...mean, ...features.map((own, a) => [own, axes[a].values[k]] as const)])
      ),
      { firstIndex: x.firstIndex, shape: [axes[0].values.length, x.shape[1]] },
    ));
    const entries = Object.entries<number>({
      ...steps.row(0),
      ...Object.fromEntries(features.map((own) => [own, 0])),
    })
      .map(([feature, value]) => ({ feature: +feature, value, axis: features.indexOf(+feature) }))
      .filter(({ feature }) =>
        feature - steps.firstIndex >= 0 && feature - steps.firstIndex < steps.shape[1]
      );
    const results = new ResultLists(count, positive, classes);
    const atOnce = Math.ceil(PROBE_VALUES / entries.length);
    for (let from = 0; from < count; from += atOnce) {
      const builder = new CsrBuilder();
      for (let at = from; at < Math.min(count, from + atOnce); at++) {
        for (const { feature, value, axis } of entries) {
          const step = axis < 0 ? 0 : Math.floor(at / steps.length ** axis) % steps.length;
          const own = axis < 0 ? value : steps.get(step, feature - steps.firstIndex);
          if (own !== 0) builder.add(feature, own);
        }
        builder.endRow();
      }
      const rows = rowsFor(record, matrixOf(builder.finish(steps.firstIndex)), false);
      runBlocking(
        decide(record, rows, { labelsByProbability }, (chunk, at) => results.add(chunk, from + at)),
      );
    }
    return results;
  }

  /** Each row's probabilities, in the order of the model's labels. */
  probabilities(): number[][] {
    const { record, problem: { x } } = this;
    checkClassProbabilities(record);
    return runBlocking(
      predictRows(record, rowsFor(record, this.#scale(x), false), {}, "probabilities"),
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
