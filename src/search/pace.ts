/** The clock of a long call: it says how far the work is, and when a time limit cannot be kept. @module */
import { flag, plural } from "../common/text.ts";
import { note, warn } from "../common/warnings.ts";
import { checkCallbacks } from "../options/options.ts";
import { keepingRows } from "../training/tasks/loaded_rows.ts";
import type { SearchProgress } from "./cells.ts";
import type { SearchOptions } from "./search_plan.ts";

/** A call may take so many times its `timeLimit`. */
const ALLOWANCE = 1.5;
const LOOK_MS = 100;
/** The pace of less than this share of some work says little, so that much counts as done. */
const SURE_SHARE = 0.2;
/** The first note comes after so many seconds. The wait then doubles, up to the second number. */
const NOTE_SECONDS = [10, 60];

export class Pace {
  readonly #start = performance.now();
  readonly #limit: number;
  /** Whoever hears of the progress in another way, or asked for quiet, gets no notes. */
  readonly #isSilent: boolean;
  /** Only `easy` promises to end within its limit. */
  #mayBeLate: boolean;
  #nextNote = NOTE_SECONDS[0];
  /** What is being done, for the next note. */
  doing = "Preparing the search";

  constructor(options: SearchOptions, boundsAll: boolean) {
    this.#limit = options.timeLimit ?? Infinity;
    this.#isSilent = !!(options.quiet || options.onProgress || options.showPlot);
    this.#mayBeLate = boundsAll;
  }

  /** The time at which this share of the limit is spent, on the clock of `performance.now`. */
  at(share: number): number {
    return this.#start + 1000 * share * this.#limit;
  }

  /** The options of a search whose progress this follows too. */
  following<Options extends SearchOptions>(options: Options): Options {
    checkCallbacks(options);
    const onProgress = (progress: SearchProgress): void => {
      this.doing = `Searching: about ${Math.round(100 * progress.fraction)}% done, ${
        plural(progress.done, "cell")
      } scored`;
      options.onProgress?.(progress);
    };
    return { ...options, onProgress };
  }

  /** Takes the share that is done of some work that cannot be cut short. */
  leastWork(): (share: number) => void {
    const start = performance.now();
    return (share) => {
      const seconds = (performance.now() - start) / 1000;
      this.look(seconds * (1 - share) / Math.max(share, SURE_SHARE));
    };
  }

  /** Runs a search, and looks at the clock now and then. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const timer = setInterval(() => this.look(), LOOK_MS);
    try {
      return await keepingRows(work);
    } finally {
      clearInterval(timer);
    }
  }

  look(secondsLeft: number = 0): void {
    const seconds = (performance.now() - this.#start) / 1000;
    const limit = this.#limit;
    if (this.#mayBeLate && seconds + secondsLeft > ALLOWANCE * limit) {
      this.#mayBeLate = false;
      warn(
        `The time limit of ${limit} s is too short for even the least work on these rows, so the ` +
          "call will take longer. Give more time, or fewer classes, features or test rows",
      );
    }
    if (this.#isSilent || seconds < this.#nextNote) return;
    this.#nextNote = seconds + Math.min(seconds, NOTE_SECONDS[1]);
    const bound = limit < Infinity
      ? `timeLimit is ${limit} s`
      : `To bound the time, give timeLimit${flag("--time-limit")} in seconds`;
    note(`${Math.round(seconds)} s so far. ${this.doing}. ${bound}`);
  }
}
