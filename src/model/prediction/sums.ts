/**
 * The two ways to add up decision values: by vectors, or for a linear model by its weights.
 * @module
 */
import { sequence } from "../../common/arrays.ts";
import type { Pausable } from "../../common/pausable.ts";
import { Job, type ThreadGroup } from "../../engine/kernel/job.ts";
import { type BoundKernel, PackedRows } from "../../engine/kernel/packed_rows.ts";
import { BATCH_ROWS } from "../../engine/kernel/records.ts";
import { addStoredRow, type StoredRows } from "../../engine/kernel/stored_rows.ts";
import type { Space } from "../../engine/memory/heap.ts";
import type { Routines } from "../../engine/routines.ts";
import type { ModelRecord } from "../model_record.ts";
import { type Decisions, forEachCoefficient } from "./decisions.ts";

/**
 * A model's support vectors, packed in batches as the rows of kernel jobs, whose columns are the
 * rows to predict. A job has a term for each non-zero coefficient, and an output for each decision
 * function. In float32, positive and negative terms are summed apart, since `ErrorBound` needs the
 * sum of their magnitudes.
 */
export class VectorBatches {
  readonly kernel: BoundKernel;
  readonly #batches: { job: Job; rows: PackedRows }[] = [];

  constructor(
    space: Space,
    routines: Routines,
    kernel: BoundKernel,
    model: ModelRecord,
    stored: StoredRows,
  ) {
    const all = sequence(stored.count);
    const perVector = model.coefficients.length / stored.count;
    this.kernel = kernel;
    for (let from = 0; from < stored.count; from += BATCH_ROWS) {
      const ids = all.subarray(from, from + BATCH_ROWS);
      const to = from + ids.length;
      let terms = 0;
      for (let k = from * perVector; k < to * perVector; k++) {
        if (model.coefficients[k] !== 0) terms++;
      }
      const rows = new PackedRows(space, kernel, stored, ids.length, "rows");
      const job = new Job(space, kernel, terms).placeInScratch();
      // Each side is [its first output, the sign that it skips]. Float64 has one side, which skips
      // none.
      const sides = kernel.bytes === 8 ? [[0, 0]] : [[0, -1], [model.rho.length, 1]];
      for (const [first, leftOut] of sides) {
        const addTerm = (vector: number, pair: number, coefficient: number): void => {
          if (Math.sign(coefficient) !== leftOut) {
            job.addTerm(vector - from, coefficient, first + pair);
          }
        };
        forEachCoefficient(model, addTerm, from, to);
      }
      this.#batches.push({ job, rows: rows.load(routines, ids) });
    }
  }

  /** Adds the terms to the outputs, which lie in the heap. */
  *addTo({ values, stride }: Decisions, threadGroup: ThreadGroup, columns: PackedRows): Pausable {
    for (const { job, rows } of this.#batches) {
      yield* job.run(threadGroup, rows, columns, values.byteOffset, 8 * stride);
      yield;
    }
  }
}

/** A linear model's vectors, summed into f64[decision function][feature]. */
export class WeightVectors {
  readonly #weights: number;
  readonly #functions: number;
  readonly #features: number;
  readonly #job: Job;

  constructor(space: Space, kernel: BoundKernel, model: ModelRecord, stored: StoredRows) {
    const features = this.#features = kernel.features;
    const count = (this.#functions = model.rho.length) * features;
    const weights = this.#weights = space.allocate(8 * count);
    space.heap.doubles(weights, count).fill(0);
    forEachCoefficient(model, (vector, pair, coefficient) => {
      addStoredRow(space.heap, stored, vector, coefficient, weights + 8 * pair * features);
    });
    this.#job = new Job(space, kernel, 0);
  }

  /**
   * Adds the dot products with `columns`, of about `rowLength` values each, to outputs in the heap.
   */
  *addTo(
    { values, stride }: Decisions,
    threadGroup: ThreadGroup,
    columns: PackedRows,
    rowLength: number,
  ): Pausable {
    for (let pair = 0; pair < this.#functions; pair++) {
      const weights = this.#weights + 8 * pair * this.#features;
      const sums = values.byteOffset + 8 * pair * stride;
      yield* this.#job.runWeights(threadGroup, weights, columns, rowLength, sums);
    }
  }
}
