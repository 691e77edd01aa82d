/** Joins the solutions of the class pairs into one model. @module */
import { concatenate, extent } from "../common/arrays.ts";
import { optionOr } from "../common/text.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { SolveReport } from "../model/model_json.ts";
import { type ModelRecord, pairIndex } from "../model/model_record.ts";
import type { Settings } from "../options/options.ts";
import { isClassification } from "../options/svm_types.ts";
import type { Classes } from "../problem/classes.ts";
import { serialsOf } from "../problem/precomputed.ts";
import { STOP_REASONS } from "../solver/stop_reason.ts";
import { functionCount, type PairRows } from "./class_pairs.ts";
import type { Fit } from "./tasks/task.ts";

/** The error for a fit that is not a usable model, if it is not. */
export function fitError(fit: Fit, { svmType }: Settings): RangeError | undefined {
  if (Number.isFinite(fit.rho + fit.objective)) return undefined;
  const cause = svmType === "nu_svc" && Math.abs(fit.equivalent) === Infinity
    ? `the classes overlap so much that nu-SVC finds no margin. Raise nu, or ${
      optionOr('use svmType "c_svc"', "use -s 0")
    }`
    : "the kernel values overflowed. Scale the data, or lower gamma, the degree or the cost";
  return new RangeError(`Training gave a model that is not finite: ${cause}`);
}

/** Collects the fits of a model's decision functions, in any order. */
export class ModelBuilder {
  readonly #classes: Classes;
  /** The coefficients that a vector has: one against each other class, or one for each class. */
  readonly #width: number;
  readonly rho: number[];
  /** For each data row, one more than its place among the vectors as they came, or 0. */
  readonly #places: Int32Array;
  #vectors = 0;
  #coefficients = new Float64Array(0);

  /** The support vectors lie among the rows of `classes`, which are numbered below `rows`. */
  constructor(classes: Classes, rows: number) {
    this.#classes = classes;
    const { labels: { length }, isOneVsRest } = classes;
    this.#width = length === 0 ? 1 : isOneVsRest ? length : length - 1;
    this.rho = new Array<number>(functionCount(classes)).fill(NaN);
    this.#places = new Int32Array(rows);
  }

  /** Takes a fit on the rows of two classes, in either order. Returns its pair's position. */
  add({ rows, boundary }: PairRows, first: number, second: number, fit: Fit): number {
    const sign = first < second ? 1 : -1;
    for (let k = 0; k < rows.length; k++) {
      const coefficient = fit.coefficientAt(k);
      if (coefficient === 0) continue;
      const own = k < boundary ? first : second;
      const other = first + second - own;
      const at = this.#placeOf(rows[k]) * this.#width + (other > own ? other - 1 : other);
      this.#coefficients[at] = sign * coefficient;
    }
    const pair = pairIndex(Math.min(first, second), Math.max(first, second), this.#width + 1);
    this.rho[pair] = sign * fit.rho;
    return pair;
  }

  /** Takes a fit of the class at position `own` against the rest. */
  addRest(rows: Int32Array, own: number, fit: Fit): void {
    for (let k = 0; k < rows.length; k++) {
      const coefficient = fit.coefficientAt(k);
      if (coefficient === 0) continue;
      const at = this.#placeOf(rows[k]) * this.#width + own;
      this.#coefficients[at] = coefficient;
    }
    this.rho[own] = fit.rho;
  }

  isVector(row: number): boolean {
    return this.#places[row] > 0;
  }

  /** [row][other class]: the coefficients of some rows, which need not be vectors. */
  coefficientsOf(rows: Int32Array): Float64Array {
    const width = this.#width;
    const coefficients = new Float64Array(rows.length * width);
    for (let vector = 0; vector < rows.length; vector++) {
      const from = (this.#places[rows[vector]] - 1) * width;
      for (let k = 0; from >= 0 && k < width; k++) {
        coefficients[vector * width + k] = this.#coefficients[from + k];
      }
    }
    return coefficients;
  }

  #placeOf(row: number): number {
    if (this.#places[row] > 0) return this.#places[row] - 1;
    if (this.#vectors * this.#width === this.#coefficients.length) {
      const larger = new Float64Array(
        Math.min(4 * this.#vectors + 64, this.#places.length) * this.#width,
      );
      larger.set(this.#coefficients);
      this.#coefficients = larger;
    }
    return (this.#places[row] = ++this.#vectors) - 1;
  }

  /** Returns the model, and the row of `x` that each of its vectors came from. */
  finish(x: CsrMatrix, settings: Settings): { record: ModelRecord; rows: Int32Array } {
    const { svmType, kernelType, degree, gamma, coef0, logTarget } = settings;
    const { labels, rows: groups, isOneVsRest } = this.#classes;
    const support = groups.map((group) => group.filter((row) => this.isVector(row)));
    const rows = concatenate(support);
    const coefficients = this.coefficientsOf(rows);
    const svCounts = isClassification(svmType) ? support.map((group) => group.length) : [];
    const serials = kernelType === "precomputed" ? serialsOf(x) : undefined;
    const vectors = serials
      ? CsrMatrix.fromRows(Array.from(rows, (row) => [serials[row]]), { firstIndex: 0 })
      : x.selectRows(rows);
    const kernel = { kernelType, degree, gamma, coef0, ...logTarget && { logTarget } };
    const size = serials ? { kernelWidth: extent(serials)[1] } : { width: x.shape[1] };
    const classes = { labels, svCounts, ...isOneVsRest && { isOneVsRest } };
    return {
      record: { svmType, ...kernel, ...size, ...classes, rho: this.rho, coefficients, vectors },
      rows,
    };
  }
}

const FIELDS = 7;

/** The reports of a model's trainings, as numbers: half a million objects would take 100 MB. */
export class SolveLog implements Iterable<SolveReport> {
  readonly length: number;
  readonly #svmType: Settings["svmType"];
  readonly #epsilon: number;
  readonly #numbers: Float64Array;

  constructor(length: number, { svmType, epsilon }: Settings) {
    this.length = length;
    this.#svmType = svmType;
    this.#epsilon = epsilon;
    this.#numbers = new Float64Array(FIELDS * length);
  }

  /** A pair whose classes have different costs has no twin formulation. */
  set(pair: number, fit: Fit, hasOneCost: boolean): void {
    this.#numbers.set([
      fit.objective,
      fit.rho,
      fit.iterations,
      STOP_REASONS.indexOf(fit.stopReason),
      fit.supportVectors,
      fit.boundedSupportVectors,
      hasOneCost ? fit.equivalent : NaN,
    ], FIELDS * pair);
  }

  *[Symbol.iterator](): Generator<SolveReport> {
    const numbers = this.#numbers;
    const type = this.#svmType;
    const twin = type === "nu_svc" ? "cost" : type === "nu_svr" ? "epsilon" : "nu";
    for (let at = 0; at < numbers.length; at += FIELDS) {
      const report: SolveReport = {
        objective: numbers[at],
        rho: numbers[at + 1],
        iterations: numbers[at + 2],
        converged: numbers[at + 3] === 0,
        stopReason: STOP_REASONS[numbers[at + 3]],
        supportVectors: numbers[at + 4],
        boundedSupportVectors: numbers[at + 5],
      };
      if (type === "epsilon_svr") report.epsilon = this.#epsilon;
      if (!Number.isNaN(numbers[at + 6])) report[twin] = numbers[at + 6];
      yield report;
    }
  }
}
