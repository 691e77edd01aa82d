import { sequence } from "../common/arrays.ts";
import { type Pausable, runBlocking } from "../common/pausable.ts";
import { checkOptionNames, show } from "../common/text.ts";
import { Job } from "../engine/kernel/job.ts";
import { isRadial, planKernel, profileRows } from "../engine/kernel/kernel.ts";
import { bindKernel, PackedRows, padded } from "../engine/kernel/packed_rows.ts";
import { BATCH_ROWS } from "../engine/kernel/records.ts";
import { storeRows } from "../engine/kernel/stored_rows.ts";
import { sharedEngine } from "../engine/shared_engine.ts";
import { type CsrMatrix, writeDense } from "../matrix/csr_matrix.ts";
import { DenseMatrix, sparseOf, validDense } from "../matrix/dense_matrix.ts";
import { FeatureSet } from "../matrix/feature_set.ts";
import { denseWidthOf, type Features, stackRows, toCsr } from "../matrix/features.ts";
import type { FloatArray } from "../matrix/shape.ts";
import { kernelFunction } from "../model/model_record.ts";
import { progressReporter } from "../common/progress.ts";
import { checkOptions, type Settings, type TrainOptions } from "../options/options.ts";
import { toOptions } from "../options/svm_parameter.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import { defaultGamma } from "../training/prepare.ts";
import { checkDenseSize, denseZeros, floatsFor, isMatrix, shapeText } from "./matrix.ts";

/** A built-in kernel, named and set as in training. The default gamma goes by `b`. */
export type KernelOptions = Pick<
  TrainOptions,
  "kernelType" | "gamma" | "degree" | "coef0" | "threads" | "signal" | "onProgress"
>;

const KERNEL_OPTIONS = [
  "kernelType",
  "gamma",
  "degree",
  "coef0",
  "threads",
  "signal",
  "onProgress",
];

/** The matrix is computed in the heap in squares of this side, which are then copied out. */
const TILE = 1024;
/** Float32 rows are computed in float32 if its error is surely under this share of the largest value. */
const FLOAT32_ERROR = 1e-5;
/** No value up to this size overflows float32. */
const SURELY_FINITE = 1e38;
/** A function of the user's gets the rows of `b` written out, so many values at a time. */
const WRITTEN_VALUES = 1 << 22;

/**
 * The kernel's value between each row of `a` and each row of `b`, with no serial numbers. Train on
 * `kernelMatrix(train, train, kernel)` with `-t 4`, and predict `kernelMatrix(test, train, kernel)`.
 *
 * - A built-in kernel, given as options or flags, runs on all cores.
 * - A function gets two rows as typed arrays, with their zeros written out, and returns a number.
 *   It must not change them, since each serves many calls.
 * - If `b` is the very object that `a` is, only half is computed, so a function must be symmetric.
 * - Sparse rows may differ in width, as files that are read apart do.
 * - The result is float32 if both matrices are. It may have up to 2³⁰ values.
 *
 * @example
 * ```ts
 * import { kernelMatrix, svmReadProblem, svmTrain } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * const model = svmTrain(y, kernelMatrix(x, x, { kernelType: "rbf", gamma: 0.1 }), "-t 4");
 * const overlap = kernelMatrix(x, x, (u, v) => u.filter((value, k) => value * v[k] > 0).length);
 * ```
 */
export function kernelMatrix(
  a: Features,
  b: Features,
  kernel: KernelOptions | string | ((u: FloatArray, v: FloatArray) => number) = {},
): DenseMatrix {
  // The size is refused before any row is read.
  const shape = [a?.length, b?.length] as const;
  if (!shape.every(Number.isInteger)) {
    throw new TypeError("kernelMatrix takes two matrices and a kernel, as in (x, x, { gamma: 1 })");
  }
  if ([a, b].some((given) => given instanceof SvmProblem)) {
    throw new TypeError("kernelMatrix takes matrices, not problems. Give each one's x");
  }
  const Type = isMatrix(a) && isMatrix(b) ? floatsFor(a, b) : Float64Array;
  checkDenseSize(Type, shape, "The kernel matrix");
  const rows = rowsOf(a);
  const columns = b === a ? rows : rowsOf(b);
  const all = b === a ? rows : stackRows([rows, columns], floatsFor(rows, columns));
  for (const [given, own] of [[a, rows], [b, columns]] as const) {
    const isShort = own.shape[1] + own.firstIndex < all.shape[1] + all.firstIndex;
    if (!isShort || denseWidthOf(given) === undefined) continue;
    const cause = rows.firstIndex === columns.firstIndex ? "width" : "width or firstIndex";
    throw new RangeError(
      `Cannot take a kernel between the rows of a ${shapeText(rows)} and a ${
        shapeText(columns)
      } matrix: they differ in ${cause}`,
    );
  }
  const out = denseZeros(floatsFor(all), shape, "The kernel matrix");
  if (typeof kernel === "function") {
    fillByFunction(out, all, ...shape, kernel);
    return validDense(out, shape, 1);
  }
  const options = toOptions(kernel);
  checkOptionNames(options, KERNEL_OPTIONS);
  const settings = checkOptions(options);
  if (settings.kernelType === "precomputed") {
    throw new TypeError("A precomputed kernel has no formula. Give another kernel, or a function");
  }
  settings.gamma ||= defaultGamma(columns);
  const largest = out.length && runBlocking(fill(out, all, ...shape, settings), settings.signal);
  if (largest <= SURELY_FINITE || out.every(Number.isFinite)) return validDense(out, shape, 1);
  const cure = settings.kernelType === "polynomial" ? ", or lower gamma or the degree" : "";
  throw new RangeError(`The values overflow. Scale the data${cure}`);
}

