import type { Evaluator } from "../evaluation/evaluator.ts";
import { keyOf, pointsOf } from "./axes.ts";
import {
  beats,
  type Evidence,
  type ScoredPoint,
  type SearchCell,
  type SearchScores,
  type Verdict,
  withoutStatus,
  withVerdict,
} from "./cells.ts";
import { cellLine, type GridFile, type GridHeader } from "./grid_file.ts";

interface Entry {
  point: Partial<SearchCell>;
  cell?: SearchCell;
  evaluator?: Evaluator;
  evidence?: Evidence;
  verdict?: Verdict;
  /** Set while its values are those that a file has rounded. */
  isRounded?: boolean;
}

/** Of two entries, the one with the better score. */
function better(best: Entry | undefined, next: Entry | undefined): Entry | undefined {
  if (!next?.evaluator) return best;
  return !best || beats(next.cell!, next.evaluator, best.cell!, best.evaluator!) ? next : best;
}

/** The cells of a search as they come in, with the best so far. */
export class Scoreboard {
  readonly header: GridHeader;
  /** Has a place for each point of the grid from the start, so that it keeps the grid's order. */
  readonly #cells = new Map<string, Entry>();
  #best?: Entry;

  constructor(header: GridHeader) {
    this.header = header;
    if (!header.strategy) this.expect(pointsOf(header.axes, header.fixed));
  }

  /** Makes places for more points. A cell from a file gets the point's exact values. */
  expect(points: readonly Partial<SearchCell>[]): void {
    for (const point of points) {
      const key = keyOf(this.header.axes, point);
      const known = this.#cells.get(key);
      if (!known) this.#cells.set(key, { point });
      else if (known.cell && known.isRounded) Object.assign(known.cell, point);
      if (known) known.isRounded = false;
    }
  }

  /** A failed cell has no evaluator. */
  add(cell: SearchCell, evaluator?: Evaluator, evidence?: Evidence): void {
    const entry = { point: cell, cell, evaluator, evidence };
    this.#cells.set(keyOf(this.header.axes, cell), entry);
    // Scores from samples of different sizes cannot be compared.
    if (cell.rows === (this.#best ?? entry).cell!.rows) this.#best = better(this.#best, entry);
  }

  /** Makes a cell the best, for a reason that its score alone does not show. */
  crown(cell: SearchCell): void {
    this.#best = this.#entryOf(cell);
  }

  /** Records what halving decided about a cell. */
  judge(cell: SearchCell, verdict: Verdict): void {
    this.#entryOf(cell)!.verdict = verdict;
  }

  hasVerdict(cell: SearchCell): boolean {
    return this.#entryOf(cell)!.verdict !== undefined;
  }

  #entryOf(point: Partial<SearchCell>): Entry | undefined {
    return this.#cells.get(keyOf(this.header.axes, point));
  }

  cellAt(point: Partial<SearchCell>): SearchCell | undefined {
    return this.#entryOf(point)?.cell;
  }

  evaluationOf(cell: SearchCell): Evaluator | undefined {
    return this.#entryOf(cell)?.evaluator;
  }

  evidenceOf(cell: SearchCell): Evidence | undefined {
    return this.#entryOf(cell)?.evidence;
  }

  /** The cell as a line of the results file. */
  lineOf(cell: SearchCell): string {
    const { axes, strategy } = this.header;
    return cellLine(axes, cell, strategy && this.evidenceOf(cell));
  }

  /**
   * Takes in a file's cells. Those on the grid get its exact values in place of the file's rounded
   * ones.
   */
  restore({ cells }: Pick<GridFile, "cells">): void {
    const { axes, fixed, lowerIsBetter } = this.header;
    const direction = lowerIsBetter ? -1 : 1;
    for (const { evidence, ...read } of cells) {
      if (this.cellAt(read)) continue;
      const key = keyOf(axes, read);
      const exact = this.#cells.get(key)?.point;
      const cell = { ...fixed, ...read, ...exact };
      this.add(
        cell,
        cell.status === "failed" ? undefined : {
          value: cell.score,
          addResult: () => {},
          betterThan: (other) => direction * (cell.score - other!.value) > 0,
        },
        evidence,
      );
      this.#cells.get(key)!.isRounded = !exact;
    }
  }

  get cells(): SearchCell[] {
    return [...this.#cells.values()].flatMap(({ cell, verdict }) =>
      !cell ? [] : verdict ? withVerdict(cell, verdict) : cell
    );
  }

  /** The points that have no cell yet. */
  get missing(): Partial<SearchCell>[] {
    return [...this.#cells.values()].flatMap(({ point, cell }) => cell ? [] : point);
  }

  get best(): ScoredPoint | undefined {
    return this.#best && withoutStatus(this.#best.cell!);
  }

  /** The best of some points' cells. */
  bestAmong(points: readonly Partial<SearchCell>[]): SearchCell | undefined {
    return points.map((point) => this.#entryOf(point)).reduce(
      better,
      undefined,
    )?.cell;
  }

  /** Undefined until a cell has a score. */
  get scores(): SearchScores | undefined {
    const { header: { axes, identity }, best } = this;
    return best && { axes, cells: this.cells, best, metric: identity.evaluator };
  }

  /** The scores, or the error that says why there are none. */
  requireScores(): SearchScores {
    const { scores, cells } = this;
    if (scores) return scores;
    throw new RangeError(
      cells.length > 0
        ? `Every cell failed. The first: ${cells[0].message}`
        : "The search has no cells",
    );
  }
}
