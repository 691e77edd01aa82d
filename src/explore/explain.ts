import { extent, groupBy, sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { checkSwitch } from "../common/text.ts";
import { runStoppable } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { stackRows } from "../matrix/features.ts";
import { withOneVectorEach } from "../model/hyperplanes.ts";
import { type ModelRecord, pairIndex, REST } from "../model/model_record.ts";
import { checkPredictOptions, type PredictOptions } from "../model/prediction/checks.ts";
import { forEachCoefficient } from "../model/prediction/decisions.ts";
import { decide } from "../model/prediction/predict.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { progressReporter } from "../common/progress.ts";
import { isClassification } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { asManyRows, type RawRow, type RawRows } from "../pipeline/raw_rows.ts";
import { RowWatch } from "../pipeline/row_watch.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { type ColumnFeatures, columnsOf } from "../report/column_terms.ts";
import { Z_95 } from "../report/intervals.ts";
import type { NamedModel } from "../report/test_rows.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import { byWords } from "../tables/columns/word_column.ts";
import { AskedRows, classPosition, drawSome, modelToAsk } from "./asked_rows.ts";
import {
  type ColumnEffect,
  type Explanation,
  type Explanations,
  shownExplanation,
  shownExplanations,
} from "./explanation.ts";
import { type KernelSum, shapleyValues, type Shares } from "./shapley.ts";

const MOST_BACKGROUND = 100;

/** The options of {@linkcode explain}. */
export interface ExplainOptions extends Omit<PredictOptions, "strict"> {
  /** The rows to compare with, as a rule the training rows. Of more than 100, a sample is used. */
  background: RawRows;
  /**
   * The class to set the predicted one against. Default: the runner-up, which also serves for a row
   * that is predicted as this class. Of two classes, the other one is always set against it. A
   * one-vs-rest model's default is the rest.
   */
  against?: string | number;
  /** For a linear model, give each word of a row's texts an effect, and one for the absent words. */
  words?: boolean;
  /** For the background's sample, and for any orders that are drawn. Default: 1. */
  seed?: number;
}

/** What is explained for a row: the decision function `pair`, less any other, times `sign`. */
interface Question {
  pair: number;
  less?: number;
  sign: number;
  value: number;
  prediction: number;
  classes?: [number, number?];
}

/**
 * Says why a model answers a row as it does: each column's Shapley value, which is its share in how
 * far the answer lies from that for the background rows. It leaves the event loop free.
 *
 * The values are exact for the linear, RBF and Laplacian kernels. For the others they are sampled,
 * and each has an `error`. They describe the model, and not what causes the label.
 *
 * @example
 * ```ts
 * import { explain, Pipeline, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
 * const [bird] = penguins.toRecords();
 * const why = await explain(await Pipeline.train(penguins), bird, { background: penguins });
 * console.log(why.classes, why.effects[0]); // { column, effect, cell }
 * await why.plot().save("why.svg");
 * ```
 */
export function explain(
  model: SvmModel | Pipeline,
  rows: RawRows,
  options: ExplainOptions,
): Promise<Explanations>;
/** The explanation of one record or row. */
export function explain(
  model: SvmModel | Pipeline,
  row: RawRow,
  options: ExplainOptions,
): Promise<Explanation>;
export async function explain(
  model: SvmModel | Pipeline,
  given: RawRows | RawRow,
  options: ExplainOptions,
): Promise<Explanations | Explanation> {
  const names = ["background", "against", "words", "seed", "threads", "signal", "onProgress"];
  if (options && ("length" in options || options instanceof SvmProblem)) {
    throw new TypeError("Give the rows to compare with as { background: rows }");
  }
  checkPredictOptions(options ?? {}, names);
  const named = modelToAsk(model, options?.background);
  if (!options?.background) {
    throw new TypeError("explain needs rows to compare with, as in { background: training }");
  }
  const [many, isMany] = asManyRows(given);
  const rows = new AskedRows(many, named, "The table to explain");
  new RowWatch(named, named.record).add(rows.x).tell(false);
  const usual = new AskedRows(asManyRows(options.background)[0], named, "The background");
  const background = usual.features(drawSome(usual.x.length, MOST_BACKGROUND, options.seed));
  const all = await runStoppable(explanationsOf(named, rows, background, options), options.signal);
  return isMany ? shownExplanations(all) : all[0];
}

function* explanationsOf(
  named: NamedModel,
  rows: AskedRows,
  background: CsrMatrix,
  options: ExplainOptions,
): Pausable<Explanation[]> {
  const { record, schema, labels: { nameOf } } = named;
  const report = progressReporter(options.onProgress);
  report(0);
  const x = rows.features();
  const columns = columnsOf(named, stackRows([x, background]));
  const parts = columns.map(partsOf(named, options.words));
  const questions = yield* questionsOf(named, x, options);
  const bases = record.rho.map(() => 0);
  yield* decide(record, background, { threads: options.threads }, ({ values }) => {
    for (const own of values) {
      own.forEach((value, pair) => bases[pair] += value / background.length);
    }
  });

  const folded = record.kernelType === "linear" ? withOneVectorEach(record) : record;
  const target = schema?.label.name || "the answer";
  const all = new Array<Explanation>(x.length);
  let done = 0;
  const keyOf = (row: number): string => `${questions[row].pair} ${questions[row].less}`;
  for (const own of groupBy(questions.keys(), keyOf).values()) {
    const { pair, less } = questions[own[0]];
    const shares = yield* shapleyValues(
      kernelSumOf(folded, pair, less),
      parts.flat(),
      x.selectRows(own),
      background,
      options.seed,
      (count) => report((done + count) / x.length),
    );
    done += own.length;
    for (const [k, row] of own.entries()) {
      const { sign, value, prediction, classes } = questions[row];
      all[row] = shownExplanation({
        prediction: classes ? nameOf(prediction) : prediction,
        ...classes &&
          { classes: [nameOf(classes[0]), classes[1] === undefined ? REST : nameOf(classes[1])] },
        base: sign * (bases[pair] - (less === undefined ? 0 : bases[less])),
        value,
        effects: effectsOf(shares[k], sign, rows, row, columns, parts, schema),
        isExact: !shares[k].variances,
        isLogarithmic: !!record.logTarget,
      }, target);
      yield;
    }
  }
  report(1, true);
  return all;
}

/** Gives the parts of the k-th column that get an effect each: itself, or its words. */
function partsOf(
  { schema, record }: NamedModel,
  words: boolean | undefined,
): (column: ColumnFeatures, k: number) => ColumnFeatures[] {
  checkSwitch("words", words);
  if (!words) return (column) => [column];
  if (record.kernelType !== "linear" || !schema?.columns.some((column) => column.words)) {
    throw new TypeError("words is for a linear model of a table that has a column of free text");
  }
  const names = featureNamesOf(schema);
  return (column, k) =>
    !schema.columns[k].words ? [column] : names.slice(column.first - 1, column.end - 1).map(
      (name, at) => ({ name, first: column.first + at, end: column.first + at + 1 }),
    );
}

function effectsOf(
  { effects, variances }: Shares,
  sign: number,
  rows: AskedRows,
  row: number,
  columns: readonly ColumnFeatures[],
  parts: readonly ColumnFeatures[][],
  schema: NamedModel["schema"],
): ColumnEffect[] {
  let end = 0;
  return columns.flatMap((column, k): ColumnEffect[] => {
    const own = effects.subarray(end, end += parts[k].length).map((effect) => sign * effect + 0);
    if (parts[k][0] === column) {
      const error = variances && { error: Z_95 * Math.sqrt(variances[end - 1]) };
      return [{ column: column.name, effect: own[0], cell: rows.cell(row, k, column), ...error }];
    }
    const terms = parts[k].flatMap(({ name, first }, at): [string, number][] =>
      rows.number(row, first) === 0 ? [] : [[name.slice(column.name.length + 1), own[at]]]
    );
    const hasNgrams = schema!.columns[k].words!.runs !== undefined;
    const present = [...hasNgrams ? byWords(`${rows.cell(row, k, column)}`, terms) : terms];
    present.push(["(absent words)", sum(own) - sum(present.map(([, effect]) => effect))]);
    return present.map(([word, effect]) => ({ column: `${column.name}:${word}`, effect }));
  });
}

function* questionsOf(
  named: NamedModel,
  x: CsrMatrix,
  { against, threads }: ExplainOptions,
): Pausable<Question[]> {
  const { record, labelsByProbability } = named;
  const { labels, svmType } = record;
  if (labels.length === 1) throw new RangeError("A model of one class has no choice to explain");
  const rival = against === undefined ? -1 : classPosition(named, against, "against");
  const questions: Question[] = [];
  yield* decide(record, x, { threads, labelsByProbability }, (chunk) => {
    for (const [row, values] of chunk.values.entries()) {
      const prediction = chunk.labels[row];
      if (!isClassification(svmType)) {
        const classes = svmType === "one_class" && { classes: [1, -1] as [number, number] };
        questions.push({ pair: 0, sign: 1, value: values[0], prediction, ...classes });
        continue;
      }
      const larger = rival < 0 ? extent(labels)[1] : labels[1 - rival];
      const own = labels.indexOf(labels.length === 2 ? larger : prediction);
      if (record.isOneVsRest) {
        const less = rival < 0 || rival === own ? undefined : rival;
        const value = values[own] - (less === undefined ? 0 : values[less]);
        questions.push({
          pair: own,
          less,
          sign: 1,
          value,
          prediction,
          classes: [prediction, labels[less!]],
        });
        continue;
      }
      const options = labels.flatMap((label, other): Question[] => {
        if (other === own || (rival >= 0 && rival !== own && other !== rival)) return [];
        const pair = pairIndex(Math.min(own, other), Math.max(own, other), labels.length);
        const sign = own < other ? 1 : -1;
        return [{
          pair,
          sign,
          value: sign * values[pair],
          prediction,
          classes: [labels[own], label],
        }];
      });
      questions.push(options.reduce((least, next) => next.value < least.value ? next : least));
    }
  });
  return questions;
}

/** A decision function with only the vectors that it uses. */
function kernelSumOf(record: ModelRecord, wanted: number, less?: number): KernelSum {
  const [vectors, coefficients]: number[][] = [[], []];
  forEachCoefficient(record, (vector, pair, coefficient) => {
    if (pair !== wanted && pair !== less) return;
    vectors.push(vector);
    coefficients.push(pair === less ? -coefficient : coefficient);
  });
  return {
    kernel: record,
    vectors: record.vectors.selectRows(vectors),
    coefficients: Float64Array.from(coefficients),
  };
}
