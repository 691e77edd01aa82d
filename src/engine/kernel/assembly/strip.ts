// One strip of a job: a run of columns, for all of the job's rows and terms.
// `from` and `bytes` measure the run along a kernel row; `bytes` is a multiple of TILE_BYTES.
import * as R from "../records";
import { addFourRows, addNarrowTerms, addRow } from "./accumulate";
import { countRow, factorOf, preparePowers } from "./counts";
import { denseColumn, denseTiles, runLength } from "./dense";
import { prepareDecay } from "./exp";
import { field, smaller, word } from "./lanes";
import { copyRow, gather, transposeColumns } from "./mirror";
import { applyShape, decays, narrowGaussian } from "./shapes";
import { invertedRow, mergedDistance, narrowPanelRow, panelRow, weightedSum } from "./sparse";

/** Packed columns that stay in the first-level cache while all rows pass over them. */
const RESIDENT_BYTES: usize = 24576;

// Each thread has an instance of its own, so these are not shared.
let from: usize = 0;
let bytes: usize = 0;
/** How many of the job's rows the strip computes. */
let count: usize = 0;
/** Whether the job's rows are its columns, and so are packed as columns. */
let isTriangle = false;
let scratch: usize = 0;
let scratchStride: usize = 0;
/** Whether the job is one float64 column of scratch rows in order: a row to predict. */
let isNarrow = false;
/** Whether BLAS has already put the dot products of a DENSE strip in their places. */
let hasProducts = false;

export function setHasProducts(value: bool): void {
  hasProducts = value;
}

/** The address of the strip's first column in the row at `place`. */
function locate(place: usize): usize {
  return place <= <usize> R.LAST_SCRATCH_ROW ? scratch + place * scratchStride : place + from;
}

function denseBlock<T, Op>(kernel: usize, rows: usize, columns: usize, places: usize): void {
  const features = field(kernel, R.KERNEL_FEATURES);
  if (isNarrow) {
    return denseColumn<Op>(
      field(rows, R.PACKED_COPY),
      count,
      field(columns, R.PACKED_COPY),
      features,
      scratch,
      scratchStride,
    );
  }
  const isTriangular = field(kernel, R.KERNEL_IS_TRIANGULAR) != 0;
  const tiles = isTriangular
    ? 1
    : RESIDENT_BYTES / (runLength<T>(kernel, features) * R.TILE_BYTES + 1) + 1;
  const width = tiles * R.TILE_BYTES;
  const rowStep: usize = isTriangle ? R.TILE_BYTES : R.TILE_ROWS * sizeof<T>();
  for (let at: usize = 0; at < bytes; at += width) {
    const depth = isTriangular ? (from + at + width) / sizeof<T>() : features;
    // Rows with no feature still get their zeros.
    let done: usize = 0;
    do {
      const length = runLength<T>(kernel, depth - done);
      for (let row: usize = 0; row < count; row += R.TILE_ROWS) {
        const lane = row * sizeof<T>() & (rowStep - 1);
        denseTiles<T, Op>(
          field(rows, R.PACKED_COPY) + (row * sizeof<T>() - lane) * features + lane +
            done * rowStep,
          rowStep,
          field(columns, R.PACKED_COPY) + (from + at) * features + done * R.TILE_BYTES,
          features * R.TILE_BYTES,
          length,
          smaller(width, bytes - at),
          done != 0,
          locate(word(places, row)) + at,
          locate(word(places, row + 1)) + at,
          locate(word(places, row + 2)) + at,
          locate(word(places, row + 3)) + at,
        );
      }
      done += length;
    } while (sizeof<T>() == 4 && done < depth);
  }
}

