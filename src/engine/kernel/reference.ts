/**
 * The plain twin of the SIMD routines: the reference in tests, and the fallback where WebAssembly
 * SIMD is missing. It packs nothing and computes every kernel value from the CSR rows in float64.
 * @module
 */
import type { Heap } from "../memory/heap.ts";
import type { Routines } from "../routines.ts";
import * as R from "./records.ts";

/** The routines over `heap`. */
export function referenceRoutines(heap: Heap): Routines {
  const floats = (address: number, count: number): Float32Array =>
    new Float32Array(heap.u32.buffer, address, count);
  return {
    pack: () => {},
    runStrip: (job, strip, scratch) => runStrip(heap, job, strip, scratch),
    dot: (weights, row, count) =>
      floats(row, count).reduce((total, value, k) => total + value * heap.f64[weights / 8 + k], 0),
    add: (weights, row, count, coefficient) =>
      floats(row, count).forEach((value, k) => heap.f64[weights / 8 + k] += coefficient * value),
  };
}

/** All of the heap, as reals of the given size. */
export function reals(heap: Heap, bytes: number): Float32Array | Float64Array {
  return bytes === 8 ? heap.f64 : new Float32Array(heap.u32.buffer, 0, heap.u32.length);
}

interface SparseRow {
  id: number;
  indices: Int32Array;
  values: Float64Array;
  outside: number;
}

function listedRow(heap: Heap, packedRows: number, entry: number): SparseRow {
  const id = heap.getWord(heap.getWord(packedRows + R.PACKED_IDS) + 4 * entry);
  const indptr = heap.getWord(packedRows + R.PACKED_INDPTR);
  const outside = heap.getWord(packedRows + R.PACKED_OUTSIDE);
  const [first, end] = indptr ? heap.ints(indptr + 4 * id, 2) : [0, 0];
  return {
    id,
    indices: heap.ints(heap.getWord(packedRows + R.PACKED_INDICES) + 4 * first, end - first),
    values: heap.doubles(heap.getWord(packedRows + R.PACKED_VALUES) + 8 * first, end - first),
    outside: outside && heap.getDouble(outside + 8 * id),
  };
}

function compare(u: SparseRow, v: SparseRow, shape: number): number {
  const wantsDistance = shape === R.GAUSSIAN || shape >= R.DISTANCE;
  let total = wantsDistance ? u.outside + v.outside : 0;
  for (let i = 0, j = 0; i < u.indices.length || j < v.indices.length;) {
    const featureU = i < u.indices.length ? u.indices[i] : Infinity;
    const featureV = j < v.indices.length ? v.indices[j] : Infinity;
    const a = featureU <= featureV ? u.values[i++] : 0;
    const b = featureV <= featureU ? v.values[j++] : 0;
    total += shape >= R.LAPLACIAN ? Math.abs(a - b) : wantsDistance ? (a - b) ** 2 : a * b;
  }
  return total;
}

function kernelFunction(heap: Heap, kernel: number): (u: SparseRow, v: SparseRow) => number {
  const gamma = heap.getDouble(kernel + R.KERNEL_GAMMA);
  const coef0 = heap.getDouble(kernel + R.KERNEL_COEF0);
  const degree = heap.getWord(kernel + R.KERNEL_DEGREE);
  const shape = heap.getWord(kernel + R.KERNEL_SHAPE);
  const table = heap.getWord(kernel + R.KERNEL_DATA);
  const width = heap.getWord(kernel + R.KERNEL_FEATURES);
  const isTable = heap.getWord(kernel + R.KERNEL_METHOD) === R.TABLE;
  return (u, v) => {
    const base = isTable ? heap.getDouble(table + 8 * (u.id * width + v.id)) : compare(u, v, shape);
    if (shape === R.GAUSSIAN || shape === R.LAPLACIAN) return Math.exp(-gamma * base);
    if (shape === R.POLYNOMIAL) return (gamma * base + coef0) ** degree;
    return shape === R.SIGMOID ? Math.tanh(gamma * base + coef0) : base;
  };
}

function pick(heap: Heap, get: (field: number) => number, first: number, end: number): void {
  const bytes = heap.getWord(get(R.JOB_KERNEL) + R.KERNEL_BYTES);
  const all = reals(heap, bytes);
  const positions = heap.ints(get(R.JOB_POSITIONS), get(R.JOB_PICKED));
  for (let t = first; t < Math.min(end, get(R.JOB_TERM_COUNT)); t++) {
    const term = get(R.JOB_TERMS) + t * R.TERM_SIZE;
    const out = heap.getWord(term + R.TERM_PLACE) / bytes;
    const source = heap.getWord(term + R.TERM_SOURCE) / bytes;
    positions.forEach((at, k) => all[out + k] = all[source + at]);
  }
}

function runStrip(heap: Heap, job: number, strip: number, scratch: number): void {
  const get = (field: number): number => heap.getWord(job + field);
  const width = get(R.JOB_STRIP_WIDTH);
  const first = strip * width;
  if (get(R.JOB_POSITIONS)) return pick(heap, get, first, first + width);
  const count = Math.min(width, heap.getWord(get(R.JOB_COLUMNS) + R.PACKED_COUNT) - first);
  const columns = Array.from(
    { length: count },
    (_, k) => listedRow(heap, get(R.JOB_COLUMNS), first + k),
  );
  if (get(R.JOB_WEIGHTS)) {
    const weights = get(R.JOB_WEIGHTS) / 8;
    const out = get(R.JOB_OUTPUT) / 8 + first;
    columns.forEach(({ indices, values }, k) => {
      heap.f64[out + k] += values.reduce(
        (sum, v, at) => sum + v * heap.f64[weights + indices[at]],
        0,
      );
    });
    return;
  }

  const bytes = heap.getWord(get(R.JOB_KERNEL) + R.KERNEL_BYTES);
  const all = reals(heap, bytes);
  const locate = (place: number): number =>
    place <= R.LAST_SCRATCH_ROW ? scratch / bytes + place * width : place / bytes + first;
  const kernel = kernelFunction(heap, get(R.JOB_KERNEL));
  for (let entry = 0; entry < heap.getWord(get(R.JOB_ROWS) + R.PACKED_COUNT); entry++) {
    const row = listedRow(heap, get(R.JOB_ROWS), entry);
    const at = locate(heap.getWord(get(R.JOB_PLACES) + 4 * entry));
    for (let k = 0; k < count; k++) all[at + k] = kernel(row, columns[k]);
  }
  for (let t = 0; t < get(R.JOB_TERM_COUNT); t++) {
    const term = get(R.JOB_TERMS) + t * R.TERM_SIZE;
    const coefficient = heap.getDouble(term + R.TERM_COEFFICIENT);
    const at = locate(heap.getWord(term + R.TERM_PLACE));
    const output = heap.getWord(term + R.TERM_OUTPUT);
    const out = (get(R.JOB_OUTPUT) + output * get(R.JOB_OUTPUT_STRIDE)) / 8 + first;
    for (let k = 0; k < count; k++) heap.f64[out + k] += coefficient * all[at + k];
  }
}
