// Each operation against a naive one on arrays of rows. Small whole numbers make all sums exact.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { CsrMatrix, DenseMatrix, hstack, vstack } from "../../../mod.ts";
import { assertAllClose, dot } from "../../support/data.ts";

type Matrix = CsrMatrix | DenseMatrix;
interface Case {
  rows: number[][];
  width: number;
  x: Matrix;
}

const side = fc.integer({ min: 0, max: 7 });
const value = fc.oneof(fc.constant(0), fc.integer({ min: -9, max: 9 }));
const listOf = <T>(item: fc.Arbitrary<T>, length: number) =>
  fc.array(item, { minLength: length, maxLength: length });

/** Of either kind and precision. One sparse form stores its zeros. */
function matrix(height: number, width: number, first?: 0 | 1): fc.Arbitrary<Case> {
  return fc.tuple(
    listOf(listOf(value, width), height),
    fc.constantFrom(Float32Array, Float64Array),
    fc.constantFrom("dense", "sparse", "stored"),
    fc.constantFrom<0 | 1>(first ?? 0, first ?? 1),
  ).map(([rows, Type, kind, firstIndex]) => {
    const dense = new DenseMatrix(new Type(rows.flat()), [height, width], { firstIndex });
    const indices = Int32Array.from(dense.data, (_, k) => k % width);
    const indptr = Int32Array.from({ length: height + 1 }, (_, row) => row * width);
    const stored = new CsrMatrix(dense.data, indices, indptr, dense.shape, dense);
    return {
      rows,
      width,
      x: kind === "dense" ? dense : kind === "sparse" ? dense.toCsr() : stored,
    };
  });
}

const any = fc.tuple(side, side).chain(([height, width]) => matrix(height, width));
const plain = (values: ArrayLike<number>) => Array.from(values, (each) => each + 0);
const columnsOf = ({ rows, width }: Omit<Case, "x">) =>
  Array.from({ length: width }, (_, k) => rows.map((row) => row[k]));
const cells = (x: Matrix) => [...x instanceof CsrMatrix ? x.toDense() : x].map(plain);
const total = (values: number[]) => values.reduce((a, b) => a + b, 0);
const typeOf = (...all: Matrix[]) =>
  all.every(({ data }) => data instanceof Float32Array) ? Float32Array : Float64Array;

function check<T>(arbitrary: fc.Arbitrary<T>, holds: (given: T) => void) {
  fc.assert(
    fc.property(arbitrary, (given) => {
      const before = JSON.stringify(given);
      holds(given);
      assertEquals(JSON.stringify(given), before);
    }),
    { seed: 1, numRuns: 300 },
  );
}

function assertMatrix(found: Matrix, rows: number[][], width: number, like: Matrix, from = [like]) {
  // The constructor checks that the columns rise.
  if (found instanceof CsrMatrix) {
    new CsrMatrix(found.data, found.indices, found.indptr, found.shape);
  }
  assertEquals([cells(found), found.shape], [rows.map(plain), [rows.length, width]]);
  assertEquals([found.firstIndex, found.data.constructor], [like.firstIndex, typeOf(...from)]);
  assert(from.every(({ data }) => data.buffer !== found.data.buffer));
}

Deno.test("transpose, map and filterRows agree with arrays, and keep the kind", () => {
  check(any, (own) => {
    const { x, rows, width } = own;
    const results = [x.transpose(), x.map((v) => v * v), x.filterRows(rows.map(([v]) => v > 0))];
    assertMatrix(results[0], columnsOf(own), rows.length, x);
    assertMatrix(results[1], rows.map((row) => row.map((v) => v * v)), width, x);
    assertMatrix(results[2], rows.filter(([v]) => v > 0), width, x);
    assert(results.every((each) => each.constructor === x.constructor));
  });
});

