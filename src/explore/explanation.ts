/** What `explain` gives, and its tables and figures. @module */
import { groupBy, quantileOf, sum } from "../common/arrays.ts";
import type { Summary } from "../common/summary.ts";
import { formatG, plural } from "../common/text.ts";
import { REST } from "../model/model_record.ts";
import { Figure, withDisplay } from "../plot/figure.ts";
import { type Bar, guide, plotBars, rowsLayout } from "../plot/plot_results.ts";
import type { Trace } from "../plot/plotly_types.ts";
import { COLOURS, paddedRange, plain } from "../plot/style.ts";
import { shownRows } from "../plot/subject.ts";
import { formatNumber } from "../report/measures.ts";

const SHOWN_COLUMNS = 12;
const LONGEST_CELL = 40;
/** A summary's figure has a point for at most so many rows. */
const SHOWN_ROWS = 300;

/** What one column adds to one row's value. */
export interface ColumnEffect {
  /** The column's name, "column:word" with `words`, or "feature 3" where the data is no table. */
  column: string;
  /** Its Shapley value. */
  effect: number;
  /** What the row has there; null if that is missing. A word has none. */
  cell?: string | number | null;
  /** If the effects are sampled, how far this one may be off, in 19 of 20 cases. */
  error?: number;
}

/** Why a model gives a row its value. In a notebook it shows as a table and a waterfall. */
export interface Explanation {
  /** The row's label or predicted value. */
  prediction: string | number;
  /** The class that a positive value favours, and the other. A regression has none. */
  classes?: [positive: string | number, negative: string | number];
  /** The mean of the same value over the background rows. */
  base: number;
  /** `base` plus the effects: a regression's prediction, or the `score` of `predictDetails`. */
  value: number;
  /** One for each column, in the table's order. */
  effects: ColumnEffect[];
  /** Whether the effects are exact, and not sampled. */
  isExact: boolean;
  /**
   * Whether the model is one of the target's logarithm. `base`, `value` and the effects are then
   * logarithms, so each column multiplies the prediction by `Math.exp(effect)`.
   */
  isLogarithmic: boolean;
  /** A waterfall from `base` to `value`. */
  plot(): Figure;
}

/** The explanation of each of many rows. In a notebook it shows as a summary of the columns. */
export interface Explanations extends Array<Explanation> {
  /** Each column's mean effect in size, the largest first. */
  readonly columns: { column: string; effect: number }[];
  /** Each row's effect in each of the most important columns. */
  plot(): Figure;
}

type Facts = Omit<Explanation, "plot">;

function cellText(cell: ColumnEffect["cell"]): string {
  if (typeof cell === "number") return formatG(cell);
  const text = cell === null ? "missing" : (cell ?? "").replace(/\s+/g, " ");
  return text.length > LONGEST_CELL ? `${[...text].slice(0, LONGEST_CELL - 1).join("")}…` : text;
}

function effectText(effect: number, isLogarithmic: boolean): string {
  if (isLogarithmic) return `×${Math.exp(effect).toFixed(3)}`;
  return (effect < 0 ? "" : "+") +
    (Math.abs(effect) < 1000 ? formatG(effect, 3) : formatNumber(effect));
}

/** The largest effects, and the others as one. */
function largest(effects: readonly ColumnEffect[]): ColumnEffect[] {
  const sorted = effects.toSorted((a, b) => Math.abs(b.effect) - Math.abs(a.effect));
  if (sorted.length <= SHOWN_COLUMNS + 1) return sorted;
  const others = sorted.splice(SHOWN_COLUMNS).map(({ effect }) => effect);
  return [...sorted, { column: `${others.length} others`, effect: sum(others) }];
}

function caveatOf({ isLogarithmic, isExact }: Facts): string[] {
  return [
    ...isLogarithmic ? ["the model is of the logarithm, so the effects are factors"] : [],
    ...isExact ? [] : ["the effects are sampled"],
  ];
}

function sentence(parts: string[]): string {
  return parts.join("; ").replace(/^./, (first) => first.toUpperCase());
}

