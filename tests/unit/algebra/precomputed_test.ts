// A precomputed RBF kernel must give what the built-in one gives, however its rows are written.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { kernelOf, quietly, synthetic, withWarnings } from "../../support/data.ts";

const { x, labels } = synthetic({ rows: 130, classes: 3 });
const [train, test] = [[0, 90], [90, 130]].map(([from, to]) =>
  new svm.SvmProblem(labels.slice(from, to), x.slice(from, to))
);
const rbf = { gamma: 0.5, tolerance: 1e-9 };
const precomputed = { kernelType: "precomputed", tolerance: 1e-9 } as const;
const all = x.map((u) => x.map((v) => kernelOf(rbf)(u, v)));
const [square, plain] = [all.slice(0, 90), all.slice(90)].map((rows) =>
  rows.map((row) => row.slice(0, 90))
);
const numbered = (rows: number[][], serial: (k: number) => number) =>
  rows.map((row, k) => [serial(k), ...row]);
const indexed = (rows: number[][], first: number) =>
  rows.map((row) => Object.fromEntries(row.map((value, k) => [k + first, value])));

const TRAINING = [square, numbered(square, (k) => k + 1)].map((rows) =>
  new svm.SvmProblem(train.y, rows)
);
const ROWS: Record<string, svm.Features> = {
  plain,
  matrix: svm.DenseMatrix.fromRows(plain),
  fromIndex1: indexed(plain, 1),
  zeros: numbered(plain, () => 0),
  counted: numbered(plain, (k) => k + 1),
  goingOn: svm.DenseMatrix.fromRows(numbered(plain, (k) => k + 91)),
  fromIndex0: indexed(numbered(plain, (k) => k + 1), 0),
};
const TESTS = Object.entries(ROWS).flatMap(([name, rows]) =>
  [false, true].map((isKernel) =>
    [`${name} ${isKernel}`, new svm.SvmProblem(test.y, rows, { isKernel })] as const
  )
);
const FILES = [indexed(plain, 1), ROWS.fromIndex0].map((rows) =>
  svm.svmFormatProblem(test.y, rows)
);

Deno.test("a model or pipeline is judged on K(test, train) in every form", async () => {
  const usual = svm.svmTrain(train, rbf);
  const judge = async (model: svm.SvmModel | svm.Pipeline, rows: svm.SvmProblem) => [
    model.predict(rows.x),
    model.evaluateDataset(rows, { evaluator: svm.ClassRocAuc(2) }).value,
    (await svm.modelReport(model, rows)).scores,
    svm.plotRoc(model, rows).data[0].y,
  ];
  const expected = await quietly(() => judge(usual, test));
  const model = svm.svmTrain(TRAINING[0], precomputed);
  const pipeline = await svm.Pipeline.train(TRAINING[1], precomputed);
  for (const own of [model, pipeline, svm.SvmModel.fromString(`${model}`)]) {
    for (const [name, rows] of TESTS) {
      assertEquals(await withWarnings(() => judge(own, rows)), [expected, ""], name);
    }
    for (const rows of Object.values(ROWS)) assertEquals(own.predict(rows), expected[0]);
    for (const file of FILES) assertEquals((await svm.modelReport(own, file)).scores, expected[2]);
  }
});

Deno.test("searches take K(test, train) in every form", async () => {
  const grid = { costs: [0.1, 1, 10], scale: false };
  const scoresOf = ({ cells }: svm.SearchScores) => cells.map(({ score }) => score);
  const fixed = { ...rbf, ...grid, log2g: null };
  const cells = scoresOf(await quietly(() => svm.crossValidationSearch(train, test, fixed)));
  const { predictions } = await quietly(() => svm.easy(train, { ...fixed, test }));
  const options = { ...precomputed, ...grid };
  for (const [k, [name, rows]] of TESTS.entries()) {
    const training = TRAINING[k >> 1 & 1];
    assertEquals(
      scoresOf(await quietly(() => svm.crossValidationSearch(training, rows, options))),
      cells,
      name,
    );
    assertEquals(
      (await quietly(() => svm.easy(training, { ...options, test: rows }))).predictions,
      predictions,
      name,
    );
  }
  for (const file of FILES) {
    assertEquals(
      (await quietly(() => svm.easy(TRAINING[0], { ...options, test: file }))).predictions,
      predictions,
    );
  }
  const [held, own] = await quietly(() =>
    Promise.all([
      svm.easy(new svm.SvmProblem(labels, x), { ...fixed, testSize: 0.3 }),
      svm.easy(new svm.SvmProblem(labels, all), { ...options, testSize: 0.3 }),
    ])
  );
  assertEquals(own.predictions, held.predictions);
});

Deno.test("test rows of the wrong width are refused before a search", async () => {
  for (const rows of [all.slice(90), plain.map((row) => row.slice(1))]) {
    const wrong = new svm.SvmProblem(test.y, rows);
    const options = { ...precomputed, onProgress: () => assertEquals("searched", "refused") };
    await assertRejects(
      () => svm.easy(TRAINING[0], { ...options, test: wrong }),
      RangeError,
      "90 training rows",
    );
    await assertRejects(
      () => svm.crossValidationSearch(TRAINING[0], wrong, options),
      RangeError,
      "90 training rows",
    );
  }
});

Deno.test("distances in place of a kernel get a warning, and negated ones none", async () => {
  const warningOf = async (change: (value: number) => number) =>
    (await withWarnings(() => svm.svmTrain(train.y, square.map((row) => row.map(change)), "-t 4")))[
      1
    ];
  assertStringIncludes(await warningOf((value) => -Math.log(value)), "looks like distances");
  assertStringIncludes(await warningOf((value) => 1e-9 - Math.log(value)), "looks like distances");
  assertEquals([await warningOf(Math.log), await warningOf(Math.sqrt)], ["", ""]);
});