function panelBlock<T, Op>(rows: usize, columns: usize, places: usize, features: usize): void {
  const ids = field(rows, R.PACKED_IDS);
  const indptr = field(rows, R.PACKED_INDPTR);
  const indices = field(rows, R.PACKED_INDICES), values = field(rows, R.PACKED_VALUES);
  for (let at: usize = 0; at < bytes; at += R.PANEL_BYTES) {
    const panel = field(columns, R.PACKED_COPY) + (from + at) * features;
    const narrow = bytes - at == <usize> R.TILE_BYTES;
    for (let row: usize = 0; row < count; row++) {
      const id = word(ids, row);
      const first = word(indptr, id), end = word(indptr, id + 1);
      const out = locate(word(places, row)) + at;
      if (narrow) narrowPanelRow<T, Op>(indices, values, first, end, panel, out);
      else panelRow<T, Op>(indices, values, first, end, panel, out);
    }
  }
}

function countBlock<T>(kernel: usize, rows: usize, columns: usize, places: usize): void {
  const features = field(kernel, R.KERNEL_FEATURES), powers = field(kernel, R.KERNEL_POWERS);
  if (powers != 0) {
    prepareDecay<f64>(load<f64>(kernel + R.KERNEL_GAMMA));
    preparePowers(powers);
  }
  const ids = field(rows, R.PACKED_IDS);
  const indptr = field(rows, R.PACKED_INDPTR), indices = field(rows, R.PACKED_INDICES);
  const panels = field(columns, R.PACKED_COPY) + from / sizeof<T>() * features;
  const width = (RESIDENT_BYTES / (features * R.COUNT_COLUMNS + 1) + 1) * R.COUNT_COLUMNS *
    sizeof<T>();
  for (let at: usize = 0; at < bytes; at += width) {
    for (let row: usize = 0; row < count; row++) {
      const id = word(ids, row), out = locate(word(places, row)) + at;
      const first = indices + (word(indptr, id) << 2), end = indices + (word(indptr, id + 1) << 2);
      const own = load<f32>(field(rows, R.PACKED_NORMS) + (row << 2));
      countRow<T>(
        first,
        end,
        panels + at / sizeof<T>() * features,
        features,
        out,
        smaller(width, bytes - at),
        powers,
        powers == 0 || isTriangle ? own : factorOf(own),
        field(columns, R.PACKED_NORMS) + from + at,
      );
    }
  }
}

/** For the methods that work a row at a time. */
function singleRow<T, Op>(kernel: usize, rows: usize, id: usize, columns: usize, out: usize): void {
  const method = <i32> field(kernel, R.KERNEL_METHOD);
  if (method == R.INVERTED) {
    const indptr = field(rows, R.PACKED_INDPTR);
    return invertedRow<T, Op>(
      field(rows, R.PACKED_INDICES),
      field(rows, R.PACKED_VALUES),
      word(indptr, id),
      word(indptr, id + 1),
      field(columns, R.PACKED_COPY),
      from,
      from + bytes,
      out,
    );
  }
  const table = field(kernel, R.KERNEL_DATA) + (id * field(kernel, R.KERNEL_FEATURES) << 3);
  const ids = field(columns, R.PACKED_IDS) + (from / sizeof<T>() << 2);
  const length = smaller(bytes, field(columns, R.PACKED_COUNT) * sizeof<T>() - from) / sizeof<T>();
  for (let k: usize = 0; k < length; k++) {
    const value = method == R.TABLE
      ? load<f64>(table + (word(ids, k) << 3))
      : mergedDistance<Op>(rows, id, columns, word(ids, k));
    store<T>(out + k * sizeof<T>(), <T> value);
  }
  for (let at = length * sizeof<T>(); at < bytes; at += sizeof<T>()) store<T>(out + at, <T> 0);
}

/** Picks the strip's values out of the table of distances or dot products. */
function lookUpRows<T>(job: usize): void {
  if (count == 0) return;
  const kernel = field(job, R.JOB_KERNEL), columns = field(job, R.JOB_COLUMNS);
  const ids = field(columns, R.PACKED_IDS) + (from / sizeof<T>() << 2);
  const length = smaller(bytes, field(columns, R.PACKED_COUNT) * sizeof<T>() - from) / sizeof<T>();
  const places = field(kernel, R.KERNEL_TABLE_PLACES), own = locate(R.LAST_SCRATCH_ROW);
  for (let k: usize = 0; k < length; k++) {
    store<u32>(own + (k << 2), <u32> word(places, word(ids, k)));
  }
  for (let row: usize = 0; row < count; row++) {
    const place = word(places, word(field(field(job, R.JOB_ROWS), R.PACKED_IDS), row));
    const source = field(kernel, R.KERNEL_TABLE) + place * field(kernel, R.KERNEL_TABLE_STRIDE);
    const out = locate(word(field(job, R.JOB_PLACES), row));
    gather<T>(out, source, own, length & ~3);
    for (let k = length & ~3; k < bytes / sizeof<T>(); k++) {
      const value = k < length ? load<T>(source + word(own, k) * sizeof<T>()) : <T> 0;
      store<T>(out + k * sizeof<T>(), value);
    }
    applyShape<T>(kernel, out, bytes, <T> 0, 0);
  }
}

