/**
 * Predicts a fold's held-out rows with all of its models of one kernel. The rows are in the heap
 * already, and each kernel value serves every cost and every pair of classes.
 * @module
 */
import { concatenate } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import type { Engine } from "../engine/engine.ts";
import { Job, type ThreadGroup } from "../engine/kernel/job.ts";
import type { Kernel } from "../engine/kernel/kernel.ts";
import {
  bindKernel,
  type BoundKernel,
  PackedRows,
  padded,
  type Precision,
} from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS } from "../engine/kernel/records.ts";
import type { StoredRows } from "../engine/kernel/stored_rows.ts";
import type { Arena } from "../engine/memory/heap.ts";
import { type ModelRecord, pairIndex } from "../model/model_record.ts";
import { forEachCoefficient, Predictions } from "../model/prediction/decisions.ts";
import type { Settings } from "../options/options.ts";
import type { Classes } from "../problem/classes.ts";
import type { ModelBuilder } from "../training/model_builder.ts";
import type { Outcome } from "./outcome.ts";

/** Rows are predicted in chunks whose buffers take about this much. */
const CHUNK_BYTES = 16 << 20;
/** Float32 serves while the upper estimate of a decision value's error is under this many tolerances. */
const MOST_ERROR = 2;
/** Nanoseconds a held-out row: for a term of a sum, for a pair's vote, and for a vector in a contest. */
const COST = { term: 0.3, pair: 3, contest: 8 };

export interface FoldRows {
  data: StoredRows;
  /** The engine that holds them. */
  engine: Engine;
  kernel: Kernel;
  classes: Classes;
  /** The held-out rows' positions in an outcome, and their numbers in `data`. */
  test: Int32Array;
  testIds: Int32Array;
  settings: Settings;
}

/** The models have their coefficients on one list of vectors: the rows that any of them uses. */
interface Model
  extends Pick<ModelRecord, "svmType" | "labels" | "svCounts" | "coefficients" | "rho"> {
  vectors: Int32Array;
  outcome: Outcome;
  /** How far a float32 decision value may err. */
  error: number;
}

export function* predictFold(
  fold: FoldRows,
  built: readonly { builder: ModelBuilder; outcome: Outcome }[],
): Pausable {
  const { engine, kernel, classes: { labels, rows }, settings, testIds } = fold;
  const support = rows.map((own) =>
    own.filter((row) => built.some(({ builder }) => builder.isVector(row)))
  );
  const vectors = concatenate(support);
  const svCounts = support.map(({ length }) => length);
  const groups = new Map<string, Model[]>();
  for (const { builder, outcome } of built) {
    const coefficients = builder.coefficientsOf(vectors);
    const { rho } = builder;
    const [terms, size] = measureTerms(coefficients, vectors.length);
    // A model's way and precision depend on it alone, so its results are the same beside any others.
    const own = vectors.filter((row) => builder.isVector(row)).length;
    const isContest = labels.length > 2 &&
      COST.term * terms + COST.pair * rho.length > COST.contest * own;
    const error = kernel.error * size;
    const key = isContest ? "contest" : error < MOST_ERROR * settings.tolerance ? "4" : "8";
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push({
      ...settings,
      labels,
      svCounts,
      coefficients,
      rho,
      vectors,
      outcome,
      error,
    });
    yield;
  }
  const work = kernel.cost * vectors.length * testIds.length;
  const threadGroup = engine.threadGroup(settings.threads, work);
  function* run<T>(
    way: (fold: FoldRows, models: Model[], tools: Tools) => Pausable<T>,
    rows: FoldRows,
    models: Model[],
    bytes: Precision,
  ): Pausable<T> {
    const arena = engine.arena();
    try {
      return yield* way(rows, models, {
        arena,
        kernel: bindKernel(arena, kernel, bytes),
        threadGroup,
      });
    } finally {
      arena.release();
    }
  }
  if (groups.has("contest")) yield* run(byContest, fold, groups.get("contest")!, 8);
  if (groups.has("8")) yield* run(bySums, fold, groups.get("8")!, 8);
  const rough = groups.get("4");
  const doubts = rough ? yield* run(bySums, fold, rough, 4) : [];
  const again = Int32Array.from(new Set(doubts.flat()));
  if (again.length === 0) return;
  const [test, ids] = [fold.test, testIds].map((own) => again.map((k) => own[k]));
  const exact = rough!.map((model) => ({
    ...model,
    outcome: model.outcome.blank(),
  }));
  yield* run(bySums, { ...fold, test, testIds: ids }, exact.filter((_, k) => doubts[k].length), 8);
  rough!.forEach(({ outcome }, k) =>
    outcome.copy(exact[k].outcome, Int32Array.from(doubts[k], (row) => fold.test[row]))
  );
}

