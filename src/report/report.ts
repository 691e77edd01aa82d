import { show } from "../common/text.ts";
import { OverallAccuracy } from "../evaluation/classification.ts";
import type { ClassReport, ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import { RocAuc } from "../evaluation/ranking.ts";
import { MeanSquaredError } from "../evaluation/regression.ts";
import { toPath } from "../io/paths.ts";
import { checkWritable, saveFile } from "../io/save.ts";
import { runStoppable } from "../io/stoppable.ts";
import { isRegression } from "../options/svm_types.ts";
import type { ScoredPoint } from "../search/cells.ts";
import { isOfTestRows, type ReportContents, type TriedRecipe } from "./contents.ts";
import type { ReportScore } from "./findings.ts";
import {
  type Importance,
  type ImportanceJson,
  type LinearWeights,
  weightsOf,
} from "./importance.ts";
import { columnsOf } from "./column_terms.ts";
import { DEFAULT_REPEATS, importanceOf, type ImportanceOptions } from "./permutation_importance.ts";
import { reportHtml, reportPage } from "./report_html.ts";
import { reportText } from "./report_text.ts";
import type { WorstRow } from "./row_findings.ts";

/** A report's importances take about so many multiplications, within the limits that follow. */
const IMPORTANCE_WORK = 1e10;
/** A kernel value costs about so many on top of its dot product. */
const KERNEL_WORK = 20;
const LEAST_ROWS = 200;
const MOST_ROWS = 5000;
const MOST_COLUMNS = 200;

/** A report as plain data. A score that is not defined is null in JSON text. */
export interface ReportJson {
  /** The kind of file. */
  format: "svmkit-report";
  /** The version of that. */
  version: 1;
  /** What the model does. */
  task: "classification" | "regression" | "one-class";
  /** The label's column, if the data was a table. */
  label?: string;
  /** Where the judged rows come from. */
  judgedOn: "test rows" | "cross-validation";
  /** Their number. */
  rows: number;
  /** What the intervals take for independent, and how many of those there are. */
  units: { kind: "rows" | "groups" | "blocks"; count: number };
  /** The name of the score that stands for the chosen evaluator. */
  metric: string;
  /** The scores. */
  scores: ReportScore[];
  /** What the trivial model answers: the commonest class of these rows, or their mean. */
  trivialAnswer?: string | number;
  /** A line for each class, with the area under its ROC curve if that was worked out. */
  classes?: (ClassReport & { auc?: number })[];
  /** `confusion[a][p]` rows of `classes[a]` were predicted as `classes[p]`. */
  confusion?: number[][];
  /** The search's evaluator and best point, if the report is `easy`'s. */
  search?: { metric: string; best: ScoredPoint };
  /** With a preset, the recipes that were tried, the winner first. */
  recipes?: TriedRecipe[];
  /** What the cut between two classes was chosen for, if it is not the solver's. */
  threshold?: string;
  /** How many rows have the features of a training row, and the score by `metric` without them. */
  copies?: { count: number; scoreWithout: number };
  /** The rows that the model got most wrong. */
  worstRows?: WorstRow[];
  /** With `coverage`, that share, and the share of the rows that their ranges or candidates held. */
  ranges?: {
    coverage: number;
    held: number;
    /** The mean number of candidates for a row. */
    candidates?: number;
  };
  /** What is wrong with the model, and what to try. */
  warnings: string[];
  /** In a saved file, the importance of the columns. */
  importance?: ImportanceJson;
  /** In a saved file, the weights of a linear model. */
  weights?: LinearWeights[];
}

/** The kind of file that a path's ending asks for. */
export function reportFormat(path: string | URL): "html" | "json" | "txt" {
  const ending = /\.(html?|json|txt)$/i.exec(toPath(path))?.[1].toLowerCase();
  if (ending) return ending === "json" || ending === "txt" ? ending : "html";
  throw new RangeError(`A report is saved as .html, .json or .txt, not as ${show(toPath(path))}`);
}

/**
 * How good a model is, and what it uses. It comes from {@linkcode modelReport} or `easy`. As the last
 * expression of a notebook cell it shows itself.
 *
 * As text it has the scores and the warnings. As HTML it adds the figures, the five worst rows, the
 * importances, the search's contour and what became of each column; it needs no network and runs no
 * script. A saved pipeline does not keep its search, so its report has no contour.
 *
 * A classifier's figures are the confusion matrix and the ROC curves; with a threshold or a rare
 * class, precision against recall; and with probabilities, their calibration. A regression's are
 * the predictions and the residuals.
 *
 * Importances are computed only when the report is saved or shown in a notebook, for up to 200
 * columns. They use a sample of 200 to 5,000 rows, which is smaller for a larger model. A linear
 * model's weights are drawn for up to four classes.
 *
 * @example
 * ```ts
 * import { easy } from "@svmkit/svm";
 *
 * const options = { label: "species", testSize: 0.25 };
 * const { report } = await easy("examples/data/penguins.csv", options);
 * const { name, value, interval, trivial } = report.scores[0];
 * await report.save("report.html");
 * ```
 */
export class ModelReport {
  /** The number of rows that were judged. */
  readonly rows: number;
  /** Each score with its interval, beside that of the trivial model. */
  readonly scores: readonly ReportScore[];
  /** The name of the score that stands for the chosen evaluator. */
  readonly metric: string;
  /** For classes, which was taken for which, with each one's precision and recall. */
  readonly confusion: ConfusionMatrix | undefined;
  /** What is wrong with the model, and what to try. */
  readonly warnings: readonly string[];
  readonly #contents: ReportContents;
  readonly #options: ImportanceOptions;
  #importance?: Importance;

  /** @internal */
  constructor(contents: ReportContents, options: ImportanceOptions) {
    this.rows = contents.judged.predictions.length;
    this.scores = contents.scores;
    this.metric = contents.metric;
    this.confusion = contents.confusion;
    this.warnings = contents.warnings;
    this.#contents = contents;
    this.#options = options;
  }

  /** The importances, which are worked out on first use, or the reason why there are none. */
  async #findImportance(): Promise<Importance | string> {
    const { named, judged: { actual }, features } = this.#contents;
    const { kernelType, vectors } = named.record;
    if (!features) {
      return "The importance of the columns is measured on test rows, and there are none.";
    }
    if (kernelType === "precomputed") return "A precomputed kernel has no columns.";
    if (this.#importance) return this.#importance;
    const x = features();
    const columns = columnsOf(named, x).length;
    if (columns > MOST_COLUMNS) {
      return `There are ${columns} columns, too many to shuffle here. See permutationImportance.`;
    }
    const rowWork = vectors.nnz + KERNEL_WORK * vectors.length;
    const affordable = IMPORTANCE_WORK / (DEFAULT_REPEATS * columns * rowWork);
    const maxRows = Math.round(Math.max(LEAST_ROWS, Math.min(MOST_ROWS, affordable)));
    // R² ranks the columns as the squared error does, and is easier to read.
    const { evaluator } = this.#options;
    const usual = evaluator === MeanSquaredError ? undefined : evaluator;
    // A threshold gives up accuracy on purpose.
    const byRank = named.threshold && evaluator === OverallAccuracy &&
      this.#contents.areas.size === 1;
    const own = { maxRows, evaluator: byRank ? RocAuc : usual };
    return this.#importance = await runStoppable(
      importanceOf(named, x, actual, { ...this.#options, ...own }),
      undefined,
    );
  }

  /** The short form: the scores, the classes and the warnings. */
  toString(): string {
    return reportText(this.#contents);
  }

  /** The figures as plain data, without the importances and weights that `save` adds. */
  toJSON(): ReportJson {
    const {
      named: { record, schema, threshold },
      units,
      trivialAnswer,
      areas,
      search,
      recipes,
      copies,
      worstRows,
      ranges,
    } = this.#contents;
    const { rows, metric, scores, confusion, warnings } = this;
    const isOneClass = record.svmType === "one_class";
    return structuredClone({
      format: "svmkit-report",
      version: 1,
      task: isOneClass
        ? "one-class"
        : isRegression(record.svmType)
        ? "regression"
        : "classification",
      label: schema?.label.name || undefined,
      judgedOn: isOfTestRows(this.#contents) ? "test rows" : "cross-validation",
      rows,
      units,
      metric,
      scores: [...scores],
      trivialAnswer,
      classes: confusion?.report.map((line) => ({ ...line, auc: areas.get(line.label) })),
      confusion: confusion?.counts,
      search: search?.axes.length ? { metric: search.metric, best: search.best } : undefined,
      recipes,
      threshold: threshold?.goal,
      copies,
      worstRows,
      ranges,
      warnings: [...warnings],
    });
  }

  /** One page with all tables and figures. It needs no network and runs no script. */
  async toHtml(): Promise<string> {
    return await reportPage(this.#contents, await this.#findImportance());
  }

  /** Saves it as .html, .json or .txt, by the path's ending. */
  async save(path: string | URL): Promise<void> {
    const format = reportFormat(path);
    checkWritable(toPath(path));
    if (format !== "json") {
      return saveFile(path, format === "txt" ? `${this}\n` : await this.toHtml());
    }
    const found = await this.#findImportance();
    const importance = typeof found === "string" ? undefined : found;
    const json: ReportJson = {
      ...this.toJSON(),
      importance,
      weights: weightsOf(this.#contents.named),
    };
    saveFile(path, `${JSON.stringify(json, undefined, 2)}\n`);
  }

  /** The console form. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  /** The notebook form. */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    const html = await reportHtml(this.#contents, await this.#findImportance());
    return { "text/html": html, "text/plain": this.toString() };
  }
}
