// What a pipeline remembers of its training table, and how it treats the rows that it is given.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as svm from "../../../mod.ts";
import { formatCells } from "../../../src/tables/reading/csv_file.ts";
import { assertAllClose, quietly, ROOT, wine, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const FIXTURES = `${ROOT}tests/fixtures`;
const SHIRTS = "size,hue,fit\n1,Red,no\n2,blue,no\n8,Red,yes\n9,blue,yes\n";

/** An unscaled linear pipeline, after a trip through its JSON. */
async function trained(
  source: svm.Source,
  options: svm.CsvOptions,
  more: svm.PipelineOptions = {},
) {
  const data = await svm.readCsv(source, options);
  const pipeline = await svm.Pipeline.train(data, { kernelType: 0, scale: false, ...more });
  return svm.Pipeline.fromJSON(JSON.stringify(pipeline));
}
const dense = (x: svm.CsrMatrix) => [...x.toDense()].map((row) => [...row]);
/** A table of one feature, in which each label has two rows of its own. */
const labelled = (labels: string[]) =>
  `x,y\n${labels.map((label, k) => `${9 * k},${label}\n${9 * k + 1},${label}\n`).join("")}`;

Deno.test("markers of missing cells hold for files, tables and records, however a number is written", async () => {
  const pipeline = await trained("a,zone,y\n2,NA,0\n-99,EU,1\n4,EU,1\n", {
    label: "y",
    missing: "mean",
    missingValues: ["-99"],
  });
  const text = "a,zone,y\n-99,NA,0\n-99.0,NA,0\n-9.9e1,NA,0\n";
  const records = [-99, "-99", "-99.00"].map((a) => ({ a, zone: "NA", y: 0 }));
  const forms = [
    await svm.readCsv(text),
    await svm.readCsv(text, { like: pipeline }),
    svm.fromRecords(records, { like: pipeline }),
    records,
  ];
  for (const rows of forms) assertEquals(dense(pipeline.transform(rows)), Array(3).fill([3, 0, 1]));
  const own = await svm.readCsv(text, { like: pipeline, missingValues: [] });
  assertEquals([own.x.get(0, 0), pipeline.toJSON().version], [-99, 2]);
});

Deno.test("the decimal mark, encoding and delimiter of training decide what a later file leaves open", async () => {
  const czech = (text: string) =>
    Uint8Array.from(text.replace("č", "\xe8"), (c) => c.charCodeAt(0));
  const pipeline = await trained(czech("a^b^y\n1,5^č^0\n2,5^d^1\n"), {
    label: "y",
    delimiter: "^",
    encoding: "cp1250",
  });
  const features = async (source: svm.Source) =>
    dense((await svm.readCsv(source, { like: pipeline })).x)[0];
  for (const source of [czech("a^b^y\n1,250^č^0\n"), "a,b,y\n1.250,č,0\n", "a;b;y\n1.25;č;0\n"]) {
    assertEquals(await withWarnings(() => features(source)), [[1.25, 0, 1], ""]);
  }
  await assertRejects(() => features("a;b;y\n1.250;d;0\n"), svm.FormatError, "has a point");
  for (const a of ["1,25", "1.25", "1,250", 1.25]) {
    assertEquals(dense(pipeline.transform([{ a, b: "d" }])), [[1.25, 1, 0]]);
  }
});

Deno.test("a pipeline that needs nothing new has version 1", async () => {
  const options = { label: "fit", encoding: "latin-1", delimiter: ",", missing: "mean" } as const;
  assertEquals((await trained(SHIRTS, options)).toJSON().version, 1);
  assertEquals((await svm.Pipeline.train(wine)).toJSON().version, 1);
});

// See tests/fixtures/README.md for the rows that these came from.
Deno.test("pipelines of version 2 open", async () => {
  const table = await svm.Pipeline.load(`${FIXTURES}/v2/table.pipeline.json`);
  assertEquals(table.predict([{ size: "9,5" }, { size: 2 }]), ["007", "010"]);
  // 1.5 and 10.5 scale to -1 and 1, and a missing size is the mean between them.
  const values = table.predictValues([{ size: "8,250" }, { size: -999 }]);
  assertAllClose(values.flat(), [0.5, 0], 1e-9);
  const novelty = await svm.Pipeline.load(`${FIXTURES}/v2/one_class.pipeline.json`);
  // Only the last row is normal but not labelled so.
  const test = new svm.SvmProblem([0, 1, 1, 1], [[5], [-5], [-6], [6]]);
  assertEquals(novelty.evaluateDataset(test).value, 75);
});

Deno.test("labels that are codes or signs come back as they were written", async () => {
  const lists = [
    ["007", "02", "10"],
    ["07", "7", "8"],
    ["4000000001", "4000000002"],
    ["900000000000000001", "900000000000000002"],
    ["+", "+/-", "-"],
  ];
  for (const labels of lists) {
    const pipeline = await trained(labelled(labels), { label: "y" });
    assertEquals(pipeline.predict(labels.map((_, k) => ({ x: 9 * k }))), labels);
    const test = await svm.readCsv(labelled(labels), { label: "y" });
    assertEquals([pipeline.getLabels(), pipeline.evaluateDataset(test).value], [labels, 100]);
  }
  assertEquals(
    formatCells(["+", "--", "+/-", "=", "'+", "+A1", "-(1)"]),
    "+,--,+/-,=,''+,'+A1,'-(1)",
  );
  for (const labels of [["007", "025"], ["07", "7", "25"]]) {
    const regression = await trained(labelled(labels), { label: "y" }, { svmType: 3, cost: 99 });
    const [low, high] = regression.predict([{ x: 0 }, { x: 30 }]) as number[];
    assert(typeof low === "number" && high > 20 && regression.toJSON().version === 1);
  }
});

Deno.test("an unseen spelling stands for the one known value that it resembles", async () => {
  const like = await quietly(() =>
    trained("c,y\nhAd,TRUE\nhad,FALSE\nNew York,TRUE\n", { label: "y" })
  );
  const [test, warnings] = await withWarnings(() =>
    svm.readCsv("c,y\nnewyork.,True\nHAD,false\nhad,TRUE\n", { like })
  );
  assertEquals([dense(test.x), [...test.y]], [[[1, 0, 0], [0, 0, 0], [0, 0, 1]], [1, 0, 1]]);
  for (const part of ['"c=newyork." for "New York"', 'left out: "c=HAD"']) {
    assertStringIncludes(warnings, part);
  }
  // A file of version 1 predicts as it did, with zeros for such a value.
  const old = await svm.Pipeline.load(`${FIXTURES}/v1/table.pipeline.json`);
  const x = await quietly(() => old.transform([{ size: 6, colour: "RED" }]));
  assertEquals(dense(x), [[0, -1, -1]]);
});

Deno.test("a class named NA gets the advice that keeps it", async () => {
  const text = labelled(["EU", "NA"]);
  await assertRejects(() => svm.readCsv(text, { label: "y" }), svm.FormatError, "missingValues");
  const [, warning] = await withWarnings(() => svm.readCsv(text, { label: "y", missing: "drop" }));
  assertStringIncludes(warning, "missingValues");
  const pipeline = await trained(text, { label: "y", missingValues: [""] });
  assertEquals(pipeline.evaluateDataset(await svm.readCsv(text, { like: pipeline })).value, 100);
});

Deno.test("an absent key is a missing cell, in one record and in a batch", async () => {
  const plain = await trained(SHIRTS, { label: "fit" });
  const filling = await trained(SHIRTS, { label: "fit", missing: "mean" });
  const record = { HUE: "blue" };
  for (const rows of [[record], [record, { size: 1, hue: "Red" }]]) {
    assertThrows(() => plain.predict(rows), svm.FormatError, '"size": the value is missing');
    assertThrows(() => filling.predict(rows, { strict: true }), svm.FormatError, 'absent: "size"');
    const [x, warning] = await withWarnings(() => filling.transform(rows));
    assertEquals(dense(x)[0], [5, 0, 1]);
    assertStringIncludes(warning, '"size"');
  }
});

Deno.test("strict refuses all that a prediction warns of", async () => {
  const table = await trained(SHIRTS, { label: "fit" });
  const problem = new svm.SvmProblem([1, -1], [[1, 2, 0], [3, 1, 0]]);
  const scaled = svm.Pipeline.fromJSON((await svm.Pipeline.train(problem)).toJSON());
  const unscaled = await svm.Pipeline.train(problem, { scale: false });
  const cases: [svm.Pipeline, object, string][] = [
    [table, { size: 1, hue: "pink" }, "hue=pink"],
    [table, { size: 1, hue: "RED" }, "hue=RED"],
    [table, svm.DenseMatrix.fromRows([[1, 0]]), "has 2 values"],
    [await trained("1,0\n2,1\n", { label: 2 }), await svm.readCsv("a,b\n1,0\n"), "by position"],
    [scaled, [1, 2], "has 2 values"],
    [scaled, [[1, 2, 0, 0]], "has 4 values"],
    [scaled, { 1: 1, 7: 1 }, "no scaling"],
    [unscaled, [1, 2], "has 2 values"],
  ];
  for (const [pipeline, rows, message] of cases) {
    assertStringIncludes((await withWarnings(() => pipeline.predict(rows)))[1], message);
    assertThrows(() => pipeline.predictValues(rows, { strict: true }), Error, message);
    await assertRejects(() => pipeline.predictAsync(rows, { strict: true }), Error, message);
  }
  assertEquals(scaled.predict([1, 2, 0], { strict: true }), 1);
});

Deno.test("asynchronous work sees the rows as they were at the call, and a signal stops it", async () => {
  const spoil = ({ x }: svm.SvmProblem) => x.data.fill(0.5);
  const copy = (times = 1) =>
    wine.selectRows(Array.from({ length: 178 * times }, (_, k) => k % 178));
  for (const scale of [true, false]) {
    const expected = await svm.Pipeline.train(wine, { scale });
    const [problem, test] = [copy(), copy(60)];
    const training = svm.Pipeline.train(problem, { scale });
    const predicting = expected.predictAsync(test.x);
    [problem, test].forEach(spoil);
    assertEquals(String((await training).model), String(expected.model));
    assertEquals(await predicting, expected.predict(copy(60)));
    const signal = AbortSignal.abort(new Error("enough"));
    await assertRejects(() => expected.predictAsync(wine, { signal }), Error, "enough");
  }
  const [problem, test] = [copy(), copy()];
  const options = { costs: [1], gammas: [0.1] };
  const running = svm.easy(problem, test, options);
  [problem, test].forEach(spoil);
  assertEquals((await running).predictions, (await svm.easy(wine, wine, options)).predictions);
});

testInFolder("a pipeline's file is its JSON, and loads in pieces of any size", async (folder) => {
  const pipeline = await trained(SHIRTS.replace("hue", '"{""libsvm"":""é"'), { label: "fit" });
  const path = folder.at("p.json");
  await pipeline.save(path);
  const json = JSON.stringify(pipeline);
  assertEquals(folder.read("p.json"), `${json}\n`);
  const edited = JSON.stringify(pipeline, null, 2).replace("SV\\n", "\\u0053V\\r\\n");
  for (const text of [json, edited]) {
    const bytes = new TextEncoder().encode(text);
    for (const size of [1, 7, bytes.length]) {
      const pieces = Array.from(bytes, (_, k) => bytes.subarray(k * size, (k + 1) * size));
      assertEquals(JSON.stringify(await svm.Pipeline.load(ReadableStream.from(pieces))), json);
    }
  }
  const faults = [
    [json.slice(0, json.indexOf("nr_sv")), "cut off"],
    [json.replace("total_sv", "total"), "total_sv"],
    [json.replace("c_svc", "new").replace('"version":1', '"version":9'), "version 9"],
  ];
  for (const [text, message] of faults) {
    await assertRejects(
      () => quietly(() => svm.Pipeline.load(`${text}\n`)),
      svm.FormatError,
      message,
    );
  }
  const model = await svm.svmLoadModel(`${JSON.stringify(pipeline.model)}\n`);
  assertEquals(JSON.stringify(model), JSON.stringify(pipeline.model));
  const signal = AbortSignal.abort(new Error("enough"));
  await assertRejects(() => svm.Pipeline.load(path, { signal }), Error, "enough");
  await assertRejects(() => pipeline.save(path, { signal }), Error, "enough");
});
