/** The rows that a model with a precomputed kernel predicts. @module */
import { extent } from "../../common/arrays.ts";
import { warn } from "../../common/warnings.ts";
import { CsrMatrix } from "../../matrix/csr_matrix.ts";
import { denseWidthOf, type Features } from "../../matrix/features.ts";
import { checkWidth, firstColumn, serialsOf, withSerials } from "../../problem/precomputed.ts";
import type { ModelRecord } from "../model_record.ts";

/** How many kernel values a row needs. A LIBSVM file gives only its largest serial number. */
function neededWidth({ kernelWidth, vectors }: ModelRecord): number {
  return kernelWidth ?? extent(serialsOf(vectors))[1];
}

/**
 * The rows to predict, with a serial number in column 0, which is ignored. `x` is `toCsr(given,
 * true)`. A dense row or matrix with exactly one value for each training row has no such column, so
 * one is added.
 */
export function predictionRows(model: ModelRecord, given: Features, x: CsrMatrix): CsrMatrix {
  const mayBePlain = given instanceof CsrMatrix
    ? given.firstIndex === 1
    : denseWidthOf(given) !== undefined;
  if (!mayBePlain || x.length === 0) return x;
  if (x.shape[1] === neededWidth(model)) return withSerials(x, 1);
  if (
    model.kernelWidth === undefined && x.shape[1] > 0 && !firstColumn(x).every(Number.isInteger)
  ) {
    warn(
      "The first value of each row is taken for a serial number and ignored, but it is a fraction. " +
        "A LIBSVM model file does not record the number of training rows, so put a 0 before plain " +
        "kernel values, or save the model as JSON",
    );
  }
  return x;
}

/**
 * The rows of a file to predict, a batch at a time. Index j is the value against serial j, whether
 * or not the rows start with 0:serial. Zeros may be left out, so only the whole file has a width.
 */
export class KernelFileRows {
  readonly #name: string;
  readonly #needed: number;
  #width = 0;
  #isFirst = true;

  constructor(model: ModelRecord, name: string) {
    this.#name = name;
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
    if (x.firstIndex === 1) return withSerials(x, 1, columns);
    return new CsrMatrix(x.data, x.indices, x.indptr, [x.length, columns], x);
  }

  /** Refuses a file in which no row had enough values. */
  finish(): void {
    checkWidth(this.#width, this.#needed);
  }
}
