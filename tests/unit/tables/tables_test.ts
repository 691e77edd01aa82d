import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";
import { formatCells } from "../../../src/tables/reading/csv_file.ts";
import { PENGUINS, quietly, wine, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const CSV = "size,home town,kind\n1.5,Köln,cat\n-2.25,Oslo,dog\n300,Köln,dog\n";
const EXPECTED = [[0, 1, 1], [[1.5, 1, 0], [-2.25, 0, 1], [300, 1, 0]], ["cat", "dog"]];
const contents = (
  data: svm.Dataset,
) => [[...data.y], [...data.x.toDense()].map((row) => [...row]), data.labelNames];
const read = (source: svm.Source, options: svm.CsvOptions = {}) =>
  svm.readCsv(source, { label: "kind", ...options });

const VARIANTS: Record<string, svm.Source> = {
  "nothing odd": CSV,
  "a byte-order mark and CRLF": `\ufeff${CSV.replaceAll("\n", "\r\n")}`,
  "CR and no final newline": CSV.trimEnd().replaceAll("\n", "\r"),
  "UTF-16 and tabs": new Uint8Array(
    Uint16Array.from(`\ufeff${CSV.replaceAll(",", "\t")}`, (c) => c.charCodeAt(0)).buffer,
  ),
  "a legacy code page": Uint8Array.from(CSV, (c) => c.charCodeAt(0)),
  "decomposed accents": CSV.normalize("NFD"),
  "semicolons and decimal commas": CSV.replaceAll(",", ";").replaceAll(".", ","),
  "quoted decimal commas": CSV.replace(/-?\d\.\d+/g, (number) => `"${number.replace(".", ",")}"`),
  "Excel's sep line": `sep=;\n${CSV.replaceAll(",", ";")}`,
  "quoted cells": CSV.replace(/[^,\n]+/g, '"$&"'),
  "spaces around quoted cells": CSV.replace(/[^,\n]+/g, ' "$&"'),
  "a title": `Pets, 2024\n\n${CSV}`,
  "a padded title": `Pets,,\n,,\n${CSV}`,
  "empty rows and columns": CSV.replaceAll("\n", ",,\n,,,,\n\n"),
  "other spaces and case in the names": CSV.replace(
    "size,home town,kind",
    " SIZE , Home_Town,Kind ",
  ),
  "the index of pandas": CSV.replace(/^(?=.)/gm, (_, at) => at === 0 ? "," : `${at},`),
};

for (const [name, source] of Object.entries(VARIANTS)) {
  Deno.test(`a table reads the same with ${name}`, () =>
    quietly(async () => {
      for (const label of ["kind", name.includes("pandas") ? 4 : 3]) {
        assertEquals(contents(await read(source, { label })), EXPECTED);
      }
      assertEquals(contents(await svm.readCsv(source, { like: await read(CSV) })), EXPECTED);
    }));
}

Deno.test("a table needs no header, and may be separated by spaces", async () => {
  const body = CSV.slice(CSV.indexOf("\n") + 1);
  assertEquals(contents(await read(body, { label: 3 })), EXPECTED);
  assertEquals(contents(await svm.readCsv(body, { like: await read(CSV) })), EXPECTED);
  assertEquals(contents(await read(" 1  0.5 0.2\n-1 0.1 0.9\n", { label: "1" })), [[1, -1], [[
    0.5,
    0.2,
  ], [0.1, 0.9]], undefined]);
});

Deno.test("records give what the file gives", async () => {
  const records = [{ size: 1.5, "home town": "Köln", kind: "cat" }, {
    size: "-2.25",
    "home town": "Oslo",
    kind: "dog",
  }, { kind: "dog", size: 300n, "home town": "Köln" }];
  const data = svm.fromRecords(records, { label: "kind" });
  assertEquals([contents(data), data.featureNames], [EXPECTED, [
    "size",
    "home town=Köln",
    "home town=Oslo",
  ]]);
  assertEquals(data.schema, (await read(CSV)).schema);
  assertThrows(
    () => svm.fromRecords([{ a: 1, y: 1 }, { a: null, y: 2 }], { label: "y" }),
    svm.FormatError,
    'row 1 (from 0), column "a"',
  );
});

Deno.test("a test file's columns are matched by name, and what is new gets a warning", async () => {
  const like = await read(CSV);
  const [data, warnings] = await withWarnings(() =>
    svm.readCsv("id,Kind,home town,size\n7,dog,Oslo,4\n8,emu,Rome,5\n", { like })
  );
  assertEquals(contents(data), [[1, 2], [[4, 0, 1], [5, 0, 0]], ["cat", "dog", "emu"]]);
  for (const part of ["home town=Rome", '"emu"']) assertStringIncludes(warnings, part);
  await assertRejects(
    () => svm.readCsv("kind,size\ndog,1\n", { like }),
    svm.FormatError,
    'no column "home town"',
  );
});

Deno.test("a missing cell is an error, unless its row is dropped or the mean filled in", async () => {
  const holed = `${CSV}NA,Oslo,cat\n0.75,,cat\n`;
  await assertRejects(
    () => read(holed),
    svm.FormatError,
    'line 5: row 4, column "size": the value is missing',
  );
  const [dropped, warnings] = await withWarnings(() => read(holed, { missing: "drop" }));
  assertEquals(contents(dropped), EXPECTED);
  assertStringIncludes(warnings, "dropped 2 rows of 5");
  assertEquals(contents(await read(holed, { missing: "mean" }))[1]!.slice(3), [[75, 0, 1], [
    0.75,
    0.5,
    0.5,
  ]]);
});

Deno.test("texts that are probably one, and a row of totals, get a warning", async () => {
  for (const label of ["Dog", "dog.", "ｄｏｇ"]) {
    assertStringIncludes(
      (await withWarnings(() => read(`${CSV}1,Oslo,${label}\n`)))[1],
      "another spelling",
    );
  }
  assertStringIncludes(
    (await withWarnings(() => read(`${CSV}299.25,Oslo,Total\n`)))[1],
    "sums up the others",
  );
});

Deno.test("what cannot be read safely is refused", async () => {
  const cases = [
    [CSV.replace("300", "3OO"), 'line 4: row 3, column "size": "3OO" is not a finite number'],
    [CSV.replace("300", '"1,300"'), "thousands separator"],
    [CSV.replace(/^(?=[-\d])/gm, "$"), "currency"],
    [CSV.replace(/^[-\d.]+/gm, "$& mm"), "units"],
    ["size;kind\n1,5;a\n1.300;b\n", "has a point"],
    [CSV.replace("1.5", "1,5"), "has 4 cells, not 3"],
    [CSV.replace(",Oslo", ""), "line 3"],
    [CSV.replace("Oslo", '"Oslo, Norway'), "line 3: a quote"],
    [CSV.replace("kind", "sort"), 'no column "kind". Its columns are "size", "home town", "sort"'],
    ["size,kind\n", "no rows"],
    ["1 1:0.5\n", "looks like a data file"],
  ];
  for (const [text, message] of cases) {
    await assertRejects(() => read(text), svm.FormatError, message);
  }
});

Deno.test("on mutated input the table reader gives finite rows or its own error", () =>
  quietly(() =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(CSV.length),
        fc.nat(9),
        fc.string({ unit: fc.constantFrom(...',;"\n\t .1a'), maxLength: 4 }),
        async (at, cut, added) => {
          const data = await read(`${CSV.slice(0, at)}${added}${CSV.slice(at + cut)}\n`).catch((
            error,
          ) => error);
          assert(
            data instanceof svm.FormatError || (data instanceof svm.Dataset && data.length > 0),
            String(data),
          );
        },
      ),
      { seed: 1, numRuns: 1500 },
    )
  ));

