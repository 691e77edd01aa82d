import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, synthetic, uniform, unpack } from "../../support/data.ts";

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
