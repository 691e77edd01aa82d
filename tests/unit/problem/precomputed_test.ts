import { assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { quietly, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { type Features, toCsr } from "../../../src/matrix/features.ts";
import { predictionRows } from "../../../src/model/prediction/kernel_rows.ts";
import { recordOf } from "../../../src/model/svm_model.ts";

// The widest margin between 2.5 and 3.5 is f(x) = 6 - 2 x, for the first class.
const POINTS = [0.5, 0, 2.5, 3.5, 5, 6];
const Y = [1, 1, 1, 2, 2, 2];
const FLAGS = "-t 4 -c 1000 -e 1e-8";
const against = (xs: number[], points = POINTS) => xs.map((x) => points.map((point) => x * point));
const numbered = (rows: number[][]) => rows.map((row, k) => [k + 1, ...row]);
const valuesOf = (model: svm.SvmModel, x: Features) =>
  model.predictValues(predictionRows(recordOf(model), x, toCsr(x, true))).map(([value]) =>
    Number(value.toFixed(4))
  );

Deno.test("a plain square matrix trains as it does with serial numbers, in every form", () => {
  // The first column of the second kernel counts from 1, and that of the third is all 0.
  for (const points of [POINTS, [1, 2, 3, 4, 5, 6], [0, 1, 2, 3, 4, 5]]) {
    const plain = against(points, points);
    const expected = svm.svmTrain(Y, numbered(plain), FLAGS).toString();
    const csr = svm.CsrMatrix.fromRows(plain);
    for (const x of [plain, csr, csr.toDense(), [...csr]]) {
      assertEquals(svm.svmTrain(Y, x, FLAGS).toString(), expected);
      assertEquals(svm.svmTrain(new svm.SvmProblem(Y, x), FLAGS).toString(), expected);
    }
    assertEquals(
      svm.svmTrain(Y, plain, `${FLAGS} -v 3`),
      svm.svmTrain(Y, numbered(plain), `${FLAGS} -v 3`),
    );
  }
});

Deno.test("a square matrix that may have serial numbers is not taken for a plain one", () => {
  const cut = numbered(against(POINTS)).map((row) => row.slice(0, -1));
  assertThrows(() => svm.svmTrain(Y, cut, FLAGS), RangeError, "wrong shape");
  assertThrows(() => svm.svmTrain([1, 2], [[1, 2], [2, 0]], FLAGS), RangeError, "wrong shape");
  assertThrows(() => svm.svmTrain([1, 2], [[0.5, 0], [0.3, 0.5]], FLAGS), RangeError, "symmetric");
  // One row twice, against itself.
  assertEquals(new svm.SvmProblem([1, 1], [[1, 1], [1, 1]], { isKernel: true }).x.shape, [2, 2]);
});

Deno.test("rows to predict are plain if they have no room for a serial number", async () => {
  const model = svm.svmTrain(Y, against(POINTS), FLAGS);
  const rows = against([1.5, 4]);
  for (
    const x of [rows, numbered(rows), svm.CsrMatrix.fromRows(rows), [
      ...svm.CsrMatrix.fromRows(rows),
    ]]
  ) {
    assertEquals(valuesOf(model, x), [3, -2]);
  }
  const cut = svm.CsrMatrix.fromRows(numbered(rows).map((row) => row.slice(0, -1)), {
    firstIndex: 0,
  });
  assertThrows(() => valuesOf(model, cut), RangeError, "wrong shape");
  const loaded = svm.SvmModel.fromString(String(model));
  for (const x of [rows, numbered(rows), rows.map((row) => [0, ...row])]) {
    assertEquals(await withWarnings(() => valuesOf(loaded, x)), [[3, -2], ""]);
  }
});

Deno.test("a model from LIBSVM's text does not guess at a kernel of whole numbers", async () => {
  const points = [1, 2, 4, 5, 7, 8];
  const model = svm.svmTrain(Y, against(points, points), FLAGS);
  const loaded = svm.SvmModel.fromString(String(model));
  const rows = against([7, 2], points);
  // The margin lies between 4 and 5, so f(x) = 9 - 2 x.
  assertEquals(valuesOf(model, rows), [-5, 5]);
  assertThrows(() => loaded.predict([...rows, rows[0]]), RangeError, "Give a 0 and then");
  assertEquals(valuesOf(loaded, rows.map((row) => [0, ...row])), [-5, 5]);
  assertStringIncludes((await withWarnings(() => loaded.predict(rows[0])))[1], "Give a 0");
  const predictor = await loadPredictor(String(model));
  for (const row of [rows[0], new svm.SvmProblem([2], [rows[0]])]) {
    assertThrows(() => predictor.predict(row, { strict: true }), RangeError, "Give a 0");
  }
});

Deno.test("a plain test kernel of the wrong width is refused with both widths", () => {
  const model = svm.svmTrain(Y, against(POINTS), FLAGS);
  for (const width of [4, 7, 9]) {
    const rows = against([1.5, 4], Array.from({ length: width }, (_, k) => k + 0.5));
    for (const x of [rows, svm.CsrMatrix.fromRows(rows), svm.DenseMatrix.fromRows(rows)]) {
      assertThrows(() => model.predict(x), RangeError, `${width} values, but the model has 6`);
    }
    const byIndex = rows.map((row) => Object.fromEntries(row.map((value, k) => [k + 1, value])));
    assertThrows(() => model.predict(byIndex, { strict: true }), RangeError, `${width} values`);
  }
});

Deno.test("whatever judges a model takes a plain test kernel", async () => {
  const training = new svm.SvmProblem(Y, against(POINTS), { isKernel: true });
  const pipeline = await svm.Pipeline.train(training, FLAGS);
  // The boundary is at 3, so the last label is wrong. The second kernel starts with whole numbers.
  for (const xs of [[1.5, 4, 2.9, 3.1], [2, 8, -4, 40]]) {
    for (const isKernel of [true, false]) {
      const test = new svm.SvmProblem([1, 2, 1, 1], against(xs), { isKernel });
      for (const model of [pipeline, pipeline.model]) {
        assertEquals(model.evaluateDataset(test).value, 75);
        assertEquals((await quietly(() => svm.modelReport(model, test))).scores[0].value, 75);
        assertEquals(model.predict(test.x), [1, 2, 1, 2]);
      }
    }
  }
});

testInFolder("the commands take kernel files with no 0:serial", async (folder) => {
  await svm.svmWriteProblem(folder.at("k"), Y, against(POINTS));
  await folder.ok(`train -q ${FLAGS} k m`);
  const out = await folder.ok(
    "predict --values - m",
    svm.svmFormatProblem([1, 2], against([1.5, 4])),
  );
  const [, first, second] = out.split("\n").map((line) => Number(line.split(" ")[1]));
  assertAlmostEquals(first, 3, 1e-4);
  assertAlmostEquals(second, -2, 1e-4);
  assertStringIncludes((await folder.svm("predict - m", "1 1:1 2:1\n")).err, "wrong shape");
  const shifted = svm.svmFormatProblem(Y, numbered(against(POINTS)));
  assertStringIncludes(
    (await folder.svm("predict - m", shifted)).err,
    "must be written as 0:serial",
  );
});
