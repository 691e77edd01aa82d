import { extent } from "../common/arrays.ts";
import { checkOptionNames, formatG, show } from "../common/text.ts";
import { Figure } from "../plot/figure.ts";
import type { AxisLayout, Trace } from "../plot/plotly_types.ts";
import { axis, COLOURS, INK, layout, paddedRange, plain } from "../plot/style.ts";
import { type Axis, type AxisName, coordinate, isLogarithmic, keyOf } from "./axes.ts";
import { allTie, type ScoredPoint, type SearchCell, type SearchScores } from "./cells.ts";

const LEVELS = 9;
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
  const place = (
    point: ScoredPoint,
  ): [number, number] => [at(first, point), second ? at(second, point) : point.score];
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
          point.message ?? `${metric} = ${formatG(point.score)}${onRows(point.rows)}`,
          ...describe(point),
          ...point.verdict ? [point.verdict] : [],
        ].map(plain)
          .join("<br>")
      ),
      cliponaxis: false,
    }];
  const having = (status: SearchCell["status"]): SearchCell[] =>
    cells.filter((cell) => cell.status === status);
  const { fate, verdict } = allCells.find((cell) => keyOf(all, cell) === keyOf(all, best)) ?? {};
  const isTie = allTie({ cells: allCells });
  const data = [
    second
      ? contourTrace(first, second, cells, surfaceBest, metric + onRows(surfaceRows))
      : lineTrace(first, cells),
    ...markers(surfaceRows ? `${surfaceRows} rows` : "evaluated", having("ok"), {
      size: second ? 4 : 7,
      color: second ? "#ffffff" : COLOURS[0],
      line: { color: INK, width: 0.6 },
    }),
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
      markers(`${stage[0].rows} rows`, stage, {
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
  const subtitle = isTie
    ? `All cells tie at ${formatG(best.score)}`
    : `Best: ${formatG(best.score)}${onRows(best.rows)} at ${describe(best).join(", ")}`;
  const title = fate === "won" && later.length > 0 ? `${metric}. The star ${verdict}` : metric;
  const figure = new Figure(
    data,
    layout(
      title,
      subtitle,
      searchAxis(first, shown, !second),
      second ? searchAxis(second, shown, false) : axis(metric),
    ),
  );
  if (second && later.length > 0) {
    figure.layout.annotations = later.at(-1)!.filter(({ score }) => Number.isFinite(score)).map(
      (cell) => {
        const [x, y] = place(cell);
        const isTop = y === sortedCoordinates(second).at(-1);
        const text = formatG(cell.score, 4);
        return {
          x,
          y,
          text,
          showarrow: false,
          yshift: (isTop ? -1 : 1) * (14 + 3 * later.length),
          bgcolor: "#ffffff",
        };
      },
    );
  }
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

function lineTrace(own: Axis, cells: readonly SearchCell[]): Trace {
  const sorted = [...cells].sort((a, b) => at(own, a) - at(own, b));
  const [x, y] = [sorted.map((cell) => at(own, cell)), sorted.map(({ score }) => score)];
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

function contourTrace(
  first: Axis,
  second: Axis,
  cells: readonly SearchCell[],
  best: ScoredPoint,
  metric: string,
): Trace {
  const [x, y] = [first, second].map(sortedCoordinates);
  const scores = new Map(
    cells.filter(({ score }) => Number.isFinite(score)).map((
      cell,
    ) => [`${at(first, cell)} ${at(second, cell)}`, cell.score]),
  );
  const values = [...scores.values()];
  const [least, most] = extent(values);
  const lowerIsBetter = best.score - least < most - best.score;
  const top = lowerIsBetter ? Math.min(least, best.score) : Math.max(most, best.score);
  return {
    type: "contour",
    x,
    y,
    z: y.map((v) => x.map((u) => scores.get(`${u} ${v}`) ?? null)),
    autocontour: false,
    contours: {
      ...levelsNear(values.length > 0 ? top : NaN, values),
      coloring: "fill",
      showlabels: true,
      labelfont: { size: 11, color: INK },
    },
    line: { color: "rgba(0,0,0,0.45)", width: 0.5, smoothing: 0 },
    // Viridis without its darkest part, on which the labels could not be read.
    colorscale: [[0, "#7b8cc0"], [0.25, "#3fa6ae"], [0.5, "#3fbc73"], [0.75, "#9fda3a"], [
      1,
      "#fde725",
    ]],
    reversescale: lowerIsBetter,
    colorbar: { title: { text: plain(metric), side: "right" }, thickness: 16, outlinewidth: 0 },
    connectgaps: false,
    hoverinfo: "skip",
    showlegend: false,
  };
}

/** Round levels from about the median score to just short of the best. */
function levelsNear(
  best: number,
  scores: readonly number[],
): { start: number; end: number; size: number } {
  if (!Number.isFinite(best)) return { start: 0, end: 1, size: 1 };
  const sign = scores.some((score) => score > best) ? -1 : 1;
  const shortfalls = scores.map((score) => Math.abs(best - score)).sort((a, b) => a - b);
  // Cells that tie with the best are passed over.
  const shortfallAt = (share: number): number | undefined =>
    shortfalls.slice(Math.floor(share * shortfalls.length)).find((value) =>
      value > 1e-9 * Math.abs(best)
    );
  // The median may be far worse than the best quarter, so cap the span at 3 times that one's.
  const span = Math.min(
    shortfallAt(0.5) ?? Infinity,
    3 * (shortfallAt(0.25) ?? (Math.abs(best) / 100 || 1)),
  );
  const power = 10 ** Math.floor(Math.log10(span / LEVELS));
  const size = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= span / LEVELS)!;
  const last = Math.ceil(sign * best / size - 1e-6) - 1;
  const first = Math.min(last - 1, Math.ceil((sign * best - span) / size));
  const [start, end] = extent([first, last].map((k) => Number((sign * k * size).toPrecision(12))));
  return { start, end, size };
}
