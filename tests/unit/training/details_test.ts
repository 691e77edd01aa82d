// Rules that are easy to break without changing any usual result.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { fitSigmoid, laplaceScale } from "../../../src/training/calibration.ts";
import { assertAllClose, quietly, synthetic, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { binary, search } from "../../support/search.ts";
import * as svm from "../../../mod.ts";

Deno.test("Platt's sigmoid counts a row of weight 3 three times", () => {
  const random = uniform(5);
  const values = Array.from({ length: 30 }, (_, k) => (k < 15 ? 1 : -1) + 4 * random() - 2);
  const weights = values.map((_, k) => k % 3 === 0 ? 3 : 1);
  const repeat = (list: number[]) => list.flatMap((v, k) => Array(weights[k]).fill(v));
  const repeated = Float64Array.from(repeat(values));
  assertAllClose(
    fitSigmoid(Float64Array.from(values), 15, Float64Array.from(weights)),
    fitSigmoid(repeated, repeat(values.slice(0, 15)).length, repeated.map(() => 1)),
    1e-9,
  );
});

Deno.test("row weights reach the probabilities", () => {
  // With no feature to go by, the probability is the share of the weight: (500 + 1) / (500 + 2) of 5/6.
  const y = Array.from({ length: 200 }, (_, k) => k < 100 ? 1 : -1);
  const x = y.map(() => [1]);
  const model = svm.svmTrain(
    new svm.SvmProblem(y, x, { weights: y.map((label) => label > 0 ? 5 : 1) }),
    "-b 1",
  );
  assertAlmostEquals(model.predictProbability([1])[0], (500 * 501 / 502 + 100 / 102) / 600, 1e-3);
});

Deno.test("the Laplace scale leaves out residuals beyond five deviations", () => {
  const scaleWith = (last: number) =>
    laplaceScale(Float64Array.from([...Array(99).fill(1), last]), new Float64Array(100).fill(1));
  // The limit is 5 sqrt(2) times the mean size: 7.50 with a 7, and 7.57 with an 8.
  assertAllClose([scaleWith(7), scaleWith(-8)], [1.06, 1], 1e-12);
});

testInFolder("a search is not resumed with other row weights", async (folder) => {
  const weighted = (first: number) =>
    new svm.SvmProblem(binary.y, binary.x, { weights: binary.y.map((_, k) => k ? 1 : first) });
  const options = { costs: [1], log2g: null };
  await search(weighted(2), { ...options, out: folder.at("out") });
  await assertRejects(
    () => search(weighted(3), { ...options, resume: folder.at("out") }),
    svm.FormatError,
    "other data",
  );
});

Deno.test("folds that meet the classes in another order predict as models of their own rows do", async () => {
  const { x, labels } = synthetic({ rows: 40, classes: 4, seed: 7 });
  const problem = new svm.SvmProblem(labels, x);
  // With a row a fold the rows are shuffled, so most folds number the classes in their own way.
  const options = { cost: 3, tolerance: 1e-9 };
  const { decisionValues, positiveLabel } = await svm.crossValidate(problem, {
    ...options,
    folds: 40,
  });
  x.forEach((row, k) => {
    const model = svm.svmTrain(
      problem.selectRows([...labels.keys()].filter((other) => other !== k)),
      options,
    );
    const values = model.predictValues(row);
    const own = model.getLabels().indexOf(positiveLabel);
    const pairs = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    const against = pairs.flatMap(([a, b], p) =>
      a === own ? values[p] : b === own ? -values[p] : []
    );
    assertAlmostEquals(decisionValues[k], Math.min(...against), 1e-6);
  });
});

Deno.test("a tie of votes goes to the earlier class, and a value of 0 to the later", async () => {
  const withRho = (rho: string) =>
    svm.SvmModel.fromString(
      `svm_type c_svc\nkernel_type linear\nnr_class 3\ntotal_sv 0\nrho ${rho}\nlabel 8 5 6\nnr_sv 0 0 0\nSV\n`,
    );
  // 8 beats 5, 6 beats 8 and 5 beats 6. LIBSVM's svm-predict gives 8, and 6 for the second.
  assertEquals(
    await quietly(() => [withRho("-1 1 -1").predict({}), withRho("0 0 0").predict({})]),
    [8, 6],
  );
});

Deno.test("small programs, which skip the general solver, agree with it", () => {
  const { x, labels, targets } = synthetic({ rows: 30, seed: 4 });
  for (let svmType = 0; svmType < 5; svmType++) {
    const y = svmType < 3 ? labels : targets;
    const options = { svmType, tolerance: 1e-9, cost: 4, nu: 0.4 };
    // Each row twice at half the cost is the same problem, but too large for that way.
    const twice = svm.svmTrain([...y, ...y], [...x, ...x], { ...options, cost: 2 });
    const values = svm.svmTrain(y, x, options).predictValues(x).flat();
    assert(values.some((value) => Math.abs(value) > 0.1));
    assertAllClose(
      twice.predictValues(x).flat().map((value) => svmType === 2 ? value / 2 : value),
      values,
      1e-6,
    );
  }
});

Deno.test("a training with maxVectors that maxIterations cuts short says so", async () => {
  const { x, labels, targets } = synthetic({ rows: 600 });
  for (const [svmType, y] of [["c_svc", labels], ["epsilon_svr", targets]] as const) {
    const [model, warnings] = await withWarnings(() =>
      svm.svmTrain(y, x, { svmType, cost: 100, maxVectors: 40, maxIterations: 1 })
    );
    assertEquals([model.stopReason, model.solves[0].converged], ["iteration-limit", false]);
    assertStringIncludes(warnings, "reached the iteration limit");
  }
});