Deno.test("written cells stay text in a spreadsheet, and read back as they were", async () => {
  const labels = ["=1+1", "@a", "+b", "-c", 'a "q", b', "'=d"];
  assertEquals(formatCells([...labels, -2.5]), `'=1+1,'@a,'+b,'-c,"a ""q"", b",''=d,-2.5`);
  const data = await read(
    `x,kind\n${labels.map((label, k) => formatCells([k, label])).join("\n")}`,
  );
  assertEquals([...data.y].map((label) => data.labelNames![label]), labels);
});

testInFolder(
  "a pipeline predicts raw rows by name, and is the same after saving",
  async (folder) => {
    const [training, test] = svm.trainTestSplit(
      await svm.readCsv(PENGUINS, { label: "species", missing: "mean" }),
    );
    const pipeline = await svm.Pipeline.train(training, "-b 1");
    await pipeline.save(folder.at("p.json"));
    const loaded = await svm.Pipeline.load(folder.at("p.json"));
    assertEquals(loaded.predictProbability(test), pipeline.predictProbability(test));
    assert(loaded.evaluateDataset(test).value > 95);
    const record = {
      sex: "male",
      island: "Biscoe",
      bill_length_mm: 49,
      bill_depth_mm: 15,
      flipper_length_mm: 220,
      body_mass_g: 5400,
    };
    assertEquals([loaded.predict(record), loaded.predict([record]), loaded.getLabels()], [
      "Gentoo",
      ["Gentoo"],
      ["Adelie", "Chinstrap", "Gentoo"],
    ]);
    // A file with one species and one island has other codes when it is read on its own.
    const alone = svm.fromRecords([{ ...record, species: "Gentoo" }], { label: "species" });
    assertEquals([loaded.predict(alone), loaded.evaluateDataset(alone).value], [["Gentoo"], 100]);
    assertThrows(() => loaded.predict([49, 15]), RangeError, "takes 9");
    assertThrows(
      () => svm.Pipeline.fromJSON({ ...pipeline.toJSON(), version: 5 }),
      svm.FormatError,
      "version 5",
    );
    assertThrows(
      () => svm.Pipeline.fromJSON(folder.read("p.json").slice(0, 500)),
      svm.FormatError,
      "cut off",
    );
    await assertRejects(
      () => svm.svmLoadModel(folder.at("p.json")),
      svm.FormatError,
      "Pipeline.load",
    );
    await assertRejects(() => svm.Pipeline.train(training, "-s 3"), TypeError, "holds text");
  },
);