/** Dense values are not copied. */
function rowsOf(x: Features): CsrMatrix {
  return x instanceof DenseMatrix ? sparseOf(x.data, x.shape, x.firstIndex) : toCsr(x);
}

/**
 * Writes the kernel between the first `height` and the last `width` rows of `all`. Returns a bound
 * on the values' size.
 */
function* fill(
  out: FloatArray,
  all: CsrMatrix,
  height: number,
  width: number,
  settings: Settings,
): Pausable<number> {
  const engine = sharedEngine();
  const arena = engine.arena();
  const report = progressReporter(settings.onProgress);
  const isSymmetric = all.length < height + width;
  try {
    const features = FeatureSet.of(all);
    const stored = storeRows(arena, all, features);
    const formula = kernelFunction(settings);
    const profile = profileRows(arena, stored, features.features.length, formula.shape);
    const planned = planKernel(profile, formula);
    const isSingle = out instanceof Float32Array && planned.largest <= SURELY_FINITE &&
      planned.error <= FLOAT32_ERROR * planned.largest;
    const bytes = isSingle ? 4 : 8;
    const kernel = bindKernel(arena, planned, bytes);
    const count = height * width / (isSymmetric ? 2 : 1);
    const threadGroup = engine.threadGroup(settings.threads, count * kernel.cost * bytes / 4);
    const { routines } = threadGroup.thread;
    const ids = sequence(all.length);
    const side = Math.min(TILE, padded(width));
    const stride = side * bytes;
    const block = arena.allocate(Math.min(TILE, height) * stride);
    const mirror = isSymmetric && width > TILE ? arena.allocate(side * stride) : block;
    const job = new Job(arena, kernel, 0);
    const rows = new PackedRows(arena, kernel, stored, BATCH_ROWS, "rows");
    const columns = new PackedRows(arena, kernel, stored, side, "columns", 1);
    const copyOut = (tile: number, top: number, left: number): void => {
      const length = Math.min(TILE, width - left);
      const Type = isSingle ? Float32Array : Float64Array;
      const { buffer, byteOffset } = arena.heap.bytes(tile, 0);
      for (let row = top; row < Math.min(top + TILE, height); row++) {
        const values = new Type(buffer as ArrayBuffer, byteOffset + (row - top) * stride, length);
        out.set(values, row * width + left);
      }
    };
    // The plain TypeScript routines cannot transpose.
    const mirrors = isSymmetric && !!routines.copyBlock;
    let done = 0;
    report(0);
    for (let left = 0; left < width; left += TILE) {
      columns.load(routines, ids.subarray(all.length - width).subarray(left, left + TILE));
      for (let top = 0; top < (mirrors ? left + 1 : height); top += TILE) {
        const transposed = top === left ? block : mirror;
        for (let from = 0; from < Math.min(TILE, height - top); from += BATCH_ROWS) {
          rows.load(routines, ids.subarray(top + from, Math.min(top + from + BATCH_ROWS, height)));
          const at = block + from * stride;
          if (mirrors) {
            const [skipped, across] = [top === left ? from : 0, transposed + from * bytes];
            yield* job.runBlock(threadGroup, rows, columns, skipped, at, across, stride);
          } else {
            for (let row = 0; row < rows.count; row++) job.place(row, at + row * stride);
            yield* job.run(threadGroup, rows, columns);
          }
          report((done += rows.count * columns.count) / count);
          yield;
        }
        copyOut(block, top, left);
        if (mirrors && top !== left) copyOut(mirror, left, top);
      }
    }
    // A row's distance from itself is 0, whatever the rounding.
    for (let k = 0; isSymmetric && isRadial(kernel) && k < width; k++) out[k * width + k] = 1;
    report(1, true);
    return kernel.largest;
  } finally {
    arena.release();
  }
}

/** As `fill`. No array that the function gets is used for another row, so it may keep them. */
function fillByFunction(
  out: FloatArray,
  all: CsrMatrix,
  height: number,
  width: number,
  kernel: (u: FloatArray, v: FloatArray) => number,
): void {
  const [, features] = all.shape;
  const isSymmetric = all.length < height + width;
  const written = (row: number): FloatArray =>
    writeDense(all.selectRows([row]), denseZeros(floatsFor(all), [1, features], "Each row"));
  const step = Math.ceil(WRITTEN_VALUES / (features + 1));
  for (let left = 0; left < width; left += step) {
    const end = Math.min(left + step, width);
    const columns = Array.from(sequence(end - left), (k) => written(all.length - width + left + k));
    for (let row = 0; row < (isSymmetric ? end : height); row++) {
      const u = written(row);
      for (let column = isSymmetric ? Math.max(left, row) : left; column < end; column++) {
        const value = kernel(u, columns[column - left]);
        if (typeof value === "number") out[row * width + column] = value;
        if (typeof value !== "number" || !Number.isFinite(out[row * width + column])) {
          throw new TypeError(
            `The kernel gave ${show(value)} for row ${row} of a and row ${column} of b, not a ` +
              "finite number",
          );
        }
        if (isSymmetric) out[column * width + row] = value;
      }
    }
  }
}
