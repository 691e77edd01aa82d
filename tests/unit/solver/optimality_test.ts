import { assert } from "@std/assert";
import * as fc from "fast-check";
import { SvmProblem, svmTrain, type SvmTypeName, type TrainOptions } from "../../../mod.ts";
import { quietly, synthetic, uniform } from "../../support/data.ts";
import { assertOptimal } from "../../support/optimality.ts";

const TYPES: SvmTypeName[] = ["c_svc", "nu_svc", "one_class", "epsilon_svr", "nu_svr"];

function assertSolved(
  { x, labels, targets }: ReturnType<typeof synthetic>,
  options: TrainOptions,
  weights = x.map(() => 1),
) {
  const y = String(options.svmType).endsWith("svr") ? targets : labels;
  const model = svmTrain(new SvmProblem(y, x, { weights }), options);
  assert(model.converged);
  assertOptimal(model, { x, y, weights }, options);
  return model;
}

for (const svmType of TYPES) {
  Deno.test(`${svmType} meets its optimality conditions on random problems`, () =>
    quietly(() =>
      fc.assert(
        fc.property(
          fc.record({
            seed: fc.nat(),
            rows: fc.constantFrom(12, 90, 500),
            features: fc.constantFrom(2, 9, 40),
            density: fc.constantFrom(1, 0.5),
          }),
          fc.record({
            kernelType: fc.constantFrom("linear", "polynomial", "rbf", "sigmoid"),
            gamma: fc.constantFrom(0.02, 0.1),
            coef0: fc.constantFrom(0, 0.5),
            cost: fc.constantFrom(0.1, 1, 30),
            nu: fc.constantFrom(...svmType === "nu_svc" ? [0.9] : [0.1, 0.5]),
            tolerance: fc.constantFrom(1e-3, 1e-6),
            shrinking: fc.boolean(),
            cacheSize: fc.constantFrom(0.01, 100),
          }),
          fc.boolean(),
          (shape, options, isWeighted) => {
            const random = uniform(shape.seed);
            const data = synthetic(shape);
            const kernel = svmType === "nu_svc" && options.kernelType === "sigmoid"
              ? { gamma: 0.005, coef0: 0 }
              : {};
            assertSolved(
              data,
              { ...options, ...kernel, svmType } as TrainOptions,
              data.x.map(() => isWeighted ? 1 + 0.1 * random() : 1),
            );
          },
        ),
        { seed: 2, numRuns: 25 },
      )
    ));
}

Deno.test("large problems, solved part by part, meet the conditions too", () => {
  const data = synthetic({ rows: 8200, features: 2 });
  assertSolved(data, { svmType: "c_svc", gamma: 2, cacheSize: 20 });
  assertSolved(data, { svmType: "nu_svr", gamma: 2, nu: 0.1 });
});

Deno.test("programs with nu, which start from a sample's solution, meet the conditions", () =>
  quietly(() => {
    const data = synthetic({ rows: 1500, features: 3 });
    const random = uniform(5);
    const uneven = data.x.map(() => 1 + 20 * random() ** 8);
    for (const svmType of ["nu_svc", "one_class", "nu_svr"] as const) {
      assertSolved(data, { svmType, gamma: 1, nu: 0.6 });
      assertSolved(data, { svmType, gamma: 2, nu: 0.5 }, uneven);
      // Nearly every variable is free, so the sample is of no use.
      assertSolved(data, { svmType, gamma: 300, nu: 0.1 });
    }
    // Too few rows of one class are in the sample to reach its sum.
    const labels = data.labels.map((_, k) => k < 3 ? 1 : 2);
    assertSolved({ ...data, labels }, { svmType: "nu_svc", gamma: 20, nu: 0.0039 });
  }));

Deno.test("the conditions hold with far more free vectors than a round takes", () => {
  const data = synthetic({ rows: 1400, features: 8 });
  for (const svmType of ["c_svc", "epsilon_svr", "nu_svr"] as const) {
    const [solve] = assertSolved(data, { svmType, cost: 20, gamma: 1 }).solves;
    assert(solve.supportVectors - solve.boundedSupportVectors > 480);
  }
});