Deno.test("a pipeline is scaling by hand, then training", async () => {
  const x = [[1, 100], [2, 300], [4, 200], [5, 500]];
  const y = [1, 1, -1, -1];
  const scaled = [[0, 0], [0.25, 0.5], [0.75, 0.25], [1, 1]];
  const pipeline = await svm.Pipeline.train(new svm.SvmProblem(y, x), { scale: { lower: 0 } });
  assertEquals(pipeline.predictValues(x), svm.svmTrain(y, scaled).predictValues(scaled));
});

Deno.test("a split keeps each class's share, loses no row, and follows its seed", () => {
  const [training, test] = svm.trainTestSplit(wine, { testSize: 0.5 });
  const counts = ({ y }: svm.SvmProblem) =>
    [1, 2, 3].map((label) => y.filter((own) => own === label).length);
  assert(
    counts(test).every((count, k) => Math.abs(count - [59, 71, 48][k] / 2) <= 0.5) &&
      test.length === 89,
  );
  const lines = (...parts: svm.SvmProblem[]) =>
    parts.flatMap(({ y, x }) => svm.svmFormatProblem(y, x).trim().split("\n")).sort();
  assertEquals(lines(training, test), lines(wine));
  assertEquals(lines(svm.trainTestSplit(wine, { testSize: 89, seed: 1 })[1]), lines(test));
  assert(
    String(lines(svm.trainTestSplit(wine, { testSize: 89, seed: 2 })[1])) !== String(lines(test)),
  );
});

