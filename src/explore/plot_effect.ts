import { extent, groupBy, pick, quantileOf, sequence, sum, where } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { Summary } from "../common/summary.ts";
import { listed, plural, show } from "../common/text.ts";
import { runStoppable } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import { stackRows } from "../matrix/features.ts";
import { checkPredictOptions, type PredictOptions } from "../model/prediction/checks.ts";
import { decide } from "../model/prediction/predict.ts";
import type { SvmModel } from "../model/svm_model.ts";
import { progressReporter } from "../common/progress.ts";
import { isClassification } from "../options/svm_types.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { asManyRows, type RawRows } from "../pipeline/raw_rows.ts";
import { Figure, withDisplay } from "../plot/figure.ts";
import { plotBars } from "../plot/plot_results.ts";
import type { Trace } from "../plot/plotly_types.ts";
import { axis, COLOURS, evenSteps, layout, usualRange, withAlpha } from "../plot/style.ts";
import { cellOf, type ColumnFeatures, columnsOf, firstAtLeast } from "../report/column_terms.ts";
import { formatNumber } from "../report/measures.ts";
import { withShuffled } from "../report/shuffler.ts";
import type { NamedModel } from "../report/test_rows.ts";
import { NameIndex } from "../tables/cells/data_table.ts";
import { dayOfTrend } from "../tables/columns/date_parts.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import { AskedRows, classPosition, drawSome, modelToAsk } from "./asked_rows.ts";

/** The mean is over so many rows, of which the first few are drawn. */
const [MEAN_ROWS, SINGLE_ROWS] = [200, 12];
/** A curve has up to twice so many points: at even steps, and at even shares of the rows. */
const STEPS = 16;
const MOST_CATEGORIES = 20;
const LISTED_POINTS = 8;

/** The options of {@linkcode plotEffect}. */
export interface EffectOptions extends Omit<PredictOptions, "strict"> {
  /** The class to draw. Default: the larger of two, and of more the one that changes most. */
  positiveLabel?: string | number;
  /** For the sample of rows. Default: 1. */
  seed?: number;
}

/** The figure of {@linkcode plotEffect}, with its numbers. A notebook shows both. */
export interface Effect extends Figure {
  /** What is averaged: the target, or a class's probability or score. */
  measure: string;
  /** The mean at each value of the column that was tried. */
  points: { value: string | number; mean: number }[];
  /** The figure itself. */
  plot(): Figure;
}

/** A value that the column is given, a row that has it, and for a curve its place. */
interface Setting {
  value: string | number;
  donor: number;
  place?: number;
}

/**
 * Shows what a column does to a model's answer. It gives up to 200 of the rows each of some values
 * that the column has, and draws their mean prediction, with a few single rows behind it. A category
 * gets bars. It leaves the event loop free.
 *
 * For a classifier that is a class's probability, or failing that its score. Where the single rows'
 * curves differ in shape, the column acts together with others. Where it follows other columns
 * closely, some of the changed rows are unlike any real one.
 *
 * @example
 * ```ts
 * import { Pipeline, plotEffect, readTable } from "@svmkit/svm";
 *
 * const penguins = await readTable("examples/data/penguins.csv", { label: "species", auto: true });
 * const effect = await plotEffect(await Pipeline.train(penguins), penguins, "bill_length_mm");
 * console.log(effect.measure, effect.points[0]); // { value, mean }
 * ```
 * @param column A table's column by its name, or else a feature's index.
 */
export async function plotEffect(
  model: SvmModel | Pipeline,
  data: RawRows,
  column: string | number,
  options: EffectOptions = {},
): Promise<Effect> {
  if (!["string", "number"].includes(typeof column)) {
    throw new TypeError(
      'Give the rows and then a column, as in plotEffect(pipeline, training, "age")',
    );
  }
  checkPredictOptions(options, ["positiveLabel", "seed", "threads", "signal", "onProgress"]);
  const named = modelToAsk(model, data);
  const rows = new AskedRows(asManyRows(data)[0], named, "The table");
  return await runStoppable(effectOf(named, rows, column, options), options.signal);
}

