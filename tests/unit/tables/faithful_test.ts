// No row is lost, and no value changes.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";
import { parseDate } from "../../../src/tables/cells/dates.ts";
import { quietly, uniform, withWarnings } from "../../support/data.ts";
import { testInFolder } from "../../support/process.ts";

const rowsOf = (cells: unknown[], name = "v") =>
  cells.map((cell, k) => ({ [name]: cell, z: k % 3, y: k % 2 }));
const read = (cells: unknown[], options = {}) =>
  withWarnings(() => svm.fromRecords(rowsOf(cells), { label: "y", auto: true, ...options }));
const firstColumn = ({ x }: svm.Dataset) =>
  Array.from({ length: x.length }, (_, row) => x.get(row, 0));
const times = <T>(length: number, make: (k: number) => T) =>
  Array.from({ length }, (_, k) => make(k));

Deno.test("every line is a row or is counted as left out, and every row is predicted", async () => {
  const LINES = {
    plain: "red,1.5,a",
    hashed: "# 2 red,2.5,b",
    quoted: '"# x, y",3.5,a',
    colour: "#ff0000,4.5,b",
    gap: "# 3,,a",
    unlabelled: "blue,1,",
    comment: "# checked",
    commas: "# one, two, three",
  };
  const kinds = fc.array(fc.constantFrom(...Object.keys(LINES) as (keyof typeof LINES)[]), {
    maxLength: 30,
  });
  const property = fc.asyncProperty(
    kinds,
    fc.constantFrom(",", ";", "\t"),
    async (drawn, delimiter) => {
      const lines = ["name,size,kind", "red,1,a", "red,2,b", ...drawn.map((kind) => LINES[kind])];
      const text = `${lines.join("\n").replaceAll(",", delimiter)}\n`;
      const [data, said] = await withWarnings(() =>
        svm.readTable(text, { label: "kind", auto: true, delimiter })
      );
      const [skipped, dropped] = [/skipped (\d+)/, /dropped (\d+)/].map((words) =>
        +(words.exec(said)?.[1] ?? 0)
      );
      assertEquals(skipped, drawn.filter((kind) => kind.startsWith("comm")).length);
      assertEquals(data.length + skipped + dropped, lines.length - 1);
      const { predictions } = await quietly(() =>
        svm.easy(text, { label: "kind", delimiter, cost: 1, gamma: 1, test: text })
      );
      assertEquals(predictions!.length, lines.length - 1 - skipped);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

Deno.test("a header keeps a # that belongs to a name, and NumPy's loses its own", async () => {
  const columnsOf = async (header: string) =>
    (await svm.readTable(`${header}\n1,2\n3,4\n`)).columns;
  assertEquals(await columnsOf("# of rooms,area"), ["# of rooms", "area"]);
  assertEquals(await columnsOf('"# rooms",area'), ["# rooms", "area"]);
  assertEquals(await columnsOf("# a,b"), ["a", "b"]);
  assertEquals(
    (await svm.readTable("# rooms,b\n1,2\n3,4\n", { label: "# rooms" })).schema.label.name,
    "# rooms",
  );
});

Deno.test("integers beyond 2^53 stay apart as labels, groups and categories", async () => {
  const long = (k: number) => 1234567890123456789n + BigInt(k);
  const records = times(40, (k) => ({ code: long(k % 2), who: long(k % 10), y: long(k % 2) }));
  const data = await quietly(() =>
    svm.fromRecords(records, { label: "y", group: "who", auto: true })
  );
  assertEquals(new Set(data.groups).size, 10);
  const pipeline = await svm.Pipeline.train(data);
  assertEquals(
    pipeline.predictDetails(records).map(({ label }) => label),
    records.map(({ y }) => y),
  );
});

Deno.test("a share of 1 among percentages gets a warning", async () => {
  const [data] = await read(times(20, (k) => `${20 + k}%`));
  const pipeline = await svm.Pipeline.train(data);
  assertStringIncludes(
    (await withWarnings(() => pipeline.predict({ v: 0.35, z: 1 })))[1],
    '"v=0.35"',
  );
  assertThrows(() => pipeline.predict({ v: "0.35", z: 1 }, { strict: true }), Error, "percentages");
  pipeline.predict([35, "0.35%", 0].map((v) => ({ v, z: 1 })), { strict: true });
});

Deno.test("a zone's name counts, except in a pipeline that was trained without it", async () => {
  const [data] = await read(times(20, (k) => `2021-02-${10 + k % 9} 10:00 EST`));
  assertEquals(data.x.get(0, 0), Date.UTC(2021, 1, 10, 15) / 864e5);
  const json = (await svm.Pipeline.train(data, { scale: false })).toJSON();
  assertEquals(json.version, 3);
  const row = { v: "2021-02-10 10:00 IST", z: 1 };
  assertStringIncludes(
    (await withWarnings(() => svm.Pipeline.fromJSON(json).predict(row)))[1],
    '"IST"',
  );
  delete json.schema!.columns[0].dates!.zones;
  const old = svm.Pipeline.fromJSON({ ...json, version: 2 });
  const [x, said] = await withWarnings(() => old.transform([{ v: "2021-02-10 10:00 EST", z: 1 }]));
  assertEquals(x.get(0, 0), Date.UTC(2021, 1, 10, 10) / 864e5);
  assertStringIncludes(said, '"EST"');
});

Deno.test("predict takes any iterable of records, and nothing that is no rows", async () => {
  const records = rowsOf(times(20, (k) => k % 2));
  const pipeline = await quietly(() =>
    svm.Pipeline.train(svm.fromRecords(records, { label: "y" }))
  );
  const labels = records.map(({ y }) => y);
  assertEquals(pipeline.predict(new Set(records)), labels);
  assertEquals(await pipeline.predictAsync(records.values()), labels);
  const promise = Promise.resolve(records);
  // @ts-expect-error The forgotten await is a type error too.
  assertThrows(() => pipeline.predict(promise), TypeError, "Await it");
  assertThrows(() => pipeline.predict([promise]), TypeError, "Await it");
  assertThrows(() => pipeline.model.predict(promise as never), TypeError, "Await it");
  for (const wrong of ["rows.csv", new Blob([]), new Response(""), (async function* () {})()]) {
    assertThrows(() => pipeline.predict(wrong as never), TypeError, "readTable");
  }
  for (const wrong of [null, 5, new Date(), () => {}]) {
    assertThrows(() => pipeline.predict(wrong as never), TypeError);
  }
});

Deno.test("an ignored column is not touched, unless a filter asks for it", async () => {
  let touches = 0;
  const records = rowsOf(times(30, (k) => k % 7)).map((record, k) => ({
    get secret() {
      touches++;
      return k;
    },
    ...record,
  }));
  const options = { label: "y", ignore: ["secret"] };
  const { report } = await quietly(() => svm.easy(records, { ...options, test: records }));
  await report.toHtml();
  assertEquals(touches, 0);
  assertEquals(
    svm.fromRecords(records, options).filter<{ secret: number }>(({ secret }) => secret < 5).length,
    5,
  );
});

Deno.test("Temporal's dates are dates", { ignore: !("Temporal" in globalThis) }, async () => {
  const [data] = await read([
    Temporal.PlainDate.from("2021-02-03"),
    Temporal.PlainYearMonth.from("2021-02"),
    Temporal.Instant.from("2021-02-03T06:00Z"),
    Temporal.ZonedDateTime.from("2021-02-03T13:00[Europe/Paris]"),
  ]);
  assertEquals(firstColumn(data), [18661, 18659, 18661.25, 18661.5]);
});

Deno.test("multipliers, accounting formats and durations are numbers", async () => {
  const columns: Record<string, number>[] = [
    { "68.18K": 68180, "1.25M": 1250000, "950": 950, "-2.1B": -2.1e9 },
    { "$1.2M": 1.2e6, "$800k": 8e5, "$3bn": 3e9 },
    { "$(1,001.50)": -1001.5, "$-": 0, "$ -": 0, "$ 2,000.00": 2000, "$ (5.00)": -5 },
    {
      "5h 16m": 18960,
      "45m": 2700,
      "2h": 7200,
      "1 day 2 hours": 93600,
      "PT1M30S": 90,
      "1 days 00:00:05": 86405,
    },
    { "5m": 5, "7m": 7, "1.5m": 1.5 },
  ];
  for (const column of columns) {
    const [data] = await read(Object.keys(column));
    assertEquals(firstColumn(data), Object.values(column));
  }
  assertEquals((await read(times(30, (k) => k % 3 ? "4K" : "8K")))[0].featureNames[0], "v=4K");
});

Deno.test("the forms of ISO 8601, RFC 3339 and logs are dates", () => {
  const time = Date.UTC(2021, 1, 2, 16, 4, 5);
  const forms = {
    "2021-W02": Date.UTC(2021, 0, 11),
    "2020W537": Date.UTC(2021, 0, 3),
    "2021-W53": NaN,
    "Feb-20": Date.UTC(2020, 1),
    "2021-02-02T16": Date.UTC(2021, 1, 2, 16),
    "20210202T160405+0100": time - 36e5,
    "2021-02-02t16:04:05z": time,
    "2021-02-02T16:04:05+01:00[Europe/Paris]": time - 36e5,
    "2021-02-02 16:04:05 +0000 UTC": time,
    "2021-02-02 16:04:05 UTC+2": time - 72e5,
    "02/Feb/2021:16:04:05 +0100": time - 36e5,
    "[02/Feb/2021:16:04:05 -0100]": time + 36e5,
    "Tue Feb  2 16:04:05 PST 2021": time + 8 * 36e5,
  };
  for (const [text, expected] of Object.entries(forms)) {
    assertEquals(parseDate(text, { zones: true }), expected, text);
  }
});

Deno.test("months are read in other languages, and the pipeline keeps their names", async () => {
  const days = times(30, (k) => 18000 + 17 * k);
  for (
    const locale of "de fr es pt-BR it nl pl cs hr ru uk el tr fi hu sv ca ro id hi ko".split(" ")
  ) {
    for (const dateStyle of ["long", "full"] as const) {
      const format = new Intl.DateTimeFormat(locale, { dateStyle, timeZone: "UTC" });
      if (dateStyle === "full" && locale === "ko") continue;
      const [data] = await read(days.map((day) => format.format(day * 864e5)));
      assertEquals(firstColumn(data), days, `${locale}: ${format.format(0)}`);
    }
  }
  const [data] = await read(["9. August 2022", "4. Dezember 2020", "20. Juli 2021"]);
  const saved = svm.Pipeline.fromJSON(
    JSON.stringify(await svm.Pipeline.train(data, { scale: false })),
  );
  assertEquals(saved.transform([{ v: "1. März 1971", z: 1 }]).get(0, 0), 365 + 59);
});

Deno.test("where training showed no order of day and month, the column to predict does", async () => {
  const [data] = await read(times(20, (k) => `2023-01-${10 + k}`));
  const pipeline = await svm.Pipeline.train(data, { scale: false });
  const dayOf = (...cells: string[]) => pipeline.transform(rowsOf(cells)).get(0, 0) * 864e5;
  assertEquals(dayOf("04/01/2023", "14/01/2023"), Date.UTC(2023, 0, 4));
  assertEquals(dayOf("04/01/2023", "01/14/2023"), Date.UTC(2023, 3, 1));
  assertThrows(() => dayOf("04/01/2023", "14/01/2023", "01/14/2023"), Error, "day or month first");
});

Deno.test("a column that looks like numbers or dates is not called ids", async () => {
  for (
    const [make, words] of [
      [(k: number) => `${4 + k % 3}'${k}"`, "looks like numbers"],
      [(k: number) => `${k}-${k + 5} kg`, "looks like numbers"],
      [(k: number) => `Mar ${k + 1}`, 'looks like dates, but has cells such as "Mar 1"'],
      [(k: number) => `INV-2021-${1000 + k}`, "left out as ids"],
    ] as const
  ) {
    const [, said] = await read(times(30, make));
    assertStringIncludes(said, words);
    assertEquals(said.includes("ids"), words.includes("ids"));
  }
});

Deno.test("numbers that look like a row counter stay only if they tell the label", async () => {
  const random = uniform(2);
  const featuresOf = async (name: string, label: (k: number) => number) => {
    const records = times(100, (k) => ({ [name]: k, z: random(), y: label(k) }));
    return (await quietly(() => svm.fromRecords(records, { label: "y", auto: true }))).featureNames;
  };
  assertEquals(await featuresOf("temperature", (k) => +(k > 36)), ["temperature", "z"]);
  assertEquals(await featuresOf("dose", (k) => k * k + 500 * random()), ["dose", "z"]);
  assertEquals(await featuresOf("temperature", () => +(random() < 0.5)), ["z"]);
  assertEquals(await featuresOf("sample", (k) => +(k > 36)), ["z"]);
});

testInFolder(
  "several labels, and classes such as 1.1 and 1.10, get the way to do it",
  async (folder) => {
    const file = folder.write("t.csv", "a,b,cls\n1,1,1.1\n2,0,1.10\n3,1,1.1\n4,0,1.10\n");
    await assertRejects(
      () => svm.easy(file, { label: ["a", "b"] as never }),
      TypeError,
      "for (const label of",
    );
    assertStringIncludes((await folder.svm("easy --label a,b t.csv")).err, "one label");
    assertStringIncludes(
      (await folder.svm("train --label cls t.csv")).err,
      'list "cls" under text',
    );
    await folder.ok("train --label cls --text cls t.csv m");
    assertEquals((await svm.Pipeline.load(folder.at("m"))).labelNames, ["1.1", "1.10"]);
  },
);

const random = uniform(5);
const VECTORS = times(
  40,
  (k) => times(16, (at) => Math.fround((at + 1) * (random() + (at < 4 ? k % 2 : 0)))),
);

Deno.test("a column of vectors is the same from lists, typed arrays and text", async () => {
  for (
    const write of [
      (vector: number[]) => vector,
      (vector: number[]) => Float32Array.from(vector),
      (vector: number[]) => JSON.stringify(vector),
      (vector: number[]) => `{${vector}}`,
      (vector: number[]) => `[ ${vector.join("\n  ")}]`,
      (vector: number[]) => `[${vector.map((value) => `np.float32(${value})`).join(", ")}]`,
    ]
  ) {
    for (const options of [{}, { auto: false, vectors: ["v"] }]) {
      const [data] = await read(VECTORS.map(write as (vector: number[]) => unknown), options);
      assertEquals(data.featureNames.slice(15), ["v[15]", "z"]);
      assertEquals(
        VECTORS.map((vector, row) => vector.map((_, at) => data.x.get(row, at))),
        VECTORS,
      );
    }
  }
  await assertRejects(() => read(VECTORS, { auto: false }), TypeError, "under vectors");
  assertStringIncludes((await read(times(30, (k) => times(k % 4, Number))))[1], "a list or object");
});

Deno.test("a vector is scaled by one number, and is one column in importances", async () => {
  const records = rowsOf(VECTORS);
  for (const scale of [true, { lower: -1 }, { standardize: true }]) {
    const data = svm.fromRecords(records, { label: "y", vectors: ["v"] });
    const pipeline = await svm.Pipeline.train(data, { scale });
    const x = pipeline.transform(records);
    const factor = x.get(0, 0) / VECTORS[0][0];
    VECTORS.forEach((vector, row) =>
      vector.forEach((value, at) => assertAlmostEquals(x.get(row, at), factor * value, 1e-12))
    );
    assertEquals(
      (await svm.permutationImportance(pipeline, data)).features.map(({ name }) => name),
      ["v", "z"],
    );
    assert(pipeline.evaluateDataset(data).value > 90);
  }
});

Deno.test("a vector of the wrong length, or with no number in it, is an error that names the row", async () => {
  for (
    const [cell, words] of [
      [[1, 2], "2 numbers, not 16"],
      [VECTORS[0].with(3, NaN), "entry 3"],
      ["[0.1 0.2 ... 0.9]", "NumPy"],
      ["none", "not a list of numbers"],
    ]
  ) {
    const { message } = await assertRejects(
      () => read((VECTORS as unknown[]).with(7, cell)),
      Error,
      `${words}`,
    );
    assertStringIncludes(message, "row 7");
  }
});

Deno.test("codes, units and large quantities are not taken for the new spellings", async () => {
  const kindOf = async (make: (k: number) => unknown) => {
    const [{ categories, dates, style }] =
      (await read(times(60, (k) => make(k % 15))))[0].schema.columns;
    return categories ? "categories" : dates ? "dates" : style?.kind ?? "numbers";
  };
  for (
    const [make, kind] of [
      [(k) => `SET-${10 + k}`, "categories"],
      [(k) => `MAR-${10 + k}`, "categories"],
      [(k) => `Pro ${2000 + k}`, "categories"],
      [(k) => `${["Jan", "Feb", "Mar"][k % 3]}-${18 + k % 5}`, "dates"],
      [(k) => `${k}B`, "categories"],
      [(k) => `${k + 1}${"mk"[k % 2]}`, "categories"],
      [(k) => `${k}${"WD"[k % 2]}`, "categories"],
      [(k) => `${k}${"dwm"[k % 3]}`, "categories"],
      [(k) => `${280 + k} K`, "numbers"],
      [(k) => `$${20 + k}k`, "compact"],
      [(k) => BigInt(k + 1) * 10n ** 17n, "numbers"],
    ] as [(k: number) => unknown, string][]
  ) assertEquals(await kindOf(make), kind, `${make(1)}`);
});

Deno.test("a line that may be a comment or a row is a row, with a warning", async () => {
  for (
    const text of ["text,kind\ngood,pos\n# 2, by Ann\nbad,neg\n", "text\ngood\n# 1 hit\nbad\n"]
  ) {
    const [table, said] = await withWarnings(() => svm.readTable(text, { header: true }));
    assertEquals(table.length, 3);
    assertStringIncludes(said, "read as rows: 3");
  }
  assertEquals(
    (await svm.readTable('v\n"[1, 2]"\n""\n\n"[3, 4]"\n', { header: true, delimiter: "," })).length,
    3,
  );
});

Deno.test("a generator may fill one array again for each record", async () => {
  function* records() {
    const v = new Float32Array(16);
    for (const [k, vector] of VECTORS.entries()) yield (v.set(vector), { v, y: k % 2 });
  }
  const data = svm.fromRecords(records(), { label: "y", vectors: ["v"] });
  assertEquals(firstColumn(data), VECTORS.map(([first]) => first));
  const pipeline = await svm.Pipeline.train(data);
  assertEquals(pipeline.predictValues(records()), pipeline.predictValues(data));
});
