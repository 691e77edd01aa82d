// Folds and splits by group, by time and as given.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, quietly, uniform, wine, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { expected, tableOf } from "../../support/scikit_learn.ts";

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, k) => from + k);
const testsOf = ({ rows, foldOf, foldScores }: svm.CrossValidation) =>
  foldScores.map((_, fold) => [...rows].filter((_, k) => foldOf[k] === fold));
/** Each row's only feature is its number from 1. */
const numbered = (y: number[]) => new svm.SvmProblem(y, y.map((_, k) => [k + 1]));
const numbersOf = ({ x }: svm.SvmProblem) => [...x].map((row) => row[1] - 1);

/** Each patient's rows are nearly the same, and the label is noise, so only a leak can score. */
function visits(patients: number, each: number, seed = 3) {
  const random = uniform(seed);
  return range(0, patients).flatMap((k) => {
    const centre = range(0, 4).map(() => random());
    return range(0, each).map(() => {
      const [a, b, c, d] = centre.map((value) => value + 0.01 * random());
      return { patient: `p${k}`, a, b, c, d, ill: k % 2 ? "yes" : "no" };
    });
  });
}

Deno.test("folds by group part no group, and are as even as StratifiedGroupKFold's", async () => {
  for (const { groups, y, tests } of expected.grouped as Record<string, number[] & number[][]>[]) {
    const unevenness = (parts: number[][]) =>
      [0, 1, 2].flatMap((label) => {
        const count = (rows: number[]) => rows.filter((row) => y[row] === label).length;
        return parts.map((rows) => (count(rows) / count(parts.flat()) - 1 / parts.length) ** 2);
      }).reduce((a, b) => a + b);
    const own = testsOf(
      await quietly(() => svm.crossValidate(numbered(y), { groups, folds: tests.length })),
    );
    assertEquals(own.flat().sort((a, b) => a - b), range(0, y.length));
    const keys = own.flatMap((rows) => [...new Set(rows.map((row) => groups[row]))]);
    assertEquals(keys.length, new Set(groups).size);
    assert(unevenness(own) <= unevenness(tests) + 1e-12);
  }
});

Deno.test("ordered folds and their scores are TimeSeriesSplit's", async () => {
  const options = { svmType: 3, gamma: 0.2, tolerance: 1e-6, evaluator: svm.RSquared };
  const data = tableOf("target");
  const found = await svm.crossValidate(data, { ...options, ordered: true, folds: 4 });
  const blocks = expected.ordered.tests.map(([from, last]: number[]) => range(from, last + 1));
  assertEquals(testsOf(found), blocks);
  assertEquals([...found.actual], [...found.rows].map((row) => data.y[row]));
  assertAllClose(found.foldScores, expected.ordered.r2, 1e-4);
});

Deno.test("given splits score as trainings by hand do, although they overlap", async () => {
  const all = range(0, wine.length);
  const splits = [2, 3].map((step) => ({
    train: all.filter((row) => row % step === 1),
    test: all.filter((row) => row % step === 0).reverse(),
  }));
  for (const scale of [false, true]) {
    const found = await svm.crossValidate(wine, { splits, scale, gamma: 4 });
    assertEquals(testsOf(found), splits.map(({ test }) => test.toReversed()));
    for (const [k, { train, test }] of splits.entries()) {
      const pipeline = await svm.Pipeline.train(wine.selectRows(train), { scale, gamma: 4 });
      assertEquals(found.foldScores[k], pipeline.evaluateDataset(wine.selectRows(test)).value);
    }
    const { best } = await svm.gridSearch(wine, { splits, scale, gamma: 4, costs: [1] });
    assertEquals(best.score, found.score);
  }
});

