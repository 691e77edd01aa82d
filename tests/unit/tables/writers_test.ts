// Workbooks and Parquet files are read as their writers meant.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as svm from "../../../mod.ts";
import { rowOf } from "../../../src/tables/cells/data_table.ts";
import { quietly, ROOT, withWarnings } from "../../support/data.ts";
import { type Cell, workbook } from "../../support/workbook.ts";

async function rowsOf(source: Uint8Array | string, options: svm.CsvFormat = {}) {
  const { columns, length, parts } = await quietly(() => svm.readTable(source, options));
  const plain = (cell: unknown) =>
    ArrayBuffer.isView(cell) ? Array.from(cell as Float64Array) : cell;
  return [columns, ...Array.from({ length }, (_, row) => rowOf(parts, row).map(plain))];
}

async function valueOf(cell: Cell, date1904?: string) {
  const book = await workbook({ s: [["x", "y"], [cell, 1]] }, { date1904 });
  return (await rowsOf(book, { header: true }))[1][0];
}

const fixture = (name: string) => `${ROOT}tests/fixtures/formats/${name}.parquet`;
const PLAIN = [["a", "b", "y"], [1.5, 2, "p"], [2.5, 3, "q"], [3.5, 5, "p"]];

Deno.test("a number's format says what it is", async () => {
  // 1 March 2021 is 44,256 days after 30 December 1899, and 42,794 after 1 January 1904.
  const cases: [Cell, unknown, string?][] = [
    [[44256, "yyyy-mm-dd"], "2021-03-01"],
    [[44256, "yyyymmdd"], "2021-03-01"],
    [[44256.25, "[$-409]d mmm yy h:mm AM/PM;@"], "2021-03-01T06:00:00.000Z"],
    [[42794, "yyyy-mm-dd"], "2021-03-01", "1"],
    [[42794, "yyyy-mm-dd"], "2021-03-01", "true"],
    [[59, "d/m/y"], "1900-02-28"],
    [[61, "d/m/y"], "1900-03-01"],
    [[1 / 48, "h:mm"], "00:30:00.000"],
    [[1 / 48, "h:mm"], "00:30:00.000", "true"],
    [[0.328, "0.0%"], "32.8%"],
    [[1200, "#,##0_%"], 1200],
    [[12, '0" days, %"'], 12],
    [[12, "[Red]0.00\\h"], 12],
    [[12, "0.00E+00"], 12],
  ];
  for (const [cell, expected, system] of cases) {
    assertEquals(await valueOf(cell, system), expected, `${cell}`);
  }
  const days = [200, 400, -1.5, 0.25];
  const book = await workbook({
    s: [["x", "y"], ...days.map((own, k): Cell[] => [[own, "[h]:mm:ss"], k])],
  });
  const { x } = await quietly(() => svm.readTable(book, { label: "y", auto: true }));
  assertEquals(days.map((_, row) => x.get(row, 0)), days.map((own) => own * 86400));
});

Deno.test("a cell's type says what it is", async () => {
  const cases = [
    ['<c t="d"><v>2021-03-01T05:06:07</v></c>', "2021-03-01T05:06:07.000Z"],
    ['<c t="d"><v>00:30:00</v></c>', "00:30:00.000"],
    ['<c t="b"><v>1</v></c>', "true"],
    ['<c t="str"><f>A1</f><v>a &amp; &#x1F600;_x0009_b</v></c>', "a & 😀\tb"],
    [
      '<c t="inlineStr"><v>1.0</v><is><r><t>one\r\n</t></r><r><t>two</t></r><rPh><t>no</t></rPh></is></c>',
      "one\ntwo",
    ],
  ];
  for (const [xml, expected] of cases) assertEquals(await valueOf({ xml }), expected);
});

Deno.test("the table is found behind a chart or a cover, in any part, and above styled rows", async () => {
  const about = [["Key", "Meaning"], ["a", "the width"], ["y", "the answer"]];
  const long = [...PLAIN, ...PLAIN.slice(1), ...PLAIN.slice(1)];
  assertEquals(await rowsOf(await workbook({ chart: null, data: PLAIN })), PLAIN);
  assertEquals(await rowsOf(await workbook({ data: PLAIN }, { path: "book/main.xml" })), PLAIN);
  const covered = await workbook({ about, data: long });
  const [data, said] = await withWarnings(() => svm.readTable(covered, { label: "y" }));
  assertEquals(data.x.shape, [9, 2]);
  assertStringIncludes(said, 'the sheet "data" is read. For "about" set sheet');
  assertEquals(await rowsOf(covered, { sheet: "about", header: true }), about);
  const styled = await workbook({
    s: '<row><c r="XFD1" s="0"/><c r="A1"><v>4</v></c></row><row r="1048576" ht="9"/>',
  });
  assertEquals(await rowsOf(styled), [["1"], [4]]);
});