/** The non-zero coefficients, and a bound on the length of those of any one decision function. */
function measureTerms(coefficients: Float64Array, vectors: number): [count: number, size: number] {
  const width = coefficients.length / vectors;
  let [count, squares] = [0, 0];
  for (let at = 0; at < coefficients.length;) {
    let largest = 0;
    for (const end = at + width; at < end; at++) {
      if (coefficients[at] === 0) continue;
      count++;
      largest = Math.max(largest, coefficients[at] ** 2);
    }
    squares += largest;
  }
  return [count, Math.sqrt(squares)];
}

interface Tools {
  arena: Arena;
  kernel: BoundKernel;
  threadGroup: ThreadGroup;
}

/**
 * Adds up every decision value. The vectors are the rows of jobs, and the held-out rows their columns.
 * For each model, returns the rows with a value whose sign float32 leaves in doubt.
 */
function* bySums(
  { data, test, testIds }: FoldRows,
  models: Model[],
  tools: Tools,
): Pausable<number[][]> {
  const doubts = models.map((): number[] => []);
  const { arena, kernel, threadGroup } = tools;
  const { routines } = threadGroup.thread;
  const [{ vectors, rho: { length: pairs } }] = models;
  const outputs = pairs * models.length;
  const fitting = CHUNK_BYTES / 8 / (outputs + Math.min(kernel.features, 2 * data.longestRow));
  const stride = padded(Math.min(testIds.length, Math.max(1, fitting)));
  const sums = arena.heap.doubles(arena.allocate(8 * outputs * stride), outputs * stride);
  const columns = new PackedRows(arena, kernel, data, stride, "columns", 1);
  const rows = new PackedRows(arena, kernel, data, BATCH_ROWS, "rows");
  const job = new Job(
    arena,
    kernel,
    BATCH_ROWS * Math.max(1, models[0].labels.length - 1) * models.length,
  );
  for (let first = 0; first < testIds.length; first += stride) {
    const { count } = columns.load(routines, testIds.subarray(first, first + stride));
    sums.fill(0);
    for (let from = 0; from < vectors.length; from += BATCH_ROWS) {
      rows.load(routines, vectors.subarray(from, from + BATCH_ROWS));
      job.placeInScratch().clearTerms();
      models.forEach((model, k) => {
        const add = (vector: number, pair: number, coefficient: number): void =>
          job.addTerm(vector - from, coefficient, k * pairs + pair);
        forEachCoefficient(model, add, from, from + rows.count);
      });
      yield* job.run(threadGroup, rows, columns, sums.byteOffset, 8 * stride);
      yield;
    }
    for (const [k, model] of models.entries()) {
      const values = sums.subarray(k * pairs * stride, (k + 1) * pairs * stride);
      model.rho.forEach((rho, pair) => {
        for (let row = 0; row < count; row++) {
          if (Math.abs(values[pair * stride + row] -= rho) <= model.error) {
            doubts[k].push(first + row);
          }
        }
      });
      model.outcome.add(new Predictions(model, { values, stride, count }), first, test);
      yield;
    }
  }
  return doubts;
}