Deno.test("a table's group is no feature, and takes the leak out of every kind of search", async () => {
  const records = visits(240, 8);
  const grouped = svm.fromRecords(records, { label: "ill", group: "patient" });
  assertEquals(grouped.featureNames, ["a", "b", "c", "d"]);
  assertEquals(grouped.selectRows([8, 0]).groups, ["p1", "p0"]);
  const leaky = svm.fromRecords(records, { label: "ill", ignore: ["patient"] });
  const groups = records.map(({ patient }) => patient);
  const grid = { costs: [1, 10], gammas: [100, 300] };
  await quietly(async () => {
    assert((await svm.crossValidate(leaky, { gamma: 100 })).score > 95);
    assert((await svm.crossValidate(grouped, { gamma: 100 })).score < 62);
    for (const strategy of ["full", "halving"] as const) {
      const { cells } = await svm.gridSearch(grouped, { ...grid, strategy });
      assert(cells.every(({ score }) => score < 62));
      assertEquals(new Set(cells.map(({ rows }) => rows)).size, strategy === "full" ? 1 : 2);
      assertEquals((await svm.gridSearch(leaky, { ...grid, strategy, groups })).cells, cells);
      // The rows of a patient follow one another, so order parts them too.
      const ordered = await svm.gridSearch(leaky, { ...grid, strategy, ordered: true });
      assert(ordered.cells.every(({ score }) => score < 62));
    }
  });
  const [, warnings] = await withWarnings(() =>
    svm.crossValidationSearch(grouped, grouped.selectRows([0, 9]), { costs: [1], gamma: 1 })
  );
  assertStringIncludes(warnings, 'share 2 groups with the training rows ("p0", "p1")');
});

Deno.test("trainTestSplit draws whole groups, or takes the last rows", () => {
  const y = range(0, 80).map((row) => +(row % 16 < 4));
  const groups = y.map((_, row) => row >> 2);
  const draws = [1, 2, 3].map((seed) => {
    const [training, test] = svm.trainTestSplit(numbered(y), { groups, seed, testSize: 0.2 });
    const tested = new Set(numbersOf(test).map((row) => groups[row]));
    assert(numbersOf(training).every((row) => !tested.has(groups[row])));
    assertEquals([training.length, test.length, test.y.filter(Boolean).length], [64, 16, 4]);
    return [...tested].join();
  });
  assertEquals(new Set(draws).size, 3);
  const split = (options: svm.SplitOptions) =>
    svm.trainTestSplit(numbered(y.slice(0, 8)), { ordered: true, ...options }).map(numbersOf);
  assertEquals(split({}), [range(0, 6), [6, 7]]);
  // The cut moves back to the start of d, and b's early row would leak.
  assertEquals(split({ groups: [..."abccdddb"] }), [[0, 2, 3], range(4, 8)]);
  assertThrows(() => split({ groups: [..."abababab"] }), RangeError, "give only ordered");
});

Deno.test("folds that cannot be made are refused, and doubtful ones get a warning", async () => {
  const problem = numbered([0, 1, 0, 1, 0, 2]);
  const faults: [svm.CrossValidateOptions, string][] = [
    [{ groups: [1, 2] }, "2 keys for 6 rows"],
    [{ groups: "abcdef" }, "read it with group"],
    [{ groups: [1, 1, 1, 1, 1, 1] }, "need 2 groups"],
    [{ groups: [1, 2, NaN, 1, 1, 1] }, "group of row 2 is NaN"],
    [{ ordered: true, folds: 6 }, "need 7 rows"],
    [{ splits: [] }, "at least one"],
    [{ splits: [{ train: [0, 1], test: [1] }] }, "row 1 in both"],
    [{ splits: [{ train: [0, 0], test: [1] }] }, "row 0 twice in train"],
    [{ splits: [{ train: [0], test: [6] }] }, "splits[0].test has 6, but the rows are 0 to 5"],
    [{ splits: [{ train: [0], test: [1] }], folds: 3 }, "give no folds"],
  ];
  for (const [options, message] of faults) {
    await assertRejects(() => svm.crossValidate(problem, options), Error, message);
  }
  await assertRejects(
    () => svm.crossValidationSearch(problem, problem, { ordered: true }),
    TypeError,
    "trainTestSplit",
  );
  const [, few] = await withWarnings(() => svm.crossValidate(problem, { groups: [..."aabbcc"] }));
  assertStringIncludes(few, "5 folds but 3 groups");
  assertStringIncludes(few, "one group only, so no fold can get them right: 2");

  const days = range(10, 28).map((day) => ({ day: `2024-03-${day}`, y: day % 2 }));
  for (const [records, isSorted] of [[days, true], [days.toReversed(), false]] as const) {
    const data = svm.fromRecords(records, { label: "y", dates: ["day"] });
    const [, warnings] = await withWarnings(() => svm.trainTestSplit(data, { ordered: true }));
    assertEquals(warnings.includes('the dates in "day" do not rise'), !isSorted);
  }
  const twins = ["é 1", "e\u0301\u00a01", "é  1"].map((g, v) => ({ g, v, y: v % 2 }));
  assertEquals(svm.fromRecords(twins, { label: "y", group: "g" }).groups, ["é 1", "é 1", "é 1"]);
  const gaps = [{ g: "a", v: 1, y: 0 }, { g: null, v: 2, y: 1 }, { g: "NA", v: 3, y: 1 }];
  const [data, told] = await withWarnings(() => svm.fromRecords(gaps, { label: "y", group: "g" }));
  assertEquals(data.groups, ["a", "", ""]);
  assertStringIncludes(told, '"g" is missing in 2 rows, which form one group');
  assertThrows(() => svm.fromRecords(gaps, { label: "y", group: "y" }), TypeError, "the label too");
});

