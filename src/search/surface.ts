/** The coloured surface of a search's figure: its levels, their labels and its scale. @module */
import { argmax, extent } from "../common/arrays.ts";
import { formatG } from "../common/text.ts";
import type { Layout, Trace } from "../plot/plotly_types.ts";
import { contourLevels, INK, plain } from "../plot/style.ts";

const LEVELS = 9;
/** About the surface's size in pixels, and the room that a label needs around its centre. */
const SIZE = [480, 330];
const ROOM = [24, 13];
/** Where a square of the grid spans more levels than this, their lines cannot be told apart. */
const CLIFF = 10;

type Point = [x: number, y: number];

/** `z` has a row for each y. Its levels lie near the score `best`. */
export function surfaceTrace(
  x: number[],
  y: number[],
  z: (number | null)[][],
  best: number,
  title: string,
): Trace {
  const values = z.flat().filter((score) => score !== null);
  const [least, most] = extent(values);
  const lowerIsBetter = best - least < most - best;
  const top = lowerIsBetter ? Math.min(least, best) : Math.max(most, best);
  const contours = levelsNear(values.length > 0 ? top : NaN, values);
  const tickvals = contourLevels(contours);
  const ticktext = tickvals.map((level) => formatG(level));
  // One colour stands for all that is worse than the last level.
  if (lowerIsBetter) ticktext.push(`≥ ${ticktext.pop()}`);
  else ticktext[0] = `≤ ${ticktext[0]}`;
  return {
    type: "contour",
    x,
    y,
    z,
    autocontour: false,
    contours: { ...contours, coloring: "fill" },
    line: { color: "rgba(0,0,0,0.45)", width: 0.5, smoothing: 0 },
    // Viridis without its darkest part, on which the labels could not be read.
    colorscale: [[0, "#7b8cc0"], [0.25, "#3fa6ae"], [0.5, "#3fbc73"], [0.75, "#9fda3a"], [
      1,
      "#fde725",
    ]],
    reversescale: lowerIsBetter,
    colorbar: {
      title: { text: plain(title), side: "right" },
      thickness: 16,
      outlinewidth: 0,
      tickvals,
      ticktext,
    },
    connectgaps: false,
    hoverinfo: "skip",
    showlegend: false,
  };
}

/**
 * A label for each level that has room for one, clear of the grid's points, of the `marks`, which
 * are larger, and of the other labels. Plotly's own labels would know of none of those.
 */
export function levelLabels(surface: Trace, marks: readonly Point[]): Layout["annotations"] {
  const { x, y, contours } = surface;
  const [across, up] = [x, y].map((own, k) => SIZE[k] / ROOM[k] / (own.at(-1)! - own[0]));
  const gapTo = (others: readonly Point[], [u, v]: Point): number =>
    others.reduce(
      (least, [a, b]) => Math.min(least, Math.max(across * Math.abs(u - a), up * Math.abs(v - b))),
      Infinity,
    );
  // A fine grid leaves no room between its points, so there a label lies over them.
  const isFine = SIZE[1] / (y.length - 1) < 2 * ROOM[1];
  const grid = isFine ? [] : x.flatMap((u) => y.map((v): Point => [u, v]));
  const taken = [...marks];
  return contourLevels(contours!).flatMap((level) => {
    const clearance = (spot: Point): number =>
      Math.min(
        gapTo(grid, spot) / 0.7,
        gapTo(taken, spot) / 2,
        ...[x[0], x.at(-1)!].map((edge) => across * Math.abs(spot[0] - edge)),
        ...[y[0], y.at(-1)!].map((edge) => up * Math.abs(spot[1] - edge)),
      );
    const spots = spotsOn(surface, level);
    const clearances = spots.map(clearance);
    const freest = argmax(clearances);
    if (!(clearances[freest] >= 1)) return [];
    const spot = spots[freest];
    taken.push(spot);
    const look = { showarrow: false, font: { color: INK, size: 11 }, bgcolor: "#ffffff" };
    return { x: spot[0], y: spot[1], text: formatG(level), ...look };
  });
}

/** Points on a level's line, which within each square of the grid is straight. */
function spotsOn({ x, y, z, contours }: Trace, level: number): Point[] {
  const corners = [[0, 0], [1, 0], [1, 1], [0, 1]];
  return x.slice(1).flatMap((_, column) =>
    y.slice(1).flatMap((_, row) => {
      const square = corners.map((
        [u, v],
      ) => [x[column + u], y[row + v], z![row + v][column + u] ?? NaN]);
      const ends = square.flatMap((from, k) => {
        const to = square[(k + 1) % 4];
        const share = (level - from[2]) / (to[2] - from[2]);
        return share > 0 && share < 1 ? [from.map((own, at) => own + share * (to[at] - own))] : [];
      });
      const [low, high] = extent(square.map((corner) => corner[2]));
      const hasGap = square.some((corner) => Number.isNaN(corner[2]));
      if (ends.length !== 2 || hasGap || high - low > CLIFF * contours!.size) return [];
      return [0.5, 0.25, 0.75].map((share) =>
        [0, 1].map((at) => ends[0][at] + share * (ends[1][at] - ends[0][at])) as Point
      );
    })
  );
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
