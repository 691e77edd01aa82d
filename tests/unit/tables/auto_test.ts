// The kinds of column that `auto` finds, and what each becomes.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { parseDate } from "../../../src/tables/cells/dates.ts";
import { wordsOf } from "../../../src/tables/columns/word_column.ts";
import { assertAllClose, quietly, uniform, withWarnings } from "../../support/data.ts";
import * as fc from "fast-check";
import * as svm from "../../../mod.ts";

const many = <T>(count: number, make: (k: number) => T) =>
  Array.from({ length: count }, (_, k) => make(k));
const rowsOf = (data: svm.Dataset) => [...data.x.toDense()].map((row) => [...row]);
const auto = (records: object[], options: svm.TableOptions = {}) =>
  withWarnings(() => svm.fromRecords(records, { label: "y", auto: true, ...options }));
/** A table with the given cells in its column "v", beside a plain column that comes last. */
const beside = (cells: unknown[], name = "v") =>
  cells.map((cell, k) => ({ [name]: cell, z: k % 3, y: k % 2 }));
const column = async (cells: unknown[], options?: svm.TableOptions) =>
  rowsOf((await auto(beside(cells), options))[0]).map((row) => row[0]);

Deno.test("missing numbers get the mean, missing text is a category, and useless columns go", async () => {
  const text = "n,pool,blank,same,mark,y\n1,good,,7,1,a\n,NA,,7,,b\n5,bad,,7,,a\n";
  const [data, told] = await withWarnings(() => svm.readCsv(text, { label: "y", auto: true }));
  assertEquals(data.featureNames, [
    "n",
    "pool=bad",
    "pool=good",
    "pool=(missing)",
    "mark=1",
    "mark=(missing)",
  ]);
  assertEquals(rowsOf(data), [[1, 0, 1, 0, 1, 0], [3, 0, 0, 1, 0, 1], [5, 1, 0, 0, 0, 1]]);
  for (const part of ['"blank" (empty)', '"same" (constant)', 'mean: "n"', "auto: false"]) {
    assertStringIncludes(told, part);
  }
  const shown = Deno.inspect(data);
  for (
    const line of [
      /n +number +33.3% +missing gets the mean/,
      /blank +empty +100.0% +left out/,
      /y +text +the label/,
    ]
  ) {
    assert(line.test(shown), shown);
  }
  await assertRejects(
    () => svm.readCsv(text, { label: "y", auto: true, missing: "error" }),
    svm.FormatError,
    "missing",
  );
  const dropped = await quietly(() => svm.readCsv(text, { label: "y", missing: "drop" }));
  assertEquals([dropped.length, dropped.featureNames], [1, ["n", "pool=good", "same", "mark"]]);
  assertThrows(
    () => svm.fromRecords([], { label: "y", auto: "no" as never }),
    TypeError,
    "true or false",
  );
});

Deno.test("ids are left out, and measurements that resemble them are kept", async () => {
  const random = uniform(1);
  const records = many(60, (k) => ({
    "Unnamed: 0": k,
    order: 1 + (7 * k) % 61,
    customerID: 1e6 + 9973 * k,
    key: `c-${1000 + k}`,
    shop_id: 10 * (k % 3),
    year: 1950 + k,
    amount_paid: Math.floor(1e6 * random()),
    y: k % 2,
  }));
  const [data] = await auto(records);
  assertEquals(data.featureNames, ["shop_id=0", "shop_id=10", "shop_id=20", "year", "amount_paid"]);
  assertEquals((await auto(records, { features: ["year", "order"] }))[0].featureNames, [
    "year",
    "order",
  ]);
  const [plain, told] = await auto(records, { auto: false, ignore: ["key"] });
  assertEquals(plain.featureNames.length, 6);
  assertStringIncludes(told, '"Unnamed: 0", "order", "customerID" look like ids');
});

