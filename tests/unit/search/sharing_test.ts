import { assert, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { keptBytes } from "../../../src/training/tasks/loaded_rows.ts";
import { quietly, synthetic, withWorker } from "../../support/data.ts";

const ROWS = 603;
const TABLE_BYTES = 4 * ROWS ** 2;

/** A search's cells and model, and the most bytes that it kept. */
async function searched(problem: svm.SvmProblem, options: svm.SearchOptions) {
  let most = 0;
  const onProgress = () => void (most = Math.max(most, keptBytes()));
  const { cells, model } = await quietly(() =>
    svm.gridSearch(problem, { costs: [1, 8], gammas: [0.002, 0.01], ...options, onProgress })
  );
  assertEquals(keptBytes(), 0);
  return { most, result: JSON.stringify([cells, model]) };
}

Deno.test("a search with a table of distances gives the same bits as one without", async () => {
  await withWorker(sharedEngine());
  const cases: [Parameters<typeof synthetic>[0], svm.SearchOptions][] = [
    [{ classes: 4 }, {}],
    [{ classes: 3 }, { scale: true, folds: 3 }],
    [{ classes: 2 }, { kernelType: "laplacian" }],
    [{ classes: 3 }, { kernelType: "polynomial", coef0: 1, tolerance: 1e-8 }],
    [{ classes: 5 }, { svmType: "epsilon_svr" }],
    [{ classes: 3, features: 900, density: 0.3 }, {}],
  ];
  for (const [shape, options] of cases) {
    const { x, labels } = synthetic({ rows: ROWS, features: 200, ...shape });
    const problem = new svm.SvmProblem(labels, x);
    const shared = await searched(problem, { ...options, threads: 2 });
    const plain = await searched(problem, { ...options, threads: 1, cacheSize: 1 });
    assert(shared.most > plain.most + TABLE_BYTES, JSON.stringify(options));
    assert(shared.result === plain.result, JSON.stringify(options));
  }
});

Deno.test("a stopped search lets go of its table", async () => {
  const { x, labels } = synthetic({ rows: ROWS, features: 200 });
  const controller = new AbortController();
  let kept = 0;
  const { aborted } = await quietly(() =>
    svm.gridSearch(new svm.SvmProblem(labels, x), {
      signal: controller.signal,
      onProgress: ({ done }) => void (done === 1 && (kept = keptBytes()) && controller.abort()),
    })
  );
  assertEquals([aborted, kept > TABLE_BYTES, keptBytes()], [true, true, 0]);
});

// With 60 classes the winner is found from a few pairs, and a low cost makes many votes tie.
Deno.test("each cell scores what the folds' own models predict, for few classes and for many", async () => {
  for (const [rows, classes, features] of [[300, 4, 200], [480, 60, 3]]) {
    const { x, labels } = synthetic({ rows, classes, features });
    const all = labels.map((_, k) => k);
    const splits = [0, 1, 2].map((fold) => ({
      train: all.filter((k) => k % 3 !== fold),
      test: all.filter((k) => k % 3 === fold),
    }));
    const { cells } = await quietly(() =>
      svm.gridSearch(new svm.SvmProblem(labels, x), {
        costs: [0.3, 3, 300, 3000],
        // At the largest gamma, float32 has no room for the kernel values of wide rows.
        gammas: [1 / features, 8 / features, 2],
        tolerance: 1e-8,
        splits,
      })
    );
    for (const { cost, gamma, score } of cells) {
      let right = 0;
      for (const { train, test } of splits) {
        const options = { cost, gamma, tolerance: 1e-8 };
        const model = await quietly(() =>
          svm.svmTrain(train.map((k) => labels[k]), train.map((k) => x[k]), options)
        );
        right += test.filter((k) => model.predict(x[k]) === labels[k]).length;
      }
      assertEquals(Math.round(score * rows / 100), right, `${[classes, cost, gamma]}`);
    }
  }
});

Deno.test("a stopped search whose folds take turns has its finished cells", async () => {
  const { x, labels } = synthetic({ rows: 520, features: 60 });
  const controller = new AbortController();
  const { cells } = await quietly(() =>
    svm.gridSearch(new svm.SvmProblem(labels, x), {
      scale: true,
      costs: [1],
      signal: controller.signal,
      onProgress: ({ fraction }) => void (fraction > 0.5 && controller.abort()),
    })
  );
  assert(cells.length >= 3, `${cells.length}`);
});

Deno.test("a fold with fewer classes costs a timed search no cell", async () => {
  const { x, labels } = synthetic({ rows: 90, classes: 3 });
  const all = labels.map((_, k) => k);
  const [whole, lacking] = [all.slice(30), all.slice(30).filter((k) => labels[k] < 3)]
    .map((train) => ({ train, test: all.slice(0, 30) }));
  await withWorker(sharedEngine());
  for (const splits of [[whole, lacking], [lacking, whole]]) {
    const options = { splits, gammas: [1], timeLimit: 600 };
    const { cells } = await quietly(() => svm.gridSearch(new svm.SvmProblem(labels, x), options));
    assertEquals(cells.length, 11);
  }
});
