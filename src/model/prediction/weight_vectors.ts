import type { Pausable } from "../../common/pausable.ts";
import { Job, type ThreadGroup } from "../../engine/kernel/job.ts";
import type { BoundKernel, PackedRows } from "../../engine/kernel/packed_rows.ts";
import { addStoredRow, type StoredRows } from "../../engine/kernel/stored_rows.ts";
import type { Space } from "../../engine/memory/heap.ts";
import type { ModelRecord } from "../model_record.ts";
import { type Decisions, forEachCoefficient } from "./decisions.ts";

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
