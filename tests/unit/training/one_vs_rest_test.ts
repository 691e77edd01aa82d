// One-vs-rest, against LIBSVM's way with two classes for each class in turn.
import { assert, assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import * as svm from "../../../mod.ts";
import { loadPredictor } from "../../../src/predict.ts";
import {
  assertAllClose,
  quietly,
  ROOT,
  synthetic,
  uniform,
  withWarnings,
} from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const { x, labels: y } = synthetic({ rows: 150, classes: 4 });
const problem = new svm.SvmProblem(y, x);
const REST = { multiclass: "one_vs_rest", scale: false, tolerance: 1e-7 } as const;

/** [row][class] for some `rows`, from a binary model of each class on the rows `train`. */
function byHand(options: svm.TrainOptions, classes: number[], train: number[], rows: number[]) {
  const { classWeights, ...rest } = options;
  const weights = train.map((k) => (classWeights as Record<number, number>)?.[y[k]] ?? 1);
  const columns = classes.map((own) => {
    const signs = train.map((k) => y[k] === own ? 1 : -1);
    const binary = new svm.SvmProblem(signs, train.map((k) => x[k]), { weights });
    const model = svm.svmTrain(binary, { ...rest, tolerance: 1e-7 });
    return model.predictValues(rows.map((k) => x[k])).flat();
  });
  return rows.map((_, row) => columns.map((values) => values[row]));
}

const winners = (values: number[][], classes: number[]) =>
  values.map((own) => classes[own.indexOf(Math.max(...own))]);

Deno.test("each function is that of its class against the others, with each convex kernel", async () => {
  const all = [...y.keys()];
  const cases: svm.TrainOptions[] = [
    { kernelType: "linear", cost: 3 },
    { kernelType: "polynomial", coef0: 1 },
    { gamma: 2, classWeights: { 1: 4, 3: 0.5 } },
    { kernelType: "laplacian", svmType: "nu_svc", nu: 0.3 },
  ];
  for (const options of cases) {
    const pipeline = await svm.Pipeline.train(problem, { ...options, ...REST });
    const classes = pipeline.model.getLabels();
    const expected = byHand(options, classes, all, all);
    assertAllClose(pipeline.predictValues(x).flat(), expected.flat(), 1e-4);
    assertEquals(pipeline.predict(x), winners(expected, classes));
    const scores = pipeline.predictDetails(x).map(({ score }) => score);
    assertAllClose(scores, expected.map((own) => Math.max(...own)), 1e-4);
  }
  const table = svm.kernelMatrix(x, x, { gamma: 2 });
  const given = await svm.Pipeline.train(new svm.SvmProblem(y, table), { ...REST, kernelType: 4 });
  const expected = byHand({ gamma: 2 }, given.model.getLabels(), all, all);
  assertAllClose(given.predictValues(table).flat(), expected.flat(), 1e-4);
});

Deno.test("folds and searches predict as such models do", async () => {
  for (const division of [{}, { ordered: true }, { select: 4 }]) {
    const options = { ...REST, ...division, gamma: 2, folds: 3 };
    const { rows, foldOf, predictions, score } = await svm.crossValidate(problem, options);
    for (const fold of [0, 1, 2]) {
      const test = [...rows].filter((_, at) => foldOf[at] === fold);
      const train = [...y.keys()].filter((k) => division.ordered ? k < test[0] : !test.includes(k));
      const expected = winners(byHand({ gamma: 2 }, [1, 2, 3, 4], train, test), [1, 2, 3, 4]);
      assertEquals([...predictions].filter((_, at) => foldOf[at] === fold), expected);
    }
    const search = await quietly(() => svm.gridSearch(problem, { ...options, costs: [0.25, 1] }));
    assertEquals(search.cells.find(({ cost }) => cost === 1)!.score, score);
    assertEquals(search.pipeline.model.multiclass, "one_vs_rest");
  }
});

Deno.test("an explanation adds up to the score, or to the lead over a named class", async () => {
  const pipeline = await svm.Pipeline.train(problem, REST);
  const [values, classes] = [pipeline.predictValues(x[0]), pipeline.getLabels()];
  const other = classes[values.indexOf(Math.min(...values))];
  for (const [against, less] of [[undefined, 0], [other, Math.min(...values)]] as const) {
    const why = await svm.explain(pipeline, x[0], { background: x, against });
    assertEquals(why.classes, [pipeline.predict(x[0]), against ?? "the rest"]);
    const total = why.effects.reduce((all, { effect }) => all + effect, why.base);
    assertAllClose([why.value, total], [0, 0].fill(Math.max(...values) - less), 1e-9);
  }
});

testInFolder("every form keeps it, but LIBSVM's is refused with the cure", async (folder) => {
  const options = { ...REST, kernelType: "linear", probability: true } as const;
  const pipeline = await svm.Pipeline.train(problem, options);
  const details = pipeline.predictDetails(x);
  for (const name of ["a.json", "a.safetensors"]) {
    const path = `${folder.path}/${name}`;
    await pipeline.save(path);
    assertEquals((await svm.Pipeline.load(path)).predictDetails(x), details);
    assertEquals((await loadPredictor(Deno.readFileSync(path))).predictDetails(x), details);
    await pipeline.model.save(path, { weightsOnly: true });
    const small = await svm.svmLoadModel(path);
    assertEquals([small.getNrSv(), small.solves], [4, []]);
    assertAllClose(small.predictValues(x).flat(), pipeline.predictValues(x).flat(), 0.02);
  }
  await assertRejects(() => pipeline.model.save(`${folder.path}/a.model`), TypeError, ".json");
  await (await svm.modelReport(pipeline, problem)).save(folder.at("report.json"));
  const { weights }: svm.ReportJson = JSON.parse(folder.read("report.json"));
  assertEquals(
    weights!.map(({ classes }) => classes),
    pipeline.getLabels().map((own): [string | number, string] => [own, "the rest"]),
  );
});

Deno.test("weights of rows that are far from 0 are not rounded to 16 bits", async () => {
  const far = x.map((row) => row.map((value) => value + 300));
  const pipeline = await quietly(() =>
    svm.Pipeline.train(new svm.SvmProblem(y, far), { ...REST, kernelType: 0, tolerance: 1e-3 })
  );
  const small = svm.Pipeline.fromBytes(pipeline.toBytes({ weightsOnly: true }));
  assertAllClose(small.predictValues(far).flat(), pipeline.predictValues(far).flat(), 1e-3);
});

Deno.test("weightsOnly never makes a file larger", () => {
  for (const [classes, features] of [[2, 4], [30, 4], [30, 300], [3, 300]]) {
    const { x, labels } = synthetic({ rows: 90, classes, features, density: 4 / features });
    const model = svm.svmTrain(labels, x, "-t 0");
    const bytes = model.toBytes({ weightsOnly: true });
    const bare = svm.SvmModel.fromJSON({ ...model.toJSON(), solves: [], svIndices: [] });
    assert(bytes.length <= bare.toBytes().length, `${classes} classes, ${features} features`);
    assertAllClose(
      svm.SvmModel.fromBytes(bytes).predictValues(x).flat(),
      model.predictValues(x).flat(),
      1e-9,
    );
  }
});

Deno.test("two classes get LIBSVM's one model, and what cannot be is named", async () => {
  const two = new svm.SvmProblem(y.map((label) => +(label > 2)), x);
  const [rest, usual] = await Promise.all(
    [REST, { ...REST, multiclass: undefined }].map((options) => svm.Pipeline.train(two, options)),
  );
  assertEquals(`${rest.model}`, `${usual.model}`);
  const cases: [object, string][] = [
    [{ multiclass: "ovr" }, '"one_vs_rest"'],
    [{ ...REST, svmType: 3 }, "for classes"],
    [
      { ...REST, svmType: 1, nu: 0.6 },
      "and the rest have 37 and 113 rows, so nu can be at most 0.49",
    ],
  ];
  for (const [options, message] of cases) {
    await assertRejects(() => svm.Pipeline.train(problem, options), Error, message);
  }
});

// It came from easy on 90 short texts about tea, trains and rain, with n-grams and probabilities.
Deno.test("a one-vs-rest pipeline of version 4 computes what its file says", async () => {
  const path = `${ROOT}tests/fixtures/v4/texts.pipeline.json`;
  const { libsvm, sharpness, damping, version } = JSON.parse(Deno.readTextFileSync(path)).model;
  const pipeline = await svm.Pipeline.load(path);
  const row = { text: "green tae please" };
  const features = pipeline.transform([row]).row(0);
  const rho = /^rho (.+)$/m.exec(libsvm)![1].split(" ").map(Number);
  // The file has the weights, a class on each line.
  const values = libsvm.split("SV\n")[1].trim().split("\n").map((line: string, k: number) =>
    [...line.matchAll(/(\d+):(\S+)/g)].reduce(
      (f, [, at, w]) => f + +w * (features[+at] ?? 0),
      -rho[k],
    )
  );
  const { label, score, probabilities, candidates } = pipeline.predictDetails(row, {
    coverage: 0.9,
  });
  assertEquals([version, label, candidates], [3, "tea", ["tea"]]);
  assertAlmostEquals(score, Math.max(...values), 1e-9);
  const z = (f: number) => f < -0.5 ? f : damping * (f + 0.5) - 0.5;
  const total = values.reduce(
    (all: number, f: number) => all + Math.exp(sharpness * (z(f) - z(score))),
    0,
  );
  assertAlmostEquals(probabilities!.tea, 1 / total, 1e-9);
  const binary = await svm.Pipeline.load(path.replace("pipeline.json", "safetensors"));
  assertEquals(binary.predictValues(row), pipeline.predictValues(row));
});

Deno.test("probabilities that miss the classes' shares get a warning, whose advice mends them", async () => {
  const random = uniform(4);
  const y = Array.from(
    { length: 900 },
    (_, k) => k % 20 === 0 ? 1 : k % 20 < 8 ? 2 : k % 20 < 14 ? 3 : 4,
  );
  const problem = new svm.SvmProblem(y, y.map(() => [random(), random()]));
  for (const multiclass of ["one_vs_rest", "one_vs_one"] as const) {
    const options = { multiclass, probability: true, kernelType: "linear" } as const;
    const [{ model }, said] = await withWarnings(() => svm.Pipeline.train(problem, options));
    const at = model.getLabels().indexOf(1);
    const mean = model.predictProbability(problem.x).reduce((all, own) => all + own[at], 0) / 900;
    const isOff = multiclass === "one_vs_rest";
    assertEquals([Math.abs(mean - 0.05) > 0.02, said.includes("classes' shares")], [isOff, isOff]);
  }
});