Deno.test("a first sheet that serves is read, though a later one has more", () =>
  quietly(async () => {
    const like = await svm.readTable(await workbook({ data: PLAIN }), { label: "y" });
    const pipeline = await svm.Pipeline.train(like);
    const both = await workbook({ fresh: [["a", "b"], [1, 2]], history: PLAIN });
    const { predictions } = await svm.easy(like, { test: both, cost: 1, gamma: 1 });
    assertEquals(predictions, [pipeline.predict({ a: 1, b: 2 })]);
    const texts = [
      ["text", "y"],
      ...Array.from({ length: 12 }, (_, k) => ["ab"[k % 2], "pq"[k % 2]]),
    ];
    const log = [["y", "count"], ...Array.from({ length: 40 }, (_, k) => ["p", k])];
    assertEquals(
      (await svm.readTable(await workbook({ texts, log }), { label: "y" })).y.length,
      12,
    );
  }));

Deno.test("where columns are given by number, an object counts as one", async () => {
  const text = [1, 2, 3].map((k) => `{"m":{"u":${k},"v":1},"a":${k},"y":${k % 2}}\n`).join("");
  const data = await svm.readTable(text, { label: 3, ignore: [1] });
  assertEquals([data.featureNames, [...data.y]], [["a"], [1, 0, 1]]);
});

Deno.test("a header may be merged down over two rows, and hidden rows get a note", async () => {
  const merges = ["A", "B", "C"].map((own) => `<mergeCell ref="${own}1:${own}2"/>`).join("");
  const book = await workbook({ s: [PLAIN[0], [null, null, null], ...PLAIN.slice(1)] }, {
    after: { s: `<mergeCells>${merges}</mergeCells>` },
    hidden: [3, 5],
  });
  assertEquals(await rowsOf(book), PLAIN);
  assertStringIncludes((await withWarnings(() => svm.readTable(book)))[1], "2 rows are hidden");
});

Deno.test("a long sheet leaves the event loop free, so that a signal stops it", async () => {
  const book = await workbook({ s: "<row><c><v>1</v></c><c><v>2</v></c></row>".repeat(150_000) });
  const stop = new AbortController();
  const reading = svm.readTable(book, { signal: stop.signal });
  setTimeout(() => stop.abort(new Error("enough")), 20);
  await assertRejects(() => reading, Error, "enough");
});

Deno.test("pandas' durations and indices are followed, whichever engine wrote them", async () => {
  for (const name of ["fastparquet", "years"]) {
    const { x, featureNames } = await quietly(() =>
      svm.readTable(fixture(name), { label: "y", auto: true, features: ["took"] })
    );
    assertEquals([featureNames, [0, 1, 2].map((row) => x.get(row, 0) / 86400)], [["took"], [
      1,
      5,
      -3,
    ]]);
  }
  assertEquals((await rowsOf(fixture("fastparquet")))[0], ["took", "y"]);
  assertEquals((await rowsOf(fixture("years"))).map((row) => row[2]), ["year", 1980, 1982, 1984]);
});

Deno.test("Parquet's empty blocks, nulls in lists, large counts, fields and tags are read", async () => {
  assertEquals(await rowsOf(fixture("nested")), [
    ["width", "notes", "counts", "large", "user.age", "user.home.town", "tags", "width_2"],
    [1.5, null, [null, 2], 3090009094, 30, "Oslo", "red, new", 9],
    [2.5, null, [3, 4], 1, 41, null, null, 8],
    [3.5, 7.5, null, 4294967295, null, null, null, 7],
    [4.5, null, [5, 6], 0, 25, "Rome", "old", 6],
  ]);
});

Deno.test("nested fields and tags train from JSON, and predict from objects", () =>
  quietly(async () => {
    const records = Array.from({ length: 40 }, (_, k) => ({
      user: k === 5 ? null : { age: 20 + k * 7 % 30, home: { town: k % 3 ? "Oslo" : "Rome" } },
      tags: [k % 2 ? "red" : "blue", ...k % 4 ? [] : ["new"]],
      y: k % 2 ? "p" : "q",
    }));
    const text = records.map((own) => `${JSON.stringify(own)}\n`).join("");
    const data = await svm.readTable(text, { label: "y", auto: true });
    for (const name of ["user.age", "user.home.town=Rome"]) {
      assert(data.featureNames.includes(name), name);
    }
    assertEquals(data.featureNames.filter((name) => name.startsWith("tags")).length, 3);
    const pipeline = await svm.Pipeline.train(data, { kernelType: "linear" });
    assertEquals(pipeline.predict(records.slice(6, 10)), ["q", "p", "q", "p"]);
  }));

Deno.test("records that hardly share their keys are refused early, and the advice works", async () => {
  const lines = Array.from(
    { length: 9000 },
    (_, k) => `{"a":${k % 7},"o":{"k${k}":1},"y":${k % 2}}\n`,
  );
  const read = (ignore?: string[]) => svm.readTable(lines.join(""), { label: "y", ignore });
  await assertRejects(() => read(), svm.FormatError, "under ignore");
  assertEquals((await read(["o"])).x.shape, [9000, 1]);
});
