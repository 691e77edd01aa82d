// Labels and features by name, and the details of a prediction.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { quietly, uniform } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const random = uniform(4);
const RECORDS = Array.from({ length: 80 }, (_, k) => ({
  x: +(k % 4 === 0) + 1.5 * random(),
  hue: k % 3 ? "red" : "blue",
  y: k % 4 === 0 ? "Yes" : "No",
}));
const DATA = svm.fromRecords(RECORDS, { label: "y" });

Deno.test("a label's name works wherever its number does", async () => {
  const weighted = `${svm.svmTrain(DATA, "-w1 5")}`;
  assert(weighted !== `${svm.svmTrain(DATA)}`);
  for (
    const options of ["-wYes 5", { classWeights: { Yes: 5 } }, new svm.SvmParameter("-wYes 5")]
  ) {
    assertEquals(`${svm.svmTrain(DATA, options)}`, weighted);
  }
  const pipeline = await svm.Pipeline.train(DATA, { classWeights: { Yes: 5 }, scale: false });
  assertEquals(`${pipeline.model}`, weighted);
  for (const factory of [svm.ClassF1, svm.ClassPrecision, svm.ClassRecall, svm.ClassRocAuc]) {
    const [named, numbered] = [factory("No"), factory(0)];
    const { value } = pipeline.evaluateDataset(DATA, { evaluator: numbered });
    for (const model of [pipeline, pipeline.model]) {
      const evaluation = model.evaluateDataset(DATA, { evaluator: named });
      assertEquals([evaluation.value, evaluation.name.endsWith("class No")], [value, true]);
    }
    assertEquals(
      (await svm.crossValidate(DATA, { evaluator: named, classWeights: { Yes: 5 } })).score,
      (await svm.crossValidate(DATA, { evaluator: numbered, classWeights: { 1: 5 } })).score,
    );
  }
  const [byName, byNumber] = ["No", 0].map((positiveLabel) =>
    svm.plotRoc(pipeline, DATA, { positiveLabel })
  );
  assertEquals(JSON.stringify(await byName), JSON.stringify(await byNumber));
  assertThrows(() => svm.svmTrain(DATA, "-wMaybe 5"), RangeError, 'The labels are "No", "Yes"');
  assertThrows(() => svm.svmTrain(DATA.y, DATA.x, "-wYes 5"), RangeError, "The labels are numbers");
});

Deno.test("predictDetails gives the label in its own type, probabilities by name, and the score", async () => {
  for (const [low, high] of [[false, true], ["0", "1"], [1n, 2n], [3, 4], ["a", "b"]]) {
    // The boundary between 3 and -1 is at 1, so the value is (x - 1) / 2.
    const data = svm.fromRecords([{ x: -1, y: low }, { x: 3, y: high }], { label: "y" });
    const trained = await svm.Pipeline.train(data, { kernelType: "linear", scale: false });
    const [above, below] = svm.Pipeline.fromJSON(JSON.stringify(trained)).predictDetails([
      { x: 5 },
      { x: 0 },
    ]);
    assertEquals([above.label, below.label, above.probabilities], [high, low, undefined]);
    assertAlmostEquals(above.score, 2, 1e-9);
    assertAlmostEquals(below.score, -0.5, 1e-9);
  }
  const pipeline = await svm.Pipeline.train(DATA, "-b 1");
  const [yes, no] = pipeline.predictProbability(RECORDS[0]);
  assertEquals(pipeline.predictDetails(RECORDS[0]).probabilities, { Yes: yes, No: no });
});

