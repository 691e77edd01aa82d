// Labels come from float32 wherever its error bound allows, and must be those of float64.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { recordOf } from "../../../src/model/svm_model.ts";
import { ErrorBound } from "../../../src/model/prediction/error_bound.ts";
import { tableKernel } from "../../../src/engine/kernel/kernel.ts";
import { DENSE, POLYNOMIAL } from "../../../src/engine/kernel/records.ts";
import { storeRows } from "../../../src/engine/kernel/stored_rows.ts";
import { FeatureSet } from "../../../src/matrix/feature_set.ts";
import { decide } from "../../../src/model/prediction/predict.ts";
import { runBlocking } from "../../../src/common/pausable.ts";
import { newEngine, onEngine, quietly, synthetic } from "../../support/data.ts";

/** The vote on float64 decision values. A tie goes to the earlier class. */
function voteOf(model: svm.SvmModel, values: number[]) {
  const labels = model.getLabels().length > 0 ? model.getLabels() : [1, -1];
  const votes = labels.map(() => 0);
  let pair = 0;
  for (let a = 0; a < labels.length; a++) {
    for (let b = a + 1; b < labels.length; b++) votes[values[pair++] > 0 ? a : b]++;
  }
  return labels[votes.indexOf(Math.max(...votes))];
}

/** Rows on both sides of the boundary, from 2^-20 to 2^-40 of the way between two rows from it. */
function nearBoundary(model: svm.SvmModel, x: number[][]) {
  const rows: number[][] = [];
  for (let k = 0; k + 1 < x.length && rows.length < 100; k += 2) {
    let [inside, outside] = [x[k], x[k + 1]];
    const label = model.predict(inside);
    if (model.predict(outside) === label) continue;
    for (let halvings = 1; halvings <= 40; halvings++) {
      const middle = inside.map((value, at) => (value + outside[at]) / 2);
      if (model.predict(middle) === label) inside = middle;
      else outside = middle;
      if (halvings >= 20 && halvings % 5 === 0) rows.push(inside, outside);
    }
  }
  return rows;
}

/** How many rows have a first decision value that differs, when only labels are wanted. */
function float32Rows(model: svm.SvmModel, x: svm.CsrMatrix, exact: number[][]) {
  let count = 0;
  runBlocking(decide(recordOf(model), x, { forLabels: true }, ({ values }, from) => {
    values.forEach(([first], row) => count += +(first !== exact[from + row][0]));
  }));
  return count;
}

const CASES: [string, Parameters<typeof synthetic>[0], string][] = [
  ["dense rows", { features: 40 }, "-c 10 -g 0.05"],
  ["wide rows", { features: 301, classes: 3 }, "-c 10"],
  ["a polynomial of wide rows", { features: 256 }, "-t 1 -r 1"],
  ["a Laplacian of wide rows", { features: 129 }, "-t 5 -c 10"],
  ["few features and four classes", { features: 10, classes: 4 }, "-c 10 -g 1"],
  ["sparse rows", { features: 80, density: 0.15 }, "-c 10 -g 0.1"],
  ["very sparse rows", { features: 1500, density: 0.008 }, "-c 10 -g 0.1"],
  ["a polynomial", { features: 20, classes: 3 }, "-t 1 -r 1"],
  ["a sigmoid", { features: 20 }, "-t 3 -g 0.01"],
  ["a Laplacian", { features: 20, classes: 3 }, "-t 5 -c 10 -g 0.1"],
  ["a Laplacian of sparse rows", { features: 80, density: 0.15 }, "-t 5 -c 10 -g 0.1"],
  ["a Laplacian of very sparse rows", { features: 1500, density: 0.008 }, "-t 5 -c 10 -g 0.1"],
  ["one class", { features: 20 }, "-s 2 -n 0.7"],
];

for (const [name, shape, flags] of CASES) {
  Deno.test(`labels are those of float64 next to the boundary, with ${name}`, () =>
    quietly(() => {
      const { x, labels } = synthetic({ rows: 3800, ...shape });
      const model = svm.svmTrain(labels.slice(0, 1300), x.slice(0, 1300), flags);
      const near = nearBoundary(model, x);
      const rows = svm.CsrMatrix.fromRows([...near, ...x]);
      assert(near.length >= 100);
      for (const backend of ["fused", "simd"] as const) {
        onEngine(newEngine(backend), () => {
          const exact = model.predictValues(rows, { threads: 1 });
          assertEquals(
            model.predict(rows, { threads: 1 }),
            exact.map((values) => voteOf(model, values)),
          );
          assert(float32Rows(model, rows, exact) > x.length / 2, "most rows stay in float32");
        });
      }
    }));
}