Deno.test("a column that all but equals the label gets a warning", async () => {
  const random = uniform(2);
  const classes = many(
    200,
    (k) => ({ x: random(), left: k % 2 && k > 1 ? "gone" : "here", y: k % 2 }),
  );
  assertStringIncludes((await auto(classes, { auto: false }))[1], 'all but equal to "left".');
  const prices = many(200, random).map((y) => ({
    net: 0.8 * y + 0.001 * random(),
    near: y + random(),
    y,
  }));
  assertStringIncludes((await auto(prices))[1], 'all but equal to "net".');
});

Deno.test("dates are read in their usual spellings", () => {
  const day = Date.UTC(2021, 2, 14);
  const days =
    "2021-03-14|2021/3/14|20210314|14.03.2021|14/03/21|3/14/2021|14-Mar-21|Mar 14 2021|" +
    "Sunday, March 14th, 2021|14 March 2021|2021年3月14日";
  for (const text of days.split("|")) assertEquals(parseDate(text), day, text);
  const times =
    "2021-03-14T15:04:00.000Z|2021-03-14 15:04|3/14/2021 3:04 PM|2021-03-14T16:34:00+01:30|" +
    "Sun, 14 Mar 2021 15:04:00 GMT|Sun Mar 14 2021 10:04:00 GMT-0500 (Eastern)|Sun Mar 14 15:04:00 2021|20210314T150400";
  for (const text of times.split("|")) {
    assertEquals(parseDate(text), day + (15 * 60 + 4) * 60e3, text);
  }
  assertEquals([parseDate("2021-03"), parseDate("12:30 am")], [Date.UTC(2021, 2), 30 * 60e3]);
  for (
    const text of ["2021-02-30", "01/02/2021", "1.2.10", "May", "10th", "10-12", "2019-20", "A-1-2"]
  ) {
    assertEquals(parseDate(text), NaN, text);
  }
});

Deno.test("a date becomes a trend and the parts that vary, and survives JSON", async () => {
  const records = many(400, (k) => {
    const at = new Date(Date.UTC(2022, 0, 1 + k));
    return { at, y: at.getUTCDay() % 6 === 0 };
  });
  const [data] = await auto(records);
  assertEquals(data.featureNames.slice(0, 4), [
    "at trend",
    "at month sin",
    "at month cos",
    "at weekday=Sun",
  ]);
  // 1 January 2022 is day 18,993, and a Saturday.
  assertEquals(rowsOf(data)[0], [18993, 0, 1, 0, 0, 0, 0, 0, 0, 1]);
  const trained = await svm.Pipeline.train(data, "-t 0 -c 10");
  const pipeline = svm.Pipeline.fromJSON(JSON.stringify(trained));
  const later = [{ at: new Date("2022-03-19") }, { at: new Date("2022-03-22") }];
  for (const rows of [later, JSON.parse(JSON.stringify(later)) as object[]]) {
    assertEquals(pipeline.predictDetails(rows).map(({ label }) => label), [true, false]);
  }
  assertThrows(() => pipeline.predict({ at: "03/04/2022" }), svm.FormatError, "dateOrder");
  assertEquals(trained.toJSON().version, 2);
  const partsOf = async (cells: unknown[]) =>
    (await auto(beside(cells)))[0].schema.columns[0].dates?.parts;
  assertEquals(await partsOf(many(9, (k) => `2020-01-01 0${k}:00`)), ["trend", "hour"]);
  // A spreadsheet's day 44,562 is 1 January 2022.
  assertEquals(rowsOf((await auto(beside([44562, 44563], "Order date")))[0])[0][0], 18993);
  assertEquals(await partsOf(many(12, (k) => 20200101 + 100 * k)), ["trend", "month"]);
  // Less than a full cycle would teach the trend under another name.
  assertEquals(await partsOf(many(9, (k) => 20200101 + 100 * k)), ["trend"]);
  assertEquals(await partsOf(many(5, (k) => `2020-01-0${k + 1}`)), ["trend"]);
});

