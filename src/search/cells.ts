/** The cells of a search, the best of them, and how far it has come. @module */
import { extent } from "../common/arrays.ts";
import { formatG, optionOr } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { Evaluator } from "../evaluation/evaluator.ts";
import { ALL_RULES } from "../options/options.ts";
import { type Axis, AXIS_NAMES, isLogarithmic, type SearchPoint } from "./axes.ts";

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
  /** `--select`. */
  select?: number;
  /** The evaluator's value on all held-out rows; NaN if the cell failed. */
  score: number;
  /** In a halving search, the rows of the sample that it was trained and scored on. */
  rows?: number;
  /** In a halving search, how many rows were held out and predicted. */
  testRows?: number;
  /** For the best point with a preset or a recipe, what to give as `recipe` to repeat it. */
  recipe?: string;
}

/** One finished cell of a search. */
export interface SearchCell extends ScoredPoint {
  /** An "unconverged" cell has a score, from a solver that stopped short. A "failed" one has none. */
  status: "ok" | "unconverged" | "failed";
  /** Why it failed. */
  message?: string;
  /** In a halving search, what became of it. The best of each sample but the last "led". */
  fate?: "led" | "went on" | "dropped" | "won" | "lost";
  /** The same in words, with the reason. */
  verdict?: string;
}

/** For each reason that halving can have, the cell's fate and the words. `by` is a gap ± its error. */
const REASONS = {
  leader: ["led", () => "the leader"],
  close: ["went on", (by) => `within ${by} of the leader`],
  neighbour: ["went on", () => "a neighbour of the next leader"],
  worse: ["dropped", (by) => `worse than the leader by ${by}`],
  costly: ["dropped", () => "a smaller cost does as well"],
  crowdedOut: ["dropped", (by) => `within ${by} of the leader, but others are closer or cheaper`],
  worseNeighbour: ["dropped", () => "behind the next leader, whose neighbour it is"],
  behind: ["lost", (by) => `behind the leader by ${by}`],
  tied: ["lost", () => "the best score, but a cell that is as good takes less work"],
  cheaper: ["won", (by) => `within ${by} of the best score, with less work`],
  ahead: ["won", (by) => `ahead of the next by ${by}`],
  alone: ["won", () => "every other cell was dropped"],
} satisfies Record<string, [SearchCell["fate"], (by: string) => string]>;

/** What halving decided about a cell, and the difference of scores that it went by. */
export interface Verdict {
  reason: keyof typeof REASONS;
  gap: number;
  error: number;
}

/** The cell as the user gets it. */
export function withVerdict(cell: SearchCell, { reason, gap, error }: Verdict): SearchCell {
  const [fate, words] = REASONS[reason];
  const why = words(`${formatG(gap, 2)} ± ${formatG(error, 2)}`);
  return { ...cell, fate, verdict: `${fate === "led" ? "went on" : fate}: ${why}` };
}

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
  { status: _status, message: _message, ...point }: SearchCell,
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
export function risesToEdge({ axes, cells, best }: SearchScores, name: Axis["name"]): boolean {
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

/** The option for an axis that goes on from its `end` value, as it came there from the one `before`. */
function flagBeyond({ name, values }: Axis, end: number, before: number): string | undefined {
  const steps = [-1, 0, 1, 2, 3];
  const exponents = values.map(Math.log2);
  if (isLogarithmic(name) && exponents.every(Number.isInteger)) {
    const step = Math.log2(end / before);
    const range = [Math.log2(before), Math.log2(end) + 3 * step, step];
    return optionOr(`log2${name[0]}: [${range.join(", ")}]`, `-log2${name[0]} ${range}`);
  }
  const isRatio = name !== "degree" && name !== "coef0" && end > 0 && before > 0;
  const wider = steps.map((k) => isRatio ? end * (end / before) ** k : end + k * (end - before))
    .filter((value) => ALL_RULES[name].accept(value) !== undefined);
  const texts = wider.map((value) => formatG(value, 3));
  if (wider.length < 3) return undefined;
  return optionOr(`${name}s: [${texts.map(Number).join(", ")}]`, `--${name}s ${texts}`);
}

/** The advice to widen the grid, if the scores still rise toward an edge. */
function edgeAdvice(scores: SearchScores): string | undefined {
  const edges: string[] = [];
  const flags: string[] = [];
  for (const axis of scores.axes) {
    const { name } = axis;
    // The grid may have grown.
    const [least, most] = extent(axis.values);
    const beyond = scores.cells.map((cell) => cell[name]!).filter((value) =>
      value < least || value > most
    );
    const sorted = [...new Set([...axis.values, ...beyond])].sort((a, b) => a - b);
    const own = scores.best[name]!;
    const before = own === sorted[0]
      ? sorted[1]
      : own === sorted.at(-1)
      ? sorted.at(-2)
      : undefined;
    const flag = before !== undefined && risesToEdge(scores, name) && flagBeyond(axis, own, before);
    if (!flag) continue;
    edges.push(
      `${name} = ${formatG(own)} is the ${own === sorted[0] ? "smallest" : "largest"} tried`,
    );
    flags.push(flag);
  }
  if (edges.length === 0) return undefined;
  return `The best point lies on the grid's edge (${edges.join("; ")}). A wider range may do ` +
    `better, such as ${flags.join(optionOr(", ", " "))}`;
}

/** Whether several cells have a score, and all that were scored on the same rows have the same. */
export function allTie({ cells }: Pick<SearchScores, "cells">): boolean {
  const scored = cells.filter(({ score }) => !Number.isNaN(score));
  const bySize = new Map(scored.map(({ rows, score }) => [rows, score]));
  return scored.length > bySize.size &&
    scored.every(({ rows, score }) => score === bySize.get(rows));
}

/** Warns of scores that all tie or rise toward the edge, and of cells that have no sound score. */
export function warnAboutScores(scores: SearchScores): void {
  const { cells } = scores;
  const isPerfect = scores.best.score === (scores.metric.includes("%") ? 100 : 1);
  if (allTie(scores)) {
    warn(
      `All cells tie at ${
        formatG(scores.best.score)
      }, so none is best, and the model has the smallest ` +
        `values${
          isPerfect
            ? ""
            : ". Try scaled data, fewer columns by select, or another grid or evaluator"
        }`,
    );
  }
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

/** How far a search has come. */
export interface SearchProgress {
  /** The cells that are finished. */
  done: number;
  /** The cells that are planned; halving and refining add more. */
  total: number;
  /** The share of the trainings that is done, from 0 to 1. */
  fraction: number;
  /** The seconds since the start. */
  seconds: number;
  /** An estimate from the pace so far; NaN at the start. */
  secondsLeft: number;
  /** The best point so far. */
  best: ScoredPoint | undefined;
  /** The cell that has just finished, if that is the news. */
  cell: SearchCell | undefined;
}

/** "40/110 cells, best 96.9, 3 s left". */
export function describeProgress({ done, total, best, secondsLeft }: SearchProgress): string {
  const time = secondsLeft < 120
    ? `${Math.ceil(secondsLeft)} s`
    : `${Math.round(secondsLeft / 60)} min`;
  return [
    `${done}/${total} cells`,
    ...best ? [`best ${formatG(best.score)}${best.rows ? ` on ${best.rows} rows` : ""}`] : [],
    ...Number.isNaN(secondsLeft) ? [] : [`${time} left`],
  ].join(", ");
}
