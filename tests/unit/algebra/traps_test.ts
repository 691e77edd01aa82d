// Calls that look right to a user of NumPy, and must give what that user means or an error.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, synthetic } from "../../support/data.ts";

Deno.test("a mask of 0 and 1 selects columns, and a test cannot change its row", () => {
  const dense = svm.DenseMatrix.fromRows([[3, 0, 1], [6, 0, 4]]);
  for (const x of [dense, dense.toCsr()]) {
    const kept = x.selectColumns(x.max(0).map((most) => +(most > 0)));
    assertEquals([...kept.toCsr().toDense().data], [3, 1, 6, 4]);
    assertEquals([...kept.selectColumns([1, 0]).toDense().data], [1, 3, 4, 6]);
    assertThrows(() => Reflect.apply(x.normalizeRows, x, ["l1"]), TypeError, "Euclidean");
    assertThrows(() => x.map((value) => Math.sqrt(-value)), RangeError, "turns 3 into NaN");
  }
  dense.filterRows((row) => row.sort()[0]);
  assertEquals([...dense.data], [3, 0, 1, 6, 0, 4]);
});

Deno.test("toRecords leaves ids as they were written", async () => {
  const text = "id,land,n,size,kind\nA12,NA,1,1,a\n12E5,DE,2,2,b\n3.10,FR,,3,a\n";
  const data = await svm.readTable(new Blob([text]), { label: "kind", features: ["size"] });
  assertEquals(data.toRecords().map(({ id, land, n }) => [id, land, n]), [
    ["A12", "NA", 1],
    ["12E5", "DE", 2],
    ["3.10", "FR", null],
  ]);
});

Deno.test("a product of matrices that start at index 0 is a kernel to test on", () => {
  const { x, labels } = synthetic();
  const all = svm.DenseMatrix.fromRows(x, { firstIndex: 0 });
  const [train, test] = [all.slice(0, 40), all.slice(40)];
  const model = svm.svmTrain(labels.slice(0, 40), train.dot(train.transpose()), "-t 4");
  const expected = svm.svmTrain(labels.slice(0, 40), x.slice(0, 40), "-t 0").predict(x.slice(40));
  for (const own of [model, svm.SvmModel.fromString(`${model}`)]) {
    const problem = new svm.SvmProblem(expected, test.dot(train.transpose()));
    assertEquals(own.evaluateDataset(problem).value, 100);
  }
});

Deno.test("a kernel's test file with one value too many is refused", async () => {
  const { x, labels } = synthetic({ binary: true, density: 0.5, features: 8 });
  const rows = x.slice(0, 40);
  const training = new svm.SvmProblem(labels.slice(0, 40), svm.kernelMatrix(rows, rows, "-t 0"));
  const wide = svm.kernelMatrix(x.slice(40), x.slice(0, 41), "-t 0").map((value) => value + 1);
  const test = new Blob([svm.svmFormatProblem(labels.slice(40), wide)]);
  for (
    const work of [
      () => svm.easy(training, { kernelType: "precomputed", costs: [1], test }),
      () => svm.modelReport(svm.svmTrain(training, "-t 4"), test),
    ]
  ) await assertRejects(() => quietly<unknown>(work), RangeError, "a row has 41 values");
});

Deno.test("folds of a few very wide rows take memory by those rows", async () => {
  const width = 800_000;
  const values = new Float32Array(15 * width).map((_, k) => 1 + Math.floor(k / width) % 3);
  const y = Array.from({ length: 15 }, (_, row) => row % 3);
  const problem = new svm.SvmProblem(y, new svm.DenseMatrix(values, [15, width]));
  assertEquals((await svm.crossValidate(problem, { threads: 1 })).score, 100);
  svm.closeWorkers();
});
