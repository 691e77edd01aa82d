import { checkOptionNames, formatG, show } from "../common/text.ts";
import { MeanSquaredError, RMSE } from "../evaluation/regression.ts";
import { evaluatorName } from "../evaluation/evaluator.ts";
import { Figure } from "../plot/figure.ts";
import type { AxisLayout, Trace } from "../plot/plotly_types.ts";
import { axis, COLOURS, INK, layout, paddedRange, plain } from "../plot/style.ts";
import { type Axis, type AxisName, coordinate, isLogarithmic, keyOf } from "./axes.ts";
import { allTie, type ScoredPoint, type SearchCell, type SearchScores } from "./cells.ts";
import { levelLabels, surfaceTrace } from "./surface.ts";

const MOST_TICKS = 12;

/** The options of {@linkcode plotSearch}. */
export interface SearchPlotOptions {
  /** The one or two axes to draw. Default: the first two. The others stay at the best point. */
  axes?: readonly AxisName[];
}

/**
 * The scores of a search: a contour plot of two axes, or a line plot of one. The levels span at
 * most the better half of the cells, so one colour covers all that is worse. For a halving search
 * the surface is that of the first sample alone, and rings mark the cells that went on to more rows.
 * A mean squared error is drawn as its root, which has the target's unit.
 *
 * @example
 * ```ts
 * import { gridSearch, plotSearch, SvmProblem, svmReadProblem } from "@svmkit/svm";
 *
 * const search = await gridSearch(new SvmProblem(...await svmReadProblem("examples/data/wine.scale")));
 * await plotSearch(search).save("search.html");
 * ```
 */
export function plotSearch(
  { axes: all, cells: allCells, best, metric }: SearchScores,
  options: SearchPlotOptions = {},
): Figure {
  checkOptionNames(options, ["axes"]);
  const axes = chooseAxes(all, options.axes);
  const [first, second] = axes.map((own) => withGrowth(own, allCells));
  const held = all.filter((each) => !axes.includes(each));
  const shown = allCells.filter((cell) => held.every(({ name }) => cell[name] === best[name]));
  // Scores from different numbers of rows never share a surface or a line.
  const [cells = [], ...later] = [...new Set(shown.map(({ rows }) => rows))].map((rows) =>
    shown.filter((cell) => cell.rows === rows)
  );
  const surfaceRows = cells[0]?.rows;
  const surfaceBest = later.length > 0 || surfaceRows !== best.rows
    ? leaderOf(cells) ?? best
    : best;
  const isSquared = metric === evaluatorName(MeanSquaredError);
  const measure = isSquared ? RMSE : metric;
  const scoreOf = ({ score }: ScoredPoint): number => isSquared ? Math.sqrt(score) : score;
  const place = (
    point: ScoredPoint,
  ): [number, number] => [at(first, point), second ? at(second, point) : scoreOf(point)];
  const describe = (point: ScoredPoint): string[] =>
    all.map(({ name }) => `${name === "cost" ? "C" : name} = ${formatG(point[name]!)}`);
  const markers = (
    name: string,
    points: readonly (ScoredPoint & Partial<SearchCell>)[],
    marker: Trace["marker"],
  ): Trace[] =>
    points.length === 0 ? [] : [{
      type: "scatter",
      mode: "markers",
      name,
      x: points.map((point) => place(point)[0]),
      y: points.map((point) => place(point)[1]),
      marker,
      hoverinfo: "text",
      text: points.map((point) =>
        [
          point.message ?? `${measure} = ${formatG(scoreOf(point))}${onRows(point.rows)}`,
          ...describe(point),
          ...point.verdict ? [point.verdict] : [],
        ].map(plain)
          .join("<br>")
      ),
      cliponaxis: false,
    }];
  const having = (status: SearchCell["status"]): SearchCell[] =>
    cells.filter((cell) => cell.status === status);
  const { verdict } = allCells.find((cell) => keyOf(all, cell) === keyOf(all, best)) ?? {};
  const isTie = allTie({ cells: allCells });
  const [x, y] = second ? [first, second].map(sortedCoordinates) : [[], []];
  const scores = new Map(cells.map((cell) => [`${place(cell)}`, scoreOf(cell)]));
  const z = y.map((v) =>
    x.map((u) => scores.get(`${u},${v}`) ?? NaN).map((own) => Number.isFinite(own) ? own : null)
  );
  const holes = x.flatMap((u) => y.flatMap((v) => scores.has(`${u},${v}`) ? [] : [[u, v]]));
  const data: Trace[] = [
    second
      ? surfaceTrace(x, y, z, scoreOf(surfaceBest), measure + onRows(surfaceRows))
      : lineTrace(cells.map(place)),
    ...markers(surfaceRows ? `scored${onRows(surfaceRows)}` : "evaluated", having("ok"), {
      size: second ? 4 : 7,
      color: second ? "#ffffff" : COLOURS[0],
      line: { color: INK, width: 0.6 },
    }),
    ...holes.length === 0 ? [] : [{
      type: "scatter",
      mode: "markers",
      name: `not scored${onRows(surfaceRows)}`,
      x: holes.map(([u]) => u),
      y: holes.map(([, v]) => v),
      marker: { size: 7, symbol: "square-open", color: "#999999" },
      hoverinfo: "skip",
    }],
    ...markers("not converged", having("unconverged"), {
      size: 8,
      symbol: "triangle-up",
      color: COLOURS[3],
      line: { color: INK, width: 0.6 },
    }),
    ...markers("failed", second ? having("failed") : [], {
      size: 8,
      symbol: "x",
      color: "#777777",
    }),
    ...later.flatMap((stage, k) =>
      markers(`then${onRows(stage[0].rows)}`, stage, {
        size: second ? 11 + 6 * k : 9,
        symbol: second ? "circle-open" : "circle",
        color: second ? INK : COLOURS[1 + k % 4],
        line: { width: 0.8 + 0.3 * k },
      })
    ),
    ...markers(isTie ? "used" : "best", [{ ...best, verdict }], {
      size: 15,
      symbol: "star",
      color: COLOURS[5],
      line: { color: "#ffffff", width: 1.2 },
    }),
  ];
  const score = formatG(scoreOf(best), isSquared ? 4 : 6) +
    (isSquared ? ` (MSE ${formatG(best.score, 4)})` : "");
  const subtitle = isTie
    ? `All cells tie at ${score}`
    : `Best: ${score}${onRows(best.rows)} at ${describe(best).join(", ")}`;
  const title = second && later.length > 0
    ? `${measure}; the colours are${onRows(surfaceRows)}`
    : measure;
  const figure = new Figure(
    data,
    layout(
      title,
      subtitle,
      searchAxis(first, shown, !second),
      second ? searchAxis(second, shown, false) : axis(measure),
    ),
  );
  const large = [best, ...later.flat(), ...cells.filter(({ status }) => status !== "ok")];
  if (second) figure.layout.annotations = levelLabels(data[0], large.map(place));
  return figure;
}

