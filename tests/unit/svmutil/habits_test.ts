// Calls as a user of SciPy or scikit-learn writes them: they work, or the error shows what does.
import { assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const X = [[2, 10], [4, 30], [10, 20]];
const Y = [1, 2, 1];
const RECORDS = X.map(([a, b], k) => ({ a, b, y: Y[k] }));
const loosely = (call: unknown) => call as (...given: unknown[]) => Promise<unknown>;

Deno.test("csrFindScaleParam takes its bounds as svmutil does", () => {
  assertEquals(svm.csrFindScaleParam(X, 0, 4), { coef: [0.5, 0.2], offset: [-1, -2] });
  assertEquals(svm.csrFindScaleParam(X, 0), { coef: [0.125, 0.05], offset: [-0.25, -0.5] });
  assertEquals([X].map(loosely(svm.csrFindScaleParam)), [svm.csrFindScaleParam(X)] as unknown);
});

Deno.test("filterRows takes a mask or a test, and selectRows names it", () => {
  for (const x of [svm.CsrMatrix.fromRows(X), svm.DenseMatrix.fromRows(X)]) {
    for (
      const keep of [
        [true, false, true],
        Uint8Array.of(1, 0, 1),
        (_: unknown, k: number) => k !== 1,
      ]
    ) {
      assertEquals(svm.svmFormatProblem([1, 1], x.filterRows(keep)), "1 1:2 2:10\n1 1:10 2:20\n");
    }
    assertThrows(() => x.selectRows([true, false, true] as never), TypeError, "filterRows");
    for (const mask of [[true], [0, 1, 2]]) {
      assertThrows(() => x.filterRows(mask), RangeError, "selectRows");
    }
  }
});

Deno.test("fromRows takes a shape that its rows fit", () => {
  for (const Matrix of [svm.CsrMatrix, svm.DenseMatrix]) {
    assertEquals(Matrix.fromRows([{ 2: 7 }, {}], { shape: [2, 4] }).shape, [2, 4]);
    for (const shape of [[3, 1], [2, 2]] as const) {
      assertThrows(() => Matrix.fromRows(X, { shape }), RangeError, "3 x 2");
    }
    assertEquals(([X, X].map(loosely(Matrix.fromRows)) as unknown[])[1], Matrix.fromRows(X));
  }
});

Deno.test("a misplaced argument or option is refused with the right call", async () => {
  const problem = new svm.SvmProblem(Y, X);
  const pipeline = await svm.Pipeline.train(problem);
  const scored = { actual: Y, decisionValues: Y, positiveLabel: 2 };
  const cases: [() => unknown, string][] = [
    [() => loosely(svm.crossValidate)(Y, X), "crossValidate(new SvmProblem(y, x), options)"],
    [() => loosely(svm.gridSearch)(Y, X), "gridSearch(new SvmProblem(y, x), options)"],
    [() => loosely(svm.Pipeline.train)(RECORDS, { label: "y" }), "train(fromRecords(records, {"],
    [() => loosely(svm.svmTrain)(problem, "-c 2", { threads: 1 }), "svmTrain(problem, options)"],
    [() => loosely(svm.mergeGridFiles)([], { output: "a" }), '"output"'],
    [() => loosely(svm.plotRoc)(scored, { positiveLabel: 1 }), "no options"],
    [() => loosely(loadPredictor)(pipeline.toBytes(), { strict: true }), "to predict"],
    [() => loosely(svm.CsrMatrix.fromRows)(X, { dtype: "float32" }), '"dtype"'],
    [() => new svm.DenseMatrix(Float64Array.of(1), [1, 1], { order: "F" } as never), '"order"'],
  ];
  for (const [call, text] of cases) await assertRejects(async () => await call(), TypeError, text);
  assertThrows(() => pipeline.transform([[1]], { strict: true }), RangeError, "1 values");
  await Promise.all([pipeline.toBytes()].map(loadPredictor));
});

Deno.test("a table's option that can have no effect gets a warning", async () => {
  const like = svm.fromRecords(RECORDS, { label: "y" });
  for (
    const call of [
      () => svm.fromRecords(RECORDS, { like, ignore: ["a"] }),
      () => svm.easy(like, { cost: 1, gamma: 1, ignore: ["a"] }),
      () => svm.checkData("1 1:2\n", { ignore: ["a"] }),
    ]
  ) assertStringIncludes((await withWarnings<unknown>(call))[1], "no effect");
});

testInFolder("another format's ending gets a warning, and the usual file", async (folder) => {
  const pipeline = await svm.Pipeline.train(new svm.SvmProblem(Y, X));
  const saves: [(path: string) => Promise<void>, string][] = [
    [(path) => pipeline.save(path), `${JSON.stringify(pipeline)}\n`],
    [(path) => pipeline.model.save(path), `${pipeline.model}`],
    [(path) => svm.svmSaveModel(path, pipeline.model), `${pipeline.model}`],
  ];
  for (const [save, text] of saves) {
    for (const ending of [".joblib", ".PKL", ".svm"]) {
      const [, warning] = await withWarnings(() => save(folder.at(`m${ending}`)));
      assertEquals([folder.read(`m${ending}`), warning.includes(ending)], [
        text,
        ending !== ".svm",
      ]);
    }
  }
  assertStringIncludes((await folder.svm("train -q - m.onnx", "1 1:1\n2 1:2\n")).err, ".onnx");
});