Deno.test("columns are selected in any order, with repeats, or by a mask", () => {
  check(fc.tuple(any, fc.array(fc.nat())), ([{ x, rows, width }, numbers]) => {
    const wanted = width === 0 ? [] : numbers.map((each) => each % width);
    const picked = rows.map((row) => wanted.map((k) => row[k]));
    assertMatrix(x.selectColumns(wanted), picked, wanted.length, x);
    const mask = Array.from({ length: width }, (_, k) => wanted.includes(k));
    const kept = rows.map((row) => row.filter((_, k) => mask[k]));
    assertMatrix(x.selectColumns(mask), kept, new Set(wanted).size, x);
  });
});

Deno.test("sums, means and extremes count the absent zeros", () => {
  const naive = {
    sum: total,
    mean: (values: number[]) => total(values) / values.length,
    min: (values: number[]) => Math.min(...values),
    max: (values: number[]) => Math.max(...values),
  };
  check(fc.tuple(any, fc.constantFrom("sum", "mean", "min", "max")), ([own, name]) => {
    const { x, rows } = own;
    if (rows.flat().length === 0 && name !== "sum") {
      return void assertThrows(() => x[name](), RangeError, "no values");
    }
    assertEquals(x[name]() + 0, naive[name](rows.flat()) + 0);
    for (const [axis, lines] of [[0, columnsOf(own)], [1, rows]] as const) {
      assert(x[name](axis) instanceof typeOf(x));
      assertEquals(plain(x[name](axis)), plain(new (typeOf(x))(lines.map(naive[name]))));
    }
  });
});

Deno.test("rows get the length 1, even those of huge or tiny values", () => {
  check(any, ({ x, rows }) => {
    const norms = rows.map((row) => Math.hypot(...row));
    assertAllClose(x.rowNorms(), norms, 1e-5);
    const unit = x.normalizeRows();
    assertAllClose(
      cells(unit).flat(),
      rows.flatMap((row, k) => row.map((v) => v / norms[k] || 0)),
      1e-7,
    );
    assert(unit.data instanceof typeOf(x) && x.rowNorms() instanceof typeOf(x));
  });
  const x = DenseMatrix.fromRows([[3e200, 4e200], [3e-200, -4e-200], [1.2e308, 1.6e308]]);
  assertAllClose(x.normalizeRows().data, [0.6, 0.8, 0.6, -0.8, 0.6, 0.8], 1e-15);
});

Deno.test("products agree with sums over arrays, for every pair of kinds", () => {
  const pairs = fc.tuple(side, side, fc.constantFrom(0, 1, 5, 150)).chain(([n, k, m]) =>
    fc.tuple(matrix(n, k), matrix(k, m), listOf(value, k))
  );
  check(pairs, ([a, b, vector]) => {
    const product = a.x.dot(b.x);
    const expected = a.rows.map((row) => columnsOf(b).map((column) => dot(row, column)));
    assertMatrix(product, expected, b.width, b.x, [a.x, b.x]);
    assertEquals(
      product instanceof CsrMatrix,
      a.x instanceof CsrMatrix && b.x instanceof CsrMatrix,
    );
    assertEquals(a.x.dot(vector), new (typeOf(a.x))(a.rows.map((row) => dot(row, vector))));
  });
});

Deno.test("a product with few values a row has them in order", () => {
  const count = 500;
  const all = Array.from({ length: count }, (_, k) => k);
  const reversal = CsrMatrix.fromTriplets(all.map(() => 2), all, all.toReversed());
  const x = CsrMatrix.fromRows([{ 1: 1, 7: 2, 500: 3 }, {}, { 2: 4 }]);
  assertEquals([...x.dot(reversal)], [{ 1: 6, 494: 4, 500: 2 }, {}, { 499: 8 }]);
});

