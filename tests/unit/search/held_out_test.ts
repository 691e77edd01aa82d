// A search's score and its report name the rows and folds that they really rest on.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { withSteppedClock } from "../../support/clock.ts";
import { quietly, synthetic } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { binary, search } from "../../support/search.ts";

const problemOf = (rows: number) => {
  const { labels, x } = synthetic({ rows, features: 2 });
  return new svm.SvmProblem(labels, x);
};
const FEW = { costs: [0.5, 2], gammas: [1] };

Deno.test("a report says how many of the folds halving used", async () => {
  // One fold of 26,000 rows holds out the 5,000 that are enough.
  const { report } = await quietly(() => svm.easy(problemOf(26_000), FEW));
  assertEquals(report.rows, 5200);
  assertStringIncludes(String(report), "5200 rows, cross-validated in 1 of 5 folds");
});

testInFolder(
  "a halving search that is resumed on more folds gives the fresh result",
  async (folder) => {
    const problem = problemOf(13_000);
    const options = { ...FEW, strategy: "halving" } as const;
    const first = await search(problem, { ...options, out: folder.at("out") });
    const fresh = await search(problem, { ...options, folds: 5 });
    assertEquals([first.best.testRows, fresh.best.testRows], [5200, 13_000]);
    const resumed = await search(problem, { ...options, folds: 5, resume: folder.at("out") });
    assertEquals(resumed.cells, fresh.cells);
    // The report of a resumed search rests on the same folds as its score.
    const made = await quietly(() => svm.easy(problem, { ...FEW, out: folder.at("easy") }));
    const again = await quietly(() => svm.easy(problem, { ...FEW, resume: folder.at("easy") }));
    assertEquals([again.report.rows, again.search.best], [5200, made.search.best]);
  },
);

Deno.test("rows that splits test again and again count once", async () => {
  const problem = problemOf(100);
  const rows = [...problem.y.keys()];
  const five = [0, 1, 2, 3, 4].map((fold) => ({
    train: rows.filter((row) => row % 5 !== fold),
    test: rows.filter((row) => row % 5 === fold),
  }));
  const splits = Array.from({ length: 10 }, () => five).flat();
  const [once, often] = await quietly(() =>
    Promise.all([five, splits].map((own) => svm.easy(problem, { ...FEW, splits: own })))
  );
  assertEquals([often.report.rows, often.report.scores], [100, once.report.scores]);
  assertStringIncludes(Deno.inspect(await svm.crossValidate(problem, { splits })), "of 100 rows");
});

Deno.test("a budget of all rows means exact training, in folds that are scaled too", async () => {
  const [exact, budgeted] = await Promise.all(
    [undefined, 400].map((maxVectors) => svm.crossValidate(binary, { scale: true, maxVectors })),
  );
  assertEquals(budgeted.decisionValues, exact.decisionValues);
});

Deno.test("halving with refine has one winner, which is the best point", async () => {
  const options = {
    strategy: "halving",
    log2c: [-3, 5, 4],
    log2g: [3, -5, -4],
    refine: 2,
  } as const;
  const { best, cells } = await search(problemOf(2500), options);
  const winners = cells.filter(({ fate }) => fate === "won");
  assertEquals(winners.map(({ cost, gamma, rows }) => [cost, gamma, rows]), [[
    best.cost,
    best.gamma,
    2500,
  ]]);
  assert(cells.every(({ rows, verdict }) => rows! < 2500 || /^(won|lost): /.test(verdict!)));
  assert(cells.some(({ cost }) => (Math.log2(cost) + 3) % 4 !== 0));
});

Deno.test("halving takes no nu that only its samples allow, and easy finds one that all rows do", async () => {
  const { x } = synthetic({ rows: 9000, features: 2 });
  const problem = new svm.SvmProblem(x.map(([first]) => +(first > 0.995)), x);
  const options = { svmType: "nu_svc", gammas: [10] } as const;
  await assertRejects(
    () => search(problem, { ...options, strategy: "halving" }),
    RangeError,
    "Every cell failed",
  );
  const { search: { best } } = await quietly(() => svm.easy(problem, options));
  assert(best.nu! <= 2 * problem.y.reduce((a, b) => a + b) / 9000);
});

Deno.test("a search that is cut short has scored a likely point, and not only a corner", async () => {
  const { x, labels } = synthetic({ rows: 1500, features: 30 });
  const problem = new svm.SvmProblem(labels, x);
  const { score } = await svm.crossValidate(problem, "-c 8 -g 0.125");
  for (const strategy of ["full", "halving"] as const) {
    const { best, timedOut } = await withSteppedClock(() =>
      search(problem, { strategy, timeLimit: 1e-6, threads: 1 })
    );
    assert(timedOut && best.score > score - 6 && score > 70, `${best.score} against ${score}`);
  }
});