function onRows(rows: number | undefined): string {
  return rows === undefined ? "" : ` on ${rows} rows`;
}

/** The best cell of an earlier stage of a halving search. */
function leaderOf(stage: readonly SearchCell[]): SearchCell | undefined {
  return stage.find(({ fate }) => fate === "led") ??
    stage.find(({ fate }) => fate === "went on");
}

function chooseAxes(all: readonly Axis[], names: readonly AxisName[] | undefined): Axis[] {
  if (all.length === 0) throw new RangeError("There is nothing to plot: every parameter was fixed");
  const varied = all.filter(({ values }) => values.length > 1);
  if (!names) return varied.length > 0 ? varied.slice(0, 2) : [all[0]];
  const chosen = [...new Set(names)].flatMap((name) =>
    all.find((each) => each.name === name) ?? []
  );
  if (chosen.length === names.length && chosen.length >= 1 && chosen.length <= 2) return chosen;
  throw new RangeError(
    `axes must name one or two of ${all.map(({ name }) => name).join(", ")}, not ${
      show(String(names))
    }`,
  );
}

/** The axis with the whole steps by which a search went on beyond its ends. */
function withGrowth({ name, values }: Axis, cells: readonly SearchCell[]): Axis {
  const grown = values.toSorted((a, b) => a - b);
  const wasTried = (value: number): boolean =>
    !grown.includes(value) && cells.some((cell) => cell[name] === value);
  for (let end = 0; end < 2 && grown.length > 1; end++) {
    const next = (): number => grown.at(-1)! ** 2 / grown.at(-2)!;
    while (wasTried(next())) grown.push(next());
    grown.reverse();
  }
  return { name, values: grown };
}

function at({ name }: Axis, point: ScoredPoint): number {
  return coordinate(name, point[name]!);
}

function sortedCoordinates({ name, values }: Axis): number[] {
  return values.map((value) => coordinate(name, value)).sort((a, b) => a - b);
}

function searchAxis(own: Axis, cells: readonly SearchCell[], showgrid: boolean): AxisLayout {
  const grid = sortedCoordinates(own);
  const every = Math.ceil(grid.length / MOST_TICKS);
  const title = isLogarithmic(own.name) ? `log₂ ${own.name === "cost" ? "C" : own.name}` : own.name;
  const ticks = grid.every(Number.isInteger)
    ? { tickvals: grid.filter((_, k) => k % every === 0) }
    : {};
  return axis(title, {
    range: paddedRange([...grid, ...cells.map((cell) => at(own, cell))], 0.025),
    showgrid,
    ...ticks,
  });
}

function lineTrace(points: [number, number][]): Trace {
  points.sort((a, b) => a[0] - b[0]);
  const [x, y] = [0, 1].map((k) => points.map((point) => point[k]));
  return {
    type: "scatter",
    mode: "lines",
    x,
    y,
    line: { color: COLOURS[0], width: 2 },
    showlegend: false,
    hoverinfo: "skip",
  };
}
