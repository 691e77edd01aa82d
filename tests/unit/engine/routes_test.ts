// Different routes to one answer.
import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { planKernel, profileRows } from "../../../src/engine/kernel/kernel.ts";
import { storeRows } from "../../../src/engine/kernel/stored_rows.ts";
import { HEARTBEAT, statusOf } from "../../../src/engine/threads/control.ts";
import { FeatureSet } from "../../../src/matrix/feature_set.ts";
import { kernelFunction } from "../../../src/model/model_record.ts";
import {
  assertAllClose,
  dot,
  newEngine,
  onEngine,
  quietly,
  synthetic,
  unpack,
  withWorker,
} from "../../support/data.ts";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";
import * as R from "../../../src/engine/kernel/records.ts";

const shapes = fc.record({
  seed: fc.nat(),
  rows: fc.constantFrom(20, 150, 600),
  features: fc.constantFrom(3, 30),
  classes: fc.constantFrom(2, 4),
  density: fc.constantFrom(1, 0.3),
});
const options = fc.record({
  svmType: fc.nat(4),
  kernelType: fc.constantFrom(0, 1, 2, 3, 5),
  probability: fc.boolean(),
  nu: fc.constant(0.4),
  cost: fc.constantFrom(1, 20),
});

function forAllProblems(
  seed: number,
  check: (y: number[], x: number[][], options: svm.TrainOptions) => void,
) {
  return quietly(() =>
    fc.assert(
      fc.property(shapes, options, (shape, chosen) => {
        const { x, labels, targets } = synthetic(shape);
        // A polynomial with no constant is 0 on empty rows, where nu-SVC finds no margin.
        check(chosen.svmType >= 3 ? targets : labels, x, {
          ...chosen,
          ...chosen.svmType === 1 && { kernelType: 2, gamma: 3 },
        });
      }),
      { seed, numRuns: 20 },
    )
  );
}

Deno.test("every form of the rows gives the same model, and is left unchanged", () =>
  forAllProblems(1, (y, x, chosen) => {
    const before = structuredClone([y, x]);
    const expected = svm.svmTrain(y, x, chosen).toString();
    const pairs = x.map((row) =>
      row.map((value, k) => [k + 1, value] as const).filter(([, value]) => value !== 0)
    );
    const forms = [
      svm.DenseMatrix.fromRows(x),
      svm.CsrMatrix.fromRows(x),
      x.map((row) => Float64Array.from(row)),
      pairs.map((row) => Object.fromEntries(row)),
      pairs.map((row) => new Map(row.toReversed())),
      x.map((row) => svm.genSvmNodeArray(row)[0]),
    ];
    for (const form of forms) assertEquals(svm.svmTrain(y, form, chosen).toString(), expected);
    assertEquals([y, x], before);
  }));

Deno.test("a saved model loads with the same numbers, as text and as JSON", () =>
  forAllProblems(2, (y, x, chosen) => {
    const model = svm.svmTrain(y, x, chosen);
    const fromJson = svm.SvmModel.fromJSON(JSON.stringify(model));
    for (const loaded of [svm.SvmModel.fromString(model.toString()), fromJson]) {
      assertEquals(loaded.toString(), model.toString());
      assertEquals(loaded.predictValues(x), model.predictValues(x));
    }
    assertEquals([fromJson.getSvIndices(), fromJson.objective], [
      model.getSvIndices(),
      model.objective,
    ]);
  }));

Deno.test("the model depends neither on the threads nor on the cache", async () => {
  const engine = await withWorker(newEngine());
  const same = (y: number[], x: number[][], chosen: svm.TrainOptions) =>
    onEngine(engine, () => {
      const one = svm.svmTrain(y, x, { ...chosen, threads: 1 });
      for (const cacheSize of [0.05, 100]) {
        assertEquals(
          svm.svmTrain(y, x, { ...chosen, threads: 2, cacheSize }).toString(),
          one.toString(),
        );
      }
      assertEquals(one.predictValues(x, { threads: 2 }), one.predictValues(x, { threads: 1 }));
    });
  await forAllProblems(3, same);
  for (
    const shape of [{ features: 5, rows: 8500 }, { features: 60 }, {
      features: 60,
      density: 0.1,
      binary: true,
    }, { features: 3000, density: 0.004 }]
  ) {
    const { x, labels } = synthetic({ rows: 2500, ...shape });
    same(labels, x, {});
  }
  assert(engine.thread.control[statusOf(1) + HEARTBEAT] > 0, "the worker did some of it");
});

