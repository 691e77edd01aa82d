/**
 * A weight for each feature: the root mean square, over the training rows, of a first model's slope
 * along it. It is the diagonal form of a recursive feature machine (Radhakrishnan, Beaglehole, Pandit
 * and Belkin 2024). With f(x) = sum of a_i K(x, v_i), that slope is, up to a constant factor, the sum
 * of a_i K(x, v_i) (v_i - x). The first model always has the RBF kernel: the Laplacian's slopes jump
 * at every value, and weigh the features worse even for the Laplacian itself.
 * @module
 */
import { sum } from "../common/arrays.ts";
import type { Pausable } from "../common/pausable.ts";
import { Random } from "../common/random.ts";
import type { CsrMatrix } from "../matrix/csr_matrix.ts";
import type { ModelRecord } from "../model/model_record.ts";
import { forEachCoefficient } from "../model/prediction/decisions.ts";
import { recordOf } from "../model/svm_model.ts";
import type { Settings } from "../options/options.ts";
import { sampleOf } from "../problem/sample.ts";
import type { SvmProblem } from "../problem/svm_problem.ts";
import { fitModel } from "../training/train.ts";
import type { FittedSteps } from "./mapper.ts";
import type { Step } from "./step.ts";

/** The first model is trained on at most so many rows. */
const MOST_ROWS = 3000;
/** The slopes are taken at as many rows as so many multiplications allow, but at least LEAST_POINTS. */
const WORK = 3e7;
const LEAST_POINTS = 60;

function denseRows(
  { data, indices, indptr, length, firstIndex }: CsrMatrix,
  width: number,
): Float64Array[] {
  return Array.from({ length }, (_, row) => {
    const values = new Float64Array(width);
    for (let k = indptr[row]; k < indptr[row + 1]; k++) values[indices[k] + firstIndex] = data[k];
    return values;
  });
}

/** Writes the direction in which a vector pulls at a point, and returns their squared distance. */
function pullOf(vector: Float64Array, point: Float64Array, pull: Float64Array): number {
  let distance = 0;
  for (let k = 0; k < point.length; k++) distance += (pull[k] = vector[k] - point[k]) ** 2;
  return distance;
}

function addTimes(total: Float64Array, values: Float64Array, factor: number): void {
  for (let k = 0; k < total.length; k++) total[k] += factor * values[k];
}

/** For each feature index below `width`, its squared slopes at the rows, summed over all decision functions. */
export function* squaredSlopes(
  model: ModelRecord,
  x: CsrMatrix,
  width: number,
): Pausable<Float64Array> {
  const vectors = denseRows(model.vectors, width);
  const terms = vectors.map((): [pair: number, coefficient: number][] => []);
  forEachCoefficient(model, (vector, pair, coefficient) => terms[vector].push([pair, coefficient]));
  const slopes = model.rho.map(() => new Float64Array(width));
  const [squares, pull] = [new Float64Array(width), new Float64Array(width)];
  for (const point of denseRows(x, width)) {
    vectors.forEach((vector, k) => {
      const kernel = Math.exp(
        -model.gamma * pullOf(vector, point, pull),
      );
      for (const [pair, coefficient] of terms[k]) {
        addTimes(slopes[pair], pull, coefficient * kernel);
      }
    });
    for (const slope of slopes) {
      for (let k = 0; k < width; k++) squares[k] += slope[k] ** 2;
      slope.fill(0);
    }
    yield;
  }
  return squares;
}

/** The step whose first model has this cost and gamma. */
export function weightsStep([cost, gamma]: [number, number]): Step {
  return {
    usesLabels: true,
    *fit(rows, settings): Pausable<FittedSteps> {
      const weights = yield* featureWeights(rows, { ...settings, cost, gamma });
      return { weights: new Map([...weights.entries()].slice(rows.x.firstIndex)) };
    },
  };
}

/** The weights by feature index. The rows' mean distance, as the settings' kernel measures it, stays. */
function* featureWeights(problem: SvmProblem, settings: Settings): Pausable<Float64Array> {
  const sample = (size: number): SvmProblem =>
    problem.selectRows(sampleOf(problem.y, size, settings, new Random(settings.seed)));
  // A usual nu may be infeasible, which no cost is.
  const svmType = settings.svmType === "nu_svc" ? "c_svc" : settings.svmType;
  const model = recordOf(
    yield* fitModel(
      sample(MOST_ROWS),
      { ...settings, svmType, kernelType: "rbf", probability: false },
      () => {},
    ),
  );
  const width = problem.x.shape[1] + problem.x.firstIndex;
  const { x } = sample(
    Math.max(LEAST_POINTS, Math.floor(WORK / (model.coefficients.length * width + 1))),
  );
  const weights = (yield* squaredSlopes(model, x, width)).map(Math.sqrt);
  const rows = denseRows(x, width);
  const power = settings.kernelType === "laplacian" ? 1 : 2;
  const spreads = weights.map((_, k) =>
    sum(rows.map((row, at) => Math.abs(row[k] - rows[(at + 1) % rows.length][k]) ** power))
  );
  const factor = (sum(spreads) / sum(spreads.map((spread, k) => spread * weights[k] ** power))) **
    (1 / power);
  // Three digits, since the last bits of an exponential differ between machines.
  return weights.map((weight) =>
    Number.isFinite(factor) ? Number((factor * weight).toPrecision(3)) : 1
  );
}