/** `Shared` and `Apart` are the tags of `step`, for what two values share and for their difference. */
function computeRows<T, Shared, Apart>(job: usize): void {
  const kernel = field(job, R.JOB_KERNEL), places = field(job, R.JOB_PLACES);
  const rows = field(job, R.JOB_ROWS), columns = field(job, R.JOB_COLUMNS);
  const method = <i32> field(kernel, R.KERNEL_METHOD);
  const features = field(kernel, R.KERNEL_FEATURES);
  if (method == R.DENSE) {
    if (!hasProducts) denseBlock<T, Shared>(kernel, rows, columns, places);
  } else if (method == R.DIFFERENCE) denseBlock<T, Apart>(kernel, rows, columns, places);
  else if (method == R.PANEL && field(columns, R.PACKED_COUNTS) != 0) {
    countBlock<T>(kernel, rows, columns, places);
    if (field(kernel, R.KERNEL_POWERS) != 0) return;
  } else if (method == R.PANEL) panelBlock<T, Shared>(rows, columns, places, features);
  const ids = field(rows, R.PACKED_IDS);
  for (let row: usize = 0; method > R.PANEL && row < count; row++) {
    singleRow<T, Shared>(kernel, rows, word(ids, row), columns, locate(word(places, row)));
  }
  const norms = field(columns, R.PACKED_NORMS) + from, ownNorms = field(rows, R.PACKED_NORMS);
  if (isNarrow && decays(kernel)) {
    return narrowGaussian(kernel, scratch, scratchStride, count, ownNorms, norms);
  }
  const hasNorms = (field(rows, R.PACKED_HAS_NORMS) | field(columns, R.PACKED_HAS_NORMS)) != 0;
  for (let row: usize = 0; row < count; row++) {
    const own = load<T>(ownNorms + row * sizeof<T>());
    applyShape<T>(kernel, locate(word(places, row)), bytes, own, hasNorms ? norms : 0);
  }
}

function termRow(term: usize, index: usize): usize {
  return locate(field(term + index * R.TERM_SIZE, R.TERM_PLACE));
}

function termCoefficient(term: usize, index: usize): f64 {
  return load<f64>(term + index * R.TERM_SIZE + R.TERM_COEFFICIENT);
}

/** Terms with the same output stand together, so four of them can share its loads and stores. */
function addTerms<T>(job: usize): void {
  let term = field(job, R.JOB_TERMS);
  const end = term + field(job, R.JOB_TERM_COUNT) * R.TERM_SIZE;
  const outputs = field(job, R.JOB_OUTPUT) + (from / sizeof<T>() << 3);
  const outputStride = field(job, R.JOB_OUTPUT_STRIDE);
  if (isNarrow) return addNarrowTerms(term, end, scratch, scratchStride, outputs, outputStride);
  while (term < end) {
    const output = field(term, R.TERM_OUTPUT);
    const out = outputs + output * outputStride;
    const fourth = term + 3 * R.TERM_SIZE;
    if (fourth < end && field(fourth, R.TERM_OUTPUT) == output) {
      addFourRows<T>(
        out,
        bytes,
        termRow(term, 0),
        termRow(term, 1),
        termRow(term, 2),
        termRow(term, 3),
        termCoefficient(term, 0),
        termCoefficient(term, 1),
        termCoefficient(term, 2),
        termCoefficient(term, 3),
      );
      term = fourth;
    } else addRow<T>(out, bytes, termRow(term, 0), termCoefficient(term, 0));
    term += R.TERM_SIZE;
  }
}

