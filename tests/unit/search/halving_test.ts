import { assert, assertAlmostEquals, assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as svm from "../../../mod.ts";
import { sharedEngine } from "../../../src/engine/shared_engine.ts";
import { differenceError, evidenceOf } from "../../../src/search/cell_scorer.ts";
import { quietly, ROOT, synthetic, uniform, withWarnings, withWorker } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { search } from "../../support/search.ts";

await withWorker(sharedEngine());

const data = synthetic({ rows: 1500, features: 3 });
const problem = new svm.SvmProblem(data.labels, data.x);
const GRID = { log2c: [-5, 5, 2], log2g: [5, -5, -2] } as const;
const HALVING = { ...GRID, strategy: "halving" } as const;
const sizesOf = ({ cells }: svm.SearchResult) => [...new Set(cells.map(({ rows }) => rows))];

Deno.test("halving scores few cells on all rows, and picks about the full grid's best", async () => {
  for (const seed of [1, 2]) {
    const full = await search(problem, { ...GRID, seed });
    const halved = await search(problem, { ...HALVING, seed });
    const fullScore = ({ cost, gamma }: svm.ScoredPoint) =>
      full.cells.find((cell) => cell.cost === cost && cell.gamma === gamma)!.score;
    const last = halved.cells.filter(({ rows }) => rows === 1500);
    assertEquals(sizesOf(halved), [800, 1500]);
    assertEquals(halved.cells.filter(({ rows }) => rows === 800).length, 36);
    assert(last.length < 12 && halved.cells.every(({ verdict }) => verdict));
    for (const cell of last) assertAlmostEquals(cell.score, fullScore(cell), 0.15);
    assert(fullScore(halved.best) >= full.best.score - 0.5);
    assert(halved.best.rows === 1500 && full.cells.every(({ rows }) => rows === undefined));
    const { cost, gamma } = halved.best;
    assertEquals(halved.model.getSvCoef(), svm.svmTrain(problem, { cost, gamma }).getSvCoef());
  }
});

Deno.test("halving gives all rows to a cell that is close behind, and none to a hopeless one", async () => {
  // A gamma of 1e6 sees no neighbour, and one of 1e-6 no difference, so both can only guess.
  const gammas = [1e-6, 0.5, 1, 1e6];
  const { cells } = await search(problem, { cost: 1, gammas, strategy: "halving" });
  const gammasOn = (size: number) =>
    cells.filter(({ rows }) => rows === size).map(({ gamma }) => gamma).sort((a, b) => a - b);
  assertEquals([gammasOn(800), gammasOn(1500)], [gammas, [0.5, 1]]);
});

Deno.test("halving finds a neighbour of the leader that only wins with more rows", async () => {
  // Each of 1,000 places has one label, which at 83% of them is the sign of the first feature. A
  // small gamma learns that sign. A huge one knows the places that it has seen, and guesses at the
  // rest: from n rows it gets 1 - exp(-n / 1000) / 2 right, so 74% from 640 and 98% from 3,200.
  const random = uniform(1);
  const places = Array.from({ length: 1000 }, (_, k) => {
    const label = k % 2 ? 1 : -1;
    return { label, row: [k % 200 < 166 ? label : -label, random(), random()] };
  });
  const drawn = Array.from({ length: 4000 }, () => places[Math.floor(1000 * random())]);
  const { cells, best } = await search(
    new svm.SvmProblem(drawn.map(({ label }) => label), drawn.map(({ row }) => row)),
    { cost: 1, gammas: [0.1, 1e6], strategy: "halving" },
  );
  const [small, huge] = [0.1, 1e6].map((own) =>
    cells.find(({ gamma, rows }) => gamma === own && rows === 800)!.score
  );
  assert(huge < small - 5, `on the sample, ${huge}% is not far behind ${small}%`);
  assertEquals([best.gamma, best.rows], [1e6, 4000]);
  assertAlmostEquals(best.score, 98, 1);
});

Deno.test("halving gives up at most a thousandth of the best score for less work", async () => {
  // So few rows make one stage, in which many cheaper cells lie within the error of the best.
  for (const seed of [1, 2, 3]) {
    const { labels, x } = synthetic({ rows: 300, seed });
    const { cells, best } = await search(new svm.SvmProblem(labels, x), HALVING);
    const highest = Math.max(...cells.map(({ score }) => score));
    assert(best.score >= 0.999 * highest, `${best.score}% won against ${highest}%`);
  }
});

Deno.test("halving skips folds only once it has held out 5,000 rows, and 100 of each class", async () => {
  // A fold has 1,400 of the 7,000 rows, so it takes four. Of a class of 110 it has 22, so five.
  for (const [rarest, expected] of [[3500, 5600], [110, 7000]]) {
    const y = Array.from({ length: 7000 }, (_, row) => row < rarest ? 1 : -1);
    const { best } = await search(
      new svm.SvmProblem(y, y.map((label, row) => [label + row / 7000])),
      { costs: [1], gamma: 1, strategy: "halving" },
    );
    assertEquals([best.rows, best.testRows], [7000, expected]);
  }
});

Deno.test("halving takes the same course on any number of threads", async () => {
  const one = await search(problem, { ...HALVING, threads: 1 });
  const two = await search(problem, { ...HALVING, threads: 2, cacheSize: 1 });
  assertEquals([one.cells, one.best], [two.cells, two.best]);
});

Deno.test("halving serves every formulation, and evaluators of either direction", async () => {
  const regression = new svm.SvmProblem(data.targets, data.x);
  const inside = new svm.SvmProblem(data.x.map(([a]) => Math.abs(a) < 0.9 ? 1 : -1), data.x);
  const costs = [0.01, 1];
  const cases: [svm.SvmProblem, svm.SearchOptions][] = [
    [problem, { costs, evaluator: svm.RocAuc }],
    [problem, { costs, evaluator: svm.MatthewsCorrelation, scale: true }],
    [problem, { svmType: "nu_svc", nus: [0.4, 0.95] }],
    [inside, { svmType: "one_class", nus: [0.05, 0.7] }],
    [regression, { svmType: "epsilon_svr", costs }],
    [regression, { svmType: "nu_svr", costs, evaluator: svm.RSquared }],
  ];
  for (const [rows, own] of cases) {
    const options = { gammas: [0.01, 1], ...own };
    const { best } = await search(rows, { ...options, strategy: "halving" });
    const expected = (await search(rows, options)).best.score;
    assertAlmostEquals(best.score, expected, 0.005 * expected);
  }
});

Deno.test("halving on a held-out set samples the training rows alone", async () => {
  const other = synthetic({ rows: 1900, features: 3 });
  const held = new svm.SvmProblem(other.labels.slice(1500), other.x.slice(1500));
  const result = await quietly(() => svm.crossValidationSearch(problem, held, HALVING));
  assert(sizesOf(result).length === 2 && result.cells.every(({ testRows }) => testRows === 400));
  assertAlmostEquals(result.best.score, result.model.evaluateDataset(held).value, 0.26);
});

Deno.test("a sample keeps a rare class whole", async () => {
  const rare = new svm.SvmProblem(data.labels.map((label, row) => row < 9 ? 7 : label), data.x);
  class RareRows {
    value = 0;
    addResult(actual: number) {
      if (actual === 7) this.value++;
    }
    betterThan(other?: svm.Evaluator | null) {
      return !other || this.value > other.value;
    }
  }
  const result = await search(rare, {
    costs: [1, 2],
    gamma: 1,
    strategy: "halving",
    evaluator: RareRows,
  });
  assertEquals([sizesOf(result), [...new Set(result.cells.map(({ score }) => score))]], [[
    800,
    1500,
  ], [9]]);
});

Deno.test("the error of a difference is that of paired rows", () => {
  const random = uniform(3);
  const actual = new Float64Array(4000);
  const rows = Int32Array.from(actual.keys());
  const first = actual.map(() => random() < 0.3 ? 1 : 0);
  const second = first.map((wrong) => random() < 0.04 ? 1 - wrong : wrong);
  const [a, b] = [first, second].map((predictions) =>
    evidenceOf(svm.OverallAccuracy, { actual }, {
      predictions,
      scores: predictions,
      work: 1,
    }, rows)
  );
  // A difference is 100 points either way on 4% of the rows. Unpaired, the error would be 1.
  const expected = 100 * Math.sqrt(0.04 / 4000);
  assertAlmostEquals(differenceError(a, b), expected, 0.4 * expected);
});

testInFolder("a halving search resumes to the same result, and only as itself", async (folder) => {
  const out = folder.at("out");
  const controller = new AbortController();
  const onProgress = ({ done }: svm.SearchProgress) => done === 37 && controller.abort();
  const part = await search(problem, { ...HALVING, out, onProgress, signal: controller.signal });
  const whole = await search(problem, { ...HALVING, out: folder.at("whole") });
  let computed = 0;
  const resumed = await search(problem, {
    ...GRID,
    out,
    resume: out,
    onProgress: ({ done }) => computed = done,
  });
  assert(part.aborted && computed > 0);
  assertEquals(
    [resumed.cells, resumed.best, computed, folder.read("out")],
    [whole.cells, whole.best, whole.cells.length - part.cells.length, folder.read("whole")],
  );
  await assertRejects(
    () => search(problem, { ...GRID, strategy: "full", resume: out }),
    svm.FormatError,
    "another strategy",
  );
  await assertRejects(() => search(problem, { ...HALVING, shard: [1, 2] }), TypeError, "shards");
});

Deno.test("a results file of version 2 opens whole", async () => {
  const resume = `${ROOT}tests/fixtures/v2/halving.out`;
  const rates = [...Deno.readTextFileSync(resume).matchAll(/ rate=(\S+)/g)].map((m) =>
    Number(m[1])
  );
  const { cells } = await search(problem, {
    ...GRID,
    resume,
    onProgress: ({ done }) => assertEquals(done, 0),
  });
  assertEquals(cells.map(({ score }) => score).sort(), rates.sort());
});

Deno.test("a time limit ends either strategy with the best point so far and its model", async () => {
  for (const strategy of ["full", "halving"] as const) {
    const [result, warnings] = await withWarnings(() =>
      svm.gridSearch(problem, { strategy, timeLimit: 1e-6 })
    );
    assert(result.timedOut && !result.aborted && result.cells.length < 110);
    assertEquals(result.best.score, Math.max(...result.cells.map(({ score }) => score)));
    assertEquals(
      result.model.getSvIndices(),
      svm.svmTrain(problem, { cost: result.best.cost, gamma: result.best.gamma }).getSvIndices(),
    );
    assertMatch(warnings, /time limit ended the search/);
  }
  await assertRejects(() => search(problem, { timeLimit: 0 }), RangeError, "timeLimit");
});

Deno.test("the plot's surface is of one sample, and marks the cells that went on", async () => {
  const result = await search(problem, HALVING);
  const [surface, ...marks] = result.plot().data as { z?: number[][]; x: number[] }[];
  const first = result.cells.filter(({ rows }) => rows === 800).map(({ score }) => score);
  assertEquals(surface.z!.flat().sort(), first.sort());
  assert(marks.some(({ x }) => x.length === result.cells.length - first.length));
});

testInFolder("easy halves above 4,000 rows, unless it resumes a full search", async (folder) => {
  const { labels, x } = synthetic({ rows: 4001, features: 2 });
  const large = new svm.SvmProblem(labels, x);
  const run = async (rows: svm.SvmProblem, options: svm.EasyOptions = {}) =>
    (await quietly(() => svm.easy(rows, { costs: [1, 4], gamma: 1, ...options })))
      .search;
  const out = folder.at("out");
  assertEquals((await run(large)).best.rows, 4001);
  assertEquals((await run(large, { strategy: "full", out })).best.rows, undefined);
  assertEquals((await run(large, { resume: out })).best.rows, undefined);
  assertEquals((await run(problem)).best.rows, undefined);
  const fixed = await run(problem, { costs: undefined, cost: 2 });
  assert(fixed.cells.length === 0 && fixed.pipeline.model.getNrSv() > 0);
});
