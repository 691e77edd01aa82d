// Checks in float64 that a model solves its problem. The mathematics shares no code with the package.
import { assert, assertAlmostEquals } from "@std/assert";
import * as svm from "../../mod.ts";
import { dot, kernelOf } from "./data.ts";

/** Rows as the model saw them. A weight has its class's factor in it. */
export interface Rows {
  x: number[][];
  y: number[];
  weights: number[];
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
const isRegression = ({ svmType }: svm.TrainOptions) => String(svmType).endsWith("svr");

/** For each decision function, its rows, with the labels as 1 and -1, and their coefficients. */
function* functionsOf(model: svm.SvmModel, { x, y, weights }: Rows, options: svm.TrainOptions) {
  const labels = model.getLabels();
  const all = model.getSvCoef();
  const vectorOf = new Map(model.getSvIndices().map((index, k) => [index - 1, k]));
  const pairs = labels.flatMap((_, i) => labels.map((_, j) => [i, j]).slice(i + 1));
  for (const [at, [i, j]] of (labels.length > 0 ? pairs : [[0, 1]]).entries()) {
    const isFirst = (row: number) => labels.length === 0 || y[row] === labels[i];
    const rows = [...y.keys()].filter((k) => weights[k] > 0 && (isFirst(k) || y[k] === labels[j]));
    yield {
      at,
      x: rows.map((row) => x[row]),
      y: rows.map((row) => isRegression(options) ? y[row] : isFirst(row) ? 1 : -1),
      weights: rows.map((row) => weights[row]),
      coefficients: rows.map((row) => all[vectorOf.get(row)!]?.[isFirst(row) ? j - 1 : i] ?? 0),
    };
  }
}

/** The C-SVC or epsilon-SVR that has the same solution, and the unit of its gap. */
function twinOf(solve: svm.SolveReport, weights: number[], options: svm.TrainOptions) {
  const { svmType, cost = 1, epsilon = 0.1 } = options;
  // nu-SVC divides its solution, and so its gap, by the margin.
  const scale = svmType === "nu_svc" ? solve.cost! : 1;
  // Where the weights alone are the bounds, they are brought up to a mean of 1.
  const lift = Math.max(1, weights.length / sum(weights));
  return {
    bound: svmType === "one_class" ? lift : svmType === "nu_svc" ? scale : cost,
    epsilon: svmType === "nu_svr" ? solve.epsilon! : epsilon,
    unit: svmType === "nu_svc" ? scale / lift : 1,
  };
}

/**
 * Checks the Karush-Kuhn-Tucker conditions of Chang and Lin's dual problems. Beyond `mostWork`
 * multiplications, it checks those of an even sample of the rows.
 */
export function assertOptimal(
  model: svm.SvmModel,
  rows: Rows,
  options: svm.TrainOptions,
  mostWork = Infinity,
) {
  const { svmType, nu = 0.5, tolerance = 1e-3 } = options;
  const kernel = kernelOf(options);
  for (const { at, x, y, weights, coefficients } of functionsOf(model, rows, options)) {
    const solve = model.solves[at];
    const { bound, epsilon, unit } = twinOf(solve, weights, options);
    const total = sum(weights) * bound;
    const sizes = sum(coefficients.map(Math.abs));
    assertAlmostEquals(sum(coefficients), svmType === "one_class" ? nu * total : 0, 1e-10 * total);
    if (svmType === "nu_svc" || (svmType === "nu_svr" && epsilon > tolerance)) {
      assertAlmostEquals(sizes, nu * total, 1e-10 * total);
    } else if (svmType === "nu_svr") assert(sizes <= nu * total * (1 + 1e-10));

    const support = [...x.keys()].filter((k) => coefficients[k] !== 0);
    const plane = options.kernelType === "linear" &&
      x[0].map((_, feature) => sum(support.map((k) => coefficients[k] * x[k][feature])));
    const stride = plane ? 1 : Math.ceil(x.length * support.length * x[0].length / mostWork) || 1;
    const groups = [0, 1].map(() => ({ lowest: Infinity, highest: -Infinity }));
    x.forEach((row, k) => {
      const b = coefficients[k];
      const limit = bound * weights[k];
      assert(
        Math.abs(b) <= limit * (1 + 1e-12) && (isRegression(options) || b * y[k] >= 0),
        `row ${k} is out of bounds`,
      );
      if (k % stride !== 0) return;
      let f = (plane ? dot(plane, row) : 0) - solve.rho;
      if (!plane) { for (const j of support) f += coefficients[j] * kernel(x[j], row); }
      const sides = isRegression(options)
        ? [[1, f - y[k] + epsilon], [-1, f - y[k] - epsilon]]
        : [[y[k], svmType === "one_class" ? f : f - y[k]]];
      for (const [side, gradient] of sides) {
        const size = Math.max(0, side * b);
        const group = groups[String(svmType).startsWith("nu_") && side < 0 ? 1 : 0];
        const [grows, shrinks] = [size < limit * (1 - 1e-12), size > 0];
        if (side > 0 ? grows : shrinks) group.lowest = Math.min(group.lowest, gradient);
        if (side > 0 ? shrinks : grows) group.highest = Math.max(group.highest, gradient);
      }
    });
    for (const { lowest, highest } of groups) {
      assert(highest - lowest < tolerance * unit, `the gap is ${(highest - lowest) / unit}`);
      // The offset lies between them, so it is right too.
      assert(
        highest < tolerance * unit && lowest > -tolerance * unit,
        `rho is off: ${lowest}, ${highest}`,
      );
    }
  }
}

/** The rows' coordinates in the span of the rows `basis`, by Gram and Schmidt. */
export function inSpanOf(basis: number[], x: number[][], options: svm.TrainOptions) {
  const kernel = kernelOf(options);
  const features = x.map((): number[] => []);
  for (const b of basis) {
    const own = [...features[b]];
    const length = Math.sqrt(kernel(x[b], x[b]) - dot(own, own));
    if (!(length > 1e-6)) continue;
    features.forEach((row, k) => row.push((kernel(x[k], x[b]) - dot(own, row)) / length));
  }
  return features;
}

/**
 * A model within `maxVectors` does not show its dual values. But where those are within the
 * tolerance, the primal objective 1/2 |w|^2 + sum bound * loss is within tolerance * sum bound of the
 * least. So no function in the span of its vectors may do better by more than that. The rival is an
 * exact linear model; whether that is right does not matter to the check's being sound.
 */
export function assertBestInSpan(model: svm.SvmModel, rows: Rows, options: svm.TrainOptions) {
  const { tolerance = 1e-3 } = options;
  const kernel = kernelOf(options);
  const planes = options.kernelType === "linear" && model.getHyperplanes();
  for (const { at, x, y, weights, coefficients } of functionsOf(model, rows, options)) {
    const { bound, epsilon, unit } = twinOf(model.solves[at], weights, options);
    const primal = (squaredLength: number, decide: (k: number) => number) =>
      squaredLength / 2 + bound * sum(y.map((own, k) => {
          const f = decide(k);
          const loss = isRegression(options) ? Math.abs(f - own) - epsilon : 1 - own * f;
          return weights[k] * Math.max(0, loss);
        }));
    const ofPlane = (planes: svm.Hyperplanes, at: number, features: number[][]) => {
      const row = planes.w.row(at);
      const w = features[0].map((_, feature) => row[feature + 1] ?? 0);
      return primal(dot(w, w), (k) => dot(w, features[k]) + planes.b[at]);
    };
    const basis = [...x.keys()].filter((k) => coefficients[k] !== 0);
    const product = (k: number) => sum(basis.map((j) => coefficients[j] * kernel(x[j], x[k])));
    const own = planes ? ofPlane(planes, at, x) : primal(
      sum(basis.map((j) => coefficients[j] * product(j))),
      (k) => product(k) - model.rho[at],
    );

    const features = (planes ? x : inSpanOf(basis, x, options)).map((row) => [...row, 0]);
    const exact = svm.svmTrain(new svm.SvmProblem(y, features, { weights }), {
      svmType: isRegression(options) ? "epsilon_svr" : "c_svc",
      kernelType: "linear",
      cost: bound,
      epsilon: Math.max(0, epsilon),
      maxIterations: 1e5,
      threads: 1,
    }).getHyperplanes();
    const rival = ofPlane(exact, 0, features);
    const slack = tolerance * unit * bound * sum(weights);
    assert(own <= rival + slack, `the objective is ${own}, where ${rival} can be had`);
  }
}
