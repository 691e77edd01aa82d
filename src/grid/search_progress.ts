import { formatG } from "../common/text.ts";
import type { ScoredPoint, SearchCell } from "./cells.ts";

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
