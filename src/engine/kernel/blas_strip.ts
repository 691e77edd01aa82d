/**
 * The dot products of a large DENSE strip, by the system's BLAS. That cannot read tiles, so a run of
 * features at a time is copied into two plain matrices, which stay in the second-level cache.
 * Those and their product lie in the thread's scratch, behind the strip's own rows.
 *
 * BLAS adds in an order of its own, so a value's last bits depend on the strip that computes it.
 * @module
 */
import { roundUp } from "../../common/arrays.ts";
import type { Blas, Operand } from "../blas_library.ts";
import type { Heap } from "../memory/heap.ts";
import type { Routines } from "../routines.ts";
import * as R from "./records.ts";

/** The features of one call. */
const DEPTH = 128;
/** With fewer rows, columns or features, the copies take what BLAS saves. */
const LEAST_SIDE = 32;
/** With longer rows, the scratch has no room left. */
const MOST_BYTES = 2048;
const STRIDE = MOST_BYTES + R.SCRATCH_SKEW;

// Offsets in the scratch.
const LEFT = (R.LAST_SCRATCH_ROW + 1) * STRIDE;
const RIGHT = LEFT + DEPTH * STRIDE;
const PRODUCT = RIGHT + DEPTH * STRIDE;

/** Does the strip as `runStrip` would, if BLAS suits it, and says if it did. */
export function runBlasStrip(
  blas: Blas,
  heap: Heap,
  routines: Routines,
  job: number,
  strip: number,
  scratch: number,
): boolean {
  const get = (record: number, field: number): number => heap.getWord(record + field);
  const kernel = get(job, R.JOB_KERNEL);
  const [rows, columns] = [get(job, R.JOB_ROWS), get(job, R.JOB_COLUMNS)];
  const isProduct = !get(job, R.JOB_POSITIONS) && !get(job, R.JOB_WEIGHTS) &&
    !get(kernel, R.KERNEL_TABLE) &&
    get(kernel, R.KERNEL_METHOD) === R.DENSE && get(kernel, R.KERNEL_SHAPE) < R.LAPLACIAN;
  if (!routines.finishStrip || !isProduct || get(kernel, R.KERNEL_IS_TRIANGULAR)) return false;

  const [bytes, features] = [get(kernel, R.KERNEL_BYTES), get(kernel, R.KERNEL_FEATURES)];
  const width = get(job, R.JOB_STRIP_WIDTH);
  const first = strip * width;
  const end = Math.min(first + width, get(columns, R.PACKED_COUNT));
  const length = roundUp(end - first, R.TILE_BYTES / bytes);
  // The rows of a triangle are packed as columns, and those below the strip are left out.
  const [count, rowStep] = rows === columns
    ? [end, R.TILE_BYTES]
    : [get(rows, R.PACKED_COUNT), R.TILE_ROWS * bytes];
  // A library may add each product straight to `out`. So where the error bound counts on runs, BLAS
  // gets one run at a time, and their sums are added here.
  const hasRuns = bytes === 4 && get(kernel, R.KERNEL_RUN_FEATURES) < features;
  const run = hasRuns ? get(kernel, R.KERNEL_RUN_FEATURES) : DEPTH;
  const fits = width * bytes <= MOST_BYTES && run <= DEPTH;
  if (!fits || Math.min(count, length, features) < LEAST_SIDE) return false;

  const operand = (offset: number, count: number): Operand => ({
    values: heap.bytes(scratch + offset, count * STRIDE),
    stride: STRIDE / bytes,
  });
  const [left, right] = [operand(LEFT, run), operand(RIGHT, run)];
  const out = operand(PRODUCT, R.BATCH_ROWS);
  const locate = (row: number): number => {
    const place = get(get(job, R.JOB_PLACES), 4 * row);
    return place <= R.LAST_SCRATCH_ROW
      ? scratch + place * (width * bytes + R.SCRATCH_SKEW)
      : place + first * bytes;
  };
  for (let top = 0; top < count; top += R.BATCH_ROWS) {
    const height = Math.min(R.BATCH_ROWS, count - top);
    for (let done = 0; done < features; done += run) {
      const depth = Math.min(run, features - done);
      const untile = (to: number, list: number, step: number, from: number, size: number): void => {
        const tiles = get(list, R.PACKED_COPY) + from * bytes * features + done * step;
        routines.untile!(scratch + to, STRIDE, tiles, step, features, depth, size * bytes);
      };
      untile(LEFT, rows, rowStep, top, height);
      untile(RIGHT, columns, R.TILE_BYTES, first, length);
      blas.multiply(bytes, [height, length, depth], left, right, out, done > 0 && !hasRuns);
      if (!hasRuns && done + run < features) continue;
      for (let row = 0; row < height; row++) {
        const from = scratch + PRODUCT + row * STRIDE;
        if (hasRuns && done > 0) routines.addFloats!(locate(top + row), from, length * bytes);
        else routines.copyBlock!(locate(top + row), 0, from, 0, 1, length * bytes);
      }
    }
  }
  routines.finishStrip(job, strip, scratch);
  return true;
}
