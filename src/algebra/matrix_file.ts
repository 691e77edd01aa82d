/** Matrices in NumPy's .npy files, and in the .npz archives of `scipy.sparse.save_npz`. @module */
import { sequence } from "../common/arrays.ts";
import { loadFflate } from "../common/packages.ts";
import { listed, messageOf, plural, show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { FormatError } from "../formats/format_error.ts";
import { isNpy, type NpyArray, npyPieces, readNpy, readNpyText } from "../formats/npy.ts";
import { isZip, zipEntries } from "../formats/zip.ts";
import { saveFileAsync } from "../io/save.ts";
import { type FileOptions, openSource, readWhole, type Source } from "../io/source.ts";
import { stoppable } from "../io/stoppable.ts";
import { paced } from "../io/streams.ts";
import { MAX_ROWS } from "../matrix/csr_builder.ts";
import { CsrMatrix, writeDense } from "../matrix/csr_matrix.ts";
import { DenseMatrix, validDense } from "../matrix/dense_matrix.ts";
import { toCsr } from "../matrix/features.ts";
import {
  checkShape,
  type FloatArray,
  floatsLike,
  type MatrixOptions,
  type Shape,
} from "../matrix/shape.ts";
import { checkDenseSize, floatsFor, type Matrix } from "./matrix.ts";
import { transpose } from "./rearrange.ts";
import { fromTriplets } from "./triplets.ts";

/** The options of {@linkcode readMatrix}. */
export interface MatrixFileOptions extends FileOptions, MatrixOptions {
  /** For an archive of `numpy.savez` that has several arrays, the name of the one to read. */
  array?: string;
}

/** The limit on a file, and on each array of an archive. Node 20 has no longer arrays of bytes. */
const MAX_BYTES = 4e9;
/** SciPy passes over this array, which is there if `firstIndex` is 0. */
const FIRST_INDEX = "first_index";
/** A sparse matrix is written out so many values at a time. */
const DENSE_PIECE = 1 << 17;

/**
 * Reads a .npy file as a {@linkcode DenseMatrix}, or the .npz of `scipy.sparse.save_npz` as a
 * {@linkcode CsrMatrix}. The content shows which it is. It also reads an array of `numpy.savez`.
 *
 * Float32 and float16 become float32, and all else float64. An array of one dimension becomes a
 * column, so labels are its `data`. A file may have up to 4 GB. Pickled objects are never loaded.
 *
 * @example
 * ```ts
 * import { DenseMatrix, readMatrix } from "@svmkit/svm";
 *
 * await DenseMatrix.fromRows([[1, 0], [0, 2]]).save("x.npy");
 * const x = await readMatrix("x.npy");
 * ```
 */
export function readMatrix(
  source: `${string}.npy`,
  options?: MatrixFileOptions,
): Promise<DenseMatrix>;
/** Other sources may hold either kind. */
export function readMatrix(
  source: Source,
  options?: MatrixFileOptions,
): Promise<CsrMatrix | DenseMatrix>;
export async function readMatrix(source: Source, options: MatrixFileOptions = {}): Promise<Matrix> {
  return await stoppable(options, async (signal) => {
    const { array, firstIndex } = options;
    checkShape([0, 0], { firstIndex });
    const input = openSource(source, signal);
    const bytes = await readWhole(input, MAX_BYTES);
    try {
      if (isZip(bytes)) return await readArchive(bytes, input.name, { array, firstIndex, signal });
      if (!isNpy(bytes)) throw new TypeError(otherKind(bytes));
      if (array !== undefined) throw new TypeError("it is one array, so give no array to choose");
      return denseOf(readNpy(bytes, input.name), firstIndex);
    } catch (error) {
      const isFault = (error instanceof RangeError || error instanceof TypeError) &&
        !signal?.aborted;
      throw isFault ? new FormatError(input.name, undefined, lowered(messageOf(error))) : error;
    }
  }, ["array", "firstIndex"]);
}

function lowered(message: string): string {
  return message[0].toLowerCase() + message.slice(1);
}

function otherKind(bytes: Uint8Array): string {
  // A pickle starts with its protocol.
  return bytes[0] === 0x80 && bytes[1] <= 5
    ? "it holds pickled Python objects, which could run code and are never loaded. Save it with " +
      "numpy.save or scipy.sparse.save_npz"
    : "it is no .npy or .npz file. svmReadProblem reads LIBSVM's text, and readTable a table";
}

function denseOf({ shape, isFortran, values }: NpyArray, firstIndex?: 0 | 1): DenseMatrix {
  if (shape.length < 1 || shape.length > 2) {
    throw new RangeError(
      `its array has the shape (${shape.join(", ")}), and a matrix has one or two dimensions` +
        (shape.length > 2 ? ". Save x.reshape(len(x), -1)" : ""),
    );
  }
  const [rows, columns = 1] = shape;
  // The values are checked once they are in their rows, so that a message names the right place.
  const data = isFortran && values.length > 0
    ? transpose(validDense(values, [columns, rows], 1)).data
    : values;
  return new DenseMatrix(data, [rows, columns], { firstIndex });
}

async function readArchive(
  bytes: Uint8Array,
  name: string,
  { array, firstIndex, signal }: MatrixFileOptions,
): Promise<Matrix> {
  const entries = zipEntries(bytes, name);
  const keys = [...entries.keys()].flatMap((path) => /^(.*)\.npy$/.exec(path)?.[1] ?? []);
  const bytesOf = (key: string): Promise<Uint8Array> => {
    const entry = entries.get(`${key}.npy`);
    if (entry) return readWhole({ name, chunks: paced(entry.chunks(), signal) }, MAX_BYTES);
    throw new RangeError(`it has no array ${show(key)}. Its arrays are ${listed(keys.map(show))}`);
  };
  const read = async (key: string): Promise<NpyArray> => readNpy(await bytesOf(key), name);
  if (keys.length === 0) {
    const isPickle = [...entries.keys()].some((path) => path.endsWith(".pkl"));
    throw new TypeError(otherKind(Uint8Array.of(isPickle ? 0x80 : 0, 0)));
  }
  if (array !== undefined || !keys.includes("format") || !keys.includes("shape")) {
    if (array !== undefined || keys.length === 1) {
      return denseOf(await read(array ?? keys[0]), firstIndex);
    }
    throw new RangeError(
      `it has the arrays ${listed(keys.map(show))}. Choose one, as with { array: ${
        show(keys[0])
      } }`,
    );
  }
  const sides = [...(await read("shape")).values];
  const shape = checkShape(sides.length === 1 ? [sides[0], 1] : sides as [number, number], {});
  if (shape[0] > MAX_ROWS) throw new RangeError(`it has more than ${MAX_ROWS} rows, the limit`);
  const format = readNpyText(await bytesOf("format"), name);
  const stored = await read("data");
  // Only the first format stores something for each row, which bears out their number.
  if (format !== "csr" && shape[0] > FREE_ROWS + ROWS_A_VALUE * stored.values.length) {
    throw new RangeError(
      `it claims ${shape[0]} rows for ${
        plural(stored.values.length, "value")
      }. If that is right, save x.tocsr()`,
    );
  }
  const lists = new Map<string, FloatArray>();
  for (const key of PLACES.filter((key) => keys.includes(key))) {
    const own = await read(key);
    lists.set(key, own.shape.length === 2 ? inRowOrder(own) : own.values);
  }
  const x = fromTriplets(...tripletsOf(format, stored, lists, shape), shape);
  const data = stored.values instanceof Float32Array ? new Float32Array(x.data) : x.data;
  firstIndex ??= keys.includes(FIRST_INDEX) && (await read(FIRST_INDEX)).values[0] === 0 ? 0 : 1;
  return new CsrMatrix(data, x.indices, x.indptr, shape, { firstIndex });
}

const [FREE_ROWS, ROWS_A_VALUE] = [1e6, 100];

/** The arrays in which SciPy's formats say where their values are. */
const PLACES = ["indices", "indptr", "row", "col", "coords", "offsets"];

function inRowOrder(array: NpyArray): FloatArray {
  if (array.isFortran && array.shape.length > 2) {
    throw new RangeError("its blocks are in Fortran's order. Save x.tocsr()");
  }
  return array.isFortran ? denseOf(array).data : array.values;
}

/** The values of one of SciPy's five formats, with their rows and columns. */
function tripletsOf(
  format: string,
  stored: NpyArray,
  lists: Map<string, FloatArray>,
  [height, width]: Shape,
): [data: FloatArray, rows: ArrayLike<number>, columns: ArrayLike<number>] {
  const data = inRowOrder(stored);
  const list = (key: string): FloatArray => {
    if (lists.has(key)) return lists.get(key)!;
    throw new RangeError(`it is damaged: a ${format} matrix needs the array ${show(key)}`);
  };
  /** For each index, the one of `count` runs of `indptr` that it lies in. */
  const runsOf = (count: number): Int32Array => {
    const [starts, { length }] = [list("indptr"), list("indices")];
    const isSound = starts.length === count + 1 && starts[0] === 0 && starts[count] === length &&
      starts.every((start, k) => k === 0 || start >= starts[k - 1]);
    if (!isSound) {
      throw new RangeError("it is damaged: its indptr does not fit its shape and indices");
    }
    const runs = new Int32Array(length);
    for (let run = 1; run < count; run++) runs.fill(run, starts[run], starts[run + 1]);
    return runs;
  };
  if (format === "csr") return [data, runsOf(height), list("indices")];
  if (format === "csc") return [data, list("indices"), runsOf(width)];
  if (format === "coo") {
    if (!lists.has("coords")) return [data, list("row"), list("col")];
    const [rows, columns] = [
      list("coords").subarray(0, data.length),
      list("coords").subarray(data.length),
    ];
    return [data, rows, columns.length > 0 ? columns : new Int32Array(data.length)];
  }
  const [, tall = 1, wide = 1] = stored.shape;
  const [rows, columns] = [new Float64Array(data.length), new Float64Array(data.length)];
  if (format === "bsr") {
    // [block][row][column]
    const [runs, indices] = [runsOf(height / tall), list("indices")];
    for (let k = 0; k < data.length; k++) {
      const block = Math.floor(k / (tall * wide));
      rows[k] = runs[block] * tall + Math.floor(k / wide) % tall;
      columns[k] = indices[block] * wide + k % wide;
    }
  } else if (format === "dia") {
    // [diagonal][column], with padding outside the matrix
    const offsets = list("offsets");
    for (let k = 0; k < data.length; k++) {
      columns[k] = k % tall;
      rows[k] = columns[k] - offsets[Math.floor(k / tall)];
      if (rows[k] < 0 || rows[k] >= height || columns[k] >= width) data[k] = 0;
    }
  } else throw new RangeError(`its sparse format ${show(format)} is not known. Save x.tocsr()`);
  const isKept = (_: number, k: number): boolean => data[k] !== 0;
  return [data.filter(isKept), rows.filter(isKept), columns.filter(isKept)];
}

export async function saveMatrix(
  given: Matrix,
  path: string | URL,
  options: FileOptions = {},
): Promise<void> {
  const ending = /\.np[yz]$/i.exec(String(path))?.[0].toLowerCase();
  if (!ending) {
    throw new TypeError(
      `A matrix is saved as .npy, which is dense, or .npz, which is sparse, not as ${
        show(String(path))
      }. ` +
        "svmWriteProblem writes LIBSVM's text",
    );
  }
  if (ending === ".npy" && given instanceof CsrMatrix) {
    checkDenseSize(floatsFor(given), given.shape, "The .npy file, unlike a .npz,");
  }
  // The caller may change its matrix meanwhile.
  const x = given.slice();
  await stoppable(options, async (signal) => {
    const pieces = ending === ".npz"
      ? await archivePieces(toCsr(x))
      : npyPieces(x.shape, x.data, x instanceof CsrMatrix ? denseRuns(x) : undefined);
    await saveFileAsync(path, pieces, signal);
  });
  if (ending === ".npy" && x.firstIndex === 0) {
    warn("A .npy file has no place for firstIndex 0, so read it with { firstIndex: 0 }");
  }
}

function* denseRuns(x: CsrMatrix): Generator<FloatArray> {
  const step = Math.ceil(DENSE_PIECE / (x.shape[1] + 1));
  for (let from = 0; from < x.length; from += step) {
    const run = x.selectRows(sequence(Math.min(step, x.length - from)).map((row) => from + row));
    yield writeDense(run, floatsLike(x.data, run.length * x.shape[1]));
  }
}

async function archivePieces(x: CsrMatrix): Promise<Iterable<Uint8Array>> {
  if (x.data.byteLength + x.indices.byteLength + x.indptr.byteLength > MAX_BYTES) {
    throw new RangeError(
      "The matrix takes over 4 GB, which is the limit of a .npz. Save it in parts",
    );
  }
  const { Zip, ZipDeflate } = await loadFflate("writing .npz");
  const arrays = {
    indices: npyPieces([x.nnz], x.indices),
    indptr: npyPieces([x.length + 1], x.indptr),
    format: npyPieces([], new TextEncoder().encode("csr")),
    shape: npyPieces([2], Int32Array.from(x.shape)),
    data: npyPieces([x.nnz], x.data),
    ...x.firstIndex === 0 && { [FIRST_INDEX]: npyPieces([], Int32Array.of(0)) },
  };
  return (function* (): Generator<Uint8Array> {
    const ready: Uint8Array[] = [];
    const archive = new Zip((error, chunk) => {
      if (error) throw error;
      ready.push(chunk);
    });
    for (const [key, pieces] of Object.entries(arrays)) {
      const file = new ZipDeflate(`${key}.npy`, { level: 1 });
      archive.add(file);
      for (const piece of pieces) {
        file.push(piece);
        yield* ready.splice(0);
      }
      file.push(new Uint8Array(0), true);
    }
    archive.end();
    yield* ready;
  })();
}
