// The expected figures are LIBSVM's; see tests/fixtures/README.md.
import { assertAlmostEquals, assertEquals } from "@std/assert";
import { svmLoadModel, svmPredict, svmTrain } from "../../../mod.ts";
import { Random } from "../../../src/common/random.ts";
import { formatG } from "../../../src/common/text.ts";
import { densityMarks } from "../../../src/training/calibration.ts";
import { assertAllClose, ROOT, wine, wineRegression } from "../../support/data.ts";
import results from "../../fixtures/libsvm/results.json" with { type: "json" };

const problemFor = (options: string) => /-s [34]/.test(options) ? wineRegression : wine;

Deno.test("every type and kernel reaches LIBSVM's objective and rho", () => {
  for (const [options, expected] of Object.entries(results.objectives)) {
    const { solves } = svmTrain(problemFor(options), options);
    assertEquals(solves.length, expected.length);
    expected.forEach(([objective, rho], k) => {
      assertAlmostEquals(
        solves[k].objective,
        objective,
        1e-4 * Math.max(1, Math.abs(objective)),
        options,
      );
      assertAlmostEquals(solves[k].rho, rho, 1e-3, options);
    });
  }
});

Deno.test("cross-validation gives LIBSVM's figures, so its folds are the same", () => {
  for (const [options, expected] of Object.entries(results.validation)) {
    const score = svmTrain(problemFor(options), options) as unknown as number;
    assertAlmostEquals(score, expected, 1e-4, options);
  }
});

Deno.test("the sigmoids and the Laplace scale are LIBSVM's", () => {
  for (const [options, lines] of Object.entries(results.probability)) {
    const text = svmTrain(problemFor(options), options).toString();
    for (const [key, expected] of Object.entries(lines)) {
      const values = new RegExp(`^${key} (.*)`, "m").exec(text)![1].split(" ").map(Number);
      assertAllClose(values, expected, 1e-3, `${options}: ${key}`);
    }
  }
});

// Marks count the signs of decision values, and those of free support vectors are rounding noise.
// So two solvers need not agree, and the marks are compared on LIBSVM's own solution.
Deno.test("the density marks are LIBSVM's", async () => {
  const model = await svmLoadModel(`${ROOT}tests/fixtures/libsvm/one_class.model`);
  const expected = /^prob_density_marks (.*)/m.exec(`${model}`)![1].split(" ").map(Number);
  assertAllClose(
    densityMarks(Float64Array.from(model.predictValues(wine.x).flat()))!,
    expected,
    1e-9,
  );
});

Deno.test("a one-class model's probability passes one half at its boundary", () => {
  const model = svmTrain(wine, "-b 1 -s 2");
  const values = model.predictValues(wine.x).flat();
  const byValue = model.predictProbability(wine.x).map(([normal], row) => [values[row], normal])
    .sort((a, b) => a[0] - b[0]);
  assertEquals([...new Set(byValue.map(([, normal]) => normal))], [
    0.001,
    0.1,
    0.2,
    0.3,
    0.4,
    0.5,
    0.6,
    0.7,
    0.8,
    0.9,
    0.999,
  ]);
  assertEquals(byValue.find(([value]) => value > 0)![1], 0.5);
});

Deno.test("LIBSVM's models predict LIBSVM's labels and probabilities", async () => {
  for (const name of ["classifier", "one_class"]) {
    const path = `${ROOT}tests/fixtures/libsvm/${name}`;
    const expected = Deno.readTextFileSync(`${path}.predictions`).trim().split("\n").slice(1);
    const [labels, , values] = svmPredict([], wine.x, await svmLoadModel(`${path}.model`), "-b 1");
    assertAllClose(
      labels.flatMap((label, row) => [label, ...values[row]]),
      expected.join(" ").split(" ").map(Number),
      1e-6,
    );
  }
});

Deno.test("the generator gives the sequence of glibc's rand()", () => {
  const first = (random: Random) => [random.next(), random.next(), random.next()];
  assertEquals(first(new Random()), [1804289383, 846930886, 1681692777]);
  assertEquals(first(new Random(42)), [71876166, 708592740, 1483128881]);
});

Deno.test("numbers print as with C's %g", () => {
  const printed = [
    0,
    100,
    96.875,
    97.65625,
    97.65635001,
    2 / 3,
    1e-5,
    0.0001,
    1234567,
    999999.5,
    -2.5e-10,
  ].map((value) => formatG(value));
  assertEquals(printed, [
    "0",
    "100",
    "96.875",
    "97.6562",
    "97.6564",
    "0.666667",
    "1e-05",
    "0.0001",
    "1.23457e+06",
    "1e+06",
    "-2.5e-10",
  ]);
});
