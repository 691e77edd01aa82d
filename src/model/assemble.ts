/** Joins the solutions of the class pairs into one model. @module */
import { concatenate, extent } from "../common/arrays.ts";
import { isClassification, type ModelRecord } from "../formats/model_record.ts";
import { CsrMatrix } from "../matrix/csr_matrix.ts";
import { classPairs } from "./classes.ts";
import type { Settings } from "./options.ts";
import { serialsOf } from "./precomputed.ts";
import type { Fit } from "./task.ts";

/** One decision function, over rows of the training data. */
export interface DecisionFunction {
  rows: number[];
  coefficients: number[];
  rho: number;
}

/** Copies the support vectors out of a fit on `rows`. */
export function decisionFunction({ coefficients, rho }: Fit, rows: Int32Array): DecisionFunction {
  const result: DecisionFunction = { rows: [], coefficients: [], rho };
  for (let k = 0; k < rows.length; k++) {
    if (coefficients[k] === 0) continue;
    result.rows.push(rows[k]);
    result.coefficients.push(coefficients[k]);
  }
  return result;
}

/** The error for a fit that is not a usable model, if it is not. */
export function fitError(fit: Fit, { svmType }: Settings): RangeError | undefined {
  if (Number.isFinite(fit.rho + fit.objective)) return undefined;
  const cause = svmType === "nu_svc" && Math.abs(fit.equivalent) === Infinity
    ? "the classes overlap so much that nu-SVC finds no margin. Raise nu, or use -s 0"
    : "the kernel values overflowed. Scale the data, or lower gamma, the degree or the cost";
  return new RangeError(`Training gave a model that is not finite: ${cause}`);
}

/**
 * `groups` has the rows of each class, or one group of all rows if there are no labels.
 * Returns the model, and the row that each of its vectors came from.
 */
export function assemble(
  x: CsrMatrix,
  settings: Settings,
  labels: number[],
  groups: readonly Int32Array[],
  functions: readonly DecisionFunction[],
): { record: ModelRecord; rows: Int32Array } {
  const { svmType, kernelType, degree, gamma, coef0 } = settings;
  const place = new Int32Array(x.length);
  for (const { rows } of functions) for (let k = 0; k < rows.length; k++) place[rows[k]] = 1;
  const support = groups.map((group) => group.filter((row) => place[row] === 1));
  const rows = concatenate(support);
  for (let k = 0; k < rows.length; k++) place[rows[k]] = k;

  const isClassifier = isClassification(svmType), width = isClassifier ? labels.length - 1 : 1;
  const coefficients = new Float64Array(rows.length * width);
  let end = 0;
  const ends = support.map((group) => end += group.length);
  classPairs(width + 1).forEach(([a, b], pair) => {
    const own = functions[pair];
    for (let k = 0; k < own.rows.length; k++) {
      const vector = place[own.rows[k]];
      coefficients[vector * width + (vector < ends[a] ? b - 1 : a)] = own.coefficients[k];
    }
  });

  const svCounts = isClassifier ? support.map((group) => group.length) : [];
  const serials = kernelType === "precomputed" ? serialsOf(x) : undefined;
  const vectors = serials
    ? CsrMatrix.fromRows(Array.from(rows, (row) => [serials[row]]), { firstIndex: 0 })
    : x.selectRows(rows);
  const rho = functions.map((own) => own.rho);
  const kernel = {
    kernelType,
    degree,
    gamma,
    coef0,
    ...serials ? { kernelWidth: extent(serials)[1] } : { width: x.shape[1] },
  };
  return { record: { svmType, ...kernel, labels, svCounts, rho, coefficients, vectors }, rows };
}
