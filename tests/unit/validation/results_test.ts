import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, PENGUINS, quietly, synthetic, withWarnings } from "../../support/data.ts";

const penguins = await quietly(() => svm.readTable(PENGUINS, { label: "species", auto: true }));

Deno.test("a cross-validation keeps the names of its classes, and prints its table", async () => {
  const folds = await svm.crossValidate(penguins, { scale: true });
  assertEquals([folds.labelNames, folds.labels, folds.probabilities], [
    ["Adelie", "Chinstrap", "Gentoo"],
    [0, 1, 2],
    undefined,
  ]);
  assertMatch(`${folds}`, /^5-fold cross-validation of 344 rows\n[^]*pooled +\d/);
  assertStringIncludes(JSON.stringify(svm.plotRoc(folds).layout), "Class Gentoo");
});

Deno.test("held-out probabilities are those of a model that never saw the row", async () => {
  const { x, labels } = synthetic({ rows: 120, classes: 3 });
  const [train, test] = [0, 1].map((side) => [...x.keys()].filter((row) => +(row >= 80) === side));
  const problem = new svm.SvmProblem(labels, x);
  for (
    const options of [{ scale: true }, { scale: false }, {
      svmType: "one_class",
      inlier: 1,
    }] as const
  ) {
    const own = { scale: false, ...options, probability: true };
    const folds = await quietly(() =>
      svm.crossValidate(problem, { ...own, splits: [{ train, test }] })
    );
    const pipeline = await quietly(() => svm.Pipeline.train(problem.selectRows(train), own));
    const order = "inlier" in own
      ? [0, 1]
      : [1, 2, 3].map((label) => pipeline.getLabels().indexOf(label));
    const expected = pipeline.predictProbability(x.slice(80)).flatMap((row) =>
      order.map((k) => row[k])
    );
    assertAllClose(folds.probabilities!.flat(), expected, 1e-2);
  }
});

Deno.test("a class that a fold lacks has the probability 0 there", async () => {
  const { x, labels } = synthetic({ rows: 60 });
  const problem = new svm.SvmProblem(labels.with(0, -7), x);
  const folds = await quietly(() =>
    svm.crossValidate(problem, { probability: true, scale: true, folds: 12 })
  );
  assertEquals([folds.labels, folds.probabilities![0][0]], [[-7, 1, 2], 0]);
  folds.probabilities!.forEach((row, k) => {
    assertAllClose([row[0] + row[1] + row[2]], [1], 1e-12);
    assert(row[folds.labels!.indexOf(folds.predictions[k])] === Math.max(...row));
  });
});

Deno.test("a dataset gives back its records, and they encode as its rows did", async () => {
  const records = Array.from({ length: 40 }, (_, k) => ({
    kind: k % 3 ? "a" : "b",
    size: k % 7 ? k * k / 4 : null,
    code: `00${k % 4}`,
    isNew: k % 2 === 0,
    day: new Date(Date.UTC(2020, k % 12, 1 + k)),
    share: `${k % 9}.5%`,
    time: `${k % 5 + 1}h ${k}m`,
    vector: Float32Array.of(k % 5, k % 6),
  }));
  const data = await quietly(() => svm.fromRecords(records, { label: "kind", auto: true }));
  assertEquals(data.toRecords(), records);
  assertEquals(data.selectRows([5, 2]).toRecords(), [records[5], records[2]]);
  for (const own of [data, penguins]) {
    const pipeline = await quietly(() => svm.Pipeline.train(own));
    assertEquals(
      await withWarnings(() => pipeline.transform(own.toRecords())),
      await withWarnings(() => pipeline.transform(own)),
    );
  }
  assertEquals(penguins.toRecords()[0].bill_length_mm, 39.1);
});