function findColumn(
  named: NamedModel,
  x: CsrMatrix,
  wanted: string | number,
): [ColumnFeatures, number] {
  const columns = columnsOf(named, x);
  const names = columns.map(({ name }) => name);
  const [k] = typeof wanted === "string"
    ? new NameIndex(names).find(wanted)
    : where(columns.length, (k) => columns[k].first <= wanted && wanted < columns[k].end);
  if (k !== undefined) return [columns[k], k];
  throw new RangeError(
    `The model uses no column ${show(wanted)}. Its columns are ${listed(names, 30)}`,
  );
}

/** Only values that some row has are tried. */
function settingsOf(
  { schema }: NamedModel,
  rows: AskedRows,
  column: ColumnFeatures,
  k: number,
): Setting[] {
  const { categories, dates, words, isVector } = schema?.columns[k] ?? {};
  const names = schema ? featureNamesOf(schema) : [];
  const hasTrend = names[column.first - 1] === `${column.name} trend`;
  if (words || isVector || (dates && !hasTrend)) {
    throw new TypeError(
      `The column ${
        show(column.name)
      } is neither a quantity nor a category. explain gives its effect on a row`,
    );
  }
  const { x } = rows;
  if (categories) {
    const donors = groupBy(sequence(x.length), (row) => {
      const [from, to] = cellOf(x, row, column);
      return to === from + 1 && x.data[from] === 1 ? x.indices[from] + x.firstIndex : 0;
    });
    donors.delete(0);
    return [...donors].sort((a, b) => b[1].length - a[1].length).slice(0, MOST_CATEGORIES)
      .sort((a, b) => a[0] - b[0])
      .map(([feature, [donor]]) => ({
        value: names[feature - 1].slice(column.name.length + 1),
        donor,
      }));
  }
  const all = Float64Array.from(sequence(x.length), (row) => rows.number(row, column.first));
  const [low, high] = usualRange(all, 0);
  const order = where(x.length, (row) => all[row] >= low && all[row] <= high)
    .sort((a, b) => all[a] - all[b]);
  const sorted = pick(all, order);
  const distinct = new Set(sorted);
  const wanted = distinct.size <= 2 * STEPS ? distinct : [
    ...evenSteps(extent(sorted), STEPS),
    ...evenSteps([0, 1], STEPS).map((share) => quantileOf(sorted, share)),
  ];
  const found = Int32Array.from(
    wanted,
    (value) => firstAtLeast(sorted, Math.min(value, sorted.at(-1)!)),
  );
  return [...new Set(found.sort())].map((at) => ({
    value: dates ? dayOfTrend(sorted[at]) : sorted[at],
    donor: order[at],
    place: sorted[at],
  }));
}

