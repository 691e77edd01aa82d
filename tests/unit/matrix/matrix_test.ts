import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import {
  csrFindScaleParam,
  CsrMatrix,
  csrScale,
  DenseMatrix,
  svmParseProblem,
} from "../../../mod.ts";
import { assertAllClose, withWarnings } from "../../support/data.ts";

const ROWS = [[1, 0, 2], [0, 0, 0], [0, 3, 4]];
const cells = (x: CsrMatrix | DenseMatrix) =>
  [...x instanceof CsrMatrix ? x.toDense() : x].map((row) => [...row]);

Deno.test("rows, triplets and buffers give the same matrix", () => {
  const data = Float64Array.of(1, 2, 3, 4);
  const flat = Float32Array.from(ROWS.flat());
  const shared = [
    new CsrMatrix(data, Int32Array.of(0, 2, 1, 2), Int32Array.of(0, 2, 2, 4), [3, 3]),
    new DenseMatrix(flat, [3, 3]),
  ];
  assert(shared[0].data === data && shared[1].data === flat);
  const built = [CsrMatrix, DenseMatrix].flatMap((Class) => [
    Class.fromRows(ROWS),
    Class.fromRows([{ 3: 2, 1: 1 }, {}, new Map([[3, 4], [2, 3]])]),
    Class.fromTriplets([4, 1, 3, 1.5, 0.5], [2, 0, 2, 0, 0], [2, 0, 1, 2, 2]),
  ]);
  for (const x of [...shared, ...built, DenseMatrix.fromRows(ROWS).toCsr()]) {
    assertEquals([cells(x), x.shape, x.get(2, 1)], [ROWS, [3, 3], 3]);
    assertEquals([cells(x.slice(1)), cells(x.slice(0, -2)), cells(x.selectRows([2, 0, 2]))], [
      ROWS.slice(1),
      [ROWS[0]],
      [ROWS[2], ROWS[0], ROWS[2]],
    ]);
  }
});

Deno.test("index 0 stays index 0 through slices and conversions", () => {
  const [, x] = svmParseProblem("1 1:6\n1 0:5 2:7");
  assertEquals([...x.slice(1).toDense().toCsr()], [{ 0: 5, 2: 7 }]);
});

Deno.test("a matrix refuses arrays that do not fit", () => {
  const csr = (indices: number[], indptr: number[]) => () =>
    new CsrMatrix(Float64Array.of(1, 2), Int32Array.from(indices), Int32Array.from(indptr), [1, 3]);
  assertThrows(csr([2, 1], [0, 2]), RangeError, "must rise");
  assertThrows(csr([0, 3], [0, 2]), RangeError, "Column 3 is outside");
  assertThrows(csr([0, 1], [0, 1]), RangeError, "indptr");
  assertThrows(() => new DenseMatrix(new Float64Array(5), [2, 3]), RangeError, "6 values, not 5");
  assertThrows(
    () => new DenseMatrix(Float64Array.of(1, 2, NaN, 4), [2, 2]),
    TypeError,
    "row 1, column 0",
  );
  assertThrows(() => CsrMatrix.fromRows(ROWS).selectRows([3]), RangeError, "Row 3 is outside");
  assertThrows(() => CsrMatrix.fromTriplets([1], [0, 1], [0]), RangeError, "differ in length");
});

Deno.test("scaling counts an absent value as 0, and takes a constant column to 0", () => {
  const x = [[4, 10, 7], [0, 30, 7], [2, 20, 7]];
  const param = csrFindScaleParam(x);
  assertEquals(param, { coef: [0.5, 0.1, 0], offset: [-1, -2, 0] });
  assertEquals(cells(csrScale(x, param)), [[1, -1, 0], [-1, 1, 0], [0, 0, 0]]);
  const dense = csrScale(DenseMatrix.fromRows(x), csrFindScaleParam(x, { lower: 0, upper: 10 }));
  assert(dense instanceof DenseMatrix);
  assertEquals(cells(dense), [[10, 0, 0], [0, 10, 0], [5, 5, 0]]);
  assertThrows(() => csrFindScaleParam(x, { lower: 1 }), RangeError, "below the upper");
});

Deno.test("standardisation gives mean 0 and variance 1, far from zero too", () => {
  const x = [0, 0, 3, 5].map((value) => [value, 1e6 + value, 2]);
  const deviation = Math.sqrt(4.5);
  const scaled = csrScale(x, csrFindScaleParam(x, { standardize: true }));
  assertAllClose(
    cells(scaled).flat(),
    [-2, -2, 1, 3].flatMap((offset) => [offset / deviation, offset / deviation, 0]),
    1e-9,
  );
});

Deno.test("a wider or narrower test set works, and unseen features get a warning", async () => {
  const param = csrFindScaleParam([[0, 0], [2, 4]]);
  assertEquals(await withWarnings(() => cells(csrScale([[2]], param))), [[[1, -1]], ""]);
  const [wider, warnings] = await withWarnings(() => cells(csrScale([[2, 4, 9]], param)));
  assertEquals(wider, [[1, 1]]);
  assertStringIncludes(warnings, "are dropped: 3");
});

Deno.test("scaling warns before sparse data becomes dense", async () => {
  const x = Array.from({ length: 10 }, (_, k) => ({ [k + 1]: 2 }));
  assertStringIncludes(
    (await withWarnings(() => csrScale(x, csrFindScaleParam(x))))[1],
    "lower = 0",
  );
  assertEquals(await withWarnings(() => csrScale(x, csrFindScaleParam(x, { lower: 0 })).nnz), [
    10,
    "",
  ]);
});

Deno.test("float32 values stay float32, with or without zeros, and a copy is a copy", () => {
  for (const values of [[0.1, 2, 3, 4, 5, 6], [0.1, 0, 3, 0, 0, 6]]) {
    const data = Float32Array.from(values);
    const dense = new DenseMatrix(data, [2, 3]);
    const csr = dense.toCsr();
    const expected = [[...data.subarray(0, 3)], [...data.subarray(3)]];
    assert([csr, csr.slice(1), dense.slice(1)].every((x) => x.data instanceof Float32Array));
    assertEquals(csr.nnz, values.filter(Boolean).length);
    data[0] = NaN;
    assertEquals(cells(csr), expected);
    assertThrows(() => dense.toCsr(), TypeError, "row 0, column 0");
  }
});
