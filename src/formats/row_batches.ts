/** The rows of a data file as they are read, a batch at a time. @module */
import { paced } from "../io/pace.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";

/** Consecutive rows, and their labels. */
export type RowBatch = [y: Float64Array, x: CsrMatrix];

/** Collects batches, and joins them into one. */
export class RowBatches {
  rows = 0;
  values = 0;
  readonly #batches: RowBatch[] = [];

  add(batch: RowBatch): void {
    this.#batches.push(batch);
    this.rows += batch[0].length;
    this.values += batch[1].nnz;
  }

  /** Leaves the event loop free, and lets go of each batch once it is copied. Call it once. */
  async join(signal?: AbortSignal): Promise<RowBatch> {
    const batches = this.#batches;
    if (batches.length === 1) return batches[0];
    const firstIndex = batches.some(([, x]) => x.firstIndex === 0) ? 0 : 1;
    const labels = new Float64Array(this.rows);
    const data = new Float64Array(this.values);
    const indices = new Int32Array(this.values);
    const indptr = new Int32Array(this.rows + 1);
    let row = 0;
    let columns = 0;
    for await (const [y, x] of paced(drain(batches), signal)) {
      const shift = x.firstIndex - firstIndex;
      const at = indptr[row];
      labels.set(y, row);
      data.set(x.data, at);
      copyRaised(x.indices, shift, indices.subarray(at));
      copyRaised(x.indptr, at, indptr.subarray(row));
      row += x.length;
      columns = Math.max(columns, x.shape[1] + shift);
    }
    return [labels, new CsrMatrix(data, indices, indptr, [row, columns], { firstIndex })];
  }
}

function* drain<T>(items: T[]): Generator<T> {
  for (items.reverse(); items.length > 0;) yield items.pop()!;
}

function copyRaised(from: Int32Array, by: number, to: Int32Array): void {
  if (by === 0) to.set(from);
  else for (let k = 0; k < from.length; k++) to[k] = from[k] + by;
}