Deno.test("the conditions hold for each of the rows that repeat one another", () =>
  quietly(() => {
    const distinct = synthetic({ rows: 400, features: 5, density: 0.6 });
    const random = uniform(3);
    const picks = Array.from({ length: 1300 }, () => Math.floor(400 * random() ** 2));
    // Every tenth row has the values of its duplicates, but another row's label and target.
    const others = picks.map((row, k) => k % 10 === 0 ? (row + 1) % 400 : row);
    const data = {
      x: picks.map((row) => distinct.x[row]),
      labels: others.map((row) => distinct.labels[row]),
      targets: others.map((row) => distinct.targets[row]),
    };
    const uneven = picks.map(() => 1 + random());
    for (const svmType of TYPES) {
      assertSolved(data, { svmType, gamma: 1, cost: 0.1, nu: 0.6 });
      assertSolved(data, { svmType, gamma: 1, cost: 30, nu: 0.6 }, uneven);
    }
    assertSolved(data, { svmType: "c_svc", kernelType: "linear" });
  }));

Deno.test("the conditions hold on 0/1 data, whose Gaussian is looked up", () => {
  const data = synthetic({ rows: 700, features: 60, density: 0.2, binary: true });
  // These rows share more features than the quick table holds.
  for (let k = 0; k < 700; k += 20) data.x[k].fill(1, 0, 25);
  for (const gamma of [0.01, 0.7, 2]) assertSolved(data, { svmType: "c_svc", cost: 10, gamma });
});

Deno.test("the conditions hold at C = 32768, on unscaled data and far from zero", () => {
  const data = synthetic({ rows: 300, features: 3 });
  const moved = (move: (value: number, k: number) => number) => ({
    ...data,
    x: data.x.map((row) => row.map(move)),
  });
  assertSolved(data, { svmType: "c_svc", cost: 32768, gamma: 0.5 });
  assertSolved(data, { svmType: "epsilon_svr", cost: 32768, gamma: 0.01 });
  assertSolved(moved((value) => 1.7e9 + value), { svmType: "c_svc", cost: 100, gamma: 1 });
  assertSolved(moved((value, k) => value * 1000 ** k), {
    svmType: "c_svc",
    cost: 100,
    gamma: 1e-10,
  });
});

Deno.test("the linear kernel's own methods reach the optimum, and do most of the way", () =>
  quietly(() => {
    const few = { rows: 1100, features: 6 };
    const many = { rows: 4000, features: 400, density: 0.01 };
    const cases = [...TYPES.map((svmType) => [few, svmType] as const), [many, "c_svc"], [
      many,
      "epsilon_svr",
    ]] as const;
    cases.forEach(([shape, svmType], seed) => {
      const random = uniform(seed);
      const data = synthetic({ ...shape, seed });
      const weights = data.x.map(() => (svmType === "one_class" ? 1 : 0.2) + random());
      for (const cost of shape === few ? [0.01, 300] : [0.5]) {
        const model = assertSolved(
          data,
          { svmType, kernelType: "linear", cost, nu: 0.6 },
          weights,
        );
        // Pairwise steps alone would take at least one for every two support vectors.
        assert(model.iterations! < model.getNrSv() / 2, `${svmType} took ${model.iterations}`);
      }
    });
  }));

Deno.test("with classes of one size and no free vector, rho is in the middle of its range", () => {
  for (const shape of [{ rows: 900 }, { rows: 900, features: 300, density: 0.01 }]) {
    for (let seed = 1; seed <= 8; seed++) {
      const options = { svmType: "c_svc", kernelType: "linear", cost: 0.0003 * seed } as const;
      assertSolved(synthetic({ ...shape, seed }), options);
    }
  }
});

Deno.test("sparse linear problems at small costs, with a class that is a little larger, are solved", () =>
  quietly(() => {
    for (let seed = 0; seed < 12; seed++) {
      const data = synthetic({ rows: 820, features: 300, density: 0.01, seed });
      const labels = data.labels.map((label, k) => k < 3 * seed ? 1 : label);
      const svmType = seed % 3 === 0 ? "nu_svr" : "c_svc";
      assertSolved({ ...data, labels }, {
        svmType,
        kernelType: "linear",
        cost: 2 ** (-4 - seed % 7),
      });
    }
  }));
