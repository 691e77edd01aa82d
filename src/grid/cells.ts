/** The cells of a search, and the best of them. @module */
import { extent } from "../common/arrays.ts";
import { formatG } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { Evaluator } from "../evaluation/evaluator.ts";
import { type Axis, AXIS_NAMES, type SearchPoint } from "./axes.ts";

/**
 * A point of a search with its score. Besides the cost and gamma it has each parameter that is an
 * axis.
 */
export interface ScoredPoint {
  /** `-c`. */
  cost: number;
  /** `-g`. */
  gamma: number;
  /** `-n`. */
  nu?: number;
  /** `-p`. */
  epsilon?: number;
  /** `-d`. */
  degree?: number;
  /** `-r`. */
  coef0?: number;
  /** The evaluator's value on all held-out rows; NaN if the cell failed. */
  score: number;
  /** In a halving search, the rows of the sample that it was trained and scored on. */
  rows?: number;
  /** In a halving search, how many rows were held out and predicted. */
  testRows?: number;
}

/** One finished cell of a search. */
export interface SearchCell extends ScoredPoint {
  /** An "unconverged" cell has a score, from a solver that stopped short. A "failed" one has none. */
  status: "ok" | "unconverged" | "failed";
  /** Why it failed. */
  message?: string;
  /** In a halving search, why it went on to more rows, was dropped, or won. */
  verdict?: string;
}

/** The verdict on the best cell of each sample but the last. */
export const LEADER_VERDICT = "went on: the leader";

/** What a halving search compares cells by. Its results file holds this too. */
export interface Evidence {
  /** The score with each block of the held-out rows left out in turn. */
  partialScores: number[];
  work: number;
}

/** The scores of a search: all that a plot or a results file needs. */
export interface SearchScores {
  /** The axes, without the points that refining added. */
  readonly axes: readonly Axis[];
  /** The finished cells: those of the grid in its order, then any others, such as those on more rows. */
  readonly cells: readonly SearchCell[];
  /** The best point; of equals, the one with the smaller cost, then the smaller gamma. */
  readonly best: ScoredPoint;
  /** The evaluator's name. */
  readonly metric: string;
}

/** The parameters that a cell shows. */
export function shownPart(axes: readonly Axis[], point: SearchPoint): Omit<ScoredPoint, "score"> {
  return {
    cost: point.cost,
    gamma: point.gamma,
    ...Object.fromEntries(axes.map(({ name }) => [name, point[name]])),
  };
}

export function withoutStatus(
  { status: _status, message: _message, verdict: _verdict, ...point }: SearchCell,
): ScoredPoint {
  return point;
}

/** Whether `cell` beats `rival`. The order in which cells are compared does not matter. */
export function beats(
  cell: SearchCell,
  own: Evaluator,
  rival: SearchCell,
  theirs: Evaluator,
): boolean {
  if (Number.isNaN(cell.score) !== Number.isNaN(rival.score)) return Number.isNaN(rival.score);
  const wins = own.betterThan(theirs);
  if (wins !== theirs.betterThan(own)) return wins;
  const differing = AXIS_NAMES.find((name) => cell[name] !== rival[name]);
  return differing !== undefined && cell[differing]! < rival[differing]!;
}

/** A gain of less than this share of the score is no reason for a wider grid. */
const LEAST_RISE = 0.001;

/** Whether the best point, which lies on an edge of this axis, does better than all further in. */
function risesToEdge({ axes, cells, best }: SearchScores, name: Axis["name"]): boolean {
  // A halving search compares on the largest sample that has both.
  const own = cells.filter((cell) => axes.every((axis) => cell[axis.name] === best[axis.name]))
    .sort((a, b) => (b.rows ?? 0) - (a.rows ?? 0));
  for (const { score, rows } of own) {
    const inner = cells.filter((cell) =>
      cell.rows === rows && cell[name] !== best[name] && !Number.isNaN(cell.score)
    );
    if (inner.length === 0) continue;
    return inner.every((cell) => Math.abs(cell.score - score) > LEAST_RISE * Math.abs(score));
  }
  return false;
}

/** The advice to widen the grid, if the scores still rise toward an edge. */
function edgeAdvice(scores: SearchScores): string | undefined {
  const { axes, best } = scores;
  const edges = axes.flatMap(({ name, values }) => {
    const end = values.length > 1 ? extent(values).indexOf(best[name]!) : -1;
    return end < 0 || !risesToEdge(scores, name)
      ? []
      : [`${name} = ${formatG(best[name]!)} is the ${end === 0 ? "smallest" : "largest"} tried`];
  });
  if (edges.length === 0) return undefined;
  return `The best point lies on the grid's edge (${
    edges.join("; ")
  }). A wider range may do better`;
}

/** Warns of scores that rise toward the edge, and of cells that have no sound score. */
export function warnAboutScores(scores: SearchScores): void {
  const { cells } = scores;
  const advice = edgeAdvice(scores);
  if (advice) warn(advice);
  const failed = cells.filter(({ status }) => status === "failed");
  if (failed.length > 0) {
    warn(`${failed.length} of ${cells.length} cells failed. The first: ${failed[0].message}`);
  }
  const unconverged = cells.filter(({ status }) => status === "unconverged").length;
  if (unconverged > 0) {
    warn(`${unconverged} of ${cells.length} cells did not converge; their scores are approximate`);
  }
}
