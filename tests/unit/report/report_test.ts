import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { assertAllClose, quietly, uniform, wine, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";
import { COLUMNS, expected, fitted, records } from "../../support/scikit_learn.ts";

/** Predicts the sign of its one feature. */
const SIGN = svm.svmTrain([1, -1], [[1], [-1]], "-t 0");
/** Predicts its one feature. */
const SAME = svm.svmTrain([1, -1], [[1], [-1]], "-s 3 -t 0 -p 0 -c 10");
const problemOf = (y: number[], x: number[]) => new svm.SvmProblem(y, x.map((value) => [value]));
const times = <T>(count: number, make: (k: number) => T) =>
  Array.from({ length: count }, (_, k) => make(k));
const scoreOf = (report: svm.ModelReport, name: string) =>
  report.scores.find((score) => score.name === name)!;

Deno.test("a classifier's report has scikit-learn's figures", async () => {
  const [pipeline, test] = await fitted("label", { kernelType: 0 });
  const report = await svm.modelReport(pipeline, test, { evaluator: svm.ClassF1("yes") });
  const { f1, accuracy, balanced, auc, precision, recall, confusion } = expected.classes;
  assertEquals(
    report.scores.map(({ name }) => name),
    ["F1 of class yes", "Accuracy (%)", "Balanced accuracy", "ROC AUC"],
  );
  assertAllClose(
    report.scores.map(({ value }) => value),
    [f1, 100 * accuracy, balanced, auc],
    1e-9,
  );
  const commonest = 100 * (confusion[0][0] + confusion[0][1]) / 103;
  assertAllClose(report.scores.map(({ trivial }) => trivial), [0, commonest, 0.5, 0.5], 1e-9);
  assertEquals([report.confusion!.counts, report.warnings], [confusion, []]);
  assertAllClose(report.confusion!.report.map((line) => line.precision), precision, 1e-9);
  assertAllClose(report.confusion!.report.map((line) => line.recall), recall, 1e-9);
  const ofRecords = await svm.modelReport(pipeline, records.slice(100), {
    evaluator: svm.ClassF1("yes"),
  });
  // Records are numbered from 0, and a dataset's rows as they were before it was split.
  const moved = ofRecords.toJSON().worstRows!
    .map((own) => ({ ...own, row: own.row.replace(/\d+/, (at) => `${100 + +at}`) }));
  assertEquals({ ...ofRecords.toJSON(), worstRows: moved }, report.toJSON());
});

Deno.test("a regression's report has scikit-learn's figures", async () => {
  const { scores } = await svm.modelReport(...await fitted("target", { svmType: 3, gamma: 0.2 }));
  assertAllClose(scores.map(({ value }) => value), expected.regression.model, 1e-4);
  // The rival for the absolute error is the median.
  const targets = records.slice(100).map(({ target }) => target).sort((a, b) => a - b);
  const absolute = targets.reduce((total, target) => total + Math.abs(target - targets[51]), 0) /
    103;
  const rivals = expected.regression.trivial.with(1, absolute);
  assertAllClose(scores.map(({ trivial }) => trivial), rivals, 1e-9);
});

Deno.test("of many classes, each AUC is that of its evaluator", async () => {
  const [training, test] = svm.trainTestSplit(wine.selectFeatures([1, 2]));
  const model = svm.svmTrain(training);
  const report = await svm.modelReport(model, test);
  const areas = [1, 2, 3].map((label) =>
    model.evaluateDataset(test, { evaluator: svm.ClassRocAuc(label) }).value
  );
  assertAllClose(report.toJSON().classes!.map(({ auc }) => auc!), areas, 1e-12);
  assertAllClose([report.scores[2].value], [areas.reduce((a, b) => a + b) / 3], 1e-12);
});

Deno.test("the intervals are as wide as the mathematics says", async () => {
  // Wilson's interval of 10 in 10 starts at 10 / (10 + 1.96²).
  const signs = times(10, (k) => k % 2 ? 1 : -1);
  const perfect = await svm.modelReport(SIGN, problemOf(signs, signs));
  assertAllClose(perfect.scores[0].interval!, [72.247, 100], 1e-3);
  assertEquals(perfect.scores[1].interval, undefined);

  // An error that is uniform on 0 to 1 has the variance 1 / 12. The larger size is drawn in part.
  const random = uniform(1);
  const reachOf = async (errors: number[], options?: svm.ReportOptions) => {
    const problem = problemOf(errors.map((error, k) => k + error), errors.map((_, k) => k));
    const report = await svm.modelReport(SAME, problem, options);
    const [low, high] = scoreOf(report, "Mean absolute error").interval!;
    return (high - low) / 2;
  };
  for (const count of [400, 70_000]) {
    const reach = await reachOf(times(count, () => random()));
    assertAllClose([reach / (1.96 * Math.sqrt(1 / 12 / count))], [1], 0.15);
  }
  // Forty rows that are each there forty times are no surer than forty.
  const repeated = times(40, (k) => (k * 17 % 40 + 0.5) / 40).flatMap((error) =>
    times(40, () => error)
  );
  for (const options of [{ groups: repeated }, { ordered: true }]) {
    assertAllClose([await reachOf(repeated, options) / (1.96 * Math.sqrt(1 / 12 / 40))], [1], 0.15);
  }
});

Deno.test("a model that is no use gets a warning that says what to try", async () => {
  const warningsOf = async (model: svm.SvmModel, y: number[], x: number[], options = {}) => {
    const [report, told] = await withWarnings(() =>
      svm.modelReport(model, problemOf(y, x), options)
    );
    assertEquals(report.warnings.join("\n"), told);
    return told;
  };
  const rare = times(100, (k) => k < 5 ? 1 : -1);
  const constant = await warningsOf(SIGN, rare, rare.map(() => -1));
  assertStringIncludes(
    constant,
    "no better than always predicting the commonest class, -1 (Accuracy 95.0% against 95.0%)",
  );
  assertStringIncludes(constant, 'classWeights "balanced" with the evaluator BalancedAccuracy');
  assertStringIncludes(constant, "never predicts 1 (5 rows)");
  // A recall of 1 by crying wolf.
  const wolf = await warningsOf(SIGN, rare, rare.map(() => 1), { evaluator: svm.ClassRecall(1) });
  assertStringIncludes(wolf, "Balanced accuracy 0.500 against 0.500");
  const wary = times(100, (k) => k < 15 ? 1 : -1);
  assertStringIncludes(await warningsOf(SIGN, rare, wary), "it does tell the classes apart");
  assertEquals(await warningsOf(SIGN, rare, wary, { evaluator: svm.BalancedAccuracy }), "");
  const even = times(40, (k) => k % 2 ? 1 : -1);
  const lucky = even.map((label, k) => k < 22 ? label : -label);
  assertStringIncludes(await warningsOf(SIGN, even, lucky), "not clearly better");
  assertStringIncludes(
    await warningsOf(SAME, even, lucky),
    "no better than always predicting the mean",
  );
  assertEquals(await warningsOf(SAME, even, even), "");
});

Deno.test("a one-class report gives the share that is flagged, with or without labels", async () => {
  const random = uniform(4);
  const normal = times(60, () => ({ a: random(), b: random() }));
  const test = [...times(3, () => ({ a: 0.5, b: 0.5 })), { a: 9, b: 9 }];
  const fixed = { svmType: 2, nu: 0.1, gamma: 0.1 };
  const { report } = await svm.easy(normal, test, fixed);
  assertEquals(report!.scores.map(({ name, value }) => [name, value]), [[
    "Flagged as outliers (%)",
    25,
  ]]);
  // Test rows that are all normal, under a label that is neither 1 nor -1.
  const [training, held] = [normal, test].map((rows) =>
    new svm.SvmProblem(rows.map(() => 0), rows.map(({ a, b }) => [a, b]))
  );
  assertEquals((await svm.easy(training, held, fixed)).evaluation!.value, 75);
  const { scores } = (await svm.easy(training, { ...fixed, testSize: 20 })).report!;
  assertEquals(scores[0].value + scores[1].value, 100);
});

Deno.test("importances and weights are scikit-learn's, with a one-hot block as one column", async () => {
  const cases = [
    [await fitted("label", { kernelType: 0 }), expected.classes.importance, 100],
    [await fitted("target", { svmType: 3, gamma: 0.2 }), expected.regression.importance, 1],
  ] as const;
  for (const [[pipeline, test], { mean, deviation }, unit] of cases) {
    const { features } = await svm.permutationImportance(pipeline, test, { repeats: 400 });
    assertEquals([features.length, features[0].name, features[3].name], [4, "strong", "noise"]);
    for (const [k, name] of COLUMNS.entries()) {
      const own = features.find((feature) => feature.name === name)!;
      // Four standard errors of the two means of shuffles.
      const room = 4 * deviation[k] * Math.sqrt(1 / 400 + 1 / 2000);
      assertAllClose([own.mean / unit, own.deviation / unit], [mean[k], deviation[k]], room, name);
    }
  }
  const run = (options: svm.ImportanceOptions) =>
    svm.permutationImportance(...cases[0][0], options);
  const first = await run({ seed: 7 });
  assertEquals((await run({ seed: 7, threads: 1 })).features, first.features);
  assert((await run({ seed: 8 })).features[0].mean !== first.features[0].mean);
  assertEquals((await run({ maxRows: 30 })).rows, 30);
  await assertRejects(() => run({ repeats: 0 }), RangeError, "repeats");

  const [{ classes, offset, features }] = first.weights!;
  const weights = cases[0][0][0].featureNames!.map((name) =>
    features.find((feature) => feature.name === name)?.weight ?? 0
  );
  assertEquals(classes, ["yes", "no"]);
  assertAllClose(
    [...weights, offset],
    [...expected.classes.weights, expected.classes.offset],
    1e-3,
  );
  // An error that grows is a loss too.
  const byError = await svm.permutationImportance(...cases[1][0], {
    evaluator: svm.MeanAbsoluteError,
  });
  assert(byError.features[0].mean > 1 && byError.weights === undefined);
});

Deno.test("a date and a text are one column each, and a bare model's columns are its features", async () => {
  const random = uniform(6);
  const rows = times(120, (k) => ({
    day: new Date(Date.UTC(2024, 0, 1 + Math.floor(300 * random()))),
    note: `${k % 2 ? "great lovely" : "poor broken"} thing ${["here", "there", "now"][k % 3]}`,
    y: k % 2,
  }));
  const data = svm.fromRecords(rows, { label: "y", dates: ["day"], words: ["note"] });
  const pipeline = await svm.Pipeline.train(data, "-t 0");
  const { features } = await svm.permutationImportance(pipeline, rows, { repeats: 20 });
  assertEquals(features.map(({ name }) => name), ["note", "day"]);
  assertAllClose(features.map(({ mean }) => mean), [50, 0], 4);
  const bare = await svm.permutationImportance(SIGN, problemOf([1, -1], [1, -1]));
  assertEquals(bare.features.map(({ name }) => name), ["feature 1"]);
});

testInFolder(
  "a report is saved in three forms, in which users' text stays text",
  async (folder) => {
    const name = '<img src=x onerror="alert(1)">';
    const label = "</title><script>$a$\x1b[2J";
    const rows = records.map((row) => ({
      [name]: row.strong,
      [`${name}!`]: row.label === "yes" ? label : "no",
    }));
    const options = { label: `${name}!`, testSize: 0.3, kernelType: 0, costs: [0.1, 1, 10] };
    const report = (await quietly(() => svm.easy(rows, options))).report!;
    for (const ending of ["html", "json", "txt"]) await report.save(folder.at(`r.${ending}`));
    const page = folder.read("r.html");
    const pictures = [...page.matchAll(/base64,([^"]*)/g)].map(([, data]) => atob(data));
    // Each is drawn for a phone too.
    assertEquals(pictures.length, 2 * 5);
    for (const markup of [page, ...pictures]) assert(!/<script|<img src=x/.test(markup));
    assert(!page.includes("://") && page.includes("&#60;img src=x"));
    assert(!folder.read("r.txt").includes("\x1b"));
    const { importance, weights, classes, scores } = JSON.parse(folder.read("r.json"));
    assertEquals([importance.features[0].name, weights[0].features[0].name], [name, name]);
    assertEquals([classes[0].label, scores], [label, report.scores]);
    await assertRejects(() => report.save(folder.at("r.pdf")), RangeError, ".html, .json or .txt");
  },
);

Deno.test("a report names a class that training never saw, and refuses rows with no label", async () => {
  const [pipeline] = await fitted("label", {});
  const rows = [{ ...records[0], label: "maybe" }, ...records.slice(1, 30)];
  const report = await quietly(() => svm.modelReport(pipeline, rows));
  assertEquals(report.confusion!.labels, ["maybe", "no", "yes"]);
  const unlabelled = rows.map(({ label: _label, ...row }) => row);
  await assertRejects(() => svm.modelReport(pipeline, unlabelled), TypeError, 'column "label"');
  await assertRejects(() => svm.modelReport(SIGN, wine.selectRows([])), RangeError, "no test rows");
});

Deno.test("a long table's report keeps every row in its group", async () => {
  // All rows of every fifth patient are predicted wrongly.
  const patients = times(20_000, (k) => Math.floor(k / 100));
  const lines = patients.map((patient, k) =>
    `p${patient},${k % 2 ? 1 : -1},${(k % 2 === 1) === (patient % 5 > 0) ? "yes" : "no"}\n`
  );
  const training = await svm.readCsv("patient,x,ill\na,1,yes\na,-1,no\nb,1,yes\nb,-1,no\n", {
    label: "ill",
    group: "patient",
  });
  const pipeline = await svm.Pipeline.train(training);
  const report = await svm.modelReport(pipeline, `patient,x,ill\n${lines.join("")}`);
  const { rows, units } = report.toJSON();
  assertEquals([rows, units], [20_000, { kind: "groups", count: 200 }]);
  // The error of a share of 200 patients is ten times that of as many rows as these.
  const reach = 196 * Math.sqrt(0.8 * 0.2 / 200);
  assertAllClose(scoreOf(report, "Accuracy (%)").interval!, [80 - reach, 80 + reach], 1.5);
});
