import { assertAlmostEquals, assertEquals } from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, uniform } from "../../support/data.ts";

Deno.test("a recipe's feature weights know nothing of the labels that a fold is tested on", async () => {
  // Among many features of noise, weights that saw the test labels would pick those that fit them.
  const random = uniform(1);
  const x = Array.from({ length: 120 }, () => Array.from({ length: 40 }, random));
  const rows = [...x.keys()];
  const splits = [{ train: rows.slice(0, 60), test: rows.slice(60) }];
  const options = { recipe: "rbf+weights:1:0.05", costs: [1, 8], gammas: [0.02, 0.1], threads: 1 };
  const [cells, flipped] = await quietly(() =>
    Promise.all([0, 1].map(async (flip) => {
      const y = rows.map((row) => (row < 60 ? row : row + flip) % 2);
      return (await svm.easy(new svm.SvmProblem(y, x), { ...options, splits })).search.cells;
    }))
  );
  // The fold predicts the same either way, so each test row is right in exactly one of the runs.
  assertEquals([cells.length, flipped.length], [4, 4]);
  cells.forEach(({ score }, k) => assertAlmostEquals(score + flipped[k].score, 100));
});