Deno.test("the first row is never lost or taken for data in silence", async () => {
  const rowsAndWarnings = async (text: string, options: svm.CsvOptions) => {
    const [{ length }, warnings] = await withWarnings(() => svm.readCsv(text, options));
    return [length, /taken for (data|the header)/.exec(warnings)?.[1]];
  };
  assertEquals(await rowsAndWarnings("400,410,class\n1,2,a\n2,3,b\n3,4,a\n", { label: 3 }), [
    4,
    "data",
  ]);
  assertEquals(await rowsAndWarnings("0,1,2\n1.5,2.5,0\n2.5,3.5,1\n", { label: 3 }), [
    2,
    "the header",
  ]);
  assertEquals(
    await rowsAndWarnings("sunny,hot,no\nrain,mild,yes\nrain,cool,yes\n", { label: 3 }),
    [2, "the header"],
  );
  assertEquals(await rowsAndWarnings("2019,2020,2021\n1,2,0\n3,4,1\n", { label: "2021" }), [
    2,
    undefined,
  ]);
  for (const text of ["a,,\nb,1,2\na,2,3\n", "a,-,3\nb,2,4\na,3,5\nb,4,6\n"]) {
    await assertRejects(() => read(text, { label: 1 }), svm.FormatError, "line 1");
  }
});

Deno.test("a column's number counts empty and unnamed columns too", () =>
  quietly(async () => {
    assertEquals([...(await read("1,,5,0,7\n2,,6,1,8\n", { label: 4, ignore: [2] })).y], [0, 1]);
    assertEquals([...(await read(",x,y\n0,1,5\n1,2,6\n", { label: 3 })).y], [5, 6]);
  }));

Deno.test("the layouts of numpy and R are read, and comment lines skipped", () =>
  quietly(async () => {
    const body = "1 2 0\n# a note\n3 4 1\n";
    for (
      const text of [
        `# x z kind\n${body}`,
        `# x,z,kind\n1,2,0\n3,4,1\n`,
        '"x" "z" "kind"\n"1" 1 2 0\n"2" 3 4 1\n',
      ]
    ) {
      const data = await read(text);
      assertEquals([contents(data), data.featureNames], [[[0, 1], [[1, 2], [3, 4]], undefined], [
        "x",
        "z",
      ]]);
    }
  }));

Deno.test("test files are matched when names are numbers, when all is text, and with one column", async () => {
  const features = async (training: string, test: string) =>
    contents(await svm.readCsv(test, { like: await read(training) }))[1];
  assertEquals(await features("400,410,kind\n1,9,a\n8,2,b\n", "410,400,kind\n9,1,a\n"), [[1, 9]]);
  assertEquals(await features("hue,kind\nred,a\nblue,b\n", "red,a\nblue,b\n"), [[0, 1], [1, 0]]);
  const training = "hue,kind\ndark red,a\npale blue,b\n".replace(
    /\n.*\n.*/,
    (rows) => rows.repeat(3),
  );
  const { predictions, evaluation } = await quietly(() =>
    svm.easy(training, "hue\ndark red\npale blue\n", { label: "kind", folds: 2, header: true })
  );
  assertEquals([predictions, evaluation], [["a", "b"], undefined]);
});

Deno.test("placeholders, units and a repeated header are not taken for categories", async () => {
  const placeholders = Array.from({ length: 20 }, (_, k) => `${k % 5 < 3 ? "-" : k},a`).join("\n");
  const cases = [[`w,kind\n${placeholders}`, '"-" is not a finite number'], [
    "w,kind\n70kg,a\n80kg,b\n",
    "units",
  ], ["c,kind\nred,a\nc,kind\n", "repeats the header"]];
  for (const [text, message] of cases) {
    await assertRejects(() => read(text), svm.FormatError, message);
  }
});

Deno.test("a cell past the last column is refused, even behind an empty one", async () => {
  await assertRejects(() => read(`${CSV}1,Oslo,cat,,7\n`), svm.FormatError, "has 5 cells, not 3");
  assertEquals((await read(`${CSV}1,Oslo,cat,,\n`)).length, 4);
});

Deno.test("a code with a leading zero is not the marker that has its number", async () => {
  const data = await read("zone,kind\n09,a\nx,b\n", { text: ["zone"], missingValues: ["9"] });
  assertEquals(data.featureNames, ["zone=09", "zone=x"]);
});

Deno.test("a category's share counts it in both forms of its accents", async () => {
  const { schema } = await read(`${CSV}1,${"Köln".normalize("NFD")},cat\n`);
  assertEquals(schema.columns[1].means, [0.75, 0.25]);
});
