import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, quietly, synthetic, uniform, unpack } from "../../support/data.ts";

const distinct = synthetic({ rows: 300, features: 3, classes: 3 });
const random = uniform(1);
const picks = Array.from({ length: 2400 }, () => Math.floor(300 * random()));
const x = picks.map((row) => distinct.x[row]);
/** One more feature sets each row apart, by too little to change a kernel value. */
const apart = x.map((row, k) => [...row, 1e-12 * (k + 1)]);

Deno.test("of the rows that repeat one another, at most one is a free vector", () => {
  const options = { svmType: "epsilon_svr", gamma: 2, cost: 0.1 } as const;
  const model = svm.svmTrain(picks.map((row) => distinct.targets[row]), x, options);
  const { coefficients } = unpack(model, x, options);
  const free = picks.filter((_, k) => coefficients[k] !== 0 && Math.abs(coefficients[k]) !== 0.1);
  assert(free.length > 20);
  assertEquals(new Set(free).size, free.length);
});

Deno.test("a search scores repeated rows as it does rows that are all but equal", () =>
  quietly(async () => {
    for (const [svmType, y] of [["c_svc", "labels"], ["nu_svr", "targets"]] as const) {
      const labels = picks.map((row) => distinct[y][row]);
      const options = { svmType, log2c: [-2, 2, 2], log2g: [1, 1, 1], tolerance: 1e-5 };
      const [merged, plain] = await Promise.all(
        [x, apart].map((rows) =>
          svm.gridSearch(new svm.SvmProblem(labels, rows), options as object)
        ),
      );
      assertEquals(merged.cells.length, 3);
      merged.cells.forEach(({ score }, k) => assertAlmostEquals(score, plain.cells[k].score, 1e-5));
    }
  }));

Deno.test("one-hot rows that differ only in which feature is set are not duplicates", () => {
  // Two categories have the kernel value k = exp(-2 gamma). Half of them are of each class, so each
  // one's coefficients add up to 1 / (1 - k), and the objective is -1/2 of the sum of those.
  const categories = Array.from({ length: 1200 }, (_, row) => row % 600);
  const y = categories.map((category) => category < 300 ? 1 : -1);
  const rows = categories.map((category) => ({ [category + 1]: 1 }));
  const model = svm.svmTrain(y, rows, { gamma: 0.5, cost: 10, tolerance: 1e-6 });
  assertAlmostEquals(model.solves[0].objective, -300 / (1 - Math.exp(-1)), 1e-3);
  assertAllClose(model.predictValues(rows).flat(), y, 1e-4);
});

Deno.test("rows that differ only in their target are not duplicates", () => {
  // With equal rows the best fit is the targets' median, and the objective is minus its loss.
  const draw = uniform(2);
  const targets = Array.from({ length: 601 }, () => 10 * draw());
  const y = [...targets, ...targets];
  const median = targets.toSorted((a, b) => a - b)[300];
  const loss = y.reduce((total, target) => total + Math.abs(target - median), 0);
  const model = svm.svmTrain(y, y.map(() => [1]), "-s 3 -p 0 -c 1 -e 1e-6");
  assertAlmostEquals(model.solves[0].objective, -loss, 1e-3);
  assertAlmostEquals(model.predict([1]), median, 1e-5);
});