Deno.test("problems and datasets are cut to features, and filtered by their rows", async () => {
  const problem = new svm.SvmProblem([1, 2, 3], [[1, 2, 3], [4, 0, 6], [7, 8, 9]], {
    weights: [1, 2, 3],
  });
  const cut = problem.filter((row, label) => row[2] && label !== 1).selectFeatures([3, 1]);
  assertEquals([[...cut.y], cut.x.row(0), [...cut.weights!]], [[3], { 1: 9, 2: 7 }, [3]]);
  assertThrows(() => problem.selectFeatures([4]), RangeError, "1 to 3");

  const reds = DATA.filter((row, label) =>
    row.hue === "red" && label === "Yes" && Number(row.x) > 2
  );
  assertEquals(
    reds.length,
    RECORDS.filter(({ x, hue, y }) => hue === "red" && y === "Yes" && x > 2).length,
  );
  const two = DATA.selectFeatures(["hue=red", "x"]);
  assertEquals([two.featureNames, two.x.row(1)], [["hue=red", "x"], { 1: 1, 2: RECORDS[1].x }]);
  const json = JSON.stringify(await svm.Pipeline.train(two, { scale: false }));
  assertEquals(svm.Pipeline.fromJSON(json).transform(RECORDS).data, two.x.data);
  const onlyX = await svm.Pipeline.train(DATA.selectFeatures(["x"]), "-c 10");
  assertEquals(onlyX.predict([{ x: 2.4 }, { x: 0.1 }]), ["Yes", "No"]);
  assertThrows(() => DATA.selectFeatures(["size"]), RangeError, "x, hue=blue, hue=red");
});

Deno.test("a list among a record's values is a fault only in a column that is used", async () => {
  const nested = RECORDS.map((record) => ({ ...record, tags: ["a"] }));
  assertThrows(() => svm.fromRecords(nested, { label: "y" }), TypeError, '"tags" is an array');
  const data = await quietly(() => svm.fromRecords(nested, { label: "y", auto: true }));
  const pipeline = await svm.Pipeline.train(data);
  assertEquals(pipeline.predict(nested), pipeline.predict(RECORDS));
});

Deno.test("a dense row may still have the columns that easy left out", async () => {
  const records = RECORDS.map(({ x, y }, id) => ({ id, x, y }));
  const { pipeline } = await quietly(() => svm.easy(records, { label: "y", cost: 10, gamma: 1 }));
  assertEquals([pipeline.predict([[7, 2.4], [8, 0.1]]), pipeline.predict([2.4])], [
    ["Yes", "No"],
    "Yes",
  ]);
});

testInFolder("a one-class model needs no label column", async (folder) => {
  const text = `a,b\n${RECORDS.map(() => `${random()},${random()}\n`).join("")}`;
  folder.write("a.csv", text);
  await folder.ok("train -s 2 -n 0.1 a.csv m");
  assertEquals(await folder.ok("predict - m", "b,a\n0.5,0.5\n9,9\n"), "1\n-1\n");
  const { predictions } = await quietly(() =>
    svm.easy(text, "a,b\n0.5,0.5\n9,9\n", { svmType: 2, nu: 0.1, gamma: 0.1 })
  );
  assertEquals(predictions, [1, -1]);
  await assertRejects(
    async () => svm.Pipeline.train(await svm.readCsv(text, { label: null })),
    TypeError,
    "one-class",
  );
});

testInFolder(
  "--keep copies columns under a header, and easy -b 1 writes probabilities",
  async (folder) => {
    const rows = RECORDS.map(({ y }, k) => `r${k},${y === "Yes" ? 9 + k % 3 : k % 3},${y}\n`);
    folder.write("a.csv", `id,x,y\n${rows.join("")}`);
    folder.write("b.csv", 'x,id\n10,"a,1"\n,=b\n1,c\n');
    const told = await folder.ok(
      "easy --label y -c 1 -g 1 -b 1 -wYes 2 --keep id --model m a.csv b.csv",
    );
    assert(!told.includes("Best"));
    const [header, first] = folder.read("b.csv.predict").split("\n");
    assertEquals(header, "id,label,Yes,No");
    assert(/^"a,1",Yes,0\.9\d+,0\.0\d+$/.test(first), first);
    assertEquals(
      await folder.ok("predict --keep id,x --missing drop b.csv m"),
      `id,x,label\n"a,1",10,Yes\n'=b,,\nc,1,No\n`,
    );
    assertStringIncludes((await folder.svm("predict --keep key b.csv m")).err, 'no column "key"');
    const featuresOf = async (flags: string) => {
      await folder.ok(`${flags} --label y -c 1 -g 1 a.csv${flags.startsWith("train") ? " m" : ""}`);
      return (await svm.Pipeline.load(folder.at("m"))).featureNames!.length;
    };
    assertEquals([
      await featuresOf("train --auto"),
      await featuresOf("easy --model m --auto no"),
      await featuresOf("train --features x"),
    ], [1, 81, 1]);
  },
);

