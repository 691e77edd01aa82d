import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import { assertAllClose, quietly, ROOT, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

/** Two even classes. The first `planted` of every seventh column differ by class. */
function wide(rows: number, columns: number, planted: number, seed: number) {
  const random = uniform(seed);
  const y = Array.from({ length: rows }, (_, k) => k % 2);
  const x = y.map((label) =>
    Array.from(
      { length: columns },
      (_, k) => random() + random() + (k % 7 === 0 && k < 7 * planted ? 0.6 * label : 0),
    )
  );
  return { x, y, problem: new svm.SvmProblem(y, x) };
}

const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;

/** The share of a column's variance that the classes' means, or a line, explain. F rises with it. */
function explained(column: number[], y: number[], byClass: boolean) {
  const [centre, middle] = [mean(column), mean(y)];
  const slope = mean(column.map((value, k) => (value - centre) * (y[k] - middle))) /
    mean(y.map((label) => (label - middle) ** 2));
  const fit = y.map((label) =>
    byClass ? mean(column.filter((_, k) => y[k] === label)) - centre : slope * (label - middle)
  );
  return mean(fit.map((own) => own ** 2)) / mean(column.map((value) => (value - centre) ** 2));
}

Deno.test("select keeps the columns with the highest F, of classes and of targets", async () => {
  const random = uniform(5);
  for (const svmType of ["c_svc", "epsilon_svr"] as const) {
    const y = Array.from({ length: 50 }, () => Math.floor(3 * random() ** 2));
    const x = y.map(() => Array.from({ length: 30 }, (_, k) => random() < 0.4 ? 0 : k + random()));
    const shares = x[0].map((_, k) => explained(x.map((row) => row[k]), y, svmType === "c_svc"));
    const best = [...shares.keys()].sort((a, b) => shares[b] - shares[a]).slice(0, 6);
    for (const scale of [true, false]) {
      const { selected } = await quietly(() =>
        svm.Pipeline.train(new svm.SvmProblem(y, x), { svmType, select: 6, scale })
      );
      assertEquals(selected, best.map((k) => k + 1).sort((a, b) => a - b));
    }
  }
});

Deno.test("on pure noise select scores as chance, where selecting before the folds flatters", async () => {
  const [inside, before]: number[][] = [[], []];
  for (const seed of [1, 2, 3]) {
    const { problem } = wide(72, 7000, 0, seed);
    inside.push((await svm.crossValidate(problem, { scale: true, select: 20 })).score);
    const { selected } = await svm.Pipeline.train(problem, { select: 20 });
    before.push(
      (await svm.crossValidate(problem.selectFeatures(selected!), { scale: true })).score,
    );
  }
  // Three standard errors of 216 tosses are 10 points.
  assert(Math.abs(mean(inside) - 50) < 10 && mean(before) > 90, `${inside} and ${before}`);
});

testInFolder(
  "select finds planted columns, and its model is that of those alone",
  async (folder) => {
    const { problem, x } = wide(72, 7000, 10, 2);
    const pipeline = await svm.Pipeline.train(problem, { select: 10 });
    const planted = Array.from({ length: 10 }, (_, k) => 7 * k + 1);
    assertEquals(pipeline.selected, planted);
    const byHand = await svm.Pipeline.train(problem.selectFeatures(planted));
    const expected = byHand.predictValues(x.map((row) => planted.map((k) => row[k - 1]))).flat();
    const onlyThose = x.map((row) => Object.fromEntries(planted.map((k) => [k, row[k - 1]])));
    for (const name of ["p.json", "p.safetensors"]) {
      await pipeline.save(folder.at(name));
      const loaded = await svm.Pipeline.load(folder.at(name));
      assertEquals([loaded.selected, loaded.toJSON().version], [planted, 4]);
      const [values, warnings] = await withWarnings(() =>
        [x, onlyThose].map((rows) => loaded.predictValues(rows, { strict: true }).flat())
      );
      assertEquals(warnings, "");
      for (const own of values) assertAllClose(own, expected, 1e-6);
    }
  },
);

Deno.test("a table's column is kept or dropped whole, and rows to predict need only the kept", async () => {
  const random = uniform(3);
  const rows = Array.from({ length: 300 }, () => {
    const [shop, size] = [Math.floor(4 * random()), random()];
    const y = size + (shop === 1 ? 1 : 0) + 0.3 * random() > 0.9 ? "yes" : "no";
    const town = `t${Math.floor(30 * random())}`;
    return { town, a: random(), shop: `s${shop}`, b: random(), size, y };
  });
  for (const recipe of [undefined, "rbf+log+weights:1:0.5"]) {
    const { pipeline, evaluation, report } = await quietly(() =>
      svm.easy(rows, { label: "y", select: 2, recipe, testSize: 100 })
    );
    assertEquals(pipeline.selected, ["shop", "size"]);
    assertEquals(pipeline.featureNames!.length, 5);
    assert(evaluation!.value > 85);
    assertMatch(await report.toHtml(), /town.*not selected/s);
    const predictor = await loadPredictor(pipeline.toBytes());
    const few = rows.map(({ shop, size }) => ({ shop, size }));
    assertEquals(predictor.predict(few, { strict: true }), pipeline.predict(rows));
  }
});

testInFolder(
  "selects is an axis, whose cells score as separate runs and resume",
  async (folder) => {
    const { problem } = wide(60, 200, 5, 4);
    const options = { scale: true, costs: [1, 4], gamma: 0.1, selects: [5, 50, 500] } as const;
    const out = folder.at("out");
    const search = await quietly(() => svm.gridSearch(problem, { ...options, out }));
    for (const { cost, select, score } of search.cells) {
      const alone = await svm.crossValidate(problem, { scale: true, gamma: 0.1, cost, select });
      assertEquals(score, alone.score);
    }
    assertEquals([search.best.select, search.model.selected!.length], [5, 5]);
    const onProgress = ({ done }: svm.SearchProgress) => assertEquals(done, 0);
    const resumed = await quietly(() =>
      svm.gridSearch(problem, { ...options, resume: out, onProgress })
    );
    assertEquals(resumed.cells, search.cells);
  },
);

Deno.test("select takes a whole number from 1, and one above the width keeps all", async () => {
  const { problem, x } = wide(30, 4, 1, 5);
  for (const select of [0, -1, 2.5, NaN, "3" as never]) {
    await assertRejects(() => svm.Pipeline.train(problem, { select }), RangeError, "whole number");
    await assertRejects(() => svm.gridSearch(problem, { selects: [select] }), RangeError, "select");
  }
  const [all, plain] = [
    await svm.Pipeline.train(problem, { select: 9 }),
    await svm.Pipeline.train(problem),
  ];
  assertEquals([all.selected, all.predictValues(x)], [[1, 2, 3, 4], plain.predictValues(x)]);
  assertEquals([plain.selected, plain.toJSON().version], [undefined, 1]);
  await assertRejects(
    () => svm.Pipeline.train(problem, { select: 2, svmType: 2 }),
    TypeError,
    "labels",
  );
});

// Both came from rows whose second feature is 3 or -1 by the class, and whose others are noise.
Deno.test("a pipeline of version 4 keeps its selection, and results of version 3 their axis", async () => {
  const pipeline = await svm.Pipeline.load(`${ROOT}tests/fixtures/v4/selected.pipeline.json`);
  // It is linear and unscaled, so the decision value is (x - 1) / 2.
  assertAllClose(pipeline.predictValues([[9, 5, 9], [9, 0, 9]]).flat(), [2, -0.5], 1e-9);
  assertEquals(pipeline.selected, [2]);
  const { cells } = await quietly(() =>
    svm.mergeGridFiles([`${ROOT}tests/fixtures/v3/selects.out`])
  );
  assertEquals(cells.map(({ select, score }) => [select, score]), [[1, 100], [2, 100]]);
});

Deno.test("a table's pipeline knows which columns it dropped", async () => {
  const { x, y } = wide(60, 2, 1, 8);
  const records = x.map(([b, a], k) => ({ a, b, c: b + a / 9, same: 1, y: y[k] }));
  const data = await quietly(() => svm.fromRecords(records, { label: "y", auto: true }));
  const pipeline = await quietly(() => svm.Pipeline.train(data, { select: 2 }));
  const whole = records.map(({ a, b, c }) => [a, b, c, 1]);
  assertEquals(pipeline.selected, ["b", "c"]);
  assertEquals(pipeline.predictValues(whole), pipeline.predictValues(records));
  for (const rows of [whole.map((row) => row.slice(0, 3)), data.x]) {
    assertThrows(() => pipeline.predict(rows), RangeError, "takes 2: b, c");
  }
});

Deno.test("a kept column of zeros leaves a pipeline that loads", async () => {
  const records = wide(30, 1, 1, 9).x.map(([a], k) => ({ a, zero: 0, y: k % 2 }));
  const data = await quietly(() => svm.fromRecords(records, { label: "y" }));
  const pipeline = await quietly(() => svm.Pipeline.train(data, { select: 2 }));
  const plain = await svm.Pipeline.train(data);
  const loaded = svm.Pipeline.fromJSON(pipeline.toJSON());
  assertEquals(loaded.predictValues(records), plain.predictValues(records));
});

Deno.test("one value of selects scores as that select does, at the default gamma", async () => {
  const { problem } = wide(60, 300, 2, 10);
  const options = { scale: true, log2c: null, log2g: null, selects: [2] };
  const { best } = await quietly(() => svm.gridSearch(problem, options));
  const { score } = await svm.crossValidate(problem, { scale: true, select: 2 });
  assertEquals([best.gamma, best.score], [0.5, score]);
});