Deno.test("day and month are told apart by the column, or else the warning names the option", async () => {
  const days = (...dates: [number, number][]) =>
    dates.map(([month, day]) => Date.UTC(2020, month - 1, day) / 864e5);
  assertEquals(await column(["02/03/2020", "13/03/2020"]), days([3, 2], [3, 13]));
  assertEquals(await column(["02/03/2020", "03/13/2020"]), days([2, 3], [3, 13]));
  const open = ["02/03/2020", "04/05/2020"];
  assertStringIncludes((await auto(beside(open)))[1], "could be swapped");
  assertEquals(await column(open, { dateOrder: "dmy" }), days([3, 2], [5, 4]));
  await assertRejects(
    () => column(["13/03/2020", "14/03/2020", "03/15/2020"]),
    svm.FormatError,
    '"03/15/2020"',
  );
});

Deno.test("free text becomes TF-IDF of length 1, which scaling leaves alone", async () => {
  const [data] = await auto(beside(["Red red fox runs", "the fox runs", "The end is near"]));
  assertEquals(data.featureNames.slice(0, 4), ["v:end", "v:fox", "v:is", "v:near"]);
  const red = (1 + Math.log(2)) * (1 + Math.log(4 / 2));
  const fox = 1 + Math.log(4 / 3);
  const length = Math.hypot(red, fox, fox);
  const expected = [0, fox / length, 0, 0, red / length, fox / length, 0];
  for (const scale of [true, { lower: -1 }, { standardize: true }]) {
    const pipeline = await quietly(() => svm.Pipeline.train(data, { scale }));
    const [row] = pipeline.transform([{ v: "red FOX, red runs quickly!", z: 0 }]).toDense();
    assertAllClose([...row].slice(0, 7), expected, 1e-6);
  }
  assertEquals(wordsOf("Don’t STOP: Привет, мир 👍"), ["don't", "stop", "привет", "мир", "👍"]);
  assertEquals(wordsOf("我喜欢电影"), ["我", "喜欢", "电影"]);
  const [large] = await auto(beside(many(7000, (k) => `a${k} b${k} c${k} common`)));
  assertEquals([large.x.shape[1], large.featureNames.includes("v:common")], [20_001, true]);
});

Deno.test("easy takes a linear kernel for text, and counts for a regression", async () => {
  const random = uniform(3);
  const notes = many(
    60,
    (k) => ({ note: `item ${k} was ${k % 2 ? "good" : "bad"} today`, y: k % 2 ? "up" : "down" }),
  );
  const text = await quietly(() =>
    svm.easy(notes, [{ note: "so good" }, { note: "so bad" }], { label: "y" })
  );
  assertEquals([text.predictions, text.search.axes.map(({ name }) => name)], [["up", "down"], [
    "cost",
  ]]);
  const visits = many(400, random).map((x) => ({ x, y: Math.floor(40 * x * random()) }));
  const classesOf = async (records: object[], options = {}) =>
    (await quietly(() => svm.easy(records, { label: "y", cost: 1, gamma: 1, ...options }))).pipeline
      .getLabels().length;
  assertEquals(await classesOf(visits), 0);
  assertEquals(await classesOf([1, 1, 1, 2, 2, 3, 4, 9, 37].map((y) => ({ x: random(), y }))), 0);
  assertEquals(await classesOf(visits, { auto: false }), new Set(visits.map(({ y }) => y)).size);
  assertEquals(await classesOf(many(400, (k) => ({ x: random(), y: k % 26 }))), 26);
  assertEquals(await classesOf(many(40, (k) => ({ x: random(), y: `$${1 + k % 4},000` }))), 0);
});

Deno.test("rare categories share a feature, which unseen ones get too", async () => {
  const towns = many(48, (k) => k < 40 ? `town${k % 10}` : `hamlet${k}`);
  const [data] = await auto(beside(towns));
  assertEquals([data.featureNames[10], rowsOf(data).map((row) => row[10])], [
    "v=(rare)",
    many(48, (k) => +(k >= 40)),
  ]);
  const [test, told] = await withWarnings(() =>
    svm.fromRecords(beside(["hamlet41", "nowhere"]), { like: data })
  );
  assertEquals([
    rowsOf(test).map((row) => row[10]),
    told.includes("nowhere"),
    told.includes("hamlet"),
  ], [[1, 1], true, false]);
  assertEquals((await auto(beside(many(3000, (k) => `user${k % 1500}`))))[0].featureNames, ["z"]);
  assertEquals((await auto(beside(towns), { text: ["v"] }))[0].x.shape[1], 19);
});