testInFolder("a results file is refused by a search on other folds", async ({ at }) => {
  const all = range(0, wine.length);
  const kinds: svm.SearchOptions[] = [
    {},
    { ordered: true },
    { groups: all.map((row) => row % 9) },
    { groups: all.map((row) => row % 10) },
    { splits: [{ train: all.slice(0, 150), test: all.slice(150) }] },
    { splits: [{ train: all.slice(0, 151), test: all.slice(151) }] },
  ];
  const search = (options: svm.SearchOptions) =>
    quietly(() => svm.gridSearch(wine, { costs: [1, 2], gamma: 1, ...options }));
  for (const [k, own] of kinds.entries()) {
    await search({ ...own, out: at(`${k}`) });
    await search({ ...own, resume: at(`${k}`) });
    for (let other = 0; other < k; other++) {
      await assertRejects(() => search({ ...own, resume: at(`${other}`) }), Error, "other folds");
      await assertRejects(
        () => svm.mergeGridFiles([at(`${k}`), at(`${other}`)]),
        Error,
        "other folds",
      );
    }
  }
});

Deno.test("easy holds out whole groups or the last rows, and trains on the rest", async () => {
  const records = visits(40, 5);
  const run = (options: svm.EasyOptions) =>
    quietly(() =>
      svm.easy(records, {
        label: "ill",
        testSize: 0.25,
        costs: [9],
        gammas: [9],
        ...options,
      })
    );
  const leaky = await run({ ignore: ["patient"] });
  assertEquals([leaky.predictions!.length, leaky.evaluation!.value], [50, 100]);
  const groups = records.map(({ patient }) => patient);
  for (const options of [{ group: "patient" }, { ignore: ["patient"], groups }]) {
    const { report, evaluation } = await run(options);
    assertEquals(report!.toJSON().units, { kind: "groups", count: 10 });
    assert(evaluation!.value <= 80 && !report!.warnings.join().includes("share"));
  }
  const { pipeline, predictions } = await run({ ignore: ["patient"], ordered: true, testSize: 20 });
  assertEquals(predictions, pipeline.predict(records.slice(-20)));
  assert(pipeline.model.getSvIndices().every((index) => index <= 180));
  await assertRejects(() => svm.easy(wine, { group: 1 }), TypeError, "give groups");
  await assertRejects(() => svm.easy(wine, wine, { testSize: 0.2 }), TypeError, "no test data");
  await assertRejects(() => svm.easy(wine, { testSize: 1.5 }), RangeError, "testSize");
});

testInFolder("without a test, easy reports no luck of its best cell as skill", async ({ at }) => {
  let lucky = 0;
  let fair = 0;
  for (let seed = 1; seed <= 30; seed++) {
    const options = { label: "ill", group: "patient", out: at("cells") };
    const { search, report } = await quietly(() =>
      svm.easy(visits(20, 3, seed), undefined, options)
    );
    lucky += search.best.score / 30;
    fair += report!.scores[0].value / 30;
  }
  // The labels are noise, so 50% is the truth.
  assert(lucky > 60 && Math.abs(fair - 50) < 8, `${lucky} ${fair}`);
  const options = { label: "ill", group: "patient", resume: at("cells") };
  const { search, report } = await quietly(() => svm.easy(visits(20, 3, 30), undefined, options));
  assertAllClose([report!.scores[0].value], [search.best.score], 1e-3);
  assertStringIncludes(`${report}`, "a little too good");
});