Deno.test("stacks agree with arrays, and are sparse if a part is", () => {
  const groups = fc.tuple(
    side,
    fc.array(side, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(0, 1),
  )
    .chain(([shared, sizes, first]) =>
      fc.tuple(
        fc.tuple(...sizes.map((size) => matrix(shared, size))),
        fc.tuple(...sizes.map((size) => matrix(size, shared, first))),
      )
    );
  check(groups, ([beside, under]) => {
    const [a, b] = [beside, under].map((parts) => parts.map(({ x }) => x));
    const joined = beside[0].rows.map((_, k) => beside.flatMap(({ rows }) => rows[k]));
    assertMatrix(hstack(a), joined, total(beside.map(({ width }) => width)), a[0], a);
    assertMatrix(vstack(b), under.flatMap(({ rows }) => rows), under[0].width, b[0], b);
    assertEquals(hstack(a) instanceof CsrMatrix, a.some((x) => x instanceof CsrMatrix));
    assertEquals(vstack(b) instanceof CsrMatrix, b.some((x) => x instanceof CsrMatrix));
  });
});

Deno.test("stacked rows keep their feature indices", () => {
  const [a, b] = [CsrMatrix.fromRows([{ 1: 5, 2: 6 }]), CsrMatrix.fromRows([{ 0: 1, 2: 3 }])];
  assertEquals([...vstack([a, b])], [{ 1: 5, 2: 6 }, { 0: 1, 2: 3 }]);
  assertEquals([...vstack([a.toDense(), b.toDense()]).toCsr()], [{ 1: 5, 2: 6 }, { 0: 1, 2: 3 }]);
});

Deno.test("a feature index of two billion costs nothing, and what cannot be dense says so", () => {
  const x = CsrMatrix.fromRows([{ 1: 3, 2e9: 4 }, { 5: -2 }]);
  assertEquals([x.sum(), x.min(), x.max(), [...x.max(1)], [...x.rowNorms()]], [5, -2, 4, [4, 0], [
    5,
    2,
  ]]);
  assertEquals([...x.selectColumns([2e9 - 1, 4])], [{ 1: 4 }, { 2: -2 }]);
  assertEquals([...x.normalizeRows().map(Math.abs)], [{ 1: 0.6, 2e9: 0.8 }, { 5: 1 }]);
  assertEquals([...CsrMatrix.fromRows([[1, 2]]).dot(x)], [{ 1: 3, 5: -4, 2e9: 4 }]);
  assertEquals([vstack([x, x]).shape, hstack([x.selectColumns([0]), x]).row(0)], [[4, 2e9], {
    1: 3,
    2: 3,
    2000000001: 4,
  }]);
  assertThrows(() => x.sum(0), RangeError, "dense 1 x 2000000000 array of 16 GB");
  assertThrows(() => DenseMatrix.fromRows([[1, 2]]).dot(x), RangeError, "16 GB");
  assertThrows(() => x.transpose(), RangeError, "selectColumns");
  assertThrows(() => hstack([x, x]), RangeError, "limit of feature index");
});

Deno.test("a wrong shape names both shapes, and other faults their cause", () => {
  const [x, z] = [CsrMatrix.fromRows([[1, 0, 2], [0, -3, 0]]), DenseMatrix.fromRows([[1, 2]])];
  for (const call of [() => x.dot(z), () => hstack([x, z]), () => vstack([x, z])]) {
    const { message } = assertThrows(call, RangeError);
    assert(message.includes("2 x 3") && message.includes("1 x 2"), message);
  }
  const faults: [() => unknown, string][] = [
    [() => x.dot([1, 2]), "2 x 3 matrix by a vector of 2"],
    [() => x.dot([1, NaN, 2]), "Value 1 of the vector is NaN"],
    [() => x.map(Math.exp), "turns 0 into 1"],
    [() => x.map(Math.sqrt), "turns -3 into NaN"],
    [() => z.map(() => Infinity), "turns 1 into Infinity"],
    [() => x.selectColumns([3]), "Column 3 is outside"],
    [() => x.selectColumns([true]), "mask of 1 does not fit a 2 x 3"],
    [() => x.sum(2 as 0), "The axis is 0"],
    [() => hstack(x as never), "a list"],
    [() => vstack([x, [[1, 2, 3]] as never]), "Part 1"],
  ];
  for (const [call, text] of faults) assertThrows(call, Error, text);
});