Deno.test("amounts are numbers, a mix is text, and stray words are an error", async () => {
  assertEquals(await column(["$1,234.50", "-$5", "($20)", "7"]), [1234.5, -5, -20, 7]);
  assertEquals(await column(["1.234,5 €", "1.000 €", "0,5 €"]), [1234.5, 1000, 0.5]);
  assertEquals(await column(["1 200", "12'000", "12,34,567"]), [1200, 12000, 1234567]);
  assertEquals(await column(["12%", "0.5 %"]), [12, 0.5]);
  await assertRejects(
    () => column(["$1", "$2", "€3"]),
    svm.FormatError,
    `"€3" is not a finite number: the column's numbers are in "$"`,
  );
  for (const stray of ["3OO", "5k", "12,34"]) {
    await assertRejects(
      () => column([...many(30, (k) => `${k}.5`), stray]),
      svm.FormatError,
      `row 30 (from 0), column "v": "${stray}"`,
    );
  }
  const tickets = many(90, (k) => k % 3 ? `${300 + k % 20}` : `PC ${k % 15}`);
  for (const cells of [tickets, many(40, (k) => ["0", "1", "2", "3+"][k % 4])]) {
    assertEquals(
      (await auto(beside(cells)))[0].schema.columns[0].categories,
      [...new Set(cells)].sort(),
    );
  }
  const [small] = await auto(beside([1.5, 2]));
  assertEquals(rowsOf(svm.fromRecords(beside(["1,200"]), { like: small }))[0][0], 1200);
});

Deno.test("a minus that comes last makes a number negative, but not a grade", async () => {
  const values = many(60, (k) => (k % 2 ? -1 : 1) * (k + 1));
  const written = (value: number) => `${Math.abs(value)}${value < 0 ? "-" : ""}`;
  assertEquals(await column(values.map(written)), values);
  assertEquals(await column(["2.027-", "1.5", "0.25-"]), [-2.027, 1.5, -0.25]);
  assertEquals(await column(["1.234,50 €-", "7,25 €"]), [-1234.5, 7.25]);
  const grades = many(40, (k) => ["1", "1-", "2", "2-"][k % 4]);
  const [graded] = await auto(beside(grades));
  assertEquals(graded.schema.columns[0].categories, ["1", "1-", "2", "2-"]);
  await assertRejects(() => column([...values, "-5-"]), svm.FormatError, '"-5-" is not');
  await assertRejects(
    () => column(["1.5", "2.027-"], { auto: false }),
    svm.FormatError,
    '"2.027-" is not a finite number: its minus comes last',
  );
});

Deno.test("one error names every column at fault", async () => {
  const text = `a,b,c,y\n${
    many(20, (k) => `${k}.5,${k}.5,1,${k % 2}\n`).join("")
  }oops,1,,0\n1,ten,1,\n`;
  const { message } = await assertRejects(() => svm.readCsv(text, { label: "y" }), svm.FormatError);
  for (
    const part of [
      '"a": "oops"',
      'line 23: row 22, column "b": "ten"',
      '"c": the value',
      '"y": the label',
    ]
  ) {
    assertStringIncludes(message, part);
  }
  await assertRejects(
    () => svm.readCsv(text, { label: "Y2", ignore: ["d"] }),
    svm.FormatError,
    'no column "Y2", "d"',
  );
});

