// Checks in float64 that a model solves its problem.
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
  const isRest = model.multiclass === "one_vs_rest";
  const pairs = labels.flatMap((_, i) =>
    isRest ? [[i, i]] : labels.map((_, j) => [i, j]).slice(i + 1)
  );
  for (const [at, [i, j]] of (labels.length > 0 ? pairs : [[0, 1]]).entries()) {
    const isFirst = (row: number) => labels.length === 0 || y[row] === labels[i];
    const rows = [...y.keys()].filter((k) =>
      weights[k] > 0 && (isRest || isFirst(k) || y[k] === labels[j])
    );
    yield {
      at,
      x: rows.map((row) => x[row]),
      y: rows.map((row) => isRegression(options) ? y[row] : isFirst(row) ? 1 : -1),
      weights: rows.map((row) => weights[row]),
      coefficients: rows.map((row) =>
        all[vectorOf.get(row)!]?.[isFirst(row) && !isRest ? j - 1 : i] ?? 0
      ),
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
 * Each row has one or two hinges, whose loss is weight * max(0, depth). Raising the offset by t
 * lowers the depth by side * t.
 */
function hingesOf(values: number[], y: number[], weights: number[], epsilon?: number) {
  return values.flatMap((f, k) =>
    epsilon === undefined
      ? { side: y[k], depth: 1 - y[k] * f, weight: weights[k] }
      : [1, -1].map((side) => ({ side, depth: side * (y[k] - f) - epsilon, weight: weights[k] }))
  );
}

/** Where a whole range of offsets has the least loss, LIBSVM takes its middle. */
function assertCentred(hinges: ReturnType<typeof hingesOf>, tolerance: number) {
  const corners = hinges.map(({ side, depth, weight }) => ({ shift: side * depth, weight }))
    .sort((a, b) => a.shift - b.shift);
  let slope = -sum(hinges.map(({ side, weight }) => side > 0 ? weight : 0));
  for (let k = 0; k + 1 < corners.length; k++) {
    if (Math.abs(slope += corners[k].weight) > 1e-9) continue;
    const middle = (corners[k].shift + corners[k + 1].shift) / 2;
    assert(Math.abs(middle) < tolerance, `rho is ${middle} from the middle of its range`);
  }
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
    const values: number[] = [];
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
      values.push(f);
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
    if (stride === 1 && (svmType === "c_svc" || svmType === "epsilon_svr")) {
      assertCentred(
        hingesOf(values, y, weights, svmType === "c_svc" ? undefined : epsilon),
        tolerance,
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
  const { tolerance = 1e-3, nu = 0.5 } = options;
  const kernel = kernelOf(options);
  const planes = options.kernelType === "linear" && model.getHyperplanes();
  const ofPlane = ({ w, b }: svm.Hyperplanes, at: number, x: number[][]) => {
    const row = w.row(at);
    const dense = x[0].map((_, feature) => row[feature + 1] ?? 0);
    return { squaredLength: dot(dense, dense), values: x.map((own) => dot(dense, own) + b[at]) };
  };
  for (const { at, x, y, weights, coefficients } of functionsOf(model, rows, options)) {
    const { bound, epsilon, unit } = twinOf(model.solves[at], weights, options);
    const tube = isRegression(options) ? epsilon : undefined;
    const primal = ({ squaredLength, values }: ReturnType<typeof ofPlane>) =>
      squaredLength / 2 +
      bound * sum(
          hingesOf(values, y, weights, tube).map(({ depth, weight }) =>
            weight * Math.max(0, depth)
          ),
        );
    const basis = [...x.keys()].filter((k) => coefficients[k] !== 0);
    const products = x.map((row) => sum(basis.map((j) => coefficients[j] * kernel(x[j], row))));
    const own = planes ? ofPlane(planes, at, x) : {
      squaredLength: sum(basis.map((j) => coefficients[j] * products[j])),
      values: products.map((product) => product - model.rho[at]),
    };

    const features = (planes ? x : inSpanOf(basis, x, options)).map((row) => [...row, 0]);
    const exact = svm.svmTrain(new svm.SvmProblem(y, features, { weights }), {
      svmType: isRegression(options) ? "epsilon_svr" : "c_svc",
      kernelType: "linear",
      cost: bound,
      epsilon: Math.max(0, epsilon),
      maxIterations: 1e5,
      threads: 1,
    }).getHyperplanes();
    const [value, rival] = [own, ofPlane(exact, 0, features)].map(primal);
    const slack = tolerance * unit * bound * sum(weights);
    assert(value <= rival + slack, `the objective is ${value}, where ${rival} can be had`);

    // The solver's features are float32, which adds to the tolerance where the weights are large.
    const blur = tolerance * unit + 1e-4 * Math.sqrt(own.squaredLength);
    const hinges = hingesOf(own.values, y, weights, tube);
    if (!String(options.svmType).startsWith("nu_")) assertCentred(hinges, blur);
    else {
      // On each side, the share nu / 2 lies between that of the errors and that with the margin's.
      for (const wanted of [1, -1]) {
        const [errors, support] = [blur, -blur].map((least) =>
          sum(
            hinges.map(({ side, depth, weight }) => side === wanted && depth > least ? weight : 0),
          )
        );
        const half = nu * sum(weights) / 2;
        assert(
          errors <= half + 1e-9 && half <= support + 1e-9,
          `${half} is not in ${[errors, support]}`,
        );
      }
    }
  }
}