Deno.test("labels of 0/1 rows are those of float64, with the boundary put through one of them", () => {
  // Some rows share over 15 features with a vector, which is looked up in another way.
  const { x, labels } = synthetic({ rows: 4000, features: 60, density: 0.2, binary: true });
  for (let k = 0; k < x.length; k += 50) x[k].fill(1, 0, 25);
  const trained = svm.svmTrain(labels.slice(0, 1800), x.slice(0, 1800), "-g 0.05");
  const rows = svm.CsrMatrix.fromRows(x);
  const values = trained.predictValues(rows).flat();
  for (const row of [1, 2, 50, 100, 1999, 2050]) {
    for (const offset of [-1e-11, 1e-11]) {
      const shift = values[row] + offset;
      const model = svm.SvmModel.fromString(
        `${trained}`.replace(/^rho .*/m, `rho ${trained.solves[0].rho + shift}`),
      );
      assertEquals(model.predict(rows), values.map((value) => voteOf(model, [value - shift])));
      if (row === 1) assert(float32Rows(model, rows, model.predictValues(rows)) > x.length / 2);
    }
  }
});

for (const [name, blocks] of [["dense", 1], ["sparse", 20]] as const) {
  Deno.test(`labels are right where the roundings of many ${name} features add up`, () => {
    // A row has one value in all of a block of features. Equal terms are rounded the same way, so
    // the error of their sum grows with their number, where that of random terms mostly cancels.
    const [width, vectors] = [1000, 400];
    const rowOf = (value: number, k: number) =>
      new Map(Array.from({ length: width }, (_, at) => [1 + k % blocks * width + at, value]));
    // The vectors of all blocks but the first only make the model sparse.
    const lines = Array.from(
      { length: vectors },
      (_, k) =>
        `${k % blocks ? 1e-6 : 1} ${[...rowOf(1, k)].map((entry) => entry.join(":")).join(" ")}\n`,
    ).join("");
    // From 2^-4 to 2^-35 of the boundary's value, on both sides of it.
    const offsets = Array.from({ length: 256 }, (_, k) => (-1) ** k * 2 ** (-4 - k / 8));
    for (const boundary of [0.502, 0.7, 0.9]) {
      // The decision value of a row of v is (v^2 - boundary^2) times the vectors of its block.
      const model = svm.SvmModel.fromString(
        `svm_type one_class\nkernel_type polynomial\ndegree 2\ngamma ${1 / width}\ncoef0 0\n` +
          `nr_class 2\ntotal_sv ${vectors}\nrho ${vectors / blocks * boundary ** 2}\nSV\n${lines}`,
      );
      const rows = svm.CsrMatrix.fromRows(
        offsets.map((offset) => rowOf(boundary * (1 + offset), 0)),
      );
      // A model with so many rows in doubt tries float32 only once, so each look takes a new engine.
      assertEquals(
        onEngine(newEngine(), () => model.predict(rows, { threads: 1 })),
        offsets.map(Math.sign),
      );
      assert(
        onEngine(newEngine(), () => float32Rows(model, rows, model.predictValues(rows))) > 0,
        "float32 is used",
      );
    }
  });
}

/** A one-class model with a coefficient of 1 for each vector. */
function oneClass(kernel: string, rho: number, vectors: number[][]) {
  const lines = vectors.map((row) =>
    `1 ${row.map((value, at) => `${at + 1}:${value}`).join(" ")}\n`
  );
  return svm.SvmModel.fromString(
    `svm_type one_class\n${kernel}\nnr_class 2\ntotal_sv ${vectors.length}\nrho ${rho}\nSV\n` +
      lines.join(""),
  );
}

Deno.test("labels are right where the roundings in the length of a wide row add up", () => {
  const rowOf = (value: number) => new Array<number>(4000).fill(value);
  const vectors = Array.from({ length: 60 }, (_, k) => rowOf((-1) ** k / 8));
  const offsets = Array.from({ length: 256 }, (_, k) => (-1) ** k * 2 ** (-4 - k / 8));
  for (const boundary of [0.55, 0.9]) {
    const rho = 30 * (Math.exp(-((boundary - 1 / 8) ** 2)) + Math.exp(-((boundary + 1 / 8) ** 2)));
    const model = oneClass(`kernel_type rbf\ngamma ${1 / 4000}`, rho, vectors);
    const rows = offsets.map((offset) => rowOf(boundary * (1 + offset)));
    assertEquals(
      onEngine(newEngine(), () => model.predict(rows, { threads: 1 })),
      offsets.map((offset) => -Math.sign(offset)),
    );
  }
});