/** With very many classes, finds each row's winner from the decision values of a few of them. */
function* byContest({ data, test, testIds }: FoldRows, models: Model[], tools: Tools): Pausable {
  const { arena, kernel, threadGroup } = tools;
  const { routines } = threadGroup.thread;
  const [{ vectors, labels }] = models;
  const stride = padded(vectors.length);
  const step = Math.ceil(Math.min(BATCH_ROWS, CHUNK_BYTES / 8 / stride));
  const block = arena.heap.doubles(arena.allocate(8 * step * stride), step * stride);
  const columns = new PackedRows(arena, kernel, data, vectors.length, "columns", 1).load(
    routines,
    vectors,
  );
  const rows = new PackedRows(arena, kernel, data, step, "rows");
  const job = new Job(arena, kernel, 0);
  const positive = labels.indexOf(models[0].outcome.positive);
  const contests = models.map((model) => new Contest(model));
  // A row's winner at one cost is the first guess at the next.
  const winners = new Int32Array(step);
  for (let first = 0; first < testIds.length; first += step) {
    const { count } = rows.load(routines, testIds.subarray(first, first + step));
    for (let row = 0; row < count; row++) job.place(row, block.byteOffset + 8 * row * stride);
    yield* job.run(threadGroup, rows, columns);
    winners.fill(-1);
    for (const [k, { outcome }] of models.entries()) {
      for (let row = 0; row < count; row++) {
        const values = block.subarray(row * stride, (row + 1) * stride);
        const at = test[first + row];
        outcome.scores[at] = contests[k].open(values, positive);
        outcome.predictions[at] = labels[winners[row] = contests[k].winner(values, winners[row])];
        const { truth } = outcome;
        if (truth) truth.leads[at] = contests[k].leadOf(values, labels.indexOf(truth.actual[at]));
        if (row % 16 === 0) yield;
      }
    }
  }
}

/**
 * The vote of the class pairs, without most of them. The class with the most votes is that with the
 * fewest losses. So it is enough to play all matches of whichever class has lost least so far, until
 * that is one whose matches are all played. A tie goes to the earlier class.
 */
class Contest {
  readonly #model: Model;
  readonly #ends: Int32Array;
  readonly #losses: Int32Array;
  readonly #isPlayed: Uint8Array;
  readonly #leads: Float64Array;
  readonly #sums: Float64Array;

  constructor(model: Model) {
    const { length } = model.labels;
    let end = 0;
    this.#model = model;
    this.#ends = Int32Array.from(model.svCounts, (count) => end += count);
    this.#losses = new Int32Array(length);
    this.#isPlayed = new Uint8Array(length);
    this.#leads = new Float64Array(length);
    this.#sums = new Float64Array(length);
  }

  /** Starts on a row with these kernel values, and returns its score for the class `own`, if any. */
  open(values: Float64Array, own: number): number {
    this.#losses.fill(0);
    this.#isPlayed.fill(0);
    return own < 0 ? -1 : this.#play(values, own);
  }

  /** `guess` is the class to play first, or -1. */
  winner(values: Float64Array, guess: number): number {
    const losses = this.#losses;
    if (guess >= 0 && !this.#isPlayed[guess]) this.#play(values, guess);
    for (;;) {
      let best = 0;
      for (let k = 1; k < losses.length; k++) if (losses[k] < losses[best]) best = k;
      if (this.#isPlayed[best]) return best;
      this.#play(values, best);
    }
  }

  /** As `Predictions.leadsOf` gives it. */
  leadOf(values: Float64Array, own: number): number {
    return own < 0 ? -Infinity : this.#isPlayed[own] ? this.#leads[own] : this.#play(values, own);
  }

  /** Plays a class's matches, and returns the least of its decision values. */
  #play(values: Float64Array, own: number): number {
    const { coefficients, rho } = this.#model;
    const [ends, sums, losses, isPlayed] = [this.#ends, this.#sums, this.#losses, this.#isPlayed];
    const classes = ends.length;
    const width = classes - 1;
    sums.fill(0);
    for (let vector = own > 0 ? ends[own - 1] : 0; vector < ends[own]; vector++) {
      const value = values[vector];
      for (let k = 0, at = vector * width; k < width; k++) sums[k] += value * coefficients[at + k];
    }
    let least = Infinity;
    for (let other = 0; other < classes; other++) {
      if (other === own) continue;
      const isFirst = own < other;
      let rest = 0;
      const column = isFirst ? own : own - 1;
      for (let vector = other > 0 ? ends[other - 1] : 0; vector < ends[other]; vector++) {
        rest += values[vector] * coefficients[vector * width + column];
      }
      const pair = isFirst ? pairIndex(own, other, classes) : pairIndex(other, own, classes);
      const value = sums[isFirst ? other - 1 : other] + rest - rho[pair];
      least = Math.min(least, isFirst ? value : -value);
      if (!isPlayed[other]) losses[value > 0 === isFirst ? other : own]++;
    }
    isPlayed[own] = 1;
    return this.#leads[own] = least;
  }
}
