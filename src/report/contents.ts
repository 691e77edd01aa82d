/** What a report holds, and the words and tables that its text and its page share. @module */
import type { Cell, Table } from "../common/summary.ts";
import { flag, formatG, listed, plural, show } from "../common/text.ts";
import type { ConfusionMatrix } from "../evaluation/confusion_matrix.ts";
import type { EvaluatorClass } from "../evaluation/evaluator.ts";
import { MeanAbsoluteError, MeanSquaredError, RMSE } from "../evaluation/regression.ts";
import { isRegression } from "../options/svm_types.ts";
import type { SearchScores } from "../search/cells.ts";
import type { Folds } from "../search/held_out_results.ts";
import { parseRecipe, type Recipe } from "../steps/recipe.ts";
import { featureNamesOf } from "../tables/columns/features.ts";
import type { Findings } from "./findings.ts";
import { formatNumber, formatScore, isUnbounded, shortName } from "./measures.ts";
import type { Tested } from "./test_rows.ts";

/** With fewer groups or blocks than this, the bootstrap understates the spread. */
const FEW_UNITS = 10;

/** How a recipe did in the race. */
export interface TriedRecipe {
  /** As the option `recipe` takes it. */
  recipe: string;
  /** That of its best cell, by the search's evaluator. */
  score: number;
  /** The rows of the largest sample that it reached. */
  rows: number;
}

/** What is known of how the model came about. */
export interface Background {
  search?: SearchScores;
  searchEvaluator?: EvaluatorClass;
  /** The winner first. */
  recipes?: TriedRecipe[];
  /** Whether the preset may do better, as some columns or the target are skewed. */
  isSkewed?: boolean;
  /** What became of each column of the training table. */
  columns?: Table;
  folds?: Folds;
  /** Without test rows, whether each fold was scored at a point that was chosen without it. */
  isFair?: boolean;
  /** Whether there were test rows, but without the labels to judge by. */
  hasUnlabelledTest?: boolean;
}

export interface ReportContents extends Findings, Background, Tested {
  evaluator: EvaluatorClass;
}

/** Whether the results are those of test rows, and not of a search's folds. */
export function isOfTestRows({ features }: Tested): boolean {
  return features !== undefined;
}

export function titleOf(contents: ReportContents): string {
  const { named: { schema, record }, judged, folds } = contents;
  const label = record.svmType === "one_class" ? "outliers" : schema && show(schema.label.name);
  const count = judged.predictions.length;
  const rows = isOfTestRows(contents)
    ? plural(count, "test row")
    : `${plural(count, "row")}, cross-validated in ${folds!.text}`;
  return `${label ? `Predicting ${label}` : "Predictions"}: ${rows}`;
}

export function scoreTable({ scores, measures, trivialAnswer, named }: ReportContents): Table {
  const hasTargets = isRegression(named.record.svmType);
  const rival = hasTargets
    ? "the same"
    : `${typeof trivialAnswer === "number" ? "class " : ""}${show(trivialAnswer)}`;
  const width = trivialAnswer === undefined ? 3 : 4;
  const rows = scores.map(({ name, value, interval, trivial }, k) => [
    shortName(name),
    formatScore(measures[k], value),
    interval?.map((end) => formatScore(measures[k], end)).join(" to ") ?? "-",
    formatScore(measures[k], trivial) +
    (!hasTargets ? "" : measures[k].evaluator === MeanAbsoluteError ? " (median)" : " (mean)"),
  ]);
  return {
    header: ["", "model", "95% interval", `always ${rival}`].slice(0, width),
    rows: rows.map((row) => row.slice(0, width)),
  };
}

/** Of more than `most` classes, those with the lowest recall are listed. */
export function classTable(
  { report }: ConfusionMatrix,
  areas: Findings["areas"],
  most: number,
): Table {
  const hasAreas = areas.size > 1;
  const shown = report.length > most
    ? report.filter(({ support }) => support > 0).sort((a, b) => a.recall - b.recall).slice(0, most)
    : report;
  const rows = shown.map(({ label, precision, recall, f1, support }): Cell[] => [
    label,
    ...[precision, recall, f1, ...hasAreas ? [areas.get(label) ?? NaN] : []]
      .map((value) => formatScore({ name: "" }, value)),
    support,
  ]);
  const first = shown === report ? "class" : `worst ${shown.length} of ${report.length} classes`;
  return { header: [first, "precision", "recall", "F1", ...hasAreas ? ["AUC"] : [], "rows"], rows };
}

/** The first `most` of the worst rows, if there are any. */
export function worstTable(
  { worstRows, judged: { actual }, named }: ReportContents,
  most: number,
): Table[] {
  const shown = (label: string | number): Cell =>
    isRegression(named.record.svmType) ? formatNumber(+label) : label;
  const rows = worstRows.slice(0, most).map((own) =>
    actual ? [own.row, shown(own.actual!), shown(own.predicted)] : [own.row]
  );
  return rows.length > 0
    ? [{ header: actual ? ["worst rows", "actual", "predicted"] : ["most unusual rows"], rows }]
    : [];
}

