/** How one class has fared. */
export interface ClassCounts {
  /** Rows that are of the class, that were predicted as it, and both. */
  actual: number;
  predicted: number;
  correct: number;
}

const NONE: Readonly<ClassCounts> = { actual: 0, predicted: 0, correct: 0 };

/** Counts results by class. */
export class Tally {
  readonly classes: Map<number, ClassCounts> = new Map();
  total = 0;
  correct = 0;

  add(actual: number, prediction: number): void {
    const own = this.#counts(actual);
    this.total++;
    own.actual++;
    this.#counts(prediction).predicted++;
    if (actual !== prediction) return;
    own.correct++;
    this.correct++;
  }

  of(label: number): Readonly<ClassCounts> {
    return this.classes.get(label) ?? NONE;
  }

  /** The recall of each class that has rows. */
  recalls(): number[] {
    return [...this.classes.values()].filter(({ actual }) => actual > 0).map(recallOf);
  }

  #counts(label: number): ClassCounts {
    let counts = this.classes.get(label);
    if (!counts) this.classes.set(label, counts = { ...NONE });
    return counts;
  }
}

/** A share that is 0 when there is nothing to share. */
export function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

export function precisionOf({ correct, predicted }: ClassCounts): number {
  return ratio(correct, predicted);
}

export function recallOf({ correct, actual }: ClassCounts): number {
  return ratio(correct, actual);
}

export function f1Of({ correct, actual, predicted }: ClassCounts): number {
  return ratio(2 * correct, actual + predicted);
}