/** Data on which each method is chosen. */
const METHODS: [string, number, Parameters<typeof synthetic>[0], (value: number) => number][] = [
  ["dense tiles", R.DENSE, { features: 40 }, (value) => value],
  ["differences", R.DIFFERENCE, { features: 5 }, (value) => value],
  [
    "differences far from zero",
    R.DIFFERENCE,
    { features: 40 },
    (value) => 1.7e9 + 1000 * Math.round(value) + value,
  ],
  ["sparse rows on a panel", R.PANEL, { features: 60, density: 0.2 }, (value) => value],
  ["counts of 0/1 data", R.PANEL, { features: 60, density: 0.2, binary: true }, (value) => value],
  ["an inverted index", R.INVERTED, { features: 4000, density: 0.008 }, (value) => value],
  [
    "merged sparse rows",
    R.MERGE,
    { features: 30000, density: 0.004, rows: 300 },
    (value) => value * 1e5,
  ],
];

for (const [name, method, shape, change] of METHODS) {
  Deno.test(`SIMD, the plain twin and a float64 calculation agree, with ${name}`, () => {
    const data = synthetic({ rows: 270, ...shape });
    const all = data.x.map((row) => row.map(change));
    const x = all.slice(0, -11);
    const y = data.labels.slice(0, -11);
    const csr = svm.CsrMatrix.fromRows(x);
    const probes = [...all.slice(-11), x[0], x[1].map((value) => value && value + 0.25)];
    const engines = [newEngine("reference"), newEngine("simd"), newEngine("fused")];
    const arena = engines[0].arena();
    const set = FeatureSet.of(csr);
    const rbf = { kernelType: "rbf", gamma: 0.1, coef0: 0, degree: 3 } as const;
    assertEquals(
      planKernel(
        profileRows(
          arena,
          storeRows(arena, csr, set),
          set.features.length,
          kernelFunction(rbf).shape,
        ),
        kernelFunction(rbf),
      ).method,
      method,
    );

    const kernels = change(1) === 1
      ? ["rbf", "linear", "polynomial", "sigmoid", "laplacian"] as const
      : ["rbf", "laplacian"] as const;
    for (const kernelType of kernels) {
      const chosen = {
        kernelType,
        gamma: kernelType === "sigmoid" ? 0.01 : 0.1,
        coef0: 0.3,
        tolerance: 1e-4,
      };
      const models = engines.map((engine) => onEngine(engine, () => svm.svmTrain(y, csr, chosen)));
      const expected = probes.map(unpack(models[2], x, chosen).decide);
      engines.forEach((engine, k) =>
        onEngine(engine, () => {
          assertAlmostEquals(
            models[k].objective!,
            models[0].objective!,
            1e-5 * Math.abs(models[0].objective!),
            kernelType,
          );
          assertAllClose(models[k].predictValues(probes).flat(), expected, 2e-3, kernelType);
          const batch = models[2].predictValues(probes).flat();
          assertAllClose(batch, expected, 1e-9, kernelType);
          assertEquals(probes.flatMap((probe) => models[2].predictValues(probe)), batch);
        })
      );
    }
  });
}