function* effectOf(
  named: NamedModel,
  rows: AskedRows,
  wanted: string | number,
  { positiveLabel, seed, threads, onProgress }: EffectOptions,
): Pausable<Effect> {
  const { record, labelsByProbability, schema, model } = named;
  const { labels, svmType } = record;
  const [column, k] = findColumn(named, rows.x, wanted);
  // A date's first feature is its trend. Each row keeps its own hour, weekday and month.
  const changed = schema?.columns[k].dates ? { ...column, end: column.first + 1 } : column;
  const settings = settingsOf(named, rows, column, k);
  if (settings.length === 0) throw new RangeError(`No row has a known ${show(column.name)}`);
  const classes = positiveLabel !== undefined
    ? [labels[classPosition(named, positiveLabel, "positiveLabel")]]
    : labels.length > 2
    ? labels
    : [isClassification(svmType) ? extent(labels)[1] : 1];
  const hasChances = isClassification(svmType) && model.isProbabilityModel();
  const sample = rows.features(drawSome(rows.x.length, MEAN_ROWS, seed));
  const donors = stackRows([sample, rows.features(settings.map(({ donor }) => donor))]);
  const report = progressReporter(onProgress);
  report(0);
  // [class][setting][row]
  const answers = classes.map(() => settings.map(() => new Float64Array(sample.length)));
  for (let at = 0; at < settings.length; at++) {
    const x = withShuffled(donors, changed, new Int32Array(sample.length).fill(sample.length + at));
    yield* decide(
      record,
      x,
      { threads, labelsByProbability },
      (chunk, from) =>
        classes.forEach((label, c) =>
          answers[c][at].set(
            hasChances
              ? chunk.probabilities.map((own) => own[labels.indexOf(label)])
              : chunk.scoresFor(label),
            from,
          )
        ),
    );
    report((at + 1) / settings.length);
    yield;
  }
  report(1, true);

  const means = answers.map((own) => own.map((values) => sum(values) / values.length));
  const spans = means.map((own) => extent(own)[1] - extent(own)[0]);
  const c = Math.max(0, spans.indexOf(extent(spans)[1]));
  const measure = labels.length > 0 || svmType === "one_class"
    ? `${hasChances ? "probability" : "score"} of ${named.labels.nameOf(classes[c])}`
    : `predicted ${schema?.label.name || "value"}`;
  const points = settings.map(({ value }, at) => ({ value, mean: means[c][at] }));
  const title = `Effect of ${column.name}`;
  const { categories, dates } = schema?.columns[k] ?? {};
  const tried = dates
    ? "moved along the trend alone"
    : settings.length < (categories?.length ?? 0)
    ? `given the ${settings.length} commonest of ${categories!.length} values`
    : "given every value";
  const middle = sum(means[c]) / settings.length;
  const note = `The mean of ${plural(sample.length, "row")}, each ${tried}` +
    (classes.length > 1 ? "; the class that changes most" : "");
  const figure = settings[0].place === undefined
    ? plotBars(
      points.map(({ value, mean }) => ({
        name: `${value}`,
        from: middle,
        value: mean - middle,
        text: formatNumber(mean),
      })),
      title,
      note,
      `${measure}, from the mean of these`,
    )
    : new Figure(
      curves(settings.map(({ place }) => place!), means[c], answers[c]),
      layout(title, note, axis(column.name, dateTicks(settings)), axis(measure)),
    );
  const summarize = (): Summary => {
    const listedPoints = settings[0].place === undefined ? points : [
      ...new Set(
        evenSteps([0, points.length - 1], LISTED_POINTS).map((at) => points[Math.round(at)]),
      ),
    ];
    const own = listedPoints.map(({ value, mean }) => [value, formatNumber(mean)]);
    return { title, tables: [{ header: [column.name, measure], rows: own }] };
  };
  return withDisplay(Object.assign(figure, { measure, points }), summarize, () => figure);
}

function curves(x: number[], means: number[], answers: Float64Array[]): Trace[] {
  const singles = drawSome(answers[0].length, SINGLE_ROWS, 1);
  return [
    ...Array.from(singles, (row, k): Trace => ({
      type: "scatter",
      mode: "lines",
      name: "single rows",
      showlegend: k === 0,
      x,
      y: answers.map((values) => values[row]),
      line: { color: withAlpha(COLOURS[6], 0.45), width: 1 },
      hoverinfo: "skip",
    })),
    {
      type: "scatter",
      mode: "lines+markers",
      name: "mean",
      x,
      y: means,
      line: { color: COLOURS[0], width: 3 },
      marker: { color: COLOURS[0], size: 6 },
    },
  ];
}

function dateTicks(settings: readonly Setting[]): { tickvals?: number[]; ticktext?: string[] } {
  if (typeof settings[0].value === "number") return {};
  const tickvals = evenSteps([settings[0].place!, settings.at(-1)!.place!], 5);
  return { tickvals, ticktext: tickvals.map(dayOfTrend) };
}