export function shownExplanation(facts: Facts, target: string): Explanation {
  const { prediction, classes, base, value, effects, isLogarithmic, isExact } = facts;
  const shown = isLogarithmic ? Math.exp : (own: number): number => own;
  const measure = classes ? `score of ${classes[0]} against ${classes[1]}` : target;
  const title = `Why is ${target} ${classes ? prediction : formatNumber(shown(value))}?`;
  // Probabilities have a cut of their own, and so does a tie of votes.
  const isAgainst = classes && prediction !== classes[+(value <= 0)] && classes[1] !== REST;
  const summarize = (): Summary => ({
    title: [
      classes ? `${title} The ${measure}` : title,
      ...caveatOf(facts),
      ...isAgainst ? ["it is a close call, which the score alone would turn"] : [],
    ].join("; "),
    tables: [{
      header: ["column", "cell", isLogarithmic ? "factor" : "effect", ...isExact ? [] : ["±"]],
      rows: [
        ["base", "", formatNumber(shown(base))],
        ...largest(effects).map(({ column, cell, effect, error }) => [
          column,
          cellText(cell),
          effectText(effect, isLogarithmic),
          ...error === undefined ? [] : [formatG(error, 2)],
        ]),
        ["this row", "", formatNumber(shown(value))],
      ],
    }],
  });
  const plot = (): Figure => {
    let end = base;
    const bars = largest(effects).map(({ column, cell, effect, error }): Bar => {
      const [from, to] = [shown(end), shown(end += effect)];
      const name = cell === undefined ? column : `${column} = ${cellText(cell)}`;
      const spread = error && shown(end + error) - to;
      return { name, from, value: to - from, spread, text: effectText(effect, isLogarithmic) };
    });
    const note = classes
      ? `a bar to the right favours ${classes[0]}, and one to the left ${classes[1]}`
      : isLogarithmic
      ? "each column multiplies the prediction"
      : "what each column adds";
    const figure = plotBars(bars, title, sentence([note, ...isExact ? [] : ["sampled"]]), measure);
    const lines = [base, value].map(shown).map((at, k) =>
      guide(`${k ? "this row" : "base"}: ${formatNumber(at)}`, [at, at], figure.layout.yaxis.range!)
    );
    lines[1].line = { color: COLOURS[5], width: 1.5 };
    for (const trace of figure.data) trace.showlegend = false;
    const height = figure.layout.height! + 30;
    return new Figure([...lines, ...figure.data], { ...figure.layout, height, showlegend: true });
  };
  return withDisplay(facts, summarize, plot);
}

export function shownExplanations(all: Explanation[]): Explanations {
  const byColumn = groupBy(all.flatMap(({ effects }) => effects), ({ column }) => column);
  const columns = Array.from(byColumn, ([column, own]) => ({
    column,
    effect: sum(own.map(({ effect }) => Math.abs(effect))) / all.length,
  })).sort((a, b) => b.effect - a.effect);
  const top = columns.slice(0, SHOWN_COLUMNS);
  const [{ classes, isLogarithmic }] = all;
  const isOnePair = all.every((each) => `${each.classes}` === `${classes}`);
  const subject = !isOnePair
    ? "the score of each row's own class"
    : classes
    ? `the score of ${classes[0]} against ${classes[1]}`
    : "the prediction";
  const title = `Effects in ${plural(all.length, "row")}`;
  const others = columns.length - top.length;
  const summarize = (): Summary => ({
    title: [`${title} on ${subject}`, ...caveatOf(all[0])].join("; "),
    tables: [{
      header: ["column", isLogarithmic ? "typical factor, up or down" : "mean size"],
      rows: [
        ...top.map((
          { column, effect },
        ) => [column, effectText(effect, isLogarithmic).replace("+", "")]),
        ...others > 0 ? [[`and ${others} more`, ""]] : [],
      ],
    }],
  });
  const plot = (): Figure => {
    const traces = swarm(top.map(({ column }) => byColumn.get(column)!), isLogarithmic);
    const none = +isLogarithmic;
    const note = [
      "a point for each row",
      ...others > 0 ? [`${top.length} of ${columns.length} columns`] : [],
    ];
    const layout = rowsLayout(
      top.map(({ column }) => column),
      title,
      sentence(note),
      `${isLogarithmic ? "factor" : "effect"} on ${subject}`,
      paddedRange([none, ...traces.flatMap(({ x }) => x)]),
    );
    const line = { ...guide("no effect", [none, none], layout.yaxis.range!), showlegend: false };
    return new Figure([line, ...traces], {
      ...layout,
      height: layout.height! + 60,
      showlegend: true,
    });
  };
  return withDisplay(
    Object.defineProperty(all, "columns", { value: columns }),
    summarize,
    plot,
  ) as Explanations;
}

/** A row of points for each column, coloured by the third of the column's numbers that the cell lies in. */
function swarm(columns: ColumnEffect[][], isLogarithmic: boolean): Trace[] {
  const kinds = { "category or text": 6, "low value": 0, middle: 2, "high value": 5 };
  const traces = Object.entries(kinds).map(([name, colour]) => ({
    type: "scatter",
    mode: "markers",
    name,
    x: [] as number[],
    y: [] as number[],
    text: [] as string[],
    hoverinfo: "text",
    marker: { color: COLOURS[colour], size: 6, opacity: 0.6 },
  }));
  columns.forEach((own, k) => {
    const numbers = Float64Array.from(
      own.flatMap(({ cell }) => typeof cell === "number" ? cell : []),
    ).sort();
    const [low, high] = [1 / 3, 2 / 3].map((share) => quantileOf(numbers, share));
    for (const row of shownRows(own.length, SHOWN_ROWS)) {
      const { cell, effect } = own[row];
      const isLow = (cell as number) <= low && (cell as number) < numbers.at(-1)!;
      const trace = traces[typeof cell !== "number" ? 0 : isLow ? 1 : cell >= high ? 3 : 2];
      trace.x.push(isLogarithmic ? Math.exp(effect) : effect);
      // Multiples of the golden ratio spread evenly.
      trace.y.push(k + 0.6 * (row * 0.618034 % 1 - 0.5));
      trace.text.push(plain(`${cellText(cell)} ${effectText(effect, isLogarithmic)}`));
    }
  });
  return traces.filter(({ x }) => x.length > 0);
}