Deno.test("searches and easy take a label's name too", () =>
  quietly(async () => {
    const grid = { costs: [0.1, 1], gammas: [0.5] };
    const named = { ...grid, evaluator: svm.ClassF1("Yes"), classWeights: { Yes: 5 } };
    const numbered = { ...grid, evaluator: svm.ClassF1(1), classWeights: { 1: 5 } };
    for (
      const search of [
        (options: svm.SearchOptions) => svm.gridSearch(DATA, options),
        async (options: svm.SearchOptions) =>
          (await svm.easy(RECORDS, RECORDS, { ...options, label: "y" })).search,
      ]
    ) assertEquals((await search(named)).cells, (await search(numbered)).cells);
  }));

testInFolder("a table of a precomputed kernel keeps its names and its groups", async (folder) => {
  const points = RECORDS.slice(0, 20);
  const rows = points.map(({ x, y }, k) => ({
    serial: k + 1,
    ...Object.fromEntries(points.map((other, j) => [`k${j}`, Math.exp(-((x - other.x) ** 2))])),
    y,
    patient: k >> 1,
  }));
  const data = await quietly(() => svm.fromRecords(rows, { label: "y", group: "patient" }));
  await (await svm.Pipeline.train(data, "-t 4")).save(folder.at("kernel.json"));
  assertEquals((await svm.Pipeline.load(folder.at("kernel.json"))).labelNames, ["No", "Yes"]);
  const { foldOf } = await quietly(() => svm.crossValidate(data, "-t 4"));
  foldOf.forEach((fold, row) => assertEquals(fold, foldOf[row ^ 1]));
});

Deno.test("a table's inlier is not applied again to labels that are 1 already", async () => {
  const records = RECORDS.map(({ x, y }) => ({ x, y: y === "No" ? 2 : 3 }));
  const data = svm.fromRecords(records, { label: "y" }).filter((_, label) => label === 2);
  const pipeline = await svm.Pipeline.train(data, { svmType: 2, nu: 0.1, inlier: 2 });
  const normal = pipeline.predict(data).filter((label) => label === 1).length;
  const plain = new svm.SvmProblem(data.y.map(() => 1), data.x);
  assertAlmostEquals(pipeline.evaluateDataset(plain).value, 100 * normal / data.length);
});

Deno.test("outside a table, the class '1' of a one-class model is its normal rows", async () => {
  const problem = new svm.SvmProblem(DATA.y.map((label) => 2 - label), DATA.x);
  const [byText, byNumber] = await Promise.all(
    ["1", 1].map((label) =>
      svm.crossValidate(problem, { svmType: 2, inlier: 2, evaluator: svm.ClassRecall(label) })
    ),
  );
  assertEquals(byText.score, byNumber.score);
});

Deno.test("a problem can be cloned, as for a worker", () => {
  const problem = new svm.SvmProblem([1, -1], [[1], [2]]);
  assertEquals(structuredClone(problem).y, problem.y);
});

Deno.test("test rows with no labels have no score to flatter", async () => {
  const rows = RECORDS.map((record, k) => ({ ...record, patient: k % 10 }));
  const test = rows.map(({ y: _y, ...rest }) => rest);
  const { report } = await quietly(() => svm.easy(rows, { label: "y", group: "patient", test }));
  assert(!report.warnings.some((warning) => warning.includes("too good")), `${report.warnings}`);
});