Deno.test("the bound on a wide dot product counts the roundings of a run and of the runs' sum", () => {
  // A product goes through at most 128 additions in its run, and 127 more among the 128 runs.
  const [width, worst] = [128 * 128, 255 * 2 ** -24];
  const unit = new Array<number>(width).fill(1 / 128);
  const record = recordOf(oneClass("kernel_type linear", 1, [unit]));
  const arena = newEngine().arena();
  const store = (x: svm.CsrMatrix) => storeRows(arena, x, FeatureSet.of(record.vectors));
  const dot = tableKernel({ shape: POLYNOMIAL, gamma: 1, coef0: 0, degree: 1 }, 0, width, 1);
  const bound = new ErrorBound(
    arena.heap,
    { ...dot, method: DENSE },
    record,
    store(record.vectors),
  );
  const values = Float64Array.of(1 + worst, 1 + 1.5 * worst, 0, 0);
  const rows = store(svm.CsrMatrix.fromRows([unit, unit]));
  assertEquals([...bound.join({ values, stride: 2, count: 2 }, rows)], [0]);
});

Deno.test("vectors with no feature lie at the origin", () =>
  quietly(() => {
    const model = oneClass("kernel_type rbf\ngamma 1", 100, new Array(300).fill([]));
    const rows = Array.from({ length: 30_000 }, (_, k) => [k % 3]);
    const exact = rows.map(([value]) => 300 * Math.exp(-(value ** 2)) - 100);
    assertEquals(model.predict(rows), exact.map(Math.sign));
    assert(model.predictValues(rows).every(([value], k) => Math.abs(value - exact[k]) < 1e-9));
  }));

Deno.test("a tied vote is done again only if a doubtful pair could change the winner", () => {
  // Each pair's value is 100 K - rho, with K = exp(-(2 - 1)^2) = 1 / e for every row.
  const lines = ["1 1", "0 1", "0 0"].map((own) => `${own} 1:1\n`.repeat(100)).join("");
  const rows = svm.CsrMatrix.fromRows(Array.from({ length: 30_000 }, () => [2]));
  const level = 100 / Math.E;
  for (
    const [values, winner, isRedone] of [
      [[1, -1, 1], 1, false], // 1 beats 2, 3 beats 1, 2 beats 3
      [[1, -1e-11, 1], 1, false], // 1 wins the tie, or outright
      [[1, -1, 1e-11], 1, true], // 3 would win with the last pair
      [[1, -1, -1e-11], 3, true],
      [[-1e-11, -1, 1], 2, true], // 1 would win the tie with the first pair
    ] as const
  ) {
    const model = svm.SvmModel.fromString(
      "svm_type c_svc\nkernel_type rbf\ngamma 1\nnr_class 3\ntotal_sv 300\n" +
        `rho ${values.map((value) => level - value).join(" ")}\n` +
        `label 1 2 3\nnr_sv 100 100 100\nSV\n${lines}`,
    );
    const exact = model.predictValues(rows);
    assertEquals(onEngine(newEngine(), () => float32Rows(model, rows, exact)) === 0, isRedone);
    assertEquals(new Set(model.predict(rows)), new Set([winner]));
  }
});

Deno.test("rows beyond the range of float32 get float64's label, or its error", () => {
  const { x, labels } = synthetic({ rows: 3000, features: 20 });
  const wild = x.map((row, k) => k % 100 === 7 ? row.map((value) => value * 10 ** (k / 50)) : row);
  for (const flags of ["-t 2", "-t 1", "-t 3 -g 0.01"]) {
    const model = svm.svmTrain(labels.slice(0, 1500), x.slice(0, 1500), flags);
    assertEquals(
      model.predict(wild),
      model.predictValues(wild).map((values) => voteOf(model, values)),
    );
    if (flags !== "-t 1") continue;
    const rows = x.with(2500, x[0].map((value) => value * 1e200));
    assertThrows(() => model.predict(rows), RangeError, "row 2500 overflowed");
  }
});
