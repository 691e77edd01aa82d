/** What a model uses: the importance of its columns, and a linear model's weights. @module */
import { extent } from "../common/arrays.ts";
import { summaryText } from "../common/summary.ts";
import { formatG, plural } from "../common/text.ts";
import { REST } from "../model/model_record.ts";
import { isClassification } from "../options/svm_types.ts";
import { type Figure, figureBundle } from "../plot/figure.ts";
import { plotBars } from "../plot/plot_results.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import type { NamedModel } from "./test_rows.ts";

const LISTED_COLUMNS = 20;

/** What it costs a model to lose one column. */
export interface ColumnImportance {
  /** The column's name, or "feature 3" where the data is no table. */
  name: string;
  /** How much worse the score got, on average over the shuffles. Near 0 the column is not needed. */
  mean: number;
  /** The standard deviation of that over the shuffles. */
  deviation: number;
}

/** The plain data of an {@linkcode Importance}. */
export interface ImportanceJson {
  /** The evaluator's name. */
  metric: string;
  /** Its value with no column shuffled. */
  score: number;
  /** The number of rows that were used. */
  rows: number;
  /** How often each column was shuffled. */
  repeats: number;
  /** The columns, the most important first. */
  features: ColumnImportance[];
}

/**
 * What {@linkcode permutationImportance} found. In a notebook it shows its bar plot.
 *
 * @example
 * ```ts
 * import { permutationImportance, SvmProblem, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const problem = new SvmProblem(...await svmReadProblem("examples/data/wine.scale"));
 * const { features, weights } = await permutationImportance(svmTrain(problem, "-t 0"), problem);
 * console.log(features[0], weights![0].classes, weights![0].features[0]);
 * ```
 */
export class Importance implements ImportanceJson {
  /** The evaluator's name. */
  readonly metric: string;
  /** Its value with no column shuffled. */
  readonly score: number;
  /** The number of rows that were used. */
  readonly rows: number;
  /** How often each column was shuffled. */
  readonly repeats: number;
  /** The columns, the most important first. */
  readonly features: ColumnImportance[];
  readonly #named: NamedModel;
  #weights?: LinearWeights[];

  /** @internal */
  constructor(found: ImportanceJson, named: NamedModel) {
    this.metric = found.metric;
    this.score = found.score;
    this.rows = found.rows;
    this.repeats = found.repeats;
    this.features = found.features;
    this.#named = named;
  }

  /** For a linear model, the weights by feature name, for each pair of classes. */
  get weights(): LinearWeights[] | undefined {
    return this.#weights ??= weightsOf(this.#named);
  }

  /** A bar for each of the 20 most important columns, with a whisker of one deviation. */
  plot(): Figure {
    return plotBars(
      this.features.map(({ name, mean, deviation }) => ({ name, value: mean, spread: deviation })),
      "Importance of the columns",
      `${plural(this.repeats, "shuffle")} of ${plural(this.rows, "row")}`,
      `loss in ${this.metric} when shuffled`,
    );
  }

  /** The most important columns as a table. */
  toString(): string {
    const rows = this.features.slice(0, LISTED_COLUMNS).map((
      { name, mean, deviation },
    ) => [name, formatG(mean, 3), formatG(deviation, 2)]);
    const more = this.features.length - rows.length;
    if (more > 0) rows.push([`and ${more} more`, "", ""]);
    return summaryText({
      title: `Loss in ${this.metric}, from ${formatG(this.score, 4)}, when a column is shuffled`,
      tables: [{ header: ["column", "mean", "deviation"], rows }],
    });
  }

  /** The console form. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** The notebook form: the plot. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, unknown>> {
    return { ...await figureBundle(this.plot()), "text/plain": this.toString() };
  }
}

/** One decision function of a linear model: its value is `offset` plus each feature times its weight. */
export interface LinearWeights {
  /** The class that a positive value favours, and the other, or "the rest". A regression has none. */
  classes?: [positive: string | number, negative: string | number];
  /** What is added to the sum. */
  offset: number;
  /** The weights that are not 0, largest in size first. A pipeline's are those of its scaled features. */
  features: { name: string; weight: number }[];
}

/** The weights of each decision function, or undefined if the kernel is not linear. */
export function weightsOf(
  { model, record, schema, labels: { nameOf } }: NamedModel,
): LinearWeights[] | undefined {
  if (record.kernelType !== "linear") return undefined;
  const { w, b } = model.getHyperplanes();
  const names = schema && featureNamesOf(schema);
  const pairs = record.isOneVsRest
    ? record.labels.map((label) => [label])
    : isClassification(record.svmType)
    ? record.labels.flatMap((first, k, all) => all.slice(k + 1).map((second) => [first, second]))
    : [record.svmType === "one_class" ? [1, -1] : undefined];
  return pairs.map((pair, k) => {
    // As in predictDetails, a positive value favours the larger label.
    const sign = pair && pair[0] < pair[1] ? -1 : 1;
    const [negative, positive] = extent(pair ?? []);
    const features = Object.entries(w.row(k)).map(([index, weight]) => ({
      name: names?.[Number(index) - 1] ?? `feature ${index}`,
      weight: sign * weight,
    }));
    return {
      ...pair &&
        {
          classes: [
            nameOf(positive),
            pair.length > 1 ? nameOf(negative) : REST,
          ] as LinearWeights["classes"],
        },
      offset: sign * b[k],
      features: features.sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight)),
    };
  });
}
