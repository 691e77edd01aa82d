/** The rows that a model with a precomputed kernel predicts. @module */
import { extent } from "../../common/arrays.ts";
import { warn } from "../../common/warnings.ts";
import { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { denseWidthOf, type Features, toCsr } from "../../matrix/features.ts";
import {
  areNumbered,
  checkWidth,
  firstColumn,
  mayBePlain,
  serialsOf,
  trainingSerials,
  withSerials,
} from "../../problem/precomputed.ts";
import type { SvmProblem } from "../../problem/svm_problem.ts";
import type { ModelRecord } from "../model_record.ts";

/** What is known of the training rows. */
type Trained = Pick<ModelRecord, "kernelWidth" | "vectors">;

/** How many kernel values a row needs. A LIBSVM file gives only its largest serial number. */
function neededWidth({ kernelWidth, vectors }: Trained): number {
  return kernelWidth ?? extent(serialsOf(vectors))[1];
}

/** Doubts rows with no serial numbers that go on beyond the last training row. */
export function checkNotWider(
  { kernelWidth = Infinity }: Pick<Trained, "kernelWidth">,
  width: number,
  strict?: boolean,
): void {
  if (width <= kernelWidth) return;
  const fault = shapeFault(width, `${kernelWidth}`);
  if (strict) throw new RangeError(fault);
  warn(fault);
}

function shapeFault(width: number, needed: string): string {
  return `The precomputed kernel has the wrong shape: a row has ${width} values, but the model has ` +
    `${needed} training rows. Give one value for each`;
}

/**
 * The rows to predict, with a serial number in column 0, which is ignored. `x` is `toCsr(given,
 * true)`. Plain rows, with one value for each training row, are given such a column.
 *
 * More values than that may be right: a LIBSVM file does not say how many rows followed its last
 * vector, and a model may be of a part of a numbered matrix. Then only the first values can tell.
 */
export function predictionRows(
  model: Trained,
  given: Features,
  x: CsrMatrix,
  strict?: boolean,
): CsrMatrix {
  // A DenseMatrix with no serial numbers may have been given firstIndex 0 for the sake of -t 4.
  // In a problem it has become sparse, and then only a fraction shows that it has none.
  const startsWithValues = (): boolean =>
    x.shape[1] === (model.kernelWidth ?? x.shape[1]) && !firstColumn(x).every(Number.isInteger);
  if (!(mayBePlain(given) || denseWidthOf(given) || startsWithValues()) || x.length === 0) {
    // A serial number of 0 is not stored, so these may be rows of a larger, numbered matrix.
    if (!x.indices.includes(0)) checkNotWider(model, x.shape[1] - 1, strict);
    return x;
  }
  const [, width] = x.shape;
  const needed = neededWidth(model);
  if (width === needed) return withSerials(x, 1);
  const isKnown = model.kernelWidth !== undefined;
  const rows = `${isKnown ? "" : "at least "}${needed}`;
  const firsts = firstColumn(x);
  const areWhole = firsts.every(Number.isInteger);
  if (width < needed || (isKnown && !areWhole)) throw new RangeError(shapeFault(width, rows));
  if (!areWhole) return withSerials(x, 1);
  if ((isKnown && width === needed + 1) || areNumbered(firsts) || !mayBePlain(given)) return x;
  const doubt = `A row has ${width} values for ${rows} training ` +
    "rows, and its first may be a serial number or a kernel value. Give a 0 and then one value " +
    "for each training row";
  // Among whole kernel values, first ones that vary and repeat are no serial numbers.
  const { size } = new Set(firsts);
  if (strict || (size > 1 && size < x.length && x.data.every(Number.isInteger))) {
    throw new RangeError(doubt);
  }
  warn(`${doubt}. It is taken for a serial number`);
  return x;
}

/** `predictionRows` for any model that will be trained on `training`, so that a fault shows before that. */
export function testRowsFor(training: SvmProblem, x: CsrMatrix): CsrMatrix {
  if (!training.isKernel) return x;
  const kernelWidth = training.origin?.kernelWidth ?? extent(trainingSerials(training.x))[1];
  return predictionRows({ kernelWidth, vectors: training.x }, x, toCsr(x, true));
}

/**
 * The rows of a file to predict, a batch at a time. Index j is the value against serial j, whether
 * or not the rows start with 0:serial. Zeros may be left out, so only the whole file has a width.
 */
export class KernelFileRows {
  readonly #name: string;
  readonly #model: ModelRecord;
  readonly #needed: number;
  #width = 0;
  #isFirst = true;

  constructor(model: ModelRecord, name: string) {
    this.#name = name;
    this.#model = model;
    this.#needed = neededWidth(model);
  }

  next(x: CsrMatrix): CsrMatrix {
    const width = x.shape[1] - 1 + x.firstIndex;
    const columns = 1 + Math.max(width, this.#needed);
    this.#width = Math.max(this.#width, width);
    const mayCount = this.#isFirst && x.firstIndex === 1 && x.length > 2 && width > this.#needed;
    this.#isFirst = false;
    if (mayCount && firstColumn(x).every((first, row) => first === row + 1)) {
      throw new RangeError(
        `Index 1 of ${this.#name} counts the rows. Serial numbers must be written as 0:serial`,
      );
    }
    if (x.firstIndex === 1) checkNotWider(this.#model, width, true);
    if (x.firstIndex === 1) return withSerials(x, 1, columns);
    return new CsrMatrix(x.data, x.indices, x.indptr, [x.length, columns], x);
  }

  /** Refuses a file in which no row had enough values. */
  finish(): void {
    checkWidth(this.#width, this.#needed);
  }
}
