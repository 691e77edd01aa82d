import type { SearchCell, SearchProgress } from "./cells.ts";

const REPORT_INTERVAL_MS = 200;

/** Counts the cells of a search, or of all that race, and tells how far that has come. */
export class Tally {
  readonly #onProgress: (progress: Omit<SearchProgress, "best">) => void;
  readonly #start = performance.now();
  #done = 0;
  #total = 0;
  #fraction = 0;
  #lastReport = -Infinity;
  /** In a race, the least and the most of it that is done while the present stage runs. */
  bounds = [0, 1];

  constructor(onProgress: (progress: Omit<SearchProgress, "best">) => void) {
    this.#onProgress = onProgress;
  }

  /**
   * Plans more cells, after which the share `reach` is done; by default, all that is planned. The
   * result takes the share of those cells that is done.
   */
  expect(count: number, reach?: number): (share: number) => void {
    this.#total += count;
    const from = reach === undefined ? this.#done / this.#total : this.#fraction;
    this.#report();
    return (share) => {
      this.#fraction = from + share * ((reach ?? 1) - from);
      if (performance.now() - this.#lastReport > REPORT_INTERVAL_MS) this.#report();
    };
  }

  add(cell: SearchCell): void {
    this.#done++;
    this.#report(cell);
  }

  end(): void {
    this.bounds = [1, 1];
    this.#report();
  }

  #report(cell?: SearchCell): void {
    const seconds = ((this.#lastReport = performance.now()) - this.#start) / 1000;
    const fraction = Math.min(Math.max(this.#fraction || 0, this.bounds[0]), this.bounds[1]);
    const secondsLeft = fraction > 0 ? seconds * (1 - fraction) / fraction : NaN;
    this.#onProgress({
      done: this.#done,
      total: this.#total,
      fraction,
      seconds,
      secondsLeft,
      cell,
    });
  }
}