/** What was decided on held-out rows. */
export function decisionNotes({ named: { threshold }, ranges }: ReportContents): string[] {
  const percent = (share: number): string => `${formatG(100 * share, 3)}%`;
  return [
    ...threshold ? [`The threshold was set on held-out rows, for ${threshold.goal}.`] : [],
    ...ranges
      ? [
        `The ${ranges.candidates ? "candidates" : "ranges"} for ${percent(ranges.coverage)} held ${
          percent(ranges.held)
        } of the rows${
          ranges.candidates
            ? `, with ${ranges.candidates.toFixed(2)} candidates for a row on average`
            : ""
        }.`,
      ]
      : [],
  ];
}

/** The name of the search's score, and one such score as text. */
function searchScore(contents: ReportContents, score: number): [name: string, text: string] {
  const { search, named, searchEvaluator: evaluator = contents.evaluator } = contents;
  if (evaluator === MeanSquaredError) return [RMSE, formatNumber(Math.sqrt(score))];
  const { metric } = search!;
  const measure = { name: metric, isUnbounded: isUnbounded(evaluator, named.record.svmType) };
  return [shortName(metric), formatScore(measure, score)];
}

export function recipeTable(contents: ReportContents): Table[] {
  const { recipes = [] } = contents;
  if (recipes.length < 2) return [];
  const rows = recipes.map(({ recipe, score, rows }, k): Cell[] => [
    recipe.replace(/:.*/, ""),
    searchScore(contents, score)[1],
    rows,
    k === 0 ? "won" : "",
  ]);
  return [{ header: ["recipes tried", searchScore(contents, 0)[0], "on rows", ""], rows }];
}

/** What a recipe did, in words. */
function recipeNote(recipe: Recipe, { named: { schema, scaling } }: ReportContents): string {
  const names = schema && featureNamesOf(schema);
  const logged = [...scaling?.features ?? []].filter((_, at) =>
    (scaling!.logOffsets?.[at] ?? 0) > 0
  )
    .map((feature) => names ? show(names[feature - 1]) : `feature ${feature}`);
  const deeds = [
    `uses the ${recipe.kernelType} kernel`,
    recipe.numbers && "scales numbers so that wild values count less",
    recipe.numbers === "log" &&
    (logged.length > 0
      ? `takes the logarithm of ${listed(logged, 10)}`
      : "takes no column's logarithm, since none is skewed"),
    recipe.logTarget && "learns the target's logarithm",
    recipe.isBalanced && "weighs the classes alike and sets a threshold",
    recipe.ngrams && "adds pairs of words and runs of letters to free text",
    recipe.isOneVsRest && "sets each class against the rest",
    recipe.weights &&
    `weighs each feature by how much a first model used it, whose cost and gamma were ${
      recipe.weights.join(" and ")
    }`,
  ];
  return `That recipe ${deeds.filter(Boolean).join("; ")}.`;
}

/** The point that the search chose, and its score by name. */
export function searchNote(contents: ReportContents): string[] {
  const { search, folds, isSkewed } = contents;
  if (!search || search.cells.length < 2) return [];
  const { axes, best } = search;
  const point = [
    ...best.recipe ? [`recipe = ${best.recipe}`] : [],
    ...axes.map(({ name }) => `${name} = ${formatNumber(best[name]!)}`),
  ].join(", ");
  const score = searchScore(contents, best.score).join(" ");
  const { text, sample } = folds!;
  return [
    `The search chose ${point} (${score} in ${text}${sample ? ` of ${sample[0]} rows` : ""}).`,
    ...best.recipe ? [recipeNote(parseRecipe(best.recipe), contents)] : [],
    ...isSkewed
      ? [`Some columns are skewed, so preset "best"${flag("--preset best")} may do better.`]
      : [],
  ];
}

/** What the reader must know to weigh the scores. */
export function cautions(contents: ReportContents): string[] {
  const { units: { kind, count }, folds, isFair, hasUnlabelledTest, copies, measures, metric } =
    contents;
  const units = kind === "groups" ? `${count} groups` : `${count} stretches of time`;
  const kin = contents.judged.knowsOnlyVectors
    ? "training row that the model keeps"
    : "training row";
  const without = copies &&
    formatScore(measures.find(({ name }) => name === metric)!, copies.scoreWithout);
  return [
    ...!copies ? [] : [
      `${plural(copies.count, "row has", "rows have")} the same features as a ${kin}` +
      (Number.isNaN(copies.scoreWithout)
        ? "."
        : `; ${shortName(metric)} on the others: ${without}.`),
    ],
    ...kind === "rows" ? [] : [
      `The intervals allow for the rows coming in ${units}` +
      (count < FEW_UNITS ? ". With so few, they are still too narrow." : "."),
    ],
    ...isOfTestRows(contents) ? [] : [
      ...!folds?.sample ? [] : [
        `The folds are those of a sample, ${folds.sample.join(" of the ")} rows` +
        (folds.favoursRare ? ", in which a rare class has more than its share." : "."),
      ],
      ...contents.search!.cells.length < 2 ? [] : [
        isFair
          ? "The best cell's own score flatters, so this report scores each fold at the point that " +
            "the other folds chose."
          : "These folds chose the parameters too, so the scores may be a little too good.",
      ],
      "The intervals are widened, since the folds share training rows.",
      hasUnlabelledTest
        ? "The test rows were predicted, but not judged, since they lack the label."
        : `To judge on other rows, give test rows or testSize${flag("--test-size")}.`,
    ],
  ];
}