/** Strips near the diagonal overlap their transposes, where either value will do. */
function storeBlock<T>(job: usize, first: usize, end: usize): void {
  const stride = field(job, R.JOB_OUTPUT_STRIDE), out = field(job, R.JOB_OUTPUT) + from;
  for (let row: usize = 0; row < count; row++) {
    copyRow(out + row * stride, scratch + row * scratchStride, (end - first) * sizeof<T>());
  }
  for (let column = first; column < end; column += 16 / sizeof<T>()) {
    const to = field(job, R.JOB_TRANSPOSE) + column * stride;
    const own = scratch + (column - first) * sizeof<T>();
    transposeColumns<T>(to, stride, own, scratchStride, count, end - column);
  }
}

function addWeightedSums(job: usize, first: usize, end: usize): void {
  const columns = field(job, R.JOB_COLUMNS), weights = field(job, R.JOB_WEIGHTS);
  const indptr = field(columns, R.PACKED_INDPTR), ids = field(columns, R.PACKED_IDS);
  const indices = field(columns, R.PACKED_INDICES), values = field(columns, R.PACKED_VALUES);
  for (let column = first; column < end; column++) {
    const id = word(ids, column);
    const out = field(job, R.JOB_OUTPUT) + (column << 3);
    const sum = weightedSum(indices, values, word(indptr, id), word(indptr, id + 1), weights);
    store<f64>(out, load<f64>(out) + sum);
  }
}

function pickRows<T>(job: usize, first: usize, end: usize): void {
  const positions = field(job, R.JOB_POSITIONS), picked = field(job, R.JOB_PICKED);
  for (let k = first; k < smaller(end, field(job, R.JOB_TERM_COUNT)); k++) {
    const term = field(job, R.JOB_TERMS) + k * R.TERM_SIZE;
    gather<T>(field(term, R.TERM_PLACE), field(term, R.TERM_SOURCE), positions, picked);
  }
}

/** `Use` is i8 in the light module, which leaves out what only training needs, and else i32. */
export function runStripAs<T, Use>(job: usize, strip: usize, threadScratch: usize): void {
  const width = field(job, R.JOB_STRIP_WIDTH);
  const first = strip * width;
  if (sizeof<Use>() > 1 && field(job, R.JOB_POSITIONS) != 0) {
    return pickRows<T>(job, first, first + width);
  }
  const end = smaller(first + width, field(field(job, R.JOB_COLUMNS), R.PACKED_COUNT));
  if (field(job, R.JOB_WEIGHTS) != 0) return addWeightedSums(job, first, end);
  isTriangle = field(job, R.JOB_ROWS) == field(job, R.JOB_COLUMNS);
  count = isTriangle ? end : field(field(job, R.JOB_ROWS), R.PACKED_COUNT);
  from = first * sizeof<T>();
  bytes = ((end - first) * sizeof<T>() + R.TILE_BYTES - 1) / R.TILE_BYTES * R.TILE_BYTES;
  scratch = threadScratch;
  scratchStride = width * sizeof<T>() + R.SCRATCH_SKEW;
  isNarrow = sizeof<T>() == 8 && end == 1 && field(job, R.JOB_IS_SCRATCH) != 0;
  const kernel = field(job, R.JOB_KERNEL);
  prepareDecay<T>(
    <i32> field(kernel, R.KERNEL_SHAPE) == R.SIGMOID ? 2 : load<f64>(kernel + R.KERNEL_GAMMA),
  );
  if (sizeof<Use>() > 1 && field(kernel, R.KERNEL_TABLE) != 0) lookUpRows<T>(job);
  else if (<i32> field(kernel, R.KERNEL_SHAPE) < R.LAPLACIAN) computeRows<T, i32, i64>(job);
  else computeRows<T, i8, i16>(job);
  if (sizeof<Use>() > 1 && field(job, R.JOB_TRANSPOSE) != 0) storeBlock<T>(job, first, end);
  else addTerms<T>(job);
}
