/** Folds, drawn as `svm-train` draws them. @module */
import { concatenate, sequence } from "../common/arrays.ts";
import type { Random } from "../common/random.ts";
import { groupClasses } from "./classes.ts";

function share(items: Int32Array, fold: number, folds: number): Int32Array {
  const edge = (k: number): number => Math.floor(k * items.length / folds);
  return items.subarray(edge(fold), edge(fold + 1));
}

/** The numbers below `count`, shuffled and cut into `folds` parts. */
export function randomFolds(count: number, folds: number, random: Random): Int32Array[] {
  const order = random.shuffle(sequence(count));
  return Array.from({ length: folds }, (_, fold) => share(order, fold, folds));
}

/** The same for each class by itself, so that every fold has its share of each. */
export function stratifiedFolds(y: Float64Array, folds: number, random: Random): Int32Array[] {
  const classes = groupClasses(y, sequence(y.length)).rows.map((rows) => random.shuffle(rows));
  return Array.from(
    { length: folds },
    (_, fold) => concatenate(classes.map((rows) => share(rows, fold, folds))),
  );
}

/** For each of `count` rows, the fold that holds it. */
export function foldOfEach(folds: readonly Int32Array[], count: number): Int32Array {
  const foldOf = new Int32Array(count);
  folds.forEach((rows, fold) => rows.forEach((row) => foldOf[row] = fold));
  return foldOf;
}