Deno.test("a precomputed linear kernel gives the linear model, for every type", () => {
  const { x, labels, targets } = synthetic({ classes: 3, rows: 90 });
  const test = synthetic({ seed: 2, rows: 9 }).x;
  const gram = (rows: number[][]) =>
    rows.map((row, k) => [k + 1, ...x.map((other) => dot(row, other))]);
  for (let type = 0; type < 5; type++) {
    const y = type >= 3 ? targets : labels;
    const flags = `-s ${type} -n 0.9 -e 1e-9`;
    const model = svm.SvmModel.fromString(svm.svmTrain(y, gram(x), `${flags} -t 4`).toString());
    assertAllClose(
      model.predictValues(gram(test)).flat(),
      svm.svmTrain(y, x, `${flags} -t 0`).predictValues(test).flat(),
      1e-5,
    );
    if (type !== 2) {
      assertAlmostEquals(
        svm.svmTrain(y, gram(x), `${flags} -t 4 -v 3`),
        svm.svmTrain(y, x, `${flags} -t 0 -v 3`),
        1e-5,
      );
    }
  }
});

Deno.test("a weight of 2 is the row twice, and a weight of 0 is no row", () => {
  const { x, labels, targets } = synthetic({ classes: 3 });
  const weights = x.map((_, k) => [1, 1, 1, 2, 0][k % 5]);
  const repeated = weights.flatMap((weight, row) => Array(weight).fill(row));
  for (let type = 0; type < 5; type++) {
    const y = type >= 3 ? targets : labels;
    const flags = `-s ${type} -g 1 -e 1e-9`;
    const weighted = svm.svmTrain(new svm.SvmProblem(y, x, { weights }), flags);
    assertAllClose(
      weighted.predictValues(x).flat(),
      svm.svmTrain(new svm.SvmProblem(y, x).selectRows(repeated), flags).predictValues(x).flat(),
      1e-6,
    );
    assert(weighted.getSvIndices().every((index) => weights[index - 1] > 0));
  }
});

Deno.test('"balanced" is rows / (classes * rows of the class)', () => {
  const { x } = synthetic({ rows: 40 });
  const y = x.map((_, k) => k < 32 ? 1 : 2);
  assertEquals(
    svm.svmTrain(y, x, "--balanced").toString(),
    svm.svmTrain(y, x, "-w1 0.625 -w2 2.5").toString(),
  );
});

Deno.test("w and b give a linear model's decision values", () => {
  const { x, labels } = synthetic({ classes: 3 });
  const model = svm.svmTrain(labels, x, "-t 0");
  const { w, b } = model.getHyperplanes();
  const expected = x.flatMap((row) => [...w.toDense()].map((own, k) => dot([...own], row) + b[k]));
  assertAllClose(model.predictValues(x).flat(), expected, 1e-12);
  // The widest margin between -1 and 3 on a line: the boundary is at 1, and w is 2 / 4.
  const line = svm.svmTrain([1, -1], [[3], [-1]], "-t 0").getHyperplanes();
  assertAllClose([line.w.get(0, 0), line.b[0]], [0.5, -0.5], 1e-9);
});

Deno.test("an empty last column, and a serial number of 0, count in every form", () => {
  const [y, x] = svm.svmParseProblem("1 1:1 3:0\n-1 2:1");
  for (const form of [x, [...x], x.toDense(), [[1, 0, 0], [0, 1, 0]]]) {
    assert(`${svm.svmTrain(y, form)}`.includes(`gamma ${1 / 3}\n`));
  }
  const model = svm.svmTrain([1, -1], [[1, 1, -1], [2, -1, 1]], "-t 4");
  const rows = [{ 0: 0, 1: 2, 2: -2, 3: 9 }];
  for (const form of [rows, svm.CsrMatrix.fromRows(rows), svm.DenseMatrix.fromRows(rows)]) {
    assertEquals(model.predictValues(form), [[2]]);
  }
});

Deno.test("for nu-SVC and one-class models, only the weights' ratios matter", () => {
  const { x, labels } = synthetic();
  const tiny = new svm.SvmProblem(labels, x, { weights: labels.map(() => 2 ** -30) });
  for (const flags of ["-s 1", "-s 2"]) {
    assertEquals(`${svm.svmTrain(tiny, flags)}`, `${svm.svmTrain(labels, x, flags)}`);
  }
});