Deno.test("quotes that are no CSV quoting are text, and repeated names get a suffix", async () => {
  const categories = async (text: string, options = {}) =>
    (await quietly(() => svm.readCsv(text, { label: "y", ...options }))).schema.columns[0]
      .categories;
  assertEquals(await categories('v\ty\n"Hi" there\t1\n"open\t0\n"a ""b"""\t1\n'), [
    '"Hi" there',
    '"open',
    'a "b"',
  ]);
  assertEquals(await categories('v\ty\n"starts\t1\nmiddle\t0\nends"\t1\n'), [
    '"starts',
    'ends"',
    "middle",
  ]);
  assertEquals(await categories('v,y\n"a 5" nail, rusty",1\n"two\nlines",0\n'), [
    'a 5" nail, rusty',
    "two\nlines",
  ]);
  assertEquals(await categories('v,y\n"a",1\n"b,0\n', { quotes: false }), ['"a"', '"b']);
  await assertRejects(
    () => categories('v,y\n"b,0\n', { quotes: true }),
    svm.FormatError,
    "line 2: a quote",
  );
  const data = await quietly(() =>
    svm.readCsv("a,a,a_2,a,'y'\n1,2,3,4,'-1'\n1,2,3,4,'1'\n", { label: "y" })
  );
  assertEquals([data.featureNames, data.labelNames], [["a", "a_3", "a_2", "a_4"], ["'-1'", "'1'"]]);
});

Deno.test("a total row is named, and with auto it is left out if its numbers prove it", async () => {
  const rows = "n,a,b,y\n1,2,5,1\n2,3,1,0\n3,4,2,1\n";
  for (const last of ["Total,9,8,2", ",9,8,2"]) {
    const [data, told] = await withWarnings(() =>
      svm.readCsv(`${rows}${last}\n`, { label: "y", auto: true })
    );
    assertEquals([data.length, told.includes("total row")], [3, true]);
  }
  await assertRejects(
    () => quietly(() => svm.readCsv(`${rows}Total,9,8,2\n`, { label: "y" })),
    svm.FormatError,
    "total row",
  );
  assertEquals(
    (await quietly(() => svm.readCsv(`${rows},9,1,0\n`, { label: "y", auto: true }))).length,
    4,
  );
});

Deno.test("a pipeline needs version 2 only for the new kinds, and a damaged one is refused", async () => {
  const json = async (cells: unknown[]) =>
    (await quietly(async () => svm.Pipeline.train((await auto(beside(cells)))[0]))).toJSON();
  const kinds = [[1, 2], ["a", "b"], ["a", null], ["$1", "$2"], ["one two three", "four five six"]];
  const files: svm.PipelineJson[] = [];
  for (const cells of kinds) files.push(await json(cells));
  assertEquals(files.map(({ version }) => version), [1, 1, 2, 2, 2]);
  files[4].schema!.columns[0].words!.weights.pop();
  assertThrows(() => svm.Pipeline.fromJSON(files[4]), svm.FormatError, "schema");
});

// Trained with -t 0 -c 100 and no scaling on two rows, u of class "up" and d of class "down". The
// value for "up" is 2 (x - (u + d) / 2) . (u - d) / |u - d|^2, and |u - d|^2 = 4 + 4 + 2 + 2 + 2.
Deno.test("a pipeline of version 2 with the new kinds opens", async () => {
  const pipeline = await svm.Pipeline.load(
    new URL("../../fixtures/v2/kinds.pipeline.json", import.meta.url),
  );
  const record = { price: "$1,001", day: "13/01/2020", note: "good", pool: "yes" };
  assertAlmostEquals(pipeline.predictDetails(record).score, 1, 1e-6);
  assertAlmostEquals(
    pipeline.predictDetails({ ...record, note: "bad", pool: null }).score,
    1 - 8 / 14,
    1e-6,
  );
});

Deno.test("any cells give finite features or the reader's own error", async () => {
  const pieces = [
    "",
    "1",
    "10th",
    "2020",
    "-",
    "/",
    ".",
    ",",
    " ",
    ":",
    "03",
    "Mar",
    "$",
    "%",
    "T",
    "pm",
    "(",
    ")",
    "語",
    "Total",
  ];
  const cell = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) =>
    parts.join("")
  );
  await quietly(() =>
    fc.assert(
      fc.property(fc.array(cell, { minLength: 2, maxLength: 6 }), (cells) => {
        try {
          assert(
            svm.fromRecords(beside(cells), { label: "y", auto: true }).x.data.every(
              Number.isFinite,
            ),
          );
        } catch (error) {
          if (!(error instanceof svm.FormatError)) throw error;
        }
      }),
      { seed: 1, numRuns: 1000 },
    )
  );
});
