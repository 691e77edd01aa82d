import { assertAlmostEquals, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import {
  assertAllClose,
  wine,
  wineRegression,
  withWarnings,
  withWorker,
} from "../../support/data.ts";
import { binary } from "../../support/search.ts";

await withWorker(sharedEngine());

/** Out-of-fold predictions by a separate training for each fold. */
async function byHand(problem: svm.SvmProblem, foldOf: Int32Array, options: svm.PipelineOptions) {
  const rows = [...foldOf.keys()];
  const predictions = new Float64Array(rows.length);
  for (const fold of new Set(foldOf)) {
    const test = rows.filter((row) => foldOf[row] === fold);
    const pipeline = await svm.Pipeline.train(
      problem.selectRows(rows.filter((row) => foldOf[row] !== fold)),
      { scale: false, ...options },
    );
    pipeline.predict(problem.selectRows(test)).forEach((value, k) =>
      predictions[test[k]] = value as number
    );
  }
  return predictions;
}

Deno.test("crossValidate gives the predictions of separate trainings, and pooled and per-fold scores", async () => {
  const weighted = new svm.SvmProblem(binary.y, binary.x, {
    weights: binary.y.map((_, k) => k % 3),
  });
  const cases: [svm.SvmProblem, svm.PipelineOptions][] = [
    [binary, {}],
    [weighted, { classWeights: "balanced" }],
    [wine, { cost: 0.05 }],
    [wineRegression, { svmType: 4 }],
    [wineRegression, { svmType: 3, scale: { standardize: true } }],
  ];
  for (const [problem, own] of cases) {
    const options = { ...own, tolerance: 1e-8 };
    const result = await svm.crossValidate(problem, {
      ...options,
      folds: 4,
      evaluator: svm.MeanAbsoluteError,
    });
    const expected = await byHand(problem, result.foldOf, options);
    const errors = [...expected].map((value, k) => Math.abs(value - problem.y[k]));
    const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;
    assertAllClose(result.predictions, expected, 1e-6);
    assertAllClose([result.score, ...result.foldScores], [
      mean(errors),
      ...[0, 1, 2, 3].map((fold) => mean(errors.filter((_, k) => result.foldOf[k] === fold))),
    ], 1e-6);
  }
});

Deno.test("a class with fewer rows than folds gives a warning", async () => {
  const problem = new svm.SvmProblem([1, 1, 1, 1, 1, 1, 7], [[1], [2], [3], [4], [5], [6], [20]]);
  const [{ score }, warnings] = await withWarnings(() => svm.crossValidate(problem));
  assertStringIncludes(warnings, "7 (1 row)");
  assertAlmostEquals(score, 600 / 7, 1e-9);
});
