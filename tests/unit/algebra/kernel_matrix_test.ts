import { assert, assertEquals, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import {
  assertAllClose,
  dot,
  kernelOf,
  newEngine,
  onEngine,
  synthetic,
  withWorker,
} from "../../support/data.ts";

const KERNELS: svm.KernelOptions[] =
  (["linear", "polynomial", "rbf", "sigmoid", "laplacian"] as const)
    .map((kernelType) => ({ kernelType, gamma: 0.07, coef0: 0.5, degree: 2 }));
const naive = (a: number[][], b: number[][], kernel: (u: number[], v: number[]) => number) =>
  a.flatMap((u) => b.map((v) => kernel(u, v)));

Deno.test("every kernel agrees with its formula, on dense, sparse and binary rows", () => {
  const forms = [{ features: 3 }, { features: 40 }, { features: 90, density: 0.1 }, {
    features: 900,
    density: 0.005,
  }, { features: 60, density: 0.2, binary: true }];
  for (const engine of [newEngine(), newEngine("reference")]) {
    for (const form of forms) {
      const { x } = synthetic({ ...form, rows: 50 });
      const [a, b] = [x.slice(0, 37), x.slice(37)];
      const single = svm.DenseMatrix.fromRows(a);
      const halved = new svm.DenseMatrix(new Float32Array(single.data), single.shape);
      for (const kernel of KERNELS) {
        const values = (u: svm.Features, v: svm.Features) =>
          onEngine(engine, () => svm.kernelMatrix(u, v, kernel));
        assertEquals(values(a, b).shape, [37, 13]);
        assertAllClose(values(single.toCsr(), b).data, naive(a, b, kernelOf(kernel)), 1e-12);
        assertAllClose(values(a, a).data, naive(a, a, kernelOf(kernel)), 1e-12);
        assert(values(halved, halved).data instanceof Float32Array);
        assertAllClose(values(halved, halved).data, naive(a, a, kernelOf(kernel)), 2e-5);
      }
    }
  }
});

Deno.test("a matrix of several tiles is the same by halves, and on any threads", async () => {
  const engine = await withWorker(newEngine());
  for (const form of [{ features: 14 }, { features: 400, density: 0.01 }]) {
    const { x } = synthetic({ ...form, rows: 2100 });
    const rows = svm.CsrMatrix.fromRows(x);
    const [half, whole] = [[rows, 2], [rows.slice(), 1]].map(([other, threads]) =>
      onEngine(
        engine,
        () => svm.kernelMatrix(rows, other as svm.CsrMatrix, { gamma: 0.1, threads: +threads }),
      )
    );
    assert(half.data.every((value, k) => Math.abs(value - whole.data[k]) < 1e-14));
    for (const row of [0, 1023, 1024, 1500, 2099]) {
      assertAllClose(half.row(row), naive([x[row]], x, kernelOf({ gamma: 0.1 })), 1e-12);
    }
  }
  engine.close();
});

Deno.test("rows far from the origin lose nothing, and sparse ones go by feature index", () => {
  const far = synthetic({ rows: 9, features: 20 }).x.map((row) => row.map((value) => value + 1e7));
  assertAllClose(
    svm.kernelMatrix(far, far, "-g 0.1").data,
    naive(far, far, kernelOf({ gamma: 0.1 })),
    1e-12,
  );
  const [a, b] = [
    svm.CsrMatrix.fromRows([{ 0: 1, 2: 2, 2e9: 3 }]),
    svm.CsrMatrix.fromRows([{ 2: 5 }]),
  ];
  assertEquals([...svm.kernelMatrix(a, b, "-t 0").data], [10]);
  // The default gamma is 1 over the last index of b.
  assertAllClose(svm.kernelMatrix(a, b).data, [Math.exp(-19 / 2)], 1e-15);
});

Deno.test("a function gets written-out rows that it may spoil, and half of the pairs", () => {
  const { x } = synthetic({ rows: 12, features: 6, density: 0.5 });
  const tanimoto = (u: number[], v: number[]) =>
    dot(u, v) / (dot(u, u) + dot(v, v) - dot(u, v)) || 0;
  for (const rows of [svm.CsrMatrix.fromRows(x), svm.DenseMatrix.fromRows(x)]) {
    let calls = 0;
    const kernel = (u: svm.FloatArray, v: svm.FloatArray) => (calls++, tanimoto([...u], [...v]));
    assertAllClose(svm.kernelMatrix(rows, rows, kernel).data, naive(x, x, tanimoto), 0);
    assertEquals(calls, 12 * 13 / 2);
    assertAllClose(
      svm.kernelMatrix(x.slice(9), rows, kernel).data,
      naive(x.slice(9), x, tanimoto),
      0,
    );
    const before = rows.data.slice();
    svm.kernelMatrix(rows, rows, (u, v) => u.fill(1)[0] + v.fill(1)[0]);
    assertEquals(rows.data, before);
  }
});

Deno.test("a kernel matrix that cannot be had is refused with the cause", () => {
  const many = new svm.DenseMatrix(new Float64Array(1e5), [1e5, 1]);
  const wide = svm.CsrMatrix.fromRows([{ 2e9: 1 }]);
  const faults: [() => unknown, string][] = [
    [() => svm.kernelMatrix(many, many), "100000 x 100000 array of 80 GB"],
    [() => svm.kernelMatrix([[1, 2]], [[1, 2, 3]]), "1 x 2 and a 1 x 3"],
    [() => svm.kernelMatrix([[1]], [[1]], "-t 4"), "no formula"],
    [() => svm.kernelMatrix([[1]], [[1]], "-c 4"), 'Unknown option "cost"'],
    [() => svm.kernelMatrix([[1e200]], [[1e200]], "-t 0"), "overflow"],
    [
      () => svm.kernelMatrix([[1]], [[1], [0]], (u, v) => u[0] / v[0]),
      "Infinity for row 0 of a and row 1",
    ],
    [() => svm.kernelMatrix(wide, wide, () => 1), "16 GB"],
    [
      () => svm.kernelMatrix([[1]], [[1]], { signal: AbortSignal.abort(new Error("enough")) }),
      "enough",
    ],
  ];
  for (const [call, text] of faults) assertThrows(call, Error, text);
});
