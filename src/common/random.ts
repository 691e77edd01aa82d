import { sequence } from "./arrays.ts";

const STATE_WORDS = 31;
const SHORT_LAG = 3;

/**
 * The sequence of glibc's `rand()` after `srand(seed)`: the additive generator
 * r[i] = r[i - 3] + r[i - 31] mod 2^32. With it, folds equal those of `svm-train` on Linux.
 */
export class Random {
  readonly #state = new Int32Array(STATE_WORDS);
  #position = 0;

  constructor(seed: number = 1) {
    if (!Number.isInteger(seed) || seed < 0 || seed > 0x7fffffff) {
      throw new RangeError(`The seed must be an integer from 0 to 2147483647, not ${seed}`);
    }
    this.#state[0] = seed || 1;
    for (let i = 1; i < STATE_WORDS; i++) {
      this.#state[i] = (16807 * this.#state[i - 1]) % 0x7fffffff;
    }
    for (let i = 0; i < 10 * STATE_WORDS; i++) this.next();
  }

  /** An integer from 0 to 2^31 - 1. */
  next(): number {
    const front = (this.#position + SHORT_LAG) % STATE_WORDS;
    this.#state[front] += this.#state[this.#position];
    this.#position = (this.#position + 1) % STATE_WORDS;
    return this.#state[front] >>> 1;
  }

  /** Shuffles in place, drawing one number an item. */
  shuffle(items: Int32Array): Int32Array {
    for (let i = 0; i < items.length; i++) {
      const j = i + this.next() % (items.length - i);
      const item = items[j];
      items[j] = items[i];
      items[i] = item;
    }
    return items;
  }
}

/** One of `folds` nearly equal parts. */
export function foldShare(items: Int32Array, fold: number, folds: number): Int32Array {
  const edge = (k: number): number => Math.floor(k * items.length / folds);
  return items.subarray(edge(fold), edge(fold + 1));
}

/** The numbers below `count`, shuffled and cut into `folds` parts. */
export function randomFolds(count: number, folds: number, random: Random): Int32Array[] {
  const order = random.shuffle(sequence(count));
  return Array.from({ length: folds }, (_, fold) => foldShare(order, fold, folds));
}

/** For each of `count` rows, the fold that holds it. */
export function foldOfEach(folds: readonly Int32Array[], count: number): Int32Array {
  const foldOf = new Int32Array(count);
  folds.forEach((rows, fold) => rows.forEach((row) => foldOf[row] = fold));
  return foldOf;
}
