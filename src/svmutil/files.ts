/** The svmutil functions that read and write files. @module */
import { piecesText } from "../formats/byte_writer.ts";
import { DataParser, dataPieces } from "../formats/data_file.ts";
import { sniff, sniffTable } from "../formats/file_kind.ts";
import { saveFileAsync } from "../io/save.ts";
import { type FileOptions, openSource, type Source } from "../io/source.ts";
import { stoppable, withStop } from "../io/stoppable.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { Features } from "../matrix/features.ts";
import { ModelParser } from "../model/model_file.ts";
import type { SavedModel } from "../model/model_json.ts";
import { readSaved, sniffBinary } from "../model/read_saved.ts";
import { modelOf, recordOf, SvmModel } from "../model/svm_model.ts";
import { checkSaveOptions, formOf, type SaveOptions } from "../model/write_saved.ts";
import { SvmProblem } from "../problem/svm_problem.ts";
import type { CsvOptions } from "../tables/read_table.ts";

/**
 * Reads a data file in LIBSVM's format. Indices are kept as they are written.
 *
 * @example
 * ```ts
 * import { svmReadProblem } from "@svmkit/svm";
 *
 * const [y, x] = await svmReadProblem("examples/data/wine.scale");
 * ```
 */
export async function svmReadProblem(
  source: Source,
  options: FileOptions = {},
): Promise<[y: Float64Array, x: CsrMatrix]> {
  return await stoppable(options, (signal) => {
    const input = openSource(source, signal);
    return new DataParser(input.name).read(input, signal);
  });
}

/**
 * Reads LIBSVM-format data that is already in memory.
 *
 * @example
 * ```ts
 * import { svmParseProblem } from "@svmkit/svm";
 *
 * const [y, x] = svmParseProblem("+1 1:0.5 3:1\n-1 2:1");
 * ```
 */
export function svmParseProblem(contents: string | Uint8Array): [y: Float64Array, x: CsrMatrix] {
  return new DataParser("the text").parse(contents);
}

function problemPieces(y: ArrayLike<number>, x: Features): Iterable<Uint8Array> {
  const problem = new SvmProblem(y, x);
  return dataPieces(problem.y, problem.x);
}

/**
 * Data as text in LIBSVM's format, with numbers that read back exactly.
 *
 * @example
 * ```ts
 * import { svmFormatProblem } from "@svmkit/svm";
 *
 * svmFormatProblem([1], [[0.5, 0, 2]]); // "1 1:0.5 3:2\n"
 * ```
 */
export function svmFormatProblem(y: ArrayLike<number>, x: Features): string {
  return piecesText(problemPieces(y, x));
}

/**
 * Saves data in LIBSVM's format, atomically.
 *
 * @example
 * ```ts
 * import { svmWriteProblem } from "@svmkit/svm";
 *
 * await svmWriteProblem("two_rows.txt", [1, -1], [[0.5, 0], [0, 2]]);
 * ```
 */
export async function svmWriteProblem(
  path: string | URL,
  y: ArrayLike<number>,
  x: Features,
  options: FileOptions = {},
): Promise<void> {
  await stoppable(options, (signal) => saveFileAsync(path, problemPieces(y, x), signal));
}

/**
 * Saves a model in LIBSVM's format, or in the binary one if the path ends in .safetensors. The save
 * is atomic: the file is the old one or the new one.
 *
 * @example
 * ```ts
 * import { svmSaveModel, svmTrain } from "@svmkit/svm";
 *
 * await svmSaveModel("tiny.model", svmTrain([1, -1], [[1], [-1]]));
 * ```
 */
export async function svmSaveModel(
  path: string | URL,
  model: SvmModel,
  options: SaveOptions = {},
): Promise<void> {
  // It refuses what is no model, and says what it is.
  recordOf(model);
  const own = checkSaveOptions(options);
  const pieces = model.pieces(formOf(path, "libsvm"), own);
  await withStop(own.signal, (signal) => saveFileAsync(path, pieces, signal));
}

/** Reads a model or a pipeline of any form. Only a file in LIBSVM's format is a model at once. */
export async function readModelOrSaved(
  source: Source,
  signal?: AbortSignal,
): Promise<SvmModel | SavedModel> {
  const [isBinary, opened] = await sniffBinary(openSource(source, signal));
  const [kind, input] = await sniff(opened);
  if (isBinary || kind === "json") return await readSaved(input);
  return new SvmModel(await new ModelParser(input.name).read(input));
}

/**
 * Loads a model that LIBSVM or this package saved, in any form.
 *
 * @example
 * ```ts
 * import { svmLoadModel, svmSaveModel, svmTrain } from "@svmkit/svm";
 *
 * await svmSaveModel("tiny.model", svmTrain([1, -1], [[1], [-1]]));
 * const model = await svmLoadModel("tiny.model");
 * ```
 */
export async function svmLoadModel(source: Source, options: FileOptions = {}): Promise<SvmModel> {
  const loaded = await stoppable(options, (signal) => readModelOrSaved(source, signal));
  return loaded instanceof SvmModel ? loaded : modelOf(loaded);
}

/**
 * Reads a table if the options name a label or a schema to follow, else a LIBSVM-format file. For a
 * one-class model, the file itself shows which it is. The code for tables loads only if it is needed.
 */
export async function readProblem(
  source: Source,
  options: CsvOptions,
  isOneClass: boolean = false,
): Promise<SvmProblem> {
  let input = openSource(source, options.signal);
  let isTable = options.label !== undefined || options.like !== undefined;
  if (!isTable && isOneClass) [isTable, input] = await sniffTable(input);
  if (!isTable) {
    return new SvmProblem(...await new DataParser(input.name).read(input, options.signal));
  }
  const { readDataset } = await import("../tables/read_table.ts");
  return await readDataset(input, { ...options, label: options.label ?? null });
}
