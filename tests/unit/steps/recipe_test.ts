import { assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, uniform } from "../../support/data.ts";

function table(labelOf: (size: number, noise: number) => number | string) {
  const random = uniform(8);
  const rows = Array.from({ length: 240 }, () => {
    const size = Math.exp(3 * random());
    return {
      size,
      other: random(),
      kind: `k${Math.floor(3 * random())}`,
      y: labelOf(size, random()),
    };
  });
  return svm.fromRecords(rows, { label: "y", auto: true });
}

const TABLES = {
  "laplacian+log+log-target+weights:2:0.25": table((size, noise) => size ** 1.5 * (1 + noise / 3)),
  "rbf+robust+balanced": table((size, noise) => size * (1 + noise) > 24 ? "rare" : "common"),
  "linear+log": table((size, noise) => `c${Math.floor(Math.log(size + noise))}`),
};

for (const [recipe, data] of Object.entries(TABLES)) {
  Deno.test(`the recipe ${recipe} gives easy's score and model outside easy`, () =>
    quietly(async () => {
      // With so small a tolerance, a warm start leaves no trace in a score.
      const given = { recipe, tolerance: 1e-8 };
      const { search: { best, metric }, pipeline } = await svm.easy(data, given);
      const point = { ...given, cost: best.cost, gamma: best.gamma };
      const close = (score: number) => assertAlmostEquals(score, best.score, 1e-5 * best.score);
      close((await svm.crossValidate(data, point)).score);
      const grid = await svm.gridSearch(data, { ...point, cost: undefined, costs: [best.cost] });
      close(grid.best.score);
      assertEquals([grid.metric, grid.best.recipe], [metric, recipe]);
      for (const own of [await svm.Pipeline.train(data, point), grid.model]) {
        assertEquals(own.threshold?.goal, pipeline.threshold?.goal);
        own.predictDetails(data).forEach(({ score }, row) => {
          const expected = pipeline.predictDetails(data.selectRows([row]))[0].score;
          assertAlmostEquals(score, expected, 1e-4 * (1 + Math.abs(expected)));
        });
      }
    }));
}

Deno.test("a recipe refuses what it cannot go with, in every call", async () => {
  const data = TABLES["linear+log"];
  for (const call of [svm.crossValidate, svm.gridSearch, svm.Pipeline.train]) {
    await assertRejects(
      () => call(data, { recipe: "rbf+log", kernelType: 0 }),
      TypeError,
      "kernel",
    );
    await assertRejects(() => call(data, { recipe: "rbf+log", scale: false }), TypeError, "scale");
    await assertRejects(() => call(data, { recipe: "rbf+fast" }), RangeError, "no recipe");
    await assertRejects(() => call(data, { recipe: "rbf+log-target" }), RangeError, "regression");
  }
});
